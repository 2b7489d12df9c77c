//! The waiting of short jobs that arrive while a long one runs.
//!
//! In a real log that is most of all waiting, and every relaxation that splits the long jobs misses it. On one machine a job
//! arrives during at most one run, so its wait can be charged to that run. The long jobs then get the price bound with
//! that charge, and the short ones count as if each ran alone.

use super::PriceBound;
use crate::bound::Fluid;
use crate::bound::grid::Grid;
use crate::bound::relax::alone;
use crate::control::Control;
use crate::model::{Feature, Job};
use crate::timing::{Entry, Problem, Shape, Timetable};

/// By cell: the weight of the short jobs released before it, and the same times the end of each one's cell.
pub struct Blocking(Vec<(f64, f64)>);

impl Blocking {
    fn new(grid: &Grid, arrivals: impl Iterator<Item = (f64, f64)>) -> Self {
        let mut sums = vec![(0.0, 0.0); grid.cells() + 2];
        arrivals.for_each(|(release, weight)| sums[grid.cell(release) + 1].0 += weight);
        for cell in 0..grid.cells() {
            let (before, weight) = (sums[cell], sums[cell + 1].0);
            sums[cell + 1] = (before.0 + weight, before.1 + weight * grid.edges[cell + 1]);
        }
        Self(sums)
    }

    /// At least what a run holds up, counting only the cells strictly between its first and its last.
    #[inline]
    pub fn cost(&self, first: usize, last: usize, end: f64) -> f64 {
        if last <= first + 1 {
            return 0.0;
        }
        let (from, to) = (self.0[first + 1], self.0[last]);
        (to.0 - from.0) * end - (to.1 - from.1)
    }
}

pub struct BlockingBound {
    price: PriceBound,
    /// Of the long jobs, in their own numbering.
    timetable: Timetable,
    /// What the short jobs cost at least, without waiting.
    offset: f64,
}

const MOST_LONG_JOBS: usize = 1500;
const CELLS_A_JOB: usize = 30;

impl BlockingBound {
    /// `None` where it does not hold, or when stopped.
    pub fn new(problem: &Problem, timetable: &Timetable, control: &Control) -> Option<Self> {
        let holds =
            problem.machines == 1 && problem.shape == Shape::Linear && !problem.preemptive && !problem.has_tariff();
        if !holds || !problem.instance.has(Feature::Releases) {
            return None;
        }
        let mut lengths: Vec<f64> = problem.tasks.iter().map(|task| task.shortest).collect();
        let count = (problem.len() / 8).min(MOST_LONG_JOBS);
        let threshold = *lengths.select_nth_unstable_by(count, |a, b| b.total_cmp(a)).1;
        let is_long = |job: usize| problem.tasks[job].shortest > threshold;
        let entries: Vec<Entry> = timetable.entries.iter().copied().filter(|entry| is_long(entry.job)).collect();
        let jobs = entries
            .iter()
            .map(|entry| Job { after: Vec::new(), ..problem.instance.jobs()[entry.job].clone() })
            .collect();
        let long = Problem::new(&problem.instance.with_jobs(jobs).filter(|_| !entries.is_empty())?);
        let timetable =
            Timetable { entries: entries.iter().enumerate().map(|(job, entry)| Entry { job, ..*entry }).collect() };
        let mut fluid = Fluid::new(&long, &timetable, 1.0, control)?;
        (0..40).try_for_each(|_| fluid.step(control).map(drop))?;
        let mut price = PriceBound::with_cells(&long, &timetable, Some(&mut fluid), CELLS_A_JOB * long.len(), control);
        let short = (0..problem.len()).filter(|&job| !is_long(job));
        price.blocking = Some(Blocking::new(
            &price.grid,
            short.clone().map(|job| (problem.tasks[job].release, problem.tasks[job].weight)),
        ));
        Some(Self { price, timetable, offset: short.map(|job| alone(problem, job)).sum() })
    }

    /// As [`PriceBound::round`].
    pub fn round(&mut self, gap: f64, control: &Control, report: impl FnOnce(f64)) -> Option<()> {
        // Much of the gap is the short jobs' own, which no prices can close.
        self.price.round(&self.timetable, 0.3 * gap, control, |bound| report(bound + self.offset))
    }

    /// The best so far.
    pub fn bound(&self) -> f64 {
        self.price.bound() + self.offset
    }
}
