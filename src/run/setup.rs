//! The machines, the series and the routine, and the stretch of time that one plan needs of them.

use std::sync::Arc;

use jiff::ZonedDateTime;

use super::queued::{INSTANT, Queued};
use crate::files::Routine;
use crate::model::{Job, Level, MeanDay, Period, Spec, TimeSeries, TimeUnit, common_cycle};

/// The most steps of the grid that are tried for a time that the meter's intervals also begin at.
const MOST_STEPS: usize = 1000;

/// Cheap to clone.
#[derive(Clone, Debug)]
pub struct Setup {
    /// Without jobs, and without the tariff's periods.
    spec: Arc<Spec>,
    prices: Option<Arc<TimeSeries>>,
    pub routine: Arc<Routine>,
    /// The instant of the spec's time 0.
    origin: f64,
    /// The seconds in the spec's unit of time.
    pub unit: f64,
    /// From this instant on, prices, carbon and measured loads count as not yet published.
    known_until: f64,
    /// If set, every day of those series is the mean of the days between these instants.
    mean_of: Option<(f64, f64)>,
    pub span: Span,
}

/// Which occurrences of the routine there are, by instants.
#[derive(Clone, Copy, Debug)]
pub struct Span {
    /// Each is released from this instant on,
    pub from: f64,
    /// and before this one.
    pub to: f64,
    /// Its deadline, or else its earliest end, is no later than this.
    pub last_deadline: f64,
}

impl Span {
    pub const ALL: Self = Self { from: f64::NEG_INFINITY, to: f64::INFINITY, last_deadline: f64::INFINITY };

    pub fn holds(&self, queued: &Queued, unit: f64) -> bool {
        let end = queued.deadline(unit).unwrap_or(queued.release + queued.job.longest_time() * unit);
        (self.from..self.to).contains(&(queued.release + INSTANT)) && end <= self.last_deadline + INSTANT
    }
}

impl Setup {
    /// Of the jobs it takes those that recur. With `fills_holes`, a closed period is a price that is missing, and is
    /// forecast. A spec without an origin counts from a midnight on this computer's clock.
    pub fn new(spec: &Spec, fills_holes: bool) -> Result<Self, String> {
        if spec.sizes.is_some() {
            return Err("jobs with uncertain `sizes` cannot be run; give each its `work` and a `spread`".into());
        }
        let mut spec = spec.clone();
        let midnight = || jiff::tz::TimeZone::system().to_zoned_datetime(jiff::civil::date(2001, 1, 1).at(0, 0, 0, 0));
        let origin = spec.origin.clone().map_or_else(midnight, Ok).map_err(|error| error.to_string())?;
        let unit = *spec.time_unit.get_or_insert(TimeUnit::Hours);
        spec.origin = Some(origin.clone());
        let routine = Arc::new(Routine::of(&spec));
        let prices = spec.tariff.as_mut().map(|tariff| {
            let level = |Period { until, price }: Period| Level { until, value: price };
            TimeSeries { repeat: tariff.repeat, ..TimeSeries::new(tariff.periods.drain(..).map(level).collect()) }
        });
        let prices = prices.map(|prices| Arc::new(if fills_holes { without_holes(&spec, prices) } else { prices }));
        let spec = Spec {
            jobs: Vec::new(),
            other_nights: Vec::new(),
            done: Vec::new(),
            scenarios: Vec::new(),
            now: None,
            awake: Vec::new(),
            ..spec
        };
        let origin = origin.timestamp().as_millisecond() as f64 / 1e3;
        Ok(Self {
            spec: Arc::new(spec),
            prices,
            routine,
            origin,
            unit: unit.seconds(),
            known_until: f64::INFINITY,
            mean_of: None,
            span: Span::ALL,
        })
    }

    /// The same setup as one sees it who knows the published series only up to this instant.
    pub fn known_until(&self, known_until: f64) -> Self {
        Self { known_until, ..self.clone() }
    }

    /// The same setup with published series whose every day is the mean of those between two instants.
    pub fn with_mean_day(&self, first: f64, last: f64) -> Self {
        Self { mean_of: Some((first, last)), ..self.clone() }
    }

    pub fn spec(&self) -> &Spec {
        &self.spec
    }

    /// The instant of a time of the spec.
    pub fn instant(&self, time: f64) -> f64 {
        self.origin + time * self.unit
    }

    pub fn time(&self, instant: f64) -> f64 {
        (instant - self.origin) / self.unit
    }

    pub fn clock(&self, instant: f64) -> ZonedDateTime {
        let zone = self.spec.origin.as_ref().map_or(jiff::tz::TimeZone::UTC, |origin| origin.time_zone().clone());
        crate::files::clock::at(instant, &zone)
    }

    /// A job of the spec that runs once. Where it needs one that recurs, that is the occurrence of the same night.
    pub fn queued(&self, job: &Job) -> Queued {
        let mut queued = Queued::new(job.clone(), self.instant(job.release));
        if !self.routine.jobs.is_empty() {
            queued.job.after = self.routine.in_night(&job.after, self.routine.night_at(job.release));
        }
        queued
    }

    /// The instant at which the first of the tariff and the carbon's series ends, and is forecast from.
    pub fn published_until(&self) -> Option<f64> {
        let series =
            self.prices.as_deref().into_iter().chain(self.spec.carbon.as_ref().map(|carbon| &carbon.intensity));
        series.filter(|series| is_finite(series)).map(|series| self.instant(series.end())).reduce(f64::min)
    }

    /// The time until which a published series counts, and what stands in for it from then on.
    fn forecast(&self, series: &TimeSeries) -> (f64, Option<MeanDay>) {
        let whole = || MeanDay::between(&self.spec, series, 0.0, series.end());
        if let Some((first, last)) = self.mean_of {
            let day =
                MeanDay::between(&self.spec, series, self.time(first).max(0.0), self.time(last).min(series.end()));
            return (f64::NEG_INFINITY, day.or_else(whole));
        }
        let known = series.end().min(self.time(self.known_until));
        // A series that has not begun yet has nothing to go by but its own days.
        (known, MeanDay::before(&self.spec, series, known).or_else(whole))
    }

    /// A spec without jobs whose time 0 is at or just before `from`, and that time's instant. No series in it repeats: each
    /// is written out until `to`, as far as it is known and then as forecast, and after that has one value until `end`.
    pub fn window(&self, from: f64, to: f64, end: f64) -> (Spec, f64) {
        // Starts on a grid, the meter's intervals and billed slots all count from time 0.
        let meter = self.spec.site.as_ref().and_then(|site| site.meter);
        let grid = match (self.spec.step, meter) {
            (Some(step), Some(meter)) => common_cycle(step, meter, MOST_STEPS).unwrap_or(step),
            (step, meter) => step.or(meter).unwrap_or(1.0),
        };
        let (zero, to, end) = ((self.time(from) / grid).floor() * grid, self.time(to), self.time(end));
        let sliver = INSTANT / self.unit;
        let cut = |series: &TimeSeries, is_published: bool| {
            let (known, day) =
                if is_published && is_finite(series) { self.forecast(series) } else { (f64::INFINITY, None) };
            let level_at = |time: f64| match &day {
                Some(day) if time >= known || time < 0.0 => day.level_at(time),
                _ => Level {
                    until: series.level_at(time).until.min(if day.is_some() { known } else { f64::INFINITY }),
                    ..series.level_at(time)
                },
            };
            let (mut levels, mut time) = (Vec::new(), zero);
            while time < to || levels.is_empty() {
                let level = level_at(time + sliver);
                time = level.until.min(to).max(time + sliver);
                levels.push(Level { until: time - zero, ..level });
            }
            // What comes round again has room for any job at some time.
            let open = series.levels.iter().map(|level| level.value).filter(|value| value.is_finite());
            let last = if series.repeat { open.reduce(f64::max).unwrap_or(0.0) } else { series.at(to) };
            let value = day.as_ref().map_or(last, MeanDay::mean);
            levels.extend((end > time).then_some(Level { until: end - zero, value }));
            TimeSeries::new(levels)
        };

        let mut spec = Spec { origin: Some(self.clock(self.instant(zero))), day_start: 0.0, ..Spec::clone(&self.spec) };
        for (key, series) in spec.series_mut().filter(|(_, series)| series.as_constant().is_none()) {
            let is_measured =
                series.source.is_some() && ["site.solar", "site.base", "site.export_price"].contains(&key);
            *series = cut(series, is_measured || key == "carbon.intensity");
        }
        if let Some((tariff, prices)) = spec.tariff.as_mut().zip(self.prices.as_ref()) {
            let period = |Level { until, value }: Level| Period { until, price: value };
            (tariff.periods, tariff.repeat, tariff.source) =
                (cut(prices, true).levels.into_iter().map(period).collect(), false, None);
        }
        for kind in &mut spec.machines {
            kind.down.retain(|&(_, until)| until > zero);
            kind.down.iter_mut().for_each(|(from, until)| (*from, *until) = ((*from - zero).max(0.0), *until - zero));
        }
        (spec, self.instant(zero))
    }
}

/// It ends, and so has to be forecast past its end.
fn is_finite(series: &TimeSeries) -> bool {
    !series.repeat && series.end() > 0.0
}

/// Each closed period gets the forecast from the days before it, or else the next price.
fn without_holes(spec: &Spec, prices: TimeSeries) -> TimeSeries {
    let mut levels: Vec<Level> = Vec::with_capacity(prices.levels.len());
    for (index, &level) in prices.levels.iter().enumerate() {
        let start = levels.last().map_or(0.0, |last| last.until);
        let next = || prices.levels[index..].iter().map(|level| level.value).find(|value| value.is_finite());
        match level.value.is_infinite().then(|| MeanDay::before(spec, &prices, start)) {
            None => levels.push(level),
            Some(Some(day)) => levels.extend(day.levels(start, level.until)),
            Some(None) => levels.push(Level { value: next().unwrap_or(0.0), ..level }),
        }
    }
    TimeSeries { levels, ..prices }
}
