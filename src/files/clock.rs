//! Clock times. One without a zone floats: it is kept in jiff's unknown zone and written back without an offset.

use jiff::civil::DateTime;
use jiff::fmt::temporal::Pieces;
use jiff::tz::{Offset, TimeZone};
use jiff::{SignedDuration, Timestamp, ZonedDateTime};

use super::cells::Stamp;
use crate::model::{Spec, TimeUnit};

pub fn floats(time: &ZonedDateTime) -> bool {
    time.time_zone().is_unknown()
}

/// ISO 8601, with or without the time and the offset.
pub fn parse_origin(text: &str) -> Option<ZonedDateTime> {
    let pieces = Pieces::parse(text.trim()).ok()?;
    let zone = pieces.to_numeric_offset().map_or(TimeZone::unknown(), TimeZone::fixed);
    let time = pieces.date().to_datetime(pieces.time().unwrap_or_default());
    zone.to_zoned_datetime(time).ok().filter(|_| time.year() >= 0)
}

/// A name such as `Europe/Vienna`, or an offset.
pub fn parse_zone(text: &str) -> Result<TimeZone, String> {
    let by_offset = || super::cells::date::offset(text).filter(|_| !text.is_empty()).map(fixed);
    TimeZone::get(text)
        .ok()
        .or_else(by_offset)
        .ok_or_else(|| "give a name like Europe/Vienna, or an offset like +02:00".into())
}

/// As TOML and spreadsheets read it.
pub fn iso(time: &ZonedDateTime) -> String {
    if floats(time) {
        time.datetime().to_string()
    } else {
        time.timestamp().display_with_offset(time.offset()).to_string()
    }
}

/// The clock time of an instance's time, to the millisecond.
pub fn time_at(spec: &Spec, time: f64) -> Option<ZonedDateTime> {
    let milliseconds = (time * spec.time_unit.unwrap_or(TimeUnit::Hours).seconds() * 1e3).round();
    spec.origin.as_ref()?.checked_add(SignedDuration::from_millis(milliseconds as i64)).ok()
}

pub(super) fn fixed(offset: f64) -> TimeZone {
    TimeZone::fixed(Offset::from_seconds(offset as i32).unwrap_or(Offset::UTC))
}

/// From seconds since 1970.
pub(super) fn at(instant: f64, zone: &TimeZone) -> ZonedDateTime {
    ZonedDateTime::new(Timestamp::from_millisecond((instant * 1e3).round() as i64).unwrap_or_default(), zone.clone())
}

pub(super) fn civil(wall: f64) -> DateTime {
    at(wall, &TimeZone::UTC).datetime()
}

pub(super) fn instant(time: &ZonedDateTime) -> f64 {
    time.timestamp().as_millisecond() as f64 / 1e3
}

pub(super) fn stamp(time: &ZonedDateTime) -> Stamp {
    let offset = f64::from(time.offset().seconds());
    Stamp { wall: instant(time) + offset, offset: (!floats(time)).then_some(offset), has_time: true }
}

/// A stamp's instant as seen from a zone. Where either has no offset, their clocks are taken to agree.
pub(super) fn instant_in(stamp: Stamp, zone: &TimeZone) -> f64 {
    match stamp.offset {
        _ if zone.is_unknown() => stamp.wall,
        Some(_) => stamp.instant(),
        None => zone.to_zoned_datetime(civil(stamp.wall)).map_or(stamp.wall, |time| instant(&time)),
    }
}

/// The zone that was asked for, or else the stamp's own.
pub(super) fn zone_of(stamp: Stamp, asked: Option<&TimeZone>) -> TimeZone {
    asked.cloned().unwrap_or_else(|| stamp.offset.map_or(TimeZone::unknown(), fixed))
}
