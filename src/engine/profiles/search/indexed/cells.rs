//! Time in equal cells, within each of which nothing changes.

use crate::engine::model::{Grid, Model, Step, slack};
use crate::math::common_unit;

/// Beyond this many cells, or pairs of a cell and a row, the arrays outgrow the caches.
const MOST_CELLS: f64 = 50_000.0;
const MOST_PAIRS: f64 = 1e6;
/// Without a `step`, a run of mean length covers about this many cells. Finer ones waste less capacity and are slower.
const CELLS_PER_RUN: f64 = 24.0;

pub struct Cells {
    pub grid: Grid,
    pub width: f64,
    /// The start of the first cell, which may lie before the opening.
    origin: f64,
}

impl Cells {
    /// `None` if something changes within a step, a meter interval is not one cell, or the cells would be too many.
    pub fn until(model: &Model, end: f64) -> Option<Self> {
        let fixed = model.step.0.or(model.meter.map(|meter| meter.length));
        let (width, edge) = fixed.map(|width| (width, 0.0)).or_else(|| free_width(model, end))?;
        let origin = edge + Step(Some(width)).floor(model.horizon.opening - edge);
        let end = edge + Step(Some(width)).ceil(end - edge);
        let is_metered_by_cell = model.meter.is_none_or(|meter| (meter.length - width).abs() <= slack(width));
        let count =
            Some(((end - origin) / width).round()).filter(|&n| n <= most_cells(model) && is_metered_by_cell)? as usize;
        let grid = Grid::new(model, end, (1..count).map(|cell| origin + cell as f64 * width))?;
        (grid.len() == count).then_some(Self { grid, width, origin })
    }

    /// The cell whose start is nearest to a time.
    pub fn nearest(&self, time: f64) -> usize {
        ((time - self.origin) / self.width).round() as usize
    }

    /// The first cell that starts no earlier than a time, and the last that starts no later.
    pub fn first_from(&self, time: f64) -> usize {
        ((time - slack(time) - self.origin) / self.width).ceil() as usize
    }

    pub fn last_until(&self, time: f64) -> usize {
        ((time + slack(time) - self.origin) / self.width).floor() as usize
    }
}

fn most_cells(model: &Model) -> f64 {
    MOST_CELLS.min(MOST_PAIRS / model.rows.len() as f64)
}

/// The unit of all times if that is coarse enough, and else an equal part of the period at which prices and limits change.
/// It comes with the time of one edge, since a log or `--now` may put time 0 anywhere in that period.
fn free_width(model: &Model, end: f64) -> Option<(f64, f64)> {
    let mean = model.tasks.iter().map(|task| task.shortest).sum::<f64>() / model.tasks.len() as f64;
    let finest = (mean / CELLS_PER_RUN).max((end - model.horizon.opening) / most_cells(model));
    model.lattice_unit().filter(|&unit| unit >= finest).map(|unit| (unit, 0.0)).or_else(|| {
        let epochs = Grid::new(model, end, std::iter::empty())?;
        let changes = &epochs.edges[1..epochs.len()];
        let period = common_unit(changes.windows(2).map(|pair| pair[1] - pair[0])).filter(|&period| period > 0.0)?;
        Some((period / (period / finest).floor().max(1.0), changes[0]))
    })
}
