//! One job, as the user wrote it.

#[derive(Clone, Debug, PartialEq)]
pub struct Job {
    pub id: String,
    /// Zero where `times` or the instance's `sizes` stand in for it.
    pub work: f64,
    pub weight: f64,
    pub release: f64,
    /// Multiplies the machine's power while this job runs.
    pub energy: f64,
    pub due: Option<f64>,
    pub deadline: Option<f64>,
    pub after: Vec<String>,
    /// The whole job's running cost at each point; empty when power decides.
    pub costs: Vec<f64>,
    /// Knots `(completion, cost)` of a convex service term; empty when the objective decides.
    pub penalty: Vec<(f64, f64)>,
    pub reject: Option<f64>,
    /// Run time on each unrelated machine; empty when `work` decides.
    pub times: Vec<f64>,
    pub pin: Pin,
}

/// Decisions that every plan must keep.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Pin {
    pub speed: Option<f64>,
    pub machine: Option<usize>,
    pub start: Option<f64>,
}

impl Pin {
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}

impl Job {
    pub fn new(id: impl Into<String>, work: f64) -> Self {
        Self {
            id: id.into(),
            work,
            weight: 1.0,
            release: 0.0,
            energy: 1.0,
            due: None,
            deadline: None,
            after: Vec::new(),
            costs: Vec::new(),
            penalty: Vec::new(),
            reject: None,
            times: Vec::new(),
            pin: Pin::default(),
        }
    }
}
