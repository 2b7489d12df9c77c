//! The bounds in order of cost, and the exact method between them. Each also hints at a plan.

use super::board::Board;
use super::opening::{follow, polish};
use crate::bound::{Fluid, Guide, PeakBound, PriceBound, WorkBound, knob};
use crate::proof::Method;
use crate::search;
use crate::timing::{Entry, Mode, Placer, Shape, Timetable};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Progress {
    Busy,
    /// The bounds start from a plan, and there is none yet.
    Waiting,
    Done,
}

enum Stage {
    Start,
    Fluid(Box<Fluid>),
    Peak(Box<PeakBound>),
    Price(Box<PriceBound>),
    Work(Box<WorkBound>),
    Exact,
}

pub struct Prover<'a> {
    board: &'a Board<'a>,
    stage: Stage,
    /// Within the stage.
    steps: u32,
    /// Added to the bounds that cover energy alone.
    least_peak: f64,
    /// `None` once it has finished, or where it is not worth a try.
    method: Option<Method>,
    effort: usize,
    most_effort: usize,
    guide: Option<Guide>,
}

const MOST_PRICED_JOBS: usize = 20_000;
/// The exact method keeps about this many partial plans in all, which is some 300 MB.
const MOST_LABELS: usize = 20_000_000;

impl<'a> Prover<'a> {
    pub fn new(board: &'a Board<'a>) -> Self {
        let (problem, method) = (board.problem, Method::for_problem(board.problem));
        Self {
            board,
            stage: Stage::Start,
            steps: 0,
            least_peak: 0.0,
            method: (problem.len() <= method.most_jobs(problem)).then_some(method),
            effort: if problem.len() <= 12 { 1024 } else { (2048 / problem.len()).max(4) },
            most_effort: MOST_LABELS / problem.len().max(40),
            guide: None,
        }
    }

    /// Tiny instances are settled before any search or thread is started.
    pub fn try_shortcut(&mut self) {
        if self.board.problem.len() <= 12
            && self.method.is_some_and(|method| method == Method::Sets || self.board.problem.len() <= 6)
        {
            self.attempt();
        }
    }

    pub fn step(&mut self) -> Progress {
        let board = self.board;
        let (timetable, score) = board.timetable();
        if score.violation > 0.0 && board.upper().is_infinite() {
            self.attempt();
            return Progress::Waiting;
        }
        self.steps += 1;
        let stage = std::mem::replace(&mut self.stage, Stage::Exact);
        let kind = std::mem::discriminant(&stage);
        let next = match stage {
            Stage::Start if board.problem.shape == Shape::Peak => {
                let peak = PeakBound::new(board.problem, &timetable);
                self.least_peak = peak.least_peak();
                Some(Stage::Peak(Box::new(peak)))
            }
            Stage::Start => {
                Fluid::new(board.problem, &timetable, &board.control).map(|fluid| Stage::Fluid(Box::new(fluid)))
            }
            Stage::Fluid(fluid) => self.fluid(fluid, &timetable),
            Stage::Peak(peak) => self.peak(peak, &timetable),
            Stage::Price(price) => self.price(price, &timetable),
            Stage::Work(work) => self.work(work),
            Stage::Exact => return if self.attempt().is_some() { Progress::Busy } else { Progress::Done },
        };
        self.stage = next.unwrap_or(Stage::Exact);
        if std::mem::discriminant(&self.stage) != kind {
            self.steps = 0;
        }
        Progress::Busy
    }

    #[cfg(test)]
    pub fn without_method(self) -> Self {
        Self { method: None, ..self }
    }

    pub fn has_method(&self) -> bool {
        self.method.is_some()
    }

    fn gap(&self) -> f64 {
        self.board.upper() - self.board.bound()
    }

    fn fluid(&self, mut fluid: Box<Fluid>, timetable: &Timetable) -> Option<Stage> {
        let (board, problem) = (self.board, self.board.problem);
        let gap = self.gap();
        for _ in 0..8 {
            board.raise(fluid.step(&board.control)?);
        }
        if self.steps.is_power_of_two() && !problem.has_tariff() {
            let hints = fluid.hints();
            let modes: Vec<Mode> =
                hints.iter().enumerate().map(|(job, hint)| problem.nearest_mode(job, hint.0)).collect();
            follow(board, &modes, &hints.iter().map(|hint| -hint.1).collect::<Vec<_>>())?;
        }
        if knob("TRACE", 0.0) > 0.0 {
            eprintln!("fluid {:.1} gap {:.1} left {:?}", board.bound(), self.gap(), board.control.remaining());
        }
        let is_last_resort = problem.len() > MOST_PRICED_JOBS || !PriceBound::holds_for(problem);
        let worthwhile = if is_last_resort { 0.002 } else { knob("FLUID", 0.02) };
        if self.steps < 3 || (self.steps < 200 && gap - self.gap() > worthwhile * gap) {
            return Some(Stage::Fluid(fluid));
        }
        self.by_prices(timetable, Some(&mut fluid))
    }

    fn peak(&self, mut peak: Box<PeakBound>, timetable: &Timetable) -> Option<Stage> {
        let (board, problem) = (self.board, self.board.problem);
        for _ in (0..16).take_while(|_| !board.control.should_stop()) {
            board.raise(peak.step());
        }
        if self.steps.is_power_of_two() {
            let unpressed = |job: usize| peak.pressures()[job] == 0.0 && problem.instance.speed_range().is_some();
            let mode = |entry: &Entry| {
                if unpressed(entry.job) {
                    entry.mode
                } else {
                    problem.mode_under(entry.job, peak.pressures()[entry.job])
                }
            };
            let modes: Vec<Mode> = timetable.by_job().iter().map(mode).collect();
            let starts = search::urgencies(problem, &modes, false)
                .into_iter()
                .zip(&modes)
                .map(|(end, mode)| end - mode.duration);
            follow(board, &modes, &starts.collect::<Vec<_>>())?;
        }
        if self.steps < 64 {
            return Some(Stage::Peak(peak));
        }
        self.by_prices(timetable, None).filter(|_| problem.has_tariff() || problem.constrained)
    }

    fn by_prices(&self, timetable: &Timetable, fluid: Option<&mut Fluid>) -> Option<Stage> {
        let (problem, control) = (self.board.problem, &self.board.control);
        if problem.len() > MOST_PRICED_JOBS || timetable.makespan() == 0.0 {
            None
        } else if PriceBound::holds_for(problem) {
            Some(Stage::Price(Box::new(PriceBound::new(problem, timetable, fluid, control))))
        } else {
            WorkBound::new(problem, timetable).map(|work| Stage::Work(Box::new(work)))
        }
    }

    fn price(&mut self, mut price: Box<PriceBound>, timetable: &Timetable) -> Option<Stage> {
        let (board, problem) = (self.board, self.board.problem);
        price.round(timetable, self.gap(), &board.control, |bound| board.raise(bound + self.least_peak))?;
        if self.steps % 3 == 0 {
            self.round_prices(price.mean_runs())?;
        }
        let is_guided = self.method.is_some_and(|method| method != Method::Orders) && problem.shape != Shape::Peak;
        if is_guided
            && (price.is_settled()
                || (problem.len() <= knob("BEAMJOBS", 100.0) as usize
                    && self.steps % knob("BEAMEVERY", 6.0) as u32 == 0))
        {
            self.guide = price.guide(&board.control);
            self.attempt();
        }
        (!price.is_settled()).then_some(Stage::Price(price))
    }

    /// Runs the jobs in the order, and at the speeds, that they choose on average at the present prices.
    fn round_prices(&self, runs: &[(f64, f64)]) -> Option<()> {
        let (board, problem) = (self.board, self.board.problem);
        let modes: Vec<Mode> =
            runs.iter().enumerate().map(|(job, run)| problem.nearest_mode(job, run.1 - run.0)).collect();
        let along = [0.5, 0.2, 0.8][self.steps as usize / 3 % 3] / problem.machines as f64;
        let mut timetable = search::in_order_of(
            problem,
            &modes,
            runs.iter().map(|run| run.0 + along * (run.1 - run.0)).collect(),
            &board.control,
        )?;
        if problem.has_tariff() {
            let mut placer = Placer::new(problem);
            for entry in &mut timetable.entries {
                (entry.machine, entry.start) = placer.place(
                    problem,
                    entry.job,
                    entry.mode.duration,
                    problem.pinned_machine(entry.job),
                    runs[entry.job].0,
                );
            }
        }
        let score = board.offer(timetable.clone());
        board.suggest(polish(board, &timetable, score).map_or(timetable, |polished| polished.0));
        Some(())
    }

    fn work(&self, mut work: Box<WorkBound>) -> Option<Stage> {
        let board = self.board;
        for _ in (0..8).take_while(|_| !board.control.should_stop()) {
            board.raise(work.step(board.upper() - self.least_peak)? + self.least_peak);
        }
        (self.steps < 1000).then_some(Stage::Work(work))
    }

    /// `None` when there is nothing more to try.
    fn attempt(&mut self) -> Option<()> {
        let (board, problem) = (self.board, self.board.problem);
        let score = board.timetable().1;
        let upper = if score.violation == 0.0 { score.total } else { f64::INFINITY };
        let attempt = self.method?.attempt(problem, upper, self.guide.as_ref(), self.effort, &board.control)?;
        if knob("TRACE", 0.0) > 0.0 {
            eprintln!(
                "exact {} bound {:.1} found {:?} upper {upper:.1} left {:?}",
                self.effort,
                attempt.bound,
                attempt.timetable.as_ref().map(|t| t.score(problem).total),
                board.control.remaining()
            );
        }
        if let Some(timetable) = attempt.timetable {
            board.offer(timetable);
        }
        if !problem.preemptive {
            board.raise(attempt.bound);
        }
        if attempt.finished || self.effort >= self.most_effort {
            self.method = None;
        }
        self.effort = (4 * self.effort).min(self.most_effort);
        Some(())
    }
}
