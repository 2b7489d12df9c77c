//! Every method of the engine, one line each.

use super::lanes::{bound, construct, exact, search};
use super::method::Method;
use super::{patterns, profiles, project};

/// Each gets one step before anything else runs, even when time is up, so each must take about linear time.
#[rustfmt::skip]
pub const QUICK_BOUNDS: &[Method] = &[
    Method::bound::<bound::Conflicts>(),
    Method::bound::<bound::JobsAlone>(),
    Method::bound::<profiles::TasksAlone>(),
];

/// Tried in order until there is a plan. The engine refuses an instance that none of them supports.
#[rustfmt::skip]
pub const CONSTRUCTORS: &[Method] = &[
    Method::constructor::<construct::PriorityRules>(),
    Method::constructor::<profiles::ListScheduling>(),
];

/// In the first group, a more special search that takes the instance goes before the general ones.
#[rustfmt::skip]
pub const IMPROVERS: &[Method] = &[
    Method::improver::<project::Genetic>(),
    Method::improver::<profiles::AssignmentAnnealing>().after_previous(),
    Method::improver::<patterns::SequenceAnnealing>().after_previous(),
    Method::improver::<search::LocalSearch>().after_previous(),
    Method::improver::<profiles::LargeJobsFirst>().after_previous(),
    Method::improver::<profiles::Race>().after_previous(),
    Method::improver::<profiles::MigratingSearch>(),
    Method::improver::<search::GuidedBeam>(),
    Method::improver::<search::PriceFollowing>(),
];

/// The first group runs from the cheapest bound to the strongest, which starts from the duals of the fluid bound.
#[rustfmt::skip]
pub const BOUNDS: &[Method] = &[
    Method::bound::<bound::MinMaxBound>(),
    Method::bound::<bound::FluidBound>().after_previous(),
    Method::bound::<bound::BlockingBound>().after_previous(),
    Method::bound::<bound::PreemptiveLagrangian>().after_previous(),
    Method::bound::<bound::ConfigurationBound>().after_previous(),
    Method::bound::<bound::TimeIndexedLagrangian>().after_previous(),
    Method::bound::<project::EnergeticReasoning>(),
    Method::bound::<profiles::Overload>().after_previous(),
    Method::bound::<patterns::ColumnGeneration>().after_previous(),
    Method::bound::<profiles::ProfileLagrangian>().after_previous(),
];

#[rustfmt::skip]
pub const EXACT: &[Method] = &[
    Method::exact::<exact::FeasibilityBeam>(),
    Method::exact::<exact::Transportation>(),
    Method::exact::<exact::Enumeration>(),
    Method::exact::<exact::CompletionOrders>(),
    Method::exact::<project::ClauseLearning>(),
    Method::exact::<patterns::SubsetProgramme>().after_previous(),
    Method::exact::<profiles::SleepingMachine>().after_previous(),
    Method::exact::<profiles::TickProgramme>().after_previous(),
    Method::exact::<profiles::PricedMeter>(),
    Method::exact::<exact::PathRelaxation>(),
];
