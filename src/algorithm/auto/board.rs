//! What the threads of one solve share: the best plan and the best bound.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::hints::Hint;
use crate::algorithm::Outcome;
use crate::bound::name_jobs;
use crate::control::Control;
use crate::model::number::readable;
use crate::model::{OPTIMAL_GAP, Plan, check, gap};
use crate::timing::{Problem, Score, Task, Timetable};

pub struct Board<'a> {
    pub problem: &'a Problem,
    /// Also stops once the plan is proven optimal.
    pub control: Control,
    state: Mutex<State>,
}

struct State {
    timetable: Arc<Timetable>,
    score: Score,
    /// A plan that no timetable can stand for, with its total.
    plan: Option<(Arc<Plan>, f64)>,
    bound: f64,
    improvements: u64,
    hint: Option<Hint>,
    rankings_ended: bool,
}

impl<'a> Board<'a> {
    pub fn new(problem: &'a Problem, control: &Control) -> Self {
        let state = State {
            timetable: Arc::default(),
            score: Score::WORST,
            plan: None,
            bound: f64::NEG_INFINITY,
            improvements: 0,
            hint: None,
            rankings_ended: false,
        };
        Self { problem, control: control.child(), state: Mutex::new(state) }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The best without preemption, which may still miss deadlines.
    pub fn timetable(&self) -> (Arc<Timetable>, Score) {
        let state = self.state();
        (state.timetable.clone(), state.score)
    }

    /// The best plan of any kind.
    pub fn plan(&self) -> Option<Arc<Plan>> {
        let state = self.state();
        let upper = self.upper_of(&state);
        match &state.plan {
            Some((plan, total)) if *total <= upper => Some(plan.clone()),
            _ => upper.is_finite().then(|| Arc::new(state.timetable.to_plan(self.problem))),
        }
    }

    /// The best plan's total; infinite without one.
    pub fn upper(&self) -> f64 {
        self.upper_of(&self.state())
    }

    fn upper_of(&self, state: &State) -> f64 {
        // Under slot billing a score is only an estimate.
        let counts = state.score.violation == 0.0 && !self.problem.instance.is_slot_billed();
        state.plan.as_ref().map_or(f64::INFINITY, |plan| plan.1).min(if counts {
            state.score.total
        } else {
            f64::INFINITY
        })
    }

    pub fn bound(&self) -> f64 {
        self.state().bound
    }

    /// Rises with every better plan.
    pub fn improvements(&self) -> u64 {
        self.state().improvements
    }

    pub fn offer(&self, timetable: Timetable) -> Score {
        let (problem, score) = (self.problem, timetable.score(self.problem));
        let billed_by_slot = problem.instance.is_slot_billed();
        if billed_by_slot && score.violation == 0.0 {
            self.offer_plan(timetable.to_plan(problem));
        }
        let mut state = self.state();
        // A search may drift across equal plans, which widens what it can reach.
        if score <= state.score || state.timetable.entries.is_empty() {
            let (before, is_better) = (self.upper_of(&state), score.beats(state.score));
            let timetable = Arc::new(timetable);
            (state.timetable, state.score) = (timetable.clone(), score);
            state.improvements += u64::from(is_better);
            let is_news = is_better && self.upper_of(&state) < before;
            self.release(state);
            if is_news {
                self.control.report_plan(|| timetable.to_plan(problem));
            }
        }
        score
    }

    /// Replaces any hint that no search has taken yet.
    pub fn leave(&self, hint: Hint) {
        self.state().hint = Some(hint);
    }

    pub fn has_hint(&self) -> bool {
        self.state().hint.is_some()
    }

    /// The fluid bound has left its last hint.
    pub fn end_rankings(&self) {
        self.state().rankings_ended = true;
    }

    pub fn awaits_ranking(&self) -> bool {
        let state = self.state();
        !state.rankings_ended && state.hint.is_none()
    }

    pub fn take_hint(&self) -> Option<Hint> {
        self.state().hint.take()
    }

    pub fn offer_plan(&self, plan: Plan) {
        let Ok(costs) = check(&self.problem.instance, &plan) else { return };
        let mut state = self.state();
        if costs.total + 1e-12 * costs.total.abs() < self.upper_of(&state) {
            let plan = Arc::new(plan);
            state.plan = Some((plan.clone(), costs.total));
            state.improvements += 1;
            self.release(state);
            self.control.report_plan(|| Plan::clone(&plan));
        }
    }

    /// An infinite bound says that no plan exists.
    pub fn raise(&self, bound: f64) {
        let mut state = self.state();
        if bound > state.bound {
            state.bound = bound;
            self.release(state);
            if bound.is_finite() {
                self.control.report_bound(bound);
            }
        }
    }

    fn release(&self, state: MutexGuard<State>) {
        if self.is_settled(&state) {
            self.control.cancel();
        }
    }

    fn is_settled(&self, state: &State) -> bool {
        let upper = self.upper_of(state);
        state.bound >= upper && state.bound > f64::NEG_INFINITY && (upper.is_finite() || state.bound == f64::INFINITY)
            || upper.is_finite() && gap(upper, state.bound) <= 0.5 * OPTIMAL_GAP
    }

    pub fn outcome(&self) -> Outcome {
        let plan = self.plan();
        let state = self.state();
        let settled = self.is_settled(&state);
        debug_assert!(
            state.bound <= self.upper_of(&state) + 1e-6 * (1.0 + state.bound.abs())
                && (plan.is_none() || state.bound < f64::INFINITY),
            "bound {} above the plan",
            state.bound
        );
        match plan {
            Some(plan) => {
                let is_tight = settled && gap(self.upper_of(&state), state.bound).abs() <= OPTIMAL_GAP;
                Outcome { bound: Some(state.bound), optimal: is_tight, ..Outcome::feasible(Arc::unwrap_or_clone(plan)) }
            }
            None if settled => Outcome::infeasible(format!(
                "no order keeps every limit; in the nearest found, {}",
                self.misses(&state.timetable)
            )),
            None => Outcome {
                bound: Some(state.bound),
                ..Outcome::unknown(format!(
                    "no plan that keeps every limit was found, though none is ruled out; in the nearest, {}. {}",
                    self.misses(&state.timetable),
                    if self.control.should_stop() {
                        "Allow more time with --time-limit, or ease a limit"
                    } else {
                        "Ease a limit"
                    }
                ))
            },
        }
    }

    fn misses(&self, timetable: &Timetable) -> String {
        let problem = self.problem;
        let closing = problem.instance.prices().map_or(f64::INFINITY, |prices| prices.end());
        let mut missed: Vec<(f64, usize)> = Vec::new();
        for entry in &timetable.entries {
            let own_deadline = problem.instance.jobs()[entry.job].deadline.unwrap_or(f64::INFINITY).min(closing);
            let task = Task { deadline: own_deadline, ..problem.tasks[entry.job] };
            let closed = if problem.energy(&entry.mode, entry.start).is_finite() { 0.0 } else { entry.mode.duration };
            missed.extend(
                Some((task.violation(entry.start, entry.end()) + closed, entry.job)).filter(|miss| miss.0 > 0.0),
            );
        }
        missed.sort_by(|a, b| b.0.total_cmp(&a.0));
        let jobs: Vec<usize> = missed.iter().map(|miss| miss.1).collect();
        let amount = readable(missed.first().map_or(0.0, |miss| miss.0));
        let is_pinned = jobs.iter().any(|&job| problem.tasks[job].latest_start.is_finite());
        let limit = if is_pinned { " for a pinned start or deadline" } else { "" };
        let (verb, most) = if jobs.len() == 1 { ("is", "") } else { ("are", "up to ") };
        format!("{} {verb} late{limit} by {most}{amount}", name_jobs(&problem.instance, &jobs))
    }
}
