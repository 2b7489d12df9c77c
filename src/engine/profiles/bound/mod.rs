//! Lower bounds, and proofs that no plan exists.

mod alone;
mod conflict;
mod divisible;
mod even;
mod grid;
mod lagrangian;
mod limits;
mod openings;
mod pricing;
mod relaxation;
mod standby;
mod subproblem;
mod tail;
mod workload;

pub use alone::{TasksAlone, least_sum, standby_gain};
pub use conflict::Overload;
pub use grid::horizon;
pub use lagrangian::{ProfileLagrangian, Published, PublishedPrices};
pub use tail::Tails;
pub use workload::least_makespan;
