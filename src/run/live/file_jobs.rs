//! The jobs of the runner's file that run once. Each is known by its id and its night, so none is repeated.

use anyhow::Result;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Say;
use super::inputs::{Inputs, Reading};
use crate::model::{DAY, Job};
use crate::run::store::{Fact, Record, Source, Store};
use crate::run::world::Event;

/// Two readings are of one night if the instants that stand for their nights are less than this many seconds apart.
const SAME_NIGHT: f64 = DAY / 2.0;

fn is_of_file(record: &Record) -> bool {
    matches!(record.source, Source::File { .. })
}

/// The reading that a runner begins with, and its night. While any of the file's jobs is open, the night is still theirs,
/// whatever the clock says. A file with a routine has one night for ever, as its other jobs are meant to run once.
pub fn first_reading(store: &Store, inputs: &Inputs) -> Result<(Reading, f64)> {
    let reading = inputs.read(None, true)?;
    let night = store.fact(Fact::Night)?.unwrap_or(reading.night);
    let open: FxHashSet<String> =
        store.open_jobs()?.into_iter().filter(is_of_file).map(|it| it.queued.job.id).collect();
    if reading.once.iter().any(|queued| open.contains(&queued.job.id)) {
        return Ok((inputs.read(store.fact(Fact::ReadAt)?, true)?, night));
    }
    let is_same =
        (reading.night - night).abs() < SAME_NIGHT || reading.once.is_empty() || reading.jobs().any(Job::recurs);
    let night = if is_same { night } else { reading.night };
    Ok((reading, night))
}

/// What makes the queue agree with the file: its jobs that have not been started follow it, and the others stay.
pub fn changes(store: &Store, reading: &Reading, night: f64, say: &Say) -> Result<Vec<Event>> {
    let (tonight, open) = (store.jobs_of_night(night)?, store.open_jobs()?);
    let known: FxHashMap<&str, &Record> = tonight.iter().chain(&open).map(|record| (record.id(), record)).collect();
    let listed: FxHashSet<&str> = reading.once.iter().map(|queued| queued.job.id.as_str()).collect();
    let gone = open.iter().filter(|record| is_of_file(record) && !listed.contains(record.id()));
    let mut events: Vec<Event> = gone.map(|record| Event::Removed { id: record.id().into() }).collect();
    // Clock times mean a night that the prices cover, so a newer price file alone would move the jobs on by a day.
    let is_displaced = !reading.is_edited && (reading.night - night).abs() >= SAME_NIGHT;
    for queued in &reading.once {
        match known.get(queued.job.id.as_str()) {
            Some(record) if !is_of_file(record) => {
                say(&format!("{} of the file is left out for now, since a job that was added has its id", record.id()));
            }
            Some(record) if is_displaced || !record.queued.is_untouched() => {}
            _ => events.push(Event::Arrived(Box::new(queued.clone()))),
        }
    }
    Ok(events)
}
