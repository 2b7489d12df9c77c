//! What is said of limits: those that leave no plan, those that have no effect, and deadlines that are missed.

use super::{REPEATABLE, json, run};

/// Three jobs that each take a whole server for three hours.
const ROOM: &str = r#"
objective = "none"
time_unit = "h"
jobs = [
    { id = "a", work = 3, deadline = 8, uses = { gpus = 2 } },
    { id = "b", work = 3, deadline = 8, uses = { gpus = 2 } },
    { id = "c", work = 3, deadline = 8, uses = { gpus = 2 } },
]
tariff.periods = [{ until = 4, price = 0.3 }, { until = 48, price = 0.1 }]
[[machines]]
name = "small"
count = 2
capacity = { gpus = 2 }
"#;

/// All that `solve` says, on one line.
fn said(instance: &str, flags: &str) -> String {
    let (_, out, errors) = run(&format!("solve - {REPEATABLE} {flags}"), instance);
    (errors + &out).split_whitespace().collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn assert_says(instance: &str, flags: &str, words: &str) {
    let said = said(instance, flags);
    assert!(said.contains(words), "{said}");
}

#[test]
fn an_overload_names_the_down_time_beside_it() {
    assert_says(&format!("{ROOM}down = [{{ from = 3, until = 6 }}]"), "", "with \"small\" down from 3 to 6; ease");
    let unrelated = said(&format!("{}down = [{{ from = 20, until = 22 }}]", ROOM.replace("= 8", "= 5")), "");
    assert!(unrelated.contains("infeasible") && !unrelated.contains("down from"), "{unrelated}");
}

#[test]
fn a_resource_that_is_short_or_mistyped_is_named() {
    let short = "job \"a\" needs 3 of \"gpus\", and no machine that it may use has more than 2";
    assert_says(&ROOM.replacen("gpus = 2", "gpus = 3", 1), "", short);
    assert_says(&ROOM.replacen("gpus", "gpu", 1), "", "has no price or capacity; did you mean \"gpus\"?");
    let unused = "no job uses \"gpu\", so its capacity has no effect; did you mean \"gpus\"?";
    assert_says(ROOM, "--set resources.gpu.capacity=1", unused);
    assert!(!said(ROOM, "--set machines.small.capacity.cpus=8").contains("no job uses"));
}

#[test]
fn down_time_that_no_job_can_meet_gets_a_note() {
    let down = |from: u32| said(&format!("{ROOM}down = [{{ from = {from}, until = 30 }}]"), "");
    assert!(down(8).contains("the `down` time of \"small\" from 8 to 30 lies outside every job's window"));
    assert!(!down(7).contains("lies outside"));
    let on = |day: &str| {
        let down = format!("down = [{{ from = {day}T20:00, until = {day}T21:00 }}]");
        said(&format!("origin = 2024-05-30T18:00{ROOM}{down}"), "")
    };
    assert!(
        on("2024-04-30").contains("is over before 2024-05-30 18:00") && !on("2024-05-30").contains("check its date")
    );
}

#[test]
fn what_a_limit_is_worth_names_the_machine_as_the_timetable_does() {
    assert_says(ROOM, "", "\"gpus\" on small m1");
}

#[test]
fn lengths_of_time_have_the_instance_s_unit() {
    let tight = ROOM.replace("deadline = 8", "deadline = 2");
    assert_says(&tight, "", "takes at least 3 h, but");
    assert_says(&tight, "--best-effort", "overdue by 6 h, the least possible");
    assert_says(&tight, "--best-effort --set jobs.weight=2", "overdue by 12 h (weighted)");
}

#[test]
fn a_best_effort_counts_a_running_job_that_will_be_late() {
    let folder = tempfile::tempdir().unwrap();
    let [jobs, log, plan] = ["jobs.toml", "log.csv", "plan.json"].map(|name| folder.path().join(name));
    std::fs::write(&jobs, ROOM.replacen("deadline = 8", "deadline = 3", 1)).unwrap();
    std::fs::write(&log, "id,start,end\na,1,\n").unwrap();
    let input = format!("{} --now 2 --progress {}", jobs.display(), log.display());
    // Without the flag the deadline gives way.
    assert!(json(&format!("solve {input} {REPEATABLE}"))["late"].is_null());

    let late = json(&format!("solve {input} {REPEATABLE} --best-effort"));
    assert!(late["status"] == "late" && late["overdue"] == 1.0 && late["late"] == serde_json::json!(["a"]), "{late}");
    std::fs::write(&plan, late.to_string()).unwrap();
    for command in ["check", "show"] {
        let again = json(&format!("{command} {input} {}", plan.display()));
        assert!(again["valid"] != false && again["overdue"] == 1.0 && again["late"] == late["late"], "{again}");
    }
    assert_eq!(json(&format!("compare {input} {REPEATABLE} -a auto --best-effort"))["results"][0]["overdue"], 1.0);
}

#[test]
fn a_fuse_that_cannot_bind_changes_nothing_with_uncertain_sizes_or_slots() {
    for case in ["sizes-1", "tariff-slots-1", "tariff-makespan-1"] {
        let solve = format!("solve tests/cases/{case}.toml {REPEATABLE}");
        let (free, fused) = (json(&solve), json(&format!("{solve} --set site.max_load=1e9")));
        for key in ["status", "total", "expected", "bound"] {
            assert_eq!(free[key], fused[key], "{case}: {key}");
        }
        // No method keeps a fuse that may bind.
        let (code, _, errors) = run(&format!("{solve} --set site.max_load=0.5"), "");
        assert!(code == 2 && errors.contains("does not handle"), "{case}: {errors}");
    }
}

#[test]
fn an_optional_job_that_can_never_run_gets_a_note() {
    let optional = |flags: &str| said(ROOM, &format!("--set jobs.a.reject=50 --set site.max_load=3 {flags}"));
    let opening = "job \"a\" is left out of every plan: it";
    assert!(optional("--set jobs.a.uses.gpus=16").contains(&format!("{opening} needs 16 of \"gpus\"")));
    assert!(optional("--set jobs.a.power=1200").contains(&format!("{opening} draws at least 1,200")));
    assert!(!optional("--set jobs.a.power=3").contains(opening));
}

#[test]
fn minutes_that_were_read_as_hours_get_a_note() {
    assert_says(ROOM, "--set site.meter=15 --set site.demand_price=1", "`meter` is 15 hours; write \"15m\"");
    assert_says(ROOM, "--set step=15 --set jobs.a.release=1", "on the grid of `step`, which is 15 h");
    assert!(!said(ROOM, "--set step=0.25").contains("for minutes"));
}

#[test]
fn a_mode_that_leaves_its_gpus_blank_gets_a_note() {
    let with = |gpus: &str| {
        let table = format!("job,mode,duration,power (kW),gpus\na,fast,2h,2,4\na,slow,3h,1,{gpus}\nb,,1h,1,\n");
        said(&table, "--set resources.gpus.capacity=4")
    };
    assert!(with("").contains("line 3: this mode is blank under"), "{}", with(""));
    assert!(!with("0").contains("is blank"));
}

/// `render` and `train` cost the same in either order, and the shorter is to go first.
#[test]
fn the_first_example_has_one_timetable_whatever_the_seed() {
    for seed in 0..4 {
        let plan = json(&format!("solve samples/tonight.csv --tariff samples/prices.csv {REPEATABLE} --seed {seed}"));
        let job = |id: &str| plan["jobs"].as_array().unwrap().iter().find(|job| job["id"] == id).unwrap();
        assert!(job("render")["completion"].as_f64() < job("train")["completion"].as_f64(), "seed {seed}");
    }
}

#[test]
fn planning_again_under_a_demand_charge_asks_for_the_peak_so_far() {
    let folder = tempfile::tempdir().unwrap();
    let log = folder.path().join("log.csv");
    std::fs::write(&log, "id,start,end\na,0,3\n").unwrap();
    let flags = format!("--set site.meter=1 --set site.demand_price=1 --now 3 --progress {}", log.display());
    assert_says(ROOM, &flags, "the peak demand that earlier runs have reached is not counted");
    assert!(!said(ROOM, &format!("{flags} --set site.demand_paid=1")).contains("is not counted"));
}

/// The first plan starts the urgent job first, which pushes the large one out of the cheap hour.
#[test]
fn with_no_time_to_search_the_plan_is_no_dearer_than_running_at_once() {
    let instance = r#"
objective = "none"
jobs = [{ id = "large", work = 1, power = 9, deadline = 4 }, { id = "urgent", work = 1, deadline = 3 }]
tariff.periods = [{ until = 1, price = 1 }, { until = 4, price = 5 }]
site.base = 1
site.solar = [{ until = 3, value = 1 }, { until = 4, value = 2 }]
"#;
    let (_, out, _) = run("solve - --time-limit 0 --format json", instance);
    let plan: serde_json::Value = serde_json::from_str(&out).unwrap();
    assert_eq!(plan["total"], 14.0, "{plan}");
}
