//! What the commands do.

pub mod change;
pub mod curve;
pub mod edit;
pub mod export;
pub mod file;
pub mod gantt;
pub mod navigate;
pub mod recover;
pub mod save;
pub mod solver;
pub mod tune;

/// The place `by` entries on from `from` in a list of `count`, stopping at its ends.
fn stepped(from: usize, by: isize, count: usize) -> usize {
    from.saturating_add_signed(by).min(count.saturating_sub(1))
}
