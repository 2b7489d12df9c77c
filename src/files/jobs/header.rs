//! Which column of a job table holds what.

use crate::files::cells::{duration, has_word, is_number, words};
use crate::files::limits;
use crate::files::table::{Row, Table};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Key {
    Id,
    Work,
    Weight,
    Release,
    Due,
    Deadline,
    After,
    Energy,
    Reject,
}

/// Each key's usual names, the likeliest first.
const NAMES: [(Key, &str); 9] = [
    (Key::Id, "id job task name activity title label step key item operation process aufgabe auftrag no nr number"),
    (
        Key::Work,
        "work duration runtime run processing size length effort elapsed execution exec burst cpu wall walltime \
         estimate workload dur dauer laufzeit durée duree duración duracion p time",
    ),
    (Key::Weight, "weight priority prio importance urgency gewicht priorität w"),
    (
        Key::Release,
        "release released arrival arrive arrives arrived submit submitted submission ready available availablefrom \
         earliest earlieststart notbefore startafter queued created freigabe ankunft r start",
    ),
    (Key::Due, "due dueby softdeadline target fällig termin d"),
    (Key::Deadline, "deadline harddeadline latest latestfinish latestend finishby mustfinishby notafter frist"),
    (
        Key::After,
        "after dependson depends dependencies dependency deps predecessors predecessor preds pred parents parent \
         prerequisites prerequisite requires needs blockedby waitsfor precedence vorgänger",
    ),
    (Key::Energy, "energy energyfactor power powerdraw leistung"),
    (Key::Reject, "reject rejection rejectionfee rejectfee"),
];

/// Words before or after a name that do not change its meaning.
const PREFIXES: &[&str] = &["job", "task", "estimated", "est", "expected", "planned", "total", "date", "time"];
const SUFFIXES: &[&str] = &["time", "date", "datetime", "timestamp", "at", "on", "id", "ids", "name", "level", "in"];

#[derive(Clone, Debug)]
pub struct Column {
    pub index: usize,
    pub key: Key,
    /// With the cell under it, where that row holds units.
    pub title: String,
    /// The seconds in the unit that the header names.
    pub unit: Option<f64>,
    /// The watts, or watt-hours, in the unit that the header names.
    pub watts: f64,
    /// The whole job's energy, not its power.
    pub is_whole_energy: bool,
    rank: usize,
}

#[derive(Debug)]
pub struct Header {
    /// `None` for rows that came without one.
    pub row: Option<usize>,
    pub first_data_row: usize,
    /// Every column with a known name, the likeliest for each key first.
    pub columns: Vec<Column>,
}

impl Header {
    /// The row that names the most keys, work among them.
    pub fn find(table: &Table) -> Option<Self> {
        let headers = (0..table.len().min(limits::TITLE_ROWS)).map(|row| Self::at(table, row));
        let with_work = headers.filter(|header| header.column(Key::Work).is_some() && header.is_all_words(table));
        with_work.rev().max_by_key(|header| NAMES.iter().filter(|(key, _)| header.column(*key).is_some()).count())
    }

    fn at(table: &Table, row: usize) -> Self {
        let units = table.rows_from(row + 1).next().filter(|&below| holds_units(below));
        let title = |(index, name): (usize, &str)| match units.map(|units| units.cell(index)) {
            Some(unit) if !unit.is_empty() => format!("{name} ({unit})"),
            _ => name.to_owned(),
        };
        let titles = table.row(row).cells().enumerate().take(limits::KEYS_IN_A_TABLE).map(title);
        Self { row: Some(row), first_data_row: row + 1 + usize::from(units.is_some()), ..Self::of(titles) }
    }

    pub fn of(titles: impl Iterator<Item = String>) -> Self {
        let mut columns: Vec<Column> = titles.enumerate().filter_map(|(index, title)| column(index, title)).collect();
        columns.sort_by_key(|column| column.rank);
        Self { row: None, first_data_row: 0, columns }
    }

    pub fn column(&self, key: Key) -> Option<&Column> {
        self.columns.iter().find(|column| column.key == key)
    }

    /// The name, of a key that has no column, that this title misses by a slip or two.
    pub fn misspelt(&self, title: &str) -> Option<&'static str> {
        let name = words(title.split(['(', '[']).next()?).concat();
        let missing = NAMES.iter().filter(|(key, _)| self.column(*key).is_none());
        let known = missing.flat_map(|(_, names)| names.split(' ')).filter(|known| known.len() >= 5);
        let slips = known.map(|known| (strsim::osa_distance(&name, known), known));
        let near = slips.filter(|(slips, known)| (1..=if known.len() >= 8 { 2 } else { 1 }).contains(slips));
        near.min_by_key(|(slips, _)| *slips).map(|(_, known)| known)
    }

    /// Whether it has a column that no price table would.
    pub fn has_job_keys(&self) -> bool {
        self.columns
            .iter()
            .any(|column| matches!(column.key, Key::Id | Key::Weight | Key::After | Key::Due | Key::Deadline))
    }

    /// Whether one of the first rows heads a column with `task` or `job`.
    pub fn has_ids(table: &Table) -> bool {
        table.rows_from(0).take(5).flat_map(Row::cells).any(|cell| has_word(cell, &["task", "job"]))
    }

    /// A row with a number in it and one known name is a job that happens to be called `work`.
    fn is_all_words(&self, table: &Table) -> bool {
        self.columns.len() > 1 || self.row.is_some_and(|row| !table.row(row).cells().any(is_number))
    }

    /// Whether the work column has a name that could hardly mean anything else.
    pub fn is_certain(&self) -> bool {
        let vague = |work: &Column| ["time", "hour", "p", "minute"].contains(&words(&work.title)[0].as_str());
        self.column(Key::Id).is_some() && self.column(Key::Work).is_some_and(|work| !vague(work))
    }
}

fn holds_units(row: Row) -> bool {
    let is_unit = |cell: &str| match &words(cell)[..] {
        [] => true,
        [word] => duration::unit(word).is_some() || ["kw", "kwh", "unit", "units"].contains(&word.as_str()),
        _ => cell.starts_with(['(', '[']) || cell.to_lowercase().contains(":mm"),
    };
    row.cells().all(|cell| is_unit(cell) || (cell.starts_with(['(', '[']) && cell.ends_with([')', ']'])))
}

fn column(index: usize, title: String) -> Option<Column> {
    let (name, remark) = title.split_once(['(', '[', '（', '［']).unwrap_or((&title, ""));
    let mut name = words(name);
    let is_unit = |word: &String| duration::unit(word).is_some() || power_unit(word).is_some();
    let suffix = if name.len() > 1 { name.pop_if(|word| is_unit(word)) } else { None };
    // `Predecessor(s)` and `(hh:mm:ss)` name no unit.
    let remark = words(remark).into_iter().filter(|_| !remark.contains(':'));
    let unit = suffix.into_iter().chain(remark).find_map(|word| duration::unit(&word));
    let (name, own_unit) =
        (name.concat(), name.last().filter(|word| word.len() > 2).and_then(|word| duration::unit(word)));
    // A unit alone names its quantity, but `€/kWh` is a price.
    let is_power = name.len() <= 5 && !title.contains('/') && power_unit(&name).is_some();
    let by_unit = own_unit.map(|_| Key::Work).or(is_power.then_some(Key::Energy));
    let (key, rank) = key_named(&name).or(by_unit.map(|key| (key, 30)))?;
    let (watts, is_whole_energy) = power_unit(&title).unwrap_or((1e3, false));
    Some(Column { index, key, unit: unit.or(own_unit), watts, is_whole_energy, rank, title })
}

/// The watts in the unit that ends this text, and whether it is multiplied by hours.
fn power_unit(text: &str) -> Option<(f64, bool)> {
    let words = words(text);
    // `k W` is one unit, split by a space or a hump.
    let letters = words.iter().rev().take_while(|word| word.len() <= 2).count().clamp(1, 3);
    (1..=letters.min(words.len())).rev().find_map(|count| {
        let unit = words[words.len() - count..].concat();
        let power = unit.strip_suffix('h').unwrap_or(&unit);
        let watts = match power {
            "w" | "watts" => 1.0,
            "kw" => 1e3,
            "mw" => 1e6,
            _ => return None,
        };
        Some((watts, power.len() < unit.len()))
    })
}

fn key_named(name: &str) -> Option<(Key, usize)> {
    let exact = |name: &str| {
        NAMES.iter().find_map(|(key, names)| Some((*key, names.split(' ').position(|known| known == name)?)))
    };
    let unprefixed = PREFIXES.iter().filter_map(|prefix| name.strip_prefix(prefix));
    let stems = unprefixed.chain([name]).filter(|stem| !stem.is_empty());
    let unsuffixed = stems.clone().flat_map(|stem| SUFFIXES.iter().filter_map(|suffix| stem.strip_suffix(suffix)));
    // A single letter is a name only on its own.
    exact(name).or_else(|| stems.chain(unsuffixed).filter(|stem| stem.len() > 1).find_map(exact))
}
