//! The cheapest assignment of jobs to machines, as a min-cost flow (Shioura and others 2018, section 3). Each machine is
//! one unit of flow along the time line, added by one shortest path with potentials.
//!
//! A machine that stands at a release either waits for the next one, or takes that job and comes back at a later
//! release, at the job's cost for that window. A job needs arcs only up to where it would end anyway, so the network is
//! sparse. Costs are 128-bit integers, in which the reward for a job that must run loses no digit of any other cost.

use super::heap::IndexedHeap;
use super::subproblem::Subproblem;
use crate::control::Control;

/// All costs together stay below this many units.
const SPAN: f64 = (1u128 << 98) as f64;
/// The reward for a job that must run: more than all costs together.
const MUST_RUN: i128 = 1 << 100;
/// About 250 MB. Past it each job keeps only its nearest arcs.
const MOST_ARCS: usize = 8_000_000;
/// Each job keeps at least this many arcs.
const FEWEST_ARCS: usize = 4;
/// Work between two looks at the clock.
const JOBS_PER_STOP_CHECK: usize = 64;
const NODES_PER_STOP_CHECK: usize = 512;
const NONE: u32 = u32::MAX;

/// What running each job costs beyond its cheapest way, by the job's place in the order of arrival.
pub struct Windows {
    first: Vec<u32>,
    targets: Vec<u32>,
    extras: Vec<f64>,
    /// What running the job saves against rejecting it.
    gains: Vec<f64>,
    /// The cost with a machine for every job.
    pub floor: f64,
    /// No arc was left out.
    pub complete: bool,
}

impl Windows {
    pub fn new(subproblem: Subproblem, control: &Control) -> Option<Self> {
        let (arrivals, order) = (subproblem.arrivals, &subproblem.arrivals.order);
        let (mut first, mut targets, mut extras, mut gains) = (vec![0], Vec::new(), Vec::new(), Vec::new());
        let (mut floor, mut complete, mut tried) = (0.0, true, 0);
        for (place, arrival) in order.iter().enumerate() {
            if place % JOBS_PER_STOP_CHECK == 0 && control.should_stop() {
                return None;
            }
            let (job, fee) = (arrival.job, arrivals.fees[arrival.job]);
            let alone = subproblem.best(job, f64::INFINITY).map_or(f64::INFINITY, |choice| choice.cost);
            floor += alone.min(fee);
            gains.push(if alone < fee { fee - alone } else { 0.0 });
            let blocked = order[place + 1..].partition_point(|next| !arrivals.fits(job, arrival.release, next.release));
            let from = place + 1 + blocked;
            let allowed = (2 * MOST_ARCS.saturating_sub(tried) / (order.len() - place)).max(FEWEST_ARCS);
            let mut cheapest = gains[place];
            for target in from..=order.len() {
                if cheapest <= 0.0 {
                    break;
                }
                if target - from > allowed {
                    complete = false;
                    break;
                }
                tried += 1;
                let until = order.get(target).map_or(f64::INFINITY, |next| next.release);
                let extra = subproblem.best(job, until).map_or(f64::INFINITY, |choice| (choice.cost - alone).max(0.0));
                if extra < cheapest {
                    cheapest = extra;
                    targets.push(target as u32);
                    extras.push(extra);
                }
            }
            first.push(targets.len() as u32);
        }
        Some(Self { first, targets, extras, gains, floor, complete })
    }

    /// The places at which a machine can be back from the job at this place.
    pub fn targets(&self, place: usize) -> &[u32] {
        &self.targets[self.first[place] as usize..self.first[place + 1] as usize]
    }
}

/// A node of the network, by its place in the order of releases. The release after the last is the end.
#[derive(Clone, Copy, PartialEq)]
pub enum Node {
    Release(usize),
    Job(usize),
}

/// Node k is the k-th release, node n the end of time, and node n + 1 + k the k-th job under way.
pub struct Flow<'a> {
    windows: &'a Windows,
    /// The worth of one integer step.
    pub unit: f64,
    extras: Vec<i128>,
    gains: Vec<i128>,
    /// By place: the arc on which the job runs.
    chosen: Vec<u32>,
    /// By place: the machines that wait from this release to the next.
    waiting: Vec<u32>,
    potentials: Vec<i128>,
    /// The nodes of the last augmenting path, from the end of time back to the first release.
    path: Vec<u32>,
}

impl<'a> Flow<'a> {
    /// Arcs and rejections that cost more than `cap` are ruled out, which leaves more digits for the rest.
    pub fn new(windows: &'a Windows, cap: f64) -> Self {
        let count = windows.gains.len();
        let is_kept = |cost: f64| cost <= cap && cost.is_finite();
        let costs = windows.extras.iter().chain(&windows.gains).copied();
        let unit = costs.filter(|&cost| is_kept(cost)).fold(0.0, f64::max) / SPAN * count as f64;
        let whole = |cost: f64, beyond: i128| if is_kept(cost) { (cost / unit) as i128 } else { beyond };
        let mut flow = Self {
            windows,
            unit,
            extras: windows.extras.iter().map(|&extra| whole(extra, 2 * MUST_RUN)).collect(),
            gains: windows.gains.iter().map(|&gain| whole(gain, MUST_RUN)).collect(),
            chosen: vec![NONE; count],
            waiting: vec![0; count],
            potentials: vec![0; 2 * count + 1],
            path: Vec::new(),
        };
        for place in 0..count {
            let under_way = flow.potentials[place] - flow.gains[place];
            flow.potentials[count + 1 + place] = under_way;
            flow.potentials[place + 1] = flow.potentials[place + 1].min(flow.potentials[place]);
            for arc in flow.arcs(place) {
                let target = &mut flow.potentials[windows.targets[arc] as usize];
                *target = (*target).min(under_way + flow.extras[arc]);
            }
        }
        flow
    }

    fn arcs(&self, place: usize) -> std::ops::Range<usize> {
        self.windows.first[place] as usize..self.windows.first[place + 1] as usize
    }

    /// The cost above the floor, or `None` while a job that must run has no machine.
    pub fn extra(&self) -> Option<f64> {
        let own = |(&arc, &gain): (&u32, &i128)| if arc == NONE { gain } else { self.extras[arc as usize] };
        let sum: i128 = self.chosen.iter().zip(&self.gains).map(own).sum();
        (sum < MUST_RUN).then_some(sum as f64 * self.unit)
    }

    /// By place: the place at which the job's machine is free again, or `None` for a rejected job.
    pub fn returns(&self) -> Vec<Option<u32>> {
        self.chosen.iter().map(|&arc| (arc != NONE).then(|| self.windows.targets[arc as usize])).collect()
    }

    /// The nodes that the last machine's path went through, in order.
    pub fn path(&self) -> Vec<Node> {
        let named = |node: usize| node.checked_sub(self.chosen.len() + 1).map_or(Node::Release(node), Node::Job);
        self.path.iter().rev().map(|&node| named(node as usize)).collect()
    }

    /// By place: the machines that wait from this release to the next.
    pub fn waiting(&self) -> &[u32] {
        &self.waiting
    }

    /// Sends one more machine along the cheapest path. Returns whether it saved anything; `None` when stopped.
    pub fn add_machine(&mut self, control: &Control) -> Option<bool> {
        let count = self.chosen.len();
        let (mut first_back, mut next_back) = (vec![NONE; count + 1], vec![NONE; count]);
        for (place, target) in self.returns().into_iter().enumerate() {
            if let Some(target) = target {
                next_back[place] = std::mem::replace(&mut first_back[target as usize], place as u32);
            }
        }
        let mut distances = vec![i128::MAX; 2 * count + 1];
        let mut parents = vec![(NONE, NONE); 2 * count + 1];
        let mut heap = IndexedHeap::new(2 * count + 1);
        heap.lower(0, 0);
        distances[0] = 0;
        let mut settled = 0;
        while let Some(here) = heap.pop() {
            let (node, distance) = (here as u32, distances[here]);
            settled += 1;
            if settled % NODES_PER_STOP_CHECK == 1 && control.should_stop() {
                return None;
            }
            let mut relax = |next: usize, cost: i128, arc: u32| {
                if distance + cost < distances[next] {
                    (distances[next], parents[next]) = (distance + cost, (node, arc));
                    heap.lower(next, distance + cost - self.potentials[next]);
                }
            };
            if let Some(place) = here.checked_sub(count + 1) {
                self.arcs(place)
                    .for_each(|arc| relax(self.windows.targets[arc] as usize, self.extras[arc], arc as u32));
                if self.chosen[place] != NONE {
                    relax(place, self.gains[place], NONE);
                }
                continue;
            }
            if here < count {
                relax(here + 1, 0, NONE);
                if self.chosen[here] == NONE {
                    relax(count + 1 + here, -self.gains[here], NONE);
                }
            }
            if here > 0 && self.waiting[here - 1] > 0 {
                relax(here - 1, 0, NONE);
            }
            let mut place = first_back[here];
            while place != NONE {
                relax(count + 1 + place as usize, -self.extras[self.chosen[place as usize] as usize], NONE);
                place = next_back[place as usize];
            }
        }
        self.potentials = distances;
        let saves = self.potentials[count] < 0;
        if saves {
            self.augment(&parents);
        }
        Some(saves)
    }

    fn augment(&mut self, parents: &[(u32, u32)]) {
        let count = self.chosen.len();
        let mut node = count;
        self.path = vec![node as u32];
        while node != 0 {
            let (before, arc) = (parents[node].0 as usize, parents[node].1);
            if before > count {
                self.chosen[before - count - 1] = arc;
            } else if node <= count && node > before {
                self.waiting[before] += 1;
            } else if node <= count {
                self.waiting[node] -= 1;
            }
            node = before;
            self.path.push(node as u32);
        }
    }
}
