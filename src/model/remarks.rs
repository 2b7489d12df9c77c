//! What is valid in an instance, but has no effect and so may be a mistake.

use rustc_hash::FxHashSet;

use super::number::{readable, within};
use super::spelling::misspelt;
use super::{Instance, Job, JobMode, Machine, Objective, Spec, Speeds, TimeUnit};

impl Instance {
    /// Keys that are valid but change nothing in this instance, so that none is ignored in silence.
    pub fn remarks(&self) -> Vec<String> {
        let (spec, objective) = (self.spec(), self.objective().name());
        let summed = spec.objective.is_weighted_sum();
        let any = |test: fn(&Job) -> bool| spec.jobs.iter().any(test);
        let needs_due = matches!(spec.objective, Objective::Tardiness | Objective::Lateness);
        let is_timed = |kind: &Machine| kind.sleep.iter().any(|s| s.wake_time + s.enter + s.enter_time > 0.0);
        [
            (
                spec.machines.iter().any(|kind| !kind.standby && is_timed(kind)),
                "`wake_time`, `enter` and `enter_time` have no effect without `standby = true`".into(),
            ),
            (
                self.is_slot_billed() && spec.resources.iter().any(|resource| resource.price > 0.0),
                "with slot billing the slots are the whole bill, so resources cost no rent".into(),
            ),
            (
                spec.jobs.iter().any(|job| job.min_run > 0.0 && !job.pausable.unwrap_or(spec.preemptive)),
                "`min_run` has no effect on a job that may not pause; `pausable = true` lets it".into(),
            ),
            (!summed && spec.degree != 1.0, format!("`degree` has no effect on the {objective} objective")),
            (
                !summed && any(|job| !job.penalty.is_empty()),
                format!("`penalty` has no effect on the {objective} objective"),
            ),
            (
                needs_due && !spec.jobs.is_empty() && !any(|job| job.due.is_some() || !job.penalty.is_empty()),
                format!("no job has a `due` time, so {objective} is always 0"),
            ),
            (
                self.is_slot_billed()
                    && (self.points().len() != 1 || any(|job| job.energy != 1.0 || !job.costs.is_empty())),
                "with slot billing a slot costs the same whatever runs in it, at any speed".into(),
            ),
        ]
        .into_iter()
        .filter_map(|(holds, remark)| holds.then_some(remark))
        .chain(idle_down_time(self))
        .chain(misspelt_limit(spec))
        .chain(hopeless_job(self))
        .chain(minutes_read_as_hours(spec))
        .collect()
    }

    /// A resource of which no machine that the job may use has what the job needs in its leanest mode.
    pub fn shortage(&self, index: usize) -> Option<String> {
        let (spec, job) = (self.spec(), &self.jobs()[index]);
        let kinds = || {
            let allowed =
                |name: &Option<String>| job.on.is_empty() || name.as_ref().is_some_and(|name| job.on.contains(name));
            spec.machines.iter().filter(move |kind| allowed(&kind.name))
        };
        spec.resource_names().into_iter().filter(|name| spec.is_local(name)).find_map(|name| {
            let in_modes = (0..job.modes.len()).map(|mode| self.amount_of(index, 0, Some(mode), name));
            let need = in_modes.reduce(f64::min).unwrap_or_else(|| self.amount_of(index, 0, None, name));
            let most = kinds().filter_map(|kind| Some(kind.capacity_of(name)?.range().1)).fold(0.0, f64::max);
            (!within(need, most)).then(|| {
                format!(
                    "needs {} of {name:?}, and no machine that it may use has more than {}",
                    readable(need),
                    readable(most)
                )
            })
        })
    }
}

/// The first optional job that no plan can run. Its rejection would otherwise look like a matter of cost.
fn hopeless_job(instance: &Instance) -> Option<String> {
    let spec = instance.spec();
    let max_load = spec.site.as_ref().and_then(|site| site.max_load.as_ref()).map(|load| load.range().1);
    let mut optional = spec.jobs.iter().enumerate().filter(|(_, job)| job.reject.is_some());
    optional.find_map(|(index, job)| {
        let overload = || {
            let (most, least) = (max_load?, least_power(instance, job)?);
            let cause = format!("draws at least {}, and `max_load` is at most {}", readable(least), readable(most));
            (!within(least, most)).then_some(cause)
        };
        Some(format!("job {:?} is left out of every plan: it {}", job.id, instance.shortage(index).or_else(overload)?))
    })
}

/// `None` where a speed range or a table of costs sets the job's power, or it has no work.
fn least_power(instance: &Instance, job: &Job) -> Option<f64> {
    if !job.modes.is_empty() {
        let peak = |mode: &JobMode| if mode.duration() > 0.0 { mode.power.range().1 } else { 0.0 };
        return job.modes.iter().map(peak).reduce(f64::min);
    }
    let kinds = 0..instance.spec().machines.len();
    let is_listed =
        job.work > 0.0 && job.costs.is_empty() && kinds.clone().all(|kind| !instance.points_of(kind).is_empty());
    let powers = kinds.flat_map(|kind| instance.points_of(kind)).map(|point| job.energy * point.power);
    powers.reduce(f64::min).filter(|_| is_listed)
}

/// A `step` or a `meter` of so many hours as is usual in minutes.
fn minutes_read_as_hours(spec: &Spec) -> Option<String> {
    const USUAL_MINUTES: [f64; 5] = [5.0, 10.0, 15.0, 30.0, 60.0];
    let is_in_hours = spec.time_unit.map_or(spec.origin.is_some(), |unit| unit == TimeUnit::Hours);
    let lengths = [("step", spec.step), ("meter", spec.site.as_ref().and_then(|site| site.meter))];
    lengths.into_iter().find_map(|(key, length)| {
        let length = length.filter(|length| is_in_hours && USUAL_MINUTES.contains(length))?;
        Some(format!("`{key}` is {length} hours; write \"{length}m\" for minutes"))
    })
}

/// The first down time that no job's window reaches, as when it has the wrong month.
fn idle_down_time(instance: &Instance) -> Option<String> {
    let spec = instance.spec();
    // A routine has further nights, and a room without jobs has no windows yet.
    let has_all_its_jobs =
        || !spec.jobs.is_empty() && spec.other_nights.is_empty() && !spec.jobs.iter().any(Job::recurs);
    if spec.machines.iter().all(|kind| kind.down.is_empty()) || !has_all_its_jobs() {
        return None;
    }
    // By rising release, each with the latest end of the windows that have opened by then.
    let closing = instance.prices().map_or(f64::INFINITY, |prices| prices.end());
    let mut windows: Vec<_> = spec.jobs.iter().map(|job| (job.release, job.deadline.unwrap_or(closing))).collect();
    windows.sort_by(|a, b| a.0.total_cmp(&b.0));
    (1..windows.len()).for_each(|place| windows[place].1 = windows[place].1.max(windows[place - 1].1));
    let is_reached = |from: f64, until: f64| {
        windows[..windows.partition_point(|window| window.0 < until)].last().is_some_and(|window| window.1 > from)
    };
    spec.machines.iter().find_map(|kind| {
        let &(from, until) = kind.down.iter().find(|&&(from, until)| !is_reached(from, until))?;
        let whose = kind.name.as_ref().map_or(String::new(), |name| format!(" of {name:?}"));
        let (from, until) = (spec.clock(from), spec.clock(until));
        Some(format!("the `down` time{whose} from {from} to {until} lies outside every job's window; check its date"))
    })
}

/// The first capacity that nothing uses, in a table that lacks a name like it which is used.
fn misspelt_limit(spec: &Spec) -> Option<String> {
    let shared = spec.resources.iter().filter(|it| it.capacity.is_some()).map(|it| it.name.as_str()).collect();
    let local =
        spec.machines.iter().map(|kind| kind.capacity.iter().flatten().map(|(name, _)| name.as_str()).collect());
    let tables: Vec<Vec<&str>> = [shared].into_iter().chain(local).filter(|names: &Vec<_>| !names.is_empty()).collect();
    if tables.is_empty() {
        return None;
    }
    let by_jobs = spec.jobs.iter().flat_map(|job| job.modes.iter().flat_map(|mode| &mode.uses).chain(&job.uses));
    let by_points = spec.machines.iter().flat_map(|kind| match &kind.speeds {
        Speeds::Points(points) => &points[..],
        _ => &[],
    });
    let used: FxHashSet<&str> =
        by_jobs.chain(by_points.flat_map(|point| &point.uses)).map(|(name, _)| name.as_str()).collect();
    tables.iter().find_map(|table| {
        let lacking = || used.iter().copied().filter(|name| !table.contains(name));
        let mut unused = table.iter().filter(|name| !used.contains(*name));
        let (name, meant) = unused.find_map(|name| Some((name, misspelt(name, lacking())?)))?;
        Some(format!("no job uses {name:?}, so its capacity has no effect; did you mean {meant:?}?"))
    })
}
