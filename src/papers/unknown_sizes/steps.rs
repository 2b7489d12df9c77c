//! The walkthrough of a policy: the sizes, its rule, what it does as one draw shows itself, and many draws.

use super::model::{SizeModel, Stage};
use crate::algorithm::Outcome;
use crate::algorithm::walkthrough::{
    Axis, Diagram, Emphasis, Entry, Fill, Lesson, Row, Step, Steps, Table, Walked, brief, count, curves, scenes,
    spaced, speeds, working,
};
use crate::model::number::{Ordered, readable};
use crate::model::{Exhibit, Plan, Run};

/// This many decisions of the draw get a step.
const MOST_SHOWN: usize = 4;
/// Work within this share of a size has reached it.
const ROUNDING: f64 = 1e-9;
/// A curve has this many points from 0 to 1.
const SAMPLES: u32 = 50;

const QUEUES: &str = "keep a queue for each size that a job has outlasted";
pub const VALUE: &str = "V = min of work × unit cost + p × V(it ends) + (1 − p) × V(it goes on)";
const RANK: &str = "serve the queue with the least work / chance that this ends the job";

pub const DP: Lesson = Lesson {
    problem: "All jobs wait at one machine. Their sizes come from a known distribution, and each shows only when its job ends. \
              The answer is a policy: which job to run next, and how fast.",
    guarantee: "No policy has a lower expected total",
    conditions: "",
    source: "Carrasco 2013, sections 6.2 and 6.3",
    goal: "minimise the expected sum of weight × completion + price × energy",
    method: &[QUEUES, VALUE, speeds::LINE],
};

pub const SPARSITY: Lesson = Lesson {
    conditions: "the jobs are alike and there are two sizes. For more sizes that is a conjecture",
    source: "Carrasco 2013, theorem 6.1 and section 6.3.1",
    method: &[QUEUES, RANK, speeds::LINE],
    ..DP
};

pub const WHOLE_JOBS: Lesson = Lesson {
    guarantee: "None. The optimal policy has too many states here",
    method: &[QUEUES, "run each job to its end, by falling weight / scaled work", speeds::LINE],
    ..DP
};

fn size_diagram(model: &SizeModel) -> Diagram {
    let axis = Axis::quantity("work", model.stages.iter().map(|stage| stage.size));
    let sizes = Diagram::new(axis, &model.stages, |stage| {
        let note = working!("{}% of jobs", 100.0 * stage.chance);
        Row::named(format!("size {}", brief(stage.size)))
            .bar(0.0, stage.from, Fill::Muted)
            .bar(stage.from, stage.size, Fill::Solid)
            .note(note)
    });
    Diagram { muted_name: "survived", ..sizes }
}

pub fn add_sizes(steps: &mut Steps, model: &SizeModel) {
    let text = format!(
        "Each job has one of {}, with a mean of {}. Which one shows only when it ends.",
        count(model.stages.len(), "size"),
        brief(model.mean)
    );
    let stage = model.stages[model.stages.len().saturating_sub(2)];
    let working = working!(
        "a job that reaches size {} ends there: {} / {} = {}",
        stage.size,
        stage.chance,
        stage.reached,
        stage.chance / stage.reached
    );
    steps.add(Step::new(QUEUES, text, size_diagram(model)).beside(stage_table(model, false)).working(working));
}

/// The work from one size to the next, over the chance that it ends the job.
fn work_per_ending(stage: &Stage) -> f64 {
    (stage.size - stage.from) * stage.reached / stage.chance
}

fn stage_table(model: &SizeModel, marks_least: bool) -> Table {
    let mut table = Table::new(
        "The queues",
        ["work so far", "next turn", "chance to end", "work per ending"],
        &[(Emphasis::Current, "served first")],
    );
    let least = model.stages.iter().map(work_per_ending).fold(f64::INFINITY, f64::min);
    for stage in &model.stages {
        let [work, chance, ratio] =
            [stage.size - stage.from, stage.chance / stage.reached, work_per_ending(stage)].map(Entry::number);
        table.add_row(
            brief(stage.from),
            [work, chance, ratio.marked_if(marks_least && work_per_ending(stage) == least, Emphasis::Current)],
        );
    }
    table
}

/// The comparison of the first two queues, from which the sparsity rule decides to set a job aside.
pub fn add_ranking(steps: &mut Steps, model: &SizeModel) {
    let [new, next, ..] = model.stages[..] else { return };
    let verdict = match work_per_ending(&new) < work_per_ending(&next) {
        true => "A new job is the quicker way to an ending, so one that outlasts the first size is set aside",
        false => "Going on is the quicker way to an ending, so a job that outlasts the first size stays",
    };
    let ratio = |stage: &Stage| {
        working!("{} / {} = {}", stage.size - stage.from, stage.chance / stage.reached, work_per_ending(stage))
    };
    let working = format!("new: {}; past {}: {}", ratio(&new), brief(next.from), ratio(&next));
    let mut step = Step::new(RANK, format!("{verdict}."), stage_table(model, true)).working(working);
    if model.stages.len() == 2 {
        let (rest, chances) =
            (next.size - new.size, (SAMPLES / 10..=SAMPLES).map(|step| f64::from(step) / f64::from(SAMPLES)));
        let lines = vec![
            ("here".into(), vec![(new.chance, work_per_ending(&new))]),
            ("a new job".into(), chances.clone().map(|chance| (chance, new.size / chance)).collect()),
            ("going on".into(), chances.map(|chance| (chance, rest)).collect()),
        ];
        step = step.beside(curves(
            "The threshold is where these cross",
            ["chance of the small size", "work per ending"],
            lines,
        ));
    }
    steps.add(step);
}

/// From the policy to the end: what it does as one draw shows itself, and then many draws.
pub fn end(mut steps: Steps, model: &SizeModel, outcome: &Outcome) -> Walked {
    let (plan, goal, expected) = (Steps::plan_of(outcome)?, steps.lesson.goal, outcome.expected.unwrap_or(f64::NAN));
    let proof = if outcome.optimal { ", and no policy expects less" } else { "" };
    for table in outcome.exhibits.iter().filter(|exhibit| matches!(exhibit, Exhibit::Table { .. })) {
        let text = format!(
            "The policy says which job to run, how far and how fast. It expects a total of {}{proof}.",
            readable(expected)
        );
        steps.add(
            Step::new(goal, text, table).beside(size_diagram(model)).working(working!("expected total = {}", expected)),
        );
    }
    add_decisions(&mut steps, model, plan);
    steps.add(steps.outcome(goal, "That was one draw of the sizes", outcome)?);
    let whole = outcome.figures.iter().find(|figure| figure.key == "expected_whole").map(|figure| figure.value);
    for (histogram, whole) in
        outcome.exhibits.iter().filter(|exhibit| matches!(exhibit, Exhibit::Histogram { .. })).zip(whole)
    {
        let text = format!(
            "Over many draws it expects {}, against {} if no job were ever set aside.",
            readable(expected),
            readable(whole)
        );
        steps.add(Step::new(goal, text, histogram).working(working!(
            "saving = {} − {} = {}",
            whole,
            expected,
            whole - expected
        )));
    }
    // The jobs have no known work to draw.
    Ok(steps.finish(outcome)?.with_opening(|opening| opening.drawn_as(size_diagram(model))))
}

/// The work that each job has had, each time that the machine turns to another.
fn add_decisions(steps: &mut Steps, model: &SizeModel, plan: &Plan) {
    let axis = size_diagram(model).axis;
    let mut runs: Vec<&Run> = plan.runs().iter().collect();
    runs.sort_by_key(|run| Ordered::new(run.start));
    let turns: Vec<&[&Run]> = runs.chunk_by(|a, b| a.job == b.job).collect();
    let work_by = |job: usize, time: f64| -> f64 {
        plan.runs_of(job).iter().filter(|run| run.end <= time).map(|run| (run.end - run.start) * run.speed).sum()
    };
    for index in spaced(turns.len(), MOST_SHOWN) {
        let (run, is_done) = (turns[index][0], |job: usize| plan.completion(job) <= Some(turns[index][0].start));
        let before = match index.checked_sub(1).map(|before| turns[before][0].job) {
            None => "nothing is known yet".into(),
            Some(job) if is_done(job) => format!("{} ends at size {}", steps.id(job), brief(work_by(job, run.start))),
            Some(job) => format!(
                "{} has had {} of work and is not done, so it is set aside",
                steps.id(job),
                brief(work_by(job, run.start))
            ),
        };
        let had = work_by(run.job, run.start);
        let next =
            model.stages.iter().map(|stage| stage.size).find(|&size| size > had * (1.0 + ROUNDING)).unwrap_or(had);
        let row = |job: usize| {
            let (row, had) = (Row::of_job(model.instance, job), work_by(job, run.start));
            let row = if job == run.job { row.bar(had, next, Fill::Muted) } else { row };
            match () {
                () if is_done(job) => row.bar(0.0, had, Fill::Solid).mark(had).note("done"),
                () if had > 0.0 => row.bar(0.0, had, Fill::Solid).note(format!("larger than {}", brief(had))),
                () => row.note("new"),
            }
        };
        let diagram = Diagram::new(axis, scenes::featuring(plan.job_count(), &[run.job]), row);
        let verb = if had > 0.0 { "goes back to" } else { "starts" };
        let text = format!(
            "At {}, {before}. The policy {verb} {}, at speed {}.",
            steps.time(run.start),
            steps.id(run.job),
            brief(run.speed)
        );
        let unfinished = (0..plan.job_count()).filter(|&job| job == run.job || !is_done(job));
        let waiting = unfinished.map(|job| model.instance.jobs()[job].weight).sum();
        let working = match model.keeps_speed() && model.instance.spec().preemptive {
            true => working!("W = {}; a job keeps its first speed, so the table chooses that", waiting),
            false => speeds::working(model.instance, run.job, waiting),
        };
        let step = Step::new(speeds::LINE, text, Diagram { mark_name: "its size", muted_name: "runs next", ..diagram });
        steps.add(step.beside(speeds::curve(model.instance, run.job, waiting, run.speed)).working(working));
    }
}
