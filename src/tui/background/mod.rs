//! Keeps the results in step with the state: after every event, whatever is out of date is started anew.

mod curves;
mod plans;
pub mod queue;
mod risk;
mod rivals;
mod scenarios;
mod survey;
mod worth;

use std::sync::Arc;
use std::time::Duration;

use super::app::App;
use super::results::{Shown, explain};
use super::worker::Lane;

/// The time for working out what a step in speed would do to the selected job.
const EXPLAINING: Duration = Duration::from_millis(200);

pub fn catch_up(app: &mut App) {
    if app.watch.is_some() {
        return queue::catch_up(app);
    }
    app.mention_dropped_plan();
    plans::catch_up(app);
    survey::catch_up(app);
    curves::catch_up(app);
    rivals::catch_up(app);
    show(app);
    explain_selection(app);
    risk::catch_up(app);
    worth::catch_up(app);
    scenarios::catch_up(app);
}

fn show(app: &mut App) {
    let wanted = app.wanted_plan().cloned();
    let is_new = app.results.indexed.renew(wanted.clone(), &mut app.worker);
    let Some(wanted) = wanted else { return app.results.indexed.clear() };
    if is_new {
        let keep = |app: &mut App, shown: Shown| {
            let old = app.results.indexed.set(Arc::new(shown));
            app.discard(old);
            app.follow_plan();
        };
        app.compute(Lane::Index, move |_| Shown::new(wanted).with_bill_at_once(), keep);
    }
}

fn explain_selection(app: &mut App) {
    let selection = app.selection_in_plan().map(|(shown, job)| (shown.planned.clone(), job));
    let steps = &mut app.results.speed_steps;
    if steps.renew(selection.clone(), &mut app.worker)
        && let Some((planned, job)) = selection
    {
        steps.start(&mut app.worker, move |task| {
            let words = explain::speed_steps(&planned, job, &task.control.at_most(EXPLAINING));
            task.post(|app| drop(app.results.speed_steps.set(words)));
        });
    }
}
