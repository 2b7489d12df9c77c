//! `wattplan convert`.

use std::borrow::Cow;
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
    args.destination.spare(args.input.paths(&args.file))?;
    let loaded = args.input.load_aloud(&args.file)?;
    let mut spec = Cow::Borrowed(loaded.instance.spec());
    // The result stands alone, wherever it is saved.
    if spec.tariff.as_ref().is_some_and(|tariff| tariff.source.is_some()) {
        spec.to_mut().tariff.iter_mut().for_each(|tariff| tariff.source = None);
    }
    let write = if loaded.is_price_file { files::write_tariff_toml } else { files::write_toml };
    args.destination.write(|out| write(&spec, out))?;
    Ok(Answer::Found)
}
