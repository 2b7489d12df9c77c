//! What all the tasks hold and draw in each cell, and what that costs.
//!
//! Limits are soft: an excess pays a penalty by row and cell, which rises while the cell is over its limit and falls while
//! it is not (Voudouris and Tsang 1999). So the penalties settle a little above the shadow prices, and a task can push into
//! a full cell and leave it to later moves to make room.
//!
//! Standby is estimated from the count of busy machines: one wakes wherever it rises, and one sleeps wherever it falls.

use wide::f32x8;

use super::choices::{Choice, Choices, Shape, ShapeVector, WIDTH, vector_at};
use crate::engine::model::{Meter, Model};
use crate::engine::profiles::schedule::Smoothing;

/// An excess of this share of a typical amount is put down to single precision.
const ROUNDING: f32 = 1e-4;

/// One row, or the limit on power.
#[derive(Clone)]
struct Limit {
    /// By cell: the amount in use less the capacity, and what each unit of that costs if it is positive.
    excess: Vec<f32>,
    penalties: Vec<f32>,
    /// The mean amount that a choice holds of it.
    typical: f32,
}

#[derive(Clone)]
pub struct Load {
    /// By cell: the power that is bought, which is negative while the site exports.
    net: Vec<f32>,
    /// By cell: what a unit of that adds to the total, and what it adds on top where it is positive.
    export_prices: Vec<f32>,
    markups: Vec<f32>,
    /// The stand-in for the demand charge is `demand_weight` times the square of the net power above `demand_level`.
    demand_level: f32,
    demand_weight: f32,
    rows: Vec<Limit>,
    power: Option<Limit>,
    /// By standby pool and cell: how many runs start there, less how many end.
    rises: Vec<Vec<i32>>,
}

impl Load {
    /// With no task placed.
    pub fn new(model: &Model, choices: &Choices) -> Self {
        let (grid, cells) = (&choices.cells.grid, choices.padded_cells());
        // The padding repeats the last cell.
        let by_cell = |value: &dyn Fn(usize) -> f64| -> Vec<f32> {
            (0..cells).map(|cell| value(cell.min(grid.len() - 1)) as f32).collect()
        };
        let supply = |cell: usize| &grid.epoch(cell).supply;
        let net = |cell: usize| supply(cell).base - supply(cell).solar;
        let billed = |cell: usize, price: f64| match grid.epoch(cell).is_closed() {
            true => 0.0,
            false => model.energy_price * choices.cells.width * price,
        };
        let limit = |capacity: &dyn Fn(usize) -> f64, amounts: Vec<f32>| Limit {
            excess: by_cell(&|cell| -capacity(cell)),
            penalties: vec![0.0; cells],
            typical: Some(amounts.iter().sum::<f32>() / amounts.len() as f32).filter(|m| m.is_normal()).unwrap_or(1.0),
        };
        let mut amounts = vec![Vec::new(); model.rows.len()];
        choices.all.iter().flat_map(|choice| &choice.held).for_each(|&(row, amount)| amounts[row].push(amount));
        let rows =
            amounts.into_iter().enumerate().map(|(row, amounts)| limit(&|cell| grid.capacities(cell)[row], amounts));
        let most_demand = model.meter.map_or(f64::INFINITY, |meter| meter.limit);
        let room = |cell: usize| grid.epoch(cell).room.min(most_demand - net(cell)).max(0.0);
        let powers = || model.modes.iter().map(|mode| mode.power as f32).collect();
        Self {
            net: by_cell(&net),
            export_prices: by_cell(&|cell| billed(cell, supply(cell).export_price)),
            markups: by_cell(&|cell| billed(cell, supply(cell).price - supply(cell).export_price)),
            demand_level: 0.0,
            demand_weight: 0.0,
            rows: rows.collect(),
            power: (0..grid.len()).any(|cell| room(cell).is_finite()).then(|| limit(&room, powers())),
            rises: choices.switchings.iter().map(|s| vec![0; if s.is_some() { cells } else { 0 }]).collect(),
        }
    }

    /// Takes every task out and keeps the penalties. This clears the rounding in the running sums.
    pub fn clear(&mut self, empty: &Self) {
        self.net.clone_from(&empty.net);
        self.rises.clone_from(&empty.rises);
        let empties = empty.rows.iter().chain(&empty.power);
        self.limits().zip(empties).for_each(|(limit, empty)| limit.excess.clone_from(&empty.excess));
    }

    fn limits(&mut self) -> impl Iterator<Item = &mut Limit> {
        self.rows.iter_mut().chain(&mut self.power)
    }

    /// How many numbers [`Self::adapt_penalties`] visits.
    pub fn size(&self) -> usize {
        self.net.len() * (1 + self.rows.len())
    }

    /// What it costs to add a run (`sign` 1) or to take it out (-1). The change is made only with `COMMIT`.
    #[inline(always)]
    pub fn change<const COMMIT: bool>(&mut self, choices: &Choices, choice: &Choice, start: usize, sign: f32) -> f32 {
        let mut costs = self.draw::<COMMIT>(&choice.shape, start, sign);
        for &(row, amount) in &choice.held {
            let amount = f32x8::splat(sign * amount);
            costs += self.rows[row].hold::<COMMIT>(&choice.shape, start, |vector| amount * vector.covered);
        }
        let mut cost = sign * choice.fixed_cost;
        if let Some((pool, switching)) = choice.pool.and_then(|pool| Some((pool, choices.switchings[pool].as_ref()?))) {
            for (cell, rise) in [(start, sign as i32), (start + choice.shape.cells, -sign as i32)] {
                let before = self.rises[pool][cell];
                if COMMIT {
                    self.rises[pool][cell] += rise;
                }
                // A count that is positive on either side of the change is of machines that wake.
                if before.max(before + rise) > 0 {
                    costs += self.draw::<COMMIT>(&switching.waking, cell - switching.waking.cells, rise as f32);
                    cost += rise as f32 * switching.instant_cost;
                } else {
                    costs += self.draw::<COMMIT>(&switching.entering, cell, -rise as f32);
                }
            }
        }
        cost + costs.reduce_add()
    }

    #[inline(always)]
    fn draw<const COMMIT: bool>(&mut self, shape: &Shape, start: usize, sign: f32) -> f32x8 {
        let (sign, mut costs) = (f32x8::splat(sign), f32x8::ZERO);
        for (index, vector) in shape.vectors.iter().enumerate() {
            let cell = start + index * WIDTH;
            let (before, added) = (vector_at(&self.net, cell), sign * vector.mean);
            let after = before + added;
            costs += vector_at(&self.export_prices, cell) * added;
            costs += vector_at(&self.markups, cell) * (positive(after) - positive(before));
            if self.demand_weight > 0.0 {
                let level = f32x8::splat(self.demand_level);
                let (before, after) = (positive(before - level), positive(after - level));
                costs += f32x8::splat(self.demand_weight) * (after - before) * (after + before);
            }
            if COMMIT {
                self.net[cell..cell + WIDTH].copy_from_slice(after.as_array());
            }
        }
        match &mut self.power {
            Some(power) => costs + power.hold::<COMMIT>(shape, start, |vector| sign * vector.highest),
            None => costs,
        }
    }

    /// Multiplies the penalty of each cell that is over a limit by `rise`, and that of the others by `fall`. A typical amount
    /// then pays between `least` and `most` in each cell. Returns whether every limit is kept.
    pub fn adapt_penalties(&mut self, rise: f32, fall: f32, (least, most): (f32, f32)) -> bool {
        let mut is_over = false;
        for limit in self.limits() {
            let (rounding, least, most) = (ROUNDING * limit.typical, least / limit.typical, most / limit.typical);
            for (penalty, &excess) in limit.penalties.iter_mut().zip(&limit.excess) {
                let next = *penalty * if excess > rounding { rise } else { fall };
                let next = if next > least { next } else { least };
                *penalty = if next < most { next } else { most };
                is_over |= excess > rounding;
            }
        }
        !is_over
    }

    /// Whether a run that has been added shares in an excess.
    pub fn is_over(&self, choice: &Choice, start: usize) -> bool {
        let mut limits = choice.held.iter().map(|&(row, _)| &self.rows[row]).chain(&self.power);
        limits.any(|limit| {
            limit.excess[start..start + choice.shape.cells].iter().any(|&excess| excess > ROUNDING * limit.typical)
        })
    }

    /// Fits the stand-in for the demand charge to the present load.
    pub fn smooth(&mut self, meter: Meter, softness: f64) {
        if meter.charge == 0.0 {
            return;
        }
        let bought: Vec<f64> = self.net.iter().map(|&net| f64::from(net.max(0.0)) * meter.length).collect();
        // Where nothing is charged yet, the last fit goes on keeping it so.
        if let Some(fit) = Smoothing::fit(meter, &bought, softness) {
            self.demand_level = (fit.level / meter.length) as f32;
            self.demand_weight = (fit.weight * meter.length * meter.length) as f32;
        }
    }

    /// The bill and the true demand charge, up to a constant.
    pub fn electricity(&self, meter: Option<Meter>) -> f64 {
        let prices = self.export_prices.iter().zip(&self.markups);
        let bill = self.net.iter().zip(prices).map(|(net, (export, markup))| export * net + markup * net.max(0.0));
        let peak = || f64::from(self.net.iter().copied().fold(0.0, f32::max));
        bill.map(f64::from).sum::<f64>() + meter.map_or(0.0, |meter| meter.cost(peak()))
    }
}

impl Limit {
    #[inline(always)]
    fn hold<const COMMIT: bool>(&mut self, shape: &Shape, start: usize, of: impl Fn(&ShapeVector) -> f32x8) -> f32x8 {
        let mut costs = f32x8::ZERO;
        for (index, vector) in shape.vectors.iter().enumerate() {
            let cell = start + index * WIDTH;
            let before = vector_at(&self.excess, cell);
            let after = before + of(vector);
            costs += vector_at(&self.penalties, cell) * (positive(after) - positive(before));
            if COMMIT {
                self.excess[cell..cell + WIDTH].copy_from_slice(after.as_array());
            }
        }
        costs
    }
}

#[inline(always)]
fn positive(values: f32x8) -> f32x8 {
    values.fast_max(f32x8::ZERO)
}
