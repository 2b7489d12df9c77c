//! What the user may say about how a file is read.

use std::path::PathBuf;

use jiff::ZonedDateTime;
use jiff::tz::TimeZone;

use super::cells::{DateOrder, Decimal};
use super::error::{Error, Result};
use super::instance;
use crate::model::{Pin, Spec, TimeUnit};

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Each `KEY=VALUE`.
    pub settings: Vec<String>,
    pub ignored: Vec<Ignored>,
    /// From 1, in a file of many.
    pub instance: Option<usize>,
    /// An instance file that gives everything but the jobs.
    pub machine: Option<PathBuf>,
    /// A price file.
    pub tariff: Option<PathBuf>,
    /// Part of the price column's header.
    pub column: Option<String>,
    pub from: Option<String>,
    pub to: Option<String>,
    pub dates: Option<DateOrder>,
    pub decimal: Option<Decimal>,
    /// Of clock times that name none.
    pub time_zone: Option<TimeZone>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Ignored {
    Release,
    After,
    Deadline,
    Due,
    Weight,
    Pin,
    Tariff,
}

impl Options {
    /// Applies the settings, and drops what is to be ignored.
    pub fn adjust(&self, spec: &mut Spec) -> Result<()> {
        self.adjust_setup(spec)?;
        self.adjust_jobs(spec)
    }

    pub(super) fn adjust_setup(&self, spec: &mut Spec) -> Result<()> {
        self.settings.iter().filter(|own| !is_about_jobs(own)).try_for_each(|setting| instance::set(spec, setting))?;
        spec.tariff.take_if(|_| self.ignored.contains(&Ignored::Tariff));
        Ok(())
    }

    /// Comes last, since a job's times may be spelled in terms of the unit and the origin.
    pub(super) fn adjust_jobs(&self, spec: &mut Spec) -> Result<()> {
        self.settings.iter().filter(|own| is_about_jobs(own)).try_for_each(|setting| instance::set(spec, setting))?;
        for &ignored in &self.ignored {
            for job in &mut spec.jobs {
                match ignored {
                    Ignored::Release => job.release = 0.0,
                    Ignored::After => job.after.clear(),
                    Ignored::Deadline => job.deadline = None,
                    Ignored::Due => job.due = None,
                    Ignored::Weight => job.weight = 1.0,
                    Ignored::Pin => job.pin = Pin::default(),
                    Ignored::Tariff => {}
                }
            }
        }
        Ok(())
    }

    /// Only those on how text is spelled, for the files that the main one draws in.
    pub(super) fn spelling(&self) -> Self {
        Self { dates: self.dates, decimal: self.decimal, time_zone: self.time_zone.clone(), ..Self::default() }
    }
}

fn is_about_jobs(setting: &str) -> bool {
    setting.trim_start().starts_with("jobs.")
}

/// The options, and what the other files have settled already.
pub(super) struct Context<'o> {
    pub options: &'o Options,
    pub unit: Option<TimeUnit>,
    pub origin: Option<ZonedDateTime>,
    pub first_price: Option<ZonedDateTime>,
    /// The file was named as a price file.
    pub wants_prices: bool,
    pub column: Option<&'o str>,
}

impl<'o> Context<'o> {
    pub fn new(options: &'o Options) -> Self {
        Self {
            options,
            unit: None,
            origin: None,
            first_price: None,
            wants_prices: false,
            column: options.column.as_deref(),
        }
    }

    /// The index, from 0, among `count` instances.
    pub fn chosen_instance(&self, count: usize) -> Result<usize> {
        match self.options.instance.unwrap_or(1) {
            number if (1..=count).contains(&number) => Ok(number - 1),
            number if count == 1 => {
                Err(Error::new(format!("--instance is {number}, but the file holds one instance; leave it out")))
            }
            number => {
                Err(Error::new(format!("--instance is {number}, but the file holds {count}; count from 1 to {count}")))
            }
        }
    }
}
