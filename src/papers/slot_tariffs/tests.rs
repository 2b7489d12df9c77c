use super::*;
use crate::algorithm::{self, Algorithm, Parameter, Request};
use crate::control::Control;
use crate::model::{Billing, Instance, Job, Machine, Objective, Period, Solution, Spec, Status, Tariff};
use crate::testkit::dice::{Dice, at_most, near, solved, total};

/// The reference solvers follow a repeating tariff this far.
const HORIZON: usize = 400;

fn slot_tariff(periods: impl IntoIterator<Item = (f64, f64)>) -> Tariff {
    let periods = periods.into_iter().map(|(until, price)| Period { until, price }).collect();
    Tariff { billing: Billing::Slot, ..Tariff::new(periods) }
}

fn random_tariff(dice: &mut Dice) -> Tariff {
    let mut until = 0.0;
    let period = |_| {
        until += dice.whole(1, 7);
        (until, dice.pick(&[0.0, 2.0, 2.0, 7.5, 25.0, 60.0, 90.0, f64::INFINITY]))
    };
    let mut tariff = slot_tariff((0..10).map(period));
    tariff.repeat = dice.chance(0.3);
    // The reference's horizon must reach the cheapest slots often enough.
    tariff.periods[0].price = if tariff.repeat { 0.0 } else { tariff.periods[0].price };
    tariff.periods.truncate(if tariff.repeat { 2 } else { 10 });
    tariff
}

fn one_machine(seed: u64, job_count: usize) -> Instance {
    let mut dice = Dice::new(seed);
    let grain = dice.pick(&[1.0, 1.0, 0.75]);
    let job =
        |index: usize| Job { weight: dice.whole(0, 9), ..Job::new(format!("j{index}"), grain * dice.whole(0, 7)) };
    let jobs = (0..job_count).map(job).collect();
    let (tariff, energy_price) = (Some(random_tariff(&mut dice)), dice.pick(&[1.0, 1.0, 0.3, 0.0]));
    Instance::new(Spec { preemptive: true, jobs, tariff, energy_price, ..Spec::default() }).unwrap()
}

/// Each slot's price in units of the total; `None` while closed.
fn slot_prices(instance: &Instance) -> Vec<Option<f64>> {
    let price =
        |slot: usize| Some(instance.prices()?.integral(slot as f64, slot as f64 + 1.0)? * instance.energy_price());
    (0..HORIZON).map(price).collect()
}

/// The least total of an order, deciding one slot at a time.
fn slot_by_slot(instance: &Instance, order: &[usize]) -> f64 {
    let mut done = 0.0;
    let finish = |&job: &usize| {
        done += instance.jobs()[job].work;
        (done, instance.jobs()[job].weight)
    };
    let ends: Vec<(f64, f64)> = order.iter().map(finish).collect();
    let needed = done.ceil() as usize;
    let mut costs = vec![f64::INFINITY; needed + 1];
    costs[0] = 0.0;
    for (slot, price) in slot_prices(instance).into_iter().enumerate().filter_map(|(slot, price)| Some((slot, price?)))
    {
        for used in (0..needed).rev() {
            let finishing = ends.iter().filter(|(end, _)| *end > used as f64 && *end <= used as f64 + 1.0);
            let service: f64 = finishing.map(|(end, weight)| weight * (slot as f64 + end - used as f64)).sum();
            costs[used + 1] = costs[used + 1].min(costs[used] + price + service);
        }
    }
    costs[needed]
}

fn over_all_orders(instance: &Instance, order: &mut Vec<usize>) -> f64 {
    let unplaced: Vec<usize> = (0..instance.jobs().len()).filter(|job| !order.contains(job)).collect();
    if unplaced.is_empty() {
        return slot_by_slot(instance, order);
    }
    let with = |job: usize| {
        order.push(job);
        let best = over_all_orders(instance, order);
        order.pop();
        best
    };
    unplaced.into_iter().map(with).fold(f64::INFINITY, f64::min)
}

fn run(name: &str, instance: &Instance, request: &Request) -> Solution {
    algorithm::solve(instance, crate::solver::find(name).unwrap(), request, &Control::unlimited()).unwrap()
}

fn agrees(solution: &Solution, optimum: f64) -> bool {
    solution.value().map_or(solution.status == Status::Infeasible && optimum.is_infinite(), |value| {
        optimum.is_finite() && near(value, optimum)
    })
}

#[test]
fn the_slots_for_an_order_match_a_slot_by_slot_dp() {
    for seed in 0..600 {
        let instance = one_machine(seed, seed as usize % 9);
        let order: Vec<usize> = (0..instance.jobs().len()).collect();
        let solution = run("tariff-dp", &instance, &Request { order: Some(order.clone()), ..Request::default() });
        assert!(agrees(&solution, slot_by_slot(&instance, &order)), "seed {seed}: {solution:?}");
    }
}

#[test]
fn proofs_bounds_and_guarantees_hold_against_every_order() {
    for seed in 0..150 {
        let instance = one_machine(seed, 1 + seed as usize % 5);
        let (optimum, exact) = (over_all_orders(&instance, &mut Vec::new()), solved("exact", &instance));
        assert!(agrees(&exact, optimum) && exact.status != Status::Feasible, "seed {seed}: {exact:?}");
        for (name, epsilon) in [
            ("tariff-ptas", 0.001),
            ("tariff-ptas", 0.3),
            ("tariff-ptas", 2.0),
            ("tariff-universal", 0.1),
            ("tariff-universal", 9.0),
        ] {
            let solution = run(name, &instance, &with_epsilon(epsilon));
            let Some(value) = solution.value() else { continue };
            assert!(at_most(value, solution.guarantee.unwrap() * optimum), "{name}, seed {seed}");
            assert!(at_most(solution.bound.unwrap(), optimum), "{name}, seed {seed}");
        }
    }
}

/// Seven jobs of each of six weights. The heavier are the longer, so no job must go before one of another weight.
fn six_weights(base: f64) -> Instance {
    let job = |index: i32| {
        let (class, rank) = (index % 6, index / 6 % 3);
        Job { weight: base.powi(class), ..Job::new(format!("j{index}"), f64::from(1 + rank + 3 * class)) }
    };
    let tariff = Some(Tariff { repeat: true, ..slot_tariff([(200.0, 50.0), (300.0, 3000.0)]) });
    Instance::new(Spec { preemptive: true, jobs: (0..42).map(job).collect(), tariff, ..Spec::default() }).unwrap()
}

fn with_epsilon(epsilon: f64) -> Request {
    let mut request = Request::default();
    request.parameters.set(Parameter::Epsilon, Some(epsilon)).unwrap();
    request
}

#[test]
fn the_scheme_keeps_its_guarantee_where_only_the_trimmed_sets_fit() {
    let (instance, request) = (six_weights(4.0), with_epsilon(3.0));
    let steps = Ptas.walkthrough(&instance, &request, &Control::unlimited()).unwrap().steps;
    assert!(steps.iter().any(|step| step.line == lessons::TRIM));
    // `tariff-dp` brackets the optimum without rounding or trimming anything.
    let (solution, plain) = (run("tariff-ptas", &instance, &request), solved("tariff-dp", &instance));
    assert_eq!(solution.guarantee, Some(4.0));
    assert!(at_most(solution.value().unwrap(), 4.0 * plain.bound.unwrap()));
    assert!(at_most(solution.bound.unwrap(), plain.value().unwrap()));
}

#[test]
fn the_scheme_promises_nothing_where_the_trimmed_sets_overflow_and_its_advice_works() {
    let instance = six_weights(2.0);
    let refused = run("tariff-ptas", &instance, &Request::default());
    assert!(refused.status == Status::Unknown && refused.plan.is_none() && refused.guarantee.is_none(), "{refused:?}");
    assert!(refused.reason.as_ref().unwrap().contains("--param epsilon=2,"), "{refused:?}");
    assert!(Ptas.walkthrough(&instance, &Request::default(), &Control::unlimited()).is_err());
    assert_eq!(run("tariff-ptas", &instance, &with_epsilon(2.0)).guarantee, Some(3.0));
}

#[test]
fn the_sweep_over_sets_finds_the_optimum_without_a_head_start() {
    for seed in 0..120 {
        let instance = one_machine(seed, 5);
        let problem = sequence::Sequencing::new(&instance);
        let found = period_dp::best_below(
            &problem.all_stages().unwrap(),
            &problem.calendar,
            f64::INFINITY,
            &Control::unlimited(),
        );
        let cost = found.ok().unwrap().map(|best| instance.costs(&problem.plan(&best.order, &best.booking)).total);
        let optimum = over_all_orders(&instance, &mut Vec::new());
        assert!(cost.map_or(optimum.is_infinite(), |cost| near(cost, optimum)), "seed {seed}: {cost:?}, not {optimum}");
    }
}

#[test]
fn the_universal_order_never_leaves_four_times_the_least_weight_waiting() {
    for seed in 0..60 {
        let mut dice = Dice::new(seed);
        let job = |index: usize| Job {
            weight: 1.7f64.powf(dice.whole(0, 12)),
            ..Job::new(format!("j{index}"), dice.whole(1, 60))
        };
        let instance =
            Instance::new(Spec { jobs: (0..10).map(job).collect(), ..one_machine(seed, 0).to_spec() }).unwrap();
        let order = universal::order(&sequence::Sequencing::new(&instance), 0.5, &Control::unlimited()).unwrap();
        let sums = |jobs: &mut dyn Iterator<Item = usize>| {
            jobs.map(|job| &instance.jobs()[job]).fold((0.0, 0.0), |sums, job| (sums.0 + job.work, sums.1 + job.weight))
        };
        for set in 1..1 << 10 {
            let (work, weight) = sums(&mut (0..10).filter(|job| set >> job & 1 == 1));
            let ours =
                (0..10).rev().map(|from| sums(&mut order[from..].iter().copied())).find(|tail| tail.0 >= work).unwrap();
            assert!(ours.1 <= 4.5 * weight, "seed {seed}");
        }
    }
}

#[test]
fn a_million_times_the_slots_is_a_million_times_the_total() {
    for seed in 0..40 {
        let mut spec = one_machine(seed, 7).to_spec();
        spec.jobs.iter_mut().for_each(|job| (job.work, job.weight) = (job.work.ceil(), 1.0));
        let small = solved("tariff-dp", &Instance::new(spec.clone()).unwrap());
        spec.jobs.iter_mut().for_each(|job| job.work *= 1e6);
        spec.tariff.iter_mut().flat_map(|tariff| &mut tariff.periods).for_each(|period| period.until *= 1e6);
        let large = solved("tariff-dp", &Instance::new(spec).unwrap());
        assert!(
            small.status != Status::Feasible
                && agrees(&large, small.value().map_or(f64::INFINITY, |value| 1e6 * value))
        );
    }
}

#[test]
fn a_window_at_time_zero_is_found_and_ties_take_no_extra_slots() {
    let tariff = Some(slot_tariff([(2.0, 1.0), (4.0, 50.0), (9.0, 1.0)]));
    let jobs = vec![Job { weight: 0.0, ..Job::new("a", 2.0) }];
    let solution =
        solved("tariff-dp", &Instance::new(Spec { preemptive: true, tariff, jobs, ..Spec::default() }).unwrap());
    let (plan, costs) = solution.plan.unwrap();
    assert_eq!((plan.start(0), plan.completion(0), costs.energy), (Some(0.0), Some(2.0), 2.0));
}

#[test]
fn work_that_does_not_fit_gets_the_shortfall() {
    let tariff = Some(slot_tariff([(2.0, 1.0), (4.0, f64::INFINITY), (5.0, 1.0)]));
    let instance = Instance::new(Spec { preemptive: true, tariff, jobs: vec![Job::new("a", 7.0)], ..Spec::default() });
    assert!(solved("tariff-dp", &instance.unwrap()).reason.unwrap().contains("4 short"));
}

fn unrelated(seed: u64) -> Spec {
    let mut dice = Dice::new(seed);
    let count = 1 + dice.below(4);
    let job = |index: usize| {
        let times = (0..count).map(|machine| {
            if machine != index % count && dice.chance(0.2) { f64::INFINITY } else { dice.whole(1, 12) }
        });
        Job { times: times.collect(), ..Job::new(format!("j{index}"), 0.0) }
    };
    let jobs = (0..1 + seed as usize % 7).map(job).collect();
    let (machine, tariff) = (Machine { count, ..Machine::default() }, Some(random_tariff(&mut dice)));
    Spec { objective: Objective::Makespan, preemptive: true, machines: vec![machine], tariff, jobs, ..Spec::default() }
}

/// Tries every slot as the last, with the cheapest before it.
fn best_last_slot(instance: &Instance, length: f64) -> f64 {
    let (prices, full) = (slot_prices(instance), (length - 1e-9).ceil() as usize - 1);
    let ending_in = |last: usize| {
        let mut before: Vec<f64> = prices[..last].iter().flatten().copied().collect();
        before.sort_by(f64::total_cmp);
        Some(last as f64 + (length - full as f64) + prices[last]? + before.get(..full)?.iter().sum::<f64>())
    };
    (0..HORIZON).filter_map(ending_in).fold(f64::INFINITY, f64::min)
}

#[test]
fn makespan_takes_the_best_slots_for_the_shortest_timetable() {
    for seed in 0..200 {
        let spec = unrelated(seed);
        let length =
            total("tariff-makespan", &Instance::new(Spec { tariff: None, energy_price: 0.0, ..spec.clone() }).unwrap());
        let instance = Instance::new(spec).unwrap();
        let solution = solved("tariff-makespan", &instance);
        assert!(
            agrees(&solution, best_last_slot(&instance, length)) && solution.status != Status::Feasible,
            "seed {seed}: {solution:?}"
        );
    }
}

#[test]
fn the_lp_on_equal_times_agrees_with_mcnaughton() {
    for seed in 0..100 {
        let (mut by_times, mut by_work) = (unrelated(seed), unrelated(seed));
        for (timed, worked) in by_times.jobs.iter_mut().zip(&mut by_work.jobs) {
            worked.work = std::mem::take(&mut worked.times).into_iter().fold(f64::INFINITY, f64::min);
            timed.times.fill(worked.work);
        }
        let [by_times, by_work] =
            [by_times, by_work].map(|spec| solved("tariff-makespan", &Instance::new(spec).unwrap()));
        assert!(agrees(&by_times, by_work.value().unwrap_or(f64::INFINITY)), "seed {seed}");
    }
}

#[test]
fn unrelated_machines_get_a_plan_and_a_bound_beyond_the_papers_model() {
    for seed in 0..100 {
        let (mut spec, mut dice) = (unrelated(seed), Dice::new(seed));
        let periods = [(5.0, 3.0), (9.0, -1.0), (12.0, 0.5)];
        spec.tariff =
            dice.chance(0.7).then(|| Tariff { billing: Billing::Energy, repeat: true, ..slot_tariff(periods) });
        if dice.chance(0.5) {
            dice.add_releases(&mut spec);
            dice.add_precedence(&mut spec, 0.3);
        }
        let solution = solved("auto", &Instance::new(spec).unwrap());
        assert!(solution.plan.is_some() && solution.bound.is_some(), "seed {seed}: {solution:?}");
    }
}

#[test]
fn blocks_of_jobs_lose_little_and_keep_the_bound_true() {
    let mut spec = one_machine(1, 1100).to_spec();
    let periods = (1..=12).map(|period| (f64::from(period * 700), f64::from(period * 7 % 5 * 2000)));
    (spec.tariff, spec.energy_price) = (Some(slot_tariff(periods)), 1.0);
    let instance = Instance::new(spec).unwrap();
    let (problem, control) = (sequence::Sequencing::new(&instance), Control::unlimited());
    let order = problem.smith_order();
    let (good, best) =
        (problem.good_slots(&order, &control).ok().unwrap(), problem.best_slots(&order, &control).ok().unwrap());
    let bound = problem.bound(&control).unwrap();
    assert!(
        0.99 * best.total < bound
            && at_most(bound, best.total)
            && at_most(best.total, good.total)
            && good.total < 1.001 * best.total
    );
}

#[test]
fn free_slots_that_repeat_for_ever_still_get_a_bound() {
    for seed in 0..40 {
        let mut dice = Dice::new(seed);
        let job = |index: usize| Job {
            weight: dice.pick(&[0.0, 1e-4, 1.0, 1e4]),
            ..Job::new(format!("j{index}"), dice.whole(1, 40_000) / 7.0)
        };
        let tariff =
            Some(Tariff { repeat: true, ..slot_tariff([(7865.0, 4.0), (47_482.0, 5.0), (49_396.0, f64::INFINITY)]) });
        let spec =
            Spec { preemptive: true, energy_price: 0.0, tariff, jobs: (0..7).map(job).collect(), ..Spec::default() };
        assert_eq!(solved("tariff-dp", &Instance::new(spec).unwrap()).status, Status::Optimal, "seed {seed}");
    }
}

#[test]
fn the_trimmed_sets_give_a_true_total_within_their_loss() {
    const LOSS: f64 = 2.0;
    for seed in 0..60 {
        let instance = one_machine(seed, 9);
        let problem = sequence::Sequencing::new(&instance);
        let best = |stages: Vec<period_dp::Stage>| {
            period_dp::best_below(&stages, &problem.calendar, f64::INFINITY, &Control::unlimited()).ok().flatten()
        };
        let Some(optimum) = best(problem.all_stages().unwrap()) else { continue };
        let found = best(trimming::Trimming::losing(LOSS).stages(&problem).unwrap()).unwrap();
        let total = instance.costs(&problem.plan(&found.order, &found.booking)).total;
        assert!(at_most(total, found.total) && at_most(found.total, total), "seed {seed}");
        assert!(at_most(optimum.total, total) && at_most(total, LOSS * optimum.total), "seed {seed}");
    }
}
