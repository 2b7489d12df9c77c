use super::{Axis, Extent, Tracing, curve, within};
use crate::algorithm::Request;
use crate::control::Control;
use crate::model::{Costs, Front, FrontPoint, Instance, Job, Limit, Machine, Plan, Run, Solution, Spec, Status, check};
use crate::solver::DEFAULT;
use crate::testkit::brute::{all_costs, near, small_spec, small_tariff};
use crate::testkit::dice::{Dice, at_most, open_range};

fn request() -> Request {
    Request { threads: Some(1), iterations: Some(4), ..Request::default() }
}

fn front(instance: &Instance, points: usize) -> Front {
    let (extent, control) = (Extent { points, range: None }, &Control::unlimited());
    let tracing = Tracing { algorithm: DEFAULT, request: &request(), extent, control, watch: &|_| {} };
    curve(instance, Axis::service(instance), tracing).unwrap()
}

fn best_within(instance: &Instance, limit: Limit) -> Solution {
    within(instance, DEFAULT, &request(), limit, &Control::unlimited()).unwrap()
}

fn small(seed: u64) -> Instance {
    let mut spec = small_spec(seed, if seed.is_multiple_of(3) { 4 } else { 5 });
    spec.machines[0].count = if seed.is_multiple_of(3) { 2 } else { 1 };
    Instance::new(spec).unwrap()
}

fn true_front(instance: &Instance) -> Vec<Costs> {
    undominated(all_costs(instance, None))
}

fn undominated(mut all: Vec<Costs>) -> Vec<Costs> {
    all.sort_by(|a, b| a.energy.total_cmp(&b.energy).then(a.service.total_cmp(&b.service)));
    all.dedup_by(|next, kept| next.service >= kept.service);
    all
}

fn assert_none_below(front: &Front, plans: &[Costs], seed: u64) {
    for pair in front.lower.windows(2) {
        for costs in plans.iter().filter(|costs| (pair[0].energy..=pair[1].energy).contains(&costs.energy)) {
            let along = (costs.energy - pair[0].energy) / (pair[1].energy - pair[0].energy);
            assert!(
                at_most(pair[0].service + along * (pair[1].service - pair[0].service), costs.service_and_fees()),
                "seed {seed}"
            );
        }
    }
}

#[test]
fn small_fronts_are_those_of_brute_force() {
    for seed in 0..120 {
        let instance = small(seed);
        let (found, truth) = (front(&instance, 1000), true_front(&instance));
        assert_eq!((found.points.len(), found.exact), (truth.len(), !truth.is_empty()), "seed {seed}");
        assert!(
            found
                .points
                .iter()
                .zip(&truth)
                .all(|(a, b)| near(a.costs.energy, b.energy) && near(a.costs.service, b.service)),
            "seed {seed}"
        );
        assert_eq!(found.reason.is_some(), truth.is_empty());
        assert_none_below(&found, &truth, seed);
    }
}

#[test]
fn limits_get_the_plans_of_brute_force() {
    for seed in 0..90 {
        let instance = small(seed);
        let truth = true_front(&instance);
        let Some(middle) = truth.get(truth.len() / 2) else { continue };
        for (limit, value) in [
            (Limit::Energy(middle.energy + 0.01), middle.service),
            (Limit::Service(middle.service + 0.01), middle.energy),
        ] {
            let solution = best_within(&instance, limit);
            assert!(
                near(solution.value().unwrap(), value) && solution.status == Status::Optimal,
                "seed {seed}: {limit:?}"
            );
        }
        let refused = best_within(&instance, Limit::Energy(truth[0].energy - 0.5));
        let least = format!("least possible energy is {}", crate::model::number::readable(truth[0].energy));
        assert!(refused.status == Status::Infeasible && refused.reason.unwrap().ends_with(&least), "seed {seed}");
    }
}

#[test]
fn under_a_tariff_no_plan_is_below_the_lower_curve() {
    for seed in 0..30 {
        let instance = Instance::new(Spec { tariff: Some(small_tariff(seed)), ..small_spec(seed, 2) }).unwrap();
        assert_none_below(&front(&instance, 8), &all_costs(&instance, None), seed);
    }
}

#[test]
fn a_larger_front_has_the_points_asked_for_from_slowest_to_fastest() {
    let mut dice = Dice::new(5);
    let mut spec = dice.spec(40);
    spec.jobs.iter_mut().for_each(|job| (job.weight, job.energy) = (job.weight + 1.0, job.energy + 1.0));
    let least_energy: f64 = spec.jobs.iter().map(|job| job.work * job.energy).sum();
    let points = front(&Instance::new(spec).unwrap(), 12).points;
    assert_eq!(
        (points.len(), points[0].costs.energy, points[11].costs.energy),
        (12, least_energy, 16.0 * least_energy)
    );
    assert!(
        points
            .windows(2)
            .all(|pair| pair[0].costs.energy < pair[1].costs.energy && pair[0].costs.service > pair[1].costs.service)
    );
}

/// One job of work 2 at speed s takes 2 / s and uses 2 * s^2.
#[test]
fn an_unbounded_range_spends_any_budget_in_full() {
    let machine = Machine { speeds: open_range(), ..Machine::default() };
    let instance =
        Instance::new(Spec { machines: vec![machine], jobs: vec![Job::new("only", 2.0)], ..Spec::default() }).unwrap();
    for speed in [0.01, 1.5, 300.0] {
        let solution = best_within(&instance, Limit::Energy(2.0 * speed * speed));
        assert!(near(solution.value().unwrap(), 2.0 / speed), "{speed}: {solution:?}");
    }
    assert!(front(&instance, 9).exact);
}

/// Refusing the second job costs 7 and one machine 3. The first then spends the budget: speed 2 takes 1 and uses 8.
#[test]
fn fees_count_with_service() {
    let machine = Machine { speeds: open_range(), count: 2, use_cost: vec![3.0, 50.0], ..Machine::default() };
    let jobs = vec![Job::new("kept", 2.0), Job { reject: Some(7.0), ..Job::new("refused", 2.0) }];
    let instance =
        Instance::new(Spec { start: crate::model::Start::Immediate, machines: vec![machine], jobs, ..Spec::default() })
            .unwrap();
    let solution = best_within(&instance, Limit::Energy(8.0));
    assert!(near(solution.value().unwrap(), 11.0) && near(solution.bound.unwrap(), 11.0), "{solution:?}");
    assert_eq!(solution.minimised.name(), "service+fees");
}

#[test]
fn a_front_with_fees_for_machines_has_the_corners_of_brute_force() {
    for seed in 0..40 {
        let mut spec = small_spec(seed, 4);
        (spec.machines[0].count, spec.machines[0].use_cost) = (2, vec![1.0, 2.0 + seed as f64]);
        let instance = Instance::new(spec).unwrap();
        let (found, all) = (front(&instance, 1000), all_costs(&instance, None));
        for price in [0.05, 0.3, 1.0, 7.0] {
            let total = |costs: &Costs| costs.at_price(price).total;
            let least = found.points.iter().map(|point| total(&point.costs)).fold(f64::MAX, f64::min);
            assert!(near(least, all.iter().map(total).fold(f64::MAX, f64::min)), "seed {seed} at {price}");
        }
        assert_none_below(&found, &all, seed);
    }
}

#[test]
fn a_budget_whose_solves_were_cut_short_says_so() {
    let mut dice = Dice::new(5);
    let mut spec = dice.spec(3000);
    dice.add_releases(&mut spec);
    let budget = Limit::Energy(4.0 * spec.jobs.iter().map(|job| job.work * job.energy).sum::<f64>());
    let control = Control::within(std::time::Duration::from_millis(50));
    let solution = within(&Instance::new(spec).unwrap(), DEFAULT, &Request::default(), budget, &control).unwrap();
    assert_eq!(solution.stopped, crate::model::Stopped::TimeLimit);
}

/// From seven jobs on, the front is searched zone by zone with completion bounds.
#[test]
fn a_front_searched_in_zones_is_that_of_all_orders_and_speeds() {
    for seed in 0..6 {
        let mut dice = Dice::new(seed);
        let mut spec = dice.spec(7);
        spec.machines[0] = Machine::with_speeds(&[1.0, 2.0]);
        dice.add_releases(&mut spec);
        dice.add_precedence(&mut spec, 0.25);
        let instance = Instance::new(spec).unwrap();
        let (found, truth) = (front(&instance, 1000), true_front(&instance));
        assert_eq!((found.points.len(), found.exact), (truth.len(), true), "seed {seed}");
        let middle = truth[truth.len() / 2];
        let solution = best_within(&instance, Limit::Energy(middle.energy + 0.01));
        assert!(near(solution.value().unwrap(), middle.service) && solution.status == Status::Optimal, "seed {seed}");
    }
}

#[test]
fn under_a_tariff_limits_reach_the_plans_off_the_hull() {
    for seed in 0..40 {
        let spec = Spec { tariff: Some(small_tariff(seed)), ..small_spec(seed, 2 + usize::from(seed < 8)) };
        let instance = Instance::new(spec).unwrap();
        let truth = true_front(&instance);
        for costs in truth.iter().step_by(truth.len() / 4 + 1) {
            for (limit, value) in
                [(Limit::Energy(costs.energy), costs.service), (Limit::Service(costs.service), costs.energy)]
            {
                let found = best_within(&instance, limit).value().unwrap();
                assert!(at_most(found, value), "seed {seed}, {limit:?}: {found}, not {value}");
            }
        }
    }
}

/// Four jobs on three cores, with whole starts before hour 8, and the costs of every plan.
fn room(seed: u64, objective: &str) -> (Instance, Vec<Costs>) {
    let mut dice = Dice::new(seed);
    let periods: Vec<_> = (1..=8).map(|until| format!("{{ until = {until}, price = {} }}", dice.whole(1, 9))).collect();
    let job = |index| {
        let [work, cores, energy] = [2, 2, 5].map(|most| dice.whole(1, most));
        format!("{{ id = 'j{index}', work = {work}, uses.cores = {cores}, energy = {energy} }}")
    };
    let (periods, jobs) = (periods.join(", "), (0..4).map(job).collect::<Vec<_>>().join(", "));
    let text = format!(
        "objective = '{objective}'\nstep = 1\njobs = [{jobs}]\nmachine.count = inf\n\
         resources.cores.capacity = 3\ntariff.periods = [{periods}]"
    );
    let instance = crate::files::read_text("room.toml", &text, &Default::default()).unwrap().instance;
    let plan = |code: usize| {
        let run = |job: usize| {
            let start = (code >> (3 * job) & 7) as f64;
            Run { job, machine: job, start, end: start + instance.jobs()[job].work, speed: 1.0, point: Some(0) }
        };
        Plan::new(4, (0..4).map(run).collect())
    };
    let all = (0..1 << 12).filter_map(|code| check(&instance, &plan(code)).ok()).collect();
    (instance, undominated(all))
}

#[test]
fn the_front_of_makespan_in_a_room_is_exact() {
    for seed in 0..12 {
        let (instance, truth) = room(seed, "makespan");
        let found = front(&instance, 100);
        assert_eq!((found.points.len(), found.exact), (truth.len(), true), "seed {seed}");
        let is_same = |(point, costs): (&FrontPoint, &Costs)| near(point.costs.total, costs.total);
        assert!(found.points.iter().zip(&truth).all(is_same), "seed {seed}");
    }
}

#[test]
fn budgets_in_a_room_reach_nearly_all_plans_off_the_hull() {
    let (mut points, mut missed) = (0, 0);
    for seed in 0..8 {
        let (instance, truth) = room(seed, "flow");
        for costs in &truth {
            let (_, found) = best_within(&instance, Limit::Energy(costs.energy)).plan.unwrap();
            assert!(at_most(found.energy, costs.energy) && at_most(costs.service, found.service), "seed {seed}");
            (points, missed) = (points + 1, missed + usize::from(!near(found.service, costs.service)));
        }
        assert_none_below(&front(&instance, 100), &truth, seed);
    }
    assert!(25 * missed <= points, "{missed} of {points}");
}
