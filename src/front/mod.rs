//! Trade-off curves, and the best plan within a budget.
//!
//! Both come from weighted solves, so they work for any instance that the algorithm solves. Fees count with service: here
//! "service" always means both. Between energy and service the price of carbon plays no part.

mod axis;
mod between;
mod budget;
mod complete;
mod frontier;
mod hypervolume;
mod levels;
mod limited;
mod range;
mod relocation;
mod sweep;
#[cfg(test)]
mod tests;
mod tracing;
mod whole;

pub use axis::{Axis, curve, merge, within_on_axis};
pub use budget::{is_within, within, within_carbon};
pub use hypervolume::{hypervolume, hypervolume_among};
pub use limited::needs_carbon;
pub use tracing::{Extent, Tracing};
