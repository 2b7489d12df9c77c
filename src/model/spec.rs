//! An instance before validation: what readers produce, the planner edits and writers save.

use super::{Job, Machine, Tariff};

#[derive(Clone, Debug, PartialEq)]
pub struct Spec {
    pub name: Option<String>,
    pub objective: Objective,
    pub degree: f64,
    pub energy_price: f64,
    pub start: Start,
    pub preemptive: bool,
    pub time_unit: Option<TimeUnit>,
    /// The clock time of time 0.
    pub origin: Option<jiff::ZonedDateTime>,
    pub machine: Machine,
    /// The price of one unit of each resource for one time unit, in the file's order.
    pub resources: Vec<(String, f64)>,
    pub tariff: Option<Tariff>,
    pub sizes: Option<Sizes>,
    pub jobs: Vec<Job>,
}

impl Default for Spec {
    fn default() -> Self {
        Self {
            name: None,
            objective: Objective::Completion,
            degree: 1.0,
            energy_price: 1.0,
            start: Start::Free,
            preemptive: false,
            time_unit: None,
            origin: None,
            machine: Machine::default(),
            resources: Vec::new(),
            tariff: None,
            sizes: None,
            jobs: Vec::new(),
        }
    }
}

/// The distribution that every job's size is drawn from.
#[derive(Clone, Debug, PartialEq)]
pub struct Sizes {
    pub values: Vec<f64>,
    pub probabilities: Vec<f64>,
}

/// Declares an enum whose variants are spelled as fixed words in files and on the command line.
macro_rules! keyword_enum {
    ($(#[$meta:meta])* $name:ident { $($variant:ident = $word:literal),+ $(,)? }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $name { $($variant),+ }

        #[allow(dead_code, reason = "some of these enums are only ever written")]
        impl $name {
            pub const ALL: &[Self] = &[$(Self::$variant),+];

            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $word),+ }
            }

            pub fn from_name(word: &str) -> Option<Self> {
                Self::ALL.iter().copied().find(|value| value.name() == word)
            }
        }
    };
}
pub(super) use keyword_enum;

keyword_enum!(Objective {
    Completion = "completion",
    Flow = "flow",
    Tardiness = "tardiness",
    Makespan = "makespan",
    Lateness = "lateness",
    None = "none",
});
keyword_enum!(Start { Free = "free", Immediate = "immediate" });
keyword_enum!(TimeUnit { Seconds = "s", Minutes = "min", Hours = "h" });

impl Objective {
    /// Whether service is a sum of weighted terms, one for each job.
    pub fn is_weighted_sum(self) -> bool {
        matches!(self, Self::Completion | Self::Flow | Self::Tardiness)
    }

    /// Whether service is the largest of the jobs' terms.
    pub fn is_maximum(self) -> bool {
        matches!(self, Self::Makespan | Self::Lateness)
    }

    /// What the service axis is called.
    pub fn label(self) -> &'static str {
        match self {
            Self::Completion => "weighted completion",
            Self::Flow => "weighted flow",
            Self::Tardiness => "weighted tardiness",
            Self::Makespan => "makespan",
            Self::Lateness => "lateness",
            Self::None => "service",
        }
    }
}

impl TimeUnit {
    pub fn seconds(self) -> f64 {
        match self {
            Self::Seconds => 1.0,
            Self::Minutes => 60.0,
            Self::Hours => 3600.0,
        }
    }
}
