//! Why a job starts when it does.
//!
//! With every other job left where it is, the job is tried at each time from when it is ready. If it fits nowhere before
//! its start, it waits for what was last in its way. If it does fit, the plan holds it back for a gain.

use super::{Timeline, compact};
use crate::model::number::within;
use crate::model::{Pausing, Plan, Run, Span, Supply, no_later};

/// The most stretches that are tried. Of a longer wait, only the end is looked at.
const MOST_STRETCHES: usize = 300;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Wait {
    Nothing,
    UnderWay,
    Pinned,
    Release,
    Predecessor(usize),
    /// The next multiple of `step`.
    Step,
    /// With the job that ran on its machine before.
    Machine(Option<usize>),
    Waking,
    /// By its place in `[resources]`.
    Resource(usize),
    /// A resource of its shared machine, by its place in that machine's capacity.
    Local {
        machine: usize,
        resource: usize,
    },
    Down,
    Fuse,
    Closed,
    /// It could start at `from`, and the bill would then be higher by `saving`.
    Cheaper {
        from: f64,
        saving: f64,
        is_for_sun: bool,
    },
    /// It could start at `from`, and would then emit this many more kilograms.
    Cleaner {
        from: f64,
        saving: f64,
    },
    /// It could start sooner; the metered demand, or the cost of keeping a machine awake, speaks against that.
    Demand,
    Standby,
    /// It could start sooner, at no more cost.
    Choice,
}

impl Wait {
    /// `None` for a rejected job.
    pub fn of(timeline: &Timeline, plan: &Plan, job: usize) -> Option<Self> {
        let (instance, first) = (&timeline.instance, plan.runs_of(job).first()?);
        let (own, spec) = (&instance.jobs()[job], instance.spec());
        let holds = |until: f64| no_later(first.start, until + 1e-7 * first.start);
        let ends = instance.graph().predecessors(job).filter_map(|before| Some((plan.completion(before)?, before)));
        let last_before = ends.max_by(|a, b| a.0.total_cmp(&b.0));
        let ready = last_before.map_or(own.release, |(end, _)| end.max(own.release));
        Some(match last_before {
            _ if own.running => Self::UnderWay,
            _ if own.pin.start.is_some() => Self::Pinned,
            _ if holds(0.0) => Self::Nothing,
            Some((end, before)) if holds(end) => Self::Predecessor(before),
            _ if holds(own.release) && spec.now == Some(own.release) => Self::Nothing,
            _ if holds(own.release) => Self::Release,
            _ => Trial { timeline, plan, first }.explain(ready),
        })
    }

    /// In a word or two, to stand beside a bar; empty where the chart shows it anyway.
    pub fn brief(self, timeline: &Timeline) -> String {
        const NAME_CELLS: usize = 14;
        match self {
            Self::Predecessor(before) => format!("after {}", timeline.label(before, NAME_CELLS)),
            Self::Machine(_) => "machine".into(),
            Self::Resource(resource) => timeline.instance.spec().resources[resource].name.clone(),
            Self::Local { machine, resource } => {
                let mut capacity = timeline.instance.machine_at(machine).capacity.iter().flatten();
                capacity.nth(resource).map_or_else(String::new, |(name, _)| name.clone())
            }
            Self::Down => "down".into(),
            Self::Cleaner { .. } => "cleaner".into(),
            Self::Cheaper { is_for_sun: true, .. } => "sun".into(),
            Self::Cheaper { .. } => "cheaper".into(),
            Self::Fuse => "fuse".into(),
            Self::Closed => "closed".into(),
            Self::Waking => "waking".into(),
            Self::Demand => "demand".into(),
            Self::Standby => "standby".into(),
            Self::Pinned => "pinned".into(),
            Self::UnderWay => "running".into(),
            Self::Nothing | Self::Release | Self::Step | Self::Choice => String::new(),
        }
    }

    /// A phrase that follows the job's name.
    pub fn phrase(self, timeline: &Timeline) -> String {
        const NAME_CELLS: usize = 30;
        let (name, units) = (|job: usize| timeline.label(job, NAME_CELLS), &timeline.units);
        match self {
            Self::Nothing => "waits for nothing".into(),
            Self::UnderWay => "is running already".into(),
            Self::Pinned => "its start is pinned".into(),
            Self::Release => "waits for its release".into(),
            Self::Predecessor(before) => format!("waits for predecessor {}", name(before)),
            Self::Step => "waits for the next step".into(),
            Self::Machine(Some(before)) => format!("waits for the machine ({})", name(before)),
            Self::Machine(None) => "waits for a machine".into(),
            Self::Waking => "waits for its machine to wake".into(),
            Self::Resource(_) => format!("waits for {}", self.brief(timeline)),
            Self::Local { machine, .. } => {
                format!("waits for {} on {}", self.brief(timeline), timeline.instance.machine_name(machine))
            }
            Self::Down => "waits for its machine to be up again".into(),
            Self::Cleaner { from, saving } => {
                format!("waits for a cleaner hour: saves {} kg against {}", compact(saving), units.moment(from))
            }
            Self::Fuse => "waits for room under the fuse (max_load)".into(),
            Self::Closed => "waits for a closed period to end".into(),
            Self::Cheaper { from, saving, is_for_sun } => {
                let what = if is_for_sun { "the sun" } else { "a cheaper hour" };
                format!("waits for {what}: saves {} against {}", units.money(saving), units.moment(from))
            }
            Self::Demand => "waits to keep the metered demand down".into(),
            Self::Standby => "waits so that its machine can sleep longer".into(),
            Self::Choice => "could start sooner".into(),
        }
    }
}

/// One job, tried at earlier times.
struct Trial<'a> {
    timeline: &'a Timeline,
    plan: &'a Plan,
    first: &'a Run,
}

impl Trial<'_> {
    fn runs(&self) -> &[Run] {
        self.plan.runs_of(self.first.job)
    }

    fn length(&self) -> f64 {
        self.runs().iter().map(|run| run.end - run.start).sum()
    }

    /// Its power as it is planned.
    fn spans(&self) -> impl Iterator<Item = Span> {
        self.runs().iter().flat_map(|run| self.timeline.instance.run_spans(run, self.plan.speedup))
    }

    /// Its power if it ran from this time on, without a pause.
    fn spans_from(&self, start: f64) -> impl Iterator<Item = Span> {
        self.spans().scan(start, |time, span| {
            let start = std::mem::replace(time, *time + span.end - span.start);
            Some(Span { start, end: *time, ..span })
        })
    }

    fn explain(&self, ready: f64) -> Wait {
        let (spec, start) = (self.timeline.instance.spec(), self.first.start);
        let on_grid = |time: f64| spec.step.map_or(time, |step| (time / step - 1e-7).ceil() * step);
        // A job that may pause can use any gap.
        let job = &spec.jobs[self.first.job];
        let needed = match job.pausing(spec.preemptive) {
            Pausing::Never => self.length(),
            _ => spec.step.unwrap_or(0.0).max(job.min_run.min(self.length())),
        };
        let (mut from, mut cause) = (on_grid(ready), Wait::Step);
        let mut time = from;
        for _ in 0..MOST_STRETCHES {
            if no_later(start, from + 1e-7 * start) {
                return cause;
            }
            if time > from && no_later(start.min(from + needed), time) {
                return self.gain(from);
            }
            let (obstacle, until) = self.obstacle(from, time);
            time = until;
            // Between two runs that meet, rounding may leave an overlap of no length.
            if let Some(obstacle) = obstacle.filter(|_| !no_later(until, from)) {
                (from, time, cause) = (on_grid(until), on_grid(until).max(until), obstacle);
            }
        }
        let just_before = start - 1e-6 * (start - ready);
        self.obstacle(just_before, just_before).0.unwrap_or_else(|| self.gain(ready))
    }

    /// What keeps the job from running at `time` if it starts at `from`, and until when nothing changes.
    fn obstacle(&self, from: f64, time: f64) -> (Option<Wait>, f64) {
        let (timeline, instance, run) = (self.timeline, &self.timeline.instance, self.first);
        let (kind, spec) = (instance.kind_of(run.machine), instance.spec());
        let (supply, busy, machine) = (instance.supply_at(time), timeline.busy[kind].at(time), &spec.machines[kind]);
        let (mut until, mut found) = (supply.until.min(busy.end), None);
        if busy.amount + 0.5 > machine.count as f64 && machine.capacity.is_none() {
            let lane = &timeline.lanes[timeline.lane_of(run.job)].runs;
            let earlier = &lane[..lane.partition_point(|other| (other.start, other.end) < (run.start, run.end))];
            found = Some(Wait::Machine(earlier.last().map(|before| before.job)));
        }
        for (index, resource) in spec.resources.iter().enumerate() {
            let (Some(capacity), own) = (&resource.capacity, instance.held(run.job, kind, run.point, index)) else {
                continue;
            };
            let (level, held) = (capacity.level_at(time), timeline.held[index].at(time));
            until = until.min(level.until).min(held.end);
            found = found.or((own > 0.0 && !within(held.amount + own, level.value)).then_some(Wait::Resource(index)));
        }
        for (resource, (name, capacity)) in machine.capacity.iter().flatten().enumerate() {
            let (own, level) = (instance.amount_of(run.job, kind, run.point, name), capacity.level_at(time));
            let held = timeline.pools.held_on.get(&(run.machine, resource)).map(|profile| profile.at(time));
            let Some(held) = held.filter(|_| own > 0.0) else { continue };
            until = until.min(level.until).min(held.end);
            found =
                found
                    .or((!within(held.amount + own, level.value))
                        .then_some(Wait::Local { machine: run.machine, resource }));
        }
        if supply.max_load.is_finite() {
            let (load, own) = (timeline.power.at(time), self.spans_from(from).find(|span| span.end > time));
            until = until.min(load.end).min(own.map_or(until, |own| own.end));
            let power = supply.base + load.amount + own.map_or(0.0, |own| own.amount);
            found = found.or((!within(power, supply.max_load)).then_some(Wait::Fuse));
        }
        for &(down, up) in machine.down.iter().filter(|window| window.1 > time) {
            (found, until) = if down <= time { (Some(Wait::Down), until.min(up)) } else { (found, until.min(down)) };
        }
        if let Some(off) = machine.sleep.last().filter(|off| machine.standby && time < off.wake_time) {
            (found, until) = (Some(Wait::Waking), until.min(off.wake_time));
        }
        (if supply.price.is_finite() { found } else { Some(Wait::Closed) }, until)
    }

    /// What the job adds to the bill of all the others, if it draws this power.
    fn added_cost(&self, Span { start, end, amount: power }: Span) -> f64 {
        let instance = &self.timeline.instance;
        if !instance.has_shared_bill() || instance.is_slot_billed() {
            let area = instance.prices().map_or(Some(end - start), |prices| prices.integral(start, end));
            return area.map_or(0.0, |area| area * if instance.is_slot_billed() { 1.0 } else { power });
        }
        self.timeline.integrate(start, end, |supply: &Supply, load, time| {
            let own = self.spans().find(|span| (span.start..span.end).contains(&time));
            let others = load - own.map_or(0.0, |span| span.amount);
            supply.added_cost(others + power) - supply.added_cost(others)
        })
    }

    /// Why it does not start at `from`, where it would fit.
    fn gain(&self, from: f64) -> Wait {
        let (instance, length) = (&self.timeline.instance, self.length());
        let planned: f64 = self.spans().map(|span| self.added_cost(span)).sum();
        let saving = self.spans_from(from).map(|span| self.added_cost(span)).sum::<f64>() - planned;
        let carbon = |spans: Vec<Span>| instance.carbon(&spans);
        let less_carbon = || carbon(self.spans_from(from).collect()) - carbon(self.spans().collect());
        let sun = |start: f64| self.timeline.integrate(start, start + length, |supply, _, _| supply.solar);
        match &instance.spec().site {
            site if saving > 1e-9 * (1.0 + planned.abs()) => {
                Wait::Cheaper { from, saving, is_for_sun: site.is_some() && sun(self.first.start) > sun(from) + 1e-9 }
            }
            _ if instance.spec().carbon.is_some() && less_carbon() > 1e-9 => {
                Wait::Cleaner { from, saving: less_carbon() }
            }
            Some(site) if site.max_demand.is_some() || site.demand_price > 0.0 => Wait::Demand,
            _ if instance.machine_at(self.first.machine).standby => Wait::Standby,
            _ => Wait::Choice,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::chart::fixtures::planned;

    /// Of the last job, in a plan that the checker accepts.
    fn wait(setup: &str, starts: &[f64]) -> String {
        let (instance, plan) = planned(setup, starts);
        let timeline = Timeline::new(&instance, &plan);
        Wait::of(&timeline, &plan, starts.len() - 1).unwrap().phrase(&timeline)
    }

    const TWO: &str = "jobs = [{ id = 'a', work = 2, energy = 3, uses = { cores = 3 } },
        { id = 'b', work = 2, energy = 2, uses = { cores = 2 } }]\nmachine = { count = inf }\n";

    #[test]
    fn a_job_waits_for_the_limit_that_it_would_break() {
        assert_eq!(wait(&format!("{TWO}resources.cores.capacity = 4"), &[0.0, 2.0]), "waits for cores");
        let roomy = format!("{TWO}resources.cores.capacity = 5\n");
        assert!(wait(&format!("{roomy}site = {{ max_load = 6, base = 2 }}"), &[0.0, 2.0]).contains("the fuse"));
        assert_eq!(wait(&format!("{roomy}site = {{ max_load = 7, base = 2 }}"), &[0.0, 2.0]), "could start sooner");
        assert_eq!(wait(&format!("step = 3\n{TWO}resources.cores.capacity = 4"), &[0.0, 3.0]), "waits for cores");
    }

    #[test]
    fn a_job_waits_for_its_shared_machine_for_down_time_or_for_cleaner_power() {
        let on = |machine: &str| TWO.replace("count = inf", machine);
        assert_eq!(wait(&on("capacity = { gpus = 1, cores = 4 }"), &[0.0, 2.0]), "waits for cores on m0");
        assert_eq!(wait(&on("capacity = { cores = 5 }"), &[0.0, 2.0]), "could start sooner");
        let down = on("capacity = { cores = 5 }, down = [{ from = 1, until = 3 }]");
        assert_eq!(wait(&down, &[3.0, 3.0]), "waits for its machine to be up again");
        let carbon = "carbon.intensity = [{ until = 2, value = 500 }, { until = 9, value = 100 }]";
        let cleaner = format!("{}{carbon}", on("capacity = { cores = 5 }"));
        assert_eq!(wait(&cleaner, &[0.0, 2.0]), "waits for a cleaner hour: saves 1.6 kg against 0");
    }

    #[test]
    fn a_gap_that_is_too_short_is_no_room() {
        assert_eq!(wait(&format!("{TWO}resources.cores.capacity = 4"), &[1.0, 3.0]), "waits for cores");
    }

    #[test]
    fn the_saving_is_what_moving_the_job_would_add_to_the_bill() {
        let tariff =
            "tariff = { currency = 'EUR', periods = [{ until = 3, price = 0.5 }, { until = 9, price = 0.1 }] }";
        let night = format!("{TWO}resources.cores.capacity = 4\n{tariff}\n");
        assert_eq!(wait(&night, &[3.0, 5.0]), "waits for a cheaper hour: saves 1.60 EUR against 0");
        let sunny = format!("{night}site.solar = [{{ until = 5, value = 0 }}, {{ until = 9, value = 1.5 }}]");
        let bill = |starts: &[f64]| {
            let (instance, plan) = planned(&sunny, starts);
            instance.costs(&plan).energy
        };
        let saving = bill(&[3.0, 0.0]) - bill(&[3.0, 5.0]);
        assert_eq!(wait(&sunny, &[3.0, 5.0]), format!("waits for the sun: saves {saving:.2} EUR against 0"));
    }
}
