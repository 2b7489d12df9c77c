//! Where a price table's header, data and time columns are.

use crate::files::cells::duration::{DAY, HOUR};
use crate::files::cells::{DateOrder, Stamp, date, has_word, is_blank, is_number, mentions};
use crate::files::limits;
use crate::files::table::{Row, Table};

const SAMPLED_ROWS: usize = 50;
const END_WORDS: &[&str] =
    &["end", "ends", "ending", "to", "until", "till", "bis", "ende", "fin", "hasta", "tot", "til", "he"];

/// What a column's cells say about time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A date and a time, or two of them as a range.
    Moment,
    Date,
    /// A time of day, or two of them as a range.
    Clock,
    /// The number of an hour or a period within its day.
    Ordinal,
}

#[derive(Debug)]
pub struct Layout {
    /// Everything above the header.
    pub title: String,
    pub headers: Vec<String>,
    pub first_data_row: usize,
    pub kinds: Vec<Option<Kind>>,
}

impl Layout {
    /// The data starts at the first row with a time and a value, if such rows go on from there.
    pub fn find(table: &Table) -> Option<Self> {
        let has_time = |row: Row| row.cells().any(|cell| kind("", cell).is_some());
        let has_number = |row: Row| row.cells().any(|cell| kind("", cell).is_none() && super::is_price(cell));
        let starts_data = |&at: &usize| {
            let (first, next) = (table.row(at), table.rows_from(at + 1).next());
            let column = first.cells().position(|cell| kind("", cell).is_some());
            let goes_on = column.is_some_and(|column| next.is_none_or(|next| kind("", next.cell(column)).is_some()));
            goes_on
                && first.width > 1
                && (has_number(first)
                    || next
                        .is_some_and(|next| next.width == first.width && has_time(next) && first.cells().any(is_blank)))
        };
        let numbered = |&at: &usize| {
            at > 0
                && table
                    .row(at - 1)
                    .cells()
                    .zip(table.row(at).cells())
                    .any(|(header, cell)| kind(header, cell).is_some())
        };
        let mut candidates = 0..table.len().min(limits::TITLE_ROWS);
        let first_data_row = candidates.clone().find(starts_data).or_else(|| candidates.find(numbered))?;
        let (title, headers) = headers(table, first_data_row);
        let sample = table.rows_from(first_data_row).take(SAMPLED_ROWS);
        let kind_of = |(column, header): (usize, &String)| {
            let kinds: Vec<_> = sample
                .clone()
                .map(|row| row.cell(column))
                .filter(|cell| !is_blank(cell))
                .map(|cell| kind(header, cell))
                .collect();
            let is_time = 2 * kinds.iter().flatten().count() > kinds.len();
            // Midnight is often written as its date alone.
            if kinds.contains(&Some(Kind::Moment)) { Some(Kind::Moment) } else { kinds.into_iter().flatten().next() }
                .filter(|_| is_time)
        };
        let kinds: Vec<Option<Kind>> = headers.iter().enumerate().map(kind_of).collect();
        kinds.iter().any(Option::is_some).then_some(Self { title, headers, first_data_row, kinds })
    }

    pub fn columns_of(&self, kind: Kind) -> impl Iterator<Item = usize> + Clone + '_ {
        (0..self.kinds.len()).filter(move |&column| self.kinds[column] == Some(kind))
    }

    pub fn marks_end(&self, column: usize) -> bool {
        let header = &self.headers[column];
        let is_start = has_word(header, &["from", "von", "start", "begin", "beginning"]);
        (has_word(header, END_WORDS)
            || mentions(header, &["endtime", "enddate", "intervalend", "hourend", "periodend"]))
            && !is_start
    }
}

/// The header is the row above the data, joined with the one above that where either holds units or group names.
fn headers(table: &Table, first_data_row: usize) -> (String, Vec<String>) {
    let width = table.rows_from(first_data_row).take(SAMPLED_ROWS).map(|row| row.width).max().unwrap_or(0);
    let filled = |row: Row| row.cells().filter(|cell| !cell.is_empty()).count();
    let is_header = |&at: &usize| {
        let row = table.row(at);
        row.width > 1
            && (at + 1 == first_data_row
                || (filled(row) > 1 && row.width >= table.row(at + 1).width && !row.cell(0).ends_with(':')))
    };
    let mut rows: Vec<usize> = (first_data_row.saturating_sub(2)..first_data_row).rev().take_while(is_header).collect();
    let has_units = |at: usize| table.row(at).cells().any(|cell| mentions(cell, &["kwh", "mwh"]));
    if let [lower, _] = rows[..] {
        let is_whole = filled(table.row(lower)) >= width && !table.row(lower).cell(0).starts_with(['(', '[', '-']);
        let names_time = table
            .row(lower)
            .cells()
            .any(|cell| mentions(cell, &["time", "dat", "start", "from", "hour", "mtu", "period", "zeit"]));
        rows.truncate(if is_whole && (names_time || !has_units(lower)) { 1 } else { 2 });
    }
    let header = |column: usize| {
        let parts: Vec<&str> =
            rows.iter().rev().map(|&at| table.row(at).cell(column)).filter(|cell| !cell.is_empty()).collect();
        if parts.is_empty() { format!("column {}", column + 1) } else { parts.join(" ") }
    };
    let above = (0..first_data_row - rows.len()).flat_map(|at| table.row(at).cells());
    (above.collect::<Vec<_>>().join(" "), (0..width.min(limits::KEYS_IN_A_TABLE)).map(header).collect())
}

fn kind(header: &str, cell: &str) -> Option<Kind> {
    let (start, end) = range(cell);
    let stamp = [DateOrder::DayFirst, DateOrder::MonthFirst].into_iter().find_map(|order| moment(start, order));
    let names = |words: &[&str]| !header.is_empty() && has_word(header, words);
    match stamp {
        Some(stamp) if date::serial(start).is_some() => {
            let kind = if stamp.wall % DAY == 0.0 { Kind::Date } else { Kind::Moment };
            (mentions(header, &["time", "dat", "start", "end", "from", "period", "von", "bis"]) || names(END_WORDS))
                .then_some(kind)
        }
        Some(stamp) => Some(if stamp.has_time { Kind::Moment } else { Kind::Date }),
        None if (start.contains(':') || end.is_some()) && clock(start).is_some() => Some(Kind::Clock),
        None => {
            let is_ordinal = is_number(cell) && cell.parse::<u16>().is_ok_and(|number| number <= 300);
            let words = ["hour", "hr", "he", "period", "periodo", "interval", "hora", "ora", "heure", "stunde", "uur"];
            (is_ordinal
                && (names(&words) || mentions(header, &["hourending", "settlementperiod"]))
                && !names(&["price"]))
            .then_some(Kind::Ordinal)
        }
    }
}

pub fn moment(text: &str, order: DateOrder) -> Option<Stamp> {
    date::parse(text, order).or_else(|| date::epoch(text)).or_else(|| date::serial(text))
}

/// Seconds from midnight, also of a bare hour.
pub fn clock(text: &str) -> Option<f64> {
    let hour = || text.parse::<u8>().ok().filter(|&hour| hour <= 24).map(|hour| f64::from(hour) * HOUR);
    date::time_of_day(text).map(|(seconds, _)| seconds).or_else(hour)
}

/// The start, and the end if the cell is a range.
pub fn range(cell: &str) -> (&str, Option<&str>) {
    let spaced = [" - ", "–", " to ", "\u{a0}-\u{a0}"].iter().find_map(|dash| cell.split_once(dash));
    let tight = || {
        cell.split_once('-').filter(|(start, end)| start.len() <= 8 && clock(start).is_some() && clock(end).is_some())
    };
    let interval = || cell.split_once('/').filter(|(start, _)| start.contains('T') && start.contains(':'));
    spaced.or_else(tight).or_else(interval).map_or((cell, None), |(start, end)| (start.trim(), Some(end.trim())))
}
