//! The price bound, for jobs that run in one piece.
//!
//! Put a price on machine time and a multiplier on each precedence edge, and let every job choose its start and mode
//! alone. What they pay, less the price of all machine time, is a bound; at the best prices it is the time-indexed LP's.
//! Prices are improved on shortlists of placements, and the bound is then taken over all placements.

mod ascent;
mod choice;
mod grid;
mod guide;
mod profile;
mod smooth;

use choice::{Collector, Market, Placement, Pull, TariffTables};
pub(super) use grid::Grid;
pub use guide::Guide;
use profile::{Integral, RangeMinimum};
use smooth::{REACH, Smooth};

use super::Fluid;
use super::multipliers::{self, Edge};
use super::relax::outer_modes;
use crate::control::Control;
use crate::timing::{Problem, Timetable};

pub struct PriceBound {
    problem: Problem,
    grid: Grid,
    tariff: Option<TariffTables>,
    edges: Vec<Edge>,
    /// The cells' prices, then the edges' multipliers.
    point: Vec<f64>,
    best: (f64, Vec<f64>),
    shortlists: Vec<Vec<Placement>>,
    durations: Vec<f64>,
    /// The share of the open gap that softening may hide; it shrinks from round to round.
    blur: f64,
    means: Vec<(f64, f64)>,
}

pub fn knob(name: &str, default: f64) -> f64 {
    std::env::var(name).ok().and_then(|text| text.parse().ok()).unwrap_or(default)
}

/// A job's least value, and its placements within a margin of that.
struct Shortlist {
    margin: f64,
    least: f64,
    floor: f64,
    found: Vec<(f64, Placement)>,
    most: usize,
    cutoff: f64,
}

impl Collector for Shortlist {
    #[inline]
    fn wants(&self, floor: f64) -> bool {
        floor < self.cutoff.max(self.floor)
    }

    #[inline]
    fn take(&mut self, placement: &Placement, value: f64, floor: f64) {
        self.floor = self.floor.min(floor);
        if value < self.cutoff {
            self.least = self.least.min(value);
            self.cutoff = self.cutoff.min(self.least + self.margin);
            self.found.push((value, *placement));
            if self.found.len() >= 4 * self.most {
                self.trim();
            }
        }
    }
}

impl Shortlist {
    fn trim(&mut self) {
        self.found.retain(|(value, _)| *value <= self.cutoff);
        if self.found.len() > self.most {
            self.cutoff = self.found.select_nth_unstable_by(self.most, |a, b| a.0.total_cmp(&b.0)).1.0;
            self.found.truncate(self.most);
        }
    }
}

impl PriceBound {
    /// Holds without preemption; under a tariff, only with one listed speed a job.
    pub fn holds_for(problem: &Problem) -> bool {
        !(problem.preemptive || (problem.continuous && problem.has_tariff()))
    }

    pub fn new(problem: &Problem, timetable: &Timetable, fluid: Option<&mut Fluid>, control: &Control) -> Self {
        const FACTORS: [f64; 15] = [8.0, 3.0, 2.0, 1.5, 1.28, 1.14, 1.06, 1.0, 0.94, 0.87, 0.78, 0.66, 0.5, 0.33, 0.12];
        let problem = outer_modes(problem, &timetable.speeds(problem), &FACTORS);
        let count = problem.len();
        let grid = Grid::new(
            &problem,
            timetable,
            ((knob("CELLS", 16.0) as usize * count).clamp(400, knob("MOSTCELLS", 3000.0) as usize)).max(2 * count),
            false,
        );
        let mut point = vec![0.0; grid.cells()];
        let edges = match fluid {
            Some(fluid) => {
                for stretch in fluid.prices(control) {
                    for cell in grid.cell(stretch.start)..(grid.cell(stretch.end) + 1).min(grid.cells()) {
                        let (from, to) = (stretch.start.max(grid.edges[cell]), stretch.end.min(grid.edges[cell + 1]));
                        let price = stretch.price - stretch.fall * (from.midpoint(to) - stretch.start);
                        point[cell] += price.max(0.0) * (to - from) / grid.length(cell);
                    }
                }
                fluid.edges.clone()
            }
            None => multipliers::binding_edges(&problem, timetable),
        };
        point.extend(edges.iter().map(|edge| edge.moved));
        let shortest = 1e-9 * grid.end().max(1e-9);
        Self {
            tariff: problem.has_tariff().then(|| TariffTables::new(&grid)),
            durations: timetable.by_job().iter().map(|entry| entry.mode.duration.max(shortest)).collect(),
            shortlists: vec![Vec::new(); count],
            best: (f64::NEG_INFINITY, point.clone()),
            blur: knob("BLUR", 0.5),
            means: Vec::new(),
            problem,
            grid,
            edges,
            point,
        }
    }

    fn market(&self, point: &[f64]) -> Market<'_> {
        let prices: Vec<f64> = point[..self.grid.cells()].iter().copied().chain([0.0]).collect();
        Market {
            problem: &self.problem,
            grid: &self.grid,
            tariff: self.tariff.as_ref(),
            prices: Integral::new(&self.grid, |cell| prices[cell]),
            least_price: RangeMinimum::new(prices),
        }
    }

    /// The pulls, after lowering any multipliers that would pay a job without a deadline to start ever later.
    fn bounded_pulls(&self, point: &[f64]) -> Vec<Pull> {
        let mut pulls = vec![Pull::default(); self.problem.len()];
        let mut multipliers = &point[self.grid.cells()..];
        for incoming in self.edges.chunk_by(|a, b| a.after == b.after).rev() {
            let (job, own);
            (job, (multipliers, own)) = (incoming[0].after, multipliers.split_at(multipliers.len() - incoming.len()));
            let task = &self.problem.tasks[job];
            let wanted: f64 = own.iter().sum();
            let allowed = self.problem.slope(job, self.grid.end().max(task.release)) + pulls[job].end;
            let factor = if wanted > allowed && task.deadline.min(task.latest_start).is_infinite() {
                allowed / wanted
            } else {
                1.0
            };
            for (edge, multiplier) in incoming.iter().zip(own) {
                pulls[edge.before].end += factor * multiplier;
                pulls[job].start += factor * multiplier;
            }
        }
        pulls
    }

    /// Takes the bound at the present prices and then improves them. `timetable` is the best plan, and `gap` how far its
    /// cost is above the best bound. `None` when stopped.
    pub fn round(
        &mut self,
        timetable: &Timetable,
        gap: f64,
        control: &Control,
        report: impl FnOnce(f64),
    ) -> Option<()> {
        let per_time = self.blur * gap / self.durations.iter().sum::<f64>();
        let softness: Vec<f64> = self.durations.iter().map(|duration| per_time * duration).collect();
        let bound = self.refresh(timetable, &softness, control)?;
        if knob("TRACE", 0.0) > 0.0 {
            eprintln!(
                "price {bound:.1} gap {gap:.1} blur {:.4} cells {} listed {} left {:?}",
                self.blur,
                self.grid.cells(),
                self.shortlists.iter().map(Vec::len).sum::<usize>(),
                control.remaining()
            );
        }
        if bound > self.best.0 {
            self.best = (bound, self.point.clone());
            report(bound);
        }
        let mut smooth = Smooth::new(&self.grid, self.problem.machines, &self.edges, &self.shortlists, &softness);
        let scales = smooth.scales(&self.point, &self.durations, per_time);
        ascent::climb(&mut self.point, &scales, knob("STEPS", 40.0) as usize, control, |point, gradient| {
            smooth.evaluate(point, gradient)
        });
        self.means = smooth.into_means();
        self.blur *= knob("COOL", 0.85);
        Some(())
    }

    /// Further rounds would gain next to nothing.
    pub fn is_settled(&self) -> bool {
        self.blur < knob("SETTLED", 0.005)
    }

    /// By job: its mean start and end at the present prices, which make a good order. Empty before the first round.
    pub fn mean_runs(&self) -> &[(f64, f64)] {
        &self.means
    }

    /// Makes the shortlists anew, from the best placements, the best of the old ones and the timetable's own.
    fn refresh(&mut self, timetable: &Timetable, softness: &[f64], control: &Control) -> Option<f64> {
        let mut shortlists = std::mem::take(&mut self.shortlists);
        let (market, pulls) = (self.market(&self.point), self.bounded_pulls(&self.point));
        let most = knob("MOST", 24.0) as usize;
        let mut bound = -(self.problem.machines as f64) * market.prices.total();
        let mut found = Vec::new();
        let mut complete = true;
        for entry in &timetable.entries {
            let (job, infinity) = (entry.job, f64::INFINITY);
            let mut list = Shortlist {
                margin: knob("MARGIN", 3.0) * REACH * softness[job],
                least: infinity,
                floor: infinity,
                found,
                most,
                cutoff: infinity,
            };
            market.browse(job, pulls[job], &mut list);
            list.trim();
            bound += list.floor;
            found = list.found;
            found.extend(shortlists[job].drain(..).map(|old| (old.value(&market.prices, pulls[job]), old)));
            found.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.start.total_cmp(&b.1.start)));
            found.dedup_by(|a, b| a.1.start == b.1.start && a.1.end == b.1.end);
            shortlists[job].extend(found.drain(..).take(2 * most).map(|(_, placement)| placement));
            // With a feasible plan among the placements, no price can rise without end.
            let spots = [entry.start, entry.end()].map(|time| self.grid.spot(time, 0));
            shortlists[job].extend(market.place(job, &entry.mode, entry.start, spots[0], spots[1]));
            if control.should_stop() {
                complete = false;
                break;
            }
        }
        self.shortlists = shortlists;
        complete.then_some(bound)
    }
}
