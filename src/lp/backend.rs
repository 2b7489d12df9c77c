//! The call into good_lp, fenced in: the backend may panic, and it looks at the clock only now and then.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Once, mpsc};
use std::time::Duration;

use good_lp::{Expression, ProblemVariables, SolverModel, variable};

use super::{Failure, Program};
use crate::control::Control;

/// The backend is asked to pause this often, so that an abandoned solve ends soon.
const SLICE: Duration = Duration::from_millis(20);
const POLL: Duration = Duration::from_millis(5);
/// Up to this many coefficients the backend pauses promptly, and needs no thread of its own.
const PROMPT_SIZE: usize = 8_000;

/// The values, and whether they are optimal.
type Found = (Vec<f64>, bool);

thread_local! {
    static GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// Whether a panic on this thread is the backend's, which is caught. A panic hook must then do nothing.
pub fn is_guarded() -> bool {
    GUARDED.get()
}

fn guarded<T>(work: impl FnOnce() -> Result<T, Failure>) -> Result<T, Failure> {
    static QUIET_HOOK: Once = Once::new();
    QUIET_HOOK.call_once(|| {
        let earlier = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !is_guarded() {
                earlier(info);
            }
        }));
    });
    GUARDED.set(true);
    let verdict = panic::catch_unwind(AssertUnwindSafe(work));
    GUARDED.set(false);
    verdict.unwrap_or_else(|_| Err(Failure::Backend("it panicked".into())))
}

pub(super) fn solve(program: &Program, control: &Control) -> Result<Found, Failure> {
    if control.should_stop() {
        return Err(Failure::Stopped);
    }
    if program.rows.iter().map(|row| row.terms.len()).sum::<usize>() <= PROMPT_SIZE {
        let mut latest = Err(Failure::Stopped);
        return guarded(|| run(program, control, |found| latest = Ok(found))).and(latest);
    }
    let (sender, receiver) = mpsc::channel();
    let (program, watched) = (program.clone(), control.unwatched());
    let work = move || {
        // Sending fails once the caller has left, and then nobody wants the result.
        if let Err(failure) = guarded(|| run(&program, &watched, |found| drop(sender.send(Ok(found))))) {
            drop(sender.send(Err(failure)));
        }
    };
    std::thread::Builder::new().name("lp".into()).spawn(work).map_err(|error| Failure::Backend(error.to_string()))?;
    let mut latest = Err(Failure::Stopped);
    loop {
        match receiver.recv_timeout(POLL) {
            Ok(verdict) => latest = verdict,
            Err(mpsc::RecvTimeoutError::Timeout) if !control.should_stop() => {}
            Err(_) => return latest,
        }
    }
}

/// Passes each solution on the way to `found`, and ends with the optimal one or when stopped.
fn run(program: &Program, control: &Control, mut found: impl FnMut(Found)) -> Result<(), Failure> {
    let mut variables = ProblemVariables::new();
    let mut cost = Expression::with_capacity(program.variables.len());
    let mut handles = Vec::with_capacity(program.variables.len());
    for column in &program.variables {
        let handle =
            variables.add(if column.binary { variable().binary() } else { variable().min(0).max(column.upper) });
        cost.add_mul(column.cost, handle);
        handles.push(handle);
    }
    let mut model = variables.minimise(cost).using(good_lp::microlp);
    for row in &program.rows {
        let mut sum = Expression::with_capacity(row.terms.len());
        row.terms.iter().for_each(|&(column, coefficient)| sum.add_mul(coefficient, handles[column]));
        model.add_constraint(if row.equal { sum.eq(row.limit) } else { sum.leq(row.limit) });
    }
    // good_lp's own `solve` cannot go on after a pause; the problem that it built can.
    let mut problem = model.as_inner().clone();
    problem.set_time_limit(SLICE);
    let mut verdict = problem.solve();
    loop {
        let outcome = verdict.map_err(|error| Failure::Backend(error.to_string()))?;
        if let Some(solution) = outcome.solution() {
            found((solution.iter().map(|(_, value)| value).collect(), outcome.is_optimal()));
        }
        if outcome.is_optimal() || control.should_stop() {
            return Ok(());
        }
        verdict = outcome.resume();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_failure() {
        assert_eq!(guarded::<()>(|| panic!("singular matrix")), Err(Failure::Backend("it panicked".into())));
        assert!(!is_guarded());
    }
}
