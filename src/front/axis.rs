//! What a curve sets against energy: the plan's service or, where waiting is free under a tariff, its mean wait.

use super::budget;
use super::frontier::Frontier;
use super::limited::{Limited, carbon_price};
use super::range::trace_against;
use super::tracing::Tracing;
use crate::algorithm::{self, Algorithm, Refusal, Request};
use crate::control::Control;
use crate::model::{
    Costs, Feature, Front, FrontPoint, Instance, Limit, Objective, Plan, Solution, Spec, Speeds, Status,
};

/// The share of the time that goes to the least bill, which the sweep over mean waits only comes close to.
const LEAST_BILL_SHARE: f64 = 0.15;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Axis {
    Service {
        objective: Objective,
        has_fees: bool,
    },
    /// How much later a job ends than it would alone and at once, on average.
    MeanWait,
    /// The total without its carbon term, against carbon in the place of energy.
    Carbon,
}

impl Axis {
    pub fn of(instance: &Instance) -> Self {
        let may_wait = !instance.has(Feature::ImmediateStart) && !instance.has(Feature::Sizes);
        let is_billed = instance.prices().is_some() || instance.has(Feature::Site);
        let is_free = instance.objective() == Objective::None && !instance.has_fees() && may_wait && is_billed;
        if is_free { Self::MeanWait } else { Self::service(instance) }
    }

    /// Even where waiting is free.
    pub fn service(instance: &Instance) -> Self {
        Self::Service { objective: instance.objective(), has_fees: instance.has_fees() }
    }

    pub fn label(self) -> String {
        match self {
            Self::Service { objective, has_fees: true } => format!("{} + fees", objective.label()),
            Self::Service { objective, .. } => objective.label().into(),
            Self::MeanWait => "mean wait".into(),
            Self::Carbon => "cost".into(),
        }
    }

    /// With the unit of time, where that is what it measures.
    pub fn label_in(self, instance: &Instance) -> String {
        let unit = instance.spec().time_unit.filter(|_| self == Self::MeanWait);
        unit.map_or(self.label(), |unit| format!("{} ({})", self.label(), unit.name()))
    }

    /// A plan's costs as a point of the curve has them: with its mean wait as its service, where that is the axis.
    pub fn measure(self, instance: &Instance, plan: &Plan, costs: Costs) -> Costs {
        if self == Self::Carbon {
            let service = costs.total - carbon_price(instance) * costs.carbon;
            return Costs { service, energy: costs.carbon, fees: 0.0, ..costs };
        }
        if self != Self::MeanWait {
            return costs;
        }
        let flows =
            instance.jobs().iter().enumerate().filter_map(|(index, job)| Some(plan.completion(index)? - job.release));
        let wait = flows.sum::<f64>() / instance.jobs().len().max(1) as f64 - mean_shortest_run(instance);
        Costs { service: if wait > 1e-12 * plan.makespan() { wait } else { 0.0 }, ..costs }
    }

    /// The reverse of [`Self::measure`]. Against carbon only the total and the carbon can be had back.
    pub fn true_costs(self, costs: Costs) -> Costs {
        match self {
            Self::Service { .. } => costs,
            Self::MeanWait => Costs { service: 0.0, ..costs },
            Self::Carbon => Costs { energy: 0.0, ..costs },
        }
    }
}

fn mean_shortest_run(instance: &Instance) -> f64 {
    let kinds = &instance.spec().machines;
    let top_speed = |kind: usize| match kinds[kind].speeds {
        Speeds::Range { high, .. } => high,
        _ => instance.points_of(kind).iter().map(|point| point.speed).fold(0.0, f64::max),
    };
    let speeds: Vec<f64> = (0..kinds.len()).map(top_speed).collect();
    let shortest = |job: usize| {
        let has_modes = !instance.jobs()[job].modes.is_empty();
        let per_kind = if instance.jobs()[job].times.is_empty() { 1 } else { usize::MAX };
        let machines =
            (0..kinds.len()).flat_map(|kind| instance.machines_of(kind).take(per_kind).map(move |it| (kind, it)));
        machines
            .map(|(kind, machine)| instance.time_on(job, machine) / if has_modes { 1.0 } else { speeds[kind] })
            .filter(|it| it.is_finite())
            .reduce(f64::min)
    };
    (0..instance.jobs().len()).filter_map(shortest).sum::<f64>() / instance.jobs().len().max(1) as f64
}

/// The instance whose service is the mean flow time, if that is the axis and the algorithm takes it.
fn with_waiting_priced(instance: &Instance, algorithm: &dyn Algorithm) -> Option<Instance> {
    let mut spec = (Axis::of(instance) == Axis::MeanWait).then(|| instance.to_spec())?;
    let weight = 1.0 / spec.jobs.len() as f64;
    spec.jobs.iter_mut().for_each(|job| (job.weight, job.penalty) = (weight, Vec::new()));
    let priced = Instance::new(Spec { objective: Objective::Flow, degree: 1.0, ..spec }).ok()?;
    algorithm.applies(&priced).is_ok().then_some(priced)
}

/// The curve on an axis. [`Axis::Carbon`] needs a `[carbon]`, and the extent's range is then in kilograms.
pub fn curve(instance: &Instance, axis: Axis, tracing: Tracing) -> Result<Front, Refusal> {
    match axis {
        Axis::Service { .. } => trace_against(instance, Limited::Energy, tracing),
        Axis::Carbon => trace_against(instance, Limited::Carbon, tracing),
        Axis::MeanWait => curve_of_waits(instance, tracing),
    }
}

fn curve_of_waits(instance: &Instance, tracing: Tracing) -> Result<Front, Refusal> {
    let Tracing { algorithm, request, extent, control, watch } = tracing;
    let point = |plan: &std::sync::Arc<Plan>| FrontPoint {
        costs: Axis::MeanWait.measure(instance, plan, instance.costs(plan)),
        plan: plan.clone(),
        energy_price: None,
    };
    let least = algorithm::solve(instance, algorithm, request, &control.unwatched().share(LEAST_BILL_SHARE))?;
    let is_wanted =
        |point: &FrontPoint| extent.range.is_none_or(|(low, high)| (low..=high).contains(&point.costs.energy));
    let least: Vec<FrontPoint> = least.plan.iter().map(|(plan, _)| point(plan)).filter(is_wanted).collect();
    let (priced, shift) = (with_waiting_priced(instance, algorithm), mean_shortest_run(instance));
    let convert = |traced: &Front| {
        let mut front = Front { points: traced.points.iter().map(|it| point(&it.plan)).collect(), ..traced.clone() };
        for line in [&mut front.lower, &mut front.curve, &mut front.breakpoints] {
            line.retain(|_| priced.is_some());
            line.iter_mut().for_each(|corner| corner.service -= shift);
        }
        front.exact &= priced.is_some();
        merge(&mut front, &least);
        // The plan with the least bill takes the place of its neighbour.
        if front.points.len() > extent.points {
            front.points.remove(1);
        }
        front
    };
    let tracing = Tracing { watch: &|so_far| watch(&convert(so_far)), ..tracing };
    trace_against(priced.as_ref().unwrap_or(instance), Limited::Energy, tracing).map(|front| convert(&front))
}

/// [`budget::within`] on the instance's [`Axis`]. On that of the mean wait it keeps a proof, but gives no bound.
pub fn within_on_axis(
    instance: &Instance,
    algorithm: &dyn Algorithm,
    request: &Request,
    limit: Limit,
    control: &Control,
) -> Result<Solution, Refusal> {
    let Some(priced) = with_waiting_priced(instance, algorithm) else {
        return budget::within(instance, algorithm, request, limit, control);
    };
    let limit =
        if let Limit::Service(wait) = limit { Limit::Service(wait + mean_shortest_run(instance)) } else { limit };
    let mut solution = budget::within(&priced, algorithm, request, limit, control)?;
    solution.plan.iter_mut().for_each(|(plan, costs)| *costs = instance.costs(plan));
    solution.bound.take_if(|_| matches!(limit, Limit::Energy(_)));
    if solution.status == Status::Infeasible && matches!(limit, Limit::Service(_)) {
        solution.reason = Some("no plan waits as little as that".into());
    }
    Ok(solution)
}

/// Adds the points that none of the front's is as good as, in place of those that they better. Tells whether there were any.
pub fn merge(front: &mut Front, points: &[FrontPoint]) -> bool {
    let mut frontier = Frontier { points: std::mem::take(&mut front.points), ..Frontier::default() };
    let added = points.iter().filter(|point| frontier.add(point.plan.clone(), point.costs, point.energy_price)).count();
    front.points = frontier.points;
    if added > 0 {
        // Only a curve that is known in full is sure to hold the new points.
        front.exact &= !front.curve.is_empty();
        (front.meets, front.reason) = (Vec::new(), None);
    }
    added > 0
}
