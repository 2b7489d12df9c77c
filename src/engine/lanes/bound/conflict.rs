//! Quick proofs that no plan exists, each with the jobs at fault and by how much.
//!
//! Each is a necessary condition at top speed: a chain must fit before its deadline, pinned runs must not collide, and
//! the jobs inside a window must fit its open machine time (Jackson 1955; Horn 1974). Together they take O(n log n).

use super::interval;
use crate::engine::common::name_jobs;
use crate::engine::incumbent::Incumbent;
use crate::engine::lanes::problem::{IDENTICAL_MACHINES, LaneProblem};
use crate::engine::method::{Bound, Progress};
use crate::model::{Feature, no_later};

pub struct Conflicts;

impl Bound for Conflicts {
    const SUPPORTS: &'static [Feature] = IDENTICAL_MACHINES;

    fn start(_: &Incumbent) -> Option<Self> {
        Some(Self)
    }

    fn step(&mut self, incumbent: &Incumbent) -> Progress {
        conflict(incumbent.problem()).into_iter().for_each(|reason| incumbent.prove_infeasible(reason));
        Progress::Done
    }
}

/// The reason why no plan exists, if one of the tests finds one. `None` proves nothing.
fn conflict(problem: &LaneProblem) -> Option<String> {
    if !problem.constrained && !problem.has_tariff() {
        return None;
    }
    let mut jobs = problem.instance.graph().topological();
    jobs.find_map(|job| impossible_alone(problem, job))
        .or_else(|| impossible_pins(problem))
        .or_else(|| crowded_window(problem, false))
        .or_else(|| problem.has_precedence().then(|| crowded_window(problem, true)).flatten())
        .or_else(|| no_open_stretch(problem))
}

fn impossible_alone(problem: &LaneProblem, job: usize) -> Option<String> {
    let instance = &problem.instance;
    let task = &problem.tasks[job];
    let end = task.release + task.shortest;
    let deadline = instance.jobs()[job].deadline.unwrap_or(f64::INFINITY);
    let (event, time, what, limit) = if !no_later(task.release, task.latest_start) {
        ("start", task.release, "past its pinned start of", task.latest_start)
    } else if !no_later(end, deadline) {
        ("end", end, "past its deadline of", deadline)
    } else if !no_later(end, prices_end(problem)) {
        ("end", end, "after the prices run out at", prices_end(problem))
    } else {
        return None;
    };
    let holds_up = |&job: &usize| {
        let ends_last = |&before: &usize| {
            problem.tasks[before].release + problem.tasks[before].shortest == problem.tasks[job].release
        };
        instance.graph().predecessors(job).find(ends_last)
    };
    let chain: Vec<usize> = std::iter::successors(Some(job), holds_up).skip(1).collect();
    let behind =
        if chain.is_empty() { String::new() } else { format!(", since it waits for {}", name_jobs(instance, &chain)) };
    Some(format!(
        "even at top speed {} cannot {event} before {}{behind}: at least {} {what} {}{}",
        name_jobs(instance, &[job]),
        instance.clock(time),
        instance.spec().span(time - limit),
        instance.clock(limit),
        remedy(problem, limit)
    ))
}

fn prices_end(problem: &LaneProblem) -> f64 {
    problem.instance.prices().map_or(f64::INFINITY, |prices| prices.end())
}

fn remedy(problem: &LaneProblem, limit: f64) -> &'static str {
    if limit == prices_end(problem) { ". Give prices that reach further, or set tariff.repeat = true" } else { "" }
}

/// A start pinned in a closed period, or more pinned runs at once than there are machines for.
fn impossible_pins(problem: &LaneProblem) -> Option<String> {
    let instance = &problem.instance;
    let start = |job: usize| problem.tasks[job].latest_start;
    let mut pinned: Vec<usize> =
        (0..problem.len()).filter(|&job| start(job).is_finite() && problem.tasks[job].shortest > 0.0).collect();
    pinned.sort_by(|&a, &b| start(a).total_cmp(&start(b)));
    let mut running: Vec<usize> = Vec::new();
    for job in pinned {
        let time = start(job);
        let period = instance.prices().and_then(|prices| prices.period(prices.period_at(time)));
        if period.is_some_and(|(_, end, price)| price.is_infinite() && !no_later(end, time)) {
            return Some(format!(
                "{} is pinned to start at {}, when the machines are closed",
                name_jobs(instance, &[job]),
                instance.clock(time)
            ));
        }
        // A job that may pause can make way at once.
        running.retain(|&other| {
            !instance.spec().preemptive && !no_later(start(other) + problem.tasks[other].shortest, time)
        });
        let machine = problem.pinned_machine(job);
        let rival =
            running.iter().copied().find(|&other| machine.is_some() && problem.pinned_machine(other) == machine);
        running.push(job);
        if rival.is_some() || running.len() > problem.machines {
            let jobs = rival.map_or(running, |rival| vec![rival, job]);
            return Some(format!(
                "the pins of {} need one machine twice at {}, even at top speed",
                name_jobs(instance, &jobs),
                instance.clock(time)
            ));
        }
    }
    None
}

/// With `for_successors`, each job must also leave time for the jobs after it.
fn crowded_window(problem: &LaneProblem, for_successors: bool) -> Option<String> {
    let instance = &problem.instance;
    let open = |time: f64| instance.prices().filter(|_| time.is_finite()).map_or(time, |prices| prices.open_time(time));
    let due = |job: usize| {
        let task = &problem.tasks[job];
        let longest = if instance.spec().preemptive {
            f64::INFINITY
        } else {
            instance.jobs()[job].work / problem.speed_limits(job).0
        };
        let deadline = instance.jobs()[job].deadline.unwrap_or(f64::INFINITY).min(prices_end(problem));
        if for_successors { task.deadline } else { deadline }.min(task.latest_start + longest)
    };
    let windows = interval::windows(problem.len(), |job| (open(problem.tasks[job].release), open(due(job))));
    let machines = problem.machines as f64;
    let critical = interval::tightest(&windows, |job| problem.tasks[job].shortest / machines)?;
    if critical.lateness() <= 1e-9 * (critical.jobs.len() as f64 + critical.closes.abs()) {
        return None;
    }
    let opens = critical.jobs.iter().map(|&job| problem.tasks[job].release).fold(f64::INFINITY, f64::min);
    let closes = critical.jobs.iter().map(|&job| due(job)).fold(f64::NEG_INFINITY, f64::max);
    let limit = match instance.clock(closes) {
        time if closes == prices_end(problem) => format!("{time}, when the prices run out"),
        time if for_successors => format!("{time}, to leave time for the jobs after them"),
        time => format!("the deadline at {time}"),
    };
    Some(format!(
        "{} must run between {} and {limit}: that takes {} of machine time at top speed, and there is {}, a shortfall of {}{}",
        name_jobs(instance, &critical.jobs),
        instance.clock(opens),
        instance.spec().span(machines * critical.length),
        instance.spec().span(machines * (critical.closes - critical.opens)),
        instance.spec().span(machines * critical.lateness()),
        remedy(problem, closes)
    ))
}

fn no_open_stretch(problem: &LaneProblem) -> Option<String> {
    let prices = problem.instance.prices()?;
    if problem.instance.spec().preemptive && prices.price_range().0.is_finite() {
        return None;
    }
    let fits = |job: &usize| {
        let task = &problem.tasks[*job];
        let start = prices.first_open_start(task.release, task.shortest);
        start.is_some_and(|start| no_later(start + task.shortest, task.deadline) && no_later(start, task.latest_start))
    };
    let job = (0..problem.len()).find(|job| !fits(job))?;
    let task = &problem.tasks[job];
    Some(format!(
        "{} runs for {} at top speed, and from {} on the tariff has no open stretch that long in time for it",
        name_jobs(&problem.instance, &[job]),
        problem.instance.spec().span(task.shortest),
        problem.instance.clock(task.release)
    ))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::method::Method;
    use crate::engine::trial::reached;
    use crate::testkit::brute::{optimum, small_spec};

    #[test]
    fn refutes_most_impossible_instances_and_no_possible_one() {
        let (mut impossible, mut refuted) = (0, 0);
        for seed in 0..200 {
            let mut spec = small_spec(seed, 4);
            spec.jobs.iter_mut().for_each(|job| job.deadline = Some(job.release + 5.0));
            let instance = crate::model::Instance::new(spec).unwrap();
            let (is_refuted, exists) = (
                reached(Method::bound::<Conflicts>(), &instance, 1).1 == f64::INFINITY,
                optimum(&instance, None).is_some(),
            );
            assert!(!(is_refuted && exists), "seed {seed}");
            (impossible, refuted) = (impossible + u32::from(!exists), refuted + u32::from(is_refuted));
        }
        assert!(impossible > 20 && 10 * refuted >= 8 * impossible, "{refuted} of {impossible}");
    }
}
