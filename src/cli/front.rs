//! `wattplan front`.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow, ensure};

use super::cases::{Reader, Source, WhatIfs};
use super::flags::{Choice, Input, Solver, number};
use super::output::{Format, Output, tell};
use super::progress::Progress;
use super::{Answer, report};
use crate::algorithm::{self, Algorithm, Request};
use crate::chart::svg::{self, FrontFigure};
use crate::control::Control;
use crate::export::{csv, json};
use crate::files::{Loaded, counted};
use crate::front::{self, Axis, Extent};
use crate::model::{Front, Instance, Overlay, Scenario};
use crate::solver;
use crate::stress;

/// With --confidence, the share of the time for the curves themselves; the rest is for simulating the main one's plans.
const TRACING_SHARE: f64 = 0.75;

const EXAMPLES: &str = "\
Examples:
  wattplan front sample:nightly --points 10
  wattplan front sample:nightly --overlay saias,ratio --energy-range 400:600
  wattplan front sample:nightly --vary machine.count=1,2
  wattplan front sample:overnight --output front.svg";

/// Trace the trade-off between energy and service
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// An instance, job table, log or workflow; `-` for standard input, or sample:NAME
    file: PathBuf,
    /// The most points to find
    #[arg(long, value_name = "N", default_value = "30", value_parser = clap::value_parser!(u32).range(1..))]
    points: u32,
    /// What to set on the horizontal axis; against carbon, the other is the total without the carbon term
    #[arg(long, value_name = "WHAT", default_value = "energy")]
    against: Against,
    /// Give each point's plan too, in JSON
    #[arg(long)]
    plans: bool,
    /// Mark the points that keep every deadline with this chance, when run times have a `spread`
    #[arg(long, value_name = "CHANCE", value_parser = super::stress::confidence)]
    confidence: Option<f64>,
    /// Lay these algorithms' curves over it, each with its hypervolume; exec:PATH is a program of your own
    #[arg(long, value_name = "NAME,...", value_delimiter = ',', value_parser = solver::named_or_stored)]
    overlay: Vec<&'static dyn Algorithm>,
    /// Spend all the points on energies in this range, or with --against carbon on these kilograms
    #[arg(long, value_name = "LOW:HIGH", value_parser = energy_range, allow_hyphen_values = true)]
    energy_range: Option<(f64, f64)>,
    #[command(flatten)]
    what_ifs: WhatIfs,
    #[command(flatten)]
    choice: Choice,
    #[command(flatten)]
    solver: Solver,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    output: Output,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Against {
    Energy,
    Carbon,
}

fn energy_range(text: &str) -> Result<(f64, f64), String> {
    let (low, high) = text.split_once(':').ok_or("write it as LOW:HIGH, like 400:600")?;
    Some((number(low)?, number(high)?))
        .filter(|(low, high)| low < high)
        .ok_or_else(|| "put the lower energy first".into())
}

pub fn run(args: &Args, started: Instant) -> Result<Answer> {
    let (output, format) = (&args.output, args.output.format(Format::ALL)?);
    ensure!(!args.plans || format == Format::Json, "only JSON holds the plans; add --format json");
    ensure!(!args.input.wants_all_instances(), "only `compare` takes --instance all; give a number from 1");
    let source =
        Reader::new(&args.input, &args.what_ifs, args.against == Against::Energy).sources(&args.file)?.remove(0);
    output.destination.spare()?;
    let (instance, algorithm) = (&source.loaded.instance, args.choice.algorithm());
    args.confidence.map(|_| stress::needs_spread(instance)).transpose().map_err(anyhow::Error::msg)?;
    if args.against == Against::Carbon {
        front::needs_carbon(instance).map_err(|lacking| anyhow!("--against carbon {lacking}"))?;
    }
    let request = args.main_request(&source.loaded)?;
    algorithm::admit(&args.as_solved(instance), algorithm, &request)?;
    let (control, begun) = (args.solver.control(started, Duration::ZERO), Instant::now());
    let tracing = control.share(if args.confidence.is_some() { TRACING_SHARE } else { 1.0 });
    let (mut front, mut overlays) = args.trace(&source, &tracing)?;
    if let Some(confidence) = args.confidence {
        let plans: Vec<_> = front.points.iter().map(|point| &*point.plan).collect();
        front.meets = stress::meets(instance, &plans, confidence, request.seed, &control);
    }
    let all: Vec<&Front> = overlays.iter().map(|overlay| &overlay.front).collect();
    let shares: Vec<Option<f64>> = all.iter().map(|own| front::hypervolume_among(own, &front, &all)).collect();
    overlays.iter_mut().zip(shares).for_each(|(overlay, share)| overlay.hypervolume = share);

    let about = (algorithm.name(), front.stopped, begun.elapsed().as_secs_f64());
    let has_points = overlays.iter().map(|overlay| &overlay.front).chain([&front]).any(|own| !own.points.is_empty());
    // The overlay for the file as it is repeats the main curve, and is not drawn twice.
    let is_main = |own: &Overlay| own.algorithm == about.0 && own.scenario.as_deref() == Some(Scenario::BASE);
    let drawn: Vec<Overlay> = overlays.iter().filter(|overlay| !is_main(overlay)).cloned().collect();
    match format {
        Format::Text => output.write_text(|width| report::front(instance, &front, &drawn, about, width))?,
        Format::Json => output.write(|out| json::write_front(instance, &front, &overlays, about, args.plans, out))?,
        _ if !has_points => tell("no plan", front.reason.as_deref().unwrap_or("none was found")),
        Format::Csv => output.write(|out| csv::write_front((algorithm.name(), &front), &overlays, out))?,
        _ => output.write_svg(&args.figure(instance, &front, &drawn))?,
    }
    for overlay in drawn.iter().filter(|own| matches!(format, Format::Csv | Format::Svg) && own.front.points.is_empty())
    {
        tell(&overlay.label(about.0), overlay.front.reason.as_deref().unwrap_or("no plan was found"));
    }
    Ok(Answer::from(!front.points.is_empty() || (has_points && args.what_ifs.are_asked())))
}

impl Args {
    /// The instance at a price such as the curve solves it at.
    fn as_solved(&self, instance: &Instance) -> Instance {
        match self.against {
            Against::Energy => instance.with_energy_price(1.0).with_carbon_price(0.0),
            Against::Carbon => instance.with_carbon_price(1.0),
        }
    }

    /// A parameter is for whichever curve's algorithm has it; the main one refuses any that is left over.
    fn main_request(&self, loaded: &Loaded) -> Result<Request> {
        let request = self.solver.request(loaded)?;
        let is_own = |parameter: &algorithm::Parameter| {
            let has_it = |algorithm: &dyn Algorithm| algorithm.parameters().contains(parameter);
            has_it(self.choice.algorithm()) || !self.overlay.iter().any(|&other| has_it(other))
        };
        let own: Vec<_> = algorithm::Parameter::ALL.into_iter().filter(is_own).collect();
        Ok(Request { parameters: request.parameters.only(&own), ..request })
    }

    /// The main curve and its overlays. Other algorithms go first, each with an even share of the time, since they
    /// seldom use it up and the main one can use the rest.
    fn trace(&self, source: &Source, control: &Control) -> Result<(Front, Vec<Overlay>)> {
        let (instance, request) = (&source.loaded.instance, self.solver.request(&source.loaded)?);
        let extent = Extent { points: self.points as usize, range: self.energy_range };
        let own =
            |one: &dyn Algorithm| Request { parameters: request.parameters.for_algorithm(one), ..request.clone() };
        self.overlay.iter().try_for_each(|&one| algorithm::admit(&self.as_solved(instance), one, &own(one)))?;
        let axis = if self.against == Against::Carbon { |_: &Instance| Axis::Carbon } else { Axis::service };
        let changed = || source.what_ifs.iter().filter(|(scenario, _)| scenario.name != Scenario::BASE);
        let mut cases = Vec::new();
        for loaded in [&source.loaded].into_iter().chain(changed().map(|(_, loaded)| loaded)) {
            cases.push((loaded.instance.clone(), self.main_request(loaded)?));
        }
        let (base, mut others) = (self.what_ifs.are_asked().then(|| Scenario::BASE.to_owned()), Vec::new());
        for (done, &one) in self.overlay.iter().enumerate() {
            let progress = Progress::spinner(one.name());
            let watch = |so_far: &Front| progress.say(counted(so_far.points.len(), "point"));
            let share = control.share(1.0 / (self.overlay.len() - done + cases.len()) as f64);
            let tracing = front::Tracing { algorithm: one, request: &own(one), extent, control: &share, watch: &watch };
            let front = front::curve(instance, axis(instance), tracing)?;
            others.push(Overlay { algorithm: one.name(), scenario: base.clone(), front, hypervolume: None });
        }

        let (algorithm, progress) = (self.choice.algorithm(), Progress::spinner(self.choice.algorithm().name()));
        let watch = |done: usize, so_far: &Front| {
            progress.say(format!("curve {} of {}, {}", done + 1, cases.len(), counted(so_far.points.len(), "point")));
        };
        let fronts = solver::trace_scenarios(&cases, algorithm, (extent, axis), control, &watch).into_iter();
        let without_points =
            |refusal: algorithm::Refusal| Front { reason: Some(refusal.to_string()), ..Front::default() };
        let mut fronts = fronts.map(|traced| traced.unwrap_or_else(without_points));
        let main = fronts.next().unwrap_or_default();
        let overlay = |(scenario, _): &(Scenario, Loaded)| Overlay {
            algorithm: algorithm.name(),
            scenario: Some(scenario.name.clone()),
            front: if scenario.name == Scenario::BASE { main.clone() } else { fronts.next().unwrap_or_default() },
            hypervolume: None,
        };
        let overlays = source.what_ifs.iter().map(overlay).chain(others).collect();
        Ok((main, overlays))
    }

    fn figure(&self, instance: &Instance, front: &Front, overlays: &[Overlay]) -> String {
        let algorithm = self.choice.algorithm().name();
        let main = if self.what_ifs.are_asked() { Scenario::BASE } else { algorithm };
        let labels: Vec<String> = overlays.iter().map(|overlay| overlay.label(algorithm)).collect();
        let named = labels.iter().zip(overlays).map(|(label, overlay)| (label.as_str(), &overlay.front));
        let curves: Vec<_> = [(main, front)].into_iter().chain(named).collect();
        // Scenarios take the colours that no algorithm on the chart has.
        let algorithms = || [algorithm].into_iter().chain(overlays.iter().map(|overlay| overlay.algorithm));
        let mut free = (0..).filter(|&colour| algorithms().all(|name| solver::colour_number(name) != colour));
        let colour = |(place, name): (usize, &str)| match place > 0 && name == algorithm && self.what_ifs.are_asked() {
            true => free.next().unwrap_or(place),
            false => solver::colour_number(name),
        };
        let colours: Vec<usize> = algorithms().enumerate().map(colour).collect();
        let figure =
            FrontFigure { curves: &curves, colours: &colours, confidence: self.confidence, ..Default::default() };
        svg::front(instance, &figure, &self.output.page())
    }
}
