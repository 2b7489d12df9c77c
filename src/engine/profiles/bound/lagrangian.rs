//! The Lagrangian bound of `relaxation`, with branching on the two numbers that are maxima.
//!
//! The makespan and the peak demand are each one number for the whole plan, and a relaxation that leaves them free is weak.
//! So their ranges are split into regions with multipliers of their own. The bound is the least over the regions, and the
//! region that sets it is the one to be worked on.

use std::sync::{Arc, Mutex, PoisonError};

use super::alone::least_sum;
use super::grid::{grid_until, horizon, is_affordable};
use super::openings::OpenStretches;
use super::pricing::Prices;
use super::relaxation::{Region, Relaxation};
use super::workload::least_makespan;
use crate::engine::incumbent::Incumbent;
use crate::engine::method::{Bound, Progress};
use crate::engine::model::Step;
use crate::math::Volume;
use crate::model::Feature::{self, *};
use crate::model::{Cell, Exhibit};

/// Cells visited in one slice.
pub(super) const SLICE_WORK: u64 = 400_000;
/// The ascent aims this share of the way from the bound to the incumbent.
const TARGET_SHARE: f64 = 0.8;
/// A region is split once its ascent is this mature, unless its width is below this share of its gap.
const SPLIT_MATURITY: f64 = 0.25;
/// The first ascent under a demand charge shares that out among the intervals, until it is this mature.
const SHARING_MATURITY: f64 = 0.4;
const NARROW: f64 = 0.03;
/// A value proves that a region has no plan only if it is this share of its terms.
const CERTIFICATE_MARGIN: f64 = 1e-6;
const MOST_REGIONS: usize = 256;
/// On identical machines, the work bound is tight enough beyond this many jobs.
const MOST_JOBS_OFF_SITE: usize = 1000;

struct Node {
    region: Region,
    open: Arc<OpenStretches>,
    ascent: Volume,
    bound: f64,
}

pub struct ProfileLagrangian {
    relaxation: Relaxation,
    nodes: Vec<Node>,
    /// Some best plan's makespan is a multiple of this.
    makespans: Step,
}

/// The best multipliers so far, as prices, for other methods to prune by.
#[derive(Default)]
pub struct PublishedPrices(Mutex<Option<Arc<Published>>>);

pub struct Published {
    pub edges: Vec<f64>,
    pub prices: Prices,
    /// The part of those that is due to the capacities and to `max_load` alone.
    scarcity: Prices,
    /// By meter interval.
    pub demand: Vec<f64>,
    /// For each region: its makespans, its bound, and a bound on the total less the makespan.
    regions: Vec<((f64, f64), f64, f64)>,
}

impl Published {
    /// The mean shadow price of a row over a time, or after the last row that of `max_load`. It is 0 beyond the grid.
    pub fn shadow_price(&self, row: usize, (from, until): (f64, f64)) -> f64 {
        let cells = self.edges.len() - 1;
        let area = |time: f64| {
            let time = time.clamp(self.edges[0], self.edges[cells]);
            let cell = self.edges[1..cells].partition_point(|&edge| edge <= time);
            self.scarcity.integral(cell, time - self.edges[cell], 0.0, &[(row, 1.0)]).0
        };
        ((area(until) - area(from)) / (until - from)).max(0.0)
    }

    /// A plan of this makespan costs at least the result, or at least the incumbent. `margin` allows for rounding.
    pub fn bound_at(&self, makespan: f64, margin: f64) -> f64 {
        let holding =
            self.regions.iter().filter(|((low, high), ..)| (low - margin..=high + margin).contains(&makespan));
        holding.map(|&(_, bound, rest)| bound.max(makespan + rest)).fold(f64::INFINITY, f64::min)
    }
}

impl PublishedPrices {
    pub fn of(incumbent: &Incumbent) -> Option<Arc<Published>> {
        incumbent.shared(Self::default).0.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}

impl Bound for ProfileLagrangian {
    #[rustfmt::skip]
    const SUPPORTS: &'static [Feature] = &[
        MachineKinds, UnlimitedMachines, Capacities, Standby, Site, Feature::Step, Rent, SeparateFee, MixedTimes,
        UnrelatedMachines, ImmediateStart, EnergyTariff, SeveralMachines, Rejection, SeveralSpeeds, JobCosts, Penalties,
        Degree, Deadlines, Precedence, Releases, Pins, Preemption, SpeedRange, Mixing, Modes, Profiles, SharedMachines,
        Downtime, PauseRules, CarbonPrice, SoftDeadlines, OptionalJobs,
    ];
    const NEEDS_PLAN: bool = true;

    fn start(incumbent: &Incumbent) -> Option<Self> {
        // The bounds for identical machines treat the makespan and the energy apart, and so gain from this one.
        let has_makespan =
            incumbent.instance().objective().is_maximum() && incumbent.instance().jobs().len() <= MOST_JOBS_OFF_SITE;
        let model = if has_makespan { incumbent.model() } else { incumbent.model_beyond_lanes()? };
        let plan = incumbent.plan()?;
        // Plans outside the first region cost more than the incumbent.
        let (lowest, spare) =
            (if model.has_makespan { least_makespan(model) } else { 0.0 }, incumbent.value() - least_sum(model));
        let makespans =
            Step((model.has_makespan && model.has_lattice_optimum()).then(|| model.lattice_unit()).flatten());
        let highest = if model.has_makespan { makespans.floor(spare + 1e-9 * spare.abs()) } else { f64::INFINITY };
        let grid =
            grid_until(model, horizon(model, &plan, highest)).filter(|grid| is_affordable(model, grid, incumbent))?;
        let most_bought = model.most_power()
            + model.instance.spec().site.iter().flat_map(|s| &s.base).map(|b| b.range().1).sum::<f64>();
        let peak = model
            .meter
            .map_or(0.0, |meter| meter.limit.min(most_bought).min(meter.floor + (spare - lowest) / meter.charge));
        let makespan = if model.has_makespan { (makespans.ceil(lowest), highest.max(lowest)) } else { (0.0, 0.0) };
        if !makespan.1.is_finite() || !peak.is_finite() {
            return None;
        }
        let mut relaxation = Relaxation::new(model, grid, Some(&plan), Region { makespan, peak: (0.0, peak) });
        let is_charged = model.meter.is_some_and(|meter| meter.charge > 0.0);
        relaxation.region.peak.0 = if is_charged { relaxation.least_peak_of_all().min(peak) } else { peak };
        relaxation.shares_out_charge = is_charged;
        let ascent = relaxation.ascent(None);
        Some(Self {
            nodes: vec![Node {
                region: relaxation.region,
                open: relaxation.open.clone(),
                ascent,
                bound: f64::NEG_INFINITY,
            }],
            relaxation,
            makespans,
        })
    }

    fn step(&mut self, incumbent: &Incumbent) -> Progress {
        let until = self.relaxation.work + SLICE_WORK;
        let mut progress = Progress::Busy;
        while progress == Progress::Busy && self.relaxation.work < until && !incumbent.control().should_stop() {
            progress = self.advance(incumbent);
        }
        let value = incumbent.value();
        let lowest = self.nodes.iter().min_by(|a, b| a.bound.total_cmp(&b.bound));
        // Plans in no region are known only to cost no less than the incumbent.
        let is_partial =
            self.relaxation.model.has_makespan || self.relaxation.model.meter.is_some_and(|m| m.charge > 0.0);
        let bound = lowest.map_or(f64::INFINITY, |node| node.bound).min(if is_partial { value } else { f64::INFINITY });
        self.publish(incumbent);
        incumbent.raise(bound);
        progress
    }
}

impl ProfileLagrangian {
    /// Prices that suit one makespan alone, fitted within about this much work.
    pub fn prices_for_makespan(incumbent: &Incumbent, makespan: f64, work: u64) -> Option<Published> {
        let mut own = Self::start(incumbent)?;
        own.nodes[0].region.makespan = (makespan, makespan);
        while own.relaxation.work < work
            && !incumbent.control().should_stop()
            && own.advance(incumbent) == Progress::Busy
        {}
        own.prices().map(|(published, _)| published)
    }

    /// One evaluation or one split, in the region with the least bound.
    fn advance(&mut self, incumbent: &Incumbent) -> Progress {
        let (value, model, count) = (incumbent.value(), self.relaxation.model.clone(), self.nodes.len());
        let lowest = (0..count).min_by(|&a, &b| self.nodes[a].bound.total_cmp(&self.nodes[b].bound));
        let Some(node) =
            lowest.map(|index| &mut self.nodes[index]).filter(|node| node.bound < value - 1e-9 * value.abs())
        else {
            return Progress::Done;
        };
        let Region { makespan, peak } = node.region;
        let charged = model.meter.map_or(0.0, |meter| meter.cost(peak.1) - meter.cost(peak.0));
        let is_wide = (makespan.1 - makespan.0).max(charged) > NARROW * (value - node.bound) && count < MOST_REGIONS;
        let mut is_ripe = node.ascent.maturity() >= if is_wide { SPLIT_MATURITY } else { 1.0 };
        if self.relaxation.shares_out_charge {
            self.relaxation.shares_out_charge = node.ascent.maturity() < SHARING_MATURITY;
            is_ripe = !self.relaxation.shares_out_charge && is_wide;
            if !self.relaxation.shares_out_charge && !is_wide {
                node.ascent = self.relaxation.ascent(Some(&node.ascent.best));
            }
        }
        if !is_ripe {
            (self.relaxation.region, self.relaxation.open) = (node.region, node.open.clone());
            let reached = node.ascent.value.max(f64::MIN);
            self.relaxation.ascend(&mut node.ascent, |best| best + TARGET_SHARE * (value - makespan.0 - best));
            node.bound = node.bound.max(makespan.0 + node.ascent.value);
            // Where nothing has a cost, any positive value can be scaled up without end. With all multipliers near zero the
            // terms are themselves only rounding, so the value must also count against the gap that the ascent aims at.
            if model.is_makespan_alone()
                && node.ascent.value > CERTIFICATE_MARGIN * self.relaxation.magnitude.max(value - makespan.0)
                && node.ascent.value > reached.max(0.0)
            {
                node.bound = f64::INFINITY;
            }
            return Progress::Busy;
        }
        if !is_wide {
            return Progress::Done;
        }
        let halves = if makespan.1 - makespan.0 >= charged {
            let middle = self.makespans.floor(0.5 * (makespan.0 + makespan.1));
            let above = middle + self.makespans.0.unwrap_or(0.0);
            [(makespan.0, middle), (above, makespan.1)].map(|makespan| Region { makespan, peak })
        } else {
            let middle = 0.5 * (model.meter.map_or(0.0, |meter| meter.floor).max(peak.0) + peak.1);
            [(peak.0, middle), (middle, peak.1)].map(|peak| Region { makespan, peak })
        };
        let gained = halves[1].makespan.0 - makespan.0 + node.ascent.value;
        let child = |region: Region| Node {
            region,
            open: if region.peak.1 < peak.1 { self.relaxation.open_below(region.peak.1) } else { node.open.clone() },
            ascent: self.relaxation.ascent(Some(&node.ascent.best)),
            bound: node.bound,
        };
        let (low, high) = (child(halves[0]), Node { bound: node.bound.max(makespan.0 + gained), ..child(halves[1]) });
        *node = low;
        self.nodes.push(high);
        Progress::Busy
    }

    /// Of the region with the least bound, and its multipliers.
    fn prices(&mut self) -> Option<(Published, Vec<f64>)> {
        let lowest = self.nodes.iter().min_by(|a, b| a.bound.total_cmp(&b.bound))?;
        let (relaxation, mut multipliers) = (&mut self.relaxation, lowest.ascent.best.clone());
        relaxation.region = lowest.region;
        relaxation.set_prices(&mut multipliers);
        let demand = multipliers[relaxation.meter_multipliers()].to_vec();
        let regions = self.nodes.iter().map(|node| (node.region.makespan, node.bound, node.ascent.value)).collect();
        let (edges, prices) = (relaxation.grid.edges.clone(), relaxation.prices.clone());
        let scarcity = relaxation.scarcity(&multipliers);
        Some((Published { edges, prices, scarcity, demand, regions }, multipliers))
    }

    fn publish(&mut self, incumbent: &Incumbent) {
        let Some((published, multipliers)) = self.prices() else { return };
        let relaxation = &self.relaxation;
        *incumbent.shared(PublishedPrices::default).0.lock().unwrap_or_else(PoisonError::into_inner) =
            Some(Arc::new(published));
        // Under makespan and lateness the multipliers are those of one makespan, and say nothing of a lower one.
        let limits = relaxation.limits(&multipliers);
        if !relaxation.model.has_makespan && limits.iter().any(|limit| limit.worth > 0.0) {
            let clock = |time: f64| Cell::Text(relaxation.model.instance.clock(time));
            let rows = limits.into_iter().map(|limit| {
                let (from, until) =
                    limit.dearest.map_or((Cell::Empty, Cell::Empty), |(from, until)| (clock(from), clock(until)));
                vec![Cell::Text(limit.name), Cell::Number(limit.worth), from, until]
            });
            incumbent.attach_exhibit(Exhibit::Table {
                title: "What one more would be worth, estimated from the bound's prices".into(),
                columns: ["limit", "worth", "tightest from", "until"].map(String::from).into(),
                rows: rows.collect(),
            });
        }
    }
}
