//! Wall-clock times and elapsed time. This is the one place that turns either into the other.
//!
//! A time whose offset from UTC is unknown floats: it is written back without one. It is kept in jiff's unknown zone
//! or, where a file has shown when its clocks change, in a POSIX rule whose zone is called `LOCAL`.

use jiff::civil::DateTime;
use jiff::fmt::temporal::{DateTimeParser, DateTimePrinter, Pieces};
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};
use jiff::{Timestamp, ZonedDateTime};

use super::cells::duration::DAY;
use super::cells::{Stamp, date};
use crate::model::{Spec, TimeUnit};

pub fn floats(time: &ZonedDateTime) -> bool {
    zone_floats(time.time_zone())
}

pub(super) fn zone_floats(zone: &TimeZone) -> bool {
    zone.is_unknown() || zone.to_offset_info(Timestamp::UNIX_EPOCH).abbreviation().starts_with("LOCAL")
}

/// What a file must say, beside a time's offset, for later clock changes to count. `None` where there are none.
pub fn zone_name(zone: &TimeZone) -> Option<String> {
    let has_rules = !zone.is_unknown() && zone.to_fixed_offset().is_err();
    has_rules.then(|| DateTimePrinter::new().time_zone_to_string(zone).ok())?
}

/// A zone for a message.
pub fn zone_label(zone: &TimeZone) -> String {
    match zone.to_fixed_offset() {
        _ if zone_floats(zone) => "local time".into(),
        Ok(offset) if offset.is_zero() => "UTC".into(),
        Ok(offset) => format!("UTC{offset}"),
        Err(_) => zone_name(zone).unwrap_or_default(),
    }
}

/// ISO 8601, with or without the time, the offset and a zone's name in square brackets.
pub fn parse_origin(text: &str) -> Option<ZonedDateTime> {
    let pieces = Pieces::parse(text.trim()).ok()?;
    let zone = pieces.to_numeric_offset().map_or(TimeZone::unknown(), TimeZone::fixed);
    let time = pieces.date().to_datetime(pieces.time().unwrap_or_default());
    let time = zone.to_zoned_datetime(time).ok().filter(|_| time.year() >= 0)?;
    Some(pieces.to_time_zone().ok()?.map_or(time.clone(), |named| in_zone(&time, &named)))
}

/// A name such as `Europe/Vienna`, an offset, or a POSIX rule.
pub fn parse_zone(text: &str) -> Result<TimeZone, String> {
    let by_offset = || date::offset(text).filter(|_| !text.is_empty()).map(fixed);
    let by_rule = || DateTimeParser::new().parse_time_zone(text).ok().filter(|_| text.contains(','));
    let zone = TimeZone::get(text).ok().or_else(by_offset).or_else(by_rule);
    zone.ok_or_else(|| "give a name like Europe/Vienna, or an offset like +02:00".into())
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
    Axis::of(spec).clock_at(time)
}

pub(super) fn fixed(offset: f64) -> TimeZone {
    TimeZone::fixed(Offset::from_seconds(offset as i32).unwrap_or(Offset::UTC))
}

/// From seconds since 1970.
pub fn at(instant: f64, zone: &TimeZone) -> ZonedDateTime {
    ZonedDateTime::new(Timestamp::from_millisecond((instant * 1e3).round() as i64).unwrap_or_default(), zone.clone())
}

pub(super) fn civil(wall: f64) -> DateTime {
    at(wall, &TimeZone::UTC).datetime()
}

/// A wall-clock time for a message.
pub(super) fn label(wall: f64) -> String {
    civil(wall).strftime("%Y-%m-%d %H:%M").to_string()
}

pub(super) fn instant(time: &ZonedDateTime) -> f64 {
    time.timestamp().as_millisecond() as f64 / 1e3
}

pub(super) fn stamp(time: &ZonedDateTime) -> Stamp {
    let stamp = stamp_with_offset(time);
    Stamp { offset: stamp.offset.filter(|_| !floats(time)), ..stamp }
}

/// Also of a floating time, for which the offset only tells the two passes of a repeated hour apart.
pub(super) fn stamp_with_offset(time: &ZonedDateTime) -> Stamp {
    let offset = f64::from(time.offset().seconds());
    Stamp { wall: instant(time) + offset, offset: Some(offset), has_time: true }
}

/// The instants at which a zone's clocks show one time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Showings {
    Once(f64),
    /// The clocks went back over it.
    Twice(f64, f64),
    /// The clocks went forward over it, at this instant.
    Never(f64),
}

pub(super) fn showings(wall: f64, zone: &TimeZone) -> Showings {
    let with = |offset: Offset| wall - f64::from(offset.seconds());
    match zone.to_ambiguous_timestamp(civil(wall)).offset() {
        AmbiguousOffset::Unambiguous { offset } => Showings::Once(with(offset)),
        AmbiguousOffset::Fold { before, after } => Showings::Twice(with(before), with(after)),
        AmbiguousOffset::Gap { after, .. } => {
            let change = zone.following(at(with(after), zone).timestamp()).next();
            Showings::Never(change.map_or(with(after), |change| change.timestamp().as_second() as f64))
        }
    }
}

/// The first instant at which the zone's clocks show this time or a later one.
pub(super) fn instant_of_wall(wall: f64, zone: &TimeZone) -> f64 {
    let (Showings::Once(instant) | Showings::Twice(instant, _) | Showings::Never(instant)) = showings(wall, zone);
    instant
}

/// A stamp's instant as seen from a zone. Where either has no offset, their clocks are taken to agree.
pub(super) fn instant_in(stamp: Stamp, zone: &TimeZone) -> f64 {
    match stamp.offset {
        Some(_) if !zone_floats(zone) => stamp.instant(),
        _ => instant_of_wall(stamp.wall, zone),
    }
}

/// The seconds between two stamps of one clock. An end in a repeated hour is in its second pass if it has to be.
pub(super) fn elapsed(start: Stamp, end: Stamp, zone: &TimeZone) -> f64 {
    if start.offset.is_some() && end.offset.is_some() {
        return end.instant() - start.instant();
    }
    let start = instant_in(start, zone);
    match showings(end.wall, zone) {
        Showings::Twice(first, second) if end.offset.is_none() && first < start => second - start,
        _ => instant_in(end, zone) - start,
    }
}

/// The same time on another zone's clocks. A time that does not float never comes to.
pub(super) fn in_zone(time: &ZonedDateTime, zone: &TimeZone) -> ZonedDateTime {
    if time.time_zone() == zone || zone.is_unknown() || (zone_floats(zone) && !floats(time)) {
        return time.clone();
    }
    at(instant_in(stamp(time), zone), zone)
}

/// [`in_zone`], unless the time has a zone of its own or an offset that the zone does not have then.
pub(super) fn adopt_zone(time: &ZonedDateTime, zone: Option<&TimeZone>) -> ZonedDateTime {
    let agrees = |zone: &&TimeZone| {
        floats(time) || (zone_name(time.time_zone()).is_none() && zone.to_offset(time.timestamp()) == time.offset())
    };
    zone.filter(agrees).map_or_else(|| time.clone(), |zone| in_zone(time, zone))
}

/// A stamp as a time in `zone`, or else with its own offset.
pub(super) fn place(stamp: Stamp, zone: Option<&TimeZone>) -> ZonedDateTime {
    let own = stamp.offset.map_or(TimeZone::unknown(), fixed);
    let time = at(stamp.instant(), &own);
    zone.map_or(time.clone(), |zone| in_zone(&time, zone))
}

/// The computer's clock, rounded up to a second.
pub(super) fn present() -> ZonedDateTime {
    let now = ZonedDateTime::now();
    at(instant(&now).ceil(), now.time_zone())
}

/// An instance's times against the clock. Without an origin, time 0 is a midnight and the clocks never change.
#[derive(Clone, Debug)]
pub(super) struct Axis {
    pub origin: Option<ZonedDateTime>,
    /// The seconds in a unit of time.
    pub unit: f64,
}

impl Axis {
    pub fn new(origin: Option<ZonedDateTime>, unit: Option<TimeUnit>) -> Self {
        Self { origin, unit: unit.unwrap_or(TimeUnit::Hours).seconds() }
    }

    pub fn of(spec: &Spec) -> Self {
        Self::new(spec.origin.clone(), spec.time_unit)
    }

    pub fn clock_at(&self, time: f64) -> Option<ZonedDateTime> {
        let elapsed = jiff::SignedDuration::from_millis((time * self.unit * 1e3).round() as i64);
        self.origin.as_ref()?.checked_add(elapsed).ok()
    }

    /// `None` without an origin.
    pub fn time_of(&self, stamp: Stamp) -> Option<f64> {
        let origin = self.origin.as_ref()?;
        Some((instant_in(stamp, origin.time_zone()) - instant(origin)) / self.unit)
    }

    pub fn wall_at(&self, time: f64) -> f64 {
        self.clock_at(time).map_or(time * self.unit, |clock| stamp(&clock).wall)
    }

    pub fn time_of_wall(&self, wall: f64) -> f64 {
        self.time_of(Stamp { wall, offset: None, has_time: true }).unwrap_or(wall / self.unit)
    }

    /// The first time from `earliest` on at which the clock shows this many seconds past midnight.
    pub fn next_showing(&self, time_of_day: f64, earliest: f64) -> f64 {
        let midnight = (self.wall_at(earliest) / DAY).floor() * DAY;
        let on_day = |day: f64| self.time_of_wall(midnight + day * DAY + time_of_day);
        Some(on_day(0.0)).filter(|&today| today >= earliest).unwrap_or_else(|| on_day(1.0))
    }

    /// [`Self::next_showing`] for the end of what starts at `start`: 06:00 after 06:00 is the next day's.
    pub fn next_showing_after(&self, time_of_day: f64, start: f64) -> f64 {
        self.next_showing(time_of_day, start + 0.5 / self.unit)
    }
}
