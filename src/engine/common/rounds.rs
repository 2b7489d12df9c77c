//! The clock of an annealing search: rounds that double in length, the last of which lasts until the time limit.
//!
//! Short rounds give good plans early. One long round gives better plans than several short ones.

use std::time::{Duration, Instant};

use crate::engine::incumbent::Incumbent;

/// A round is the last once the time left is less than this many times the length of the round before.
const LAST_ROUND_FACTOR: u32 = 8;
/// The share of the time left that the last round plans for, so that it has cooled before time is up.
const LAST_ROUND_SHARE: f64 = 0.97;

pub struct Rounds {
    /// The moves of this round, and how many are made.
    length: u64,
    made: u64,
    began: Instant,
    /// Set in the last round.
    duration: Option<Duration>,
    /// If set, the round also ends by this, however few of its moves are made.
    longest: Option<Duration>,
    number: u32,
    last_share: f64,
}

impl Rounds {
    pub fn new(first_length: u64) -> Self {
        let (length, began) = (first_length.max(1), Instant::now());
        Self { length, made: 0, began, duration: None, longest: None, number: 0, last_share: LAST_ROUND_SHARE }
    }

    /// For a search whose first round may be too long for the time limit, and should then cool by the clock.
    pub fn within_time(first_length: u64, incumbent: &Incumbent) -> Self {
        Self::within_share(first_length, LAST_ROUND_SHARE, incumbent)
    }

    /// The same for a search that leaves more of the time to another after it.
    pub fn within_share(first_length: u64, last_share: f64, incumbent: &Incumbent) -> Self {
        let longest = incumbent.time_left().map(|left| last_round(left, last_share));
        Self { longest, last_share, ..Self::new(first_length) }
    }

    /// Whether the present round is timed to be the last.
    pub fn is_last(&self) -> bool {
        self.duration.is_some()
    }

    /// The number of the present round, from 0.
    pub fn number(&self) -> u32 {
        self.number
    }

    pub fn length(&self) -> u64 {
        self.length
    }

    pub fn count(&mut self, moves: u64) {
        self.made += moves;
    }

    /// From 0 at the start of a round to 1 or more at its end.
    pub fn progress(&self) -> f64 {
        let by_clock = |duration: Duration| self.began.elapsed().as_secs_f64() / duration.as_secs_f64();
        let by_moves = || (self.made as f64 / self.length as f64).max(self.longest.map_or(0.0, by_clock));
        self.duration.map_or_else(by_moves, by_clock)
    }

    pub fn begin_next(&mut self, incumbent: &Incumbent) {
        let left = incumbent.time_left().filter(|&left| left < self.began.elapsed() * LAST_ROUND_FACTOR);
        let (number, last_share) = (self.number + 1, self.last_share);
        let duration = left.map(|left| last_round(left, last_share));
        *self = Self { duration, number, last_share, ..Self::new(self.length.saturating_mul(2)) };
    }
}

fn last_round(left: Duration, share: f64) -> Duration {
    left.mul_f64(share).max(Duration::from_millis(1))
}
