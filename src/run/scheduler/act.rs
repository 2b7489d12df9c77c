//! Pausing, resuming and starting the jobs that are due.

use super::{RETRY_SECONDS, Scheduler};
use crate::model::{DAY, Instance};
use crate::run::queued::{INSTANT, JobState, Queued};
use crate::run::world::{Launch, Setback, World};

impl Scheduler {
    /// Pauses first, since that frees the room which the starts count on.
    pub(super) fn act(&mut self, now: f64, world: &mut impl World) {
        let is_due =
            |queued: &Queued| queued.planned.iter().any(|it| it.start <= now + INSTANT && now + INSTANT < it.end);
        for queued in self.queue.iter_mut().filter(|queued| queued.state == JobState::Running) {
            if !is_due(queued) && queued.planned.last().is_some_and(|last| last.start > now + INSTANT) {
                queued.planned.retain(|stretch| stretch.start > now);
                queued.set_state(JobState::Paused, now);
                // A new process resumes only what it knows to be paused.
                queued.intent.is_recorded = world.record(&[queued]);
                world.pause(queued);
            }
        }
        for queued in self.queue.iter_mut().filter(|queued| queued.state == JobState::Paused && is_due(queued)) {
            world.resume(queued);
            queued.set_state(JobState::Running, now);
        }
        let due = self.queue.iter().filter(|queued| queued.state == JobState::Waiting && is_due(queued));
        for id in due.map(|queued| queued.job.id.clone()).collect::<Vec<_>>() {
            let Some(index) = self.find(&id, |state| state == JobState::Waiting) else { continue };
            if self.queue[index].job.after.iter().all(|id| self.find(id, |_| true).is_none()) {
                self.start(index, world);
            }
        }
        let is_given_up = |queued: &Queued| self.last_chance(queued).is_some_and(|time| time <= now);
        if let Some(index) = self.queue.iter().position(is_given_up) {
            self.give_up(
                index,
                JobState::Rejected,
                "is left out, since it would cost more than it is worth",
                now,
                world,
            );
        }
    }

    /// For a job that the plan leaves out: the time up to which new prices could still bring it in.
    pub(super) fn last_chance(&self, queued: &Queued) -> Option<f64> {
        let latest = |deadline: f64| deadline - queued.job.longest_time() * self.setup.unit;
        queued.intent.is_left_out.then(|| queued.deadline(self.setup.unit).map_or(queued.release + DAY, latest))
    }

    fn start(&mut self, index: usize, world: &mut impl World) {
        let (queued, now) = (&mut self.queue[index], world.now());
        let in_plan = |instance: &Instance| instance.jobs().iter().position(|job| job.id == queued.job.id);
        let Some((instance, job)) = self.planned.as_ref().and_then(|instance| Some((instance, in_plan(instance)?)))
        else {
            return;
        };
        let Some(run) = queued.way.and_then(|way| way.run(instance, job)) else { return };
        queued.ran.clear();
        queued.set_state(JobState::Running, now);
        queued.attempts += 1;
        queued.intent.is_recorded = world.record(&[queued]);
        let outcome = if queued.intent.is_recorded {
            world.start(&Launch { queued, instance, run })
        } else {
            Err(Setback::Passing)
        };
        match outcome {
            Ok(()) => {}
            Err(Setback::Passing) => self.take_back(index, now + RETRY_SECONDS),
            Err(Setback::Failed(reason)) => self.fail(index, &format!("could not be started: {reason}"), now, world),
        }
    }
}
