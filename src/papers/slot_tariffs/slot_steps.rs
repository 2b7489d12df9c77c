//! The steps in which an order gets its slots: the table of the DP over periods, and what it buys.

use super::calendar::{Period, slots_for};
use super::lessons::{CELL, SLOTS, TRACE, WAITING};
use super::order_steps::unfinished_weight;
use super::sequence::Sequencing;
use crate::algorithm::Outcome;
use crate::algorithm::walkthrough::{
    Axis, Diagram, Emphasis, Entry, Graph, MOST_ROWS, Step, Steps, Table, Trace, Walked, added, brief, scenes, spaced,
    sum, working,
};
use crate::model::{Instance, Plan};

/// The table is drawn for up to this many slots of work. The solver carries straight pieces, and needs no such limit.
const MOST_SLOTS: f64 = 200.0;
/// This many of its rows get a step.
const MOST_SHOWN: usize = 5;

/// The diagram over the prices, up to a time.
fn priced(instance: &Instance, diagram: Diagram, until: f64) -> Diagram {
    Diagram { axis: Axis::time(0.0, until), graph: Trace::prices(instance, until).map(Graph::area), ..diagram }
}

/// Past the end of the plan, so that the slots that it left are seen too.
pub fn horizon(instance: &Instance, makespan: f64) -> f64 {
    /// The axis is at most this many times as long as the plan.
    const MOST_STRETCH: f64 = 2.0;
    instance.prices().map_or(makespan, |prices| prices.cycle().clamp(makespan, MOST_STRETCH * makespan))
}

pub fn bought(instance: &Instance, plan: &Plan, diagram: Diagram, until: f64) -> Diagram {
    let slots = plan.runs().iter().map(|run| (slots_for(run.start + 1e-6) - 1.0, slots_for(run.end)));
    priced(instance, diagram, until).highlighting("bought", slots.filter(|slots| slots.1 > slots.0).collect())
}

/// The DP of section 2 with an entry for every number of slots.
struct PlainTable {
    periods: Vec<Period>,
    /// By slots of work: the weight that is then unfinished.
    waiting: Vec<f64>,
    /// By periods gone and slots done: the least cost, and the slots that this takes in the last of those periods.
    cells: Vec<Vec<(f64, usize)>>,
    /// By periods gone: the slots done on the best way to the end.
    path: Vec<usize>,
}

impl PlainTable {
    /// `None` if it would be too large to draw. It ends with the last period that the best way uses.
    fn new(problem: &Sequencing, order: &[usize]) -> Option<Self> {
        let needed =
            Some(slots_for(problem.total_length())).filter(|slots| (1.0..=MOST_SLOTS).contains(slots))? as usize;
        let (mut waiting, mut done) = (vec![0.0; needed + 1], 0.0);
        for &job in order {
            done += problem.lengths[job];
            waiting.iter_mut().take(slots_for(done) as usize).for_each(|weight| *weight += problem.weights[job]);
        }
        let mut cells = vec![(0..=needed).map(|x| (if x == 0 { 0.0 } else { f64::INFINITY }, 0)).collect::<Vec<_>>()];
        let mut periods: Vec<Period> = problem.calendar.periods().take(MOST_ROWS).collect();
        for period in &periods {
            let cost = |x: usize, u: usize| {
                cells[cells.len() - 1][x - u].0 + period.price * u as f64 + (period.length - u as f64) * waiting[x]
            };
            let cell = |x: usize| {
                (0..=x.min(period.open as usize)).map(|u| (cost(x, u), u)).min_by(|a, b| a.0.total_cmp(&b.0))
            };
            cells.push((0..=needed).map(cell).collect::<Option<_>>()?);
        }
        // Periods beyond the table might do better, unless every unfinished way is already as dear.
        let (last, least) = (&cells[cells.len() - 1], cells[cells.len() - 1][needed].0);
        let cheapest = problem.calendar.cycle[0].cheapest_ahead;
        let is_final =
            periods.len() < MOST_ROWS || (0..needed).all(|x| last[x].0 + cheapest * (needed - x) as f64 >= least);
        let used = cells.iter().position(|row| row[needed].0 == least).filter(|_| is_final && least.is_finite())?;
        let mut path = vec![needed; used + 1];
        (1..=used).rev().for_each(|k| path[k - 1] = path[k] - cells[k][path[k]].1);
        periods.truncate(used);
        Some(Self { periods, waiting, cells, path })
    }

    /// The rows up to `filled`, with an emphasis for each `(k, x)`.
    fn table(&self, steps: &Steps, filled: usize, emphasis: impl Fn(usize, usize) -> Emphasis) -> Table {
        let columns = ["k: until, price".into()].into_iter().chain((0..self.waiting.len()).map(|x| format!("x={x}")));
        let legend = &[(Emphasis::Current, "worked out above"), (Emphasis::Used, "on the way to it")];
        let mut table =
            Table::new("V(k, x): the least cost of x slots of work in the first k periods", columns, legend);
        table
            .add_row("W(x)", self.waiting.iter().map(|&weight| Entry::number(weight).marked_if(true, Emphasis::Faint)));
        for (k, period) in (1..).zip(&self.periods) {
            let price = if period.open > 0.0 { brief(period.price) } else { "closed".into() };
            let cell = |(x, cell): (usize, &(f64, usize))| Entry { emphasis: emphasis(k, x), ..Entry::number(cell.0) };
            let cells = self.cells[k].iter().enumerate().map(cell).filter(|_| k <= filled);
            table.add_row(format!("{k}: {}, {price}", steps.time(period.start + period.length)), cells);
        }
        table
    }
}

/// The weight that waits, and then the table, row by row along the best way through it.
pub fn add_table(steps: &mut Steps, problem: &Sequencing, order: &[usize]) {
    let weights = || order.iter().filter(|&&job| problem.lengths[job] > 0.0).map(|&job| problem.weights[job]);
    let text = "A slot that is skipped delays every unfinished job by one. So a pause costs most at the start, and nothing at the end.";
    let until = horizon(steps.instance, problem.total_length());
    let prices = priced(steps.instance, Diagram::default(), until);
    let step = Step::new(WAITING, text, unfinished_weight(problem, &[("W(x)", order)])).beside(prices.clone());
    steps.add(step.working(format!("W(0) = {}", added(weights()))));
    let Some(plain) = PlainTable::new(problem, order) else { return };
    for k in spaced(plain.periods.len(), MOST_SHOWN).map(|index| index + 1) {
        let (period, x, before) = (plain.periods[k - 1], plain.path[k], plain.path[k - 1]);
        let emphasis = |row: usize, column: usize| match (row, column) {
            cell if cell == (k, x) => Emphasis::Current,
            cell if cell == (k - 1, before) => Emphasis::Used,
            _ => Emphasis::Plain,
        };
        let (used, length) = ((x - before) as f64, period.length);
        let text = working!(
            "Row {k} tries every u for every x. For x = {x}, it is best to buy u = {} of the {} slots of this period.",
            used,
            length
        );
        let (earlier, value) = (plain.cells[k - 1][before].0, plain.cells[k][x].0);
        let working = working!(
            "V({k}, {x}) = {} + {} × {} + ({} − {}) × {} = {}",
            earlier,
            period.price,
            used,
            length,
            used,
            plain.waiting[x],
            value
        );
        let period = prices.clone().highlighting("period", vec![(period.start, period.start + length)]);
        steps.add(Step::new(CELL, text, plain.table(steps, k, emphasis)).beside(period).working(working));
    }
    let (last, needed) = (plain.periods.len(), plain.waiting.len() - 1);
    let emphasis = |k: usize, x: usize| match plain.path[k] == x {
        true if k == last => Emphasis::Current,
        true => Emphasis::Used,
        false => Emphasis::Plain,
    };
    let ends = order.iter().scan(0.0, |end, &job| Some((*end + problem.lengths[job], job)).inspect(|own| *end = own.0));
    let (unpaused, value) =
        (ends.map(|(end, job)| end * problem.weights[job]).sum::<f64>(), plain.cells[last][needed].0);
    let text =
        format!("The entry for all {needed} slots is the least that slots and pauses add. Each entry remembers its u.");
    let step = Step::new(TRACE, text, plain.table(steps, last, emphasis)).beside(prices);
    let bought = sum(plain.path.windows(2).map(|pair| (pair[1] - pair[0]) as f64));
    let total =
        working!("the order without pauses + V({last}, {needed}) = {} + {} = {}", unpaused, value, unpaused + value);
    steps.add(step.workings([format!("u by period: {bought} = {needed}"), total]));
}

/// From the order in the first slots to the outcome.
pub fn end(mut steps: Steps, problem: &Sequencing, outcome: &Outcome) -> Walked {
    let (instance, plan) = (steps.instance, Steps::plan_of(outcome)?);
    let (until, line) = (horizon(instance, plan.makespan()), steps.lesson.number_of(TRACE).map_or(SLOTS, |_| TRACE));
    let mut lead = String::from("Here no pause pays");
    if let Some(booking) = problem.calendar.earliest(problem.total_length()) {
        let early = problem.plan(&plan.order(instance), &booking);
        let step = steps.plan(
            steps.lesson.goal,
            "Run at once, that order would buy the first slots, whatever they cost",
            &early,
            None,
        )?;
        steps.add(step.drawn_as(bought(instance, &early, scenes::plan(instance, &early), until)));
        let (before, after) = (instance.costs(&early), instance.costs(plan));
        if after.total < before.total {
            lead = working!(
                "The best slots take {} off the bill and add {} of waiting",
                before.energy - after.energy,
                after.service - before.service
            );
        }
    }
    steps.add(steps.outcome(line, &lead, outcome)?.drawn_as(bought(
        instance,
        plan,
        scenes::plan(instance, plan),
        until,
    )));
    steps.finish(outcome)
}
