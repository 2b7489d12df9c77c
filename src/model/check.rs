//! The plan checker. It shares no logic with the solvers, and every plan passes it before anyone sees it.

use super::check_site::check_site;
use super::number::{no_later, on_grid, readable};
use super::{Costs, Instance, Pausing, Plan, Run, Speeds, Start};

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{message}")]
pub struct Fault {
    pub job: Option<usize>,
    pub message: String,
}

fn close(a: f64, b: f64) -> bool {
    (a - b).abs() <= (1e-6 * a.abs().max(b.abs())).max(1e-7)
}

macro_rules! require {
    ($holds:expr, $($message:tt)+) => {
        let holds: bool = $holds;
        if !holds {
            return Err(format!($($message)+));
        }
    };
}

/// The plan's costs, or its first fault.
pub fn check(instance: &Instance, plan: &Plan) -> Result<Costs, Fault> {
    let whole = |message: String| Fault { job: None, message };
    let in_job = |job: usize, message: String| Fault {
        job: Some(job),
        message: format!("job {:?} {message}", instance.jobs()[job].id),
    };
    shape(instance, plan).map_err(whole)?;
    for job in 0..plan.job_count() {
        check_job(instance, plan, job).map_err(|message| in_job(job, message))?;
    }
    let is_exclusive =
        |lane: &Vec<&Run>| lane.first().is_some_and(|run| instance.machine_at(run.machine).capacity.is_none());
    for lane in plan.lanes().into_iter().filter(is_exclusive) {
        // Compared with the run that reaches furthest, since one without length can hide an overlap of its neighbours.
        let mut furthest: Option<&Run> = None;
        for run in lane {
            if let Some(before) = furthest.filter(|b| !no_later(b.end, run.start) && !no_later(run.end, b.start)) {
                let other = &instance.jobs()[before.job].id;
                let message = format!("overlaps {other:?} on machine {} at {}", run.machine, instance.clock(run.start));
                return Err(in_job(run.job, message));
            }
            furthest = furthest.filter(|before| before.end > run.end).or(Some(run));
        }
    }
    check_site(instance, plan).map_err(whole)?;
    let costs = instance.costs(plan);
    if costs.total.is_finite() { Ok(costs) } else { Err(whole("the plan's cost is not finite".into())) }
}

fn shape(instance: &Instance, plan: &Plan) -> Result<(), String> {
    let (planned, count) = (plan.job_count(), instance.jobs().len());
    require!(planned == count, "the plan has {planned} jobs and the instance {count}");
    require!(plan.speedup.is_finite() && plan.speedup >= 1.0, "the speed-up is {}, below 1", plan.speedup);
    match (&instance.spec().sizes, &plan.drawn_work) {
        (None, None) => {}
        (Some(sizes), Some(drawn)) if drawn.len() == count => {
            let possible = |work: &f64| sizes.values.iter().any(|&value| close(value, *work));
            require!(drawn.iter().all(possible), "a job's drawn work is none of the possible sizes");
        }
        (Some(_), _) => return Err("with uncertain sizes every job needs its drawn work".into()),
        (None, Some(_)) => return Err("the plan has drawn work, but the instance's sizes are known".into()),
    }
    Ok(())
}

fn check_job(instance: &Instance, plan: &Plan, index: usize) -> Result<(), String> {
    let (job, runs) = (&instance.jobs()[index], plan.runs_of(index));
    let (Some(first), Some(last)) = (plan.start(index), plan.completion(index)) else {
        require!(job.reject.is_some(), "does not run, and has no rejection fee");
        return Ok(());
    };
    runs.iter().try_for_each(|run| check_run(instance, run, plan.speedup))?;
    require!(on_grid(first, instance.spec().step), "starts at {}, off the grid of `step`", instance.clock(first));
    check_pauses(instance, runs)?;
    check_work(instance, plan, index)?;
    require!(
        no_later(job.release, first),
        "starts at {}, before its release at {}",
        instance.clock(first),
        instance.clock(job.release)
    );
    if instance.spec().start == Start::Immediate {
        require!(no_later(first, job.release), "starts at {}, not at its release", instance.clock(first));
    }
    if let Some(deadline) = job.deadline.filter(|_| instance.spec().overdue_price.is_none()) {
        require!(
            no_later(last, deadline),
            "ends at {}, after its deadline at {}",
            instance.clock(last),
            instance.clock(deadline)
        );
    }
    if let Some(start) = job.pin.start {
        require!(
            close(first, start),
            "starts at {}, not at its pinned {}",
            instance.clock(first),
            instance.clock(start)
        );
    }
    for before in instance.graph().predecessors(index) {
        let id = &instance.jobs()[before].id;
        require!(plan.completion(before).is_some(), "runs although {id:?} is left out");
        let done = plan.completion(before).is_some_and(|end| no_later(end, first));
        require!(done, "starts before {id:?} is complete");
    }
    Ok(())
}

fn check_pauses(instance: &Instance, runs: &[Run]) -> Result<(), String> {
    let (spec, job) = (instance.spec(), &instance.jobs()[runs[0].job]);
    let kind = instance.machine_at(runs[0].machine);
    let may_mix = job.modes.is_empty() && (kind.mixing || matches!(kind.speeds, Speeds::Range { .. }));
    for pair in runs.windows(2) {
        let (before, after) = (&pair[0], &pair[1]);
        require!(no_later(before.end, after.start), "runs twice at once at {}", instance.clock(after.start));
        let (goes_on, stays) = (no_later(after.start, before.end), before.machine == after.machine);
        match job.pausing(spec.preemptive) {
            Pausing::Never => {
                require!(goes_on && stays, "is preempted at {}", instance.clock(before.end));
            }
            Pausing::InPlace => {
                let is_same = stays && close(before.speed, after.speed);
                require!(is_same, "resumes on another machine or at another speed at {}", instance.clock(after.start));
            }
            Pausing::Anywhere => {}
        }
        let is_on_grid = goes_on || on_grid(after.start, spec.step);
        require!(is_on_grid, "resumes at {}, off the grid of `step`", instance.clock(after.start));
        require!(before.point == after.point || job.modes.is_empty(), "changes its mode");
        require!(before.point == after.point || may_mix, "mixes speeds, which the machine does not allow");
    }
    let stretches = || runs.chunk_by(|before, after| no_later(after.start, before.end));
    if job.min_run > 0.0 && stretches().count() > 1 {
        for stretch in stretches() {
            let (start, end) = (stretch[0].start, stretch[stretch.len() - 1].end);
            require!(
                no_later(start + job.min_run, end),
                "runs for less than its `min_run` from {}",
                instance.clock(start)
            );
        }
    }
    Ok(())
}

fn check_run(instance: &Instance, run: &Run, speedup: f64) -> Result<(), String> {
    let job = &instance.jobs()[run.job];
    let pin = job.pin;
    require!(run.machine < instance.machine_count(), "runs on machine {}, which does not exist", run.machine);
    require!(instance.time_on(run.job, run.machine).is_finite(), "is on machine {}, which cannot run it", run.machine);
    require!(
        run.start.is_finite() && run.end.is_finite() && run.start <= run.end,
        "has a run from {} to {}",
        run.start,
        run.end
    );
    let speed = run.speed / speedup;
    require!(speed.is_finite(), "runs at speed {speed}");
    let kind = instance.kind_of(run.machine);
    match (&instance.spec().machines[kind].speeds, run.point) {
        (_, point) if !job.modes.is_empty() => {
            require!(job.mode(point).is_some(), "has modes, and names none of them");
            require!(close(run.speed, 1.0), "runs at speed {}, but a mode has speed 1", run.speed);
            require!(pin.mode.is_none_or(|pinned| Some(pinned) == point), "does not keep its pinned mode");
        }
        (&Speeds::Range { low, high }, None) => {
            require!(
                low * (1.0 - 1e-9) <= speed && speed <= high * (1.0 + 1e-9),
                "runs at speed {speed}, outside the range"
            );
        }
        (Speeds::Range { .. }, Some(_)) => return Err("names a point, but the machine has a speed range".into()),
        (_, point) => {
            let listed = point.and_then(|point| instance.points_of(kind).get(point));
            require!(
                listed.is_some_and(|listed| close(listed.speed, speed)),
                "runs at speed {speed}, which is not its point's"
            );
        }
    }
    require!(instance.may_use(run.job, kind, run.point), "is on machine {}, which cannot run it that way", run.machine);
    for &(from, until) in &instance.spec().machines[kind].down {
        let is_up = no_later(run.end, from) || no_later(until, run.start);
        require!(is_up, "runs on machine {}, which is down from {}", run.machine, instance.clock(from));
    }
    require!(pin.speed.is_none_or(|pinned| close(pinned, run.speed)), "does not keep its pinned speed");
    require!(pin.machine.is_none_or(|pinned| pinned == run.machine), "does not keep its pinned machine");
    if let Some(prices) = instance.prices() {
        require!(no_later(run.end, prices.end()), "runs until {}, after the tariff ends", instance.clock(run.end));
        require!(prices.integral(run.start, run.end).is_some(), "runs in a closed period");
    }
    Ok(())
}

fn check_work(instance: &Instance, plan: &Plan, index: usize) -> Result<(), String> {
    let (job, runs) = (&instance.jobs()[index], plan.runs_of(index));
    if let Some(mode) = job.mode(runs[0].point) {
        let time: f64 = runs.iter().map(|run| run.end - run.start).sum();
        require!(
            close(time, mode.duration()),
            "runs for {} of its mode's {}",
            instance.spec().span(time),
            instance.spec().span(mode.duration())
        );
        require!(runs.len() == 1 || !mode.has_profile(), "has a power profile, and so cannot pause");
        return Ok(());
    }
    if job.has_times() {
        let done = |run: &Run| (run.end - run.start) * run.speed / instance.time_on(index, run.machine);
        let share: f64 = runs.iter().map(done).sum();
        require!(close(share, 1.0), "is {}% done", readable(100.0 * share));
        return Ok(());
    }
    let work = plan.drawn_work.as_ref().map_or(job.work, |drawn| drawn[index]);
    let done: f64 = runs.iter().map(|run| (run.end - run.start) * run.speed).sum();
    // Late times have few digits left for a short run's length.
    let rounding = 1e-7 * work + 1e-9 + 1e-14 * runs.iter().map(|run| run.end * run.speed).sum::<f64>();
    require!((done - work).abs() <= rounding, "does {done} of its {work} work");
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::super::{Job, Machine, Period, Spec, Tariff};
    use super::*;

    fn spec() -> Spec {
        let second = Job { weight: 3.0, release: 1.0, after: vec!["a".into()], ..Job::new("b", 2.0) };
        Spec {
            machines: vec![Machine::with_speeds(&[1.0, 2.0])],
            jobs: vec![Job::new("a", 4.0), second],
            ..Spec::default()
        }
    }

    fn verdict(change: impl FnOnce(&mut Spec, &mut Vec<Run>)) -> Result<Costs, String> {
        let mut spec = spec();
        let mut runs = vec![
            Run { job: 0, machine: 0, start: 0.0, end: 2.0, speed: 2.0, point: Some(1) },
            Run { job: 1, machine: 0, start: 2.0, end: 4.0, speed: 1.0, point: Some(0) },
        ];
        change(&mut spec, &mut runs);
        check(&Instance::new(spec).unwrap(), &Plan::new(2, runs)).map_err(|fault| fault.message)
    }

    #[test]
    fn a_good_plan_gets_its_costs() {
        assert_eq!(verdict(|_, _| {}), Ok(Costs { service: 14.0, energy: 18.0, total: 32.0, ..Costs::default() }));
    }

    #[test]
    fn each_broken_rule_is_found() {
        let fault = |change: fn(&mut Spec, &mut Vec<Run>), words: &str| {
            let message = verdict(change).unwrap_err();
            assert!(message.contains(words), "{message}");
        };
        fault(|_, runs| runs[1].end = 3.0, "does 1 of its 2 work");
        fault(|_, runs| runs[1].point = Some(1), "not its point's");
        fault(|_, runs| runs[1].machine = 1, "does not exist");
        fault(|_, runs| runs[1].end = f64::NAN, "has a run from");
        fault(|_, runs| runs.truncate(1), "no rejection fee");
        fault(|_, runs| (runs[1].start, runs[1].end) = (1.0, 3.0), "before \"a\" is complete");
        fault(|spec, _| spec.jobs[1].release = 3.0, "before its release");
        fault(|spec, _| spec.jobs[1].deadline = Some(3.0), "after its deadline");
        fault(|spec, _| spec.jobs[1].pin.speed = Some(2.0), "pinned speed");
        fault(|spec, _| spec.start = Start::Immediate, "not at its release");
        fault(
            |spec, _| spec.tariff = Some(Tariff::new(vec![Period { until: 3.0, price: 1.0 }])),
            "after the tariff ends",
        );
        let overlap = |spec: &mut Spec, runs: &mut Vec<Run>| {
            spec.jobs[1].after.clear();
            (runs[1].start, runs[1].end) = (1.0, 3.0);
        };
        fault(overlap, "overlaps \"a\"");
    }
}
