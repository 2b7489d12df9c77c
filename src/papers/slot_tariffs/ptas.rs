//! The approximation scheme for weighted completion time (Chen and others 2021, section 3).
//!
//! Weights are rounded up to powers of one ratio, and the DP over periods finds the best order and slots among the sets of
//! jobs that an order can start with. Slots are chosen exactly where the paper rounds budgets, so that loses nothing. Where
//! those sets are too many, half of the allowed loss goes to `trimming`, which leaves polynomially many.

use super::completion::{DEFAULT_EPSILON, applies, if_it_fits, in_best_slots, local_search};
use super::period_dp::{self, Sequence, Stage, Stopped};
use super::sequence::{MOST_SETS, MOST_STEPS, Sequencing};
use super::trimming::Trimming;
use super::{lessons, order_steps, slot_steps};
use crate::algorithm::walkthrough::{Steps, Walked};
use crate::algorithm::{Algorithm, Outcome, Parameter, Request};
use crate::control::Control;
use crate::model::Instance;

/// Up to here the search compares exact totals under the rounded weights.
const MOST_JOBS: usize = MOST_STEPS;
/// Where the sets are too many, these are tried in turn for the advice. Beyond them the guarantee is worth little.
const LARGER_EPSILONS: [f64; 5] = [0.5, 1.0, 2.0, 4.0, 8.0];

pub struct Ptas;

/// The problem that the DP solves in place of the true one.
struct Rounded<'a> {
    problem: Sequencing<'a>,
    /// The ratio of two neighbouring weights.
    step: f64,
    trimming: Option<Trimming>,
    stages: Vec<Stage>,
}

impl<'a> Rounded<'a> {
    /// Its optimum is within `ratio` of the true one. `None` if even the trimmed sets are too many.
    fn new(instance: &'a Instance, ratio: f64) -> Option<Self> {
        let attempt = |step: f64, trimming: Option<Trimming>| {
            let mut problem = Sequencing::new(instance);
            round_up(&mut problem.weights, step);
            let stages = trimming.map_or_else(|| problem.all_stages(), |trimming| trimming.stages(&problem))?;
            Some(Self { problem, step, trimming, stages })
        };
        attempt(ratio, None).or_else(|| attempt(ratio.sqrt(), Some(Trimming::losing(ratio.sqrt()))))
    }

    fn best(&self, control: &Control) -> Result<Sequence, Stopped> {
        let problem = &self.problem;
        let known = local_search(problem, problem.best_slots(&problem.smith_order(), control)?, &control.unwatched());
        Ok(period_dp::best_below(&self.stages, &problem.calendar, known.total, control)?.unwrap_or(known))
    }
}

/// Each weight goes up to the least one times a power of `step`.
fn round_up(weights: &mut [f64], step: f64) {
    let least = weights.iter().copied().filter(|&weight| weight > 0.0).fold(f64::INFINITY, f64::min);
    for weight in weights.iter_mut().filter(|weight| **weight > 0.0) {
        *weight = least * step.powf(((*weight / least).log(step) - 1e-10).ceil());
    }
}

/// Why there is no plan. It names a larger epsilon only after it has seen that the sets fit there.
fn too_many_sets(instance: &Instance, epsilon: f64, control: &Control) -> String {
    let mut larger =
        LARGER_EPSILONS.into_iter().filter(|&larger| larger > epsilon).take_while(|_| !control.should_stop());
    let advice = match larger.find(|larger| Rounded::new(instance, 1.0 + larger).is_some()) {
        Some(larger) => format!("use auto, or --param epsilon={larger}, at which they fit"),
        None => "use auto".into(),
    };
    format!("even after trimming, the jobs form more than the limit of {MOST_SETS} sets at this epsilon; {advice}")
}

/// `watch` is shown the rounded problem and its best order.
fn run(instance: &Instance, request: &Request, control: &Control, watch: impl FnOnce(&Rounded, &[usize])) -> Outcome {
    let ratio = 1.0 + request.parameters.get(Parameter::Epsilon).unwrap_or(DEFAULT_EPSILON);
    if_it_fits(instance, |problem| {
        let Some(rounded) = Rounded::new(instance, ratio) else {
            return Ok(Outcome::unknown(too_many_sets(instance, ratio - 1.0, control)));
        };
        let best = rounded.best(control)?;
        watch(&rounded, &best.order);
        let outcome = in_best_slots(problem, &best.order, control)?;
        let bound = outcome.bound.into_iter().fold(best.total / ratio * (1.0 - 1e-9), f64::max);
        Ok(Outcome { guarantee: Some(ratio), bound: Some(bound), ..outcome })
    })
}

impl Algorithm for Ptas {
    fn name(&self) -> &'static str {
        "tariff-ptas"
    }

    fn summary(&self) -> &'static str {
        "Rounds weights to powers of 1+epsilon, then finds the best order and slots (Chen and others 2021)"
    }

    fn guarantee(&self) -> &'static str {
        "1+epsilon, for up to 500 jobs that form up to 50,000 sets"
    }

    fn parameters(&self) -> &'static [Parameter] {
        &[Parameter::Epsilon]
    }

    fn applies(&self, instance: &Instance) -> Result<(), String> {
        applies(instance, &[])?;
        let count = instance.jobs().len();
        if count <= MOST_JOBS { Ok(()) } else { Err(format!("has a limit of {MOST_JOBS} jobs, and there are {count}")) }
    }

    fn solve(&self, instance: &Instance, request: &Request, control: &Control) -> Outcome {
        run(instance, request, control, |_, _| {})
    }

    fn walkthrough(&self, instance: &Instance, request: &Request, control: &Control) -> Walked {
        let mut steps = Steps::new(instance, &lessons::PTAS);
        let outcome = run(instance, request, control, |rounded, order| {
            order_steps::add_rounding(&mut steps, &rounded.problem, rounded.step);
            order_steps::add_sets(&mut steps, &rounded.problem, &rounded.stages, rounded.trimming, order);
        });
        slot_steps::end(steps, &Sequencing::new(instance), &outcome)
    }
}
