//! The steps in which the table of `size-dp` fills, from the state with no job left to the one with all.

use super::steps::VALUE;
use super::table::{Sums, Table};
use crate::algorithm::walkthrough::{self, Emphasis, Entry, Step, Steps, speeds, working};

/// This many of the first states are drawn.
const MOST_STATES: usize = 200;
/// The states that get a step, as shares of those.
const SHOWN: [f64; 4] = [0.0, 0.05, 0.3, 1.0];

/// A state's place: its column is the number of new jobs of the first class, and its row is all else.
struct Place {
    sums: Sums,
    row: String,
    column: usize,
}

fn places(table: &Table) -> Vec<Place> {
    let mut sums: Sums = vec![vec![0; table.queues.len()]; table.classes.len()];
    let place = |state: usize| {
        if state > 0 {
            table.advance(&mut sums);
        }
        let in_queue = |class: usize, queue: usize| {
            sums[class][queue] - queue.checked_sub(1).map_or(0, |before| sums[class][before])
        };
        let queues = (0..sums.len()).flat_map(|class| (0..table.queues.len()).map(move |queue| (class, queue))).skip(1);
        let groups = queues.filter(|&(class, queue)| in_queue(class, queue) > 0);
        let groups: Vec<String> = groups
            .map(|(class, queue)| format!("{} {}", in_queue(class, queue), table.describe(class, queue)))
            .collect();
        let row = if groups.is_empty() { "no others".into() } else { groups.join(", ") };
        Place { sums: sums.clone(), row, column: sums[0][0] }
    };
    (0..table.values.len().min(MOST_STATES)).map(place).collect()
}

fn grid(table: &Table, places: &[Place], current: usize, used: [usize; 2]) -> walkthrough::Table {
    let width = places.iter().map(|place| place.column + 1).max().unwrap_or(0);
    let columns = ["unfinished jobs".into()]
        .into_iter()
        .chain((0..width).map(|count| format!("{count} {}", table.describe(0, 0))));
    let legend = &[(Emphasis::Current, "worked out above"), (Emphasis::Used, "where the turn can lead")];
    let mut grid = walkthrough::Table::new("V: the least expected cost from each state on", columns, legend);
    for (state, place) in places.iter().enumerate() {
        let row = grid.rows.iter().position(|row| row[0].text == place.row).unwrap_or_else(|| {
            grid.add_row(&place.row, vec![Entry::default(); width]);
            grid.rows.len() - 1
        });
        let value = if state <= current { Entry::number(table.values[state]) } else { Entry::text("·") };
        grid.rows[row][1 + place.column] =
            value.marked_if(used.contains(&state), Emphasis::Used).marked_if(state == current, Emphasis::Current);
    }
    grid
}

pub fn add_table(steps: &mut Steps, table: &Table) {
    if table.values.len() < 2 {
        return;
    }
    let places = places(table);
    let mut states = SHOWN.map(|share| ((share * (places.len() - 1) as f64) as usize).max(1)).to_vec();
    states.dedup();
    for state in states {
        let (place, turn) = (&places[state], table.explained(state, &places[state].sums));
        let (job, waiting, speed) = (table.classes[turn.class][0], table.waiting(&place.sums), turn.rate.speed);
        let lead = match state {
            1 => "The table fills from the end, where one job is left".into(),
            _ if state + 1 == table.values.len() => "The last entry is the start, where all jobs are new".into(),
            _ => format!("Entry {state} needs only earlier ones"),
        };
        let which = table.describe(turn.class, turn.queue);
        let text = working!(
            "{lead}. The best turn goes to a job that is {which}, at speed {}; its chance p to end is {}.",
            speed,
            turn.ending
        );
        let [ended, continued, value] = [turn.ended, turn.continued, state].map(|state| table.values[state]);
        let working = working!(
            "V = {} × {} + {} × {} + {} × {} = {}",
            turn.work,
            turn.rate.unit_cost,
            turn.ending,
            ended,
            1.0 - turn.ending,
            continued,
            value
        );
        let step = Step::new(VALUE, text, grid(table, &places, state, [turn.ended, turn.continued]));
        steps.add(step.beside(speeds::curve(steps.instance, job, waiting, speed)).working(working));
    }
}
