//! Lower bounds, and proofs that no plan exists.

mod conflict;
mod fluid;
mod interval;
mod multipliers;
mod peak;
mod price;
mod rank_queue;
mod relax;
mod work;

pub use conflict::{conflict, name_jobs};
pub use fluid::Fluid;
pub use peak::PeakBound;
pub use price::{Guide, PriceBound, knob};
pub use relax::{Relaxed, solo};
pub use work::WorkBound;
