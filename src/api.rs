//! The public API. Its types wrap the inner ones, which are then free to change.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use crate::algorithm::{self, Algorithm, Parameter, Refusal, Request};
use crate::chart::svg;
use crate::control::Control;
use crate::export::json;
use crate::files::{self, Loaded, Options};
use crate::solver;
use crate::{front, model};

/// Why a call failed. The text gives the place, the cause and the remedy.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be read, or breaks a rule of its format.
    #[error("{0}")]
    Input(String),
    /// The algorithm or a parameter is unknown, or does not apply to the instance.
    #[error("{0}")]
    Settings(String),
    /// A checked plan is infeasible, or misstates its costs.
    #[error("{0}")]
    InvalidPlan(String),
}

fn input(error: files::Error) -> Error {
    Error::Input(error.to_string())
}

fn refused(refusal: Refusal) -> Error {
    Error::Settings(refusal.to_string())
}

/// The names that [`Settings::algorithm`] takes.
pub fn algorithms() -> impl Iterator<Item = &'static str> {
    solver::ALL.iter().map(|algorithm| algorithm.name())
}

/// How to solve. Start from [`Settings::default`] and assign the fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// One of [`algorithms`]; `auto` by default.
    pub algorithm: String,
    /// The algorithm's parameters by name, such as `epsilon`.
    pub parameters: Vec<(String, f64)>,
    /// Five seconds by default.
    pub time_limit: Option<Duration>,
    /// A limit on rounds of search. With one thread, a seed then always gives the same plan.
    pub iterations: Option<u64>,
    /// Seeds every random choice.
    pub seed: u64,
    /// Every core by default.
    pub threads: Option<usize>,
}

impl Default for Settings {
    fn default() -> Self {
        let (algorithm, time_limit) = (solver::DEFAULT.name().into(), Some(Duration::from_secs(5)));
        Self { algorithm, parameters: Vec::new(), time_limit, iterations: None, seed: 0, threads: None }
    }
}

impl Settings {
    fn resolve(&self) -> Result<(&'static dyn Algorithm, Request, Control), Error> {
        let unknown = |kind: &str, name: &str, known: &[&str]| {
            Error::Settings(format!("there is no {kind} {name:?}; {}", files::suggestion(name, known)))
        };
        let algorithm = solver::find(&self.algorithm)
            .ok_or_else(|| unknown("algorithm", &self.algorithm, &algorithms().collect::<Vec<_>>()))?;
        let mut request =
            Request { seed: self.seed, threads: self.threads, iterations: self.iterations, ..Request::default() };
        for (name, value) in &self.parameters {
            let known = Parameter::ALL.into_iter().find(|parameter| parameter.name() == name);
            let parameter = known.ok_or_else(|| unknown("parameter", name, &Parameter::ALL.map(Parameter::name)))?;
            request.parameters.set(parameter, Some(*value)).map_err(Error::Settings)?;
        }
        Ok((algorithm, request, self.time_limit.map_or_else(Control::unlimited, Control::within)))
    }
}

/// A cap on one side of the trade-off; the other side is then minimised.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Limit {
    /// The most energy to use.
    Energy(f64),
    /// The most service cost to accept.
    Service(f64),
}

/// Jobs, machines and an objective that have passed validation.
#[derive(Clone, Debug)]
pub struct Instance {
    inner: model::Instance,
    notes: Vec<String>,
}

impl Instance {
    /// Reads any file that the command reads: instance TOML, a job table, a log or a workflow.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        files::read(path.as_ref(), &Options::default()).map(Self::of).map_err(input)
    }

    /// [`Self::read`] for text. A price file that it names is looked for in the current folder.
    pub fn parse(text: &str) -> Result<Self, Error> {
        files::read_text("text", text, &Options::default()).map(Self::of).map_err(input)
    }

    fn of(loaded: Loaded) -> Self {
        Self { notes: [loaded.details, loaded.notes, loaded.instance.remarks()].concat(), inner: loaded.instance }
    }

    /// What reading understood, assumed or skipped.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The instance as a file of format 1.
    pub fn to_toml(&self) -> String {
        files::to_toml(self.inner.spec())
    }

    /// Finds a plan of least total. That none exists is a [`Status`], not an error.
    pub fn solve(&self, settings: &Settings) -> Result<Solution, Error> {
        let (algorithm, request, control) = settings.resolve()?;
        let inner = algorithm::solve(&self.inner, algorithm, &request, &control).map_err(refused)?;
        Ok(Solution { instance: self.inner.clone(), inner })
    }

    /// Finds the least service within an energy limit, or the least energy within a service limit.
    pub fn solve_within(&self, limit: Limit, settings: &Settings) -> Result<Solution, Error> {
        let (algorithm, request, control) = settings.resolve()?;
        let limit = match limit {
            Limit::Energy(most) if most.is_finite() => model::Limit::Energy(most),
            Limit::Service(most) if most.is_finite() => model::Limit::Service(most),
            _ => return Err(Error::Settings("the limit is not a finite number".into())),
        };
        let inner = front::within(&self.inner, algorithm, &request, limit, &control).map_err(refused)?;
        Ok(Solution { instance: self.inner.clone(), inner })
    }

    /// Up to `points` plans by rising energy, none of which is better than another in both energy and service.
    pub fn front(&self, points: usize, settings: &Settings) -> Result<Vec<Plan>, Error> {
        let (algorithm, request, control) = settings.resolve()?;
        let extent = front::Extent { points: points.max(1), range: None };
        let tracing = front::Tracing { algorithm, request: &request, extent, control: &control, watch: &|_| {} };
        let front = front::curve(&self.inner, front::Axis::service(&self.inner), tracing).map_err(refused)?;
        let plan = |point: model::FrontPoint| Plan {
            instance: self.inner.clone(),
            inner: point.plan,
            costs: point.costs.into(),
        };
        Ok(front.points.into_iter().take(points).map(plan).collect())
    }

    /// Recomputes the feasibility and the costs of a plan in JSON, such as [`Solution::to_json`] gives.
    pub fn check(&self, plan_json: &str) -> Result<Costs, Error> {
        match files::plan::check_plan(&self.inner, plan_json).map_err(input)? {
            files::plan::Verdict { costs: Some(costs), fault: None, .. } => Ok(costs.into()),
            verdict => Err(Error::InvalidPlan(verdict.fault.unwrap_or_default())),
        }
    }
}

/// What is proven about a solution.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// The plan is within a relative gap of 1e-7 of the bound.
    Optimal,
    /// The plan is valid, and a better one may exist.
    Feasible,
    /// The plan is for a faster machine than the instance has.
    Augmented,
    /// No plan exists.
    Infeasible,
    /// No plan was found.
    Unknown,
}

/// An algorithm's answer.
#[derive(Clone, Debug)]
pub struct Solution {
    instance: model::Instance,
    inner: model::Solution,
}

impl Solution {
    /// What is proven.
    pub fn status(&self) -> Status {
        match self.inner.status {
            model::Status::Optimal => Status::Optimal,
            // Only best effort gives a late plan, and the library does not offer that.
            model::Status::Feasible | model::Status::Late => Status::Feasible,
            model::Status::Augmented => Status::Augmented,
            model::Status::Infeasible => Status::Infeasible,
            model::Status::Unknown => Status::Unknown,
        }
    }

    /// The plan, which has passed the checker.
    pub fn plan(&self) -> Option<Plan> {
        let (inner, costs) = self.inner.plan.clone()?;
        Some(Plan { instance: self.instance.clone(), inner, costs: costs.into() })
    }

    /// Why there is no plan.
    pub fn reason(&self) -> Option<&str> {
        self.inner.reason.as_deref()
    }

    /// A proven lower bound on what was minimised.
    pub fn bound(&self) -> Option<f64> {
        self.inner.bound
    }

    /// The distance to the bound, as a share of the plan's value.
    pub fn gap(&self) -> Option<f64> {
        self.inner.gap()
    }

    /// What `wattplan solve --format json` writes.
    pub fn to_json(&self) -> String {
        let mut bytes = Vec::new();
        json::write_solution(&self.instance, &self.inner, &mut bytes).expect("writing to memory cannot fail");
        String::from_utf8_lossy(&bytes).into_owned()
    }
}

/// Who runs where, when and how fast.
#[derive(Clone, Debug)]
pub struct Plan {
    instance: model::Instance,
    inner: Arc<model::Plan>,
    costs: Costs,
}

impl Plan {
    /// At the instance's own energy price.
    pub fn costs(&self) -> Costs {
        self.costs
    }

    /// In the order of the instance's jobs, and then by time.
    pub fn runs(&self) -> impl Iterator<Item = Run<'_>> {
        self.inner.runs().iter().map(|&model::Run { job, machine, start, end, speed, point }| Run {
            job: &self.instance.jobs()[job].id,
            machine,
            start,
            end,
            speed,
            point,
        })
    }

    /// The ids of the jobs that were refused for their fee.
    pub fn rejected(&self) -> impl Iterator<Item = &str> {
        self.inner.rejected().map(|job| self.instance.jobs()[job].id.as_str())
    }

    /// Its Gantt chart.
    pub fn to_svg(&self) -> String {
        svg::gantt(&self.instance, &self.inner, None, &svg::Page::default())
    }
}

/// A stretch of one job at one speed.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Run<'a> {
    /// The job's id.
    pub job: &'a str,
    /// From 0.
    pub machine: usize,
    /// In the instance's unit of time.
    pub start: f64,
    /// In the instance's unit of time.
    pub end: f64,
    /// Work per unit of time.
    pub speed: f64,
    /// The index of the speed or operating point in the file; `None` with a speed range.
    pub point: Option<usize>,
}

/// What a plan costs.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Costs {
    /// `service + energy_price * energy + fees`.
    pub total: f64,
    /// What waiting costs.
    pub service: f64,
    /// What running costs.
    pub energy: f64,
    /// For rejected jobs and for the machines in use.
    pub fees: f64,
}

#[doc(hidden)]
impl From<model::Costs> for Costs {
    fn from(model::Costs { total, service, energy, fees, .. }: model::Costs) -> Self {
        Self { total, service, energy, fees }
    }
}
