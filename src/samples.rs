//! The samples, built in from `samples/`.

use crate::files::{self, Loaded, Options};

#[derive(Debug)]
pub struct Sample {
    pub name: &'static str,
    pub summary: &'static str,
    pub text: &'static str,
}

macro_rules! samples {
    ($($name:literal: $summary:literal,)+) => {
        &[$(Sample { name: $name, summary: $summary, text: include_str!(concat!("../samples/", $name, ".toml")) }),+]
    };
}

/// The planner opens on the first.
pub const ALL: &[Sample] = samples! {
    "nightly": "A nightly data pipeline: which jobs are worth hurrying",
};

impl Sample {
    pub fn load(&self, options: &Options) -> Result<Loaded, files::Error> {
        files::read_text(self.name, self.text, options)
    }
}

pub fn find(name: &str) -> Option<&'static Sample> {
    ALL.iter().find(|sample| sample.name == name)
}
