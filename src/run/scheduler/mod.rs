//! The loop.
//!
//! 1. The plan says when a job may start, and what is observed says whether it can. Nothing is started from a plan that an
//!    overrun or any other event has outdated: it is repaired first.
//! 2. A running job keeps its machine, speed and mode, and one that is past its time is expected to run on.
//! 3. An attempt is on record before it starts, so it starts at most once.
//! 4. There is always a plan, since the repair needs neither the solver nor any price.
//! 5. A waiting job moves only where that gains something.
//! 6. Deadlines are planned with a margin for the jobs' spread.

mod act;
mod observe;
mod plan;

use rustc_hash::FxHashMap;

use super::history::History;
use super::occurrences::Occurrences;
use super::planning::{Pace, Settings, Window};
use super::queued::{INSTANT, JobState, LIVE_GRACE, Queued};
use super::setup::Setup;
use super::world::{Event, Notice, World};
use crate::control::Control;
use crate::model::{DAY, Instance};

/// A night is queued at least this many seconds before it begins, for a live queue and for a simulated one.
const LIVE_LOOKAHEAD: f64 = DAY;
const LOOKAHEAD: f64 = DAY / 2.0;
/// It is queued earlier if a job that is released may run into it, but not by more than this.
const MOST_LOOKAHEAD: f64 = 7.0 * DAY;
/// What could not be recorded or started is tried again after this many seconds.
const RETRY_SECONDS: f64 = 10.0;
/// Waking this many seconds late means that the computer was off or asleep.
const DOWNTIME: f64 = 600.0;
/// The end of a job is remembered this long, for the jobs that arrive later and need it.
const MEMORY: f64 = 31.0 * DAY;

pub struct Scheduler {
    setup: Setup,
    settings: Settings,
    /// The jobs that have not ended, in the order of their arrival.
    queue: Vec<Queued>,
    /// The jobs that have ended, until they are on record.
    ended: Vec<Queued>,
    /// By id: when the job ended. The second has only those that did not succeed.
    remembered: FxHashMap<String, f64>,
    unsuccessful: FxHashMap<String, f64>,
    history: History,
    occurrences: Occurrences,
    window: Option<Window>,
    /// The instance that the queue was last planned as.
    planned: Option<Instance>,
    needs_repair: bool,
    /// The solver is not asked before this time, unless the prices change.
    rests_until: f64,
    /// A live search was cut short, and goes on when there is time.
    is_search_open: bool,
    /// When the loop last woke, and when it meant to wake next.
    woken: (f64, f64),
}

impl Scheduler {
    pub fn new(setup: Setup, settings: Settings) -> Self {
        Self {
            setup,
            settings,
            queue: Vec::new(),
            ended: Vec::new(),
            remembered: FxHashMap::default(),
            unsuccessful: FxHashMap::default(),
            history: History::default(),
            occurrences: Occurrences::default(),
            window: None,
            planned: None,
            needs_repair: true,
            rests_until: f64::NEG_INFINITY,
            is_search_open: false,
            woken: (f64::NEG_INFINITY, f64::NEG_INFINITY),
        }
    }

    /// Takes over a job as an earlier process recorded it. Jobs come in the order of their release, and those that have
    /// ended matter too: the latest teach run times, keep their night from running again, and settle what needs them.
    pub fn restore(&mut self, mut queued: Queued) {
        self.occurrences.remember(&self.setup, &queued);
        (queued.intent.wanted, queued.intent.is_recorded) = (queued.planned.clone(), true);
        if queued.state.is_final() { self.remember(&queued) } else { self.queue.push(queued) }
    }

    /// Keeps to the jobs' stated times and spreads.
    pub(super) fn ignore_history(&mut self) {
        self.history.is_ignored = true;
    }

    /// Replaces [`Settings::control`].
    pub(super) fn set_control(&mut self, control: Control) {
        self.settings.control = control;
    }

    /// The jobs that have not ended.
    pub fn queue(&self) -> &[Queued] {
        &self.queue
    }

    /// Nothing is left to run or to record, and no job recurs.
    pub fn is_finished(&self) -> bool {
        self.queue.is_empty() && self.ended.is_empty() && self.setup.routine.jobs.is_empty()
    }

    /// Waits until something happens or is due, plans, and acts. The first turn does not wait. Tells whether to go on.
    pub fn turn(&mut self, world: &mut impl World) -> bool {
        let events = world.wait(self.woken.1);
        let (now, mut goes_on) = (world.now(), true);
        let has_news = !events.is_empty();
        for event in events {
            goes_on &= !matches!(event, Event::Stop);
            self.observe(event, now, world);
        }
        if !goes_on {
            for queued in self.queue.iter_mut().filter(|queued| queued.state == JobState::Paused) {
                world.resume(queued);
                queued.set_state(JobState::Running, now);
            }
            self.record(world);
            return false;
        }
        self.queue_occurrences(now, world);
        let is_outdated = |queued: &Queued| match (queued.state, &queued.planned[..]) {
            (JobState::Running, [.., last]) => last.end <= now + INSTANT,
            (JobState::Waiting | JobState::Paused, [first, ..]) => first.start < now - INSTANT,
            _ => false,
        };
        self.needs_repair |= now < self.woken.0 || self.queue.iter().any(is_outdated);
        if has_news || self.needs_repair {
            self.put_off_search(now);
        }
        let now = self.plan(now, world);
        self.act(now, world);
        self.warn(now, world);
        let is_recorded = self.record(world);
        self.woken = (now, self.next_wake(now).min(if is_recorded { f64::INFINITY } else { now + RETRY_SECONDS }));
        true
    }

    fn find(&self, id: &str, is_apt: impl Fn(JobState) -> bool) -> Option<usize> {
        self.queue.iter().position(|queued| queued.job.id == id).filter(|&index| is_apt(self.queue[index].state))
    }

    fn horizon(&self, now: f64) -> f64 {
        let lookahead = if matches!(self.settings.pace, Pace::Live(_)) { LIVE_LOOKAHEAD } else { LOOKAHEAD };
        let released = self.queue.iter().filter(|queued| queued.release <= now && queued.state == JobState::Waiting);
        released
            .filter_map(|queued| queued.deadline(self.setup.unit))
            .fold(now + lookahead, f64::max)
            .min(now + MOST_LOOKAHEAD)
    }

    fn queue_occurrences(&mut self, now: f64, world: &mut impl World) {
        for queued in self.occurrences.due(&self.setup, now, self.horizon(now) + INSTANT) {
            // A change to the routine may bring up a night again that has been run.
            if !self.remembered.contains_key(&queued.job.id) {
                self.admit(queued, now, world);
            }
        }
        if now <= self.woken.1 + DOWNTIME {
            return;
        }
        // After downtime only a job's latest occurrence is made up, and what needed an earlier one needs that.
        let latest = |queue: &[Queued], old: &Queued| {
            let is_later = |new: &&Queued| new.name == old.name && old.release < new.release && new.release <= now;
            let is_occurrence = old.is_untouched() && self.setup.routine.identify(&old.job.id).is_some();
            queue.iter().filter(|_| is_occurrence).rfind(is_later).map(|new| (old.job.id.clone(), new.job.id.clone()))
        };
        for (old, new) in self.queue.iter().filter_map(|old| latest(&self.queue, old)).collect::<Vec<_>>() {
            self.queue
                .iter_mut()
                .flat_map(|queued| &mut queued.job.after)
                .filter(|id| **id == old)
                .for_each(|id| id.clone_from(&new));
            let Some(index) = self.find(&old, |_| true) else { continue };
            self.give_up(index, JobState::Skipped, &format!("was missed, and {new:?} is run in its place"), now, world);
            // Should the clock prove to have been ahead, its night comes again.
            self.forget(&old);
        }
    }

    fn remember(&mut self, queued: &Queued) {
        let time = queued.ran.last().map_or(queued.release, |stretch| stretch.end);
        if self.remembered.len() == self.remembered.capacity() {
            self.remembered.retain(|_, ended| *ended > time - MEMORY);
            self.unsuccessful.retain(|_, ended| *ended > time - MEMORY);
            self.remembered.reserve(self.remembered.len());
        }
        self.remembered.insert(queued.job.id.clone(), time);
        if queued.state != JobState::Done {
            self.unsuccessful.insert(queued.job.id.clone(), time);
        } else if let Some(way) = queued.way.filter(|_| queued.name.is_some()) {
            let kind = self.setup.spec().machines.get(way.kind).and_then(|kind| kind.name.as_ref());
            let on_kind = queued.job.kind_times.iter().find(|(name, _)| Some(name) == kind).map(|(_, time)| *time);
            let stated = queued.job.mode(way.point).map(|mode| mode.duration()).or(on_kind);
            self.history.add(queued, stated.unwrap_or(queued.job.longest_time()) / way.speed);
        }
    }

    fn remove(&mut self, index: usize, state: JobState, time: f64) {
        let mut queued = self.queue.remove(index);
        queued.set_state(state, time);
        self.remember(&queued);
        self.ended.push(queued);
    }

    /// Ends a job, and unless it has succeeded all that need it.
    fn finish(&mut self, index: usize, state: JobState, time: f64, world: &mut impl World) {
        if self.queue[index].state.has_begun() {
            let grace = self.grace();
            warn_if_late(&mut self.queue[index], self.setup.unit, time - grace, world);
        }
        let mut lost = Vec::from_iter((state != JobState::Done).then(|| self.queue[index].job.id.clone()));
        self.remove(index, state, time);
        while let Some(id) = lost.pop() {
            let needs_it = |queued: &Queued| queued.state == JobState::Waiting && queued.job.after.contains(&id);
            while let Some(index) = self.queue.iter().position(needs_it) {
                world.tell(Notice::Dropped, &self.queue[index], &format!("is skipped, since {id:?} has not succeeded"));
                lost.push(self.queue[index].job.id.clone());
                self.remove(index, JobState::Skipped, time);
            }
        }
    }

    fn give_up(&mut self, index: usize, state: JobState, message: &str, now: f64, world: &mut impl World) {
        world.tell(Notice::Dropped, &self.queue[index], message);
        self.finish(index, state, now, world);
        self.needs_repair = true;
    }

    fn fail(&mut self, index: usize, message: &str, time: f64, world: &mut impl World) {
        let queued = &mut self.queue[index];
        let is_last = queued.attempts as usize > queued.job.retries;
        queued.set_state(if is_last { JobState::Failed } else { JobState::Waiting }, time);
        (queued.intent, queued.planned) = (Default::default(), Vec::new());
        world.tell(
            Notice::Failed,
            queued,
            &format!("{message}{}", if is_last { "" } else { ", and is planned again" }),
        );
        if is_last {
            self.finish(index, JobState::Failed, time, world);
        }
        self.needs_repair = true;
    }

    /// Undoes a start that did not happen.
    fn take_back(&mut self, index: usize, not_before: f64) {
        let queued = &mut self.queue[index];
        queued.ran.clear();
        queued.set_state(JobState::Waiting, not_before);
        (queued.attempts, queued.intent.not_before) = (queued.attempts.saturating_sub(1), not_before);
        self.needs_repair = true;
    }

    fn grace(&self) -> f64 {
        if matches!(self.settings.pace, Pace::Live(_)) { LIVE_GRACE } else { 0.0 }
    }

    fn warn(&mut self, now: f64, world: &mut impl World) {
        let grace = self.grace();
        for queued in &mut self.queue {
            warn_if_late(queued, self.setup.unit, now - grace, world);
            let Some((deadline, last)) = queued.deadline(self.setup.unit).zip(queued.planned.last()) else { continue };
            if last.end > deadline + grace + INSTANT && !queued.is_at_risk && !queued.is_late {
                let [end, deadline] =
                    [last.end, deadline].map(|instant| self.setup.clock(instant).strftime("%a %H:%M:%S").to_string());
                (queued.is_at_risk, queued.intent.is_recorded) = (true, false);
                world.tell(
                    Notice::AtRisk,
                    queued,
                    &format!("is planned to end at {end}, after its deadline of {deadline}"),
                );
            }
        }
    }

    /// Tells whether everything is on record.
    fn record(&mut self, world: &mut impl World) -> bool {
        let changed: Vec<&Queued> =
            self.ended.iter().chain(&self.queue).filter(|queued| !queued.intent.is_recorded).collect();
        if !changed.is_empty() && !world.record(&changed) {
            return false;
        }
        self.ended.clear();
        self.queue.iter_mut().for_each(|queued| queued.intent.is_recorded = true);
        true
    }

    fn next_wake(&self, now: f64) -> f64 {
        if self.needs_repair {
            return now;
        }
        let own = |queued: &Queued| {
            let edges = queued.planned.iter().flat_map(|stretch| [stretch.start, stretch.end]);
            let late = queued
                .deadline(self.setup.unit)
                .filter(|_| !queued.is_late)
                .map(|deadline| deadline + self.grace() + 2.0 * LATE_SECONDS);
            edges
                .chain(late)
                .chain(self.last_chance(queued))
                .filter(|&time| time > now + INSTANT)
                .fold(f64::INFINITY, f64::min)
        };
        let night = self.occurrences.next() - (self.horizon(now) - now).min(LIVE_LOOKAHEAD);
        let night =
            if matches!(self.settings.pace, Pace::Live(_)) { night } else { self.occurrences.next() - LOOKAHEAD };
        self.queue.iter().map(own).fold(night.min(self.solver_due()), f64::min).max(now)
    }
}

/// A job is late once its deadline is this many seconds past.
pub(super) const LATE_SECONDS: f64 = 1e-3;

fn warn_if_late(queued: &mut Queued, unit: f64, now: f64, world: &mut impl World) {
    let is_overdue = queued.deadline(unit).is_some_and(|deadline| now > deadline + LATE_SECONDS);
    if is_overdue && !queued.is_late && !queued.intent.is_left_out {
        (queued.is_late, queued.intent.is_recorded) = (true, false);
        world.tell(Notice::Late, queued, "has missed its deadline");
    }
}
