//! Lengths of time, clock times and money, spelled as people write them.

use super::{Clock, compact};
use crate::model::number::readable;
use crate::model::{DAY, HOUR, MINUTE, Spec, TimeUnit};

/// An instance's units. Without a `time_unit`, an `origin` or a tariff, numbers stay numbers.
#[derive(Clone, Debug, Default)]
pub struct Units {
    /// The seconds in a unit of time.
    seconds: Option<f64>,
    clock: Option<Clock>,
    /// The stretch of time that is being talked about.
    span: Option<(f64, f64)>,
    /// Under a tariff: its currency, which may be blank.
    currency: Option<String>,
}

impl Units {
    pub fn of(spec: &Spec) -> Self {
        let unit = spec.time_unit.or(spec.origin.as_ref().map(|_| TimeUnit::Hours));
        Self {
            seconds: unit.map(TimeUnit::seconds),
            clock: Clock::of_spec(spec).or(unit.map(Clock::from_midnight)),
            span: None,
            currency: spec.tariff.as_ref().map(|tariff| tariff.currency.clone().unwrap_or_default()),
        }
    }

    /// For times from `first` to `last`, which then name their day only as far as it takes to tell them apart.
    pub fn over(mut self, first: f64, last: f64) -> Self {
        let is_brief = self.seconds.is_some_and(|seconds| last * seconds < HOUR);
        self.clock.take_if(|clock| is_brief && !clock.is_dated());
        Self { span: Some((first, last)), ..self }
    }

    /// Without an origin, it counts from a midnight.
    pub fn clock(&self) -> Option<&Clock> {
        self.clock.as_ref()
    }

    /// `45s`, `10m`, `1h30`, `2d4h`.
    pub fn length(&self, length: f64) -> String {
        let Some(seconds) = self.seconds.map(|unit| unit * length.abs()).filter(|it| it.is_normal() && *it < 1e12)
        else {
            return plain(length);
        };
        let split = |large: f64, small: f64| {
            let (count, per_large) = ((seconds / small).round() as u64, (large / small) as u64);
            (count / per_large, count % per_large)
        };
        let words = match (split(MINUTE, 1.0), split(HOUR, MINUTE), split(DAY, HOUR)) {
            _ if seconds < MINUTE - 0.005 => format!("{}s", compact(seconds)),
            ((minutes @ ..60, 0), ..) => format!("{minutes}m"),
            ((minutes @ ..10, rest), ..) => format!("{minutes}m{rest:02}s"),
            (_, (0, minutes), _) => format!("{minutes}m"),
            (_, (hours @ ..48, 0), _) => format!("{hours}h"),
            (_, (hours @ ..48, minutes), _) => format!("{hours}h{minutes:02}"),
            (.., (days, 0)) => format!("{days}d"),
            (.., (days, hours)) => format!("{days}d{hours}h"),
        };
        if length < 0.0 { format!("-{words}") } else { words }
    }

    /// `19:00` within one day, `Tue 19:00` within a week, and else `12 May 19:00`.
    pub fn moment(&self, time: f64) -> String {
        let (Some(clock), Some(unit)) = (&self.clock, self.seconds) else { return self.length(time) };
        let is_within = |seconds: f64| {
            self.span.is_some_and(|(first, last)| time >= first && (time.max(last) - first) * unit <= seconds)
        };
        let label = match () {
            () if is_within(10.0 * MINUTE) => clock.spell(time, "%H:%M:%S"),
            () if is_within(DAY) => clock.spell(time, "%H:%M"),
            () if is_within(6.0 * DAY) && clock.is_dated() => clock.spell(time, "%a %H:%M"),
            () => clock.label(time),
        };
        label.unwrap_or_else(|| plain(time))
    }

    pub fn is_money(&self) -> bool {
        self.currency.is_some()
    }

    /// What the plan's `energy` is called. A series of carbon may stand in for the prices, and is then no bill.
    pub fn energy_word(&self) -> &'static str {
        match self.currency.as_deref() {
            None => "energy",
            Some(label) if label.contains("CO2") => "carbon",
            Some(_) => "bill",
        }
    }

    /// The name of an axis of energy: `bill (EUR)`.
    pub fn energy_axis(&self) -> String {
        match self.currency.as_deref() {
            None | Some("") => self.energy_word().into(),
            Some(currency) => format!("{} ({currency})", self.energy_word()),
        }
    }

    /// An amount of `energy` with no currency: `14.20` under a tariff.
    pub fn amount(&self, amount: f64) -> String {
        let Some(currency) = self.currency.as_deref().filter(|_| amount.abs() < 1e15) else { return readable(amount) };
        let usual = if ["JPY", "KRW", "ISK"].contains(&currency) { 0 } else { 2 };
        // A sum below the smallest coin keeps its first digit, unless it is only rounding.
        let needed = if amount.abs() > 1e-6 { (-amount.abs().log10().floor()).max(0.0) as usize } else { 0 };
        let digits = format!("{:.*}", usual.max(needed), amount.abs());
        let (whole, fraction) = digits.split_at(digits.find('.').unwrap_or(digits.len()));
        let sign = if amount < -1e-6 { "-" } else { "" };
        format!("{sign}{}{fraction}", readable(whole.parse().unwrap_or(0.0)))
    }

    /// With its currency: `14.20 EUR`.
    pub fn money(&self, amount: f64) -> String {
        format!("{} {}", self.amount(amount), self.currency.as_deref().unwrap_or_default()).trim_end().to_owned()
    }

    /// `saves 5.10 (26%)`, for a bill against the one that it is compared with.
    pub fn saving(&self, bill: f64, reference: f64) -> String {
        let saved = reference - bill;
        let share = if reference > 0.0 { format!(" ({:.0}%)", 100.0 * saved.abs() / reference) } else { String::new() };
        match self.amount(saved.abs()) {
            _ if saved.abs() <= 1e-9 * reference.abs() => "saves nothing".into(),
            amount if saved > 0.0 => format!("saves {amount}{share}"),
            amount => format!("{amount} dearer{share}"),
        }
    }
}

fn plain(value: f64) -> String {
    if value.abs() < 1e4 { compact(value) } else { readable(value) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Tariff;

    fn hours(origin: Option<&str>) -> Units {
        let origin = origin.map(|origin| origin.parse().unwrap());
        Units::of(&Spec { time_unit: Some(TimeUnit::Hours), origin, ..Spec::default() })
    }

    #[test]
    fn lengths_take_the_units_that_suit_them() {
        let lengths = [0.0, 0.0125, 0.025, 1.0 / 6.0, 0.99999, 1.5, -3.0, 52.0].map(|it| hours(None).length(it));
        assert_eq!(lengths, ["0", "45s", "1m30s", "10m", "1h", "1h30", "-3h", "2d4h"]);
        assert_eq!(Units::of(&Spec::default()).length(1.5), "1.5");
    }

    #[test]
    fn a_time_names_its_day_only_where_that_is_needed() {
        let dated = || hours(Some("2024-05-12T00:00+02:00[+02:00]"));
        assert_eq!([19.0, 31.0, 60.0].map(|it| dated().over(18.0, 30.0).moment(it)), ["19:00", "07:00", "Tue 12:00"]);
        assert_eq!(dated().over(0.0, 400.0).moment(19.0), "12 May 19:00");
        assert_eq!([19.0, 31.0].map(|it| hours(None).over(0.0, 40.0).moment(it)), ["19:00", "1d 07:00"]);
        assert_eq!(hours(None).over(0.0, 0.5).moment(0.25), "15m");
    }

    #[test]
    fn a_clock_change_is_followed() {
        let zone = jiff::tz::TimeZone::posix("CET-1CEST,M3.5.0,M10.5.0/3").unwrap();
        let origin = Some(jiff::ZonedDateTime::new("2024-03-30T21:00Z".parse().unwrap(), zone));
        let units = Units::of(&Spec { origin, ..Spec::default() }).over(0.0, 8.0);
        assert_eq!([3.0, 4.0].map(|time| units.moment(time)), ["01:00", "03:00"]);
    }

    #[test]
    fn money_has_its_usual_decimals() {
        let units = |currency: &str| {
            let tariff = Tariff { currency: Some(currency.into()), ..Tariff::new(Vec::new()) };
            Units::of(&Spec { tariff: Some(tariff), ..Spec::default() })
        };
        let sums = [14.2, -1234.567, 0.0042, -1e-12].map(|sum| units("EUR").money(sum));
        assert_eq!(sums, ["14.20 EUR", "-1,234.57 EUR", "0.004 EUR", "0.00 EUR"]);
        assert_eq!(units("JPY").money(1234.5678), "1,235 JPY");
        assert_eq!([14.2, 20.3].map(|bill| units("").saving(bill, 19.3)), ["saves 5.10 (26%)", "1.00 dearer (5%)"]);
    }
}
