//! The exact methods: each either proves a plan best, or says how far it got.

mod branch;
mod choices;
mod orders;
mod pareto;
mod sets;

use crate::bound::Guide;
use crate::control::Control;
use crate::model::Feature;
use crate::timing::{Problem, Shape, Timetable};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// A DP over the sets of finished jobs, on one machine.
    Sets,
    /// Branch and bound over list schedules.
    Branch,
    /// Every order, each with its best timing.
    Orders,
}

pub struct Attempt {
    /// The best plan that it met below the cost to beat.
    pub timetable: Option<Timetable>,
    /// Holds for plans without preemption; infinite if there are none.
    pub bound: f64,
    /// More effort would change nothing.
    pub finished: bool,
}

impl Method {
    pub fn for_problem(problem: &Problem) -> Self {
        let speeds_follow_from_weights = problem.machines == 1
            && problem.shape == Shape::Linear
            && !problem.constrained
            && !problem.instance.has(Feature::Releases);
        if problem.has_tariff() || (problem.continuous && !speeds_follow_from_weights) {
            Self::Orders
        } else if problem.machines == 1 {
            Self::Sets
        } else {
            Self::Branch
        }
    }

    /// With more jobs than this it is not worth a try.
    pub fn most_jobs(self, problem: &Problem) -> usize {
        match self {
            Self::Sets if problem.shape == Shape::Peak => 16,
            Self::Sets => sets::MOST_JOBS,
            Self::Branch => 16,
            Self::Orders if problem.machines == 1 => 9,
            Self::Orders => 7,
        }
    }

    /// Looks for a plan that costs less than `upper`. `effort` is about how many partial plans it may keep a job.
    /// `None` when stopped.
    pub fn attempt(
        self,
        problem: &Problem,
        upper: f64,
        guide: Option<&Guide>,
        effort: usize,
        control: &Control,
    ) -> Option<Attempt> {
        // Only a plan that is better by more than rounding is of interest.
        let upper = if upper.is_finite() { upper - 1e-9 * upper.abs() } else { upper };
        match self {
            Self::Sets if problem.shape == Shape::Peak => pareto::least_total(problem, upper, effort, control),
            Self::Sets => sets::beam(problem, upper, guide, effort, control),
            Self::Branch => branch::search(problem, upper, guide, effort, control),
            Self::Orders => orders::enumerate(problem, upper, effort, control),
        }
    }
}

/// A timetable for each non-dominated pair of costs that `wanted(service, energy)` accepts, and perhaps a few more. It must
/// accept anything lower than what it accepts. `None` where the front is not a list of points, is too large, or when stopped.
pub fn front(problem: &Problem, wanted: impl Fn(f64, f64) -> bool, control: &Control) -> Option<Vec<Timetable>> {
    const MOST_LABELS: usize = 400_000;
    match problem.machines {
        _ if problem.continuous || problem.preemptive || problem.has_tariff() => None,
        1 if problem.len() <= 16 => pareto::pareto(problem, wanted, MOST_LABELS, control),
        _ if problem.len() <= 9 => branch::front(problem, &wanted, MOST_LABELS, control),
        _ => None,
    }
}
