//! The one table of commands. It drives the keys, the footer, the help, the palette and the manual.

use super::app::{App, Wish};
use super::commands::{
    curve, edit, export, file, gantt, navigate, queue, recover, replan, save, scenario, solver, tune,
};
use super::popups::{after, cell, compare, details, forms, pin, scenarios, studies, themes, walkthrough};
use super::view::Pane;
use super::widgets::{Item, Picker};
use crate::chart::Units;
use crate::tune::Step;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    /// Also while a popup is open.
    Always,
    Everywhere,
    /// Where a job is selected: in Jobs and in Gantt.
    Job,
    In(Pane),
}

impl Scope {
    pub fn holds_in(self, pane: Pane) -> bool {
        match self {
            Self::Always | Self::Everywhere => true,
            Self::Job => matches!(pane, Pane::Jobs | Pane::Gantt),
            Self::In(own) => own == pane,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Always | Self::Everywhere => "Anywhere",
            Self::Job => "Jobs, Gantt",
            Self::In(pane) => pane.title(),
        }
    }
}

pub struct Command {
    pub scope: Scope,
    /// With spaces between; none for a command that only the palette has.
    keys: &'static str,
    /// Its word in the footer, if it stands there. Neighbours with the same word share an entry.
    pub hint: &'static str,
    pub help: &'static str,
    pub run: fn(&mut App),
    /// Whether the footer has a use for it now. Its keys work either way.
    pub is_apt: fn(&App) -> bool,
    /// It changes nothing but the view, so a runner's queue has it too.
    is_viewing: bool,
}

impl Command {
    pub fn keys(&self) -> impl Iterator<Item = &'static str> {
        self.keys.split_whitespace()
    }

    const fn hinted_if(self, is_apt: fn(&App) -> bool) -> Self {
        Self { is_apt, ..self }
    }
}

/// The planner's commands, or those for a runner's queue. Of two with one key, the first counts.
pub fn table(is_watching: bool) -> impl Iterator<Item = &'static Command> {
    let own = if is_watching { WATCH } else { &[] };
    own.iter().chain(ALL.iter().filter(move |command| command.is_viewing || !is_watching))
}

pub fn for_key(key: &str, focus: Pane, is_watching: bool) -> Option<&'static Command> {
    table(is_watching).find(|command| command.scope.holds_in(focus) && command.keys().any(|own| own == key))
}

const fn command(
    scope: Scope,
    keys: &'static str,
    hint: &'static str,
    help: &'static str,
    run: fn(&mut App),
) -> Command {
    Command { scope, keys, hint, help, run, is_apt: |_| true, is_viewing: false }
}

const fn viewing(
    scope: Scope,
    keys: &'static str,
    hint: &'static str,
    help: &'static str,
    run: fn(&mut App),
) -> Command {
    Command { is_viewing: true, ..command(scope, keys, hint, help, run) }
}

fn has_carbon(app: &App) -> bool {
    app.state.draft.settings.carbon.is_some()
}

fn is_optional(app: &App) -> bool {
    app.selection().is_some_and(|(_, row)| row.job.reject.is_some())
}

const JOBS: Scope = Scope::In(Pane::Jobs);
const ALGORITHM: Scope = Scope::In(Pane::Algorithm);
const CURVE: Scope = Scope::In(Pane::TradeOff);
const GANTT: Scope = Scope::In(Pane::Gantt);
const OUTPUT: Scope = Scope::In(Pane::Output);
const JOB: Scope = Scope::Job;
const ANY: Scope = Scope::Everywhere;
const ALWAYS: Scope = Scope::Always;

/// Within a scope, the footer shows the earlier ones first.
#[rustfmt::skip]
pub const ALL: &[Command] = &[
    command(JOBS, "Enter F2", "edit", "Edit the cell; typing a digit does too", cell::open),
    viewing(JOBS, "Up k", "", "Select the job above", |app| navigate::by_rows(app, -1)),
    viewing(JOBS, "Down j", "", "Select the job below", |app| navigate::by_rows(app, 1)),
    viewing(JOBS, "Left h", "", "Go to the column on the left", |app| navigate::by_columns(app, -1)),
    viewing(JOBS, "Right l", "", "Go to the column on the right", |app| navigate::by_columns(app, 1)),
    viewing(JOBS, "PageUp", "", "Go up a page", |app| navigate::by_pages(app, -1)),
    viewing(JOBS, "PageDown", "", "Go down a page", |app| navigate::by_pages(app, 1)),
    viewing(JOBS, "Home g", "", "Select the first job", |app| navigate::by_rows(app, isize::MIN)),
    viewing(JOBS, "End G", "", "Select the last job", |app| navigate::by_rows(app, isize::MAX)),
    command(JOBS, "a Insert", "add", "Add a job; or paste rows from a spreadsheet", cell::add),
    viewing(JOBS, "s", "", "Sort by this column: up, down, not at all", navigate::sort),
    viewing(JOBS, "f", "", "Filter the jobs by name or by number", navigate::filter),

    viewing(GANTT, "Left h", "job", "Select the job that runs before", |app| gantt::along_time(app, false)),
    viewing(GANTT, "Right l", "job", "Select the job that runs next", |app| gantt::along_time(app, true)),
    viewing(GANTT, "Up k", "", "Select a job in the row above", |app| gantt::across_rows(app, false)),
    viewing(GANTT, "Down j", "", "Select a job in the row below", |app| gantt::across_rows(app, true)),
    viewing(GANTT, "+ =", "zoom", "Zoom in on the selected job", |app| gantt::zoom(app, 0.5)),
    viewing(GANTT, "-", "zoom", "Zoom out", |app| gantt::zoom(app, 2.0)),
    viewing(GANTT, "H Shift-Left", "", "Pan to earlier times", |app| gantt::pan(app, -0.25)),
    viewing(GANTT, "L Shift-Right", "", "Pan to later times", |app| gantt::pan(app, 0.25)),
    viewing(GANTT, "Enter .", "", "Jump to the selected job, close up", gantt::jump),
    viewing(GANTT, "0 Home", "", "Show the whole plan", |app| app.view.window = None),
    viewing(GANTT, "V", "rows", "Switch the rows: jobs, machines, or queue and load", gantt::next_rows),
    command(GANTT, "s", "colour", "Colour the bars by job, speed, weight or movement", gantt::next_colouring),
    command(GANTT, "v", "log", "Switch between a linear and a log time axis", gantt::toggle_log),
    command(GANTT, "Space", "play", "Play the plan along the time axis, or pause", gantt::play),

    command(JOB, "D", "depend", "Pick the jobs it depends on (after)", after::open),
    command(JOB, "p", "pin", "Pin its speed or mode, machine or start, or unpin", pin::open),
    command(JOB, "[", "move", "Move it earlier by hand", |app| tune::step(app, Step::Earlier)),
    command(JOB, "]", "move", "Move it later by hand", |app| tune::step(app, Step::Later)),
    command(JOB, "<", "speed", "Run it one speed or mode slower by hand", |app| tune::step(app, Step::Slower)),
    command(JOB, ">", "speed", "Run it one speed or mode faster by hand", |app| tune::step(app, Step::Faster)),
    command(JOB, "{", "", "Move it to the machine above by hand", |app| tune::step(app, Step::Up)),
    command(JOB, "}", "", "Move it to the machine below by hand", |app| tune::step(app, Step::Down)),
    command(JOB, "X", "out or in", "Leave an optional job out by hand, or take it in", |app| tune::step(app, Step::OutOrIn)).hinted_if(is_optional),
    command(JOB, "d Delete", "delete", "Delete the job", edit::delete),
    command(JOB, "e", "all keys", "Edit every key of the job in a form", forms::job),
    command(JOB, "y", "copy", "Duplicate the job", edit::duplicate),
    viewing(JOB, "/", "search", "Search for a job by name", navigate::search),
    viewing(JOB, "n", "", "Go to the next match", |app| navigate::next_match(app, true)),
    viewing(JOB, "N", "", "Go to the previous match", |app| navigate::next_match(app, false)),

    command(ALGORITHM, "Up k", "", "Go to the algorithm above", |app| solver::by_rows(app, -1)),
    command(ALGORITHM, "Down j", "", "Go to the algorithm below", |app| solver::by_rows(app, 1)),
    command(ALGORITHM, "Enter", "use", "Plan with this algorithm", solver::choose),
    command(ALGORITHM, "p e", "parameters", "Set parameters, time limit, seed and confidence", forms::parameters),
    command(ALGORITHM, "Space", "overlay curve", "Lay its curve over the trade-off, or remove it", solver::overlay),
    command(ALGORITHM, "a", "add yours", "Add your own program (exec:PATH) or a plan file", solver::add_own),

    command(CURVE, "Left h", "point", "Show the plan with less energy", |app| curve::by_steps(app, -1)),
    command(CURVE, "Right l", "point", "Show the plan with more energy", |app| curve::by_steps(app, 1)),
    command(CURVE, "Enter", "adopt", "Adopt the plan under the cursor", curve::adopt),
    command(CURVE, "+ =", "zoom", "Zoom in on the cursor, and trace more points there", |app| curve::zoom(app, 0.5)),
    command(CURVE, "-", "zoom", "Zoom out", |app| curve::zoom(app, 2.0)),
    command(CURVE, "H Shift-Left", "", "Go one point to the left; when zoomed, pan", |app| curve::nudge(app, -1)),
    command(CURVE, "L Shift-Right", "", "Go one point to the right; when zoomed, pan", |app| curve::nudge(app, 1)),
    command(CURVE, "a", "carbon", "Set cost against carbon, or go back to energy", curve::toggle_carbon).hinted_if(has_carbon),
    command(CURVE, "0", "all", "Show the whole curve", curve::show_whole),
    command(CURVE, "Up", "overlay", "Move the cursor to the next overlay", |app| curve::by_curves(app, 1)),
    command(CURVE, "Down", "overlay", "Move the cursor to the overlay before", |app| curve::by_curves(app, -1)),
    command(CURVE, "%", "ratio", "Switch to each curve's ratio to the best, or back", curve::toggle_ratios),
    command(CURVE, "Home g", "", "Show the plan with the least energy", |app| curve::by_points(app, isize::MIN)),
    command(CURVE, "End G", "", "Show the plan with the least waiting", |app| curve::by_points(app, isize::MAX)),
    command(CURVE, "k K", "knee", "Go to the knee of the curve", curve::to_knee),
    command(CURVE, "v", "log", "Switch between linear and log axes", curve::toggle_log),
    command(CURVE, "d", "dots", "Switch between Braille and one dot in a cell", |app| app.view.dots ^= true),

    viewing(ANY, "Tab", "", "Go to the next pane", |app| navigate::by_panes(app, 1)),
    viewing(ANY, "Shift-Tab", "", "Go to the previous pane", |app| navigate::by_panes(app, -1)),
    command(ANY, "u", "undo", "Undo", edit::undo),
    command(ANY, "U Ctrl-R Ctrl-Y", "", "Redo", edit::redo),
    command(ANY, "Ctrl-S", "save", "Save the instance, and keep the plan beside it", save::save),
    command(ANY, "b", "budget", "Set a budget of energy, or on its curve of carbon", curve::budget),
    command(ANY, "B", "", "Set a service limit: least energy within it", curve::service_limit),
    command(ANY, "m", "settings", "Edit the machine, objective and other settings", forms::settings),
    command(ANY, "o Ctrl-O", "open", "Open an instance, job table, log, workflow or plan", file::open),
    command(ANY, "Ctrl-N", "new", "Start a new, empty instance", file::new),
    command(ANY, "x", "export", "Export the plan, its script or calendar, or the curve", export::open),
    viewing(ANY, "z", "maximise", "Maximise the pane, or restore it", |app| app.view.maximised ^= true),
    command(ANY, "i", "details", "Show the plan's details, tables and notes", details::open),
    command(ANY, "c", "compare", "Compare all algorithms in one table", compare::open),
    command(ANY, "W", "what-if", "Name the edits since the baseline as a scenario", scenario::name_edits),
    command(ANY, "C", "scenarios", "Compare the scenarios, sweep a key, or switch to one", scenarios::open),
    command(ANY, "w", "walk through", "Walk through an algorithm step by step (demo)", walkthrough::open),
    command(ANY, "R", "", "Read the last file again, with other options", file::read_again),
    command(ANY, "P", "", "Plan again from now, with what is done and running", replan::open),
    command(ANY, "O", "samples", "Open a sample", file::samples),
    command(ANY, "Ctrl-G", "", "Generate a random instance", forms::generate),
    command(ANY, "S", "", "Save as", save::save_as),
    command(ANY, "$", "energy price", "Set the energy price", curve::energy_price),
    command(ANY, "t", "tariff", "Edit the tariff's periods", forms::periods),
    command(ANY, "A", "", "Attach a price file as the tariff", file::attach_prices),
    command(ANY, "*", "baseline", "Keep this plan as the baseline, or drop it", tune::baseline),
    command(ANY, "F", "", "Fix this order of jobs for the solver, or free it", solver::fix_order),
    command(ANY, "r", "", "Solve again with a new seed: draws new sizes", solver::redraw),
    command(ANY, "E", "studies", "Rerun a published experiment (study)", studies::open),
    viewing(ANY, "Esc", "", "Leave a preview, hand tuning, filter or zoom", navigate::back),
    viewing(ANY, "T", "theme", "Choose a theme", themes::open),
    viewing(ANY, "M", "", "Turn the mouse on or off", navigate::toggle_mouse),
    command(ANY, "", "", "Recover unsaved edits from an earlier run", recover::choose),
    viewing(ANY, ": Ctrl-P", "commands", "Find a command by name (palette)", palette),
    viewing(ANY, "? F1", "", "Show the help", help),
    viewing(ANY, "q", "", "Quit", save::quit),
    viewing(ALWAYS, "Ctrl-C", "", "Quit; twice keeps unsaved edits for next time", save::interrupt),
    viewing(ALWAYS, "Ctrl-Z", "", "Suspend; fg in the shell resumes", |app| app.request = Some(Wish::Suspend)),
    viewing(ALWAYS, "Ctrl-L", "", "Repaint the screen", |app| app.request = Some(Wish::Repaint)),
];

/// What `wattplan watch` has beside the planner's commands for viewing.
#[rustfmt::skip]
pub const WATCH: &[Command] = &[
    command(JOB, "o", "output", "Read the job's output on the whole screen", queue::read_output),
    command(JOB, "r", "start now", "Start the job as soon as there is room", queue::start_now).hinted_if(queue::is_open),
    command(JOB, "d Delete", "cancel", "Cancel the job, or end it if it runs", queue::cancel).hinted_if(queue::is_open),
    command(JOBS, "Enter", "", "Read the job's output on the whole screen", queue::read_output),
    command(OUTPUT, "Up k", "scroll", "Go up a line", |app| queue::scroll(app, -1)),
    command(OUTPUT, "Down j", "scroll", "Go down a line", |app| queue::scroll(app, 1)),
    command(OUTPUT, "PageUp b", "", "Go up a page", |app| queue::scroll_pages(app, -1)),
    command(OUTPUT, "PageDown Space", "", "Go down a page", |app| queue::scroll_pages(app, 1)),
    command(OUTPUT, "Home g", "first", "Go to the first line", |app| queue::scroll(app, -isize::MAX)),
    command(OUTPUT, "End G", "follow", "Go to the end, and follow it", |app| queue::scroll(app, isize::MAX)),
    command(OUTPUT, "Esc o Enter", "back", "Go back to the jobs", queue::leave_output),
    command(ANY, "a Insert", "add a job", "Add a command to the queue", queue::add),
];

/// What the signs on the screen mean.
pub const SIGNS: &[(&str, &str)] = &[
    ("total", "Service + fees + energy and carbon at their prices"),
    ("saves", "Against running every job as soon as it can"),
    ("within 1%", "Proven: no plan is over 1% cheaper than this"),
    ("name*", "There are unsaved changes"),
    ("◆", "The plan on the screen: its point, its algorithm"),
    ("K", "The knee: past it, more energy buys little"),
    ("1 saias 97%", "An overlay, and the share of the area it covers"),
    ("✓", "This point is on time as surely as was asked"),
    ("[ ] !", "A job's release, due time and deadline"),
    ("·", "Curve: no plan lies below. Gantt: idle, waiting"),
    ("╌", "A limit; or how late a job may end"),
    ("┆", "Now; or the budget"),
    ("=", "In watch: the part of a job that has run"),
    ("░▒▓", "Several jobs in one cell; darker is busier"),
    ("▂▅▇ ‹=›", "Bars by speed or weight; by movement"),
    ("z ~ _", "A machine sleeps, changes its state, is off"),
    ("─ » #", "A job pauses, is past its deadline; down time"),
    ("× − ≈", "Under price: closed, below zero, a forecast"),
];

/// Under a tariff the trade-off is against the bill, so these words of the help give way to the ones beside them.
const UNDER_A_TARIFF: [(&str, &str); 5] = [
    ("less energy", "a lower bill"),
    ("more energy", "a higher bill"),
    ("least energy", "lowest bill"),
    ("back to energy", "back to the bill"),
    ("budget of energy", "budget for the bill"),
];

fn worded(app: &App, help: &str) -> String {
    let is_billed = Units::of(&app.state.draft.settings).energy_word() == "bill";
    let changes = UNDER_A_TARIFF.iter().filter(|_| is_billed);
    changes.fold(help.to_owned(), |help, (energy, bill)| help.replace(energy, bill))
}

/// Those of the pane with the focus come first.
fn items(app: &App) -> Vec<Item> {
    let item = |command: &'static Command| {
        let run = move |app: &mut App| {
            let mut panes = [app.view.focus].into_iter().chain(app.panes().iter().copied());
            app.view.focus = panes.find(|&pane| command.scope.holds_in(pane)).unwrap_or_default();
            (command.run)(app);
        };
        let keys: Vec<&str> =
            command.keys().filter(|key| !key.starts_with("Shift-") || *key == "Shift-Tab").take(2).collect();
        let mut item = Item::new(keys.join(" "), worded(app, command.help), run);
        item.group = command.scope.name();
        item
    };
    let mut commands: Vec<&Command> = table(app.watch.is_some()).collect();
    commands.sort_by_key(|command| !command.scope.holds_in(app.view.focus));
    commands.into_iter().map(item).collect()
}

fn help(app: &mut App) {
    let mut items = items(app);
    for &(sign, meaning) in SIGNS {
        let mut item = Item::new(sign, worded(app, meaning), |_| {});
        item.group = "Signs";
        items.push(item);
    }
    app.open(Picker::new("Help", items));
}

fn palette(app: &mut App) {
    app.open(Picker::new("Commands", items(app)).typing());
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_key_has_two_meanings_in_one_pane() {
        for pane in Pane::ALL {
            for command in ALL.iter().filter(|command| command.scope.holds_in(pane)) {
                for key in command.keys() {
                    assert_eq!(
                        for_key(key, pane, false).map(|found| found.help),
                        Some(command.help),
                        "{key} in {pane:?}"
                    );
                }
            }
        }
    }

    #[test]
    fn a_watched_queue_s_keys_hide_none_of_the_planner_s_but_escape() {
        for (pane, command) in
            Pane::WATCHED.into_iter().flat_map(|pane| table(true).map(move |command| (pane, command)))
        {
            for key in command.keys().filter(|key| command.scope.holds_in(pane) && *key != "Esc") {
                assert_eq!(for_key(key, pane, true).map(|found| found.help), Some(command.help), "{key} in {pane:?}");
            }
        }
    }
}
