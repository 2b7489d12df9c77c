//! Opening the forms, and the forms whose values are not part of the instance.

use std::path::PathBuf;

use clap::ValueEnum;

use super::Flow;
use super::instance_sheets::{JobKeys, Rows, Settings};
use super::sheet::{Content, Entry, Kind, Place, Sheet};
use crate::algorithm::Algorithm;
use crate::files::{self, DateOrder, Decimal};
use crate::model::limits;
use crate::study::generate;
use crate::tui::actions::edit::NO_JOB;
use crate::tui::actions::file::{self, Opened, Reading};
use crate::tui::actions::solver;
use crate::tui::app::App;
use crate::tui::document::field::{field, number, optional, spell, spell_count, spell_optional, whole, words};
use crate::tui::document::tables::PERIODS;
use crate::tui::document::{Field, JOB_FIELDS};
use crate::tui::worker::Lane;

pub fn job(app: &mut App) {
    job_at(app, "id");
}

pub fn job_at(app: &mut App, field: &str) {
    let Some(key) = app.state.selected else { return app.say(NO_JOB) };
    app.open(Sheet::new(JobKeys(key), JOB_FIELDS.iter().position(|known| known.name == field).unwrap_or(0)));
}

pub fn settings(app: &mut App) {
    app.open(Sheet::new(Settings, 0));
}

pub fn periods(app: &mut App) {
    app.open(Sheet::new(Rows(PERIODS), 0));
}

pub fn parameters(app: &mut App) {
    let algorithm = solver::listed(app)[solver::cursor(app)].0;
    app.open(Sheet::new(Parameters(algorithm), 0));
}

/// An algorithm's own parameters, then the time limit and the seed.
struct Parameters(&'static dyn Algorithm);

impl Content for Parameters {
    fn title(&self, _: &App) -> String {
        format!("Parameters of {}", self.0.name())
    }

    fn rows(&self, _: &App) -> usize {
        self.0.parameters().len() + 2
    }

    fn entry(&self, app: &App, (row, _): Place) -> Entry {
        let (solver, own) = (&app.solver, self.0.parameters());
        let (label, value, help) = match own.get(row) {
            Some(&one) => (one.name(), spell_optional(&solver.request.parameters.get(one)), one.meaning()),
            None if row == own.len() => {
                ("time limit", spell(&solver.time_limit), "seconds for each solve; inf for no limit")
            }
            None => ("seed", solver.request.seed.to_string(), "seeds every random choice"),
        };
        Entry { label: label.into(), value, help, kind: Kind::Text }
    }

    fn set(&mut self, app: &mut App, (row, _): Place, text: &str, keep: bool) -> Result<(), String> {
        let (mut changed, own) = (app.solver.clone(), self.0.parameters());
        match own.get(row) {
            Some(&parameter) => changed.request.parameters.set(parameter, optional(number)(text)?)?,
            None if row == own.len() => {
                changed.time_limit = Some(number(text)?).filter(|&seconds| seconds >= 0.0).ok_or("give 0 or more")?;
            }
            None => changed.request.seed = whole(text)? as u64,
        }
        if keep {
            app.solver = changed;
            app.results.tried.clear();
            match solver::listed(app)[solver::cursor(app)] {
                (algorithm, None) if row < own.len() => solver::plan_with(app, algorithm),
                _ => solver::solve_again(app),
            }
        }
        Ok(())
    }
}

/// Values that are filled in and then handed over, by a button on the last row.
pub struct Form<T: 'static> {
    pub title: String,
    pub preface: String,
    pub value: T,
    pub fields: &'static [Field<T>],
    pub button: &'static str,
    pub submit: fn(&mut App, T),
}

impl<T: Clone> Form<T> {
    pub fn open(self, app: &mut App) {
        app.open(Sheet::new(self, 0));
    }
}

impl<T: Clone> Content for Form<T> {
    fn title(&self, _: &App) -> String {
        self.title.clone()
    }

    fn preface(&self) -> &str {
        &self.preface
    }

    fn rows(&self, _: &App) -> usize {
        self.fields.len() + 1
    }

    fn entry(&self, _: &App, (row, _): Place) -> Entry {
        let button = || Entry::button("", self.button, "Enter goes ahead with the values above.");
        self.fields.get(row).map_or_else(button, |field| Entry::of(field, &self.value))
    }

    fn set(&mut self, _: &mut App, (row, _): Place, text: &str, keep: bool) -> Result<(), String> {
        let mut changed = self.value.clone();
        (self.fields[row].set)(&mut changed, text)?;
        if keep {
            self.value = changed;
        }
        Ok(())
    }

    fn press(&mut self, app: &mut App, _: usize) -> Flow {
        (self.submit)(app, self.value.clone());
        Flow::Close
    }
}

#[derive(Clone)]
struct Random {
    jobs: usize,
    seed: usize,
}

pub fn generate(app: &mut App) {
    fn job_count(text: &str) -> Result<usize, String> {
        Some(whole(text)?).filter(|&count| count <= limits::JOBS).ok_or(format!("give at most {}", limits::JOBS))
    }
    const FIELDS: &[Field<Random>] = &[
        field!("jobs", "How many jobs.", jobs, usize::to_string, job_count),
        field!("seed", "The same seed gives the same jobs.", seed, usize::to_string, whole),
    ];
    let submit = |app: &mut App, Random { jobs, seed }| {
        app.worker.start(Lane::Open, move |task| {
            let opened = Opened::unsaved(&format!("random-{jobs}-{seed}"), generate::random(jobs, seed as u64));
            task.post(|app| file::replace(app, opened));
        });
    };
    let (title, value) = ("Random instance".into(), Random { jobs: 20, seed: 1 });
    Form { title, preface: String::new(), value, fields: FIELDS, button: "generate", submit }.open(app);
}

/// The flags of the command line, by their names, since the readers' messages name them.
pub fn reading(app: &mut App, fault: &str, reading: Reading) {
    const UNSAID: &str = "as the file shows";
    fn text(value: &Option<String>) -> String {
        value.clone().unwrap_or_default()
    }
    fn word<E: ValueEnum>(value: &Option<E>) -> String {
        value.as_ref().and_then(E::to_possible_value).map_or(UNSAID.into(), |value| value.get_name().to_owned())
    }
    fn choice<E: ValueEnum>(text: &str) -> Result<Option<E>, String> {
        Ok(E::from_str(text, false).ok())
    }
    fn path(value: &Option<PathBuf>) -> String {
        value.as_ref().map(|path| path.display().to_string()).unwrap_or_default()
    }
    fn zone(value: &Option<jiff::tz::TimeZone>) -> String {
        let name = |zone: &jiff::tz::TimeZone| {
            zone.iana_name().map(String::from).or(zone.to_fixed_offset().ok().map(|it| it.to_string()))
        };
        value.as_ref().and_then(name).unwrap_or_default()
    }
    #[rustfmt::skip]
    const FIELDS: &[Field<Reading>] = &[
        field!("--instance", "Which instance or sheet, from 1, in a file of many.", options.instance, spell_count, optional(whole)),
        field!("--column", "Part of the price column's header.", options.column, text, optional(words)),
        field!("--dates", "How to read 03/04/2024.", options.dates, word, choice::<DateOrder>, || vec![UNSAID, "day-first", "month-first"]),
        field!("--decimal", "How to read 1,234.", options.decimal, word, choice::<Decimal>, || vec![UNSAID, "point", "comma"]),
        field!("--time-zone", "Of clock times that name none: Europe/Vienna or +02:00.", options.time_zone, zone, optional(files::clock::parse_zone)),
        field!("--from", "Keep the jobs released from this time on: 3600, 7d or 2024-05-31.", options.from, text, optional(words)),
        field!("--to", "Keep the jobs released before this time.", options.to, text, optional(words)),
        field!("--machine", "An instance file that gives the machine, tariff and objective.", options.machine, path, optional(super::paths::existing)),
    ];
    let title = format!("Read {}", reading.path.file_name().unwrap_or_default().display());
    Form { title, preface: fault.into(), value: reading, fields: FIELDS, button: "read it", submit: file::read }
        .open(app);
}
