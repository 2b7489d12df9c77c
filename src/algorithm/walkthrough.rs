//! An algorithm's working, as steps to show.

use std::sync::Arc;

use crate::model::{Costs, Exhibit, Plan};

pub trait Walkthrough: Send + Sync {
    /// The alpha it chose, where the steps depend on one.
    fn alpha(&self) -> Option<f64> {
        None
    }

    /// The steps at this alpha, or at its own. Solves no LP, so it can follow a key press.
    fn steps(&self, alpha: Option<f64>) -> Vec<Step>;
}

pub struct Step {
    /// One plain sentence.
    pub sentence: String,
    pub picture: Picture,
}

pub enum Picture {
    /// How much of each job the LP completes in each interval.
    Mass {
        interval_ends: Vec<f64>,
        rows: Vec<MassRow>,
    },
    Exhibit(Exhibit),
    /// Has passed the checker.
    Plan(Arc<Plan>, Costs),
}

pub struct MassRow {
    pub job: usize,
    /// `(interval, share)`, by interval, for the shares above 0.
    pub mass: Vec<(usize, f64)>,
    /// Where the job's mass reaches alpha, once the step has drawn that line.
    pub alpha_interval: Option<usize>,
}
