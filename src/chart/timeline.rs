//! A plan indexed by time, so that laying out a chart takes the same time for ten jobs as for a million.

use super::Scale;
use crate::model::{Plan, Run};

#[derive(Debug, Default)]
pub struct Timeline {
    lanes: Vec<Lane>,
    pub end: f64,
    pub top_speed: f64,
    /// The earliest moment after 0 at which anything starts or ends.
    first_event: f64,
}

#[derive(Debug, Default)]
struct Lane {
    /// By time; they do not overlap.
    runs: Vec<Run>,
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

impl Timeline {
    pub fn new(plan: &Plan) -> Self {
        let runs = plan.runs();
        let events = runs.iter().flat_map(|run| [run.start, run.end]).filter(|&time| time > 0.0);
        Self {
            lanes: plan.lanes().into_iter().map(|lane| Lane::new(lane.into_iter().copied().collect())).collect(),
            end: plan.makespan(),
            top_speed: runs.iter().filter(|run| run.end > run.start).map(|run| run.speed).fold(0.0, f64::max),
            first_event: events.reduce(f64::min).unwrap_or(1.0),
        }
    }

    /// Up to the last machine in use.
    pub fn lane_count(&self) -> usize {
        self.lanes.len()
    }

    /// A machine's runs, by time.
    pub fn runs(&self, machine: usize) -> &[Run] {
        self.lanes.get(machine).map_or(&[], |lane| &lane.runs)
    }

    /// The whole plan, from time 0.
    pub fn scale(&self, logarithmic: bool) -> Scale {
        let scale = Scale::linear(0.0, if self.end > 0.0 { self.end } else { 1.0 });
        if logarithmic { scale.logarithmic(self.first_event) } else { scale }
    }

    /// No run in view is left out: one too narrow for a cell of its own makes its cell a crowd.
    pub fn slots(&self, machine: usize, scale: &Scale, cells: usize) -> Vec<Slot> {
        let Some(lane) = self.lanes.get(machine) else { return vec![Slot::Idle(None); cells] };
        let time = |cell: f64| scale.value(cell / cells as f64);
        let slot = |cell: usize| {
            let right = if cell + 1 == cells { scale.high.next_up() } else { time(cell as f64 + 1.0) };
            lane.slot(if cell == 0 { scale.low } else { time(cell as f64) }, time(cell as f64 + 0.5), right)
        };
        (0..cells).map(slot).collect()
    }
}

impl Lane {
    fn new(runs: Vec<Run>) -> Self {
        let mut before = vec![(0.0, 0.0)];
        for (index, run) in runs.iter().enumerate() {
            let ((time, work), length) = (before[index], run.end - run.start);
            before.push((time + length, work + if length > 0.0 { length * run.speed } else { 0.0 }));
        }
        Self { runs, before }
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
            let plan = Plan::new(pieces.len(), pieces.iter().enumerate().map(place).collect());
            let timeline = Timeline::new(&plan);
            let scale = timeline.scale(false);
            let slots = timeline.slots(0, &scale, cells);
            for run in plan.runs() {
                let own = slots.contains(&Slot::Job { job: run.job, speed: 1.0 });
                let (first, last) = (scale.cell(run.start, cells).unwrap(), scale.cell(run.end, cells).unwrap());
                let near = &slots[first.saturating_sub(1)..=last];
                prop_assert!(own || near.iter().any(|slot| matches!(slot, Slot::Crowd { .. })), "{run:?} in {slots:?}");
            }
        }
    }
}
