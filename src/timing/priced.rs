//! Starts and modes for a fixed order on one machine under a tariff.
//!
//! The least cost of ending the first k jobs by time t is piecewise linear in t, and each such function follows from the
//! one before. This is exact unless the degree is above 1, when service is taken as straight between price changes.

use super::{Lane, Mode, Problem, Stop};
use crate::control::Control;

/// A straight piece of a function of time, both ends included. Where pieces meet, the lower value holds.
#[derive(Clone, Copy, Debug)]
struct Piece {
    from: f64,
    to: f64,
    value: f64,
    slope: f64,
}

impl Piece {
    fn at(&self, time: f64) -> f64 {
        self.value + self.slope * (time - self.from)
    }

    fn between(&self, from: f64, to: f64) -> Self {
        Self { from, to, value: self.at(from), slope: self.slope }
    }
}

/// The pieces that the functions of all jobs may have together.
const MOST_PIECES: usize = 6_000_000;

/// `(start, mode)` for each job, none ending after `horizon`. `None` if there is no way, or when stopped.
pub fn best_starts(problem: &Problem, lane: &Lane, horizon: f64, control: &Control) -> Option<Vec<(f64, Mode)>> {
    let periods = problem.instance.prices()?.periods_from(0.0).take_while(|period| period.0 < horizon);
    let edges: Vec<f64> = periods.take(MOST_PIECES / 16).map(|period| period.1).collect();
    let horizon = horizon.min(*edges.last()?);
    let mut functions = vec![vec![Piece { from: 0.0, to: horizon, value: 0.0, slope: 0.0 }]];
    let mut pieces = 0;
    for stop in &lane.stops {
        let before = functions.last()?;
        let by_mode = problem
            .modes(stop.job)
            .iter()
            .map(|mode| running_minimum(&append(problem, before, stop, mode, &edges, horizon), horizon));
        let function = by_mode.reduce(|a, b| lower_envelope(&a, &b)).filter(|function| !function.is_empty())?;
        pieces += function.len();
        if pieces > MOST_PIECES || control.should_stop() {
            return None;
        }
        functions.push(function);
    }
    let (mut limit, mut pressure) = (horizon, lane.closing_pressure);
    let mut choices = Vec::with_capacity(lane.stops.len());
    for (stop, before) in lane.stops.iter().zip(&functions).rev() {
        let mut best: Option<(f64, f64, Mode)> = None;
        for mode in problem.modes(stop.job) {
            for piece in append(problem, before, stop, mode, &edges, limit) {
                for end in [piece.from, piece.to] {
                    let value = piece.at(end) + pressure * end;
                    // Of equal costs the earliest wins, so that nothing waits for no gain.
                    if best.is_none_or(|(known, ..)| value < known - 1e-12 * known.abs()) {
                        best = Some((value, end - mode.duration, *mode));
                    }
                }
            }
        }
        let (_, start, mode) = best.filter(|_| !control.should_stop())?;
        choices.push((start, mode));
        (limit, pressure) = (start, 0.0);
    }
    choices.reverse();
    Some(choices)
}

/// The cost up to and with this job, in this mode, by the time at which it ends.
fn append(problem: &Problem, before: &[Piece], stop: &Stop, mode: &Mode, edges: &[f64], limit: f64) -> Vec<Piece> {
    let duration = mode.duration;
    let earliest = stop.release.max(before[0].from);
    let latest = (stop.deadline.min(limit) - duration).min(problem.tasks[stop.job].latest_start);
    if super::excess(earliest, latest) > 0.0 {
        return Vec::new();
    }
    let edges = &edges[edges.partition_point(|&edge| edge <= earliest)..];
    let edges = &edges[..edges.partition_point(|&edge| edge < latest + duration)];
    let corners = problem.corners(stop.job).chain(edges.iter().copied()).map(|end| end - duration);
    let turns = before.iter().map(|piece| piece.from).chain(edges.iter().copied()).chain(corners);
    let mut starts: Vec<f64> = turns.filter(|&start| earliest < start && start < latest).collect();
    starts.extend([earliest, latest.max(earliest)]);
    starts.sort_by(f64::total_cmp);
    starts.dedup();
    let own = |start: f64| {
        let energy = problem.energy(mode, start);
        energy.is_finite().then(|| problem.price * energy + problem.summed_service(stop.job, start + duration))
    };
    let (mut pieces, mut under) = (Vec::with_capacity(starts.len()), 0);
    let mut here = own(starts[0]);
    for (index, &start) in starts.iter().enumerate() {
        while before.get(under + 1).is_some_and(|piece| piece.from <= start) {
            under += 1;
        }
        let next = starts.get(index + 1).copied().unwrap_or(start);
        let there = own(next);
        if let Some(cost) = here {
            let (from, value) = (start + duration, before[under].at(start) + cost);
            // A run can fit at two neighbouring starts and still meet a closed period between them.
            let open = there.filter(|_| next > start && own(start.midpoint(next)).is_some());
            pieces.push(match open {
                Some(later) => Piece {
                    from,
                    to: next + duration,
                    value,
                    slope: before[under].slope + (later - cost) / (next - start),
                },
                None => Piece { from, to: from, value, slope: 0.0 },
            });
        }
        here = there;
    }
    pieces
}

/// The least value up to each time: a function without gaps that never rises.
fn running_minimum(pieces: &[Piece], horizon: f64) -> Vec<Piece> {
    let mut lowest: Vec<Piece> = Vec::new();
    let (mut level, mut since) = (f64::INFINITY, 0.0);
    for piece in pieces {
        let end_value = piece.at(piece.to).min(piece.value);
        if level.is_finite() && end_value >= level - 1e-13 * level.abs() {
            continue;
        }
        let from = if piece.value <= level {
            piece.from
        } else {
            (piece.from + (level - piece.value) / piece.slope).min(piece.to)
        };
        if level.is_finite() && from > since {
            push(&mut lowest, Piece { from: since, to: from, value: level, slope: 0.0 });
        }
        (level, since) = (end_value, from);
        if piece.slope < 0.0 && piece.to > from {
            push(&mut lowest, piece.between(from, piece.to));
            since = piece.to;
        }
    }
    if level.is_finite() {
        lowest.push(Piece { from: since, to: horizon.max(since), value: level, slope: 0.0 });
    }
    lowest
}

fn lower_envelope(first: &[Piece], second: &[Piece]) -> Vec<Piece> {
    let mut times: Vec<f64> = first.iter().chain(second).map(|piece| piece.from).collect();
    times.sort_by(f64::total_cmp);
    times.dedup();
    let horizon = first.iter().chain(second).map(|piece| piece.to).fold(0.0, f64::max);
    let mut envelope = Vec::with_capacity(times.len());
    let mut begun = [0, 0];
    for (index, &from) in times.iter().enumerate() {
        let to = times.get(index + 1).copied().unwrap_or(horizon);
        let mut current = |side: usize, function: &[Piece]| {
            begun[side] += function[begun[side]..].iter().take_while(|piece| piece.from <= from).count();
            begun[side].checked_sub(1).map(|index| function[index].between(from, to))
        };
        match (current(0, first), current(1, second)) {
            (Some(a), Some(b)) => {
                let (low, high) = if (a.value, a.slope) <= (b.value, b.slope) { (a, b) } else { (b, a) };
                let crossing = from + (high.value - low.value) / (low.slope - high.slope);
                if high.slope < low.slope && crossing < to {
                    push(&mut envelope, low.between(from, crossing));
                    push(&mut envelope, high.between(crossing, to));
                } else {
                    push(&mut envelope, low);
                }
            }
            (Some(only), None) | (None, Some(only)) => push(&mut envelope, only),
            (None, None) => {}
        }
    }
    envelope
}

/// Joins a piece that only continues the last one.
fn push(function: &mut Vec<Piece>, piece: Piece) {
    let same = |a: f64, b: f64| (a - b).abs() <= 1e-12 * a.abs();
    match function.last_mut() {
        Some(last) if same(last.slope, piece.slope) && same(last.at(piece.from), piece.value) => last.to = piece.to,
        _ => function.push(piece),
    }
}
