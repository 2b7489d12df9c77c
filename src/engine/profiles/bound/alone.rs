//! Each task at its best with the site to itself, at the lowest price there ever is.
//!
//! Other tasks can only delay a task or raise the price of its power, so the sum is a lower bound. Under makespan and
//! lateness the makespan comes from the critical path and from `workload`. It takes O(modes), and it also finds the tasks
//! whose windows are too short.

use super::workload::least_makespan;
use crate::engine::common::name_jobs;
use crate::engine::incumbent::Incumbent;
use crate::engine::method::{Bound, Progress};
use crate::engine::model::{Mode, Model, Task};
use crate::model::Feature::{self, *};
use crate::model::no_later;
use crate::model::number::power;

pub struct TasksAlone;

impl Bound for TasksAlone {
    #[rustfmt::skip]
    const SUPPORTS: &'static [Feature] = &[
        MachineKinds, UnlimitedMachines, Capacities, Standby, Site, Feature::Step, Rent, SeparateFee, MixedTimes,
        UnrelatedMachines, ImmediateStart, EnergyTariff, SeveralMachines, Rejection, SeveralSpeeds, JobCosts, Penalties,
        Degree, Deadlines, Precedence, Releases, Pins, Preemption, SpeedRange, Mixing, Modes, Profiles, SharedMachines,
        Downtime, PauseRules, CarbonPrice, SoftDeadlines, OptionalJobs,
    ];

    fn start(incumbent: &Incumbent) -> Option<Self> {
        incumbent.model_beyond_lanes().map(|_| Self)
    }

    fn step(&mut self, incumbent: &Incumbent) -> Progress {
        let model = incumbent.model();
        let unloaded = model.meter.and_then(|_| model.instance.bill(&[]).fault);
        let must_run = |task: &usize| model.tasks[*task].reject.is_infinite();
        let reason = unloaded.map(|fault| format!("with no job running, {fault}"));
        match reason.or_else(|| model.graph.topological().filter(must_run).find_map(|task| impossible(model, task))) {
            Some(reason) => incumbent.prove_infeasible(reason),
            None => incumbent.raise(least_sum(model) + if model.has_makespan { least_makespan(model) } else { 0.0 }),
        }
        Progress::Done
    }
}

/// A lower bound on the total without its makespan.
pub fn least_sum(model: &Model) -> f64 {
    let least = |(index, task): (usize, &Task)| {
        let running = least_running_cost(model, index, |_| 0.0);
        if running.is_finite() || running < 0.0 {
            running + model.service(index, task.earliest + task.shortest)
        } else {
            running
        }
        .min(task.reject)
    };
    model.tasks.iter().enumerate().map(least).sum::<f64>() + standby_gain(model, model.horizon.opening)
}

/// The least that a task's energy and rent can cost, however it is paused and its speeds are mixed. `idle` is the part of
/// a mode's power that is counted elsewhere.
pub fn least_running_cost(model: &Model, task: usize, idle: impl Fn(&Mode) -> f64) -> f64 {
    let price = model.energy_price * model.horizon.lowest_price;
    let cost = |mode: &Mode| match model.speed_range(task, mode) {
        None => mode.rent + price * (mode.power - idle(mode)) * mode.duration,
        // Energy and rent are each monotone in the speed, so each is least at one end of the range.
        Some(range) => {
            let energy = |speed: f64| range.factor * range.work * power(speed, range.exponent - 1.0);
            let bill = if price * range.factor * range.work == 0.0 {
                0.0
            } else {
                (price * energy(range.low)).min(price * energy(range.high))
            };
            bill + mode.rent * mode.speed / range.high
        }
    };
    model.modes_of(task).iter().map(cost).fold(f64::INFINITY, f64::min)
}

/// The most that standby machines could earn from `time` on, outside their runs, at negative prices; as a cost.
pub fn standby_gain(model: &Model, time: f64) -> f64 {
    let rate = model.energy_price * model.horizon.lowest_price * model.most_standby_power();
    if rate < 0.0 && time < model.horizon.closing { rate * (model.horizon.closing - time) } else { 0.0 }
}

fn impossible(model: &Model, index: usize) -> Option<String> {
    let (task, instance) = (&model.tasks[index], &model.instance);
    let (job, end) = (&instance.jobs()[task.job], task.earliest + task.shortest);
    let name = || name_jobs(instance, &[task.job]);
    if task.modes.is_empty() {
        if let Some(shortage) = instance.shortage(task.job) {
            return Some(format!("{} {shortage}; a job takes all of a machine's resource from one machine", name()));
        }
        let lacks = match (job.pin.is_empty(), instance.has(SharedMachines)) {
            (false, false) => "what it is pinned to",
            (false, true) => "what it is pinned to and enough of what it uses",
            (true, _) => "enough of what it uses; a job takes all of a machine's resource from one machine",
        };
        return Some(format!("no machine that {} may use has {lacks}", name()));
    }
    let held_up = if task.earliest > model.step.ceil(job.release.max(job.pin.start.unwrap_or(0.0))) {
        ", after the jobs that it waits for".into()
    } else if let Some(step) = model.step.0.filter(|_| task.earliest > job.release) {
        format!(", on the grid of `step`, which is {}", instance.spec().span(step))
    } else {
        String::new()
    };
    let start = || format!("can start at {} at the earliest{held_up}", instance.clock(task.earliest));
    // A pinned start is checked to six digits.
    if task.earliest > task.latest_start + 1e-6 * task.latest_start.abs() + 1e-7 {
        return Some(format!("{} must start at {}, but {}", name(), instance.clock(task.latest_start), start()));
    }
    let closing = model.horizon.closing;
    let limit = match job.deadline.filter(|_| task.soft_deadline.is_infinite()) {
        Some(deadline) if !no_later(end, deadline) => format!("its deadline is {}", instance.clock(deadline)),
        _ if no_later(end, closing) => return None,
        _ if instance.prices().is_some_and(|prices| prices.end() == closing) => {
            format!("the prices run out at {}", instance.clock(closing))
        }
        _ => format!("the base load alone is above `max_load` from {}", instance.clock(closing)),
    };
    Some(format!("{} {} and takes at least {}, but {limit}", name(), start(), instance.spec().span(task.shortest)))
}
