//! Branch and bound for several machines with listed speeds.
//!
//! Some best plan is a list schedule whose starts never fall, so only those lists are tried. Where a job is pinned to a
//! machine, every job also tries every machine.

use super::Attempt;
use super::choices::{are_twins, least_costs};
use crate::bound::Guide;
use crate::control::Control;
use crate::timing::{Entry, Problem, Shape, Tally, Timetable};

struct Tree<'a> {
    problem: &'a Problem,
    guide: Option<&'a Guide>,
    control: &'a Control,
    /// By job, as bits: what must be in the list before it.
    needs: Vec<u32>,
    any_machine: bool,
    free: Vec<f64>,
    ends: Vec<f64>,
    list: Vec<Entry>,
    upper: f64,
    best: Option<Timetable>,
    nodes_left: usize,
}

/// By job, as bits: its predecessors, and its twins of a lower index.
pub fn needs(problem: &Problem) -> Vec<u32> {
    let own = |job: usize| {
        let twins = (0..job).filter(|&twin| are_twins(problem, twin, job));
        problem.instance.graph().predecessors(job).chain(twins).fold(0, |bits, before| bits | 1 << before)
    };
    (0..problem.len()).map(own).collect()
}

pub fn search(
    problem: &Problem,
    upper: f64,
    guide: Option<&Guide>,
    effort: usize,
    control: &Control,
) -> Option<Attempt> {
    let last_pinned = (0..problem.len()).filter_map(|job| problem.pinned_machine(job)).max();
    let mut tree = Tree {
        problem,
        guide: guide.filter(|_| problem.shape != Shape::Peak),
        control,
        needs: needs(problem),
        any_machine: last_pinned.is_some(),
        free: vec![0.0; if last_pinned.is_some() { problem.machines } else { problem.machines.min(problem.len()) }],
        ends: vec![0.0; problem.len()],
        list: Vec::new(),
        upper,
        best: None,
        nodes_left: effort.saturating_mul(16 * problem.len()),
    };
    let finished = tree.extend(0, Tally::new()).is_some();
    let bound = if finished { tree.upper } else { f64::NEG_INFINITY };
    (finished || !control.should_stop()).then_some(Attempt { timetable: tree.best, bound, finished })
}

impl Tree<'_> {
    /// `None` when stopped or out of nodes.
    fn extend(&mut self, done: u32, tally: Tally) -> Option<()> {
        let problem = self.problem;
        self.nodes_left =
            self.nodes_left.checked_sub(1).filter(|left| left % 1024 != 0 || !self.control.should_stop())?;
        if self.floor(done, &tally) >= self.upper {
            return Some(());
        }
        if self.list.len() == problem.len() {
            (self.upper, self.best) = (tally.score(problem).total, Some(Timetable { entries: self.list.clone() }));
            return Some(());
        }
        let first_free = (0..self.free.len()).min_by(|&a, &b| self.free[a].total_cmp(&self.free[b])).unwrap_or(0);
        for job in 0..problem.len() {
            if done >> job & 1 == 1 || self.needs[job] & !done != 0 {
                continue;
            }
            let machines = match problem.pinned_machine(job) {
                Some(machine) => machine..machine + 1,
                None if self.any_machine => 0..self.free.len(),
                None => first_free..first_free + 1,
            };
            for machine in machines {
                self.try_job(job, machine, done, tally)?;
            }
        }
        Some(())
    }

    fn try_job(&mut self, job: usize, machine: usize, done: u32, tally: Tally) -> Option<()> {
        let (problem, free) = (self.problem, self.free[machine]);
        let ready = problem
            .instance
            .graph()
            .predecessors(job)
            .map(|before| self.ends[before])
            .fold(problem.tasks[job].release, f64::max);
        let start = ready.max(free);
        // Jobs that start together may be listed in any order, so one order will do.
        let is_out_of_turn = |last: &Entry| {
            start < last.start
                || (start == last.start
                    && last.mode.duration > 0.0
                    && problem.tasks[job].shortest > 0.0
                    && job < last.job)
        };
        if self.list.last().is_some_and(is_out_of_turn) {
            return Some(());
        }
        for mode in problem
            .modes(job)
            .iter()
            .take_while(|mode| problem.tasks[job].violation(start, start + mode.duration) == 0.0)
        {
            let mut tally = tally;
            tally.add(problem, job, mode, start);
            (self.free[machine], self.ends[job]) = (start + mode.duration, start + mode.duration);
            self.list.push(Entry { job, machine, start, mode: *mode });
            self.extend(done | 1 << job, tally)?;
            self.list.pop();
        }
        self.free[machine] = free;
        Some(())
    }

    fn floor(&self, done: u32, tally: &Tally) -> f64 {
        let problem = self.problem;
        let time = self
            .free
            .iter()
            .copied()
            .fold(f64::INFINITY, f64::min)
            .max(self.list.last().map_or(0.0, |last| last.start));
        let left = (0..problem.len()).filter(|job| done >> job & 1 == 0);
        let (mut service, mut energy) = (tally.service(problem), tally.energy);
        for job in left.clone() {
            let (task, least) = (&problem.tasks[job], least_costs(problem, job, time));
            if task.violation(time, time + task.shortest) > 0.0 {
                return f64::INFINITY;
            }
            service = if problem.shape == Shape::Peak { service.max(least.0) } else { service + least.0 };
            energy += least.1;
        }
        let guided = self.guide.filter(|_| self.list.len() < problem.len()).map_or(f64::NEG_INFINITY, |guide| {
            let (unused, row) = guide.at(time);
            let machines: f64 = self.free.iter().map(|free| guide.at(free.max(time)).0).sum();
            let jobs: f64 = left.map(|job| row[job] + time * guide.drift(job)).sum();
            tally.score(problem).total + machines + (problem.machines - self.free.len()) as f64 * unused + jobs
        });
        guided.max(service + problem.price * energy)
    }
}
