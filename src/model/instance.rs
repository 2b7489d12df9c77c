//! A validated instance: what solvers get.

use std::sync::Arc;

use super::number::power;
use super::{Billing, Graph, Invalid, Job, Machine, Objective, PriceCurve, Spec, Speeds, validate};

/// A listed speed or operating point, with its resources priced in.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point {
    pub speed: f64,
    /// The cost of one time unit, before the job's `energy` factor and any tariff.
    pub power: f64,
}

/// Cheap to clone: copies share their data.
#[derive(Clone, Debug)]
pub struct Instance {
    data: Arc<Data>,
    energy_price: f64,
}

#[derive(Debug)]
struct Data {
    spec: Spec,
    graph: Graph,
    points: Vec<Point>,
    prices: Option<PriceCurve>,
}

impl Instance {
    pub fn new(spec: Spec) -> Result<Self, Invalid> {
        let graph = validate::validate(&spec)?;
        let points = priced_points(&spec);
        let prices = spec.tariff.as_ref().map(PriceCurve::new);
        Ok(Self { energy_price: spec.energy_price, data: Arc::new(Data { spec, graph, points, prices }) })
    }

    /// The same jobs and machines at another point of the trade-off.
    pub fn with_energy_price(&self, energy_price: f64) -> Self {
        Self { data: Arc::clone(&self.data), energy_price }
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
        let spec = self.spec();
        let copy = Spec {
            name: spec.name.clone(),
            energy_price: self.energy_price(),
            origin: spec.origin.clone(),
            machine: spec.machine.clone(),
            resources: spec.resources.clone(),
            tariff: spec.tariff.clone(),
            sizes: spec.sizes.clone(),
            jobs,
            ..*spec
        };
        Self::new(copy).ok()
    }

    pub fn energy_price(&self) -> f64 {
        self.energy_price
    }

    pub fn jobs(&self) -> &[Job] {
        &self.spec().jobs
    }

    pub fn machine(&self) -> &Machine {
        &self.spec().machine
    }

    pub fn objective(&self) -> Objective {
        self.spec().objective
    }

    pub fn graph(&self) -> &Graph {
        &self.data.graph
    }

    /// In the file's order; empty with a speed range.
    pub fn points(&self) -> &[Point] {
        &self.data.points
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

    pub fn prices(&self) -> Option<&PriceCurve> {
        self.data.prices.as_ref()
    }

    pub fn is_slot_billed(&self) -> bool {
        self.spec().tariff.as_ref().is_some_and(|tariff| tariff.billing == Billing::Slot)
    }

    /// Keys that are valid but change nothing in this instance, so that none is ignored in silence.
    pub fn remarks(&self) -> Vec<String> {
        let (spec, objective) = (self.spec(), self.objective().name());
        let summed = spec.objective.is_weighted_sum();
        let any = |test: fn(&Job) -> bool| spec.jobs.iter().any(test);
        let needs_due = matches!(spec.objective, Objective::Tardiness | Objective::Lateness);
        [
            (!summed && spec.degree != 1.0, format!("`degree` has no effect on the {objective} objective")),
            (
                !summed && any(|job| !job.penalty.is_empty()),
                format!("`penalty` has no effect on the {objective} objective"),
            ),
            (
                needs_due && !spec.jobs.is_empty() && !any(|job| job.due.is_some() || !job.penalty.is_empty()),
                format!("no job has a `due` time, so {objective} is always 0"),
            ),
            (
                self.is_slot_billed()
                    && (self.points().len() != 1 || any(|job| job.energy != 1.0 || !job.costs.is_empty())),
                "with slot billing a slot costs the same whatever runs in it, at any speed".into(),
            ),
        ]
        .into_iter()
        .filter_map(|(holds, remark)| holds.then_some(remark))
        .collect()
    }
}

pub(super) fn priced_points(spec: &Spec) -> Vec<Point> {
    let price = |name: &str| spec.resources.iter().find(|(known, _)| known == name).map_or(0.0, |(_, price)| *price);
    match &spec.machine.speeds {
        Speeds::Range { .. } => Vec::new(),
        Speeds::Listed(speeds) => {
            speeds.iter().map(|&speed| Point { speed, power: power(speed, spec.machine.exponent) }).collect()
        }
        Speeds::Points(points) => points
            .iter()
            .map(|point| Point {
                speed: point.speed,
                power: point.power + point.uses.iter().map(|(name, units)| price(name) * units).sum::<f64>(),
            })
            .collect(),
    }
}
