//! Runs the bounds and the searches side by side until they meet or time is up.

use std::time::{Duration, Instant};

use super::board::Board;
use super::opening;
use super::prover::{Progress, Prover};
use super::seeker::Seeker;
use crate::algorithm::{Outcome, Request};
use crate::bound;
use crate::control::Control;
use crate::model::{Instance, Plan};
use crate::timing::Problem;

/// Leaves machine-use fees out of account.
pub fn solve(instance: &Instance, request: &Request, control: &Control) -> Outcome {
    if instance.jobs().is_empty() {
        return Outcome { bound: Some(0.0), ..Outcome::optimal(Plan::new(0, Vec::new())) };
    }
    let problem = Problem::new(instance);
    if let Some(reason) = bound::conflict(&problem) {
        return Outcome::infeasible(reason);
    }
    let board = Board::new(&problem, control);
    opening::first(&board, request.warm_start.as_deref());
    board.raise(bound::solo(&problem));
    let mut prover = Prover::new(&board);
    prover.try_shortcut();
    if !board.control.should_stop() {
        let seeker = |thread: usize| {
            Seeker::new(
                &board,
                request.seed.wrapping_mul(1021).wrapping_add(thread as u64),
                request.iterations.is_none(),
            )
        };
        let threads = request.thread_count();
        // The bounds are fitted to the plan that they start from, so they wait for the rules unless those take long.
        let rules_first = threads == 1 || problem.len() <= 5_000;
        std::thread::scope(|scope| {
            for thread in 1..threads {
                let (board, seeker) = (&board, seeker(thread));
                scope.spawn(move || {
                    if thread == 1 && !rules_first {
                        opening::rules(board);
                    }
                    seek(board, seeker, request);
                });
            }
            if rules_first {
                opening::rules(&board);
            }
            let mut seeker = seeker(0);
            prove(&board, &mut prover, &mut seeker, request, threads == 1);
            board.end_rankings();
            seek(&board, seeker, request);
        });
    }
    board.outcome()
}

fn may_seek(seeker: &Seeker, request: &Request) -> bool {
    request.iterations.map_or(!seeker.has_given_up(), |limit| seeker.rounds() < limit)
}

fn seek(board: &Board, mut seeker: Seeker, request: &Request) {
    let is_smooth = opening::is_smooth(board);
    while may_seek(&seeker, request) && !board.control.should_stop() {
        if is_smooth && board.awaits_ranking() {
            // A round would only keep the next hint waiting.
            std::thread::sleep(Duration::from_millis(1));
        } else {
            seeker.round();
        }
    }
}

/// When `alone`, it takes turns with the search: by the clock, or one for one under a limit on iterations.
fn prove(board: &Board, prover: &mut Prover, seeker: &mut Seeker, request: &Request, alone: bool) {
    let (mut proving, mut seeking) = (Duration::ZERO, Duration::ZERO);
    for steps in 0.. {
        if board.control.should_stop() || request.iterations.is_some_and(|limit| steps >= limit) {
            return;
        }
        let started = Instant::now();
        let progress = prover.step();
        proving += started.elapsed();
        let waits = progress == Progress::Waiting;
        if progress == Progress::Done || (waits && !prover.has_method() && !may_seek(seeker, request)) {
            return;
        }
        let by_clock = request.iterations.is_none();
        let mut is_turn = waits || (alone && (!by_clock || seeking < proving));
        while is_turn && may_seek(seeker, request) && !board.control.should_stop() {
            let started = Instant::now();
            seeker.round();
            seeking += started.elapsed();
            is_turn = by_clock && seeking < proving;
        }
    }
}
