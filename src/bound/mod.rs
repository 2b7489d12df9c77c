//! Lower bounds, and proofs that no plan exists.

mod ascent;
mod conflict;
mod fluid;
mod grid;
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
pub use price::{BlockingBound, Guide, PriceBound};
pub use relax::{Relaxed, solo};
pub use work::WorkBound;
