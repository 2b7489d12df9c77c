//! The flags that say what makes one plan better than another, for `solve` and `compare`.

use anyhow::{Result, anyhow};

use super::flags::{Budget, number};
use crate::front;
use crate::model::{Feature, Instance, Solution};
use crate::solver::Goal;

#[derive(clap::Args)]
#[command(next_help_heading = "Solver")]
pub struct Aim {
    #[command(flatten)]
    pub budget: Budget,
    /// The least total within this many kilograms of carbon
    #[arg(long, value_name = "KG", value_parser = number, allow_negative_numbers = true)]
    #[arg(conflicts_with_all = ["energy_budget", "service_limit"])]
    carbon_budget: Option<f64>,
    /// Where no plan keeps every deadline, give the one that is least late
    #[arg(long, conflicts_with_all = ["energy_budget", "service_limit", "carbon_budget"])]
    best_effort: bool,
}

impl Aim {
    pub fn goal(&self, confidence: Option<f64>) -> Goal {
        let own = self.carbon_budget.map(Goal::Carbon).or(self.best_effort.then_some(Goal::BestEffort));
        own.unwrap_or(Goal::of(self.budget.limit(), confidence))
    }

    /// The instance to solve. A best effort counts every deadline, also one that a running job can no longer keep.
    pub fn instance(&self, loaded: &Instance) -> Instance {
        if self.best_effort { loaded.with_conceded_deadlines() } else { loaded.clone() }
    }

    pub fn admit(&self, instance: &Instance) -> Result<()> {
        let lacking = self.carbon_budget.and_then(|_| front::needs_carbon(instance).err());
        lacking.map_or(Ok(()), |lacking| Err(anyhow!("--carbon-budget {lacking}")))
    }
}

/// Adds the remedy to the reason why there is no plan, where deadlines may be the cause.
pub fn mention_best_effort(instance: &Instance, goal: Goal, solution: &mut Solution) {
    if goal == Goal::Total && solution.plan.is_none() && instance.has(Feature::Deadlines) {
        let reason = solution.reason.as_deref().unwrap_or("no plan was found");
        solution.reason = Some(format!("{reason}; --best-effort looks for the plan that is least late"));
    }
}
