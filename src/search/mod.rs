//! Ways to a good plan that prove nothing: dispatch rules and local search.

mod dynasearch;
mod heat;
mod lanes;
mod list;
mod patient;
mod paused;
mod proposals;
mod random;
mod refill;
mod rules;
mod sweep;

pub use dynasearch::{dynasearch, dynasearch_applies};
pub use heat::{Heat, unit_of_cost};
pub use list::{Gene, anneal_list, anneal_priorities};
pub use patient::Arrivals;
pub use paused::{Paused, wrap_around};
pub use random::Random;
pub use refill::refill;
pub use rules::{by_mean_time, dispatch, in_order_of, respeed, urgencies};
pub use sweep::{sweep, sweep_applies};
