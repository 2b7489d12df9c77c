//! Simulated annealing (Kirkpatrick, Gelatt and Vecchi 1983) over the time-indexed form, in rounds that each end in a plan.

use std::sync::Arc;

use super::cells::Cells;
use super::choices::Choices;
use super::moves::{Arrangement, Position};
use super::placements::{position_of, schedule_of};
use crate::engine::common::Rounds;
use crate::engine::incumbent::Incumbent;
use crate::engine::model::{self, Model, slack};
use crate::engine::profiles::bound::horizon;
use crate::engine::profiles::schedule::{places_in, softness};
use crate::model::Feature::{self, *};

#[rustfmt::skip]
const FEATURES: &[Feature] = &[
    MachineKinds, UnlimitedMachines, Capacities, Standby, Site, Step, Rent, SeparateFee, MixedTimes, UnrelatedMachines,
    EnergyTariff, SeveralMachines, Rejection, SeveralSpeeds, JobCosts, Penalties, Degree, Deadlines, Releases, Pins,
    SpeedRange, Modes, Profiles, SharedMachines, Downtime, CarbonPrice, SoftDeadlines, OptionalJobs,
];

/// The first round visits each task this many times, and a slice makes at least the second number of visits.
const FIRST_ROUND_VISITS: u64 = 30;
const SLICE_VISITS: usize = 4000;
/// The first so many rounds are too short to compare with another search.
const SHORT_ROUNDS: u32 = 5;
/// The round with this number is the last where there is no clock, or the cells blur the costs more than longer rounds gain.
const LAST_ROUND: u32 = 6;
/// The last round ends after this share of the time left, so that ruin and recreate can mend what the cells have blurred.
const LAST_ROUND_SHARE: f64 = 0.85;
/// The scale of the costs is this quantile of the changes that so many random moves would make.
const SCALE_QUANTILE: f64 = 0.75;
const SAMPLED_MOVES: usize = 400;
/// The first temperature of a round as a share of that scale, and the last as a share of the first.
const HOTTEST: f64 = 0.3;
const COOLED: f64 = 0.02;
/// From this progress on, the temperature also falls in a straight line to zero.
const QUENCHING_FROM: f64 = 0.9;
/// The penalties are adapted after a visit for every so many numbers in the load, and at least one for each task.
const NUMBERS_PER_VISIT: usize = 16;
/// The logarithm of a penalty then rises at a rate that adds up to this over a round, within the two limits.
const PENALTY_RISE_PER_ROUND: f64 = 50.0;
const LEAST_PENALTY_RATE: f64 = 0.08;
const MOST_PENALTY_RATE: f64 = 0.7;
/// It falls so much more slowly that a binding cell is over its limit at these odds, at the start of a round and at its end.
const FIRST_EXCESS_ODDS: f64 = 0.3;
const LAST_EXCESS_ODDS: f64 = 0.003;
/// A typical excess pays at least this share of the temperature in a cell, and at most this many times the scale.
const LEAST_PENALTY: f64 = 0.2;
const MOST_PENALTY: f64 = 1e4;
/// Before this progress, no arrangement is good enough to be worth keeping.
const KEEPING_FROM: f64 = 0.5;

pub struct TimeIndexedAnnealing {
    model: Arc<Model>,
    choices: Arc<Choices>,
    arrangement: Arrangement,
    rounds: Rounds,
    scale: f64,
    /// How far the round was at the last batch.
    progress: f64,
    /// The task that was visited last.
    cursor: usize,
    /// The best arrangement of this round that keeps every limit, with its total.
    kept: Option<(f64, Vec<Position>)>,
    /// The least total of the plans that its rounds have ended in.
    pub best_total: f64,
}

impl TimeIndexedAnnealing {
    /// Needs a plan, which says how much time the cells must cover.
    pub fn start(incumbent: &Incumbent, seed: u64) -> Option<Self> {
        incumbent.instance().uses_only(FEATURES).ok()?;
        let model = incumbent.model_beyond_lanes().filter(|model| !model.has_makespan)?;
        let (count, plan) = (model.tasks.len(), incumbent.plan()?);
        let choices = Arc::new(Choices::of(model, Cells::until(model, horizon(model, &plan, f64::INFINITY))?)?);
        let places = places_in(model, &plan);
        let positions = places.iter().enumerate().map(|(task, place)| position_of(&choices, task, place.as_ref()));
        let mut arrangement = Arrangement::new(model, &choices, positions.collect(), seed);
        // Under flat prices, only the demand charge gives a scale.
        let scale = scale_of(&mut arrangement).or_else(|| {
            arrangement.load.smooth(model.meter?, softness(count, 0.0));
            scale_of(&mut arrangement)
        })?;
        let rounds = Rounds::within_share(FIRST_ROUND_VISITS * count as u64, LAST_ROUND_SHARE, incumbent);
        let model = model.clone();
        Some(Self {
            model,
            choices,
            arrangement,
            rounds,
            scale,
            progress: 0.0,
            cursor: 0,
            kept: None,
            best_total: f64::INFINITY,
        })
    }

    /// One slice of work. Returns whether it has ended the round, and offered its plan.
    pub fn step(&mut self, incumbent: &Incumbent) -> bool {
        let batch = self.model.tasks.len().max(self.arrangement.load.size() / NUMBERS_PER_VISIT);
        self.arrangement.recount();
        for _ in 0..SLICE_VISITS.div_ceil(batch) {
            let progress = self.rounds.progress();
            if incumbent.control().should_stop() {
                break;
            }
            if progress >= 1.0 {
                self.end_round(incumbent);
                self.rounds.begin_next(incumbent);
                return true;
            }
            self.run_batch(batch, progress);
        }
        false
    }

    /// Whether the round that has just ended was long enough to tell what a longer one would reach.
    pub fn can_be_judged(&self) -> bool {
        self.rounds.number() > SHORT_ROUNDS
    }

    /// Whether every run fills whole cells, and neither standby nor a demand charge has a stand-in.
    pub fn is_exact(&self) -> bool {
        let fills_cells =
            |duration: f64| model::Step(Some(self.choices.cells.width)).ceil(duration) <= duration + slack(duration);
        let is_charged = self.model.meter.is_some_and(|meter| meter.charge > 0.0);
        !self.model.has_standby() && !is_charged && self.model.modes.iter().all(|mode| fills_cells(mode.duration))
    }

    pub fn is_in_last_round(&self, incumbent: &Incumbent) -> bool {
        let is_open_ended = incumbent.time_left().is_some() && self.is_exact();
        self.rounds.is_last() || (!is_open_ended && self.rounds.number() >= LAST_ROUND)
    }

    fn run_batch(&mut self, visits: usize, progress: f64) {
        let count = self.model.tasks.len();
        let temperature = self.scale * HOTTEST * COOLED.powf(progress);
        let excess_odds = FIRST_EXCESS_ODDS * (LAST_EXCESS_ODDS / FIRST_EXCESS_ODDS).powf(progress);
        let advance = progress - std::mem::replace(&mut self.progress, progress);
        let rate = (PENALTY_RISE_PER_ROUND * advance).clamp(LEAST_PENALTY_RATE, MOST_PENALTY_RATE);
        let (rise, fall) = (rate.exp(), (-rate * excess_odds).exp());
        let range = ((LEAST_PENALTY * temperature) as f32, (MOST_PENALTY * self.scale) as f32);
        if self.arrangement.load.adapt_penalties(rise as f32, fall as f32, range) && progress > KEEPING_FROM {
            let total = self.arrangement.total();
            if self.kept.as_ref().is_none_or(|kept| total < kept.0) {
                self.kept = Some((total, self.arrangement.positions.clone()));
            }
        }
        if let Some(meter) = self.model.meter {
            self.arrangement.load.smooth(meter, softness(count, progress));
        }
        let temperature = temperature * ((1.0 - progress) / (1.0 - QUENCHING_FROM)).min(1.0);
        for _ in 0..visits {
            self.cursor = if self.cursor + 1 < count { self.cursor + 1 } else { 0 };
            self.arrangement.visit(self.cursor, temperature as f32);
        }
        self.rounds.count(visits as u64);
    }

    /// The last arrangement may be over a limit in a few cells, and yet be the better one once it is repaired.
    fn end_round(&mut self, incumbent: &Incumbent) {
        let last = self.arrangement.within_limits();
        let kept = self.kept.take().map(|kept| kept.1.into_iter().map(Some).collect()).filter(|kept| *kept != last);
        for positions in kept.iter().chain([&last]) {
            let mut schedule = schedule_of(&self.model, &self.choices, positions, incumbent);
            if schedule.is_feasible() && schedule.total() < self.best_total {
                self.best_total = schedule.total();
                incumbent.offer(schedule.to_plan());
            }
        }
    }
}

fn scale_of(arrangement: &mut Arrangement) -> Option<f64> {
    let changes = (0..SAMPLED_MOVES).map(|_| arrangement.sample_change().abs());
    let mut changes: Vec<f32> = changes.filter(|change| change.is_normal()).collect();
    changes.sort_by(f32::total_cmp);
    changes.get((changes.len() as f64 * SCALE_QUANTILE) as usize).map(|&change| f64::from(change))
}
