//! Times as people write them: durations, times of day and dates, in TOML, in `--set` and in forms.

use std::cell::RefCell;

use super::recurrence::cutoff;
use crate::files::cells::duration::{self, DAY};
use crate::files::cells::{Stamp, date, is_number};
use crate::files::clock::Axis;
use crate::files::error::quoted;
use crate::files::routine::cutoff_time;
use crate::model::{Cutoff, Job, Spec};

pub const A_DURATION: &str = "a duration; write 1.5, 90m, 1h30m or 01:30:00";
pub const A_TIME: &str = "a time; write 1.5, 90m, 14:30 or 2024-05-31 14:30";

/// What a key's value is, for those who take more spellings than `set` does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Number,
    /// A length of time.
    Length,
    /// A time from which something may happen.
    Start,
    /// A time by which something happens.
    End,
    Text,
    /// A list of entries that have keys of their own.
    List,
}

/// In seconds past midnight.
pub fn time_of_day(text: &str) -> Option<f64> {
    date::time_of_day(text).map(|(seconds, _)| seconds)
}

/// Reads durations, clock times and dates in one instance's unit, and from its origin.
pub struct TypedTimes {
    pub(in crate::files) axis: Axis,
    /// Where the times of day begin.
    pub first: f64,
    /// Time 0 is not settled yet, so a date is only noted, and the file will be read again.
    pub(in crate::files) is_provisional: bool,
    pub(in crate::files) seen: RefCell<Seen>,
}

/// What the times that were read have shown.
#[derive(Clone, Debug, Default)]
pub struct Seen {
    /// Some time was not a bare number.
    pub has_words: bool,
    pub has_times_of_day: bool,
    /// Some time was on a wall clock, in no zone of its own.
    pub has_wall_times: bool,
    /// All the `down` times of some kind of machine were over before time 0.
    pub has_only_past_down: bool,
    pub earliest_date: Option<Stamp>,
    /// For each key, the first point in time that was a bare number other than 0.
    pub bare_times: Vec<(String, f64)>,
}

impl Seen {
    pub fn add_bare_time(&mut self, key: &str, time: f64) {
        if time != 0.0 && self.bare_times.iter().all(|(known, _)| known != key) {
            self.bare_times.push((key.into(), time));
        }
    }
}

impl Default for TypedTimes {
    fn default() -> Self {
        Self { axis: Axis::new(None, None), first: 0.0, is_provisional: false, seen: RefCell::default() }
    }
}

impl TypedTimes {
    pub fn of(spec: &Spec) -> Self {
        Self { axis: Axis::of(spec), first: spec.day_start, ..Self::default() }
    }

    /// The time from which a time of day under this key of a job is looked for.
    pub fn anchor(&self, job: &Job, key: &str) -> f64 {
        // A release stays in the day that ends at the job's deadline, and so in the same night.
        let day_before = |deadline: f64| self.axis.time_of_wall(self.axis.wall_at(deadline) - DAY).max(0.0);
        match key {
            "release" => job.deadline.map_or(self.first, day_before),
            _ if job.release == 0.0 => self.first,
            _ => job.release,
        }
    }

    /// `None` where the shape is no time, and for text that is meant as a plain number.
    pub fn time(&self, shape: Shape, text: &str, anchor: f64) -> Result<Option<f64>, String> {
        let text = text.trim();
        if !matches!(shape, Shape::Length | Shape::Start | Shape::End) || is_number(text) || text.parse::<f64>().is_ok()
        {
            return Ok(None);
        }
        let length = || duration::parse(text).map(|seconds| seconds / self.axis.unit);
        let (time, wanted) = match shape {
            Shape::Length => (length(), A_DURATION),
            _ => (self.moment(shape, text, anchor)?.or_else(length), A_TIME),
        };
        if time.is_none() && text.contains(|letter: char| letter.is_alphabetic() || letter == ':') {
            return Err(format!("{} is not {wanted}", quoted(text)));
        }
        self.seen.borrow_mut().has_words |= time.is_some();
        Ok(time)
    }

    fn moment(&self, shape: Shape, text: &str, anchor: f64) -> Result<Option<f64>, String> {
        if let Some(cutoff) = cutoff(text).filter(|cutoff| shape == Shape::End && !matches!(cutoff, Cutoff::Clock(_))) {
            let is_on_the_clock = matches!(cutoff, Cutoff::Weekday(..));
            let mut seen = self.seen.borrow_mut();
            (seen.has_times_of_day, seen.has_wall_times) =
                (seen.has_times_of_day | is_on_the_clock, seen.has_wall_times | is_on_the_clock);
            return Ok(Some(cutoff_time(&self.axis, cutoff, anchor)));
        }
        let order = date::order_shown([text].into_iter())
            .map_err(|_| format!("the date {} is ambiguous; write it as 2024-05-31", quoted(text)))?;
        let mut seen = self.seen.borrow_mut();
        if let Some(stamp) = date::parse(text, order) {
            seen.has_wall_times |= stamp.offset.is_none();
            seen.earliest_date = seen.earliest_date.filter(|known| known.wall <= stamp.wall).or(Some(stamp));
            let no_origin = || format!("{} is a date, and time 0 has none; set `origin` first", quoted(text));
            let time = self.axis.time_of(stamp).or(self.is_provisional.then_some(0.0)).ok_or_else(no_origin)?;
            // What could begin before time 0 can begin at once.
            return Ok(Some(if shape == Shape::Start { time.max(0.0) } else { time }));
        }
        let Some(seconds) = time_of_day(text) else { return Ok(None) };
        (seen.has_times_of_day, seen.has_wall_times) = (true, true);
        // A job may start at its release, though it cannot end then.
        Ok(Some(match shape {
            Shape::Start => self.axis.next_showing(seconds, anchor).max(0.0),
            _ => self.axis.next_showing_after(seconds, anchor),
        }))
    }
}
