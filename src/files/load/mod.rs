//! From any readable file and the user's options to a validated instance.

mod defaults;
mod horizon;
mod past;
mod progress;
mod queue;
mod replan;
mod scenario;
mod settings;
mod slack;
mod sources;
mod tonight;
mod when;
mod window;
mod written;

use std::path::Path;
use std::sync::Arc;

pub use defaults::unweighted_waiting;
use jiff::tz::TimeZone;
pub use past::Past;
pub use replan::{night_of, plan_again, starts_in_the_past};
pub use scenario::{scenario_named, with_scenario};
pub use sources::{attach_prices, inline_files, read_series_files};

use super::clock;
use super::detect::{self, Content};
use super::draft::{CORES, Context, Draft};
use super::error::{Error, Result};
use super::filter::Filters;
use super::options::{Ignored, Options};
use super::prices::Prices;
use super::{decode, instance, plan};
use crate::model::{Instance, Job, Plan, Spec};

#[derive(Clone, Debug)]
pub struct Loaded {
    pub instance: Instance,
    /// What is left of the plan that `--keep` names.
    pub kept: Option<Arc<Plan>>,
    /// What was assumed or left out, and could change the plan.
    pub notes: Vec<String>,
    /// What was understood, for those who ask.
    pub details: Vec<String>,
    /// The text of an instance file, whose comments saving keeps.
    pub text: Option<String>,
    /// The file is not plain instance TOML, or only part of it was read, so it must never be overwritten.
    pub imported: bool,
    /// The file holds prices and no jobs.
    pub is_price_file: bool,
    /// The objective is `none` only because nobody named one or gave weights.
    pub waiting_is_unpriced: bool,
    /// How many instances the file holds.
    pub instances: usize,
    /// A time of the jobs' night that planning again does not move.
    pub night: f64,
    /// The file of `--progress`.
    pub progress: Option<std::path::PathBuf>,
    pub past: Arc<Past>,
}

/// `-` is standard input.
pub fn read(path: &Path, options: &Options) -> Result<Loaded> {
    let inputs = [
        Some(path),
        options.tariff.as_deref(),
        options.carbon.as_deref(),
        options.machine.as_deref(),
        options.progress.as_deref(),
        options.keep.as_deref(),
    ];
    if inputs.into_iter().flatten().filter(|path| decode::is_standard_input(path)).count() > 1 {
        return Err(Error::new(
            "`-` is given for two files, and standard input holds only one; save the other to a file",
        ));
    }
    let read = || load(decode::read_bytes(path)?, path, options);
    read().map_err(|error| error.in_file(&decode::name_of(path)))
}

/// `name` stands in messages.
pub fn read_text(name: &str, text: &str, options: &Options) -> Result<Loaded> {
    load(text.into(), Path::new(name), options).map_err(|error| error.in_file(name))
}

pub(super) fn load(bytes: Vec<u8>, path: &Path, options: &Options) -> Result<Loaded> {
    let options = &options.with_zone_setting()?;
    let filters = Filters::parse(&options.filters)?;
    let setup = options.machine.as_deref().map(read_setup).transpose()?;
    // Files that the instance names are beside the file that names them.
    let home = options.machine.as_deref().unwrap_or(path);
    let asked = options.foreseen(setup.as_ref().map(|(setup, _)| &setup.spec));
    let prices = sources::tariff_prices(&asked, home, options, &filters)?;
    let has_tariff = prices.is_some() || asked.tariff.is_some();
    let carbon = sources::carbon_values(&asked, has_tariff, home, options, &filters)?;
    let context = context(options, &filters, &asked, prices.as_ref(), carbon.as_ref())?;

    let is_packed = decode::is_gzip(&bytes);
    let is_named_toml = path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("toml"));
    let (mut draft, text, own_prices) = match detect::read(bytes, is_named_toml, &context)? {
        Content::Instance(draft, text) => (written::place_instance(draft, &text, home, &context)?, Some(text), None),
        Content::Imported(draft) => (draft, None, None),
        Content::Prices(prices) => {
            (Draft { has_machine: true, has_objective: true, ..Draft::default() }, None, Some(prices))
        }
    };
    let (is_instance, is_price_file) = (text.is_some(), own_prices.is_some());
    context.chosen_instance(draft.instances.max(1))?;
    let restarts = !is_instance && (context.origin.is_none() || draft.is_history);
    if !past::is_routine_to_replay(&draft.spec, options) {
        window::cut(&mut draft, options, restarts)?;
    }
    if let Some(unit) = context.unit.filter(|_| !is_instance) {
        window::change_unit(&mut draft, unit);
    }
    if let Some(series) = prices.as_ref().or(carbon.as_ref()).filter(|_| draft.is_history && asked.origin.is_none()) {
        past::move_log(&mut draft, series, &context);
    }
    let placed = |(setup, text): (Draft, String)| {
        let setup = written::place_setup(setup, &text, &mut draft, home, &context);
        setup.map_err(|error| error.in_file(&decode::name_of(home)))
    };
    let setup = setup.map(placed).transpose()?;
    let waiting_is_unpriced = defaults::equip(&mut draft, setup, is_instance, &context);
    written::prepare_for_settings(&mut draft.spec, home, &context)?;
    settings::apply_to_setup(&mut draft, is_instance, &context)?;
    let prices = match prices.or(own_prices) {
        None => sources::tariff_prices(&draft.spec, home, options, &filters)?,
        prices => prices,
    };
    let first_price = prices.as_ref().or(carbon.as_ref()).and_then(|prices| prices.start.clone());
    sources::attach(&mut draft, prices, carbon, home, &context)?;
    written::note_bare_times(&mut draft, first_price.as_ref(), &context);
    written::note_past_down_times(&mut draft);
    options.adjust_jobs(&mut draft.spec)?;
    if !is_instance {
        defaults::declare_gpus(&mut draft);
    }
    let present = replan::prepare(&mut draft, is_instance, &context)?;
    filters.all_used()?;
    if !is_price_file {
        defaults::note_assumptions(&mut draft, is_instance, &context);
    }

    let past = Arc::new(Past::of(&mut draft, first_price.as_ref(), options)?);
    let Draft { spec, mut notes, lines, instances, .. } = draft;
    let instance = Instance::new(spec).map_err(|invalid| {
        let in_table = || lines.get(invalid.job.as_ref()?.0).copied();
        let line = text.as_deref().map_or_else(in_table, |text| instance::line_of(text, &invalid));
        Error::at(line.unwrap_or(0), invalid.to_string())
    })?;
    let earlier = options.keep.as_deref().map(|path| plan::read_earlier_plan(&instance, path)).transpose()?;
    let (instance, kept) = present.advance(instance, earlier, &mut notes)?;
    notes.warnings.extend(sources::uncovered(instance.spec()).filter(|_| !options.replays));
    let is_part = options.from.is_some() || options.to.is_some() || options.progress.is_some();
    let imported = !is_instance || is_packed || is_part;
    Ok(Loaded {
        instance,
        kept: kept.map(Arc::new),
        notes: notes.warnings,
        details: notes.details,
        text,
        imported,
        is_price_file,
        waiting_is_unpriced,
        instances: instances.max(1),
        night: present.night,
        progress: options.progress.clone(),
        past,
    })
}

/// What a reader needs to know of the other files and the settings, which `asked` holds.
fn context<'o>(
    options: &'o Options,
    filters: &'o Filters,
    asked: &Spec,
    prices: Option<&Prices>,
    carbon: Option<&Prices>,
) -> Result<Context<'o>> {
    let tariff = asked.tariff.as_ref().filter(|_| !options.ignored.contains(&Ignored::Tariff));
    let inline = Prices::of_instance(asked).filter(|_| tariff.is_some());
    let has_prices = tariff.is_some() || prices.is_some();
    let has_only_carbon = !has_prices && (carbon.is_some() || asked.carbon.is_some());
    let dated = prices
        .or(inline.as_ref())
        .or(carbon.filter(|_| has_only_carbon))
        .and_then(|prices| Some((prices.start.clone()?, prices.length())));
    let repeats = tariff.is_some_and(|tariff| tariff.repeat) || options.extend;

    let known = dated.iter().map(|(start, _)| start).chain(&asked.origin).map(|time| time.time_zone().clone());
    let known = known.reduce(|first, second| if clock::zone_floats(&first) { second } else { first });
    let is_open = known.as_ref().is_none_or(TimeZone::is_unknown);
    let zone = options.time_zone.clone().or((options.is_live() && is_open).then(TimeZone::system)).or(known);
    // What `--machine` lists from time 0 counts from its first price, wherever the jobs begin.
    let first_price = dated
        .as_ref()
        .map(|(start, _)| start)
        .filter(|_| options.machine.is_some() && sources::counts_from_prices(asked));
    let origin = asked.origin.as_ref().or(first_price).map(|origin| match &options.time_zone {
        Some(zone) => clock::in_zone(origin, zone),
        None => clock::adopt_zone(origin, zone.as_ref()),
    });
    let mut resources: Vec<String> = asked.resource_names().into_iter().map(str::to_owned).collect();
    resources.extend(options.cores.map(|_| CORES.to_owned()));
    let lists_times = inline.is_some() || asked.machines.iter().any(|kind| !kind.down.is_empty());
    let mut context = Context {
        // Without a unit, the periods and series that `--machine` lists are in hours.
        unit: asked.time_unit.or(lists_times.then_some(crate::model::TimeUnit::Hours)),
        origin,
        zone,
        has_tariff: has_prices || has_only_carbon,
        has_only_carbon,
        prices: dated.map(|(start, length)| (start, if repeats { f64::INFINITY } else { length })),
        resources,
        ..Context::new(options, filters)
    };
    context.now = when::dated_now(&context)?;
    Ok(context)
}

/// An instance file, of which everything but the jobs is used, and its text.
fn read_setup(path: &Path) -> Result<(Draft, String)> {
    let (options, filters) = (Options::default(), Filters::default());
    let read = || match detect::read(decode::read_bytes(path)?, true, &Context::new(&options, &filters))? {
        Content::Instance(draft, text) => Ok((Draft { spec: Spec { jobs: Vec::new(), ..draft.spec }, ..draft }, text)),
        _ => Err(Error::new("--machine takes an instance in TOML; `wattplan convert` makes one")),
    };
    read().map_err(|error| error.in_file(&decode::name_of(path)))
}

/// Rows from a spreadsheet as jobs in the spec's unit of time, with the notes.
pub fn pasted_jobs(text: &str, spec: &Spec) -> Result<(Vec<Job>, Vec<String>)> {
    detect::pasted(text, spec).map(|draft| (draft.spec.jobs, [draft.notes.details, draft.notes.warnings].concat()))
}
