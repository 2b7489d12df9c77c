//! What the methods of one solve share: the instance, the best plan and the best bound.

use std::any::Any;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, OnceLock, PoisonError};

use super::lattice::Lattice;
use super::{Outcome, Request};
use crate::control::Control;
use crate::model::{Exhibit, Instance, OPTIMAL_GAP, Plan, check, gap};

/// A plan must be better by this share to count, so that rounding is not taken for progress.
const LEAST_IMPROVEMENT: f64 = 1e-12;

type LazyPlan = LazyLock<Arc<Plan>, Box<dyn FnOnce() -> Arc<Plan> + Send>>;

pub struct Incumbent {
    instance: Instance,
    request: Request,
    control: Control,
    lattice: Option<Lattice>,
    bounds_ended: AtomicBool,
    state: Mutex<State>,
    shared: SharedValues,
}

#[derive(Default)]
struct State {
    plan: Option<Arc<LazyPlan>>,
    value: f64,
    bound: f64,
    improvements: u64,
    /// Why no plan exists, or how the nearest attempt fails.
    proof: Option<String>,
    nearest_miss: Option<String>,
    exhibits: Vec<Exhibit>,
}

/// A list that only grows, of one `OnceLock<T>` for each type T.
#[derive(Default)]
struct SharedValues(OnceLock<(Box<dyn Any + Send + Sync>, Box<SharedValues>)>);

impl Incumbent {
    pub fn new(instance: &Instance, request: &Request, control: &Control) -> Self {
        Self {
            instance: instance.clone(),
            request: request.clone(),
            control: control.child(),
            lattice: Lattice::of(instance),
            bounds_ended: AtomicBool::new(false),
            state: Mutex::new(State { value: f64::INFINITY, bound: f64::NEG_INFINITY, ..State::default() }),
            shared: SharedValues::default(),
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn instance(&self) -> &Instance {
        &self.instance
    }

    pub fn request(&self) -> &Request {
        &self.request
    }

    /// Stops when the caller's does, and also once the gap is closed.
    pub fn control(&self) -> &Control {
        &self.control
    }

    /// The time that a method may plan by. Under a limit on iterations there is none, so that a run repeats exactly.
    pub fn time_left(&self) -> Option<std::time::Duration> {
        self.control.remaining().filter(|_| self.request.iterations.is_none())
    }

    /// The one value of this type in this solve, built by the first method that asks. Methods share through it what is
    /// theirs alone: a flat form of the instance, or duals behind a `Mutex`.
    pub fn shared<T: Send + Sync + 'static>(&self, build: impl FnOnce() -> T) -> &T {
        let mut list = &self.shared;
        loop {
            let (value, rest) = list.0.get_or_init(|| (Box::new(OnceLock::<T>::new()), Box::default()));
            match value.downcast_ref::<OnceLock<T>>() {
                Some(slot) => return slot.get_or_init(build),
                None => list = rest,
            }
        }
    }

    pub fn plan(&self) -> Option<Arc<Plan>> {
        let plan = self.state().plan.clone()?;
        Some(Arc::clone(&**plan))
    }

    pub fn has_plan(&self) -> bool {
        self.value().is_finite()
    }

    /// The best plan's total; infinite without one.
    pub fn value(&self) -> f64 {
        self.state().value
    }

    pub fn bound(&self) -> f64 {
        self.state().bound
    }

    /// How far the best plan's total is above the bound.
    pub fn gap(&self) -> f64 {
        let state = self.state();
        state.value - state.bound
    }

    /// An exact method may discard whatever cannot cost less than this, and raise the bound to it once nothing is left.
    pub fn cutoff(&self) -> f64 {
        let value = self.value();
        let better = if value.is_finite() { value - 0.01 * OPTIMAL_GAP * value.abs() } else { value };
        self.lattice.map_or(better, |lattice| better.min(lattice.least_rounded_to(value)))
    }

    /// Rises with every better plan.
    pub fn improvements(&self) -> u64 {
        self.state().improvements
    }

    /// Checks the plan, and keeps it if it is the best so far. Returns its total, or `None` if it fails the check.
    pub fn offer(&self, plan: Plan) -> Option<f64> {
        let total = check(&self.instance, &plan).ok()?.total;
        self.offer_unchecked(total, move || plan);
        Some(total)
    }

    /// For a plan so large that checking every improvement would slow the search. It is built when first asked for, and
    /// like every plan it is checked before a user sees it.
    pub fn offer_unchecked(&self, total: f64, build: impl FnOnce() -> Plan + Send + 'static) {
        let mut state = self.state();
        if total + LEAST_IMPROVEMENT * total.abs() < state.value {
            let plan: Arc<LazyPlan> = Arc::new(LazyLock::new(Box::new(|| Arc::new(build()))));
            (state.plan, state.value) = (Some(plan.clone()), total);
            state.improvements += 1;
            self.stop_if_settled(state);
            self.control.report_plan(|| Plan::clone(&plan));
        }
    }

    /// Takes a proven lower bound on the total; an infinite one says that no plan exists. Where the optimum must lie on a
    /// lattice it is rounded up to that. It is never lowered to fit a plan.
    pub fn raise(&self, bound: f64) {
        let bound = self.lattice.map_or(bound, |lattice| lattice.round_up(bound));
        let mut state = self.state();
        if bound > state.bound {
            state.bound = bound;
            self.stop_if_settled(state);
            if bound.is_finite() {
                self.control.report_bound(bound);
            }
        }
    }

    /// `reason` is a sentence for the user, without its full stop.
    pub fn prove_infeasible(&self, reason: String) {
        self.state().proof.get_or_insert(reason);
        self.raise(f64::INFINITY);
    }

    /// Says how the nearest attempt at a plan fails, as a clause: `job "a" is late by 2`. Shown if no plan is found.
    pub fn note_nearest_miss(&self, clause: String) {
        self.state().nearest_miss = Some(clause);
    }

    /// Replaces any exhibit with the same title.
    pub fn attach_exhibit(&self, exhibit: Exhibit) {
        let exhibits = &mut self.state().exhibits;
        exhibits.retain(|known| known.title() != exhibit.title());
        exhibits.push(exhibit);
    }

    /// Whether every `Bound` is done, so that nothing is gained by waiting for one.
    pub fn bounds_have_ended(&self) -> bool {
        self.bounds_ended.load(Ordering::Relaxed)
    }

    pub(super) fn end_bounds(&self) {
        self.bounds_ended.store(true, Ordering::Relaxed);
    }

    /// The plan is proven optimal, or it is proven that there is none.
    pub fn is_settled(&self) -> bool {
        self.state().is_settled()
    }

    fn stop_if_settled(&self, state: MutexGuard<State>) {
        if state.is_settled() {
            self.control.cancel();
        }
    }

    /// `finished` says that more time would change nothing.
    pub fn outcome(&self, finished: bool) -> Outcome {
        let plan = self.plan();
        let state = std::mem::take(&mut *self.state());
        let nearest = state.nearest_miss.map(|miss| format!("; in the nearest found, {miss}")).unwrap_or_default();
        let outcome = match plan {
            Some(plan) => Outcome::feasible(Arc::unwrap_or_clone(plan)),
            None if state.bound == f64::INFINITY => {
                Outcome::infeasible(state.proof.unwrap_or_else(|| format!("no plan keeps every limit{nearest}")))
            }
            None => Outcome::unknown(format!(
                "no plan that keeps every limit was found, though none is ruled out{nearest}. {}",
                if finished { "Ease a limit" } else { "Allow more time with --time-limit, or ease a limit" }
            )),
        };
        Outcome { bound: Some(state.bound), cut_short: !finished, exhibits: state.exhibits, ..outcome }
    }
}

impl State {
    fn is_settled(&self) -> bool {
        self.bound == f64::INFINITY || (self.value.is_finite() && gap(self.value, self.bound) <= 0.5 * OPTIMAL_GAP)
    }
}
