//! The mean day of a series, which is its forecast where it is not known.

use super::{DAY, Level, Spec, TimeSeries};

/// A forecast is the mean of this many days.
const DAYS_AVERAGED: f64 = 7.0;
/// Times this many seconds apart are one time.
const INSTANT: f64 = 1e-3;

/// For each time of day on the wall clock, the mean of the values that a series has had then.
#[derive(Clone, Debug)]
pub struct MeanDay {
    /// Up to each `until`, in seconds past midnight.
    levels: Vec<Level>,
    origin: Option<jiff::ZonedDateTime>,
    /// The seconds in a unit of time.
    unit: f64,
}

impl MeanDay {
    fn empty(spec: &Spec) -> Self {
        let unit = spec.unit_seconds();
        Self { levels: Vec::new(), origin: spec.origin.clone(), unit }
    }

    /// The forecast of a series of `spec` that is known until this time.
    pub fn before(spec: &Spec, series: &TimeSeries, known_until: f64) -> Option<Self> {
        let clock = Self::empty(spec);
        // A week on the wall clock is an hour longer or shorter where the clocks change in it.
        let week_ago = known_until - DAYS_AVERAGED * DAY / clock.unit;
        let from = week_ago + (clock.offset(known_until) - clock.offset(week_ago)) / clock.unit;
        Self::between(spec, series, from.max(0.0), known_until)
    }

    /// Closed periods do not count, and a time of day without a value gets the mean of all. `None` without any value.
    pub fn between(spec: &Spec, series: &TimeSeries, from: f64, to: f64) -> Option<Self> {
        let mut day = Self::empty(spec);
        let unit = day.unit;
        // Each piece lies within one day, from one whole second to another.
        let (mut pieces, mut time) = (Vec::new(), from);
        while time + INSTANT / unit < to {
            let (level, start) = (series.level_at(time + INSTANT / unit), day.time_of_day(time));
            let seconds = ((level.until.min(to).min(day.next_change(time)) - time) * unit).min(DAY - start);
            pieces.extend(level.value.is_finite().then_some((start.round(), (start + seconds).round(), level.value)));
            time += seconds.max(INSTANT) / unit;
        }
        let weight: f64 = pieces.iter().map(|(start, end, _)| end - start).sum();
        let mean = pieces.iter().map(|(start, end, value)| (end - start) * value).sum::<f64>() / weight;
        let mut edges: Vec<f64> = pieces.iter().flat_map(|&(start, end, _)| [start, end]).chain([0.0, DAY]).collect();
        edges.sort_by(f64::total_cmp);
        edges.dedup();
        let mut sums = vec![(0.0, 0.0); edges.len() - 1];
        for (start, end, value) in pieces {
            let [first, last] = [start, end].map(|time| edges.partition_point(|&edge| edge < time));
            sums[first..last].iter_mut().for_each(|(sum, count)| (*sum, *count) = (*sum + value, *count + 1.0));
        }
        let level = |(&until, (sum, count)): (&f64, (f64, f64))| Level {
            until,
            value: if count > 0.0 { sum / count } else { mean },
        };
        day.levels = edges[1..].iter().zip(sums).map(level).collect();
        (weight > 0.0).then_some(day)
    }

    /// The instant of a time in seconds since 1970, and the whole second that it counts as.
    fn instant(&self, time: f64) -> (f64, jiff::Timestamp) {
        let zero = self.origin.as_ref().map_or(0.0, |origin| origin.timestamp().as_millisecond() as f64 / 1e3);
        let instant = zero + time * self.unit;
        (instant, jiff::Timestamp::from_second((instant + INSTANT).floor() as i64).unwrap_or_default())
    }

    /// The seconds by which the wall clock is ahead of UTC.
    fn offset(&self, time: f64) -> f64 {
        self.origin.as_ref().map_or(0, |origin| origin.time_zone().to_offset(self.instant(time).1).seconds()).into()
    }

    /// When the clocks next change.
    fn next_change(&self, time: f64) -> f64 {
        let (instant, second) = self.instant(time);
        let change = self.origin.as_ref().and_then(|origin| origin.time_zone().following(second).next());
        change.map_or(f64::INFINITY, |change| time + (change.timestamp().as_second() as f64 - instant) / self.unit)
    }

    /// In seconds. A time just short of midnight is midnight.
    fn time_of_day(&self, time: f64) -> f64 {
        let seconds = (self.instant(0.0).0.rem_euclid(DAY) + time * self.unit + self.offset(time)).rem_euclid(DAY);
        if seconds + INSTANT >= DAY { 0.0 } else { seconds }
    }

    /// The value at a time of any day, and when it may next change.
    pub fn level_at(&self, time: f64) -> Level {
        let seconds = self.time_of_day(time);
        let index = self.levels[..self.levels.len() - 1].partition_point(|level| level.until <= seconds + INSTANT);
        let Level { until, value } = self.levels[index];
        Level { until: (time + (until - seconds).max(INSTANT) / self.unit).min(self.next_change(time)), value }
    }

    /// Its levels from one time to another.
    pub fn levels(&self, from: f64, to: f64) -> impl Iterator<Item = Level> + '_ {
        let next = move |time: f64| {
            let level = (time + INSTANT / self.unit < to).then(|| self.level_at(time))?;
            Some(Level { until: level.until.min(to), ..level })
        };
        std::iter::successors(next(from), move |level| next(level.until))
    }

    pub fn mean(&self) -> f64 {
        let starts = [0.0].into_iter().chain(self.levels.iter().map(|level| level.until));
        self.levels.iter().zip(starts).map(|(level, start)| level.value * (level.until - start)).sum::<f64>() / DAY
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_last_seven_days_count_and_the_forecast_follows_the_wall_clock() {
        // The clocks go forward at hour 194. Each day's value is its number, and 100 more from 18:00 to 19:00.
        let spec = Spec { origin: "2024-03-23T00:00[Europe/Berlin]".parse().ok(), ..Spec::default() };
        let level = |hour: u32| Level {
            until: f64::from(hour + 1),
            value: f64::from(hour / 24 + 100 * u32::from(hour % 24 == 18)),
        };
        let series = TimeSeries::new((0..192).map(level).collect());
        let day = MeanDay::before(&spec, &series, 192.0).unwrap();
        assert_eq!([192.0, 209.0, 210.0].map(|hour| day.level_at(hour).value), [4.0, 104.0, 4.0]);
        assert_eq!(day.levels(192.0, 215.0).count(), 23);
    }

    #[test]
    fn a_cheap_night_ends_at_its_clock_time_when_the_clocks_change() {
        let spec = Spec { origin: "2024-03-30T00:00[Europe/Berlin]".parse().ok(), ..Spec::default() };
        let series = TimeSeries::new(vec![Level { until: 6.0, value: 1.0 }, Level { until: 24.0, value: 2.0 }]);
        let day = MeanDay::before(&spec, &series, 24.0).unwrap();
        let night = day.levels(24.0, 47.0).take_while(|level| level.value == 1.0);
        assert_eq!(night.last().unwrap().until, 29.0);
    }
}
