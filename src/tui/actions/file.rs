//! Bringing an instance in: new, from a file, from a sample, at random; and a price file onto it.

use std::path::{Path, PathBuf};

use super::change::{Change, attempt};
use super::save;
use crate::files::{self, Loaded};
use crate::model::{Machine, Spec};
use crate::samples;
use crate::tui::app::App;
use crate::tui::document::{Draft, Places, Source};
use crate::tui::history::State;
use crate::tui::popups::{Item, Picker, Prompt, forms, paths};
use crate::tui::solving;
use crate::tui::view::View;
use crate::tui::worker::Lane;

/// An instance that is ready to take the planner over.
pub struct Opened {
    pub draft: Draft,
    pub source: Source,
    pub notes: Vec<String>,
}

impl Opened {
    pub fn of(name: &Path, loaded: Loaded) -> Self {
        let draft = Draft::new(loaded.instance.to_spec());
        Self { source: Source::of(&loaded, &draft, name), draft, notes: loaded.notes }
    }

    pub fn unsaved(title: &str, spec: Spec) -> Self {
        Self { draft: Draft::new(spec), source: Source::unsaved(title), notes: Vec::new() }
    }
}

pub fn install(app: &mut App, opened: Opened) {
    app.worker.cancel_all();
    let old = (
        std::mem::replace(&mut app.state, State::new(opened.draft.clone())),
        std::mem::replace(&mut app.saved, opened.draft),
        std::mem::replace(&mut app.source, opened.source),
        (std::mem::take(&mut app.history), std::mem::take(&mut app.results), app.baseline.take()),
    );
    app.worker.start(Lane::Discard, move |_| drop(old));
    app.places = Places::of(app.state.draft.rows.iter().map(|row| row.key));
    app.view = View { mouse: app.view.mouse, algorithm: app.solver.algorithm.name(), ..View::default() };
    (app.solver.order, app.notes) = (None, opened.notes);
    app.solver.overlays.clear();
    app.recovery.clear();
    solving::relist(app);
    match &app.notes[..] {
        [] => {}
        [note] => app.say(format!("Note: {note}.")),
        [note, rest @ ..] => app.say(format!("Note: {note}. i shows {} more.", rest.len())),
    }
}

/// [`install`], once unsaved edits are seen to.
pub fn replace(app: &mut App, opened: Opened) {
    save::before_leaving(app, "Unsaved changes", |app| install(app, opened));
}

pub fn new(app: &mut App) {
    let spec = Spec { machine: Machine::with_speeds(&[0.5, 1.0, 1.5, 2.0]), ..Spec::default() };
    replace(app, Opened::unsaved("untitled", spec));
}

pub fn open(app: &mut App) {
    let help = "An instance, a job table (CSV, TSV, xlsx), a cluster log, a workflow or a price file.";
    let prompt = Prompt::new("Open", help, String::new(), |app, text| {
        read(app, paths::existing(text)?, files::Options::default());
        Ok(())
    });
    app.open(prompt.for_path());
}

/// A file that cannot be read as it is gets a form for the options that may help.
pub fn read(app: &mut App, path: PathBuf, options: files::Options) {
    app.worker.start(Lane::Open, move |task| match files::read(&path, &options) {
        Ok(loaded) if loaded.is_price_file => task.post(move |app| attach(app, path, options.column)),
        Ok(loaded) => {
            let opened = Opened::of(&path, loaded);
            task.post(move |app| replace(app, opened));
        }
        Err(error) => task.post(move |app| forms::reading(app, &error.to_string(), path, options)),
    });
}

pub fn samples(app: &mut App) {
    let item = |sample: &'static samples::Sample| {
        Item::new(sample.name, sample.summary, move |app| match sample.load(&files::Options::default()) {
            Ok(loaded) => replace(app, Opened::of(Path::new(&format!("sample:{}", sample.name)), loaded)),
            Err(error) => app.complain(error.to_string()),
        })
    };
    app.open(Picker::new("Samples", samples::ALL.iter().map(item).collect()));
}

pub fn attach_prices(app: &mut App) {
    let help = "A file of prices over time, as downloaded. It replaces the tariff's periods.";
    let prompt = Prompt::new("Attach a price file", help, String::new(), |app, text| {
        attach(app, paths::existing(text)?, None);
        Ok(())
    });
    app.open(prompt.for_path());
}

fn attach(app: &mut App, path: PathBuf, column: Option<String>) {
    let mut priced = Spec::clone(&app.state.draft.settings);
    app.worker.start(Lane::Open, move |task| match files::attach_prices(&mut priced, &path, column.as_deref()) {
        Ok(notes) => task.post(move |app| {
            let change = Change::of_settings(app, "the tariff", |spec| {
                (spec.tariff, spec.origin, spec.time_unit) = (priced.tariff, priced.origin, priced.time_unit);
                Ok(())
            });
            if attempt(app, change) {
                app.say(format!("Attached as the tariff: {}.", notes.join("; ")));
                app.notes.extend(notes);
            }
        }),
        Err(error) if error.message.contains("--column") => task.post(move |app| {
            app.open(Prompt::new("Price column", error.to_string(), String::new(), move |app, text| {
                attach(app, path.clone(), Some(text.trim().to_owned()));
                Ok(())
            }));
        }),
        Err(error) => task.post(move |app| app.complain(error.to_string())),
    });
}
