//! An instance as a scenario changes it.

use std::path::Path;

use super::sources;
use crate::files::error::{Error, Result, quoted, suggestion};
use crate::files::filter::Filters;
use crate::files::instance::scenarios;
use crate::files::notes::Notes;
use crate::files::options::Options;
use crate::model::{Instance, Scenario, Spec};

/// `base` is the instance as it is.
pub fn scenario_named(spec: &Spec, name: &str) -> Result<Scenario> {
    let all: Vec<Scenario> = [Scenario::base()].into_iter().chain(spec.scenarios.iter().cloned()).collect();
    let names: Vec<&str> = all.iter().map(|scenario| scenario.name.as_str()).collect();
    let remedy = if names.len() == 1 { "the file has no [scenarios]".into() } else { suggestion(name, &names) };
    let found = all.iter().find(|scenario| scenario.name == name).cloned();
    found.ok_or_else(|| Error::new(format!("there is no scenario {}; {remedy}", quoted(name))))
}

/// For a spec that is in memory. Files that the scenario names are read from beside `home`.
pub fn with_scenario(spec: &Spec, scenario: &Scenario, home: &Path, options: &Options) -> Result<Instance> {
    let mut changed = spec.clone();
    scenarios::apply(&mut changed, scenario)?;
    let price_file = |spec: &Spec| spec.tariff.as_ref().and_then(|tariff| tariff.source.clone());
    let series_files =
        |spec: &Spec| spec.with_jobs(Vec::new()).series_mut().map(|(_, own)| own.source.clone()).collect::<Vec<_>>();
    let finished = || {
        if price_file(&changed) != price_file(spec)
            && let Some(prices) = sources::tariff_prices(&changed, home, &options.spelling(), &Filters::default())?
        {
            prices.apply(&mut changed, &mut Notes::default())?;
        }
        if series_files(&changed) != series_files(spec) {
            sources::read_series_files(&mut changed, home, options)?;
        }
        Instance::new(changed).map_err(|invalid| Error::new(invalid.to_string()))
    };
    finished().map_err(|error| scenarios::blamed(error, scenario))
}
