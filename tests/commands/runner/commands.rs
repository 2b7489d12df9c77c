//! What the commands refuse, and what they say.

use std::os::unix::fs::PermissionsExt;

use super::*;

#[test]
fn a_bad_job_is_refused_at_once_with_the_cause() {
    let bench = Bench::new();
    let _runner = bench.start("--cores 4 --set resources.gpus.capacity=1 --set site.max_load=5");
    bench.add("--id later --from 1h", "true");
    bench.add("--id bad", "false");
    bench.once("bad", "failed");
    let refusals = [
        ("--by 2020-01-01T07:00 -- true", "2020-01-01 07:00, which has passed"),
        ("--by soon -- true", "--by \"soon\": write it like 07:00"),
        ("--by 7 -- true", "--by \"7\": write it like 07:00"),
        ("--from 3h --by +0s -- true", "not after --from"),
        ("--takes 3 -- true", "write it like 45s"),
        ("--after latr -- true", "did you mean `later`?"),
        ("--after bad -- true", "has ended as failed"),
        ("--after later --every day -- true", "can only wait for another that does"),
        ("--cores 5 -- true", "it needs 5 cores, and the runner has 4"),
        ("--uses gpus=2 -- true", "it needs 2 gpus, and the runner has 1"),
        ("--uses tpus=1 -- true", "the runner has no \"tpus\""),
        ("--uses gpus -- true", "--uses"),
        ("--power 6 -- true", "never leave room for it: it draws more than `site.max_load` leaves"),
        ("--power=-1 -- true", "negative"),
        ("--id later -- true", "there is a job \"later\" already"),
        ("--every fortnight -- true", "is not a day"),
        ("--every day --by 2030-01-01 -- true", "with --every, --by is like"),
        ("-- no-such-program", "there is no program"),
    ];
    for (flags, cause) in refusals {
        let (code, out, errors) = bench.call(&format!("add {flags}"), &[]);
        assert!(code == 2 && out.is_empty() && errors.contains(cause), "{flags}: {errors}");
    }
    assert_eq!(bench.jobs().len(), 2);
}

#[test]
fn what_cannot_be_run_is_refused_before_any_job_starts() {
    let bench = Bench::new();
    bench.write("jobs.csv", "id,duration,command\na,1s,touch ran\nb,1s,\n");
    bench.prices(&[1.0; 5]);
    let refusals = [
        ("jobs.csv", "job \"b\" has no `command`"),
        ("prices.csv", "give it as --tariff prices.csv"),
        ("-", "a pipe"),
        ("--now 18:00", "--now is for one plan"),
        ("--tariff missing.csv", "missing.csv"),
        ("--tariff awattar:XX:1", "write it like"),
    ];
    for (flags, cause) in refusals {
        let (code, _, errors) = bench.call(&format!("run {flags}"), &[]);
        assert!(code == 2 && errors.contains(cause), "{flags}: {errors}");
    }
    assert!(!bench.path("ran").exists());
}

#[test]
fn a_job_is_kept_without_a_runner_and_its_time_is_learnt() {
    let bench = Bench::new();
    assert!(bench.jobs().is_empty() && !bench.path("wattplan").exists());
    let (code, out, errors) = bench.call("add -- true", &[]);
    assert!(
        code == 0 && out == "true-1 is kept\n" && errors.contains("`wattplan run") && errors.contains("for 1h"),
        "{errors}"
    );
    let _runner = bench.start("");
    for number in 1..=3 {
        bench.once(&format!("true-{number}"), "done");
        assert_eq!(bench.call("add -- true", &[]).2.contains("the mean of its last 3 runs"), number == 3);
    }
}

#[test]
fn status_lists_the_latest_of_a_long_history_unless_all_are_asked_for() {
    let bench = Bench::new();
    bench.add("--id job", "true");
    bench.says("cancel job", &[]);
    let columns = "source, job, unit, arrived, release, state, attempts, progress";
    let copies = format!(
        "WITH RECURSIVE copies (copy) AS (VALUES (1) UNION ALL SELECT copy + 1 FROM copies WHERE copy < 1200)
         INSERT INTO jobs (id, ended, {columns}) SELECT id, ended - copy, {columns} FROM jobs, copies"
    );
    rusqlite::Connection::open(bench.path("wattplan/state.db")).unwrap().execute_batch(&copies).unwrap();
    for (flag, count, all) in [("", 1000, false), ("--all", 1201, true)] {
        let status: Value = serde_json::from_str(&bench.says(&format!("status --format json {flag}"), &[])).unwrap();
        assert_eq!((status["jobs"].as_array().unwrap().len(), &status["all"]), (count, &all.into()));
    }
    assert_eq!(bench.says("status", &[]).matches("cancelled").count(), 10);
}

#[test]
fn the_state_is_private_and_a_newer_format_is_refused() {
    let mut bench = Bench::new();
    bench.variables.push(("SECRET", "open sesame".into()));
    bench.add("--id job", "true");
    let state = bench.path("wattplan");
    assert_eq!(state.metadata().unwrap().permissions().mode() & 0o777, 0o700);
    let runner = bench.start("");
    bench.once("job", "done");
    runner.signal(Signal::TERM);
    bench.exit_code(runner);
    let database = fs::read(state.join("state.db")).unwrap();
    assert!(!String::from_utf8_lossy(&database).contains("open sesame") && !state.join("state.db-wal").exists());

    fs::set_permissions(&state, fs::Permissions::from_mode(0o777)).unwrap();
    let refuses = |cause: &str| {
        for words in ["run", "status", "add -- true", "log job", "cancel job"] {
            let (code, _, errors) = bench.call(words, &[]);
            assert!(code == 2 && errors.contains(cause), "{words}: {errors}");
        }
    };
    refuses("open to other users");
    fs::set_permissions(&state, fs::Permissions::from_mode(0o700)).unwrap();
    rusqlite::Connection::open(state.join("state.db")).unwrap().pragma_update(None, "user_version", 2).unwrap();
    refuses("it has format 2");
    fs::write(state.join("state.db"), [b'x'; 4096]).unwrap();
    refuses("not a database");
}

#[test]
fn the_help_opens_with_the_purpose_and_lists_each_command_once_under_a_task() {
    let help = Bench::new().says("--help", &[]);
    assert!(help.starts_with("Runs batch jobs when electricity is cheap"));
    let heading_of = |name: &str| {
        let places: Vec<usize> = help.match_indices(&format!("\n  {name} ")).map(|(place, _)| place).collect();
        assert_eq!(places.len(), 1, "{name}");
        help[..places[0]].lines().rfind(|line| !line.starts_with(' ')).unwrap()
    };
    assert_eq!(
        ["add", "solve", "walk"].map(heading_of),
        ["Run jobs:", "Plan, and see what it saves:", "Study algorithms:"]
    );
    assert!(!help.contains("supervise"));
}

#[test]
fn a_recurring_job_that_is_days_off_cannot_be_started_yet() {
    let bench = Bench::new();
    let _runner = bench.start("");
    let day = (Timestamp::now() + jiff::SignedDuration::from_hours(5 * 24)).strftime("%a").to_string();
    bench.add(&format!("--id weekly --every {day} --from 12:00 --takes 1m"), "true");
    let (code, _, errors) = bench.call("start weekly", &[]);
    assert!(code == 2 && errors.contains("too far off to be queued yet"), "{errors}");
}
