//! `wattplan generate`.

use anyhow::Result;

use super::Answer;
use super::flags::{Changes, number};
use super::output::Destination;
use crate::files;
use crate::model::{Instance, limits};
use crate::study::generate;

/// Write a random instance, as in Carrasco, Iyengar and Stein (2018)
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wattplan generate --jobs 1000 --seed 7 --set machine.count=8 > random.toml")]
pub struct Args {
    /// How many jobs
    #[arg(long, value_name = "N", default_value = "20", value_parser = clap::value_parser!(u32).range(0..=limits::JOBS as i64))]
    jobs: u32,
    /// The same seed gives the same instance
    #[arg(long, value_name = "N", default_value = "0")]
    seed: u64,
    /// Multiply each job's energy; jobs / 100 keeps energy and service in balance
    #[arg(long, value_name = "X", default_value = "1", value_parser = number)]
    energy_scale: f64,
    #[command(flatten)]
    changes: Changes,
    #[command(flatten)]
    destination: Destination,
}

pub fn run(args: &Args) -> Result<Answer> {
    let mut spec = generate::random(args.jobs as usize, args.seed);
    spec.jobs.iter_mut().for_each(|job| job.energy *= args.energy_scale);
    args.changes.options().adjust(&mut spec)?;
    let instance = Instance::new(spec)?;
    args.destination.write(|out| files::write_toml(instance.spec(), out))?;
    Ok(Answer::Found)
}
