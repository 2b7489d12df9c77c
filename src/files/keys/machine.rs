//! The keys of a kind of machine and of the lists within it, and those of a resource.

use super::field::Field;
use super::key::{Entry, Key, List, key};
use super::notation::{Count, From, Length, Named, Notation, Number, Numbers, Optional, Switch, Text, Until, notation};
use super::series::Series;
use super::syntax::Parsed;
use super::times::{Shape, TypedTimes};
use super::{toml, typed};
use crate::model::{Machine, OperatingPoint, Resource, SleepState, Speeds};

/// `[machine]` has no `name`.
#[rustfmt::skip]
pub const MACHINE: &[Key<Machine>] = &[
    key!("name", "Name", Main, Optional<Text>, Machine: name, "What jobs call this kind in `on` and `times`; they follow a new name."),
    key!("count", "Count", Main, Count, Machine: count,
        "How many identical machines there are. inf: one for each job, so that only capacities set a limit.").always_written(),
    key!("capacity", "Capacity", Main, Optional<Named<Series>>, Machine: capacity,
        "What each has for its jobs to share, like gpus = 8, cores = 64. Blank: it runs one job at a time."),
    Key { read: read_down, ..key!("down", "Down", Main, List<Downtime>, Machine: down, "When nothing runs on it, like { from = 50, until = 54 }.") },
    Key { is_set: |kind| has_list(kind) && kind.speeds != Machine::default().speeds,
        ..key!("speeds", "Speeds", Speed, Listed, Machine: speeds, "The speeds on offer, like 1, 2, 4. Replaces a range or points.") }.written_if(has_list),
    Key { is_set: has_range, ..key!("speed_range", "Speed range", Speed, Range, Machine: speeds,
        "Any speed between two, like 0.5, 4 or 0, inf. Replaces speeds or points.") }.written_if(has_range),
    key!("exponent", "Exponent", Speed, Number, Machine: exponent, "Power at speed s is s to this exponent.")
        .written_if(|kind| !has_points(kind) || kind.exponent != Machine::default().exponent),
    Key { is_set: has_points, shape: Shape::List, ..key!("points", "Operating points", Speed, Points, Machine: speeds,
        "Operating points, each with its measured power and resources. They replace the speeds.") }.written_if(has_points),
    key!("mixing", "Mixing", Speed, Switch, Machine: mixing, "Whether one job may time-share several speeds."),
    key!("use_cost", "Fee for use", Cost, Numbers, Machine: use_cost, "The fee for using 1, 2, ... machines. Blank: none."),
    key!("standby", "Standby", Idle, Switch, Machine: standby, "Whether idling, sleeping and waking count as energy, and the plan decides them."),
    key!("sleep", "Sleep states", Idle, List<SleepState>, Machine: sleep, "What an idle machine can do. The first state is awake."),
    key!("partition", "Slurm partition", Running, Optional<Text>, Machine: partition, "The Slurm partition that its jobs are submitted to."),
];

impl Entry for Machine {
    const KEYS: &[Key<Self>] = MACHINE;
    const NOUN: &str = "kind";
    const REQUIRED: &[&str] = &["name"];
    const EXCLUSIVE: &[&[&str]] = &[&["speeds", "speed_range", "points"]];

    fn blank() -> Self {
        Self::default()
    }
}

fn has_list(kind: &Machine) -> bool {
    matches!(kind.speeds, Speeds::Listed(_))
}

fn has_range(kind: &Machine) -> bool {
    matches!(kind.speeds, Speeds::Range { .. })
}

fn has_points(kind: &Machine) -> bool {
    matches!(kind.speeds, Speeds::Points(_))
}

notation!(
    Listed: Speeds, Text,
    |field| field.list(Field::number).map(Speeds::Listed),
    |speeds| format!("[{}]", if let Speeds::Listed(list) = speeds { toml::joined(list.iter().map(toml::number)) } else { String::new() }),
    |speeds| if let Speeds::Listed(list) = speeds { typed::spell_list(list) } else { String::new() },
    |text| typed::list(text).map(Speeds::Listed)
);

notation!(
    Range: Speeds, Text,
    |field| {
        let (low, high) = field.pair(Field::number, "the lowest and the highest speed, as in [0.5, 4]")?;
        Ok(Speeds::Range { low, high })
    },
    |speeds| if let &Speeds::Range { low, high } = speeds { toml::numbers(&[low, high]) } else { String::new() },
    |speeds| if let &Speeds::Range { low, high } = speeds { typed::spell_list(&[low, high]) } else { String::new() },
    |text| match typed::list(text)?[..] {
        [low, high] => Ok(Speeds::Range { low, high }),
        _ => Err("give the slowest and the fastest speed; or fill in speeds to leave the range".into()),
    }
);

notation!(
    Points: Speeds, List,
    |field| List::read(field, None).map(Speeds::Points),
    |speeds| if let Speeds::Points(points) = speeds { List::write(points) } else { String::new() },
    |speeds| if let Speeds::Points(points) = speeds { List::spell(points) } else { String::new() },
    |text| List::parse(text, None).map(Speeds::Points)
);

#[rustfmt::skip]
pub const POINT: &[Key<OperatingPoint>] = &[
    key!("name", "Name", Main, Optional<Text>, OperatingPoint: name, "An optional name."),
    key!("speed", "Speed", Main, Number, OperatingPoint: speed, "The work it does in one time unit.").always_written(),
    key!("power", "Power", Main, Number, OperatingPoint: power, "The energy it takes in one time unit.").always_written(),
    key!("uses", "Uses", Place, Named<Number>, OperatingPoint: uses, "The resources it holds, like gas = 5, crew = 2. List them under resources first."),
    key!("frequency", "Frequency", Running, Optional<Text>, OperatingPoint: frequency, "What an exported script passes to Slurm's --cpu-freq."),
];

impl Entry for OperatingPoint {
    const KEYS: &[Key<Self>] = POINT;
    const NOUN: &str = "point";
    const REQUIRED: &[&str] = &["speed"];

    fn blank() -> Self {
        Self::default()
    }
}

#[rustfmt::skip]
pub const SLEEP: &[Key<SleepState>] = &[
    key!("name", "Name", Main, Text, SleepState: name, "Shown in the Gantt chart's gaps.").always_written(),
    key!("power", "Power", Main, Number, SleepState: power, "The energy it takes in one time unit.").always_written(),
    key!("wake", "Energy to wake", Main, Number, SleepState: wake, "The energy it takes to wake from it; 0 for the first.").always_written(),
    key!("wake_time", "Time to wake", Main, Length, SleepState: wake_time, "How long waking from it takes."),
    key!("enter", "Energy to enter", Main, Number, SleepState: enter, "The energy it takes to enter it."),
    key!("enter_time", "Time to enter", Main, Length, SleepState: enter_time, "How long entering it takes."),
];

impl Entry for SleepState {
    const KEYS: &[Key<Self>] = SLEEP;
    const NOUN: &str = "state";
    const REQUIRED: &[&str] = &["power"];

    fn blank() -> Self {
        Self::default()
    }

    fn complete(&mut self, table: Field) -> Parsed<()> {
        if table.optional("name").is_none() {
            self.name = format!("power {}", self.power);
        }
        Ok(())
    }
}

type Downtime = (f64, f64);

#[rustfmt::skip]
pub const DOWN: &[Key<Downtime>] = &[
    key!("from", "From", Main, From, Downtime: 0, "When the machines go down.").always_written(),
    key!("until", "Until", Main, Until, Downtime: 1, "When they are back.").always_written(),
];

impl Entry for Downtime {
    const KEYS: &[Key<Self>] = DOWN;
    const NOUN: &str = "window";
    const REQUIRED: &[&str] = &["from", "until"];
    const FIRST: Option<&str> = Some("from");

    fn blank() -> Self {
        (0.0, 0.0)
    }

    fn anchor(&self, key: &str, times: &TypedTimes) -> f64 {
        if key == "until" { self.0 } else { times.first }
    }
}

/// A dated window that was over before time 0 is left out, so that a file can keep its past maintenance.
fn read_down(field: Field, kind: &mut Machine) -> Parsed<()> {
    let is_dated = |table: Field| Ok(table.optional("until").and_then(Field::words).is_some());
    let listed = List::<Downtime>::read(field, None)?;
    let is_listed = !listed.is_empty();
    let windows = listed.into_iter().zip(field.list(is_dated)?);
    kind.down = windows
        .filter(|&((from, until), is_dated)| !is_dated || from > 0.0 || until > 0.0)
        .map(|(window, _)| window)
        .collect();
    field.times.seen.borrow_mut().has_only_past_down |= is_listed && kind.down.is_empty();
    Ok(())
}

/// In a file, the name is the key that the others stand under.
#[rustfmt::skip]
pub const RESOURCE: &[Key<Resource>] = &[
    key!("name", "Name", Main, Text, Resource: name, "The name that jobs and points use it by; they follow a new one.").written_if(|_| false),
    key!("price", "Price", Main, Number, Resource: price, "The price of one unit for one time unit."),
    key!("capacity", "Capacity", Main, Optional<Series>, Resource: capacity,
        "The most in use at once. A number, pairs of until: value like 8: 0, 17: 2, 24: 0, repeat, or a file. Blank: no limit."),
    key!("kept", "Kept in pauses", Pauses, Switch, Resource: kept, "Whether a paused job still holds it, as with memory."),
];

impl Entry for Resource {
    const KEYS: &[Key<Self>] = RESOURCE;
    const NOUN: &str = "resource";

    fn blank() -> Self {
        Self::priced("", 0.0)
    }
}
