//! The tree of `exact`'s walkthrough on one machine: partial plans grow a job at a time, and most are cut.
//!
//! It is the engine's DP over sets of jobs with the simplest floor, so that every number can be checked by hand. The engine
//! cuts by a Lagrangian bound, and often proves a small instance before it has any tree.

use rustc_hash::FxHashMap;

use crate::algorithm::Outcome;
use crate::algorithm::walkthrough::{
    Axis, Diagram, Emphasis, Fill, Lesson, Row, Step, Steps, Tree, TreeNode, Walked, added, count, scenes, working,
};
use crate::control::Control;
use crate::model::Feature::{Deadlines, Degree, JobCosts, Penalties, Precedence, Releases, SeveralSpeeds};
use crate::model::{Instance, OPTIMAL_GAP, Run, gap, no_later};

const MOST_JOBS: usize = 12;
/// No layer is begun beyond this many nodes.
const MOST_NODES: usize = 20_000;

const SEARCH: &str = "find a good plan by search, and call its total U";
const EXTEND: &str = "extend each partial plan by each job that may come next, at each speed";
const FLOOR: &str = "cut it if its cost + each other job's least cost if that ran next > U";
const DOMINATE: &str = "cut it if another with the same jobs ends no later and costs no more";

const LESSON: Lesson = Lesson {
    problem: "Find the best order and speeds on one machine, and prove it. There are n! orders, so whole families of them must be \
              ruled out at once.",
    guarantee: "Optimal",
    conditions: "it ends within the time limit",
    source: "Dynamic programming over sets of jobs, cut by bounds. The solver's own bound is stronger than the one shown",
    goal: "minimise service + price × energy",
    method: &[SEARCH, EXTEND, FLOOR, DOMINATE],
};

pub fn applies(instance: &Instance) -> bool {
    instance.uses_only(&[SeveralSpeeds, JobCosts, Penalties, Degree, Deadlines, Precedence, Releases]).is_ok()
        && instance.objective().is_weighted_sum()
        && (1..=MOST_JOBS).contains(&instance.jobs().len())
}

#[derive(Clone, Copy, PartialEq)]
enum Fate {
    Kept,
    AboveFloor,
    /// The node that makes it needless.
    Dominated(usize),
}

/// A partial plan, by its last run.
struct Node {
    /// `None` for a first job.
    parent: Option<usize>,
    run: Run,
    /// The jobs in it, as bits.
    done: u32,
    cost: f64,
    floor: f64,
    fate: Fate,
}

struct Search<'a> {
    instance: &'a Instance,
    upper: f64,
    nodes: Vec<Node>,
}

impl Search<'_> {
    /// Each way to run a job next, with its cost. That is infinite if it misses the deadline.
    fn ways(&self, job: usize, free: f64) -> impl Iterator<Item = (Run, f64)> {
        let (instance, own) = (self.instance, &self.instance.jobs()[job]);
        instance.allowed_points(job).map(move |point| {
            let (start, speed) = (free.max(own.release), instance.points()[point].speed);
            let run = Run { job, machine: 0, start, end: start + own.work / speed, speed, point: Some(point) };
            let cost = instance.service_term(job, run.end) + instance.energy_price() * instance.run_energy(&run, 1.0);
            (run, if own.deadline.is_none_or(|deadline| no_later(run.end, deadline)) { cost } else { f64::INFINITY })
        })
    }

    fn others(&self, done: u32) -> impl Iterator<Item = usize> + use<> {
        (0..self.instance.jobs().len()).filter(move |job| done >> job & 1 == 0)
    }

    /// The least cost of each other job, if it ran next.
    fn least_costs(&self, done: u32, free: f64) -> impl Iterator<Item = f64> {
        self.others(done).map(move |job| self.ways(job, free).map(|way| way.1).fold(f64::INFINITY, f64::min))
    }

    /// Adds the children of these nodes, and cuts what it can of them.
    fn add_layer(&mut self, parents: &[Option<usize>]) {
        let (first, mut children) = (self.nodes.len(), Vec::new());
        for &parent in parents {
            let (done, free, before) =
                parent.map_or((0, 0.0, 0.0), |at| (self.nodes[at].done, self.nodes[at].run.end, self.nodes[at].cost));
            let ready = self
                .others(done)
                .filter(|&job| self.instance.graph().predecessors(job).all(|earlier| done >> earlier & 1 == 1));
            for (run, own) in ready.flat_map(|job| self.ways(job, free)) {
                let (done, cost) = (done | 1 << run.job, before + own);
                let floor = cost + self.least_costs(done, run.end).sum::<f64>();
                let is_above = floor.is_infinite() || gap(floor, self.upper) > OPTIMAL_GAP;
                children.push(Node {
                    parent,
                    run,
                    done,
                    cost,
                    floor,
                    fate: if is_above { Fate::AboveFloor } else { Fate::Kept },
                });
            }
        }
        self.nodes.extend(children);
        let mut kept: Vec<usize> = (first..self.nodes.len()).filter(|&at| self.nodes[at].fate == Fate::Kept).collect();
        kept.sort_by(|&a, &b| {
            self.nodes[a]
                .run
                .end
                .total_cmp(&self.nodes[b].run.end)
                .then(self.nodes[a].cost.total_cmp(&self.nodes[b].cost))
        });
        // By set of jobs: the cheapest node among those that end no later.
        let mut cheapest = FxHashMap::default();
        for at in kept {
            match cheapest
                .get(&self.nodes[at].done)
                .copied()
                .filter(|&rival: &usize| self.nodes[rival].cost <= self.nodes[at].cost)
            {
                Some(rival) => self.nodes[at].fate = Fate::Dominated(rival),
                None => _ = cheapest.insert(self.nodes[at].done, at),
            }
        }
    }

    /// The newest layer, which begins at `first`, under the nodes that were kept before it.
    fn tree(&self, steps: &Steps, first: usize, current: usize) -> Tree {
        let (mut nodes, mut place_of) =
            (vec![TreeNode { label: "no job yet".into(), ..TreeNode::default() }], vec![0; self.nodes.len()]);
        for (at, node) in self.nodes.iter().enumerate().filter(|(at, node)| *at >= first || node.fate == Fate::Kept) {
            let (id, verdict) = (
                steps.id(node.run.job),
                match node.fate {
                    Fate::Kept => working!("floor {}", node.floor),
                    Fate::AboveFloor if node.floor.is_finite() => working!("floor {} > U", node.floor),
                    Fate::AboveFloor => "a deadline is lost".into(),
                    Fate::Dominated(_) => "dominated".into(),
                },
            );
            let emphasis = match node.fate {
                _ if at == current => Emphasis::Current,
                _ if self.nodes[current].fate == Fate::Dominated(at) => Emphasis::Used,
                Fate::Kept => Emphasis::Plain,
                _ => Emphasis::Dropped,
            };
            let cost = if node.cost.is_finite() { working!("costs {}, ", node.cost) } else { String::new() };
            place_of[at] = nodes.len();
            let (parent, label) =
                (Some(node.parent.map_or(0, |parent| place_of[parent])), working!("{id} at speed {}", node.run.speed));
            nodes.push(TreeNode { parent, label, note: working!("ends {}, {cost}{verdict}", node.run.end), emphasis });
        }
        let legend =
            &[(Emphasis::Current, "worked out above"), (Emphasis::Used, "its rival"), (Emphasis::Dropped, "cut")];
        Tree { title: working!("Partial plans, against U = {}", self.upper), nodes, legend }
    }

    /// A partial plan, and the other jobs as the floor takes them: all starting next.
    fn diagram(&self, current: usize, axis: Axis) -> Diagram {
        let path: Vec<&Node> =
            std::iter::successors(Some(current), |&at| self.nodes[at].parent).map(|at| &self.nodes[at]).collect();
        let own = path.iter().rev().map(|node| (node.run, Fill::Solid));
        let cheapest = |job: usize| self.ways(job, path[0].run.end).min_by(|a, b| a.1.total_cmp(&b.1));
        let others = self.others(path[0].done).filter_map(cheapest).map(|(run, _)| (run, Fill::Muted));
        let row = |(run, fill): (Run, Fill)| {
            Row::of_job(self.instance, run.job).runs([&run], fill).note(working!("speed {}", run.speed))
        };
        let mut diagram = Diagram { muted_name: "as if it ran next", ..Diagram::new(axis, own.chain(others), row) };
        diagram.axis.to = diagram.rows.iter().flat_map(|row| &row.bars).map(|bar| bar.to).fold(axis.to, f64::max);
        diagram
    }

    /// Tells of the newest layer by one of its nodes: a dominated one, or else one that its floor cuts, or else the best.
    fn layer_step(&self, steps: &Steps, first: usize, axis: Axis) -> Option<Step> {
        let with = |test: fn(&Node) -> bool| (first..self.nodes.len()).filter(move |&at| test(&self.nodes[at]));
        let lowest =
            |test: fn(&Node) -> bool| with(test).min_by(|&a, &b| self.nodes[a].floor.total_cmp(&self.nodes[b].floor));
        let (kept, depth) =
            (with(|node| node.fate == Fate::Kept).count(), self.nodes.last()?.done.count_ones() as usize);
        let cut = lowest(|node| matches!(node.fate, Fate::Dominated(_)))
            .or(lowest(|node| node.fate == Fate::AboveFloor && node.floor.is_finite()));
        let current = cut.filter(|_| depth < self.instance.jobs().len()).or(lowest(|node| node.fate == Fate::Kept))?;
        let (node, id) = (&self.nodes[current], steps.id(self.nodes[current].run.job));
        let floor =
            format!("floor = {}", added([node.cost].into_iter().chain(self.least_costs(node.done, node.run.end))));
        let (line, verdict, working) = match node.fate {
            Fate::Kept => (EXTEND, "has the lowest floor", working!("{floor} ≤ {}", self.upper)),
            Fate::AboveFloor => (FLOOR, "cannot beat U, however it goes on", working!("{floor} > {}", self.upper)),
            Fate::Dominated(rival) => {
                let rival = &self.nodes[rival];
                let working =
                    working!("ends: {} ≤ {}; costs: {} ≤ {}", rival.run.end, node.run.end, rival.cost, node.cost);
                (DOMINATE, "has a rival that can do all that it can", working)
            }
        };
        let (plans, jobs) = (count(self.nodes.len() - first, "way"), count(depth, "job"));
        let text = format!(
            "Of {plans} to have {jobs} done, it keeps {kept}. The marked one, which ends with {id}, {verdict}."
        );
        Some(
            Step::new(line, text, self.tree(steps, first, current))
                .beside(self.diagram(current, axis))
                .working(working),
        )
    }
}

pub fn of_outcome(instance: &Instance, outcome: &Outcome, control: &Control) -> Walked {
    let (plan, mut steps) = (Steps::plan_of(outcome)?, Steps::new(instance, &LESSON));
    steps.add(steps.plan(
        SEARCH,
        "The search has found this plan, and it remains to rule out all others",
        plan,
        None,
    )?);
    let mut search = Search { instance, upper: instance.costs(plan).total, nodes: Vec::new() };
    let (mut parents, axis, mut layers) = (vec![None], scenes::plan(instance, plan).axis, 0);
    while layers < instance.jobs().len() && search.nodes.len() <= MOST_NODES && !control.is_cancelled() {
        let first = search.nodes.len();
        search.add_layer(&parents);
        steps.list.extend(search.layer_step(&steps, first, axis));
        parents = (first..search.nodes.len()).filter(|&at| search.nodes[at].fate == Fate::Kept).map(Some).collect();
        layers += 1;
    }
    let least = parents.iter().flatten().map(|&at| search.nodes[at].cost).fold(f64::INFINITY, f64::min);
    let lead = match layers == instance.jobs().len() {
        true => working!(
            "The tree is complete with {} nodes, and its cheapest whole plan costs {}",
            search.nodes.len() as f64,
            least
        ),
        false => "With this simple floor the tree grows too large, so the solver's own bound takes over".into(),
    };
    steps.end(&lead, outcome)
}
