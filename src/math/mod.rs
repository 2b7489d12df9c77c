//! Numerical building blocks that know nothing of scheduling.

mod bit_set;
mod dilation;
mod golden;
mod hull;
mod lattice;
pub mod lbfgs;
mod min_cost_flow;
mod min_cut;
pub mod piecewise;
mod range_minimum;
mod rank_queue;
mod vector;
mod volume;

pub use bit_set::BitSet;
pub use dilation::Dilation;
pub use golden::golden_section;
pub use hull::lower_hull;
pub use lattice::common_unit;
pub use min_cost_flow::MinCostFlow;
pub use min_cut::MinCut;
pub use range_minimum::RangeMinimum;
pub use rank_queue::RankQueue;
pub use vector::dot;
pub use volume::Volume;
