//! One reader or writer for each format, over one decoder.

mod atomic;
pub mod clock;
mod decode;
mod error;
mod instance;
pub mod json;
mod limits;
mod load;
pub mod safe;
mod server_day;

pub use atomic::write_atomically;
pub use error::{Error, suggestion};
pub use instance::{to_toml, write_toml};
pub use load::{Ignored, Loaded, Options, adjust, read, read_text};

use crate::model::Spec;

/// What an importer made of a file, before the options and validation.
#[derive(Debug, Default)]
struct Draft {
    spec: Spec,
    notes: Vec<String>,
    /// Each job's line, where the format has lines.
    lines: Vec<usize>,
    has_machine: bool,
}

fn too_many_jobs() -> String {
    format!("there are more jobs than the limit of {}; split the file", crate::model::limits::JOBS)
}
