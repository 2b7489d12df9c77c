//! The general solver behind `auto` and `exact`: a portfolio of methods that share one incumbent.
//!
//! `method` has the traits, `portfolio` lists the methods, and `driver` shares time among those that apply.

mod baseline;
mod common;
mod driver;
mod incumbent;
mod lanes;
mod lattice;
#[cfg(test)]
mod metamorphic;
mod method;
mod model;
mod outcome;
mod patterns;
mod portfolio;
mod presolve;
mod profiles;
mod project;
mod request;
mod solve;
#[cfg(test)]
mod soundness;
#[cfg(test)]
mod tests;
mod ties;
#[cfg(test)]
mod trial;
mod views;

pub use baseline::{at_once, at_once_with_plan, at_once_within, saving_figures};
pub use lanes::exact::{Query, TradeOffSearch};
pub use lanes::problem::{IDENTICAL_MACHINES, LaneProblem, Mode, Pace, Shape, cheapest_mix, excess, push_runs};
pub use lanes::schedule::{Placer, Schedule, ScheduleEntry, Score, Tally};
pub use lanes::timing::{Arrangement, best_for_order};
pub use model::level_unit;
pub use outcome::Outcome;
pub use presolve::{
    has_optimum, relax_and_check, with_pinned_starts, without_extremes, without_redundant_limits, without_shared_limits,
};
pub use profiles::visit_neighbours;
pub use request::{Parameter, Parameters, Request};
pub use solve::{applies, proves_optimum, solve};
pub use ties::with_ties_broken;
pub use views::lanes_suffice;
