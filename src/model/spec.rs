//! An instance before validation: what readers produce, the planner edits and writers save.

use super::keyword::keyword_enum;
use super::number::readable;
use super::{Carbon, Job, Machine, Resource, Scenario, Site, Tariff, TimeSeries};

#[derive(Clone, Debug, PartialEq)]
pub struct Spec {
    pub name: Option<String>,
    pub objective: Objective,
    pub degree: f64,
    pub energy_price: f64,
    pub start: Start,
    pub preemptive: bool,
    pub time_unit: Option<TimeUnit>,
    /// The clock time of time 0.
    pub origin: Option<jiff::ZonedDateTime>,
    /// Where the times of day in its file begin: the start of their night. Saving needs it to keep them as written.
    pub day_start: f64,
    /// Every job starts or resumes at a multiple of this.
    pub step: Option<f64>,
    /// The kinds of machine; never empty. A file's `[machine]` is one kind without a name.
    pub machines: Vec<Machine>,
    /// In the file's order.
    pub resources: Vec<Resource>,
    pub site: Option<Site>,
    pub tariff: Option<Tariff>,
    pub carbon: Option<Carbon>,
    pub sizes: Option<Sizes>,
    /// In the file's order. They take no part in a solve.
    pub scenarios: Vec<Scenario>,
    pub jobs: Vec<Job>,
    /// The jobs of a routine that are not released in the night that is planned, each with its place among all the jobs.
    pub other_nights: Vec<(usize, Job)>,
    /// When planning again, the present. No job is released before it.
    pub now: Option<f64>,
    /// The time from which the prices or the carbon are a forecast, and no longer published values.
    pub forecast_from: Option<f64>,
    /// The ids of the jobs that were left out because they have ended.
    pub done: Vec<String>,
    /// When planning again, the standby machines that are on, by rising number, each with the time from which it can work.
    pub awake: Vec<(usize, f64)>,
    /// When planning again, the ids of the running jobs that will miss their deadlines, each with the deadline that gave way.
    pub conceded: Vec<(String, f64)>,
    /// If set, deadlines may be missed, and each unit of [`super::Costs::overdue`] adds this to the total. No file sets it.
    pub overdue_price: Option<f64>,
}

impl Default for Spec {
    fn default() -> Self {
        Self {
            name: None,
            objective: Objective::Completion,
            degree: 1.0,
            energy_price: 1.0,
            start: Start::Free,
            preemptive: false,
            time_unit: None,
            origin: None,
            day_start: 0.0,
            step: None,
            machines: vec![Machine::default()],
            site: None,
            resources: Vec::new(),
            tariff: None,
            carbon: None,
            sizes: None,
            scenarios: Vec::new(),
            jobs: Vec::new(),
            other_nights: Vec::new(),
            now: None,
            forecast_from: None,
            done: Vec::new(),
            awake: Vec::new(),
            conceded: Vec::new(),
            overdue_price: None,
        }
    }
}

impl Spec {
    /// A copy with other jobs. Unlike `..self.clone()`, it does not copy the present jobs only to drop them.
    pub fn with_jobs(&self, jobs: Vec<Job>) -> Self {
        Self {
            name: self.name.clone(),
            origin: self.origin.clone(),
            machines: self.machines.clone(),
            site: self.site.clone(),
            resources: self.resources.clone(),
            tariff: self.tariff.clone(),
            carbon: self.carbon.clone(),
            sizes: self.sizes.clone(),
            done: self.done.clone(),
            scenarios: self.scenarios.clone(),
            awake: self.awake.clone(),
            other_nights: self.other_nights.clone(),
            conceded: self.conceded.clone(),
            jobs,
            ..*self
        }
    }

    /// How many machines a kind stands for: an unlimited one has one for each job. Jobs that are done count too, so
    /// that machines keep their numbers.
    pub fn count_of(&self, kind: &Machine) -> usize {
        if kind.is_unlimited() { self.jobs.len() + self.done.len() } else { kind.count }
    }

    /// Whether some job refers to machines by their numbers.
    pub fn names_machines(&self) -> bool {
        self.jobs.iter().any(|job| job.pin.machine.is_some() || !job.times.is_empty())
    }

    /// Every series, with its key from the top of the file. Readers fill in those that name a file.
    pub fn series_mut(&mut self) -> impl Iterator<Item = (&'static str, &mut TimeSeries)> {
        let of_site = self.site.iter_mut().flat_map(|site| {
            [
                ("site.max_load", &mut site.max_load),
                ("site.base", &mut site.base),
                ("site.solar", &mut site.solar),
                ("site.export_price", &mut site.export_price),
            ]
        });
        let fee = self.tariff.iter_mut().map(|tariff| ("tariff.fee", &mut tariff.fee));
        let capacities = self.resources.iter_mut().map(|resource| ("resources", &mut resource.capacity));
        let optional = of_site.chain(fee).chain(capacities).filter_map(|(key, series)| Some((key, series.as_mut()?)));
        let local = self.machines.iter_mut().flat_map(|kind| kind.capacity.iter_mut().flatten());
        let carbon = self.carbon.iter_mut().map(|carbon| ("carbon.intensity", &mut carbon.intensity));
        optional.chain(local.map(|(_, amount)| ("machines.capacity", amount))).chain(carbon)
    }

    /// Whether some machine lists this resource, so that a job must take all of it from the machine that it runs on.
    pub fn is_local(&self, resource: &str) -> bool {
        self.machines.iter().any(|kind| kind.capacity_of(resource).is_some())
    }

    /// Whether a paused job still holds this resource.
    pub fn is_kept(&self, resource: &str) -> bool {
        self.resources.iter().any(|known| known.kept && known.name == resource)
    }

    /// The resources in `[resources]`, and then those that only machines list.
    pub fn resource_names(&self) -> Vec<&str> {
        let mut names: Vec<&str> = self.resources.iter().map(|resource| resource.name.as_str()).collect();
        for (name, _) in self.machines.iter().flat_map(|kind| kind.capacity.iter().flatten()) {
            if !names.contains(&name.as_str()) {
                names.push(name);
            }
        }
        names
    }

    /// The seconds in a unit of time. Time without a unit is in hours.
    pub fn unit_seconds(&self) -> f64 {
        self.time_unit.unwrap_or(TimeUnit::Hours).seconds()
    }

    pub fn unit_hours(&self) -> f64 {
        self.unit_seconds() / HOUR
    }

    /// A length of time for a message, with its unit where there is one.
    pub fn span(&self, length: f64) -> String {
        let unit = self.time_unit.or(self.origin.as_ref().map(|_| TimeUnit::Hours));
        unit.map_or(readable(length), |unit| format!("{} {}", readable(length), unit.name()))
    }

    /// A time for a message: the clock time where there is an origin, and else the number.
    pub fn clock(&self, time: f64) -> String {
        let seconds = (time * self.unit_seconds()).round();
        let elapsed = jiff::SignedDuration::try_from_secs_f64(seconds).ok();
        match self.origin.as_ref().zip(elapsed).and_then(|(origin, elapsed)| origin.checked_add(elapsed).ok()) {
            Some(at) => at.strftime(if at.second() == 0 { "%Y-%m-%d %H:%M" } else { "%Y-%m-%d %H:%M:%S" }).to_string(),
            None => readable(time),
        }
    }
}

/// The distribution that every job's size is drawn from.
#[derive(Clone, Debug, PartialEq)]
pub struct Sizes {
    pub values: Vec<f64>,
    pub probabilities: Vec<f64>,
}

keyword_enum!(Objective {
    Completion = "completion",
    Flow = "flow",
    Tardiness = "tardiness",
    Makespan = "makespan",
    Lateness = "lateness",
    None = "none",
});
keyword_enum!(Start { Free = "free", Immediate = "immediate" });
keyword_enum!(TimeUnit { Seconds = "s", Minutes = "min", Hours = "h" });

impl Objective {
    /// Whether service is a sum of weighted terms, one for each job.
    pub fn is_weighted_sum(self) -> bool {
        matches!(self, Self::Completion | Self::Flow | Self::Tardiness)
    }

    /// Whether service is the largest of the jobs' terms.
    pub fn is_maximum(self) -> bool {
        matches!(self, Self::Makespan | Self::Lateness)
    }

    /// What the service axis is called.
    pub fn label(self) -> &'static str {
        match self {
            Self::Completion => "weighted completion",
            Self::Flow => "weighted flow",
            Self::Tardiness => "weighted tardiness",
            Self::Makespan => "makespan",
            Self::Lateness => "lateness",
            Self::None => "service",
        }
    }
}

/// In seconds.
pub const MINUTE: f64 = 60.0;
pub const HOUR: f64 = 3600.0;
pub const DAY: f64 = 86_400.0;

impl TimeUnit {
    pub fn seconds(self) -> f64 {
        match self {
            Self::Seconds => 1.0,
            Self::Minutes => MINUTE,
            Self::Hours => HOUR,
        }
    }
}
