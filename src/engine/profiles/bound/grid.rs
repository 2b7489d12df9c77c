//! The cells on which the Lagrangian's multipliers are constant. Any grid gives a valid bound.

use crate::engine::incumbent::Incumbent;
use crate::engine::model::{Grid, Model, Task, slack};
use crate::math::common_unit;
use crate::model::Plan;

/// The grid aims at about this many cell visits an evaluation, within these numbers of cells. Finer cells give a
/// stronger bound, and take longer to converge.
const EVALUATION_WORK: f64 = 150_000.0;
const FEWEST_CELLS: f64 = 128.0;
const MOST_CELLS: f64 = 1200.0;
/// Up to this many tasks, the ends of every window are edges too.
const MOST_TASKS_WITH_EDGES: usize = 150;
/// Equal cells may be this many times as many as the epochs, since they are priced so much more quickly.
const EVEN_CELLS_PER_EPOCH: f64 = 2.0;

/// A second of the time limit pays for this many pairs of a mode and a cell, since about twenty evaluations must fit.
const PAIRS_PER_SECOND: f64 = 3e7;

/// How many pairs there are of a mode and a cell in its task's window. One evaluation visits each.
pub fn pairs(model: &Model, grid: &Grid, tasks: impl Iterator<Item = usize>) -> usize {
    let cells = |task: &Task| grid.cell_at(task.deadline).saturating_sub(grid.cell_at(task.earliest));
    tasks.map(|index| &model.tasks[index]).map(|task| task.modes.len() * cells(task)).sum()
}

/// An evaluation cannot be stopped, so a relaxation that would outlast the time limit is not begun.
pub fn is_affordable(model: &Model, grid: &Grid, incumbent: &Incumbent) -> bool {
    let left = incumbent.time_left();
    left.is_none_or(|left| pairs(model, grid, 0..model.tasks.len()) as f64 <= PAIRS_PER_SECOND * left.as_secs_f64())
}

/// A grid that ends at `end`, as fine as the work allows.
pub fn grid_until(model: &Model, end: f64) -> Option<Grid> {
    let (opening, tasks) = (model.horizon.opening, &model.tasks);
    let span = end - opening;
    let shares =
        tasks.iter().map(|task| task.modes.len() as f64 * ((task.deadline.min(end) - task.earliest) / span).max(0.0));
    let wanted = span / (EVALUATION_WORK / shares.sum::<f64>()).clamp(FEWEST_CELLS, MOST_CELLS);
    let windows = tasks
        .iter()
        .filter(|_| tasks.len() <= MOST_TASKS_WITH_EDGES)
        .flat_map(|task| [task.earliest, task.deadline, task.latest_start + task.shortest]);
    let evenly = |through: f64, width: f64| {
        let first = ((opening - through) / width).floor();
        (1..).map(move |index| through + (first + f64::from(index)) * width).take_while(move |&time| time < end)
    };

    // The finest grid of any use has a cell for each step, or for each unit that all times are multiples of.
    let unit = model.step.0.or_else(|| model.time_unit(std::iter::empty()));
    if let Some(unit) = unit.filter(|unit| span / unit <= MOST_CELLS) {
        return Grid::new(model, end, evenly(0.0, unit));
    }

    // Prices mostly change at a fixed period, which is then cut into equal cells.
    let epochs = Grid::new(model, end, std::iter::empty())?;
    let changes = &epochs.edges[1..epochs.len()];
    let most_cells = MOST_CELLS.max(EVEN_CELLS_PER_EPOCH * epochs.len() as f64);
    let period = common_unit(changes.windows(2).map(|pair| pair[1] - pair[0]));
    if let Some(period) = period.filter(|&period| period > 0.0 && span / period <= most_cells) {
        let is_on_step = |width: &f64| model.step.ceil(*width) <= width + slack(*width);
        let widths = (1..=(period / wanted).round() as u32).rev().map(|parts| period / f64::from(parts));
        let width = widths.into_iter().find(is_on_step).unwrap_or(period);
        return Grid::new(model, end, evenly(changes[0], width).chain(windows));
    }

    // Each epoch is cut evenly, so that no sliver is left beside a change of price.
    let parts = (0..epochs.len()).flat_map(|cell| {
        let (start, length) = (epochs.edges[cell], epochs.length(cell));
        let count = (length / wanted).round().max(1.0);
        (1..count as usize).map(move |part| model.step.ceil(start + length * part as f64 / count))
    });
    Grid::new(model, end, parts.chain(windows))
}

/// Any horizon gives a valid bound, but tasks pay no multipliers after it, so it is where none would want to go.
pub fn horizon(model: &Model, plan: &Plan, highest_makespan: f64) -> f64 {
    let (span, end) = (&model.horizon, plan.standby.iter().map(|entry| entry.end).fold(plan.makespan(), f64::max));
    let is_waiting_free = model.tasks.iter().any(|task| task.slope == Some(0.0) || task.since.is_infinite());
    let gains_by_standby = model.has_standby() && span.lowest_price < 0.0;
    let settled = if is_waiting_free || gains_by_standby { span.settled } else { 0.0 };
    let beyond = end.max(settled) + span.cycle + model.longest_duration() + 0.1 * (end - span.opening);
    let deadlines = model.tasks.iter().map(|task| task.deadline.min(highest_makespan + task.makespan_offset));
    let last_deadline = if model.has_standby() { f64::INFINITY } else { deadlines.fold(0.0, f64::max) };
    model.step.ceil(beyond).min(last_deadline).min(span.closing)
}
