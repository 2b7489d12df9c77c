//! A search over the time-indexed form of a model: time in equal cells, and in each cell one number for each profile.
//!
//! A move is priced by a few vector operations here, against a walk along step functions in `schedule`. That speed costs
//! precision: sums are in `f32`, standby is estimated, and without a `step` each run is rounded up to whole cells. So every
//! result is rebuilt as a `Schedule` before it is offered.

mod annealing;
mod cells;
mod choices;
mod load;
mod moves;
mod placements;
#[cfg(test)]
mod tests;

pub use annealing::TimeIndexedAnnealing;
