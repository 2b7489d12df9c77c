//! Results as text for a person to read.

mod costs;
mod front;
mod layout;
pub mod replay;
mod timetable;

pub use costs::bill;
pub use front::front;
use layout::{PLOT_HEIGHT, PLOT_WIDTH, heading, page, table, timing};

use crate::chart::{self, Timeline, compact, text};
use crate::model::number::{gap_percent, readable};
use crate::model::{Exhibit, Instance, OPTIMAL_GAP, Quantity, Solution, Status};
use crate::solver::Row;

const GANTT_ROWS: usize = 40;

fn proven_gap(solution: &Solution) -> Option<String> {
    let distance = solution.wide_gap().map(|distance| format!("{} above the proven bound", readable(distance)));
    distance.or_else(|| Some(format!("with a proven gap of {}", gap_percent(solution.gap()?))))
}

/// Overdue time is weighted, so it is a plain length of time only where every deadline has the weight 1.
pub fn overdue(instance: &Instance, amount: f64) -> String {
    let is_weighted = instance.jobs().iter().any(|job| job.deadline.is_some() && job.weight != 1.0);
    instance.spec().span(amount) + if is_weighted { " (weighted)" } else { "" }
}

/// `instance` gives the unit of time, and is missing where solutions of many instances are reported together.
pub fn verdict(instance: Option<&Instance>, solution: &Solution) -> String {
    let status = solution.status.name();
    let claim = match (solution.status, &solution.plan, proven_gap(solution)) {
        (_, None, _) => format!("{status}: {}", solution.reason.as_deref().unwrap_or("no plan was found")),
        (Status::Augmented, Some((plan, _)), _) => {
            format!("{status}: on a machine {} times as fast", compact(plan.speedup))
        }
        (Status::Late, Some((_, costs)), gap) => {
            let is_least = solution.gap().is_some_and(|gap| gap <= OPTIMAL_GAP);
            let proof = if is_least { Some("the least possible".into()) } else { gap };
            format!(
                "{status}: overdue by {}{}",
                instance.map_or(readable(costs.overdue), |instance| overdue(instance, costs.overdue)),
                proof.map_or(String::new(), |it| format!(", {it}"))
            )
        }
        (Status::Feasible, _, Some(gap)) => format!("{status}, {gap}"),
        _ => status.to_owned(),
    };
    let fault = solution.reason.as_ref().filter(|_| solution.plan.is_some());
    let link = if solution.minimised == Quantity::Overdue { "; no plan on time:" } else { ", but" };
    let fault = fault.map(|reason| format!("{link} {reason}"));
    format!("{claim}{} ({})", fault.unwrap_or_default(), timing(solution.stopped, solution.seconds))
}

/// `backup and 2 more miss their deadlines`.
pub fn late_jobs(instance: &Instance, late: &[usize]) -> String {
    const MOST_NAMED: usize = 5;
    let ids: Vec<_> = late.iter().take(MOST_NAMED).map(|&job| text::safe(&instance.jobs()[job].id)).collect();
    let more = if late.len() > ids.len() { format!(" and {} more", late.len() - ids.len()) } else { String::new() };
    format!("{}{more} {}", ids.join(", "), if late.len() == 1 { "misses its deadline" } else { "miss their deadlines" })
}

/// Under a tariff the bill and the timetable come first, since they are what is acted on.
pub fn solution(instance: &Instance, solution: &Solution, log_time: bool, width: usize) -> Vec<String> {
    let mut heading =
        heading(instance, &format!("{}: {}", solution.algorithm, verdict(Some(instance), solution)), width);
    let late: Vec<usize> = solution.plan.iter().flat_map(|(plan, _)| instance.late_jobs(plan)).map(|it| it.0).collect();
    heading.extend(late.first().into_iter().flat_map(|_| text::wrap(&late_jobs(instance, &late), width)));
    let exhibits = solution.exhibits.iter().map(|own| exhibit(own, width));
    let Some((plan, _)) = solution.plan.as_ref().filter(|_| !instance.jobs().is_empty()) else {
        return page([heading].into_iter().chain(exhibits));
    };
    let timeline = Timeline::new(instance, plan);
    let gantt = chart::gantt(instance, plan, log_time.then(|| timeline.scale(true)), width, GANTT_ROWS).lines();
    let (costs, timetable) =
        (costs::breakdown(instance, solution), timetable::timetable(instance, plan, &timeline, width));
    let parts = match bill(instance, solution) {
        Some(bill) => {
            let opening = [bill].into_iter().chain(costs::baseline_remark(instance, solution).map(str::to_owned));
            let opening = opening.flat_map(|line| text::wrap(&text::safe(&line), width)).chain(heading);
            [opening.collect(), timetable, gantt, costs]
        }
        None => [heading, costs, gantt, timetable],
    };
    page(parts.into_iter().chain(exhibits))
}

fn exhibit(exhibit: &Exhibit, width: usize) -> Vec<String> {
    let Exhibit::Table { title, columns, rows } = exhibit else {
        return chart::exhibit(exhibit, width, PLOT_HEIGHT).lines();
    };
    [text::wrap(title, width), table(columns, rows, rows.len(), "json", width)].concat()
}

/// The first exhibit is the table. `instance` is given where there is only one.
pub fn comparison(
    instance: Option<&Instance>,
    outcome: &str,
    rows: &[Row],
    exhibits: &[Exhibit],
    width: usize,
) -> Vec<String> {
    /// A line that the terminal wraps reads better than a column that is cut off.
    const TABLE_WIDTH: usize = 200;
    const MOST_REMARKS: usize = 20;
    let heading = instance.map_or_else(|| text::wrap(outcome, width), |instance| heading(instance, outcome, width));
    let drawn = exhibits.iter().map(|own| match own {
        Exhibit::Table { columns, rows, .. } => chart::table(columns, rows, width.max(TABLE_WIDTH)).lines(),
        chart => chart::exhibit(chart, width.min(PLOT_WIDTH), PLOT_HEIGHT).lines(),
    });
    // Over many instances, an algorithm's first remark of each kind stands for the rest.
    let mut unusual: Vec<&Row> = Vec::new();
    for row in rows.iter().filter(|row| row.solution.reason.is_some() || row.solution.status == Status::Augmented) {
        let kind = |row: &Row| (row.solution.algorithm, row.solution.status, row.scenario.clone());
        if unusual.iter().all(|told| kind(told) != kind(row)) {
            unusual.push(row);
        }
    }
    let remark = |row: &&Row| {
        let names = [row.instance.as_deref(), row.scenario_name(), Some(row.solution.algorithm)];
        let names = names.into_iter().flatten().collect::<Vec<_>>().join(", ");
        text::wrap(&text::safe(&format!("{names}: {}", verdict(instance, &row.solution))), width)
    };
    let mut remarks: Vec<String> = unusual.iter().take(MOST_REMARKS).flat_map(remark).collect();
    remarks.extend((unusual.len() > MOST_REMARKS).then(|| "--format json has the other reasons".into()));
    let mut parts: Vec<Vec<String>> = [heading].into_iter().chain(drawn).collect();
    parts.insert(2, remarks);
    page(parts)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algorithm::{self, Request};
    use crate::control::Control;
    use crate::model::{Job, Spec};
    use crate::solver;

    #[test]
    fn a_gap_above_the_whole_value_is_given_as_a_distance() {
        let instance = Instance::new(Spec { jobs: vec![Job::new("a", 1.0)], ..Spec::default() }).unwrap();
        let solved = algorithm::solve(&instance, solver::DEFAULT, &Request::default(), &Control::unlimited()).unwrap();
        for (value, bound, words) in [
            (0.1, -0.8, "0.9 above the proven bound"),
            (0.0, -2.0, "2 above the proven bound"),
            (2.0, 1.0, "gap of 50%"),
        ] {
            let solution =
                Solution { status: Status::Feasible, expected: Some(value), bound: Some(bound), ..solved.clone() };
            assert!(verdict(None, &solution).contains(words), "{}", verdict(None, &solution));
        }
    }
}
