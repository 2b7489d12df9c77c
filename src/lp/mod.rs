//! Linear relaxations, and the only folder that names the LP backend.

mod backend;
mod program;

pub use backend::is_guarded;
pub use program::{Failure, Program};
