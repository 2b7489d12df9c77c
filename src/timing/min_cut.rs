//! Minimum cuts by shortest augmenting paths, for the small networks of [`super::network`].

use std::collections::VecDeque;

pub struct Network {
    /// `(head, room)`; an arc's reverse is its index with the last bit flipped.
    arcs: Vec<(usize, f64)>,
    leaving: Vec<Vec<usize>>,
}

impl Network {
    pub fn new(nodes: usize) -> Self {
        Self { arcs: Vec::new(), leaving: vec![Vec::new(); nodes] }
    }

    pub fn connect(&mut self, from: usize, to: usize, forward: f64, backward: f64) {
        if forward > 0.0 || backward > 0.0 {
            self.leaving[from].push(self.arcs.len());
            self.leaving[to].push(self.arcs.len() + 1);
            self.arcs.extend([(to, forward), (from, backward)]);
        }
    }

    /// The smallest source side of a minimum cut. The arcs from the source must be finite.
    pub fn source_side(mut self, source: usize, sink: usize) -> Vec<bool> {
        loop {
            let reached_by = self.search(source, sink);
            if reached_by[sink].is_none() {
                return reached_by.iter().map(Option::is_some).collect();
            }
            let back = |arc: &usize| {
                Some(self.arcs[arc ^ 1].0).filter(|&node| node != source).and_then(|node| reached_by[node])
            };
            let path: Vec<usize> = std::iter::successors(reached_by[sink], back).collect();
            let flow = path.iter().map(|&arc| self.arcs[arc].1).fold(f64::INFINITY, f64::min);
            for arc in path {
                self.arcs[arc].1 -= flow;
                self.arcs[arc ^ 1].1 += flow;
            }
        }
    }

    /// The arc by which each node is first reached.
    fn search(&self, source: usize, sink: usize) -> Vec<Option<usize>> {
        let mut reached_by = vec![None; self.leaving.len()];
        reached_by[source] = Some(usize::MAX);
        let mut queue = VecDeque::from([source]);
        while let Some(node) = queue.pop_front().filter(|_| reached_by[sink].is_none()) {
            for &arc in &self.leaving[node] {
                let (head, room) = self.arcs[arc];
                if room > 0.0 && reached_by[head].is_none() {
                    reached_by[head] = Some(arc);
                    queue.push_back(head);
                }
            }
        }
        reached_by
    }
}
