//! Rounds of local search from the board's best plan, each longer than the last.

use std::sync::Arc;
use std::time::Instant;

use super::board::Board;
use super::hints::Hint;
use super::opening::{follow, is_smooth, polish};
use crate::search::{self, Gene, Heat, Paused, Random};
use crate::timing::{Arrangement, Shape, Timetable};

pub struct Seeker<'a> {
    board: &'a Board<'a>,
    random: Random,
    rounds: u64,
    /// It may fit its rounds to the clock, at the price of a plan that differs from run to run.
    timed: bool,
    effort: f64,
    /// The penalty for missing a deadline, in units of cost.
    strictness: f64,
    /// How many rounds at full effort have passed since anyone improved the plan.
    idle_rounds: u32,
    improvements_seen: u64,
}

/// In moves a job.
const FIRST_EFFORT: f64 = 20.0;
const MOST_EFFORT: f64 = 4000.0;
const MOST_JOBS_AT_ONCE: usize = 1000;

impl<'a> Seeker<'a> {
    pub fn new(board: &'a Board<'a>, seed: u64, timed: bool) -> Self {
        let effort = FIRST_EFFORT;
        Self {
            board,
            random: Random::new(seed),
            rounds: 0,
            timed,
            effort,
            strictness: 30.0,
            idle_rounds: 0,
            improvements_seen: 0,
        }
    }

    pub fn rounds(&self) -> u64 {
        self.rounds
    }

    /// More rounds are unlikely to find anything.
    pub fn has_given_up(&self) -> bool {
        self.idle_rounds as usize > 60 + 4 * self.board.problem.len().min(100)
    }

    pub fn round(&mut self) {
        let (board, problem) = (self.board, self.board.problem);
        // A hint's plan may be worse than the best, but is unlike it, and so worth a search now and then.
        let hinted = self.follow_hint();
        if hinted.is_some() && is_smooth(board) {
            // The next hint will be worth more than a round of search from this one.
            self.rounds += 1;
            return;
        }
        let hinted = hinted.filter(|_| self.random.one_in(3));
        let (started, (best, score)) = (Instant::now(), board.timetable());
        let timetable = hinted.map_or(best, Arc::new);
        let unit = search::unit_of_cost(problem, &timetable);
        // Under a tariff most of a plan's structure is where its jobs sit, which is slow to find again once melted.
        let (coolest, warmest) = if problem.has_tariff() { (0.03, 0.6) } else { (0.1, 10.0) };
        // The longer nothing is found, the further a round may stray.
        let warmth = self.random.spread(coolest, warmest * f64::from(1 + self.idle_rounds).powi(2));
        let heat = Heat { moves_per_job: self.effort as usize, start: unit * warmth, penalty: unit * self.strictness };
        self.rounds += 1;
        // Plans that do not pause are much quicker to search, and give the others their start.
        let unpaused_every = if self.rounds < 12 || problem.len() <= 40 { 2 } else { 6 };
        if problem.preemptive && self.rounds % unpaused_every != 1 {
            self.pause_jobs(&timetable, heat);
        } else {
            let found = self.rearrange(&timetable, heat);
            let reached = board.offer(found.clone());
            let factor = if reached.violation > 0.0 { 8.0 } else { 0.7 };
            self.strictness = (self.strictness * factor).clamp(3.0, 1e12);
            // Speeds on a continuum are only near their best after a search, so any order may be the better one.
            if reached.beats(score) || problem.continuous || self.rounds.is_multiple_of(4) {
                polish(board, &found, reached);
            }
        }
        let most = MOST_EFFORT.min(300.0 + 50.0 * problem.len() as f64);
        let improvements = board.improvements();
        let improved = std::mem::replace(&mut self.improvements_seen, improvements) != improvements;
        self.idle_rounds = if improved { 0 } else { self.idle_rounds + u32::from(self.effort >= most) };
        // A round that is cut short never cools, so the next must fit well within the time that is left.
        let left = board.control.remaining().filter(|_| self.timed);
        let affordable = left.map_or(f64::INFINITY, |left| 0.5 * left.as_secs_f64() / started.elapsed().as_secs_f64());
        self.effort = (self.effort * affordable.min(1.3)).clamp(FIRST_EFFORT, most);
    }

    fn follow_hint(&self) -> Option<Timetable> {
        match self.board.take_hint()? {
            Hint::Ranking { modes, keys } => follow(self.board, &modes, &keys),
            Hint::Timetable(timetable) => {
                let score = self.board.offer(timetable.clone());
                Some(polish(self.board, &timetable, score).map_or(timetable, |polished| polished.0))
            }
        }
    }

    fn rearrange(&mut self, timetable: &Timetable, heat: Heat) -> Timetable {
        let (problem, control, random) = (self.board.problem, &self.board.control, &mut self.random);
        // Dynasearch keeps the speeds, so annealing takes turns with it where there is a choice of them.
        if search::dynasearch_applies(problem) && (!problem.has_choice_of_speed() || self.rounds % 2 == 1) {
            let effort = 60 * heat.moves_per_job * problem.len();
            return search::dynasearch(problem, timetable, effort, random, control);
        }
        if !search::sweep_applies(problem) {
            return search::anneal_list(problem, timetable, whole_plan_heat(heat, problem.len()), random, control);
        }
        // With a tariff or due times a job's best place may be far away, which only the whole plan shows.
        let is_local = !problem.has_tariff() && problem.shape == Shape::Linear;
        let whole = problem.len() <= MOST_JOBS_AT_ONCE && random.one_in(4) == is_local;
        let window =
            if whole { problem.len() } else { random.spread(16.0, 160.0) as usize * problem.machines.div_ceil(2) };
        search::sweep(problem, timetable, window, heat, random, control)
    }

    fn pause_jobs(&mut self, timetable: &Timetable, heat: Heat) -> Option<()> {
        let (board, problem, random) = (self.board, self.board.problem, &mut self.random);
        let plan = board.plan();
        if let Some(plan) =
            plan.as_ref().filter(|_| problem.has_tariff() && (problem.len() > 40 || self.rounds % 4 != 2))
        {
            let heat = Heat { moves_per_job: heat.moves_per_job.div_ceil(20), start: 0.3 * heat.start, ..heat };
            board.offer_plan(search::refill(problem, plan, heat, random, &board.control)?);
            return Some(());
        }
        let mut genes = Gene::all_of(problem, timetable);
        if let Some(plan) = plan.filter(|_| !problem.has_tariff()) {
            let paces = Arrangement::of(&problem.instance, &plan).paces;
            genes.iter_mut().for_each(|gene| gene.mode = problem.mode_of(gene.job, paces[gene.job]));
            // On one machine, priority by completion ends no job later.
            let time =
                |job: usize| if problem.machines == 1 { plan.completion(job) } else { plan.start(job) }.unwrap_or(0.0);
            genes.sort_by(|a, b| time(a.job).total_cmp(&time(b.job)));
        }
        let heat = whole_plan_heat(heat, problem.len());
        search::anneal_priorities(problem, &mut genes, timetable.makespan(), heat, random, &board.control);
        let mut paused = Paused::new(problem);
        paused.run(&genes, &board.control)?;
        board.offer_plan(paused.to_plan(&genes));
        Some(())
    }
}

/// Where every move costs a pass over all jobs there is time for fewer, and so they must start cooler.
fn whole_plan_heat(heat: Heat, jobs: usize) -> Heat {
    let share = (25.0 / jobs as f64).min(1.0);
    Heat { moves_per_job: (heat.moves_per_job as f64 * share).ceil() as usize, start: heat.start * share, ..heat }
}
