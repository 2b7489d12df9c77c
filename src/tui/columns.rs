//! The columns of the job table: the job's own keys, and what the plan does with it.

use crate::chart::{Units, compact, mode_name};
use crate::files::TypedTimes;
use crate::files::keys::{Group, JOB, Key, Shape};
use crate::model::{Feature, Job, Spec};
use crate::tui::app::App;
use crate::tui::draft::listing::job_key;
use crate::tui::draft::{Row, Typing, in_units};
use crate::tui::results::explain::{difference, signed};
use crate::tui::results::listing::{PLAN_COLUMNS, PlanColumn};

/// A longer list of predecessors is counted, and only its beginning is spelled.
const MOST_PREDECESSORS: usize = 8;
/// A number that takes more cells is rounded.
const MOST_DIGITS: usize = 6;
/// It stands before an end that is past the job's deadline, as in the Gantt chart.
pub const PAST_DEADLINE: char = '»';

#[derive(Clone, Copy)]
pub enum Column {
    Own(&'static Key<Job>),
    Planned(&'static PlanColumn),
}

impl Column {
    fn named(name: &str) -> Option<Self> {
        job_key(name)
            .map(Self::Own)
            .or_else(|| PLAN_COLUMNS.iter().find(|column| column.name == name).map(Self::Planned))
    }

    /// Those that hold something in this instance; the job's form has the rest. The id is first and the plan's are last.
    pub fn all(app: &App) -> Vec<Self> {
        let (settings, problem) = (&app.state.draft.settings, app.results.problem.as_ref());
        let used = |name: &str| problem.is_some_and(|problem| problem.keys_in_use.contains(&name));
        let has_speeds = |it: &std::sync::Arc<super::results::Problem>| {
            let kinds = 0..it.instance.spec().machines.len();
            let speeds = || kinds.clone().flat_map(|kind| it.instance.points_of(kind)).map(|point| point.speed);
            it.instance.has(Feature::SpeedRange) || speeds().any(|speed| Some(speed) != speeds().next())
        };
        let has_machines =
            settings.machines.len() > 1 || (settings.machines[0].count > 1 && !settings.machines[0].is_unlimited());
        // These lead, since a new job is typed in this order. The other keys follow, those about time first.
        let leading = [
            ("id", true),
            ("state", app.watch.is_some()),
            ("work", settings.sizes.is_none() && (used("work") || !used("times"))),
            ("drawn", settings.sizes.is_some()),
            ("times", used("times")),
            ("weight", settings.objective.is_weighted_sum()),
            ("release", app.watch.is_none() && (used("release") || settings.origin.is_some())),
        ];
        let is_listed = |key: &&Key<Job>| {
            let is_for_scripts = key.name == "command" || (key.group == Group::Running && key.shape != Shape::Number);
            key.group != Group::Pins && !is_for_scripts && leading.iter().all(|(name, _)| *name != key.name)
        };
        let mut others: Vec<&Key<Job>> = JOB.iter().filter(is_listed).collect();
        others.sort_by_key(|key| key.group != Group::Time);
        let is_late = app.results.shown().is_some_and(|shown| !shown.timeline.late.is_empty());
        let planned = [
            ("machine", has_machines),
            ("late", used("due") || is_late),
            ("mode", used("modes")),
            ("speed", problem.is_some_and(has_speeds)),
            ("start", true),
            ("end", true),
            ("moved", app.view.baseline.is_some()),
            ("cost", true),
        ];
        let wanted = leading.into_iter().chain(others.iter().map(|key| (key.name, used(key.name)))).chain(planned);
        wanted.filter(|(_, wanted)| *wanted).filter_map(|(name, _)| Self::named(name)).collect()
    }

    pub fn under_cursor(app: &App) -> Self {
        Self::all(app).into_iter().find(|column| column.name() == app.view.column).unwrap_or(Self::Own(&JOB[0]))
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Own(field) => field.name,
            Self::Planned(column) => column.name,
        }
    }

    /// A job's `energy` is called its power wherever that is in kW.
    pub fn heading(self, settings: &Spec) -> &'static str {
        let is_real = settings.tariff.is_some() || settings.site.is_some() || settings.carbon.is_some();
        if self.name() == "energy" && is_real { "power" } else { self.name() }
    }

    /// What typing in it sets: in a column of the plan, the pin.
    pub fn field(self) -> Option<&'static Key<Job>> {
        match self {
            Self::Own(field) => Some(field),
            Self::Planned(column) => JOB.iter().find(|field| field.name.strip_prefix("pin.") == Some(column.name)),
        }
    }

    pub fn is_text(self) -> bool {
        matches!(self, Self::Own(field) if matches!(field.shape, Shape::Text | Shape::List))
    }

    pub fn cell(self, app: &App, units: &Units, row: &Row) -> String {
        let (job, names) = (&*row.job, app.results.shown().map(|shown| &shown.timeline.names));
        let short = |id: &str| names.map_or(id, |names| names.short(id)).to_owned();
        match self {
            Self::Own(field) if field.name == "id" => short(&job.id),
            Self::Own(field) if field.name == "after" => {
                let first: Vec<String> = job.after.iter().take(MOST_PREDECESSORS).map(|id| short(id)).collect();
                let count =
                    if first.len() < job.after.len() { format!("{} jobs: ", job.after.len()) } else { String::new() };
                format!("{count}{}", first.join(", "))
            }
            Self::Own(field) if field.name == "modes" => {
                (0..job.modes.len()).map(|mode| mode_name(job, mode)).collect::<Vec<_>>().join(", ")
            }
            // What a job's modes replace is shown as the planned mode has it.
            Self::Own(field) if matches!(field.name, "work" | "energy") && !job.modes.is_empty() => {
                let planned = app.results.shown().and_then(|shown| shown.planned.mode(row.key));
                match job.mode(planned) {
                    Some(mode) if field.name == "work" => units.length(mode.duration()),
                    Some(mode) => compact(mode.mean_power()),
                    None => String::new(),
                }
            }
            Self::Own(field) if field.name == "work" && job.has_times() => String::new(),
            Self::Own(field) if matches!(field.name, "pausable" | "min_run") && !(field.is_set)(job) => String::new(),
            Self::Own(field) => in_units(units, field, job).unwrap_or_else(|| {
                let exact = (field.get)(job);
                exact.parse().ok().filter(|_| exact.len() > MOST_DIGITS && !self.is_text()).map_or(exact, compact)
            }),
            Self::Planned(column) => planned_cell(app, column, row),
        }
    }
}

/// As the plan on the screen has them, so that the table and the chart name a time alike.
pub fn units(app: &App) -> Units {
    let is_current = |spec: &Spec| {
        (spec.time_unit, &spec.origin) == (app.state.draft.settings.time_unit, &app.state.draft.settings.origin)
    };
    let shown = app.results.shown().filter(|shown| is_current(shown.planned.instance().spec()));
    shown.map_or_else(|| Units::of(&app.state.draft.settings), |shown| shown.timeline.units.clone())
}

pub fn typing(app: &App) -> Typing {
    Typing { units: units(app), times: TypedTimes::of(&app.state.draft.settings) }
}

/// A key's text for editing.
pub fn editable(app: &App, field: &Key<Job>, job: &Job) -> String {
    let typing = typing(app);
    typing.text(field, job, typing.times.anchor(job, field.name))
}

fn planned_cell(app: &App, column: &PlanColumn, row: &Row) -> String {
    let pin = row.job.pin;
    let is_pinned = match column.name {
        "speed" => pin.speed.is_some(),
        "start" => pin.start.is_some(),
        "machine" => pin.machine.is_some(),
        "mode" => pin.mode.is_some(),
        _ => false,
    };
    let mark = if is_pinned { "pin " } else { "" };
    let Some(shown) = app.results.shown() else { return mark.trim().into() };
    let (units, baseline) = (&shown.timeline.units, app.view.baseline.as_ref().map(|baseline| &baseline.planned));
    let standing = shown.planned.problem.job(row.key).and_then(|job| shown.timeline.standing(job));
    let words = match (column.name, (column.value)(shown, baseline, row.key)) {
        ("state", _) => standing.map_or("", |standing| standing.word).into(),
        ("start", None) if standing.is_none() && shown.planned.problem.job(row.key).is_some() => "rejected".into(),
        ("speed", Some(speed)) => match baseline.and_then(|baseline| baseline.speed(row.key)) {
            Some(old) if difference(speed, old) != 0.0 => format!("{}→{}", compact(old), compact(speed)),
            _ => compact(speed),
        },
        (_, None) | ("moved", Some(0.0)) => String::new(),
        ("moved", Some(shift)) if units.clock().is_none() => signed(shift),
        ("moved", Some(shift)) => format!("{}{}", if shift > 0.0 { "+" } else { "" }, units.length(shift)),
        ("late" | "drawn", Some(length)) => units.length(length),
        ("end", Some(time))
            if shown.planned.problem.job(row.key).and_then(|job| shown.timeline.lateness(job)).is_some() =>
        {
            format!("{PAST_DEADLINE}{}", units.moment(time))
        }
        ("start" | "end", Some(time)) => units.moment(time),
        ("machine", Some(machine)) if shown.planned.instance().machine().name.is_some() => {
            shown.planned.instance().machine_name(machine as usize)
        }
        ("mode", _) if row.job.modes.len() == 1 => String::new(),
        ("mode", Some(mode)) => mode_name(&row.job, mode as usize),
        ("cost", Some(cost)) if units.is_money() => units.amount(cost),
        (_, Some(value)) => compact(value),
    };
    format!("{mark}{words}")
}
