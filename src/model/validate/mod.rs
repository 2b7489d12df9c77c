//! The rules that make a [`Spec`] an instance. Each refusal has a place, a cause and a remedy.

mod jobs;
mod machines;
mod modes;
mod rules;
mod site;

use rustc_hash::FxHashMap;

use super::spelling::misspelt;
use super::{Graph, Job, Sizes, Spec};
pub use rules::{Invalid, limits};
use rules::{Verdict, at_most, invalid, non_negative, require};

pub(super) fn validate(spec: &Spec) -> Result<Graph, Invalid> {
    let degree = spec.degree;
    require!((1.0..=limits::LARGEST_EXPONENT).contains(&degree), "degree", "`degree` is {degree}", "use 1 to 10");
    non_negative("energy_price", spec.energy_price)?;
    site::resources(spec)?;
    machines::machines(spec)?;
    site::supply(spec)?;
    site::carbon(spec)?;
    spec.sizes.as_ref().map_or(Ok(()), sizes)?;
    at_most("jobs", "jobs", spec.jobs.len(), limits::JOBS)?;
    for (index, entry) in spec.jobs.iter().enumerate() {
        jobs::job(spec, entry).map_err(|fault| in_job(spec, index, fault))?;
    }
    costs_stay_finite(spec)?;
    precedence(spec)
}

fn in_job(spec: &Spec, index: usize, fault: Invalid) -> Invalid {
    Invalid { job: Some((index, spec.jobs[index].id.clone())), ..fault }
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

/// Numbers that pass one by one can still overflow together, under a high degree.
fn costs_stay_finite(spec: &Spec) -> Verdict {
    let slowest = spec.machines.iter().flat_map(machines::listed_speeds).fold(1.0, f64::min);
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
            return Err(in_job(
                spec,
                index,
                invalid("id", cause, "rename one of them, or make them the modes of one job"),
            ));
        }
    }
    at_most("jobs", "dependencies", spec.jobs.iter().map(|job| job.after.len()).sum(), limits::EDGES)?;
    let mut edges = Vec::new();
    for (index, job) in spec.jobs.iter().enumerate() {
        // What a job needs is met if it is not released in this night.
        for name in job.after.iter().filter(|name| spec.other_nights.iter().all(|(_, other)| other.id != **name)) {
            let before =
                index_of.get(name.as_str()).ok_or_else(|| in_job(spec, index, missing_predecessor(spec, name)))?;
            edges.push((*before, index as u32));
        }
    }
    Graph::new(spec.jobs.len(), edges).map_err(|cycle| in_job(spec, cycle[0], cycle_fault(spec, &cycle)))
}

fn missing_predecessor(spec: &Spec, name: &str) -> Invalid {
    const COMPARED: usize = 20_000;
    let remedy = match misspelt(name, spec.jobs.iter().take(COMPARED).map(|job| job.id.as_str())) {
        Some(id) => format!("did you mean {id:?}? Otherwise add that job or remove it from `after`"),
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
