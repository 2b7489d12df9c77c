//! The top line: what is open, what the plan costs, what is proven, and what the solver is doing.

use ratatui::layout::Rect;
use ratatui::style::Style;

use crate::chart::{Units, compact, text};
use crate::files::counted;
use crate::model::number::readable;
use crate::model::{Machine, Objective, Quantity, Spec, Status, Stopped};
use crate::run::{JobState, Overview};
use crate::tui::app::App;
use crate::tui::draft::Within;
use crate::tui::frame::{Frame, size, strip};
use crate::tui::results::Shown;
use crate::tui::results::explain::{duration, proof, relative_change};
use crate::tui::worker::Lane;

const GAP: usize = 2;
/// The file's name is cut to this many cells before anything but the program's name and the counts gives way.
const LONG_TITLE: usize = 24;

/// In the order in which they give way where the line is too short.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Need {
    Machines,
    Jobs,
    Program,
    Finished,
    Total,
    Busy,
    Carbon,
    Saving,
    Solver,
    Always,
}

type Part = (Need, String, Style);

pub fn draw(app: &App, frame: &mut Frame, area: Rect) {
    let (theme, width, draft) = (app.theme(), size(area).0, &app.state.draft);
    let title = |cells: usize| {
        format!("{}{}", text::truncate(&app.file.source.title, cells), if app.is_dirty() { "*" } else { "" })
    };
    let scenario = |within: &Within| format!("[{}]", text::truncate(&within.name, LONG_TITLE));
    let mut left = vec![
        (Need::Program, "wattplan".to_owned(), theme.accent),
        (Need::Always, title(LONG_TITLE.max(width / 4)), theme.heading),
        (Need::Always, app.state.within.as_ref().map_or(String::new(), scenario), theme.warning),
        (Need::Jobs, counted(draft.rows.len(), "job"), theme.faint),
        (Need::Machines, machines(&draft.settings), theme.faint),
    ];
    let mut right = match &app.watch {
        Some(watch) => {
            left.truncate(2);
            left.extend(states(app, &watch.snapshot.overview));
            so_far(app, &watch.snapshot.overview)
        }
        None => result(app).into_iter().chain([activity(app)]).collect(),
    };
    left.retain(|part| !part.1.is_empty());
    let cells =
        |parts: &[Part]| parts.iter().filter(|it| !it.1.is_empty()).map(|it| text::width(&it.1) + GAP).sum::<usize>();
    while cells(&left) + cells(&right) > width {
        let Some(least) = left.iter().chain(&right).map(|part| part.0).min().filter(|need| *need != Need::Always)
        else {
            break;
        };
        [&mut left, &mut right].into_iter().for_each(|parts| parts.retain(|part| part.0 != least));
    }
    let room = width.saturating_sub(cells(&right)).max(width.min(12));
    if let [(_, name, _)] = &mut left[..] {
        *name = title(room.saturating_sub(GAP + 1));
    }
    for (parts, area) in [(left, strip(area, 1, room)), (right, strip(area, room + 1, width))] {
        let parts = parts.iter().filter(|part| !part.1.is_empty());
        parts.fold(area, |rest, (_, words, style)| strip(frame.text(rest, words, *style), GAP, width));
    }
}

/// Where machines are unlimited, it is the first capacity that counts.
fn machines(settings: &Spec) -> String {
    if !settings.machines.iter().any(Machine::is_unlimited) {
        return counted(settings.machines.iter().map(|kind| kind.count).sum(), "machine");
    }
    let limited = settings.resources.iter().find_map(|it| Some((it.capacity.as_ref()?.range().1, &it.name)));
    limited.map_or(String::new(), |(capacity, name)| format!("{} {name}", readable(capacity)))
}

/// How many jobs of a runner's queue are in each state that matters.
fn states(app: &App, overview: &Overview) -> Vec<Part> {
    let (theme, count) = (app.theme(), |state| overview.jobs.iter().filter(|it| it.queued.state == state).count());
    let part = |(need, state, style): (Need, JobState, Style)| {
        (count(state) > 0).then(|| (need, format!("{} {}", count(state), state.name()), style))
    };
    let states = [
        (Need::Total, JobState::Running, theme.faint),
        (Need::Jobs, JobState::Paused, theme.faint),
        (Need::Jobs, JobState::Waiting, theme.faint),
        (Need::Machines, JobState::Done, theme.faint),
        (Need::Always, JobState::Failed, theme.error),
    ];
    states.into_iter().filter_map(part).collect()
}

/// The bill of all the jobs that a runner has ended, its saving, and the time.
fn so_far(app: &App, overview: &Overview) -> Vec<Part> {
    let (theme, units) = (app.theme(), Units::of(&overview.spec));
    let mut parts = Vec::new();
    if units.is_money() {
        parts.push((Need::Busy, format!("bill {}", units.money(overview.energy)), theme.heading));
        let saving = units.saving(overview.energy, overview.energy_at_once);
        parts.push((Need::Saving, format!("{saving} so far"), theme.heading));
    }
    parts.push(match overview.has_runner {
        _ if app.worker.is_busy(Lane::Request) => (Need::Always, "asking".into(), theme.faint),
        true => (Need::Finished, "runner up".into(), theme.accent),
        false => (Need::Always, "no runner".into(), theme.error),
    });
    parts.push((Need::Always, overview.clock(overview.now).strftime("%H:%M").to_string(), theme.faint));
    parts
}

fn result(app: &App) -> Vec<Part> {
    let (theme, solution) = (app.theme(), app.results.solution());
    let Some(shown) = app.results.shown() else {
        let infeasible = solution.map(|solution| solution.status == Status::Infeasible);
        let words = infeasible.map(|proven| if proven { "infeasible" } else { "no plan found" });
        return words.map(|words| (Need::Always, words.to_owned(), theme.error)).into_iter().collect();
    };
    let (costs, total) = (shown.planned.costs, format!("total {}", readable(shown.planned.costs.total)));
    if app.results.preview.is_some() || app.state.by_hand.is_some() {
        let kind = match &app.results.preview {
            Some(_) => "preview",
            None if app.state.by_hand == app.file.tuning.by_hand => "kept",
            None => "by hand",
        };
        let solved = solution.and_then(|solution| solution.costs());
        let against = solved.map(|solved| format!(" {}", relative_change(costs.total, solved.total)));
        let beside = solved.map(|solved| format!("solver {}", readable(solved.total)));
        let claims = vec![
            (Need::Always, format!("{kind}{}", against.unwrap_or_default()), theme.warning),
            (Need::Solver, beside.unwrap_or_default(), theme.faint),
        ];
        return [costs_of(app, shown, total, theme.heading), claims].concat();
    }
    let Some(solution) = solution.filter(|_| app.current_plan().is_some()) else {
        return costs_of(app, shown, total, theme.faint);
    };
    let value = match (solution.expected, solution.minimised) {
        (Some(expected), _) => format!("expected {}", readable(expected)),
        (None, Quantity::Total) => total,
        (None, quantity) => format!("{} {}", quantity.name(), readable(quantity.of(&costs))),
    };
    let order = if app.solver.order.is_some() { "order fixed" } else { "" };
    let claims = vec![(Need::Always, proof(solution), theme.accent), (Need::Always, order.into(), theme.warning)];
    [costs_of(app, shown, value, theme.heading), claims].concat()
}

/// Under a tariff the bill and its saving come first; `value` follows where there is more to it than the bill.
fn costs_of(app: &App, shown: &Shown, value: String, style: Style) -> Vec<Part> {
    let (units, costs) = (&shown.timeline.units, shown.planned.costs);
    let has_carbon = shown.planned.instance().spec().carbon.is_some();
    let carbon =
        (Need::Carbon, if has_carbon { format!("{} kg", compact(costs.carbon)) } else { String::new() }, style);
    let late = match shown.timeline.late.len() {
        0 => String::new(),
        count => format!("{count} late"),
    };
    let late = (Need::Always, late, app.theme().error);
    if !units.is_money() {
        return vec![(Need::Always, value, style), carbon, late];
    }
    // The survey's bill is that of all jobs, which says nothing of a plan that leaves some out.
    let of_all_jobs = || app.results.survey.of(&shown.planned.problem.draft)?.bill_at_once;
    let at_once = if shown.rejected.is_empty() { of_all_jobs() } else { shown.bill_at_once };
    let saving = at_once.map(|at_once| units.saving(costs.energy, at_once));
    let is_only_bill = shown.planned.instance().objective() == Objective::None && costs.fees + costs.surcharge == 0.0;
    vec![
        (Need::Always, format!("{} {}", units.energy_word(), units.money(costs.energy)), style),
        (Need::Saving, saving.unwrap_or_default(), style),
        carbon,
        (Need::Total, if is_only_bill { String::new() } else { value }, app.theme().faint),
        late,
    ]
}

fn activity(app: &App) -> Part {
    let chores = [(Lane::Open, "reading"), (Lane::Save, "saving"), (Lane::Export, "exporting")];
    let chore = chores.into_iter().find(|(lane, _)| app.worker.is_busy(*lane));
    let (need, words) = match (chore, app.worker.busy_since(Lane::Solve), app.results.solution()) {
        (Some((_, chore)), ..) => (Need::Busy, chore.into()),
        (_, Some(since), _) => (Need::Busy, format!("solving {:.1} s", since.elapsed().as_secs_f64())),
        _ if app.results.crashed => (Need::Always, "solver crashed".into()),
        (.., Some(solution)) if solution.stopped == Stopped::TimeLimit => {
            (Need::Finished, format!("stopped at {}", duration(solution.seconds)))
        }
        (.., Some(solution)) => (Need::Finished, format!("done in {}", duration(solution.seconds))),
        (.., None) => (Need::Finished, String::new()),
    };
    (need, words, app.theme().faint)
}
