//! What a job that has ended has cost, and what it would have cost had every job been started at once.
//!
//! The second is a schedule of its own, which grows by a job whenever one ends: the job is laid, for the time that it
//! really took, at the first start from its release on that the jobs before it leave room for.

use crate::model::{DAY, Instance, Job, Pin, Run, Spec, Start};
use crate::run::layout::Layout;
use crate::run::queued::{Stretch, Way};
use crate::run::setup::Setup;
use crate::run::store::{Costs, HOUR, Record};

/// At most this many jobs are taken to be in a job's way.
pub const MOST_IN_THE_WAY: usize = 200;
/// The series have a value for this many seconds past the last run, in case there is no room before.
const TAIL: f64 = 366.0 * DAY;

/// From when on the job could have run.
pub fn ready(record: &Record) -> f64 {
    let first_start = record.queued.ran.first().map_or(f64::INFINITY, |stretch| stretch.start);
    record.queued.release.max(record.arrived).min(first_start)
}

/// The job with nothing that ties it to a time.
fn timeless(record: &Record, unit: f64) -> Job {
    let job = record.clone().in_unit(unit).queued.job;
    Job { deadline: None, due: None, after: Vec::new(), pin: Pin { start: None, ..job.pin }, pausable: None, ..job }
}

/// What a run adds to the bill; without a tariff, its kWh.
fn bill(instance: &Instance, run: &Run, unit: f64) -> f64 {
    let mut sum = instance.run_rates(run, 1.0).rent * (run.end - run.start);
    for span in instance.run_spans(run, 1.0) {
        let mut time = span.start;
        while time < span.end {
            let supply = instance.supply_at(time);
            let until = if supply.until > time { supply.until.min(span.end) } else { span.end };
            (sum, time) = (sum + supply.added_cost(span.amount) * (until - time), until);
        }
    }
    if instance.spec().tariff.is_some() { sum } else { sum * unit / HOUR }
}

/// `earlier` are the jobs that would have been under way from [`ready`] on. `None` for a job that has not run, or that
/// the machines as they are now cannot run. `then` is a setup whose series reach back to that time.
pub fn costs(setup: &Setup, then: &Setup, record: &Record, earlier: &[Record]) -> Option<Costs> {
    let costs = costs_under(setup, record, earlier)?;
    let before = (costs.at_once.start < setup.instant(0.0)).then(|| costs_under(then, record, earlier)).flatten();
    let has_run_before = record.queued.ran.last().is_some_and(|last| last.end <= setup.instant(0.0));
    Some(before.map_or(costs, |before| Costs { energy: if has_run_before { before } else { costs }.energy, ..before }))
}

fn costs_under(setup: &Setup, record: &Record, earlier: &[Record]) -> Option<Costs> {
    let (queued, unit, ready) = (&record.queued, setup.unit, ready(record));
    let (way, worked) = (queued.way?, queued.worked(f64::INFINITY));
    let earlier: Vec<(&Record, Costs)> = earlier.iter().filter_map(|other| Some((other, other.costs?))).collect();
    let last = earlier.iter().map(|(_, costs)| costs.at_once.end).fold(queued.ran.last()?.end, f64::max) + worked;
    let (spec, zero) = setup.window(ready, last, last + TAIL);
    let time = |instant: f64| (instant - zero) / unit;

    let mut job = timeless(record, unit);
    let alone = Instance::new(Spec { jobs: vec![job.clone()], start: Start::Free, preemptive: false, ..spec }).ok()?;
    let stated = way.run(&alone, 0)?.end;
    if stated > 0.0 {
        job.stretch(worked / unit / stated);
    }
    let needed = earlier.iter().filter(|(other, _)| queued.job.after.iter().any(|id| id == other.id()));
    job.release = time(needed.map(|(_, costs)| costs.at_once.end).fold(ready, f64::max)).max(0.0);
    let other = |(index, (other, _)): (usize, &(&Record, Costs))| Job {
        id: format!("{}#{index}", job.id),
        ..timeless(other, unit)
    };
    let jobs = [job.clone()].into_iter().chain(earlier.iter().enumerate().map(other)).collect();
    let instance = alone.with_jobs(jobs).or_else(|| alone.with_jobs(vec![job]))?;

    let placed = |job: usize, way: Way, stretch: &Stretch| {
        Some(Run { start: time(stretch.start).max(0.0), end: time(stretch.end), ..way.run(&instance, job)? })
    };
    let mut layout = Layout::new(&instance, &instance);
    let held = earlier.iter().zip(1..instance.jobs().len());
    held.filter_map(|((_, it), job)| placed(job, it.way_at_once, &it.at_once)).for_each(|run| layout.hold(run, false));
    let at_once = layout.lay_early(0, 0.0).then(|| layout.runs_of(0)[0])?;
    let ran = queued.ran.iter().filter_map(|stretch| placed(0, way, stretch));
    let costs = Costs {
        energy: ran.map(|run| bill(&instance, &run, unit)).sum(),
        energy_at_once: bill(&instance, &at_once, unit),
        at_once: Stretch { start: zero + at_once.start * unit, end: zero + at_once.end * unit },
        way_at_once: Way::of(&instance, &at_once),
    };
    (costs.energy + costs.energy_at_once).is_finite().then_some(costs)
}
