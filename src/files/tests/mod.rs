//! The readers, on small files that each have one quirk of the real ones.

mod editing;
mod instances;
mod logs;
mod prices;
mod properties;
mod tables;

use super::{Loaded, Options};
use crate::model::Spec;

fn load_with(bytes: impl AsRef<[u8]>, options: &Options) -> Result<Loaded, String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(file.path(), bytes).unwrap();
    super::read(file.path(), options).map_err(|error| super::Error { file: None, ..error }.to_string())
}

#[track_caller]
fn spec(bytes: impl AsRef<[u8]>) -> Spec {
    load_with(bytes, &Options::default()).unwrap().instance.to_spec()
}

#[track_caller]
fn notes(bytes: impl AsRef<[u8]>) -> String {
    load_with(bytes, &Options::default()).unwrap().notes.join("\n")
}

#[track_caller]
fn assert_refused(bytes: impl AsRef<[u8]>, words: &str) {
    let message = load_with(bytes, &Options::default()).map(|loaded| loaded.notes).unwrap_err();
    assert!(message.contains(words), "{message}");
}

/// Each job's id, work and release.
fn jobs(spec: &Spec) -> Vec<(&str, f64, f64)> {
    spec.jobs.iter().map(|job| (job.id.as_str(), job.work, job.release)).collect()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    std::io::Write::write_all(&mut encoder, bytes).unwrap();
    encoder.finish().unwrap()
}
