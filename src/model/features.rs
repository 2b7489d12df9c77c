//! The optional parts of the model, by which an algorithm says what it handles.

use super::{Instance, Job, Objective, Start};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Feature {
    Sizes,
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
}

/// Most telling first: a refusal names the first that the algorithm lacks.
const FEATURES: [(Feature, &str); 19] = [
    (Feature::Sizes, "uncertain sizes"),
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

impl Instance {
    pub fn has(&self, feature: Feature) -> bool {
        let spec = self.spec();
        let any = |test: fn(&Job) -> bool| spec.jobs.iter().any(test);
        match feature {
            Feature::Sizes => spec.sizes.is_some(),
            Feature::UnrelatedMachines => any(|job| !job.times.is_empty()),
            Feature::ImmediateStart => spec.start == Start::Immediate,
            Feature::EnergyTariff => spec.tariff.is_some() && !self.is_slot_billed(),
            Feature::SlotTariff => self.is_slot_billed(),
            Feature::Preemption => spec.preemptive,
            Feature::SeveralMachines => spec.machine.count > 1,
            Feature::UseCost => !spec.machine.use_cost.is_empty(),
            Feature::Rejection => any(|job| job.reject.is_some()),
            Feature::SpeedRange => self.speed_range().is_some(),
            Feature::SeveralSpeeds => self.points().len() > 1,
            Feature::Mixing => spec.machine.mixing && self.points().len() > 1,
            Feature::JobCosts => any(|job| !job.costs.is_empty()),
            Feature::Penalties => spec.objective.is_weighted_sum() && any(|job| !job.penalty.is_empty()),
            Feature::Degree => spec.objective.is_weighted_sum() && spec.degree != 1.0,
            Feature::Deadlines => any(|job| job.deadline.is_some()),
            Feature::Precedence => self.graph().edge_count() > 0,
            Feature::Releases => any(|job| job.release > 0.0),
            Feature::Pins => any(|job| !job.pin.is_empty()),
        }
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
