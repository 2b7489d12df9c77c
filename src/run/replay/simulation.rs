//! The loop on a simulated clock, told of each job and each price only when that became known.

use std::time::{Duration, Instant};

use jiff::civil::Date;
use jiff::{SignedDuration, ZonedDateTime};

use super::tally::Policy;
use super::truth::Truth;
use super::{Terms, Watch};
use crate::files::Past;
use crate::model::DAY;
use crate::run::queued::Queued;
use crate::run::scheduler::Scheduler;
use crate::run::simulated::Simulated;
use crate::run::world::{Event, Launch, World};

pub struct Ran {
    pub ended: Vec<Queued>,
    /// Every job that is released before this instant has ended. It is infinite unless the replay was stopped.
    pub complete_until: f64,
}

/// The solver is given `budget` in all, spread evenly over the days.
pub fn run(truth: &Truth, past: &Past, terms: &Terms, budget: Option<Duration>, watch: Watch) -> Ran {
    let (setup, control) = (&truth.setup, &terms.settings.control);
    let last = truth.stated[truth.stated.len() - 1].release;
    // A routine's first night is seen ahead like any other.
    let first = Some(setup.span.from).filter(|from| from.is_finite()).unwrap_or(truth.stated[0].release);

    let mut news = publications(truth, past, terms.published, first);
    let known = news.iter().take_while(|(time, _)| *time <= first).last().map_or(f64::INFINITY, |&(_, until)| until);
    news.retain(|&(time, _)| time > first);
    let news = news.into_iter().map(|(time, until)| (time, Event::Setup(setup.known_until(until))));
    let script = news.chain(arrivals(truth)).collect();
    let fate = |launch: &Launch| {
        let whole =
            launch.queued.way.and_then(|way| way.run(&truth.instance, *truth.index_of.get(&launch.queued.job.id)?));
        (whole.unwrap_or(launch.run).end * setup.unit, true)
    };
    let mut world = Simulated::new(first, script, Box::new(fate));
    let mut scheduler = Scheduler::new(setup.known_until(known), terms.settings.clone());

    let (started, mut is_over) = (Instant::now(), false);
    while !is_over && !control.should_stop() {
        if let Some(budget) = budget {
            let earned = budget.mul_f64(((world.now() + DAY - first) / (last + DAY - first)).clamp(0.0, 1.0));
            scheduler.set_control(control.at_most(earned.saturating_sub(started.elapsed())));
        }
        is_over = !scheduler.turn(&mut world) || world.ended.len() == truth.stated.len();
        watch(Policy::Wattplan, world.ended.len() as f64 / truth.stated.len() as f64);
    }
    let mut has_ended = vec![is_over; truth.stated.len()];
    world.ended.iter().filter_map(|queued| truth.index_of.get(&queued.job.id)).for_each(|&job| has_ended[job] = true);
    let open = has_ended.iter().position(|has_ended| !has_ended);
    Ran { ended: world.ended, complete_until: open.map_or(f64::INFINITY, |job| truth.stated[job].release) }
}

/// A job that runs once is known from its release. One that it needs must be known by then too, or it would not be waited for.
fn arrivals(truth: &Truth) -> impl Iterator<Item = (f64, Event)> {
    let (graph, mut known) = (truth.instance.graph(), Vec::from_iter(truth.stated.iter().map(|queued| queued.release)));
    for job in graph.topological().rev() {
        known[job] = graph.successors(job).map(|next| known[next]).fold(known[job], f64::min);
    }
    let once = truth.stated.iter().zip(known).filter(|(queued, _)| queued.name.is_none());
    once.map(|(queued, time)| (time, Event::Arrived(Box::new(queued.clone()))))
}

/// From the day before `first` on, each day's instant of publication, and the end of the next day on the series' clock.
fn publications(truth: &Truth, past: &Past, published: f64, first: f64) -> Vec<(f64, f64)> {
    let setup = &truth.setup;
    let Some(end) = setup.published_until() else { return Vec::new() };
    let own = setup.clock(first);
    let zone = past.series_zone.clone().filter(|zone| !zone.is_unknown()).unwrap_or(own.time_zone().clone());
    let instant = |day: Date, seconds: f64| {
        let wall = day.at(0, 0, 0, 0).checked_add(SignedDuration::from_secs_f64(seconds)).ok()?;
        Some(zone.to_zoned_datetime(wall).ok()?.timestamp().as_second() as f64)
    };
    let today = ZonedDateTime::new(own.timestamp(), zone.clone()).date();
    let days = std::iter::successors(today.yesterday().ok(), |day| day.tomorrow().ok());
    let news = days.map_while(|day| instant(day, published).zip(instant(day, 2.0 * DAY)));
    // One more follows the last price, so that a series which goes on longer than the other is published too.
    news.take_while(|&(time, _)| time < end.max(truth.stated[truth.stated.len() - 1].release) + DAY).collect()
}
