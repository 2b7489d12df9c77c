//! Choosing what every plan must keep of the selected job.

use super::forms;
use crate::chart::{compact, mode_name};
use crate::model::{Feature, Pin};
use crate::tui::app::App;
use crate::tui::columns;
use crate::tui::commands::NO_JOB;
use crate::tui::commands::change::{Change, attempt};
use crate::tui::widgets::Ask;

pub fn open(app: &mut App) {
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
    let planned = app.results.shown().map(|shown| &shown.planned);
    if let Some((planned, runs @ [first, ..])) = planned.map(|planned| (planned, planned.runs_of(key))) {
        let instance = planned.instance();
        let longest = runs.iter().max_by(|a, b| (a.end - a.start).total_cmp(&(b.end - b.start))).unwrap_or(first);
        let speed = || {
            let listed = |point: usize| instance.points_of(instance.kind_of(longest.machine))[point].speed;
            longest.point.map_or(longest.speed / planned.plan.speedup, listed)
        };
        let (pace, words) = match planned.mode(key) {
            Some(mode) => (Pin { mode: Some(mode), ..old }, format!("its mode, {}", mode_name(&row.job, mode))),
            None => (Pin { speed: Some(speed()), ..old }, format!("its speed, {}", compact(speed()))),
        };
        let machine = (instance.has(Feature::SeveralMachines) && !instance.machine_at(first.machine).is_unlimited())
            .then_some(first.machine);
        let all = Pin { machine, start: Some(first.start), ..pace };
        let offers = [
            ("s p Enter", words, pace),
            (
                "m",
                format!("its machine, {}", instance.machine_name(first.machine)),
                Pin { machine: machine.or(old.machine), ..old },
            ),
            ("t", format!("its start, {}", columns::units(app).moment(first.start)), Pin { start: all.start, ..old }),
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
