//! The default algorithm.

use super::{Algorithm, Outcome, Request};
use crate::control::Control;
use crate::model::Instance;
use crate::timing;

pub struct Auto;

impl Algorithm for Auto {
    fn name(&self) -> &'static str {
        "auto"
    }

    fn summary(&self) -> &'static str {
        "Smith's rule, with the best speeds for its order"
    }

    fn guarantee(&self) -> &'static str {
        "none"
    }

    fn applies(&self, _instance: &Instance) -> Result<(), String> {
        Ok(())
    }

    fn takes_order(&self) -> bool {
        true
    }

    fn solve(&self, instance: &Instance, request: &Request, control: &Control) -> Outcome {
        let jobs = instance.jobs();
        let smith = || instance.graph().order_by(|job| jobs[job].work / jobs[job].weight.max(1e-9));
        let order = request.order.clone().unwrap_or_else(smith);
        timing::best_for_order(instance, &order, control)
            .map_or_else(|| Outcome::unknown("no plan found"), Outcome::feasible)
    }
}
