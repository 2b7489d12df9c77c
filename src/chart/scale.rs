//! Axes: where a value falls, and ticks on round values.

use jiff::{SignedDuration, ZonedDateTime};

use crate::model::number::readable;
use crate::model::{DAY, HOUR, Instance, Spec, TimeUnit};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scale {
    pub low: f64,
    pub high: f64,
    /// On a logarithmic axis: the value below which it turns linear, so that 0 has a place.
    pub log_from: Option<f64>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Tick {
    pub value: f64,
    pub label: String,
}

impl Scale {
    /// An empty range is widened.
    pub fn linear(low: f64, high: f64) -> Self {
        if !(low.is_finite() && high.is_finite()) {
            return Self::linear(0.0, 1.0);
        }
        let margin = if high - low > 1e-12 * high.abs() { 0.0 } else { (0.1 * high.abs()).max(1e-3) };
        let low = if low >= 0.0 { (low - margin).max(0.0) } else { low - margin };
        Self { low, high: high + margin, log_from: None }
    }

    /// Linear, from the least of the values to the largest.
    pub fn covering(values: impl IntoIterator<Item = f64>) -> Self {
        let finite = values.into_iter().filter(|value| value.is_finite());
        let (low, high) = finite.fold((f64::INFINITY, f64::NEG_INFINITY), |(a, b), value| (a.min(value), b.max(value)));
        Self::linear(low, high)
    }

    pub fn logarithmic(self, from: f64) -> Self {
        Self { log_from: Some(from.max(1e-12 * self.high.abs()).max(f64::MIN_POSITIVE)), ..self }
    }

    fn warp(&self, value: f64) -> f64 {
        self.log_from.map_or(value, |unit| (value / unit).asinh())
    }

    /// 0 at `low` and 1 at `high`.
    pub fn fraction(&self, value: f64) -> f64 {
        (self.warp(value) - self.warp(self.low)) / (self.warp(self.high) - self.warp(self.low))
    }

    pub fn value(&self, fraction: f64) -> f64 {
        let warped = self.warp(self.low) * (1.0 - fraction) + self.warp(self.high) * fraction;
        self.log_from.map_or(warped, |unit| warped.sinh() * unit)
    }

    /// Which of `cells` equal cells holds the value; `None` off the axis.
    pub fn cell(&self, value: f64, cells: usize) -> Option<usize> {
        let fraction = self.fraction(value);
        let on_axis = cells > 0 && (-1e-9..=1.0 + 1e-9).contains(&fraction);
        on_axis.then(|| ((fraction * cells as f64 + 1e-9) as usize).min(cells - 1))
    }

    /// Up to about `most` ticks, at 1, 2 or 5 times a power of ten.
    pub fn ticks(&self, most: usize) -> Vec<Tick> {
        let most = most.max(1);
        let values = match self.log_from {
            Some(unit) if self.high > 30.0 * self.low.max(unit) => self.decades(unit, most),
            _ => self.multiples(round_step((self.high - self.low) / most as f64), 0.0),
        };
        let mut labels: Vec<String> = values.iter().map(|&value| compact(value)).collect();
        if values.iter().any(|&value| (significant(value, 4) - value).abs() > 1e-11 * value.abs()) {
            let step = values.get(1).map_or(self.high - self.low, |second| second - values[0]);
            let decimals = (-(step * 1.001).log10().floor()).clamp(0.0, 15.0) as usize;
            let exact = |value: f64| if decimals == 0 { readable(value) } else { format!("{value:.decimals$}") };
            labels = values.iter().map(|&value| exact(value)).collect();
        }
        values.into_iter().zip(labels).map(|(value, label)| Tick { value, label }).collect()
    }

    fn multiples(&self, step: f64, offset: f64) -> Vec<f64> {
        let first = ((self.low - offset) / step - 1e-9).ceil();
        let values = (0..1000).map(|index| (first + f64::from(index)) * step + offset + 0.0);
        values.take_while(|&value| value <= self.high + 1e-9 * step).collect()
    }

    fn decades(&self, unit: f64, most: usize) -> Vec<f64> {
        let (first, last) = (self.low.max(unit).log10().ceil() as i32, self.high.log10().floor() as i32);
        let stride = ((last - first + 1).max(1) as usize).div_ceil(most);
        let powers = (first..=last).step_by(stride).map(|exponent| 10f64.powi(exponent));
        (self.low <= 0.0).then_some(0.0).into_iter().chain(powers).collect()
    }

    /// Clock times where there is a clock and the axis is linear; plain numbers otherwise.
    pub fn time_ticks(&self, clock: Option<&Clock>, most: usize) -> Vec<Tick> {
        let on_clock = clock.filter(|_| self.log_from.is_none()).and_then(|clock| clock.ticks(self, most.max(1)));
        on_clock.unwrap_or_else(|| self.ticks(most))
    }
}

fn round_step(least: f64) -> f64 {
    let decade = 10f64.powf(least.log10().floor());
    [1.0, 2.0, 5.0].into_iter().map(|digit| digit * decade).find(|&step| step >= least * 0.999).unwrap_or(10.0 * decade)
}

fn significant(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// Four significant digits in few cells: `12.35`, `9500`, `1.25M`.
pub fn compact(value: f64) -> String {
    with_digits(value, 4)
}

/// As many of those digits as fit.
pub fn compact_within(value: f64, cells: usize) -> String {
    let mut spellings = (1..=4).rev().map(|digits| with_digits(value, digits));
    spellings.find(|spelling| spelling.len() <= cells).unwrap_or_else(|| format!("{value:.0e}"))
}

fn with_digits(value: f64, digits: usize) -> String {
    let rounded = significant(value, digits) + 0.0;
    let size = rounded.abs();
    if size != 0.0 && size.is_finite() && !(1e-4..1e15).contains(&size) {
        return format!("{rounded:e}");
    }
    let prefixes = [(1e12, 1e12, "T"), (1e9, 1e9, "G"), (1e6, 1e6, "M"), (1e4, 1e3, "k")];
    match prefixes.into_iter().find(|(from, _, _)| size >= *from && size.is_finite()) {
        Some((_, unit, prefix)) => format!("{}{prefix}", significant(rounded / unit, 4)),
        None => rounded.to_string(),
    }
}

/// Turns an instance's times into clock times.
#[derive(Clone, Debug)]
pub struct Clock {
    origin: ZonedDateTime,
    unit_seconds: f64,
    /// Otherwise time 0 is the midnight of no particular day, and days are counted from it.
    is_dated: bool,
}

impl Clock {
    /// `None` without an origin. Times are hours unless the instance says otherwise.
    pub fn of(instance: &Instance) -> Option<Self> {
        Self::of_spec(instance.spec())
    }

    pub fn of_spec(spec: &Spec) -> Option<Self> {
        let unit_seconds = spec.unit_seconds();
        Some(Self { origin: spec.origin.clone()?, unit_seconds, is_dated: true })
    }

    pub fn from_midnight(unit: TimeUnit) -> Self {
        let origin = ZonedDateTime::new(jiff::Timestamp::UNIX_EPOCH, jiff::tz::TimeZone::UTC);
        Self { origin, unit_seconds: unit.seconds(), is_dated: false }
    }

    pub fn is_dated(&self) -> bool {
        self.is_dated
    }

    /// By a `strftime` pattern.
    pub fn spell(&self, time: f64, pattern: &str) -> Option<String> {
        Some(self.at(time)?.strftime(pattern).to_string())
    }

    fn days(&self, time: f64) -> f64 {
        ((time * self.unit_seconds).round() / 86_400.0).floor()
    }

    fn at(&self, time: f64) -> Option<ZonedDateTime> {
        self.origin.checked_add(SignedDuration::try_from_secs_f64((time * self.unit_seconds).round()).ok()?).ok()
    }

    /// `12 May 06:30`, or without dates `2d 06:30`.
    pub fn label(&self, time: f64) -> Option<String> {
        match self.days(time) {
            _ if self.is_dated => self.spell(time, "%-d %b %H:%M"),
            0.0 => self.spell(time, "%H:%M"),
            days => self.spell(time, &format!("{days}d %H:%M")).filter(|_| days > 0.0),
        }
    }

    fn ticks(&self, scale: &Scale, most: usize) -> Option<Vec<Tick>> {
        let least = (scale.high - scale.low) * self.unit_seconds / most as f64;
        let within_a_day = [1.0, 5.0, 15.0, 30.0, 60.0, 120.0, 300.0, 600.0, 900.0, 1800.0].into_iter();
        let mut steps = within_a_day.chain([1.0, 2.0, 3.0, 6.0, 12.0, 24.0].map(|hours| hours * HOUR));
        let step = steps.find(|&step| step >= least).unwrap_or_else(|| round_step(least / DAY) * DAY);
        let past_midnight =
            |at: &ZonedDateTime| f64::from(at.hour()) * HOUR + f64::from(at.minute()) * 60.0 + f64::from(at.second());
        let left = (scale.low * self.unit_seconds).round() / self.unit_seconds;
        let midnight = left - past_midnight(&self.at(left)?) / self.unit_seconds;
        let tick = |value: f64| {
            // A clock change shifts the later ticks off the round hours; shift them back.
            let grid = step.min(DAY);
            let drift = (past_midnight(&self.at(value)?) + grid / 2.0) % grid - grid / 2.0;
            let value = value - drift / self.unit_seconds;
            let at = self.at(value)?;
            let is_day = step >= DAY || past_midnight(&at) == 0.0;
            let pattern = match step {
                _ if is_day && !self.is_dated && value > 0.0 => &format!("{}d", self.days(value)),
                _ if is_day && !self.is_dated => "00:00",
                _ if step > 50.0 * DAY => "%-d %b %Y",
                _ if is_day => "%-d %b",
                _ if step < 60.0 => "%H:%M:%S",
                _ => "%H:%M",
            };
            Some(Tick { value, label: at.strftime(pattern).to_string() })
        };
        let ticks: Option<Vec<Tick>> =
            scale.multiples(step / self.unit_seconds, midnight).into_iter().map(tick).collect();
        ticks.filter(|ticks| !ticks.is_empty() && least >= 0.5)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(ticks: Vec<Tick>) -> String {
        ticks.into_iter().map(|tick| tick.label).collect::<Vec<_>>().join("|")
    }

    #[test]
    fn ticks_fall_on_round_values() {
        assert_eq!(labels(Scale::linear(0.0, 43.0).ticks(5)), "0|10|20|30|40");
        assert_eq!(labels(Scale::linear(-0.25, 0.35).ticks(4)), "-0.2|0|0.2");
        assert_eq!(labels(Scale::linear(9e5, 3.1e6).ticks(3)), "1M|2M|3M");
        assert_eq!(labels(Scale::linear(0.0, 2e5).logarithmic(1.0).ticks(8)), "0|1|10|100|1000|10k|100k");
    }

    #[test]
    fn ticks_of_a_narrow_window_stay_distinct() {
        assert_eq!(labels(Scale::linear(123_456.05, 123_456.35).ticks(3)), "123456.1|123456.2|123456.3");
    }

    #[test]
    fn a_log_axis_maps_back() {
        let scale = Scale::linear(0.0, 1e7).logarithmic(0.5);
        for value in [0.0, 0.3, 42.0, 1e7] {
            assert!((scale.value(scale.fraction(value)) - value).abs() <= 1e-9 * (1.0 + value));
        }
    }

    #[test]
    fn clock_ticks_fall_on_round_hours_and_name_the_day() {
        let clock = Clock {
            origin: "2024-05-12T19:30:00+02:00[+02:00]".parse().unwrap(),
            unit_seconds: 3600.0,
            is_dated: true,
        };
        assert_eq!(labels(Scale::linear(0.0, 12.0).time_ticks(Some(&clock), 5)), "21:00|13 May|03:00|06:00");
        assert_eq!(clock.label(1e17), None);
    }
}
