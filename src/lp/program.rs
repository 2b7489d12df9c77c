//! A linear or binary program, and answers to it that have been checked.

use super::backend;
use crate::control::Control;

/// A row may be off by this share of its terms' size.
const TOLERANCE: f64 = 1e-6;

/// Minimises a linear cost over variables that are at least 0. Scale it so that its numbers are near 1.
#[derive(Clone, Debug, Default)]
pub struct Program {
    pub(super) variables: Vec<Variable>,
    pub(super) rows: Vec<Row>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Variable {
    pub cost: f64,
    pub upper: f64,
    pub binary: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Row {
    pub terms: Vec<(usize, f64)>,
    pub limit: f64,
    pub equal: bool,
}

#[derive(Clone, Debug)]
pub struct Answer {
    /// By variable. They keep every bound and row.
    pub values: Vec<f64>,
    pub cost: f64,
    /// False for the best whole solution found before the time ran out.
    pub optimal: bool,
}

/// The backend's "infeasible" is sometimes wrong, so it is a failure like any other and proves nothing.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Failure {
    #[error("stopped before the LP was solved; allow more time with --time-limit")]
    Stopped,
    #[error("the LP solver failed: {0}")]
    Backend(String),
}

impl Program {
    /// Adds a variable from 0 to `upper`, which may be infinite, and returns its index.
    pub fn variable(&mut self, cost: f64, upper: f64) -> usize {
        self.variables.push(Variable { cost, upper, binary: false });
        self.variables.len() - 1
    }

    pub fn binary(&mut self, cost: f64) -> usize {
        self.variables.push(Variable { cost, upper: 1.0, binary: true });
        self.variables.len() - 1
    }

    /// Adds a row of `(variable, coefficient)` terms, and returns its index.
    pub fn at_most(&mut self, terms: Vec<(usize, f64)>, limit: f64) -> usize {
        self.rows.push(Row { terms, limit, equal: false });
        self.rows.len() - 1
    }

    pub fn equal(&mut self, terms: Vec<(usize, f64)>, limit: f64) {
        self.rows.push(Row { terms, limit, equal: true });
    }

    /// Returns within a few milliseconds of being stopped, whatever the backend is doing.
    pub fn solve(&self, control: &Control) -> Result<Answer, Failure> {
        match self.solve_once(control) {
            // The backend is deterministic, so only another presentation takes it round a bad pivot.
            Err(Failure::Backend(_)) => {
                Self { variables: self.variables.clone(), rows: self.rows.iter().rev().cloned().collect() }
                    .solve_once(control)
            }
            verdict => verdict,
        }
    }

    fn solve_once(&self, control: &Control) -> Result<Answer, Failure> {
        let (mut values, optimal) = backend::solve(self, control)?;
        for (value, variable) in values.iter_mut().zip(&self.variables) {
            *value = if variable.binary { value.round() } else { *value }.clamp(0.0, variable.upper);
        }
        self.verify(&values)?;
        let cost = values.iter().zip(&self.variables).map(|(value, variable)| value * variable.cost).sum();
        Ok(Answer { values, cost, optimal })
    }

    fn verify(&self, values: &[f64]) -> Result<(), Failure> {
        let keeps = |row: &Row| {
            let parts = row.terms.iter().map(|&(variable, coefficient)| coefficient * values[variable]);
            let (sum, size) = parts.fold((0.0, 1.0), |(sum, size), part: f64| (sum + part, size + part.abs()));
            let excess = if row.equal { (sum - row.limit).abs() } else { sum - row.limit };
            excess <= TOLERANCE * size
        };
        let sound = values.len() == self.variables.len() && values.iter().all(|value| value.is_finite());
        if sound && self.rows.iter().all(keeps) {
            Ok(())
        } else {
            Err(Failure::Backend("its answer breaks a constraint".into()))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn knapsack(binary: bool) -> Program {
        let mut program = Program::default();
        let mut add = |gain: f64| if binary { program.binary(-gain) } else { program.variable(-gain, 1.0) };
        let terms = vec![(add(6.0), 3.0), (add(5.0), 2.0), (add(4.5), 2.0)];
        program.at_most(terms, 5.0);
        program
    }

    #[test]
    fn solves_relaxed_and_binary_programs() {
        assert!((knapsack(false).solve(&Control::unlimited()).unwrap().cost + 11.5).abs() < 1e-9);
        assert_eq!(knapsack(true).solve(&Control::unlimited()).unwrap().values, [1.0, 1.0, 0.0]);
    }

    #[test]
    fn a_wrong_answer_is_refused() {
        assert!(knapsack(false).verify(&[1.0, 1.0, 0.0]).is_ok());
        assert!(knapsack(false).verify(&[1.0, 1.0, 0.1]).is_err());
        assert!(knapsack(false).verify(&[f64::NAN, 0.0, 0.0]).is_err());
    }

    #[test]
    fn a_cancelled_control_stops_it() {
        let control = Control::unlimited();
        control.cancel();
        assert_eq!(knapsack(true).solve(&control).unwrap_err(), Failure::Stopped);
    }
}
