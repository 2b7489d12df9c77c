//! First plans, and the search for better ones.

mod annealing;
mod construct;
mod feasibility;
mod indexed;
mod large_first;
mod neighbourhood;
mod neighbours;
mod race;
mod recreate;
mod ties;
mod unrelated;

pub use annealing::MigratingSearch;
#[cfg(test)]
pub use construct::most_urgent_first;
pub use construct::{ListScheduling, earliest_plan};
pub use large_first::LargeJobsFirst;
pub use neighbours::visit_neighbours;
pub use race::Race;
pub use ties::break_ties;
pub use unrelated::AssignmentAnnealing;
