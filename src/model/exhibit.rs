//! What an algorithm or a study shows beside a plan, in forms that every output can draw.

/// One number with a name: the alpha that won, the saving against running at once.
#[derive(Clone, Debug, PartialEq)]
pub struct Figure {
    /// Its name in JSON, in snake case.
    pub key: &'static str,
    pub label: String,
    pub value: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Exhibit {
    Table {
        title: String,
        columns: Vec<String>,
        rows: Vec<Vec<Cell>>,
    },
    /// Samples of one quantity, binned by whoever draws them, on one axis for all series.
    Histogram {
        title: String,
        quantity: String,
        series: Vec<Series>,
    },
    Curve {
        title: String,
        x_label: String,
        y_label: String,
        points: Vec<(f64, f64)>,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub enum Cell {
    Text(String),
    Number(f64),
    Empty,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Series {
    pub name: String,
    pub samples: Vec<f64>,
}

impl Figure {
    pub fn new(key: &'static str, label: impl Into<String>, value: f64) -> Self {
        Self { key, label: label.into(), value }
    }
}
