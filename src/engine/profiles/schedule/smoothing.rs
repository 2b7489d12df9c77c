//! A smooth stand-in for the demand charge.
//!
//! A peak falls only if every interval that reaches it falls at once, so a single move gains nothing under the true charge.
//! The stand-in is the least over a level T of charge * T + weight * the sum of (demand - T)^2 over the intervals above T,
//! which is the Moreau envelope of the charge. It rewards every move that lowers a high interval, and it tends to the true
//! charge as the weight grows.

use crate::engine::model::Meter;

/// An interval counts as busy from this share of the way between the floor and the peak.
const BUSY_SHARE: f64 = 0.5;
/// The softness at the start of a round and at its end. A softer stand-in levels the load sooner, and is further from the
/// true charge.
const SOFTEST: f64 = 0.15;
const SHARPEST: f64 = 0.004;
/// Those hold for this many tasks. With fewer, single runs make the peak, which calls for a sharper stand-in. The softness
/// goes with the square root of the count, within this factor either way.
const TASKS_AT_STATED_SOFTNESS: f64 = 300.0;
const MOST_SOFTNESS_FACTOR: f64 = 3.0;

/// The softness for a search of so many tasks, as its progress goes from 0 to 1.
pub fn softness(tasks: usize, progress: f64) -> f64 {
    let factor = (tasks as f64 / TASKS_AT_STATED_SOFTNESS).sqrt();
    factor.clamp(MOST_SOFTNESS_FACTOR.recip(), MOST_SOFTNESS_FACTOR) * SOFTEST * (SHARPEST / SOFTEST).powf(progress)
}

/// Amounts are energies bought in one meter interval.
#[derive(Clone, Copy, Debug)]
pub struct Smoothing {
    pub level: f64,
    pub weight: f64,
    /// What the stand-in adds to the total.
    pub cost: f64,
}

impl Smoothing {
    /// The busy intervals would lie `softness` of the charged peak above the level if they were equal. `None` if nothing
    /// is charged.
    pub fn fit(meter: Meter, bought: &[f64], softness: f64) -> Option<Self> {
        let (floor, price) = (meter.least_floor * meter.length, meter.charge / meter.length);
        let charged = bought.iter().copied().fold(0.0, f64::max) - floor;
        let busy = bought.iter().filter(|&&energy| energy >= floor + BUSY_SHARE * charged).count();
        let excess = softness * charged * busy as f64;
        let weight = Some(0.5 * price / excess).filter(|weight| weight.is_normal() && *weight > 0.0)?;
        // The best level leaves just that excess above it. Newton's method rises to it in a few steps (Michelot 1986).
        let mut level = floor;
        loop {
            let above = bought.iter().filter(|&&energy| energy > level);
            let (sum, count) = above.fold((0.0, 0.0), |(sum, count), energy| (sum + energy, count + 1.0));
            match (sum - excess) / count {
                next if next > level => level = next,
                _ => break,
            }
        }
        let smoothing = Self { level, weight, cost: 0.0 };
        let penalties: f64 = bought.iter().map(|&energy| smoothing.penalty(energy)).sum();
        Some(Self { cost: price * (level - floor) + penalties, ..smoothing })
    }

    #[inline]
    pub fn penalty(&self, bought: f64) -> f64 {
        let excess = if bought > self.level { bought - self.level } else { 0.0 };
        self.weight * excess * excess
    }
}
