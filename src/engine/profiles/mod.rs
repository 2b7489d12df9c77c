//! The view for any instance: jobs that share cores, a connection and a bill, on machines that differ and sleep.
//!
//! Everything shared is a profile, an amount held over time with a limit or a cost. `schedule` keeps the profiles as step
//! functions, `search` moves jobs among them, `bound` puts a price on each, and `exact` walks through time.

mod bound;
mod exact;
mod schedule;
mod search;
#[cfg(test)]
pub mod tests;

pub use bound::{Overload, ProfileLagrangian, TasksAlone};
pub use exact::{PricedMeter, SleepingMachine, TickProgramme, proves_optimum};
pub use search::{
    AssignmentAnnealing, LargeJobsFirst, ListScheduling, MigratingSearch, Race, break_ties, earliest_plan,
    visit_neighbours,
};
