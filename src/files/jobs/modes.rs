//! Rows that share an id and differ in their `mode` are one job, with a mode for each row.

use rustc_hash::FxHashMap;

use super::header::{Column, Header, Key};
use crate::files::cells::is_blank;
use crate::files::draft::Draft;
use crate::files::error::{Error, Result, quoted};
use crate::files::keys::JOB;
use crate::files::notes::Notes;
use crate::files::table::Row;
use crate::model::{Job, JobMode, TimeSeries};

/// The rows of each job that has modes.
#[derive(Default)]
pub struct Modes<'t> {
    jobs: Vec<Vec<Row<'t>>>,
    /// For each row of the table, its place in `jobs`.
    job_of: Vec<Option<usize>>,
}

/// A row that has been read as a job of its own, and is a mode.
pub struct ModeRow {
    /// Its place among the draft's jobs.
    pub place: usize,
    /// Its place among the table's rows.
    pub row: usize,
    pub name: String,
    pub has_power: bool,
}

/// Whether the column is about the whole job, so that any one of its rows may fill it.
pub fn is_shared(column: &Column) -> bool {
    match column.key {
        Key::Id | Key::Weight | Key::Release | Key::Due | Key::Deadline | Key::After => true,
        Key::Listed(key) => !["on", "sbatch"].contains(&JOB[key].name),
        _ => false,
    }
}

impl<'t> Modes<'t> {
    /// A row with a mode and no id goes on with the job above. Where no job has two rows, the column is not used.
    pub fn find(rows: &[Row<'t>], header: &mut Header) -> Result<Self> {
        let mut modes = Self::default();
        if let Some((ids, names)) = header.column(Key::Id).zip(header.column(Key::Mode)) {
            let (mut places, mut above) = (FxHashMap::default(), "");
            for &row in rows {
                above = Some(ids.cell(row)).filter(|id| !id.is_empty()).unwrap_or(above);
                let is_mode = !above.is_empty() && !names.cell(row).is_empty() && names.cell(row) != names.title;
                let place = is_mode.then(|| *places.entry(above).or_insert(modes.jobs.len()));
                if let Some(place) = place {
                    modes.jobs.resize_with(modes.jobs.len().max(place + 1), Vec::new);
                    modes.jobs[place].push(row);
                }
                modes.job_of.push(place);
            }
        }
        if modes.jobs.iter().all(|rows| rows.len() < 2) {
            header.columns.retain(|column| column.key != Key::Mode);
            return Ok(Self::default());
        }
        modes.jobs.iter().try_for_each(|rows| agree(rows, header)).map(|()| modes)
    }

    /// All rows of the job that this one, by its place in the table, is a mode of.
    pub fn rows_of(&self, row: usize) -> &[Row<'t>] {
        self.job_of.get(row).copied().flatten().map_or(&[], |job| &self.jobs[job])
    }

    /// A blank means none, but whoever leaves the deadline blank on a second row may expect the same of its GPUs.
    pub fn note_blank_amounts(&self, header: &Header, notes: &mut Notes) {
        for column in header.columns.iter().filter(|column| matches!(column.key, Key::Resource(_) | Key::Cores)) {
            let lacks = |row: &&Row| is_blank(column.cell(**row));
            let partly_filled = self.jobs.iter().filter(|rows| !rows.iter().all(|row| lacks(&row)));
            if let Some(row) = partly_filled.flatten().find(lacks) {
                let (line, title) = (row.line, quoted(&column.title));
                notes.warn(format!(
                    "line {line}: this mode is blank under {title}, and does not take the amount of its job's other modes; fill it in"
                ));
            }
        }
    }

    /// Makes one job of the jobs that its rows were read as, in the place of the first.
    pub fn fold(&self, rows: Vec<ModeRow>, draft: &mut Draft) {
        let (mut by_job, mut stays) = (FxHashMap::<_, Vec<ModeRow>>::default(), vec![true; draft.lines.len()]);
        rows.into_iter().for_each(|row| by_job.entry(self.job_of[row.row]).or_default().push(row));
        for rows in by_job.into_values() {
            let jobs: Vec<&Job> = rows.iter().map(|row| &draft.spec.jobs[row.place]).collect();
            draft.spec.jobs[rows[0].place] = joined(&jobs, &rows);
            rows[1..].iter().for_each(|row| stays[row.place] = false);
            let powered = rows.iter().filter(|row| row.has_power).count();
            draft.powers = draft.powers + usize::from(powered == rows.len()) - powered;
        }
        let (mut of_jobs, mut of_lines) = (stays.iter(), stays.iter());
        draft.spec.jobs.retain(|_| of_jobs.next() == Some(&true));
        draft.lines.retain(|_| of_lines.next() == Some(&true));
    }
}

fn agree(rows: &[Row], header: &Header) -> Result<()> {
    let cell = |key: Key, row: Row| header.column(key).map_or(String::new(), |column| quoted(column.cell(row)));
    let (job, mut seen) = (cell(Key::Id, rows[0]), FxHashMap::default());
    for &row in rows {
        if let Some(line) = seen.insert(cell(Key::Mode, row), row.line) {
            let cause = format!("job {job} has the mode {} on line {line} already", cell(Key::Mode, row));
            return Err(Error::at(row.line, format!("{cause}; rename or remove one of the two rows")));
        }
    }
    for column in header.columns.iter().filter(|column| is_shared(column)) {
        let mut filled = rows.iter().map(|&row| (row.line, column.cell(row))).filter(|(_, cell)| !is_blank(cell));
        let Some((_, first)) = filled.next() else { continue };
        if let Some((line, other)) = filled.find(|(_, cell)| *cell != first) {
            let [title, first, other] = [column.title.as_str(), first, other].map(quoted);
            let cause = format!("job {job} has both {first} and {other} under {title}, which holds for all its modes");
            return Err(Error::at(line, format!("{cause}; fill it in on one row only")));
        }
    }
    Ok(())
}

/// What all rows have alike is the job's. So are the first command and the first options, for the rows without any.
fn joined(jobs: &[&Job], rows: &[ModeRow]) -> Job {
    let first = jobs[0];
    let uses: Vec<_> =
        first.uses.iter().filter(|used| jobs.iter().all(|job| job.uses.contains(used))).cloned().collect();
    let on = if jobs.iter().all(|job| job.on == first.on) { first.on.clone() } else { Vec::new() };
    let command = jobs.iter().find_map(|job| job.command.clone());
    let sbatch = jobs.iter().map(|job| &job.sbatch).find(|options| !options.is_empty()).cloned().unwrap_or_default();
    let mode = |(job, row): (&&Job, &ModeRow)| JobMode {
        name: Some(row.name.clone()),
        time: Some(job.work),
        power: TimeSeries::constant(job.energy),
        uses: job.uses.iter().filter(|used| !uses.contains(used)).cloned().collect(),
        on: if on.is_empty() { job.on.clone() } else { Vec::new() },
        command: job.command.clone().filter(|_| job.command != command),
        sbatch: Some(job.sbatch.clone()).filter(|own| !own.is_empty() && *own != sbatch),
    };
    let modes = jobs.iter().zip(rows).map(mode).collect();
    Job { work: 0.0, energy: 1.0, modes, uses, on, command, sbatch, ..first.clone() }
}
