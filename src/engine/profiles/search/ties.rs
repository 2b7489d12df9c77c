//! Chooses among plans of equal cost: the one nearest to a plan that is to be kept, and else the one with least waiting.
//!
//! It is a descent with the moves of the main search, which takes a move only if the total does not rise.

use std::sync::Arc;

use super::construct::{MOST_FOR_EXACT_STANDBY, SCHEDULE_FEATURES, resume};
use super::neighbourhood::{Aim, Neighbourhood};
use crate::control::Control;
use crate::engine::model::{Model, slack};
use crate::engine::profiles::schedule::{Placement, Schedule, places_in};
use crate::model::number::Ordered;
use crate::model::{Instance, Plan, check};

/// Totals this close, as a share, are equal. It is far inside the gap that counts as optimal.
const EQUAL: f64 = 1e-10;
/// The descent ends after this many moves without a gain, for each task, within the next two limits.
const PATIENCE: usize = 60;
const LEAST_PATIENCE: usize = 600;
const MOST_PATIENCE: usize = 6000;
/// The cost of a time unit of waiting, as a share of the total over the plan's length: enough to break a tie and no more.
const TIE_DELAY_COST: f64 = 1e-8;

/// `None` if it finds nothing better, or the plan is not one that a schedule can hold. `is_hurried` ends it after
/// each task has been tried once.
pub fn break_ties(
    instance: &Instance,
    plan: &Plan,
    kept: Option<&Plan>,
    is_hurried: bool,
    control: &Control,
) -> Option<Plan> {
    instance.uses_only(SCHEDULE_FEATURES).ok().filter(|()| !instance.jobs().is_empty())?;
    let (model, total) = (Arc::new(Model::new(instance)), instance.costs(plan).total);
    let limit = total + EQUAL * total.abs() + 1e-13;
    let kept_places = kept.map(|kept| places_in(&model, kept));
    let start_from = |plan: &Plan| {
        let mut schedule = resume(&model, plan, control);
        (schedule.is_feasible() && schedule.total() <= limit).then_some(schedule)
    };
    let mut schedule = kept.and_then(start_from).or_else(|| start_from(plan))?;
    let is_away = |task: usize, place: &Option<Placement>| {
        let kept = kept_places.as_ref().and_then(|places| places[task].as_ref());
        kept.is_some_and(|kept| place.as_ref().is_none_or(|place| !place.is_near(kept)))
    };
    let end = |place: &Option<Placement>| place.as_ref().map_or(0.0, |place| place.end);
    let (tasks, mut moves) = (model.tasks.len(), Neighbourhood::new(&mut schedule, 0));
    moves.estimates_standby = tasks > MOST_FOR_EXACT_STANDBY;
    let delay_cost = TIE_DELAY_COST * total.abs().max(1e-6) / (tasks as f64 * plan.makespan().max(1e-9));
    let aim = Aim { threshold: limit, focus: None, delay_cost, kept: kept_places.as_deref() };
    let mut sweep = model.graph.order_by(|task| schedule.span(task).map_or(0.0, |span| span.0)).into_iter();
    let (patience, mut idle) = ((PATIENCE * tasks).clamp(LEAST_PATIENCE, MOST_PATIENCE), 0);
    let least_gain = 1e-9 * plan.makespan();
    while idle < patience && !control.should_stop() {
        let is_whole = match sweep.next() {
            Some(task) => moves.reinsert(&mut schedule, task, aim),
            None if is_hurried => break,
            None => {
                idle += 1;
                moves.make(&mut schedule, aim)
            }
        };
        let (mut away, mut waiting) = (0, 0.0);
        for (task, old) in &moves.moved {
            let new = &schedule.places()[*task];
            away += i32::from(is_away(*task, new)) - i32::from(is_away(*task, old));
            waiting += end(new) - end(old);
        }
        let gains = away < 0 || (away == 0 && waiting < -least_gain);
        if gains && is_whole && schedule.is_feasible() && schedule.total() <= limit {
            idle = 0;
        } else {
            moves.undo(&mut schedule);
        }
    }
    if kept.is_none() && !is_hurried {
        put_shorter_first(&mut schedule, limit, control);
    }
    let is_equal = |plan: &Plan| check(instance, plan).is_ok_and(|costs| costs.total <= limit + EQUAL * total.abs());
    Some(schedule.to_plan()).filter(is_equal)
}

/// Adjacent pairwise interchange: of two runs that follow each other on a machine, the shorter goes first if the total stays
/// within `limit`. Ruin and recreate misses that where the cheapest place for either run alone overlaps both.
fn put_shorter_first(schedule: &mut Schedule, limit: f64, control: &Control) {
    let model = schedule.model.clone();
    let whole = |(task, place): (usize, &Option<Placement>)| {
        place.clone().filter(|place| place.pauses().is_empty()).map(|place| (task, place))
    };
    let mut runs: Vec<(usize, Placement)> = schedule.places().iter().enumerate().filter_map(whole).collect();
    let machine = |place: &Placement| (model.modes[place.mode].pool, place.lane);
    runs.sort_by_key(|(_, place)| (machine(place), Ordered::new(place.start)));
    // As in insertion sort, each run moves forward for as long as it can.
    for last in 1..runs.len() {
        for index in (1..=last).rev().take_while(|_| !control.should_stop()) {
            let [(long, first), (short, second)] = [index - 1, index].map(|index| runs[index].clone());
            let [longer, shorter] = [&first, &second].map(|place| model.modes[place.mode].duration);
            if machine(&first) != machine(&second) || shorter >= longer || second.start < first.end - slack(first.end) {
                break;
            }
            let swapped = [
                (short, Placement::whole(&model, second.mode, second.lane, first.start)),
                (long, Placement::whole(&model, first.mode, first.lane, model.step.floor(second.end - longer))),
            ];
            if !replace(schedule, &swapped, limit) {
                break;
            }
            runs[index - 1..=index].clone_from_slice(&swapped);
        }
    }
}

/// Moves the tasks to these places if that keeps every limit and the total, and returns whether it did.
fn replace(schedule: &mut Schedule, moves: &[(usize, Placement); 2], limit: f64) -> bool {
    let old = moves.each_ref().map(|(task, _)| (*task, schedule.remove(*task)));
    let fits = moves.iter().all(|(task, place)| {
        let is_admitted = schedule.admits(*task, place);
        is_admitted.then(|| schedule.place(*task, place.clone())).is_some()
    });
    let is_kept = fits && schedule.is_feasible() && schedule.total() <= limit;
    if !is_kept {
        old.iter().for_each(|(task, _)| _ = schedule.remove(*task));
        old.into_iter().for_each(|(task, place)| place.into_iter().for_each(|place| schedule.place(task, place)));
    }
    is_kept
}
