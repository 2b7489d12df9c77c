//! The durations and times of a job table, brought to one unit and one origin.

use jiff::ZonedDateTime;

use super::header::{Column, Header, Key};
use crate::files::cells::duration::{self, DAY};
use crate::files::cells::{DateOrder, Numbers, Stamp, date, has_word, is_blank, is_number};
use crate::files::error::{Error, Result, quoted};
use crate::files::table::Table;
use crate::files::{Context, clock};
use crate::model::{Spec, TimeUnit};

const MOMENTS: [Key; 3] = [Key::Release, Key::Due, Key::Deadline];

/// Reads a cell that holds a date as a bare number.
type Counted = fn(&str) -> Option<Stamp>;

pub struct Times {
    /// `None` while the table has only bare numbers.
    pub unit: Option<TimeUnit>,
    pub origin: Option<ZonedDateTime>,
    order: DateOrder,
    counted: Vec<(usize, Counted)>,
}

/// A release, due time or deadline.
#[derive(Clone, Copy)]
pub struct Moment {
    pub time: f64,
    /// A time of day without a date, which may mean the next day.
    pub is_clock: bool,
}

impl Times {
    pub fn new(table: &Table, header: &Header, context: &Context, notes: &mut Vec<String>) -> Result<Self> {
        let cells = |column: &Column| {
            let index = column.index;
            table.rows_from(header.first_data_row).map(move |row| row.cell(index)).filter(|cell| !is_blank(cell))
        };
        let moments: Vec<&Column> = MOMENTS.iter().filter_map(|&key| header.column(key)).collect();
        let order = match context.options.dates {
            Some(order) => order,
            None => date::order_shown(moments.iter().flat_map(|column| cells(column))).map_err(|cell| {
                let row = table.rows_from(0).find(|row| row.cells().any(|own| own == cell));
                Error::at(row.map_or(0, |row| row.line), date::ambiguity(cell))
            })?,
        };
        let mut times = Self { unit: None, origin: None, order, counted: Vec::new() };
        let mut has_epochs = false;
        for &column in moments.iter().filter(|column| column.unit.is_none() && cells(column).next().is_some()) {
            let all = |counted: Counted| cells(column).all(|cell| counted(cell).is_some());
            let (counted, what): (Counted, _) = match () {
                () if all(date::epoch) => (date::epoch, "Unix times"),
                () if all(date::serial)
                    && (has_word(&column.title, &["date"]) || cells(column).any(has_long_fraction)) =>
                {
                    (date::serial, "a spreadsheet's serial dates")
                }
                () => continue,
            };
            has_epochs |= all(date::epoch);
            times.counted.push((column.index, counted));
            notes.push(format!(
                "the numbers under {} were read as {what}; a unit in the header says otherwise",
                quoted(&column.title)
            ));
        }
        let timed = || header.column(Key::Work).into_iter().chain(moments.iter().copied());
        let is_word = |cell: &str| !cell.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.') && !is_number(cell);
        let named = timed().find_map(|column| column.unit).map(nearest_unit);
        let implied = || {
            (!times.counted.is_empty() || timed().any(|column| cells(column).any(is_word))).then_some(TimeUnit::Hours)
        };
        times.unit = context.unit.or(named).or(has_epochs.then_some(TimeUnit::Seconds)).or_else(implied);
        let earliest = |column: &Column| {
            let stamps = cells(column).filter_map(|cell| times.stamp(column, cell));
            stamps.min_by(|a, b| a.instant().total_cmp(&b.instant()))
        };
        let first_release = header.column(Key::Release).and_then(earliest);
        let first_date = first_release
            .or_else(|| moments.iter().filter_map(|column| earliest(column)).min_by(|a, b| a.wall.total_cmp(&b.wall)));
        times.origin = origin(context, first_release, first_date);
        if let Some(origin) = times.origin.as_ref().filter(|_| context.origin.is_none()) {
            notes.push(format!("time 0 is {}; --set origin=... moves it", clock::iso(origin)));
        }
        Ok(times)
    }

    pub fn of_spec(spec: &Spec) -> Self {
        Self { unit: spec.time_unit, origin: spec.origin.clone(), order: DateOrder::DayFirst, counted: Vec::new() }
    }

    fn stamp(&self, column: &Column, cell: &str) -> Option<Stamp> {
        match self.counted.iter().find(|(index, _)| *index == column.index) {
            Some((_, counted)) => counted(cell),
            // Eight digits may be a count of seconds as well as a date.
            None if cell.bytes().all(|byte| byte.is_ascii_digit()) => {
                (cell.len() == 8 && has_word(&column.title, &["date"])).then(|| date::parse(cell, self.order))?
            }
            None => date::parse(cell, self.order),
        }
    }

    pub fn unit_seconds(&self) -> f64 {
        self.unit.unwrap_or(TimeUnit::Hours).seconds()
    }

    /// `None` for what is no duration.
    pub fn length(&self, numbers: &Numbers, column: &Column, cell: &str) -> std::result::Result<Option<f64>, String> {
        let unit = self.unit_seconds();
        Ok(match (numbers.read(cell)?, column.unit.filter(|&own| own != unit)) {
            (Some(number), Some(own)) => Some(number * own / unit),
            (Some(number), None) => Some(number),
            (None, _) => {
                let is_short =
                    cell.contains(':') && has_word(&column.title, &["ss"]) && !has_word(&column.title, &["h", "hh"]);
                let seconds = if is_short { duration::colons(cell, duration::MINUTE) } else { duration::parse(cell) };
                seconds.map(|seconds| seconds / unit)
            }
        })
    }

    pub fn moment(
        &self,
        numbers: &Numbers,
        column: &Column,
        cell: &str,
    ) -> std::result::Result<Option<Moment>, String> {
        if let Some(moment) =
            self.stamp(column, cell).and_then(|stamp| self.dated(stamp)).or_else(|| self.on_clock(cell))
        {
            return Ok(Some(moment));
        }
        Ok(self.length(numbers, column, cell)?.map(|time| Moment { time, is_clock: false }))
    }

    /// `None` without an origin.
    pub fn dated(&self, stamp: Stamp) -> Option<Moment> {
        let origin = self.origin.as_ref()?;
        let seconds = clock::instant_in(stamp, origin.time_zone()) - clock::instant(origin);
        Some(Moment { time: seconds / self.unit_seconds(), is_clock: false })
    }

    /// The first time from 0 on at which the clock shows this. Without an origin, time 0 is midnight.
    pub fn on_clock(&self, cell: &str) -> Option<Moment> {
        let (seconds, _) = date::time_of_day(cell)?;
        let past_midnight = self.origin.as_ref().map_or(0.0, |origin| clock::stamp(origin).wall.rem_euclid(DAY));
        let seconds = seconds - past_midnight + if seconds < past_midnight { DAY } else { 0.0 };
        Some(Moment { time: seconds / self.unit_seconds(), is_clock: true })
    }

    /// Released at 22:00 and due at 06:00 is due the next morning.
    pub fn next_after(&self, release: f64, clock_time: f64) -> f64 {
        let day = DAY / self.unit_seconds();
        if clock_time > release {
            clock_time
        } else {
            clock_time + day * (((release - clock_time) / day).floor() + 1.0)
        }
    }
}

fn has_long_fraction(cell: &str) -> bool {
    cell.rsplit_once(['.', ',']).is_some_and(|(_, fraction)| fraction.len() >= 4)
}

fn nearest_unit(seconds: f64) -> TimeUnit {
    TimeUnit::ALL.iter().copied().rfind(|unit| unit.seconds() <= seconds).unwrap_or(TimeUnit::Seconds)
}

/// The one asked for, the first release, the first price, or the midnight before the first date.
fn origin(context: &Context, first_release: Option<Stamp>, first_date: Option<Stamp>) -> Option<ZonedDateTime> {
    let first_price = context.first_price.as_ref();
    let place = |stamp: Stamp| {
        let prices_zone =
            first_price.map(ZonedDateTime::time_zone).filter(|zone| !zone.is_unknown() && stamp.offset.is_none());
        let zone = clock::zone_of(stamp, context.options.time_zone.as_ref().or(prices_zone));
        clock::at(clock::instant_in(stamp, &zone), &zone)
    };
    let midnight = |stamp: Stamp| Stamp { wall: stamp.wall - stamp.wall.rem_euclid(DAY), ..stamp };
    let given = context.origin.clone().or(first_release.map(place)).or(first_price.cloned());
    given.or(first_date.map(midnight).map(place))
}
