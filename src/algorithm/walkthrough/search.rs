//! The walkthrough of a search that improves a plan and a bound, from what it reported on its way.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use super::diagram::{Axis, Diagram, Fill, Graph, MOST_ROWS, Trace};
use super::pictures::{Entry, Table};
use super::scenes;
use super::steps::{Lesson, Step, Steps, Walked, spaced};
use super::words::{brief, working};
use crate::control::{self, Control, Report};
use crate::engine::Outcome;
use crate::model::number::{gap_percent, readable};
use crate::model::{Instance, OPTIMAL_GAP, Plan, check, gap};

/// Whenever this many plans are held, every other one is let go.
const MOST_KEPT: usize = 8;
/// Steps for better plans, and for the bounds of different methods.
const MOST_PLANS: usize = 4;
const MOST_BOUNDS: usize = 4;
/// Times below this many milliseconds are drawn as it.
const EARLIEST: f64 = 0.01;

const CONSTRUCT: &str = "make a first plan by a quick rule";
const IMPROVE: &str = "change the best plan; keep a change that lowers the total";
const BOUND: &str = "solve an easier problem: no plan costs less than its optimum";
const STOP: &str = "stop when (total − bound) / total is 0, or time is up";

const LESSON: Lesson = Lesson {
    problem: "Choose for each job a machine, a start and a speed. Ending early lowers the service term, and running fast or \
              at a dear hour raises the bill. Nearly every form of this is NP-hard.",
    guarantee: "The plan passes the checker, and the optimum lies between the proven bound and the plan's total",
    conditions: "",
    source: "A portfolio of known methods, which the manual's page on auto lists with their papers",
    goal: "minimise service + price × energy + fees",
    method: &[CONSTRUCT, IMPROVE, BOUND, STOP],
};

#[derive(Clone)]
struct Event {
    /// Milliseconds from the start.
    time: f64,
    value: f64,
    method: Option<&'static str>,
}

#[derive(Default)]
struct History {
    plans: Vec<Event>,
    bounds: Vec<Event>,
    /// Some of the plans themselves, by their place among the events; always the first and the last.
    kept: Vec<(usize, Plan)>,
}

impl History {
    fn add(&mut self, instance: &Instance, report: Report, time: f64, method: Option<&'static str>) {
        match report {
            Report::Bound(value) if value.is_finite() && self.bounds.last().is_none_or(|last| value > last.value) => {
                self.bounds.push(Event { time, value, method });
            }
            Report::Bound(_) => {}
            Report::Plan(plan) => {
                let total = check(instance, &plan).ok().map(|costs| costs.total);
                let Some(value) = total.filter(|&total| self.plans.last().is_none_or(|last| total < last.value)) else {
                    return;
                };
                if self.kept.len() == MOST_KEPT {
                    self.kept = std::mem::take(&mut self.kept).into_iter().step_by(2).collect();
                }
                self.kept.push((self.plans.len(), plan));
                self.plans.push(Event { time, value, method });
            }
        }
    }

    /// The last plan or bound of each turn that a method had, up to a time.
    fn table(&self, until: f64) -> Table {
        let is_one_turn = |a: &Event, b: &Event| a.method == b.method;
        let mut events: Vec<(&Event, bool)> = Vec::new();
        for (list, is_plan) in [(&self.plans, true), (&self.bounds, false)] {
            let known = &list[..list.partition_point(|event| event.time <= until)];
            events.extend(known.chunk_by(is_one_turn).map(|turn| (&turn[turn.len() - 1], is_plan)));
        }
        events.sort_by(|a, b| a.0.time.total_cmp(&b.0.time));
        let mut table = Table::new("Who found what", ["method", "ms", "plan", "bound"], &[]);
        table.omitted = events.len().saturating_sub(MOST_ROWS);
        for &(event, is_plan) in &events[table.omitted..] {
            let value = |is_own: bool| if is_own { Entry::text(readable(event.value)) } else { Entry::default() };
            table.add_row(
                event.method.map_or_else(|| "presolve".into(), in_words),
                [Entry::number(event.time), value(is_plan), value(!is_plan)],
            );
        }
        table
    }

    /// The plan's total and the bound, up to a time. The axis runs on to `end`.
    fn graph(&self, until: f64, end: f64) -> Diagram {
        let start = self.plans.iter().chain(&self.bounds).map(|event| event.time).fold(end, f64::min);
        // A little past the end, so that the last values show.
        let beyond = |time: f64| time * (end / start).powf(0.08).max(1.02);
        let trace = |name: &'static str, events: &[Event]| {
            let known = &events[..events.partition_point(|event| event.time <= until)];
            let ends = known.iter().skip(1).map(|next| next.time).chain([beyond(until)]);
            Trace { name, stretches: known.iter().zip(ends).map(|(event, to)| (event.time, to, event.value)).collect() }
        };
        let graph =
            Graph { area: None, lines: vec![trace("best plan", &self.plans), trace("proven bound", &self.bounds)] };
        let axis = Axis { from: start, to: beyond(end), name: Some("milliseconds"), logarithmic: true };
        Diagram { axis, graph: Some(graph), ..Diagram::default() }
    }
}

impl Event {
    /// `After 3 ms, local search`, or with `unnamed` for a method that has no name.
    fn lead(&self, unnamed: &str) -> String {
        let took =
            if self.time < 1e3 { format!("{} ms", brief(self.time)) } else { format!("{} s", brief(self.time / 1e3)) };
        format!(
            "After {took}, {}",
            self.method.map_or_else(|| unnamed.into(), |name| format!("the method \"{}\"", in_words(name)))
        )
    }
}

/// `engine::bound::FluidBound` as `fluid bound`.
fn in_words(type_name: &str) -> String {
    let name = type_name.split('<').next().and_then(|path| path.rsplit("::").next()).unwrap_or(type_name);
    let words =
        name.chars().flat_map(|letter| letter.is_uppercase().then_some(' ').into_iter().chain(letter.to_lowercase()));
    words.collect::<String>().trim().replace("lagrangian", "Lagrangian")
}

pub fn of_search(instance: &Instance, control: &Control, solve: impl FnOnce(&Control) -> Outcome) -> Walked {
    let (history, started) = (Arc::new(Mutex::new(History::default())), Instant::now());
    let elapsed = move || (1e3 * started.elapsed().as_secs_f64()).max(EARLIEST);
    let (shared, watched) = (Arc::clone(&history), instance.clone());
    let outcome = solve(&control.with_listener(move |report| {
        shared.lock().unwrap_or_else(PoisonError::into_inner).add(
            &watched,
            report,
            elapsed(),
            control::method_at_work(),
        );
    }));
    let (plan, end) = (Steps::plan_of(&outcome)?, elapsed());
    let (mut history, total) = (history.lock().unwrap_or_else(PoisonError::into_inner), instance.costs(plan).total);
    history.add(instance, Report::Plan(plan.clone()), end, None);
    let bound = if outcome.optimal { Some(total) } else { outcome.bound };
    if let Some(bound) =
        bound.filter(|&bound| history.bounds.last().is_none_or(|last| gap(bound, last.value) > OPTIMAL_GAP))
    {
        history.add(instance, Report::Bound(bound), end, None);
    }

    let mut steps = Steps::new(instance, &LESSON);
    let times = [add_plans(&mut steps, &history, end)?, add_bounds(&mut steps, &history, end)].concat();
    let mut timed: Vec<_> = times.into_iter().zip(std::mem::take(&mut steps.list)).collect();
    timed.sort_by(|a, b| a.0.total_cmp(&b.0));
    steps.list.extend(timed.into_iter().map(|(_, step)| step));
    let ending = match bound.map(|bound| (bound, gap(total, bound))) {
        Some((_, gap)) if gap <= OPTIMAL_GAP => {
            format!("Plan and bound meet at {}, which proves the plan optimal.", readable(total))
        }
        Some((bound, gap)) => {
            let share = if gap <= 1.0 { format!(", a gap of {}", gap_percent(gap)) } else { String::new() };
            format!(
                "It ends with a plan of {} and a bound of {}{share}: the optimum lies between.",
                readable(total),
                readable(bound)
            )
        }
        None => format!("It ends with a plan of {}, and has proven no bound.", readable(total)),
    };
    let working = bound.map_or_else(|| working!("total = {}", total), |bound| gap_working(total, bound));
    steps.add(Step::new(STOP, ending, history.graph(end, end)).beside(history.table(end)).working(working));
    steps.end("This is the plan that it gives", &outcome)
}

fn gap_working(total: f64, bound: f64) -> String {
    let [total_text, bound_text] = [total, bound].map(readable);
    match bound > 0.0 {
        true => working!("({total_text} − {bound_text}) / {total_text} = {}", gap(total, bound)),
        false => working!("total − bound = {total_text} − ({bound_text}) = {}", total - bound),
    }
}

/// Returns the time of each step that it adds.
fn add_plans(steps: &mut Steps, history: &History, end: f64) -> Result<Vec<f64>, String> {
    let (mut shown, mut times) = (None::<&Plan>, Vec::new());
    for (place, plan) in spaced(history.kept.len(), MOST_PLANS).map(|index| &history.kept[index]) {
        let (event, mut diagram) = (&history.plans[*place], scenes::plan(steps.instance, plan));
        let earlier = shown.map(|before| steps.instance.costs(before).total);
        let lead = match shown.replace(plan) {
            None => format!("{} makes a first plan", event.lead("a quick rule")),
            Some(before) => {
                let is_moved = |job: usize| plan.runs_of(job) != before.runs_of(job);
                let kept = diagram.rows.iter_mut().flat_map(|row| &mut row.bars);
                kept.filter(|bar| bar.fill == Fill::Solid && bar.job.is_some_and(|job| !is_moved(job)))
                    .for_each(|bar| bar.fill = Fill::Muted);
                let moved: Vec<usize> = (0..plan.job_count()).filter(|&job| is_moved(job)).collect();
                format!("{} has a better plan, which changes {}", event.lead("the search"), steps.ids(&moved))
            }
        };
        let gain = |before: f64| {
            format!("gain = {} − {} = {}", readable(before), readable(event.value), brief(before - event.value))
        };
        let step = steps.plan(if earlier.is_some() { IMPROVE } else { CONSTRUCT }, &lead, plan, None)?;
        let step = step.drawn_as(Diagram { muted_name: "as before", ..diagram }).beside(history.graph(event.time, end));
        steps.add(step.workings(earlier.map(gain)));
        times.push(event.time);
    }
    Ok(times)
}

/// A step for the highest bound of each method that raised it after the first plan. Returns their times.
fn add_bounds(steps: &mut Steps, history: &History, end: f64) -> Vec<f64> {
    let first_plan = history.plans.first().map_or(0.0, |first| first.time);
    let mut highest: Vec<&Event> = Vec::new();
    for event in history.bounds.iter().rev().take_while(|event| event.time >= first_plan) {
        // A report from one of a method's helper threads has no name.
        let is_new =
            highest.is_empty() || event.method.is_some() && highest.iter().all(|later| later.method != event.method);
        highest.extend(is_new.then_some(event));
    }
    let add = |event: &Event| {
        let text = format!("{} has proven that no plan costs less than {}.", event.lead("it"), readable(event.value));
        let known = history.plans.iter().take_while(|plan| plan.time <= event.time).last();
        let step = Step::new(BOUND, text, history.graph(event.time, end)).beside(history.table(event.time));
        steps.add(step.workings(known.map(|plan| format!("gap = {}", gap_working(plan.value, event.value)))));
        event.time
    };
    spaced(highest.len(), MOST_BOUNDS).map(|index| highest[index]).map(add).collect()
}
