//! The part of a front between two energies.

use super::budget;
use super::complete::Goal;
use super::frontier::{Frontier, concluded};
use super::limited::{Limited, carbon_price};
use super::sweep::Sweep;
use super::tracing::{Extent, Tracing};
use super::whole;
use crate::algorithm::Refusal;
use crate::model::number::readable;
use crate::model::{Front, FrontPoint, Instance, Limit};

/// The search leaves the instance's own price of carbon out, and each point's total gets it back.
pub(super) fn trace_against(instance: &Instance, limited: Limited, tracing: Tracing) -> Result<Front, Refusal> {
    let (unpriced, price) = (instance.with_carbon_price(0.0), carbon_price(instance));
    let restored = |mut front: Front| {
        for FrontPoint { costs, .. } in &mut front.points {
            costs.surcharge += price * costs.carbon;
            costs.total += price * costs.carbon;
        }
        Front { is_against_carbon: limited == Limited::Carbon, ..front }
    };
    let tracing = Tracing { watch: &|so_far| (tracing.watch)(&restored(so_far.clone())), ..tracing };
    match tracing.extent.range {
        Some(range) => trace_part(&unpriced, limited, range, tracing),
        None => whole::trace(&unpriced, limited, tracing),
    }
    .map(restored)
}

fn trace_part(
    instance: &Instance,
    limited: Limited,
    (low, high): (f64, f64),
    tracing: Tracing,
) -> Result<Front, Refusal> {
    let Tracing { algorithm, request, extent: Extent { points, .. }, control, watch } = tracing;
    let own = tracing.own_front(instance, limited)?;
    let mut part = Part { sweep: tracing.sweep(instance, limited), low, high };
    let mut is_whole = false;
    if let Some(front) = &own {
        part.sweep.frontier.points.clone_from(&front.points);
    } else {
        part.sweep.start(&mut |_| {});
        while part.count() < points && part.split_widest() {
            watch(&part.front(points));
        }
        is_whole = part.sweep.complete(Goal::all(high.next_up(), points), &control.share(0.2));
    }
    // Budgets reach what no price does, and are how a method with a curve of its own gives more plans.
    let missing = if is_whole { 0 } else { points.saturating_sub(part.count()) };
    for step in (0..missing).take_while(|_| !control.should_stop()) {
        let (most, share) =
            (high - (high - low) * step as f64 / missing as f64, control.share(1.0 / (missing - step) as f64));
        let solution = match limited {
            Limited::Energy => budget::within(instance, algorithm, request, Limit::Energy(most), &share),
            Limited::Carbon => budget::within_carbon(instance, algorithm, request, most, &share),
        }?;
        let Some((plan, _)) = solution.plan else { break };
        if part.sweep.add(plan, None) {
            watch(&part.front(points));
        }
    }
    let mut front = part.front(points);
    front.exact = !front.points.is_empty() && is_whole && part.count() <= points;
    if let Some(own) = own {
        let within = |line: Vec<crate::model::TradeOff>| line.into_iter().filter(|at| part.holds(at.energy)).collect();
        (front.curve, front.breakpoints, front.lower) = (within(own.curve), within(own.breakpoints), within(own.lower));
        front.exact = own.exact && !front.curve.is_empty();
    }
    if front.points.is_empty() {
        front.reason = match &part.sweep.frontier.points[..] {
            [] => part.sweep.failure().reason,
            all => {
                let ends = [low, high, all[0].costs.energy, all[all.len() - 1].costs.energy].map(readable);
                Some(format!(
                    "no point was found from {} to {}; the curve runs from {} to {}",
                    ends[0], ends[1], ends[2], ends[3]
                ))
            }
        };
    }
    Ok(concluded(front, control))
}

struct Part<'a> {
    sweep: Sweep<'a>,
    low: f64,
    high: f64,
}

impl Part<'_> {
    /// But for rounding.
    fn holds(&self, energy: f64) -> bool {
        (self.low - 1e-12 * self.low.abs()..=self.high + 1e-12 * self.high.abs()).contains(&energy)
    }

    fn count(&self) -> usize {
        self.sweep.frontier.points.iter().filter(|point| self.holds(point.costs.energy)).count()
    }

    /// Neighbours among these points with some of the range between them, those with the most first.
    fn gaps(&self, indices: &[usize]) -> Vec<(usize, usize)> {
        let energy = |index: usize| self.sweep.frontier.points[index].costs.energy;
        let overlap = |&(low, high): &(usize, usize)| energy(high).min(self.high) - energy(low).max(self.low);
        let mut gaps: Vec<_> =
            indices.windows(2).map(|pair| (pair[0], pair[1])).filter(|gap| overlap(gap) > 0.0).collect();
        gaps.sort_by(|a, b| overlap(b).total_cmp(&overlap(a)));
        gaps
    }

    /// Looks into the widest gap that is not yet known to be empty: by price where one is left to try. Returns whether it did.
    fn split_widest(&mut self) -> bool {
        let all: Vec<usize> = (0..self.sweep.frontier.points.len()).collect();
        self.gaps(&self.sweep.frontier.hull()).into_iter().any(|(low, high)| self.sweep.refine(low, high))
            || self.gaps(&all).into_iter().any(|(low, high)| self.sweep.fill(low, high, None))
    }

    fn front(&self, most: usize) -> Front {
        // Prices come from the hull of the whole front, not from that of the part.
        let mut points: Vec<FrontPoint> = self.sweep.frontier.front(usize::MAX).points;
        points.retain(|point| self.holds(point.costs.energy));
        let part = Frontier { points: points.clone(), lines: self.sweep.frontier.lines.clone(), ..Frontier::default() };
        Front { points: part.thin(points, most), lower: part.lower(), ..Front::default() }
    }
}
