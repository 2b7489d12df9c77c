//! A table with a job in each row.

mod header;
mod times;
mod typed;

pub use header::Header;
use header::{Column, Key};
use rustc_hash::FxHashSet;
use times::{Moment, Times};
pub use typed::TypedTimes;

use super::cells::duration::HOUR;
use super::cells::{Numbers, has_word, is_blank, is_number};
use super::error::{Error, Result, quoted};
use super::notes::{Skipped, listed};
use super::table::{Row, Table};
use super::{Context, Draft, limits, safe};
use crate::model::limits::{EDGES, JOBS};
use crate::model::{Job, Spec};

const A_DURATION: &str = "a duration; write 1.5, 90m, 1h30m or 01:30:00";
const A_TIME: &str = "a time; write 1.5, 90m, 14:30 or 2024-05-31 14:30";

/// The columns of rows that come without a header.
pub fn positional_header() -> Header {
    Header::of(["id", "work", "weight", "release", "after"].into_iter().map(str::to_owned))
}

pub fn read(table: &Table, mut header: Header, context: &Context) -> Result<Draft> {
    choose_ids(table, &mut header);
    let mut draft = Draft { has_weights: header.column(Key::Weight).is_some(), ..Draft::default() };
    let times = Times::new(table, &header, context, &mut draft.notes)?;
    let used: Vec<&Column> = header
        .columns
        .iter()
        .filter(|own| header.column(own.key).is_some_and(|first| first.index == own.index))
        .collect();
    let numeric = used.iter().filter(|column| !matches!(column.key, Key::Id | Key::After)).map(|column| column.index);
    let numbers = Numbers::new(table, header.first_data_row, numeric.collect(), context.options.decimal);
    let reader = Reader { header: &header, columns: &used, times: &times, numbers };
    let (mut jobs, mut skipped) = (Vec::with_capacity(table.len().min(JOBS)), Skipped::default());
    let rows = table.rows_from(header.first_data_row);
    let last = rows.len();
    for (number, row) in (1..).zip(rows) {
        if let Some(reason) = reader.reason_to_skip(table, row, number == last, &jobs) {
            skipped.add(reason, row.line);
            continue;
        }
        fits_header(table, &header, row)?;
        draft.count_job(row.line)?;
        jobs.push(reader.job(row, jobs.len() + 1)?);
    }
    if jobs.is_empty() && last > 0 {
        return Err(Error::new(format!("no row is a job: {}", skipped.notes().join("; "))));
    }
    split_dependencies(&mut jobs)?;
    draft.notes.insert(0, summary(jobs.len(), &used, &times));
    draft.notes.extend(unused_columns(table, &header, &used).into_iter().chain(skipped.notes()));
    draft.spec = Spec { jobs, time_unit: times.unit, origin: times.origin, ..Spec::default() };
    Ok(draft)
}

/// Of several columns that could name the jobs, the one that the dependencies refer to, or else one without repeats.
fn choose_ids(table: &Table, header: &mut Header) {
    let candidates: Vec<usize> = header.columns.iter().filter(|own| own.key == Key::Id).map(|own| own.index).collect();
    if candidates.len() < 2 {
        return;
    }
    let cells = |index: usize| {
        table.rows_from(header.first_data_row).map(move |row| row.cell(index)).filter(|cell| !is_blank(cell))
    };
    let dependency = header.column(Key::After).and_then(|after| cells(after.index).next());
    let merit = |&index: &usize| {
        let ids: FxHashSet<&str> = cells(index).collect();
        let is_named = dependency.is_some_and(|cell| cell.split(SEPARATORS).any(|id| ids.contains(id.trim())));
        (is_named, ids.len())
    };
    let chosen = candidates.iter().rev().copied().max_by_key(merit);
    header.columns.retain(|column| column.key != Key::Id || Some(column.index) == chosen);
}

fn fits_header(table: &Table, header: &Header, row: Row) -> Result<()> {
    let width = header.row.filter(|_| table.separator.is_some()).map_or(usize::MAX, |at| table.row(at).width);
    if row.width <= width || row.cells().skip(width).all(str::is_empty) {
        return Ok(());
    }
    let cause = format!("the row has {} cells and the header {width}", row.width);
    Err(Error::at(
        row.line,
        format!("{cause}; put a cell that holds the separator in double quotes, or name every column"),
    ))
}

struct Reader<'r> {
    header: &'r Header,
    columns: &'r [&'r Column],
    times: &'r Times,
    numbers: Numbers<'r>,
}

impl Reader<'_> {
    fn reason_to_skip(&self, table: &Table, row: Row, is_last: bool, jobs: &[Job]) -> Option<&'static str> {
        let work = self.header.column(Key::Work)?;
        let cell = row.cell(work.index);
        if row.cell(0).starts_with('#') && row.width == 1 {
            return Some("a comment");
        }
        if is_blank(cell) && !cell.eq_ignore_ascii_case("nan") {
            return Some("no duration");
        }
        if self.header.row.is_some_and(|at| table.row(at).cell(work.index) == cell) {
            return Some("the header again");
        }
        let id = self.header.column(Key::Id).map(|id| row.cell(id.index));
        let is_label = |cell: &str| has_word(cell, &["total", "totals", "sum", "summe", "gesamt"]);
        let adds_up = || {
            let sum: f64 = jobs.iter().map(|job| job.work).sum();
            let length = self.times.length(&self.numbers, work, cell).ok().flatten();
            length.is_none_or(|length| (length - sum).abs() <= 0.01 * sum)
        };
        (is_last && (id == Some("") || row.cells().any(is_label)) && !jobs.is_empty() && adds_up()).then_some("a total")
    }

    fn job(&self, row: Row, number: usize) -> Result<Job> {
        let id = self.header.column(Key::Id).map(|id| row.cell(id.index)).filter(|id| !id.is_empty());
        let mut job = Job::new(id.map_or_else(|| format!("row {number}"), |id| safe::from_csv(id).to_owned()), 0.0);
        let mut by_clock = [false; 3];
        for column in self.columns.iter().filter(|column| column.key != Key::Id) {
            let cell = row.cell(column.index);
            if is_blank(cell) && column.key != Key::Work {
                continue;
            }
            self.fill(&mut job, column, cell, &mut by_clock).map_err(|cause| {
                Error::at(row.line, format!("job {}, column {}: {cause}", quoted(&job.id), quoted(&column.title)))
            })?;
        }
        if self.header.column(Key::Energy).is_some_and(|own| own.is_whole_energy && !is_blank(row.cell(own.index))) {
            job.energy = if job.work > 0.0 { job.energy * HOUR / (job.work * self.times.unit_seconds()) } else { 0.0 };
        }
        for (end, is_clock) in [&mut job.due, &mut job.deadline].into_iter().zip(&by_clock[1..]) {
            if let Some(end) = end.as_mut().filter(|_| *is_clock) {
                *end = self.times.next_after(job.release, *end);
            }
        }
        Ok(job)
    }

    fn fill(
        &self,
        job: &mut Job,
        column: &Column,
        cell: &str,
        by_clock: &mut [bool; 3],
    ) -> std::result::Result<(), String> {
        let not = |what: &str| format!("{} is not {what}", quoted(cell));
        let number = || self.numbers.read(cell)?.ok_or_else(|| not("a number; write one like 1.5"));
        let mut moment = |slot: usize| {
            let moment = self.times.moment(&self.numbers, column, cell)?;
            let Moment { time, is_clock } = moment.ok_or_else(|| not(A_TIME))?;
            by_clock[slot] = is_clock;
            Ok::<f64, String>(time)
        };
        match column.key {
            Key::Id => {}
            Key::Work => {
                let length = self.times.length(&self.numbers, column, cell)?;
                job.work = length.ok_or_else(|| not(A_DURATION))?;
            }
            Key::Weight => job.weight = number().or_else(|cause| level(cell).ok_or(cause))?,
            // A job that arrived before time 0 is ready at once.
            Key::Release => {
                job.release = moment(0).map(|time| if time < 0.0 && !is_number(cell) { 0.0 } else { time })?
            }
            Key::Due => job.due = Some(moment(1)?),
            Key::Deadline => job.deadline = Some(moment(2)?),
            Key::After => job.after = vec![safe::from_csv(cell).to_owned()],
            Key::Energy => {
                let bare = cell
                    .strip_suffix("kWh")
                    .or(cell.strip_suffix("kW"))
                    .and_then(|bare| self.numbers.read(bare).ok()?);
                job.energy = bare.map_or_else(number, Ok)? / (1e3 / column.watts);
            }
            Key::Reject => job.reject = Some(number()?),
        }
        Ok(())
    }
}

fn level(cell: &str) -> Option<f64> {
    Some(match cell.to_lowercase().as_str() {
        "low" => 1.0,
        "medium" | "normal" => 2.0,
        "high" => 3.0,
        "urgent" | "critical" => 4.0,
        _ => return None,
    })
}

const SEPARATORS: [char; 4] = [',', ';', '|', '\n'];

/// Each `after` holds its whole cell so far. A name that is a job's stays whole, whatever is in it.
fn split_dependencies(jobs: &mut [Job]) -> Result<()> {
    let is_list = |job: &Job| job.after.iter().any(|cell| cell.contains(SEPARATORS) || cell.contains([' ', '.', '[']));
    if !jobs.iter().any(is_list) {
        return Ok(());
    }
    let cells = jobs.iter().flat_map(|job| &job.after);
    let words = cells.flat_map(|cell| cell.split(SEPARATORS).flat_map(str::split_whitespace));
    if words.take(EDGES + 1).count() > EDGES {
        return Err(Error::new(format!("there are more dependencies than the limit of {EDGES}; use fewer")));
    }
    let ids: FxHashSet<&str> = jobs.iter().map(|job| job.id.as_str()).collect();
    let names = |cell: &str| {
        let mut names = Vec::new();
        for piece in cell.split(SEPARATORS).map(str::trim) {
            let piece = if ids.contains(piece) { piece } else { piece.trim_matches(['[', ']', '"', '\'', ' ']) };
            let is_spaced = !ids.contains(piece) && piece.split_whitespace().all(|word| ids.contains(word));
            // A column of numbers with gaps in it is often saved as floats.
            let whole = piece.strip_suffix(".0").filter(|whole| !ids.contains(piece) && ids.contains(whole));
            if is_spaced {
                names.extend(piece.split_whitespace().map(str::to_owned))
            } else {
                names.push(whole.unwrap_or(piece).to_owned())
            }
        }
        names
    };
    let lists = jobs.iter().enumerate().filter(|(_, job)| is_list(job) && !ids.contains(job.after[0].as_str()));
    let lists: Vec<(usize, Vec<String>)> = lists.map(|(index, job)| (index, names(&job.after[0]))).collect();
    lists.into_iter().for_each(|(index, names)| jobs[index].after = names);
    Ok(())
}

fn summary(count: usize, used: &[&Column], times: &Times) -> String {
    let mut used = used.to_vec();
    used.sort_by_key(|column| column.index);
    let reading =
        |column: &&Column| format!("{} from {}", format!("{:?}", column.key).to_lowercase(), quoted(&column.title));
    let unit = times.unit.map_or(String::new(), |unit| format!(", with times in {}", unit.name()));
    format!("read {count} jobs{unit}: {}", used.iter().map(reading).collect::<Vec<_>>().join(", "))
}

fn unused_columns(table: &Table, header: &Header, used: &[&Column]) -> Option<String> {
    let titles = table.row(header.row?).cells().enumerate();
    let unused = titles.filter(|(index, title)| !title.is_empty() && used.iter().all(|column| column.index != *index));
    let unused: Vec<&str> = unused.map(|(_, title)| title).collect();
    let guess = |title: &&str| Some(format!("; for {}, did you mean `{}`?", quoted(title), header.misspelt(title)?));
    let guesses: String = unused.iter().take(limits::KEYS_IN_A_TABLE).filter_map(guess).take(3).collect();
    (!unused.is_empty()).then(|| format!("columns not used: {}{guesses}", listed(&unused)))
}
