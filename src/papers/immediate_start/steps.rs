//! The walkthrough: each job alone, then the flow network, and the augmenting path of one machine after another.

use std::cmp::Ordering;

use super::arrivals::Arrivals;
use super::assignment::Assignment;
use super::flow::{Flow, Node, Windows};
use super::subproblem::Subproblem;
use crate::algorithm::Outcome;
use crate::algorithm::walkthrough::{
    Axis, Diagram, Edge, Emphasis, Fill, Graph, Lesson, MOST_ROWS, Network, Row, Step, Steps, Trace, Vertex, Walked,
    bracketed, brief, count, scenes, sum, working,
};
use crate::control::Control;
use crate::engine::Shape;
use crate::model::number::readable;
use crate::model::{Feature, Instance, Plan};

/// The flow is shown for this many machines.
const MOST_SHOWN: usize = 6;
/// Up to this many jobs, the arcs that carry no flow are drawn too.
const MOST_WITH_ALL_ARCS: usize = 12;
/// A working names this many nodes of a path.
const MOST_STOPS: usize = 14;

const ALONE: &str = "a job's cost is that of its best speed that ends it within its window";
const ARCS: &str = "an arc ends a job by a later release, and costs what that hurry adds";
const AUGMENT: &str = "for each machine, add the cheapest path; taking a job earns a reward";

const LESSON: Lesson = Lesson {
    problem: "Every job starts at the moment of its release, on one of several identical machines. Only speed can free a machine \
              in time for the next job, and speed costs energy.",
    guarantee: "Optimal",
    conditions: "no job may pause. A tariff must be billed by energy, and each job must then keep one listed speed",
    source: "Shioura, Shakhlevich, Strusevich and Primas 2018, sections 2 and 3",
    goal: "minimise service + price × energy + fees",
    method: &[ALONE, ARCS, AUGMENT],
};

pub fn of_outcome(instance: &Instance, outcome: &Outcome, control: &Control) -> Walked {
    let (plan, mut steps, arrivals) =
        (Steps::plan_of(outcome)?, Steps::new(instance, &LESSON), Arrivals::new(instance));
    let (mut subproblem, mut limit) = (Subproblem::new(&arrivals, instance.energy_price()), String::new());
    if arrivals.problem.shape == Shape::Makespan {
        subproblem.peak = instance.costs(plan).service;
        limit = format!(" A search settles on a {} of {}.", instance.objective().label(), readable(subproblem.peak));
    }
    let alone = |job: usize| subproblem.best(job, f64::INFINITY).map(|choice| choice.mode);
    let span = |job: usize| Some((subproblem.release(job), subproblem.release(job) + alone(job)?.duration, 1.0));
    let order = || arrivals.order.iter().map(|arrival| arrival.job);
    let busy = Trace::sum("machines in use", order().filter_map(span));
    let axis = Axis::time(0.0, busy.stretches.last().map_or(0.0, |last| last.1).max(plan.makespan()));
    let row = |job: usize| {
        let row = span(job)
            .into_iter()
            .fold(Row::with_window(instance, job), |row, span| row.bar(span.0, span.1, Fill::Solid));
        row.note(alone(job).map_or("cannot run".into(), |mode| format!("speed {}", brief(mode.pace.speed(instance)))))
    };
    let most = busy.stretches.iter().map(|stretch| stretch.2).fold(0.0, f64::max);
    let text = format!(
        "Every job starts at its release.{limit} Each at its own best speed, they would need {}; the limit is {}.",
        count(most as usize, "machine"),
        instance.machine_count()
    );
    let step = Step::new(ALONE, text, Diagram::new(axis, order(), row).with_graph(Graph::area(busy)))
        .beside(scenes::job_table(instance));
    steps.add(step.workings(order().find_map(|job| window_working(&steps, subproblem, job, f64::INFINITY))));
    if arrivals.is_separable() || arrivals.is_coupled() || add_flow(&mut steps, subproblem, axis, control).is_none() {
        add_windows(&mut steps, subproblem, plan, axis);
    }
    let used = count(plan.lanes().iter().filter(|lane| !lane.is_empty()).count(), "machine");
    let rejected: Vec<usize> = plan.rejected().collect();
    let rejected = if rejected.is_empty() { String::new() } else { format!(" and rejects {}", steps.ids(&rejected)) };
    let fees = if instance.has(Feature::UseCost) { "With the fees for machines counted, it" } else { "It" };
    steps.end(&format!("{fees} uses {used}{rejected}"), outcome)
}

/// Each job of the plan up to the next release on its machine.
fn add_windows(steps: &mut Steps, subproblem: Subproblem, plan: &Plan, axis: Axis) {
    let arrivals = subproblem.arrivals;
    let machines = (0..plan.job_count()).map(|job| plan.runs_of(job).first().map(|run| run.machine as u32));
    let until = Assignment(machines.collect()).windows(arrivals).unwrap_or_else(|| arrivals.limits.clone());
    let is_hurried = |&job: &usize| {
        let natural = subproblem.best(job, f64::INFINITY).map(|choice| subproblem.release(job) + choice.mode.duration);
        plan.start(job).is_some() && natural > Some(until[job])
    };
    let hurried: Vec<usize> = arrivals.order.iter().map(|arrival| arrival.job).filter(is_hurried).collect();
    let row = |job: usize| {
        Row::of_job(steps.instance, job)
            .bar(subproblem.release(job), until[job].min(axis.to), Fill::Faint)
            .runs(plan.runs_of(job), Fill::Solid)
    };
    let diagram = Diagram::new(axis, arrivals.order.iter().map(|arrival| arrival.job), row);
    let text =
        format!("A job's window ends at the next release on its machine. That makes {} hurry.", steps.ids(&hurried));
    let mut examples = hurried.iter().copied().chain(0..plan.job_count());
    steps.add(
        Step::new(ALONE, text, diagram)
            .workings(examples.find_map(|job| window_working(steps, subproblem, job, until[job]))),
    );
}

/// The flow before or after a machine is added.
struct Snapshot {
    /// By place: where the job's machine is back, if it has one.
    returns: Vec<Option<u32>>,
    waiting: Vec<u32>,
}

struct FlowSteps<'a> {
    subproblem: Subproblem<'a>,
    windows: &'a Windows,
}

/// `None` if it added no step.
fn add_flow(steps: &mut Steps, subproblem: Subproblem, axis: Axis, control: &Control) -> Option<()> {
    let (arrivals, windows) = (subproblem.arrivals, Windows::new(subproblem, control)?);
    let (mut flow, teller) = (Flow::new(&windows, f64::INFINITY), FlowSteps { subproblem, windows: &windows });
    let snapshot = |flow: &Flow| Snapshot { returns: flow.returns(), waiting: flow.waiting().to_vec() };
    steps.add(teller.network_step(steps, &snapshot(&flow))?);
    for machines in 1..=arrivals.problem.machines.min(MOST_SHOWN) {
        let before = snapshot(&flow);
        let assignment =
            (flow.add_machine(control) == Some(true)).then(|| Assignment::colour(arrivals, &flow.returns(), machines));
        let Some(plan) = assignment.flatten().and_then(|it| it.plan(subproblem)) else { break };
        let (after, path, left) = (snapshot(&flow), flow.path(), plan.rejected().collect::<Vec<_>>());
        let lead = match path.windows(2).any(|pair| goes_back(pair[0], pair[1])) {
            false => format!("Machine {machines} takes the cheapest path"),
            true => {
                format!("Machine {machines}'s cheapest path goes back along an arc in use, which reroutes a machine")
            }
        };
        let state = match flow.extra() {
            Some(extra) if left.is_empty() => format!("All jobs run, for {}", brief(windows.floor + extra)),
            Some(extra) => format!("With {} rejected, that costs {}", steps.ids(&left), brief(windows.floor + extra)),
            None => format!(
                "That leaves {} without a machine",
                steps.ids(&left.iter().copied().filter(|&job| arrivals.must_run(job)).collect::<Vec<_>>())
            ),
        };
        let network = teller.network(steps, &before, &after);
        let step = Step::new(AUGMENT, format!("{lead}. {state}."), network).beside(teller.lanes(&plan, &left, axis));
        steps.add(step.workings([teller.stops(steps, &path), teller.path_cost(&before, &after)]));
    }
    Some(())
}

/// Whether a path goes against an arc between these nodes. A job has one arc in, from its own release.
fn goes_back(from: Node, to: Node) -> bool {
    match (from, to) {
        (Node::Release(from), Node::Release(to)) => to < from,
        (Node::Release(release), Node::Job(job)) => release != job,
        (Node::Job(job), to) => to == Node::Release(job),
    }
}

impl FlowSteps<'_> {
    /// A path in words: its releases by their times, and its jobs by their ids.
    fn stops(&self, steps: &Steps, path: &[Node]) -> String {
        let name = |node: Node| match node {
            Node::Release(place) => self.label(steps, place),
            Node::Job(place) => steps.id(self.subproblem.arrivals.order[place].job).into(),
        };
        let next = |pair: &[Node]| {
            format!(" → {}{}", if goes_back(pair[0], pair[1]) { "back to " } else { "" }, name(pair[1]))
        };
        let later: String = path.windows(2).take(MOST_STOPS - 1).map(next).collect();
        format!("path {}{later}{}", name(path[0]), if path.len() > MOST_STOPS { " …" } else { "" })
    }

    fn release(&self, place: usize) -> f64 {
        self.subproblem.arrivals.order.get(place).map_or(f64::INFINITY, |arrival| arrival.release)
    }

    fn label(&self, steps: &Steps, place: usize) -> String {
        if self.release(place).is_finite() { steps.time(self.release(place)) } else { "end".into() }
    }

    /// What it adds to the cost of the job at a place, to be over by the release at another.
    fn cost(&self, place: usize, target: u32) -> f64 {
        let job = self.subproblem.arrivals.order[place].job;
        let cost = |until: f64| self.subproblem.best(job, until).map_or(f64::INFINITY, |choice| choice.cost);
        (cost(self.release(target as usize)) - cost(f64::INFINITY)).max(0.0)
    }

    /// A node for each release, and the arcs of the jobs between them. The arcs in which two flows differ are the path.
    fn network(&self, steps: &Steps, before: &Snapshot, after: &Snapshot) -> Network {
        let (order, shown) = (&self.subproblem.arrivals.order, before.returns.len().min(MOST_ROWS));
        let emphasis = |before: u32, after: u32| match after.cmp(&before) {
            Ordering::Greater => Emphasis::Current,
            Ordering::Less => Emphasis::Dropped,
            Ordering::Equal if after > 0 => Emphasis::Used,
            Ordering::Equal => Emphasis::Faint,
        };
        let vertex = |place: usize| Vertex {
            label: self.label(steps, place),
            job: order.get(place).map(|arrival| arrival.job),
            captions: order.get(place).map(|arrival| steps.id(arrival.job).into()).into_iter().collect(),
            link: (place < order.len()).then(|| emphasis(before.waiting[place], after.waiting[place])),
        };
        let edge = |from: usize, to: u32| {
            let [was, is] = [before, after].map(|flow| u32::from(flow.returns[from] == Some(to)));
            Edge { from, to: to as usize, label: brief(self.cost(from, to)), emphasis: emphasis(was, is) }
        };
        let edges = (0..shown).flat_map(|from| self.windows.targets(from).iter().map(move |&to| edge(from, to)));
        // On a long time line only the arcs in use are drawn.
        let edges = edges
            .filter(|edge| edge.to <= shown && (order.len() <= MOST_WITH_ALL_ARCS || edge.emphasis != Emphasis::Faint));
        Network {
            title: "A node for each release: its job's arcs above, and waiting to the right".into(),
            vertices: (0..=shown).map(vertex).collect(),
            edges: edges.collect(),
            legend: &[
                (Emphasis::Current, "this path"),
                (Emphasis::Dropped, "taken back"),
                (Emphasis::Used, "earlier flow"),
                (Emphasis::Faint, "unused"),
            ],
            omitted: order.len() - shown,
        }
    }

    /// The empty network, with the arcs of the job that has the most. `None` if no job has any.
    fn network_step(&self, steps: &Steps, empty: &Snapshot) -> Option<Step> {
        let place =
            (0..empty.returns.len().min(MOST_ROWS)).rev().max_by_key(|&place| self.windows.targets(place).len())?;
        let (job, target) = (self.subproblem.arrivals.order[place].job, *self.windows.targets(place).first()?);
        let text = "A machine at a release either waits for the next one, or takes that job and is back at a later one. The reward for taking a job is its fee for rejection, or else more than any cost.";
        let step = Step::new(ARCS, text, self.network(steps, empty, empty));
        let cost = |until: f64| self.subproblem.best(job, until).map(|choice| choice.cost);
        let (id, by, hurried, alone) = (
            steps.id(job),
            self.label(steps, target as usize),
            cost(self.release(target as usize))?,
            cost(f64::INFINITY)?,
        );
        Some(step.working(working!(
            "{id} by {by}, less {id} alone: {} − {} = {}",
            hurried,
            alone,
            self.cost(place, target)
        )))
    }

    fn path_cost(&self, before: &Snapshot, after: &Snapshot) -> String {
        let changed = |flow: &Snapshot| -> Vec<f64> {
            let places = (0..flow.returns.len()).filter(|&place| before.returns[place] != after.returns[place]);
            places.filter_map(|place| Some(self.cost(place, flow.returns[place]?))).collect()
        };
        let (added, removed) = (changed(after), changed(before));
        let refund = if removed.is_empty() { String::new() } else { format!(" − {}", bracketed(removed.clone())) };
        format!(
            "its arcs add: {}{refund} = {}",
            sum(added.clone()),
            brief(added.iter().sum::<f64>() - removed.iter().sum::<f64>())
        )
    }

    /// Each machine's jobs, and under them those that have no machine yet.
    fn lanes(&self, plan: &Plan, left: &[usize], axis: Axis) -> Diagram {
        let mut diagram = Diagram { axis, muted_name: "not taken", ..scenes::machines(plan) };
        let untaken = |&job: &usize| {
            let release = self.subproblem.release(job);
            let duration = self.subproblem.best(job, f64::INFINITY).map_or(0.0, |choice| choice.mode.duration);
            Row::of_job(self.subproblem.arrivals.instance(), job).bar(release, release + duration, Fill::Muted)
        };
        let others = Diagram::new(axis, left, untaken);
        diagram.rows.extend(others.rows);
        diagram.omitted += others.omitted;
        diagram
    }
}

/// The cost of a job that has to be over by a time.
fn window_working(steps: &Steps, subproblem: Subproblem, job: usize, until: f64) -> Option<String> {
    let (choice, release, id) = (subproblem.best(job, until)?, subproblem.release(job), steps.id(job));
    let energy = subproblem.problem().energy(&choice.mode, release);
    let window = if until.is_finite() { format!("by {}", steps.time(until)) } else { "alone".into() };
    let (speed, service) = (choice.mode.pace.speed(steps.instance), choice.cost - subproblem.price * energy);
    Some(working!(
        "{id} {window} at {}: service + price × energy = {} + {} × {} = {}",
        speed,
        service,
        subproblem.price,
        energy,
        choice.cost
    ))
}
