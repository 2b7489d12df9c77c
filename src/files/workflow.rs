//! WfCommons workflows: WfFormat, schemas 1.0 to 1.5.

use std::fmt;

use rustc_hash::FxHashMap;
use serde::de::{SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

use super::Draft;
use super::error::{Error, Result, quoted};
use super::notes::{counted, listed};
use super::table::json::malformed;
use crate::model::{Job, Spec, TimeUnit, limits};

#[derive(Deserialize)]
struct Document {
    name: Option<Text>,
    workflow: Workflow,
}

/// Up to 1.4 the tasks stand here. From 1.5 their graph and their run times stand apart.
#[derive(Deserialize)]
struct Workflow {
    #[serde(default, alias = "jobs", deserialize_with = "limited")]
    tasks: Vec<Task>,
    specification: Option<Box<Workflow>>,
    execution: Option<Box<Workflow>>,
}

#[derive(Deserialize)]
struct Task {
    id: Option<Text>,
    name: Option<Text>,
    runtime: Option<Text>,
    #[serde(rename = "runtimeInSeconds")]
    seconds: Option<Text>,
    #[serde(default, deserialize_with = "limited")]
    parents: Vec<Text>,
    #[serde(default, deserialize_with = "limited")]
    children: Vec<Text>,
}

/// A string, or a number taken as one.
struct Text(String);

impl<'de> Deserialize<'de> for Text {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        struct Scalar;
        impl Visitor<'_> for Scalar {
            type Value = Text;

            fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
                out.write_str("text or a number")
            }

            fn visit_str<E>(self, text: &str) -> std::result::Result<Text, E> {
                Ok(Text(text.to_owned()))
            }

            fn visit_i64<E>(self, number: i64) -> std::result::Result<Text, E> {
                Ok(Text(number.to_string()))
            }

            fn visit_u64<E>(self, number: u64) -> std::result::Result<Text, E> {
                Ok(Text(number.to_string()))
            }

            fn visit_f64<E>(self, number: f64) -> std::result::Result<Text, E> {
                Ok(Text(number.to_string()))
            }
        }
        deserializer.deserialize_any(Scalar)
    }
}

/// Stops at the limit on jobs, before a list of empty entries has filled the memory.
fn limited<'de, D: Deserializer<'de>, T: Deserialize<'de>>(deserializer: D) -> std::result::Result<Vec<T>, D::Error> {
    struct List<T>(Vec<T>);
    impl<'de, T: Deserialize<'de>> Visitor<'de> for List<T> {
        type Value = Vec<T>;

        fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
            out.write_str("a list")
        }

        fn visit_unit<E>(self) -> std::result::Result<Vec<T>, E> {
            Ok(self.0)
        }

        fn visit_seq<A: SeqAccess<'de>>(mut self, mut entries: A) -> std::result::Result<Vec<T>, A::Error> {
            while let Some(entry) = entries.next_element()? {
                if self.0.len() == limits::JOBS {
                    return Err(serde::de::Error::custom(super::too_many_jobs()));
                }
                self.0.push(entry);
            }
            Ok(self.0)
        }
    }
    deserializer.deserialize_any(List(Vec::new()))
}

impl Task {
    fn keys(&self) -> impl Iterator<Item = &str> {
        [&self.id, &self.name].into_iter().flatten().map(|key| key.0.as_str())
    }

    fn run_time(&self) -> Option<&str> {
        self.seconds.as_ref().or(self.runtime.as_ref()).map(|seconds| seconds.0.as_str())
    }
}

pub fn recognises(text: &str) -> bool {
    text.trim_start().starts_with('{')
        && text.contains("\"workflow\"")
        && (text.contains("\"tasks\"") || text.contains("\"jobs\""))
}

pub fn read(text: &str) -> Result<Draft> {
    let Document { name, workflow } = serde_json::from_str(text).map_err(malformed)?;
    let tasks = workflow.specification.as_ref().map_or(&workflow.tasks, |specification| &specification.tasks);
    if let Some(index) = tasks.iter().position(|task| task.keys().next().is_none()) {
        return Err(Error::new(format!("task {} has neither `id` nor `name`; give it one", index + 1)));
    }
    // Links name tasks by `name` up to 1.4 and by `id` after; some writers use the other.
    let index_by = |key: fn(&Task) -> Option<&Text>| -> FxHashMap<&str, usize> {
        tasks.iter().enumerate().filter_map(|(index, task)| Some((key(task)?.0.as_str(), index))).collect()
    };
    let (by_id, by_name) = (index_by(|task| task.id.as_ref()), index_by(|task| task.name.as_ref()));
    let uses_ids = by_id.len() == tasks.len() && (workflow.specification.is_some() || by_name.len() < tasks.len());
    let (first, second) = if uses_ids { (&by_id, &by_name) } else { (&by_name, &by_id) };
    let find = |key: &str| first.get(key).or_else(|| second.get(key)).copied();
    let id_of =
        |task: &Task| if uses_ids { task.keys().next() } else { task.keys().last() }.unwrap_or_default().to_owned();

    let mut run_times: Vec<Option<&str>> = tasks.iter().map(Task::run_time).collect();
    for run in workflow.execution.iter().flat_map(|execution| &execution.tasks) {
        if let Some(index) = run.keys().find_map(find) {
            run_times[index] = run.run_time().or(run_times[index]);
        }
    }
    let mut jobs: Vec<Job> = tasks.iter().map(|task| Job::new(id_of(task), 0.0)).collect();
    let mut edges = Vec::new();
    for (index, task) in tasks.iter().enumerate() {
        let fault = |cause: String| Error::new(format!("task {}: {cause}", quoted(&id_of(task))));
        if let Some(seconds) = run_times[index] {
            jobs[index].work =
                seconds.parse().map_err(|_| fault(format!("its run time {} is not a number", quoted(seconds))))?;
        }
        let link = |Text(key): &Text| {
            find(key).ok_or_else(|| {
                fault(format!("it is linked to {}, which is not a task; add that task or remove the link", quoted(key)))
            })
        };
        for parent in &task.parents {
            edges.push((index, link(parent)?));
        }
        for child in &task.children {
            edges.push((link(child)?, index));
        }
    }
    edges.sort_unstable();
    edges.dedup();
    edges.iter().for_each(|&(after, before)| jobs[after].after.push(id_of(&tasks[before])));

    let untimed: Vec<&str> =
        jobs.iter().zip(&run_times).filter(|(_, time)| time.is_none()).map(|(job, _)| &*job.id).collect();
    if untimed.len() == jobs.len() {
        return Err(Error::new("the workflow has no task with a run time; use an instance that records an execution"));
    }
    let mut notes = vec![format!(
        "read a workflow of {} and {}, in seconds",
        counted(jobs.len(), "task"),
        counted(edges.len(), "link")
    )];
    notes.extend(
        (!untimed.is_empty()).then(|| format!("these tasks have no run time and got no work: {}", listed(&untimed))),
    );
    let spec = Spec { name: name.map(|name| name.0), time_unit: Some(TimeUnit::Seconds), jobs, ..Spec::default() };
    Ok(Draft { spec, notes, ..Draft::default() })
}
