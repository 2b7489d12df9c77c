//! Which column holds the price, which rows belong to it, and what its unit is.

use rustc_hash::FxHashSet;

use super::layout::Layout;
use crate::files::cells::{has_word, is_blank, is_number, mentions};
use crate::files::error::{Error, Result, quoted};
use crate::files::notes::listed;
use crate::files::table::{Row, Table};

#[rustfmt::skip]
const PRICE_PARTS: &[&str] = &[
    "price", "preis", "prix", "precio", "prezzo", "preço", "pris", "prijs", "hinta", "cena", "tarif", "rrp", "lmp", "lbmp",
    "hoep", "intensity", "cost", "perkwh", "permwh", "incvat", "excvat", "perarea", "spot",
];
#[rustfmt::skip]
const OTHER_PARTS: &[&str] = &[
    "demand", "volume", "load", "consumption", "verbrauch", "quantity", "second", "minute", "duration", "resolution",
    "percent", "sequence", "version", "exchange", "year", "month",
];
const WHOLESALE_PARTS: &[&str] =
    &["rrp", "lmp", "lbmp", "hoep", "spot", "dayahead", "market", "perarea", "settlement", "system"];
const HUNDREDTHS: &[&str] =
    &["p", "pence", "c", "ct", "cts", "cent", "cents", "eurocent", "øre", "öre", "ore", "snt", "rp", "gr"];

/// The columns that hold numbers other than times.
pub fn numeric_columns(table: &Table, layout: &Layout) -> Vec<usize> {
    let holds_numbers = |&column: &usize| {
        let cells = table.rows_from(layout.first_data_row).map(|row| row.cell(column));
        let sample: Vec<&str> = cells.filter(|cell| !is_blank(cell)).take(20).collect();
        !sample.is_empty() && 2 * sample.iter().filter(|cell| super::is_price(cell)).count() >= sample.len()
    };
    (0..layout.headers.len()).filter(|&column| layout.kinds[column].is_none()).filter(holds_numbers).collect()
}

pub fn names_a_price(header: &str) -> bool {
    let per_energy = header.to_lowercase().replace(' ', "");
    mentions(header, PRICE_PARTS)
        || ["/kwh", "/mwh"].iter().any(|unit| per_energy.contains(unit))
        || has_word(header, &["rate"])
}

/// The likeliest first.
pub fn price_columns(layout: &Layout, numeric: &[usize]) -> Vec<usize> {
    let rank = |&column: &usize| match &layout.headers[column] {
        header if mentions(header, &["excvat", "exclvat", "exvat", "export"]) => 1,
        header if names_a_price(header) && !mentions(header, &["exchange"]) => 0,
        header if mentions(header, OTHER_PARTS) || has_word(header, &["id", "ptid", "index", "no", "day"]) => 3,
        _ => 2,
    };
    let mut columns = numeric.to_vec();
    columns.sort_by_key(rank);
    let worst = columns.first().map_or(0, |best| rank(best).max(1));
    columns.retain(|column| rank(column) <= worst);
    columns
}

/// The one name that is, or else that contains, the wanted text. `Ok(None)` if none does.
pub fn pick(wanted: &str, names: &[&str]) -> Result<Option<usize>> {
    let lower = wanted.trim().to_lowercase();
    let matching = |test: &dyn Fn(&str) -> bool| -> Vec<usize> {
        (0..names.len()).filter(|&at| test(&names[at].to_lowercase())).collect()
    };
    let exact = matching(&|name| name == lower);
    match &(if exact.is_empty() { matching(&|name| name.contains(&lower)) } else { exact })[..] {
        [] => Ok(None),
        [only] => Ok(Some(*only)),
        several => {
            let names: Vec<&str> = several.iter().map(|&at| names[at]).collect();
            Err(Error::new(format!(
                "the column {} could be any of {}; give more of its name",
                quoted(wanted),
                listed(&names)
            )))
        }
    }
}

/// Where each time comes once for every zone or node: the column that tells them apart, and its values.
pub fn series<'t>(rows: &[Row<'t>], layout: &Layout, numeric: &[usize]) -> Option<(usize, Vec<&'t str>)> {
    let timed: Vec<usize> = (0..layout.kinds.len()).filter(|&column| layout.kinds[column].is_some()).collect();
    let mut labels = (0..layout.headers.len()).filter(|column| !timed.contains(column) && !numeric.contains(column));
    let distinct_times = |rows: &mut dyn Iterator<Item = &Row<'t>>| {
        rows.map(|row| timed.iter().map(|&column| row.cell(column)).collect::<Vec<_>>()).collect::<FxHashSet<_>>().len()
    };
    let mut all_times = None;
    labels.find_map(|column| {
        let first = rows.first()?.cell(column);
        let mut own = rows.iter().filter(|row| row.cell(column) == first);
        let count = own.clone().count();
        if count == rows.len() {
            return None;
        }
        // A clock change repeats a few times, and no more.
        let repeats = rows.len() - *all_times.get_or_insert_with(|| distinct_times(&mut rows.iter()));
        if 4 * repeats < rows.len() || 10 * distinct_times(&mut own) < 9 * count {
            return None;
        }
        let mut seen = FxHashSet::default();
        Some((column, rows.iter().map(|row| row.cell(column)).filter(|label| seen.insert(*label)).collect()))
    })
}

#[derive(Clone, Debug, PartialEq)]
pub struct Unit {
    /// What a price is divided by to be per kWh in the main currency.
    pub divisor: f64,
    pub is_pence: bool,
    pub words: String,
}

impl Unit {
    /// From the header, the cells beside the price, or the title; or else by what the header calls the price.
    pub fn find(header: &str, row: Row, title: &str, typical_price: f64) -> Self {
        let unit = |divisor: f64, words: &str| Self { divisor, is_pence: false, words: words.into() };
        let beside = row.cells().filter(|cell| !is_number(cell) && cell.len() < 30);
        let is_carbon = mentions(header, &["carbon", "intensity", "co2", "emission"]);
        match [header].into_iter().chain(beside).chain([title]).find_map(Self::stated) {
            Some(stated) => stated,
            None if mentions(header, &["valueincvat", "valueexcvat"]) => {
                Self { is_pence: true, ..unit(100.0, "it names no unit, and was taken as pence per kWh") }
            }
            None if !is_carbon
                && typical_price > 3.0
                && (mentions(header, WHOLESALE_PARTS) || mentions(title, &["dayahead", "spot"])) =>
            {
                unit(
                    1000.0,
                    "it names no unit, and was taken as per MWh, as wholesale prices are; a unit in the header overrules that",
                )
            }
            None => unit(
                1.0,
                "it names no unit, so the values are taken as they are; a header like `price (EUR/MWh)` gives one",
            ),
        }
    }

    fn stated(text: &str) -> Option<Self> {
        let lower = text.to_lowercase();
        let (at, per_megawatt_hour) =
            [("mwh", true), ("kwh", false)].iter().filter_map(|(name, mega)| Some((lower.find(name)?, *mega))).min()?;
        let currency = crate::files::cells::words(&lower[lower.floor_char_boundary(at.saturating_sub(24))..at]);
        let currency = currency
            .iter()
            .rev()
            .map(String::as_str)
            .find(|word| !["per", "pro", "je"].contains(word))
            .unwrap_or_default();
        let in_hundredths = HUNDREDTHS.contains(&currency) || lower.contains('¢');
        let is_pence = ["p", "pence"].contains(&currency);
        let (divisor, words) = match (per_megawatt_hour, in_hundredths) {
            (true, false) => (1e3, "per MWh, converted to per kWh"),
            (true, true) => (1e5, "in hundredths per MWh, converted to whole currency per kWh"),
            (false, true) if is_pence => (1e2, "in pence per kWh, converted to pounds"),
            (false, true) => (1e2, "in hundredths per kWh, converted to whole currency"),
            (false, false) => (1.0, "per kWh"),
        };
        Some(Self { divisor, is_pence, words: words.into() })
    }

    /// Without the stray last digit that dividing a decimal fraction leaves.
    pub fn convert(&self, price: f64) -> f64 {
        let millionths = (price * 1e6).round();
        (if millionths / 1e6 == price { millionths / (1e6 * self.divisor) } else { price / self.divisor }) + 0.0
    }
}
