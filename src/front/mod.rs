//! Trade-off curves, and the best plan within a budget.

use std::time::Instant;

use crate::algorithm::{self, Algorithm, Outcome, Refusal, Request};
use crate::control::Control;
use crate::model::{Front, FrontPoint, Instance, Limit, Quantity, Solution};

/// Up to `points` points of the front. `watch` sees it grow.
pub fn trace(
    instance: &Instance,
    algorithm: &dyn Algorithm,
    request: &Request,
    points: usize,
    control: &Control,
    watch: &(dyn Fn(&Front) + Sync),
) -> Result<Front, Refusal> {
    algorithm::admit(instance, algorithm, request)?;
    if let Some(front) = algorithm.front(instance, points, control) {
        return Ok(front);
    }
    let mut front = Front::default();
    for step in 0..points.min(40) {
        let price = 1e3 * 1e-6f64.powf(step as f64 / points.min(40) as f64);
        let solution = algorithm::solve(&instance.with_energy_price(price), algorithm, request, &control.share(0.05))?;
        let Some((plan, costs)) = solution.plan else { continue };
        if front.points.last().is_none_or(|last| costs.energy > last.costs.energy && costs.service < last.costs.service)
        {
            front.points.push(FrontPoint {
                costs: costs.at_price(instance.energy_price()),
                plan,
                energy_price: Some(price),
            });
            watch(&front);
        }
    }
    Ok(front)
}

/// The least service within an energy budget, or the least energy within a service limit.
pub fn within(
    instance: &Instance,
    algorithm: &dyn Algorithm,
    request: &Request,
    limit: Limit,
    control: &Control,
) -> Result<Solution, Refusal> {
    let started = Instant::now();
    algorithm::admit(instance, algorithm, request)?;
    let minimised = if matches!(limit, Limit::Energy(_)) { Quantity::Service } else { Quantity::Energy };
    let outcome = match algorithm.within(instance, limit, control) {
        Some(outcome) => outcome,
        None => {
            let points = trace(instance, algorithm, request, 40, control, &|_| {})?.points;
            let best = match limit {
                Limit::Energy(budget) => points.iter().rfind(|point| point.costs.energy <= budget),
                Limit::Service(most) => points.iter().find(|point| point.costs.service <= most),
            };
            best.map_or_else(|| Outcome::unknown("none found"), |point| Outcome::feasible((*point.plan).clone()))
        }
    };
    Ok(algorithm::conclude(instance, algorithm.name(), outcome, minimised, started, control))
}
