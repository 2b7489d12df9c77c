//! What planning around a tariff saves.

use std::time::Duration;

use super::lanes::construct::dispatch;
use super::lanes::problem::{LaneProblem, Mode};
use super::profiles;
use super::views::lanes_suffice;
use crate::control::Control;
use crate::model::{Costs, Figure, Instance, Job, Plan, check};

/// The plan that a saving is counted against.
#[derive(Clone, Copy, Debug)]
pub struct Baseline {
    pub costs: Costs,
    /// Set where running at once breaks a limit.
    remark: Option<(&'static str, &'static str)>,
    has_bill: bool,
    has_carbon: bool,
}

/// The baseline may take this share of a solve's time limit, and always the second figure.
const TIME_SHARE: f64 = 0.4;
const LEAST_TIME: Duration = Duration::from_millis(150);

const DELAYED: (&str, &str) =
    ("at_once_delayed", "running at once breaks a limit, so the earliest plan that keeps them is compared");
const LATE: (&str, &str) = ("at_once_late", "running at once misses a deadline");

/// Every job as soon as it can run, first come first served, at the speed nearest 1; or, where that breaks a limit, the
/// earliest plan found that keeps them. `None` without a tariff, a site or carbon, or if neither plan has a bill.
pub fn at_once(instance: &Instance) -> Option<Baseline> {
    at_once_within(instance, &Control::unlimited())
}

/// The same, as a part of a solve under this control. `None` also if it would take too much of the time.
pub fn at_once_within(instance: &Instance, control: &Control) -> Option<Baseline> {
    at_once_with_plan(instance, control).map(|(baseline, _)| baseline)
}

/// The same with its plan, which may miss a deadline.
pub fn at_once_with_plan(instance: &Instance, control: &Control) -> Option<(Baseline, Plan)> {
    let has_bill = instance.prices().is_some() || instance.spec().site.is_some();
    let has_carbon = instance.spec().carbon.is_some();
    if instance.jobs().is_empty() || !(has_bill || has_carbon) {
        return None;
    }
    let allowed = control.remaining().map(|left| left.mul_f64(TIME_SHARE).max(LEAST_TIME));
    let control = &allowed.map_or_else(|| control.clone(), |time| control.without_deadline().at_most(time));
    let checked = |plan: Plan| Some((check(instance, &plan).ok()?, plan));

    let first_come = first_come_first_served(instance, control);
    let ((costs, plan), remark) = match first_come.clone().and_then(checked) {
        Some(valid) => (valid, None),
        None => match profiles::earliest_plan(instance, true, control).and_then(checked) {
            Some(valid) => (valid, Some(DELAYED)),
            None if control.should_stop() => return None,
            None => (first_come.map(|plan| (instance.costs(&plan), plan))?, Some(LATE)),
        },
    };
    costs.total.is_finite().then_some((Baseline { costs, remark, has_bill, has_carbon }, plan))
}

fn first_come_first_served(instance: &Instance, control: &Control) -> Option<Plan> {
    if !lanes_suffice(instance) {
        return profiles::earliest_plan(instance, false, control);
    }
    let problem = LaneProblem::new(instance);
    let nominal = |job: usize| problem.nearest_mode(job, instance.jobs()[job].work);
    let modes: Vec<Mode> = (0..problem.len()).map(nominal).collect();
    let schedule = dispatch(&problem, &modes, |job| problem.tasks[job].release, control)?;
    Some(schedule.to_plan(&problem))
}

impl Baseline {
    /// The baseline of only the jobs that the plan runs, since work that is not done is no saving.
    pub fn for_jobs_of(self, instance: &Instance, plan: &Plan) -> Option<Self> {
        if plan.rejected().next().is_none() {
            return Some(self);
        }
        let jobs = instance.jobs().iter().enumerate().filter(|(job, _)| plan.start(*job).is_some());
        let running = instance.with_jobs(jobs.map(|(_, job)| Job { reject: None, ..job.clone() }).collect())?;
        at_once_within(&running, &Control::within(Duration::ZERO))
    }
}

pub fn saving_figures(baseline: Baseline, instance: &Instance, plan: &Plan) -> Vec<Figure> {
    let Some(alike) = baseline.for_jobs_of(instance, plan) else { return Vec::new() };
    let (before, after) = (alike.costs, instance.costs(plan));
    let mut figures = Vec::new();
    if alike.has_bill {
        figures.push(Figure::new("energy_at_once", "bill if run at once at nominal speed", before.energy));
        figures.push(Figure::new("energy_saving", "saving on that bill", before.energy - after.energy));
        // The total has the fees of the jobs that are left out, so it is set against running them all.
        figures.push(Figure::new("total_saving", "saving on its total", baseline.costs.total - after.total));
    }
    if alike.has_carbon {
        figures.push(Figure::new("carbon_at_once", "kg of carbon if run at once", before.carbon));
    }
    figures.extend(alike.remark.map(|(key, label)| Figure::new(key, label, 1.0)));
    figures
}
