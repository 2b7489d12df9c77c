//! A plan read back from JSON or CSV, and checked against an instance.

mod csv;
mod document;

use std::path::Path;

use rustc_hash::FxHashMap;

use crate::files::clock::{self, Axis};
use crate::files::error::{Error, Result, quoted};
use crate::files::{decode, guard};
use crate::model::{self, Costs, Instance, Job, Plan, Quantity, Run, Sleep, Standby, Status, TimeUnit};
use document::{Document, JobEntry, RunEntry, SleepEntry, StandbyEntry, id_text};

#[derive(Clone, Debug, PartialEq)]
pub struct Verdict {
    /// Recomputed from the runs, where they are feasible.
    pub costs: Option<Costs>,
    /// The first broken rule or false claim.
    pub fault: Option<String>,
    /// The jobs that miss their deadlines, in a plan that says that it is late.
    pub late: Vec<usize>,
}

fn with_text<T>(path: &Path, read: impl FnOnce(&str) -> Result<T>) -> Result<T> {
    decode::with_text(path, read).inspect(|_| guard::allow_newer_plan(path))
}

fn parse(text: &str) -> Result<Document> {
    if csv::recognises(text) { csv::read(text) } else { document::from_json(text) }
}

/// A plan as it was written, which can be laid on any instance that has its jobs.
pub struct Written(Document);

/// A plan that has passed the checker.
pub struct Checked {
    pub plan: Plan,
    pub costs: Costs,
    /// A cost that was stated with it, and that it does not have.
    pub false_cost: Option<String>,
}

impl Written {
    pub fn read(path: &Path) -> Result<Self> {
        with_text(path, parse).map(Self)
    }

    pub fn from_json(text: &str) -> Result<Self> {
        document::from_json(text).map(Self)
    }

    /// Other JSON may have a `status` too, and so pass for a record of no plan.
    pub fn has_jobs(&self) -> bool {
        self.0.jobs.as_ref().is_some_and(|jobs| !jobs.is_empty()) || !self.0.rejected.is_empty()
    }

    /// The error is the first rule that the plan breaks. What it claims of a bound or a proof is not looked at.
    pub fn checked(&self, instance: &Instance) -> std::result::Result<Checked, String> {
        let plan = plan(instance, &self.0)?;
        let costs = model::check(instance, &plan).map_err(|fault| fault.message)?;
        Ok(Checked { plan, costs, false_cost: false_cost(instance, &self.0, &costs) })
    }

    /// The instance with all the deadlines that this plan counts.
    pub fn with_its_deadlines(&self, instance: &Instance) -> Instance {
        with_declared_deadlines(instance, &self.0)
    }

    /// [`Self::checked`], but a plan that says that it is late may miss deadlines.
    pub fn checked_as_declared(&self, instance: &Instance) -> std::result::Result<Checked, String> {
        self.checked(&as_declared(instance, &self.0))
    }
}

/// The instance that a plan is held to: with deadlines that may be missed, if it says that it is late.
fn as_declared(instance: &Instance, document: &Document) -> Instance {
    let instance = with_declared_deadlines(instance, document);
    if document.status() == Some(Status::Late) { instance.with_soft_deadlines(0.0) } else { instance }
}

/// A deadline that gave way to a running job counts again for a plan that lists that job as late.
fn with_declared_deadlines(instance: &Instance, document: &Document) -> Instance {
    let late = document.late.as_ref().and_then(serde_json::Value::as_array).map_or(&[][..], Vec::as_slice);
    let is_listed = instance.spec().conceded.iter().any(|(id, _)| late.iter().any(|listed| listed == id));
    if is_listed { instance.with_conceded_deadlines() } else { instance.clone() }
}

pub fn check_plan_file(instance: &Instance, path: &Path) -> Result<Verdict> {
    with_text(path, |text| check_plan(instance, text))
}

/// The plan in a file, whatever costs that states; or the first rule that it breaks.
pub fn checked_plan_file(instance: &Instance, path: &Path) -> Result<std::result::Result<Plan, String>> {
    Ok(Written::read(path)?.checked_as_declared(instance).map(|checked| checked.plan))
}

/// A plan that was made before the jobs or the prices changed, on this instance's time axis. Jobs that have gone are
/// left out and new ones have no runs, so it need not be feasible.
pub fn read_earlier_plan(instance: &Instance, path: &Path) -> Result<Plan> {
    with_text(path, |text| earlier_plan(instance, &parse(text)?))
}

fn earlier_plan(instance: &Instance, document: &Document) -> Result<Plan> {
    let (jobs, axis) = (instance.jobs(), Axis::of(instance.spec()));
    let origin = document.origin.as_deref().and_then(clock::parse_origin);
    let shift = origin.and_then(|origin| axis.time_of(clock::stamp(&origin))).unwrap_or(0.0);
    let scale =
        document.time_unit.as_deref().and_then(TimeUnit::from_name).map_or(1.0, |unit| unit.seconds() / axis.unit);
    let index_of: FxHashMap<&str, usize> = jobs.iter().map(|job| job.id.as_str()).zip(0..).collect();
    let time = |time: f64| shift + scale * time;
    let renumbered = renumbering(instance, document);
    let entries = document.jobs.iter().flatten().filter_map(|entry| Some((*index_of.get(entry.id.as_str())?, entry)));
    let (mut runs, mut is_listed) = (Vec::new(), vec![false; jobs.len()]);
    for (job, entry) in entries.filter(|&(job, _)| !std::mem::replace(&mut is_listed[job], true)) {
        let run = |&RunEntry { machine, start, end, speed, point }: &RunEntry| {
            let machine = renumbered(usize::try_from(machine).ok()?)?;
            if !jobs[job].modes.is_empty() {
                let point = Some(mode_of(&jobs[job], entry, scale)?);
                return (start <= end).then_some(Run {
                    job,
                    machine,
                    start: time(start),
                    end: time(end),
                    speed: 1.0,
                    point,
                });
            }
            let points = instance.points_of(instance.kind_of(machine));
            let point = point.and_then(|point| usize::try_from(point).ok());
            let of_point = || Some(points.get(point.or((points.len() == 1).then_some(0))?)?.speed);
            let speed = speed.or_else(of_point).unwrap_or(jobs[job].work / (scale * (end - start)));
            let has_speed = |point: &usize| points.get(*point).is_some_and(|point| close(point.speed, speed, 1e-9));
            let point = point.into_iter().chain(0..points.len()).find(has_speed);
            let is_run = (point.is_some() || points.is_empty()) && speed > 0.0 && speed.is_finite() && start <= end;
            is_run.then_some(Run { job, machine, start: time(start), end: time(end), speed, point })
        };
        runs.extend(entry.runs.iter().filter_map(run));
    }
    let is_known = |id| index_of.contains_key(id_text(id).as_str());
    let has_some = is_listed.contains(&true) || document.rejected.iter().chain(&document.done).cloned().any(is_known);
    if !has_some && !jobs.is_empty() {
        return Err(Error::new("this plan has none of the jobs; name one that `solve --format json` wrote for them"));
    }
    let standby = |entry: &StandbyEntry| {
        let machine = renumbered(entry.machine).filter(|&machine| instance.machine_at(machine).standby)?;
        let sleep =
            |&SleepEntry { state, start, end }: &SleepEntry| Sleep { state, start: time(start), end: time(end) };
        let exists = |sleep: &Sleep| (1..instance.machine_at(machine).sleep.len()).contains(&sleep.state);
        let sleeps = entry.sleeps.iter().map(sleep).filter(exists).collect();
        Some(Standby { machine, start: time(entry.start), end: time(entry.end), sleeps })
    };
    let mut plan = Plan::new(jobs.len(), runs);
    plan.standby = document.standby.iter().filter_map(standby).collect();
    Ok(plan)
}

/// The mode that an entry names or, if it names none, the only one that can be meant. `scale` converts its times.
fn mode_of(job: &Job, entry: &JobEntry, scale: f64) -> Option<usize> {
    let length: f64 = entry.runs.iter().map(|run| scale * (run.end - run.start)).sum();
    let mut fitting =
        (0..job.modes.len()).filter(|&mode| job.modes.len() == 1 || close(job.modes[mode].duration(), length, 1e-9));
    entry.mode.or_else(|| fitting.next().filter(|_| fitting.next().is_none())).filter(|&mode| mode < job.modes.len())
}

/// With `count = inf` the numbers depend on how many jobs there are. A machine keeps its kind, and its place in that.
fn renumbering(instance: &Instance, document: &Document) -> impl Fn(usize) -> Option<usize> {
    let jobs_then = document.jobs.as_ref().map_or(0, Vec::len) + document.rejected.len() + document.done.len();
    move |mut place: usize| {
        for (index, kind) in instance.spec().machines.iter().enumerate() {
            let machines = instance.machines_of(index);
            let count_then = if kind.is_unlimited() { jobs_then } else { kind.count };
            let is_only = kind.is_unlimited() && instance.spec().machines.len() == 1;
            if place < count_then || is_only {
                return Some(machines.start + place.checked_rem(machines.len())?);
            }
            place -= count_then;
        }
        None
    }
}

/// The error is for text that is no plan at all.
pub fn check_plan(instance: &Instance, text: &str) -> Result<Verdict> {
    let document = parse(text)?;
    let instance = &as_declared(instance, &document);
    let check = |plan: Plan| model::check(instance, &plan).map(|costs| (plan, costs)).map_err(|fault| fault.message);
    Ok(match plan(instance, &document).and_then(check) {
        Ok((plan, costs)) => Verdict {
            costs: Some(costs),
            fault: false_claim(instance, &document, &costs),
            late: instance.late_jobs(&plan).map(|(job, _)| job).collect(),
        },
        Err(fault) => Verdict { costs: None, fault: Some(fault), late: Vec::new() },
    })
}

fn plan(instance: &Instance, document: &Document) -> std::result::Result<Plan, String> {
    if let Some(status @ ("infeasible" | "unknown")) = document.status.as_deref() {
        return Err(format!("the file holds no plan: its status is {status}"));
    }
    let jobs = instance.jobs();
    let index_of: FxHashMap<&str, usize> = jobs.iter().map(|job| job.id.as_str()).zip(0..).collect();
    let mut listed = vec![false; jobs.len()];
    let mut claim = |id: &str| match index_of.get(id) {
        None => Err(format!("job {} is not in the instance", quoted(id))),
        Some(&job) if std::mem::replace(&mut listed[job], true) => Err(format!("job {} is listed twice", quoted(id))),
        Some(&job) => Ok(job),
    };
    let speedup = document.speedup.unwrap_or(1.0);
    let (mut runs, mut drawn) = (Vec::new(), vec![f64::NAN; jobs.len()]);
    for entry in document.jobs.iter().flatten() {
        let job = claim(&entry.id)?;
        let end = entry.runs.iter().map(|run| run.end).reduce(f64::max);
        let end = end.ok_or_else(|| format!("job {} has no runs", quoted(&entry.id)))?;
        if let Some(stated) = entry.completion.filter(|&stated| !close(stated, end, 1e-9)) {
            return Err(format!("job {} ends at {end}, but its completion is given as {stated}", quoted(&entry.id)));
        }
        drawn[job] = entry.work.unwrap_or_else(|| drawn_size(instance, &entry.runs));
        for &RunEntry { machine, start, end, speed, point } in &entry.runs {
            let negative = |_| format!("job {} has a negative machine or point", quoted(&entry.id));
            let machine = usize::try_from(machine).map_err(negative)?;
            if !jobs[job].modes.is_empty() {
                let unnamed =
                    || format!("job {} needs a `mode`, from 0 to {}", quoted(&entry.id), jobs[job].modes.len() - 1);
                let point = Some(mode_of(&jobs[job], entry, 1.0).ok_or_else(unnamed)?);
                runs.push(Run { job, machine, start, end, speed: speed.unwrap_or(1.0), point });
                continue;
            }
            let points = instance.points_of(instance.kind_of(machine));
            let point = point.map(usize::try_from).transpose().map_err(negative)?;
            let only_point = (points.len() == 1).then_some(0);
            let of_point = || Some(points.get(point.or(only_point)?)?.speed * speedup);
            let of_length = || (entry.runs.len() == 1 && end > start).then(|| jobs[job].work / (end - start));
            let speed = speed.or_else(of_point).or_else(of_length);
            let speed = speed.ok_or_else(|| format!("a run of job {} has no `speed`", quoted(&entry.id)))?;
            let point = point.or_else(|| points.iter().position(|point| close(point.speed * speedup, speed, 1e-9)));
            runs.push(Run { job, machine, start, end, speed, point });
        }
    }
    document.rejected.iter().try_for_each(|id| claim(&id_text(id.clone())).map(drop))?;
    if let Some(job) = listed.iter().position(|listed| !listed) {
        return Err(format!("job {} is missing from the plan", quoted(&jobs[job].id)));
    }
    let mut plan = Plan::new(jobs.len(), runs);
    (plan.speedup, plan.drawn_work) = (speedup, instance.spec().sizes.as_ref().map(|_| drawn));
    for &StandbyEntry { machine, start, end, ref sleeps } in &document.standby {
        let sleeps = sleeps.iter().map(|&SleepEntry { state, start, end }| Sleep { state, start, end }).collect();
        plan.standby.push(Standby { machine, start, end, sleeps });
    }
    Ok(plan)
}

/// The one of `[sizes]` that the runs get done, for a plan that does not state it.
fn drawn_size(instance: &Instance, runs: &[RunEntry]) -> f64 {
    let done: f64 = runs.iter().map(|run| (run.end - run.start) * run.speed.unwrap_or(f64::NAN)).sum();
    let mut sizes = instance.spec().sizes.iter().flat_map(|sizes| &sizes.values);
    sizes.find(|&&size| close(size, done, 1e-9)).copied().unwrap_or(f64::NAN)
}

fn false_cost(instance: &Instance, document: &Document, costs: &Costs) -> Option<String> {
    let is_unstated = document.carbon.is_none() && document.total.is_some_and(|total| !close(total, costs.total, 1e-6));
    let unstated_carbon = if is_unstated { costs.surcharge } else { 0.0 };
    let claims = [
        ("service", document.service, costs.service),
        ("energy", document.energy, costs.energy),
        ("fees", document.fees, costs.fees),
        ("carbon", document.carbon.filter(|_| instance.spec().carbon.is_some()), costs.carbon),
        ("overdue time", document.overdue, costs.overdue),
        // A plan that was made without carbon states its total without that.
        ("total", document.total.map(|total| total + unstated_carbon), costs.total),
    ];
    for (name, stated, found) in claims {
        if let Some(stated) = stated.filter(|&stated| !close(stated, found, 1e-6)) {
            return Some(format!("the runs are feasible, but their {name} is {found}, not the stated {stated}"));
        }
    }
    None
}

fn false_claim(instance: &Instance, document: &Document, costs: &Costs) -> Option<String> {
    if let Some(fault) = false_cost(instance, document, costs) {
        return Some(fault);
    }
    if document.speedup.is_some_and(|speedup| speedup != 1.0) {
        let declared = document.status() == Some(Status::Augmented);
        return (!declared).then(|| "the plan runs on a faster machine, but its status is not augmented".into());
    }
    let minimised = document.minimised.as_deref().and_then(Quantity::from_name).unwrap_or(Quantity::Total);
    // With uncertain sizes the bound is on the expected total, not on this draw's.
    // Nor does it cover a price on carbon that the plan was made without.
    if costs.surcharge != 0.0 && document.carbon.is_none() {
        return None;
    }
    let (value, bound) = (minimised.of(costs), document.bound.filter(|_| instance.spec().sizes.is_none())?);
    match close(bound, value, 1e-6) {
        false if bound > value => Some(format!("the stated bound {bound} is above the plan's own {value}")),
        false if document.status() == Some(Status::Optimal) => {
            Some(format!("the plan is called optimal, but its bound {bound} is below its {value}"))
        }
        _ => None,
    }
}

fn close(a: f64, b: f64, relative: f64) -> bool {
    (a - b).abs() <= (relative * a.abs().max(b.abs())).max(1e-7)
}
