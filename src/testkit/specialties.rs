//! Small seeded instances of the special shapes that some methods need, and that a random mix of features rarely has.

use super::dice::{Dice, open_range};
use super::sites::{DAY, series};
use crate::model::*;

/// The bound that prices blocking takes no fewer jobs.
const LOG_JOBS: usize = 16;

/// Each shape in turn. The job log is too large for brute force, so its bounds are held only to the plans found.
pub fn specialty(seed: u64, jobs: usize) -> Instance {
    let shapes =
        [project, workshop, single_line, sleeping_machine, preemptive_queue, metered_pauses, |seed, _| job_log(seed)];
    shapes[seed as usize % shapes.len()](seed, jobs)
}

/// Every job of a project ends by this.
pub const END: usize = 16;

/// Resource-constrained project scheduling, sometimes behind a meter.
pub fn project(seed: u64, jobs: usize) -> Instance {
    let dice = &mut Dice::new(seed);
    let resource = |dice: &mut Dice, name: &str| Resource {
        capacity: Some(TimeSeries::constant(dice.whole(3, 5))),
        ..Resource::priced(name, dice.whole(0, 1))
    };
    let mut spec = Spec {
        objective: dice.pick(&[Objective::Makespan, Objective::Lateness]),
        energy_price: dice.pick(&[0.0, 0.5]),
        machines: vec![Machine { count: dice.pick(&[2, 3, Machine::UNLIMITED]), ..Machine::default() }],
        resources: vec![resource(dice, "cores"), resource(dice, "crew")],
        ..Spec::default()
    };
    if dice.chance(0.4) {
        let (meter, max_demand) = (Some(dice.whole(2, 4)), Some(dice.whole(4, 6)));
        let max_load = dice.chance(0.5).then(|| TimeSeries::constant(7.0));
        spec.site =
            Some(Site { meter, max_demand, max_load, base: Some(TimeSeries::constant(1.0)), ..Site::default() });
        spec.step = Some(1.0);
    }
    for index in 0..jobs {
        spec.jobs.push(Job {
            release: if dice.chance(0.3) { dice.whole(0, 4) } else { 0.0 },
            due: (index == 0 || dice.chance(0.7)).then(|| dice.whole(1, 9)),
            deadline: Some(if dice.chance(0.15) { dice.whole(8, 12) } else { END as f64 }),
            energy: dice.whole(1, 3),
            after: (0..index).filter(|_| dice.chance(0.15)).map(|before| format!("j{before}")).collect(),
            uses: ["cores", "crew"].map(|name| (name.into(), dice.whole(0, 3))).into(),
            ..Job::new(format!("j{index}"), dice.whole(1, 4))
        });
    }
    Instance::new(spec).unwrap()
}

/// Two kinds of machine and a few classes of job, under a tariff.
pub fn workshop(seed: u64, jobs: usize) -> Instance {
    let dice = &mut Dice::new(seed);
    let lowest = dice.pick(&[1.0, 1.0, -2.0]);
    let price = |dice: &mut Dice| if dice.chance(0.05) { f64::INFINITY } else { lowest + dice.whole(0, 6) };
    let periods = (1..=10).map(|until| Period { until: until.into(), price: price(dice) }).collect();
    let kind =
        |name: &str, count, speeds: &[f64]| Machine { name: Some(name.into()), count, ..Machine::with_speeds(speeds) };
    let job = |index: usize| Job {
        release: if dice.chance(0.2) { 3.0 } else { 0.0 },
        deadline: dice.chance(0.2).then_some(8.0),
        ..Job::new(format!("j{index}"), 2.0 * dice.whole(1, 3))
    };
    let spec = Spec {
        jobs: (0..jobs).map(job).collect(),
        objective: dice.pick(&[Objective::None, Objective::Flow]),
        step: dice.pick(&[None, Some(1.0), Some(2.0)]),
        machines: vec![kind("old", 2, &[1.0]), kind("new", 1, &[1.0, 2.0])],
        tariff: Some(Tariff::new(periods)),
        ..Spec::default()
    };
    Instance::new(spec).unwrap()
}

fn hourly_prices(dice: &mut Dice) -> Tariff {
    Tariff::new((1..=DAY).map(|until| Period { until: until.into(), price: dice.whole(0, 9) }).collect())
}

/// One machine under the sun, whose jobs have power profiles.
pub fn single_line(seed: u64, jobs: usize) -> Instance {
    let dice = &mut Dice::new(seed);
    let job = |index: usize| {
        let levels =
            (1..=dice.pick(&[1, 2, 2, 3])).map(|until| Level { until: f64::from(until), value: dice.whole(0, 6) });
        let power = TimeSeries::new(levels.collect());
        let mode = JobMode { time: Some(power.levels.len() as f64), power, ..JobMode::default() };
        Job { modes: vec![mode], ..Job::new(format!("j{index}"), 0.0) }
    };
    let spec = Spec {
        jobs: (0..jobs).map(job).collect(),
        objective: Objective::None,
        step: Some(1.0),
        site: Some(Site { solar: Some(series(dice, 0, 4)), ..Site::default() }),
        tariff: Some(hourly_prices(dice)),
        ..Spec::default()
    };
    Instance::new(spec).unwrap()
}

/// Jobs that may pause at any time, under the sun and a meter.
pub fn metered_pauses(seed: u64, jobs: usize) -> Instance {
    let dice = &mut Dice::new(seed);
    let job = |index: usize| Job {
        energy: dice.whole(1, 4),
        pausable: Some(index == 0 || dice.chance(0.3)),
        deadline: Some(dice.whole(6, 9)),
        ..Job::new(format!("j{index}"), dice.whole(1, 2))
    };
    let jobs = (0..jobs.min(3)).map(job).collect();
    let site = Site {
        solar: Some(series(dice, 0, 4)),
        base: dice.chance(0.3).then(|| TimeSeries::constant(1.0)),
        export_price: Some(TimeSeries::constant(dice.whole(0, 2))),
        meter: Some(dice.whole(1, 3)),
        max_demand: dice.chance(0.4).then(|| dice.whole(3, 5)),
        demand_price: dice.whole(1, 6),
        demand_paid: dice.whole(0, 2),
        ..Site::default()
    };
    let spec = Spec {
        jobs,
        objective: dice.pick(&[Objective::None, Objective::Completion]),
        energy_price: dice.pick(&[1.0, 0.5]),
        step: Some(1.0),
        machines: vec![Machine { count: 2, ..Machine::default() }],
        site: Some(site),
        tariff: Some(Tariff { vat: dice.pick(&[0.0, 0.25]), ..hourly_prices(dice) }),
        ..Spec::default()
    };
    Instance::new(spec).unwrap()
}

/// One standby machine under a tariff, on which all jobs draw the same power.
fn sleeping_machine(seed: u64, jobs: usize) -> Instance {
    let dice = &mut Dice::new(seed);
    let on = SleepState { name: "on".into(), power: 0.5, ..SleepState::default() };
    let off = SleepState { name: "off".into(), wake: dice.whole(0, 3), wake_time: 1.0, ..SleepState::default() };
    let spec = Spec {
        jobs: (0..jobs.min(2)).map(|index| Job::new(format!("j{index}"), dice.whole(1, 3))).collect(),
        objective: Objective::None,
        step: Some(1.0),
        machines: vec![Machine { standby: true, sleep: vec![on, off], ..Machine::default() }],
        tariff: Some(hourly_prices(dice)),
        ..Spec::default()
    };
    Instance::new(spec).unwrap()
}

/// One machine at any speed, which may preempt.
fn preemptive_queue(seed: u64, jobs: usize) -> Instance {
    let dice = &mut Dice::new(seed);
    let job = |index: usize| Job {
        release: dice.whole(0, 4),
        weight: dice.whole(1, 5),
        ..Job::new(format!("j{index}"), dice.whole(1, 4))
    };
    let machine = Machine { speeds: open_range(), ..Machine::default() };
    let spec = Spec {
        jobs: (0..jobs.min(3)).map(job).collect(),
        preemptive: true,
        machines: vec![machine],
        ..Spec::default()
    };
    Instance::new(spec).unwrap()
}

/// Many short jobs on one machine, which arrive while a few long ones run.
fn job_log(seed: u64) -> Instance {
    let dice = &mut Dice::new(seed);
    let job = |index: usize| Job {
        release: dice.whole(0, 3 * LOG_JOBS as u32),
        ..Job::new(format!("j{index}"), if index.is_multiple_of(8) { dice.whole(8, 16) } else { 1.0 })
    };
    Instance::new(Spec { jobs: (0..LOG_JOBS).map(job).collect(), objective: Objective::Flow, ..Spec::default() })
        .unwrap()
}
