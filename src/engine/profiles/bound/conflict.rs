//! Proves that no plan exists, and names the limit and the time.
//!
//! First, a task may find no room even with the site to itself. Then the relaxation is run without costs: every plan
//! would make its value at most 0, so multipliers with a positive value are a certificate in the sense of Farkas. The
//! limit with the most weight in it is the one to report.

use std::sync::Arc;

use super::grid::{grid_until, is_affordable};
use super::lagrangian::SLICE_WORK;
use super::relaxation::{Region, Relaxation};
use crate::engine::common::name_jobs;
use crate::engine::incumbent::Incumbent;
use crate::engine::method::{Bound, Progress};
use crate::engine::model::{Grid, Obstacle};
use crate::engine::model::{Row, Task};
use crate::math::Volume;
use crate::model::Feature::{self, *};
use crate::model::number::{readable, within};

/// A certificate's value must be this share of the size of its terms, which is more than the checker forgives of the
/// limits.
const MARGIN: f64 = 1e-6;
/// At most this many jobs are looked at for the message.
const MOST_SUSPECTS: usize = 10_000;

pub struct Overload {
    relaxation: Relaxation,
    ascent: Volume,
}

impl Bound for Overload {
    #[rustfmt::skip]
    const SUPPORTS: &'static [Feature] = &[
        MachineKinds, UnlimitedMachines, Capacities, Standby, Site, Feature::Step, Rent, SeparateFee, MixedTimes,
        UnrelatedMachines, ImmediateStart, EnergyTariff, SeveralMachines, Rejection, SeveralSpeeds, JobCosts, Penalties,
        Degree, Deadlines, Precedence, Releases, Pins, Preemption, SpeedRange, Mixing, Modes, Profiles, SharedMachines,
        Downtime, PauseRules, CarbonPrice, SoftDeadlines, OptionalJobs,
    ];

    fn start(incumbent: &Incumbent) -> Option<Self> {
        let model = incumbent.model_beyond_lanes().filter(|_| !incumbent.has_plan())?;
        // A meter that only charges limits nothing, and its endless slack would swamp the ascent.
        let mut model = model.clone();
        if model.meter.is_some_and(|meter| meter.limit.is_infinite()) {
            Arc::make_mut(&mut model).meter = None;
        }
        let model = &model;
        let longest = model.longest_duration();
        let span = &model.horizon;
        let ends = model.tasks.iter().map(|task| task.deadline.min(task.latest_start + longest));
        let open_end = model.tasks.iter().map(|task| task.earliest).fold(span.settled, f64::max) + span.cycle + longest;
        let end = ends.map(|end| if end.is_finite() { end } else { open_end }).fold(0.0, f64::max).min(span.closing);
        let peak = model.meter.map_or(0.0, |meter| meter.limit);
        let region = Region { makespan: (0.0, f64::INFINITY), peak: (peak, peak) };
        let grid = grid_until(model, end).filter(|grid| is_affordable(model, grid, incumbent))?;
        let relaxation = Relaxation::new(model, grid, None, region);
        Some(Self { ascent: relaxation.ascent(None), relaxation })
    }

    fn step(&mut self, incumbent: &Incumbent) -> Progress {
        let until = self.relaxation.work + SLICE_WORK;
        while self.relaxation.work < until && !incumbent.control().should_stop() {
            if incumbent.has_plan() || self.ascent.maturity() >= 1.0 {
                return Progress::Done;
            }
            let reached = self.ascent.value.max(0.0);
            self.relaxation.ascend(&mut self.ascent, |best| 2.0 * best.max(0.0) + 1.0);
            if self.ascent.value > reached.max(MARGIN * self.relaxation.magnitude).max(MARGIN) {
                incumbent.prove_infeasible(self.reason());
                return Progress::Done;
            }
        }
        Progress::Busy
    }
}

impl Overload {
    fn reason(&self) -> String {
        let model = &self.relaxation.model;
        let instance = &self.relaxation.model.instance;
        if let Some(task) = self.relaxation.stranded {
            return self.why_no_room(task);
        }
        let limits = self.relaxation.limits(&self.ascent.best).into_iter();
        let Some((name, (from, until))) =
            limits.max_by(|a, b| a.weight.total_cmp(&b.weight)).and_then(|limit| Some((limit.name, limit.dearest?)))
        else {
            return "the jobs cannot all run in their order within their windows".into();
        };
        let is_forced = |task: &&Task| {
            let latest = task.latest_start.min(task.deadline - task.shortest);
            task.reject.is_infinite() && task.earliest + task.shortest > from && latest < until
        };
        let jobs: Vec<usize> = model.tasks.iter().filter(is_forced).take(MOST_SUSPECTS).map(|task| task.job).collect();
        let who = if jobs.len() > 1 { name_jobs(instance, &jobs) } else { "the jobs".into() };
        let (down, others) = match self.down_time_near(from, until) {
            Some(down) => (format!(", with {down}"), ", the down time"),
            None => (String::new(), ""),
        };
        let (from, until) = (instance.clock(from), instance.clock(until));
        format!(
            "{who} need more than {name} can give, above all between {from} and {until}{down}; ease that limit{others} or a \
             deadline"
        )
    }

    /// Down time pushes jobs into the times beside it, where another limit then gets the blame. This names the period that
    /// is nearest to the overload, of those in which a job that must run could otherwise do so.
    fn down_time_near(&self, from: f64, until: f64) -> Option<String> {
        let (model, spec) = (&self.relaxation.model, self.relaxation.model.instance.spec());
        let required = || model.tasks.iter().filter(|task| task.reject.is_infinite());
        let first = required().map(|task| spec.jobs[task.job].release).reduce(f64::min)?;
        let last = required().map(|task| task.deadline).reduce(f64::max)?;
        let distance = |(start, end): (f64, f64)| (start - until).max(from - end);
        let periods = spec.machines.iter().flat_map(|kind| kind.down.iter().map(move |&period| (kind, period)));
        let (kind, (start, end)) = periods
            .filter(|&(_, (start, end))| start < last && end > first)
            .min_by(|a, b| distance(a.1).total_cmp(&distance(b.1)))?;
        let who = kind.name.as_ref().map_or("the machines".into(), |name| format!("{name:?}"));
        Some(format!("{who} down from {} to {}", spec.clock(start), spec.clock(end)))
    }

    fn why_no_room(&self, task: usize) -> String {
        let (model, grid): (_, &Grid) = (&self.relaxation.model, &self.relaxation.grid);
        let stranded = &model.tasks[task];
        let instance = &model.instance;
        let name = name_jobs(instance, &[stranded.job]);
        let until = if stranded.deadline.is_finite() {
            format!("before {}", instance.clock(stranded.deadline))
        } else {
            "at any time".into()
        };
        let Some(mode) = model.modes_of(task).iter().min_by(|a, b| a.power.total_cmp(&b.power)) else { return name };
        let cells =
            (grid.cell_at(stranded.earliest)..grid.len()).take_while(|&cell| grid.edges[cell] < stranded.deadline);
        let mut obstacles =
            cells.filter_map(|cell| Some((cell, grid.obstacle(cell, model.power_range(mode).1, model.held(mode))?)));
        let cause = match (model.meter, obstacles.next()) {
            (Some(meter), _) if !within(self.relaxation.least_peak(mode), meter.limit) => {
                format!("it draws {}, and `max_demand` is {}", readable(mode.power), readable(meter.limit))
            }
            (Some(meter), None)
                if !within(grid.epoch(grid.cell_at(stranded.earliest)).supply.bought(mode.power), meter.limit) =>
            {
                format!(
                    "it draws {} beside the base load, and `max_demand` is {}",
                    readable(mode.power),
                    readable(meter.limit)
                )
            }
            (_, None) => "its window is too short".into(),
            (_, Some((cell, obstacle))) => {
                let when = instance.clock(grid.edges[cell].max(stranded.earliest));
                let has = |need: f64, what: &str, limit: f64| {
                    format!("it needs {}{what} {} at {when}", readable(need), readable(limit))
                };
                match obstacle {
                    Obstacle::Closed => format!("the machines are closed at {when}"),
                    Obstacle::Load => {
                        has(model.power_range(mode).1, " of power, and `max_load` leaves", grid.epoch(cell).room)
                    }
                    Obstacle::Row(row) if matches!(model.rows[row], Row::Uptime(_)) => {
                        format!("its machine is down at {when}")
                    }
                    Obstacle::Row(row) => {
                        let need = model.held(mode).iter().find(|held| held.0 == row).map_or(0.0, |held| held.1);
                        has(
                            need,
                            &format!(" of {}, whose capacity is", model.row_name(row)),
                            grid.capacities(cell)[row],
                        )
                    }
                }
            }
        };
        format!("{name} finds no room {until}, even with nothing else running: {cause}")
    }
}
