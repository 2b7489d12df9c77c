//! Results as JSON: a key a line and a job a line, streamed, since a plan may have millions.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::{Map, Value, json};

use crate::files::clock;
use crate::files::safe::is_unprintable;
use crate::model::{
    Cell, Costs, Exhibit, Front, FrontPoint, Instance, Overlay, Plan, Quantity, Run, Solution, Standby, Stopped,
    TradeOff,
};

const FORMAT: u32 = 1;

/// Every key of a solution but its jobs and exhibits.
pub fn solution_summary(solution: &Solution) -> Map<String, Value> {
    let costs = solution.costs();
    let speedup = solution.plan.as_ref().map(|(plan, _)| plan.speedup).filter(|&speedup| speedup > 1.0);
    let mut keys = object(json!({
        "format": FORMAT,
        "algorithm": solution.algorithm,
        "status": solution.status.name(),
        "stopped": solution.stopped.name(),
        "seconds": solution.seconds,
        "minimised": solution.minimised.name(),
        "total": costs.map(|costs| costs.total),
        "service": costs.map(|costs| costs.service),
        "energy": costs.map(|costs| costs.energy),
        "fees": costs.map(|costs| costs.fees),
        "bound": solution.bound,
        "gap": solution.gap(),
    }));
    keys.extend(solution.reason.as_ref().map(|reason| ("reason".into(), json!(reason))));
    let optional = [
        ("carbon", costs.map(|costs| costs.carbon).filter(|&carbon| carbon != 0.0)),
        ("overdue", costs.map(|costs| costs.overdue).filter(|_| solution.minimised == Quantity::Overdue)),
        ("lp_value", solution.lp_value),
        ("guarantee", solution.guarantee),
        ("speedup", speedup),
        ("expected", solution.expected),
    ];
    let figures = solution.figures.iter().map(|figure| (figure.key, Some(figure.value)));
    for (key, value) in optional.into_iter().chain(figures).filter(|(_, value)| value.is_some()) {
        keys.entry(key).or_insert(json!(value));
    }
    keys
}

pub fn write_solution(instance: &Instance, solution: &Solution, out: &mut dyn Write) -> io::Result<()> {
    write_solution_with(instance, solution, Map::new(), out)
}

/// With further keys, which readers of a plan pass over.
pub fn write_solution_with(
    instance: &Instance,
    solution: &Solution,
    further: Map<String, Value>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut keys = solution_summary(solution);
    keys.extend(further);
    if !solution.exhibits.is_empty() {
        keys.insert("exhibits".into(), solution.exhibits.iter().map(exhibit_value).collect());
    }
    write_plan(instance, keys, solution.plan.as_ref().map(|(plan, _)| &**plan), "", out)?;
    out.write_all(b"\n")
}

/// A solution without its exhibits, to go inside a larger result.
pub fn solution_value(instance: &Instance, solution: &Solution) -> Value {
    let plan = solution.plan.as_ref().map(|(plan, _)| &**plan);
    let mut keys = with_plan_keys(instance, solution_summary(solution), plan);
    keys.insert("jobs".into(), job_entries(instance, plan).map(|entry| json!(entry)).collect());
    keys.insert("rejected".into(), json!(rejected(instance, plan)));
    Value::Object(keys)
}

fn write_plan(
    instance: &Instance,
    keys: Map<String, Value>,
    plan: Option<&Plan>,
    indent: &str,
    out: &mut dyn Write,
) -> io::Result<()> {
    write_keys(&with_plan_keys(instance, keys, plan), indent, out)?;
    write!(out, "{indent}  \"jobs\": [")?;
    let (mut line, mut separator) = (Vec::new(), "\n");
    for entry in job_entries(instance, plan) {
        line.clear();
        line.extend([separator, indent, "    "].iter().flat_map(|part| part.bytes()));
        compact(&entry, &mut line)?;
        out.write_all(&line)?;
        separator = ",\n";
    }
    if separator != "\n" {
        write!(out, "\n{indent}  ")?;
    }
    write!(out, "],\n{indent}  \"rejected\": ")?;
    compact(&rejected(instance, plan), &mut *out)?;
    write!(out, "\n{indent}}}")
}

/// Adds what is said of a plan and its instance, apart from the jobs.
fn with_plan_keys(instance: &Instance, mut keys: Map<String, Value>, plan: Option<&Plan>) -> Map<String, Value> {
    let spec = instance.spec();
    keys.extend(spec.time_unit.map(|unit| ("time_unit".into(), json!(unit.name()))));
    keys.extend(spec.origin.as_ref().map(|origin| ("origin".into(), json!(clock::iso(origin)))));
    if let Some(tariff) = &spec.tariff {
        keys.extend(tariff.currency.as_ref().map(|currency| ("currency".into(), json!(currency))));
        keys.extend(plan.map(|plan| ("kwh".into(), json!(instance.kilowatt_hours(plan)))));
    }
    if let Some(plan) = plan {
        if spec.carbon.is_some() && !keys.contains_key("carbon") {
            keys.insert("carbon".into(), json!(instance.carbon(&instance.power_spans(plan))));
        }
        let late: Vec<&str> = instance.late_jobs(plan).map(|(job, _)| &*instance.jobs()[job].id).collect();
        keys.extend((!late.is_empty()).then(|| ("late".into(), json!(late))));
    }
    keys.extend(spec.forecast_from.map(|time| ("forecast_from".into(), json!(time))));
    keys.extend(spec.now.map(|now| ("now".into(), json!(now))));
    keys.extend((spec.now.is_some() || !spec.done.is_empty()).then(|| ("done".into(), json!(spec.done))));
    if let Some(plan) = plan.filter(|_| !spec.resource_names().is_empty()) {
        keys.insert("resources".into(), instance.resource_use(plan).into_iter().collect());
    }
    if let Some(plan) = plan.filter(|plan| !plan.standby.is_empty()) {
        keys.insert("standby".into(), plan.standby.iter().map(standby_value).collect());
    }
    keys
}

fn job_entries<'a>(instance: &'a Instance, plan: Option<&'a Plan>) -> impl Iterator<Item = JobEntry<'a>> {
    instance.jobs().iter().enumerate().filter_map(move |(index, job)| {
        let (completion, runs) = (plan?.completion(index)?, plan?.runs_of(index));
        let work = plan?.drawn_work.as_ref().map(|drawn| drawn[index]);
        let mode = runs[0].point.filter(|_| !job.modes.is_empty());
        Some(JobEntry { id: &job.id, completion, work, mode, runs: (runs, mode.is_none()) })
    })
}

fn rejected<'a>(instance: &'a Instance, plan: Option<&Plan>) -> Vec<&'a str> {
    plan.iter().flat_map(|plan| plan.rejected()).map(|job| &*instance.jobs()[job].id).collect()
}

fn standby_value(entry: &Standby) -> Value {
    let sleeps =
        entry.sleeps.iter().map(|sleep| json!({ "state": sleep.state, "start": sleep.start, "end": sleep.end }));
    json!({ "machine": entry.machine, "start": entry.start, "end": entry.end, "sleeps": sleeps.collect::<Value>() })
}

#[derive(Serialize)]
struct JobEntry<'a> {
    id: &'a str,
    completion: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    work: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    mode: Option<usize>,
    /// With whether they show their points, which the runs of a mode do not.
    #[serde(serialize_with = "runs")]
    runs: (&'a [Run], bool),
}

fn runs<S: serde::Serializer>(&(runs, has_points): &(&[Run], bool), serializer: S) -> Result<S::Ok, S::Error> {
    #[derive(Serialize)]
    struct Entry {
        machine: usize,
        start: f64,
        end: f64,
        speed: f64,
        #[serde(skip_serializing_if = "Option::is_none")]
        point: Option<usize>,
    }
    let entry = |&Run { machine, start, end, speed, point, .. }: &Run| Entry {
        machine,
        start,
        end,
        speed,
        point: point.filter(|_| has_points),
    };
    serializer.collect_seq(runs.iter().map(entry))
}

/// `about` names the algorithm and says how the run ended; `with_plans` adds each point's plan.
pub fn write_front(
    instance: &Instance,
    front: &Front,
    overlays: &[Overlay],
    about: (&'static str, Stopped, f64),
    with_plans: bool,
    out: &mut dyn Write,
) -> io::Result<()> {
    let (algorithm, stopped, seconds) = about;
    let mut keys = object(json!({
        "format": FORMAT, "algorithm": algorithm, "stopped": stopped.name(), "seconds": seconds,
        "exact": front.exact, "knee": front.knee(),
    }));
    keys.extend(front.reason.as_ref().map(|reason| ("reason".into(), json!(reason))));
    keys.extend(front.is_against_carbon.then(|| ("against".into(), json!("carbon"))));
    let [across, up] = if front.is_against_carbon { ["carbon", "cost"] } else { ["energy", "service"] };
    let pair = |point: &TradeOff| json!({ across: point.energy, up: point.service });
    for (key, line) in [("lower", &front.lower), ("curve", &front.curve), ("breakpoints", &front.breakpoints)] {
        if key == "lower" || !line.is_empty() {
            keys.insert(key.into(), line.iter().map(pair).collect());
        }
    }
    if !overlays.is_empty() {
        keys.insert("overlays".into(), overlays.iter().map(overlay_value).collect());
    }
    write_keys(&keys, "", out)?;
    write!(out, "  \"points\": [")?;
    for (index, point) in front.points.iter().enumerate() {
        let mut own = point_value(front, point);
        if front.is_against_carbon {
            let Costs { service, energy, fees, .. } = instance.costs(&point.plan);
            [("service", service), ("energy", energy), ("fees", fees)]
                .into_iter()
                .for_each(|(key, it)| own[key] = it.into());
        }
        front.meets.get(index).inspect(|&&meets| own["meets"] = meets.into());
        let own = own.to_string();
        write!(out, "{}\n    {}", if index == 0 { "" } else { "," }, own.trim_end_matches('}'))?;
        if with_plans {
            write!(out, ",\"plan\":")?;
            let solution = Solution { stopped, seconds, ..Solution::of_plan(instance, point.plan.clone(), algorithm) };
            write_plan(instance, solution_summary(&solution), Some(&point.plan), "    ", out)?;
        }
        write!(out, "}}")?;
    }
    writeln!(out, "\n  ]\n}}")
}

fn point_value(front: &Front, FrontPoint { costs, energy_price, .. }: &FrontPoint) -> Value {
    if front.is_against_carbon {
        return json!({ "carbon": costs.energy, "cost": costs.service, "total": costs.total, "carbon_price": energy_price });
    }
    let mut value = json!({
        "energy": costs.energy, "service": costs.service, "fees": costs.fees, "total": costs.total,
        "energy_price": energy_price,
    });
    if costs.carbon != 0.0 {
        value["carbon"] = costs.carbon.into();
    }
    value
}

/// One without points dominates nothing, and says why it has none. One that was cut short has no hypervolume.
fn overlay_value(Overlay { algorithm, scenario, front, hypervolume }: &Overlay) -> Value {
    let points: Vec<Value> = front.points.iter().map(|point| point_value(front, point)).collect();
    let mut value = json!({ "algorithm": algorithm, "stopped": front.stopped.name(), "points": points });
    scenario.iter().for_each(|scenario| value["scenario"] = json!(scenario));
    if front.stopped == Stopped::Finished {
        value["hypervolume"] = json!(hypervolume.unwrap_or(0.0));
    }
    front.reason.iter().for_each(|reason| value["reason"] = json!(reason));
    value
}

pub fn exhibit_value(exhibit: &Exhibit) -> Value {
    let cell = |cell: &Cell| match cell {
        Cell::Text(text) => json!(text),
        Cell::Number(number) => json!(number),
        Cell::Empty => Value::Null,
    };
    match exhibit {
        Exhibit::Table { title, columns, rows } => {
            let rows: Vec<Value> = rows.iter().map(|row| row.iter().map(cell).collect()).collect();
            json!({ "kind": "table", "title": title, "columns": columns, "rows": rows })
        }
        Exhibit::Histogram { title, quantity, series } => {
            let series: Vec<Value> =
                series.iter().map(|own| json!({ "name": own.name, "samples": own.samples })).collect();
            json!({ "kind": "histogram", "title": title, "quantity": quantity, "series": series })
        }
        Exhibit::Curve { title, x_label, y_label, points } => {
            json!({ "kind": "curve", "title": title, "x": x_label, "y": y_label, "points": points })
        }
        Exhibit::Lines { title, x_label, y_label, lines } => {
            let lines: Vec<Value> = lines.iter().map(|own| json!({ "name": own.name, "points": own.points })).collect();
            json!({ "kind": "lines", "title": title, "x": x_label, "y": y_label, "lines": lines })
        }
    }
}

/// A small result, indented.
pub fn write_value(value: &Value, out: &mut dyn Write) -> io::Result<()> {
    let text = serde_json::to_string_pretty(value)?;
    for line in text.split('\n') {
        write_escaped(line, out)?;
        out.write_all(b"\n")?;
    }
    Ok(())
}

fn object(value: Value) -> Map<String, Value> {
    if let Value::Object(keys) = value { keys } else { Map::new() }
}

/// Opens an object and leaves it open.
fn write_keys(keys: &Map<String, Value>, indent: &str, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "{{")?;
    for (key, value) in keys {
        write!(out, "{indent}  \"{key}\": ")?;
        compact(value, &mut *out)?;
        writeln!(out, ",")?;
    }
    Ok(())
}

fn compact(value: &impl Serialize, out: impl Write) -> io::Result<()> {
    Ok(value.serialize(&mut serde_json::Serializer::with_formatter(out, Inert))?)
}

/// JSON lets the controls above 0x7e stand, and a terminal would act on them.
struct Inert;

impl serde_json::ser::Formatter for Inert {
    fn write_string_fragment<W: ?Sized + Write>(&mut self, out: &mut W, fragment: &str) -> io::Result<()> {
        write_escaped(fragment, out)
    }
}

fn write_escaped<W: ?Sized + Write>(text: &str, out: &mut W) -> io::Result<()> {
    let mut written = 0;
    for (at, letter) in text.char_indices().filter(|(_, letter)| is_unprintable(*letter)) {
        write!(out, "{}\\u{:04x}", &text[written..at], u32::from(letter))?;
        written = at + letter.len_utf8();
    }
    out.write_all(&text.as_bytes()[written..])
}
