//! The bound for jobs that may pause or change speed under a tariff or deadlines.
//!
//! Pay each job a wage for a unit of its work. In each cell of time the machines then take whichever jobs gain the most,
//! at their best speeds. The wages for all the work, less those gains, are a bound; subgradient steps improve the wages.

use super::price::Grid;
use crate::model::number::power;
use crate::timing::{Problem, Timetable};

struct Earner {
    job: usize,
    work: f64,
    /// Service is at least `fixed + per_time * t`, averaged over the times at which the work is done.
    per_time: f64,
    cells: std::ops::Range<usize>,
    /// Any higher wage would gain without end past the last cell.
    top_wage: f64,
    wage: f64,
    direction: f64,
}

pub struct WorkBound {
    problem: Problem,
    grid: Grid,
    earners: Vec<Earner>,
    fixed: f64,
    /// By cell: `(gain, earner, speed)` for those that gain.
    bids: Vec<Vec<(f64, usize, f64)>>,
    step: f64,
    best: f64,
    failures: u32,
}

impl WorkBound {
    /// `None` where the cells would be too many.
    pub fn new(problem: &Problem, timetable: &Timetable) -> Option<Self> {
        let grid = Grid::new(problem, timetable, (400_000 / problem.len()).clamp(100, 1500), true);
        let mut bound = Self {
            problem: problem.clone(),
            bids: vec![Vec::new(); grid.cells()],
            grid,
            earners: Vec::new(),
            fixed: 0.0,
            step: 0.5,
            best: f64::NEG_INFINITY,
            failures: 0,
        };
        for entry in &timetable.entries {
            let (job, task, work) = (entry.job, &problem.tasks[entry.job], problem.instance.jobs()[entry.job].work);
            if work == 0.0 {
                bound.fixed += problem.summed_service(job, task.release);
                continue;
            }
            let slope = problem.slope(job, entry.end());
            bound.fixed += problem.summed_service(job, entry.end()) - slope * (entry.end() - task.release);
            let last = bound.grid.cell(task.deadline);
            let cells = bound.grid.cell(task.release)..(last + 1).min(bound.grid.cells());
            let wage = (problem.price * problem.energy(&entry.mode, entry.start).min(f64::MAX)
                + slope * (entry.end() - task.release))
                / work;
            let mut earner =
                Earner { job, work, per_time: slope / work, cells, top_wage: f64::INFINITY, wage, direction: 0.0 };
            if task.deadline > bound.grid.end() {
                earner.top_wage = bound.break_even_past_the_end(&earner);
            }
            earner.wage = wage.min(earner.top_wage);
            bound.earners.push(earner);
        }
        (bound.earners.iter().map(|earner| earner.cells.len()).sum::<usize>() <= 3_000_000).then_some(bound)
    }

    /// The service that a unit of work at `time` stands for. The job ends at least half its duration after its mean time.
    fn service(&self, earner: &Earner, time: f64, speed: f64) -> f64 {
        let task = &self.problem.tasks[earner.job];
        let duration = if self.problem.continuous { task.shortest } else { earner.work / speed };
        earner.per_time * ((time - task.release).max(0.0) + duration / 2.0)
    }

    fn break_even_past_the_end(&self, earner: &Earner) -> f64 {
        let (problem, price) = (&self.problem, self.problem.price * self.grid.tariff(self.grid.cells()));
        let ends = [0.0, f64::INFINITY]
            .map(|speed| problem.instance.speed_range().map(|_| problem.mode_at_speed(earner.job, speed)));
        let modes = problem.modes(earner.job).iter().chain(ends.iter().flatten());
        let cost = |mode: &crate::timing::Mode| {
            price * mode.energy / earner.work + self.service(earner, self.grid.end(), earner.work / mode.duration)
        };
        modes.map(cost).fold(f64::INFINITY, f64::min)
    }

    /// The most that a unit of machine time in this cell gains with this job, and at which speed.
    fn bid(&self, earner: &Earner, cell: usize) -> (f64, f64) {
        let (problem, time) = (&self.problem, self.grid.edges[cell]);
        let price = problem.price * self.grid.tariff(cell);
        let gain =
            |speed: f64, rate: f64| ((earner.wage - self.service(earner, time, speed)) * speed - price * rate, speed);
        let better = |a: (f64, f64), b: (f64, f64)| if b.0 > a.0 { b } else { a };
        if problem.instance.speed_range().is_none() {
            let bids = problem
                .modes(earner.job)
                .iter()
                .map(|mode| gain(earner.work / mode.duration, mode.energy / mode.duration));
            return bids.fold((0.0, 0.0), better);
        }
        let ((low, high), exponent) = (problem.speed_limits(earner.job), problem.instance.machine().exponent);
        let at = |speed: f64| {
            let mode = problem.mode_at_speed(earner.job, speed);
            gain(speed, mode.energy / mode.duration)
        };
        let stiffness = exponent * price * problem.instance.jobs()[earner.job].energy;
        if stiffness <= 0.0 || problem.instance.is_slot_billed() {
            return better(at(low), at(high));
        }
        let net_wage = (earner.wage - self.service(earner, time, high)).max(0.0);
        at(power(net_wage / stiffness, (exponent - 1.0).recip()).clamp(low, high))
    }

    /// One step toward `target`, a known plan's cost. Returns a bound, or `None` once the steps have died away.
    pub fn step(&mut self, target: f64) -> Option<f64> {
        let mut bids = std::mem::take(&mut self.bids);
        bids.iter_mut().for_each(Vec::clear);
        for (index, earner) in self.earners.iter().enumerate() {
            for cell in earner.cells.clone().filter(|&cell| self.grid.is_open(cell)) {
                let (gain, speed) = self.bid(earner, cell);
                bids[cell].extend((gain > 0.0).then_some((gain, index, speed)));
            }
        }
        let mut bound = self.fixed + self.earners.iter().map(|earner| earner.wage * earner.work).sum::<f64>();
        let mut undone = vec![1.0; self.earners.len()];
        for (cell, bids) in bids.iter_mut().enumerate() {
            let machines = self.problem.machines;
            // A job whose window covers only part of the cell leaves the rest to the next bidders.
            let mut room = self.grid.length(cell) * machines as f64;
            bids.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
            for &(gain, index, speed) in bids.iter() {
                let task = &self.problem.tasks[self.earners[index].job];
                let overlap = self.grid.edges[cell + 1].min(task.deadline) - self.grid.edges[cell].max(task.release);
                let length = overlap.clamp(0.0, room);
                room -= length;
                bound -= gain * length;
                undone[index] -= speed * length / self.earners[index].work;
            }
        }
        self.bids = bids;
        self.raise_wages(&undone, bound, target);
        (self.step > 1e-5).then_some(bound)
    }

    fn raise_wages(&mut self, undone: &[f64], bound: f64, target: f64) {
        self.failures = if bound > self.best { 0 } else { self.failures + 1 };
        self.best = self.best.max(bound);
        if self.failures > 12 {
            (self.step, self.failures) = (self.step * 0.7, 0);
        }
        let mut norm = 0.0;
        for (earner, &undone) in self.earners.iter_mut().zip(undone) {
            let undone = if earner.wage >= earner.top_wage { undone.min(0.0) } else { undone };
            earner.direction = 0.7 * earner.direction + 0.3 * undone.max(-4.0);
            norm += earner.work * earner.direction * earner.direction;
        }
        let length = self.step * (target - self.best).max(0.0)
            / norm.max(1e-3 * self.earners.first().map_or(1.0, |earner| earner.work));
        for earner in &mut self.earners {
            earner.wage = (earner.wage + length * earner.direction).min(earner.top_wage);
        }
    }
}
