//! Forward dynamic programming over ticks, in passes of growing width.
//!
//! Narrow passes are a beam search, which finds plans. A pass that forces no label out is a proof, provided that some best
//! plan lies on the ticks. Under makespan and lateness there is a pass for each makespan, with the deadlines that it implies.
//! What would end after the last tick is charged a lower bound, and if that wins the ticks are doubled. The labels grow
//! exponentially with the tasks.

use std::sync::Arc;

use super::estimate::Estimate;
use super::pass::{Findings, Pass};
use super::replay::plan_from;
use super::scope::{MOST_TASKS, TICK_FEATURES, fits, is_exact, last_pause};
use super::ticks::{Ticks, idle_power};
use crate::engine::incumbent::Incumbent;
use crate::engine::method::{Exact, Progress};
use crate::engine::model::Model;
use crate::engine::profiles::bound::{ProfileLagrangian, Published, PublishedPrices, least_makespan, least_sum};
use crate::model::Feature;

const MOST_TICKS: usize = 4000;
/// Tasks that can pause have a table of this many entries at most: their ticks of work, times all ticks.
const MOST_PAUSING_ENTRIES: f64 = 1e6;
/// The first pass keeps this many labels at each tick, and each later one `WIDENING` times as many, up to this many
/// over all ticks, which is some hundreds of megabytes.
const FIRST_WIDTH: usize = 24;
const WIDENING: usize = 10;
const MOST_LABELS: usize = 40_000_000;
const MOST_WIDTH: usize = 300_000;
/// From this width on, a makespan's pass takes longer than fitting prices to it, for which this much work is allowed.
const FITTED_WIDTH: usize = 200;
const FITTING_WORK: u64 = 700_000;
/// Nodes of the enumeration in one slice.
const SLICE_WORK: u64 = 150_000;

struct Makespan {
    /// Infinite where the objective has no makespan, or no plan limits it yet.
    value: f64,
    bound: f64,
    /// That of its next pass.
    width: usize,
    prices: Option<Published>,
}

pub struct TickProgramme {
    ticks: Ticks,
    is_exact: bool,
    /// Its model has the rows of the one that the Lagrangian bound prices.
    shares_rows: bool,
    makespans: Vec<Makespan>,
    /// With the index of its makespan.
    pass: Option<(usize, Pass)>,
}

impl Exact for TickProgramme {
    const SUPPORTS: &'static [Feature] = TICK_FEATURES;

    fn start(incumbent: &Incumbent) -> Option<Self> {
        let whole = incumbent.model_beyond_lanes().filter(|model| model.tasks.len() <= MOST_TASKS)?;
        let apart = Arc::new(Model::with_machines_apart(incumbent.instance()));
        let shares_rows = apart.pools.len() == whole.pools.len();
        let model = Some(if shares_rows { whole } else { &apart }).filter(|model| fits(model))?;
        let unit = model.lattice_unit()?;
        let span = &model.horizon;
        let last_release = model.tasks.iter().map(|task| task.earliest).fold(span.opening, f64::max);
        let end =
            incumbent.plan().map_or(last_release + model.tasks.iter().map(|task| task.shortest).sum::<f64>(), |plan| {
                plan.standby.iter().map(|entry| entry.end).fold(plan.makespan(), f64::max)
            });
        let is_short = (span.closing - span.opening) / unit <= 0.05 * MOST_TICKS as f64;
        let end =
            if is_short { span.closing } else { last_pause(model).max(end + span.cycle + model.longest_duration()) };
        let deadline = model.tasks.iter().map(|task| task.deadline).fold(0.0, f64::max);
        let end = end.min(span.closing).min(if model.has_standby() { f64::INFINITY } else { deadline });
        let count = Some(((end - span.opening) / unit).round() as usize).filter(|&count| count <= MOST_TICKS)?;
        let work = model.modes.iter().map(|mode| mode.duration / unit).sum::<f64>();
        if !model.all_run_whole() && work * count as f64 > MOST_PAUSING_ENTRIES {
            return None;
        }
        Some(Self {
            ticks: Ticks::new(model, unit, count)?,
            shares_rows,
            is_exact: is_exact(model),
            makespans: Vec::new(),
            pass: None,
        })
    }

    fn step(&mut self, incumbent: &Incumbent) -> Progress {
        let mut work = 0;
        while work < SLICE_WORK && !incumbent.control().should_stop() {
            if self.pass.is_none() && !self.begin_pass(incumbent, &mut work) {
                return Progress::Done;
            }
            let Some((index, pass)) = &mut self.pass else { continue };
            let (offset, before) = (offset(&self.makespans[*index]), pass.work);
            let cutoff = incumbent.cutoff();
            let findings = pass.advance(&self.ticks, cutoff - offset, before + SLICE_WORK / 4);
            work += pass.work - before + 1;
            if let Some(findings) = findings
                && !self.end_pass(incumbent, findings, cutoff)
            {
                return Progress::Done;
            }
        }
        Progress::Busy
    }
}

/// What the makespan adds to the total.
fn offset(makespan: &Makespan) -> f64 {
    if makespan.value.is_finite() { makespan.value } else { 0.0 }
}

impl TickProgramme {
    /// Whether its passes raise the bound.
    pub(super) fn is_exact(&self) -> bool {
        self.is_exact
    }

    /// Returns false if no makespan is left to work on.
    fn begin_pass(&mut self, incumbent: &Incumbent, work: &mut u64) -> bool {
        let (model, unit, cutoff) = (&self.ticks.model, self.ticks.unit, incumbent.cutoff());
        let makespan = |value: f64, bound: f64| Makespan { value, bound, width: FIRST_WIDTH, prices: None };
        if model.has_makespan
            && incumbent.has_plan()
            && self.makespans.iter().all(|makespan| makespan.value.is_infinite())
        {
            let (least, first) = (least_sum(model), (least_makespan(model) / unit - 1e-6).ceil());
            let values =
                (0..=MOST_TICKS).map(|index| (first + index as f64) * unit).take_while(|value| value + least < cutoff);
            self.makespans = values.map(|value| makespan(value, value + least)).collect();
            self.is_exact &= self.makespans.len() <= MOST_TICKS;
        } else if self.makespans.is_empty() {
            self.makespans.push(makespan(f64::INFINITY, f64::NEG_INFINITY));
        }
        let published = PublishedPrices::of(incumbent).filter(|_| incumbent.has_plan() && self.shares_rows);
        if let Some(published) = published.as_deref().filter(|_| self.is_exact) {
            for makespan in self.makespans.iter_mut().filter(|makespan| makespan.value.is_finite()) {
                makespan.bound = makespan.bound.max(published.bound_at(makespan.value, 0.25 * unit).min(cutoff));
            }
        }
        self.raise(incumbent, cutoff);
        let most_width = MOST_WIDTH.min(MOST_LABELS / self.ticks.count());
        let mut open = self
            .makespans
            .iter()
            .enumerate()
            .filter(|(_, makespan)| makespan.bound < cutoff && makespan.width <= most_width);
        // Where only the makespan has a cost, the highest one settles all below it.
        let next = if model.is_makespan_alone() {
            open.next_back()
        } else {
            open.min_by(|a, b| a.1.width.cmp(&b.1.width).then(a.1.bound.total_cmp(&b.1.bound)))
        };
        let Some(index) = next.map(|(index, _)| index) else { return false };
        let makespan = &mut self.makespans[index];
        // The published prices suit the makespan with the least bound, and prune little at the others.
        let is_worth_a_fit =
            self.is_exact && self.shares_rows && makespan.value.is_finite() && makespan.width >= FITTED_WIDTH;
        if is_worth_a_fit && makespan.prices.is_none() {
            makespan.prices = ProfileLagrangian::prices_for_makespan(incumbent, makespan.value, FITTING_WORK);
            *work += SLICE_WORK;
            let bound =
                makespan.prices.as_ref().map_or(makespan.bound, |own| own.bound_at(makespan.value, 0.25 * unit));
            makespan.bound = makespan.bound.max(bound.min(cutoff));
            if makespan.bound >= cutoff {
                return true;
            }
        }
        let pass = |prices| Pass::new(&self.ticks, Estimate::new(&self.ticks, prices, makespan.value), makespan.width);
        let priced = published.as_deref().into_iter().chain(&makespan.prices).map(|prices| pass(Some(prices)));
        let strongest = priced.chain([pass(None)]).max_by(|a, b| a.root_bound().total_cmp(&b.root_bound()));
        *work += (self.ticks.count() * self.ticks.activities.len()) as u64;
        self.pass = strongest.map(|pass| (index, pass));
        true
    }

    /// Returns false if more ticks are needed than it can have.
    fn end_pass(&mut self, incumbent: &Incumbent, findings: Findings, cutoff: f64) -> bool {
        let Some((index, pass)) = self.pass.take() else { return true };
        findings.plan.inspect(|decisions| _ = incumbent.offer(plan_from(&self.ticks, decisions)));
        let (model, is_free) = (self.ticks.model.clone(), self.ticks.model.is_makespan_alone());
        // A late run on a standby machine is charged only its power above idling, so that must not be negative.
        self.is_exact &= !self.ticks.is_open_ended()
            || model.modes.iter().all(|mode| model.power_range(mode).0 >= idle_power(&model, mode));
        let makespan = &mut self.makespans[index];
        let least = offset(makespan) + findings.unfinished.min(pass.forced_out);
        if !model.has_makespan || makespan.value.is_finite() || least == f64::INFINITY && cutoff == f64::INFINITY {
            makespan.bound = makespan.bound.max(least.min(cutoff));
        }
        let (bound, wants_more_ticks) = (
            makespan.bound,
            offset(makespan) + findings.unfinished < incumbent.cutoff()
                && findings.unfinished < findings.cheapest - 1e-9 * findings.cheapest.abs().min(f64::MAX),
        );
        // The makespan itself is below the cutoff, so no plan reaches it.
        if is_free && bound >= cutoff && makespan.value + 0.5 * self.ticks.unit < cutoff {
            self.makespans[..index].iter_mut().for_each(|lower| lower.bound = lower.bound.max(bound));
        }
        self.raise(incumbent, cutoff);
        if !wants_more_ticks {
            self.makespans[index].width *= WIDENING;
            return true;
        }
        let all = ((model.horizon.closing - model.horizon.opening) / self.ticks.unit).round() as usize;
        let count =
            Some((2 * self.ticks.count()).min(all)).filter(|&count| count <= MOST_TICKS && count > self.ticks.count());
        count.and_then(|count| Ticks::new(&model, self.ticks.unit, count)).map(|ticks| self.ticks = ticks).is_some()
    }

    fn raise(&self, incumbent: &Incumbent, cutoff: f64) {
        if self.is_exact {
            incumbent.raise(self.makespans.iter().map(|makespan| makespan.bound).fold(cutoff, f64::min));
        }
    }
}
