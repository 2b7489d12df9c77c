//! Time in equal cells, within each of which nothing changes.

use crate::engine::model::{Grid, Model, Step, slack};
use crate::math::common_unit;

/// Beyond this many cells the arrays outgrow the caches.
const MOST_CELLS: f64 = 50_000.0;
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
        let width = model.step.0.or(model.meter.map(|meter| meter.length)).or_else(|| free_width(model, end))?;
        let (origin, end) = (Step(Some(width)).floor(model.horizon.opening), Step(Some(width)).ceil(end));
        let is_metered_by_cell = model.meter.is_none_or(|meter| (meter.length - width).abs() <= slack(width));
        let count = Some(((end - origin) / width).round()).filter(|&n| n <= MOST_CELLS && is_metered_by_cell)? as usize;
        let grid = Grid::new(model, end, (1..count).map(|cell| origin + cell as f64 * width))?;
        (grid.len() == count).then_some(Self { grid, width, origin })
    }

    /// The cell whose start is nearest to a time.
    pub fn nearest(&self, time: f64) -> usize {
        ((time - self.origin) / self.width).round() as usize
    }

    pub fn step(&self) -> Step {
        Step(Some(self.width))
    }
}

/// The unit of all times if that is coarse enough, and else an equal part of the period at which prices and limits change.
fn free_width(model: &Model, end: f64) -> Option<f64> {
    let mean = model.tasks.iter().map(|task| task.shortest).sum::<f64>() / model.tasks.len() as f64;
    let finest = (mean / CELLS_PER_RUN).max((end - model.horizon.opening) / MOST_CELLS);
    model.lattice_unit().filter(|&unit| unit >= finest).or_else(|| {
        let epochs = Grid::new(model, end, std::iter::empty())?;
        let period = common_unit(epochs.edges[1..epochs.len()].iter().copied()).filter(|&period| period > 0.0)?;
        Some(period / (period / finest).floor().max(1.0))
    })
}
