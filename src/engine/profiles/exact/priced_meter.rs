//! Lagrangian relaxation of the meter alone (Geoffrion 1974), with the programme over ticks as its subproblem.
//!
//! Under a meter it may pay to start or pause between two ticks, so the programme proves nothing there. But give each meter
//! interval a multiplier u >= 0 on its demand, as a surcharge on the power that is bought. What is left has no meter, and
//! the programme solves it exactly. Its optimum, plus the least over the peaks p of charge(p) - p * sum of u, is a lower
//! bound for every u. The multipliers move by Polyak's (1969) subgradient rule, and each step costs one exact solve.

use super::programme::TickProgramme;
use super::scope::{LIKELY_TASKS, is_exact};
use crate::engine::Request;
use crate::engine::incumbent::Incumbent;
use crate::engine::method::{Exact, Progress};
use crate::engine::model::{Grid, Meter};
use crate::model::Feature::{self, *};
use crate::model::{Instance, Level, Plan, Supply, TimeSeries, summed};

/// It ends after this many exact solves, or once so many in a row have not raised its bound.
const MOST_SOLVES: u32 = 40;
const MOST_SOLVES_WITHOUT_GAIN: u32 = 8;
/// The first step goes this many times as far as would just reach the incumbent, so that it lands inside the best multipliers.
const OVERSHOOT: f64 = 1.6;
/// Each solve that gains nothing shortens all later steps by this factor, since the incumbent may be out of reach.
const DAMPING: f64 = 0.85;
const MOST_CELLS: usize = 1000;

pub struct PricedMeter {
    meter: Meter,
    /// It covers all the time in which a job can run.
    grid: Grid,
    /// By meter interval: what a unit of its demand is charged.
    multipliers: Vec<f64>,
    /// The instance at those multipliers, and the programme at work on it.
    subproblem: Option<(Incumbent, TickProgramme)>,
    bound: f64,
    step_factor: f64,
    solves: u32,
    solves_without_gain: u32,
}

impl Exact for PricedMeter {
    #[rustfmt::skip]
    const SUPPORTS: &'static [Feature] = &[
        MachineKinds, UnlimitedMachines, Capacities, Site, Step, Rent, SeparateFee, MixedTimes, UnrelatedMachines,
        EnergyTariff, SeveralMachines, Rejection, SeveralSpeeds, JobCosts, Penalties, Deadlines, Precedence, Releases, Pins,
        Preemption, Modes, Profiles, SharedMachines, Downtime, PauseRules, CarbonPrice, OptionalJobs,
    ];

    fn start(incumbent: &Incumbent) -> Option<Self> {
        let model = incumbent.model_beyond_lanes().filter(|model| model.tasks.len() <= LIKELY_TASKS)?;
        // An interval that is not read must have no demand above the floor.
        let meter = model.meter.filter(|meter| !meter.has_rising_floor)?;
        if !model.instance.has(EnergyTariff) || model.instance.energy_price() <= 0.0 || is_exact(model) {
            return None;
        }
        let end = model.tasks.iter().map(|task| task.deadline).fold(0.0, f64::max).min(model.horizon.closing);
        let grid = Grid::new(model, end, std::iter::empty()).filter(|grid| grid.len() <= MOST_CELLS)?;
        let multipliers = vec![0.0; grid.epoch(grid.len() - 1).interval + 1];
        let bound = f64::NEG_INFINITY;
        let mut method = Self {
            meter,
            grid,
            multipliers,
            subproblem: None,
            bound,
            step_factor: OVERSHOOT,
            solves: 0,
            solves_without_gain: 0,
        };
        method.subproblem = Some(method.begin_solve(incumbent)?);
        Some(method)
    }

    fn step(&mut self, incumbent: &Incumbent) -> Progress {
        // A step is sized by the incumbent, so there must be one.
        if !incumbent.has_plan() {
            return Progress::Waiting;
        }
        let Some((part, programme)) = &mut self.subproblem else { return Progress::Done };
        if programme.step(part) == Progress::Busy && !part.is_settled() {
            return Progress::Busy;
        }
        let Some((plan, optimum)) = part.plan().map(|plan| (plan, part.bound().min(part.value()))) else {
            return Progress::Done;
        };
        incumbent.offer(Plan::clone(&plan));

        // The peak goes to whichever end of its range the multipliers favour.
        let (meter, sum) = (self.meter, self.multipliers.iter().sum::<f64>());
        let peak = if sum > meter.charge { meter.limit.max(meter.floor) } else { meter.floor };
        let unloaded = self.demands(incumbent.instance(), None);
        let base: f64 = self.multipliers.iter().zip(&unloaded).map(|(multiplier, demand)| multiplier * demand).sum();
        let value = optimum + base + meter.cost(peak) - peak * sum;
        incumbent.raise(value);
        self.solves += 1;
        self.solves_without_gain = if value > self.bound { 0 } else { self.solves_without_gain + 1 };
        self.step_factor *= if value > self.bound { 1.0 } else { DAMPING };
        self.bound = self.bound.max(value);

        let demands = self.demands(incumbent.instance(), Some(&plan));
        let goes_on = self.solves < MOST_SOLVES
            && self.solves_without_gain < MOST_SOLVES_WITHOUT_GAIN
            && !incumbent.is_settled()
            && self.move_multipliers(&demands, peak, incumbent.value() - value);
        self.subproblem = goes_on.then(|| self.begin_solve(incumbent)).flatten();
        if self.subproblem.is_some() { Progress::Busy } else { Progress::Done }
    }
}

impl PricedMeter {
    /// `None` if the programme could not prove the optimum even without the meter.
    fn begin_solve(&self, incumbent: &Incumbent) -> Option<(Incumbent, TickProgramme)> {
        let request = Request { warm_start: None, ..incumbent.request().clone() };
        let part = Incumbent::new(&self.relaxed(incumbent.instance())?, &request, &incumbent.control().unwatched());
        incumbent.plan().inspect(|plan| _ = part.offer(Plan::clone(plan)));
        let programme = TickProgramme::start(&part).filter(TickProgramme::is_exact)?;
        Some((part, programme))
    }

    /// The supply in a cell, and what the multiplier adds to its price.
    fn supply(&self, instance: &Instance, cell: usize) -> (Supply, f64) {
        let surcharge =
            self.multipliers[self.grid.epoch(cell).interval] / (self.meter.length * instance.energy_price());
        (instance.supply_at(self.grid.edges[cell].midpoint(self.grid.edges[cell + 1])), surcharge)
    }

    /// The instance with surcharges in place of the meter. The programme needs a convex bill, so an export that pays more
    /// than buying costs is lowered to that, which makes no plan dearer.
    fn relaxed(&self, instance: &Instance) -> Option<Instance> {
        let mut spec = instance.to_spec();
        let (tariff, site) = (spec.tariff.as_mut()?, spec.site.as_mut()?);
        let (mut fees, mut exports) = (Vec::new(), Vec::new());
        for cell in 0..self.grid.len() {
            let ((supply, surcharge), until) = (self.supply(instance, cell), self.grid.edges[cell + 1]);
            let fee = tariff.fee.as_ref().map_or(0.0, |fee| fee.at(self.grid.edges[cell].midpoint(until)));
            fees.push(Level { until, value: fee + surcharge / (1.0 + tariff.vat) });
            exports.push(Level { until, value: supply.export_price.min(supply.price + surcharge) });
        }
        tariff.fee = Some(TimeSeries::new(fees));
        site.export_price = Some(TimeSeries::new(exports));
        (site.meter, site.max_demand, site.demand_price, site.demand_paid) = (None, None, 0.0, 0.0);
        Instance::new(spec).ok()
    }

    /// By interval: the demand under a plan or with no job. Where the export is lowered, the whole load pays the surcharge.
    fn demands(&self, instance: &Instance, plan: Option<&Plan>) -> Vec<f64> {
        let load = plan.map_or_else(Vec::new, |plan| summed(&instance.power_spans(plan)));
        let mut demands = vec![0.0; self.multipliers.len()];
        for cell in 0..self.grid.len() {
            let (supply, surcharge) = self.supply(instance, cell);
            let is_lowered = supply.export_price > supply.price + surcharge;
            let added = |power: f64| if is_lowered { power } else { supply.bought(power) - supply.bought(0.0) };
            let (from, until) = (self.grid.edges[cell], self.grid.edges[cell + 1]);
            let parts =
                load.iter().map(|span| added(span.amount) * (span.end.min(until) - span.start.max(from)).max(0.0));
            let energy = supply.bought(0.0) * (until - from) + parts.sum::<f64>();
            demands[self.grid.epoch(cell).interval] += energy / self.meter.length;
        }
        demands
    }

    /// Returns whether they have moved.
    fn move_multipliers(&mut self, demands: &[f64], peak: f64, gap: f64) -> bool {
        let slope = |(demand, &multiplier): (&f64, &f64)| {
            if multiplier > 0.0 { demand - peak } else { (demand - peak).max(0.0) }
        };
        let slopes: Vec<f64> = demands.iter().zip(&self.multipliers).map(slope).collect();
        let length = self.step_factor * gap / slopes.iter().map(|slope| slope * slope).sum::<f64>();
        if !(length.is_normal() && length > 0.0) {
            return false;
        }
        self.multipliers.iter_mut().zip(slopes).for_each(|(u, slope)| *u = (*u + length * slope).max(0.0));
        // Without a limit on demand, multipliers that add up to more than the charge give no bound. Rounding must not
        // take them there either.
        let excess = self.multipliers.iter().sum::<f64>() / (self.meter.charge * (1.0 - 1e-12));
        if self.meter.limit.is_infinite() && excess > 1.0 {
            self.multipliers.iter_mut().for_each(|multiplier| *multiplier /= excess);
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::method::Method;
    use crate::engine::profiles::tests::after;
    use crate::files::to_toml;
    use crate::model::{Job, Objective, Period, Site, Spec, Tariff};
    use crate::testkit::dice::{at_most, near};
    use crate::testkit::enumeration::enumerated;
    use crate::testkit::specialties::metered_pauses;

    const METHOD: &[Method] = &[Method::exact::<PricedMeter>()];

    #[test]
    fn it_holds_against_enumeration_and_often_closes_the_gap() {
        let mut proven = 0;
        for (seed, instance) in (0..60).map(|seed| (seed, metered_pauses(seed, 3))) {
            let Some(best) = enumerated(&instance).filter(|best| best.is_finite()) else { continue };
            let (_, bound) = after(&instance, true, METHOD, 200);
            assert!(at_most(bound, best), "seed {seed}: {bound} above {best}:\n{}", to_toml(instance.spec()));
            proven += usize::from(near(bound, best));
        }
        assert!(proven > 10, "{proven}");
    }

    /// A third of each of three hours has a demand of 1, and costs 3 + 6. Any plan on whole hours costs 3 + 18.
    #[test]
    fn it_stays_below_a_plan_that_pauses_between_ticks() {
        let spec = Spec {
            objective: Objective::None,
            step: Some(1.0),
            site: Some(Site { meter: Some(1.0), demand_price: 6.0, ..Site::default() }),
            tariff: Some(Tariff::new(vec![Period { until: 3.0, price: 1.0 }])),
            jobs: vec![Job { energy: 3.0, pausable: Some(true), ..Job::new("a", 1.0) }],
            ..Spec::default()
        };
        let (_, bound) = after(&Instance::new(spec).unwrap(), true, METHOD, 200);
        assert!(bound > 8.9 && at_most(bound, 9.0), "{bound}");
    }
}
