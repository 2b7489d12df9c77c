//! A job's place in a plan, in words.

use super::{Planned, Results, Shown};
use crate::chart::{Units, Wait, compact, mode_name};
use crate::control::Control;
use crate::model::number::{gap_percent, percent};
use crate::model::{Costs, Instance, OPTIMAL_GAP, Objective, Run, Solution, Speeds, Status, no_later};
use crate::tune::{self, Step};

/// The cells for the job's name at the head of its story.
pub const NAME_CELLS: usize = 24;

pub fn signed(value: f64) -> String {
    format!("{}{}", if value >= 0.0 { "+" } else { "" }, compact(value))
}

pub fn duration(seconds: f64) -> String {
    match 1e3 * seconds {
        millis if millis < 0.95 => format!("{:.1} ms", millis.max(0.1)),
        millis if millis < 999.5 => format!("{millis:.0} ms"),
        _ => format!("{seconds:.1} s"),
    }
}

/// An algorithm's name; of a program or a plan file, that without its folders.
pub fn short_name(name: &str) -> &str {
    name.rsplit('/').next().unwrap_or(name)
}

/// What is proven about a solution's plan.
pub fn proof(solution: &Solution) -> String {
    if let Some(distance) = solution.wide_gap() {
        return format!("{} above bound", compact(distance));
    }
    match (&solution.plan, solution.status, solution.gap()) {
        (_, Status::Late, Some(gap)) if gap <= OPTIMAL_GAP => "least late".into(),
        (_, Status::Late, _) => "best effort".into(),
        (Some((plan, _)), Status::Augmented, _) => format!("sped up ×{}", compact(plan.speedup)),
        (_, Status::Optimal, _) => "optimal".into(),
        (_, _, Some(gap)) => format!("within {}", gap_percent(gap)),
        _ => "no bound".into(),
    }
}

/// What rounding leaves of two equal numbers is no difference.
pub fn difference(new: f64, old: f64) -> f64 {
    if (new - old).abs() <= 1e-11 * old.abs() { 0.0 } else { new - old }
}

/// `+1.0%`; the plain difference from 0.
pub fn relative_change(new: f64, old: f64) -> String {
    match difference(new, old) / old.abs() {
        share if share.is_finite() => format!("{}{}", if share >= 0.0 { "+" } else { "" }, percent(share)),
        _ => signed(new - old),
    }
}

/// `total +12 (+1.0%), service +20, energy -4`.
pub fn cost_change(instance: &Instance, new: &Costs, old: &Costs) -> String {
    if new == old {
        return "no change in cost".into();
    }
    let [total, service, energy] = [(new.total, old.total), (new.service, old.service), (new.energy, old.energy)]
        .map(|(new, old)| signed(difference(new, old)));
    let further = [
        ("overdue", new.overdue, old.overdue, ""),
        ("carbon", new.carbon, old.carbon, " kg"),
        ("fees", new.fees, old.fees, ""),
    ];
    let changed = further.into_iter().filter(|&(_, new, old, _)| difference(new, old) != 0.0);
    let further: String =
        changed.map(|(name, new, old, unit)| format!(", {name} {}{unit}", signed(new - old))).collect();
    let word = Units::of(instance.spec()).energy_word();
    format!("total {total} ({}), service {service}, {word} {energy}{further}", relative_change(new.total, old.total))
}

/// Clauses about a job in the plan on the screen, the most telling first.
pub fn story(shown: &Shown, job: usize, results: &Results) -> Vec<String> {
    let (planned, timeline) = (&shown.planned, &shown.timeline);
    let risk = results.plan_risk.of(planned).filter(|_| !planned.plan.runs_of(job).is_empty()).map(|risk| {
        let late = if risk.late[job] > 0.0 { format!(", late in {}", percent(risk.late[job])) } else { String::new() };
        format!("ends by {} in 95% of runs{late}", timeline.units.moment(risk.late_ends[job]))
    });
    let steps = results.speed_steps.of(&(planned.clone(), job)).cloned();
    let clauses = [
        Some(format!("{} {}", timeline.label(job, NAME_CELLS), timing(shown, job))),
        timeline.lateness(job).map(|time| format!("misses its deadline by {}", timeline.units.length(time))),
        Wait::of(timeline, &planned.plan, job).map(|wait| wait.phrase(timeline)),
        risk,
        Some(shares(shown, job)),
        steps,
    ];
    clauses.into_iter().flatten().filter(|clause| !clause.is_empty()).collect()
}

/// When it runs, and where and how fast if there is a choice.
fn timing(shown: &Shown, job: usize) -> String {
    let (plan, instance, units) = (&shown.planned.plan, shown.planned.instance(), &shown.timeline.units);
    let runs = plan.runs_of(job);
    let (Some(first), Some(last)) = (runs.first(), runs.last()) else {
        return format!("is rejected, for a fee of {}", compact(instance.jobs()[job].reject.unwrap_or(0.0)));
    };
    let mut words = format!("runs {} to {}", units.moment(first.start), units.moment(last.end));
    let speed = plan.mean_speed(job).unwrap_or(first.speed);
    let own = &instance.jobs()[job];
    if let Some(mode) = first.point.filter(|_| own.modes.len() > 1) {
        words += &format!(" in mode {}", mode_name(own, mode));
    } else if own.modes.is_empty() && (speed != 1.0 || instance.points_of(instance.kind_of(first.machine)).len() != 1) {
        words += &format!(" at speed {}", compact(speed));
    }
    if let (Speeds::Points(points), [Run { point: Some(point), .. }], []) =
        (&instance.machine_at(first.machine).speeds, runs, &own.modes[..])
    {
        words.extend(points[*point].name.iter().map(|name| format!(" ({name})")));
    }
    let (name, stays) = (instance.machine_name(first.machine), runs.iter().all(|run| run.machine == first.machine));
    if instance.machine_count() > 1 && !name.is_empty() && stays {
        words += &format!(" on {name}");
    }
    if runs.len() > 1 { format!("{words} in {} parts", runs.len()) } else { words }
}

fn shares(shown: &Shown, job: usize) -> String {
    let (planned, units, all) = (&shown.planned, &shown.timeline.units, shown.planned.costs);
    let own_service = planned.instance().job_costs(&planned.plan, job).service;
    let share = |part: f64, whole: f64, name: &str| match part / whole {
        share if (0.0..=1.0 + 1e-9).contains(&share) => format!("{} of {name}", percent(share)),
        _ => format!("{name} {}", compact(part)),
    };
    let energy = match shown.timeline.energy_of(&planned.plan, job) {
        own if units.is_money() => format!("costs {}", units.money(own)),
        own => share(own, all.energy, "energy"),
    };
    match planned.instance().objective() {
        Objective::None => energy,
        objective if !objective.is_maximum() => format!("{}, {energy}", share(own_service, all.service, "service")),
        objective if no_later(all.service, own_service) => format!("sets the {}, {energy}", objective.name()),
        objective => format!("does not set the {}, {energy}", objective.name()),
    }
}

/// What one step down and one step up in speed would do to the total.
pub fn speed_steps(planned: &Planned, job: usize, control: &Control) -> String {
    let (instance, plan) = (planned.instance(), &planned.plan);
    if tune::obstacle(instance, plan).is_some() {
        return String::new();
    }
    if instance.jobs()[job].pin.speed.is_some() {
        return "speed pinned".into();
    }
    if instance.jobs()[job].pin.mode.is_some() {
        return "mode pinned".into();
    }
    let (mut changes, mut misfits) = (Vec::new(), Vec::new());
    for (step, name) in [(Step::Slower, "slower"), (Step::Faster, "faster")] {
        if tune::has_next_speed(instance, plan, job, step == Step::Faster) && !control.is_cancelled() {
            match tune::take(instance, plan, job, step, control) {
                Ok((_, costs)) => {
                    changes.push(format!("{name} {}", signed(difference(costs.total, planned.costs.total))))
                }
                Err(_) => misfits.push(name),
            }
        }
    }
    let changes = (!changes.is_empty()).then(|| format!("total if {}", changes.join(", ")));
    let misfits = (!misfits.is_empty()).then(|| format!("{} does not fit", misfits.join(" or ")));
    changes.into_iter().chain(misfits).collect::<Vec<_>>().join("; ")
}
