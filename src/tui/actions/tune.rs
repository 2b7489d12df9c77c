//! Tuning by hand: steps, pins and the baseline.

use std::collections::VecDeque;

use super::change::{Change, attempt};
use super::edit::NO_JOB;
use super::gantt;
use crate::chart::compact;
use crate::model::{Feature, Pin};
use crate::tui::app::App;
use crate::tui::document::Key;
use crate::tui::planning::explain::{cost_change, moment};
use crate::tui::planning::tune::{self, Step};
use crate::tui::popups::{Ask, forms};
use crate::tui::solving::{self, current_plan};
use crate::tui::worker::Lane;

/// The steps not yet taken, the first of them under way: each starts from the plan that the last one left.
#[derive(Default)]
pub struct Queue(VecDeque<(Key, Step)>);

pub fn step(app: &mut App, step: Step) {
    let Some(key) = app.state.selected else { return app.say(NO_JOB) };
    if !app.worker.is_busy(Lane::Tune) {
        app.tuning.0.clear();
    }
    app.tuning.0.push_back((key, step));
    if app.tuning.0.len() == 1 {
        take_next(app);
    }
}

fn take_next(app: &mut App) {
    let Some(&(key, step)) = app.tuning.0.front() else { return };
    let Some((job, from)) = current_plan(app).and_then(|planned| Some((planned.problem.job(key)?, planned))) else {
        app.tuning.0.clear();
        return app.say("There is no plan to tune yet.");
    };
    let label = format!("run {} {}", from.problem.id(job), format!("{step:?}").to_lowercase());
    app.worker.start(Lane::Tune, move |task| {
        let taken = tune::take(&from, job, step, &task.control.at_most(tune::RETIMING));
        task.post(move |app| {
            app.tuning.0.pop_front();
            match taken {
                Ok(next) if next.problem.draft.is_same(&app.state.draft) => {
                    app.say(format!("R{}: {}.", &label[1..], cost_change(&next.costs, &from.costs)));
                    app.commit(label, |state| state.by_hand = Some(next));
                    solving::catch_up(app);
                    gantt::reveal(app);
                }
                Ok(_) => app.tuning.0.clear(),
                Err(reason) => app.complain(format!("Cannot {label}: {reason}.")),
            }
            take_next(app);
        });
    });
}

pub fn pin(app: &mut App) {
    let Some((_, row)) = app.selection() else { return app.say(NO_JOB) };
    let (key, old) = (row.key, row.job.pin);
    let set = move |pin: Pin, news: String| {
        move |app: &mut App| {
            let change = Change::of_job(app, key, "the pin", |job| {
                job.pin = pin;
                Ok(())
            });
            if attempt(app, change) {
                app.say(news);
            }
        }
    };
    let mut ask = Ask::new("Pin", format!("What about {} should every plan keep?", row.job.id));
    let planned = app.results.shown.as_ref().map(|shown| &shown.planned);
    if let Some((planned, runs @ [first, ..])) = planned.map(|planned| (planned, planned.runs_of(key))) {
        let instance = planned.instance();
        let longest = runs.iter().max_by(|a, b| (a.end - a.start).total_cmp(&(b.end - b.start))).unwrap_or(first);
        let speed = longest.point.map_or(longest.speed / planned.plan.speedup, |point| instance.points()[point].speed);
        let machine = instance.has(Feature::SeveralMachines).then_some(first.machine);
        let all = Pin { speed: Some(speed), machine, start: Some(first.start) };
        let offers = [
            ("s p Enter", format!("its speed, {}", compact(speed)), Pin { speed: all.speed, ..old }),
            ("m", format!("its machine, m{}", first.machine), Pin { machine: machine.or(old.machine), ..old }),
            ("t", format!("its start, {}", moment(instance, first.start)), Pin { start: all.start, ..old }),
            ("a", "all of these".into(), all),
        ];
        for (keys, words, pin) in offers.into_iter().filter(|offer| offer.2 != old) {
            let news = format!("Pinned for {}: {words}. The solver plans around it.", row.job.id);
            ask = ask.option(keys, words, set(pin, news));
        }
    }
    if !old.is_empty() {
        ask = ask.option("n d u", "nothing: unpin it", set(Pin::default(), format!("Unpinned {}.", row.job.id)));
    }
    app.open(ask.option("e", "other values, typed in", |app| forms::job_at(app, "pin.speed")));
}

pub fn baseline(app: &mut App) {
    if app.baseline.take().is_some() {
        app.say("Dropped the baseline.");
    } else if let Some(shown) = app.results.shown.clone() {
        app.baseline = Some(shown);
        app.say("This plan is the baseline: Jobs and Gantt now show what moves against it. * drops it.");
    } else {
        app.say("There is no plan to keep.");
    }
}
