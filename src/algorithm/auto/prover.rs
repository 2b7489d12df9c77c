//! The bounds in order of cost, and the exact method between them. Each also hints at a plan.

use super::board::Board;
use super::hints::Hint;
use crate::bound::{BlockingBound, Fluid, Guide, PeakBound, PriceBound, WorkBound};
use crate::model::Feature;
use crate::proof::Method;
use crate::timing::{Shape, Timetable};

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
    /// With the fluid bound, from which the price bound starts afterwards.
    Blocking(Box<BlockingBound>, Box<Fluid>),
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
    /// The total of the plan from which the prices started.
    priced_from: f64,
}

const MOST_PRICED_JOBS: usize = 20_000;
/// With more jobs a beam seldom finishes, and waits until the prices have settled.
const MOST_JOBS_FOR_EARLY_BEAMS: usize = 100;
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
            priced_from: 0.0,
        }
    }

    /// Tiny instances are settled before any search or thread is started. That must take next to no time, or a short
    /// limit would leave the first plan unimproved.
    pub fn try_shortcut(&mut self) {
        let most_jobs = match self.method {
            Some(Method::Sets) => 12,
            Some(Method::Branch) => 5,
            Some(Method::Orders) if !self.board.problem.has_tariff() => 4,
            _ => 0,
        };
        if self.board.problem.len() <= most_jobs {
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
            Stage::Start => self.best_fluid(&timetable).map(|fluid| Stage::Fluid(Box::new(fluid))),
            Stage::Fluid(fluid) => self.fluid(fluid, &timetable),
            Stage::Blocking(blocking, fluid) => self.blocking(blocking, fluid, &timetable),
            Stage::Peak(peak) => self.peak(peak, &timetable),
            Stage::Price(price) => self.price(price, &timetable),
            Stage::Work(work) => self.work(work, &timetable),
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

    /// With releases or several machines, the multipliers on precedence do best at some share of their full size.
    fn best_fluid(&self, timetable: &Timetable) -> Option<Fluid> {
        let (problem, control) = (self.board.problem, &self.board.control);
        if !problem.has_precedence() || !problem.instance.has(Feature::Releases) && problem.machines == 1 {
            return Fluid::new(problem, timetable, 1.0, control);
        }
        let tried = [1.0, 0.7, 0.4, 0.15, 0.0].into_iter().map_while(|share| {
            let mut fluid = Fluid::new(problem, timetable, share, control)?;
            let bound = (0..8).map_while(|_| fluid.step(control)).reduce(f64::max)?;
            self.board.raise(bound);
            Some((bound, fluid))
        });
        tried.max_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
    }

    fn fluid(&self, mut fluid: Box<Fluid>, timetable: &Timetable) -> Option<Stage> {
        let (board, problem) = (self.board, self.board.problem);
        let gap = self.gap();
        // On a very large instance each step counts, and its hint should not wait.
        for _ in 0..if problem.len() > MOST_PRICED_JOBS { 4 } else { 8 } {
            board.raise(fluid.step(&board.control)?);
        }
        if (self.steps < 12 || self.steps.is_multiple_of(4)) && !problem.has_tariff() {
            board.leave(Hint::from_fluid(problem, &fluid));
        }
        let is_wide = problem.len() >= 16 && self.gap() > 0.01 * board.upper().abs();
        // The bound rises by fits and starts, and on a large instance with a narrow gap nothing else will do better.
        let least_steps = if is_wide { 2 } else { (problem.len() as u32 / 1000).clamp(2, 40) };
        if self.steps < least_steps || (self.steps < 200 && gap - self.gap() > 0.02 * gap) {
            return Some(Stage::Fluid(fluid));
        }
        board.end_rankings();
        match is_wide.then(|| BlockingBound::new(problem, timetable, &board.control)).flatten() {
            Some(blocking) => Some(Stage::Blocking(Box::new(blocking), fluid)),
            None => self.by_prices(timetable, Some(&mut fluid)),
        }
    }

    fn blocking(
        &self,
        mut blocking: Box<BlockingBound>,
        mut fluid: Box<Fluid>,
        timetable: &Timetable,
    ) -> Option<Stage> {
        let board = self.board;
        blocking.round(self.gap(), &board.control, |bound| board.raise(bound))?;
        let is_behind = self.steps >= 6 && blocking.bound() < board.bound() - 0.3 * self.gap();
        if is_behind || self.steps >= 20 {
            self.by_prices(timetable, Some(&mut fluid))
        } else {
            Some(Stage::Blocking(blocking, fluid))
        }
    }

    fn peak(&self, mut peak: Box<PeakBound>, timetable: &Timetable) -> Option<Stage> {
        let (board, problem) = (self.board, self.board.problem);
        for _ in (0..16).take_while(|_| !board.control.should_stop()) {
            board.raise(peak.step());
        }
        if self.steps.is_power_of_two() {
            board.leave(Hint::from_peak(problem, &peak, timetable));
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
        } else if PriceBound::holds_for(problem) && !(problem.continuous && problem.constrained) {
            // Tangents let every job be on time on average, which makes the fluid's prices far too low.
            let fluid = fluid.filter(|_| problem.shape == Shape::Linear);
            Some(Stage::Price(Box::new(PriceBound::new(problem, timetable, fluid, control))))
        } else {
            WorkBound::new(problem, timetable).map(|work| Stage::Work(Box::new(work)))
        }
    }

    fn price(&mut self, mut price: Box<PriceBound>, timetable: &Timetable) -> Option<Stage> {
        let (board, problem) = (self.board, self.board.problem);
        if self.steps == 1 {
            self.priced_from = board.upper();
        } else if problem.shape != Shape::Linear && self.priced_from - board.upper() > 0.05 * board.upper().abs() {
            // The prices began from a much worse plan than there is now.
            (self.steps, self.priced_from) = (1, board.upper());
            *price = PriceBound::new(problem, timetable, None, &board.control);
        }
        price.round(timetable, self.gap(), &board.control, |bound| board.raise(bound + self.least_peak))?;
        if self.steps.is_multiple_of(3) {
            let along = [0.5, 0.2, 0.8][self.steps as usize / 3 % 3];
            board.leave(Hint::from_runs(problem, price.mean_runs(), along, &board.control)?);
        }
        let is_guided = self.method.is_some_and(|method| method != Method::Orders) && problem.shape != Shape::Peak;
        if is_guided
            && (price.is_settled() || (problem.len() <= MOST_JOBS_FOR_EARLY_BEAMS && self.steps.is_multiple_of(6)))
        {
            self.guide = price.guide(&board.control);
            self.attempt();
        }
        if price.is_settled() && self.priced_from - board.upper() > 0.25 * self.gap() {
            // Cells cut to fit the better plan give a better bound.
            self.steps = 0;
            *price = PriceBound::new(problem, timetable, None, &board.control);
        }
        (!price.is_settled()).then_some(Stage::Price(price))
    }

    fn work(&self, mut work: Box<WorkBound>, timetable: &Timetable) -> Option<Stage> {
        let (board, problem) = (self.board, self.board.problem);
        board.raise(work.round(self.gap(), &board.control) + self.least_peak);
        if !work.is_settled() {
            return Some(Stage::Work(work));
        }
        PriceBound::holds_for(problem)
            .then(|| Stage::Price(Box::new(PriceBound::new(problem, timetable, None, &board.control))))
    }

    /// `None` when there is nothing more to try.
    fn attempt(&mut self) -> Option<()> {
        let (board, problem) = (self.board, self.board.problem);
        let score = board.timetable().1;
        let upper = if score.violation == 0.0 { score.total } else { f64::INFINITY };
        let attempt = self.method?.attempt(problem, upper, self.guide.as_ref(), self.effort, &board.control)?;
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
