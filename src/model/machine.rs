//! The machines, as the user wrote them.

#[derive(Clone, Debug, PartialEq)]
pub struct Machine {
    pub count: usize,
    pub speeds: Speeds,
    /// Power at speed s is s^exponent, unless points give it.
    pub exponent: f64,
    /// One job may time-share several speeds.
    pub mixing: bool,
    /// The fee for using 1, 2, ... machines; empty when use is free.
    pub use_cost: Vec<f64>,
    /// The first is the awake state.
    pub sleep: Vec<SleepState>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Speeds {
    Listed(Vec<f64>),
    Range { low: f64, high: f64 },
    Points(Vec<OperatingPoint>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct OperatingPoint {
    pub name: Option<String>,
    pub speed: f64,
    pub power: f64,
    /// Units of each named resource held while running.
    pub uses: Vec<(String, f64)>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct SleepState {
    pub name: String,
    pub power: f64,
    /// The energy it takes to wake from this state.
    pub wake: f64,
}

impl Default for Machine {
    fn default() -> Self {
        Self::with_speeds(&[1.0])
    }
}

impl Machine {
    pub fn with_speeds(speeds: &[f64]) -> Self {
        Self {
            count: 1,
            speeds: Speeds::Listed(speeds.to_vec()),
            exponent: 3.0,
            mixing: false,
            use_cost: Vec::new(),
            sleep: Vec::new(),
        }
    }
}
