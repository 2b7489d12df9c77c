//! What a plan costs, computed from its runs and nowhere else.

use super::number::power;
use super::{Instance, Objective, Plan, Run, Speeds};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Costs {
    pub service: f64,
    pub energy: f64,
    pub fees: f64,
    pub total: f64,
}

/// One job's part. Under makespan and lateness `service` is its own term, of which the plan pays the largest.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct JobCosts {
    pub service: f64,
    pub energy: f64,
}

impl Costs {
    /// The same plan's costs when energy has another price.
    pub fn at_price(self, energy_price: f64) -> Self {
        Self { total: self.service + energy_price * self.energy + self.fees, ..self }
    }
}

impl Instance {
    /// A job's service term. Under lateness a job without a due time has minus infinity.
    pub fn service_term(&self, job: usize, completion: f64) -> f64 {
        let job = &self.jobs()[job];
        let since = match self.objective() {
            Objective::None => return 0.0,
            Objective::Makespan => return completion,
            Objective::Lateness => return completion - job.due.unwrap_or(f64::INFINITY),
            Objective::Completion => 0.0,
            Objective::Flow => job.release,
            Objective::Tardiness => job.due.unwrap_or(f64::INFINITY),
        };
        let Some(&(_, flat)) = job.penalty.first() else {
            return job.weight * power((completion - since).max(0.0), self.spec().degree);
        };
        let lines = job.penalty.windows(2).map(|pair| {
            let ((from, low), (to, high)) = (pair[0], pair[1]);
            low + (high - low) * (completion - from) / (to - from)
        });
        lines.fold(flat, f64::max)
    }

    /// A job's energy per time unit at a point, before any tariff.
    pub fn rate_at_point(&self, job: usize, point: usize) -> f64 {
        let (job, listed) = (&self.jobs()[job], self.points()[point]);
        match job.costs.get(point) {
            None => job.energy * listed.power,
            Some(cost) if job.work > 0.0 => cost * listed.speed / job.work,
            Some(_) => 0.0,
        }
    }

    /// A job's energy per time unit at a speed of the range, before any tariff.
    pub fn rate_at_speed(&self, job: usize, speed: f64) -> f64 {
        self.jobs()[job].energy * power(speed, self.machine().exponent)
    }

    /// Infinite for a run in a closed period. Under slot billing, the run's share of its slots' time.
    pub fn run_energy(&self, run: &Run, speedup: f64) -> f64 {
        let rate = match run.point {
            _ if self.is_slot_billed() => 1.0,
            Some(point) => self.rate_at_point(run.job, point),
            None => self.rate_at_speed(run.job, run.speed / speedup),
        };
        match self.prices() {
            None => rate * (run.end - run.start),
            Some(prices) => prices.integral(run.start, run.end).map_or(f64::INFINITY, |area| rate * area),
        }
    }

    pub fn job_costs(&self, plan: &Plan, job: usize) -> JobCosts {
        JobCosts {
            service: plan.completion(job).map_or(0.0, |completion| self.service_term(job, completion)),
            energy: plan.runs_of(job).iter().map(|run| self.run_energy(run, plan.speedup)).sum(),
        }
    }

    /// The costs of a plan that is taken to be feasible; [`super::check`] makes sure.
    pub fn costs(&self, plan: &Plan) -> Costs {
        let terms = (0..plan.job_count()).filter_map(|job| Some(self.service_term(job, plan.completion(job)?)));
        let service = if self.objective().is_maximum() {
            terms.filter(|term| term.is_finite()).reduce(f64::max).unwrap_or(0.0)
        } else {
            terms.sum()
        };
        let energy = if self.is_slot_billed() {
            self.slot_bill(plan)
        } else {
            plan.runs().iter().map(|run| self.run_energy(run, plan.speedup)).sum()
        };
        let rejections: f64 = plan.rejected().filter_map(|job| self.jobs()[job].reject).sum();
        // An empty sum is -0, which would be printed so.
        let (service, energy, fees) = (service + 0.0, energy + 0.0, rejections + self.use_fee(plan));
        Costs { service, energy, fees, total: 0.0 }.at_price(self.energy_price())
    }

    fn use_fee(&self, plan: &Plan) -> f64 {
        let fees = &self.machine().use_cost;
        if fees.is_empty() {
            return 0.0;
        }
        let mut used = vec![false; fees.len()];
        plan.runs().iter().for_each(|run| used[run.machine] = true);
        used.iter().filter(|&&used| used).count().checked_sub(1).map_or(0.0, |index| fees[index])
    }

    fn slot_bill(&self, plan: &Plan) -> f64 {
        const SLIVER: f64 = 1e-9;
        let Some(prices) = self.prices() else { return 0.0 };
        let running = plan.runs().iter().filter(|run| run.end - run.start > SLIVER);
        let mut spans: Vec<_> = running.map(|run| ((run.start + SLIVER).floor(), (run.end - SLIVER).ceil())).collect();
        spans.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (mut bill, mut paid_until) = (0.0, 0.0);
        for (start, end) in spans {
            if end > paid_until {
                bill += prices.integral(start.max(paid_until), end).unwrap_or(f64::INFINITY);
                paid_until = end;
            }
        }
        bill
    }

    /// Unit-time used of each resource, in the order of `[resources]`. A job's `energy` scales its use as it scales its cost.
    pub fn resource_use(&self, plan: &Plan) -> Vec<(&str, f64)> {
        let mut totals: Vec<(&str, f64)> = self.spec().resources.iter().map(|(name, _)| (name.as_str(), 0.0)).collect();
        let Speeds::Points(points) = &self.machine().speeds else { return totals };
        let mut time_at = vec![0.0; points.len()];
        for run in plan.runs() {
            let job = &self.jobs()[run.job];
            let factor = if job.costs.is_empty() { job.energy } else { 1.0 };
            time_at[run.point.unwrap_or(0)] += factor * (run.end - run.start);
        }
        for (point, time) in points.iter().zip(time_at) {
            for (name, units) in &point.uses {
                totals.iter_mut().filter(|(known, _)| known == name).for_each(|(_, total)| *total += units * time);
            }
        }
        totals
    }
}
