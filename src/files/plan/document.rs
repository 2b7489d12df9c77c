//! A plan as it is written, before it meets an instance.

use serde::Deserialize;
use serde_json::Value;

use crate::files::error::{Error, Result};
use crate::model::Status;

#[derive(Default, Deserialize)]
pub struct Document {
    pub status: Option<String>,
    pub time_unit: Option<String>,
    pub origin: Option<String>,
    pub minimised: Option<String>,
    pub total: Option<f64>,
    pub service: Option<f64>,
    pub energy: Option<f64>,
    pub fees: Option<f64>,
    pub carbon: Option<f64>,
    pub overdue: Option<f64>,
    /// The ids of the jobs that miss their deadlines. Other programs may mean something else by this key.
    pub late: Option<Value>,
    pub bound: Option<f64>,
    pub speedup: Option<f64>,
    pub jobs: Option<Vec<JobEntry>>,
    #[serde(default)]
    pub rejected: Vec<Value>,
    #[serde(default)]
    pub done: Vec<Value>,
    #[serde(default)]
    pub standby: Vec<StandbyEntry>,
}

impl Document {
    pub fn status(&self) -> Option<Status> {
        self.status.as_deref().and_then(Status::from_name)
    }
}

#[derive(Deserialize)]
pub struct StandbyEntry {
    pub machine: usize,
    pub start: f64,
    pub end: f64,
    #[serde(default)]
    pub sleeps: Vec<SleepEntry>,
}

#[derive(Deserialize)]
pub struct SleepEntry {
    pub state: usize,
    pub start: f64,
    pub end: f64,
}

#[derive(Deserialize)]
pub struct JobEntry {
    #[serde(deserialize_with = "id")]
    pub id: String,
    pub completion: Option<f64>,
    pub work: Option<f64>,
    pub mode: Option<usize>,
    pub runs: Vec<RunEntry>,
}

#[derive(Deserialize)]
pub struct RunEntry {
    #[serde(default)]
    pub machine: i64,
    pub start: f64,
    pub end: f64,
    /// It may be left out where the point, or the length of the job's only run, gives it.
    pub speed: Option<f64>,
    pub point: Option<i64>,
}

fn id<'de, D: serde::Deserializer<'de>>(deserializer: D) -> std::result::Result<String, D::Error> {
    Value::deserialize(deserializer).map(id_text)
}

pub fn id_text(id: Value) -> String {
    if let Value::String(text) = id { text } else { id.to_string() }
}

pub fn from_json(text: &str) -> Result<Document> {
    #[derive(Deserialize)]
    struct Version {
        format: Option<f64>,
    }
    let remedy = "give a plan as `wattplan solve --format json` writes it";
    let malformed = |error: serde_json::Error| Error::at(error.line().max(1), format!("{error}; {remedy}"));
    if let Some(format) =
        serde_json::from_str::<Version>(text).map_err(malformed)?.format.filter(|&format| format > 1.0)
    {
        return Err(Error::new(format!(
            "the plan is in format {format}, and this wattplan reads format 1; install a newer one"
        )));
    }
    let document: Document = serde_json::from_str(text).map_err(malformed)?;
    if document.jobs.is_none() && document.status.is_none() {
        return Err(Error::new(format!("there is no `jobs` list; {remedy}")));
    }
    Ok(document)
}
