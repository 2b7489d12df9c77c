//! Which models the programme over ticks takes, and for which its result is a proof.

use super::label::MOST_SLOTS;
use super::ticks::idle_power;
use crate::engine::model::{Calendar, Epoch, Model, Task, slack};
use crate::model::Feature::{self, *};
use crate::model::{Instance, Readiness};

#[rustfmt::skip]
pub const TICK_FEATURES: &[Feature] = &[
    MachineKinds, UnlimitedMachines, Capacities, Standby, Site, Step, Rent, SeparateFee, MixedTimes, UnrelatedMachines,
    ImmediateStart, EnergyTariff, SeveralMachines, Rejection, SeveralSpeeds, JobCosts, Penalties, Degree, Deadlines,
    Precedence, Releases, Pins, Preemption, Modes, Profiles, SharedMachines, Downtime, PauseRules, CarbonPrice,
    SoftDeadlines, OptionalJobs,
];

pub const MOST_TASKS: usize = 24;
const MOST_MODES: usize = 400;
/// Up to about this many tasks a proof is likely within seconds.
pub const LIKELY_TASKS: usize = 10;

/// The error is a phrase that follows the algorithm's name.
pub fn proves_optimum(instance: &Instance) -> Result<(), String> {
    instance.uses_only(&[TICK_FEATURES, &[UseCost]].concat()).map_err(|reason| format!("{reason} on a shared site"))?;
    if instance.jobs().len() > LIKELY_TASKS {
        return Err(format!("takes at most {LIKELY_TASKS} jobs on a shared site; auto gives a proven gap"));
    }
    let model = Model::with_machines_apart(instance);
    let is_on_ticks = model.modes.iter().all(|mode| mode.duration > 0.0) && model.lattice_unit().is_some();
    // The labels count from the least lateness, which a plan that rejects every job with a due time does not have.
    let must_count = |task: &Task| task.since.is_finite() && task.reject.is_infinite();
    if model.has_makespan && model.least_makespan() < 0.0 && !model.tasks.iter().any(must_count) {
        Err("does not handle lateness where every job with a `due` may be rejected; auto gives a proven gap".into())
    } else if is_on_ticks && is_exact(&model) && last_pause(&model).is_finite() && begins_off(&model) {
        Ok(())
    } else if is_on_ticks && !model.all_run_whole() {
        Err("does not handle these pauses on a shared site; auto gives a proven gap".into())
    } else {
        Err("needs a `step` of which the run times are simple fractions or multiples".into())
    }
}

/// Whether the labels can describe the model's plans, and are few enough to try.
pub fn fits(model: &Model) -> bool {
    let machines = |standby: bool| {
        let pools = model.pools.iter().filter(|pool| pool.standby == standby);
        pools.map(|pool| pool.machines.len().min(model.tasks.len()).max(pool.lanes.len())).sum::<usize>()
    };
    machines(true) + machines(false).min(model.tasks.len()) <= MOST_SLOTS
        && model.modes.len() <= MOST_MODES
        && model.modes.iter().all(|mode| mode.duration > 0.0)
        && begins_off(model)
}

/// Every standby machine is off at the first tick, and may wake from then on.
pub fn begins_off(model: &Model) -> bool {
    let opening = model.horizon.opening;
    let is_off =
        |readiness: Readiness| matches!(readiness, Readiness::Off { until } if until <= opening + slack(opening));
    model.pools.iter().all(|pool| !pool.standby || is_off(pool.readiness))
}

/// The last deadline of a task that can pause. The ticks must reach it, since only whole runs are priced beyond them.
pub fn last_pause(model: &Model) -> f64 {
    let can_pause = |task: &usize| model.modes_of(*task).iter().any(|mode| model.can_pause(*task, mode));
    (0..model.tasks.len()).filter(can_pause).map(|task| model.tasks[task].deadline).fold(0.0, f64::max)
}

/// Whether some best plan does everything at ticks.
pub fn is_exact(model: &Model) -> bool {
    let (span, mut calendar) = (&model.horizon, Calendar::new(model));
    let mut standby = (0..model.pools.len()).filter(|&pool| model.pools[pool].standby);
    let latest_waking =
        standby.clone().filter_map(|pool| model.states(pool).last()).map(|off| off.wake_time).fold(0.0, f64::max);
    calendar.cover(model, span.closing.min(span.settled.max(span.opening + latest_waking) + span.cycle));
    let epochs = || calendar.epochs.iter().filter(|epoch| epoch.start < span.closing);
    // Between two ticks, a change that takes no time could trade a negative price against the meter or a pause.
    let is_subtle = |pool: usize| {
        let states = model.states(pool);
        let has_instant_change = states.len() == 1 || states[1..].iter().any(|s| s.wake_time * s.enter_time == 0.0);
        let is_after_waking = |epoch: &&Epoch| epoch.supply.until > states[states.len() - 1].wake_time;
        has_instant_change && epochs().filter(is_after_waking).any(|epoch| epoch.lowest_price() < 0.0)
    };
    if model.all_run_whole() {
        return model.has_lattice_optimum() && (model.meter.is_none() || !standby.any(is_subtle));
    }
    // Where the only way to pause is in two halves, no stretch has a length to choose, and each is like a whole run.
    let keeps_mode_and_machine = |task: usize| !model.can_change_mode(task) && !model.is_mobile(task);
    let has_fixed_stretches = |task: usize| {
        let least = model.tasks[task].min_run;
        model.modes_of(task).iter().all(|mode| mode.duration <= 2.0 * least || !model.can_pause(task, mode))
    };
    if model.step.0.is_none() || !(0..model.tasks.len()).all(keeps_mode_and_machine) {
        return false;
    }
    if (0..model.tasks.len()).all(has_fixed_stretches) {
        return model.meter.is_none() || !standby.any(is_subtle);
    }
    // A stretch starts on the grid, so within a tick the load only falls. With a convex bill the cost is then concave in the
    // stretches' lengths, and least where they are whole ticks. A meter or a curved service term would break that.
    let is_convex = epochs().all(|epoch| epoch.first_price() <= epoch.supply.price);
    let load_only_falls = model.modes.iter().all(|mode| model.power_range(mode).0 >= idle_power(model, mode))
        && standby
            .all(|pool| !is_subtle(pool) && model.states(pool).iter().all(|s| s.power <= model.states(pool)[0].power));
    model.meter.is_none() && !model.instance.has(Degree) && is_convex && load_only_falls
}
