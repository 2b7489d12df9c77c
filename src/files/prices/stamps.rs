//! Each row's start on the clock, from whichever columns give it.

use jiff::civil::Weekday;

use super::layout::{Kind, Layout, clock, moment, range};
use super::periods::lengths;
use crate::files::cells::duration::{DAY, HOUR};
use crate::files::cells::{DateOrder, Stamp, date, has_word, is_blank, is_number, mentions};
use crate::files::error::{Error, Result, quoted};
use crate::files::table::Row;

#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub start: Stamp,
    /// In seconds, where the row gives its end.
    pub length: Option<f64>,
    pub price: Option<f64>,
    pub line: usize,
}

#[derive(Debug)]
pub struct TimeColumns {
    /// A moment or a date.
    pub day: Option<usize>,
    /// A time of day or an ordinal.
    pub within_day: Option<usize>,
    end: Option<usize>,
    pub is_ordinal: bool,
    /// A column of local times beside the one in UTC.
    local: Option<usize>,
}

impl TimeColumns {
    pub fn choose(layout: &Layout, rows: &[Row]) -> Self {
        let first_cell =
            |column: usize| rows.iter().map(|row| row.cell(column)).find(|cell| !is_blank(cell)).unwrap_or_default();
        let is_zoned = |column: usize| {
            let stamp = [DateOrder::DayFirst, DateOrder::MonthFirst]
                .into_iter()
                .find_map(|order| moment(range(first_cell(column)).0, order));
            stamp.is_some_and(|stamp| stamp.offset.is_some()) || mentions(&layout.headers[column], &["utc", "gmt"])
        };
        // A time of publication, or a date with 00:00 after it, is the same in neighbouring rows.
        let varies = |&column: &usize| {
            rows.len() == 1 || rows.iter().take(3).any(|row| row.cell(column) != rows[0].cell(column))
        };
        let is_about_the_period =
            |&column: &usize| !mentions(&layout.headers[column], &["created", "updated", "publish", "modified"]);
        let moments = layout.columns_of(Kind::Moment).filter(varies).filter(is_about_the_period);
        let likeliest = |columns: &mut dyn Iterator<Item = usize>| {
            columns.min_by_key(|&column| (layout.marks_end(column), !is_zoned(column), is_number(first_cell(column))))
        };
        let end_beside = |start: usize, kind: Kind| {
            let mut ends = layout
                .columns_of(kind)
                .filter(|&end| end != start && layout.marks_end(end) && !layout.marks_end(start));
            ends.find(|&end| is_zoned(end) == is_zoned(start))
        };
        if let Some(start) = likeliest(&mut moments.clone()) {
            let local = moments.clone().find(|&local| {
                is_zoned(start) && !is_zoned(local) && layout.marks_end(local) == layout.marks_end(start)
            });
            return Self {
                day: Some(start),
                within_day: None,
                end: end_beside(start, Kind::Moment),
                is_ordinal: false,
                local,
            };
        }
        let day = likeliest(&mut layout.columns_of(Kind::Date).chain(layout.columns_of(Kind::Moment)));
        let by_clock = likeliest(&mut layout.columns_of(Kind::Clock));
        let within_day = by_clock.or_else(|| layout.columns_of(Kind::Ordinal).next());
        let end = by_clock
            .and_then(|start| end_beside(start, Kind::Clock))
            .or_else(|| end_beside(day.filter(|_| within_day.is_none())?, Kind::Date));
        Self { day, within_day, end, is_ordinal: by_clock.is_none() && within_day.is_some(), local: None }
    }

    /// The one that messages name.
    pub fn main(&self) -> usize {
        self.within_day.or(self.day).unwrap_or(0)
    }

    /// The order that the dates give away, or else the one that keeps the rows closest together.
    pub fn date_order(&self, layout: &Layout, rows: &[Row]) -> Result<DateOrder> {
        let columns = || self.day.into_iter().chain(self.end);
        let cells = || {
            rows.iter()
                .flat_map(|row| columns().map(|column| range(row.cell(column))))
                .flat_map(|(start, end)| [Some(start), end])
                .flatten()
        };
        let ambiguous = match date::order_shown(cells()) {
            Ok(order) => return Ok(order),
            Err(cell) => cell,
        };
        let span = |order: DateOrder| {
            let walls = cells().filter_map(|cell| date::parse(cell, order)).map(|stamp| stamp.wall);
            let (low, high) =
                walls.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), wall| (low.min(wall), high.max(wall)));
            high - low
        };
        let is_european = layout.headers.iter().any(|header| {
            header.contains("p/kWh")
                || header.contains(['€', '£'])
                || has_word(header, &["cet", "cest", "eet", "wet", "bst", "eur", "gbp"])
        });
        match span(DateOrder::DayFirst).total_cmp(&span(DateOrder::MonthFirst)) {
            std::cmp::Ordering::Greater => Ok(DateOrder::MonthFirst),
            std::cmp::Ordering::Equal if !is_european => Err(Error::at(rows[0].line, date::ambiguity(ambiguous))),
            _ => Ok(DateOrder::DayFirst),
        }
    }

    /// Whether the row has something where the time should be, unlike a footer.
    pub fn has_time(&self, row: Row) -> bool {
        let cell = row.cell(self.day.unwrap_or(self.main()));
        cell.contains(|letter: char| letter.is_ascii_digit())
            && row.width > 1
            && (cell.starts_with(|letter: char| letter.is_ascii_digit())
                || moment(range(cell).0, DateOrder::DayFirst).is_some())
    }

    /// An ordinal is left in `length` until [`place_ordinals`] has seen them all.
    pub fn entry(&self, row: Row, order: DateOrder) -> Result<Entry> {
        let unreadable = |cell: &str| {
            Error::at(row.line, format!("{} is not a date or time; write it like 2024-05-31 14:30", quoted(cell)))
        };
        let (mut start, mut end) = (Stamp { wall: 0.0, offset: None, has_time: true }, None);
        if let Some(cell) = self.day.map(|column| row.cell(column)) {
            let (from, to) = range(cell);
            (start, end) = (moment(from, order).ok_or_else(|| unreadable(cell))?, to);
        }
        if let Some(cell) = self.within_day.map(|column| row.cell(column)) {
            start.wall -= start.wall.rem_euclid(DAY);
            if self.is_ordinal {
                let number =
                    cell.trim_end_matches(['*', 'a', 'b', 'A', 'B']).parse::<u16>().map_err(|_| unreadable(cell))?;
                return Ok(Entry { start, length: Some(f64::from(number)), price: None, line: row.line });
            }
            let (from, to) = range(cell);
            (start.wall, end) = (start.wall + clock(from).ok_or_else(|| unreadable(cell))?, to);
        }
        let length = end.or(self.end.map(|column| row.cell(column))).and_then(|end| match moment(end, order) {
            Some(end) if end.offset.is_some() && start.offset.is_some() => Some(end.instant() - start.instant()),
            Some(end) => Some(end.wall - start.wall),
            None => clock(end).map(|end| (end - start.wall).rem_euclid(DAY)),
        });
        // An end such as 00:59:59 is the last second inside the period.
        let length =
            length.map(|length| if (length + 1.0).floor() % 60.0 == 0.0 { (length + 1.0).floor() } else { length });
        Ok(Entry { start, length: length.filter(|&length| length > 0.0), price: None, line: row.line })
    }

    /// How far the local column's clock is ahead of the main one's, in this row.
    pub fn local_shift(&self, row: Row, order: DateOrder) -> Option<f64> {
        let wall = |column: Option<usize>| Some(moment(range(row.cell(column?)).0, order)?.wall);
        Some(wall(self.local)? - wall(self.day)?).filter(|shift| shift.abs() <= 14.0 * HOUR)
    }

    /// By the header, or because the stamps run from just after one midnight up to another.
    pub fn marks_ends(&self, layout: &Layout, rows: &[Row], entries: &[Entry]) -> bool {
        let header = &layout.headers[self.main()];
        if self.is_ordinal
            || entries.iter().any(|entry| entry.length.is_some())
            || has_word(header, &["start", "from", "beginning"])
        {
            return false;
        }
        let [first, second, .., last] = entries else { return layout.marks_end(self.main()) };
        let step = second.start.wall - first.start.wall;
        let fills_days = first.start.wall.rem_euclid(DAY) == step && last.start.wall.rem_euclid(DAY) == 0.0;
        let has_hour_24 = || {
            rows.iter()
                .any(|row| row.cell(self.main()).rsplit([' ', 'T']).next().is_some_and(|time| time.starts_with("24:")))
        };
        layout.marks_end(self.main())
            || (self.within_day.is_none() && step < DAY && mentions(header, &["settlementdate"]))
            || (fills_days && (step < HOUR || has_hour_24()))
    }
}

/// Moves each stamp from its period's end to its start.
pub fn ends_to_starts(entries: &mut [Entry]) {
    let backwards: Vec<f64> = entries.iter().rev().map(|entry| -entry.start.instant()).collect();
    for (entry, length) in entries.iter_mut().rev().zip(lengths(&backwards)) {
        (entry.start.wall, entry.length) = (entry.start.wall - length, Some(length));
    }
}

/// Times of day without dates go on into the next day when they fall back.
pub fn count_days(entries: &mut [Entry]) {
    for index in 1..entries.len() {
        let before = entries[index - 1].start.wall;
        let wall = &mut entries[index].start.wall;
        *wall += DAY * ((before - *wall - 2.0 * HOUR) / DAY).ceil().max(0.0);
    }
}

/// Numbered hours or periods count elapsed time, so the day of a clock change has more or fewer of them.
pub fn place_ordinals(entries: &mut [Entry]) {
    let numbers = entries.iter().filter_map(|entry| entry.length);
    let (first, last) = numbers.fold((1.0f64, 0.0f64), |(low, high), number| (low.min(number), high.max(number)));
    let per_hour = [1.0, 2.0, 4.0].into_iter().find(|per_hour| last <= 25.0 * per_hour).unwrap_or(12.0);
    let (step, mut shift) = (HOUR / per_hour, 0.0);
    entries.sort_by(|a, b| a.start.wall.total_cmp(&b.start.wall));
    for day in entries.chunk_by_mut(|a, b| a.start.wall == b.start.wall) {
        day.sort_by(|a, b| a.length.unwrap_or(0.0).total_cmp(&b.length.unwrap_or(0.0)));
        let (date, surplus) = (crate::files::clock::civil(day[0].start.wall), day.len() as f64 * step - DAY);
        let changes =
            surplus.abs() == HOUR && date.weekday() == Weekday::Sunday && [3, 4, 9, 10, 11].contains(&date.month());
        for (position, entry) in day.iter_mut().enumerate() {
            let index = if changes { position as f64 } else { entry.length.unwrap_or(first) - first };
            (entry.start.wall, entry.length) = (entry.start.wall + shift + index * step, Some(step));
        }
        shift += if changes { surplus } else { 0.0 };
    }
}
