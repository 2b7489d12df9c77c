//! The steps in which each algorithm for completion times comes to its order.

use super::lessons::{KNAPSACK, REVERSE, ROUND, SETS, SMITH, TRIM};
use super::period_dp::Stage;
use super::sequence::Sequencing;
use super::trimming::Trimming;
use crate::algorithm::walkthrough::{
    Emphasis, Entry, MOST_ROWS, Picture, Step, Steps, Table, Tree, TreeNode, added, brief, count, curves, scenes,
    spaced, working,
};
use crate::model::number::readable;

/// This many knapsacks get a step.
const MOST_KNAPSACKS: usize = 4;

/// For each of some orders, the weight that is unfinished after each amount of work.
pub fn unfinished_weight(problem: &Sequencing, orders: &[(&str, &[usize])]) -> Picture {
    let line = |&(name, order): &(&str, &[usize])| {
        let (mut done, mut left) = (0.0, problem.weights.iter().sum::<f64>());
        let mut corners = vec![(done, left)];
        for &job in order {
            done += problem.lengths[job];
            corners.push((done, left));
            left = (left - problem.weights[job]).max(0.0);
            corners.push((done, left));
        }
        (name.to_owned(), corners)
    };
    curves("The weight that a pause would delay", ["work done", "unfinished weight"], orders.iter().map(line).collect())
}

pub fn add_smith(steps: &mut Steps, problem: &Sequencing, order: &[usize], is_given: bool) {
    let rule =
        if is_given { "The order is given" } else { "Smith's order would be the best if the machine never paused" };
    let ratio = |job: usize| problem.smith_key(job).recip();
    let terms = order.iter().filter(|&&job| problem.lengths[job] > 0.0).take(2).map(|&job| {
        format!(
            "{}: {}",
            steps.id(job),
            working!("{} / {} = {}", problem.weights[job], problem.lengths[job], ratio(job))
        )
    });
    let values = scenes::values(steps.instance, "weight over work", order, ratio);
    let step =
        Step::new(SMITH, format!("{rule}: {}.", steps.ids(order)), values).beside(scenes::job_table(steps.instance));
    steps.add(step.workings(terms));
}

/// `sets` has each budget with the jobs that its knapsack holds.
pub fn add_knapsacks(steps: &mut Steps, problem: &Sequencing, sets: &[(f64, Vec<usize>)], order: &[usize]) {
    let table =
        |current: usize| {
            let budgets = sets.iter().map(|(budget, _)| working!("≤ {}", *budget));
            let entries = |job: usize| {
                let held = sets[..=current].iter().enumerate().map(move |(index, (_, set))| match set.contains(&job) {
                    true => Entry::text("✓").marked_if(index == current, Emphasis::Current),
                    false => Entry::text("·"),
                });
                [problem.lengths[job], problem.weights[job]].map(Entry::number).into_iter().chain(held)
            };
            let columns = ["job", "work", "weight"].map(String::from).into_iter().chain(budgets);
            Table::new("The jobs in the knapsack of each budget", columns, &[(Emphasis::Current, "packed now")])
                .with_jobs(steps.instance, &scenes::featuring(order.len(), &sets[current].1), entries)
        };
    let curve = unfinished_weight(problem, &[("this order", order), ("Smith's order", &problem.smith_order())]);
    let knapsack = |index: usize| {
        let (budget, set) = &sets[index];
        let of_set = |values: &[f64]| added(set.iter().map(|&job| values[job]));
        let text = format!(
            "Within a budget of {} for weight, the knapsack finds the most work in {}.",
            brief(*budget),
            steps.ids(set)
        );
        Step::new(KNAPSACK, text, table(index)).beside(curve.clone()).working(format!(
            "weight: {}; work: {}",
            of_set(&problem.weights),
            of_set(&problem.lengths)
        ))
    };
    // A budget that adds no job has no part in the order.
    let mut is_packed = vec![false; order.len()];
    let adds_a_job =
        |&index: &usize| sets[index].1.iter().filter(|&&job| !std::mem::replace(&mut is_packed[job], true)).count() > 0;
    let adding: Vec<usize> = (0..sets.len()).filter(adds_a_job).collect();
    let knapsacks: Vec<Step> = spaced(adding.len(), MOST_KNAPSACKS).map(|place| knapsack(adding[place])).collect();
    let first_budget = |job: &usize| sets.iter().find(|(_, set)| set.contains(job)).map(|&(budget, _)| brief(budget));
    let budgets: Vec<String> = order
        .iter()
        .filter(|&&job| problem.lengths[job] > 0.0)
        .filter_map(first_budget)
        .take(2 * MOST_KNAPSACKS)
        .collect();
    let text =
        format!("Much work for little weight can wait, wherever a pause falls. The order is {}.", steps.ids(order));
    let step =
        Step::new(REVERSE, text, curve).working(format!("the first budget that holds each: {}", budgets.join(" ≥ ")));
    steps.list.extend(knapsacks);
    steps.add(step.beside(scenes::job_table(steps.instance)));
}

/// `rounded` has the rounded weights, each `step` times the one before.
pub fn add_rounding(steps: &mut Steps, rounded: &Sequencing, step: f64) {
    let (jobs, weights) = (steps.instance.jobs(), &rounded.weights);
    let weighted = || (0..jobs.len()).filter(|&job| weights[job] > 0.0);
    let Some(featured) =
        weighted().max_by(|&a, &b| (weights[a] / jobs[a].weight).total_cmp(&(weights[b] / jobs[b].weight)))
    else {
        return;
    };
    let least = weighted().map(|job| weights[job]).fold(f64::INFINITY, f64::min);
    let power = |job: usize| (weights[job] / least).log(step).round();
    let entries = |job: usize| {
        let [work, weight, power, rounded] =
            [rounded.lengths[job], jobs[job].weight, power(job), weights[job]].map(Entry::number);
        [work, weight, power, rounded.marked_if(job == featured, Emphasis::Current)]
    };
    let order = scenes::featuring(jobs.len(), &[featured]);
    let table = Table::new(
        "Rounded weights",
        ["job", "work", "weight", "exponent", "rounded"],
        &[(Emphasis::Current, "worked out above")],
    );
    let (id, base) = (steps.id(featured), readable(step));
    let text = format!(
        "Rounding raises no order's total by more than {base} times. Among jobs of one weight the shortest goes first, so only counts matter."
    );
    let working =
        working!("{id}: {} ≤ {} × {base}^{} = {}", jobs[featured].weight, least, power(featured), weights[featured]);
    let values = scenes::values(steps.instance, "rounded weight", &order, |job| weights[job]);
    steps.add(Step::new(ROUND, text, table.with_jobs(steps.instance, &order, entries)).beside(values).working(working));
}

/// Each set hangs under one that it grows from, and the sets of the best order under each other.
fn tree_of_sets(steps: &Steps, stages: &[Stage], order: &[usize]) -> Tree {
    let mut parents: Vec<Option<(usize, usize)>> = vec![None; stages.len()];
    let (mut is_best, mut stage) = (vec![false; stages.len()], 0);
    for &job in order {
        let Some(step) = stages[stage].steps.iter().find(|step| step.job == job) else { break };
        (parents[step.to], is_best[step.to], stage) = (Some((stage, job)), true, step.to);
    }
    let (mut nodes, mut node_of) = (Vec::new(), vec![0; stages.len()]);
    for (index, stage) in stages.iter().enumerate().filter(|&(index, _)| index < MOST_ROWS || is_best[index]) {
        stage.steps.iter().for_each(|step| _ = parents[step.to].get_or_insert((index, step.job)));
        node_of[index] = nodes.len();
        nodes.push(TreeNode {
            parent: parents[index].map(|(parent, _)| node_of[parent]),
            label: parents[index].map_or("no job".into(), |(_, job)| format!("+ {}", steps.id(job))),
            note: working!("done by slot {}, weight {} left", stage.slots, stage.waiting),
            emphasis: if is_best[index] { Emphasis::Used } else { Emphasis::Plain },
        });
    }
    Tree { title: "The sets of jobs that can end first".into(), nodes, legend: &[(Emphasis::Used, "the best order")] }
}

pub fn add_sets(
    steps: &mut Steps,
    rounded: &Sequencing,
    stages: &[Stage],
    trimming: Option<Trimming>,
    order: &[usize],
) {
    let (sets, jobs, weight) = (count(stages.len(), "set"), order.len(), rounded.weights.iter().sum());
    let text =
        format!("That leaves {sets}. The DP over periods finds the best path through them: {}.", steps.ids(order));
    let (line, working) = match trimming {
        None => (SETS, format!("these sets, against all sets of jobs: {} ≤ 2^{jobs}", stages.len())),
        Some(trimming) => (
            TRIM,
            working!("with a weight of {} after it, a job is light up to {}", weight, trimming.surely_light(weight)),
        ),
    };
    let curve = unfinished_weight(rounded, &[("this order", order), ("Smith's order", &rounded.smith_order())]);
    steps.add(Step::new(line, text, tree_of_sets(steps, stages, order)).beside(curve).working(working));
}
