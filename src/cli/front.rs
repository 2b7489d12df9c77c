//! `wattplan front`.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::Result;

use super::Answer;
use super::flags::{Choice, Input, Solver};
use super::output::{Format, Output};
use crate::files::json;
use crate::front;

/// Trace the trade-off between energy and service
#[derive(clap::Args)]
pub struct Args {
    /// An instance, job table, log or workflow; `-` for standard input, or sample:NAME
    file: PathBuf,
    /// The most points to find
    #[arg(long, value_name = "N", default_value = "30", value_parser = clap::value_parser!(u32).range(1..))]
    points: u32,
    /// Give each point's plan too, in JSON
    #[arg(long)]
    plans: bool,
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
    let (control, begun) = (args.solver.control(started, Duration::ZERO), Instant::now());
    let front = front::trace(&instance, algorithm, &request, args.points as usize, &control, &|_| {})?;
    let about = (algorithm.name(), control.stopped(), begun.elapsed().as_secs_f64());
    args.output.write(|out| json::write_front(&instance, &front, about, args.plans, out))?;
    Ok(Answer::from(!front.points.is_empty()))
}
