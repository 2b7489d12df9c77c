//! `--from` and `--to`, and other changes to the time axis of imported jobs.

use rustc_hash::FxHashSet;

use crate::files::cells::{DateOrder, date, duration};
use crate::files::clock::{self, Axis};
use crate::files::draft::Draft;
use crate::files::error::{Error, Result, quoted};
use crate::files::options::Options;
use crate::model::{Job, Spec, TimeUnit};

/// Keeps the jobs released from `from` on and before `to`. With `restarts`, the first of them is then at time 0.
pub fn cut(draft: &mut Draft, options: &Options, restarts: bool) -> Result<()> {
    if options.from.is_none() && options.to.is_none() {
        return Ok(());
    }
    let spec = &mut draft.spec;
    let from = options.from.as_deref().map_or(Ok(f64::NEG_INFINITY), |text| time("--from", text, spec, options))?;
    let to = options.to.as_deref().map_or(Ok(f64::INFINITY), |text| time("--to", text, spec, options))?;
    let (total, last) = (spec.jobs.len(), spec.jobs.iter().map(|job| job.release).fold(0.0, f64::max));
    let is_inside = |job: &Job| (from..to).contains(&job.release);
    let mut inside = spec.jobs.iter().map(is_inside);
    draft.lines.retain(|_| inside.next().unwrap_or(false));
    let outside: FxHashSet<String> = spec.jobs.extract_if(.., |job| !is_inside(job)).map(|job| job.id).collect();
    let Some(first) = spec.jobs.iter().map(|job| job.release).reduce(f64::min) else {
        let dates = spec.origin.as_ref().zip(clock::time_at(spec, last));
        let dates =
            dates.map_or(String::new(), |(first, last)| format!(" ({} to {})", clock::iso(first), clock::iso(&last)));
        return Err(Error::new(format!(
            "no job is released between --from and --to; the releases run from 0 to {last}{dates}"
        )));
    };
    spec.jobs.iter_mut().for_each(|job| job.after.retain(|id| !outside.contains(id)));
    let restarted = if restarts && first > 0.0 { "; time 0 is now the first of them" } else { "" };
    draft
        .notes
        .warn(format!("kept the {} of {total} jobs that are released in the window{restarted}", spec.jobs.len()));
    if restarts {
        spec.origin = clock::time_at(spec, first);
        draft.listed_at = draft.listed_at.map(|time| time - first);
        spec.jobs.iter_mut().for_each(|job| job.map_moments(|time| time - first));
    }
    Ok(())
}

pub(super) fn time(flag: &str, text: &str, spec: &Spec, options: &Options) -> Result<f64> {
    let unit = spec.unit_seconds();
    if let Some(time) =
        text.parse().ok().filter(|time: &f64| !time.is_nan()).or_else(|| Some(duration::parse(text)? / unit))
    {
        return Ok(time);
    }
    let refused = |cause: &str| Error::new(format!("{flag} {}: {cause}", quoted(text)));
    let order = options.dates.map_or_else(|| date::order_shown([text].into_iter()), Ok::<DateOrder, &str>);
    let stamp = date::parse(text, order.map_err(|cell| refused(&date::ambiguity(cell)))?);
    let stamp =
        stamp.ok_or_else(|| refused("give a time from the start, like 3600 or 7d, or a date, like 2024-05-31"))?;
    Axis::of(spec).time_of(stamp).ok_or_else(|| refused("the file has no dates; give a time from its start, like 7d"))
}

/// For imported jobs, which have no penalties.
pub fn change_unit(draft: &mut Draft, unit: TimeUnit) {
    let spec = &mut draft.spec;
    let Some(old) = spec.time_unit.replace(unit).filter(|&old| old != unit) else { return };
    let convert = |time: f64| time * old.seconds() / unit.seconds();
    draft.listed_at = draft.listed_at.map(convert);
    for job in &mut spec.jobs {
        job.work = convert(job.work);
        job.map_moments(convert);
    }
}
