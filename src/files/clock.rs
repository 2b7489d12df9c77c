//! Clock times. One without a zone floats: it is kept in jiff's unknown zone and written back without an offset.

use jiff::ZonedDateTime;
use jiff::fmt::temporal::Pieces;
use jiff::tz::TimeZone;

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

/// As TOML and spreadsheets read it.
pub fn iso(time: &ZonedDateTime) -> String {
    if floats(time) {
        time.datetime().to_string()
    } else {
        time.timestamp().display_with_offset(time.offset()).to_string()
    }
}
