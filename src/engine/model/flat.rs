//! The compiled model, and what methods ask of it.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::horizon::Horizon;
use super::meter::Meter;
use super::pools::{Pool, Row};
use super::task::{Mode, SpeedRange, Task};
use super::time::Step;
use crate::math::common_unit;
use crate::model::{Graph, Instance, Objective, Pausing, SleepState, Span, Speeds, TimeSeries};

#[derive(Clone, Debug)]
pub struct Model {
    pub instance: Instance,
    pub tasks: Vec<Task>,
    pub modes: Vec<Mode>,
    /// The precedence among the tasks.
    pub graph: Graph,
    pub pools: Vec<Pool>,
    pub rows: Vec<Row>,
    /// By row: how much there is of it over time, and whether a paused task still holds it.
    pub capacities: Vec<TimeSeries>,
    pub is_kept: Vec<bool>,
    /// The first so many rows are kept as profiles. The rest are single machines, which their lanes account for.
    pub profile_rows: usize,
    pub step: Step,
    /// What the calendar's prices are multiplied by. Where carbon has a price, they include it and the energy price.
    pub energy_price: f64,
    /// What a unit of energy adds to the total if it is drawn in no time, as in waking at once.
    pub instant_price: f64,
    /// The service is the largest of the tasks' terms. That is called the makespan, also where it is the lateness.
    pub has_makespan: bool,
    pub horizon: Horizon,
    pub meter: Option<Meter>,
    pub(super) held: Vec<(usize, f64)>,
    pub(super) segments: Vec<Span>,
    pub(super) lattice_unit: OnceLock<Option<f64>>,
}

impl Model {
    /// What a mode holds of each row, with its pool's row last.
    #[inline]
    pub fn held(&self, mode: &Mode) -> &[(usize, f64)] {
        &self.held[mode.held.start as usize..mode.held.end as usize]
    }

    /// What a mode holds of the rows that are kept as profiles.
    #[inline]
    pub fn held_in_profiles(&self, mode: &Mode) -> &[(usize, f64)] {
        match self.held(mode) {
            [rest @ .., (row, _)] if *row >= self.profile_rows => rest,
            all => all,
        }
    }

    /// Whether a task that pauses in this mode goes on holding something.
    pub fn holds_kept(&self, mode: &Mode) -> bool {
        self.held(mode).iter().any(|&(row, _)| self.is_kept[row])
    }

    /// What a task still holds while it pauses in this mode.
    pub fn kept(&self, mode: &Mode) -> Vec<(usize, f64)> {
        self.held(mode).iter().copied().filter(|&(row, _)| self.is_kept[row]).collect()
    }

    /// The least that a run's electricity and rent can add to the total, wherever it runs.
    #[inline]
    pub fn least_cost(&self, mode: &Mode) -> f64 {
        mode.rent + self.energy_price * self.horizon.lowest_price * mode.power * mode.duration
    }

    /// The power of a mode by the time since its start. It is empty where the power is constant.
    #[inline]
    pub fn profile(&self, mode: &Mode) -> &[Span] {
        &self.segments[mode.profile.start as usize..mode.profile.end as usize]
    }

    /// The least and the most power that a mode draws.
    pub fn power_range(&self, mode: &Mode) -> (f64, f64) {
        let powers = self.profile(mode).iter().map(|segment| segment.amount);
        powers.fold((mode.power, mode.power), |(least, most), power| (least.min(power), most.max(power)))
    }

    pub fn modes_of(&self, task: usize) -> &[Mode] {
        &self.modes[self.tasks[task].modes.clone()]
    }

    /// Whether a task can pause in this mode, given its `min_run`.
    pub fn can_pause(&self, task: usize, mode: &Mode) -> bool {
        let task = &self.tasks[task];
        let is_long_enough = mode.duration > 0.0 && mode.duration >= 2.0 * task.min_run * (1.0 - 1e-9);
        task.pausing != Pausing::Never && is_long_enough && !mode.has_profile()
    }

    /// Whether a task that begins in this mode can go on at a speed that is not the mode's.
    pub fn can_change_speed(&self, index: usize, mode: &Mode) -> bool {
        let (task, kind) = (&self.tasks[index], &self.instance.spec().machines[self.pools[mode.pool].kind]);
        let job = &self.instance.jobs()[task.job];
        // Two points of one speed may take turns even in a job that keeps its speed.
        let may_follow =
            |other: &Mode| other.point != mode.point && (task.pausing != Pausing::InPlace || other.speed == mode.speed);
        let may_mix = job.modes.is_empty() && (kind.mixing || matches!(kind.speeds, Speeds::Range { .. }));
        self.speed_range(index, mode).is_some() || (may_mix && self.modes_of(index).iter().any(may_follow))
    }

    /// Whether a task can change its speed or pool as it runs, so that its modes are only some of the ways to run it.
    pub fn can_change_mode(&self, task: usize) -> bool {
        let modes = self.modes_of(task);
        let can_move = self.tasks[task].pausing == Pausing::Anywhere
            && modes.iter().any(|mode| mode.pool != modes[0].pool)
            && modes.iter().any(|mode| !mode.has_profile());
        can_move || modes.iter().any(|mode| self.can_change_speed(task, mode))
    }

    /// Whether a task can move to another machine of its pool, even without a pause, where it matters which one runs it.
    pub fn is_mobile(&self, task: usize) -> bool {
        let has_other_lane = |mode: &Mode| self.pools[mode.pool].lanes.len() > 1 && !mode.has_profile();
        self.tasks[task].pausing == Pausing::Anywhere && self.modes_of(task).iter().any(has_other_lane)
    }

    /// Whether the task is one run in one of its modes in every plan.
    pub fn runs_whole(&self, task: usize) -> bool {
        let is_divisible = self.is_mobile(task)
            || self.can_change_mode(task)
            || self.modes_of(task).iter().any(|m| self.can_pause(task, m));
        !is_divisible || self.is_instant(task)
    }

    pub fn all_run_whole(&self) -> bool {
        (0..self.tasks.len()).all(|task| self.runs_whole(task))
    }

    /// Leaves each task, on each pool, only the modes whose speed is nearest 1.
    pub fn at_nominal_speeds(mut self) -> Self {
        let mut kept = Vec::new();
        for task in &mut self.tasks {
            let first = kept.len();
            for modes in self.modes[task.modes.clone()].chunk_by(|a, b| a.pool == b.pool) {
                let nearest = modes.iter().min_by_key(|mode| mode.distance_from_nominal());
                let has_own_modes = !self.instance.jobs()[task.job].modes.is_empty();
                kept.extend(if has_own_modes { modes.to_vec() } else { nearest.cloned().into_iter().collect() });
            }
            task.modes = first..kept.len();
        }
        Self { modes: kept, ..self }
    }

    /// What it costs that a task ends at this time. Under makespan and lateness that is only the price of being overdue.
    #[inline]
    pub fn service(&self, task: usize, end: f64) -> f64 {
        let Task { job, slope, since, soft_deadline, overdue_slope, .. } = self.tasks[task];
        let term = slope.map_or_else(|| self.instance.service_term(job, end), |slope| slope * (end - since).max(0.0));
        if end > soft_deadline { term + overdue_slope * (end - soft_deadline) } else { term }
    }

    /// The first end after this one at which that cost has a corner.
    #[inline]
    pub fn next_corner(&self, task: usize, end: f64) -> f64 {
        let Task { job, slope, since, soft_deadline, .. } = self.tasks[task];
        let overdue = if soft_deadline > end { soft_deadline } else { f64::INFINITY };
        if slope.is_some() || since > end {
            return if since > end { since.min(overdue) } else { overdue };
        }
        let knots = self.instance.jobs()[job].penalty.iter();
        knots.map(|knot| knot.0).find(|&time| time > end).map_or(overdue, |knot| knot.min(overdue))
    }

    /// Whether the makespan is all that a plan costs.
    pub fn is_makespan_alone(&self) -> bool {
        let has_other_cost = |task: &Task| task.reject.is_finite() || task.soft_deadline.is_finite();
        self.has_makespan && self.energy_price == 0.0 && !self.tasks.iter().any(has_other_cost)
    }

    /// No plan has a lower makespan. A plan in which no task with a term runs has a makespan of 0.
    pub fn least_makespan(&self) -> f64 {
        let terms = |must_run: bool| {
            let counted = self.tasks.iter().filter(move |t| t.since.is_finite() && t.reject.is_infinite() == must_run);
            counted.map(|task| task.earliest + task.shortest - task.since)
        };
        terms(true).reduce(f64::max).unwrap_or_else(|| terms(false).fold(0.0, f64::min))
    }

    /// Whether the objective counts when tasks end.
    pub fn has_service(&self) -> bool {
        self.instance.objective() != Objective::None
    }

    /// Whether a standby machine can gain by idling at a negative price, with no limit or charge that it might run into.
    pub fn may_earn_by_idling(&self) -> bool {
        let is_limited =
            self.meter.is_some() || self.instance.spec().site.as_ref().is_some_and(|s| s.max_load.is_some());
        self.energy_price * self.horizon.lowest_price < 0.0 && !is_limited && self.has_standby()
    }

    pub fn has_standby(&self) -> bool {
        self.pools.iter().any(|pool| pool.standby)
    }

    /// The range that a mode is one speed of, unless the task's speed is listed or pinned.
    pub fn speed_range(&self, task: usize, mode: &Mode) -> Option<SpeedRange> {
        let (job, kind) = (&self.instance.jobs()[self.tasks[task].job], self.pools[mode.pool].kind);
        let machine = &self.instance.spec().machines[kind];
        let Speeds::Range { low, high } = machine.speeds else { return None };
        let (work, factor, exponent) = (mode.duration * mode.speed, job.energy, machine.exponent);
        (job.pin.speed.is_none() && mode.point.is_none()).then_some(SpeedRange { low, high, work, factor, exponent })
    }

    pub fn states(&self, pool: usize) -> &[SleepState] {
        &self.instance.spec().machines[self.pools[pool].kind].sleep
    }

    /// The most that standby machines draw together outside their runs.
    pub fn most_standby_power(&self) -> f64 {
        let pools = self.pools.iter().enumerate().filter(|(_, pool)| pool.standby);
        let most = |pool: usize| self.states(pool).iter().flat_map(state_powers).fold(0.0, f64::max);
        pools.map(|(index, pool)| pool.lanes.len() as f64 * most(index)).sum()
    }

    /// No plan's load is ever higher.
    pub fn most_power(&self) -> f64 {
        let (mut by_pool, mut by_tasks) = (vec![0.0f64; self.pools.len()], 0.0);
        for task in 0..self.tasks.len() {
            let mut most = 0.0f64;
            for mode in self.modes_of(task) {
                let top = self.speed_range(task, mode).filter(|range| range.factor > 0.0);
                let drawn =
                    top.map_or(self.power_range(mode).1, |range| range.factor * range.high.powf(range.exponent));
                by_pool[mode.pool] = by_pool[mode.pool].max(drawn);
                most = most.max(drawn);
            }
            by_tasks += most;
        }
        let at_once = |pool: &Pool| if pool.is_shared { self.tasks.len() } else { pool.machines.len() } as f64;
        let by_machines: f64 = self.pools.iter().zip(by_pool).map(|(pool, most)| at_once(pool) * most).sum();
        by_machines.min(by_tasks) + self.most_standby_power()
    }

    /// The tasks in groups whose members can take each other's places.
    pub fn classes(&self) -> Vec<Vec<usize>> {
        let (mut classes, mut known) = (Vec::<Vec<usize>>::new(), FxHashMap::default());
        for (index, task) in self.tasks.iter().enumerate() {
            let is_linked = self.graph.predecessors(index).len() + self.graph.successors(index).len() > 0;
            let is_unique = is_linked || task.slope.is_none() || self.instance.jobs()[task.job].pin.speed.is_some();
            let mut key =
                vec![if is_unique { index as f64 } else { -1.0 }, f64::from(task.pausing as u8), task.min_run];
            key.extend([task.earliest, task.latest_start, task.deadline, task.reject, task.since]);
            key.extend([task.soft_deadline, task.overdue_slope]);
            key.extend(task.slope);
            for mode in self.modes_of(index) {
                key.extend([mode.pool as f64, mode.speed, mode.duration, mode.power, mode.rent]);
                key.extend(self.held(mode).iter().flat_map(|&(row, amount)| [row as f64, amount]));
                key.extend(self.profile(mode).iter().flat_map(|segment| [segment.end, segment.amount]));
            }
            let class = *known.entry(key.into_iter().map(f64::to_bits).collect::<Vec<u64>>()).or_insert(classes.len());
            classes.resize(classes.len().max(class + 1), Vec::new());
            classes[class].push(index);
        }
        classes
    }

    /// Whether the task takes no time.
    pub fn is_instant(&self, task: usize) -> bool {
        self.modes_of(task).iter().all(|mode| mode.duration == 0.0)
    }

    pub fn longest_duration(&self) -> f64 {
        self.modes.iter().map(|mode| mode.duration).fold(0.0, f64::max)
    }

    /// The largest time of which these are multiples, and also every duration, date and change of state, and the step.
    pub fn time_unit(&self, also: impl Iterator<Item = f64>) -> Option<f64> {
        let (spec, durations) = (self.instance.spec(), self.modes.iter().map(|mode| mode.duration));
        let durations = durations.chain(self.segments.iter().map(|segment| segment.end));
        let dates = self.tasks.iter().flat_map(|task| {
            [task.earliest, task.latest_start, task.deadline, task.since, task.soft_deadline, task.min_run]
        });
        let dates = dates.chain(self.pools.iter().filter(|pool| pool.standby).map(|pool| pool.readiness.time()));
        let knots = spec.jobs.iter().flat_map(|job| &job.penalty).map(|knot| knot.0);
        let states = spec.machines.iter().filter(|kind| kind.standby).flat_map(|kind| &kind.sleep);
        let changes = states.flat_map(|state| [state.wake_time, state.enter_time]);
        let times = self.step.0.into_iter().chain(durations).chain(dates).chain(knots).chain(changes).chain(also);
        common_unit(times).filter(|&unit| unit > 0.0)
    }

    /// The row as a message names it.
    pub fn row_name(&self, row: usize) -> String {
        match self.rows[row] {
            Row::Resource(index) => format!("{:?}", self.instance.spec().resources[index].name),
            Row::Local { pool, .. } => {
                let resource = self.rows[row].resource(&self.instance, &self.pools).unwrap_or_default();
                format!("{resource:?} on {}", self.pool_name(pool))
            }
            Row::Uptime(kind) => match &self.instance.spec().machines[kind].name {
                Some(name) => format!("the time that {name:?} is up"),
                None => "the time that the machines are up".into(),
            },
            Row::Pool(pool) => self.pool_name(pool),
        }
    }

    fn pool_name(&self, index: usize) -> String {
        let pool = &self.pools[index];
        match (&pool.machines[..], &self.instance.spec().machines[pool.kind].name) {
            ([machine], _) if self.instance.machines_of(pool.kind).len() > 1 => {
                Some(self.instance.machine_name(*machine))
                    .filter(|_| !self.instance.machine_at(*machine).is_unlimited())
                    .unwrap_or_else(|| format!("machine {machine}"))
            }
            (_, Some(name)) if pool.is_shared => format!("{name:?}"),
            (_, Some(name)) => format!("the {name:?} machines"),
            (_, None) => "the machines".into(),
        }
    }
}

/// What a machine draws while it rests in a state, and while it enters and leaves it, if that takes time.
pub fn state_powers(state: &SleepState) -> impl Iterator<Item = f64> + use<> {
    let changes = [(state.enter, state.enter_time), (state.wake, state.wake_time)].into_iter();
    changes.filter(|change| change.1 > 0.0).map(|(energy, time)| energy / time).chain([state.power])
}
