//! The tariff and the series that come from files of their own.

use std::mem::take;
use std::path::{Path, PathBuf};

use clap::ValueEnum;

use super::horizon::horizon;
use crate::files::cells::POWER_UNITS;
use crate::files::cells::duration::HOUR;
use crate::files::clock::{self, Axis};
use crate::files::decode;
use crate::files::detect::{self, Content};
use crate::files::draft::{Context, Draft};
use crate::files::error::{Error, Result, quoted};
use crate::files::fetch::Source;
use crate::files::filter::Filters;
use crate::files::notes::{Notes, counted};
use crate::files::options::{FileKind, Ignored, Options};
use crate::files::prices::{Prices, Quantity, is_carbon, rescaled};
use crate::model::{Job, PriceFile, Spec, TimeSeries, TimeUnit, no_later};

fn parse_series(bytes: Vec<u8>, quantity: Quantity, options: &Options, filters: &Filters) -> Result<Prices> {
    let context = Context { kind: Some(FileKind::Prices), quantity, ..Context::new(options, filters) };
    match detect::read(bytes, false, &context)? {
        Content::Prices(prices) => Ok(prices),
        Content::Instance(draft, _) => Prices::of_instance(&draft.spec)
            .ok_or_else(|| Error::new("this instance lists no periods of a tariff; name the price file itself")),
        Content::Imported(_) => Err(Error::new("found no rows with a time and a value; give a table with both")),
    }
}

fn read_series(path: &Path, quantity: Quantity, options: &Options, filters: &Filters) -> Result<Prices> {
    let read = decode::read_bytes(path).and_then(|bytes| parse_series(bytes, quantity, options, filters));
    read.map_err(|error| error.in_file(&decode::name_of(path)))
}

/// What a flag names: a file, an address or a publisher.
fn read_flagged(path: &Path, quantity: Quantity, options: &Options, filters: &Filters) -> Result<Prices> {
    match Source::of(path, quantity)? {
        Some(source) => source.read(options, |bytes| parse_series(bytes, quantity, options, filters)),
        None => match path.to_str().and_then(|name| name.parse::<f64>().ok()).filter(|_| !path.exists()) {
            Some(value) if quantity == Quantity::Price => Err(Error::new(format!(
                "--tariff takes a file; one price for all times is --set 'tariff.periods=[{{ until = 24, price = {value} }}]' --set tariff.repeat=true"
            ))),
            Some(value) => Err(Error::new(format!(
                "--carbon takes a file; one value for all times is --set carbon.intensity={value}"
            ))),
            None => read_series(path, quantity, options, filters),
        },
    }
}

/// What messages call the series of a flag.
fn flagged_name(path: &Path, quantity: Quantity) -> String {
    Source::of(path, quantity).ok().flatten().map_or_else(|| decode::name_of(path), |source| source.name())
}

/// The file that `home` names, with the options that the keys beside it stand for. `flags` overrule those.
fn read_source(
    source: &PriceFile,
    home: &Path,
    quantity: Quantity,
    flags: &Options,
    filters: &Filters,
) -> Result<Prices> {
    let options = Options {
        column: flags.column.clone().or(source.column.clone()),
        price_unit: flags.price_unit.or_else(|| ValueEnum::from_str(source.unit.as_ref()?, true).ok()),
        stamps: flags.stamps.or_else(|| ValueEnum::from_str(source.stamps.as_ref()?, true).ok()),
        ..flags.spelling()
    };
    // `./-` is a file, and not standard input.
    let folder = home.parent().filter(|folder| !folder.as_os_str().is_empty() || source.path != "-");
    let path: PathBuf = folder.unwrap_or(Path::new(".")).join(&source.path);
    if !path.exists() && Source::of(Path::new(&source.path), quantity).is_ok_and(|source| source.is_some()) {
        let cause = format!(
            "`file` is {}, and opening a file never fetches",
            quoted(&flagged_name(Path::new(&source.path), quantity))
        );
        return Err(Error::new(format!("{cause}; give it to --tariff or --carbon, or download it")));
    }
    let own = Filters::parse(&source.filters)?;
    let quantity = match (quantity, POWER_UNITS.into_iter().find(|&unit| source.unit.as_deref() == Some(unit))) {
        (Quantity::Power(_), unit) => Quantity::Power(unit),
        (_, None) => quantity,
        (_, Some(unit)) => {
            let cause = format!("its `unit` is {unit}, but its values are no power; remove the key");
            return Err(Error::new(cause).in_file(&decode::name_of(&path)));
        }
    };
    let prices = read_series(&path, quantity, &options, &own.overruled_by(filters))?;
    own.all_used().map_err(|error| error.in_file(&decode::name_of(&path)))?;
    Ok(prices)
}

/// The prices of `--tariff`, or else of the file that the spec names.
pub fn tariff_prices(spec: &Spec, home: &Path, options: &Options, filters: &Filters) -> Result<Option<Prices>> {
    match (&options.tariff, spec.tariff.as_ref().and_then(|tariff| tariff.source.as_ref())) {
        _ if options.ignored.contains(&Ignored::Tariff) => Ok(None),
        (Some(path), _) => read_flagged(path, Quantity::Price, options, filters).map(Some),
        (None, Some(source)) => read_source(source, home, Quantity::Price, options, filters).map(Some),
        (None, None) => Ok(None),
    }
}

/// The series of `--carbon`, or else of the file that the spec names. The flags that say how to read a price file are
/// about this one where there is no tariff.
pub fn carbon_values(
    spec: &Spec,
    has_tariff: bool,
    home: &Path,
    options: &Options,
    filters: &Filters,
) -> Result<Option<Prices>> {
    let Options { now, from, to, .. } = options.clone();
    let (spelling, none) = (Options { now, from, to, ..options.spelling() }, Filters::default());
    let (flags, filters) = if has_tariff { (&spelling, &none) } else { (options, filters) };
    match (&options.carbon, spec.carbon.as_ref().and_then(|carbon| carbon.intensity.source.as_ref())) {
        (Some(path), _) => read_flagged(path, Quantity::Carbon, flags, filters).map(Some),
        (None, Some(source)) if !has_tariff => read_source(source, home, Quantity::Carbon, flags, filters).map(Some),
        (None, _) => Ok(None),
    }
}

/// Whether the spec's own times take their meaning from the first price.
pub fn counts_from_prices(spec: &Spec) -> bool {
    let is_listed = |series: &TimeSeries| series.source.is_none() && series.levels.len() > 1;
    spec.tariff.as_ref().is_some_and(|tariff| tariff.source.is_some())
        || spec.machines.iter().any(|kind| !kind.down.is_empty())
        || spec.with_jobs(Vec::new()).series_mut().any(|(_, series)| is_listed(series))
}

/// A live queue holds jobs that outlast any published prices.
fn extends(draft: &Draft, context: &Context) -> bool {
    context.options.extend || (context.options.is_live() && draft.spec.jobs.iter().any(|job| job.queued.is_some()))
}

/// Fills in the tariff's periods and every series that names a file.
pub fn attach(
    draft: &mut Draft,
    prices: Option<Prices>,
    mut carbon: Option<Prices>,
    home: &Path,
    context: &Context,
) -> Result<()> {
    let options = context.options;
    let flags = [
        ("--column", options.column.is_some()),
        ("--price-unit", options.price_unit.is_some()),
        ("--stamps", options.stamps.is_some()),
    ];
    // Periods that the file lists are extended like those of a price file.
    let is_extended = extends(draft, context) && draft.spec.tariff.as_ref().is_some_and(|tariff| !tariff.repeat);
    let prices = prices.or_else(|| Prices::of_instance(&draft.spec).filter(|_| is_extended));
    match (prices, flags.iter().find(|(_, is_given)| *is_given)) {
        (Some(prices), _) => attach_tariff(draft, prices, context)?,
        (None, _) if let Some(values) = &mut carbon => {
            if draft.spec.tariff.is_none() {
                align(draft, values, context);
            }
        }
        (None, Some((flag, _))) if !options.ignored.contains(&Ignored::Tariff) => {
            return Err(Error::new(format!("{flag} is about a price file, and there is none; add --tariff FILE")));
        }
        (None, _) => {}
    }
    drop_money_beside_carbon(&mut draft.spec, &mut draft.notes);
    if options.carbon.is_some() {
        draft.spec.carbon.get_or_insert_default().intensity.source = None;
    }
    let until = extends(draft, context).then(|| horizon(&draft.spec, context));
    attach_series(&mut draft.spec, carbon, until, home, options, &mut draft.notes)?;
    if options.machine.is_some() {
        inline_files(&mut draft.spec);
    }
    Ok(())
}

/// Brings the jobs and the series that they are planned against onto the same days.
fn align(draft: &mut Draft, prices: &mut Prices, context: &Context) {
    let (spec, notes) = (&mut draft.spec, &mut draft.notes);
    if draft.is_history && context.origin.is_none() && spec.origin.take_if(|origin| !prices.covers(origin)).is_some() {
        notes.warn("the log is from other days than the prices, so it is moved to the first price");
        draft.has_wall_times = false;
    }
    if spec.time_unit.is_none() && !spec.jobs.is_empty() {
        notes.warn("the jobs' times name no unit, and were taken as hours; --set time_unit=min changes that");
    }
    if spec.origin.is_none() && draft.has_wall_times {
        *prices = prices.counted_from_midnight();
    }
    let zone = prices.start.as_ref().map(|start| start.time_zone());
    spec.origin = spec.origin.as_ref().map(|origin| clock::adopt_zone(origin, zone)).or(prices.start.clone());
}

fn attach_tariff(draft: &mut Draft, mut prices: Prices, context: &Context) -> Result<()> {
    align(draft, &mut prices, context);
    if extends(draft, context) && !draft.spec.tariff.as_ref().is_some_and(|tariff| tariff.repeat) {
        draft.spec.forecast_from = prices.extend(&Axis::of(&draft.spec), horizon(&draft.spec, context));
    }
    let (spec, notes, options) = (&mut draft.spec, &mut draft.notes, context.options);
    // Beside a price file, a fee and an export price are per kWh as its prices are. Beside periods they are like those.
    if spec.tariff.as_ref().is_none_or(|tariff| tariff.periods.is_empty()) {
        let unit = Axis::of(spec).unit;
        let levels = spec
            .series_mut()
            .filter(|(key, _)| quantity(key) == Quantity::Price)
            .flat_map(|(_, series)| &mut series.levels);
        levels.for_each(|level| level.value = rescaled(level.value, unit, HOUR));
    }
    prices.apply(spec, notes)?;
    let Some(tariff) = &mut spec.tariff else { return Ok(()) };
    tariff.source.take_if(|_| options.tariff.is_some());
    // Saving names the file again, and has to read it in the same way.
    if let Some(source) = &mut tariff.source {
        let word = |value: Option<clap::builder::PossibleValue>| value.map(|value| value.get_name().to_owned());
        source.column = options.column.clone().or(source.column.take());
        source.unit = word(options.price_unit.and_then(|unit| unit.to_possible_value())).or(source.unit.take());
        source.stamps = word(options.stamps.and_then(|stamps| stamps.to_possible_value())).or(source.stamps.take());
    }
    Ok(())
}

/// Where carbon stands in for the price, a fee, VAT and the site's prices would add money to grams.
fn drop_money_beside_carbon(spec: &mut Spec, notes: &mut Notes) {
    let Some(tariff) = spec.tariff.as_mut().filter(|tariff| tariff.currency.as_deref().is_some_and(is_carbon)) else {
        return;
    };
    let mut keys = vec![("tariff.fee", tariff.fee.take().is_some()), ("tariff.vat", take(&mut tariff.vat) != 0.0)];
    if let Some(site) = &mut spec.site {
        keys.push(("site.export_price", site.export_price.take().is_some()));
        keys.push(("site.demand_price", take(&mut site.demand_price) != 0.0));
    }
    let dropped: Vec<&str> = keys.into_iter().filter_map(|(key, was_given)| was_given.then_some(key)).collect();
    if !dropped.is_empty() {
        notes.warn(format!("the tariff counts carbon, so what is money was left out: {}", dropped.join(", ")));
    }
}

const CARBON: &str = "carbon.intensity";

fn quantity(key: &str) -> Quantity {
    match key {
        "tariff.fee" | "site.export_price" => Quantity::Price,
        "resources" | "machines.capacity" => Quantity::Plain,
        CARBON => Quantity::Carbon,
        _ => Quantity::Power(None),
    }
}

/// `carbon` is that series, where it has been read already. A forecast carries each series on `until` then.
fn attach_series(
    spec: &mut Spec,
    mut carbon: Option<Prices>,
    until: Option<f64>,
    home: &Path,
    options: &Options,
    notes: &mut Notes,
) -> Result<()> {
    let (mut axis, mut is_read, mut forecast_from) = (Axis::of(spec), false, spec.forecast_from);
    let last_price = spec
        .tariff
        .as_ref()
        .filter(|tariff| !tariff.repeat)
        .and_then(|tariff| tariff.periods.last())
        .map(|last| last.until);
    let last_deadline =
        spec.jobs.iter().filter_map(|job| job.deadline).reduce(f64::max).filter(|_| spec.tariff.is_none());
    for (key, series) in spec.series_mut() {
        // Times that name no zone are on the instance's clock.
        let zone =
            axis.origin.as_ref().map(|origin| origin.time_zone().clone()).filter(|zone| !clock::zone_floats(zone));
        let flags = Options { time_zone: options.time_zone.clone().or(zone), ..options.spelling() };
        let mut values = match (carbon.take_if(|_| key == CARBON), &series.source) {
            (Some(values), _) => values,
            (None, Some(source)) => read_source(source, home, quantity(key), &flags, &Filters::default())?,
            (None, None) => continue,
        };
        let name = series
            .source
            .as_ref()
            .map(|source| source.path.clone())
            .or(options.carbon.as_deref().map(|path| flagged_name(path, Quantity::Carbon)));
        axis.origin = axis.origin.take().or(values.start.clone());
        if let Some(until) = until.filter(|_| !series.repeat && quantity(key) != Quantity::Plain) {
            let from = values.extend(&axis, until.max(last_price.unwrap_or(0.0))).filter(|_| key == CARBON);
            forecast_from = forecast_from.into_iter().chain(from).reduce(f64::min);
        }
        let mut own = take(&mut values.notes);
        let missing = (key == "site.solar").then_some(0.0);
        series.levels = values
            .levels_on(&axis, series.repeat, missing, &mut own)
            .map_err(|error| error.in_file(&name.unwrap_or_default()))?;
        if quantity(key) == Quantity::Price {
            series.levels.iter_mut().for_each(|level| level.value = rescaled(level.value, axis.unit, HOUR));
        }
        if !series.repeat
            && last_price.is_some_and(|last| !no_later(last, series.end()))
            && series.at(series.end()) != 0.0
        {
            own.warn(format!(
                "the values end at {}, before the prices do, and the last one holds on",
                clock::label(axis.wall_at(series.end()))
            ));
        }
        if key == CARBON && !series.repeat && last_deadline.is_some_and(|last| !no_later(last, series.end())) {
            let end = clock::label(axis.wall_at(series.end()));
            own.warn(format!("the values end at {end}, before the last deadline, and the last one holds on"));
        }
        notes.warnings.extend(own.warnings.iter().map(|note| format!("{key}: {note}")));
        notes.details.extend(own.details.iter().map(|note| format!("{key}: {note}")));
        is_read = true;
    }
    if is_read {
        (spec.origin, spec.forecast_from) = (axis.origin, forecast_from);
        spec.time_unit.get_or_insert(TimeUnit::Hours);
    }
    Ok(())
}

/// Reads every series that names a file, from beside `home`, and returns the notes. On an error the spec is unchanged.
pub fn read_series_files(spec: &mut Spec, home: &Path, options: &Options) -> Result<Vec<String>> {
    let (mut filled, mut notes) = (spec.clone(), Notes::default());
    attach_series(&mut filled, None, None, home, options, &mut notes)?;
    *spec = filled;
    Ok(notes.warnings)
}

/// Makes the spec stand alone: what it read from other files is then written out in it.
pub fn inline_files(spec: &mut Spec) {
    spec.tariff.iter_mut().for_each(|tariff| tariff.source = None);
    spec.series_mut().for_each(|(_, series)| series.source = None);
}

/// The jobs whose deadline lies past the last price, and so get less time than their author meant.
pub fn uncovered(spec: &Spec) -> Option<String> {
    let end = spec.tariff.as_ref().filter(|tariff| !tariff.repeat && spec.origin.is_some())?.periods.last()?.until;
    let mut cut_short =
        spec.jobs.iter().filter(|job: &&Job| job.deadline.is_some_and(|deadline| !no_later(deadline, end)));
    let first = cut_short.next()?;
    let whose = match cut_short.count() {
        0 => format!("job {}", quoted(&first.id)),
        more => counted(more + 1, "job"),
    };
    Some(format!(
        "the prices run out at {}, before the deadline of {whose}, and all work must end by then; add the later prices, --extend, or --set tariff.repeat=true",
        spec.clock(end)
    ))
}

/// Gives the spec the periods of a price file, and returns the notes. On an error the spec is unchanged.
pub fn attach_prices(spec: &mut Spec, path: &Path, options: &Options) -> Result<Vec<String>> {
    let prices = read_series(path, Quantity::Price, options, &Filters::parse(&options.filters)?)?;
    let mut priced =
        Spec { time_unit: spec.time_unit, origin: spec.origin.clone(), tariff: spec.tariff.clone(), ..Spec::default() };
    let mut notes = Notes::default();
    prices.apply(&mut priced, &mut notes).map_err(|error| error.in_file(&decode::name_of(path)))?;
    priced.tariff.iter_mut().for_each(|tariff| tariff.source = None);
    (spec.time_unit, spec.origin, spec.tariff) = (priced.time_unit, priced.origin, priced.tariff);
    drop_money_beside_carbon(spec, &mut notes);
    Ok([notes.details, notes.warnings].concat())
}
