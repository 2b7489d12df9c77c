//! One algorithm on several scenarios of an instance, within one time limit.

use std::sync::Arc;

use super::ask::{Goal, ask};
use super::offer::{improve, improve_front, offered};
use crate::algorithm::{Algorithm, Refusal, Request};
use crate::control::Control;
use crate::front::{self, Axis, Extent};
use crate::model::{Front, Instance, Plan, Solution};

type Answer = Result<Solution, Refusal>;

/// An answer for each instance, in their order; fewer if it is cancelled. `watch` sees them grow and improve.
///
/// An algorithm that seeks the optimum gets every scenario's plan offered to all the others. A rule's plan is its own,
/// and a plan's chance of being on time does not carry over.
pub fn solve_scenarios(
    instances: &[Instance],
    algorithm: &dyn Algorithm,
    (request, goal): (&Request, Goal),
    control: &Control,
    watch: &mut dyn FnMut(&[Answer]),
) -> Vec<Answer> {
    let shares_plans = algorithm.is_anytime() && matches!(goal, Goal::Total | Goal::Within(_));
    let limit = if let Goal::Within(limit) = goal { Some(limit) } else { None };
    let (mut answers, mut found) = (Vec::new(), Vec::<(&Instance, Arc<Plan>)>::new());
    for (index, instance) in instances.iter().enumerate().take_while(|_| !control.is_cancelled()) {
        let offers = found.iter().filter_map(|(from, plan)| offered(from, plan, instance));
        let cheapest = offers.min_by(|a, b| a.1.total.total_cmp(&b.1.total)).map(|(plan, _)| Arc::new(plan));
        let own = Request { warm_start: request.warm_start.clone().or(cheapest), ..request.clone() };
        let share = control.unwatched().share(1.0 / (instances.len() - index) as f64);
        let mut answer = ask(instance, algorithm, &own, goal, &share);
        if let Some(solution) = answer.as_mut().ok().filter(|_| shares_plans) {
            let plan = solution.plan.clone();
            found.iter().for_each(|(from, plan)| _ = improve((instance, solution), (from, plan), limit));
            if let Some((plan, _)) = plan {
                for (earlier, answer) in instances.iter().zip(&mut answers) {
                    let Ok(solution) = answer else { continue };
                    improve((earlier, solution), (instance, &plan), limit);
                }
                found.push((instance, plan));
            }
        }
        answers.push(answer);
        watch(&answers);
    }
    answers
}

/// The front of each instance, in their order, on the axis that `axis` gives it. `watch` sees how many are done.
///
/// An algorithm that seeks the optimum gets every front's plans offered to all the others, which may add points.
pub fn trace_scenarios(
    cases: &[(Instance, Request)],
    algorithm: &dyn Algorithm,
    (extent, axis): (Extent, fn(&Instance) -> Axis),
    control: &Control,
    watch: &(dyn Fn(usize, &Front) + Sync),
) -> Vec<Result<Front, Refusal>> {
    let trace = |(index, (instance, request)): (usize, &(Instance, Request))| {
        let share = control.share(1.0 / (cases.len() - index) as f64);
        let watch = &|so_far: &Front| watch(index, so_far);
        front::curve(instance, axis(instance), front::Tracing { algorithm, request, extent, control: &share, watch })
    };
    let mut fronts: Vec<_> = cases.iter().enumerate().map(trace).collect();
    let traced = if algorithm.is_anytime() { fronts.clone() } else { Vec::new() };
    for (to, ((instance, _), own)) in cases.iter().zip(&mut fronts).enumerate() {
        let Ok(own) = own else { continue };
        for (from, other) in traced.iter().enumerate().filter(|(from, _)| *from != to) {
            let Ok(other) = other else { continue };
            improve_front((instance, own), (&cases[from].0, other), axis(instance));
        }
        if let Some((low, high)) = extent.range {
            let slack = 1e-12 * low.abs().max(high.abs());
            own.points.retain(|point| (low - slack..=high + slack).contains(&point.costs.energy));
        }
    }
    fronts
}
