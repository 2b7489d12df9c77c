//! The jobs of a replay, as the loop is told of them and as they turn out.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::files::{Past, counted};
use crate::model::number::Ordered;
use crate::model::{DAY, Instance, Job, Objective, Plan, Run, Spec, Start, limits};
use crate::run::occurrences::occurrence;
use crate::run::planning::PATIENCE;
use crate::run::queued::{INSTANT, JobState, Queued};
use crate::run::setup::{Setup, Span};
use crate::stress::{self, lognormal};

/// Under series that repeat for ever, a routine is replayed for this many days unless an end is given.
const DEFAULT_DAYS: f64 = 28.0;
/// The series are written out for this many seconds past the last deadline, for the jobs that are late.
const BEYOND: f64 = 14.0 * DAY;
/// Instants carry about this many seconds of rounding.
const ROUNDING: f64 = 2e-6;

pub struct Truth {
    /// It knows every price.
    pub setup: Setup,
    /// The jobs as they are stated, by release.
    pub stated: Vec<Queued>,
    /// The same jobs with their true run times, on the setup's own time axis. No series in it repeats. An occurrence
    /// needs the one before it.
    pub instance: Instance,
    pub index_of: FxHashMap<String, usize>,
    /// The setup with a price for each closed period, into which a job may overrun. `None` if there is no such period.
    priced: Option<Setup>,
}

impl Truth {
    pub fn new(spec: &Spec, past: &Past, seed: u64, notes: &mut Vec<String>) -> Result<Self, String> {
        let spec = &replayable(spec, notes)?;
        let mut setup = Setup::new(spec, past.has_price_file)?;
        let is_closed = spec.tariff.iter().flat_map(|tariff| &tariff.periods).any(|period| period.price.is_infinite());
        let priced = (is_closed && !past.has_price_file).then(|| Setup::new(spec, true)).transpose()?;
        let mut stated = Vec::new();
        if !setup.routine.jobs.is_empty() {
            setup.span = span(&setup, past, notes);
            stated = occurrences(&setup)?;
        }
        let once = spec.jobs.iter().filter(|job| !job.recurs()).map(|job| setup.queued(job));
        stated.extend(once.filter(|queued| (setup.span.from..setup.span.to).contains(&queued.release)));
        stated.sort_by(|a, b| a.release.total_cmp(&b.release));
        if stated.is_empty() {
            return Err(
                "no job is released and due within the prices and between --from and --to; give more days".into()
            );
        }

        let (mut jobs, mut last_of) = (Vec::with_capacity(stated.len()), FxHashMap::default());
        for queued in &mut stated {
            let mut job = queued.job.clone();
            job.map_moments(|time| time + whole_milliseconds(setup.time(queued.release), setup.unit));
            job.after.extend(queued.name.clone().and_then(|name| last_of.insert(name, job.id.clone())));
            if !past.is_log {
                job.stretch(drawn_factor(&job, seed));
            } else if let Some(limit) = past.log.get(&job.id).and_then(|logged| logged.limit) {
                // The slack is a time to wait, so a deadline that follows from it must not give the true run time away.
                let excess = if past.has_slack { limit / setup.unit - job.work } else { 0.0 };
                queued.job.deadline = queued.job.deadline.map(|deadline| (deadline + excess).max(0.0));
                queued.job.work = limit / setup.unit;
            }
            jobs.push(job);
        }
        let unlimited = stated.iter().filter(|it| past.log.get(&it.job.id).is_none_or(|own| own.limit.is_none()));
        if let Some(count) = Some(unlimited.count()).filter(|&count| count > 0 && past.is_log) {
            notes.push(format!(
                "the log has no time limit for {}, so the loop is told the true run time",
                counted(count, "job")
            ));
        }
        let instance = with_jobs(&setup, jobs)?;
        let index_of = instance.jobs().iter().map(|job| job.id.clone()).zip(0..).collect();
        Ok(Self { setup, stated, instance, index_of, priced })
    }

    /// Drops the jobs that are released at this instant or later.
    pub fn keep_before(&mut self, instant: f64) -> Result<(), String> {
        let count = self.stated.partition_point(|queued| queued.release < instant);
        self.stated.truncate(count);
        self.index_of.retain(|_, index| *index < count);
        self.instance = with_jobs(&self.setup, self.instance.jobs()[..count].to_vec())?;
        Ok(())
    }

    /// The instance that costs any plan, a late one too.
    pub fn billed(&self) -> Result<Instance, String> {
        let priced = self.priced.as_ref().map(|setup| with_jobs(setup, self.instance.jobs().to_vec())).transpose()?;
        Ok(priced.as_ref().unwrap_or(&self.instance).with_soft_deadlines(0.0))
    }

    /// What has run of the jobs that have ended.
    pub fn plan_of(&self, ended: &[Queued]) -> Plan {
        let mut runs = Vec::with_capacity(ended.len());
        for queued in ended.iter().filter(|queued| queued.state == JobState::Done) {
            let whole = self.index_of.get(&queued.job.id).and_then(|&job| queued.way?.run(&self.instance, job));
            let timed = |whole: Run| {
                queued.ran.iter().map(move |it| Run {
                    start: self.setup.time(it.start),
                    end: self.setup.time(it.end),
                    ..whole
                })
            };
            runs.extend(whole.into_iter().flat_map(timed));
        }
        self.exact_plan(runs)
    }

    /// The loop and the layout take times that are a little apart as one, and the checker does not. This starts no run
    /// before its release or before an end that it follows at once, and gives each job its exact length.
    pub fn exact_plan(&self, runs: Vec<Run>) -> Plan {
        let (count, unit) = (self.instance.jobs().len(), self.setup.unit);
        let plan = Plan::new(count, runs);
        let mut runs = plan.runs().to_vec();
        for own in runs.chunk_by_mut(|a, b| a.job == b.job) {
            let time: f64 = own.iter().map(|run| run.end - run.start).sum();
            let whole = self.instance.whole_run(Run { start: 0.0, ..own[0] }).map_or(time, |run| run.end);
            own[own.len() - 1].end +=
                if (whole - time).abs() * unit <= 2.0 * INSTANT * own.len() as f64 { whole - time } else { 0.0 };
        }
        runs.sort_by_key(|run| (Ordered::new(run.start), Ordered::new(run.end)));
        let (mut running, mut last_end) = (BinaryHeap::<Reverse<(Ordered, usize)>>::new(), 0.0);
        for index in 0..runs.len() {
            let Run { job, start, end, .. } = runs[index];
            let soon = Ordered::new(start + 2.0 * INSTANT / unit);
            while let Some(&Reverse((_, ended))) = running.peek().filter(|next| next.0.0 <= soon) {
                last_end = runs[ended].end.max(last_end);
                running.pop();
            }
            let exact = whole_milliseconds(start, unit).max(last_end).max(self.instance.jobs()[job].release);
            (runs[index].start, runs[index].end) = (exact, exact + (end - start).max(0.0));
            running.push(Reverse((Ordered::new(runs[index].end), index)));
        }
        Plan::new(count, runs)
    }

    /// Says how many of a plan's jobs run on past the last published value.
    pub fn forecast_note(&self, plan: &Plan) -> Option<String> {
        let end = self.setup.time(self.setup.published_until()? + INSTANT);
        let count = (0..plan.job_count()).filter(|&job| plan.completion(job).is_some_and(|own| own > end)).count();
        let (jobs, end) = (counted(count, "job"), self.instance.clock(end));
        (count > 0).then(|| format!("the series end at {end}, and the forecast is charged for {jobs} that ran later"))
    }
}

/// The time by which the loop means a job to end, whether it has a deadline or not.
pub fn latest_end(job: &Job, spec: &Spec, unit: f64) -> f64 {
    match job.deadline {
        _ if spec.start == Start::Immediate => job.release + job.longest_time(),
        Some(deadline) => deadline,
        None => job.release + PATIENCE / unit + job.longest_time(),
    }
}

fn whole_milliseconds(time: f64, unit: f64) -> f64 {
    Some((time * unit * 1e3).round() / 1e3 / unit).filter(|near| (near - time).abs() * unit <= ROUNDING).unwrap_or(time)
}

fn replayable(spec: &Spec, notes: &mut Vec<String>) -> Result<Spec, String> {
    if spec.tariff.is_none() && spec.carbon.is_none() {
        return Err("a replay needs past prices or carbon; add --tariff FILE or --carbon FILE".into());
    }
    if spec.origin.is_none() {
        notes.push("time 0 has no date, so the dates that are shown mean nothing; `origin` gives it one".into());
    }
    let mut spec = spec.clone();
    // Completion times from the start of a year would swamp everything else, and differ from flow only by a constant.
    if spec.objective == Objective::Completion {
        spec.objective = Objective::Flow;
    }
    if spec.machines.iter().any(|kind| kind.standby) {
        notes.push(
            "the loop does not put machines to sleep, so their draw while idle is left out of every policy".into(),
        );
        spec.machines.iter_mut().for_each(|kind| kind.standby = false);
    }
    Ok(spec)
}

/// Unless an end is given, an occurrence counts only if its whole window has prices.
fn span(setup: &Setup, past: &Past, notes: &mut Vec<String>) -> Span {
    let from = setup.instant(past.from.unwrap_or(0.0).max(0.0));
    match (past.to, setup.published_until()) {
        (Some(to), _) => Span { from, to: setup.instant(to), ..Span::ALL },
        (None, Some(end)) => Span { from, to: end, last_deadline: end },
        (None, None) => {
            notes.push(format!(
                "the series repeat for ever, so {DEFAULT_DAYS} days are replayed; --to gives another end"
            ));
            Span { from, to: from + DEFAULT_DAYS * DAY, ..Span::ALL }
        }
    }
}

fn occurrences(setup: &Setup) -> Result<Vec<Queued>, String> {
    /// Ten years.
    const MOST_DAYS: f64 = 3_660.0;
    let (Span { from, to, .. }, count) = (setup.span, setup.routine.jobs.len());
    let days = (to - from) / DAY;
    if days > MOST_DAYS || days * count as f64 > limits::JOBS as f64 {
        return Err(format!(
            "{days:.0} days of this routine are too many to replay; choose fewer with --from and --to"
        ));
    }
    let nights = setup.routine.night_at(setup.time(from))..=setup.routine.night_at(setup.time(to));
    Ok(nights.flat_map(|night| (0..count).filter_map(move |index| occurrence(setup, index, night))).collect())
}

/// It depends on the seed and the id alone, so that a job takes as long whichever others are replayed with it.
fn drawn_factor(job: &Job, seed: u64) -> f64 {
    let [z, _] = stress::normal_pair(&mut stress::stream(seed, FxBuildHasher.hash_one(&job.id)));
    lognormal::factor(lognormal::sigma(job.spread), z)
}

/// A job does not wait for one that is not replayed.
fn with_jobs(setup: &Setup, mut jobs: Vec<Job>) -> Result<Instance, String> {
    let ids: FxHashSet<String> = jobs.iter().map(|job| job.id.clone()).collect();
    jobs.iter_mut().for_each(|job| job.after.retain(|id| ids.contains(id)));
    let last = jobs.iter().map(|job| latest_end(job, setup.spec(), setup.unit)).fold(0.0, f64::max);
    let released = jobs.last().map_or(0.0, |job| job.release);
    // A deadline that is years off needs no forecast up to it.
    let to = setup.instant(last).min(setup.instant(released) + 4.0 * BEYOND) + BEYOND;
    let to = to.max(setup.published_until().unwrap_or(to));
    let work: f64 = jobs.iter().map(Job::longest_time).sum();
    let (spec, _) = setup.window(setup.instant(0.0), to, to + work * setup.unit + BEYOND);
    Instance::new(Spec { jobs, start: Start::Free, ..spec }).map_err(|invalid| invalid.to_string())
}
