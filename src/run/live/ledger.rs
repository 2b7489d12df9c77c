//! The runner's side of the store: what the loop's jobs become as records.

use anyhow::Result;
use rustc_hash::FxHashMap;

use super::saving;
use crate::model::{DAY, Job};
use crate::run::backend::Attempt;
use crate::run::queued::{JobState, Queued};
use crate::run::setup::Setup;
use crate::run::store::output::{self, Output};
use crate::run::store::{Caller, HISTORY, Record, Source, Store};

/// Old records and output are pruned after a job's end, but not more often than every this many seconds.
const PRUNING_INTERVAL: f64 = 60.0;
/// A fetched series begins with the present day, so a setup of each of this many earlier days is kept for their prices.
const DAYS_KEPT: usize = 8;

/// What is known of a job beside what the loop knows.
#[derive(Clone, Default)]
pub struct Remarks {
    pub exit: Option<i32>,
    pub note: Option<String>,
}

pub struct Ledger {
    pub store: Store,
    /// The present setup last, after the earlier ones.
    setups: Vec<Setup>,
    /// The night of the file's jobs.
    pub night: f64,
    /// The jobs that `add --every` has made.
    pub routine: Vec<(Job, Caller)>,
    /// By id, until they are on record.
    pub remarks: FxHashMap<String, Remarks>,
    /// Some job has failed, was skipped or was late.
    pub has_failures: bool,
    pruned: f64,
}

/// Whether a job that has ended counts against the runner's exit code.
pub fn is_failure(queued: &Queued) -> bool {
    match queued.state {
        JobState::Failed | JobState::Skipped => true,
        JobState::Rejected => queued.job.reject.is_none(),
        JobState::Done => queued.is_late,
        _ => false,
    }
}

impl Ledger {
    pub fn new(store: Store, setup: Setup, night: f64) -> Self {
        let (routine, remarks) = Default::default();
        Self { store, setups: vec![setup], night, routine, remarks, has_failures: false, pruned: f64::NEG_INFINITY }
    }

    pub fn setup(&self) -> &Setup {
        &self.setups[self.setups.len() - 1]
    }

    pub fn set_setup(&mut self, setup: Setup) {
        self.setups.retain(|earlier| earlier.instant(0.0) <= setup.instant(0.0) - DAY / 2.0);
        self.setups.drain(..self.setups.len().saturating_sub(DAYS_KEPT));
        self.setups.push(setup);
    }

    /// Saves all of these jobs or none.
    pub fn record(&mut self, jobs: &[&Queued], now: f64) -> Result<()> {
        self.store.write(|| jobs.iter().try_for_each(|queued| self.save(queued, now)))?;
        self.has_failures |= jobs.iter().any(|queued| is_failure(queued));
        let remarks = jobs.iter().filter_map(|queued| self.remarks.remove(&queued.job.id)).count();
        if remarks > 0 {
            // Tidying can wait for the next time.
            self.tidy(now).ok();
        }
        Ok(())
    }

    fn save(&self, queued: &Queued, now: f64) -> Result<()> {
        let (setup, id) = (self.setup(), &queued.job.id);
        let known = self.store.open_job(id)?;
        if queued.was_removed() {
            return known.map_or(Ok(()), |known| self.store.delete(known.number));
        }
        let is_occurrence = queued.name.as_ref().is_some_and(|name| name != id);
        let source = if is_occurrence { Source::Routine } else { Source::File { night: self.night } };
        let mut record = known.unwrap_or_else(|| Record::new(queued.clone(), setup.unit, source, now));
        let is_new_attempt = queued.attempts > record.queued.attempts || record.number == 0;
        if queued.state == JobState::Waiting || (queued.state.has_begun() && is_new_attempt) {
            record.planned_start = queued.planned.first().map(|stretch| stretch.start);
        }
        if let Some(Remarks { exit, note }) = self.remarks.get(id).cloned() {
            (record.exit, record.note) = (exit, note);
        }
        record.exit = record.exit.filter(|_| !queued.state.has_begun());
        (record.queued, record.unit) = (queued.clone(), setup.unit);
        if queued.state.is_final() {
            let ready = saving::ready(&record);
            let priced = self.setups.iter().rfind(|setup| setup.instant(0.0) <= ready).unwrap_or(&self.setups[0]);
            let earlier = self
                .store
                .jobs_at_once_after(ready, if queued.ran.is_empty() { 0 } else { saving::MOST_IN_THE_WAY })?;
            record.costs = saving::costs(setup, priced, &record, &earlier);
            record.costs.iter().try_for_each(|costs| self.store.add_to_sums(costs))?;
            record.ended = Some(now);
        }
        let number = self.store.save(&record)?;
        // An occurrence has the command that its job had when it first started.
        if record.source == Source::Routine && !queued.state.is_final() && (queued.attempts == 0 || is_new_attempt) {
            let added = self.routine.iter().find(|(job, _)| Some(&job.id) == queued.name.as_ref());
            if added.is_some() || queued.attempts == 0 {
                self.store.set_caller(number, added.map(|(_, caller)| caller), None)?;
            }
        }
        Ok(())
    }

    /// Removes what is left of attempts that are over, and the oldest records and output.
    pub fn tidy(&mut self, now: f64) -> Result<()> {
        let (store, folder) = (&self.store, &self.store.folder);
        Attempt::keep_only(folder, &store.begun_jobs()?);
        if (now - self.pruned).abs() >= PRUNING_INTERVAL {
            self.pruned = now;
            let open: Vec<i64> = store.open_jobs()?.iter().map(|record| record.number).collect();
            output::prune(folder, output::TOTAL_BYTES, |number| open.contains(&number));
            store.prune(HISTORY, now)?.into_iter().for_each(|number| Output::of(folder, number).remove());
        }
        Ok(())
    }
}
