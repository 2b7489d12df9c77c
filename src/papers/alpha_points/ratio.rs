//! Smith's rule with energy (Carrasco, Iyengar and Stein 2018, Theorem 4.1): jobs by falling weight over work *
//! energy^(1 / exponent), at the best speeds for that order.
//!
//! Swapping two neighbours shows the order optimal where all weights or all scaled works are equal, without releases or
//! precedence. It costs O(n log n) and one timing.

use super::lessons;
use crate::algorithm::walkthrough::{
    Emphasis, Entry, Graph, Step, Steps, Table, Trace, Walked, scenes, spaced, speeds, sum, working,
};
use crate::algorithm::{Algorithm, Outcome, Request};
use crate::control::Control;
use crate::engine::best_for_order;
use crate::model::{Feature, Instance, Job, Objective, Plan};

/// A walkthrough shows the speeds of this many jobs.
const MOST_SHOWN: usize = 3;

pub struct Ratio;

fn has_speeds(instance: &Instance) -> bool {
    instance.speed_range().is_some() || instance.points().len() > 1
}

/// In the paper, xi = rho * v^(1 / beta). With one speed, energy is the same in every order.
fn scaled_work(instance: &Instance, job: &Job) -> f64 {
    job.work * if has_speeds(instance) { job.energy.powf(instance.machine().exponent.recip()) } else { 1.0 }
}

impl Algorithm for Ratio {
    fn name(&self) -> &'static str {
        "ratio"
    }

    fn summary(&self) -> &'static str {
        "Jobs by falling weight over energy-scaled work, with the best speeds for that order (Carrasco, Iyengar and Stein 2018)"
    }

    fn guarantee(&self) -> &'static str {
        "without releases or precedence: optimal at one speed, and with equal weights or equal scaled work if the speed is unbounded or all energy factors are equal"
    }

    fn applies(&self, instance: &Instance) -> Result<(), String> {
        use Feature::{Mixing, Precedence, Releases, SeveralSpeeds, SpeedRange};
        instance.uses_only(&[SeveralSpeeds, SpeedRange, Mixing, Releases, Precedence])?;
        instance.needs_objective(&[Objective::Completion, Objective::Flow])?;
        crate::engine::has_optimum(instance)
    }

    fn solve(&self, instance: &Instance, _request: &Request, control: &Control) -> Outcome {
        let jobs = instance.jobs();
        let (has_speeds, scaled) = (has_speeds(instance), |job: &Job| scaled_work(instance, job));
        let key = |job: &Job| if scaled(job) > 0.0 { -job.weight / scaled(job) } else { -f64::MAX / (2.0 + job.work) };
        let order = instance.graph().order_by(|job| key(&jobs[job]));
        let Some(plan) = best_for_order(instance, &order, control) else { return Outcome::out_of_time() };
        let all_equal = |value: &dyn Fn(&Job) -> f64| jobs.windows(2).all(|pair| value(&pair[0]) == value(&pair[1]));
        // The theorem is for any speed at all. Where speeds are limited, its exchange argument needs equal energy factors.
        let scales_freely = instance.speed_range() == Some((0.0, f64::INFINITY))
            || all_equal(&|job| job.energy) && jobs.iter().all(|job| job.energy > 0.0);
        let by_theorem = scales_freely && (all_equal(&|job| job.weight) || all_equal(&scaled));
        let unordered = !instance.has(Feature::Releases) && !instance.has(Feature::Precedence);
        Outcome {
            optimal: unordered && (by_theorem || !has_speeds) && !control.should_stop(),
            ..Outcome::feasible(plan)
        }
    }

    fn walkthrough(&self, instance: &Instance, request: &Request, control: &Control) -> Walked {
        let (outcome, mut steps) = (self.solve(instance, request, control), Steps::new(instance, &lessons::RATIO));
        let plan = Steps::plan_of(&outcome)?;
        let order = plan.order(instance);
        add_order(&mut steps, &order);
        if has_speeds(instance) {
            add_speeds(&mut steps, plan, &order);
        }
        steps.end("That order runs at its best speeds", &outcome)
    }
}

fn add_order(steps: &mut Steps, order: &[usize]) {
    let (instance, jobs) = (steps.instance, steps.instance.jobs());
    let Some(featured) = (0..jobs.len()).max_by(|&a, &b| jobs[a].energy.total_cmp(&jobs[b].energy)) else { return };
    let scaled = |job: usize| scaled_work(instance, &jobs[job]);
    let ratio = |job: usize| jobs[job].weight / scaled(job).max(f64::MIN_POSITIVE);
    let entries = |job: usize| {
        let [work, factor, scaled, weight] =
            [jobs[job].work, jobs[job].energy, scaled(job), jobs[job].weight].map(Entry::number);
        [work, factor, scaled.marked_if(job == featured, Emphasis::Current), weight]
    };
    let table = Table::new(
        "Scaled work",
        ["job", "work", "energy factor", "scaled work", "weight"],
        &[(Emphasis::Current, "worked out above")],
    )
    .with_jobs(instance, &scenes::featuring(jobs.len(), &[featured]), entries);
    let (own, id) = (&jobs[featured], steps.id(featured));
    let (text, working) = match has_speeds(instance) {
        true => (
            "A job that draws much power will run slower, so it counts as longer than its work.",
            working!("{id}: {} × {}^(1/{}) = {}", own.work, own.energy, instance.machine().exponent, scaled(featured)),
        ),
        false => (
            "With one speed every order takes the same energy, so the work is not scaled.",
            working!("{id}: {}", own.work),
        ),
    };
    let lengths = scenes::values(instance, "scaled work", &scenes::featuring(jobs.len(), &[featured]), scaled);
    steps.add(Step::new(lessons::SCALE, text, table.clone()).beside(lengths).working(working));
    let but = if instance.has(Feature::Precedence) { ", but none before a job that it waits for" } else { "" };
    let text = format!("The jobs go by falling weight over that scaled work{but}: {}.", steps.ids(order));
    let ends = spaced(order.len(), 2).map(|place| order[place]).filter(|&job| scaled(job) > 0.0);
    let workings = ends.map(|job| {
        format!("{}: {}", jobs[job].id, working!("{} / {} = {}", jobs[job].weight, scaled(job), ratio(job)))
    });
    let values = scenes::values(instance, "weight over scaled work", order, ratio);
    steps.add(Step::new(lessons::SORT, text, values).beside(Table { legend: &[], ..table }).workings(workings));
}

/// The weight that waits, and the speeds of some jobs that end after the last release. Those hold up all later ones.
fn add_speeds(steps: &mut Steps, plan: &Plan, order: &[usize]) {
    let (instance, jobs) = (steps.instance, steps.instance.jobs());
    let last_release = jobs.iter().map(|job| job.release).fold(0.0, f64::max);
    let late = &order[order.partition_point(|&job| plan.completion(job) <= Some(last_release))..];
    let waits = order.iter().filter_map(|&job| Some((jobs[job].release, plan.completion(job)?, jobs[job].weight)));
    let diagram = scenes::plan(instance, plan).with_graph(Graph::area(Trace::sum("weight waiting", waits)));
    for place in spaced(late.len(), MOST_SHOWN) {
        let (job, weights) = (late[place], || late[place..].iter().map(|&job| jobs[job].weight));
        let (id, waiting, speed) = (steps.id(job), weights().sum(), plan.mean_speed(job).unwrap_or(1.0));
        if place == 0 {
            let (text, terms) = (
                "Hurrying a job helps every job that waits for the machine, so what counts is the unfinished weight.",
                sum(weights()),
            );
            steps.add(
                Step::new(lessons::WAITING, text, diagram.clone())
                    .working(working!("while {id} runs: {terms} = {}", waiting)),
            );
        }
        let text = working!(
            "{id} holds up a weight of {}. At speed {}, going faster would cost as much energy as it saves waiting.",
            waiting,
            speed
        );
        let text = if instance.speed_range() == Some((0.0, f64::INFINITY)) {
            text
        } else {
            working!("{id} holds up a weight of {}, for which its best speed is {}.", waiting, speed)
        };
        let step = Step::new(speeds::LINE, text, speeds::curve(instance, job, waiting, speed)).beside(diagram.clone());
        steps.add(step.working(speeds::working(instance, job, waiting)));
    }
}

#[cfg(test)]
mod tests {
    use crate::model::{Instance, Status};
    use crate::testkit::dice::{Dice, near, open_range, solved, total};

    #[test]
    fn claims_optimal_in_the_proven_cases_and_is_right() {
        for seed in 0..120 {
            let mut dice = Dice::new(seed);
            let mut spec = dice.spec(6);
            let unbounded = seed % 2 == 0;
            if unbounded {
                spec.machines[0].speeds = open_range();
            }
            for job in &mut spec.jobs {
                job.weight = if seed % 3 == 0 { 2.0 } else { job.weight + 1.0 };
                job.energy = if unbounded && seed % 3 != 1 { job.energy + 1.0 } else { 3.0 };
                job.work = if seed % 3 == 1 { 4.0 } else { job.work };
            }
            let instance = Instance::new(spec).unwrap();
            let solution = solved("ratio", &instance);
            assert_eq!(solution.status == Status::Optimal, seed % 3 != 2, "seed {seed}");
            assert!(seed % 3 == 2 || near(solution.value().unwrap(), total("exact", &instance)), "seed {seed}");
        }
    }
}
