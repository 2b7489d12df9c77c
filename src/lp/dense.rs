//! The master problem of column generation with a few dozen rows, by the revised simplex method on a dense inverse.
//!
//! It is written out because a dive solves thousands of them a second and needs their duals, which the backend does not give.

use crate::math::dot;

/// Entries of a direction below this are rounding.
const PIVOT_TOLERANCE: f64 = 1e-9;
/// Pivots in one solve, for each row. It ends a cycle, which leaves a feasible basis all the same.
const MOST_PIVOTS: usize = 50;

/// Minimises the cost of non-negative amounts of columns that sum to a non-negative right-hand side.
pub struct Master {
    rows: usize,
    costs: Vec<f64>,
    /// By column, and then by row.
    entries: Vec<f64>,
    /// By row: its basic column, that column's amount, and its row of the basis's inverse.
    basis: Vec<usize>,
    amounts: Vec<f64>,
    inverse: Vec<f64>,
    pub duals: Vec<f64>,
}

impl Master {
    /// Each row is its right-hand side and the cost of its unit column. Those are the first columns, and the first basis.
    pub fn new(rows: &[(f64, f64)]) -> Self {
        let count = rows.len();
        let identity: Vec<f64> = (0..count * count).map(|index| f64::from(index / count == index % count)).collect();
        let (amounts, costs): (Vec<f64>, Vec<f64>) = rows.iter().copied().unzip();
        let (basis, duals) = ((0..count).collect(), costs.clone());
        Self { rows: count, costs, entries: identity.clone(), basis, amounts, inverse: identity, duals }
    }

    pub fn add(&mut self, cost: f64, entries: impl IntoIterator<Item = f64>) {
        self.costs.push(cost);
        self.entries.extend(entries);
    }

    /// Pivots until no column's reduced cost is below minus the tolerance. Returns the cost.
    pub fn solve(&mut self, tolerance: f64) -> f64 {
        for _ in 0..MOST_PIVOTS * self.rows {
            let columns = self.entries.chunks_exact(self.rows).zip(&self.costs);
            let reduced = columns.map(|(entries, cost)| cost - dot(entries, &self.duals)).enumerate();
            let entering = reduced.filter(|own| own.1 < -tolerance).min_by(|a, b| a.1.total_cmp(&b.1));
            if entering.and_then(|(column, _)| self.pivot(column)).is_none() {
                break;
            }
        }
        self.solution().map(|(column, amount)| self.costs[column] * amount).sum()
    }

    /// The basic columns and their amounts.
    pub fn solution(&self) -> impl Iterator<Item = (usize, f64)> {
        self.basis.iter().copied().zip(self.amounts.iter().copied())
    }

    /// `None` if the cost has no lower limit.
    fn pivot(&mut self, column: usize) -> Option<()> {
        let (rows, entries) = (self.rows, &self.entries[column * self.rows..][..self.rows]);
        let direction: Vec<f64> = self.inverse.chunks_exact(rows).map(|row| dot(row, entries)).collect();
        // Of two rows that tie, the larger pivot is the more accurate.
        let ratio = |&row: &usize| (self.amounts[row] + PIVOT_TOLERANCE) / direction[row];
        let blocking = (0..rows).filter(|&row| direction[row] > PIVOT_TOLERANCE);
        let leaving = blocking.min_by(|a, b| ratio(a).total_cmp(&ratio(b)))?;
        let amount = self.amounts[leaving] / direction[leaving];
        let scaled: Vec<f64> =
            self.inverse[leaving * rows..][..rows].iter().map(|own| own / direction[leaving]).collect();
        self.basis[leaving] = column;
        self.duals.fill(0.0);
        for (index, row) in self.inverse.chunks_exact_mut(rows).enumerate() {
            let (kept, factor) = if index == leaving { (0.0, -1.0) } else { (1.0, direction[index]) };
            self.amounts[index] = (kept * self.amounts[index] - factor * amount).max(0.0);
            let cost = self.costs[self.basis[index]];
            for ((own, scaled), dual) in row.iter_mut().zip(&scaled).zip(&mut self.duals) {
                *own = kept * *own - factor * scaled;
                *dual += cost * *own;
            }
        }
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testkit::dice::near;

    /// Each column covers two of three rows, so half of each is best, and each row is worth half.
    #[test]
    fn covers_a_triangle_by_halves() {
        let mut master = Master::new(&[(1.0, 9.0); 3]);
        (0..3).for_each(|left_out| master.add(1.0, (0..3).map(|row| f64::from(row != left_out))));
        assert!(near(master.solve(1e-9), 1.5));
        assert!(master.duals.iter().all(|&dual| near(dual, 0.5)) && master.solution().all(|own| near(own.1, 0.5)));
    }
}
