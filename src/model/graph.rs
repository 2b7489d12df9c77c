//! The precedence graph, in compressed rows.

#[derive(Clone, Debug)]
struct Rows {
    starts: Vec<u32>,
    items: Vec<u32>,
}

impl Rows {
    fn new(count: usize, pairs: impl Iterator<Item = (u32, u32)> + Clone) -> Self {
        let mut starts = vec![0u32; count + 1];
        for (row, _) in pairs.clone() {
            starts[row as usize + 1] += 1;
        }
        for row in 0..count {
            starts[row + 1] += starts[row];
        }
        let mut next = starts.clone();
        let mut items = vec![0; starts[count] as usize];
        for (row, item) in pairs {
            items[next[row as usize] as usize] = item;
            next[row as usize] += 1;
        }
        Self { starts, items }
    }

    #[inline]
    fn row(&self, row: usize) -> impl ExactSizeIterator<Item = usize> + Clone + '_ {
        self.items[self.starts[row] as usize..self.starts[row + 1] as usize].iter().map(|&item| item as usize)
    }
}

/// An acyclic graph over job indices, without repeated edges.
#[derive(Clone, Debug)]
pub struct Graph {
    predecessors: Rows,
    successors: Rows,
    topological: Vec<u32>,
}

impl Graph {
    /// From `(before, after)` pairs. The error is a cycle, each job waiting for the next.
    pub fn new(count: usize, mut edges: Vec<(u32, u32)>) -> Result<Self, Vec<usize>> {
        edges.sort_unstable();
        edges.dedup();
        let mut graph = Self {
            predecessors: Rows::new(count, edges.iter().map(|&(before, after)| (after, before))),
            successors: Rows::new(count, edges.iter().copied()),
            topological: Vec::with_capacity(count),
        };
        let mut waiting: Vec<usize> = (0..count).map(|job| graph.predecessors(job).len()).collect();
        graph.topological.extend((0..count as u32).filter(|&job| waiting[job as usize] == 0));
        let mut visited = 0;
        while let Some(&job) = graph.topological.get(visited) {
            visited += 1;
            for next in graph.successors.row(job as usize) {
                waiting[next] -= 1;
                if waiting[next] == 0 {
                    graph.topological.push(next as u32);
                }
            }
        }
        if visited == count { Ok(graph) } else { Err(graph.cycle_among(&waiting)) }
    }

    /// Every job left waiting waits for another such job, so walking back must come round.
    fn cycle_among(&self, waiting: &[usize]) -> Vec<usize> {
        let mut position = vec![None; waiting.len()];
        let mut path = Vec::new();
        let mut next = waiting.iter().position(|&count| count > 0);
        while let Some(job) = next {
            if let Some(start) = position[job] {
                return path.split_off(start);
            }
            position[job] = Some(path.len());
            path.push(job);
            next = self.predecessors(job).find(|&before| waiting[before] > 0);
        }
        path
    }

    #[inline]
    pub fn predecessors(&self, job: usize) -> impl ExactSizeIterator<Item = usize> + Clone + '_ {
        self.predecessors.row(job)
    }

    #[inline]
    pub fn successors(&self, job: usize) -> impl ExactSizeIterator<Item = usize> + Clone + '_ {
        self.successors.row(job)
    }

    /// All jobs, each after its predecessors.
    pub fn topological(&self) -> impl DoubleEndedIterator<Item = usize> + '_ {
        self.topological.iter().map(|&job| job as usize)
    }

    /// Every `(before, after)` pair.
    pub fn edges(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        (0..self.topological.len()).flat_map(|job| self.successors(job).map(move |next| (job, next)))
    }

    pub fn edge_count(&self) -> usize {
        self.successors.items.len()
    }

    /// The jobs by rising key (then index), except that none comes before a predecessor.
    pub fn order_by(&self, key: impl Fn(usize) -> f64) -> Vec<usize> {
        use super::number::Ordered;
        use std::{cmp::Reverse, collections::BinaryHeap};

        let count = self.topological.len();
        if self.edge_count() == 0 {
            let mut keyed: Vec<_> = (0..count).map(|job| (Ordered::new(key(job)), job)).collect();
            keyed.sort_unstable();
            return keyed.into_iter().map(|(_, job)| job).collect();
        }
        let entry = |job: usize| Reverse((Ordered::new(key(job)), job));
        let mut waiting: Vec<usize> = (0..count).map(|job| self.predecessors(job).len()).collect();
        let mut ready: BinaryHeap<_> = (0..count).filter(|&job| waiting[job] == 0).map(entry).collect();
        let mut order = Vec::with_capacity(count);
        while let Some(Reverse((_, job))) = ready.pop() {
            order.push(job);
            for next in self.successors(job) {
                waiting[next] -= 1;
                if waiting[next] == 0 {
                    ready.push(entry(next));
                }
            }
        }
        order
    }
}
