//! A plan, tied to the draft that it answers.

use std::sync::Arc;
use std::time::Duration;

use super::Limit;
use crate::chart::Timeline;
use crate::control::Control;
use crate::engine;
use crate::files::plan::Written;
use crate::front::Axis;
use crate::model::{Costs, Instance, Invalid, Plan, Run, Solution, Spec, check};
use crate::tui::draft::listing::keys_in_use;
use crate::tui::draft::{Draft, Key, Places, SMALL};
use crate::tui::worker::yield_to_the_screen;

/// A draft as an instance, with the way between its keys and the instance's indices.
pub struct Problem {
    pub draft: Draft,
    pub instance: Instance,
    /// The optional keys that some job has.
    pub keys_in_use: Vec<&'static str>,
    keys: Arc<Vec<Key>>,
    places: Arc<Places>,
}

impl Problem {
    /// Reuses the last one where only the price has changed.
    pub fn new(draft: Draft, last: Option<&Self>) -> Result<Self, Invalid> {
        if let Some(last) = last.filter(|last| last.draft.differs_only_in_price(&draft)) {
            let instance = last.instance.with_energy_price(draft.energy_price);
            let (keys, places) = (Arc::clone(&last.keys), Arc::clone(&last.places));
            return Ok(Self { draft, instance, keys_in_use: last.keys_in_use.clone(), keys, places });
        }
        let keys: Vec<Key> = draft.rows.iter().map(|row| row.key).collect();
        let places = Arc::new(Places::of(keys.iter().copied()));
        let instance = Instance::new(draft.to_spec())?;
        let keys_in_use = keys_in_use(instance.jobs());
        Ok(Self { instance, draft, keys_in_use, keys: Arc::new(keys), places })
    }

    pub fn key(&self, job: usize) -> Key {
        self.keys[job]
    }

    pub fn job(&self, key: Key) -> Option<usize> {
        self.places.get(key)
    }

    pub fn id(&self, job: usize) -> &str {
        &self.instance.jobs()[job].id
    }
}

/// Freeing a large instance takes longer than a frame, and the screen's thread may be its last owner.
impl Drop for Problem {
    fn drop(&mut self) {
        if self.keys.len() > SMALL
            && let Ok(empty) = Instance::new(Spec::default())
        {
            let large = std::mem::replace(&mut self.instance, empty);
            let _ = std::thread::Builder::new().spawn(move || {
                yield_to_the_screen();
                drop(large);
            });
        }
    }
}

/// A plan that has passed the checker. A best effort has passed it but for its deadlines.
#[derive(Clone)]
pub struct Planned {
    pub problem: Arc<Problem>,
    pub plan: Arc<Plan>,
    pub costs: Costs,
}

/// Only copies are equal, so comparing is quick at any size.
impl PartialEq for Planned {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.plan, &other.plan) && Arc::ptr_eq(&self.problem, &other.problem)
    }
}

impl Planned {
    pub fn new(problem: &Arc<Problem>, plan: &Arc<Plan>, costs: Costs) -> Self {
        let costs = costs.at_price(problem.instance.energy_price());
        Self { problem: Arc::clone(problem), plan: Arc::clone(plan), costs }
    }

    /// `None` unless it passes the checker.
    pub fn checked(problem: &Arc<Problem>, plan: &Arc<Plan>) -> Option<Self> {
        let fits = plan.job_count() == problem.instance.jobs().len();
        fits.then(|| check(&problem.instance, plan).ok())?.map(|costs| Self::new(problem, plan, costs))
    }

    /// [`Self::checked`], but it may miss deadlines.
    pub fn even_if_late(problem: &Arc<Problem>, plan: &Arc<Plan>) -> Option<Self> {
        let late = || check(&problem.instance.with_soft_deadlines(0.0), plan).ok();
        Self::checked(problem, plan).or_else(|| late().map(|costs| Self::new(problem, plan, costs)))
    }

    /// The error is the first rule that the plan breaks.
    pub fn of_written(problem: &Arc<Problem>, written: &Written) -> Result<Self, String> {
        written
            .checked_as_declared(&problem.instance)
            .map(|checked| Self::new(problem, &Arc::new(checked.plan), checked.costs))
    }

    /// Whether it keeps the limit, as the trade-off curve measures it.
    pub fn keeps(&self, limit: Option<Limit>) -> bool {
        /// By this share a plan may pass its limit through rounding.
        const ROUNDING: f64 = 1e-9;
        let measured = || Axis::of(self.instance()).measure(self.instance(), &self.plan, self.costs);
        let (used, most) = match limit {
            Some(Limit::Energy(most)) => (measured().energy, most),
            Some(Limit::Service(most)) => (measured().service_and_fees(), most),
            Some(Limit::Carbon(most)) => (self.costs.carbon, most),
            None => return true,
        };
        used <= most + ROUNDING * most.abs()
    }

    pub fn instance(&self) -> &Instance {
        &self.problem.instance
    }

    /// As a solution for which nothing is claimed but that it is feasible, or late.
    pub fn unproven(&self, maker: &'static str) -> Solution {
        crate::solver::unproven_solution(self.instance(), Plan::clone(&self.plan), maker)
    }

    /// None for a job that is rejected, or newer than the plan.
    pub fn runs_of(&self, key: Key) -> &[Run] {
        self.problem.job(key).map_or(&[], |job| self.plan.runs_of(job))
    }

    pub fn start(&self, key: Key) -> Option<f64> {
        self.plan.start(self.problem.job(key)?)
    }

    pub fn end(&self, key: Key) -> Option<f64> {
        self.plan.completion(self.problem.job(key)?)
    }

    /// `None` for a job with modes, to which speeds do not apply.
    pub fn speed(&self, key: Key) -> Option<f64> {
        self.plan.mean_speed(self.problem.job(key)?).filter(|_| self.mode(key).is_none())
    }

    pub fn mode(&self, key: Key) -> Option<usize> {
        let run = self.runs_of(key).first()?;
        run.point.filter(|_| !self.instance().jobs()[run.job].modes.is_empty())
    }

    /// What is left of this plan in another problem, for its solver to start from.
    pub fn carried_to(&self, problem: &Problem) -> Arc<Plan> {
        if Arc::ptr_eq(&self.problem.keys, &problem.keys) {
            return Arc::clone(&self.plan);
        }
        let (old, instance) = (self.instance(), &problem.instance);
        let carry = |run: &Run| {
            // A run keeps its kind of machine, and its place among that kind's.
            let (old_kind, name) = (old.kind_of(run.machine), &old.machine_at(run.machine).name);
            let kind = instance.spec().machines.iter().position(|kind| kind.name == *name).unwrap_or(0);
            let (machines, points) = (instance.machines_of(kind), instance.points_of(kind));
            let machine = machines.start + (run.machine - old.machines_of(old_kind).start) % machines.len().max(1);
            let job = problem.job(self.problem.key(run.job))?;
            if let Some(last) = instance.jobs()[job].modes.len().checked_sub(1) {
                let mode = run.point.filter(|_| !old.jobs()[run.job].modes.is_empty()).unwrap_or(0).min(last);
                return Some(Run { job, machine, point: Some(mode), speed: 1.0, ..*run });
            }
            let is_same = |point: &usize| points.get(*point).is_some_and(|it| it.speed == run.speed);
            let distance = |point: &usize| (points[*point].speed - run.speed).abs();
            let nearest = || (0..points.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)));
            let point = run.point.filter(is_same).or_else(nearest);
            let speed = point.map_or(run.speed, |point| points[point].speed);
            Some(Run { job, machine, point, speed, ..*run })
        };
        Arc::new(Plan::new(instance.jobs().len(), self.plan.runs().iter().filter_map(carry).collect()))
    }
}

/// A plan that is ready to be drawn.
pub struct Shown {
    /// Before `planned`, so that it is never the last owner of a large instance: see [`Problem`]'s `drop`.
    pub timeline: Timeline,
    pub planned: Planned,
    /// Its costs as the curve against energy measures them.
    against_energy: Costs,
    pub rejected: Vec<usize>,
    /// Where some jobs are rejected: the bill of running only the others at once.
    pub bill_at_once: Option<f64>,
    /// Sorted.
    pub completions: Vec<f64>,
    /// The lowest and the highest of the jobs' mean speeds, and of their weights.
    pub speeds: (f64, f64),
    pub weights: (f64, f64),
}

impl Shown {
    pub fn new(planned: Planned) -> Self {
        let (instance, plan) = (planned.instance(), &planned.plan);
        let mut completions: Vec<f64> = (0..plan.job_count()).filter_map(|job| plan.completion(job)).collect();
        completions.sort_unstable_by(f64::total_cmp);
        let widened = |(low, high): (f64, f64), value: f64| (low.min(value), high.max(value));
        let none = (f64::INFINITY, f64::NEG_INFINITY);
        Self {
            speeds: (0..plan.job_count()).filter_map(|job| plan.mean_speed(job)).fold(none, widened),
            weights: instance.jobs().iter().map(|job| job.weight).fold(none, widened),
            timeline: Timeline::new(instance, plan),
            against_energy: Axis::of(instance).measure(instance, plan, planned.costs),
            rejected: plan.rejected().collect(),
            bill_at_once: None,
            completions,
            planned,
        }
    }

    /// Adds the bill that the saving is against, where that depends on the plan. It gets only the least time of a baseline.
    pub fn with_bill_at_once(self) -> Self {
        let (instance, plan) = (self.planned.instance(), &self.planned.plan);
        let baseline =
            || engine::at_once_within(instance, &Control::within(Duration::ZERO))?.for_jobs_of(instance, plan);
        let bill_at_once = (!self.rejected.is_empty()).then(baseline).flatten().map(|baseline| baseline.costs.energy);
        Self { bill_at_once, ..self }
    }

    /// Its costs as a curve on this axis measures them.
    pub fn on_curve(&self, axis: Axis) -> Costs {
        let planned = &self.planned;
        if axis == Axis::Carbon {
            axis.measure(planned.instance(), &planned.plan, planned.costs)
        } else {
            self.against_energy
        }
    }

    /// The number of a job's colour: that of its type, or else its key, which it keeps through edits.
    pub fn colour(&self, key: Key) -> usize {
        self.planned.problem.job(key).and_then(|job| self.timeline.names.type_of(job)).unwrap_or(key as usize)
    }

    /// Under a tariff a job's part of the bill, and else its part of the total.
    pub fn cost(&self, key: Key) -> Option<f64> {
        let (instance, plan, job) = (self.planned.instance(), &self.planned.plan, self.planned.problem.job(key)?);
        let Some(end) = plan.completion(job) else { return instance.jobs()[job].reject };
        let energy = self.timeline.energy_of(plan, job);
        let service = if instance.objective().is_weighted_sum() { instance.service_term(job, end) } else { 0.0 };
        Some(if self.timeline.units.is_money() { energy } else { service + instance.energy_price() * energy })
    }
}
