//! First plans by serial list scheduling (Kolisch 1996): the tasks in order of priority, each where it ends first or
//! costs least among those placed before it. One pass takes O(tasks * segments in a window).

use std::sync::Arc;

use crate::control::Control;
use crate::engine::common::name_jobs;
use crate::engine::incumbent::Incumbent;
use crate::engine::method::Constructor;
use crate::engine::model::{Model, Task};
use crate::engine::profiles::schedule::{Placement, Preference, Schedule, Window, places_in};
use crate::model::Feature::{self, *};
use crate::model::{Instance, Plan};

/// What a [`Schedule`] can hold. Only searches may use this list, since the checker vouches for their plans.
#[rustfmt::skip]
pub const SCHEDULE_FEATURES: &[Feature] = &[
    MachineKinds, UnlimitedMachines, Capacities, Standby, Site, Step, Rent, SeparateFee, MixedTimes, UnrelatedMachines,
    ImmediateStart, EnergyTariff, SeveralMachines, Rejection, SeveralSpeeds, JobCosts, Penalties, Degree, Deadlines,
    Precedence, Releases, Pins, Preemption, SpeedRange, Mixing, Modes, Profiles, SharedMachines, Downtime, PauseRules,
    CarbonPrice, SoftDeadlines, OptionalJobs,
];

/// Up to this many tasks every rule is tried, and a task may go into any gap.
const MOST_FOR_EVERY_RULE: usize = 3000;
/// Beyond that, a task looks for gaps only among about this many tasks placed before it, which keeps a pass linear.
const BACKFILL_DEPTH: usize = 256;
/// Where only the bill counts, it then first looks within this many segments of the lowest price in its window.
const SEGMENT_REACH: usize = 100;

/// The share of the time limit that further rules may take from the search.
const TIME_SHARE: f64 = 0.04;

/// Above this many tasks, the cost of standby is estimated.
pub const MOST_FOR_EXACT_STANDBY: usize = 100;
/// Sort keys are shifted by this to form groups. It is beyond any time, yet leaves a key some digits.
const FAR: f64 = 1e13;

pub struct ListScheduling;

#[derive(Clone, Copy, PartialEq)]
enum Rule {
    /// Least latest start first.
    Urgency,
    /// Smith's ratio, or the longest tail under makespan and lateness.
    Service,
    Release,
}

impl Constructor for ListScheduling {
    const SUPPORTS: &'static [Feature] = SCHEDULE_FEATURES;

    fn construct(incumbent: &Incumbent) {
        let Some(model) = incumbent.model_beyond_lanes() else { return };
        if let Some(plan) = &incumbent.request().warm_start {
            let control = incumbent.control().without_deadline();
            offer(incumbent, &resume(model, plan, &control), &control);
        }
        let is_small = model.tasks.len() <= MOST_FOR_EVERY_RULE;
        let has_deadlines = incumbent.instance().has(Deadlines);
        let rules = match (has_deadlines, is_small || !incumbent.instance().has(Releases)) {
            (true, _) => [Rule::Urgency, Rule::Release, Rule::Service],
            (false, true) => [Rule::Service, Rule::Release, Rule::Urgency],
            (false, false) => [Rule::Release, Rule::Service, Rule::Urgency],
        };
        let passes = [Preference::EARLIEST, Preference::CHEAPEST].into_iter().flat_map(|p| rules.map(|rule| (rule, p)));
        let is_timed = incumbent.request().iterations.is_none() && is_small;
        let budget = incumbent.control().share(if is_timed { TIME_SHARE } else { 1.0 });
        for (index, (rule, preference)) in passes.enumerate() {
            if (index > 0 && budget.should_stop()) || (incumbent.has_plan() && !is_small) {
                break;
            }
            // The first pass is finished even when time is up.
            let control = if index == 0 && !incumbent.has_plan() { budget.without_deadline() } else { budget.clone() };
            let mut schedule = Schedule::new(model);
            fill(&mut schedule, &order(model, rule), preference, &control);
            offer(incumbent, &schedule, &control);
        }
    }
}

fn offer(incumbent: &Incumbent, schedule: &Schedule, control: &Control) {
    if schedule.is_feasible() {
        incumbent.offer(schedule.to_plan());
    } else if !control.should_stop() {
        note_missing(incumbent, schedule);
    }
}

pub fn note_missing(incumbent: &Incumbent, schedule: &Schedule) {
    let tasks = schedule.model.tasks.iter().zip(schedule.places());
    let mut jobs: Vec<usize> =
        tasks.filter(|(t, place)| place.is_none() && t.reject.is_infinite()).map(|(t, _)| t.job).collect();
    jobs.dedup();
    if !jobs.is_empty() {
        incumbent.note_nearest_miss(format!("there is no room for {}", name_jobs(incumbent.instance(), &jobs)));
    }
}

fn order(model: &Model, rule: Rule) -> Vec<usize> {
    let latest = |task: &Task| task.latest_start.min(task.urgent_end() - task.shortest);
    let key = |index: usize| {
        let task = &model.tasks[index];
        match rule {
            _ if task.latest_start.is_finite() && model.graph.predecessors(index).len() == 0 => task.latest_start - FAR,
            Rule::Urgency if task.reject.is_finite() => 2.0 * FAR + latest(task).min(FAR),
            Rule::Urgency if latest(task).is_finite() => latest(task),
            Rule::Urgency => FAR + task.earliest,
            Rule::Release => task.earliest,
            Rule::Service if model.has_makespan => task.makespan_offset - task.shortest,
            Rule::Service => {
                let end = task.earliest.max(task.since.min(FAR)) + task.shortest + 1.0;
                let slope = model.service(index, end + 1.0) - model.service(index, end);
                if slope > 0.0 { task.shortest / slope } else { FAR - task.shortest }
            }
        }
    };
    model.graph.order_by(key)
}

/// The plan's tasks where they still fit, and the others where they cost least.
pub fn resume(model: &Arc<Model>, plan: &Plan, control: &Control) -> Schedule {
    let places = places_in(model, plan);
    // A job that the plan leaves out on purpose stays out, since the plan may be one that is to be kept.
    repair(model, &places, |task| places[task].is_none() && plan.job_count() == places.len(), control)
}

/// The same from placements. An optional task stays out if `is_left_out`.
pub fn repair(
    model: &Arc<Model>,
    places: &[Option<Placement>],
    is_left_out: impl Fn(usize) -> bool,
    control: &Control,
) -> Schedule {
    let mut schedule = Schedule::new(model);
    // Tasks that have only one start go first, since nothing else can make room for them.
    let is_fixed = |task: usize| model.tasks[task].latest_start.is_finite();
    let key = |task: usize| {
        if is_fixed(task) { f64::NEG_INFINITY } else { places[task].as_ref().map_or(f64::MAX, |p| p.start) }
    };
    for task in model.graph.order_by(key).into_iter().take_while(|_| !control.should_stop()) {
        match &places[task] {
            _ if model.graph.predecessors(task).any(|before| schedule.is_rejected(before)) => {}
            Some(place) if schedule.admits(task, place) => schedule.place(task, place.clone()),
            _ if is_fixed(task) && model.tasks[task].reject.is_infinite() => {
                fill(&mut schedule, &[task], Preference::CHEAPEST, control);
            }
            _ => {}
        }
    }
    let is_missing =
        |task: &usize| schedule.places()[*task].is_none() && !(is_left_out(*task) && schedule.is_rejected(*task));
    let missing: Vec<usize> = order(model, Rule::Urgency).into_iter().filter(is_missing).collect();
    fill(&mut schedule, &missing, Preference::CHEAPEST, control);
    schedule
}

/// As many tasks as one pass finds room for.
pub fn most_urgent_first(model: &Arc<Model>, control: &Control) -> Schedule {
    let mut schedule = Schedule::new(model);
    fill(&mut schedule, &order(model, Rule::Urgency), Preference::EARLIEST, control);
    schedule
}

fn fill(schedule: &mut Schedule, order: &[usize], preference: Preference, control: &Control) {
    let model = schedule.model.clone();
    let preference = Preference { estimates_standby: model.tasks.len() > MOST_FOR_EXACT_STANDBY, ..preference };
    let mut not_before = 0.0;
    for block in order.chunks(BACKFILL_DEPTH).take_while(|_| !control.should_stop()) {
        for &task in block.iter().take_while(|_| !control.should_stop()) {
            let (fee, window) = (model.tasks[task].reject, schedule.window(task));
            if model.graph.predecessors(task).any(|before| schedule.is_rejected(before)) {
                continue;
            }
            let mut near = Window { earliest: window.earliest.max(not_before), ..window };
            if order.len() > MOST_FOR_EVERY_RULE && preference.delay_cost == 0.0 && !model.has_service() {
                let centre = schedule.cheapest_time(near, model.tasks[task].shortest);
                near = schedule.narrowed(near, centre, SEGMENT_REACH).unwrap_or(near);
            }
            let mut find = |window| schedule.cheapest(task, window, preference, |_| true);
            let found = find(near).or_else(|| (near != window).then(|| find(window)).flatten());
            if let Some((place, _)) = found.filter(|(_, cost)| *cost <= fee || preference.delay_cost > 0.0) {
                schedule.place(task, place);
            }
        }
        if order.len() > MOST_FOR_EVERY_RULE {
            let starts = block.iter().filter_map(|&task| schedule.span(task)).map(|span| span.0);
            not_before = starts.reduce(f64::min).unwrap_or(0.0);
        }
    }
}

/// Every job as soon as it can start, first come first served, at the speed nearest 1. It keeps every limit but, unless
/// `keeps_deadlines`, the deadlines. `None` if some job finds no room, or when stopped.
pub fn earliest_plan(instance: &Instance, keeps_deadlines: bool, control: &Control) -> Option<Plan> {
    instance.uses_only(&[SCHEDULE_FEATURES, &[UseCost]].concat()).ok()?;
    let mut model = Model::new(instance);
    if !keeps_deadlines {
        model.tasks.iter_mut().for_each(|task| task.deadline = model.horizon.closing);
    }
    let model = Arc::new(model.at_nominal_speeds());
    let pass = |rule: Rule| {
        let mut schedule = Schedule::new(&model);
        fill(&mut schedule, &order(&model, rule), Preference::EARLIEST, control);
        (schedule.is_feasible() && !control.should_stop()).then(|| schedule.to_plan())
    };
    pass(Rule::Release).or_else(|| keeps_deadlines.then(|| pass(Rule::Urgency)).flatten())
}
