//! The default algorithm: after presolve, a published method where one settles the model, and else the engine.

use std::sync::Arc;

use crate::algorithm::walkthrough::{Walked, of_search};
use crate::algorithm::{Algorithm, Outcome, Request};
use crate::control::Control;
use crate::engine;
use crate::lp::balanced_speed;
use crate::model::{Feature, Front, Instance, Limit, OPTIMAL_GAP, Spec, Speeds, gap};
use crate::papers::{deadline_windows, immediate_start, slot_tariffs, unit_jobs, unknown_sizes};

pub struct Auto;

/// Each is optimal wherever it applies, or the best there is for a model that the general solver lacks.
const SPECIALISTS: &[&dyn Algorithm] = &[
    &immediate_start::Immediate,
    &unknown_sizes::BestPolicy,
    &deadline_windows::Yds,
    &unit_jobs::UnitFlow,
    &slot_tariffs::BestSequence,
    &slot_tariffs::BestTimetable,
];

fn specialist(instance: &Instance) -> Option<&'static dyn Algorithm> {
    SPECIALISTS.iter().copied().find(|algorithm| algorithm.applies(instance).is_ok())
}

/// The method for immediate start runs each job whole and at one speed. Where that leaves a gap, the engine goes on from
/// its plan, with every start pinned.
fn resumed(instance: &Instance, first: Outcome, request: &Request, control: &Control) -> Outcome {
    let total = |outcome: &Outcome| outcome.plan.as_ref().map_or(f64::INFINITY, |plan| instance.costs(plan).total);
    let is_proven = |bound: f64| first.plan.is_some() && gap(total(&first), bound) <= OPTIMAL_GAP;
    let is_open = !first.optimal && !first.infeasible && !first.bound.is_some_and(is_proven);
    let pinned = is_open.then(|| engine::with_pinned_starts(instance)).flatten();
    let Some(pinned) = pinned.filter(|pinned| engine::applies(pinned).is_ok()) else { return first };
    let warm_start = first.plan.clone().map(Arc::new).or(request.warm_start.clone());
    let second = engine::solve(&pinned, &Request { warm_start, ..request.clone() }, control);
    let (bound, cut_short) = (first.bound.into_iter().chain(second.bound).reduce(f64::max), second.cut_short);
    Outcome { bound, cut_short, ..if total(&first) < total(&second) { first } else { second } }
}

/// The instance without the limits that no plan can reach; or, with uncertain sizes, without a site that no policy reaches.
///
/// With no top speed some plan reaches any limit on power. But a policy runs a job at the speed that balances its energy
/// against the weight that waits, which is at most all weight. If that speed is within the limits, the policy keeps them
/// on every draw. That holds only at this energy price, so curves and budgets do not build on it.
fn reduced(instance: &Instance) -> Instance {
    let reduced = engine::without_redundant_limits(instance);
    let is_open = reduced.has(Feature::Sizes) && reduced.has(Feature::Site);
    let Some((low, _)) = reduced.speed_range().filter(|_| is_open) else { return reduced };
    let weight = reduced.jobs().iter().map(|job| job.weight).sum();
    let high = (0..reduced.jobs().len()).map(|job| balanced_speed(&reduced, job, weight)).fold(low, f64::max);
    let mut capped = reduced.to_spec();
    capped.machines[0].speeds = Speeds::Range { low, high };
    let is_unreached = Instance::new(capped).is_ok_and(|it| !engine::without_redundant_limits(&it).has(Feature::Site));
    is_unreached.then(|| Instance::new(Spec { site: None, ..reduced.to_spec() }).ok()).flatten().unwrap_or(reduced)
}

fn applies_as_it_is(instance: &Instance) -> Result<(), String> {
    if specialist(instance).is_some() { Ok(()) } else { engine::applies(instance) }
}

/// The relaxation without shared limits, where that has a specialist or lanes and the instance has neither.
fn simpler(instance: &Instance) -> Option<Instance> {
    let is_simple = |instance: &Instance| specialist(instance).is_some() || engine::lanes_suffice(instance);
    engine::without_shared_limits(instance).filter(|relaxed| is_simple(relaxed) && applies_as_it_is(relaxed).is_ok())
}

fn presolve_and_solve(instance: &Instance, request: &Request, control: &Control) -> Outcome {
    let moderate = engine::without_extremes(instance).filter(|relaxed| applies_as_it_is(relaxed).is_ok());
    engine::relax_and_check(instance, moderate, request, control, &|instance, request, control| {
        engine::relax_and_check(instance, simpler(instance), request, control, &solve_as_it_is)
    })
}

fn solve_as_it_is(instance: &Instance, request: &Request, control: &Control) -> Outcome {
    match specialist(instance) {
        // A given order already keeps precedence, which leaves only the slots to choose.
        None if request.order.is_some() && slot_tariffs::Dp.applies(instance).is_ok() => {
            slot_tariffs::Dp.solve(instance, request, control)
        }
        Some(algorithm) if request.order.is_none() || algorithm.takes_order() => {
            resumed(instance, algorithm.solve(instance, request, control), request, control)
        }
        Some(_) if engine::applies(instance).is_err() => {
            Outcome::unknown("this model leaves no order to choose; drop --order")
        }
        _ => engine::solve(instance, request, control),
    }
}

impl Algorithm for Auto {
    fn name(&self) -> &'static str {
        "auto"
    }

    fn summary(&self) -> &'static str {
        "A plan at once, then local search, lower bounds and exact methods until they meet or time is up"
    }

    fn guarantee(&self) -> &'static str {
        "a proven gap"
    }

    fn applies(&self, instance: &Instance) -> Result<(), String> {
        applies_as_it_is(&reduced(instance))
    }

    fn takes_order(&self) -> bool {
        true
    }

    fn is_anytime(&self) -> bool {
        true
    }

    fn proves_optimum(&self, instance: &Instance) -> Result<(), String> {
        let instance = &reduced(instance);
        let by_specialist = specialist(instance).map(|algorithm| algorithm.proves_optimum(instance));
        match (by_specialist, engine::applies(instance)) {
            (Some(Ok(())), _) => Ok(()),
            (_, Ok(())) => engine::proves_optimum(instance),
            (Some(refusal), _) | (None, refusal) => refusal,
        }
    }

    fn solve(&self, instance: &Instance, request: &Request, control: &Control) -> Outcome {
        let reduced = &reduced(instance);
        // The baseline is worked out first, so that it counts against the time limit.
        let at_once = (!request.skips_baseline).then(|| engine::at_once_with_plan(reduced, control)).flatten();
        let mut outcome = engine::with_ties_broken(reduced, request, control, |control| {
            presolve_and_solve(reduced, request, control)
        });
        let Some((before, plan_at_once)) = at_once else { return outcome };
        // A search that had next to no time can be worse than not planning at all.
        if outcome.cut_short && request.order.is_none() && !request.keep {
            outcome = outcome.or_better(reduced, Some(&plan_at_once));
        }
        if let Some(plan) = &outcome.plan {
            outcome.figures.extend(engine::saving_figures(before, reduced, plan));
        }
        outcome
    }

    fn walkthrough(&self, instance: &Instance, request: &Request, control: &Control) -> Walked {
        // A specialist's own steps, unless the engine would go on from where they end.
        let is_final = |walked: &Walked| {
            engine::with_pinned_starts(instance).is_none()
                || walked.iter().flat_map(|it| &it.steps).any(|step| step.is_optimal)
        };
        let own = specialist(instance)
            .filter(|_| request.order.is_none())
            .map(|one| one.walkthrough(instance, request, control));
        own.filter(is_final)
            .unwrap_or_else(|| of_search(instance, control, |control| self.solve(instance, request, control)))
    }

    fn front(&self, instance: &Instance, points: usize, control: &Control) -> Option<Front> {
        let instance = &engine::without_redundant_limits(instance);
        specialist(instance)?.front(instance, points, control)
    }

    fn within(&self, instance: &Instance, limit: Limit, control: &Control) -> Option<Outcome> {
        let instance = &engine::without_redundant_limits(instance);
        specialist(instance)?.within(instance, limit, control)
    }
}
