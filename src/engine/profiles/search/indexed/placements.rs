//! From placements to positions in cells, and back to a schedule that keeps every limit.

use std::sync::Arc;

use super::super::construct::repair;
use super::super::feasibility::FeasibilitySearch;
use super::super::neighbourhood::Neighbourhood;
use super::choices::Choices;
use super::moves::Position;
use crate::engine::incumbent::Incumbent;
use crate::engine::model::{Model, slack};
use crate::engine::profiles::schedule::{Placement, Schedule};

/// Other tasks get this many moves for each task that has found no place, up to the second number of such tasks.
const MOVES_PER_MISSING_TASK: usize = 20;
const MOST_MISSING_TASKS: usize = 10;

/// The nearest that the form has to a placement. A task without one is left out if it may be, which is its last choice.
pub fn position_of(choices: &Choices, task: usize, place: Option<&Placement>) -> Position {
    let range = choices.of_task[task].clone();
    let is_same = |choice: &usize| choices.all[*choice].mode == place.map(|place| place.mode);
    let choice = range.clone().find(is_same).unwrap_or(range.end - 1);
    let starts = &choices.all[choice].starts;
    Position {
        choice,
        start: place.map_or(0, |place| choices.cells.nearest(place.start)).clamp(starts.start, starts.end - 1),
    }
}

/// A task without a position goes where it costs least. The result may still lack some.
pub fn schedule_of(
    model: &Arc<Model>,
    choices: &Choices,
    positions: &[Option<Position>],
    incumbent: &Incumbent,
) -> Schedule {
    let is_left_out = |task: usize| positions[task].is_some_and(|at| choices.all[at.choice].mode.is_none());
    let mut schedule = repair(model, &places_of(model, choices, positions), is_left_out, incumbent.control());
    if schedule.missing() > 0 && !incumbent.control().should_stop() {
        let mut moves = Neighbourhood::new(&mut schedule, incumbent.request().seed);
        let mut search = FeasibilitySearch::new(&schedule);
        moves.estimates_standby = true;
        for _ in 0..MOVES_PER_MISSING_TASK * schedule.missing().min(MOST_MISSING_TASKS) {
            if schedule.is_feasible() || incumbent.control().should_stop() {
                break;
            }
            search.make_move(&mut schedule, &mut moves, incumbent);
        }
    }
    schedule
}

/// Each run gets the lane that became free last, so that a machine that is awake goes on.
fn places_of(model: &Model, choices: &Choices, positions: &[Option<Position>]) -> Vec<Option<Placement>> {
    let mut free_from = vec![f64::NEG_INFINITY; model.pools.iter().map(|pool| pool.lanes.end).max().unwrap_or(0)];
    let run = |(task, at): (usize, &Option<Position>)| {
        Some((at.as_ref()?.start, task, choices.all[at.as_ref()?.choice].mode?))
    };
    let mut runs: Vec<(usize, usize, usize)> = positions.iter().enumerate().filter_map(run).collect();
    runs.sort_unstable();
    let mut places = vec![None; positions.len()];
    for (cell, task, mode) in runs {
        let (start, lanes) = (choices.cells.grid.edges[cell], &model.pools[model.modes[mode].pool].lanes);
        let free = lanes.clone().rev().filter(|&lane| free_from[lane] <= start + slack(start));
        let lane = free.max_by(|&a, &b| free_from[a].total_cmp(&free_from[b]));
        if lane.is_some() || lanes.is_empty() {
            let place = Placement::whole(model, mode, lane, start);
            lane.into_iter().for_each(|lane| free_from[lane] = place.end);
            places[task] = Some(place);
        }
    }
    places
}
