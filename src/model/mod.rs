//! The problem, its plans, and the checker that every plan passes.

mod check;
mod costs;
mod exhibit;
mod features;
mod front;
mod graph;
mod instance;
mod job;
mod machine;
pub mod number;
mod plan;
mod solution;
mod spec;
mod tariff;
mod validate;

pub use check::{Fault, check, no_later};
pub use costs::Costs;
pub use exhibit::{Cell, Exhibit, Figure, Series};
pub use features::Feature;
pub use front::{Front, FrontPoint, Limit, TradeOff};
pub use graph::Graph;
pub use instance::{Instance, Point};
pub use job::{Job, Pin};
pub use machine::{Machine, OperatingPoint, SleepState, Speeds};
pub use plan::{Plan, Run};
pub use solution::{OPTIMAL_GAP, Quantity, Solution, Status, Stopped, gap};
pub use spec::{Objective, Sizes, Spec, Start, TimeUnit};
pub use tariff::{Billing, Period, PriceCurve, PriceFile, Tariff};
pub use validate::{Invalid, limits};
