//! Holds every method of the portfolio, each by itself, to brute force: on identical machines, on sites and on rooms.

mod example;

use std::collections::BTreeSet;
use std::time::Instant;

use super::incumbent::Incumbent;
use super::method::{Constructor, Method};
use super::profiles::ListScheduling;
use super::views::lanes_suffice;
use super::{portfolio, trial};
use crate::algorithm::{self, Request};
use crate::control::Control;
use crate::files::to_toml;
use crate::model::{Instance, Job, Objective, Quantity, Spec, Status};
use crate::solver::DEFAULT;
use crate::testkit::brute::near;
use crate::testkit::combinations::{best_known, combination};
use crate::testkit::enumeration::enumerated;
use crate::testkit::{rooms, sites, specialties};

/// Enough for the duals of so few jobs to come near their best, where a fault would show. A step beyond lanes is longer.
const STEPS_IN_LANES: usize = 8;
const STEPS_BEYOND_LANES: usize = 1;

/// Seeds of `combination` beyond the quick ones that have shown a fault.
const ONCE_FAULTY: [u64; 3] = [8244, 9717, 17742];

/// What a method says: the total of its plan, and its bound.
struct Claim {
    method: &'static str,
    total: f64,
    bound: f64,
}

fn provers() -> Vec<Method> {
    [portfolio::QUICK_BOUNDS, portfolio::BOUNDS, portfolio::EXACT].concat()
}

/// An exact method prunes by the plan that it is given, so half of the trials begin with a poor one, or with none.
fn begun(instance: &Instance, is_poor: bool) -> Incumbent {
    if lanes_suffice(instance) {
        return trial::begun(instance, is_poor);
    }
    let incumbent = trial::empty(instance);
    if !is_poor {
        ListScheduling::construct(&incumbent);
    }
    incumbent.end_bounds();
    incumbent
}

fn claims(instance: &Instance, is_poor: bool) -> Vec<Claim> {
    let steps = if lanes_suffice(instance) { STEPS_IN_LANES } else { STEPS_BEYOND_LANES };
    let (provers, mut claims) = (provers(), Vec::new());
    for (index, &method) in provers.iter().enumerate() {
        let incumbent = begun(instance, is_poor && !method.needs_plan);
        // A method that declines by itself may need what those before it in its group leave behind.
        let group =
            || provers[..index].iter().rposition(|first| !first.follows_previous).map(|first| &provers[first..index]);
        let is_taken = trial::run(method, &incumbent, steps)
            || (method.follows_previous && method.needs_plan && method.supports(instance) && {
                group().into_iter().flatten().for_each(|&feeder| _ = trial::run(feeder, &incumbent, steps));
                trial::run(method, &incumbent, steps)
            });
        let claim = || Claim { method: (method.name)(), total: incumbent.value(), bound: incumbent.bound() };
        claims.extend(is_taken.then(claim));
    }
    if DEFAULT.applies(instance).is_err() {
        return claims;
    }

    // The last claim is that of presolve and all methods together, before any check of the bound against the plan.
    let request = Request { threads: Some(1), iterations: Some(steps as u64 + 2), ..Request::default() };
    let whole = DEFAULT.solve(instance, &request, &Control::unlimited());
    let total = whole.plan.as_ref().map_or(f64::INFINITY, |plan| instance.costs(plan).total);
    let bound = if whole.infeasible { f64::INFINITY } else { whole.bound.unwrap_or(f64::NEG_INFINITY) };
    claims.push(Claim { method: "auto", total, bound: if whole.optimal { bound.max(total) } else { bound } });
    let solution = algorithm::conclude(instance, "auto", whole, Quantity::Total, Instant::now(), &Control::unlimited());
    let is_refused = total.is_finite() && solution.status == Status::Unknown;
    assert!(!is_refused, "{:?}:\n{}", solution.reason, to_toml(instance.spec()));
    claims
}

fn assert_sound(seeds: std::ops::Range<u64>) {
    let in_lanes = (seeds.start..2 * seeds.end).chain(ONCE_FAULTY).map(|seed| (seed, combination(seed)));
    let makers = [sites::site, rooms::room, specialties::specialty];
    let beyond = seeds.flat_map(|seed| makers.map(|make| (seed, make(seed, 4))));
    let (mut faults, mut taken) = (Vec::new(), BTreeSet::new());
    let cases = in_lanes.map(|case| (best_known(&case.1), case)).chain(beyond.map(|case| (enumerated(&case.1), case)));
    for (known, (seed, instance)) in cases {
        let claims = claims(&instance, seed % 2 == 1);
        let best = claims.iter().map(|claim| claim.total).chain(known).fold(f64::INFINITY, f64::min);
        for Claim { method, bound, .. } in claims {
            taken.insert(method);
            if bound > best && (bound == f64::INFINITY || !near(bound, best)) {
                let text = to_toml(instance.spec());
                faults.push(format!("seed {seed}: {method} bounds by {bound}, and a plan costs {best}:\n{text}"));
            }
        }
    }
    assert!(faults.is_empty(), "{} faults:\n{}", faults.len(), faults.join("\n"));
    let untried: Vec<_> = provers().iter().map(|method| (method.name)()).filter(|name| !taken.contains(name)).collect();
    assert!(untried.is_empty(), "no instance was taken by {untried:?}");
}

#[test]
fn no_bound_is_above_a_plan() {
    assert_sound(0..120);
}

#[test]
#[ignore = "takes minutes"]
fn no_bound_is_above_a_plan_in_twenty_thousand_combinations() {
    assert_sound(0..4000);
}

#[test]
fn the_bound_in_the_manual_compiles_and_holds() {
    assert!(include_str!("../../docs/architecture.md").contains(include_str!("soundness/example.rs")));
    let plain = |_, mut spec: Spec| {
        spec.jobs = spec
            .jobs
            .into_iter()
            .map(|job| Job { weight: job.weight, release: job.release, ..Job::new(job.id, job.work) })
            .collect();
        Spec { objective: Objective::Completion, degree: 1.0, energy_price: 0.0, ..spec }
    };
    trial::assert_tight(&[Method::bound::<example::EarliestEnds>()], trial::cases(40, 3, plain), 0.5);
}

/// Rounding at multipliers of zero was once taken for a proof that no plan is this early.
#[test]
fn rounding_is_no_certificate() {
    let is_alike = |instance: &Instance| {
        let spec = instance.spec();
        spec.objective == Objective::Lateness && spec.preemptive && spec.energy_price == 0.0
    };
    let cases = (2000..6000).map(|seed| (seed, combination(seed))).filter(|(_, instance)| is_alike(instance));
    for (seed, instance) in cases {
        let claims = claims(&instance, seed % 2 == 1);
        let best = claims.iter().map(|claim| claim.total).fold(f64::INFINITY, f64::min);
        assert!(claims.iter().all(|claim| claim.bound <= best || near(claim.bound, best)), "seed {seed}");
    }
}
