//! What a curve is asked for with, and the first steps that the whole of it and a part of it share.

use super::limited::Limited;
use super::sweep::Sweep;
use crate::algorithm::{self, Algorithm, Refusal, Request};
use crate::control::Control;
use crate::model::{Front, Instance};

/// The share of the time that goes to the sweep, so that the curve is there soon and the exact method has the rest.
const SWEEP_SHARE: f64 = 0.3;
/// That time is split among the points, but into no fewer and no more solves than these.
const FEWEST_SOLVES: usize = 3;
const MOST_SOLVES: usize = 40;

/// Which points to find.
#[derive(Clone, Copy, Debug)]
pub struct Extent {
    pub points: usize,
    /// The energies to spend them on; `None` for the whole front.
    pub range: Option<(f64, f64)>,
}

#[derive(Clone, Copy)]
pub struct Tracing<'a> {
    pub algorithm: &'a dyn Algorithm,
    pub request: &'a Request,
    pub extent: Extent,
    pub control: &'a Control,
    /// It sees the curve grow.
    pub watch: &'a (dyn Fn(&Front) + Sync),
}

impl<'a> Tracing<'a> {
    /// The algorithm's own front, if it has a better way to one than a sweep.
    pub(super) fn own_front(&self, instance: &Instance, limited: Limited) -> Result<Option<Front>, Refusal> {
        // The front is the same at any price, and at 0 there may be no best plan.
        algorithm::admit(&limited.priced(instance, 1.0), self.algorithm, self.request)?;
        let may_have_one = self.request.order.is_none() && limited == Limited::Energy;
        Ok(may_have_one.then(|| self.algorithm.front(instance, self.extent.points, self.control)).flatten())
    }

    pub(super) fn sweep(&self, instance: &'a Instance, limited: Limited) -> Sweep<'a> {
        let share = SWEEP_SHARE / self.extent.points.clamp(FEWEST_SOLVES, MOST_SOLVES) as f64;
        Sweep::new((instance, limited), self.algorithm, self.request, self.control, share)
    }
}
