//! A job's time typed on its own, in the spellings of a table's cells.

use super::times::{Moment, Times};
use super::{A_DURATION, A_TIME};
use crate::files::cells::{date, duration, is_number};
use crate::files::error::quoted;
use crate::model::{Job, Spec};

/// Reads durations, clock times and dates in one instance's unit, and from its origin.
pub struct TypedTimes(Times);

impl TypedTimes {
    pub fn of(spec: &Spec) -> Self {
        Self(Times::of_spec(spec))
    }

    /// `None` where `key` holds no time, and for text that is meant as a plain number.
    pub fn read(&self, job: &Job, key: &str, text: &str) -> Result<Option<f64>, String> {
        let (times, text) = (&self.0, text.trim());
        let is_time = ["work", "release", "due", "deadline", "pin.start"].contains(&key);
        if !is_time || is_number(text) || text.parse::<f64>().is_ok() {
            return Ok(None);
        }
        let length = duration::parse(text).map(|seconds| seconds / times.unit_seconds());
        let (time, wanted) = match key {
            "work" => (length, A_DURATION),
            _ => (self.moment(text)?.map(|moment| self.place(moment, job, key)).or(length), A_TIME),
        };
        if time.is_none() && text.contains(|letter: char| letter.is_alphabetic() || letter == ':') {
            return Err(format!("{} is not {wanted}", quoted(text)));
        }
        Ok(time)
    }

    fn moment(&self, text: &str) -> Result<Option<Moment>, String> {
        let order = date::order_shown([text].into_iter())
            .map_err(|_| format!("the date {} is ambiguous; write it as 2024-05-31", quoted(text)))?;
        let Some(stamp) = date::parse(text, order) else { return Ok(self.0.on_clock(text)) };
        let no_origin = || format!("{} is a date, and time 0 has none; set `origin` first", quoted(text));
        self.0.dated(stamp).map(Some).ok_or_else(no_origin)
    }

    fn place(&self, Moment { time, is_clock }: Moment, job: &Job, key: &str) -> f64 {
        match key {
            "release" => time.max(0.0),
            // A job may start at its release, though it cannot end then.
            "pin.start" if time == job.release => time,
            _ if is_clock => self.0.next_after(job.release, time),
            _ => time,
        }
    }
}
