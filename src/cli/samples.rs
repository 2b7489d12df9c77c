//! `wattplan samples`.

use anyhow::{Result, anyhow};

use super::Answer;
use super::output::Destination;
use crate::files::suggestion;
use crate::samples::{self, Sample};

/// List the built-in samples, or write one with its comments
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wattplan samples furnace > furnace.toml")]
pub struct Args {
    /// The sample to write; every command also opens it as sample:NAME
    name: Option<String>,
    #[command(flatten)]
    destination: Destination,
}

pub fn named(name: &str) -> Result<&'static Sample> {
    let names: Vec<&str> = samples::ALL.iter().map(|sample| sample.name).collect();
    samples::find(name).ok_or_else(|| anyhow!("there is no sample {name:?}; {}", suggestion(name, &names)))
}

pub fn run(args: &Args) -> Result<Answer> {
    let text = match &args.name {
        Some(name) => named(name.strip_prefix("sample:").unwrap_or(name))?.text.to_owned(),
        None => samples::ALL.iter().map(|sample| format!("{:12}{}\n", sample.name, sample.summary)).collect(),
    };
    args.destination.write(|out| out.write_all(text.as_bytes()))?;
    Ok(Answer::Found)
}
