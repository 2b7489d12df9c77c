//! Planning again: the instance and the plan that are left at a later time, given what has been seen to happen.
//!
//! [`advance`] is pure, and takes time about linear in the jobs and the runs. It keeps two rules:
//!
//! 1. The plan says when a job may start, and what is observed says whether it can. Only success frees a job's
//!    successors, and a running job holds its machine and its share of every limit, whatever the plan said.
//! 2. A running job keeps its machine, speed and mode. One that is past its time is expected to run on.
//!
//! What runs is a fact, so it never makes the instance infeasible: a deadline, limit or price that it breaks gives way.
//! Machines keep their numbers. The result may be advanced again, or the first instance may, with all that is known by then.

mod limits;
mod running;
mod standby;
#[cfg(test)]
mod tests;

use rustc_hash::FxHashSet;

use super::{Instance, Invalid, Job, Plan, Run, Spec, Start, no_later};

/// What is known of one job.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Observed {
    /// It has not started, or it has failed and is to run again.
    #[default]
    Waiting,
    Running {
        since: f64,
    },
    /// It has run for this long in all, and whoever carries the plan out can pause and resume it at any time.
    Interruptible {
        worked: f64,
    },
    /// It has succeeded.
    Done,
}

/// Something that was assumed of a job, or given up for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Concession {
    /// It runs past its time.
    Overrun,
    /// It runs, and will miss the deadline that it had.
    Late,
    /// It runs, and neither a plan nor a pin says on which kind of machine or at which speed.
    Guessed,
    /// It runs, and every machine that could run it is taken by another running job.
    Unplaced,
    /// It runs on to where there are no prices, and is planned only that far.
    Unpriced,
    /// It runs, and with the other running jobs takes more than a limit allows.
    OverLimit,
    /// It waits, and was pinned to a start that has passed.
    Unpinned,
}

#[derive(Clone, Debug)]
pub struct Advanced {
    /// The jobs that are not done, in their order, and of a running job the work that is left.
    pub instance: Instance,
    /// What is left of the plan, to solve from. It passes the checker if all went as planned, and need not otherwise.
    pub plan: Option<Plan>,
    /// Each with the job's index in the new instance.
    pub concessions: Vec<(usize, Concession)>,
}

impl Instance {
    /// What the instance itself says has happened. A running job's work counts from its pinned start.
    pub fn observed(&self, now: f64) -> Vec<Observed> {
        let since = |job: &Job| job.pin.start.unwrap_or(now);
        let observed =
            |job: &Job| if job.running { Observed::Running { since: since(job) } } else { Observed::Waiting };
        self.jobs().iter().map(observed).collect()
    }
}

/// `observed` has an entry for each job. `plan` is in this instance's job indices, and may lack jobs.
pub fn advance(instance: &Instance, plan: Option<&Plan>, observed: &[Observed], now: f64) -> Result<Advanced, Invalid> {
    let now = now.max(instance.spec().now.unwrap_or(0.0));
    let mut under_way = running::under_way(instance, plan, observed, now).into_iter().peekable();
    let mut spec = instance.to_spec();
    let (mut runs, mut running_runs, mut concessions) = (Vec::new(), Vec::new(), Vec::new());
    // The running jobs whose next run cannot move, and those that were not paused in `instance` and are now.
    let (mut fixed, mut newly_paused) = (FxHashSet::default(), Vec::new());
    let done = instance.jobs().iter().zip(observed).filter(|(_, seen)| **seen == Observed::Done);
    let done: FxHashSet<&str> = done.map(|(job, _)| job.id.as_str()).collect();

    for (old, mut job) in std::mem::take(&mut spec.jobs).into_iter().enumerate() {
        let index = spec.jobs.len();
        let renumbered = |run: &Run| Run { job: index, ..*run };
        if observed[old] == Observed::Done {
            spec.done.push(job.id);
            continue;
        }
        if let Some(rest) = under_way.next_if(|rest| rest.job == old) {
            let was_paused = job.running && job.pin.start.is_some_and(|start| !no_later(start, now));
            newly_paused.extend((!was_paused && !no_later(rest.runs[0].start, now)).then_some(index));
            concessions.extend(rest.apply(instance, &mut job, now).into_iter().map(|concession| (index, concession)));
            let conceded = instance.jobs()[old].deadline.filter(|_| job.deadline.is_none());
            spec.conceded.extend(conceded.map(|deadline| (job.id.clone(), deadline)));
            fixed.extend(job.pin.start.is_some().then_some(index));
            running_runs.extend(rest.runs.iter().map(renumbered));
        } else {
            let planned = plan.map(|plan| plan.runs_of(old));
            job.after.retain(|id| !done.contains(id.as_str()));
            concessions.extend(keep_waiting(&spec, &mut job, planned, now).map(|concession| (index, concession)));
            runs.extend(planned.into_iter().flatten().map(renumbered));
        }
        spec.jobs.push(job);
    }

    spec.now = Some(now);
    spec.awake = standby::awake(instance, plan, &running_runs, &runs, now);
    let mut advanced = Instance::new(spec)?;
    let facts =
        Plan::new(advanced.jobs().len(), running_runs.iter().filter(|run| fixed.contains(&run.job)).copied().collect());
    if let Some((spec, over)) = limits::adjusted(&advanced, &facts, &newly_paused) {
        concessions.extend(over.into_iter().map(|job| (job, Concession::OverLimit)));
        advanced = Instance::new(spec)?;
    }
    runs.append(&mut running_runs);
    let plan = plan.map(|plan| {
        let mut left = Plan::new(advanced.jobs().len(), runs);
        left.standby = standby::left(&advanced, plan, &left, now);
        left
    });
    Ok(Advanced { instance: advanced, plan, concessions })
}

/// Releases a job that has not started no earlier than `now`.
fn keep_waiting(spec: &Spec, job: &mut Job, planned: Option<&[Run]>, now: f64) -> Option<Concession> {
    let was_rejected = spec.start == Start::Immediate && job.reject.is_some() && planned.is_some_and(<[Run]>::is_empty);
    if was_rejected && !no_later(now, job.release) {
        // It was turned away on arrival, and a deadline that it cannot keep leaves it so.
        job.deadline = Some(now);
    }
    (job.release, job.running) = (job.release.max(now), false);
    job.pin.start.take_if(|start| !no_later(now, *start)).map(|_| Concession::Unpinned)
}
