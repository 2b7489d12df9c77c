//! One plan for the queue: its instance, the last plan repaired, and the solver's plan from that.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Duration;

use rustc_hash::FxHashMap;

use super::history::History;
use super::layout::{Layout, Rates, latest_starts};
use super::queued::{INSTANT, JobState, Queued, Stretch, Way};
use super::setup::Setup;
use crate::algorithm::{self, Request};
use crate::control::Control;
use crate::model::{
    Advanced, DAY, Instance, Invalid, Job, Objective, Observed, Pausing, Plan, Run, Spec, Start, advance,
};
use crate::solver;
use crate::stress::lognormal;

pub const DEFAULT_CONFIDENCE: f64 = 0.9;
/// A job without a deadline is planned to start within this many seconds, so that no better price is awaited for ever.
pub const PATIENCE: f64 = DAY;
/// Series are written out at most this many seconds ahead.
const FARTHEST: f64 = 62.0 * DAY;
/// After that they have one value for this long, so that every job has prices to the end.
const TAIL: f64 = 3_650.0 * DAY;
/// A job is planned to take at least this many seconds, so that it holds its room.
const LEAST_LENGTH: f64 = 1e-2;

/// How much the solver is asked.
#[derive(Clone, Copy, Debug)]
pub enum Pace {
    /// After every change, for at most this long.
    Live(Duration),
    /// Once the jobs that it has not seen are released, and for this many rounds, so that the decisions repeat.
    Rounds(u64),
    /// Never, so that tests see the repaired plan alone.
    #[cfg(test)]
    Never,
}

#[derive(Clone)]
pub struct Settings {
    pub pace: Pace,
    /// The chance of keeping every deadline that plans leave room for.
    pub confidence: f64,
    /// For the seed and the threads.
    pub request: Request,
    /// Stops the solver.
    pub control: Control,
}

/// A part of the setup's time, which serves for plans until it is too short or out of date.
pub struct Window {
    spec: Spec,
    rates: Rates,
    /// The instants of its time 0, and up to which its series are written out.
    pub zero: f64,
    until: f64,
}

impl Window {
    pub fn new(setup: &Setup, queue: &[Queued], now: f64) -> Result<Self, Invalid> {
        let until = Self::needed(setup, queue, now) + DAY;
        let (mut spec, zero) = setup.window(now, until, until + TAIL);
        // A process goes on where it is, and at one speed.
        (spec.start, spec.preemptive) = (Start::Free, false);
        spec.machines.iter_mut().for_each(|kind| kind.mixing = false);
        Ok(Self { rates: Rates::of(&Instance::new(spec.clone())?), spec, zero, until })
    }

    fn needed(setup: &Setup, queue: &[Queued], now: f64) -> f64 {
        let end = |queued: &Queued| {
            let planned = queued.planned.last().map_or(now, |stretch| stretch.end);
            let patient = queued.release.max(now) + PATIENCE + queued.job.longest_time() * setup.unit;
            planned.max(queued.deadline(setup.unit).unwrap_or(patient))
        };
        queue.iter().map(end).fold(now, f64::max).min(now + FARTHEST)
    }

    pub fn serves(&self, setup: &Setup, queue: &[Queued], now: f64) -> bool {
        (self.zero..self.zero + DAY).contains(&now) && Self::needed(setup, queue, now) <= self.until
    }
}

/// The queue at one instant, with a job for each queued one, in the same order.
pub struct Snapshot<'a> {
    window: &'a Window,
    unit: f64,
    now: f64,
    /// The jobs whole, with deadlines that leave room for their spread, and the true limits.
    pub whole: Instance,
    left: Advanced,
    /// By job: its true deadline.
    deadlines: Vec<Option<f64>>,
}

impl<'a> Snapshot<'a> {
    pub fn new(
        (setup, window): (&Setup, &'a Window),
        queue: &[Queued],
        history: &History,
        (confidence, can_pause): (f64, bool),
        now: f64,
    ) -> Result<Self, Invalid> {
        let (unit, spec) = (setup.unit, setup.spec());
        let time = |instant: f64| (instant - window.zero) / unit;
        let (mut jobs, mut deadlines) = (Vec::with_capacity(queue.len()), Vec::with_capacity(queue.len()));
        let has_needs = queue.iter().any(|queued| !queued.job.after.is_empty());
        let ids: FxHashMap<&str, ()> = queue.iter().filter(|_| has_needs).map(|queued| (&*queued.job.id, ())).collect();
        let mut last_of: FxHashMap<&str, &str> = FxHashMap::default();
        for queued in queue {
            let mut job = queued.job.clone();
            queued.name.iter().for_each(|name| history.apply(name, &mut job, unit));
            if job.longest_time() == 0.0 && job.modes.is_empty() {
                job.work = LEAST_LENGTH / unit;
            }
            job.map_moments(|moment| moment + time(queued.release));
            deadlines.push(job.deadline);
            job.after.retain(|id| ids.contains_key(id.as_str()));
            // A job never overlaps its own last occurrence.
            let is_occurrence = |name: &&str| setup.routine.index_of(name).is_some();
            let earlier =
                queued.name.as_deref().filter(is_occurrence).and_then(|name| last_of.insert(name, &queued.job.id));
            job.after.extend(earlier.map(String::from));
            let may_pause =
                job.pausing(spec.preemptive) != Pausing::Never && job.modes.iter().all(|mode| !mode.has_profile());
            job.pausable = (can_pause && may_pause && !queued.is_hurried && !queued.is_withdrawn).then_some(true);
            let is_urgent = queued.is_hurried || spec.start == Start::Immediate;
            job.release = if queued.is_hurried { time(now) } else { job.release }.max(time(queued.intent.not_before));
            let patience = if is_urgent { 0.0 } else { PATIENCE / unit };
            let deadline = job.deadline.filter(|_| !is_urgent).unwrap_or(job.release + patience + job.longest_time());
            (job.release, job.deadline) = (job.release.max(0.0), Some(deadline.max(0.0)));
            job.pin.start = job.pin.start.filter(|&start| start >= job.release && !queued.is_hurried);
            job.reject = job.reject.filter(|_| !queued.is_hurried);
            (job.running, job.queued) = (false, None);
            jobs.push(job);
        }
        let mut whole = Instance::new(window.spec.with_jobs(jobs))?;
        if let Some(padded) = with_margins(&whole, confidence) {
            whole = Instance::new(window.spec.with_jobs(padded))?;
        }

        let (mut runs, mut observed) = (Vec::new(), Vec::with_capacity(queue.len()));
        for (index, queued) in queue.iter().enumerate() {
            let is_pausable = whole.jobs()[index].pausable == Some(true);
            let worked = queued.worked(now) / unit;
            observed.push(match queued.state {
                JobState::Waiting => Observed::Waiting,
                _ if is_pausable => Observed::Interruptible { worked },
                _ => Observed::Running { since: time(now) - worked },
            });
            let Some(run) = queued.way.and_then(|way| way.run(&whole, index)) else { continue };
            let stretches =
                queued.intent.wanted.iter().map(|it| Run { start: time(it.start), end: time(it.end), ..run });
            let wanted: Vec<Run> = stretches.collect();
            let length: f64 = wanted.iter().map(|run| run.end - run.start).sum();
            match wanted.first() {
                Some(_) if is_pausable && (queued.state.has_begun() || (length - run.end).abs() * unit <= INSTANT) => {
                    runs.extend(wanted)
                }
                Some(first) => runs.push(Run { start: first.start, end: first.start + run.end, ..run }),
                None => runs.extend(queued.state.has_begun().then_some(Run { start: -run.end, end: 0.0, ..run })),
            }
        }
        let left = advance(&whole, Some(&Plan::new(queue.len(), runs)), &observed, time(now))?;
        Ok(Self { window, unit, now, whole, left, deadlines })
    }

    fn time(&self, instant: f64) -> f64 {
        (instant - self.window.zero) / self.unit
    }

    fn stretches(&self, runs: &[Run]) -> Vec<Stretch> {
        let instant = |time: f64| self.window.zero + time * self.unit;
        runs.iter().map(|run| Stretch { start: instant(run.start), end: instant(run.end) }).collect()
    }

    /// Whether each job has one way to run and a cost of its own, so that moving jobs one by one gets most of the gain.
    pub fn is_plain(&self) -> bool {
        let instance = &self.whole;
        let has_choice = |job: &Job| job.pausable.is_some() || job.modes.len() > 1 || job.reject.is_some();
        self.rates().is_some()
            && instance.spec().machines.len() == 1
            && instance.points().len() == 1
            && !instance.objective().is_maximum()
            && !instance.jobs().iter().any(has_choice)
    }

    /// Whether moving jobs one by one gives the best plan, since none can be in another's way and waiting costs nothing.
    pub fn needs_no_solver(&self) -> bool {
        let is_free = !is_crowded(self.whole.spec()) && self.whole.graph().edge_count() == 0;
        self.is_plain() && is_free && self.whole.objective() == Objective::None
    }

    /// The rates, where they tell what a job costs.
    fn rates(&self) -> Option<&'a Rates> {
        let spec = &self.window.spec;
        let is_shared = spec.site.as_ref().is_some_and(|site| site.solar.is_some() || site.meter.is_some())
            || spec.machines.iter().any(|kind| kind.standby)
            || self.whole.is_slot_billed();
        (!is_shared).then_some(&self.window.rates)
    }

    /// Plans every job, and moves one from where it is wanted only if it must or if that gains something. A job that fits
    /// nowhere, or is left out, is planned for no time.
    pub fn repair(&self, queue: &mut [Queued]) -> Plan {
        let (instance, now) = (&self.left.instance, self.time(self.now));
        let wanted = |job: usize| self.left.plan.as_ref().map_or(&[][..], |plan| plan.runs_of(job));
        let mut begun = Layout::new(instance, &self.whole);
        let mut later = Vec::new();
        for (job, queued) in queue.iter().enumerate().filter(|(_, queued)| queued.state.has_begun()) {
            let runs = wanted(job);
            let is_fixed = instance.jobs()[job].pausable != Some(true);
            let goes_on = is_fixed || (queued.state == JobState::Running && runs[0].start <= now + INSTANT / self.unit);
            goes_on.then(|| begun.hold(runs[0], runs.len() > 1));
            later.push(&runs[usize::from(goes_on)..]);
        }
        later.into_iter().filter(|runs| !runs.is_empty()).for_each(|runs| begun.resume(runs, now));

        // Jobs keep their order, and new ones follow by urgency. Only a pin comes before them all.
        let is_open = |job: &usize| queue[*job].state == JobState::Waiting && !queue[*job].intent.is_left_out;
        let latest = latest_starts(instance);
        let beyond = self.time(self.window.until + 2.0 * TAIL);
        let key = |job: usize| match (instance.jobs()[job].pin.start, wanted(job).first()) {
            (Some(start), _) => start - beyond,
            (None, Some(run)) => run.start,
            (None, None) => latest[job] + beyond,
        };
        let order: Vec<usize> = instance.graph().order_by(key).into_iter().filter(is_open).collect();
        let mut kept = begun.clone();
        for &job in &order {
            _ = (!wanted(job).is_empty() && kept.lay_like(wanted(job))) || kept.lay_early(job, now);
        }
        let mut is_moved: Vec<bool> = (0..queue.len()).map(|job| wanted(job).is_empty()).collect();
        self.improve(&mut kept, &order, &mut is_moved);

        // Where that leaves jobs late, the most urgent going first may leave less.
        if kept.overdue() > 0.0 {
            let order: Vec<usize> = instance.graph().order_by(|job| latest[job]).into_iter().filter(is_open).collect();
            let mut urgent = begun;
            for &job in &order {
                let whole = queue[job].way.and_then(|way| way.run(instance, job));
                _ = whole.is_some_and(|run| urgent.lay_like(&[run])) || urgent.lay_early(job, now);
            }
            if urgent.overdue() + INSTANT / self.unit < kept.overdue() {
                is_moved.fill(true);
                self.improve(&mut urgent, &order, &mut is_moved);
                kept = urgent;
            }
        }

        for (job, queued) in queue.iter_mut().enumerate() {
            let (runs, planned) = (kept.runs_of(job), self.stretches(kept.runs_of(job)));
            let way = runs.first().map(|run| Way::of(instance, run)).or(queued.way);
            let first = |stretches: &[Stretch]| stretches.first().map_or(f64::MAX, |stretch| stretch.start);
            let has_changed = way != queued.way || (first(&planned) - first(&queued.planned)).abs() > INSTANT;
            let has_moved = |(new, old): (&Stretch, &Stretch)| (new.end - old.end).abs() > INSTANT;
            let ends_differ =
                planned.len() != queued.planned.len() || planned.iter().zip(&queued.planned).any(has_moved);
            queued.intent.is_recorded &= !(ends_differ || has_changed && queued.state != JobState::Running);
            if is_moved[job] || queued.state.has_begun() {
                queued.intent.wanted.clone_from(&planned);
            }
            (queued.way, queued.planned) = (way, planned);
        }
        kept.plan()
    }

    /// One pass from the first job, which fills the room that has come free, and one from the last, which makes room for
    /// the jobs that others wait for. Where the rates do not tell the cost, they still give new jobs a first place.
    fn improve(&self, layout: &mut Layout, order: &[usize], is_moved: &mut [bool]) {
        let is_new = is_moved.to_vec();
        let rates = |job: usize| self.rates().or(is_new[job].then_some(&self.window.rates));
        for &job in order {
            is_moved[job] |= layout.improve(job, rates(job));
        }
        for &job in order.iter().rev().filter(|&&job| is_new[job] && self.whole.graph().edge_count() > 0) {
            layout.improve(job, rates(job));
        }
    }

    /// Asks the solver for a better plan than the repaired one, and makes that what the jobs want. If the solver fails,
    /// nothing changes.
    pub fn solve(&self, queue: &mut [Queued], repaired: Plan, settings: &Settings, control: &Control) {
        // A margin that the repaired plan cannot keep is given up, so that the solver starts from a feasible plan.
        let mut spec = self.left.instance.to_spec();
        for (index, job) in spec.jobs.iter_mut().enumerate() {
            let (end, limit) = (repaired.completion(index), self.deadlines[index].unwrap_or(f64::INFINITY));
            let reached = end.map_or(0.0, |end| if (end - limit) * self.unit <= INSTANT { end } else { limit });
            job.deadline = job.deadline.map(|deadline| deadline.max(reached));
        }
        let Ok(instance) = Instance::new(spec) else { return };
        let iterations =
            if let Pace::Rounds(rounds) = settings.pace { Some(rounds) } else { settings.request.iterations };
        let warm_start = Some(Arc::new(repaired));
        let hurries_ties = matches!(settings.pace, Pace::Rounds(_));
        let request = Request {
            warm_start,
            keep: true,
            skips_baseline: true,
            hurries_ties,
            iterations,
            ..settings.request.clone()
        };
        let plainly = |instance: &Instance, request: &Request, control: &Control| {
            algorithm::solve(instance, solver::DEFAULT, request, control)
        };
        let solved = catch_unwind(AssertUnwindSafe(|| solver::best_effort(&instance, &request, control, &plainly)));
        let Some((plan, _)) = solved.ok().and_then(Result::ok).and_then(|solution| solution.plan) else { return };

        for (job, queued) in queue.iter_mut().enumerate() {
            let (own, runs) = (&instance.jobs()[job], plan.runs_of(job));
            let since = queued.ran.last().map_or(self.now, |stretch| stretch.start);
            let must_go_on = queued.state == JobState::Running && self.now < since + own.min_run * self.unit;
            if queued.state.has_begun() && (own.pausable != Some(true) || must_go_on) {
                continue;
            }
            // Runs that meet are one stretch, at their mean speed.
            let joined = runs.chunk_by(|before, after| (after.start - before.end) * self.unit <= INSTANT);
            let joined: Vec<Run> = joined.map(|runs| Run { end: runs[runs.len() - 1].end, ..runs[0] }).collect();
            queued.intent.wanted = self.stretches(&joined);
            queued.intent.is_left_out = runs.is_empty();
            if let Some((run, speed)) = runs.first().zip(plan.mean_speed(job)).filter(|_| !queued.state.has_begun()) {
                queued.way = Some(Way { speed, ..Way::of(&instance, run) });
            }
        }
    }
}

/// Whether some limit is shared by the jobs.
fn is_crowded(spec: &Spec) -> bool {
    spec.machines.iter().any(|kind| !kind.is_unlimited() || kind.capacity.is_some())
        || spec.resources.iter().any(|resource| resource.capacity.is_some())
        || spec.site.is_some()
}

/// The jobs with deadlines that are early by as much as their ends may be late. `None` where no run time varies.
///
/// Each deadline is kept with the chance that gives `confidence` for them all (Sidak 1967). A job's end varies with its own
/// run time and with those of its least certain chain of predecessors, and with that of one mean job that is in its way.
fn with_margins(instance: &Instance, confidence: f64) -> Option<Vec<Job>> {
    let mut jobs = instance.jobs().iter().any(|job| job.spread > 0.0).then(|| instance.jobs().to_vec())?;
    let z = lognormal::normal_quantile(confidence.powf(1.0 / jobs.len() as f64));
    let delay = |job: &Job| (lognormal::factor(lognormal::sigma(job.spread), z) - 1.0).max(0.0) * job.longest_time();
    let squares: Vec<f64> = jobs.iter().map(|job| delay(job).powi(2)).collect();
    let in_the_way = if is_crowded(instance.spec()) { squares.iter().sum::<f64>() / jobs.len() as f64 } else { 0.0 };
    let (mut chains, mut ends) = (squares, vec![0.0; jobs.len()]);
    for index in instance.graph().topological() {
        let (job, before) = (&mut jobs[index], instance.graph().predecessors(index));
        chains[index] += before.clone().map(|other| chains[other]).fold(0.0, f64::max);
        ends[index] = before.map(|other| ends[other]).fold(job.release, f64::max) + job.longest_time();
        // A deadline is brought forward no further than the job's earliest end.
        let margin = (chains[index] + in_the_way).sqrt();
        job.deadline = job.deadline.map(|deadline| (deadline - margin).max(ends[index].min(deadline)));
    }
    Some(jobs)
}
