//! What the user edits: the instance and its fields, where it is saved, and its unsaved copy.

mod draft;
pub mod field;
mod job_fields;
pub mod listing;
pub mod reconcile;
pub mod recovery;
mod rows;
mod settings;
mod source;
pub mod tables;

pub use draft::{Draft, SMALL};
pub use field::Field;
pub use job_fields::JOB_FIELDS;
pub use rows::{Key, Places, Row, Rows};
pub use settings::SETTINGS;
pub use source::Source;
