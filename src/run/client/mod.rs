//! What the other commands do with a state folder, whether or not a runner is up on it.

mod add;

use std::path::Path;
use std::time::{Duration, Instant};

pub use add::Addition;
use anyhow::{Result, anyhow, bail, ensure};
use clap::ValueEnum;
use jiff::ZonedDateTime;

use super::backend::{Attempt, Place, Report};
use super::queued::{JobState, LIVE_GRACE};
use super::store::output::Output;
use super::store::{Fact, Folder, Record, Request, Source, Store};
use super::system_clock;
use crate::files::{self, Options, quoted, suggestion};
use crate::model::{Job, Spec, TimeUnit};

/// How long a command waits for the runner to act on its request, and how often it looks.
const PATIENCE: Duration = Duration::from_secs(5);
const LOOK_INTERVAL: Duration = Duration::from_millis(4);
/// Without a runner, `cancel` waits this long for a job to end.
const ENDING_PATIENCE: Duration = Duration::from_secs(30);
/// A mistyped id is looked for among this many jobs that have ended, and those that have not.
const RECENT: usize = 20;

pub struct Client {
    store: Store,
}

/// The queue at one instant. Instants are seconds since 1970.
#[derive(Clone, Debug, PartialEq)]
pub struct Overview {
    pub has_runner: bool,
    pub now: f64,
    /// The last runner's machines, and its series from the day before on. It has an origin and a unit, and no jobs.
    pub spec: Spec,
    /// In the order of their arrival, and in the spec's unit of time.
    pub jobs: Vec<Record>,
    /// The jobs that `add --every` has made.
    pub routine: Vec<Job>,
    /// The bill of all jobs that have ended, and what it would be had each started as soon as there was room.
    pub energy: f64,
    pub energy_at_once: f64,
    /// What the runner finds wrong at present, a line for each thing.
    pub warning: Option<String>,
}

impl Overview {
    pub fn clock(&self, instant: f64) -> ZonedDateTime {
        clock(&self.spec, instant)
    }

    /// An instant as a time of the spec.
    pub fn time(&self, instant: f64) -> f64 {
        let origin = self.spec.origin.as_ref().map_or(0.0, |origin| origin.timestamp().as_millisecond() as f64 / 1e3);
        (instant - origin) / self.spec.unit_seconds()
    }
}

fn clock(spec: &Spec, instant: f64) -> ZonedDateTime {
    let zone = spec.origin.as_ref().map_or_else(jiff::tz::TimeZone::system, |origin| origin.time_zone().clone());
    crate::files::clock::at(instant, &zone)
}

impl Client {
    /// Makes nothing, so a folder that is not there yet shows an empty queue.
    pub fn open(folder: Option<&Path>) -> Result<Self> {
        Ok(Self { store: Store::existing(Folder::named(folder)?)? })
    }

    pub fn folder(&self) -> &Path {
        self.store.folder.path()
    }

    /// Picks up a database that has been made since.
    fn reopen(&mut self) -> Result<()> {
        if self.store.is_stand_in() && self.store.folder.database().exists() {
            self.store = Store::existing(self.store.folder.clone())?;
        }
        Ok(())
    }

    /// `None` before any runner has been up.
    fn spec(&self) -> Result<Option<Spec>> {
        let read =
            |text: String| Ok(files::read_text("the stored setup", &text, &Options::default())?.instance.to_spec());
        self.store.fact(Fact::Setup)?.map(read).transpose()
    }

    /// A cheap look at the folder. While it stays the same, so does the overview.
    pub fn version(&mut self) -> Result<(i64, bool)> {
        self.reopen()?;
        Ok((if self.store.is_stand_in() { 0 } else { self.store.version()? }, self.store.folder.has_runner()))
    }

    /// The instant from which on the last `count` jobs have ended.
    pub fn since_last(&self, count: usize) -> Result<f64> {
        Ok(self.store.end_of_last(count)?.unwrap_or(f64::NEG_INFINITY))
    }

    /// It has the jobs that have not ended, and those that have from this instant on.
    pub fn overview(&mut self, since: f64) -> Result<Overview> {
        self.reopen()?;
        let (store, now) = (&self.store, system_clock::now());
        let blank = || Spec {
            origin: Some(clock(&Spec::default(), now.floor())),
            time_unit: Some(TimeUnit::Hours),
            ..Spec::default()
        };
        store.read(|| {
            let (spec, has_runner) = (self.spec()?.unwrap_or_else(blank), store.folder.has_runner());
            let mut jobs: Vec<Record> =
                store.jobs_since(since)?.into_iter().map(|it| it.in_unit(spec.unit_seconds())).collect();
            if !has_runner {
                let requests = store.requests_after(0)?;
                jobs.iter_mut().for_each(|record| foresee(record, &store.folder, &requests, now));
            }
            Ok(Overview {
                has_runner,
                now,
                spec,
                jobs,
                routine: store.routine()?.into_iter().map(|(job, _)| job).collect(),
                energy: store.fact(Fact::Energy)?.unwrap_or(0.0),
                energy_at_once: store.fact(Fact::EnergyAtOnce)?.unwrap_or(0.0),
                warning: store.fact(Fact::Warning)?.filter(|_| has_runner),
            })
        })
    }

    /// Wakes the runner, and tells whether it has acted on the request with this number.
    fn is_answered(&self, request: i64) -> Result<bool> {
        let (folder, started) = (&self.store.folder, Instant::now());
        folder.wake_runner();
        loop {
            // A runner may answer and then end, so it is looked for first.
            let has_runner = folder.has_runner();
            let is_open = self.store.requests_after(request - 1)?.first().is_some_and(|(number, _)| *number == request);
            if !is_open || !has_runner || started.elapsed() > PATIENCE {
                return Ok(!is_open);
            }
            std::thread::sleep(LOOK_INTERVAL);
        }
    }

    /// The jobs with this id, or the occurrences of the one that recurs under it. There is at least one.
    fn called(&self, id: &str) -> Result<Vec<Record>> {
        let records = self.store.jobs_called(id)?;
        if records.is_empty() {
            let known = self.store.jobs_since(self.since_last(RECENT)?)?;
            let ids: Vec<&str> = known.iter().rev().take(RECENT).map(Record::id).collect();
            let remedy = if ids.is_empty() { "none has been queued here".into() } else { suggestion(id, &ids) };
            bail!("there is no job {} in {}; {remedy}", quoted(id), self.folder().display());
        }
        Ok(records)
    }

    /// The first of [`Self::called`] that has not ended.
    fn next_called(&self, id: &str) -> Result<Record> {
        let is_open = |record: &Record| record.ended.is_none();
        let recurs = self.store.routine()?.iter().any(|(job, _)| job.id == id);
        ensure!(
            !recurs || self.store.jobs_called(id)?.iter().any(is_open),
            "job {} recurs, and its next occurrence is too far off to be queued yet; to run its command now, add it as a \
             single job",
            quoted(id)
        );
        let mut records = self.called(id)?;
        records.iter_mut().for_each(|record| foresee(record, &self.store.folder, &[], system_clock::now()));
        let last = records[records.len() - 1].queued.state.name();
        records.retain(|record| record.ended.is_none());
        let first = records.into_iter().min_by(|a, b| a.queued.release.total_cmp(&b.queued.release));
        first.ok_or_else(|| anyhow!("job {} has ended already, as {last}", quoted(id)))
    }

    /// Withdraws a job, or ends it if it runs. The name of a recurring job that was added ends all of its occurrences.
    /// Returns a sentence that says what has been done.
    pub fn cancel(&mut self, id: &str) -> Result<String> {
        self.reopen()?;
        let store = &self.store;
        let (request, records, words) = store.write(|| {
            if store.routine()?.iter().all(|(job, _)| job.id != id) {
                let record = self.next_called(id)?;
                let again =
                    if record.id() == id { "" } else { "; it recurs for as long as it is in the runner's file" };
                let words = format!("{} is cancelled{again}", record.id());
                self.end_unseen(&record)?;
                return Ok((store.ask(Request::Cancel(record.number))?, vec![record], words));
            }
            store.remove_from_routine(id)?;
            let open =
                store.jobs_called(id)?.into_iter().filter(|it| it.ended.is_none() && it.source == Source::Routine);
            let (waiting, begun): (Vec<_>, Vec<_>) = open.partition(|record| record.queued.is_untouched());
            begun.iter().try_for_each(|record| store.ask(Request::Cancel(record.number)).map(drop))?;
            // A runner that is up drops these itself.
            waiting.iter().filter(|_| !store.folder.has_runner()).try_for_each(|record| store.delete(record.number))?;
            Ok((store.ask(Request::ReadRoutine)?, begun, format!("{id} is cancelled, and recurs no more")))
        })?;
        if !self.is_answered(request)? && !store.folder.has_runner() {
            records.iter().filter(|record| record.queued.state.has_begun()).try_for_each(|record| self.end(record))?;
        }
        Ok(words)
    }

    /// With no runner up, records a waiting job that no other needs as cancelled, so that its id is free at once. A runner
    /// that is starting writes before it reads the jobs, so it cannot have missed a change made within a transaction.
    fn end_unseen(&self, record: &Record) -> Result<()> {
        if self.store.folder.has_runner() || !record.queued.is_untouched() {
            return Ok(());
        }
        if self.store.open_jobs()?.iter().all(|other| other.queued.job.after.iter().all(|id| id != record.id())) {
            let mut record = Record { ended: Some(system_clock::now()), ..record.clone() };
            (record.queued.state, record.queued.is_withdrawn) = (JobState::Cancelled, true);
            self.store.save(&record)?;
        }
        Ok(())
    }

    /// Ends a job's processes in the place of a runner. The next runner finds the request and the exit code.
    fn end(&self, record: &Record) -> Result<()> {
        let place = self.store.fact::<String>(Fact::Place)?.and_then(|name| Place::from_str(&name, false).ok());
        let (mut backend, started) = (place.unwrap_or(Place::Local).backend(&self.store.folder)?, Instant::now());
        backend.adopt(Attempt::of(&self.store.folder, record));
        backend.end(record.id());
        while !backend.poll().iter().any(|report| matches!(report, Report::Ended(..) | Report::NeverBegan(_))) {
            ensure!(
                started.elapsed() < ENDING_PATIENCE,
                "job {} has not ended yet; the next runner ends it",
                quoted(record.id())
            );
            std::thread::sleep(LOOK_INTERVAL);
        }
        Ok(())
    }

    /// Has a job start, or go on, as soon as there is room. Returns a sentence that says what has become of it.
    pub fn start_now(&mut self, id: &str) -> Result<String> {
        self.reopen()?;
        let record = self.next_called(id)?;
        let is_answered = self.is_answered(self.store.ask(Request::StartNow(record.number))?)?;
        let state = self.store.job(record.number)?.map(|record| record.queued.state);
        let words = match state {
            _ if !is_answered => "starts as soon as a runner gets to it",
            Some(JobState::Waiting | JobState::Paused) => {
                "starts as soon as there is room and the jobs that it needs have ended"
            }
            _ => "has started",
        };
        Ok(format!("{} {words}", record.id()))
    }

    /// The job of [`Self::called`] that was started last, and where its output is.
    pub fn output_of(&mut self, id: &str) -> Result<(Record, Output)> {
        self.reopen()?;
        let started = self.called(id)?.into_iter().rfind(|record| record.queued.attempts > 0);
        let record =
            started.ok_or_else(|| anyhow!("job {} has not run; `wattplan status` says when it will", quoted(id)))?;
        let output = Output::of(&self.store.folder, record.number);
        Ok((record, output))
    }
}

/// Shows what the next runner will find: that a job has ended, or has been cancelled.
fn foresee(record: &mut Record, folder: &Folder, requests: &[(i64, Request)], now: f64) {
    let is_cancelled =
        record.queued.is_withdrawn || requests.iter().any(|(_, it)| *it == Request::Cancel(record.number));
    let ending = record.queued.state.has_begun().then(|| Attempt::of(folder, record).ending()).flatten();
    let state = match &ending {
        _ if record.ended.is_some() => return,
        _ if is_cancelled => JobState::Cancelled,
        Some(ending) if ending.exit == Some(0) => JobState::Done,
        Some(_) if record.queued.attempts as usize > record.queued.job.retries => JobState::Failed,
        Some(_) => JobState::Waiting,
        None => return,
    };
    let time = ending.as_ref().map_or(now, |ending| ending.time);
    record.queued.set_state(state, time);
    record.queued.is_late |= ending.is_some() && record.deadline().is_some_and(|deadline| deadline + LIVE_GRACE < time);
    (record.exit, record.ended) = (ending.and_then(|ending| ending.exit), state.is_final().then_some(time));
}
