//! The walkthrough of `tariff-makespan`: the LP's assignment, the matchings that lay it out, and the choice of slots.

use super::calendar::{Calendar, slots_for};
use super::cheapest_slots::{self, Candidate};
use super::lessons::{LAST, MAKESPAN, MATCH, SHARE, WRAP};
use super::slot_steps::{bought, horizon};
use crate::algorithm::Outcome;
use crate::algorithm::walkthrough::{
    Diagram, Emphasis, Entry, Legend, MOST_ROWS, Step, Steps, Table, Walked, count, scenes, sum, working,
};
use crate::control::Control;
use crate::model::{Feature, Instance, Objective, Plan, Run, Span, summed};

/// This many of the first matchings get a step.
const MOST_MATCHINGS: usize = 3;
/// A stretch below this share of the timetable is rounding.
const ROUNDING: f64 = 1e-9;

/// The plan with every time cut out in which no machine runs.
fn unpaused(plan: &Plan) -> Plan {
    let spans: Vec<Span> = plan.runs().iter().map(|run| Span { start: run.start, end: run.end, amount: 1.0 }).collect();
    // The end of each pause, and the length of all pauses up to it.
    let mut pauses = vec![(0.0, 0.0)];
    for pause in summed(&spans).iter().filter(|span| span.amount == 0.0) {
        pauses.push((pause.end, pauses[pauses.len() - 1].1 + pause.end - pause.start));
    }
    let moved = |run: &Run| {
        let shift = pauses[pauses.partition_point(|pause| pause.0 <= run.start).max(1) - 1].1;
        Run { start: run.start - shift, end: run.end - shift, ..*run }
    };
    Plan::new(plan.job_count(), plan.runs().iter().map(moved).collect())
}

/// Each machine's share of each job, one after another.
fn loads(plan: &Plan) -> Plan {
    let mut runs: Vec<Run> = plan.runs().to_vec();
    runs.sort_by_key(|run| (run.machine, run.job));
    let mut stacked: Vec<Run> = Vec::new();
    for same in runs.chunk_by(|a, b| (a.machine, a.job) == (b.machine, b.job)) {
        let start = stacked.last().filter(|last| last.machine == same[0].machine).map_or(0.0, |last| last.end);
        stacked.push(Run { start, end: start + same.iter().map(|run| run.end - run.start).sum::<f64>(), ..same[0] });
    }
    Plan::new(plan.job_count(), stacked)
}

pub fn of_timetable(instance: &Instance, outcome: &Outcome, control: &Control) -> Walked {
    let (plan, mut steps) = (Steps::plan_of(outcome)?, Steps::new(instance, &MAKESPAN));
    let timetable = unpaused(plan);
    if instance.has(Feature::UnrelatedMachines) {
        steps.list.extend(assignment_step(&steps, &timetable));
        add_matchings(&mut steps, &timetable);
    } else {
        let times = || instance.jobs().iter().map(|job| job.work / instance.points()[0].speed);
        let (length, longest, machines) =
            (timetable.makespan(), times().fold(0.0, f64::max), instance.machine_count() as f64);
        let text = "By McNaughton's rule, Z is the longest job or the mean load, whichever is more. A wrapped job never overlaps itself.";
        let workings = [
            working!("the longest job: {} ≤ {}", longest, length),
            working!("the mean load: {} / {} ≤ {}", times().sum(), machines, length),
        ];
        steps.add(Step::new(WRAP, text, scenes::machines(&timetable)).workings(workings));
    }
    if instance.is_slot_billed() {
        let diagram = bought(instance, plan, scenes::machines(plan), horizon(instance, plan.makespan()));
        steps.list.extend(slots_step(&steps, timetable.makespan(), control).map(|step| step.beside(diagram)));
    }
    steps.end("This is the timetable by job", outcome)
}

/// The time that a job has yet to run on a machine.
fn time_left(timetable: &Plan, job: usize, machine: usize, now: f64) -> f64 {
    timetable
        .runs_of(job)
        .iter()
        .filter(|run| run.machine == machine)
        .map(|run| (run.end - run.start.max(now)).max(0.0))
        .sum()
}

/// Each job's time on each machine from `now` on, with the sums of the rows and columns.
fn matrix(
    steps: &Steps,
    timetable: &Plan,
    now: f64,
    (title, legend): (&str, Legend),
    is_marked: impl Fn(usize, usize) -> bool,
) -> Table {
    let (machines, jobs) =
        (0..steps.instance.machine_count().min(MOST_ROWS), scenes::featuring(timetable.job_count(), &[]));
    let (time, faint) = (
        |job, machine| time_left(timetable, job, machine, now),
        |sum: f64| Entry::number(sum).marked_if(true, Emphasis::Faint),
    );
    let entry = |job: usize, machine: usize| match time(job, machine) {
        time if time > ROUNDING * timetable.makespan() => {
            Entry::number(time).marked_if(is_marked(job, machine), Emphasis::Current)
        }
        _ => Entry::text("·"),
    };
    let row = |job: usize| {
        let all = machines.clone().map(|machine| time(job, machine)).sum();
        machines.clone().map(|machine| entry(job, machine)).chain([faint(all)]).collect::<Vec<_>>()
    };
    let columns =
        ["job".into()].into_iter().chain(machines.clone().map(|machine| format!("m{machine}"))).chain(["sum".into()]);
    let mut table = Table::new(title, columns, legend).with_jobs(steps.instance, &jobs, row);
    table.add_row("sum", machines.clone().map(|machine| faint(jobs.iter().map(|&job| time(job, machine)).sum())));
    table
}

fn assignment_step(steps: &Steps, timetable: &Plan) -> Option<Step> {
    let (instance, loads) = (steps.instance, loads(timetable));
    let job = (0..loads.job_count()).rev().max_by_key(|&job| loads.runs_of(job).len())?;
    let split = count((0..loads.job_count()).filter(|&job| loads.runs_of(job).len() > 1).count(), "job");
    let (parts, id, length) = (loads.runs_of(job), steps.id(job), timetable.makespan());
    let share = |run: &Run| working!("{} / {}", run.end - run.start, instance.time_on(job, run.machine));
    let (shares, times) =
        (parts.iter().map(share).collect::<Vec<_>>().join(" + "), sum(parts.iter().map(|run| run.end - run.start)));
    let text = working!("The least Z is {}. To reach it the LP splits {split} between machines.", length);
    let table = matrix(
        steps,
        timetable,
        0.0,
        ("The assignment: each job's time on each machine", &[(Emphasis::Current, "worked out above")]),
        |own, _| own == job,
    );
    let step = Step::new(SHARE, text, table).beside(scenes::machines(&loads));
    Some(step.workings([format!("{id} gets done: {shares} = 1"), working!("and in time: {times} ≤ {}", length)]))
}

fn add_matchings(steps: &mut Steps, timetable: &Plan) {
    let (length, mut now) = (timetable.makespan(), 0.0);
    for number in 1..=MOST_MATCHINGS {
        let after = now + ROUNDING * length;
        let changes = timetable.runs().iter().flat_map(|run| [run.start, run.end]).filter(|&time| time > after);
        let matched: Vec<&Run> = timetable.runs().iter().filter(|run| run.start <= after && after < run.end).collect();
        let Some((next, first)) = changes.reduce(f64::min).zip(matched.iter().min_by(|a, b| a.end.total_cmp(&b.end)))
        else {
            break;
        };
        let is_matched =
            |job: usize, machine: usize| matched.iter().any(|run| (run.job, run.machine) == (job, machine));
        let table = matrix(
            steps,
            timetable,
            now,
            ("The time that is left", &[(Emphasis::Current, "this matching")]),
            is_matched,
        );
        let done =
            timetable.runs().iter().filter(|run| run.start < next).map(|run| Run { end: run.end.min(next), ..*run });
        let lanes = scenes::machines(&Plan::new(timetable.job_count(), done.collect()));
        let diagram =
            Diagram { axis: scenes::machines(timetable).axis, ..lanes }.highlighting("matching", vec![(now, next)]);
        let text = working!(
            "Matching {number} runs from {} to {}. It must include every job and machine whose sum is all the time that is left.",
            now,
            next
        );
        let (id, machine, left) =
            (steps.id(first.job), first.machine, time_left(timetable, first.job, first.machine, now));
        let working = working!(
            "left of {id} on m{machine}: {} − {} = {}",
            left,
            next - now,
            time_left(timetable, first.job, machine, next)
        );
        steps.add(Step::new(MATCH, text, table).beside(diagram).working(working));
        now = next;
    }
}

fn slots_step(steps: &Steps, length: f64, control: &Control) -> Option<Step> {
    let (calendar, mut tried) = (Calendar::new(steps.instance, steps.instance.energy_price()), Vec::<Candidate>::new());
    let time_weight = if steps.instance.objective() == Objective::None { 0.0 } else { 1.0 };
    cheapest_slots::book_watched(&calendar, slots_for(length), 1.0, time_weight, control, |candidate| {
        tried.push(candidate)
    })?;
    let best = (0..tried.len()).min_by(|&a, &b| tried[a].cost.total_cmp(&tried[b].cost))?;
    // The last slot is paid in full, but the timetable may end inside it.
    let unused = slots_for(length) - length;
    let end = |one: &Candidate| one.period.start + one.own - unused;
    let total = |one: &Candidate| one.cost - time_weight * unused;
    let columns = ["last period", "price", "slots in it", "earlier bill", "end", "cost"];
    let mut table = Table::new("Each period as the last", columns, &[(Emphasis::Current, "the cheapest")]);
    for (index, one) in tried.iter().enumerate().filter(|&(index, _)| index.abs_diff(best) < MOST_ROWS / 2) {
        let [price, own, earlier, end, cost] =
            [one.period.price, one.own, one.earlier, end(one), total(one)].map(Entry::number);
        table.add_row(
            format!("from {}", steps.time(one.period.start)),
            [price, own, earlier, end, cost.marked_if(index == best, Emphasis::Current)],
        );
    }
    table.omitted = tried.len() - table.rows.len();
    let (Candidate { period, own, earlier, .. }, slots) = (tried[best], count(slots_for(length) as usize, "slot"));
    let text = format!(
        "A slot costs the same however many machines run, and the timetable needs {slots}. Ending later may find cheaper ones."
    );
    let working = working!(
        "end + slots in it × price + earlier bill = {} + {} × {} + {} = {}",
        time_weight * end(&tried[best]),
        own,
        period.price,
        earlier,
        total(&tried[best])
    );
    Some(Step::new(LAST, text, table).working(working))
}
