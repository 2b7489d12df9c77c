//! `wattplan show`.

use anyhow::{Error, Result};
use clap::ValueEnum;

use super::check::PlanFiles;
use super::output::{Format, tell};
use super::{Answer, solve};
use crate::files::guard::Writing;
use crate::files::plan::Written;
use crate::solver;

const EXAMPLES: &str = "\
Examples:
  wattplan show sample:nightly plan.json
  wattplan show jobs.csv plan.csv --tariff prices.csv --format slurm --output submit.sh";

/// Check a plan and write it in any format of `solve`, without solving
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    files: PlanFiles,
    /// Draw the Gantt chart on a logarithmic time axis
    #[arg(long)]
    log_time: bool,
}

pub fn run(Args { files, log_time }: &Args) -> Result<Answer> {
    let format = files.output.format(Format::value_variants())?;
    let (instance, written) = (files.instance()?, Written::read(&files.plan)?);
    let instance = written.with_its_deadlines(&instance);
    files.output.destination.spare()?;
    format.script().map(|target| target.admits(&instance)).transpose().map_err(Error::msg)?;
    let Ok(checked) = written.checked_as_declared(&instance).inspect_err(|fault| tell("invalid plan", fault)) else {
        return Ok(Answer::NotFound);
    };
    checked.false_cost.iter().for_each(|note| tell("note", note));
    let solution = solver::unproven_solution(&instance, checked.plan, files.plan.display().to_string().leak());
    let night = crate::files::night_of(instance.spec(), instance.spec().now);
    let sources = crate::export::scripts::Sources { file: Some(&files.file), progress: None, night };
    solve::write(&instance, &solution, &files.output, (format, Writing::Other), *log_time, &sources)
}
