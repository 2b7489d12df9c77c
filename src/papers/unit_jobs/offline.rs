//! The least flow time plus energy for like jobs (Albers and Fujiwara 2007), and the least flow time within an energy
//! budget (Pruhs, Uthaisombut and Woeginger 2008).
//!
//! Jobs run in order of release. Job i runs at the speed that balances its energy against the waiting of x(i) jobs, where
//! x(i) is 1 if it ends before the next release, x(i + 1) + 1 if it ends after it, and between those if just at it.
//! The 2007 paper finds the blocks that this forms by a DP in O(n^3 log) time. Here x(i) - 1 is read as the Lagrange
//! multiplier of "job i + 1 waits for job i". The dual then asks only that x(i) + i rise with i, which is an isotonic
//! regression, solved by splitting at thresholds (Hochbaum and Queyranne 2003) in O(n) for each bit of precision. The
//! dual's value is the proof.

use super::setting::{by_release, has_unit_jobs};
use crate::algorithm::walkthrough::{
    Diagram, Emphasis, Entry, Fill, Graph, Lesson, Row, Step, Steps, Table, Trace, Walked, brief, count, scenes,
    spaced, speeds, working,
};
use crate::algorithm::{Algorithm, Outcome, Request};
use crate::control::Control;
use crate::lp::balanced_speed;
use crate::model::number::readable;
use crate::model::{Costs, Instance, Limit, OPTIMAL_GAP, Plan, Run, gap};

/// The multipliers are found to within this, or to the last digit.
const PRECISION: f64 = 1e-12;
/// For a limit, the logarithm of the energy price is sought within this of 0.
const LOG_PRICES: f64 = 120.0;
/// Enough to narrow that range to the last digit.
const BISECTIONS: i32 = 70;
/// A walkthrough shows this many blocks.
const MOST_SHOWN: usize = 6;

const ORDER: &str = "run the jobs in order of release";
const COUNT: &str = "x = the jobs held up: 1, plus the next job's x if that has to wait";
const JUST: &str = "where a job ends just at the next release, x lies between those two";
const SPEED: &str = "speed = (x × weight / ((b − 1) × price × energy factor))^(1/b)";

const LESSON: Lesson = Lesson {
    problem: "Jobs that are all alike arrive at one machine, at times that are known. Power is speed^b. Hurrying a job helps \
              those that queue behind it, and whether they queue depends on the speeds.",
    guarantee: "Optimal",
    conditions: "all jobs have one work, one weight and one energy factor",
    source: "Albers and Fujiwara 2007",
    goal: "minimise sum of weight × (completion − release) + price × energy",
    method: &[ORDER, COUNT, JUST, SPEED],
};

pub struct UnitFlow;

/// The optimum at one energy price.
struct Optimum {
    /// In order of release.
    runs: Vec<Run>,
    /// By place: how many jobs' waiting its speed answers to.
    delayed: Vec<f64>,
    /// No plan has a lower total.
    bound: f64,
}

impl Optimum {
    fn new(instance: &Instance, order: &[usize]) -> Self {
        let (jobs, like) = (instance.jobs(), &instance.jobs()[0]);
        let speed = |delayed: f64| balanced_speed(instance, 0, delayed * like.weight);
        let gaps: Vec<f64> = order.windows(2).map(|pair| jobs[pair[1]].release - jobs[pair[0]].release).collect();
        let delayed = multipliers(&gaps, |delayed| like.work / speed(delayed));
        let (mut runs, mut time, mut bound) = (Vec::with_capacity(order.len()), 0.0f64, 0.0);
        for (place, (&job, &delayed)) in order.iter().zip(&delayed).enumerate() {
            let (speed, start) = (speed(delayed), time.max(jobs[job].release));
            let (duration, power) = (like.work / speed, instance.energy_price() * instance.rate_at_speed(job, speed));
            time = start + duration;
            runs.push(Run { job, machine: 0, start, end: time, speed, point: None });
            bound += instance.service_term(job, jobs[job].release) + (like.weight * delayed + power) * duration;
            bound -= like.weight * (delayed - 1.0) * gaps.get(place).unwrap_or(&0.0);
        }
        Self { runs, delayed, bound }
    }

    fn plan(&self) -> Plan {
        Plan::new(self.runs.len(), self.runs.clone())
    }
}

/// x(i) for each job, given the time from each release to the next and a job's duration at any x.
fn multipliers(gaps: &[f64], duration: impl Fn(f64) -> f64) -> Vec<f64> {
    let count = gaps.len() + 1;
    // Ranges of jobs, with limits on their x(i) + i.
    let (mut delayed, mut open) = (vec![1.0; count], vec![(0..count, 1.0, count as f64)]);
    while let Some((places, low, high)) = open.pop() {
        let threshold = f64::midpoint(low, high);
        if high - low <= PRECISION || threshold <= low || threshold >= high {
            places.for_each(|place| delayed[place] = (high - place as f64).max(1.0));
            continue;
        }
        // A job whose x would be under 1 is above the threshold. So is the tail that would overrun its gaps by most.
        let forced = (threshold.floor() as usize).clamp(places.start, places.end);
        let (mut split, mut overrun, mut most) = (forced, 0.0, 0.0);
        for place in (places.start..forced).rev() {
            overrun += duration(threshold - place as f64) - gaps[place];
            if overrun > most {
                (split, most) = (place, overrun);
            }
        }
        let halves = [(places.start..split, low, threshold), (split..places.end, threshold, high)];
        open.extend(halves.into_iter().filter(|half| !half.0.is_empty()));
    }
    delayed
}

impl Algorithm for UnitFlow {
    fn name(&self) -> &'static str {
        "unit-flow"
    }

    fn summary(&self) -> &'static str {
        "The least flow time plus energy for like jobs, also within a budget (Albers, Fujiwara 2007; Pruhs and others 2008)"
    }

    fn guarantee(&self) -> &'static str {
        "optimal"
    }

    fn applies(&self, instance: &Instance) -> Result<(), String> {
        has_unit_jobs(instance)
    }

    fn proves_optimum(&self, instance: &Instance) -> Result<(), String> {
        has_unit_jobs(instance)
    }

    fn solve(&self, instance: &Instance, _request: &Request, _control: &Control) -> Outcome {
        let optimum = Optimum::new(instance, &by_release(instance));
        Outcome { bound: Some(optimum.bound), ..Outcome::feasible(optimum.plan()) }
    }

    /// The problem is convex, so the best plan within a limit is the optimum at some price. That is found by bisection.
    fn within(&self, instance: &Instance, limit: Limit, control: &Control) -> Option<Outcome> {
        let order = by_release(instance);
        // Without weight or energy the price changes nothing, and the general search has the words for that.
        Some(&instance.jobs()[0]).filter(|like| like.weight > 0.0 && like.energy > 0.0)?;
        // What is limited, and what is minimised.
        type Sides = fn(Costs) -> (f64, f64);
        // The last is the log price at which the limit is easiest to keep.
        let (amount, sides, mut keeping): (f64, Sides, f64) = match limit {
            Limit::Energy(amount) => (amount, |costs| (costs.energy, costs.service), LOG_PRICES),
            Limit::Service(amount) => (amount, |costs| (costs.service, costs.energy), -LOG_PRICES),
        };
        let (mut breaking, mut best, mut bound, mut nearest) = (-keeping, None, f64::NEG_INFINITY, None);
        for turn in (0..BISECTIONS).take_while(|&turn| turn == 0 || !control.should_stop()) {
            // Outwards from a price of 1, since an extreme one gives runs too short for a float to hold.
            let reach = 2f64.powi(turn);
            let middle = f64::midpoint(keeping, breaking).clamp(-reach, reach);
            let (price, optimum) = (middle.exp(), Optimum::new(&instance.with_energy_price(middle.exp()), &order));
            let plan = optimum.plan();
            let (limited, value) = sides(instance.costs(&plan));
            // Less what rounding may add to the difference of two large numbers.
            let dual = optimum.bound - PRECISION * optimum.bound.abs();
            bound = bound.max(if matches!(limit, Limit::Energy(_)) {
                dual - price * amount
            } else {
                (dual - amount) / price
            });
            if limited <= amount + PRECISION * amount.abs() {
                (keeping, best) = (middle, Some((value, plan)));
            } else {
                (breaking, nearest) = (middle, Some((limited, optimum.runs)));
            }
            if best.as_ref().is_some_and(|(value, _)| gap(*value, bound) <= OPTIMAL_GAP / 10.0) {
                break;
            }
        }
        if let Some((_, plan)) = best {
            return Some(Outcome { bound: Some(bound), ..Outcome::feasible(plan) });
        }
        let ((least, runs), (low, high)) = (nearest?, instance.speed_limits());
        let (name, extreme) = if matches!(limit, Limit::Energy(_)) { ("energy", low) } else { ("service", high) };
        let reason = format!(
            "no plan keeps the {name} within {}: the least possible {name} is {}",
            readable(amount),
            readable(least)
        );
        runs.iter().all(|run| run.speed == extreme).then(|| Outcome::infeasible(reason))
    }

    fn walkthrough(&self, instance: &Instance, request: &Request, control: &Control) -> Walked {
        let (outcome, optimum) =
            (self.solve(instance, request, control), Optimum::new(instance, &by_release(instance)));
        let (plan, mut steps, jobs) = (Steps::plan_of(&outcome)?, Steps::new(instance, &LESSON), instance.jobs());
        let (speed, mut time) = (balanced_speed(instance, 0, jobs[0].weight), 0.0f64);
        let unhurried = |run: &Run| {
            let start = time.max(jobs[run.job].release);
            time = start + jobs[0].work / speed;
            Run { start, end: time, speed, ..*run }
        };
        let lead = format!(
            "Like jobs run in order of release. Alone, each would take speed {}; at that speed they would queue like this",
            brief(speed)
        );
        let unhurried = Plan::new(jobs.len(), optimum.runs.iter().map(unhurried).collect());
        let step = steps.plan(ORDER, &lead, &unhurried, None)?;
        steps.add(Step { workings: vec![speeds::working(instance, 0, jobs[0].weight)], ..step });
        let places: Vec<usize> = (0..jobs.len()).collect();
        let holds_up = |&a: &usize, &b: &usize| {
            optimum.runs[a].end > jobs[optimum.runs[b].job].release + 1e-9 * (1.0 + optimum.runs[a].end)
        };
        let blocks: Vec<&[usize]> = places.chunk_by(holds_up).collect();
        for block in spaced(blocks.len(), MOST_SHOWN).map(|index| blocks[index]) {
            steps.add(block_step(&steps, &optimum, plan, block));
        }
        steps.end(
            &format!("Those are its {}, and the values of x prove the bound", count(blocks.len(), "block")),
            &outcome,
        )
    }
}

/// A block is jobs of which each but the last ends after the next one's release.
fn block_step(steps: &Steps, optimum: &Optimum, plan: &Plan, block: &[usize]) -> Step {
    let (instance, (first, last)) = (steps.instance, (block[0], block[block.len() - 1]));
    let (runs, members) = (&optimum.runs, block.iter().map(|&place| optimum.runs[place].job).collect::<Vec<_>>());
    let inside = match block.len() {
        1 => format!("{} is a block by itself", steps.ids(&members)),
        _ => format!(
            "{} form a block: each runs faster the more jobs it holds up, from speed {} down",
            steps.ids(&members),
            brief(runs[first].speed)
        ),
    };
    let closing = steps.id(runs[last].job);
    let ending = match runs.get(last + 1).filter(|_| optimum.delayed[last] > 1.0 + 1e-9) {
        Some(next) => {
            format!("At speed {}, {closing} ends just as {} arrives", brief(runs[last].speed), steps.id(next.job))
        }
        None => format!("No job waits for {closing}, so it runs at speed {}", brief(runs[last].speed)),
    };
    let mut place_of = vec![0; runs.len()];
    runs.iter().enumerate().for_each(|(place, run)| place_of[run.job] = place);
    let row = |job: usize| {
        let (place, release) = (place_of[job], instance.jobs()[job].release);
        let row = Row::of_job(instance, job).mark(release);
        if place > last {
            return row;
        }
        let fill = if place < first { Fill::Muted } else { Fill::Solid };
        row.bar(release, runs[place].start, Fill::Faint)
            .runs(plan.runs_of(job), fill)
            .note(format!("speed {}", brief(runs[place].speed)))
    };
    let rows = Diagram::new(scenes::plan(instance, plan).axis, scenes::featuring(runs.len(), &members), row);
    let diagram = Diagram { mark_name: "release", faint_name: "waits", muted_name: "earlier", ..rows };
    let diagram = diagram
        .with_graph(Graph::area(Trace::speed(&runs[..=last])))
        .highlighting("block", vec![(runs[first].start, runs[last].end)]);
    let entries = |job: usize| {
        let place = place_of[job];
        let values = [instance.jobs()[job].release, runs[place].end, optimum.delayed[place], runs[place].speed];
        let [release, end, delayed, speed] = values.map(Entry::number);
        let is_own = (first..=last).contains(&place);
        if place > last {
            vec![release]
        } else {
            vec![release, end, delayed.marked_if(is_own, Emphasis::Current), speed]
        }
    };
    let table = Table::new(
        "The jobs that each holds up",
        ["job", "release", "end", "x", "speed"],
        &[(Emphasis::Current, "this block")],
    );
    let (line, id) = (if optimum.delayed[last] > 1.0 + 1e-9 { JUST } else { COUNT }, steps.id(members[0]));
    Step::new(line, format!("{inside}. {ending}."), diagram)
        .beside(table.with_jobs(instance, &scenes::featuring(runs.len(), &members), entries))
        .working(working!(
            "{id}: x = {} + {} = {}",
            optimum.delayed[last],
            (last - first) as f64,
            optimum.delayed[first]
        ))
        .working(speeds::working(instance, members[0], optimum.delayed[first] * instance.jobs()[0].weight))
}
