//! Relax and check. An instance without some of its limits, or at lower prices, is a relaxation: its bound holds for the
//! whole instance, and so does its plan if the checker passes that at the same total.
//!
//! The relaxation is solved for as long as its newest plan passes. Otherwise the whole instance gets the time that is
//! left, and starts from what the relaxation found.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use super::redundant::without_redundant_limits;
use crate::control::{Control, Report};
use crate::engine::outcome::Solver;
use crate::engine::{Outcome, Request};
use crate::model::{Feature, Instance, Job, OPTIMAL_GAP, Plan, check, gap};

/// A relaxation's first plans may break a limit that its later ones keep. It has this long to get there, and at most this
/// share of the time limit.
const GRACE: Duration = Duration::from_millis(20);
const GRACE_SHARE: f64 = 0.1;
/// Totals that differ by less than this share differ only by rounding.
const SAME_TOTAL: f64 = 1e-9;
/// A deadline is remote if it is this many times as late as all jobs would end, one after another.
const REMOTE_FACTOR: f64 = 10.0;
/// A price this many times the next lower one is meant to keep jobs away, and would swamp the others in sums. It is lowered
/// to `CAPPED_RATIO` times that one.
const PROHIBITIVE_RATIO: f64 = 1e5;
const CAPPED_RATIO: f64 = 1e4;

/// Solves `relaxed`, if there is one, and then the instance unless that has settled it.
pub fn relax_and_check(
    instance: &Instance,
    relaxed: Option<Instance>,
    request: &Request,
    control: &Control,
    solve: Solver,
) -> Outcome {
    let Some(relaxed) = relaxed else { return solve(instance, request, control) };
    let passes = {
        let (instance, relaxed) = (instance.clone(), relaxed.clone());
        move |plan: &Plan| {
            check(&instance, plan).is_ok_and(|costs| gap(costs.total, relaxed.costs(plan).total) <= SAME_TOTAL)
        }
    };

    // Under a limit on iterations the clock must not decide anything.
    let grace = control.remaining().map_or(GRACE, |left| GRACE.min(left.mul_f64(GRACE_SHARE)));
    let (on_trial, verdict) = control.on_trial(request.iterations.is_none().then_some(grace), true);
    let newest_valid: Arc<Mutex<Option<Plan>>> = Arc::default();
    let (outer, newest, is_valid) = (control.clone(), newest_valid.clone(), passes.clone());
    let watched = on_trial.with_listener(move |report| match report {
        Report::Plan(plan) if is_valid(&plan) => {
            verdict.set(true);
            outer.report_plan(|| plan.clone());
            *newest.lock().unwrap_or_else(PoisonError::into_inner) = Some(plan);
        }
        Report::Plan(_) => verdict.set(false),
        Report::Bound(bound) => outer.report_bound(bound),
    });
    let first = solve(&relaxed, request, &watched);
    let was_dismissed = on_trial.should_stop() && !control.should_stop() && first.cut_short;
    if first.infeasible || (first.plan.as_ref().is_some_and(&passes) && !was_dismissed) {
        return first;
    }

    let proven = first.plan.as_ref().filter(|_| first.optimal).map(|plan| relaxed.costs(plan).total);
    let bound = proven.or(first.bound).unwrap_or(f64::NEG_INFINITY);
    let valid = newest_valid.lock().unwrap_or_else(PoisonError::into_inner).take();
    let warm_start = request.warm_start.clone().or(valid.clone().or(first.plan).map(Arc::new));
    let second = solve(instance, &Request { warm_start, ..request.clone() }, &until_reached(instance, bound, control));
    let second = second.or_better(instance, valid.as_ref());
    let is_reached = second.plan.as_ref().is_some_and(|plan| reaches(instance, plan, bound));
    let bound = Some(second.bound.map_or(bound, |known| known.max(bound)));
    Outcome { bound, cut_short: second.cut_short && !is_reached, ..second }
}

fn reaches(instance: &Instance, plan: &Plan, bound: f64) -> bool {
    bound.is_finite() && gap(instance.costs(plan).total, bound) <= 0.5 * OPTIMAL_GAP
}

/// A control that also stops once a plan reaches the bound.
fn until_reached(instance: &Instance, bound: f64, control: &Control) -> Control {
    let (instance, child) = (instance.clone(), control.child());
    child.clone().with_listener(move |report| match report {
        Report::Plan(plan) => {
            if reaches(&instance, &plan, bound) {
                child.cancel();
            }
            child.report_plan(|| plan);
        }
        Report::Bound(bound) => child.report_bound(bound),
    })
}

/// The instance without the limits that jobs on different machines share, and without downtime. `None` if it has none.
pub fn without_shared_limits(instance: &Instance) -> Option<Instance> {
    let is_limited = instance.spec().site.as_ref().is_some_and(|s| s.max_load.is_some() || s.max_demand.is_some());
    if !is_limited && !instance.has(Feature::Capacities) && !instance.has(Feature::Downtime) {
        return None;
    }
    let mut spec = instance.to_spec();
    spec.site.iter_mut().for_each(|site| (site.max_load, site.max_demand) = (None, None));
    spec.resources.iter_mut().for_each(|resource| resource.capacity = None);
    spec.machines.iter_mut().for_each(|kind| kind.down.clear());
    Instance::new(spec).ok().as_ref().map(without_redundant_limits)
}

/// The instance without remote deadlines and prohibitive prices, which would stretch the methods' grids and sums.
/// `None` if it has neither.
pub fn without_extremes(instance: &Instance) -> Option<Instance> {
    let (remote, cap) = (REMOTE_FACTOR * serial_end(instance), price_cap(instance));
    if cap.is_none() && !instance.jobs().iter().any(|job| job.deadline.is_some_and(|deadline| deadline > remote)) {
        return None;
    }
    let mut spec = instance.to_spec();
    spec.jobs.iter_mut().for_each(|job| _ = job.deadline.take_if(|deadline| *deadline > remote));
    let periods = spec.tariff.iter_mut().flat_map(|tariff| &mut tariff.periods);
    for period in periods.filter(|period| period.price.is_finite()) {
        period.price = cap.map_or(period.price, |cap| period.price.min(cap));
    }
    Instance::new(spec).ok()
}

/// About when the last job ends if all run in turn, after the last release and one pass through the prices.
fn serial_end(instance: &Instance) -> f64 {
    let last_release = instance.jobs().iter().map(|job| job.release).fold(0.0, f64::max);
    last_release
        + instance.prices().map_or(0.0, |prices| prices.cycle())
        + instance.jobs().iter().map(Job::longest_time).sum::<f64>()
}

fn price_cap(instance: &Instance) -> Option<f64> {
    let periods = &instance.spec().tariff.as_ref()?.periods;
    let mut sizes: Vec<f64> = periods.iter().map(|period| period.price.abs()).filter(|size| size.is_normal()).collect();
    sizes.sort_by(f64::total_cmp);
    // A jump below the median is that from a price of nearly nothing.
    let upper_half = &sizes[sizes.len().checked_sub(1)? / 2..];
    let cap = CAPPED_RATIO * upper_half.windows(2).find(|pair| pair[1] > PROHIBITIVE_RATIO * pair[0])?[0];
    periods.iter().any(|period| period.price.is_finite() && period.price > cap).then_some(cap)
}
