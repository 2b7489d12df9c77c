//! One job's cheapest start and mode at given prices, exactly and in continuous time.
//!
//! Between the starts at which the run's start or end meets a cell's edge, everything but the service term is linear. So
//! only those starts are tried, and ranges of cells that cannot win are passed over whole.

use super::Blocking;
use super::profile::{Integral, RangeMinimum, Spot};
use crate::bound::grid::Grid;
use crate::timing::{Mode, Problem, excess};

/// A job's run at one start in one mode.
#[derive(Clone, Copy, Debug)]
pub struct Placement {
    /// Running cost and service, without the price of time.
    pub cost: f64,
    pub start: f64,
    pub end: f64,
    pub first: Spot,
    pub last: Spot,
}

/// What each unit of a job's start earns and each unit of its end costs, from the multipliers on its edges.
#[derive(Clone, Copy, Default)]
pub struct Pull {
    pub start: f64,
    pub end: f64,
}

impl Placement {
    #[inline]
    pub fn value(&self, prices: &Integral, pull: Pull) -> f64 {
        self.cost + prices.between(self.first, self.last) + pull.end * self.end - pull.start * self.start
    }
}

pub struct TariffTables {
    price: Integral,
    closed: Integral,
    least: RangeMinimum,
}

impl TariffTables {
    pub fn new(grid: &Grid) -> Self {
        Self {
            price: Integral::new(grid, |cell| if grid.is_open(cell) { grid.tariff(cell) } else { 0.0 }),
            closed: Integral::new(grid, |cell| f64::from(!grid.is_open(cell))),
            least: RangeMinimum::new((0..=grid.cells()).map(|cell| grid.tariff(cell).min(1e100)).collect()),
        }
    }
}

pub struct Market<'a> {
    pub problem: &'a Problem,
    pub grid: &'a Grid,
    pub tariff: Option<&'a TariffTables>,
    pub blocking: Option<&'a Blocking>,
    pub prices: Integral,
    pub least_price: RangeMinimum,
}

/// Is told of placements, and says which are still worth finding.
pub trait Collector {
    fn wants(&self, floor: f64) -> bool;

    /// `floor` is a lower bound for the starts and durations that this placement stands for.
    fn take(&mut self, placement: &Placement, value: f64, floor: f64);
}

/// One job in one mode.
struct Shopper<'a> {
    market: &'a Market<'a>,
    job: usize,
    mode: Mode,
    pull: Pull,
    earliest: f64,
    latest: f64,
    /// In a continuum, how much longer the next mode is and how much running cost it saves.
    stretch: f64,
    relief: f64,
}

impl Market<'_> {
    /// `None` where the machines are closed.
    #[inline]
    pub fn place(&self, job: usize, mode: &Mode, start: f64, first: Spot, last: Spot) -> Option<Placement> {
        let mut energy = mode.energy;
        if let Some(tariff) = self.tariff.filter(|_| mode.duration > 0.0) {
            if tariff.closed.between(first, last) > 2e-9 + 1e-12 * start {
                return None;
            }
            energy *= tariff.price.between(first, last) / mode.duration;
        }
        let end = start + mode.duration;
        let held_up = self.blocking.map_or(0.0, |blocking| blocking.cost(first.cell as usize, last.cell as usize, end));
        let cost = self.problem.price * energy + self.problem.summed_service(job, end) + held_up;
        Some(Placement { cost, start, end, first, last })
    }

    /// Adds placements ever further from `best`, and in each other mode. They keep the prices from running off in a
    /// direction that a job would answer with a placement far outside its shortlist.
    pub fn fence(&self, job: usize, best: &Placement, placements: &mut Vec<Placement>) {
        let (task, modes, duration) = (&self.problem.tasks[job], self.problem.modes(job), best.end - best.start);
        let mut add = |mode: &Mode, start: f64| {
            let start =
                start.min(task.latest_start).min(task.deadline - mode.duration).min(self.grid.end()).max(task.release);
            if excess(start + mode.duration, task.deadline) == 0.0 {
                let first = self.grid.spot(start, 0);
                placements.extend(self.place(
                    job,
                    mode,
                    start,
                    first,
                    self.grid.spot(start + mode.duration, first.cell as usize),
                ));
            }
        };
        let own = modes.partition_point(|mode| mode.duration < duration * (1.0 - 1e-6)).min(modes.len() - 1);
        for mode in modes.iter().step_by(modes.len().div_ceil(5)).filter(|&mode| *mode != modes[own]) {
            add(mode, best.start);
            add(mode, best.end - mode.duration);
        }
        let nearest = (0.5 * duration).max(1e-4 * self.grid.end());
        for distance in std::iter::successors(Some(nearest), |distance| Some(3.0 * distance))
            .take_while(|&distance| distance < self.grid.end())
        {
            if best.start - distance / 3.0 > task.release {
                add(&modes[own], best.start - distance);
            }
            add(&modes[own], best.start + distance);
        }
    }

    pub fn browse(&self, job: usize, pull: Pull, collector: &mut impl Collector) {
        let (task, modes) = (&self.problem.tasks[job], self.problem.modes(job));
        for (index, &mode) in modes.iter().enumerate() {
            let latest = task.latest_start.min(task.deadline - mode.duration);
            if excess(task.release + mode.duration, task.deadline) > 0.0 {
                break;
            }
            let next = modes.get(index + 1).filter(|_| self.problem.continuous).unwrap_or(&mode);
            let shopper = Shopper {
                market: self,
                job,
                mode,
                pull,
                earliest: task.release,
                // Past the last edge nothing gets cheaper, as long as the pull is kept within the service's slope.
                latest: if latest.is_finite() { latest } else { self.grid.end() }.max(task.release),
                stretch: next.duration - mode.duration,
                relief: self.problem.price * (mode.energy - next.energy),
            };
            let cells = (self.grid.cell(shopper.earliest), self.grid.cell(shopper.latest));
            shopper.search(cells, shopper.floor(cells), collector);
        }
    }
}

impl Shopper<'_> {
    fn starts(&self, (first, last): (usize, usize)) -> (f64, f64) {
        let edges = &self.market.grid.edges;
        (edges[first].max(self.earliest), edges.get(last + 1).map_or(self.latest, |edge| edge.min(self.latest)))
    }

    /// No start in these cells costs less.
    fn floor(&self, cells: (usize, usize)) -> f64 {
        let (market, duration) = (self.market, self.mode.duration);
        let (from, to) = self.starts(cells);
        let reach = market.grid.spot(to + duration, cells.1).cell as usize;
        let tariff = market.tariff.map_or(1.0, |tariff| tariff.least.over(cells.0, reach));
        let drift = market.problem.slope(self.job, from + duration) + self.pull.end - self.pull.start;
        let at_first = market.problem.summed_service(self.job, from + duration) + self.pull.end * (from + duration)
            - self.pull.start * from;
        let held_up = |blocking: &Blocking| {
            blocking.cost(cells.1, market.grid.spot(from + duration, cells.0).cell as usize, from + duration)
        };
        let occupied = duration * market.least_price.over(cells.0, reach) + market.blocking.map_or(0.0, held_up);
        market.problem.price * self.mode.energy * tariff - self.relief
            + at_first
            + (drift * (to - from)).min(0.0)
            + occupied
    }

    fn search(&self, cells: (usize, usize), floor: f64, collector: &mut impl Collector) {
        if !collector.wants(floor) {
            return;
        }
        if cells.1 - cells.0 < 12 {
            return self.scan(cells, collector);
        }
        let middle = cells.0.midpoint(cells.1);
        let mut halves = [(cells.0, middle), (middle + 1, cells.1)].map(|half| (half, self.floor(half)));
        if halves[1].1 < halves[0].1 {
            halves.swap(0, 1);
        }
        halves.into_iter().for_each(|(half, floor)| self.search(half, floor, collector));
    }

    fn scan(&self, cells: (usize, usize), collector: &mut impl Collector) {
        let (market, grid, duration) = (self.market, self.market.grid, self.mode.duration);
        let (mut start, to) = self.starts(cells);
        let edge_after = |spot: Spot| grid.edges.get(spot.cell as usize + 1).copied().unwrap_or(f64::INFINITY);
        let mut first = grid.spot(start, cells.0);
        let mut last = grid.spot(start + duration, cells.0);
        let mut allowance_before = 0.0f64;
        loop {
            let end = start + duration;
            let corner = market
                .problem
                .corners(self.job)
                .filter(|&corner| corner - duration > start)
                .fold(f64::INFINITY, f64::min);
            let next = edge_after(first).min(edge_after(last).min(corner) - duration).max(start.next_up()).min(to);
            let allowance = self.allowance(end, next + duration, last);
            if let Some(placement) = market.place(self.job, &self.mode, start, first, last) {
                let value = placement.value(&market.prices, self.pull);
                collector.take(&placement, value, value - allowance.max(allowance_before));
            }
            if start >= to {
                return;
            }
            (start, allowance_before) = (next, allowance);
            first = grid.spot(start, first.cell as usize);
            last = grid.spot(start + duration, last.cell as usize);
        }
    }

    /// How far below the two ends' values a run that ends between them, or runs a little longer, can be.
    #[inline]
    fn allowance(&self, end: f64, next_end: f64, last: Spot) -> f64 {
        let (market, problem) = (self.market, self.market.problem);
        let mut allowance = 0.0;
        if self.market.bends() {
            allowance += (problem.slope(self.job, next_end) - problem.slope(self.job, end)) * (next_end - end) / 4.0;
        }
        if self.stretch > 0.0 {
            let reach = market.grid.spot(next_end + self.stretch, last.cell as usize).cell as usize;
            let pressure =
                problem.slope(self.job, end) + self.pull.end + market.least_price.over(last.cell as usize, reach);
            allowance += (self.relief - pressure * self.stretch).max(0.0);
        }
        allowance
    }
}

impl Market<'_> {
    #[inline]
    fn bends(&self) -> bool {
        self.problem.shape == crate::timing::Shape::Curved && self.problem.instance.spec().degree != 1.0
    }
}
