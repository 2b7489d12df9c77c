//! An instance as JSON, on one line, with the very keys of its TOML.

use std::io::{self, Write};

use serde_json::{Map, Value};
use toml_edit::{DocumentMut, Item, TableLike};

use super::write::to_toml;
use crate::files::safe::inert_json;
use crate::model::{Job, Spec};

/// Jobs are converted this many at a time, since a tree of a million would take gigabytes.
const JOBS_AT_A_TIME: usize = 1000;

pub fn write_json(spec: &Spec, out: &mut dyn Write) -> io::Result<()> {
    let setup = Value::Object(converted(&Spec { other_nights: Vec::new(), ..spec.with_jobs(Vec::new()) })?).to_string();
    write!(out, "{},\"jobs\":[", inert_json(setup.strip_suffix('}').unwrap_or(&setup)))?;
    let for_one_night = |job: &Job| {
        let after = job.after.iter().filter(|id| spec.other_nights.iter().all(|(_, other)| other.id != **id));
        Job { after: after.cloned().collect(), recurrence: Default::default(), ..job.clone() }
    };
    let mut separator = "";
    for jobs in spec.jobs.chunks(JOBS_AT_A_TIME) {
        let part = converted(&Spec {
            jobs: jobs.iter().map(for_one_night).collect(),
            sizes: spec.sizes.clone(),
            ..Spec::default()
        })?;
        for job in part.get("jobs").and_then(Value::as_array).into_iter().flatten() {
            write!(out, "{}{}", std::mem::replace(&mut separator, ","), inert_json(&job.to_string()))?;
        }
    }
    writeln!(out, "]}}")
}

fn converted(spec: &Spec) -> io::Result<Map<String, Value>> {
    Ok(object(to_toml(spec).parse::<DocumentMut>().map_err(io::Error::other)?.as_table()))
}

fn object(table: &dyn TableLike) -> Map<String, Value> {
    let item = |item: &Item| match item {
        Item::Value(own) => value(own),
        Item::Table(table) => object(table).into(),
        Item::ArrayOfTables(tables) => tables.iter().map(|table| Value::from(object(table))).collect(),
        Item::None => Value::Null,
    };
    table.iter().map(|(key, own)| (key.to_owned(), item(own))).collect()
}

/// JSON has no dates and no infinity, so those become text.
fn value(toml: &toml_edit::Value) -> Value {
    use toml_edit::Value as Toml;
    match toml {
        Toml::String(text) => text.value().as_str().into(),
        Toml::Integer(number) => (*number.value()).into(),
        Toml::Float(number) if number.value().is_finite() => (*number.value()).into(),
        Toml::Float(number) => number.value().to_string().into(),
        Toml::Boolean(truth) => (*truth.value()).into(),
        Toml::Datetime(time) => time.value().to_string().into(),
        Toml::Array(items) => items.iter().map(value).collect(),
        Toml::InlineTable(table) => object(table).into(),
    }
}
