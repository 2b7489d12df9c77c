//! The durations, times of day and dates in an instance file.
//!
//! They count from time 0, which may be the first price of a file that the instance names. So such a file is read
//! twice: once to learn what it names, and once on the time axis that follows from that.

use std::path::Path;

use jiff::ZonedDateTime;

use super::sources;
use crate::files::cells::duration::DAY;
use crate::files::cells::{DateOrder, Stamp, date};
use crate::files::clock::{self, Axis};
use crate::files::draft::{Context, Draft};
use crate::files::error::Result;
use crate::files::instance;
use crate::files::jobs::night;
use crate::files::keys::TypedTimes;
use crate::files::prices::Prices;
use crate::model::{Job, Spec, TimeUnit};

/// When the spec's prices begin and how many seconds they last; without prices, when its first series begins.
fn first_series(spec: &Spec, home: &Path, context: &Context) -> Result<Option<(ZonedDateTime, f64)>> {
    if context.prices.is_some() {
        return Ok(context.prices.clone());
    }
    let mut setup = context.options.foreseen(Some(&spec.with_jobs(Vec::new())));
    let prices = sources::tariff_prices(&setup, home, context.options, context.filters)?;
    let repeats = setup.tariff.as_ref().is_some_and(|tariff| tariff.repeat) || context.options.extend;
    if let Some(prices) = prices.or_else(|| Prices::of_instance(&setup)) {
        return Ok(prices.start.clone().map(|start| (start, if repeats { f64::INFINITY } else { prices.length() })));
    }
    sources::read_series_files(&mut setup, home, context.options)?;
    Ok(setup.origin.map(|origin| (origin, f64::INFINITY)))
}

/// Time 0 where nothing else gives it: the midnight before the first date, or before `--now`.
fn midnight(draft: &Draft, context: &Context) -> Option<ZonedDateTime> {
    let today = context.now.as_ref().filter(|_| draft.seen.has_times_of_day).map(clock::stamp);
    let first = draft.seen.earliest_date.into_iter().chain(today).reduce(|a, b| if a.wall < b.wall { a } else { b })?;
    Some(context.place(Stamp { wall: first.wall - first.wall.rem_euclid(DAY), ..first }))
}

/// The instance in `text`, of which `draft` is the first reading.
pub fn place_instance(draft: Draft, text: &str, home: &Path, context: &Context) -> Result<Draft> {
    if !draft.seen.has_words {
        return Ok(draft);
    }
    let prices = first_series(&draft.spec, home, context)?;
    let start = prices.as_ref().map(|(start, _)| start);
    let given = context.origin.as_ref().or(draft.spec.origin.as_ref()).map(|origin| match &context.options.time_zone {
        Some(zone) => clock::in_zone(origin, zone),
        None => clock::adopt_zone(origin, start.map(ZonedDateTime::time_zone).or(context.zone.as_ref())),
    });
    let origin = given.clone().or(start.cloned()).or_else(|| midnight(&draft, context));
    let unit = context.unit.or(draft.spec.time_unit).unwrap_or(TimeUnit::Hours);
    let (mut times, mut notes) =
        (TypedTimes { axis: Axis::new(origin, Some(unit)), ..TypedTimes::default() }, draft.notes);
    notes.warnings.clear();
    if draft.seen.has_times_of_day {
        let mut windows = instance::windows(text);
        windows.extend(given.as_ref().and_then(|origin| release_at_origin(origin, &windows, &draft.spec)));
        let setting = night::Setting { prices: prices.as_ref(), has_origin: given.is_some(), context };
        let has_times = windows.iter().any(|window| window.release.or(window.end).is_some());
        let mut own = Default::default();
        times.first = night::begin(&times.axis, &windows, &setting, if has_times { &mut notes } else { &mut own }).0;
    }
    let mut placed = instance::read_with(text, &times)?;
    (placed.spec.origin, placed.spec.time_unit) = (times.axis.origin, Some(unit));
    placed.notes.append(&notes);
    Ok(Draft { has_origin: draft.has_origin, ..placed })
}

/// A job with no release is ready at time 0, so an origin at a chosen time of day counts among the night's releases.
fn release_at_origin(origin: &ZonedDateTime, windows: &[night::Window], spec: &Spec) -> Option<night::Window> {
    let release = clock::stamp(origin).wall.rem_euclid(DAY);
    let has = |is_released: bool| windows.iter().any(|window| window.release.is_some() == is_released);
    let counts = release > 0.0 && has(true) && has(false) && !spec.jobs.iter().any(Job::recurs);
    counts.then_some(night::Window { release: Some(release), end: None })
}

/// The setup of `--machine`, on the time axis of the `jobs` that it is for.
pub fn place_setup(setup: Draft, text: &str, jobs: &mut Draft, home: &Path, context: &Context) -> Result<Draft> {
    if !setup.seen.has_words {
        return Ok(setup);
    }
    let prices = first_series(&setup.spec, home, context)?;
    let is_priced = |origin: &ZonedDateTime| {
        prices
            .as_ref()
            .is_none_or(|(start, length)| (0.0..*length).contains(&(clock::instant(origin) - clock::instant(start))))
    };
    // A log from other days than the prices begins at the first price.
    let own = jobs.spec.origin.clone().filter(|origin| !jobs.is_history || is_priced(origin));
    let origin =
        context.origin.clone().or(own).or(prices.map(|(start, _)| start)).or_else(|| midnight(&setup, context));
    let unit = context.unit.or(jobs.spec.time_unit).unwrap_or(TimeUnit::Hours);
    (jobs.spec.origin, jobs.spec.time_unit) = (origin, Some(unit));
    let axis = Axis::of(&jobs.spec);
    let now = context.now.as_ref().and_then(|now| axis.time_of(clock::stamp(now)));
    let first_release = jobs.spec.jobs.iter().map(|job| job.release).reduce(f64::min);
    // A window that began before the present may not be over yet, so it is looked for from where the jobs begin.
    let first = first_release.filter(|&release| release > 0.0).or(now).unwrap_or(0.0).max(0.0);
    let placed = instance::read_with(text, &TypedTimes { axis, first, ..TypedTimes::default() })?;
    Ok(Draft { spec: Spec { jobs: Vec::new(), ..placed.spec }, ..placed })
}

/// A date in `--set` needs time 0 before the prices are laid out.
pub fn prepare_for_settings(spec: &mut Spec, home: &Path, context: &Context) -> Result<()> {
    let has_date = |setting: &String| {
        let mut words = setting.split(|letter: char| !letter.is_ascii_digit() && letter != '-');
        let is_about_times = ["down", "until"].iter().any(|key| setting.contains(key));
        is_about_times && words.any(|word| word.contains('-') && date::parse(word, DateOrder::DayFirst).is_some())
    };
    if spec.origin.is_none() && context.options.settings.iter().any(has_date) {
        spec.origin = context.origin.clone().or(first_series(spec, home, context)?.map(|(start, _)| start));
    }
    Ok(())
}

/// With a long price file, time 0 may be months ago, and a bare number then means a day that nobody had in mind.
pub fn note_bare_times(draft: &mut Draft, first_price: Option<&ZonedDateTime>, context: &Context) {
    let Some(((origin, first), now)) = draft.spec.origin.as_ref().zip(first_price).zip(context.now.as_ref()) else {
        return;
    };
    let is_long_ago = clock::instant(now) - clock::instant(origin) > DAY;
    if draft.has_origin || context.options.sets("origin") || origin.timestamp() != first.timestamp() || !is_long_ago {
        return;
    }
    let meaning = |(key, time): &(String, f64)| format!("`{key}` = {time} is {}", draft.spec.clock(*time));
    let meanings: Vec<String> = draft.seen.bare_times.iter().map(meaning).collect();
    if !meanings.is_empty() {
        let remedy = "write a date such as 2024-05-31T09:00 for another day";
        draft
            .notes
            .warn(format!("a bare number counts from the first price, so {}; {remedy}", meanings.join(", and ")));
    }
}

/// Down time that is past is dropped as it is read. Where a machine has no other, its date may be a slip.
pub fn note_past_down_times(draft: &mut Draft) {
    if draft.seen.has_only_past_down {
        let start = draft.spec.clock(0.0);
        draft
            .notes
            .warn(format!("a `down` time is over before {start}, and so outside every job's window; check its date"));
    }
}
