//! `wattplan [FILE]`: the planner.

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use anyhow::{Result, bail, ensure};

use super::Answer;
use super::flags::Input;

#[derive(clap::Args)]
pub struct Args {
    /// The file to open in the planner [default: a sample]
    file: Option<PathBuf>,
    /// A built-in theme's name, or a theme file
    #[arg(long, value_name = "NAME|PATH")]
    theme: Option<String>,
    /// Draw with ASCII only
    #[arg(long)]
    ascii: bool,
    /// Use the mouse; the terminal then cannot select text
    #[arg(long)]
    mouse: bool,
    #[command(flatten)]
    input: Input,
}

pub fn run(_args: Args) -> Result<Answer> {
    ensure!(io::stdout().is_terminal(), "the planner needs a terminal; in a script, use `wattplan solve FILE`");
    bail!("this build has no planner; use `wattplan solve FILE`")
}
