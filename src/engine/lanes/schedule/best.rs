//! The incumbent as the methods for identical machines see it: a flat problem, and the best schedule without
//! preemption.
//!
//! That schedule may still miss deadlines, and with preemption the best plan may be another.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::hint::{Hint, TimePrices};
use super::list::{Schedule, Score};
use crate::engine::common::name_jobs;
use crate::engine::incumbent::Incumbent;
use crate::engine::lanes::problem::{LaneProblem, Task};

/// Beyond this many jobs, a schedule is turned into a plan only when someone asks for the plan.
const MAX_JOBS_CHECKED_AT_ONCE: usize = 2_000;
/// A plan must beat the best schedule by this share of its total to be taken over.
const ROUNDING: f64 = 1e-9;

struct Best {
    schedule: Arc<Schedule>,
    score: Score,
    hint: Option<Hint>,
    prices: Option<Arc<TimePrices>>,
}

impl Incumbent {
    pub fn problem(&self) -> &Arc<LaneProblem> {
        self.shared(|| Arc::new(LaneProblem::new(self.instance())))
    }

    fn best(&self) -> MutexGuard<'_, Best> {
        let best = self
            .shared(|| Mutex::new(Best { schedule: Arc::default(), score: Score::WORST, hint: None, prices: None }));
        best.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn schedule(&self) -> (Arc<Schedule>, Score) {
        let best = self.best();
        (best.schedule.clone(), best.score)
    }

    pub fn offer_schedule(&self, schedule: Schedule) -> Score {
        let problem = self.problem().clone();
        let schedule = Arc::new(schedule);
        let score = schedule.score(&problem);
        let mut best = self.best();
        let is_better = score.beats(best.score);
        // An equal schedule replaces the old one too, so that the search can drift across a plateau.
        if score <= best.score || best.schedule.entries.is_empty() {
            (best.schedule, best.score) = (schedule.clone(), score);
        }
        drop(best);
        // Under slot billing a score is only an estimate of the total.
        let is_estimate = problem.instance.is_slot_billed();
        if score.violation > 0.0 {
            if is_better && !self.has_plan() {
                self.note_nearest_miss(late_jobs(&problem, &schedule));
            }
        } else if is_estimate || (score.total < self.value() && problem.len() <= MAX_JOBS_CHECKED_AT_ONCE) {
            self.offer(schedule.to_plan(&problem));
        } else {
            self.offer_unchecked(score.total, move || schedule.to_plan(&problem));
        }
        score
    }

    /// Takes over the best plan as a schedule, if a method that works on plans has found a better one that runs jobs
    /// whole.
    pub fn adopt_plan(&self) {
        let problem = self.problem();
        let score = self.schedule().1;
        let is_behind =
            self.has_plan() && Score { violation: 0.0, total: self.value() + ROUNDING * self.value().abs() } < score;
        let Some(plan) = is_behind.then(|| self.plan()).flatten().filter(|plan| plan.runs().len() == problem.len())
        else {
            return;
        };
        if (0..problem.len()).all(|job| plan.runs_of(job).len() == 1) {
            self.offer_schedule(Schedule::of(problem, &plan));
        }
    }

    /// Replaces any hint that no search has taken yet.
    pub fn leave_hint(&self, hint: Hint) {
        self.best().hint = Some(hint);
    }

    pub fn leave_prices(&self, prices: TimePrices) {
        self.best().prices = Some(Arc::new(prices));
    }

    /// The prices on machine time that a relaxation left last, if any has.
    pub fn time_prices(&self) -> Option<Arc<TimePrices>> {
        self.best().prices.clone()
    }

    pub fn has_hint(&self) -> bool {
        self.best().hint.is_some()
    }

    pub fn take_hint(&self) -> Option<Hint> {
        self.best().hint.take()
    }
}

/// Names the jobs that miss a limit, latest first.
fn late_jobs(problem: &LaneProblem, schedule: &Schedule) -> String {
    let closing = problem.instance.prices().map_or(f64::INFINITY, |prices| prices.end());
    let mut missed: Vec<(f64, usize)> = Vec::new();
    for entry in &schedule.entries {
        let own_deadline = problem.instance.jobs()[entry.job].deadline.unwrap_or(f64::INFINITY).min(closing);
        let task = Task { deadline: own_deadline, ..problem.tasks[entry.job] };
        let closed = if problem.energy(&entry.mode, entry.start).is_finite() { 0.0 } else { entry.mode.duration };
        missed.extend(Some((task.violation(entry.start, entry.end()) + closed, entry.job)).filter(|miss| miss.0 > 0.0));
    }
    missed.sort_by(|a, b| b.0.total_cmp(&a.0));
    let jobs: Vec<usize> = missed.iter().map(|miss| miss.1).collect();
    let amount = problem.instance.spec().span(missed.first().map_or(0.0, |miss| miss.0));
    let is_pinned = jobs.iter().any(|&job| problem.tasks[job].latest_start.is_finite());
    let limit = match (is_pinned, schedule.makespan() > closing) {
        (true, _) => " for a pinned start or deadline".into(),
        (false, true) => format!(" (the prices run out at {})", problem.instance.clock(closing)),
        (false, false) => String::new(),
    };
    let (verb, most) = if jobs.len() == 1 { ("is", "") } else { ("are", "up to ") };
    format!("{} {verb} late{limit} by {most}{amount}", name_jobs(&problem.instance, &jobs))
}
