//! `wattplan replay`.

use std::io::Write;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Error, Result, ensure};
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::{Map, Value, json};

use super::Answer;
use super::cases::{Reader, WhatIfs};
use super::flags::{Input, cancel_on_interrupt, seconds};
use super::output::{Format, Output, tell};
use super::report::replay as report;
use crate::algorithm::Request;
use crate::chart::svg;
use crate::control::Control;
use crate::export::{csv, json};
use crate::files::{self, Loaded, Options};
use crate::model::{Cell, Solution};
use crate::run::replay::{Outcome, Policy, Replay, Terms, replay};
use crate::run::{Pace, Settings};

const EXAMPLES: &str = "\
Examples:
  wattplan replay sample:routine
  wattplan replay routine.csv --tariff 2024.csv --carbon co2.csv --cores 64 --output year.svg
  wattplan replay cluster.swf --tariff 2024.csv --cores 100 --power-per-core 0.02 --slack 24h
  wattplan replay sample:routine --vary resources.cores.capacity=32,48,64";

/// With a time limit, this share of it is kept for costing the plans and writing the result.
const RESERVE: f64 = 0.1;

/// Say what running the plans would have saved, knowing only what was known at the time
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A routine, a log or a dated table; `-` for standard input, or sample:NAME
    file: PathBuf,
    /// When tomorrow's prices and carbon become known, on their own clock
    #[arg(long, value_name = "TIME", default_value = "13:00", value_parser = time_of_day)]
    published: f64,
    /// Add what the loop ran to the JSON, as `plan`
    #[arg(long)]
    plans: bool,
    #[command(flatten)]
    what_ifs: WhatIfs,
    /// The chance of keeping every deadline that plans leave room for, when run times have a `spread`
    #[arg(long, value_name = "CHANCE", default_value_t = crate::run::DEFAULT_CONFIDENCE, help_heading = "Solver")]
    #[arg(value_parser = super::stress::confidence)]
    confidence: f64,
    /// For the whole replay [default: what it needs, and then a seed always gives the same decisions]
    #[arg(long, short, value_name = "SECONDS", value_parser = seconds, allow_negative_numbers = true, help_heading = "Solver")]
    time_limit: Option<f64>,
    /// The rounds of search for each plan
    #[arg(long, value_name = "N", default_value = "3", help_heading = "Solver")]
    iterations: u64,
    /// Seeds the run times that are drawn from `spread`, and the search
    #[arg(long, value_name = "N", default_value = "0", help_heading = "Solver")]
    seed: u64,
    /// For hindsight; the result does not depend on it [default: every core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024), help_heading = "Solver")]
    threads: Option<u16>,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    output: Output,
}

fn time_of_day(text: &str) -> Result<f64, String> {
    files::time_of_day(text).ok_or_else(|| "give a time of day, like 13:00".into())
}

pub fn run(args: &Args, started: Instant) -> Result<Answer> {
    let (output, format) = (&args.output, args.output.format(Format::ALL)?);
    ensure!(!args.plans || format == Format::Json, "--plans adds to the JSON; add --format json");
    ensure!(!args.input.wants_all_instances(), "only `compare` takes --instance all; give a number from 1");
    // The loop forecasts by itself, from what was known at each time.
    let options = Options { replays: true, extend: false, ..args.input.options_for(&args.file)? };
    ensure!(
        options.now.is_none() && options.progress.is_none() && options.keep.is_none(),
        "--now, --progress and --keep are about one night; choose the days of a replay with --from and --to"
    );
    let source = Reader::new(&args.input, &args.what_ifs, false).source(&args.file, &options)?;
    output.destination.spare()?;
    let mut cases: Vec<(String, Loaded)> =
        source.what_ifs.into_iter().map(|(own, loaded)| (own.name, loaded)).collect();
    cases.extend(cases.is_empty().then_some((String::new(), source.loaded)));

    let replays = args.replay_all(&cases, started)?;
    let Some((_, first)) = replays.first() else {
        tell("note", "stopped before any job had ended; give it more time");
        return Ok(Answer::NotFound);
    };
    let (opening, table, bars, remark) = match args.what_ifs.are_asked() {
        true => {
            let table = report::scenarios(&replays);
            ([table.title().to_owned(), report::extent(first)], table, report::by_scenario(&replays), None)
        }
        false => (
            [report::headline(first), report::extent(first)],
            report::policies(first),
            report::months(first),
            report::bound(first),
        ),
    };
    match format {
        Format::Json => output.write(|out| json::write_value(&args.as_json(&replays), out))?,
        Format::Csv => output.write(|out| write_csv(&replays, args.what_ifs.are_asked(), out))?,
        Format::Svg => output.write_svg(&svg::bars((&opening[0], &opening[1]), &table, &bars, &output.page()))?,
        _ => output.write_text(|width| report::text(&opening, &table, remark, &bars, width))?,
    }
    Ok(Answer::Found)
}

impl Args {
    /// Those that were stopped before they had any result are left out.
    fn replay_all(&self, cases: &[(String, Loaded)], started: Instant) -> Result<Vec<(String, Replay)>> {
        const STEPS: u64 = 1000;
        if let Some(threads) = self.threads {
            // It fails only where the pool exists already.
            rayon::ThreadPoolBuilder::new().num_threads(threads.into()).build_global().ok();
        }
        let limit = self.time_limit.and_then(|limit| Duration::try_from_secs_f64(limit * (1.0 - RESERVE)).ok());
        let control =
            limit.and_then(|limit| started.checked_add(limit)).map_or_else(Control::unlimited, Control::until);
        cancel_on_interrupt(control.clone());
        let style = ProgressStyle::with_template("{prefix}{msg} [{wide_bar}] {percent}%, {elapsed}");
        let style = style.unwrap_or_else(|_| ProgressStyle::default_bar()).progress_chars("=> ");

        let (mut replays, mut told) = (Vec::new(), Vec::new());
        for (index, (name, loaded)) in cases.iter().enumerate().take_while(|_| !control.is_cancelled()) {
            let settings = Settings {
                pace: Pace::Rounds(self.iterations),
                confidence: self.confidence,
                request: Request { seed: self.seed, threads: Some(1), ..Request::default() },
                control: control.share(1.0 / (cases.len() - index) as f64),
            };
            let prefix = if name.is_empty() { String::new() } else { format!("{}: ", files::safe::printable(name)) };
            let bar = ProgressBar::new(STEPS).with_style(style.clone()).with_prefix(prefix.clone());
            let watch = |policy: Policy, share: f64| {
                let position = (share * STEPS as f64) as u64;
                if position != bar.position() {
                    bar.set_message(policy.name());
                    bar.set_position(position);
                }
            };
            let result =
                replay(loaded.instance.spec(), &loaded.past, &Terms { settings, published: self.published }, &watch);
            bar.finish_and_clear();
            let result = result.map_err(|fault| Error::msg(prefix.clone() + &fault))?;
            result
                .notes
                .iter()
                .filter(|note| !told.contains(*note))
                .for_each(|note| tell("note", &(prefix.clone() + note)));
            told.extend(result.notes.clone());
            replays.extend((!result.months.is_empty()).then(|| (name.clone(), result)));
        }
        Ok(replays)
    }

    fn as_json(&self, replays: &[(String, Replay)]) -> Value {
        let mut values = Vec::new();
        for (name, replay) in replays {
            let spec = replay.instance.spec();
            let mut value =
                if self.what_ifs.are_asked() { json!({ "scenario": name }) } else { json!({ "format": 1 }) };
            value["jobs"] = json!(spec.jobs.len());
            value["currency"] = json!(spec.tariff.as_ref().and_then(|tariff| tariff.currency.as_ref()));
            value["time_unit"] = json!(spec.time_unit.map(|unit| unit.name()));
            value["stopped"] = json!(replay.stopped.name());
            value["policies"] = policies_value(&replay.totals);
            value["policies"][Policy::Hindsight.name()]["bound"] = json!(replay.bound);
            let months = replay.months.iter();
            value["months"] = months
                .map(|it| json!({ "month": it.name, "jobs": it.jobs, "policies": policies_value(&it.outcomes) }))
                .collect();
            if self.plans {
                value["plan"] = plan_value(replay);
            }
            values.push(value);
        }
        if self.what_ifs.are_asked() { json!({ "format": 1, "results": values }) } else { values.remove(0) }
    }
}

/// An outcome's keys in JSON, which are also its columns in CSV.
fn fields(outcome: &Outcome) -> [(&'static str, Value); 7] {
    [
        ("energy", json!(outcome.energy)),
        ("carbon", json!(outcome.carbon)),
        ("total", json!(outcome.total)),
        ("late", json!(outcome.late)),
        ("left_out", json!(outcome.left_out)),
        ("mean_wait", json!(outcome.mean_wait)),
        ("longest_wait", json!(outcome.longest_wait)),
    ]
}

fn policies_value(outcomes: &[(Policy, Outcome)]) -> Value {
    let entry = |(policy, outcome): &(Policy, Outcome)| (policy.name().to_owned(), Value::from_iter(fields(outcome)));
    Value::Object(outcomes.iter().map(entry).collect::<Map<_, _>>())
}

fn plan_value(replay: &Replay) -> Value {
    let solution = Solution::of_plan(&replay.instance, Arc::new(replay.plan.clone()), Policy::Wattplan.name());
    json::solution_value(&replay.instance, &Solution { stopped: replay.stopped, ..solution })
}

/// A row for each month and policy.
fn write_csv(replays: &[(String, Replay)], has_scenarios: bool, out: &mut dyn Write) -> std::io::Result<()> {
    let keys = fields(&replays[0].1.totals[0].1).map(|(key, _)| key);
    let (skipped, mut rows) = (usize::from(!has_scenarios), Vec::new());
    for (scenario, month) in
        replays.iter().flat_map(|(name, replay)| replay.months.iter().map(move |month| (name, month)))
    {
        for (policy, outcome) in &month.outcomes {
            let names = [scenario.as_str(), &month.name, policy.name()].map(|name| Cell::Text(name.into()));
            let numbers = fields(outcome).map(|(_, value)| Cell::from(value.as_f64()));
            rows.push(
                names.into_iter().skip(skipped).chain([Cell::Number(month.jobs as f64)]).chain(numbers).collect(),
            );
        }
    }
    let columns: Vec<&str> = ["scenario", "month", "policy", "jobs"].into_iter().skip(skipped).chain(keys).collect();
    csv::write_table(&columns, &rows, out)
}
