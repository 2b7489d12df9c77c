//! What planning around a tariff saves.

use crate::control::Control;
use crate::model::{Figure, Instance, Plan};
use crate::search::dispatch;
use crate::timing::{Mode, Problem};

/// Against running every job as soon as it can, first come first served, at the speed nearest 1. Nothing where there is
/// no tariff, or where that plan would run past its end and so has no bill.
pub fn figures(instance: &Instance, plan: &Plan) -> Vec<Figure> {
    if instance.prices().is_none() || instance.jobs().is_empty() {
        return Vec::new();
    }
    let problem = Problem::new(instance);
    let modes: Vec<Mode> =
        instance.jobs().iter().enumerate().map(|(index, job)| problem.nearest_mode(index, job.work)).collect();
    let at_once = dispatch(&problem, &modes, |job| problem.tasks[job].release, &Control::unlimited());
    let Some(before) =
        at_once.map(|timetable| instance.costs(&timetable.to_plan(&problem))).filter(|costs| costs.total.is_finite())
    else {
        return Vec::new();
    };
    let after = instance.costs(plan);
    vec![
        Figure::new("energy_at_once", "bill if run at once at nominal speed", before.energy),
        Figure::new("energy_saving", "saving on that bill", before.energy - after.energy),
        Figure::new("total_saving", "saving on its total", before.total - after.total),
    ]
}
