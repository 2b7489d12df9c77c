//! Shor's r-algorithm (Shor and Zhurbenko 1971), for the maximum of a concave function that has only subgradients.
//!
//! After each line search, space is stretched along the difference of the last two subgradients, which widens the narrow
//! ridges on which plain subgradient steps stall. A step takes O(variables^2), so it is for a few hundred at most.

use super::vector::dot;

/// Each turn stretches space by this factor. More adapts sooner, and overshoots more.
const STRETCH: f64 = 3.0;
/// The first step, as a share of the one that would reach the target if the function were linear.
const FIRST_STEP: f64 = 0.15;
/// The step shrinks after a line search of one step, and grows in one of more than two.
const SHRINKAGE: f64 = 0.95;
const GROWTH: f64 = 1.2;
/// No variable strays further than this many times the size of the start and of the maximum. Along a flat or endless
/// direction it would drift until rounding made the function's values meaningless.
const REACH: f64 = 100.0;

#[derive(Clone)]
pub struct Dilation {
    /// Where to evaluate next.
    pub trial: Vec<f64>,
    pub best: Vec<f64>,
    pub value: f64,
    /// Maps the stretched space to the variables'; by columns.
    transform: Vec<f64>,
    /// The subgradient at which the present line search began. Empty before the first.
    origin: Vec<f64>,
    direction: Vec<f64>,
    step: f64,
    steps_on_line: u32,
    start: Vec<f64>,
    scales: Vec<f64>,
    reach: f64,
}

fn diagonal(scales: &[f64]) -> Vec<f64> {
    let mut matrix = vec![0.0; scales.len().pow(2)];
    matrix.iter_mut().step_by(scales.len() + 1).zip(scales).for_each(|(entry, scale)| *entry = *scale);
    matrix
}

impl Dilation {
    /// `scales` are the variables' relative step lengths at first, and `maximum` is a guess at that.
    pub fn new(start: Vec<f64>, scales: &[f64], maximum: f64) -> Self {
        let size = start.iter().map(|at| at.abs()).sum::<f64>() + maximum.abs() + 1.0;
        let (transform, reach) = (diagonal(scales), REACH * size);
        let (trial, value) = (start.clone(), f64::NEG_INFINITY);
        Self {
            trial,
            best: start.clone(),
            start,
            value,
            transform,
            origin: Vec::new(),
            direction: Vec::new(),
            step: 0.0,
            steps_on_line: 0,
            scales: scales.to_vec(),
            reach,
        }
    }

    /// For a function that is nowhere lower than the last: goes on from the best point, in the same space.
    pub fn resume(&mut self) {
        self.trial.clone_from(&self.best);
        self.origin.clear();
        // Stretching only ever shrinks the entries, which would underflow in the end.
        let size = dot(&self.transform, &self.transform).sqrt();
        self.transform.iter_mut().for_each(|entry| *entry /= size);
    }

    /// Likewise, for a function that may be lower.
    pub fn restart(&mut self) {
        self.resume();
        self.value = f64::NEG_INFINITY;
    }

    /// Takes the value and a subgradient at `trial`, and moves that on. `target` is a guess at the maximum.
    pub fn observe(&mut self, value: f64, subgradient: &[f64], target: f64) {
        if value >= self.value {
            self.value = value;
            self.best.clone_from(&self.trial);
        }
        if self.origin.is_empty() {
            let slope = self.aim(subgradient);
            self.step = if slope > 0.0 { FIRST_STEP * (target - value).max(0.0) / slope } else { 0.0 };
        } else if dot(subgradient, &self.direction) > 0.0 {
            self.steps_on_line += 1;
            self.step *= if self.steps_on_line > 2 { GROWTH } else { 1.0 };
        } else {
            self.step *= if self.steps_on_line == 1 { SHRINKAGE } else { 1.0 };
            let turn: Vec<f64> = subgradient.iter().zip(&self.origin).map(|(new, old)| new - old).collect();
            let (axis, image, _) = self.unit_and_image(&turn);
            for (column, share) in self.transform.chunks_exact_mut(turn.len()).zip(axis) {
                let factor = (STRETCH.recip() - 1.0) * share;
                column.iter_mut().zip(&image).for_each(|(entry, along)| *entry += factor * along);
            }
            self.aim(subgradient);
        }
        self.trial.iter_mut().zip(&self.direction).for_each(|(trial, along)| *trial += self.step * along);
        if !self.trial.iter().all(|at| at.abs() <= self.reach) {
            self.transform = diagonal(&self.scales);
            self.resume();
            // From the best point, which may itself be at the edge, it could only stray again.
            self.trial.iter_mut().zip(&self.start).for_each(|(trial, start)| *trial = trial.midpoint(*start));
        }
    }

    /// Whether the last subgradient left it nowhere to go.
    pub fn is_stationary(&self) -> bool {
        self.direction.iter().all(|along| along * self.step == 0.0)
    }

    /// Begins a line search. Returns the slope along it.
    fn aim(&mut self, subgradient: &[f64]) -> f64 {
        let (_, direction, slope) = self.unit_and_image(subgradient);
        (self.direction, self.origin, self.steps_on_line) = (direction, subgradient.to_vec(), 1);
        slope
    }

    /// A subgradient as a unit vector of the stretched space, the step in the variables that this stands for, and its length.
    fn unit_and_image(&self, subgradient: &[f64]) -> (Vec<f64>, Vec<f64>, f64) {
        let columns = || self.transform.chunks_exact(subgradient.len());
        let mut unit: Vec<f64> = columns().map(|column| dot(column, subgradient)).collect();
        let (length, mut image) = (dot(&unit, &unit).sqrt(), vec![0.0; subgradient.len()]);
        unit.iter_mut().for_each(|share| *share = if length.is_normal() { *share / length } else { 0.0 });
        for (column, share) in columns().zip(&unit) {
            image.iter_mut().zip(column).for_each(|(sum, entry)| *sum += share * entry);
        }
        (unit, image, length)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn follows_a_narrow_ridge_to_its_peak() {
        let mut ascent = Dilation::new(vec![0.0; 2], &[1.0; 2], 1.0);
        for _ in 0..300 {
            let (across, along) = (ascent.trial[0] - ascent.trial[1], ascent.trial[0] + ascent.trial[1] - 10.0);
            let (steep, gentle) = (1000.0 * across.signum(), along.signum());
            ascent.observe(-1000.0 * across.abs() - along.abs(), &[-steep - gentle, steep - gentle], 1.0);
        }
        assert!(ascent.value > -1e-6, "{}", ascent.value);
    }

    #[test]
    fn does_not_drift_along_a_flat_direction() {
        let mut ascent = Dilation::new(vec![1.0, 0.0], &[1.0, 3.0], 1.0);
        for count in 1..5000 {
            let across = 0.3 * ascent.trial[0] - 0.7 * ascent.trial[1];
            ascent.observe(-across.abs(), &[-0.3 * across.signum(), 0.7 * across.signum()], 1.0);
            assert!(ascent.trial.iter().all(|at| at.abs() < 1000.0), "{:?}", ascent.trial);
            (count % 200 == 0).then(|| ascent.resume());
        }
    }
}
