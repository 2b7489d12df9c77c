//! Linear relaxations, and the only folder that names the LP backend.

mod backend;
mod interval;
mod modes;
mod program;

pub use backend::is_guarded;
pub use interval::{Cell, Fractional, IntervalLp};
pub use modes::{Modes, balanced_speed, useful_speeds};
pub use program::{Failure, Program};
