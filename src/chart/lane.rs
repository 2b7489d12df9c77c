//! One row of a Gantt chart: a machine's runs, or as many of the jobs that run side by side as fit one after another.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Scale;
use crate::model::number::Ordered;
use crate::model::{Instance, Job, Plan, Run, no_later};

#[derive(Debug, Default)]
pub struct Lane {
    pub name: String,
    pub kind: usize,
    /// `None` where runs of several machines are packed into it.
    pub machine: Option<usize>,
    /// It is one of the lanes of a shared machine, or of an unlimited kind.
    pub is_packed: bool,
    /// By time; they do not overlap.
    pub runs: Vec<Run>,
    /// The running time and the work before each run, and after the last.
    before: Vec<(f64, f64)>,
}

/// What one cell of a lane stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Slot {
    /// With the length of the gap, when it lies between two runs.
    Idle(Option<f64>),
    Job {
        job: usize,
        speed: f64,
    },
    /// Several jobs: the share of the cell that they fill, and their mean speed.
    Crowd {
        busy: f64,
        speed: f64,
    },
}

/// Its name, or else its number.
pub fn mode_name(job: &Job, mode: usize) -> String {
    job.mode(Some(mode)).and_then(|mode| mode.name.clone()).unwrap_or_else(|| format!("#{mode}"))
}

/// Kind by kind. Of a kind's idle machines, those after the last one in use get no lane, unless all are idle.
pub fn lanes(instance: &Instance, plan: &Plan) -> Vec<Lane> {
    let (mut by_machine, mut lanes) = (plan.lanes(), Vec::new());
    by_machine.resize(instance.machine_count().max(by_machine.len()), Vec::new());
    for (index, kind) in instance.spec().machines.iter().enumerate() {
        let machines = instance.machines_of(index);
        let (is_packed, may_pause) =
            (kind.capacity.is_some(), |job: usize| instance.jobs()[job].pausable == Some(true));
        let lanes_of = |machine: usize| {
            let mut runs: Vec<Run> = by_machine[machine].iter().map(|run| **run).collect();
            let rows = if is_packed && !runs.is_empty() {
                runs.sort_by_key(|run| run.job);
                packed(&runs, may_pause)
            } else {
                vec![runs]
            };
            let name = instance.machine_name(machine);
            rows.into_iter().map(move |runs| Lane {
                kind: index,
                is_packed,
                ..Lane::new(name.clone(), Some(machine), runs)
            })
        };
        let is_used = |machine: &usize| !by_machine[*machine].is_empty();
        if !kind.is_unlimited() {
            let last = machines.clone().rfind(is_used).unwrap_or(machines.start);
            lanes.extend((machines.start..=last).flat_map(lanes_of));
        } else if kind.standby || is_packed {
            lanes.extend(machines.filter(is_used).flat_map(lanes_of));
        } else {
            let own: Vec<Run> = plan.runs().iter().filter(|run| machines.contains(&run.machine)).copied().collect();
            let name = kind.name.clone().unwrap_or_default();
            let lane = |runs| Lane { kind: index, is_packed: true, ..Lane::new(name.clone(), None, runs) };
            lanes.extend(packed(&own, may_pause).into_iter().map(lane));
        }
    }
    if lanes.is_empty() { vec![Lane::new(String::new(), None, Vec::new())] } else { lanes }
}

/// Whether the second run goes on with the first one's job without a pause.
pub fn continues(first: &Run, second: &Run) -> bool {
    first.job == second.job && no_later(second.start, first.end)
}

/// Greedy interval colouring, which takes as many rows as there are runs at the busiest moment. `runs` are by job.
/// A job that `keeps_row` does so through its pauses, so that they can be drawn.
fn packed(runs: &[Run], keeps_row: impl Fn(usize) -> bool) -> Vec<Vec<Run>> {
    let is_one_bar =
        |first: &Run, second: &Run| continues(first, second) || (first.job == second.job && keeps_row(first.job));
    let mut bars: Vec<&[Run]> = runs.chunk_by(is_one_bar).collect();
    bars.sort_by_key(|bar| (Ordered::new(bar[0].start), Ordered::new(bar[bar.len() - 1].end)));
    let mut rows: Vec<Vec<Run>> = Vec::new();
    let (mut busy, mut free) = (BinaryHeap::<Reverse<(Ordered, usize)>>::new(), BinaryHeap::new());
    for bar in bars {
        while let Some(&Reverse((_, row))) = busy.peek().filter(|first| no_later(first.0.0.get(), bar[0].start)) {
            busy.pop();
            free.push(Reverse(row));
        }
        let row = free.pop().map_or(rows.len(), |Reverse(row)| row);
        rows.resize(rows.len().max(row + 1), Vec::new());
        rows[row].extend(bar);
        busy.push(Reverse((Ordered::new(bar[bar.len() - 1].end), row)));
    }
    rows
}

impl Lane {
    fn new(name: String, machine: Option<usize>, runs: Vec<Run>) -> Self {
        let mut before = vec![(0.0, 0.0)];
        for (index, run) in runs.iter().enumerate() {
            let ((time, work), length) = (before[index], run.end - run.start);
            before.push((time + length, work + if length > 0.0 { length * run.speed } else { 0.0 }));
        }
        Self { name, kind: 0, machine, is_packed: false, runs, before }
    }

    /// Whether it goes on with the machine or kind of the lane above, and so needs no name of its own.
    pub fn follows(&self, above: &Self) -> bool {
        self.is_packed && (self.kind, self.machine) == (above.kind, above.machine)
    }

    /// The job that is between two of its runs at this time, with nothing else in the lane meanwhile.
    pub fn paused_at(&self, time: f64) -> Option<usize> {
        let next = self.runs.partition_point(|run| run.end <= time);
        let (last, coming) = (self.runs[..next].last()?, self.runs.get(next)?);
        (last.job == coming.job && time < coming.start).then_some(last.job)
    }

    pub fn in_view(&self, scale: &Scale) -> &[Run] {
        let runs = &self.runs[self.runs.partition_point(|run| run.end < scale.low)..];
        &runs[..runs.partition_point(|run| run.start <= scale.high)]
    }

    /// No run in view is left out: one too narrow for a cell of its own makes its cell a crowd.
    pub fn slots(&self, scale: &Scale, cells: usize) -> Vec<Slot> {
        let time = |cell: f64| scale.value(cell / cells as f64);
        let slot = |cell: usize| {
            let right = if cell + 1 == cells { scale.high.next_up() } else { time(cell as f64 + 1.0) };
            self.slot(if cell == 0 { scale.low } else { time(cell as f64) }, time(cell as f64 + 0.5), right)
        };
        (0..cells).map(slot).collect()
    }

    fn done_by(&self, time: f64) -> (f64, f64) {
        let index = self.runs.partition_point(|run| run.end <= time);
        let (busy, work) = self.before[index];
        let running = self.runs.get(index).filter(|run| run.start < time);
        running.map_or((busy, work), |run| (busy + time - run.start, work + (time - run.start) * run.speed))
    }

    fn slot(&self, left: f64, centre: f64, right: f64) -> Slot {
        /// A bar this many cells wide can spare one for a narrow neighbour.
        const WIDE: f64 = 3.0;
        let up_to = |time: f64| self.runs.partition_point(|run| run.start.midpoint(run.end) < time);
        let inside = &self.runs[up_to(left)..up_to(right).max(up_to(left))];
        let next = self.runs.partition_point(|run| run.end <= centre);
        let at_centre = self.runs.get(next).filter(|run| run.start <= centre);
        let own = |run: &Run| Slot::Job { job: run.job, speed: run.speed };
        let one_job = |job: usize| inside.len() <= 4 && inside.iter().all(|run| run.job == job);
        match (at_centre, inside.first()) {
            (Some(run), _) if one_job(run.job) => own(run),
            (None, None) => {
                let around = next.checked_sub(1).zip(self.runs.get(next));
                Slot::Idle(around.map(|(last, coming)| coming.start - self.runs[last].end))
            }
            (_, Some(narrow))
                if one_job(narrow.job) && at_centre.is_none_or(|run| run.end - run.start >= WIDE * (right - left)) =>
            {
                own(narrow)
            }
            _ => {
                let (from, to) = (self.done_by(left), self.done_by(right));
                let busy = to.0 - from.0;
                Slot::Crowd {
                    busy: busy / (right - left),
                    speed: if busy > 0.0 { (to.1 - from.1) / busy } else { 0.0 },
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn every_job_has_a_cell_of_its_own_or_lies_in_a_crowd(
            pieces in prop::collection::vec((0u8..3, -4i32..4), 1..40),
            cells in 1usize..90,
        ) {
            let mut time = 0.0;
            let place = |(job, &(gap, size)): (usize, &(u8, i32))| {
                let start = time + f64::from(gap / 2);
                time = start + if size == -4 { 0.0 } else { 2.7f64.powi(size) };
                Run { job, machine: 0, start, end: time, speed: 1.0, point: None }
            };
            let lane = Lane::new(String::new(), Some(0), pieces.iter().enumerate().map(place).collect());
            let scale = Scale::linear(0.0, if time > 0.0 { time } else { 1.0 });
            let slots = lane.slots(&scale, cells);
            for run in &lane.runs {
                let own = slots.contains(&Slot::Job { job: run.job, speed: 1.0 });
                let (first, last) = (scale.cell(run.start, cells).unwrap(), scale.cell(run.end, cells).unwrap());
                let near = &slots[first.saturating_sub(1)..=last];
                prop_assert!(own || near.iter().any(|slot| matches!(slot, Slot::Crowd { .. })), "{run:?} in {slots:?}");
            }
        }
    }

    proptest! {
        #[test]
        fn packing_takes_as_many_rows_as_run_at_once(spans in prop::collection::vec((0u8..20, 1u8..8), 1..30)) {
            let run = |(job, &(start, length)): (usize, &(u8, u8))| {
                Run { job, machine: job, start: start.into(), end: (start + length).into(), speed: 1.0, point: None }
            };
            let runs: Vec<Run> = spans.iter().enumerate().map(run).collect();
            let at_once = |at: &Run| runs.iter().filter(|run| run.start <= at.start && at.start < run.end).count();
            let rows = packed(&runs, |_| false);
            prop_assert_eq!(Some(rows.len()), runs.iter().map(at_once).max());
            prop_assert_eq!(rows.iter().map(Vec::len).sum::<usize>(), runs.len());
            prop_assert!(rows.iter().all(|row| row.windows(2).all(|pair| pair[0].end <= pair[1].start)));
        }
    }
}
