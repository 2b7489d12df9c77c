//! Every way to run each task, as amounts by cell.

use std::ops::Range;

use wide::f32x8;

use super::cells::Cells;
use crate::engine::model::{Mode, Model, Step, slack};
use crate::model::Span;

/// One vector operation covers this many cells.
pub const WIDTH: usize = 8;
/// With more vectors than this in all shapes together, runs are so long that step functions do better.
const MOST_VECTORS: usize = 400_000;

/// A power by cell from some start on, padded with zeros.
#[derive(Clone, Debug, Default)]
pub struct Shape {
    pub cells: usize,
    pub vectors: Box<[ShapeVector]>,
}

#[derive(Clone, Copy, Debug)]
pub struct ShapeVector {
    /// The mean power is what is billed, and the highest is what a fuse sees.
    pub mean: f32x8,
    pub highest: f32x8,
    /// This is 1 in each cell that the shape reaches into. Starts lie on cell edges, so it holds its rows in all of those.
    pub covered: f32x8,
}

/// One mode of a task, or leaving the task out, which has no mode, no pool and no cells.
#[derive(Clone, Debug, Default)]
pub struct Choice {
    pub mode: Option<usize>,
    pub pool: Option<usize>,
    /// The cells in which it may start. There is at least one.
    pub starts: Range<usize>,
    pub shape: Shape,
    pub held: Box<[(usize, f32)]>,
    /// The rent, or the fee for leaving the task out.
    pub fixed_cost: f32,
}

/// What a standby machine draws to leave its deepest state and to enter it.
#[derive(Clone, Debug)]
pub struct Switching {
    pub waking: Shape,
    pub entering: Shape,
    /// What the changes that take no time add to the total.
    pub instant_cost: f32,
}

pub struct Choices {
    pub cells: Cells,
    pub all: Vec<Choice>,
    /// By task: its entries in `all`.
    pub of_task: Vec<Range<usize>>,
    /// By pool, if its machines have standby.
    pub switchings: Vec<Option<Switching>>,
}

impl Choices {
    /// `None` if some task has no choice, or the shapes would be too large.
    pub fn of(model: &Model, cells: Cells) -> Option<Self> {
        let states = (0..model.pools.len()).flat_map(|pool| model.states(pool).last());
        let changes = states.flat_map(|state| [state.wake_time, state.enter_time]);
        let lengths = model.modes.iter().map(|mode| mode.duration).chain(changes);
        let vectors: f64 = lengths.map(|length| (length / cells.width / WIDTH as f64).ceil()).sum();
        if vectors > MOST_VECTORS as f64 {
            return None;
        }
        let switchings = (0..model.pools.len()).map(|pool| Switching::of(model, pool, cells.width)).collect();
        let mut choices = Self { cells, all: Vec::new(), of_task: Vec::new(), switchings };
        for (index, task) in model.tasks.iter().enumerate() {
            let first = choices.all.len();
            for mode in task.modes.clone() {
                choices.all.extend(choices.running(model, index, mode));
            }
            let left_out = Choice { starts: 0..1, fixed_cost: task.reject as f32, ..Choice::default() };
            choices.all.extend(task.reject.is_finite().then_some(left_out));
            choices.of_task.push(Some(first..choices.all.len()).filter(|range| !range.is_empty())?);
        }
        Some(choices)
    }

    fn running(&self, model: &Model, task: usize, index: usize) -> Option<Choice> {
        let (task, mode) = (&model.tasks[task], &model.modes[index]);
        let switching = self.switchings[mode.pool].as_ref();
        let ready = if switching.is_some() { model.pools[mode.pool].readiness.time() } else { 0.0 };
        let (earliest, latest) = (task.earliest.max(ready), task.latest_start.min(task.deadline - mode.duration));
        let (cells, shape) = (&self.cells, Shape::of_run(model, mode, self.cells.width));
        let waking = switching.map_or(0, |switching| switching.waking.cells);
        // A window that holds no edge of a cell gets the next one, and the repair of the result moves the run back.
        let first = cells.first_from(earliest).max(waking);
        let last = cells.last_until(latest).max(first).min(cells.grid.len().checked_sub(shape.cells)?);
        (earliest <= latest + slack(latest) && first <= last).then(|| Choice {
            mode: Some(index),
            pool: Some(mode.pool),
            starts: first..last + 1,
            shape,
            held: model.held(mode).iter().map(|&(row, amount)| (row, amount as f32)).collect(),
            fixed_cost: mode.rent as f32,
        })
    }

    /// How many cells an array needs so that every shape fits, padding and all.
    pub fn padded_cells(&self) -> usize {
        let entering = self.switchings.iter().flatten().map(|switching| switching.entering.cells);
        self.cells.grid.len() + entering.max().unwrap_or(0) + WIDTH
    }
}

impl Switching {
    fn of(model: &Model, pool: usize, width: f64) -> Option<Self> {
        let deepest = model.states(pool).last().filter(|_| model.pools[pool].standby)?;
        let change = |energy: f64, time: f64| {
            Shape::of(
                &Vec::from_iter((time > 0.0).then(|| Span { start: 0.0, end: time, amount: energy / time })),
                width,
            )
        };
        let changes = [(deepest.wake, deepest.wake_time), (deepest.enter, deepest.enter_time)];
        let instant: f64 = changes.iter().filter(|(_, time)| *time == 0.0).map(|(energy, _)| energy).sum();
        let [waking, entering] = changes.map(|(energy, time)| change(energy, time));
        Some(Self { waking, entering, instant_cost: (model.instant_price * instant) as f32 })
    }
}

impl Shape {
    fn of_run(model: &Model, mode: &Mode, width: f64) -> Self {
        let mut spans = model.profile(mode).to_vec();
        spans.extend((!mode.has_profile()).then_some(Span { start: 0.0, end: mode.duration, amount: mode.power }));
        // A standby machine stays awake until the next cell.
        let awake = model.states(mode.pool).first().filter(|_| model.pools[mode.pool].standby);
        let end = Step(Some(width)).ceil(mode.duration);
        spans.extend(awake.map(|state| Span { start: mode.duration, end, amount: state.power }));
        Self::of(&spans, width)
    }

    /// The spans are in order of time.
    fn of(spans: &[Span], width: f64) -> Self {
        let cells_until = |time: f64| ((time - slack(time)) / width).ceil() as usize;
        let cells = spans.last().map_or(0, |span| cells_until(span.end));
        let [mut mean, mut highest, mut covered] = [(); 3].map(|()| vec![0.0f32; cells.next_multiple_of(WIDTH)]);
        covered[..cells].fill(1.0);
        for span in spans {
            for cell in ((span.start + slack(span.start)) / width) as usize..cells_until(span.end) {
                let share = (span.end / width).min(cell as f64 + 1.0) - (span.start / width).max(cell as f64);
                mean[cell] += (share * span.amount) as f32;
                highest[cell] = highest[cell].max(span.amount as f32);
            }
        }
        let vectors = (0..cells).step_by(WIDTH).map(|cell| ShapeVector {
            mean: vector_at(&mean, cell),
            highest: vector_at(&highest, cell),
            covered: vector_at(&covered, cell),
        });
        Self { cells, vectors: vectors.collect() }
    }
}

#[inline(always)]
pub fn vector_at(values: &[f32], cell: usize) -> f32x8 {
    let mut array = [0.0; WIDTH];
    array.copy_from_slice(&values[cell..cell + WIDTH]);
    f32x8::from_array(array)
}
