//! The rules that make a [`Spec`] an instance. Each refusal has a place, a cause and a remedy.

use std::fmt;

use rustc_hash::FxHashMap;

use super::instance::priced_points;
use super::{Billing, Graph, Job, Objective, Point, Sizes, Spec, Speeds, Start, Tariff};

pub mod limits {
    pub const JOBS: usize = 5_000_000;
    pub const EDGES: usize = 20_000_000;
    pub const MACHINES: usize = 100_000;
    pub const POINTS: usize = 256;
    pub const PERIODS: usize = 2_000_000;
    /// Products of a few numbers this size still fit a float.
    pub const LARGEST_NUMBER: f64 = 1e18;
    pub const SLOWEST_SPEED: f64 = 1e-12;
    pub const LARGEST_EXPONENT: f64 = 10.0;
}

#[derive(Clone, Debug, PartialEq)]
pub struct Invalid {
    /// The index and id of the job at fault, if one is.
    pub job: Option<(usize, String)>,
    /// Within the job, or else from the top of the file: `work`, `machine.speeds`.
    pub key: &'static str,
    pub cause: String,
    pub remedy: String,
}

impl fmt::Display for Invalid {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some((_, id)) = &self.job {
            write!(formatter, "job {id:?}: ")?;
        }
        write!(formatter, "{}; {}", self.cause, self.remedy)
    }
}

impl std::error::Error for Invalid {}

type Verdict = Result<(), Invalid>;

fn invalid(key: &'static str, cause: impl Into<String>, remedy: impl Into<String>) -> Invalid {
    Invalid { job: None, key, cause: cause.into(), remedy: remedy.into() }
}

/// Returns a refusal unless the condition holds; the texts are formatted only then.
macro_rules! require {
    ($holds:expr, $key:expr, $cause:literal, $remedy:literal) => {
        let holds: bool = $holds;
        if !holds {
            return Err(invalid($key, format!($cause), format!($remedy)));
        }
    };
}

fn number(key: &'static str, value: f64) -> Verdict {
    require!(!value.is_nan(), key, "`{key}` is not a number", "give a number");
    require!(
        value.abs() <= limits::LARGEST_NUMBER,
        key,
        "`{key}` is {value:e}, which would overflow the costs",
        "keep it within 1e18, in a larger unit if need be"
    );
    Ok(())
}

fn non_negative(key: &'static str, value: f64) -> Verdict {
    number(key, value)?;
    require!(value >= 0.0, key, "`{key}` is negative ({value})", "use 0 or more");
    Ok(())
}

fn speed(key: &'static str, value: f64) -> Verdict {
    number(key, value)?;
    require!(
        value >= limits::SLOWEST_SPEED,
        key,
        "`{key}` has the speed {value:?}",
        "use a positive speed, at least 1e-12"
    );
    Ok(())
}

fn at_most(key: &'static str, what: &str, count: usize, limit: usize) -> Verdict {
    require!(count <= limit, key, "there are {count} {what}, above the limit of {limit}", "use fewer");
    Ok(())
}

pub(super) fn validate(spec: &Spec) -> Result<Graph, Invalid> {
    let degree = spec.degree;
    require!((1.0..=limits::LARGEST_EXPONENT).contains(&degree), "degree", "`degree` is {degree}", "use 1 to 10");
    non_negative("energy_price", spec.energy_price)?;
    machine(spec)?;
    spec.tariff.as_ref().map_or(Ok(()), tariff)?;
    spec.sizes.as_ref().map_or(Ok(()), sizes)?;
    at_most("jobs", "jobs", spec.jobs.len(), limits::JOBS)?;
    let points = priced_points(spec);
    let unrelated = spec.jobs.iter().any(|job| !job.times.is_empty());
    for (index, entry) in spec.jobs.iter().enumerate() {
        job(spec, &points, entry)
            .and_then(|()| if unrelated { times(spec, entry) } else { Ok(()) })
            .map_err(|fault| in_job(spec, index, fault))?;
    }
    costs_stay_finite(spec, &points)?;
    precedence(spec)
}

fn in_job(spec: &Spec, index: usize, fault: Invalid) -> Invalid {
    Invalid { job: Some((index, spec.jobs[index].id.clone())), ..fault }
}

fn machine(spec: &Spec) -> Verdict {
    let machine = &spec.machine;
    let (count, exponent) = (machine.count, machine.exponent);
    require!(count >= 1, "machine.count", "`machine.count` is 0", "use 1 or more");
    at_most("machine.count", "machines", count, limits::MACHINES)?;
    require!(
        exponent > 1.0 && exponent <= limits::LARGEST_EXPONENT,
        "machine.exponent",
        "`machine.exponent` is {exponent}",
        "use more than 1 and at most 10"
    );
    spec.resources.iter().try_for_each(|(_, price)| non_negative("resources", *price))?;
    speeds(spec)?;
    let fees = machine.use_cost.len();
    require!(
        fees == 0 || fees == count,
        "machine.use_cost",
        "`machine.use_cost` has {fees} fees for {count} machines",
        "give one fee for each number of machines from 1 to {count}"
    );
    machine.use_cost.iter().try_for_each(|&fee| non_negative("machine.use_cost", fee))?;
    for state in &machine.sleep {
        non_negative("machine.sleep", state.power)?;
        non_negative("machine.sleep", state.wake)?;
    }
    require!(
        machine.sleep.first().is_none_or(|awake| awake.wake == 0.0),
        "machine.sleep",
        "the first sleep state costs energy to wake from",
        "list the awake state first, with `wake = 0`"
    );
    Ok(())
}

fn speeds(spec: &Spec) -> Verdict {
    match &spec.machine.speeds {
        Speeds::Listed(speeds) => {
            require!(!speeds.is_empty(), "machine.speeds", "`machine.speeds` is empty", "list at least one speed");
            at_most("machine.speeds", "speeds", speeds.len(), limits::POINTS)?;
            speeds.iter().try_for_each(|&value| speed("machine.speeds", value))
        }
        &Speeds::Range { low, high } => {
            let key = "machine.speed_range";
            non_negative(key, low)?;
            if high != f64::INFINITY {
                speed(key, high)?;
            }
            require!(low <= high, key, "`{key}` runs from {low} down to {high}", "put the lower speed first");
            Ok(())
        }
        Speeds::Points(points) => {
            let key = "machine.points";
            require!(!points.is_empty(), key, "`{key}` is empty", "list at least one point");
            at_most(key, "points", points.len(), limits::POINTS)?;
            for point in points {
                speed(key, point.speed)?;
                non_negative(key, point.power)?;
                for (name, units) in &point.uses {
                    non_negative(key, *units)?;
                    let priced = spec.resources.iter().any(|(known, _)| known == name);
                    require!(priced, key, "a point uses {name:?}, which has no price", "add it under [resources]");
                }
            }
            Ok(())
        }
    }
}

fn tariff(tariff: &Tariff) -> Verdict {
    let key = "tariff.periods";
    require!(!tariff.periods.is_empty(), key, "the tariff has no periods", "give `periods` or `file`");
    at_most(key, "periods", tariff.periods.len(), limits::PERIODS)?;
    let mut start = 0.0;
    for (place, period) in (1..).zip(&tariff.periods) {
        let (until, price) = (period.until, period.price);
        number(key, until)?;
        require!(
            until > start,
            key,
            "period {place} starts at {start} and ends at {until}",
            "make each `until` later than the last"
        );
        if price != f64::INFINITY {
            number(key, price)?;
        }
        if tariff.billing == Billing::Slot {
            require!(
                price >= 0.0,
                key,
                "period {place} has the price {price}, and slots cannot pay back",
                "use `billing = \"energy\"`"
            );
            require!(
                until.fract() == 0.0,
                key,
                "period {place} ends at {until}, inside a slot",
                "end periods at whole times, or use `billing = \"energy\"`"
            );
        }
        start = until;
    }
    Ok(())
}

fn sizes(sizes: &Sizes) -> Verdict {
    let (values, chances) = (sizes.values.len(), sizes.probabilities.len());
    let key = "sizes.probabilities";
    require!(values > 0, "sizes.values", "`sizes.values` is empty", "list at least one size");
    at_most("sizes.values", "sizes", values, limits::POINTS)?;
    require!(values == chances, key, "there are {values} sizes and {chances} probabilities", "give one for each size");
    sizes.values.iter().try_for_each(|&value| non_negative("sizes.values", value))?;
    sizes.probabilities.iter().try_for_each(|&chance| non_negative(key, chance))?;
    let sum: f64 = sizes.probabilities.iter().sum();
    require!((sum - 1.0).abs() <= 1e-6, key, "the probabilities add up to {sum}", "make them add up to 1");
    Ok(())
}

fn job(spec: &Spec, points: &[Point], job: &Job) -> Verdict {
    require!(!job.id.is_empty(), "id", "`id` is empty", "give the job a name");
    non_negative("work", job.work)?;
    non_negative("weight", job.weight)?;
    non_negative("release", job.release)?;
    non_negative("energy", job.energy)?;
    job.due.map_or(Ok(()), |due| number("due", due))?;
    job.deadline.map_or(Ok(()), |deadline| non_negative("deadline", deadline))?;
    require!(
        spec.sizes.is_none() || job.work == 0.0,
        "work",
        "`work` is given beside [sizes]",
        "remove one of the two"
    );
    if let Some(fee) = job.reject {
        non_negative("reject", fee)?;
        require!(
            spec.start == Start::Immediate,
            "reject",
            "`reject` needs immediate start",
            "set `start = \"immediate\"`, or remove the fee"
        );
    }
    if !job.costs.is_empty() {
        let (given, wanted) = (job.costs.len(), points.len());
        require!(wanted > 0, "costs", "`costs` is given with a speed range", "list the speeds, or use `energy`");
        require!(given == wanted, "costs", "`costs` has {given} values for {wanted} speeds", "give one for each speed");
        job.costs.iter().try_for_each(|&cost| non_negative("costs", cost))?;
    }
    penalty(&job.penalty)?;
    pin(spec, points, job)
}

fn penalty(knots: &[(f64, f64)]) -> Verdict {
    let key = "penalty";
    knots.iter().try_for_each(|&(time, cost)| number(key, time).and(number(key, cost)))?;
    let mut slope = 0.0;
    for pair in knots.windows(2) {
        let ((from, low), (to, high)) = (pair[0], pair[1]);
        require!(to > from, key, "`penalty` goes from time {from} to time {to}", "list its points by rising time");
        require!(high >= low, key, "`penalty` falls after time {from}", "a later finish cannot cost less");
        let next = (high - low) / (to - from);
        number(key, next)?;
        require!(
            next >= slope * (1.0 - 1e-12),
            key,
            "`penalty` flattens after time {from}",
            "keep it convex: slopes may only rise"
        );
        slope = next;
    }
    Ok(())
}

fn pin(spec: &Spec, points: &[Point], job: &Job) -> Verdict {
    if let Some(pinned) = job.pin.speed {
        speed("pin", pinned)?;
        let exists = match spec.machine.speeds {
            Speeds::Range { low, high } => (low..=high).contains(&pinned),
            _ => points.iter().any(|point| point.speed == pinned),
        };
        require!(exists, "pin", "the machine does not have the pinned speed {pinned}", "pin one of its speeds");
    }
    if let Some(machine) = job.pin.machine {
        let last = spec.machine.count - 1;
        require!(
            machine <= last,
            "pin",
            "there is no machine {machine} to pin to",
            "machines are numbered 0 to {last}"
        );
    }
    job.pin.start.map_or(Ok(()), |start| non_negative("pin", start))
}

fn times(spec: &Spec, job: &Job) -> Verdict {
    let (key, given, count) = ("times", job.times.len(), spec.machine.count);
    require!(
        given == count,
        key,
        "`times` has {given} values for {count} machines",
        "give every job one time for each machine"
    );
    require!(job.work == 0.0, key, "`times` is given beside `work`", "remove one of the two");
    require!(
        spec.preemptive && spec.objective == Objective::Makespan,
        key,
        "`times` is for preemptive makespan",
        "set `preemptive = true` and `objective = \"makespan\"`"
    );
    require!(
        spec.machine.speeds == Speeds::Listed(vec![1.0]) && job.costs.is_empty(),
        key,
        "`times` is given beside speeds or `costs`",
        "remove them: unrelated machines run at speed 1"
    );
    for &time in job.times.iter().filter(|&&time| time != f64::INFINITY) {
        number(key, time)?;
        require!(
            time > 0.0,
            key,
            "`times` has the value {time}",
            "use a positive time, or `inf` where the job cannot run"
        );
    }
    require!(
        job.times.iter().any(|time| time.is_finite()),
        key,
        "no machine can run it",
        "give at least one finite time"
    );
    Ok(())
}

/// Numbers that pass one by one can still overflow together, under a high degree.
fn costs_stay_finite(spec: &Spec, points: &[Point]) -> Verdict {
    let slowest = points.iter().map(|point| point.speed).fold(1.0, f64::min);
    let reach = |job: &Job| job.release + job.due.unwrap_or(0.0).abs() + job.work / slowest;
    let horizon: f64 = spec.jobs.iter().map(reach).sum();
    require!(
        horizon.powf(spec.degree) < 1e200,
        "degree",
        "times near {horizon:.0e} raised to this degree would overflow the costs",
        "use a lower degree or a larger time unit"
    );
    Ok(())
}

fn precedence(spec: &Spec) -> Result<Graph, Invalid> {
    let mut index_of = FxHashMap::with_capacity_and_hasher(spec.jobs.len(), Default::default());
    for (index, job) in spec.jobs.iter().enumerate() {
        if let Some(first) = index_of.insert(job.id.as_str(), index as u32) {
            let cause = format!("jobs {} and {} have the same id", first + 1, index + 1);
            return Err(in_job(spec, index, invalid("id", cause, "rename one of them")));
        }
    }
    at_most("jobs", "dependencies", spec.jobs.iter().map(|job| job.after.len()).sum(), limits::EDGES)?;
    let mut edges = Vec::new();
    for (index, job) in spec.jobs.iter().enumerate() {
        for name in &job.after {
            let before =
                index_of.get(name.as_str()).ok_or_else(|| in_job(spec, index, missing_predecessor(spec, name)))?;
            edges.push((*before, index as u32));
        }
    }
    Graph::new(spec.jobs.len(), edges).map_err(|cycle| in_job(spec, cycle[0], cycle_fault(spec, &cycle)))
}

fn missing_predecessor(spec: &Spec, name: &str) -> Invalid {
    const COMPARED: usize = 20_000;
    let ids = spec.jobs.iter().take(COMPARED).map(|job| job.id.as_str()).filter(|id| id.len().max(name.len()) <= 64);
    let nearest = ids.map(|id| (strsim::damerau_levenshtein(id, name), id)).min_by_key(|(distance, _)| *distance);
    let remedy = match nearest.filter(|(distance, _)| *distance <= 2 && 2 * distance < name.len()) {
        Some((_, id)) => format!("did you mean {id:?}? Otherwise add that job or remove it from `after`"),
        None => "add that job or remove it from `after`".into(),
    };
    invalid("after", format!("`after` names {name:?}, which is not a job"), remedy)
}

fn cycle_fault(spec: &Spec, cycle: &[usize]) -> Invalid {
    const SHOWN: usize = 20;
    let mut names: Vec<String> =
        cycle.iter().take(SHOWN).map(|&job| spec.jobs[job].id.escape_debug().to_string()).collect();
    if cycle.len() > SHOWN {
        names.push(format!("({} more)", cycle.len() - SHOWN));
    }
    names.push(names[0].clone());
    invalid("after", format!("`after` forms a cycle: {}", names.join(" -> ")), "remove one of these dependencies")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn refusal(change: impl FnOnce(&mut Spec)) -> String {
        let mut spec = Spec { jobs: ["fetch", "etl", "mail"].map(|id| Job::new(id, 1.0)).into(), ..Spec::default() };
        change(&mut spec);
        validate(&spec).unwrap_err().to_string()
    }

    #[test]
    fn a_cycle_is_listed_without_the_jobs_that_only_wait_for_it() {
        let message = refusal(|spec| {
            spec.jobs[0].after = vec!["etl".into()];
            spec.jobs[1].after = vec!["mail".into()];
            spec.jobs[2].after = vec!["etl".into()];
        });
        assert!(message.contains("cycle: etl -> mail -> etl;"), "{message}");
    }

    #[test]
    fn refusals_name_the_job_the_cause_and_the_remedy() {
        assert_eq!(refusal(|spec| spec.jobs[1].work = -2.0), "job \"etl\": `work` is negative (-2); use 0 or more");
        assert!(refusal(|spec| spec.jobs[1].weight = f64::NAN).contains("`weight` is not a number"));
        assert!(refusal(|spec| spec.jobs[1].release = 1e308).contains("overflow"));
        assert!(refusal(|spec| spec.jobs[2].id = "etl".into()).contains("jobs 2 and 3 have the same id"));
        assert!(refusal(|spec| spec.jobs[1].after = vec!["fecth".into()]).contains("did you mean \"fetch\""));
        assert!(refusal(|spec| spec.jobs[0].penalty = vec![(0.0, 0.0), (1.0, 5.0), (2.0, 6.0)]).contains("convex"));
        assert!(refusal(|spec| spec.jobs[0].pin.speed = Some(3.0)).contains("pinned speed 3"));
    }

    #[test]
    fn zeros_and_no_jobs_are_valid() {
        assert!(validate(&Spec::default()).is_ok());
        let job = Job { weight: 0.0, energy: 0.0, ..Job::new("idle", 0.0) };
        assert!(validate(&Spec { jobs: vec![job], ..Spec::default() }).is_ok());
    }
}
