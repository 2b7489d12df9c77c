//! The optional parts of the model, by which an algorithm says what it handles.

use std::sync::OnceLock;

use super::{Instance, Job, JobMode, Machine, Objective, Speeds, Start};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Feature {
    Sizes,
    /// More than one `[[machines]]`.
    MachineKinds,
    /// `count = inf`.
    UnlimitedMachines,
    /// A resource with a capacity.
    Capacities,
    Standby,
    /// A `[site]`.
    Site,
    Step,
    /// Rent that is not a point's cost like any other: a job's own, or a point's beside a tariff or a `[site]`.
    Rent,
    /// A tariff that repeats, with a fee that does not repeat with it.
    SeparateFee,
    /// `times` other than one list for every job, on machines of speed 1.
    MixedTimes,
    UnrelatedMachines,
    ImmediateStart,
    EnergyTariff,
    SlotTariff,
    Preemption,
    SeveralMachines,
    UseCost,
    Rejection,
    SpeedRange,
    SeveralSpeeds,
    Mixing,
    JobCosts,
    Penalties,
    Degree,
    Deadlines,
    Precedence,
    Releases,
    Pins,
    /// A job with `modes`.
    Modes,
    /// A mode whose power changes as it runs.
    Profiles,
    /// A machine with a `capacity`.
    SharedMachines,
    Downtime,
    /// A `pausable` that says more than `preemptive` does, or a `min_run` or a `kept` resource where some job may pause.
    PauseRules,
    /// Carbon that counts in the total.
    CarbonPrice,
    /// Deadlines that may be missed at a price.
    SoftDeadlines,
    /// A job that may be left out although it need not start at once.
    OptionalJobs,
}

/// Most telling first: a refusal names the first that the algorithm lacks.
const FEATURES: [(Feature, &str); 36] = [
    (Feature::Sizes, "uncertain sizes"),
    (Feature::Profiles, "power profiles"),
    (Feature::Modes, "jobs with modes"),
    (Feature::SharedMachines, "machines that jobs share"),
    (Feature::Downtime, "machines that are down"),
    (Feature::PauseRules, "rules for pausing"),
    (Feature::CarbonPrice, "a price on carbon"),
    (Feature::SoftDeadlines, "deadlines that may be missed"),
    (Feature::OptionalJobs, "optional jobs that may wait"),
    (Feature::MachineKinds, "several kinds of machine"),
    (Feature::Capacities, "capacities"),
    (Feature::Standby, "standby"),
    (Feature::Site, "a [site]"),
    (Feature::UnlimitedMachines, "unlimited machines"),
    (Feature::Step, "starts on a grid"),
    (Feature::Rent, "rent apart from the power"),
    (Feature::SeparateFee, "a fee that does not repeat with its tariff"),
    (Feature::MixedTimes, "`times` by kind, or beside `work` or speeds"),
    (Feature::UnrelatedMachines, "unrelated machines"),
    (Feature::ImmediateStart, "immediate start"),
    (Feature::EnergyTariff, "a tariff billed by energy"),
    (Feature::SlotTariff, "a tariff billed by slot"),
    (Feature::Preemption, "preemption"),
    (Feature::SeveralMachines, "several machines"),
    (Feature::UseCost, "machine-use fees"),
    (Feature::Rejection, "rejection fees"),
    (Feature::SpeedRange, "a speed range"),
    (Feature::SeveralSpeeds, "several speeds"),
    (Feature::Mixing, "mixed speeds"),
    (Feature::JobCosts, "per-job costs"),
    (Feature::Penalties, "per-job penalties"),
    (Feature::Degree, "a degree above 1"),
    (Feature::Deadlines, "deadlines"),
    (Feature::Precedence, "precedence"),
    (Feature::Releases, "release times"),
    (Feature::Pins, "pinned jobs"),
];

/// By feature: whether the instance has it, once that has been asked. Finding out may take a pass over all the jobs, and
/// the planner asks for every frame.
#[derive(Clone, Debug)]
pub(super) struct KnownFeatures([OnceLock<bool>; FEATURES.len()]);

impl Default for KnownFeatures {
    fn default() -> Self {
        Self(std::array::from_fn(|_| OnceLock::new()))
    }
}

impl Instance {
    pub fn has(&self, feature: Feature) -> bool {
        *self.known_features().0[feature as usize].get_or_init(|| self.look_for(feature))
    }

    fn look_for(&self, feature: Feature) -> bool {
        let spec = self.spec();
        let any = |test: fn(&Job) -> bool| spec.jobs.iter().any(test);
        let any_kind = |test: fn(&Machine) -> bool| spec.machines.iter().any(test);
        let kinds = || (0..spec.machines.len()).map(|kind| (&spec.machines[kind], self.points_of(kind)));
        match feature {
            Feature::MachineKinds => spec.machines.len() > 1,
            Feature::UnlimitedMachines => any_kind(Machine::is_unlimited),
            Feature::Capacities => spec.resources.iter().any(|resource| resource.capacity.is_some()),
            Feature::Standby => any_kind(|kind| kind.standby),
            Feature::Site => spec.site.is_some(),
            Feature::Step => spec.step.is_some(),
            Feature::Rent => {
                let is_billed = spec.tariff.is_some() || spec.site.is_some();
                let by_points = is_billed && kinds().any(|(_, points)| points.iter().any(|point| point.rent > 0.0));
                let is_priced = spec.resources.iter().any(|resource| resource.price > 0.0) && !self.is_slot_billed();
                is_priced && (by_points || spec.jobs.iter().any(|job| super::instance::rent(spec, &job.uses) > 0.0))
            }
            Feature::SeparateFee => self.separate_fee().is_some(),
            Feature::MixedTimes => {
                let has_speeds = any_kind(|kind| kind.speeds != Speeds::Listed(vec![1.0]));
                any(Job::has_times) && (has_speeds || any(|job| job.times.is_empty()))
            }
            Feature::Sizes => spec.sizes.is_some(),
            Feature::UnrelatedMachines => any(Job::has_times),
            Feature::ImmediateStart => spec.start == Start::Immediate,
            Feature::EnergyTariff => spec.tariff.is_some() && !self.is_slot_billed(),
            Feature::SlotTariff => self.is_slot_billed(),
            Feature::Preemption => spec.preemptive,
            Feature::SeveralMachines => self.machine_count() > 1,
            Feature::UseCost => !self.machine().use_cost.is_empty(),
            Feature::Rejection => any(|job| job.reject.is_some()),
            Feature::SpeedRange => any_kind(|kind| matches!(kind.speeds, Speeds::Range { .. })),
            Feature::SeveralSpeeds => kinds().any(|(_, points)| points.len() > 1),
            Feature::Mixing => kinds().any(|(kind, points)| kind.mixing && points.len() > 1),
            Feature::JobCosts => any(|job| !job.costs.is_empty()),
            Feature::Penalties => spec.objective.is_weighted_sum() && any(|job| !job.penalty.is_empty()),
            Feature::Degree => spec.objective.is_weighted_sum() && spec.degree != 1.0,
            Feature::Deadlines => any(|job| job.deadline.is_some()),
            Feature::Precedence => self.graph().edge_count() > 0,
            Feature::Releases => any(|job| job.release > 0.0),
            Feature::Pins => any(|job| !job.pin.is_empty()),
            Feature::Modes => any(|job| !job.modes.is_empty()),
            Feature::Profiles => any(|job| job.modes.iter().any(JobMode::has_profile)),
            Feature::SharedMachines => any_kind(|kind| kind.capacity.is_some()),
            Feature::Downtime => any_kind(|kind| !kind.down.is_empty()),
            Feature::PauseRules if spec.preemptive => {
                any(|job| job.pausable.is_some() || job.min_run > 0.0) || spec.resources.iter().any(|known| known.kept)
            }
            Feature::PauseRules => any(|job| job.pausable == Some(true)),
            Feature::CarbonPrice => spec.carbon.as_ref().is_some_and(|carbon| carbon.price > 0.0),
            Feature::SoftDeadlines => spec.overdue_price.is_some() && self.has(Feature::Deadlines),
            Feature::OptionalJobs => spec.start != Start::Immediate && self.has(Feature::Rejection),
        }
    }

    /// Whether a plan can have fees: for the machines it uses, or the jobs it refuses.
    pub fn has_fees(&self) -> bool {
        self.has(Feature::UseCost) || self.has(Feature::Rejection)
    }

    /// Refuses every feature not listed, so that no algorithm overlooks one.
    pub fn uses_only(&self, handled: &[Feature]) -> Result<(), String> {
        match FEATURES.iter().find(|(feature, _)| !handled.contains(feature) && self.has(*feature)) {
            Some((_, words)) => Err(format!("does not handle {words}")),
            None => Ok(()),
        }
    }

    /// Refuses an instance that lacks one of the features.
    pub fn needs(&self, needed: &[Feature]) -> Result<(), String> {
        let missing = FEATURES.iter().filter(|(feature, _)| needed.contains(feature) && !self.has(*feature));
        let words: Vec<&str> = missing.map(|(_, words)| *words).collect();
        if words.is_empty() { Ok(()) } else { Err(format!("needs {}", words.join(" and "))) }
    }

    pub fn needs_objective(&self, handled: &[Objective]) -> Result<(), String> {
        if handled.contains(&self.objective()) {
            return Ok(());
        }
        let names: Vec<&str> = handled.iter().map(|objective| objective.name()).collect();
        Err(format!("needs objective {}", names.join(" or ")))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Spec;

    #[test]
    fn a_feature_is_looked_for_once_and_again_after_a_change() {
        let job = Job { deadline: Some(2.0), ..Job::new("a", 1.0) };
        let instance = Instance::new(Spec { jobs: vec![job], ..Spec::default() }).unwrap();
        assert!(!instance.has(Feature::SoftDeadlines));
        let repriced = instance.with_energy_price(2.0);
        assert_eq!(repriced.known_features().0[Feature::SoftDeadlines as usize].get(), Some(&false));
        assert!(instance.with_soft_deadlines(1.0).has(Feature::SoftDeadlines));
    }
}
