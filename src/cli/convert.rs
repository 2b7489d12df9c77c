//! `wattplan convert`.

use std::path::PathBuf;

use anyhow::Result;

use super::Answer;
use super::flags::Input;
use super::output::Destination;
use crate::files;

/// Write any readable file as instance TOML, and a price file as its [tariff]
#[derive(clap::Args)]
pub struct Args {
    /// An instance, job table, log, workflow or price file; `-` for standard input, or sample:NAME
    file: PathBuf,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    destination: Destination,
}

pub fn run(args: &Args) -> Result<Answer> {
    args.destination.spare([&*args.file])?;
    let instance = args.input.instance(&args.file)?;
    args.destination.write(|out| files::write_toml(instance.spec(), out))?;
    Ok(Answer::Found)
}
