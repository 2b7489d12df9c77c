//! Exact methods over ticks of time: a dynamic programme for small sites, and a search for one machine that sleeps.

mod estimate;
mod label;
mod pass;
mod priced_meter;
mod programme;
mod replay;
mod scope;
mod sleeper;
mod ticks;

pub use priced_meter::PricedMeter;
pub use programme::TickProgramme;
pub use scope::proves_optimum;
pub use sleeper::SleepingMachine;
