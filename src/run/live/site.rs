//! The setup that the loop plans with: what was read, with what running real processes adds to it.

use anyhow::Result;

use super::inputs::Reading;
use crate::files::{self, CORES, GPUS};
use crate::model::{DAY, Job, Resource, Spec};
use crate::run::backend::Place;
use crate::run::setup::Setup;
use crate::run::store::{Caller, Fact, HOUR, Store};

/// The other commands get the series from this many seconds before the present, and up to this many after it.
const SHARED_BEFORE: f64 = DAY;
const SHARED_AFTER: f64 = 8.0 * DAY;

fn resource<'a>(spec: &'a mut Spec, name: &str) -> &'a mut Resource {
    let index = spec.resources.iter().position(|resource| resource.name == name).unwrap_or(spec.resources.len());
    spec.resources.extend((index == spec.resources.len()).then(|| Resource::priced(name, 0.0)));
    &mut spec.resources[index]
}

/// `routine` has the recurring jobs that were added. A job of the file goes before one of those with the same id.
pub fn setup(reading: &Reading, routine: &[(Job, Caller)], place: Place) -> Result<Setup> {
    let mut spec = reading.spec.clone();
    // Any job that is added has cores, even where nothing limits them.
    resource(&mut spec, CORES);
    // A process that is stopped keeps its devices.
    if place == Place::Local && spec.resource_names().contains(&GPUS) {
        resource(&mut spec, GPUS).kept = true;
    }
    for (job, _) in routine.iter().filter(|(job, _)| reading.jobs().all(|own| own.id != job.id)) {
        let mut job = job.clone();
        job.change_unit(HOUR / reading.unit);
        spec.jobs.push(job);
    }
    Setup::new(&spec, reading.has_holes).map_err(anyhow::Error::msg)
}

/// Stores what `add` checks a job against, and `watch` draws.
pub fn share(store: &Store, setup: &Setup, reading: &Reading, now: f64) -> Result<()> {
    let (mut spec, _) = setup.window(now - SHARED_BEFORE, now + SHARED_AFTER, now + SHARED_AFTER);
    files::inline_files(&mut spec);
    store.set(Fact::Setup, files::to_toml(&spec))?;
    store.set(Fact::FileIds, serde_json::to_string(&reading.jobs().map(|job| &job.id).collect::<Vec<_>>())?)?;
    store.set(Fact::ReadAt, reading.read_at)
}
