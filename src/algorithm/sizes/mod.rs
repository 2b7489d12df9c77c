//! Jobs whose sizes show only as they run (Carrasco's thesis, chapter 6). The answer is a policy, not one plan.

mod dp;
mod draws;
mod setting;
mod sparsity;
#[cfg(test)]
mod tests;

pub use dp::SizeDp;
use draws::WholeJobs;
use setting::Setting;
pub use sparsity::Sparsity;

use super::{Algorithm, Outcome, Request};
use crate::control::Control;
use crate::model::Instance;

/// Whether some policy here handles the instance.
pub fn applies(instance: &Instance) -> Result<(), String> {
    Setting::fits(instance)
}

/// The optimal policy where its states fit in the time; else the sparsity rule, or else whole jobs in a good order.
pub fn best_policy(instance: &Instance, request: &Request, control: &Control) -> Outcome {
    if SizeDp.applies(instance).is_ok() {
        let outcome = SizeDp.solve(instance, request, &control.share(0.9));
        if outcome.plan.is_some() {
            return outcome;
        }
    }
    let setting = Setting::new(instance);
    let mut outcome = match Sparsity.applies(instance) {
        Ok(()) => Sparsity.solve(instance, request, control),
        Err(_) => draws::outcome(&setting, &WholeJobs::new(&setting), request.seed, control),
    };
    let alone = |job: usize| setting.mean * setting.gear(job, instance.jobs()[job].weight).unit_cost;
    outcome.bound = Some((0..instance.jobs().len()).map(alone).sum());
    outcome
}
