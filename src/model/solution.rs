//! A checked answer, with what is proven about it.

use std::sync::Arc;

use super::keyword::keyword_enum;
use super::{Costs, Exhibit, Instance, Plan};

/// A gap this small counts as a proof of optimality.
pub const OPTIMAL_GAP: f64 = 1e-7;

keyword_enum!(Status {
    Optimal = "optimal",
    Feasible = "feasible",
    Augmented = "augmented",
    Late = "late",
    Infeasible = "infeasible",
    Unknown = "unknown",
});

/// Why a solve ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Stopped {
    #[default]
    Finished,
    TimeLimit,
    Cancelled,
}

impl Stopped {
    pub fn name(self) -> &'static str {
        match self {
            Self::Finished => "finished",
            Self::TimeLimit => "time-limit",
            Self::Cancelled => "cancelled",
        }
    }
}

keyword_enum!(
    /// What a solve minimises.
    Quantity { Total = "total", Service = "service", ServiceAndFees = "service+fees", Energy = "energy", Overdue = "overdue" }
);

impl Quantity {
    pub fn of(self, costs: &Costs) -> f64 {
        match self {
            Self::Total => costs.total,
            Self::Service => costs.service,
            Self::ServiceAndFees => costs.service_and_fees(),
            Self::Energy => costs.energy,
            Self::Overdue => costs.overdue,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Solution {
    pub algorithm: &'static str,
    pub status: Status,
    pub stopped: Stopped,
    pub seconds: f64,
    pub minimised: Quantity,
    /// A plan that has passed the checker, and its costs.
    pub plan: Option<(Arc<Plan>, Costs)>,
    /// Why there is no plan, or what else a program did wrong.
    pub reason: Option<String>,
    /// A proven lower bound on what is minimised.
    pub bound: Option<f64>,
    /// The value of the relaxation that was rounded.
    pub lp_value: Option<f64>,
    /// The proven ratio to the optimum, where its conditions hold.
    pub guarantee: Option<f64>,
    /// With uncertain sizes: the policy's expected total, which `bound` then refers to.
    pub expected: Option<f64>,
    pub figures: Vec<super::Figure>,
    pub exhibits: Vec<Exhibit>,
}

impl Solution {
    /// A plan that is known to be valid, with nothing proven of it and nothing to compare it with.
    pub fn of_plan(instance: &Instance, plan: Arc<Plan>, algorithm: &'static str) -> Self {
        let costs = instance.costs(&plan);
        let status = match () {
            () if plan.speedup > 1.0 => Status::Augmented,
            () if instance.late_jobs(&plan).next().is_some() => Status::Late,
            () => Status::Feasible,
        };
        Self {
            algorithm,
            status,
            stopped: Stopped::Finished,
            seconds: 0.0,
            minimised: Quantity::Total,
            plan: Some((plan, costs)),
            reason: None,
            bound: None,
            lp_value: None,
            guarantee: None,
            expected: None,
            figures: Vec::new(),
            exhibits: Vec::new(),
        }
    }

    pub fn costs(&self) -> Option<Costs> {
        self.plan.as_ref().map(|(_, costs)| *costs)
    }

    /// The value of what is minimised.
    pub fn value(&self) -> Option<f64> {
        self.expected.or(self.costs().map(|costs| self.minimised.of(&costs)))
    }

    /// `None` without a bound, and where a value of 0 leaves nothing to divide by.
    pub fn gap(&self) -> Option<f64> {
        Some(gap(self.value()?, self.bound?)).filter(|gap| gap.is_finite() && self.status != Status::Augmented)
    }

    /// The distance from the bound, where the value is so near 0 that a share of it says little.
    pub(crate) fn wide_gap(&self) -> Option<f64> {
        let (value, bound) = (self.value()?, self.bound.filter(|bound| bound.is_finite())?);
        (gap(value, bound) > 1.0 && self.status == Status::Feasible).then_some(value - bound)
    }
}

pub fn gap(value: f64, bound: f64) -> f64 {
    if bound >= value { 0.0 } else { (value - bound) / value.abs() }
}
