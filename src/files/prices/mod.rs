//! Price files, whoever published them: any table with times and prices.

mod column;
mod layout;
mod periods;
mod stamps;
mod zone;

use column::Unit;
use jiff::ZonedDateTime;
use jiff::tz::TimeZone;
pub use layout::Layout;
use stamps::{Entry, TimeColumns};

use super::cells::duration::HOUR;
use super::cells::{Numbers, is_blank, is_number};
use super::error::{Error, Result, quoted};
use super::notes::{Skipped, counted, listed};
use super::table::{Row, Table};
use super::{Options, clock};
use crate::model::number::readable;
use crate::model::{Period, Spec, Tariff, TimeUnit};

#[derive(Clone, Debug)]
pub struct Prices {
    /// `None` for times of day without dates, which start at `lead` seconds after midnight.
    pub start: Option<ZonedDateTime>,
    lead: f64,
    /// Each period's end, in seconds from the start, and its price per kWh.
    periods: Vec<(f64, f64)>,
    pub notes: Vec<String>,
}

/// Without a unit that follows it in the cell.
fn bare(cell: &str) -> &str {
    cell.split_once(|letter: char| letter.is_alphabetic() || "€$£¢".contains(letter))
        .filter(|(number, _)| !number.is_empty() && (cell.ends_with("Wh") || number.ends_with(' ')))
        .map_or(cell, |(number, _)| number.trim_end())
}

fn is_price(cell: &str) -> bool {
    is_number(bare(cell))
}

impl Layout {
    pub fn has_prices(&self, table: &Table) -> bool {
        !column::numeric_columns(table, self).is_empty()
    }

    pub fn has_dates(&self) -> bool {
        self.kinds.iter().any(|kind| matches!(kind, Some(layout::Kind::Moment | layout::Kind::Date)))
    }

    pub fn names_a_price(&self) -> bool {
        self.headers.iter().any(|header| column::names_a_price(header))
    }
}

pub fn read(table: &Table, layout: &Layout, wanted: Option<&str>, options: &Options) -> Result<Prices> {
    let (mut notes, mut skipped) = (Vec::new(), Skipped::default());
    let numeric = column::numeric_columns(table, layout);
    let mut rows: Vec<Row> = table.rows_from(layout.first_data_row).collect();
    let chosen = choose(&mut rows, layout, &numeric, wanted, &mut notes)?;
    let times = TimeColumns::choose(layout, &rows);
    rows.extract_if(.., |row| !times.has_time(*row)).for_each(|row| skipped.add("no time", row.line));
    let order = options.dates.map_or_else(|| times.date_order(layout, &rows), Ok)?;
    let numbers = Numbers::new(table, layout.first_data_row, numeric, options.decimal);
    let entry =
        |&row: &Row| Ok(Entry { price: price(table, layout, &numbers, row, chosen)?, ..times.entry(row, order)? });
    let mut entries = rows.iter().map(entry).collect::<Result<Vec<Entry>>>()?;
    let priced = entries.iter().position(|entry| entry.price.is_some());
    let priced =
        rows[priced.ok_or_else(|| Error::new("the price column holds no prices; choose another with --column"))?];
    let typical = entries.iter().filter_map(|entry| entry.price).map(f64::abs).sum::<f64>() / entries.len() as f64;
    let unit = Unit::find(&layout.headers[chosen], priced, &layout.title, typical);

    let marks_ends = put_in_order(&mut entries, &times, layout, &rows);
    let named = times.day.map_or("", |day| &layout.headers[day]);
    let zone = zone::find(&entries, named, unit.is_pence && times.day.is_some(), options.time_zone.as_ref());
    let rules = if times.is_ordinal || times.day.is_none() { TimeZone::UTC } else { zone.rules.clone() };
    zone::resolve(&mut entries, &rules);
    let (first, periods) = periods::join(entries, &mut skipped)?;
    let local = times.local_shift(priced, order).map(clock::fixed);
    let start = match options.time_zone.as_ref().or(local.as_ref()) {
        _ if times.is_ordinal => clock::at(first, &TimeZone::unknown()),
        Some(shown) => clock::at(first, shown),
        None if zone.is_placed => clock::at(first, &zone.rules),
        None => clock::at(clock::stamp(&clock::at(first, &zone.rules)).wall, &TimeZone::unknown()),
    };
    let periods: Vec<(f64, f64)> = periods.into_iter().map(|(end, price)| (end - first, unit.convert(price))).collect();
    let mut prices = Prices { start: times.day.map(|_| start), lead: first, periods, notes: Vec::new() };
    prices.notes = vec![
        prices.summary(),
        format!("prices are from {}: {}", quoted(&layout.headers[chosen]), unit.words),
        format!(
            "times are from {}, in {}{}{}",
            quoted(&layout.headers[times.main()]),
            zone.words,
            if marks_ends { ", and mark each period's end" } else { "" },
            if zone.words == "UTC" && local.is_none() && options.time_zone.is_none() {
                "; --time-zone gives your local clock"
            } else {
                ""
            },
        ),
    ];
    prices.notes.extend(notes.into_iter().chain(prices.holes()).chain(skipped.notes()).collect::<Vec<_>>());
    Ok(prices)
}

/// The price column. Where the rows hold several series, all but one are dropped.
fn choose(
    rows: &mut Vec<Row>,
    layout: &Layout,
    numeric: &[usize],
    wanted: Option<&str>,
    notes: &mut Vec<String>,
) -> Result<usize> {
    let names =
        |columns: &[usize]| -> Vec<&str> { columns.iter().map(|&column| layout.headers[column].as_str()).collect() };
    let likely = column::price_columns(layout, numeric);
    let (label_column, labels) = column::series(rows, layout, numeric).unwrap_or_default();
    let pick = |names: &[&str]| wanted.map_or(Ok(None), |wanted| column::pick(wanted, names));
    let named = pick(&names(numeric))?.map(|at| numeric[at]);
    let label = if named.is_some() { None } else { pick(&labels)? };
    if let Some(wanted) = wanted.filter(|_| named.is_none() && label.is_none()) {
        let choices = listed(&[names(numeric), labels].concat());
        return Err(Error::new(format!(
            "no column with prices has {} in its name; choose among {choices}",
            quoted(wanted)
        )));
    }
    let chosen = named
        .or(likely.first().copied())
        .ok_or_else(|| Error::new("the table has times but no column of prices; add one"))?;
    if named.is_none() && likely.len() > 1 {
        notes.push(format!("--column picks another price column: {}", listed(&names(&likely[1..]))));
    }
    if let Some(kept) = labels.get(label.unwrap_or(0)) {
        rows.retain(|row| row.cell(label_column) == *kept);
        notes.push(format!("only the rows of {} are used; --column picks among {}", quoted(kept), listed(&labels)));
    }
    Ok(chosen)
}

fn price(table: &Table, layout: &Layout, numbers: &Numbers, row: Row, column: usize) -> Result<Option<f64>> {
    let header = layout.first_data_row.checked_sub(1).map(|above| table.row(above));
    if let Some(header) = header.filter(|header| {
        table.separator == Some(b',') && header.width > 1 && row.cells().skip(header.width).any(is_number)
    }) {
        let cause = format!("the row has {} cells and the header {}", row.width, header.width);
        return Err(Error::at(row.line, format!("{cause}; put a number with a decimal comma in double quotes")));
    }
    let cell = row.cell(column);
    match numbers.read(bare(cell)).map_err(|cause| Error::at(row.line, cause))? {
        None if !is_blank(cell) => {
            Err(Error::at(row.line, format!("{} is not a price; give a number, or leave the cell empty", quoted(cell))))
        }
        price => Ok(price),
    }
}

/// Oldest first, each stamp at its period's start. Tells whether they marked the ends.
fn put_in_order(entries: &mut [Entry], times: &TimeColumns, layout: &Layout, rows: &[Row]) -> bool {
    if times.day.is_none() && !times.is_ordinal {
        stamps::count_days(entries);
    }
    let falls = entries.windows(2).filter(|pair| pair[1].start.instant() < pair[0].start.instant()).count();
    if 2 * falls >= entries.len() {
        entries.reverse();
    }
    if times.is_ordinal {
        stamps::place_ordinals(entries);
    }
    let marks_ends = times.marks_ends(layout, rows, entries);
    if marks_ends {
        stamps::ends_to_starts(entries);
    }
    marks_ends
}

impl Prices {
    /// The periods of an instance file, such as `convert` makes of a price file.
    pub fn of_instance(spec: &Spec) -> Result<Self> {
        let tariff = spec.tariff.as_ref().filter(|tariff| !tariff.periods.is_empty() && !tariff.repeat);
        let tariff = tariff
            .ok_or_else(|| Error::new("this instance file has no plain list of periods; pass it with --machine"))?;
        let unit = spec.time_unit.unwrap_or(TimeUnit::Hours).seconds();
        let period = |period: &Period| {
            (period.until * unit, if unit == HOUR { period.price } else { period.price * HOUR / unit })
        };
        Ok(Self {
            start: spec.origin.clone(),
            lead: 0.0,
            periods: tariff.periods.iter().map(period).collect(),
            notes: Vec::new(),
        })
    }

    fn length(&self) -> f64 {
        self.periods.last().map_or(0.0, |&(end, _)| end)
    }

    fn label(&self, seconds: f64) -> String {
        match &self.start {
            Some(start) => {
                clock::at(clock::instant(start) + seconds, start.time_zone()).strftime("%Y-%m-%d %H:%M").to_string()
            }
            None => clock::civil(self.lead + seconds).strftime("%H:%M").to_string(),
        }
    }

    fn summary(&self) -> String {
        let count = counted(self.periods.iter().filter(|(_, price)| price.is_finite()).count(), "price");
        format!(
            "read {count} for {} h, from {} to {}",
            readable(self.length() / HOUR),
            self.label(0.0),
            self.label(self.length())
        )
    }

    fn holes(&self) -> Option<String> {
        let holes = self.periods.windows(2).filter(|pair| pair[1].1.is_infinite());
        let holes: Vec<String> = holes
            .map(|pair| format!("{} for {} h", self.label(pair[0].0), readable((pair[1].0 - pair[0].0) / HOUR)))
            .collect();
        (!holes.is_empty()).then(|| {
            format!("prices are missing, so the machines are closed, from {}", listed(&holes).replace('"', ""))
        })
    }

    /// Seconds from the first price to this clock time.
    fn offset_of(&self, time: &ZonedDateTime) -> f64 {
        match &self.start {
            Some(start) => clock::instant_in(clock::stamp(time), start.time_zone()) - clock::instant(start),
            None => clock::stamp(time).wall.rem_euclid(24.0 * HOUR) - self.lead,
        }
    }

    pub fn covers(&self, time: &ZonedDateTime) -> bool {
        (0.0..self.length()).contains(&self.offset_of(time))
    }

    /// Makes these the spec's periods, from its origin on and in its unit of time. Returns any notes.
    pub fn apply(&self, spec: &mut Spec) -> Result<Option<String>> {
        let unit = spec.time_unit.get_or_insert(TimeUnit::Hours).seconds();
        spec.origin = spec.origin.take().or(self.start.clone());
        let mut offset = spec.origin.as_ref().map_or(0.0, |origin| self.offset_of(origin));
        let tariff = spec.tariff.get_or_insert_with(|| Tariff::new(Vec::new()));
        if tariff.repeat {
            offset = offset.rem_euclid(self.length());
        } else if offset >= self.length() {
            let origin = spec.origin.as_ref().map(clock::iso).unwrap_or_default();
            let cause = format!("the prices end at {}, before time 0, which is {origin}", self.label(self.length()));
            return Err(Error::new(format!("{cause}; use prices for those days, or move it with --set origin=...")));
        }
        let lead = (offset < 0.0).then_some((0.0, f64::INFINITY));
        let ahead = lead.into_iter().chain(self.periods.iter().copied()).filter(|&(end, _)| end > offset);
        // A repeating tariff goes on with the part that lies before time 0.
        let behind = self.periods.iter().take(if tariff.repeat && offset > 0.0 {
            self.periods.partition_point(|&(end, _)| end < offset) + 1
        } else {
            0
        });
        let behind = behind.map(|&(end, price)| (self.length() + end.min(offset), price));
        let period = |(end, price): (f64, f64)| Period {
            until: (end - offset) / unit,
            price: if unit == HOUR { price } else { price * unit / HOUR },
        };
        tariff.periods = ahead.chain(behind).map(period).collect();
        Ok(lead.map(|_| {
            format!(
                "the first price is {} h after time 0, so the machines are closed until then",
                readable(-offset / HOUR)
            )
        }))
    }
}
