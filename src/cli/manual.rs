//! `wattplan completions` and `wattplan man`, both made from the definitions that parse the command line.

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::CommandFactory;

use super::output::Destination;
use super::{Answer, Cli};

/// Write the completion script for a shell
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wattplan completions bash > ~/.local/share/bash-completion/completions/wattplan")]
pub struct Completions {
    shell: clap_complete::Shell,
    #[command(flatten)]
    destination: Destination,
}

/// Write the man page
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wattplan man --into ~/.local/share/man/man1")]
pub struct Man {
    /// Write a page for each command into this folder
    #[arg(long, value_name = "FOLDER", conflicts_with = "output")]
    into: Option<PathBuf>,
    #[command(flatten)]
    destination: Destination,
}

pub fn completions(args: &Completions) -> Result<Answer> {
    // The generator panics on a closed pipe, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "wattplan", &mut script);
    args.destination.write(|out| out.write_all(&script))?;
    Ok(Answer::Found)
}

pub fn man(args: &Man) -> Result<Answer> {
    match &args.into {
        Some(folder) => fs::create_dir_all(folder)
            .and_then(|()| clap_mangen::generate_to(Cli::command(), folder))
            .with_context(|| format!("cannot write into {}", folder.display()))?,
        None => args.destination.write(|out| clap_mangen::Man::new(Cli::command()).render(out))?,
    }
    Ok(Answer::Found)
}
