//! SAIAS-H without foresight (thesis 4.3.1.2): a new order at each completion, and a new speed at each arrival.
//!
//! Only released jobs enter the LP, so the rule is online. No ratio is proven for it. It costs one interval LP for each
//! job.

use rustc_hash::FxHashSet;

use super::lessons;
use super::relaxation::Relaxation;
use super::saias::{PARAMETERS, SAIAS, applies_with, part_of};
use crate::algorithm::walkthrough::{Step, Steps, Walked, added, scenes, spaced, speeds, working};
use crate::algorithm::{Algorithm, Outcome, Parameter, Parameters, Request};
use crate::control::Control;
use crate::engine::{LaneProblem, Pace};
use crate::lp::has_best_speeds;
use crate::model::Feature::{Mixing, Precedence, SpeedRange};
use crate::model::number::Ordered;
use crate::model::{Instance, Job, Plan, Run};

/// A longer queue keeps its order until a job arrives, since each new order takes an LP.
const ALWAYS_REPLANNED: usize = 128;

/// A walkthrough shows this many starts.
const MOST_SHOWN: usize = 10;

pub struct Online;

struct OnlineState<'a> {
    instance: &'a Instance,
    /// The jobs yet to arrive, the next one last.
    unreleased: Vec<usize>,
    /// By job: how many conditions for joining the queue are unmet. One is its release; one is each predecessor joining.
    unmet: Vec<usize>,
    /// The jobs that can be planned, the next one last.
    queue: Vec<usize>,
    /// Whether a job has joined the queue since it was last ordered.
    has_arrivals: bool,
}

impl OnlineState<'_> {
    fn next_release(&self) -> Option<f64> {
        self.unreleased.last().map(|&job| self.instance.jobs()[job].release)
    }

    fn admit(&mut self, time: f64) {
        let mut satisfied = Vec::new();
        while let Some(job) = self.unreleased.pop_if(|job| self.instance.jobs()[*job].release <= time) {
            satisfied.push(job);
        }
        while let Some(job) = satisfied.pop() {
            self.unmet[job] -= 1;
            if self.unmet[job] == 0 {
                self.queue.push(job);
                self.has_arrivals = true;
                satisfied.extend(self.instance.graph().successors(job));
            }
        }
    }

    fn replan(&mut self, parameters: &Parameters, control: &Control) -> Result<(), String> {
        if self.queue.len() < 2 || (!std::mem::take(&mut self.has_arrivals) && self.queue.len() > ALWAYS_REPLANNED) {
            return Ok(());
        }
        self.queue.sort_unstable();
        let (jobs, graph) = (self.instance.jobs(), self.instance.graph());
        let present = |&job: &usize| {
            let waiting = graph.predecessors(job).filter(|before| self.queue.binary_search(before).is_ok());
            Job { release: 0.0, after: waiting.map(|before| jobs[before].id.clone()).collect(), ..jobs[job].clone() }
        };
        let part = part_of(self.instance, self.queue.iter().map(present).collect())?;
        let relaxation = Relaxation::without_bound(&part, parameters, control)?;
        let order = SAIAS.round(&relaxation, parameters.get(Parameter::Alpha), control)?.order;
        self.queue = order.iter().rev().map(|&place| self.queue[place]).collect();
        Ok(())
    }
}

/// `watch` is shown the queue, the next job last, whenever a job is about to start.
fn run(
    instance: &Instance,
    parameters: &Parameters,
    control: &Control,
    mut watch: impl FnMut(&[usize]),
) -> Result<Plan, String> {
    let (problem, jobs) = (LaneProblem::new(instance), instance.jobs());
    let mut unreleased: Vec<usize> = (0..jobs.len()).collect();
    unreleased.sort_by_key(|&job| std::cmp::Reverse(Ordered::new(jobs[job].release)));
    let unmet = (0..jobs.len()).map(|job| 1 + instance.graph().predecessors(job).len()).collect();
    let mut state = OnlineState { instance, unreleased, unmet, queue: Vec::new(), has_arrivals: false };
    let can_respeed = instance.has(SpeedRange) || instance.has(Mixing);
    let (mut runs, mut time) = (Vec::<Run>::new(), 0.0);
    loop {
        state.admit(time);
        state.replan(parameters, control)?;
        watch(&state.queue);
        let Some(job) = state.queue.pop() else {
            let Some(next) = state.next_release() else { return Ok(Plan::new(jobs.len(), runs)) };
            time = next;
            continue;
        };
        let (mut left, first) = (jobs[job].work, runs.len());
        loop {
            // For any order, the best speed of the first job depends only on the weight that waits.
            let waiting = jobs[job].weight + state.queue.iter().map(|&other| jobs[other].weight).sum::<f64>();
            let pace = problem.mode_under(job, waiting).pace;
            let (speed, point) = (pace.speed(instance), if let Pace::Point(point) = pace { Some(point) } else { None });
            let cut = state.next_release().filter(|&next| can_respeed && next < time + left / speed);
            let end = cut.unwrap_or(time + left / speed);
            match runs[first..].last_mut() {
                Some(last) if (last.speed, last.point) == (speed, point) => last.end = end,
                _ => runs.push(Run { job, machine: 0, start: time, end, speed, point }),
            }
            (left, time) = ((left - speed * (end - time)).max(0.0), end);
            if cut.is_none() {
                break;
            }
            state.admit(time);
        }
    }
}

impl Algorithm for Online {
    fn name(&self) -> &'static str {
        "online"
    }

    fn summary(&self) -> &'static str {
        "Online: saias-h on the jobs at hand after each completion, new speeds at each arrival (Carrasco, Iyengar, Stein 2018)"
    }

    fn guarantee(&self) -> &'static str {
        "none"
    }

    fn parameters(&self) -> &'static [Parameter] {
        PARAMETERS
    }

    fn applies(&self, instance: &Instance) -> Result<(), String> {
        applies_with(instance, &[Precedence]).and_then(|()| has_best_speeds(instance))
    }

    fn is_online(&self) -> bool {
        true
    }

    fn solve(&self, instance: &Instance, request: &Request, control: &Control) -> Outcome {
        run(instance, &request.parameters, &control.unwatched(), |_| {})
            .map_or_else(Outcome::unknown, Outcome::feasible)
    }

    fn walkthrough(&self, instance: &Instance, request: &Request, control: &Control) -> Walked {
        let (shown, mut queues, mut starts): (Vec<usize>, _, _) =
            (spaced(instance.jobs().len(), MOST_SHOWN).collect(), Vec::new(), 0);
        let plan = run(instance, &request.parameters, control, |queue| {
            if !queue.is_empty() {
                queues.extend(shown.contains(&starts).then(|| queue.iter().rev().copied().collect::<Vec<_>>()));
                starts += 1;
            }
        })?;
        let mut steps = Steps::new(instance, &lessons::ONLINE);
        queues.iter().for_each(|queue| steps.add(start_step(&steps, &plan, queue)));
        steps.end("That is the whole run", &Outcome::feasible(plan))
    }
}

/// The start of the first job of a queue.
fn start_step(steps: &Steps, plan: &Plan, queue: &[usize]) -> Step {
    let (instance, job, runs) = (steps.instance, queue[0], plan.runs_of(queue[0]));
    let weights = || queue.iter().map(|&job| instance.jobs()[job].weight);
    let (now, speed, waiting) = (runs[0].start, runs[0].speed, weights().sum());
    let (time, id) = (steps.time(now), steps.id(job));
    let choice = match queue.len() {
        1 => format!("only {id} is at hand"),
        _ => format!("saias orders the jobs at hand: {}", steps.ids(queue)),
    };
    let text = working!(
        "At {time}, {choice}. With a weight of {} waiting and an energy factor of {}, {id} starts at speed {}.",
        waiting,
        instance.jobs()[job].energy,
        speed
    );
    // The picture has every job that has arrived, so the step says why some of those do not count.
    let at_hand: FxHashSet<usize> = queue.iter().copied().collect();
    let is_held = |other: &usize| {
        instance.jobs()[*other].release <= now && plan.start(*other) > Some(now) && !at_hand.contains(other)
    };
    let held: Vec<usize> = (0..instance.jobs().len()).filter(is_held).collect();
    let held = (!held.is_empty()).then(|| format!("not at hand until a predecessor arrives: {}", steps.ids(&held)));
    Step::new(speeds::LINE, text, scenes::under_way(instance, plan, now, runs[runs.len() - 1].end))
        .beside(speeds::curve(instance, job, waiting, speed))
        .workings([format!("W = {}", added(weights())), speeds::working(instance, job, waiting)])
        .workings(held)
}
