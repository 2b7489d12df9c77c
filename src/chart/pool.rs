//! How full the machines are that jobs share.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::profile::Profile;
use crate::model::{Instance, Plan, Span, TimeSeries};

/// With more shared machines than this, each kind gets one track for all of its machines.
const MOST_APART: usize = 8;

/// A shared machine, or all those of one kind, with the resource that is the fullest there.
#[derive(Debug)]
pub struct Pool {
    /// As in `big gpus`.
    pub name: String,
    pub kind: usize,
    pub machines: Range<usize>,
    /// What each of its machines has.
    pub capacity: TimeSeries,
    pub held: Profile,
}

#[derive(Debug, Default)]
pub struct Pools {
    pub all: Vec<Pool>,
    /// By machine, and by a resource's place in that machine's capacity. What no job holds has no entry.
    pub held_on: FxHashMap<(usize, usize), Profile>,
}

/// The kind and the machines of each pool. No plan changes them.
pub fn members(instance: &Instance) -> Vec<(usize, Range<usize>)> {
    let kinds = &instance.spec().machines;
    let is_shared = |kind: &usize| kinds[*kind].capacity.as_ref().is_some_and(|capacity| !capacity.is_empty());
    let whole: Vec<_> = (0..kinds.len()).filter(is_shared).map(|kind| (kind, instance.machines_of(kind))).collect();
    if whole.iter().map(|(_, machines)| machines.len()).sum::<usize>() > MOST_APART {
        return whole;
    }
    whole.into_iter().flat_map(|(kind, machines)| machines.map(move |machine| (kind, machine..machine + 1))).collect()
}

impl Pools {
    pub fn new(instance: &Instance, plan: &Plan) -> Self {
        let (spec, mut spans) = (instance.spec(), FxHashMap::<(usize, usize), Vec<Span>>::default());
        for name in spec.resource_names().into_iter().filter(|name| spec.is_local(name)) {
            for (machine, span) in instance.holdings(plan, name) {
                let place = instance.machine_at(machine).capacity.iter().flatten().position(|(own, _)| own == name);
                place.into_iter().for_each(|place| spans.entry((machine, place)).or_default().push(span));
            }
        }
        let spans_on = |machines: Range<usize>, place: usize| {
            machines.filter_map(|machine| spans.get(&(machine, place))).flatten().copied().collect::<Vec<Span>>()
        };
        let pool = |(kind, machines): (usize, Range<usize>)| {
            let capacity = spec.machines[kind].capacity.as_ref()?;
            // The machines of one kind show the same resource, so that their tracks can be compared.
            let fullness = |place: &usize| {
                let held = spans_on(instance.machines_of(kind), *place);
                held.iter().map(|span| span.amount * (span.end - span.start)).sum::<f64>()
                    / capacity[*place].1.range().1.max(f64::MIN_POSITIVE)
            };
            let place = (0..capacity.len()).rev().max_by(|a, b| fullness(a).total_cmp(&fullness(b)))?;
            let owner = match machines.len() {
                1 => instance.machine_name(machines.start),
                _ => spec.machines[kind].name.clone().unwrap_or("all".into()),
            };
            let (name, held) = (format!("{owner} {}", capacity[place].0), spans_on(machines.clone(), place));
            Some(Pool { name, kind, machines, capacity: capacity[place].1.clone(), held: Profile::new(&held) })
        };
        let all = members(instance).into_iter().filter_map(pool).collect();
        Self { all, held_on: spans.iter().map(|(&place, spans)| (place, Profile::new(spans))).collect() }
    }
}
