//! The walkthrough of YDS: one densest interval after another.

use crate::algorithm::Outcome;
use crate::algorithm::walkthrough::{
    Diagram, Emphasis, Entry, Fill, Graph, Lesson, MOST_ROWS, Row, Step, Steps, Table, Trace, Walked, bracketed, brief,
    count, scenes, working,
};
use crate::model::{Instance, Run};

/// This many of the densest intervals get a step.
const MOST_SHOWN: usize = 8;
/// Speeds within this share of each other are one speed.
const SAME_SPEED: f64 = 1e-6;

const DENSEST: &str = "find the interval with the most (work of the windows inside) / free time";
const REMOVE: &str = "give its jobs that density as their speed; take out jobs and time; repeat";
const RUN: &str = "run each job at its speed, the earliest deadline first";

pub const YDS: Lesson = Lesson {
    problem: "Each job must run between its release and its deadline on one machine, and may pause. Power rises faster than \
              speed, so the best plan is as even as the windows allow.",
    guarantee: "Optimal, for any convex power",
    conditions: "",
    source: "Yao, Demers and Shenker 1995",
    goal: "minimise energy = sum of speed^b × time, keeping every deadline",
    method: &[DENSEST, REMOVE, RUN],
};

/// `sets` has each critical set's jobs and the time that was left for them, the densest first.
pub fn of_critical_sets(instance: &Instance, outcome: &Outcome, sets: &[(Vec<usize>, f64)]) -> Walked {
    let (plan, mut steps, jobs) = (Steps::plan_of(outcome)?, Steps::new(instance, &YDS), instance.jobs());
    let (axis, mut turns) = (scenes::plan(instance, plan).axis, vec![usize::MAX; jobs.len()]);
    for (turn, (members, time)) in sets.iter().enumerate().take(MOST_SHOWN) {
        members.iter().for_each(|&job| turns[job] = turn);
        let speeds = || members.iter().filter_map(|&job| plan.mean_speed(job));
        let (low, high) = (speeds().fold(f64::INFINITY, f64::min), speeds().fold(0.0, f64::max));
        let work: f64 = members.iter().map(|&job| jobs[job].work).sum();
        let speed = match high - low <= SAME_SPEED * high {
            true if (work / time - high).abs() <= SAME_SPEED * high => format!("That takes speed {}", brief(high)),
            true => format!("The cheapest speed on offer for that is {}", brief(high)),
            false => format!("Each job's own power and limits give speeds from {} to {}", brief(low), brief(high)),
        };
        let end = |job: usize| jobs[job].deadline.or(plan.completion(job)).unwrap_or(0.0);
        let from = members.iter().map(|&job| jobs[job].release).fold(f64::INFINITY, f64::min);
        let to = members.iter().map(|&job| end(job)).fold(0.0, f64::max);
        let text = format!(
            "{} densest interval is {} to {}: {} of work for {}, in {} of free time. {speed}.",
            if turn == 0 { "The" } else { "With that time taken out, the" },
            steps.time(from),
            steps.time(to),
            brief(work),
            steps.ids(members),
            brief(*time)
        );
        let row =
            |job: usize| match (Row::with_window(instance, job), plan.mean_speed(job).filter(|_| turns[job] <= turn)) {
                (row, Some(speed)) => {
                    let fill = if turns[job] == turn { Fill::Solid } else { Fill::Muted };
                    row.runs(plan.runs_of(job), fill).note(format!("speed {}", brief(speed)))
                }
                (row, None) => row.note(format!("work {}", brief(jobs[job].work))),
            };
        let placed = plan.runs().iter().filter(|run| turns[run.job] <= turn);
        let own = plan.runs().iter().filter(|run| turns[run.job] == turn).map(|run| (run.start, run.end));
        let diagram = Diagram::new(axis, scenes::featuring(jobs.len(), members), row)
            .with_graph(Graph::area(Trace::speed(placed)));
        let diagram = Diagram { muted_name: "settled", ..diagram }.highlighting("densest", own.collect());
        let terms = bracketed(members.iter().map(|&job| jobs[job].work));
        let mut step =
            Step::new(DENSEST, text, diagram).working(working!("density = {terms} / {} = {}", *time, work / time));
        if jobs.len() <= MOST_ROWS {
            let left: Vec<usize> = (0..jobs.len()).filter(|&job| turns[job] >= turn).collect();
            let taken: Vec<&Run> = plan.runs().iter().filter(|run| turns[run.job] < turn).collect();
            step = step.beside(densities(&steps, &left, &taken, (from, to)));
        }
        steps.add(step);
    }
    let lead =
        format!("After {}, each job runs at its speed, the earliest deadline first", count(sets.len(), "interval"));
    steps.add(steps.outcome(RUN, &lead, outcome)?);
    steps.finish(outcome)
}

/// The density of each interval from a release to a deadline, for the jobs and the time that are left. `chosen` is marked.
fn densities(steps: &Steps, left: &[usize], taken: &[&Run], chosen: (f64, f64)) -> Table {
    let (jobs, deadline) =
        (steps.instance.jobs(), |job: usize| steps.instance.jobs()[job].deadline.unwrap_or(f64::INFINITY));
    let distinct = |time: &dyn Fn(usize) -> f64| {
        let mut times: Vec<f64> = left.iter().map(|&job| time(job)).filter(|time| time.is_finite()).collect();
        times.sort_by(f64::total_cmp);
        times.dedup();
        times
    };
    let (starts, ends) = (distinct(&|job| jobs[job].release), distinct(&deadline));
    let entry = |from: f64, to: f64| {
        let work: f64 = left
            .iter()
            .filter(|&&job| jobs[job].release >= from && deadline(job) <= to)
            .map(|&job| jobs[job].work)
            .sum();
        let busy: f64 = taken.iter().map(|run| (run.end.min(to) - run.start.max(from)).max(0.0)).sum();
        let density = if work > 0.0 { Entry::number(work / (to - from - busy)) } else { Entry::text("·") };
        density.marked_if((from, to) == chosen, Emphasis::Current)
    };
    let columns = ["from".into()].into_iter().chain(ends.iter().map(|&end| format!("to {}", steps.time(end))));
    let mut table = Table::new("The density of each interval", columns, &[(Emphasis::Current, "the densest")]);
    starts.iter().for_each(|&from| table.add_row(steps.time(from), ends.iter().map(|&to| entry(from, to))));
    table
}
