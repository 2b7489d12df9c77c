//! The moves of the time-indexed annealing: one task goes elsewhere, or two tasks change places.

use std::sync::Arc;

use super::choices::{Choice, Choices};
use super::load::Load;
use crate::engine::common::Random;
use crate::engine::model::Model;

/// A task that has been taken out is tried in this many other places, and then in exchange with this many other tasks.
const RELOCATIONS: usize = 4;
const EXCHANGES: usize = 3;
/// At these odds a task that changes its choice keeps its start.
const SAME_START_ODDS: usize = 4;
/// At these odds the partner of an exchange is looked for where the task ends.
const ADJACENT_ODDS: usize = 4;
/// From the cell that is drawn, a partner is looked for in at most this many.
const PARTNER_REACH: usize = 6;

/// A choice of one task, and the cell in which it starts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Position {
    pub choice: usize,
    pub start: usize,
}

/// A position for every task, which may break the limits.
pub struct Arrangement {
    model: Arc<Model>,
    choices: Arc<Choices>,
    pub load: Load,
    empty: Load,
    pub positions: Vec<Position>,
    /// By cell: the tasks that start in it.
    starting: Vec<Vec<usize>>,
    has_service: bool,
    pub random: Random,
}

impl Arrangement {
    pub fn new(model: &Arc<Model>, choices: &Arc<Choices>, positions: Vec<Position>, seed: u64) -> Self {
        let empty = Load::new(model, choices);
        let mut starting = vec![Vec::new(); choices.padded_cells()];
        positions.iter().enumerate().for_each(|(task, position)| starting[position.start].push(task));
        let mut arrangement = Self {
            model: model.clone(),
            choices: choices.clone(),
            load: empty.clone(),
            empty,
            positions,
            starting,
            has_service: model.has_service() || model.tasks.iter().any(|task| task.soft_deadline.is_finite()),
            random: Random::new(seed),
        };
        arrangement.recount();
        arrangement
    }

    /// Adds the load up afresh.
    pub fn recount(&mut self) {
        self.load.clear(&self.empty);
        for task in 0..self.positions.len() {
            self.commit(task, self.positions[task], 1.0);
        }
    }

    /// The total without penalties, up to a constant.
    pub fn total(&self) -> f64 {
        let costs = self.positions.iter().enumerate();
        let costs = costs.map(|(task, &at)| f64::from(self.service(task, at) + self.choice(at).fixed_cost));
        costs.sum::<f64>() + self.load.electricity(self.model.meter)
    }

    /// The positions, but for some that break a limit. The tasks of least energy give way, since they lose least elsewhere.
    pub fn within_limits(&mut self) -> Vec<Option<Position>> {
        let mut kept: Vec<Option<Position>> = self.positions.iter().copied().map(Some).collect();
        let is_over = |load: &Load, choices: &Choices, at: Position| load.is_over(&choices.all[at.choice], at.start);
        let energy = |at: Position| {
            self.choice(at).mode.map_or(0.0, |mode| self.model.modes[mode].power * self.model.modes[mode].duration)
        };
        let mut suspects: Vec<usize> = (0..kept.len()).collect();
        suspects.retain(|&task| is_over(&self.load, &self.choices, self.positions[task]));
        suspects.sort_by(|&a, &b| energy(self.positions[a]).total_cmp(&energy(self.positions[b])));
        for task in suspects {
            if is_over(&self.load, &self.choices, self.positions[task]) {
                self.apply(self.positions[task], -1.0);
                kept[task] = None;
            }
        }
        self.recount();
        kept
    }

    /// How much the cost would change if a task went to another place, both drawn at random.
    pub fn sample_change(&mut self) -> f32 {
        let task = self.random.below(self.positions.len());
        let old = self.positions[task];
        let saved = -self.commit(task, old, -1.0);
        let other = self.draw_position(task, old);
        let change = self.price(task, other) - saved;
        self.commit(task, old, 1.0);
        change
    }

    /// Takes a task out once, and makes several moves with it by the Metropolis rule.
    pub fn visit(&mut self, task: usize, temperature: f32) {
        let mut position = self.positions[task];
        let mut cost = -self.commit(task, position, -1.0);
        for _ in 0..RELOCATIONS {
            let other = self.draw_position(task, position);
            if other != position {
                let other_cost = self.price(task, other);
                if other_cost < cost + temperature * self.random.exponential() as f32 {
                    (position, cost) = (other, other_cost);
                }
            }
        }
        for _ in 0..EXCHANGES {
            let Some((partner, new, partners_new)) = self.draw_exchange(task, position) else { continue };
            let partners_old = self.positions[partner];
            let change = self.commit(partner, partners_old, -1.0) + self.commit(task, new, 1.0) - cost;
            if change + self.price(partner, partners_new) < temperature * self.random.exponential() as f32 {
                self.apply(partners_new, 1.0);
                self.record(partner, partners_new);
                return self.record(task, new);
            }
            self.apply(new, -1.0);
            self.apply(partners_old, 1.0);
        }
        self.apply(position, 1.0);
        self.record(task, position);
    }

    /// Short shifts are as likely as long ones.
    #[inline]
    fn draw_start(&mut self, near: usize, starts: &std::ops::Range<usize>) -> usize {
        let distance = self.random.distance(starts.len());
        let start = if self.random.one_in(2) { near + distance } else { near.saturating_sub(distance) };
        start.clamp(starts.start, starts.end - 1)
    }

    #[inline]
    fn draw_position(&mut self, task: usize, old: Position) -> Position {
        let range = &self.choices.of_task[task];
        let choice = if self.random.one_in(2) { old.choice } else { range.start + self.random.below(range.len()) };
        let starts = self.choices.all[choice].starts.clone();
        let keeps_start = choice != old.choice && starts.contains(&old.start) && self.random.one_in(SAME_START_ODDS);
        Position { choice, start: if keeps_start { old.start } else { self.draw_start(old.start, &starts) } }
    }

    /// A partner, and the new positions of the task and of the partner. Each goes to the other's pool if it can.
    #[inline]
    fn draw_exchange(&mut self, task: usize, old: Position) -> Option<(usize, Position, Position)> {
        let end = self.end(old);
        let starts = self.choice(old).starts.clone();
        let from = if self.random.one_in(ADJACENT_ODDS) { end } else { self.draw_start(old.start, &starts) };
        let listed = self.starting[from..].iter().take(PARTNER_REACH).find(|tasks| !tasks.is_empty())?;
        let partner = Some(listed[self.random.below(listed.len())]).filter(|&partner| partner != task)?;
        let theirs = self.positions[partner];
        let (choice, partners_choice) = (self.choice_like(task, old, theirs), self.choice_like(partner, theirs, old));

        // Each new run shares its start or its end with the run that it replaces. Neighbours keep the time that both cover.
        let is_adjacent = theirs.start == end && self.choice(theirs).pool == self.choice(old).pool;
        let by_end = is_adjacent || self.random.one_in(2);
        let partner_by_end = !is_adjacent && self.random.one_in(2);
        let aligned = |choice: usize, replaced: Position, by_end: bool| {
            let Choice { starts, shape, .. } = &self.choices.all[choice];
            let start = if by_end { self.end(replaced).saturating_sub(shape.cells) } else { replaced.start };
            let allowed = start.clamp(starts.start, starts.end - 1);
            (allowed.abs_diff(start) < shape.cells).then_some(Position { choice, start: allowed })
        };
        Some((partner, aligned(choice, theirs, by_end)?, aligned(partners_choice, old, partner_by_end)?))
    }

    /// A choice of the task in the pool of another position, or else the one that it has.
    #[inline]
    fn choice_like(&mut self, task: usize, own: Position, other: Position) -> usize {
        let (range, pool) = (self.choices.of_task[task].clone(), self.choice(other).pool);
        if pool == self.choice(own).pool {
            return own.choice;
        }
        let first = range.start + self.random.below(range.len());
        let mut in_turn = (first..range.end).chain(range.start..first);
        in_turn.find(|&choice| self.choices.all[choice].pool == pool).unwrap_or(own.choice)
    }

    fn record(&mut self, task: usize, position: Position) {
        let old = std::mem::replace(&mut self.positions[task], position);
        if old.start != position.start {
            self.starting[old.start].retain(|&other| other != task);
            self.starting[position.start].push(task);
        }
    }

    #[inline]
    fn choice(&self, position: Position) -> &Choice {
        &self.choices.all[position.choice]
    }

    #[inline]
    fn end(&self, position: Position) -> usize {
        position.start + self.choice(position).shape.cells
    }

    #[inline]
    fn service(&self, task: usize, position: Position) -> f32 {
        let Some(mode) = self.choice(position).mode.filter(|_| self.has_service) else { return 0.0 };
        self.model.service(task, self.choices.cells.grid.edges[position.start] + self.model.modes[mode].duration) as f32
    }

    /// What adding the task there would cost.
    fn price(&mut self, task: usize, at: Position) -> f32 {
        self.load.change::<false>(&self.choices, &self.choices.all[at.choice], at.start, 1.0) + self.service(task, at)
    }

    /// Adds the task or takes it out, and returns what that costs.
    fn commit(&mut self, task: usize, at: Position, sign: f32) -> f32 {
        let cost = self.load.change::<true>(&self.choices, &self.choices.all[at.choice], at.start, sign);
        cost + sign * self.service(task, at)
    }

    /// The same without the cost, whose sums the compiler then leaves out.
    fn apply(&mut self, at: Position, sign: f32) {
        self.load.change::<true>(&self.choices, &self.choices.all[at.choice], at.start, sign);
    }
}
