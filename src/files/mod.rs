//! One reader or writer for each format, over one decoder.

mod atomic;
mod cells;
pub mod clock;
pub mod csv;
mod decode;
mod detect;
mod error;
mod instance;
mod jobs;
pub mod json;
mod limits;
mod load;
mod notes;
mod options;
mod prices;
mod sacct;
pub mod safe;
mod server_day;
mod swf;
mod table;
mod tardiness;
#[cfg(test)]
mod tests;
mod window;
mod workflow;

pub use atomic::write_atomically;
pub use cells::{DateOrder, Decimal};
pub use decode::read_bytes;
pub use error::{Error, suggestion};
pub use instance::{edited_toml, to_toml, write_tariff_toml, write_toml};
pub use jobs::TypedTimes;
pub use load::{Loaded, attach_prices, pasted_jobs, read, read_text, unweighted_waiting};
pub use notes::counted;
use options::Context;
pub use options::{Ignored, Options};

use crate::model::{Spec, limits::JOBS};

/// What a reader made of a file, before the options and validation.
#[derive(Debug, Default)]
struct Draft {
    spec: Spec,
    notes: Vec<String>,
    /// Each job's line, where the format has lines.
    lines: Vec<usize>,
    has_machine: bool,
    has_weights: bool,
    /// A log of past jobs, which may be replayed on another day.
    is_history: bool,
    /// How many the file holds, where it can hold several.
    instances: usize,
}

impl Draft {
    fn count_job(&mut self, line: usize) -> error::Result<()> {
        self.lines.push(line);
        if self.lines.len() > JOBS { Err(Error::at(line, too_many_jobs())) } else { Ok(()) }
    }
}

fn too_many_jobs() -> String {
    format!("there are more jobs than the limit of {JOBS}; split the file")
}
