//! A plan indexed by time, so that laying out a chart takes the same time for ten jobs as for a million.

use super::lane::{self, Lane};
use super::pool::Pools;
use super::profile::Profile;
use super::{Names, Scale, Units, compact};
use crate::model::{Instance, Plan, Run, Sleep, Span, Standby, Supply, TimeUnit};

/// Over more stretches than this, a sum of costs would hold up a frame.
const MOST_STRETCHES: usize = 2000;

#[derive(Debug)]
pub struct Timeline {
    pub instance: Instance,
    pub names: Names,
    pub units: Units,
    pub lanes: Vec<Lane>,
    /// When the last job ends.
    pub end: f64,
    pub top_speed: f64,
    /// The jobs' releases after 0, and their due times or else deadlines. Each is sorted.
    pub releases: Vec<f64>,
    pub dues: Vec<f64>,
    pub dues_legend: &'static str,
    /// The machines' power, without the site's base load.
    pub power: Profile,
    /// By resource; empty for one without a capacity.
    pub held: Vec<Profile>,
    pub pools: Pools,
    /// The jobs that end after their deadlines, by rising index, each with the time by which it does.
    pub late: Vec<(usize, f64)>,
    /// By kind: how many machines are running a job.
    pub busy: Vec<Profile>,
    /// How many jobs are released and have not started.
    pub queue: Profile,
    /// By job, where the plan is that of a queue which is being carried out.
    pub standings: Option<Vec<Standing>>,
    /// The lane of each job's first run.
    lane_of: Vec<u32>,
    /// By machine.
    standby: Vec<Standby>,
    /// What the whole chart covers.
    span: (f64, f64),
    /// The earliest moment after 0 at which anything starts or ends.
    first_event: f64,
}

/// How far a job of a runner's queue has come.
#[derive(Clone, Copy, Debug)]
pub struct Standing {
    pub word: &'static str,
    pub has_begun: bool,
    pub is_trouble: bool,
}

/// What a machine does between its runs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rest<'a> {
    Awake,
    /// Waking up, or going to sleep.
    Changing,
    Asleep(&'a str),
    /// Before it first wakes, or after it last shuts down.
    Off,
}

fn sorted(times: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut times: Vec<f64> = times.collect();
    times.sort_unstable_by(f64::total_cmp);
    times
}

impl Timeline {
    pub fn new(instance: &Instance, plan: &Plan) -> Self {
        let (spec, runs, lanes) = (instance.spec(), plan.runs(), lane::lanes(instance, plan));
        let mut lane_of = vec![0; plan.job_count()];
        for (lane, index) in lanes.iter().zip(0..) {
            let first_runs = lane.runs.iter().filter(|run| plan.start(run.job) == Some(run.start));
            first_runs.for_each(|run| lane_of[run.job] = index);
        }
        let one = |start: f64, end: f64| Span { start, end, amount: 1.0 };
        let busy = |kind: usize| {
            let own = runs.iter().filter(|run| instance.kind_of(run.machine) == kind);
            Profile::new(&own.map(|run| one(run.start, run.end)).collect::<Vec<_>>())
        };
        let held = |resource: usize| match spec.resources[resource].capacity {
            Some(_) => Profile::new(&instance.held_spans(plan, resource)),
            None => Profile::default(),
        };
        let waits = spec.jobs.iter().enumerate().filter_map(|(index, job)| Some(one(job.release, plan.start(index)?)));
        let events = runs.iter().flat_map(|run| [run.start, run.end]).filter(|&time| time > 0.0);
        let dues = sorted(spec.jobs.iter().filter_map(|job| job.due.or(job.deadline)));
        let (first, last) = extent(instance, plan, &dues);
        let mut standby = plan.standby.clone();
        standby.sort_by_key(|entry| entry.machine);
        Self {
            instance: instance.clone(),
            names: Names::of(&spec.jobs),
            units: Units::of(spec).over(first, last),
            dues_legend: match spec.jobs.iter().filter(|job| job.due.is_some()).count() {
                0 => "◂ deadlines",
                count if count == dues.len() => "◂ due times",
                _ => "◂ due times, deadlines",
            },
            end: plan.makespan(),
            top_speed: runs.iter().filter(|run| run.end > run.start).map(|run| run.speed).fold(0.0, f64::max),
            releases: sorted(spec.jobs.iter().map(|job| job.release).filter(|&release| release > 0.0)),
            power: Profile::new(&instance.power_spans(plan)),
            held: (0..spec.resources.len()).map(held).collect(),
            pools: Pools::new(instance, plan),
            late: instance.late_jobs(plan).collect(),
            busy: (0..spec.machines.len()).map(busy).collect(),
            queue: Profile::new(&waits.filter(|wait| wait.end > wait.start).collect::<Vec<_>>()),
            // An axis that would begin near 0 reads better from 0.
            span: (if first > 0.1 * last { first } else { 0.0 }, last),
            first_event: events.reduce(f64::min).unwrap_or(1.0),
            lanes,
            dues,
            lane_of,
            standby,
            standings: None,
        }
    }

    /// Makes it the chart of a queue that is being carried out, whose axis always has the present and some time after it.
    pub fn follow(&mut self, standings: Vec<Standing>) {
        /// The least share of the axis that lies ahead, and the hours that an empty queue shows of the prices.
        const AHEAD: f64 = 0.1;
        const EMPTY_HOURS: f64 = 24.0;
        let (spec, first) = (self.instance.spec(), self.instance.jobs().iter().map(|job| job.release).reduce(f64::min));
        let (now, hour) = (spec.now.unwrap_or(0.0), TimeUnit::Hours.seconds() / spec.unit_seconds());
        let first = first.map_or(now, |first| first.min(now));
        let last = if self.end > 0.0 { now + AHEAD * (now - first) } else { now + EMPTY_HOURS * hour };
        self.span = (first, self.span.1.max(last));
        (self.units, self.standings) = (Units::of(spec).over(first, self.span.1), Some(standings));
    }

    pub fn standing(&self, job: usize) -> Option<Standing> {
        self.standings.as_ref().map(|standings| standings[job])
    }

    /// The whole plan, with the jobs' windows.
    pub fn scale(&self, logarithmic: bool) -> Scale {
        let (first, last) = self.span;
        let scale = Scale::linear(if logarithmic { 0.0 } else { first }, if last > 0.0 { last } else { 1.0 });
        if logarithmic { scale.logarithmic(self.first_event) } else { scale }
    }

    pub fn lane_of(&self, job: usize) -> usize {
        self.lane_of[job] as usize
    }

    pub fn runs_in_view(&self, scale: &Scale) -> usize {
        self.lanes.iter().map(|lane| lane.in_view(scale).len()).sum()
    }

    pub fn label(&self, job: usize, cells: usize) -> String {
        self.names.label(&self.instance.jobs()[job].id, cells)
    }

    /// How a run goes, where there is a choice: its mode, or else its speed.
    pub fn manner(&self, run: &Run) -> Option<String> {
        let (instance, job) = (&self.instance, &self.instance.jobs()[run.job]);
        match job.modes.len() {
            0 if instance.points_of(instance.kind_of(run.machine)).len() != 1 => {
                Some(format!("×{}", compact(run.speed)))
            }
            0 | 1 => None,
            _ => Some(lane::mode_name(job, run.point?)),
        }
    }

    /// For a run whose power changes: its power at a time, as a share of its highest.
    pub fn profile_of(&self, run: &Run) -> Option<impl Fn(f64) -> f64> {
        let mode = self.instance.jobs()[run.job].mode(run.point).filter(|mode| mode.has_profile())?;
        let (start, top) = (run.start, mode.power.range().1.max(f64::MIN_POSITIVE));
        Some(move |time: f64| mode.power.at((time - start).max(0.0)) / top)
    }

    pub fn lateness(&self, job: usize) -> Option<f64> {
        self.late.binary_search_by_key(&job, |&(job, _)| job).ok().map(|place| self.late[place].1)
    }

    pub fn is_down(&self, kind: usize, time: f64) -> bool {
        self.instance.spec().machines[kind].down.iter().any(|&(from, until)| (from..until).contains(&time))
    }

    pub fn standby_of(&self, machine: usize) -> Option<&Standby> {
        self.standby.binary_search_by_key(&machine, |entry| entry.machine).ok().map(|index| &self.standby[index])
    }

    /// What a machine does at a time when it runs no job. `gap` is the length of its pause between two runs.
    ///
    /// With standby that is the plan's choice, and without it the state that is cheapest in hindsight.
    pub fn rest(&self, machine: usize, time: f64, gap: Option<f64>) -> Rest<'_> {
        let kind = self.instance.machine_at(machine);
        let Some(off) = kind.sleep.last().filter(|_| kind.standby) else {
            let cost = |state: &usize| kind.sleep[*state].power * gap.unwrap_or(0.0) + kind.sleep[*state].wake;
            let best = (0..kind.sleep.len()).min_by(|a, b| cost(a).total_cmp(&cost(b)));
            return best.filter(|&state| state > 0).map_or(Rest::Awake, |state| Rest::Asleep(&kind.sleep[state].name));
        };
        let Some(on) = self.standby_of(machine).filter(|on| (on.start..on.end).contains(&time)) else {
            return Rest::Off;
        };
        match on.sleeps.iter().find(|sleep| (sleep.start..sleep.end).contains(&time)) {
            Some(&Sleep { state, start, end }) => match &kind.sleep[state] {
                state if time < start + state.enter_time || time >= end - state.wake_time => Rest::Changing,
                state => Rest::Asleep(&state.name),
            },
            None if time < on.start + off.wake_time || time >= on.end - off.enter_time => Rest::Changing,
            None => Rest::Awake,
        }
    }

    /// The sum over time of `rate(supply, the machines' power, time)`. Over very many stretches, the rest is taken to be
    /// like the first ones.
    pub fn integrate(&self, start: f64, end: f64, rate: impl Fn(&Supply, f64, f64) -> f64) -> f64 {
        let (mut time, mut sum) = (start, 0.0);
        for _ in (0..MOST_STRETCHES).take_while(|_| end > start) {
            let (supply, load) = (self.instance.supply_at(time), self.power.at(time));
            let until = supply.until.min(load.end).min(end);
            sum += (until - time) * rate(&supply, load.amount, time);
            time = until;
            if time >= end {
                return sum;
            }
        }
        if time > start { sum * (end - start) / (time - start) } else { 0.0 }
    }

    /// A job's part of `energy`. A bill on the sum of all that runs is shared out by power, without its demand charge.
    pub fn energy_of(&self, plan: &Plan, job: usize) -> f64 {
        let share = |run: &Run| {
            if self.instance.spec().site.is_none() {
                return self.instance.run_energy(run, plan.speedup);
            }
            let part = |own: Span| {
                let rate =
                    |supply: &Supply, load: f64, _| supply.added_cost(load) * own.amount / load.max(f64::MIN_POSITIVE);
                self.integrate(own.start, own.end, rate)
            };
            let rent = self.instance.run_rates(run, plan.speedup).rent * (run.end - run.start);
            self.instance.run_spans(run, plan.speedup).map(part).sum::<f64>() + rent
        };
        plan.runs_of(job).iter().map(share).fold(0.0, |sum, part| sum + part)
    }
}

/// From the first release, waking or `now` to the plan's end, or on to deadlines that are not far beyond it.
fn extent(instance: &Instance, plan: &Plan, dues: &[f64]) -> (f64, f64) {
    /// How many times as long as the plan the axis may get for a deadline's sake.
    const MOST_STRETCH: f64 = 1.6;
    let releases = instance.jobs().iter().map(|job| job.release);
    let starts = releases.chain(plan.standby.iter().map(|on| on.start)).chain(instance.spec().now);
    let first = starts.reduce(f64::min).unwrap_or(0.0);
    let end = plan.standby.iter().map(|on| on.end).fold(plan.makespan(), f64::max);
    let near = dues.partition_point(|&due| due <= first + MOST_STRETCH * (end - first));
    (first.min(end), dues[..near].last().map_or(end, |due| due.max(end)))
}
