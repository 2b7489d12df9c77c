//! What each bound says that a good plan looks like.

use crate::bound::{Fluid, PeakBound};
use crate::control::Control;
use crate::search;
use crate::timing::{Entry, Mode, Placer, Problem, Timetable};

pub enum Hint {
    /// By job: its speed, and its rank among the jobs that are ready, lowest first.
    Ranking {
        modes: Vec<Mode>,
        keys: Vec<f64>,
    },
    Timetable(Timetable),
}

impl Hint {
    pub fn from_fluid(problem: &Problem, fluid: &Fluid) -> Self {
        let hint = |(job, (duration, ratio)): (usize, (f64, f64))| (problem.nearest_mode(job, duration), -ratio);
        let (modes, keys) = fluid.hints().into_iter().enumerate().map(hint).unzip();
        Self::Ranking { modes, keys }
    }

    pub fn from_peak(problem: &Problem, peak: &PeakBound, timetable: &Timetable) -> Self {
        let mode = |entry: &Entry| match peak.pressures()[entry.job] {
            0.0 if problem.instance.speed_range().is_some() => entry.mode,
            pressure => problem.mode_under(entry.job, pressure),
        };
        let modes: Vec<Mode> = timetable.by_job().iter().map(mode).collect();
        let ends = search::urgencies(problem, &modes, false);
        Self::Ranking { keys: ends.iter().zip(&modes).map(|(end, mode)| end - mode.duration).collect(), modes }
    }

    /// From each job's mean `(start, end)` at the present prices, in order of the point this far `along` its run.
    pub fn from_runs(problem: &Problem, runs: &[(f64, f64)], along: f64, control: &Control) -> Option<Self> {
        let mode = |(job, run): (usize, &(f64, f64))| problem.nearest_mode(job, run.1 - run.0);
        let modes: Vec<Mode> = runs.iter().enumerate().map(mode).collect();
        let times = runs.iter().map(|run| run.0 + along / problem.machines as f64 * (run.1 - run.0)).collect();
        let mut timetable = search::in_order_of(problem, &modes, times, control)?;
        if problem.has_tariff() {
            let mut placer = Placer::new(problem);
            for Entry { job, machine, start, mode } in &mut timetable.entries {
                let pinned = problem.pinned_machine(*job);
                (*machine, *start) = placer.place(problem, *job, mode.duration, pinned, runs[*job].0);
            }
        }
        Some(Self::Timetable(timetable))
    }
}
