//! The commands, run as a user's script would run them.

mod cases;
mod format_1;
mod inputs;
mod limits;
mod output;
mod replay;
mod runner;
mod scripts;
mod sources;
mod stress;
mod studies;
mod workbench;

use assert_cmd::Command;
use serde_json::Value;

/// Words are split at spaces, and paths are from the crate's root.
fn wattplan(words: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_wattplan"));
    command.args(words.split(' ').filter(|word| !word.is_empty())).current_dir(env!("CARGO_MANIFEST_DIR"));
    command
}

/// The exit code, standard output and standard error.
fn run(words: &str, input: &str) -> (i32, String, String) {
    let done = wattplan(words).write_stdin(input).output().unwrap();
    let text = |bytes: Vec<u8>| String::from_utf8(bytes).unwrap();
    (done.status.code().unwrap(), text(done.stdout), text(done.stderr))
}

#[track_caller]
fn json(words: &str) -> Value {
    let (code, out, errors) = run(&format!("{words} --format json"), "");
    assert!(code <= 1, "{words}: exit {code}: {errors}");
    serde_json::from_str(&out).unwrap()
}

/// No clock takes part, so a busy machine finds the same plan.
const REPEATABLE: &str = "--threads 1 --iterations 40 --time-limit inf";
