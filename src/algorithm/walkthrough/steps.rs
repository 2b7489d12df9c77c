//! The steps of a walkthrough, and the builder with which an algorithm writes them.

use std::sync::Arc;
use std::time::Duration;

use super::pictures::Picture;
use super::scenes;
use super::words::{brief, count, moment, working};
use crate::control::Control;
use crate::engine::Outcome;
use crate::model::number::{gap_percent, readable};
use crate::model::{Costs, Feature, Instance, OPTIMAL_GAP, Plan, Speeds, check, gap};

/// A sentence names this many jobs, or one more if that is all.
const MOST_NAMED: usize = 6;
/// The opening lists up to this many speeds, and else gives their range.
const MOST_SPEEDS: usize = 8;
/// The steps at another alpha follow a key press, so any search in them may take only this long.
const REDRAWING: Duration = Duration::from_millis(100);

/// The error says why there is no plan to walk to.
pub type Walked = Result<Walkthrough, String>;

type AtAlpha = dyn Fn(f64, &Control) -> Walked + Send + Sync;

/// What a walkthrough opens with. None of it depends on the instance.
pub struct Lesson {
    pub problem: &'static str,
    pub guarantee: &'static str,
    /// When the guarantee holds; empty if it always does.
    pub conditions: &'static str,
    pub source: &'static str,
    /// What is minimised, as one line.
    pub goal: &'static str,
    /// The lines of pseudocode.
    pub method: &'static [&'static str],
}

#[derive(Clone)]
pub struct Walkthrough {
    pub lesson: &'static Lesson,
    /// The first is the opening. The last that holds a plan holds the algorithm's own.
    pub steps: Vec<Step>,
    /// Where the steps depend on an alpha: the one that they open at, and the walkthrough at any.
    by_alpha: Option<(f64, Arc<AtAlpha>)>,
}

#[derive(Clone)]
pub struct Step {
    pub text: String,
    /// The rule in hand: the lesson's goal, or a line of its method.
    pub line: &'static str,
    /// That rule with this step's numbers in it.
    pub workings: Vec<String>,
    /// One or two. A small screen shows the first.
    pub pictures: Vec<Picture>,
    /// The whole plan that the step is about, if any. It has passed the checker.
    pub plan: Option<(Arc<Plan>, Costs)>,
    /// That plan is proven optimal.
    pub is_optimal: bool,
}

impl Lesson {
    /// The problem, the guarantee with its conditions, and the source, each with its heading.
    pub fn statement(&self) -> [(&'static str, String); 3] {
        let conditions = if self.conditions.is_empty() { String::new() } else { format!(", if {}", self.conditions) };
        [
            ("Problem", self.problem.into()),
            ("Guarantee", format!("{}{conditions}.", self.guarantee)),
            ("Source", format!("{}.", self.source)),
        ]
    }

    /// The number of a line of the method, from 1; `None` for the goal.
    pub fn number_of(&self, line: &str) -> Option<usize> {
        self.method.iter().position(|known| *known == line).map(|index| index + 1)
    }
}

impl Step {
    pub fn new(line: &'static str, text: impl Into<String>, picture: impl Into<Picture>) -> Self {
        let (text, pictures) = (text.into(), vec![picture.into()]);
        Self { text, line, workings: Vec::new(), pictures, plan: None, is_optimal: false }
    }

    pub fn working(self, working: String) -> Self {
        self.workings([working])
    }

    pub fn workings(mut self, workings: impl IntoIterator<Item = String>) -> Self {
        self.workings.extend(workings);
        self
    }

    /// Sets the second picture.
    pub fn beside(mut self, picture: impl Into<Picture>) -> Self {
        self.pictures.truncate(1);
        self.pictures.push(picture.into());
        self
    }

    /// Puts a picture first, and the one that was first beside it.
    pub fn showing(mut self, picture: impl Into<Picture>) -> Self {
        self.pictures.truncate(1);
        self.pictures.insert(0, picture.into());
        self
    }

    /// Replaces the first picture.
    pub fn drawn_as(mut self, picture: impl Into<Picture>) -> Self {
        self.pictures[0] = picture.into();
        self
    }
}

impl Walkthrough {
    /// `walk` must solve no LP.
    pub fn by_alpha(
        alpha: f64,
        control: &Control,
        walk: impl Fn(f64, &Control) -> Walked + Send + Sync + 'static,
    ) -> Walked {
        let opened = walk(alpha, control)?;
        Ok(Self { by_alpha: Some((alpha, Arc::new(walk))), ..opened })
    }

    /// Changes the opening, for a problem that the jobs alone do not show.
    pub fn with_opening(mut self, change: impl FnOnce(Step) -> Step) -> Self {
        self.steps[0] = change(self.steps[0].clone());
        self
    }

    pub fn alpha(&self) -> Option<f64> {
        self.by_alpha.as_ref().map(|(alpha, _)| *alpha)
    }

    /// `None` where alpha has no part in it, or that alpha gives no plan.
    pub fn at_alpha(&self, alpha: f64) -> Option<Vec<Step>> {
        Some(self.by_alpha.as_ref()?.1(alpha, &Control::within(REDRAWING)).ok()?.steps)
    }
}

pub struct Steps<'a> {
    pub instance: &'a Instance,
    pub lesson: &'static Lesson,
    /// The steps after the opening.
    pub list: Vec<Step>,
}

impl<'a> Steps<'a> {
    pub fn new(instance: &'a Instance, lesson: &'static Lesson) -> Self {
        Self { instance, lesson, list: Vec::new() }
    }

    /// The outcome's plan, or why it has none.
    pub fn plan_of(outcome: &Outcome) -> Result<&Plan, String> {
        outcome.plan.as_ref().ok_or_else(|| outcome.reason.clone().unwrap_or_else(|| "no plan was found".into()))
    }

    pub fn add(&mut self, step: Step) {
        self.list.push(step);
    }

    /// A step that shows a plan: `lead`, then its total, then how far that is from `bound`.
    pub fn plan(&self, line: &'static str, lead: &str, plan: &Plan, bound: Option<f64>) -> Result<Step, String> {
        let instance = self.instance;
        let costs = check(instance, plan).map_err(|fault| format!("its plan failed the check: {fault}"))?;
        // A bound above the plan is a bug, and proves nothing.
        let bound = bound.filter(|&bound| plan.speedup == 1.0 && gap(bound, costs.total) <= OPTIMAL_GAP);
        let is_optimal = bound.is_some_and(|bound| gap(costs.total, bound) <= OPTIMAL_GAP);
        let verdict = match bound.map(|bound| (bound, gap(costs.total, bound))) {
            _ if is_optimal => ", which is optimal".into(),
            Some((_, gap)) if gap <= 1.0 => format!(", with a proven gap of {}", gap_percent(gap)),
            Some((bound, _)) => format!(", and no plan is below {}", readable(bound)),
            None => String::new(),
        };
        let text = format!("{lead}. The total is {}{verdict}.", readable(costs.total));
        let step = Step::new(line, text, scenes::plan(instance, plan))
            .beside(scenes::timetable(instance, plan))
            .working(summed(instance, costs));
        Ok(Step { plan: Some((Arc::new(plan.clone()), costs)), is_optimal, ..step })
    }

    /// A step that shows the outcome's own plan, with what is proven about it.
    pub fn outcome(&self, line: &'static str, lead: &str, outcome: &Outcome) -> Result<Step, String> {
        let plan = Self::plan_of(outcome)?;
        let total = self.instance.costs(plan).total;
        // A policy's bound is on its expected total, and not on that of one draw.
        let bound = if outcome.optimal { Some(total) } else { outcome.bound }.filter(|_| outcome.expected.is_none());
        let against =
            |(bound, ratio)| working!("total / bound = {} / {} = {} ≤ {}", total, bound, total / bound, ratio);
        let proven = bound.zip(outcome.guarantee).filter(|&(bound, ratio)| bound > 0.0 && total <= ratio * bound);
        let proven = proven.map(|proven| against(proven) + "; that is the guarantee");
        Ok(self.plan(line, lead, plan, bound)?.workings(proven))
    }

    /// Ends with the outcome's own plan.
    pub fn end(mut self, lead: &str, outcome: &Outcome) -> Walked {
        self.add(self.outcome(self.lesson.goal, lead, outcome)?);
        self.finish(outcome)
    }

    /// Puts the opening in front, which says whether the guarantee holds for this outcome.
    pub fn finish(mut self, outcome: &Outcome) -> Walked {
        let (instance, lesson) = (self.instance, self.lesson);
        let is_optimal = outcome.optimal || self.list.iter().any(|step| step.is_optimal);
        let verdict = match outcome.guarantee {
            Some(ratio) => working!(" The guarantee holds, with ratio {}.", ratio),
            None if lesson.conditions.is_empty() => String::new(),
            None if is_optimal => " The result is proven optimal here.".into(),
            None => " The conditions do not all hold here, so nothing is promised.".into(),
        };
        let machines = match instance.has(Feature::UnlimitedMachines) {
            true => "any number of machines".into(),
            false => count(instance.machine_count(), "machine"),
        };
        let text = format!("{} on {machines}.{verdict}", count(instance.jobs().len(), "job"));
        let opening = Step::new(lesson.goal, text, scenes::jobs(instance)).working(setting(instance));
        self.list.insert(0, opening.beside(scenes::job_table(instance)));
        Ok(Walkthrough { lesson, steps: self.list, by_alpha: None })
    }

    pub fn id(&self, job: usize) -> &'a str {
        &self.instance.jobs()[job].id
    }

    /// `a`, `a and b`, or `a, b, c, d, e, f and 5 more`.
    pub fn ids(&self, jobs: &[usize]) -> String {
        let named = if jobs.len() <= MOST_NAMED + 1 { jobs.len() } else { MOST_NAMED };
        let mut names: Vec<String> = jobs[..named].iter().map(|&job| self.id(job).into()).collect();
        names.extend((jobs.len() > named).then(|| format!("{} more", readable((jobs.len() - named) as f64))));
        let last = names.pop().unwrap_or_else(|| "no job".into());
        if names.is_empty() { last } else { format!("{} and {last}", names.join(", ")) }
    }

    pub fn time(&self, time: f64) -> String {
        moment(self.instance, time)
    }
}

/// Up to `most` of the indices below `count`, evenly from the first to the last.
pub fn spaced(count: usize, most: usize) -> impl Iterator<Item = usize> {
    let taken = count.min(most);
    (0..taken).map(move |step| step * (count - 1) / (taken - 1).max(1))
}

/// The numbers of the instance that belong to no one job.
fn setting(instance: &Instance) -> String {
    let mut facts = vec![working!("price = {}", instance.energy_price())];
    if instance.has(Feature::SeveralSpeeds) || instance.has(Feature::SpeedRange) {
        let (low, high) = instance.speed_limits();
        facts.push(if !instance.has(Feature::SpeedRange) && instance.points().len() <= MOST_SPEEDS {
            let speeds: Vec<String> = instance.points().iter().map(|point| brief(point.speed)).collect();
            format!("speeds {}", speeds.join(", "))
        } else if high.is_finite() {
            working!("speeds from {} to {}", low, high)
        } else {
            working!("any speed from {} up", low)
        });
        // Operating points state their own power, so the exponent has no part in it.
        if !matches!(instance.machine().speeds, Speeds::Points(_)) {
            facts.push(working!("exponent b = {}", instance.machine().exponent));
        }
    }
    if instance.has(Feature::Degree) {
        facts.push(format!("{} counts to the power {}", instance.objective().label(), brief(instance.spec().degree)));
    }
    facts.join("; ")
}

/// The total as the sum of its parts.
fn summed(instance: &Instance, costs: Costs) -> String {
    let energy = working!("{} × {}", instance.energy_price(), costs.energy);
    let others = [("service", costs.service), ("fees", costs.fees), ("surcharge", costs.surcharge)];
    let others = others.into_iter().filter(|part| part.1 != 0.0).map(|(name, value)| (name, brief(value)));
    let mut parts: Vec<(&str, String)> = others.collect();
    parts.insert(usize::from(costs.service != 0.0), ("price × energy", energy));
    let (names, values): (Vec<&str>, Vec<String>) = parts.into_iter().unzip();
    format!("{} = {} = {}", names.join(" + "), values.join(" + "), brief(costs.total))
}
