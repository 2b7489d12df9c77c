//! What a plan costs, computed from its runs and nowhere else.

use super::instance::rent;
use super::number::power;
use super::{Instance, Objective, Plan, Run, Speeds, no_later};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Costs {
    pub service: f64,
    pub energy: f64,
    pub fees: f64,
    /// In kilograms; 0 without a `[carbon]`.
    pub carbon: f64,
    /// The weighted time by which jobs end after their deadlines; 0 unless deadlines may be missed.
    pub overdue: f64,
    /// What carbon and overdue time add to the total at their prices.
    pub surcharge: f64,
    pub total: f64,
}

/// One job's part. Under makespan and lateness `service` is its own term, of which the plan pays the largest.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct JobCosts {
    pub service: f64,
    pub energy: f64,
}

/// What a run costs in one time unit.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Rates {
    /// Electricity: a tariff multiplies it, and it is part of the load.
    pub power: f64,
    /// The rent of the resources that it holds.
    pub rent: f64,
}

impl Costs {
    /// The side of the trade-off that is not energy: a front's axis, and what a budget minimises.
    pub fn service_and_fees(&self) -> f64 {
        self.service + self.fees
    }

    /// The same plan's costs when energy has another price.
    pub fn at_price(self, energy_price: f64) -> Self {
        Self { total: self.service + energy_price * self.energy + self.fees + self.surcharge, ..self }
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

    /// A job's energy per time unit at a point of the first kind, before any tariff and without the job's own rent.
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

    /// A job's rates on a kind of machine, at a point or else at a speed of the range. A mode has its mean power.
    pub fn rates(&self, job: usize, kind: usize, point: Option<usize>, speed: f64) -> Rates {
        let job = &self.jobs()[job];
        let own_rent = rent(self.spec(), &job.uses);
        if let Some(mode) = job.mode(point) {
            return Rates { power: mode.mean_power(), rent: own_rent + rent(self.spec(), &mode.uses) };
        }
        let Some(point) = point else {
            return Rates { power: job.energy * power(speed, self.spec().machines[kind].exponent), rent: own_rent };
        };
        let listed = self.points_of(kind)[point];
        match job.costs.get(point) {
            None => {
                Rates { power: job.energy * (listed.power - listed.rent), rent: job.energy * listed.rent + own_rent }
            }
            Some(cost) if job.work > 0.0 => Rates { power: cost * listed.speed / job.work, rent: own_rent },
            Some(_) => Rates { power: 0.0, rent: own_rent },
        }
    }

    pub fn run_rates(&self, run: &Run, speedup: f64) -> Rates {
        self.rates(run.job, self.kind_of(run.machine), run.point, run.speed / speedup)
    }

    /// Infinite for a run in a closed period. Under slot billing, the run's share of its slots' time. With a `[site]`,
    /// what it would cost if all its power were bought.
    pub fn run_energy(&self, run: &Run, speedup: f64) -> f64 {
        let rates = if self.is_slot_billed() { Rates { power: 1.0, rent: 0.0 } } else { self.run_rates(run, speedup) };
        let length = run.end - run.start;
        let bill = |start: f64, end: f64, power: f64| {
            let area = self.prices().map_or(Some(end - start), |prices| prices.integral(start, end));
            area.map_or(f64::INFINITY, |area| power * area)
        };
        let electricity = match self.jobs()[run.job].mode(run.point).filter(|_| !self.is_slot_billed()) {
            Some(mode) => {
                mode.power_spans(run.start, run.end).map(|span| bill(span.start, span.end, span.amount)).sum()
            }
            None => bill(run.start, run.end, rates.power),
        };
        electricity + rates.rent * length
    }

    /// The electricity that a plan draws, in units of power times time, at no price.
    pub fn consumption(&self, plan: &Plan) -> f64 {
        self.power_spans(plan).iter().fold(0.0, |sum, span| sum + span.amount * (span.end - span.start))
    }

    /// [`Self::consumption`] where power is in kW. Time without a unit is in hours.
    pub fn kilowatt_hours(&self, plan: &Plan) -> f64 {
        self.consumption(plan) * self.spec().unit_hours()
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
        } else if self.has_shared_bill() {
            let rents = plan.runs().iter().map(|run| self.run_rates(run, plan.speedup).rent * (run.end - run.start));
            let instant = self.standby_loads(plan).into_iter().map(|load| load.instant_energy);
            self.bill(&self.power_spans(plan)).added + rents.chain(instant).sum::<f64>()
        } else {
            plan.runs().iter().map(|run| self.run_energy(run, plan.speedup)).sum()
        };
        let rejections: f64 = plan.rejected().filter_map(|job| self.jobs()[job].reject).sum();
        // An empty sum is -0, which would be printed so.
        let (service, energy, fees) = (service + 0.0, energy + 0.0, rejections + self.use_fee(plan));
        let spec = self.spec();
        let carbon = if spec.carbon.is_some() { self.carbon(&self.power_spans(plan)) } else { 0.0 };
        let overdue = if spec.overdue_price.is_some() { self.overdue(plan) } else { 0.0 };
        let carbon_price = spec.carbon.as_ref().map_or(0.0, |carbon| carbon.price);
        let surcharge = carbon_price * carbon + spec.overdue_price.unwrap_or(0.0) * overdue;
        Costs { service, energy, fees, carbon, overdue, surcharge, total: 0.0 }.at_price(self.energy_price())
    }

    /// The jobs that end after their deadlines, each with the time by which it does.
    pub fn late_jobs<'a>(&'a self, plan: &'a Plan) -> impl Iterator<Item = (usize, f64)> + 'a {
        self.jobs().iter().enumerate().filter_map(|(index, job)| {
            let (end, deadline) = (plan.completion(index)?, job.deadline?);
            (!no_later(end, deadline)).then_some((index, end - deadline))
        })
    }

    pub fn overdue(&self, plan: &Plan) -> f64 {
        self.late_jobs(plan).fold(0.0, |sum, (job, time)| sum + self.jobs()[job].weight * time)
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

    /// Unit-time used of each resource, in the order of [`super::Spec::resource_names`]. A job's `energy` scales its point's use as it
    /// scales its cost.
    pub fn resource_use(&self, plan: &Plan) -> Vec<(&str, f64)> {
        let mut totals: Vec<(&str, f64)> = self.spec().resource_names().into_iter().map(|name| (name, 0.0)).collect();
        let mut add = |uses: &[(String, f64)], time: f64| {
            for (name, units) in uses {
                totals.iter_mut().filter(|(known, _)| known == name).for_each(|(_, total)| *total += units * time);
            }
        };
        for run in plan.runs() {
            let job = &self.jobs()[run.job];
            add(&job.uses, run.end - run.start);
            if let Some(mode) = job.mode(run.point) {
                add(&mode.uses, run.end - run.start);
            } else if let (Speeds::Points(points), Some(point)) = (&self.machine_at(run.machine).speeds, run.point) {
                add(&points[point].uses, if job.costs.is_empty() { job.energy } else { 1.0 } * (run.end - run.start));
            }
        }
        totals
    }
}
