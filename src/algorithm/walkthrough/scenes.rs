//! The pictures that several algorithms share: the jobs, a plan, and a plan under way.

use super::diagram::{Axis, Diagram, Fill, Graph, MOST_ROWS, Row, Trace};
use super::pictures::{Edge, Emphasis, Entry, Network, Table, Vertex};
use super::words::brief;
use crate::model::number::Ordered;
use crate::model::{Feature, Instance, Job, Objective, Plan, Run};

fn has_one_speed(instance: &Instance) -> bool {
    !instance.has(Feature::SeveralSpeeds) && !instance.has(Feature::SpeedRange)
}

/// A job's row with its window, and its due time where that counts.
fn row(instance: &Instance, job: usize) -> Row {
    let is_counted = matches!(instance.objective(), Objective::Tardiness | Objective::Lateness);
    Row { mark: instance.jobs()[job].due.filter(|_| is_counted), ..Row::with_window(instance, job) }
}

/// The diagram over all that its rows hold, with the prices under it where there are any.
fn fitted(instance: &Instance, diagram: Diagram) -> Diagram {
    let ends = diagram.rows.iter().flat_map(|row| row.bars.iter().map(|bar| bar.to).chain(row.mark));
    let end = ends.filter(|end| end.is_finite()).fold(diagram.axis.to, f64::max);
    let graph = Trace::prices(instance, end).map(Graph::area).or(diagram.graph);
    Diagram { axis: Axis::time(0.0, end), graph, mark_name: "due", ..diagram }
}

/// Each job from its release on, at speed 1, as if it had a machine to itself. The bars are muted, since this is no plan.
pub fn jobs(instance: &Instance) -> Diagram {
    /// The prices are drawn for at most this many times as long as all jobs take, one after another.
    const MOST_STRETCH: f64 = 2.0;
    let kinds = || (0..instance.spec().machines.len()).map(|kind| instance.machines_of(kind));
    let time = |job: usize| {
        let machines = kinds().flat_map(|machines| machines.take(instance.jobs()[job].times.len().max(1)));
        let time = machines.map(|machine| instance.time_on(job, machine)).fold(f64::INFINITY, f64::min);
        if time.is_finite() { time } else { 0.0 }
    };
    let all = 0..instance.jobs().len();
    // At speed 1 a bar may cover its whole window, so the deadline gets the mark where no due time has it.
    let marks_due = all.clone().take(MOST_ROWS).any(|job| row(instance, job).mark.is_some());
    let own = |job: usize| {
        let own = &instance.jobs()[job];
        let weight = if instance.objective().is_weighted_sum() {
            format!(", weight {}", brief(own.weight))
        } else {
            String::new()
        };
        let row = row(instance, job)
            .bar(own.release, own.release + time(job), Fill::Muted)
            .note(format!("work {}{weight}", brief(time(job))));
        if marks_due { row } else { Row { mark: own.deadline, ..row } }
    };
    let priced = instance.prices().map(|prices| prices.cycle().min(MOST_STRETCH * all.clone().map(time).sum::<f64>()));
    Diagram {
        mark_name: if marks_due { "due" } else { "deadline" },
        muted_name: "the job alone, at speed 1",
        ..fitted(instance, Diagram::new(Axis::time(0.0, priced.unwrap_or(0.0)), all, own))
    }
}

/// A row for each job by start, or for each machine where jobs are many, over the prices or else the speed.
pub fn plan(instance: &Instance, plan: &Plan) -> Diagram {
    let has_lanes = plan.runs().iter().any(|run| run.machine > 0);
    let by_job = |job: usize| {
        let mut machines: Vec<usize> = plan.runs_of(job).iter().map(|run| run.machine).collect();
        machines.sort_unstable();
        machines.dedup();
        let names: Vec<String> = machines.iter().map(|machine| format!("m{machine}")).collect();
        let place = match () {
            () if machines.is_empty() => Some("rejected".into()),
            () => (has_lanes && !instance.has(Feature::UnlimitedMachines)).then(|| names.join("+")),
        };
        let speed = plan.mean_speed(job).filter(|_| !has_one_speed(instance) || plan.speedup > 1.0);
        let facts: Vec<String> =
            place.into_iter().chain(speed.map(|speed| format!("speed {}", brief(speed)))).collect();
        row(instance, job).runs(plan.runs_of(job), Fill::Solid).note(facts.join(", "))
    };
    let rows = match plan.job_count() <= MOST_ROWS {
        true => Diagram::new(Axis::time(0.0, plan.makespan()), plan.order(instance), by_job),
        false => machines(plan),
    };
    let speed = (!has_lanes && !has_one_speed(instance)).then(|| Graph::area(Trace::speed(plan.runs())));
    fitted(instance, Diagram { graph: speed, ..rows })
}

pub fn machines(plan: &Plan) -> Diagram {
    let row = |(machine, runs): (usize, Vec<&Run>)| Row::named(format!("m{machine}")).runs(runs, Fill::Solid);
    Diagram::new(Axis::time(0.0, plan.makespan()), plan.lanes().into_iter().enumerate(), row)
}

/// The parts of these runs that lie between two times.
fn between(runs: &[Run], from: f64, to: f64) -> Vec<Run> {
    let cut = |run: &Run| Run { start: run.start.max(from), end: run.end.min(to), ..*run };
    runs.iter().map(cut).filter(|run| run.end > run.start).collect()
}

/// A plan on one machine as an online rule knows it at `now`: the jobs that have arrived, what has run, and what runs
/// from now to `next`. Where jobs are many, it shows those that have not been done for long.
pub fn under_way(instance: &Instance, plan: &Plan, now: f64, next: f64) -> Diagram {
    let jobs = instance.jobs();
    let mut known: Vec<usize> = (0..jobs.len()).filter(|&job| jobs[job].release <= now).collect();
    known.sort_by_key(|&job| Ordered::new(-plan.completion(job).unwrap_or(0.0).min(now.next_up())));
    let omitted = known.split_off(known.len().min(MOST_ROWS)).len();
    known.sort_by_key(|&job| (Ordered::new(jobs[job].release), job));
    let end_of = |job: usize| jobs[job].deadline.or(plan.completion(job)).unwrap_or(0.0);
    let axis = match jobs.len() <= MOST_ROWS {
        true => Axis::time(0.0, (0..jobs.len()).map(end_of).fold(0.0, f64::max)),
        false => Axis::time(
            known.first().map_or(0.0, |&job| jobs[job].release),
            known.iter().map(|&job| end_of(job)).fold(now, f64::max),
        ),
    };
    let own = |job: usize| {
        let (runs, own) = (plan.runs_of(job), &jobs[job]);
        let left: f64 = between(runs, now, f64::INFINITY).iter().map(|run| (run.end - run.start) * run.speed).sum();
        let row =
            Row::of_job(instance, job).bar(own.release, own.deadline.unwrap_or(end_of(job).min(next)), Fill::Faint);
        let row = row.runs(&between(runs, now, next), Fill::Muted).runs(&between(runs, 0.0, now), Fill::Solid);
        row.note(if left > 0.0 { format!("{} left", brief(left)) } else { "done".into() })
    };
    Diagram {
        now: Some(now),
        omitted,
        muted_name: "runs next",
        faint_name: if instance.has(Feature::Deadlines) { "window" } else { "waits" },
        graph: Some(Graph::area(Trace::speed(&between(plan.runs(), axis.from, next.min(axis.to))))),
        ..Diagram::new(axis, known, own)
    }
}

/// Each time at which jobs arrive, with those jobs and the time of the next arrival.
pub fn arrivals(instance: &Instance) -> Vec<(f64, Vec<usize>, f64)> {
    let release = |job: usize| instance.jobs()[job].release;
    let mut order: Vec<usize> = (0..instance.jobs().len()).collect();
    order.sort_by_key(|&job| Ordered::new(release(job)));
    let groups: Vec<&[usize]> = order.chunk_by(|&a, &b| release(a) == release(b)).collect();
    let next = |index: usize| groups.get(index + 1).map_or(f64::INFINITY, |group| release(group[0]));
    groups.iter().enumerate().map(|(index, group)| (release(group[0]), group.to_vec(), next(index))).collect()
}

/// A bar for each job, as long as its value.
pub fn values(instance: &Instance, name: &'static str, order: &[usize], value: impl Fn(usize) -> f64) -> Diagram {
    let axis = Axis::quantity(name, order.iter().take(MOST_ROWS).map(|&job| value(job)));
    let row = |&job: &usize| {
        Row::of_job(instance, job).bar(0.0, value(job).min(axis.to), Fill::Solid).note(brief(value(job)))
    };
    Diagram::new(axis, order, row)
}

/// All jobs in the file's order; but where they do not all get a row, these first.
pub fn featuring(job_count: usize, featured: &[usize]) -> Vec<usize> {
    let mut is_other = vec![true; job_count];
    featured.iter().filter(|_| job_count > MOST_ROWS).for_each(|&job| is_other[job] = false);
    let mut order: Vec<usize> = (0..job_count).collect();
    order.sort_by_key(|&job| is_other[job]);
    order
}

/// The numbers of each job that count in this instance.
pub fn job_table(instance: &Instance) -> Table {
    type Column = (&'static str, fn(&Job) -> f64);
    let has_factors = !has_one_speed(instance) || instance.jobs().iter().any(|job| job.energy != 1.0);
    let columns: [(bool, Column); 7] = [
        (instance.jobs().iter().any(|job| job.work > 0.0), ("work", |job| job.work)),
        (instance.objective().is_weighted_sum(), ("weight", |job| job.weight)),
        (has_factors, ("energy factor", |job| job.energy)),
        (instance.has(Feature::Releases), ("release", |job| job.release)),
        (instance.jobs().iter().any(|job| job.due.is_some()), ("due", |job| job.due.unwrap_or(f64::NAN))),
        (instance.has(Feature::Deadlines), ("deadline", |job| job.deadline.unwrap_or(f64::NAN))),
        (instance.has(Feature::Rejection), ("reject", |job| job.reject.unwrap_or(f64::NAN))),
    ];
    let columns: Vec<Column> = columns.into_iter().filter(|column| column.0).map(|column| column.1).collect();
    let timed = instance.jobs().iter().map(|job| job.times.len()).max().unwrap_or(0).min(MOST_ROWS);
    let names = ["job"].into_iter().chain(columns.iter().map(|column| column.0)).map(String::from);
    let has_edges = instance.has(Feature::Precedence);
    let names =
        names.chain((0..timed).map(|machine| format!("on m{machine}"))).chain(has_edges.then(|| "after".into()));
    let entries = |job: usize| {
        let own = &instance.jobs()[job];
        let times = (0..timed).map(|machine| own.times.get(machine).copied().unwrap_or(f64::NAN));
        let earlier: Vec<&str> =
            instance.graph().predecessors(job).map(|before| &*instance.jobs()[before].id).collect();
        let numbers = columns.iter().map(|column| column.1(own)).chain(times).map(Entry::number);
        numbers.chain(has_edges.then(|| Entry::text(earlier.join(", ")))).collect::<Vec<_>>()
    };
    Table::new("The jobs", names, &[]).with_jobs(instance, &featuring(instance.jobs().len(), &[]), entries)
}

/// When each job runs in a plan, and what it adds to the total where the total is a sum over jobs.
pub fn timetable(instance: &Instance, plan: &Plan) -> Table {
    let has_own_energy = !instance.is_slot_billed() && !instance.has_shared_bill();
    let columns = [
        ("start", true),
        ("end", true),
        ("service", instance.objective().is_weighted_sum()),
        ("energy", has_own_energy),
    ];
    let entries = |job: usize| {
        let (costs, [start, end]) = (instance.job_costs(plan, job), [plan.start(job), plan.completion(job)]);
        let values = [start.unwrap_or(f64::NAN), end.unwrap_or(f64::NAN), costs.service, costs.energy];
        values.into_iter().zip(columns).filter(|(_, column)| column.1).map(|(value, _)| Entry::number(value))
    };
    let names = ["job"].into_iter().chain(columns.iter().filter(|column| column.1).map(|column| column.0));
    Table::new("Job by job", names, &[]).with_jobs(instance, &plan.order(instance), entries)
}

/// The precedence graph, with the jobs in an order that keeps it.
pub fn precedence(
    instance: &Instance,
    title: &str,
    order: &[usize],
    captions: impl Fn(usize) -> Vec<String>,
) -> Network {
    let shown = &order[..order.len().min(MOST_ROWS)];
    let vertex = |&job: &usize| Vertex {
        label: instance.jobs()[job].id.clone(),
        job: Some(job),
        captions: captions(job),
        link: None,
    };
    let edges_into = |to: usize| {
        let places = instance
            .graph()
            .predecessors(shown[to])
            .filter_map(move |before| shown[..to].iter().position(|&job| job == before));
        places.map(move |from| Edge { from, to, ..Edge::default() })
    };
    Network {
        title: title.into(),
        vertices: shown.iter().map(vertex).collect(),
        edges: (0..shown.len()).flat_map(edges_into).collect(),
        legend: &[(Emphasis::Plain, "must end before")],
        omitted: order.len() - shown.len(),
    }
}
