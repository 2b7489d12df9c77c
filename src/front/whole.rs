//! The whole of a front: the hull by prices, and then the points that no price reaches.

use super::complete::Goal;
use super::frontier::concluded;
use super::levels::Levels;
use super::limited::Limited;
use super::tracing::{Extent, Tracing};
use crate::algorithm::Refusal;
use crate::model::{Front, Instance};

/// Up to this many jobs the exact front comes quicker than a sweep.
const TINY: usize = 6;
/// The exact search starts from this many points of the hull, and may take this share of the time that is left.
const SEED_POINTS: usize = 12;
const EXACT_SHARE: f64 = 0.85;

pub fn trace(instance: &Instance, limited: Limited, tracing: Tracing) -> Result<Front, Refusal> {
    let Tracing { extent: Extent { points, .. }, control, watch, .. } = tracing;
    if let Some(front) = tracing.own_front(instance, limited)? {
        return Ok(concluded(front, control));
    }
    let mut sweep = tracing.sweep(instance, limited);
    let goal = Goal::all(f64::INFINITY, points);
    let is_tiny = instance.jobs().len() <= TINY && instance.prices().is_none();
    let mut whole = is_tiny && sweep.complete(goal, &control.share(0.5));
    if !whole {
        sweep.start(&mut |sweep| watch(&sweep.frontier.front(points)));
        while sweep.can_complete() && sweep.frontier.hull().len() < SEED_POINTS && sweep.refine_widest() {
            watch(&sweep.frontier.front(points));
        }
        whole = match Levels::of(&mut sweep) {
            Some(levels) => levels.trace(points, control, &|frontier| watch(&frontier.front(points))),
            None => sweep.complete(goal, &control.share(EXACT_SHARE)),
        };
    }
    if !whole {
        while sweep.frontier.hull().len() < points && sweep.refine_widest() {
            watch(&sweep.frontier.front(points));
        }
        while sweep.frontier.points.len() < points && sweep.fill_widest() {
            watch(&sweep.frontier.front(points));
        }
    }
    if whole {
        sweep.frontier.bound_by_hull();
    }
    let mut front = sweep.frontier.front(points);
    front.exact = !front.points.is_empty()
        && ((whole && sweep.frontier.points.len() <= points) || sweep.lies_on_continuous_front(&front));
    if front.points.is_empty() {
        front.reason = sweep.failure().reason;
    }
    Ok(concluded(front, control))
}
