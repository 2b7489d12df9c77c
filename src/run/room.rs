//! What is left of every limit over time, as jobs are laid down and lifted.
//!
//! Each limit is a step function, so a look-up takes logarithmic time and a scan is linear in the steps that it passes.

use rustc_hash::FxHashMap;

use super::queued::INSTANT;
use crate::model::{Instance, Run, TimeSeries};

/// An amount this far above what is free is rounding.
const ROUNDING: f64 = 1e-7;

/// Equal steps are merged only in a limit with at most this many. In a longer one, as of a year, a job that is lifted and
/// laid again where it was would shift all the later steps four times.
const MOST_MERGED: usize = 2_048;

/// What is free of one limit. Each value holds from its time to the next, and the last for ever.
#[derive(Clone)]
struct Free(Vec<(f64, f64)>);

impl Free {
    fn constant(amount: f64) -> Self {
        Self(vec![(f64::NEG_INFINITY, amount)])
    }

    /// The series does not repeat.
    fn of(series: &TimeSeries) -> Self {
        let starts = [f64::NEG_INFINITY].into_iter().chain(series.levels.iter().map(|level| level.until));
        Self(starts.zip(series.levels.iter().map(|level| level.value)).collect())
    }

    fn index_at(&self, time: f64) -> usize {
        self.0.partition_point(|&(from, _)| from <= time) - 1
    }

    /// The index of a step that begins at this time, which is made if there is none.
    fn split(&mut self, time: f64) -> usize {
        let index = self.index_at(time);
        if self.0[index].0 < time {
            self.0.insert(index + 1, (time, self.0[index].1));
            return index + 1;
        }
        index
    }

    fn take(&mut self, start: f64, end: f64, amount: f64) {
        let first = self.split(start);
        let last = if end.is_finite() { self.split(end) } else { self.0.len() };
        self.0[first..last].iter_mut().for_each(|(_, free)| *free -= amount);
        let is_short = self.0.len() <= MOST_MERGED;
        for index in [last, first].into_iter().filter(|_| is_short) {
            if index > 0 && index < self.0.len() && self.0[index].1 == self.0[index - 1].1 && first < last {
                self.0.remove(index);
            }
        }
    }

    /// The first stretch from `from` on in which less than this amount is free. It may begin before `from`.
    fn shortage(&self, from: f64, until: f64, amount: f64) -> Option<(f64, f64)> {
        let is_short = |step: &(f64, f64)| step.1 < amount - ROUNDING * (1.0 + amount);
        let ahead = &self.0[self.index_at(from)..];
        let first = ahead.iter().take_while(|step| step.0 < until).position(is_short)?;
        Some((ahead[first].0, ahead[first..].iter().find(|step| !is_short(step)).map_or(f64::INFINITY, |step| step.0)))
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Limit {
    /// By its place in `[resources]`.
    Resource(usize),
    /// A machine, and the place of a resource in its capacity.
    Local(usize, usize),
    /// A machine that runs one job at a time.
    Machine(usize),
    /// The times at which a kind of machine is up and the tariff is open.
    Open(usize),
    Power,
}

/// An amount of one limit that a job holds, over a time that counts from its first start.
#[derive(Clone, Copy, Debug)]
pub struct Need {
    limit: usize,
    from: f64,
    to: f64,
    amount: f64,
    /// It is held through the job's pauses.
    pub is_kept: bool,
}

#[derive(Clone)]
pub struct Room<'a> {
    /// It has the limits, and no series of it repeats.
    site: &'a Instance,
    free: Vec<Free>,
    index_of: FxHashMap<Limit, usize>,
    /// Runs may overlap by this much, which is rounding.
    pub sliver: f64,
}

impl<'a> Room<'a> {
    pub fn new(site: &'a Instance) -> Self {
        let sliver = INSTANT / site.spec().unit_seconds();
        Self { site, free: Vec::new(), index_of: FxHashMap::default(), sliver }
    }

    fn untouched(&self, limit: Limit) -> Free {
        let spec = self.site.spec();
        let of = |series: Option<&TimeSeries>| series.map_or(Free::constant(f64::INFINITY), Free::of);
        match limit {
            Limit::Resource(index) => of(spec.resources[index].capacity.as_ref()),
            Limit::Local(machine, index) => {
                of(self.site.machine_at(machine).capacity.as_ref().map(|own| &own[index].1))
            }
            Limit::Machine(_) => Free::constant(1.0),
            Limit::Open(kind) => {
                let periods = self.site.prices().into_iter().flat_map(|prices| prices.periods_from(0.0));
                let closed = periods.filter(|period| period.2.is_infinite()).map(|period| (period.0, period.1));
                let mut free = Free::constant(1.0);
                closed
                    .chain(spec.machines[kind].down.iter().copied())
                    .for_each(|(from, until)| free.take(from, until, 1.0));
                free
            }
            Limit::Power => {
                let mut free = of(spec.site.as_ref().and_then(|site| site.max_load.as_ref()));
                let base =
                    spec.site.as_ref().and_then(|site| site.base.as_ref()).map_or(Vec::new(), |base| Free::of(base).0);
                let ends = base.iter().skip(1).map(|step| step.0).chain([f64::INFINITY]);
                base.iter().zip(ends).for_each(|(&(from, load), until)| free.take(from, until, load));
                free
            }
        }
    }

    fn index(&mut self, limit: Limit) -> usize {
        self.index_of.get(&limit).copied().unwrap_or_else(|| {
            self.free.push(self.untouched(limit));
            self.index_of.insert(limit, self.free.len() - 1);
            self.free.len() - 1
        })
    }

    /// What the runs of one job of `instance` need. It has the machines and resources of the room's own.
    pub fn needs(&mut self, instance: &Instance, runs: &[Run]) -> Vec<Need> {
        let (spec, mut needs) = (self.site.spec(), Vec::new());
        for (place, run) in runs.iter().enumerate() {
            let kind = instance.kind_of(run.machine);
            let (machine, resumes) = (&spec.machines[kind], runs.get(place + 1).map_or(run.end, |next| next.start));
            let mut need = |room: &mut Self, limit: Limit, (from, to): (f64, f64), amount: f64, is_kept: bool| {
                if amount > 0.0 {
                    let limit = room.index(limit);
                    needs.push(Need { limit, from: from - runs[0].start, to: to - runs[0].start, amount, is_kept });
                }
            };
            let global = spec.resources.iter().enumerate().filter(|(_, resource)| resource.capacity.is_some());
            let global = global.map(|(index, resource)| (Limit::Resource(index), &resource.name));
            let local = machine
                .capacity
                .iter()
                .flatten()
                .enumerate()
                .map(|(index, own)| (Limit::Local(run.machine, index), &own.0));
            for (limit, name) in global.chain(local) {
                let (amount, is_kept) = (instance.amount_of(run.job, kind, run.point, name), spec.is_kept(name));
                need(self, limit, (run.start, if is_kept { resumes } else { run.end }), amount, is_kept);
            }
            if machine.capacity.is_none() && !machine.is_unlimited() {
                need(self, Limit::Machine(run.machine), (run.start, run.end), 1.0, false);
            }
            if spec.site.as_ref().is_some_and(|site| site.max_load.is_some()) {
                instance
                    .run_spans(run, 1.0)
                    .for_each(|span| need(self, Limit::Power, (span.start, span.end), span.amount, false));
            }
            // Any number of jobs may run while the machines are open, so this need takes nothing.
            let limit = self.index(Limit::Open(kind));
            let (from, to) = (run.start - runs[0].start, run.end - runs[0].start);
            needs.extend((self.free[limit].0.len() > 1).then_some(Need {
                limit,
                from,
                to,
                amount: 0.0,
                is_kept: false,
            }));
        }
        needs
    }

    /// With a sign of -1, gives back what was taken.
    pub fn take(&mut self, needs: &[Need], start: f64, sign: f64) {
        for need in needs.iter().filter(|need| need.amount > 0.0 && need.to > need.from) {
            self.free[need.limit].take(start + need.from, start + need.to, sign * need.amount);
        }
    }

    /// Takes the amount of a need between two times of its own.
    pub fn hold(&mut self, need: &Need, start: f64, end: f64) {
        self.take(&[Need { from: 0.0, to: end - start, ..*need }], start, 1.0);
    }

    fn shortage(&self, need: &Need, from: f64, until: f64) -> Option<(f64, f64)> {
        let amount = if need.amount > 0.0 { need.amount } else { 1.0 };
        self.free[need.limit].shortage(from + self.sliver, until - self.sliver, amount)
    }

    /// The first start from `start` on at which all the needs are met; infinite if there is none. `round` moves a time
    /// up to the next at which a job may start.
    pub fn first_fit(&self, needs: &[Need], start: f64, round: impl Fn(f64) -> f64) -> f64 {
        let mut start = round(start);
        let freed = |start: f64| {
            needs.iter().find_map(|need| Some(self.shortage(need, start + need.from, start + need.to)?.1 - need.from))
        };
        while let Some(later) = start.is_finite().then(|| freed(start)).flatten() {
            start = round(later).max(start + self.sliver);
        }
        start
    }

    /// The needs are met from `start`, and from every later start up to this one, which is at most `latest`.
    pub fn last_fit(&self, needs: &[Need], start: f64, latest: f64) -> f64 {
        let blocked =
            |need: &Need| Some(self.shortage(need, start + need.to - self.sliver, latest + need.to)?.0 - need.to);
        needs.iter().filter_map(blocked).fold(latest, f64::min).max(start)
    }
}
