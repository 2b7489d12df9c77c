//! What keys do to a runner's queue: add a job, cancel one, start one now; and moving in its output.

use crate::files::keys::typed::names;
use crate::run::{Addition, Client, Record};
use crate::tui::app::App;
use crate::tui::draft::Field;
use crate::tui::draft::field::{
    field, number, optional, spell_optional, spell_switch, spell_text, switch, switch_words, whole, words,
};
use crate::tui::view::Pane;
use crate::tui::widgets::{Ask, Form};
use crate::tui::worker::Lane;

#[derive(Clone, Default)]
struct NewJob {
    command: String,
    flags: Addition,
}

/// They have the names of `add`'s flags, which its messages use.
#[rustfmt::skip]
const FIELDS: &[Field<NewJob>] = &[
    field!("command", "A line for the shell. It runs in the folder and the environment that watch was started in.", command, String::clone, words),
    field!("--by", "When it must be done, like 07:00, Mon 08:00 or +3h. Blank: within 24 hours.", flags.by, spell_text, optional(words)),
    field!("--takes", "How long it runs, like 20m or 1h30. Blank: as its earlier runs did.", flags.takes, spell_text, optional(words)),
    field!("--power", "What it draws, in kW.", flags.power, spell_optional, optional(number)),
    field!("--cores", "The cores that it holds. Blank: one.", flags.cores, spell_optional, optional(number)),
    field!("--id", "Its name. Blank: the program's, with a number.", flags.id, spell_text, optional(words)),
    field!("--from", "The earliest time at which it may start, like 22:00. Blank: now.", flags.from, spell_text, optional(words)),
    field!("--uses", "What else it holds, like gpus=2, with commas between.", flags.uses, spell_list, list),
    field!("--after", "The jobs that must succeed first, with commas between.", flags.after, spell_list, list),
    field!("--every", "The days on which it recurs: day, weekdays, or days like Mon,Thu. Blank: once.", flags.every, spell_text, optional(words)),
    field!("--pausable", "Whether it may be stopped through a dear period, and then go on.", flags.pausable, spell_switch, switch, switch_words),
    field!("--retries", "How often it is planned again after a failure.", flags.retries, usize::to_string, whole),
];

fn spell_list(items: &[String]) -> String {
    items.join(", ")
}

fn list(text: &str) -> Result<Vec<String>, String> {
    Ok(names(text))
}

/// Plain words are run as they are, so that the job is named after its program and a mistyped one is refused at once.
fn command_words(line: &str) -> Vec<String> {
    let is_plain = |letter: char| letter.is_alphanumeric() || " -_./:,+@".contains(letter);
    match line.chars().all(is_plain) {
        true => line.split_whitespace().map(String::from).collect(),
        false => ["sh", "-c", line].map(String::from).into(),
    }
}

fn form(value: NewJob, fault: String) -> Form<NewJob> {
    Form { title: "Add a job".into(), preface: fault, value, fields: FIELDS, button: "add it", submit }
}

pub fn add(app: &mut App) {
    form(NewJob::default(), String::new()).open_typing(app);
}

/// A job that is refused comes back in its form, on the flag that the reason names.
fn submit(app: &mut App, job: NewJob) {
    if job.command.is_empty() {
        return form(job, "Type the command first.".into()).open_typing(app);
    }
    let addition = Addition { words: command_words(&job.command), ..job.flags.clone() };
    let work = move |client: &mut Client| client.add(&addition);
    request(app, work, move |app, added| match added {
        Ok(added) => {
            let parts = [format!("Added: {}", added.sentence())].into_iter().chain(added.notes);
            app.say(parts.collect::<Vec<_>>().join("; ") + ".");
            app.watch.iter_mut().for_each(|watch| watch.awaited = Some(added.id.clone()));
        }
        Err(fault) => {
            let row = FIELDS.iter().position(|field| fault.starts_with(field.name));
            form(job, format!("Not added: {fault}.")).open_at(app, row.unwrap_or(0));
        }
    });
}

/// The runner may take seconds to answer, so the request is made in the background.
fn request<T: Send + 'static>(
    app: &mut App,
    work: impl FnOnce(&mut Client) -> anyhow::Result<T> + Send + 'static,
    apply: impl FnOnce(&mut App, Result<T, String>) + Send + 'static,
) {
    let Some(folder) = app.watch.as_ref().map(|watch| watch.folder.clone()) else { return };
    if app.worker.is_busy(Lane::Request) {
        return apply(app, Err("the last request is still under way; try again".into()));
    }
    app.worker.start(Lane::Request, move |task| {
        let answer = Client::open(Some(&folder)).and_then(|mut client| work(&mut client));
        task.post(move |app| {
            app.worker.cancel(Lane::Request);
            // A reading that began before the change would show the queue without it.
            app.worker.cancel(Lane::Queue);
            app.watch.iter_mut().for_each(|watch| watch.read_at = None);
            apply(app, answer.map_err(|error| format!("{error:#}")));
        });
    });
}

fn tell(app: &mut App, answer: Result<String, String>) {
    match answer {
        Ok(words) => app.say(format!("{words}.")),
        Err(fault) => app.complain(format!("{fault}.")),
    }
}

fn selected(app: &App) -> Option<&Record> {
    app.watch.as_ref()?.snapshot.record(app.state.selected?)
}

pub fn is_open(app: &App) -> bool {
    selected(app).is_some_and(|record| record.ended.is_none())
}

/// The selected job; if it has ended, the user is told so.
fn open_job(app: &mut App) -> Option<Record> {
    match selected(app).cloned() {
        Some(record) if record.ended.is_none() => return Some(record),
        Some(record) => app.say(format!("{} has ended already, as {}.", record.id(), record.queued.state.name())),
        None => app.say("There is no job to act on; a adds one."),
    }
    None
}

pub fn cancel(app: &mut App) {
    let Some(record) = open_job(app) else { return };
    let cancelling = |id: String| move |app: &mut App| request(app, move |client| client.cancel(&id), tell);
    let what = if record.queued.state.has_begun() { "yes, end its processes" } else { "yes, withdraw it" };
    let question = format!("Cancel {}? The jobs that need it are then skipped.", record.id());
    let mut ask = Ask::new("Cancel", question).option("y", what, cancelling(record.id().into()));
    let routine = app.watch.iter().flat_map(|watch| &watch.snapshot.overview.routine);
    let name = record.id().rsplit_once('@').map(|(name, _)| name);
    if let Some(job) = routine.into_iter().find(|job| Some(&*job.id) == name) {
        ask = ask.option("a", format!("all of {}, so that it recurs no more", job.id), cancelling(job.id.clone()));
    }
    app.open(ask.option("n", "no", |_| {}));
}

pub fn start_now(app: &mut App) {
    let Some(id) = open_job(app).map(|record| record.id().to_owned()) else { return };
    let ask = Ask::new("Start now", format!("Start {id} as soon as there is room, whatever that costs?"));
    let start = move |app: &mut App| request(app, move |client| client.start_now(&id), tell);
    app.open(ask.option("y r Enter", "yes, start it", start).option("n", "no", |_| {}));
}

pub fn read_output(app: &mut App) {
    (app.view.focus, app.view.maximised) = (Pane::Output, true);
}

pub fn leave_output(app: &mut App) {
    (app.view.focus, app.view.maximised) = (Pane::Jobs, false);
}

/// Towards the end by this many lines. Drawing stops it at the beginning.
pub fn scroll(app: &mut App, by: isize) {
    app.watch.iter_mut().for_each(|watch| watch.lines_below = watch.lines_below.saturating_sub_signed(by));
}

pub fn scroll_pages(app: &mut App, by: isize) {
    scroll(app, by * app.view.output_page.max(1) as isize);
}
