//! Each method by itself, against enumeration, on sites with any mix of features.

use super::*;
use crate::control::Control;
use crate::engine::incumbent::Incumbent;
use crate::engine::method::{Constructor, Method};
use crate::engine::model::Model;
use crate::engine::trial;
use crate::files::to_toml;
use crate::model::{Instance, Job, Machine, Objective, Period, Plan, Resource, Site, Spec, Tariff, TimeSeries, check};
use crate::testkit::brute::near;
use crate::testkit::enumeration::enumerated;
use crate::testkit::rooms::room as furnished;
use crate::testkit::sites::site;

const PROVERS: [Method; 4] = [
    Method::bound::<TasksAlone>(),
    Method::bound::<Overload>(),
    Method::bound::<ProfileLagrangian>(),
    Method::exact::<TickProgramme>(),
];

/// With no plan, or with that of list scheduling.
pub fn begun(instance: &Instance, with_plan: bool) -> Incumbent {
    let incumbent = trial::empty(instance);
    if with_plan {
        ListScheduling::construct(&incumbent);
    }
    incumbent
}

/// The total and the bound after so many steps of each method in turn.
pub fn after(instance: &Instance, with_plan: bool, methods: &[Method], steps: usize) -> (f64, f64) {
    let incumbent = begun(instance, with_plan);
    methods.iter().for_each(|&method| _ = trial::run(method, &incumbent, steps));
    (incumbent.value(), incumbent.bound())
}

fn solved_cases() -> impl Iterator<Item = (u64, Instance, f64)> {
    let cases = (1000..1150).flat_map(|seed| [(seed, site(seed, 3)), (seed, furnished(seed, 3))]);
    cases.filter_map(|(seed, instance)| {
        enumerated(&instance).filter(|best| best.is_finite()).map(|best| (seed, instance, best))
    })
}

#[test]
fn the_programme_reaches_and_proves_the_best_plan() {
    let is_promised =
        |own: &Instance| proves_optimum(own).is_ok() && own.prices().is_some_and(|prices| prices.end().is_finite());
    let cases: Vec<_> = solved_cases().filter(|(_, own, _)| is_promised(own)).collect();
    for (seed, instance, best) in &cases {
        let (value, bound) = after(instance, false, &PROVERS[3..], 200);
        assert!(
            (value < *best || near(value, *best)) && near(bound, value),
            "seed {seed}: {value}, {bound}, {best}:\n{}",
            to_toml(instance.spec())
        );
    }
    assert!(cases.len() > 15);
}

#[test]
fn the_search_reaches_the_best_plan_where_no_machine_sleeps() {
    let is_plain = |own: &Instance| !Model::new(own).has_standby() && own.spec().degree == 1.0;
    for (seed, instance, best) in solved_cases().filter(|(_, own, _)| is_plain(own)) {
        let (value, _) = after(&instance, false, &[Method::improver::<Race>()], 3);
        assert!(value < best || near(value, best), "seed {seed}: {value}, not {best}:\n{}", to_toml(instance.spec()));
    }
}

#[test]
fn the_lagrangian_closes_most_of_what_tasks_alone_leave() {
    let (mut alone, mut priced) = (0.0, 0.0);
    for (_, instance, best) in solved_cases() {
        let [first, second] = [0, 2].map(|index| after(&instance, true, &PROVERS[index..=index], 4).1);
        if first.is_finite() && second.is_finite() {
            (alone, priced) = (alone + best - first, priced + best - second);
        }
    }
    assert!(priced < 0.25 * alone, "{priced} of {alone}");
}

#[test]
fn a_schedule_costs_what_its_plan_does() {
    for (seed, instance) in (0..400).flat_map(|seed| [(seed, site(seed, 9)), (seed, furnished(seed, 9))]) {
        let model = std::sync::Arc::new(Model::new(&instance));
        let mut schedule = search::most_urgent_first(&model, &Control::unlimited());
        if schedule.is_feasible() {
            let costs = check(&instance, &schedule.to_plan()).unwrap_or_else(|fault| panic!("seed {seed}: {fault}"));
            assert!(
                near(costs.total, schedule.total()),
                "seed {seed}: {costs:?}, {}:\n{}",
                schedule.total(),
                to_toml(instance.spec())
            );
        }
    }
}

/// Three jobs of two hours and two cores each.
fn room(cores: f64, deadline: f64) -> Spec {
    let job = |id: &str| Job { deadline: Some(deadline), uses: vec![("cores".into(), 2.0)], ..Job::new(id, 2.0) };
    let periods = [(2.0, 5.0), (10.0, 1.0)].map(|(until, price)| Period { until, price });
    Spec {
        objective: Objective::None,
        machines: vec![Machine { count: Machine::UNLIMITED, ..Machine::default() }],
        resources: vec![Resource { capacity: Some(TimeSeries::constant(cores)), ..Resource::priced("cores", 0.0) }],
        tariff: Some(Tariff::new(periods.into())),
        jobs: ["a", "b", "c"].map(job).into(),
        ..Spec::default()
    }
}

#[test]
fn an_impossible_site_is_explained_by_its_limit() {
    let reason = |spec: Spec| {
        let incumbent = begun(&Instance::new(spec).unwrap(), false);
        PROVERS[..2].iter().for_each(|&method| _ = trial::run(method, &incumbent, 20));
        Some(incumbent.outcome(true))
            .filter(|outcome| outcome.infeasible)
            .and_then(|outcome| outcome.reason)
            .unwrap_or_default()
    };
    let fuse = Site { max_load: Some(TimeSeries::constant(1.0)), ..Site::default() };
    let charged = Site { meter: Some(0.25), demand_price: 2.0, ..Site::default() };
    for (spec, words) in [
        (room(1.0, 10.0), "needs 2 of \"cores\", whose capacity is 1 at 0"),
        (room(2.0, 5.0), "more than \"cores\" can give, above all between"),
        (Spec { site: Some(fuse), ..room(9.0, 5.0) }, "more than `max_load` can give"),
        (Spec { site: Some(charged), ..room(2.0, 5.0) }, "more than \"cores\" can give, above all between"),
        (room(9.0, 1.0), "takes at least 2, but its deadline is 1"),
    ] {
        let reason = reason(spec);
        assert!(reason.contains(words), "{reason}");
    }
}

#[test]
fn ties_go_to_the_kept_plan_and_else_to_the_least_waiting() {
    let instance = Instance::new(room(4.0, 10.0)).unwrap();
    let plan = |starts: [f64; 3]| {
        let run = |job: usize| crate::model::Run {
            job,
            machine: job,
            start: starts[job],
            end: starts[job] + 2.0,
            speed: 1.0,
            point: Some(0),
        };
        Plan::new(3, (0..3).map(run).collect())
    };
    let starts = |kept: Option<Plan>| {
        let found = break_ties(&instance, &plan([8.0, 5.0, 7.0]), kept.as_ref(), false, &Control::unlimited()).unwrap();
        [0, 1, 2].map(|job| found.start(job).unwrap())
    };
    assert_eq!(starts(None).iter().sum::<f64>(), 8.0);
    assert_eq!(starts(Some(plan([6.0, 3.0, 8.0]))), [6.0, 3.0, 8.0]);
    // Only the job in the dear hours gains by moving.
    assert_eq!(starts(Some(plan([6.0, 0.0, 8.0]))), [6.0, 2.0, 8.0]);
}
