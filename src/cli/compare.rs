//! `wattplan compare`.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Result, bail, ensure};
use serde_json::{Value, json};

use super::aim::Aim;
use super::cases::{Reader, Source, WhatIfs, best_known};
use super::flags::{Input, Solver};
use super::output::{Format, Output, tell};
use super::progress::Progress;
use super::{Answer, report};
use crate::algorithm::{self, Algorithm, Parameter, Request};
use crate::chart::{Units, svg};
use crate::control::Control;
use crate::export::{csv, json};
use crate::model::{Exhibit, Instance, Solution};
use crate::solver::{self, Goal, Row, Summary};

const EXAMPLES: &str = "\
Examples:
  wattplan compare sample:windows --time-limit 10
  wattplan compare sample:nightly --vary machine.count=1..4
  wattplan compare sample:nightly --with exec:samples/heuristic.py,plan.json
  wattplan compare wt40.txt --instance all --best wtopt40.txt --time-limit 1";

/// Set algorithms, scenarios or instances side by side
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Instances, job tables, logs or workflows; with several, --time-limit is for each run
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Run only these [default: all that apply; for scenarios, auto]
    #[arg(long, short, value_name = "NAME,...", value_delimiter = ',', value_parser = solver::named)]
    algorithm: Vec<&'static dyn Algorithm>,
    /// Add rows for these: exec:PATH for a program of your own, a plan file, or an algorithm
    #[arg(long, value_name = "NAME,...", value_delimiter = ',', value_parser = solver::named_or_stored)]
    with: Vec<&'static dyn Algorithm>,
    /// A table of the instances' names and best known values [default: the best found]
    #[arg(long, value_name = "FILE", conflicts_with_all = ["scenarios", "vary"])]
    best: Option<PathBuf>,
    #[command(flatten)]
    what_ifs: WhatIfs,
    #[command(flatten)]
    aim: Aim,
    #[command(flatten)]
    solver: Solver,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    output: Output,
}

/// How the time limit is spent.
struct Clock {
    control: Control,
    /// With many instances the limit is for each run, and `control` has none.
    each_run: Option<Duration>,
}

impl Clock {
    /// The control for so many runs, which are this share of those that are left.
    fn for_runs(&self, runs: usize, share: f64) -> Control {
        let own = self.control.share(share);
        self.each_run.map_or(own.clone(), |limit| own.at_most(limit.saturating_mul(runs as u32)))
    }
}

pub fn run(args: &Args, started: Instant) -> Result<Answer> {
    let (output, format) = (&args.output, args.output.format(Format::ALL)?);
    let mut reader = Reader::new(&args.input, &args.what_ifs, args.aim.budget.limit().is_some());
    let mut sources = Vec::new();
    for (index, file) in args.files.iter().enumerate() {
        ensure!(!args.files[..index].contains(file), "{} is named twice; name each file once", file.display());
        sources.extend(reader.sources(file)?);
    }
    let best = args.best.as_deref().map(|path| best_known(path, &sources)).transpose()?;
    output.destination.spare()?;
    let is_many = args.files.len() > 1 || args.input.wants_all_instances();
    let is_summarised = is_many || best.is_some();
    let requests = sources.iter().map(|source| args.request(source, is_many)).collect::<Result<Vec<_>>>()?;
    let control = args.solver.control(started, Duration::ZERO);
    let clock = match Duration::try_from_secs_f64(args.solver.time_limit) {
        Ok(limit) if is_many => Clock { control: control.without_deadline(), each_run: Some(limit) },
        _ => Clock { control, each_run: None },
    };

    let (progress, mut rows) = (Progress::spinner("comparing"), Vec::new());
    for (index, (source, request)) in sources.iter().zip(&requests).enumerate() {
        if index > 0 && clock.control.is_cancelled() {
            tell("note", &format!("stopped after {index} of {} instances", sources.len()));
            break;
        }
        let place = if is_many { format!("instance {} of {}, ", index + 1, sources.len()) } else { String::new() };
        let say = |done: usize| progress.say(format!("{place}{done} done"));
        let own = if args.what_ifs.are_asked() {
            args.of_scenarios(source, request, &clock, &say)
        } else {
            let solutions = args.of_algorithms(&args.aim.instance(&source.loaded.instance), request, &clock, &say);
            Row::of_case(&solutions, best.as_ref().and_then(|best| best[index]))
        };
        for mut row in own {
            row.instance = is_summarised.then(|| source.name.clone());
            rows.push(row);
        }
    }
    drop(progress);

    let summary = is_summarised.then(|| Summary::of(&rows));
    let mut exhibits = vec![summary.as_deref().map_or_else(|| solver::table(&rows), Summary::table)];
    // CSV and JSON keep the key `energy`, and a reader gets the word for what it holds.
    if let (Exhibit::Table { columns, .. }, false) = (&mut exhibits[0], is_many) {
        let word = Units::of(sources[0].loaded.instance.spec()).energy_word();
        columns.iter_mut().filter(|name| *name == "energy").for_each(|name| *name = word.into());
    }
    exhibits.extend(solver::sweep(&rows, &args.what_ifs.vary));
    exhibits.extend(summary.as_deref().and_then(|summary| Summary::profile(summary, sources.len())));
    match (format, solver::table(&rows)) {
        (Format::Json, _) => output.write(|out| json::write_value(&as_json(&rows, summary.as_deref()), out))?,
        (Format::Csv, Exhibit::Table { columns, rows, .. }) => {
            output.write(|out| csv::write_table(&columns, &rows, out))?
        }
        (Format::Svg, _) => output.write_svg(&svg::exhibits(&exhibits, &output.page()))?,
        _ => {
            let instance = Some(&sources[0].loaded.instance).filter(|_| !is_many);
            let outcome = args.outcome(&rows, sources.len(), &requests[0]);
            output.write_text(|width| report::comparison(instance, &outcome, &rows, &exhibits, width))?
        }
    }
    Ok(Answer::from(rows.iter().any(|row| row.solution.plan.is_some())))
}

impl Args {
    fn goal(&self) -> Goal {
        self.aim.goal(None)
    }

    /// An algorithm that was named must apply, unless there are other cases for which it may. It must keep any order.
    fn request(&self, source: &Source, is_many: bool) -> Result<Request> {
        let request = self.solver.request(&source.loaded)?;
        self.aim.admit(&source.loaded.instance)?;
        let is_only_case = !is_many && !self.what_ifs.are_asked();
        let default = self.algorithm.is_empty().then_some(solver::DEFAULT);
        for one in default.into_iter().chain(self.algorithm.iter().chain(&self.with).copied()) {
            if request.order.is_some() && !one.takes_order() {
                bail!("--order holds every row, and {} chooses its own order; drop one of the two", one.name());
            }
            if is_only_case || one.applies(&source.loaded.instance).is_ok() {
                algorithm::admit(&source.loaded.instance, one, &solver::own_request(&request, one))?;
            }
        }
        let entrants = self.entrants(&source.loaded.instance, &request);
        let is_unused = |parameter: &Parameter| {
            request.parameters.get(*parameter).is_some()
                && !entrants.iter().any(|it| it.parameters().contains(parameter))
        };
        if let Some(parameter) = Parameter::ALL.into_iter().find(is_unused).filter(|_| !is_many) {
            tell("note", &format!("none of these algorithms has the parameter {}", parameter.name()));
        }
        Ok(request)
    }

    fn entrants(&self, instance: &Instance, request: &Request) -> Vec<&'static dyn Algorithm> {
        let mut entrants = match &self.algorithm[..] {
            [] if self.what_ifs.are_asked() => vec![solver::DEFAULT],
            [] => solver::applying(instance, request),
            _ => Vec::new(),
        };
        for &one in self.algorithm.iter().chain(&self.with) {
            if entrants.iter().all(|known| known.name() != one.name()) {
                entrants.push(one);
            }
        }
        entrants
    }

    fn of_algorithms(
        &self,
        instance: &Instance,
        request: &Request,
        clock: &Clock,
        say: &dyn Fn(usize),
    ) -> Vec<Solution> {
        let run = |algorithm: &dyn Algorithm, request: &Request, control: &Control| {
            let control = clock.each_run.map_or(control.clone(), |limit| control.at_most(limit));
            let answer = solver::ask(instance, algorithm, request, self.goal(), &control);
            Ok(answer.unwrap_or_else(|refusal| solver::refused(instance, refusal)))
        };
        let entrants = self.entrants(instance, request);
        solver::compare_among(&entrants, request, &clock.control, &mut |so_far| say(so_far.len()), &run)
    }

    fn of_scenarios(&self, source: &Source, request: &Request, clock: &Clock, say: &dyn Fn(usize)) -> Vec<Row> {
        let instances: Vec<Instance> =
            source.what_ifs.iter().map(|(_, loaded)| self.aim.instance(&loaded.instance)).collect();
        let entrants = self.entrants(&source.loaded.instance, request);
        let mut by_scenario = vec![Vec::new(); instances.len()];
        // The last goes first, since what it leaves of its time is of most use to the default, which comes first.
        for (left, &algorithm) in entrants.iter().enumerate().rev() {
            let control = clock.for_runs(instances.len(), 1.0 / (left + 1) as f64);
            let asked = (&solver::own_request(request, algorithm), self.goal());
            let answers = solver::solve_scenarios(&instances, algorithm, asked, &control, &mut |it| say(it.len()));
            for ((answer, instance), solutions) in answers.into_iter().zip(&instances).zip(&mut by_scenario) {
                solutions.insert(0, answer.unwrap_or_else(|refusal| solver::refused(instance, refusal)));
            }
        }
        let mut all = Vec::new();
        for ((scenario, _), solutions) in source.what_ifs.iter().zip(&by_scenario) {
            let mut rows = Row::of_case(solutions, None);
            rows.iter_mut().for_each(|row| row.scenario = Some(scenario.clone()));
            all.extend(rows);
        }
        all
    }

    /// What the rows are, in a line.
    fn outcome(&self, rows: &[Row], instances: usize, request: &Request) -> String {
        let built_in = rows.iter().filter(|row| solver::find(row.solution.algorithm).is_some()).count();
        let against = if self.best.is_some() { "the best known values" } else { "the best found" };
        match () {
            () if instances > 1 => format!("{instances} instances, against {against}; --format csv has every run"),
            () if request.order.is_some() => {
                "every row keeps the given order; other algorithms choose their own".into()
            }
            () if self.what_ifs.are_asked() || !self.algorithm.is_empty() => String::new(),
            () => format!(
                "{built_in} of {} algorithms; `wattplan algorithms FILE` says why not the others",
                solver::ALL.len()
            ),
        }
    }
}

fn as_json(rows: &[Row], summary: Option<&[Summary]>) -> Value {
    let entry = |row: &Row| {
        let mut keys = json::solution_summary(&row.solution);
        keys.shift_remove("format");
        keys.extend(row.instance.as_ref().map(|instance| ("instance".into(), json!(instance))));
        keys.extend(row.scenario_name().map(|scenario| ("scenario".into(), json!(scenario))));
        keys.insert("excess".into(), json!(row.excess()));
        keys.extend(row.change(rows).map(|change| ("change".into(), json!(change))));
        keys.extend(row.online_ratio().map(|ratio| ("online_ratio".into(), json!(ratio))));
        keys
    };
    let line = |own: &Summary| {
        let mut line = json!({
            "algorithm": own.algorithm, "instances": own.instances, "best": own.best(),
            "mean_excess": own.mean_excess(), "worst_excess": own.worst_excess(), "mean_seconds": own.mean_seconds,
            "unrated": own.unrated(),
        });
        own.scenario.iter().for_each(|scenario| line["scenario"] = json!(scenario));
        line
    };
    let mut value = json!({ "format": 1, "results": rows.iter().map(entry).collect::<Vec<_>>() });
    summary.iter().for_each(|summary| value["summary"] = summary.iter().map(line).collect());
    value
}
