//! An instance's times as instants, to the second.

use jiff::tz::TimeZone;
use jiff::{Timestamp, ZonedDateTime};

use crate::files::clock;
use crate::model::Instance;

/// A time this many seconds past a whole second is that second, but for rounding.
const ROUNDING: f64 = 1e-3;

pub struct WallClock {
    origin: ZonedDateTime,
    /// Seconds in one unit of the instance's time.
    pub unit: f64,
    pub note: Option<String>,
}

impl WallClock {
    pub fn new(instance: &Instance) -> Result<Self, String> {
        let spec = instance.spec();
        let mut origin = spec.origin.clone().ok_or(
            "a script or calendar needs clock times, and there is no `origin`; \
             say when time 0 is, as in --set origin=2025-03-10T18:00:00+01:00",
        )?;
        let mut note = None;
        if clock::floats(&origin) {
            let zone = TimeZone::system();
            origin = zone.to_zoned_datetime(origin.datetime()).map_err(|error| format!("`origin`: {error}"))?;
            let name = zone.iana_name().map_or_else(|| origin.strftime("%:z").to_string(), String::from);
            note =
                Some(format!("`origin` has no zone, so it is taken as local time ({name}); --time-zone names another"));
        }
        Ok(Self { origin, unit: spec.unit_seconds(), note })
    }

    /// Rounded up, so that nothing starts before its time.
    pub fn instant(&self, time: f64) -> Result<Timestamp, String> {
        let seconds = self.origin.timestamp().as_millisecond() as f64 / 1e3 + time * self.unit;
        Timestamp::from_second((seconds - ROUNDING).ceil() as i64)
            .map_err(|_| "the plan runs past the year 9999; check `time_unit` and `origin`".into())
    }

    /// In the origin's zone, for people to read.
    pub fn label(&self, instant: Timestamp) -> String {
        ZonedDateTime::new(instant, self.origin.time_zone().clone()).strftime("%Y-%m-%d %H:%M:%S %:z").to_string()
    }

    /// The date of a time, in the origin's zone.
    pub fn date(&self, time: f64) -> Result<String, String> {
        Ok(ZonedDateTime::new(self.instant(time)?, self.origin.time_zone().clone()).date().to_string())
    }
}
