//! `wattplan solve`.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Error, Result};
use clap::ValueEnum;

use super::aim::{Aim, mention_best_effort};
use super::flags::{Choice, Input, Solver};
use super::output::{Format, Output, tell};
use super::progress::Progress;
use super::{Answer, report};
use crate::chart::{Timeline, svg};
use crate::export::scripts::Sources;
use crate::export::{csv, json};
use crate::files::{self, guard::Writing};
use crate::model::number::{gap_percent, readable};
use crate::model::{Instance, Solution};
use crate::solver::{self, Goal};
use crate::{algorithm, stress};

const EXAMPLES: &str = "\
Examples:
  wattplan solve sample:nightly
  wattplan solve sample:nightly --energy-budget 600 --format json
  wattplan solve jobs.xlsx --tariff prices.csv --set machine.count=2 --output plan.svg
  wattplan solve sample:overruns --confidence 0.95 --format slurm --output submit.sh";

const KNOWS_THE_FUTURE: &str = "this plan knows every arrival, run time and price of the log ahead, so it saves more than a \
    scheduler could; `wattplan replay` knows only what was known, and compares with the log's own starts";

/// Find one plan
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// An instance, job table, log or workflow; `-` for standard input, or sample:NAME
    file: PathBuf,
    #[command(flatten)]
    choice: Choice,
    #[command(flatten)]
    aim: Aim,
    /// The cheapest plan found that keeps every deadline with this chance, when run times have a `spread`
    #[arg(long, value_name = "CHANCE", value_parser = super::stress::confidence, help_heading = "Solver")]
    #[arg(conflicts_with_all = ["energy_budget", "service_limit", "carbon_budget", "best_effort"])]
    confidence: Option<f64>,
    #[command(flatten)]
    solver: Solver,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    output: Output,
    /// Draw the Gantt chart on a logarithmic time axis
    #[arg(long)]
    log_time: bool,
}

pub fn run(args: &Args, started: Instant) -> Result<Answer> {
    let (output, format) = (&args.output, args.output.format(Format::value_variants())?);
    let loaded =
        if args.aim.budget.limit().is_some() { args.input.trade_off(&args.file) } else { args.input.jobs(&args.file) }?;
    let (instance, writing) = (args.aim.instance(&loaded.instance), Writing::for_ending(&format.name()));
    output.destination.spare_as(writing)?;
    if loaded.past.is_log
        && instance.spec().now.is_none()
        && (instance.prices().is_some() || instance.spec().carbon.is_some())
    {
        tell("note", KNOWS_THE_FUTURE);
    }
    format.script().map(|target| target.admits(&instance)).transpose().map_err(Error::msg)?;
    args.confidence.map(|_| stress::needs_spread(&instance)).transpose().map_err(Error::msg)?;
    args.aim.admit(&instance)?;
    let (algorithm, request) = (args.choice.algorithm(), args.solver.request(&loaded)?);
    let control = args.solver.control(started, Duration::from_micros(instance.jobs().len() as u64));
    let progress = Progress::spinner(algorithm.name());
    let goal = args.aim.goal(args.confidence);
    let mut solution = match (goal, progress.reporter()) {
        (Goal::Total, Some(say)) => {
            algorithm::solve_watched(&instance, algorithm, &request, &control, move |so_far| say(state(so_far)))
        }
        (goal, _) => solver::ask(&instance, algorithm, &request, goal, &control),
    }?;
    drop(progress);
    mention_best_effort(&instance, goal, &mut solution);
    // Only a plan takes the place of the plan that was kept.
    if solution.plan.is_none() && output.destination.spare().is_err() {
        tell(solution.algorithm, &report::verdict(Some(&instance), &solution));
        tell("note", "the earlier plan is left as it was");
        return Ok(Answer::NotFound);
    }
    let sources = Sources { file: Some(&args.file), progress: loaded.progress.as_deref(), night: loaded.night };
    write(&instance, &solution, output, (format, writing), args.log_time, &sources)
}

/// Writes a solution in any format, and says on standard error what that leaves unsaid.
pub fn write(
    instance: &Instance,
    solution: &Solution,
    output: &Output,
    (format, writing): (Format, Writing),
    log_time: bool,
    sources: &Sources,
) -> Result<Answer> {
    if let Some(note) = solution.plan.as_ref().and_then(|(plan, _)| files::starts_in_the_past(instance, plan)) {
        tell("note", &note);
    }
    let mut bill_holds = true;
    match (format, &solution.plan) {
        (Format::Text, _) => output.write_text(|width| report::solution(instance, solution, log_time, width))?,
        (Format::Json, _) => output.write_as(writing, |out| json::write_solution(instance, solution, out))?,
        (Format::Csv, Some((plan, _))) => output.write_as(writing, |out| csv::write_plan(instance, plan, out))?,
        (Format::Svg, Some((plan, _))) => {
            output.write_svg(&svg::gantt(
                instance,
                plan,
                log_time.then(|| Timeline::new(instance, plan).scale(true)),
                &output.page(),
            ))?;
        }
        (_, Some((plan, _))) if let Some(target) = format.script() => {
            let script = target.write_from(instance, plan, sources).map_err(Error::msg)?;
            bill_holds = script.keeps_speeds;
            script.notes.iter().for_each(|note| tell("note", note));
            output.write(|out| out.write_all(script.text.as_bytes()))?;
        }
        _ => {}
    }
    // The result itself does not say this, or went where the user is not looking.
    if !matches!(format, Format::Text | Format::Json) || output.destination.path().is_some() {
        let value = || Some(format!("{} {}", solution.minimised.name(), readable(solution.value()?)));
        let outcome = report::bill(instance, solution)
            .or_else(value)
            .filter(|_| bill_holds)
            .map_or(String::new(), |outcome| outcome + ", ");
        tell(solution.algorithm, &(outcome + &report::verdict(Some(instance), solution)));
    }
    Ok(Answer::from(solution.plan.is_some()))
}

fn state(solution: &Solution) -> String {
    let distance = solution.wide_gap().map(|distance| format!(", {} above the bound", readable(distance)));
    let gap = distance.or_else(|| Some(format!(", within {}", gap_percent(solution.gap()?)))).unwrap_or_default();
    format!("total {}{gap}", readable(solution.value().unwrap_or(f64::NAN)))
}
