//! The time-indexed annealing by itself, against enumeration and the checker.

use super::TimeIndexedAnnealing;
use crate::engine::incumbent::Incumbent;
use crate::engine::method::Method;
use crate::engine::profiles::Race;
use crate::engine::profiles::tests::{after, begun};
use crate::files::to_toml;
use crate::model::{Instance, Job, Machine, Objective, Period, Resource, SleepState, Spec, Tariff, TimeSeries};
use crate::testkit::dice::{Dice, at_most, near};
use crate::testkit::enumeration::enumerated;
use crate::testkit::rooms::room;
use crate::testkit::sites::site;

/// The least total of its own plans after so many rounds, or `None` if it declines the instance.
fn annealed(incumbent: &Incumbent, rounds: usize) -> Option<f64> {
    let mut annealing = TimeIndexedAnnealing::start(incumbent, 0)?;
    (0..rounds).for_each(|_| while !annealing.step(incumbent) {});
    Some(annealing.best_total)
}

/// An incumbent takes only plans that pass the checker, at the checker's total.
#[test]
fn its_plans_pass_the_checker_with_any_mix_of_features() {
    let mut planned = 0;
    for (seed, instance) in (0..600).flat_map(|seed| [(seed, site(seed, 12)), (seed, room(seed, 12))]) {
        let Some(mut annealing) = TimeIndexedAnnealing::start(&begun(&instance, true), 0) else { continue };
        let empty = begun(&instance, false);
        while !annealing.step(&empty) {}
        if annealing.best_total.is_finite() {
            assert!(near(empty.value(), annealing.best_total), "seed {seed}:\n{}", to_toml(instance.spec()));
            planned += 1;
        }
    }
    assert!(planned > 40, "{planned}");
}

#[test]
fn it_reaches_the_best_plan_where_the_cells_are_exact() {
    let mut compared = 0;
    for (seed, instance) in (0..1500).flat_map(|seed| [(seed, site(seed, 3)), (seed, room(seed, 3))]) {
        let incumbent = begun(&instance, true);
        let is_exact = TimeIndexedAnnealing::start(&incumbent, 0).is_some_and(|annealing| annealing.is_exact());
        let Some(best) = is_exact.then(|| enumerated(&instance)).flatten() else { continue };
        let total = annealed(&incumbent, 6).unwrap();
        assert!(at_most(total, best), "seed {seed}: {total}, not {best}:\n{}", to_toml(instance.spec()));
        compared += 1;
    }
    assert!(compared > 20, "{compared}");
}

/// Jobs that were cut from a full block of eight cores for twelve cheap hours, so the best plan leaves no core idle there.
fn packing(seed: u64) -> Instance {
    let (mut dice, mut jobs) = (Dice::new(seed), Vec::new());
    for cores in [1.0, 1.0, 2.0, 4.0] {
        let mut left = 12.0f64;
        while left > 0.0 {
            let hours = dice.whole(1, 4).min(left);
            let job = Job::new(format!("j{}", jobs.len()), hours);
            jobs.push(Job { energy: cores, uses: vec![("cores".into(), cores)], ..job });
            left -= hours;
        }
    }
    let periods = [(10.0, 3.0), (22.0, 1.0), (36.0, 2.0)].map(|(until, price)| Period { until, price });
    let spec = Spec {
        objective: Objective::None,
        machines: vec![Machine { count: Machine::UNLIMITED, ..Machine::default() }],
        resources: vec![Resource { capacity: Some(TimeSeries::constant(8.0)), ..Resource::priced("cores", 0.0) }],
        tariff: Some(Tariff::new(periods.into())),
        jobs,
        ..Spec::default()
    };
    Instance::new(spec).unwrap()
}

#[test]
fn it_finds_a_planted_packing_alone_and_in_the_race() {
    for instance in (0..4).map(packing) {
        let alone = annealed(&begun(&instance, true), 7).unwrap();
        let (raced, _) = after(&instance, true, &[Method::improver::<Race>()], 40);
        assert!(near(alone, 96.0) && near(raced, 96.0), "{alone}, {raced}");
    }
}

/// Its shape would take gigabytes.
#[test]
fn it_declines_a_change_of_state_that_outlasts_all_cells() {
    let starts = |enter_time: f64| {
        let on = SleepState { name: "on".into(), power: 0.5, ..SleepState::default() };
        let off = SleepState { name: "off".into(), enter_time, ..SleepState::default() };
        let mut spec = packing(0).to_spec();
        spec.machines.push(Machine {
            name: Some("b".into()),
            standby: true,
            sleep: vec![on, off],
            ..Machine::default()
        });
        spec.machines[0].name = Some("a".into());
        spec.jobs.iter_mut().for_each(|job| job.on = vec!["a".into()]);
        spec.step = Some(1.0);
        TimeIndexedAnnealing::start(&begun(&Instance::new(spec).unwrap(), true), 0).is_some()
    };
    assert!(starts(1.0) && !starts(1e9));
}

#[test]
fn its_cells_follow_prices_that_change_off_the_hour() {
    let mut spec = packing(0).to_spec();
    spec.tariff.iter_mut().flat_map(|tariff| &mut tariff.periods).for_each(|period| period.until += 0.0137);
    let total = annealed(&begun(&Instance::new(spec).unwrap(), true), 7).unwrap();
    assert!(at_most(96.0, total) && total < 98.0, "{total}");
}
