//! A schedule that tasks can be taken out of and put back into, with its costs kept up to date.

mod idle;
mod insertion;
mod lane_choice;
mod pauses;
mod placed;
mod placement;
mod profile_scan;
mod scan;
mod segments;
mod smoothing;
mod start_cost;
mod stretches;
mod timeline;

pub use placed::Schedule;
pub use placement::{Placement, places_in};
pub use smoothing::{Smoothing, softness};
pub use start_cost::{Preference, Window};
