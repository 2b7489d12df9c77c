//! `wattplan check`.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Result, ensure};
use serde_json::json;

use super::Answer;
use super::flags::Input;
use super::output::{Format, Output};
use super::report::{late_jobs, overdue};
use crate::export::json;
use crate::files::plan::{self, Verdict};
use crate::files::safe::printable;
use crate::model::Instance;
use crate::model::number::readable;

/// Recompute a plan's feasibility and costs
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    files: PlanFiles,
}

// `show` takes these too.
#[derive(clap::Args)]
pub struct PlanFiles {
    /// The instance, with the input flags that it was solved with
    pub file: PathBuf,
    /// The plan, as `solve` writes it in JSON or CSV; `-` for standard input
    pub plan: PathBuf,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    pub output: Output,
}

impl PlanFiles {
    pub fn instance(&self) -> Result<Instance> {
        ensure!(self.file != self.plan, "the instance and the plan are the same file; name the plan second");
        self.input.instance(&self.file)
    }
}

pub fn run(Args { files }: &Args) -> Result<Answer> {
    let format = files.output.format(&[Format::Text, Format::Json])?;
    let instance = files.instance()?;
    let verdict = plan::check_plan_file(&instance, &files.plan)?;
    files.output.write(|out| {
        if format == Format::Json { write_json(&instance, &verdict, out) } else { write_text(&instance, &verdict, out) }
    })?;
    Ok(Answer::from(verdict.fault.is_none()))
}

fn write_json(instance: &Instance, Verdict { costs, fault, late }: &Verdict, out: &mut dyn Write) -> io::Result<()> {
    let mut verdict = json!({
        "format": 1,
        "valid": fault.is_none(),
        "reason": fault,
        "total": costs.map(|costs| costs.total),
        "service": costs.map(|costs| costs.service),
        "energy": costs.map(|costs| costs.energy),
        "fees": costs.map(|costs| costs.fees),
    });
    if instance.spec().carbon.is_some() {
        verdict["carbon"] = json!(costs.map(|costs| costs.carbon));
    }
    if !late.is_empty() {
        verdict["overdue"] = json!(costs.map(|costs| costs.overdue));
        verdict["late"] = late.iter().map(|&job| instance.jobs()[job].id.as_str()).collect();
    }
    json::write_value(&verdict, out)
}

fn write_text(instance: &Instance, verdict: &Verdict, out: &mut dyn Write) -> io::Result<()> {
    match &verdict.fault {
        Some(fault) => writeln!(out, "invalid plan: {}", printable(fault))?,
        None if verdict.late.is_empty() => writeln!(out, "valid plan")?,
        None => writeln!(out, "valid plan, but late as it says: {}", late_jobs(instance, &verdict.late))?,
    }
    let Some(costs) = verdict.costs else { return Ok(()) };
    let [total, service, energy, fees] = [costs.total, costs.service, costs.energy, costs.fees].map(readable);
    let carbon = instance.spec().carbon.as_ref().map(|_| format!(", carbon {} kg", readable(costs.carbon)));
    let overdue = (!verdict.late.is_empty()).then(|| format!(", overdue {}", overdue(instance, costs.overdue)));
    let further: String = carbon.into_iter().chain(overdue).collect();
    writeln!(out, "total {total}: service {service}, energy {energy}, fees {fees}{further}")
}
