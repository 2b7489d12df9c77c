//! What the methods of several views share.

mod names;
mod random;
mod rounds;

pub use names::name_jobs;
pub use random::Random;
pub use rounds::Rounds;
