//! Large neighbourhood search with simulated annealing (Shaw 1998; Ropke and Pisinger 2006).
//!
//! Once it has a plan, every schedule that it keeps is one. It begins with sweeps that move each task to its cheapest
//! place. Under a demand charge most of each round minimises a smooth stand-in for it, which grows sharper as the round cools.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::construct::{most_urgent_first, resume};
use super::feasibility::FeasibilitySearch;
use super::neighbourhood::{Aim, Neighbourhood};
use crate::engine::common::Rounds;
use crate::engine::incumbent::Incumbent;
use crate::engine::method::{Improver, Progress};
use crate::engine::model::{Calendar, Model};
use crate::engine::profiles::bound::PublishedPrices;
use crate::engine::profiles::schedule::{Placement, Schedule, softness};
use crate::model::{Feature, OPTIMAL_GAP};

/// A slice visits this many segments, and the second number more for each task, since it also sorts the tasks.
const SLICE_WORK: u64 = 200_000;
const SLICE_WORK_PER_TASK: u64 = 40;
/// The shadow prices are read once in this many slices.
const SLICES_PER_PRICES: u32 = 8;
/// The clock is read, and the temperature set, once in this many moves.
const BATCH: usize = 8;
/// The first round makes this many moves for each task, and counts at least the second number of tasks.
const FIRST_ROUND_MOVES: u64 = 8;
const FEWEST_TASKS_COUNTED: usize = 32;
/// The first temperature of a round, as a share of the median rise that a move causes, and the last as a share of that.
const HOTTEST: f64 = 0.15;
const COOLED: f64 = 0.02;
/// The first round that polishes begins at this progress. Each later one is longer, and so may begin this much sooner.
const POLISHING_PROGRESS: f64 = 0.5;
const REHEATING: f64 = 0.15;
/// How many rises the median is taken from.
const SAMPLED_RISES: usize = 200;
/// Sweeps go on while one gains this share of the objective.
const LEAST_SWEEP_GAIN: f64 = 0.002;
/// This share of a round uses the stand-in for the demand charge.
const SMOOTHED_SHARE: f64 = 0.92;
/// The stand-in is fitted anew after a batch of moves for each this many meter intervals.
const INTERVALS_PER_BATCH: usize = 400;
/// Up to this many tasks, every other round uses the true demand charge and the exact cost of standby.
const MOST_TASKS_FOR_EXACT_ROUNDS: usize = 24;
/// Building and checking a plan may take at most one part in this many of the time, until time is nearly up.
const OFFER_TIME_DIVISOR: u32 = 12;
const LAST_OFFERS: Duration = Duration::from_millis(40);
/// Totals this close, as a share, are equal but for rounding.
const ROUNDING: f64 = 1e-12;
/// Beyond this many jobs, cutting them into pieces costs the search more than moving between machines can gain.
const MOST_JOBS_TO_SPLIT: usize = 300;

/// The best plan of one search. Only the tasks that have moved since are copied when it is beaten.
struct Best {
    total: f64,
    places: Vec<Option<Placement>>,
    has_moved: Vec<bool>,
    moved: Vec<usize>,
}

impl Best {
    fn of(schedule: &mut Schedule) -> Self {
        let total = if schedule.is_feasible() { schedule.total() } else { f64::INFINITY };
        let places = schedule.places().to_vec();
        Self { total, has_moved: vec![false; places.len()], places, moved: Vec::new() }
    }

    fn observe(&mut self, schedule: &mut Schedule, moved: impl Iterator<Item = usize>) {
        self.moved.extend(moved.filter(|&task| !std::mem::replace(&mut self.has_moved[task], true)));
        let total = schedule.total();
        if total <= self.total + ROUNDING * total.abs() {
            self.total = self.total.min(total);
            for task in self.moved.drain(..) {
                (self.places[task], self.has_moved[task]) = (schedule.places()[task].clone(), false);
            }
        }
    }
}

pub struct RuinAndRecreate {
    schedule: Schedule,
    moves: Neighbourhood,
    /// This is at work while the schedule is not a plan.
    feasibility: Option<FeasibilitySearch>,
    objective: f64,
    best: Best,
    /// The last total that was offered, when that ended, and how long it took.
    offered: (f64, Instant, Duration),
    /// The tasks to be moved one by one before annealing goes on, the last first, and the total before that sweep.
    sweep: Vec<usize>,
    total_before_sweep: f64,
    rises: Vec<f64>,
    rounds: Rounds,
    batches: usize,
    /// How many slices have run since the shadow prices were read, if this schedule has any.
    slices_since_prices: Option<u32>,
    /// Whether a round may begin from the plan of another method.
    pub(super) adopts_plans: bool,
    /// The present round began at this progress, and so at its temperature.
    first_progress: f64,
}

/// The same search, with each job that may resume anywhere cut into pieces that may run on different machines.
pub struct MigratingSearch(RuinAndRecreate);

impl Improver for RuinAndRecreate {
    const SUPPORTS: &'static [Feature] = super::construct::SCHEDULE_FEATURES;

    fn start(incumbent: &Incumbent, seed: u64) -> Option<Self> {
        Some(Self::new(incumbent, incumbent.model_beyond_lanes()?, seed))
    }

    fn step(&mut self, incumbent: &Incumbent) -> Progress {
        let until = self.schedule.work() + SLICE_WORK + SLICE_WORK_PER_TASK * self.best.places.len() as u64;
        if self.feasibility.is_some() && incumbent.has_plan() {
            self.restart(incumbent);
        }
        self.follow_prices(incumbent);
        self.moves.sort(&self.schedule);
        // A batch counts for some work even where its moves find nothing to scan.
        for _ in 0..SLICE_WORK as usize / BATCH {
            let progress = self.rounds.progress();
            if self.schedule.work() > until || progress >= 1.0 || incumbent.control().should_stop() {
                break;
            }
            self.run_batch(incumbent, self.first_progress + (1.0 - self.first_progress) * progress);
        }
        self.offer(incumbent);
        if self.rounds.progress() >= 1.0 && !incumbent.control().should_stop() {
            self.rounds.begin_next(incumbent);
            self.first_progress = (self.first_progress - REHEATING).max(0.0);
            self.restart(incumbent);
        }
        Progress::Busy
    }
}

impl Improver for MigratingSearch {
    const SUPPORTS: &'static [Feature] = super::construct::SCHEDULE_FEATURES;

    fn start(incumbent: &Incumbent, seed: u64) -> Option<Self> {
        let whole = incumbent.model_beyond_lanes().filter(|model| model.tasks.len() <= MOST_JOBS_TO_SPLIT)?;
        // A paused task stays in one mode and lane, so pieces add something only where there is another.
        let has_choice = whole.modes.len() > whole.tasks.len() || whole.pools.iter().any(|pool| pool.lanes.len() > 1);
        struct Split(Arc<Model>);
        let split = || Split(Arc::new(whole.split(grain(whole))));
        let model = &(incumbent.instance().spec().preemptive && has_choice).then(|| incumbent.shared(split))?.0;
        (model.tasks.len() > whole.tasks.len()).then(|| Self(RuinAndRecreate::new(incumbent, model, seed)))
    }

    fn step(&mut self, incumbent: &Incumbent) -> Progress {
        self.0.step(incumbent)
    }
}

/// Pauses pay where prices and capacities change, so pieces last whole steps, or else as long as the shortest epoch.
fn grain(model: &Model) -> f64 {
    let mut calendar = Calendar::new(model);
    calendar.cover(model, model.horizon.opening.max(model.horizon.settled) + model.horizon.cycle);
    let lengths = calendar.epochs.iter().skip(1).map(|epoch| epoch.supply.until - epoch.start);
    model.step.0.unwrap_or_else(|| lengths.fold(f64::INFINITY, f64::min).min(0.25 * model.longest_duration()))
}

fn first_rounds(model: &Model, incumbent: &Incumbent) -> Rounds {
    Rounds::within_time(FIRST_ROUND_MOVES * model.tasks.len().max(FEWEST_TASKS_COUNTED) as u64, incumbent)
}

impl RuinAndRecreate {
    fn new(incumbent: &Incumbent, model: &Arc<Model>, seed: u64) -> Self {
        let control = incumbent.control();
        let mut schedule = match incumbent.plan() {
            Some(plan) => resume(model, &plan, control),
            None => most_urgent_first(model, control),
        };
        let mut search = Self {
            moves: Neighbourhood::new(&mut schedule, seed),
            best: Best::of(&mut schedule),
            schedule,
            feasibility: None,
            objective: f64::INFINITY,
            offered: (f64::INFINITY, Instant::now(), Duration::ZERO),
            sweep: Vec::new(),
            total_before_sweep: f64::INFINITY,
            rises: Vec::new(),
            rounds: first_rounds(model, incumbent),
            batches: 0,
            slices_since_prices: None,
            adopts_plans: true,
            first_progress: 0.0,
        };
        search.take_stock();
        search
    }

    pub(super) fn best_total(&self) -> f64 {
        self.best.total
    }

    /// Begins anew from the best plan of any method, in rounds that are too cold to lose its outline.
    pub(super) fn polish(&mut self, incumbent: &Incumbent) {
        self.restart(incumbent);
        self.rounds = first_rounds(&self.schedule.model, incumbent);
        self.first_progress = POLISHING_PROGRESS;
        self.total_before_sweep = f64::INFINITY;
    }

    /// Reads the shadow prices that a solve has published, if its rows are those of this search's model.
    pub(super) fn follow_prices(&mut self, source: &Incumbent) {
        let has_same_rows = self.schedule.model.rows == source.model().rows;
        let Some(published) = PublishedPrices::of(source).filter(|_| has_same_rows) else { return };
        if self.slices_since_prices.is_none_or(|slices| slices >= SLICES_PER_PRICES) {
            self.schedule.set_shadow_prices(|row, time| published.shadow_price(row, time));
            self.slices_since_prices = Some(0);
        }
        self.slices_since_prices.iter_mut().for_each(|slices| *slices += 1);
    }

    /// This follows whenever the schedule has been replaced, or has become a plan.
    fn take_stock(&mut self) {
        self.best = Best::of(&mut self.schedule);
        self.feasibility = (!self.schedule.is_feasible()).then(|| FeasibilitySearch::new(&self.schedule));
        (self.objective, self.batches, self.slices_since_prices) = (self.schedule.objective(), 0, None);
    }

    /// Goes on from the best plan of any method. Building the schedule afresh also clears the rounding in its running sums.
    fn restart(&mut self, incumbent: &Incumbent) {
        let model = self.schedule.model.clone();
        let is_beaten = incumbent.value() < self.best.total - 1e-9 * incumbent.value().abs();
        let theirs = incumbent.plan().filter(|_| is_beaten && self.adopts_plans);
        let mut adopted = theirs.map(|plan| resume(&model, &plan, incumbent.control()));
        let is_better = |other: &mut Schedule| other.is_feasible() && other.total() < self.best.total;
        self.schedule = match adopted.take_if(is_better) {
            Some(schedule) => schedule,
            None if self.feasibility.is_some() => return,
            None => Schedule::with_places(&model, &self.best.places),
        };
        self.take_stock();
    }

    fn offer(&mut self, incumbent: &Incumbent) {
        let (total, (offered, since, took)) = (self.best.total, self.offered);
        let is_ending = incumbent.control().remaining().is_some_and(|left| left < LAST_OFFERS + 4 * took);
        let is_proof = total - incumbent.bound() <= OPTIMAL_GAP * total.abs();
        let is_due = since.elapsed() >= OFFER_TIME_DIVISOR * took || incumbent.request().iterations.is_some();
        let is_better = total < offered.min(incumbent.value() - 1e-10 * total.abs());
        if is_better && (is_due || is_ending || is_proof || incumbent.control().should_stop()) {
            let began = Instant::now();
            let rebuilt =
                (!self.best.moved.is_empty()).then(|| Schedule::with_places(&self.schedule.model, &self.best.places));
            incumbent.offer(rebuilt.as_ref().unwrap_or(&self.schedule).to_plan());
            self.offered = (total, Instant::now(), began.elapsed());
        }
    }

    fn run_batch(&mut self, incumbent: &Incumbent, progress: f64) {
        let is_exact_round =
            self.best.places.len() <= MOST_TASKS_FOR_EXACT_ROUNDS && self.rounds.number().is_multiple_of(2);
        self.moves.estimates_standby = !is_exact_round;
        if let Some(feasibility) = &mut self.feasibility {
            feasibility.make_move(&mut self.schedule, &mut self.moves, incumbent);
            if self.schedule.is_feasible() {
                self.rounds = Rounds::within_time(self.rounds.length(), incumbent);
                self.take_stock();
            }
            return;
        }
        if self.batches.is_multiple_of(1 + self.schedule.meter_intervals() / INTERVALS_PER_BATCH) {
            let stage = Some(progress / SMOOTHED_SHARE).filter(|&stage| stage < 1.0 && !is_exact_round);
            self.schedule.smooth(stage.map(|stage| softness(self.best.places.len(), stage)));
            self.objective = self.schedule.objective();
        }
        self.batches += 1;
        if self.sweep.is_empty() && self.total_before_sweep - self.best.total > LEAST_SWEEP_GAIN * self.best.total.abs()
        {
            // The latest goes first, since a task that moves to a later, cheaper time makes room for those before it.
            let schedule = &self.schedule;
            self.sweep = schedule.model.graph.order_by(|task| schedule.span(task).map_or(0.0, |span| span.0));
            self.total_before_sweep = self.best.total;
        }
        let median_rise = self.rises.get(self.rises.len() / 2).copied().unwrap_or(0.0);
        let temperature = HOTTEST * median_rise * COOLED.powf(progress);
        (0..BATCH).for_each(|_| self.anneal(temperature));
        self.rounds.count(BATCH as u64);
    }

    fn anneal(&mut self, temperature: f64) {
        let is_sampling = self.rises.len() < SAMPLED_RISES && self.sweep.is_empty();
        let allowed = self.objective + temperature * self.moves.random.exponential() + ROUNDING * self.objective.abs();
        let aim = Aim::below(if is_sampling { f64::MAX } else { allowed });
        let is_whole = match self.sweep.pop() {
            Some(task) => self.moves.reinsert(&mut self.schedule, task, aim),
            None => self.moves.make(&mut self.schedule, aim),
        };
        let objective = if is_whole && !self.schedule.is_broken() { self.schedule.objective() } else { f64::INFINITY };
        let rise = objective - self.objective;
        if is_sampling && rise.is_finite() && rise > 1e-9 * self.objective.abs() {
            self.rises.insert(self.rises.partition_point(|&known| known < rise), rise);
        }
        if objective > allowed {
            return self.moves.undo(&mut self.schedule);
        }
        self.objective = objective;
        self.best.observe(&mut self.schedule, self.moves.moved.iter().map(|(task, _)| *task));
    }
}
