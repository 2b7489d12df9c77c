//! From any readable file and the user's options to a validated instance.

use std::path::Path;

use super::error::{Error, Result};
use super::{Draft, decode, instance, server_day};
use crate::model::{Instance, Spec};

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Each `KEY=VALUE`.
    pub settings: Vec<String>,
    pub ignored: Vec<Ignored>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Ignored {
    Release,
    After,
    Deadline,
    Due,
    Weight,
    Pin,
    Tariff,
}

#[derive(Clone, Debug)]
pub struct Loaded {
    pub instance: Instance,
    /// What was understood, assumed or skipped.
    pub notes: Vec<String>,
    /// The text of an instance file, whose comments saving keeps.
    pub text: Option<String>,
    /// The file is not plain instance TOML, and so must never be overwritten with it.
    pub imported: bool,
}

/// `-` is standard input.
pub fn read(path: &Path, options: &Options) -> Result<Loaded> {
    let read = || {
        let mut notes = Vec::new();
        let text = decode::text(decode::inflate(decode::read_bytes(path)?)?, &mut notes)?;
        load(text, options)
    };
    read().map_err(|error| error.in_file(&decode::name_of(path)))
}

/// `name` stands in messages.
pub fn read_text(name: &str, text: &str, options: &Options) -> Result<Loaded> {
    load(text.to_owned(), options).map_err(|error| error.in_file(name))
}

fn load(text: String, options: &Options) -> Result<Loaded> {
    let imported = server_day::recognises(&text);
    let mut draft =
        if imported { server_day::read(&text)? } else { Draft { spec: instance::read(&text)?, ..Draft::default() } };
    adjust(&mut draft.spec, options)?;
    let instance = Instance::new(draft.spec).map_err(|invalid| Error {
        line: if imported { None } else { instance::line_of(&text, &invalid) },
        ..Error::new(invalid.to_string())
    })?;
    Ok(Loaded { instance, notes: draft.notes, text: (!imported).then_some(text), imported })
}

/// Applies the settings, and drops what is to be ignored.
pub fn adjust(spec: &mut Spec, options: &Options) -> Result<()> {
    options.settings.iter().try_for_each(|setting| instance::set(spec, setting))?;
    for &ignored in &options.ignored {
        spec.tariff.take_if(|_| ignored == Ignored::Tariff);
        for job in &mut spec.jobs {
            match ignored {
                Ignored::Release => job.release = 0.0,
                Ignored::After => job.after.clear(),
                Ignored::Deadline => job.deadline = None,
                Ignored::Due => job.due = None,
                Ignored::Weight => job.weight = 1.0,
                Ignored::Pin => job.pin = Default::default(),
                Ignored::Tariff => {}
            }
        }
    }
    Ok(())
}
