//! What Slurm's `sacct` prints, with pipes or in aligned columns.

use super::cells::{DateOrder, Stamp, date, duration};
use super::error::{Error, Result, quoted};
use super::notes::{Skipped, counted, number_repeats};
use super::table::{Row, Table};
use super::{Context, Draft, clock, limits};
use crate::model::{Job, TimeUnit};

const COMMAND: &str =
    "sacct --allusers --allocations --parsable2 --starttime now-7days --format=JobID,JobName,Submit,Elapsed";

#[derive(Default)]
pub struct Columns {
    first_data_row: usize,
    width: usize,
    id: usize,
    name: Option<usize>,
    elapsed: Option<usize>,
    submit: Option<usize>,
    start_and_end: Option<(usize, usize)>,
}

impl Columns {
    /// `is_job_table` says that some column has a usual name for work, which only `Elapsed` overrules.
    pub fn find(table: &Table, is_job_table: bool) -> Option<Self> {
        let named = (0..table.len().min(limits::TITLE_ROWS)).find_map(|row| Self::named(table, row, is_job_table));
        named.or_else(|| Self::unnamed(table).filter(|_| !is_job_table))
    }

    fn named(table: &Table, row: usize, is_job_table: bool) -> Option<Self> {
        let header = table.row(row);
        let column =
            |name: &str| header.cells().position(|cell| cell.replace([' ', '_'], "").eq_ignore_ascii_case(name));
        let id = column("JobID").or_else(|| column("JobIDRaw"));
        let elapsed = column("ElapsedRaw").or_else(|| column("Elapsed"));
        let count = |names: &[&str]| names.iter().filter(|name| column(name).is_some()).count();
        let slurms = count(&["State", "Partition", "ExitCode", "JobName", "AllocCPUS", "NCPUS", "Submit", "End"]);
        let is_slurms = elapsed.is_some() || (slurms > 0 && (!is_job_table || column("CPUTime").is_some()));
        // Someone's own table may share a few names, but not Slurm's spelling of them as well.
        let is_spelled_so = slurms > 2 || header.cells().any(|cell| cell.to_ascii_lowercase().starts_with("jobid"));
        let is_own = count(&["Weight", "After", "DependsOn", "Due", "DueDate", "Release", "Arrival"]) > 0;
        (is_slurms && is_spelled_so && !is_own).then_some(Self {
            first_data_row: row + 1,
            width: header.width,
            id: id?,
            name: column("JobName"),
            elapsed,
            submit: column("Submit"),
            start_and_end: column("Start").zip(column("End")),
        })
    }

    /// With `--noheader`, the columns are told by their values. Of two durations either could be `Elapsed`.
    fn unnamed(table: &Table) -> Option<Self> {
        let first = table.rows_from(0).next().filter(|_| table.separator == Some(b'|'))?;
        first.cell(0).starts_with(|letter: char| letter.is_ascii_digit()).then_some(())?;
        stamp(first.cell(0), DateOrder::DayFirst).is_none().then_some(())?;
        let is_duration = |cell: &str| cell.matches(':').count() == 2 && duration::colons(cell, 60.0).is_some();
        let durations: Vec<usize> = (1..first.width).filter(|&at| is_duration(first.cell(at))).collect();
        let submit = first.cells().position(|cell| cell.contains('T') && stamp(cell, DateOrder::DayFirst).is_some());
        let elapsed = durations.first().copied().filter(|_| durations.len() == 1);
        (!durations.is_empty()).then_some(Self { width: first.width, elapsed, submit, ..Self::default() })
    }

    /// A pipe in a job's name pushes the later cells to the right.
    fn cell<'t>(&self, row: Row<'t>, column: usize) -> &'t str {
        let is_pushed = self.name.is_some_and(|name| column > name);
        row.cell(column + if is_pushed { row.width.saturating_sub(self.width) } else { 0 })
    }

    fn is_step(&self, row: Row) -> bool {
        let id = self.cell(row, self.id);
        id.contains('.')
            || (id.ends_with('+') && self.name.is_some_and(|name| ["batch", "extern"].contains(&row.cell(name))))
    }

    fn seconds(&self, row: Row, order: DateOrder) -> Result<Option<f64>> {
        let Some(column) = self.elapsed else {
            let at = |column: usize| stamp(self.cell(row, column), order).map(Stamp::instant);
            return Ok(self
                .start_and_end
                .and_then(|(start, end)| Some(at(end)? - at(start)?))
                .filter(|&length| length >= 0.0));
        };
        let cell = self.cell(row, column);
        if cell.ends_with('+') {
            return Err(Error::at(
                row.line,
                format!("the elapsed time {} is cut short; run `{COMMAND}`", quoted(cell)),
            ));
        }
        Ok(cell
            .parse()
            .ok()
            .filter(|seconds: &f64| seconds.is_finite())
            .or_else(|| duration::colons(cell, duration::MINUTE)))
    }
}

fn stamp(cell: &str, order: DateOrder) -> Option<Stamp> {
    let counted = date::epoch(cell).or_else(|| date::serial(cell));
    counted.or_else(|| date::parse(cell, order).filter(|stamp| stamp.has_time))
}

pub fn read(table: &Table, columns: &Columns, context: &Context) -> Result<Draft> {
    if columns.elapsed.is_none() && columns.start_and_end.is_none() {
        return Err(Error::new(format!(
            "this sacct output has no Elapsed column, so the jobs have no times; run `{COMMAND}`"
        )));
    }
    let dated = columns.submit.into_iter().chain(columns.start_and_end.map(|(start, _)| start));
    let dates =
        dated.flat_map(|column| table.rows_from(columns.first_data_row).map(move |row| columns.cell(row, column)));
    let order = context
        .options
        .dates
        .map_or_else(|| date::order_shown(dates), Ok)
        .map_err(|cell| Error::new(date::ambiguity(cell)))?;
    let (mut draft, mut skipped, mut submits) = (Draft::default(), Skipped::default(), Vec::new());
    for row in table.rows_from(columns.first_data_row) {
        let id = columns.cell(row, columns.id);
        let seconds = match () {
            () if !id.starts_with(|letter: char| letter.is_ascii_digit()) && row.width < columns.width => {
                Err("not a job's row")
            }
            () if columns.is_step(row) => Err("a step of a job"),
            () => columns.seconds(row, order)?.filter(|_| !id.is_empty()).ok_or("no elapsed time"),
        };
        match seconds {
            Ok(seconds) => {
                draft.count_job(row.line)?;
                draft.spec.jobs.push(Job::new(id, seconds));
                submits.push(columns.submit.and_then(|column| stamp(columns.cell(row, column), order)));
            }
            Err(reason) => skipped.add(reason, row.line),
        }
    }
    let jobs = &mut draft.spec.jobs;
    if jobs.is_empty() && table.len() > columns.first_data_row {
        return Err(Error::new(format!("no row is a job: {}; run `{COMMAND}`", skipped.notes().join("; "))));
    }
    if let Some(&earliest) = submits.iter().flatten().min_by(|a, b| a.instant().total_cmp(&b.instant())) {
        let zone = clock::zone_of(earliest, context.options.time_zone.as_ref());
        let start = clock::instant_in(earliest, &zone);
        for (job, submit) in jobs.iter_mut().zip(&submits) {
            job.release = submit.map_or(0.0, |submit| (clock::instant_in(submit, &zone) - start).max(0.0));
        }
        draft.spec.origin = Some(clock::at(start, &zone));
    }
    let releases = match submits.iter().filter(|submit| submit.is_none()).count() {
        0 if columns.first_data_row == 0 => "there is no header, so releases are from the first column of times".into(),
        0 => "releases are from Submit".into(),
        without => format!("{without} have no Submit time and are released at 0"),
    };
    let count = counted(jobs.len(), "job");
    draft.notes.push(format!("read {count} of Slurm's accounting as one machine: work is elapsed seconds; {releases}"));
    draft.notes.extend(skipped.notes().into_iter().chain(number_repeats(jobs)));
    (draft.spec.time_unit, draft.is_history) = (Some(TimeUnit::Seconds), true);
    Ok(draft)
}
