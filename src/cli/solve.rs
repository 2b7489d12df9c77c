//! `wattplan solve`.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::Result;

use super::Answer;
use super::flags::{Choice, Input, Solver, number};
use super::output::{Format, Output};
use crate::files::json;
use crate::model::Limit;
use crate::{algorithm, front};

/// Find one plan
#[derive(clap::Args)]
pub struct Args {
    /// An instance, job table, log or workflow; `-` for standard input, or sample:NAME
    file: PathBuf,
    /// The least service within this much energy
    #[arg(long, value_name = "X", value_parser = number, allow_negative_numbers = true, conflicts_with = "service_limit")]
    energy_budget: Option<f64>,
    /// The least energy within this much service
    #[arg(long, value_name = "X", value_parser = number, allow_negative_numbers = true)]
    service_limit: Option<f64>,
    #[command(flatten)]
    choice: Choice,
    #[command(flatten)]
    solver: Solver,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    output: Output,
}

pub fn run(args: &Args, started: Instant) -> Result<Answer> {
    args.output.format(&[Format::Text, Format::Json])?;
    let instance = args.input.instance(&args.file)?;
    let (algorithm, request) = (args.choice.algorithm(), args.solver.request(&instance)?);
    let control = args.solver.control(started, Duration::from_micros(instance.jobs().len() as u64));
    let solution = match args.energy_budget.map(Limit::Energy).or(args.service_limit.map(Limit::Service)) {
        Some(limit) => front::within(&instance, algorithm, &request, limit, &control)?,
        None => algorithm::solve(&instance, algorithm, &request, &control)?,
    };
    args.output.write(|out| json::write_solution(&instance, &solution, out))?;
    Ok(Answer::from(solution.plan.is_some()))
}
