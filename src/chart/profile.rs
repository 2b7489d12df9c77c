//! An amount over time, indexed so that its mean over any stretch takes a binary search.

use crate::model::{Span, summed};

#[derive(Debug, Default)]
pub struct Profile {
    /// Consecutive, from time 0. After the last the amount is 0.
    spans: Vec<Span>,
    /// The integral up to each span's start, and then the whole.
    before: Vec<f64>,
}

impl Profile {
    /// The sum of spans that may overlap.
    pub fn new(parts: &[Span]) -> Self {
        let (spans, mut before) = (summed(parts), vec![0.0]);
        for (index, span) in spans.iter().enumerate() {
            before.push(before[index] + span.amount * (span.end - span.start));
        }
        Self { spans, before }
    }

    fn index(&self, time: f64) -> usize {
        self.spans.partition_point(|span| span.end <= time)
    }

    /// The stretch of one amount that holds `time`.
    pub fn at(&self, time: f64) -> Span {
        self.span(self.index(time))
    }

    fn span(&self, index: usize) -> Span {
        let rest = Span { start: self.spans.last().map_or(0.0, |last| last.end), end: f64::INFINITY, amount: 0.0 };
        self.spans.get(index).copied().unwrap_or(rest)
    }

    pub fn mean(&self, left: f64, right: f64) -> f64 {
        let first = self.index(left);
        if right <= self.span(first).end {
            return self.span(first).amount;
        }
        let up_to =
            |time: f64, index: usize| self.before[index] + self.span(index).amount * (time - self.span(index).start);
        (up_to(right, self.index(right)) - up_to(left, first)) / (right - left)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_mean_is_that_of_the_summed_spans() {
        let profile =
            Profile::new(&[Span { start: 1.0, end: 3.0, amount: 2.0 }, Span { start: 2.0, end: 4.0, amount: 4.0 }]);
        let means = [(0.0, 1.0), (2.25, 2.5), (1.5, 3.5), (3.0, 7.0), (5.0, 6.0)].map(|(a, b)| profile.mean(a, b));
        assert_eq!(means, [0.0, 6.0, 4.5, 1.0, 0.0]);
        assert_eq!(Profile::default().mean(0.0, 1.0), 0.0);
    }
}
