//! The `[scenarios]` table: for each name, the keys and values of `--set`.

use super::set::set;
use crate::files::error::{Error, Result, quoted};
use crate::files::keys::syntax::{Node, Parsed, Value, fault};
use crate::files::keys::{Field, UNKNOWN_KEY, toml};
use crate::model::{Scenario, Spec};

/// Reads the table into the finished spec, and returns a note for each scenario that does not fit it. A job that has
/// gone must not make the whole file unreadable, so only an unknown key is an error here.
pub fn read(table: Field, spec: &mut Spec) -> Parsed<Vec<String>> {
    let mut notes = Vec::new();
    for field in table.fields()? {
        if field.key == Scenario::BASE || field.key.trim().is_empty() {
            let message = format!("a scenario cannot be called {}; `base` is the file as it is", quoted(field.key));
            return fault(field.node.at, message);
        }
        let mut scenario = Scenario { name: field.key.into(), settings: Vec::new() };
        field.fields()?.for_each(|setting| flatten(setting.key.into(), setting.node, &mut scenario.settings));
        // Naming a file resets the keys that say how to read it, and the keys of a table have no order.
        scenario.settings.sort_by_key(|(key, _)| !key.ends_with(".file"));
        let is_about_jobs = scenario.settings.iter().any(|(key, _)| key.starts_with("jobs."));
        let mut trial = if is_about_jobs { spec.clone() } else { spec.with_jobs(Vec::new()) };
        trial.origin = trial.origin.or(table.times.axis.origin.clone());
        match apply(&mut trial, &scenario) {
            Err(error) if error.message.contains(UNKNOWN_KEY) => return fault(field.node.at, error.message),
            Err(error) => notes.push(error.message),
            Ok(()) => {}
        }
        spec.scenarios.push(scenario);
    }
    Ok(notes)
}

/// Changes the keys, but reads no file that they name.
pub fn apply(spec: &mut Spec, scenario: &Scenario) -> Result<()> {
    scenario.assignments().try_for_each(|setting| set(spec, &setting)).map_err(|error| blamed(error, scenario))
}

/// The error of an instance that the scenario was applied to.
pub fn blamed(error: Error, scenario: &Scenario) -> Error {
    let message = error.message.strip_prefix("--set ").unwrap_or(&error.message);
    Error { message: format!("scenario {}: {message}", quoted(&scenario.name)), ..error }
}

fn flatten(key: String, node: &Node, settings: &mut Vec<(String, String)>) {
    match &node.value {
        Value::Table(entries) if !entries.is_empty() => {
            entries.iter().for_each(|(inner, node)| flatten(format!("{key}.{}", toml::key(inner)), node, settings));
        }
        _ => settings.push((key, spelled(node))),
    }
}

fn spelled(node: &Node) -> String {
    match &node.value {
        Value::Text(text) => toml::string(text),
        Value::Integer(number) => number.to_string(),
        Value::Float(number) => toml::number(number),
        Value::Boolean(truth) => truth.to_string(),
        Value::DateTime(text) => (*text).into(),
        Value::Array(items) => format!("[{}]", toml::joined(items.iter().map(spelled))),
        Value::Table(entries) => {
            let pairs = entries.iter().map(|(key, node)| format!("{} = {}", toml::key(key), spelled(node)));
            format!("{{ {} }}", toml::joined(pairs))
        }
    }
}
