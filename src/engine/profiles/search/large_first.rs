//! Searches first without the many jobs that use next to no energy, as real logs have them.
//!
//! Such jobs take most of a search's moves, stand in the way of the large ones, and set a temperature far too low for those.
//! So the large jobs are planned alone, and the rest are then put where they cost least.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::annealing::RuinAndRecreate;
use super::construct::{ListScheduling, resume};
use super::race::Race;
use crate::engine::Request;
use crate::engine::incumbent::Incumbent;
use crate::engine::method::{Constructor, Improver, Progress};
use crate::model::Feature::{self, *};
use crate::model::number::Ordered;
use crate::model::{Plan, Run};

/// The large jobs are the fewest that hold this share of the energy. They must be at most the second share of all.
const ENERGY_SHARE: f64 = 0.97;
const MOST_JOB_SHARE: f64 = 0.5;
/// With fewer jobs the whole search converges anyway. With more, putting the rest back takes too long to repeat.
const FEWEST_JOBS: usize = 60;
const MOST_JOBS: usize = 100_000;
/// The share of the time that the large jobs get, or without a time limit the number of slices.
const TIME_SHARE: f64 = 0.8;
const UNTIMED_SLICES: u64 = 400;
/// A better plan of the large jobs is completed after this many slices, and then whenever they have grown by that factor.
const SLICES_PER_PLAN: u64 = 4;
/// That waits until the search has had a slice for every so many jobs, so that it takes a small share of the time.
const JOBS_PER_SLICE: u64 = 10;

pub struct LargeJobsFirst {
    large: Arc<LargeJobs>,
    race: Race,
    seed: u64,
    slices: u64,
    /// The search of all jobs, once the large ones have had their time.
    whole: Option<RuinAndRecreate>,
}

struct LargeJobs {
    jobs: Vec<usize>,
    /// Of the instance with only those jobs.
    incumbent: Incumbent,
    /// Its count of improvements when its plan was last completed.
    completed: AtomicU64,
}

impl LargeJobs {
    fn of(incumbent: &Incumbent) -> Option<Arc<Self>> {
        let model =
            incumbent.model_beyond_lanes().filter(|model| (FEWEST_JOBS..=MOST_JOBS).contains(&model.tasks.len()))?;
        let is_bill_alone = model.tasks.iter().all(|task| task.since.is_infinite()) && model.energy_price > 0.0;
        let energy = |job: usize| model.modes_of(job).first().map_or(0.0, |mode| mode.power * mode.duration);
        let mut jobs: Vec<usize> = (0..model.tasks.len()).collect();
        jobs.sort_by_key(|&job| Ordered::new(-energy(job)));
        let mut left = ENERGY_SHARE * jobs.iter().map(|&job| energy(job)).sum::<f64>();
        jobs.retain(|&job| {
            let is_needed = left > 0.0 || model.tasks[job].latest_start.is_finite();
            left -= energy(job);
            is_needed
        });
        let is_few = !jobs.is_empty() && jobs.len() as f64 <= MOST_JOB_SHARE * model.tasks.len() as f64;
        let listed = (is_bill_alone && is_few).then(|| jobs.iter().map(|&job| model.instance.jobs()[job].clone()))?;
        // A machine's number depends on the count of jobs where a kind before it is unlimited.
        let instance = model
            .instance
            .with_jobs(listed.collect())
            .filter(|part| !part.has(MachineKinds) || !part.has(UnlimitedMachines))?;
        let request = Request { warm_start: None, ..incumbent.request().clone() };
        let part = Incumbent::new(&instance, &request, &incumbent.control().unwatched().share(TIME_SHARE));
        part.model_beyond_lanes()?;
        ListScheduling::construct(&part);
        Some(Arc::new(Self { jobs, incumbent: part, completed: AtomicU64::new(0) }))
    }

    fn complete(&self, whole: &Incumbent) -> Option<()> {
        let improvements = self.incumbent.improvements();
        let plan =
            (self.completed.swap(improvements, Ordering::Relaxed) != improvements).then(|| self.incumbent.plan())??;
        let runs = plan.runs().iter().map(|run| Run { job: self.jobs[run.job], ..*run }).collect();
        let schedule = resume(whole.model(), &Plan::new(whole.instance().jobs().len(), runs), whole.control());
        schedule.is_feasible().then(|| _ = whole.offer(schedule.to_plan()))
    }
}

impl Improver for LargeJobsFirst {
    #[rustfmt::skip]
    const SUPPORTS: &'static [Feature] = &[
        MachineKinds, UnlimitedMachines, Capacities, Site, Step, Rent, SeparateFee, EnergyTariff, SeveralMachines,
        SeveralSpeeds, JobCosts, Deadlines, Releases, Pins, Modes, Profiles, SharedMachines, Downtime, PauseRules, CarbonPrice,
    ];

    fn start(incumbent: &Incumbent, seed: u64) -> Option<Self> {
        // A plan that is to be kept must not be replaced by an unrelated one.
        let large = incumbent.shared(|| LargeJobs::of(incumbent).filter(|_| !incumbent.request().keep)).clone()?;
        Some(Self { race: Race::start(&large.incumbent, seed)?, large, seed, slices: 0, whole: None })
    }

    fn step(&mut self, incumbent: &Incumbent) -> Progress {
        if let Some(whole) = &mut self.whole {
            return whole.step(incumbent);
        }
        let part = &self.large.incumbent;
        self.race.search.follow_prices(incumbent);
        self.race.step(part);
        self.slices += 1;
        let most_slices = match (incumbent.request().iterations, part.control().remaining()) {
            (Some(iterations), _) => iterations / 2,
            (None, Some(_)) => u64::MAX,
            (None, None) => UNTIMED_SLICES,
        };
        let is_done = part.control().should_stop() || self.slices >= most_slices;
        let is_due = self.slices == SLICES_PER_PLAN.pow(self.slices.ilog(SLICES_PER_PLAN).max(1));
        if is_done || (is_due && self.slices * JOBS_PER_SLICE >= incumbent.instance().jobs().len() as u64) {
            self.large.complete(incumbent);
        }
        if is_done && !incumbent.control().should_stop() {
            self.whole = RuinAndRecreate::start(incumbent, self.seed);
        }
        Progress::Busy
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::method::Method;
    use crate::engine::profiles::tests::after;
    use crate::model::{Instance, Job, Machine, Objective, Period, Resource, Spec, Tariff, TimeSeries};
    use crate::testkit::dice::near;

    /// The cheap hours hold just the two large jobs, which the small ones would crowd out if they went first.
    #[test]
    fn the_large_jobs_get_the_cheap_hours() {
        let job = |index: usize| Job {
            uses: vec![("cores".into(), 1.0)],
            energy: if index < 60 { 0.001 } else { 10.0 },
            ..Job::new(format!("j{index}"), if index < 60 { 0.125 } else { 4.0 })
        };
        let spec = Spec {
            objective: Objective::None,
            machines: vec![Machine { count: Machine::UNLIMITED, ..Machine::default() }],
            resources: vec![Resource { capacity: Some(TimeSeries::constant(2.0)), ..Resource::priced("cores", 0.0) }],
            tariff: Some(Tariff::new([(10.0, 5.0), (14.0, 1.0)].map(|(until, price)| Period { until, price }).into())),
            jobs: (0..62).map(job).collect(),
            ..Spec::default()
        };
        let (value, _) = after(&Instance::new(spec).unwrap(), false, &[Method::improver::<LargeJobsFirst>()], 2);
        assert!(near(value, 80.0 + 60.0 * 0.125 * 0.001 * 5.0), "{value}");
    }
}
