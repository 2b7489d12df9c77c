//! A table with a job in each row.

mod dependencies;
mod ends;
mod header;
mod layouts;
mod modes;
pub mod night;
mod row;
mod times;
mod units;

pub use header::Header;
use header::{Column, Key};
use modes::{ModeRow, Modes};
use row::{NO_DURATION, Reader, SizedJob};
use rustc_hash::FxHashSet;
use times::Times;

use super::cells::{has_word, is_blank};
use super::draft::{CORES, Context, Draft};
use super::error::{Error, Result, quoted};
use super::keys::{JOB, Shape};
use super::limits;
use super::notes::{Notes, Skipped, counted, listed};
use super::table::numbers::Numbers;
use super::table::{Row, Table};
use crate::model::limits::JOBS;

/// The columns of rows that come without a header.
pub fn positional_header() -> Header {
    Header::of(["id", "work", "weight", "release", "after"].into_iter().map(str::to_owned))
}

pub fn read(table: &Table, mut header: Header, context: &Context) -> Result<Draft> {
    let joined = units::joined(table, &mut header)?;
    let table = joined.as_ref().unwrap_or(table);
    let mut rows: Vec<Row> = table.rows_from(header.first_data_row).collect();
    context.filters.retain(&header.titles, &mut rows)?;
    header.add_resources(context.resources.iter().enumerate().filter(|(_, name)| *name != CORES));
    let mut resources = context.resources.clone();
    header.add_gpus(&rows, &mut resources);
    choose_ids(&rows, &mut header);
    let modes = Modes::find(&rows, &mut header)?;
    header.add_windows(&rows);
    let mut notes = Notes::default();
    units::take_from_title(table, &mut header, &mut notes);
    ends::settle(&rows, &mut header, context.options.dates, &mut notes);
    if !context.shares_cores() && context.options.power_per_core.is_none() {
        header.columns.retain(|column| column.key != Key::Cores);
    }
    let is_filled =
        |key: Key| header.column(key).is_some_and(|own| rows.iter().any(|row| !is_blank(row.cell(own.index))));
    let (has_weights, has_releases) = (is_filled(Key::Weight), is_filled(Key::Release));
    let is_history = header.layout.is_some_and(|layout| layout.is_history);
    let mut draft = Draft { has_weights, has_releases, is_history, notes, ..Draft::default() };
    let times = Times::new(&rows, &header, context, &mut draft)?;

    let is_first = |own: &&Column| header.column(own.key).is_some_and(|first| first.index == own.index);
    let mut used: Vec<&Column> = header.columns.iter().filter(is_first).collect();
    // The other times follow from the release, and power may follow from the work.
    used.sort_by_key(|column| {
        [Key::Work, Key::Release, Key::End].iter().position(|&key| key == column.key).unwrap_or(3)
    });
    let is_text = |column: &Column| match column.key {
        Key::Listed(place) => JOB[place].shape == Shape::Text,
        key => matches!(key, Key::Id | Key::After | Key::Command | Key::Mode),
    };
    let numeric = used.iter().filter(|column| !is_text(column)).map(|column| column.index);
    let numbers = Numbers::new(table, header.first_data_row, numeric.collect(), context.options.decimal);
    let reader = Reader { header: &header, columns: &used, times: &times, numbers, resources: &resources };
    let (mut skipped, mut without_work, mut mode_rows) = (Skipped::default(), Vec::new(), Vec::new());
    draft.spec.jobs.reserve(rows.len().min(JOBS));
    for (number, &row) in (1..).zip(&rows) {
        if let Some(reason) = reader.reason_to_skip(row, number == rows.len(), &draft.spec.jobs) {
            if reason == NO_DURATION {
                reader.refuse_dropped_command(row)?;
            }
            skipped.add(reason, row.line);
            without_work.extend(
                (reason == NO_DURATION && without_work.len() < limits::KEYS_IN_A_TABLE)
                    .then(|| reader.cell(row, Key::Id)),
            );
            continue;
        }
        fits_header(table, &header, row)?;
        draft.count_job(row.line)?;
        let SizedJob { job, cores, power } = reader.job(row, modes.rows_of(number - 1), draft.lines.len())?;
        if !modes.rows_of(number - 1).is_empty() {
            let (name, has_power) =
                (reader.cell(row, Key::Mode).into(), power.or(context.options.power_per_core).is_some());
            mode_rows.push(ModeRow { place: draft.spec.jobs.len(), row: number - 1, name, has_power });
        }
        draft.add_sized(job, cores, power, context);
    }
    if draft.lines.is_empty() && !rows.is_empty() {
        return Err(Error::new(format!("no row is a job: {}", skipped.notes().join("; "))));
    }
    modes.note_blank_amounts(&header, &mut draft.notes);
    modes.fold(mode_rows, &mut draft);
    dependencies::split(&mut draft.spec.jobs)?;
    dependencies::resolve(&mut draft.spec.jobs, &draft.lines, &without_work)?;
    draft.notes.details.insert(0, summary(draft.lines.len(), &header, &used, &times));
    note_summaries(&header, &rows, &mut draft.notes);
    note_unused(&header, &used, context, &mut draft.notes);
    draft.notes.warnings.extend(skipped.notes().into_iter().chain(table.warnings.iter().cloned()));
    if !table.left_out.is_empty() {
        let remedy = "give dependencies in a column `after`, and the rest with --machine or --set";
        draft.notes.warn(format!("not used, beside the list of jobs: {}; {remedy}", listed(&table.left_out)));
    }
    (draft.spec.time_unit, draft.spec.origin) = (times.unit, times.axis.origin.clone());
    Ok(draft)
}

/// Of several columns that could name the jobs, the one that the dependencies refer to, or else one without repeats.
fn choose_ids(rows: &[Row], header: &mut Header) {
    let candidates: Vec<usize> = header.columns.iter().filter(|own| own.key == Key::Id).map(|own| own.index).collect();
    if candidates.len() < 2 {
        return;
    }
    let cells = |index: usize| rows.iter().map(move |row| row.cell(index)).filter(|cell| !is_blank(cell));
    let links = header.column(Key::After).into_iter().flat_map(|after| cells(after.index));
    let named: Vec<&str> =
        links.flat_map(|cell| cell.split(dependencies::SEPARATORS)).map(dependencies::linked).collect();
    let merit = |&index: &usize| {
        let ids: FxHashSet<&str> = cells(index).collect();
        (named.iter().filter(|id| ids.contains(*id)).count(), ids.len())
    };
    let chosen = candidates.iter().rev().copied().max_by_key(merit);
    header.columns.retain(|column| column.key != Key::Id || Some(column.index) == chosen);
}

fn fits_header(table: &Table, header: &Header, row: Row) -> Result<()> {
    let width = header
        .row
        .filter(|_| table.separator.is_some())
        .map_or(usize::MAX, |at| table.row(at).width.max(header.titles.len()));
    if row.width <= width || row.cells().skip(width).all(str::is_empty) {
        return Ok(());
    }
    let cause = format!("the row has {} cells and the header {width}", row.width);
    Err(Error::at(
        row.line,
        format!("{cause}; put a cell that holds the separator in double quotes, or name every column"),
    ))
}

fn summary(count: usize, header: &Header, used: &[&Column], times: &Times) -> String {
    let mut used = used.to_vec();
    used.sort_by_key(|column| column.index);
    let reading = |column: &&Column| match column.key {
        Key::Resource(_) => format!("a resource from {}", quoted(&column.title)),
        Key::Listed(place) => format!("{} from {}", JOB[place].name, quoted(&column.title)),
        Key::Energy => format!("power from {}", quoted(&column.title)),
        key => format!("{} from {}", format!("{key:?}").to_lowercase(), quoted(&column.title)),
    };
    let layout = header.layout.map_or(String::new(), |layout| format!(" in {}'s layout", layout.name));
    let unit = times.unit.map_or(String::new(), |unit| format!(", with times in {}", unit.name()));
    format!("read {}{layout}{unit}: {}", counted(count, "job"), used.iter().map(reading).collect::<Vec<_>>().join(", "))
}

/// In a project's outline, row 1 usually sums up rows 1.1 and 1.2, and planning all three counts their work twice.
fn note_summaries(header: &Header, rows: &[Row], notes: &mut Notes) {
    let is_outline =
        |title: &String| has_word(title, &["wbs", "outline", "psp", "edt"]) && !has_word(title, &["level"]);
    let Some((outline, work)) = header.titles.iter().position(is_outline).zip(header.column(Key::Work)) else { return };
    let parents: FxHashSet<&str> = rows.iter().filter_map(|row| Some(row.cell(outline).rsplit_once('.')?.0)).collect();
    let with_work = rows.iter().filter(|&&row| !is_blank(work.cell(row)));
    let codes: Vec<&str> = with_work.map(|row| row.cell(outline)).filter(|code| parents.contains(code)).collect();
    if !codes.is_empty() {
        let remedy = "if they only sum up the rows under them, remove them";
        notes.warn(format!("these rows head a part of the outline, and are jobs too: {}; {remedy}", listed(&codes)));
    }
}

fn note_unused(header: &Header, used: &[&Column], context: &Context, notes: &mut Notes) {
    let titles = header.titles.iter().enumerate().filter(|_| header.row.is_some());
    let is_unused = |(index, title): &(usize, &String)| {
        !title.is_empty() && !context.filters.names(title) && used.iter().all(|column| column.index != *index)
    };
    let unused: Vec<&String> = titles.filter(is_unused).map(|(_, title)| title).collect();
    let hint =
        |title: &&String| match Header::of([(*title).clone()].into_iter()).columns.first().map(|column| column.key) {
            Some(Key::Cores) => Some(format!("; {} counts with --cores N", quoted(title))),
            _ if header.layout.is_some() => None,
            Some(Key::End) => Some(format!("; if {} is a limit, call it `deadline`", quoted(title))),
            _ => Some(format!("; for {}, did you mean `{}`?", quoted(title), header.misspelt(title)?)),
        };
    let hints: String = unused.iter().filter_map(hint).take(3).collect();
    if !unused.is_empty() {
        notes.warn(format!("columns not used: {}{hints}", listed(&unused)));
    }
}
