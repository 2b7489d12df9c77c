//! Races the time-indexed annealing against ruin and recreate, and gives the time to the better.
//!
//! The first makes far more moves, and wins on large and crowded rooms. The second sees every cost exactly, and wins where a
//! few runs decide the total. So they take turns through the annealing's short rounds, each on its own plans. The annealing
//! makes its last and longest round only if it leads by then, and ruin and recreate goes on from the best plan afterwards.

use std::time::Instant;

use super::annealing::RuinAndRecreate;
use super::indexed::TimeIndexedAnnealing;
use crate::engine::incumbent::Incumbent;
use crate::engine::method::{Improver, Progress};
use crate::model::Feature;

/// With fewer tasks, ruin and recreate converges anyway.
const FEWEST_TASKS: usize = 16;
/// A second of the time limit pays for the annealing's first rounds on this many tasks.
const TASKS_PER_SECOND: f64 = 8000.0;

pub struct Race {
    pub search: RuinAndRecreate,
    /// This is `None` once it has lost or made its last round.
    annealing: Option<TimeIndexedAnnealing>,
    has_annealing_won: bool,
    /// How much more the annealing has had than the search: seconds, or slices under a limit on iterations.
    annealings_surplus: f64,
}

impl Improver for Race {
    const SUPPORTS: &'static [Feature] = super::construct::SCHEDULE_FEATURES;

    fn start(incumbent: &Incumbent, seed: u64) -> Option<Self> {
        let mut search = RuinAndRecreate::start(incumbent, seed)?;
        let tasks = incumbent.model().tasks.len();
        let is_affordable =
            incumbent.time_left().is_none_or(|left| tasks as f64 <= TASKS_PER_SECOND * left.as_secs_f64());
        // A plan that is to be kept must not be replaced by an unrelated one.
        let is_raced = tasks >= FEWEST_TASKS && is_affordable && !incumbent.request().keep;
        let annealing = is_raced.then(|| TimeIndexedAnnealing::start(incumbent, seed)).flatten();
        search.adopts_plans = annealing.is_none();
        Some(Self { search, annealing, has_annealing_won: false, annealings_surplus: 0.0 })
    }

    fn step(&mut self, incumbent: &Incumbent) -> Progress {
        let Some(annealing) = &mut self.annealing else { return self.search.step(incumbent) };
        let began = Instant::now();
        let spent = || if incumbent.request().iterations.is_some() { 1.0 } else { began.elapsed().as_secs_f64() };
        if self.annealings_surplus >= 0.0 && !self.has_annealing_won {
            self.search.step(incumbent);
            self.annealings_surplus -= spent();
            return Progress::Busy;
        }
        let has_ended_round = annealing.step(incumbent);
        self.annealings_surplus += spent();
        if has_ended_round {
            let is_last = annealing.is_in_last_round(incumbent);
            let leads = !annealing.can_be_judged() || annealing.best_total < self.search.best_total();
            if self.has_annealing_won || (is_last && !leads) {
                self.annealing = None;
                self.search.adopts_plans = true;
                if self.has_annealing_won {
                    self.search.polish(incumbent);
                }
            }
            self.has_annealing_won |= is_last && leads;
        }
        Progress::Busy
    }
}
