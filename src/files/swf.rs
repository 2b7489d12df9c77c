//! The Standard Workload Format of the Parallel Workloads Archive. The cluster is read as one machine.

use jiff::tz::TimeZone;

use super::error::{Error, Result, quoted};
use super::notes::{Skipped, counted, number_repeats};
use super::{Context, Draft, clock};
use crate::model::{Job, TimeUnit};

const FIELDS: usize = 18;
/// Up to the requested processors.
const USED_FIELDS: usize = 8;

fn is_comment(line: &str) -> bool {
    line.starts_with([';', '#'])
}

pub fn recognises(text: &str) -> bool {
    let mut lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
    let has_header = lines.clone().take(100).any(|line| line.starts_with(';') && line.contains(':'));
    let is_record = |line: &&str| {
        let fields = || line.split_whitespace().take(100);
        let numbers = fields().take_while(|field| field.parse::<f64>().is_ok()).count();
        numbers >= 5 && (has_header || numbers == FIELDS || fields().any(|field| field == "-1"))
    };
    // A line of column names may come first.
    lines.by_ref().filter(|line| !is_comment(line)).take(2).any(|line| is_record(&line))
}

pub fn read(text: &str, context: &Context) -> Result<Draft> {
    let (mut draft, mut skipped) = (Draft::default(), Skipped::default());
    let (mut header, mut widest) = (Vec::new(), 0.0f64);
    let mut lines = (1..).zip(text.lines().map(str::trim)).filter(|(_, line)| !line.is_empty()).peekable();
    while let Some((number, line)) = lines.next() {
        if is_comment(line) {
            header.extend(line[1..].split_once(':').filter(|_| header.len() < 1000));
            continue;
        }
        let (id, [_, submit, _, run_time, allocated, _, _, requested]) = match fields(line) {
            Ok(fields) => fields,
            Err(_) if draft.lines.is_empty() && line.starts_with(char::is_alphabetic) => continue,
            Err(_) if lines.peek().is_none() && !draft.lines.is_empty() => {
                skipped.add("cut short", number);
                continue;
            }
            Err(cause) => return Err(Error::at(number, format!("{cause}; a row of this format has {FIELDS} numbers"))),
        };
        let processors = if allocated > 0.0 { allocated } else { requested };
        if run_time < 0.0 || processors <= 0.0 {
            skipped.add(if run_time < 0.0 { "a negative run time" } else { "no processors" }, number);
            continue;
        }
        widest = widest.max(processors);
        draft.count_job(number)?;
        draft.spec.jobs.push(Job { release: submit, ..Job::new(id, run_time * processors) });
    }
    let value =
        |name: &str| header.iter().find(|(key, _)| key.trim().eq_ignore_ascii_case(name))?.1.split_whitespace().next();
    let number = |name: &str| value(name)?.parse::<f64>().ok().filter(|number| number.is_finite());
    let stated = number("MaxProcs").filter(|&size| size > 0.0);
    let (size, jobs) = (stated.unwrap_or(widest), &mut draft.spec.jobs);
    let earliest = jobs.iter().map(|job| job.release).filter(|&submit| submit >= 0.0).reduce(f64::min).unwrap_or(0.0);
    for job in jobs.iter_mut() {
        (job.work, job.release) = (job.work / size, (job.release - earliest).max(0.0));
    }
    draft.notes.push(format!(
        "read {} of a Standard Workload Format log as one machine: work is run time * processors / {size} ({}), in seconds",
        counted(jobs.len(), "job"),
        if stated.is_some() { "MaxProcs" } else { "the widest job" }
    ));
    draft.notes.extend(skipped.notes().into_iter().chain(number_repeats(jobs)));
    let own_zone = || TimeZone::get(value("TimeZoneString")?).ok().or(number("TimeZone").map(clock::fixed));
    let zone = context.options.time_zone.clone().or_else(own_zone).unwrap_or(TimeZone::UTC);
    let start = number("UnixStartTime").filter(|start| (1.0..4e9).contains(&(start + earliest)));
    draft.spec.origin = start.map(|start| clock::at(start + earliest, &zone));
    (draft.spec.time_unit, draft.is_history) = (Some(TimeUnit::Seconds), true);
    Ok(draft)
}

fn fields(line: &str) -> std::result::Result<(&str, [f64; USED_FIELDS]), String> {
    let (mut values, mut count) = ([-1.0; USED_FIELDS], 0);
    for (value, field) in values.iter_mut().zip(line.split_ascii_whitespace()) {
        let number = field.parse().ok().filter(|number: &f64| number.is_finite());
        *value = number.ok_or_else(|| format!("{} is not a number", quoted(field)))?;
        count += 1;
    }
    let id = line.split_ascii_whitespace().next().filter(|_| count >= 5);
    Ok((id.ok_or_else(|| format!("the row has only {}", counted(count, "field")))?, values))
}
