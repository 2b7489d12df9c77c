//! The heaviest closed set of a graph, as a minimum cut by push and relabel.

use std::collections::VecDeque;

use crate::control::Control;

const UNREACHED: u32 = u32::MAX;

/// A set is closed when with an arc's tail it holds its head. Arcs have no capacity, so any flow is a valid start:
/// each solve goes on from the last one's.
pub struct Closure {
    link_starts: Vec<u32>,
    links: Vec<Link>,
    flow: Vec<f64>,
    excess: Vec<f64>,
    /// At most the number of steps to a node that lacks flow.
    label: Vec<u32>,
}

/// An arc, seen from one of its ends.
#[derive(Clone, Copy, Default)]
struct Link {
    other: u32,
    /// Twice the arc's index, plus 1 when seen from its head.
    code: u32,
}

impl Link {
    fn arc(self) -> usize {
        (self.code / 2) as usize
    }

    fn is_forward(self) -> bool {
        self.code.is_multiple_of(2)
    }
}

impl Closure {
    pub fn new(node_count: usize, arcs: &[(u32, u32)]) -> Self {
        let mut link_starts = vec![0u32; node_count + 1];
        for &(tail, head) in arcs {
            link_starts[tail as usize + 1] += 1;
            link_starts[head as usize + 1] += 1;
        }
        (0..node_count).for_each(|node| link_starts[node + 1] += link_starts[node]);
        let (mut next, mut links) = (link_starts.clone(), vec![Link::default(); 2 * arcs.len()]);
        for (arc, &(tail, head)) in (0..).zip(arcs) {
            for (node, other, code) in [(tail, head, 2 * arc), (head, tail, 2 * arc + 1)] {
                links[next[node as usize] as usize] = Link { other, code };
                next[node as usize] += 1;
            }
        }
        Self { link_starts, links, flow: vec![0.0; arcs.len()], excess: Vec::new(), label: vec![0; node_count] }
    }

    fn links_of(&self, node: usize) -> std::ops::Range<usize> {
        self.link_starts[node] as usize..self.link_starts[node + 1] as usize
    }

    /// Which nodes are in the smallest heaviest closed set; `None` when stopped.
    pub fn heaviest(&mut self, weights: Vec<f64>, control: &Control) -> Option<Vec<bool>> {
        self.excess = weights;
        for node in 0..self.excess.len() {
            for link in &self.links[self.links_of(node)] {
                self.excess[node] += if link.is_forward() { -self.flow[link.arc()] } else { self.flow[link.arc()] };
            }
        }
        loop {
            self.relabel_all(control)?;
            let can_move = |&node: &usize| self.excess[node] > 0.0 && self.label[node] != UNREACHED;
            let mut active: Vec<usize> = (0..self.excess.len()).filter(can_move).collect();
            if active.is_empty() {
                return Some(self.reach_of_excess());
            }
            // From far to near, so that flow gathers on its way.
            active.sort_unstable_by_key(|&node| std::cmp::Reverse(self.label[node]));
            let (mut budget, mut active) = (self.excess.len() / 4 + active.len() + 16, VecDeque::from(active));
            while let Some(node) = active.pop_front().filter(|_| budget > 0) {
                budget -= 1;
                if budget.is_multiple_of(1 << 14) && control.should_stop() {
                    return None;
                }
                self.discharge(node, &mut active);
            }
        }
    }

    fn discharge(&mut self, node: usize, active: &mut VecDeque<usize>) {
        let mut lowest = UNREACHED;
        for index in self.links_of(node) {
            let link = self.links[index];
            let (other, room) =
                (link.other as usize, if link.is_forward() { f64::INFINITY } else { self.flow[link.arc()] });
            if room <= 0.0 {
                continue;
            }
            if self.label[other] >= self.label[node] {
                lowest = lowest.min(self.label[other]);
                continue;
            }
            let amount = room.min(self.excess[node]);
            self.flow[link.arc()] += if link.is_forward() { amount } else { -amount };
            self.excess[node] -= amount;
            let was_idle = self.excess[other] <= 0.0;
            self.excess[other] += amount;
            if was_idle && self.excess[other] > 0.0 {
                active.push_back(other);
            }
            if self.excess[node] <= 0.0 {
                return;
            }
        }
        self.label[node] = lowest.saturating_add(1);
        if self.label[node] != UNREACHED {
            active.push_back(node);
        }
    }

    fn relabel_all(&mut self, control: &Control) -> Option<()> {
        self.label.fill(UNREACHED);
        let mut queue: Vec<u32> =
            (0..self.excess.len() as u32).filter(|&node| self.excess[node as usize] < 0.0).collect();
        queue.iter().for_each(|&node| self.label[node as usize] = 0);
        let mut visited = 0usize;
        while let Some(&node) = queue.get(visited) {
            if visited.is_multiple_of(1 << 16) && control.should_stop() {
                return None;
            }
            visited += 1;
            for index in self.links_of(node as usize) {
                let link = self.links[index];
                if self.label[link.other as usize] == UNREACHED && (!link.is_forward() || self.flow[link.arc()] > 0.0) {
                    self.label[link.other as usize] = self.label[node as usize] + 1;
                    queue.push(link.other);
                }
            }
        }
        Some(())
    }

    fn reach_of_excess(&self) -> Vec<bool> {
        let mut reached: Vec<bool> = self.excess.iter().map(|&excess| excess > 0.0).collect();
        let mut stack: Vec<usize> = (0..reached.len()).filter(|&node| reached[node]).collect();
        while let Some(node) = stack.pop() {
            for link in &self.links[self.links_of(node)] {
                let is_open = link.is_forward() || self.flow[link.arc()] > 0.0;
                if is_open && !std::mem::replace(&mut reached[link.other as usize], true) {
                    stack.push(link.other as usize);
                }
            }
        }
        reached
    }
}
