//! A plan's jobs by start, with only the columns that say something.

use super::layout::{MOST_ROWS, table};
use crate::chart::{Timeline, Units};
use crate::files::counted;
use crate::model::number::Ordered;
use crate::model::{Cell, Instance, Objective, Plan, Speeds, no_later};

/// A gap or a delay this short is rounding.
const SLIVER: f64 = 1e-9;

pub fn timetable(instance: &Instance, plan: &Plan, timeline: &Timeline, width: usize) -> Vec<String> {
    let key =
        |&job: &usize| [plan.start(job), plan.completion(job)].map(|time| Ordered::new(time.unwrap_or(f64::INFINITY)));
    let mut order: Vec<usize> = (0..plan.job_count()).collect();
    if order.len() > MOST_ROWS {
        order.select_nth_unstable_by_key(MOST_ROWS, key);
        order.truncate(MOST_ROWS);
    }
    order.sort_by_key(|job| (key(job), *job));
    let spec = instance.spec();
    let is_on_the_clock = spec.origin.is_some() || (spec.tariff.is_some() && spec.time_unit.is_some());
    let times =
        order.iter().flat_map(|&job| [plan.start(job), plan.completion(job), instance.jobs()[job].deadline]).flatten();
    let (first, last) = times.fold((f64::INFINITY, 0.0f64), |(first, last), time| (first.min(time), last.max(time)));
    let rows = Rows { instance, plan, timeline, units: Units::of(spec).over(first, last), is_on_the_clock };
    let cells: Vec<_> = order.iter().map(|&job| rows.row(job)).collect();
    let is_filled = |&column: &usize| cells.iter().any(|row| row[column].1 != Cell::Empty);
    let kept: Vec<usize> = (0..cells[0].len()).filter(is_filled).collect();
    let columns: Vec<String> = kept.iter().map(|&column| cells[0][column].0.to_owned()).collect();
    let cells: Vec<Vec<Cell>> =
        cells.iter().map(|row| kept.iter().map(|&column| row[column].1.clone()).collect()).collect();
    let day = spec.origin.as_ref().filter(|_| first.is_finite()).map(|origin| {
        format!(
            "from {} to {}, {}",
            spec.clock(first),
            spec.clock(plan.makespan()),
            crate::files::clock::zone_label(origin.time_zone())
        )
    });
    day.into_iter().chain(table(&columns, &cells, plan.job_count(), "csv", width)).collect()
}

struct Rows<'r> {
    instance: &'r Instance,
    plan: &'r Plan,
    timeline: &'r Timeline,
    units: Units,
    is_on_the_clock: bool,
}

impl Rows<'_> {
    fn row(&self, job: usize) -> Vec<(&'static str, Cell)> {
        let Self { instance, plan, units, .. } = self;
        let (spec, own, runs) = (instance.spec(), &instance.jobs()[job], plan.runs_of(job));
        let shown = |value: Option<f64>| value.filter(|value| value.is_finite() && !runs.is_empty());
        let number = |value: Option<f64>| shown(value).map_or(Cell::Empty, Cell::Number);
        let words = |value: Option<f64>, spell: &dyn Fn(f64) -> String| {
            shown(value).map_or(Cell::Empty, |value| Cell::Text(spell(value)))
        };
        let time = |time: Option<f64>| {
            if self.is_on_the_clock { words(time, &|time| units.moment(time)) } else { number(time) }
        };
        let on_the_clock = |value: Option<f64>| value.filter(|_| self.is_on_the_clock);

        let has_choice =
            instance.machine_count() > 1 && !(spec.machines.len() == 1 && instance.machine().is_unlimited());
        let machines = runs.iter().filter(|_| has_choice).map(|run| match instance.machine_at(run.machine) {
            kind if kind.is_unlimited() => kind.name.clone().unwrap_or_default(),
            _ => instance.machine_name(run.machine),
        });
        let mode =
            runs.first().and_then(|run| Some((run.point?, own.mode(run.point)?))).filter(|_| own.modes.len() > 1);
        let mode = mode.map(|(index, mode)| mode.name.clone().unwrap_or_else(|| index.to_string()));
        let points = runs.iter().filter(|_| own.modes.is_empty()).filter_map(|run| {
            match &instance.machine_at(run.machine).speeds {
                Speeds::Points(points) => points[run.point?].name.clone(),
                _ => None,
            }
        });
        let has_speeds = (0..spec.machines.len())
            .any(|kind| !matches!(instance.points_of(kind), [only] if only.speed == 1.0))
            || plan.speedup > 1.0;
        let held = |name: &str| {
            let amount =
                runs.first().map(|run| instance.amount_of(job, instance.kind_of(run.machine), run.point, name));
            number(amount.filter(|&amount| amount > 0.0))
        };
        let costs = instance.job_costs(plan, job);
        let energy = if spec.site.is_some() { self.timeline.energy_of(plan, job) } else { costs.energy };
        vec![
            ("job", Cell::Text(own.id.clone())),
            ("work", number(plan.drawn_work.as_ref().map(|drawn| drawn[job]))),
            ("machine", distinct(machines.collect())),
            ("start", time(plan.start(job))),
            ("end", time(plan.completion(job))),
            (
                "takes",
                words(on_the_clock(Some(runs.iter().map(|run| run.end - run.start).sum())), &|length| {
                    units.length(length)
                }),
            ),
            ("deadline", time(on_the_clock(own.deadline))),
            ("cores", held("cores")),
            ("gpus", held("gpus")),
            ("mode", mode.map_or(Cell::Empty, Cell::Text)),
            ("speed", number(plan.mean_speed(job).filter(|_| has_speeds && own.modes.is_empty()))),
            ("point", distinct(points.collect())),
            ("service", number(Some(costs.service).filter(|_| spec.objective != Objective::None))),
            ("energy", number(Some(energy).filter(|_| !units.is_money()))),
            ("cost", words(Some(energy).filter(|_| units.is_money()), &|cost| units.amount(cost))),
            ("", self.remark(job)),
        ]
    }

    fn remark(&self, job: usize) -> Cell {
        let (own, runs) = (&self.instance.jobs()[job], self.plan.runs_of(job));
        let late = own.due.zip(self.plan.completion(job)).map(|(due, end)| end - due).filter(|&late| late > SLIVER);
        let overdue = own.deadline.zip(self.plan.completion(job)).filter(|&(deadline, end)| !no_later(end, deadline));
        let overdue = overdue.map(|(deadline, end)| end - deadline);
        match (runs.windows(2).filter(|pair| pair[1].start > pair[0].end + SLIVER).count(), late) {
            _ if runs.is_empty() => Cell::Text("rejected".into()),
            _ if let Some(overdue) = overdue => Cell::Text(format!("{} past its deadline", self.units.length(overdue))),
            _ if own.running => Cell::Text("running".into()),
            (_, Some(late)) => Cell::Text(format!("{} late", self.units.length(late))),
            (0, None) => Cell::Empty,
            (pauses, None) => Cell::Text(counted(pauses, "pause")),
        }
    }
}

fn distinct(mut names: Vec<String>) -> Cell {
    names.sort();
    names.dedup();
    if names.is_empty() { Cell::Empty } else { Cell::Text(names.join("+")) }
}
