//! A validated instance: what solvers get.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::features::KnownFeatures;
use super::number::power;
use super::{Billing, Graph, Invalid, Job, Machine, Objective, PriceCurve, Spec, Speeds, TimeSeries, validate};

/// A listed speed or operating point, with its resources priced in.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point {
    pub speed: f64,
    /// The cost of one time unit, rent included, before the job's `energy` factor and any tariff.
    pub power: f64,
    /// The part of `power` that is the rent of resources, which no tariff multiplies.
    pub rent: f64,
}

/// Cheap to clone: copies share their data.
#[derive(Clone, Debug)]
pub struct Instance {
    data: Arc<Data>,
    energy_price: f64,
}

#[derive(Clone, Debug)]
struct Data {
    spec: Spec,
    graph: Graph,
    /// By kind.
    points: Vec<Vec<Point>>,
    /// Each kind's first machine, and then the number of machines.
    first_machine: Vec<usize>,
    has_separate_fee: bool,
    prices: Option<PriceCurve>,
    features: KnownFeatures,
}

impl Instance {
    pub fn new(spec: Spec) -> Result<Self, Invalid> {
        let graph = validate::validate(&spec)?;
        let points = spec.machines.iter().map(|kind| priced_points(&spec, kind)).collect();
        let mut first_machine = vec![0];
        for (index, kind) in spec.machines.iter().enumerate() {
            first_machine.push(first_machine[index] + spec.count_of(kind));
        }
        let has_separate_fee = spec.tariff.as_ref().is_some_and(|tariff| tariff.separate_fee().is_some());
        let prices = spec.tariff.as_ref().map(PriceCurve::new);
        let energy_price = spec.energy_price;
        let data = Data { spec, graph, points, first_machine, has_separate_fee, prices, features: Default::default() };
        Ok(Self { energy_price, data: Arc::new(data) })
    }

    /// A copy with a change that keeps it valid, and leaves its precedence, machines and prices as they are.
    fn changed(&self, change: impl FnOnce(&mut Spec)) -> Self {
        let mut data = Data::clone(&self.data);
        change(&mut data.spec);
        data.features = KnownFeatures::default();
        Self { data: Arc::new(data), energy_price: self.energy_price }
    }

    pub(super) fn known_features(&self) -> &KnownFeatures {
        &self.data.features
    }

    /// The same jobs and machines at another point of the trade-off.
    pub fn with_energy_price(&self, energy_price: f64) -> Self {
        Self { data: Arc::clone(&self.data), energy_price }
    }

    /// The same instance with deadlines that may be missed, at this price for each unit of overdue time. At a price of 0 it
    /// checks and costs a late plan.
    pub fn with_soft_deadlines(&self, overdue_price: f64) -> Self {
        self.changed(|spec| spec.overdue_price = Some(overdue_price))
    }

    /// The same instance with the deadlines that gave way to running jobs, for a plan that counts how late it is.
    pub fn with_conceded_deadlines(&self) -> Self {
        if self.spec().conceded.is_empty() {
            return self.clone();
        }
        self.changed(|spec| {
            let conceded: FxHashMap<String, f64> = spec.conceded.drain(..).collect();
            for job in spec.jobs.iter_mut().filter(|job| job.running) {
                job.deadline = job.deadline.or(conceded.get(&job.id).copied());
            }
        })
    }

    /// The same instance with this price on a kilogram of carbon, if it has a `[carbon]`.
    pub fn with_carbon_price(&self, price: f64) -> Self {
        if self.spec().carbon.as_ref().is_none_or(|carbon| carbon.price == price) {
            return self.clone();
        }
        self.changed(|spec| spec.carbon.iter_mut().for_each(|carbon| carbon.price = price))
    }

    /// What the user wrote. Solvers take the price from [`Self::energy_price`].
    pub fn spec(&self) -> &Spec {
        &self.data.spec
    }

    /// A copy to edit, at this instance's energy price.
    pub fn to_spec(&self) -> Spec {
        Spec { energy_price: self.energy_price, ..self.spec().clone() }
    }

    /// The same machines and costs with other jobs, without copying the present ones. `None` if those are not valid.
    pub fn with_jobs(&self, jobs: Vec<Job>) -> Option<Self> {
        Self::new(Spec { energy_price: self.energy_price, ..self.spec().with_jobs(jobs) }).ok()
    }

    pub fn energy_price(&self) -> f64 {
        self.energy_price
    }

    pub fn jobs(&self) -> &[Job] {
        &self.spec().jobs
    }

    /// The first kind: the only one, for a method that does not handle [`super::Feature::MachineKinds`].
    pub fn machine(&self) -> &Machine {
        &self.spec().machines[0]
    }

    /// Over all kinds, and at least 1.
    pub fn machine_count(&self) -> usize {
        self.data.first_machine[self.spec().machines.len()].max(1)
    }

    /// The numbers of a kind's machines.
    pub fn machines_of(&self, kind: usize) -> std::ops::Range<usize> {
        self.data.first_machine[kind]..self.data.first_machine[kind + 1]
    }

    pub fn kind_of(&self, machine: usize) -> usize {
        self.data.first_machine[1..self.spec().machines.len()].partition_point(|&first| first <= machine)
    }

    pub fn machine_at(&self, machine: usize) -> &Machine {
        &self.spec().machines[self.kind_of(machine)]
    }

    /// `m2`; `gpu` for the only one of its kind, and else `gpu m2`. Unlimited machines have only their kind's name.
    pub fn machine_name(&self, machine: usize) -> String {
        let kind = self.machine_at(machine);
        match &kind.name {
            name if kind.is_unlimited() && !kind.standby && kind.capacity.is_none() => name.clone().unwrap_or_default(),
            Some(name) if kind.count == 1 => name.clone(),
            Some(name) => format!("{name} m{machine}"),
            None => format!("m{machine}"),
        }
    }

    /// A kind's points in the file's order; empty with a speed range.
    pub fn points_of(&self, kind: usize) -> &[Point] {
        &self.data.points[kind]
    }

    /// A job's run time on a machine at speed 1, or in its quickest mode there; infinite where it cannot run there.
    pub fn time_on(&self, index: usize, machine: usize) -> f64 {
        let job = &self.jobs()[index];
        if job.on.is_empty() && !job.has_times() && job.modes.is_empty() && job.uses.is_empty() {
            return job.work;
        }
        let kind = self.kind_of(machine);
        if !job.modes.is_empty() {
            let usable = (0..job.modes.len()).filter(|&mode| self.may_use(index, kind, Some(mode)));
            usable.map(|mode| job.modes[mode].duration()).fold(f64::INFINITY, f64::min)
        } else if !self.may_use(index, kind, None) {
            f64::INFINITY
        } else if job.kind_times.is_empty() {
            job.times.get(machine).copied().unwrap_or(job.work)
        } else {
            let name = self.spec().machines[kind].name.as_ref();
            job.kind_times.iter().find(|(kind, _)| Some(kind) == name).map_or(f64::INFINITY, |(_, time)| *time)
        }
    }

    /// A time for a message: the clock time where there is an origin, and else the number.
    pub fn clock(&self, time: f64) -> String {
        self.spec().clock(time)
    }

    /// The tariff's fee, where it is no part of [`Self::prices`].
    pub(super) fn separate_fee(&self) -> Option<&TimeSeries> {
        self.spec().tariff.as_ref().filter(|_| self.data.has_separate_fee)?.fee.as_ref()
    }

    /// The bill is on the sum of all that runs, and not a sum over the runs.
    pub fn has_shared_bill(&self) -> bool {
        let spec = self.spec();
        spec.site.is_some() || self.data.has_separate_fee || spec.machines.iter().any(|kind| kind.standby)
    }

    pub fn objective(&self) -> Objective {
        self.spec().objective
    }

    pub fn graph(&self) -> &Graph {
        &self.data.graph
    }

    /// The first kind's.
    pub fn points(&self) -> &[Point] {
        self.points_of(0)
    }

    pub fn speed_range(&self) -> Option<(f64, f64)> {
        match self.machine().speeds {
            Speeds::Range { low, high } => Some((low, high)),
            _ => None,
        }
    }

    /// The slowest and the fastest speed, listed or not.
    pub fn speed_limits(&self) -> (f64, f64) {
        let speeds = self.points().iter().map(|point| point.speed);
        self.speed_range()
            .unwrap_or_else(|| speeds.fold((f64::INFINITY, 0.0), |(low, high), s| (s.min(low), s.max(high))))
    }

    /// The points that a job's pin allows.
    pub fn allowed_points(&self, job: usize) -> impl Iterator<Item = usize> + Clone + '_ {
        let pinned = self.jobs()[job].pin.speed;
        (0..self.points().len()).filter(move |&point| pinned.is_none_or(|speed| speed == self.points()[point].speed))
    }

    /// The prices paid, with fee and VAT. [`Self::supply_at`] has those of a fee that does not repeat with the tariff.
    pub fn prices(&self) -> Option<&PriceCurve> {
        self.data.prices.as_ref()
    }

    pub fn is_slot_billed(&self) -> bool {
        self.spec().tariff.as_ref().is_some_and(|tariff| tariff.billing == Billing::Slot)
    }
}

/// What these amounts of resources cost for one time unit.
pub(super) fn rent(spec: &Spec, uses: &[(String, f64)]) -> f64 {
    let price = |name: &str| spec.resources.iter().find(|known| known.name == name).map_or(0.0, |known| known.price);
    uses.iter().fold(0.0, |sum, (name, units)| sum + price(name) * units)
}

fn priced_points(spec: &Spec, kind: &Machine) -> Vec<Point> {
    match &kind.speeds {
        Speeds::Range { .. } => Vec::new(),
        Speeds::Listed(speeds) => {
            speeds.iter().map(|&speed| Point { speed, power: power(speed, kind.exponent), rent: 0.0 }).collect()
        }
        Speeds::Points(points) => points
            .iter()
            .map(|point| {
                let rent = rent(spec, &point.uses);
                Point { speed: point.speed, power: point.power + rent, rent }
            })
            .collect(),
    }
}
