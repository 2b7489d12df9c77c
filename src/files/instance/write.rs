//! An instance as fresh TOML. Keys at their default are left out.

use std::fmt::{self, Display, Write as _};
use std::io::{self, Write};

use super::apply::FORMAT;
use crate::files::clock::Axis;
use crate::files::keys::recurrence::{spell_cutoff, spell_time_of_day};
use crate::files::keys::toml::{joined, key, number, string};
use crate::files::keys::{entries, source_entries};
use crate::files::routine::completed;
use crate::model::{Job, Machine, Recurrence, Resource, Scenario, Spec};

pub fn to_toml(spec: &Spec) -> String {
    Document(spec).to_string()
}

/// One job, as an instance file lists it.
pub fn job_to_toml(own: &Job) -> String {
    let mut text = String::new();
    // Writing to a string cannot fail.
    job(own, &Spec::default(), &mut text).ok();
    text
}

pub fn write_toml(spec: &Spec, out: &mut dyn Write) -> io::Result<()> {
    write!(out, "{}", Document(spec))
}

/// The tariff alone, with the keys that place it in time.
pub fn write_tariff_toml(spec: &Spec, out: &mut dyn Write) -> io::Result<()> {
    let axis = || entries(spec, "").filter(|(name, _)| ["time_unit", "origin", "time_zone"].contains(name));
    write!(out, "{}", fmt::from_fn(|out| lines(axis(), out).and_then(|()| tariff(spec, out))))
}

struct Document<'a>(&'a Spec);

impl Display for Document<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let spec = self.0;
        writeln!(out, "format = {FORMAT}")?;
        lines(entries(spec, ""), out)?;
        table("resources", spec.resources.iter().map(|own| (key(&own.name), resource(own))), out)?;
        // A file lists no jobs that are done, so `inf` would stand for fewer machines there and change their numbers.
        let is_renumbered = !spec.done.is_empty() && spec.names_machines();
        for kind in &spec.machines {
            let kind = Machine { count: if is_renumbered { spec.count_of(kind) } else { kind.count }, ..kind.clone() };
            table(if kind.name.is_some() { "[machines]" } else { "machine" }, entries(&kind, ""), out)?;
        }
        table("site", entries(spec, "site"), out)?;
        table("carbon", entries(spec, "carbon"), out)?;
        tariff(spec, out)?;
        table("scenarios", spec.scenarios.iter().map(|own| (key(&own.name), scenario(own))), out)?;
        let (mut text, others) = (String::new(), other_nights(spec));
        // These are references, since a list with room for a job in each place would double the memory.
        let mut jobs: Vec<&Job> = spec.jobs.iter().collect();
        others.iter().for_each(|(place, own)| jobs.insert(jobs.len().min(*place), own));
        for own in jobs {
            text.clear();
            job(own, spec, &mut text)?;
            out.write_str(&text)?;
        }
        Ok(())
    }
}

fn lines(mut entries: impl Iterator<Item = (impl Display, String)>, out: &mut impl fmt::Write) -> fmt::Result {
    entries.try_for_each(|(name, value)| writeln!(out, "{name} = {value}"))
}

/// A table without entries is left out.
fn table(name: &str, entries: impl Iterator<Item = (impl Display, String)>, out: &mut impl fmt::Write) -> fmt::Result {
    let mut entries = entries.peekable();
    if entries.peek().is_some() {
        writeln!(out, "\n[{name}]")?;
    }
    lines(entries, out)
}

fn braced(entries: impl Iterator<Item = (impl Display, String)>) -> String {
    format!("{{ {} }}", joined(entries.map(|(name, value)| format!("{name} = {value}"))))
}

fn resource(resource: &Resource) -> String {
    let has_only_a_price = entries(resource, "").all(|(name, _)| name == "price");
    if has_only_a_price { number(&resource.price) } else { braced(entries(resource, "")) }
}

fn tariff(spec: &Spec, out: &mut impl fmt::Write) -> fmt::Result {
    let Some(tariff) = &spec.tariff else { return Ok(()) };
    writeln!(out, "\n[tariff]")?;
    lines(entries(spec, "tariff"), out)?;
    if let Some(source) = &tariff.source {
        return lines(source_entries(source), out);
    }
    writeln!(out, "periods = [")?;
    tariff.periods.iter().try_for_each(|period| writeln!(out, "    {},", braced(entries(period, ""))))?;
    writeln!(out, "]")
}

fn scenario(scenario: &Scenario) -> String {
    // As with `--set`, a value that is not TOML as it stands is text.
    let value = |text: &String| if text.parse::<toml_edit::Value>().is_ok() { text.clone() } else { string(text) };
    braced(scenario.settings.iter().map(|(name, text)| (key(name), value(text))))
}

/// The jobs of a routine's other nights, each with its place in the file. None of them waits for a job that has gone.
fn other_nights(spec: &Spec) -> Vec<(usize, Job)> {
    let all = || spec.jobs.iter().chain(spec.other_nights.iter().map(|(_, job)| job));
    let mut others = spec.other_nights.clone();
    others.iter_mut().for_each(|(_, job)| job.after.retain(|id| all().any(|own| own.id == *id)));
    others
}

fn job(job: &Job, spec: &Spec, out: &mut String) -> fmt::Result {
    writeln!(out, "\n[[jobs]]")?;
    let mut keys: Vec<_> =
        entries(job, "").filter(|(name, _)| spec.sizes.is_none() || *name != "work" || job.work != 0.0).collect();
    // The times of a job that recurs are written on the clock, so that they hold for every night.
    if let Some(place) =
        keys.iter().position(|(name, _)| ["release", "deadline", "every"].contains(name)).filter(|_| job.recurs())
    {
        let Recurrence { release, deadline, .. } = completed(spec, &Axis::of(spec), job);
        let release = release.filter(|_| job.release != 0.0 || job.recurrence.release.is_some());
        let times = [("release", release.map(spell_time_of_day)), ("deadline", deadline.map(spell_cutoff))];
        keys.retain(|(name, _)| times.iter().all(|(own, _)| own != name));
        keys.splice(place..place, times.into_iter().filter_map(|(name, text)| Some((name, string(&text?)))));
    }
    lines(keys.into_iter(), out)?;
    if job.pin.is_empty() { Ok(()) } else { writeln!(out, "pin = {}", braced(entries(job, "pin"))) }
}
