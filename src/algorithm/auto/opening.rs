//! The first plans, from rules and from an earlier plan.

use super::board::Board;
use crate::control::Control;
use crate::model::Plan;
use crate::search::{self, Arrivals, Gene, Paused};
use crate::timing::{Entry, Mode, Placer, Problem, QUICK, Score, Shape, Timetable, retime};

/// Up to this many jobs the first rule runs to its end whatever the time limit.
const ALWAYS_DISPATCHED: usize = 150_000;

/// Puts a timetable on the board, even when stopped.
pub fn first(board: &Board, warm_start: Option<&Plan>) {
    let problem = board.problem;
    let unlimited = Control::unlimited();
    let control = if problem.len() <= ALWAYS_DISPATCHED { &unlimited } else { &board.control };
    let modes = if problem.constrained { fastest(problem) } else { guessed_modes(problem) };
    let keys = if problem.constrained { search::urgencies(problem, &modes, true) } else { main_keys(problem, &modes) };
    let as_listed = || Timetable::list(problem, problem.instance.graph().topological().map(|job| (job, modes[job])));
    board.offer(search::dispatch(problem, &modes, |job| keys[job], control).unwrap_or_else(as_listed));
    if let Some(timetable) = warm_start.and_then(|plan| carried_over(problem, plan, &board.timetable().0, control)) {
        let score = board.offer(timetable.clone());
        polish(board, &timetable, score);
    }
    if let Some(plan) = warm_start.filter(|_| problem.preemptive) {
        board.offer_plan(plan.clone());
    }
}

/// Tries the other rules, each with speeds that suit its own order. `None` when stopped.
pub fn rules(board: &Board) -> Option<()> {
    let problem = board.problem;
    let mut modes =
        if problem.constrained { guessed_modes(problem) } else { search::respeed(problem, &board.timetable().0) };
    for _ in 0..2 {
        // The fluid bound's speeds are better than any that this would reach.
        if is_smooth(board) && board.has_hint() {
            return Some(());
        }
        let timetable = follow(board, &modes, &main_keys(problem, &modes))?;
        modes = search::respeed(problem, &timetable);
    }
    if !is_smooth(board) {
        look_ahead(board);
    }
    if problem.shape != Shape::Linear {
        follow(board, &modes, &search::urgencies(problem, &modes, false))?;
    }
    if problem.constrained {
        let modes = fastest(problem);
        follow(board, &modes, &search::urgencies(problem, &modes, true))?;
    }
    if problem.preemptive && problem.machines > 1 && !problem.has_precedence() {
        board.offer_plan(search::wrap_around(problem, &board.timetable().0));
    }
    Some(())
}

/// So many short jobs that waiting behind the longest hardly shows in the total. Then the ratio rule at the right speeds is
/// all there is to find, and anything finer only delays it.
pub fn is_smooth(board: &Board) -> bool {
    let problem = board.problem;
    if problem.len() < 5_000 || problem.shape != Shape::Linear || problem.constrained || problem.has_tariff() {
        return false;
    }
    let (timetable, score) = board.timetable();
    let longest = timetable.entries.iter().map(|entry| entry.mode.duration).fold(0.0, f64::max);
    longest * problem.tasks.iter().map(|task| task.weight).sum::<f64>() < 5e-4 * score.total
}

/// Tunes the rule that looks ahead, one setting at a time, for as long as that pays.
fn look_ahead(board: &Board) -> Option<()> {
    let problem = board.problem;
    let arrivals = Arrivals::new(problem, &board.control)?;
    let total = |[impatience, haste]: [f64; 2]| {
        Some(board.offer(arrivals.dispatch(problem, impatience, haste, &board.control)?).total)
    };
    let mut best = ([2.0, 2.0], total([2.0, 2.0])?);
    if best.1 - board.upper() > 0.5 * (board.upper() - board.bound()) {
        return None;
    }
    for (setting, factor) in [(0, 2.0), (0, 0.5), (1, 2.0), (1, 0.5), (0, 1.4), (0, 0.7)] {
        for _ in 0..6 {
            let mut trial = best.0;
            trial[setting] *= factor;
            let reached = total(trial)?;
            if reached >= best.1 {
                break;
            }
            best = (trial, reached);
        }
    }
    Some(())
}

/// Offers the plans that rank the jobs by these keys, and returns the best of them.
pub fn follow(board: &Board, modes: &[Mode], keys: &[f64]) -> Option<Timetable> {
    let (problem, control) = (board.problem, &board.control);
    let mut candidates = vec![search::dispatch(problem, modes, |job| keys[job], control)?];
    let is_smooth = is_smooth(board);
    if !is_smooth && problem.tasks.iter().any(|task| task.release > 0.0) {
        candidates.extend(search::by_mean_time(problem, modes, |job| keys[job], control)?);
    }
    let scored = candidates.into_iter().map(|timetable| (timetable.score(problem), timetable));
    let (score, best) = scored.reduce(|a, b| if b.0.beats(a.0) { b } else { a })?;
    board.offer(best.clone());
    if !is_smooth || problem.continuous {
        polish(board, &best, score);
    }
    if problem.preemptive && !control.should_stop() {
        let order = problem.instance.graph().order_by(|job| keys[job]);
        let genes: Vec<Gene> =
            order.into_iter().map(|job| Gene { job, mode: modes[job], wanted: 0.0, machine: None }).collect();
        let mut paused = Paused::new(problem);
        paused.run(&genes, control)?;
        board.offer_plan(paused.to_plan(&genes));
    }
    (!control.should_stop()).then_some(best)
}

/// Offers the best speeds and starts for this order. Returns them if they beat `score`, the timetable's own.
pub fn polish(board: &Board, timetable: &Timetable, score: Score) -> Option<(Timetable, Score)> {
    let problem = board.problem;
    let has_choice = problem.has_choice_of_speed() || problem.has_tariff();
    if !has_choice || board.control.should_stop() {
        return None;
    }
    let retimed = retime(problem, timetable, QUICK, &board.control)?.timetable;
    let reached = board.offer(retimed.clone());
    reached.beats(score).then_some((retimed, reached))
}

fn fastest(problem: &Problem) -> Vec<Mode> {
    let mode = |job: usize| match problem.instance.speed_range() {
        None => problem.modes(job)[0],
        Some((_, high)) if high.is_finite() => problem.mode_at_speed(job, high),
        // Any speed is allowed, so take one that leaves room for all the others.
        Some(_) => {
            let task = &problem.tasks[job];
            let share = (task.deadline - task.release) / problem.len() as f64;
            problem.mode_lasting(job, share.min(problem.modes(job)[0].duration))
        }
    };
    (0..problem.len()).map(mode).collect()
}

/// As if every job held up half of the others on its machine.
fn guessed_modes(problem: &Problem) -> Vec<Mode> {
    let weight = if problem.shape == Shape::Peak { 2.0 } else { problem.tasks.iter().map(|task| task.weight).sum() };
    let pressure = 0.5 * weight / problem.machines as f64;
    let mode = |job: usize| if pressure > 0.0 { problem.mode_under(job, pressure) } else { problem.modes(job)[0] };
    (0..problem.len()).map(mode).collect()
}

/// Smith's ratio for a sum; for a peak the latest start that keeps every due time, which is the critical path rule.
fn main_keys(problem: &Problem, modes: &[Mode]) -> Vec<f64> {
    if problem.shape == Shape::Peak {
        let share = if problem.machines > 1 { 1.0 } else { 0.0 };
        return search::urgencies(problem, modes, false)
            .into_iter()
            .zip(modes)
            .map(|(end, mode)| end - share * mode.duration)
            .collect();
    }
    let ratio = |job: usize| {
        let weight =
            problem.tasks[job].weight.max(if problem.shape == Shape::Curved { problem.slope(job, 0.0) } else { 0.0 });
        if modes[job].duration > 0.0 { -weight / modes[job].duration } else { f64::NEG_INFINITY }
    };
    (0..problem.len()).map(ratio).collect()
}

/// An earlier plan's order, machines and speeds, as far as they still fit. A new job goes where `fallback` has it.
fn carried_over(problem: &Problem, plan: &Plan, fallback: &Timetable, control: &Control) -> Option<Timetable> {
    let mut by_job = fallback.by_job();
    for entry in by_job.iter_mut().take(plan.job_count()) {
        let Some(first) = plan.runs_of(entry.job).first() else { continue };
        (entry.start, entry.machine) = (first.start, first.machine.min(problem.machines - 1));
        let speed = plan.mean_speed(entry.job).filter(|speed| *speed > 0.0).unwrap_or(1.0);
        entry.mode = problem.nearest_mode(entry.job, problem.instance.jobs()[entry.job].work / speed);
    }
    let modes: Vec<Mode> = by_job.iter().map(|entry| entry.mode).collect();
    let middles = by_job.iter().map(|entry| entry.start + 1e-9 * entry.mode.duration).collect();
    let listed = search::in_order_of(problem, &modes, middles, control)?;
    if !problem.has_tariff() {
        return Some(listed);
    }
    let mut placer = Placer::new(problem);
    let keep = |entry: &Entry| {
        let old = &by_job[entry.job];
        let machine = problem.pinned_machine(entry.job).unwrap_or(old.machine);
        Entry {
            machine,
            start: placer.place(problem, entry.job, entry.mode.duration, Some(machine), old.start).1,
            ..*entry
        }
    };
    Some(Timetable { entries: listed.entries.iter().map(keep).collect() })
}
