//! The walkthroughs of the online rules: at each arrival, the table from which the rule takes its speed.

use std::f64::consts::E;

use super::bkp;
use super::rule::ActiveJob;
use super::steps::YDS;
use crate::algorithm::Outcome;
use crate::algorithm::walkthrough::{
    Diagram, Emphasis, Entry, Graph, Lesson, Step, Steps, Table, Trace, Walked, bracketed, scenes, sum, working,
};
use crate::model::Plan;
use crate::model::number::Ordered;

const EARLIEST_DEADLINE: &str = "always run the known job with the earliest deadline";
const SUM: &str = "speed = sum of work / (deadline − release), over the open windows";
const PREFIX: &str = "speed = the most (work left that is due by d) / (d − now), over all d";
const INTERVAL: &str = "for each h, take the interval from now − (e−1) × h to now + h";
const SCALED: &str = "speed = the most e × (work of the known windows inside) / length";

pub const AVR: Lesson = Lesson {
    problem: "Each job must run between its release and its deadline on one machine, and may pause. Power is speed^b. A job is \
              known only from its release on.",
    guarantee: "At most (2b)^b / 2 times the least energy, which is 108 for cubes",
    conditions: "speed has no limits and all energy factors are equal",
    method: &[EARLIEST_DEADLINE, SUM],
    ..YDS
};

pub const OA: Lesson = Lesson {
    guarantee: "At most b^b times the least energy, which is 27 for cubes",
    source: "Yao, Demers and Shenker 1995; the ratio is from Bansal, Kimbrel and Pruhs 2007",
    method: &[EARLIEST_DEADLINE, PREFIX],
    ..AVR
};

pub const BKP: Lesson = Lesson {
    guarantee: "At most 2 (e (1+ε) b / (b−1))^b times the least energy, where ε pays for changing the speed in steps. That \
                is 144 for cubes, and beats oa for large b",
    source: "Bansal, Kimbrel and Pruhs 2007",
    method: &[EARLIEST_DEADLINE, INTERVAL, SCALED],
    ..AVR
};

/// What a rule knew and asked for, when jobs arrived.
pub struct Decision<'a> {
    pub time: f64,
    /// The time of the next arrival.
    pub next: f64,
    pub arriving: &'a [usize],
    pub wanted: f64,
    /// The unfinished jobs, by falling deadline.
    pub queue: Vec<ActiveJob>,
}

/// Gives the step for a decision from the picture of the plan so far. Its text goes on from "x arrives."
pub type Reason = fn(&Steps, &Decision, Diagram) -> Step;

/// Every job with work that has arrived by a time, whole.
fn known(steps: &Steps, time: f64) -> Vec<ActiveJob> {
    let jobs = steps.instance.jobs().iter().enumerate().filter(|(_, job)| job.release <= time && job.work > 0.0);
    jobs.map(|(job, own)| ActiveJob {
        job,
        release: own.release,
        deadline: own.deadline.unwrap_or(f64::INFINITY),
        work: own.work,
    })
    .collect()
}

pub fn average_rate(steps: &Steps, decision: &Decision, diagram: Diagram) -> Step {
    let open: Vec<ActiveJob> =
        known(steps, decision.time).into_iter().filter(|job| job.deadline > decision.time).collect();
    let density = |job: &ActiveJob| job.work / (job.deadline - job.release);
    let mut table = Table::new("The open windows", ["job", "work", "length", "density"], &[(Emphasis::Current, "new")]);
    for job in &open {
        let [work, length, density] = [job.work, job.deadline - job.release, density(job)].map(Entry::number);
        table.add_row(
            steps.id(job.job),
            [work, length, density.marked_if(job.release == decision.time, Emphasis::Current)],
        );
    }
    let terms = match &open[..] {
        [_] | [_, _] | [_, _, _] | [_, _, _, _] => open
            .iter()
            .map(|job| working!("{} / {}", job.work, job.deadline - job.release))
            .collect::<Vec<_>>()
            .join(" + "),
        _ => sum(open.iter().map(density)),
    };
    let text = "Each open window asks for the speed that would just do it alone, done or not, and those add up.";
    Step::new(SUM, text, diagram).beside(table).working(working!("speed = {terms} = {}", decision.wanted))
}

/// One row for each candidate, of `(job, end, work, speed)`, with the fastest marked. Returns that one's place too.
fn candidates(steps: &Steps, title: &str, columns: [&str; 4], rows: &[(usize, f64, f64, f64)]) -> (Table, usize) {
    let best = (0..rows.len()).max_by_key(|&index| Ordered::new(rows[index].3)).unwrap_or(0);
    let mut table = Table::new(title, columns, &[(Emphasis::Current, "sets the speed"), (Emphasis::Used, "counted")]);
    for (index, &(job, end, work, speed)) in rows.iter().enumerate() {
        let [end, work, speed] = [end, work, speed].map(Entry::number);
        table.add_row(
            steps.id(job),
            [end, work.marked_if(index <= best, Emphasis::Used), speed.marked_if(index == best, Emphasis::Current)],
        );
    }
    (table, best)
}

pub fn optimal_available(steps: &Steps, decision: &Decision, diagram: Diagram) -> Step {
    let (now, mut work) = (decision.time, 0.0);
    let prefix = |job: &ActiveJob| {
        work += job.work;
        (job.job, job.deadline, job.work, work / (job.deadline - now))
    };
    let rows: Vec<_> = decision.queue.iter().rev().map(prefix).collect();
    let (table, best) =
        candidates(steps, "The jobs by deadline", ["job", "deadline", "work left", "speed up to it"], &rows);
    let (deadline, terms) = (rows[best].1, bracketed(rows[..=best].iter().map(|row| row.2)));
    let text = format!("It plans as if no more would come. The tightest deadline is {}.", steps.time(deadline));
    Step::new(PREFIX, text, diagram.highlighting("tightest", vec![(now, deadline)])).beside(table).working(working!(
        "speed = {terms} / {} = {}",
        deadline - now,
        decision.wanted
    ))
}

/// The paper's speed at this instant. The rule holds a speed for a short step, and so asks for a little more.
pub fn bansal_kimbrel_pruhs(steps: &Steps, decision: &Decision, diagram: Diagram) -> Step {
    let (now, mut work) = (decision.time, 0.0);
    let mut jobs = known(steps, now);
    jobs.sort_by_key(|job| Ordered::new(bkp::reach(job, now, now)));
    let within = |job: &ActiveJob| {
        work += job.work;
        (job.job, bkp::reach(job, now, now), job.work, work / bkp::reach(job, now, now))
    };
    let rows: Vec<_> = jobs.iter().map(within).collect();
    let (table, best) = candidates(
        steps,
        "The known jobs, done or not",
        ["job", "least h that holds it", "work", "speed at that h"],
        &rows,
    );
    let (reach, counted) = (rows[best].1, rows[..=best].iter().map(|row| row.0).collect::<Vec<_>>());
    let (from, to, terms) = (now - (E - 1.0) * reach, now + reach, bracketed(rows[..=best].iter().map(|row| row.2)));
    let text =
        format!("The densest interval, {} to {}, holds {}.", steps.time(from), steps.time(to), steps.ids(&counted));
    let working = working!(
        "speed = {} × {terms} / {} = {}; to last a short step it takes {}",
        E,
        E * reach,
        rows[best].3,
        decision.wanted
    );
    Step::new(SCALED, text, diagram.highlighting("densest", vec![(from, to)])).beside(table).working(working)
}

pub fn of_decisions(
    mut steps: Steps,
    decisions: &[Decision],
    reason: Reason,
    online: &Outcome,
    offline: &Outcome,
) -> Walked {
    let plan = Steps::plan_of(online)?;
    for decision in decisions {
        let step = reason(&steps, decision, scenes::under_way(steps.instance, plan, decision.time, decision.next));
        let verb = if decision.arriving.len() == 1 { "arrives" } else { "arrive" };
        let text = format!("At {}, {} {verb}. {}", steps.time(decision.time), steps.ids(decision.arriving), step.text);
        steps.add(Step { text, ..step });
    }
    if let Some(best) = offline.plan.as_ref().filter(|best| steps.instance.costs(best).energy > 0.0) {
        steps.add(against_optimum(&steps, plan, best, online.guarantee));
    }
    steps.end("Every deadline is kept", online)
}

fn against_optimum(steps: &Steps, plan: &Plan, best: &Plan, guarantee: Option<f64>) -> Step {
    let [spent, least] = [plan, best].map(|plan| steps.instance.costs(plan).energy);
    let mut graph = Graph::area(Trace::speed(plan.runs()));
    graph.lines.push(Trace { name: "speed of yds", ..Trace::speed(best.runs()) });
    let text = working!("Knowing every job, yds spends {}. The rule spends {}.", least, spent);
    let promise = guarantee.map_or_else(String::new, |ratio| working!(" ≤ {}; that is the guarantee", ratio));
    let diagram = Diagram { rows: Vec::new(), omitted: 0, ..scenes::plan(steps.instance, plan) }.with_graph(graph);
    Step::new(steps.lesson.goal, text, diagram).working(working!(
        "ratio = {} / {} = {}{promise}",
        spent,
        least,
        spent / least
    ))
}
