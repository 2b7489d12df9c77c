//! Speeds and start times for a fixed order.

mod arrangement;
mod common_due;
mod convex;
mod golden;
mod hull;
pub mod labels;
mod listed;
mod min_cut;
mod network;
mod pressure;
mod priced;
mod problem;
mod retime;
#[cfg(test)]
mod tests;
mod timetable;

pub use arrangement::{Arrangement, Pace, cheapest_mix, push_runs};
pub use golden::golden_section;
pub use pressure::pressures;
pub use problem::{Mode, Problem, Shape, Task, excess};
use retime::{Lane, Stop};
pub use retime::{QUICK, Retimed, THOROUGH, retime};
pub use timetable::{Entry, Placer, Score, Tally, Timetable};

use crate::control::Control;
use crate::model::{Instance, Plan};

/// The best speeds and start times that keep this order, without preemption: exact on one machine, and on several for
/// the machines that list scheduling assigns. When stopped, a good estimate. `None` if it misses a deadline.
pub fn best_for_order(instance: &Instance, order: &[usize], control: &Control) -> Option<Plan> {
    let problem = Problem::new(instance);
    let timetable = time_order(&problem, order, control).timetable;
    (timetable.score(&problem).violation == 0.0).then(|| timetable.to_plan(&problem))
}

/// [`best_for_order`] as a timetable, which may miss deadlines.
pub fn time_order(problem: &Problem, order: &[usize], control: &Control) -> Retimed {
    if let Some(timetable) = common_due::timetable(problem, order) {
        return Retimed { timetable, exact: true };
    }
    let list = |mode: &dyn Fn(usize) -> Mode| Timetable::list(problem, order.iter().map(|&job| (job, mode(job))));
    let mut best = list(&|job| problem.modes(job)[0]);
    let pressures = pressures(problem, &best);
    let mut candidates = vec![list(&|job| problem.mode_under(job, pressures[job]))];
    if problem.constrained && problem.instance.speed_range().is_some() {
        candidates.push(list(&|job| problem.mode_at_speed(job, f64::INFINITY)));
    }
    for candidate in candidates {
        if candidate.score(problem).beats(best.score(problem)) {
            best = candidate;
        }
    }
    match retime(problem, &best, THOROUGH, control) {
        Some(retimed) if retimed.exact || retimed.timetable.score(problem).beats(best.score(problem)) => retimed,
        _ => Retimed { timetable: best, exact: false },
    }
}
