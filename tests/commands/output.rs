//! Exit codes, formats, and what may never reach a terminal, a spreadsheet or a browser.

use std::io::Read;
use std::process::{Command, Stdio};

use super::{REPEATABLE, run, wattplan};

const HOSTILE: &str = r#"
name = "\u001b[2J<b>"
machine.speeds = [1, 2]
jobs = [{ id = "=1+1", work = 9 }, { id = "<script>\u001b]0;x\u0007\u009b", work = 9, after = ["=1+1"] }]
"#;

#[test]
fn names_stay_text_in_every_format_of_every_command() {
    for (command, format) in ["solve", "front", "compare"]
        .into_iter()
        .flat_map(|own| ["text", "json", "csv", "svg"].map(|format| (own, format)))
    {
        let (code, out, errors) = run(&format!("{command} - --format {format} {REPEATABLE}"), HOSTILE);
        let is_inert = |text: &str| text.chars().all(|letter| letter == '\n' || !letter.is_control());
        assert!(
            code == 0 && !out.is_empty() && is_inert(&out) && is_inert(&errors),
            "{command} {format}: {out}{errors}"
        );
        assert!(format != "svg" || !(out.contains("<script") || out.contains("<b>")));
        assert!(format != "csv" || out.split(['\n', ',']).all(|cell| !cell.starts_with('=')));
    }
}

#[test]
fn every_sample_is_solved_and_drawn() {
    for line in run("samples", "").1.lines() {
        let name = line.split(' ').next().unwrap();
        let (code, out, errors) = run(&format!("solve sample:{name} --ascii --iterations 2 --time-limit inf"), "");
        assert!(code == 0 && out.is_ascii() && out.contains("\nm0 ") && out.contains("total"), "{name}: {out}{errors}");
    }
}

#[test]
fn bad_usage_exits_with_2_and_a_remedy() {
    for (words, remedy) in [
        ("", "wattplan solve"),
        ("solve missing.toml", "check the path"),
        ("solve sample:nighty", "did you mean `nightly`"),
        ("solve sample:nightly --algorithm yds", "yds "),
        ("solve sample:nightly --param epsilon=0.1", "no parameter epsilon"),
        ("solve sample:nightly --set machine.cuont=2", "did you mean `count`"),
        ("solve sample:nightly --order fetch", "list every job"),
        ("slove jobs.csv", "did you mean `solve`"),
        ("solve sample:nightly -o plan.PNG", ".svg"),
        ("convert sample:nightly -o jobs.xlsx", ".csv"),
        ("front sample:nightly --plans", "--format json"),
        ("solve samples/nightly.toml --output samples/nightly.toml", "overwrite the input"),
    ] {
        let (code, out, errors) = run(words, "");
        assert!(code == 2 && out.is_empty() && errors.contains(remedy), "{words}: {errors}");
    }
}

#[test]
fn without_a_plan_the_exit_code_is_1_and_an_old_chart_is_kept() {
    let folder = tempfile::tempdir().unwrap();
    let chart = folder.path().join("plan.svg");
    std::fs::write(&chart, "old").unwrap();
    let impossible = "jobs = [{ id = 'a', work = 4, deadline = 1 }]";
    wattplan("solve - --output").arg(&chart).write_stdin(impossible).assert().code(1);
    assert_eq!(std::fs::read_to_string(chart).unwrap(), "old");
}

#[test]
fn a_table_and_a_price_file_make_a_plan_in_the_cheap_hour() {
    let folder = tempfile::tempdir().unwrap();
    let prices = "time;EUR/MWh\n13.05.2024 20:00;300\n13.05.2024 21:00;-12,5\n13.05.2024 22:00;90\n";
    std::fs::write(folder.path().join("prices.csv"), prices).unwrap();
    let mut solve = wattplan(&format!(
        "solve - --tariff prices.csv --set objective=none --set machine.speeds=1 -f csv {REPEATABLE}"
    ));
    let out =
        solve.current_dir(folder.path()).write_stdin("task,duration,power (kW)\nwash,60m,8\n").output().unwrap().stdout;
    let row = "wash,0,1.0,2.0,1.0,0,-0.1,0.0,run,2024-05-13T21:00:00,2024-05-13T22:00:00";
    assert_eq!(String::from_utf8(out).unwrap().lines().nth(1), Some(row));
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let mut generate = Command::new(env!("CARGO_BIN_EXE_wattplan"));
    let mut child =
        generate.args(["generate", "--jobs", "50000"]).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    let done = child.wait_with_output().unwrap();
    assert!(done.status.success() && done.stderr.is_empty());
}

#[test]
fn the_completions_and_the_man_page_know_the_commands() {
    for words in ["completions bash", "completions zsh", "completions fish", "man"] {
        let (code, out, _) = run(words, "");
        assert!(code == 0 && out.contains("compare"), "{words}");
    }
}
