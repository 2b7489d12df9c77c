//! The table of jobs: a record for each that waits, runs or has ended.

use anyhow::{Context, Result};
use rusqlite::{OptionalExtension, Params, Row, params};
use serde::{Deserialize, Serialize};

use super::{Caller, Fact, Store};
use crate::files;
use crate::model::DAY;
use crate::run::queued::{JobState, LIVE_GRACE, Queued, Stretch, Way};

/// This many of the jobs that have ended are kept.
pub const HISTORY: usize = 10_000;
/// A job of a file or of the routine is also kept for this many seconds, since its record keeps it from running again.
const LEAST_KEPT: f64 = 90.0 * DAY;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Source {
    /// A job of the runner's file that runs once, in this night.
    File {
        night: f64,
    },
    /// An occurrence of a job that recurs.
    Routine,
    Added,
}

/// What a job's last attempt has cost, and what it would have cost had it started as soon as there was room.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Costs {
    pub energy: f64,
    pub energy_at_once: f64,
    pub at_once: Stretch,
    pub way_at_once: Way,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Record {
    /// Never given to another record. It is 0 until the record is saved.
    pub number: i64,
    pub queued: Queued,
    /// The seconds in the job's unit of time.
    pub unit: f64,
    pub source: Source,
    pub arrived: f64,
    /// When its next or last attempt was planned to start.
    pub planned_start: Option<f64>,
    /// When it reached its last state.
    pub ended: Option<f64>,
    /// Of its last attempt; 128 plus the number of a signal that ended it.
    pub exit: Option<i32>,
    /// What has gone wrong, as a phrase that follows the job's id.
    pub note: Option<String>,
    pub costs: Option<Costs>,
}

#[derive(Serialize, Deserialize)]
struct Progress {
    way: Option<Way>,
    planned: Vec<Stretch>,
    /// A stretch that goes on has no end.
    ran: Vec<(f64, Option<f64>)>,
    hurried: bool,
    withdrawn: bool,
    at_risk: bool,
    late: bool,
}

impl Record {
    pub fn new(queued: Queued, unit: f64, source: Source, arrived: f64) -> Self {
        let (planned_start, ended, exit, note, costs) = Default::default();
        Self { number: 0, queued, unit, source, arrived, planned_start, ended, exit, note, costs }
    }

    pub fn id(&self) -> &str {
        &self.queued.job.id
    }

    pub fn deadline(&self) -> Option<f64> {
        self.queued.deadline(self.unit)
    }

    /// It is planned to end after its deadline, which has not passed yet.
    pub fn is_at_risk(&self) -> bool {
        let overruns = |(last, deadline): (&Stretch, f64)| last.end > deadline + LIVE_GRACE;
        self.ended.is_none()
            && !self.queued.is_late
            && self.queued.planned.last().zip(self.deadline()).is_some_and(overruns)
    }

    /// The same record with its job in another unit of time.
    pub fn in_unit(mut self, unit: f64) -> Self {
        self.queued.job.change_unit(self.unit / unit);
        Self { unit, ..self }
    }

    /// The row has the columns of [`COLUMNS`].
    fn read(row: &Row) -> Result<Self> {
        let text = |column: usize| anyhow::Ok(row.get_ref(column)?.as_str()?);
        let progress: Progress = serde_json::from_str(text(10)?)?;
        let mut queued = Queued::new(files::job_from_toml(text(4)?)?, row.get(7)?);
        queued.name = row.get(1)?;
        queued.state = JobState::named(text(8)?).context("a job has an unknown state")?;
        queued.attempts = row.get(9)?;
        let stretch = |(start, end): (f64, Option<f64>)| Stretch { start, end: end.unwrap_or(f64::INFINITY) };
        queued.ran = progress.ran.into_iter().map(stretch).collect();
        (queued.way, queued.planned) = (progress.way, progress.planned);
        (queued.is_hurried, queued.is_withdrawn) = (progress.hurried, progress.withdrawn);
        (queued.is_at_risk, queued.is_late) = (progress.at_risk, progress.late);
        let source = match text(2)? {
            "file" => Source::File { night: row.get(3)? },
            "routine" => Source::Routine,
            _ => Source::Added,
        };
        Ok(Self {
            number: row.get(0)?,
            queued,
            unit: row.get(5)?,
            source,
            arrived: row.get(6)?,
            planned_start: row.get(11)?,
            ended: row.get(12)?,
            exit: row.get(13)?,
            note: row.get(14)?,
            costs: row.get_ref(15)?.as_str_or_null()?.map(serde_json::from_str).transpose()?,
        })
    }
}

const COLUMNS: &str = "number, name, source, night, job, unit, arrived, release, state, attempts, progress, planned, \
    ended, exit, note, costs";

impl Store {
    fn select(&self, condition: &str, values: impl Params) -> Result<Vec<Record>> {
        let mut query = self.connection.prepare_cached(&format!("SELECT {COLUMNS} FROM jobs WHERE {condition}"))?;
        let records: Result<_> = query.query_and_then(values, Record::read)?.collect();
        records.with_context(|| format!("cannot read {}", self.folder.database().display()))
    }

    /// The jobs that have not ended, and those that have from this instant on, in the order of their arrival.
    pub fn jobs_since(&self, instant: f64) -> Result<Vec<Record>> {
        let mut records = self.select("ended IS NULL OR ended >= ?", [instant])?;
        records.sort_unstable_by_key(|record| record.number);
        Ok(records)
    }

    pub fn open_jobs(&self) -> Result<Vec<Record>> {
        self.jobs_since(f64::INFINITY)
    }

    pub fn begun_jobs(&self) -> Result<Vec<Record>> {
        self.select("ended IS NULL AND state != 'waiting'", [])
    }

    pub fn has_open_file_jobs(&self) -> Result<bool> {
        Ok(!self.select("ended IS NULL AND source = 'file' LIMIT 1", [])?.is_empty())
    }

    /// An id is unique among the jobs that have not ended.
    pub fn open_job(&self, id: &str) -> Result<Option<Record>> {
        Ok(self.select("id = ? AND ended IS NULL", [id])?.pop())
    }

    pub fn job(&self, number: i64) -> Result<Option<Record>> {
        Ok(self.select("number = ?", [number])?.pop())
    }

    /// The jobs with this id, and the occurrences of the one that recurs under it, the latest last.
    pub fn jobs_called(&self, id: &str) -> Result<Vec<Record>> {
        self.select("id = ?1 OR name = ?1 ORDER BY number", [id])
    }

    pub fn jobs_of_night(&self, night: f64) -> Result<Vec<Record>> {
        self.select("night = ? ORDER BY number", [night])
    }

    /// The latest of the successful runs of a command that was added, the latest first.
    pub fn runs_of(&self, command_key: &str, most: usize) -> Result<Vec<Record>> {
        self.select("command_key = ? AND state = 'done' ORDER BY number DESC LIMIT ?", (command_key, most as i64))
    }

    /// The latest of the jobs that would not have ended by this instant had all been started at once.
    pub fn jobs_at_once_after(&self, instant: f64, most: usize) -> Result<Vec<Record>> {
        self.select("end_at_once > ? ORDER BY end_at_once DESC LIMIT ?", (instant, most as i64))
    }

    /// When the job ended that is this many from the last.
    pub fn end_of_last(&self, count: usize) -> Result<Option<f64>> {
        let sql = "SELECT ended FROM jobs WHERE ended IS NOT NULL ORDER BY ended DESC LIMIT 1 OFFSET ?";
        Ok(self.connection.prepare_cached(sql)?.query_row([count as i64 - 1], |row| row.get(0)).optional()?)
    }

    pub fn last_number(&self) -> Result<i64> {
        Ok(self.connection.query_row("SELECT coalesce(max(number), 0) FROM jobs", [], |row| row.get(0))?)
    }

    /// Writes over the open record of the same id, or else adds one. Returns its number.
    pub fn save(&self, record: &Record) -> Result<i64> {
        let queued = &record.queued;
        let progress = Progress {
            way: queued.way,
            planned: queued.planned.clone(),
            ran: queued.ran.iter().map(|it| (it.start, Some(it.end).filter(|end| end.is_finite()))).collect(),
            hurried: queued.is_hurried,
            withdrawn: queued.is_withdrawn,
            at_risk: queued.is_at_risk,
            late: queued.is_late,
        };
        let (source, night) = match record.source {
            Source::File { night } => ("file", Some(night)),
            Source::Routine => ("routine", None),
            Source::Added => ("added", None),
        };
        let sql = "SELECT number FROM jobs WHERE id = ? AND ended IS NULL";
        let open: Option<i64> =
            self.connection.prepare_cached(sql)?.query_row([record.id()], |row| row.get(0)).optional()?;
        let sql = format!(
            "INSERT INTO jobs ({COLUMNS}, end_at_once, id) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)
             ON CONFLICT (number) DO UPDATE SET ({COLUMNS}, end_at_once) =
                 (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12, ?13, ?14, ?15, ?16, ?17),
                 caller = CASE WHEN ?13 IS NULL THEN caller END
             RETURNING number"
        );
        let values = params![
            open,
            queued.name,
            source,
            night,
            files::job_to_toml(&queued.job),
            record.unit,
            record.arrived,
            queued.release,
            queued.state.name(),
            queued.attempts,
            serde_json::to_string(&progress)?,
            record.planned_start,
            record.ended,
            record.exit,
            record.note,
            record.costs.as_ref().map(serde_json::to_string).transpose()?,
            record.costs.map(|costs| costs.at_once.end),
            record.id(),
        ];
        Ok(self.connection.prepare_cached(&sql)?.query_row(values, |row| row.get(0))?)
    }

    pub fn delete(&self, number: i64) -> Result<()> {
        self.execute("DELETE FROM jobs WHERE number = ?", [number])
    }

    pub fn set_caller(&self, number: i64, caller: Option<&Caller>, command_key: Option<&str>) -> Result<()> {
        self.execute("UPDATE jobs SET caller = ?, command_key = ? WHERE number = ?", (caller, command_key, number))
    }

    /// `None` for a job of the runner's file.
    pub fn caller(&self, number: i64) -> Result<Option<Caller>> {
        let mut query = self.connection.prepare_cached("SELECT caller FROM jobs WHERE number = ?")?;
        Ok(query.query_row([number], |row| row.get(0))?)
    }

    pub fn add_to_sums(&self, costs: &Costs) -> Result<()> {
        let add = |fact: Fact, amount: f64| self.set(fact, self.fact(fact)?.unwrap_or(0.0) + amount);
        add(Fact::Energy, costs.energy).and_then(|()| add(Fact::EnergyAtOnce, costs.energy_at_once))
    }

    /// Deletes the records that are older than the last `kept`, and returns their numbers.
    pub fn prune(&self, kept: usize, now: f64) -> Result<Vec<i64>> {
        let Some(oldest) = self.end_of_last(kept)? else { return Ok(Vec::new()) };
        let mut query = self.connection.prepare_cached(
            "DELETE FROM jobs WHERE ended < ? AND (source = 'added' OR ended < ?) AND (night IS NULL OR night IS NOT ?)
             RETURNING number",
        )?;
        let numbers = query.query_map((oldest, now - LEAST_KEPT, self.fact::<f64>(Fact::Night)?), |row| row.get(0))?;
        Ok(numbers.collect::<Result<_, _>>()?)
    }
}
