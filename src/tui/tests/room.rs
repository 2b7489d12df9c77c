use super::Planner;

/// The fuse lets only one job into the cheap hour, and the best plan is the only one of its cost.
pub const ROOM: &str = r#"
objective = "none"
time_unit = "h"
origin = 2025-03-11T18:00:00+01:00
step = 1
jobs = [
    { id = "train", work = 1, energy = 8, uses.cores = 6, command = "./train" },
    { id = "index", work = 1, energy = 4, uses.cores = 2, command = "./index" },
]
machine.count = inf
resources.cores.capacity = 8
site.max_load = 10
tariff.currency = "EUR"
tariff.periods = [{ until = 1, price = 0.5 }, { until = 2, price = 0.25 }, { until = 3, price = 0.1 }]
"#;

fn room() -> Planner {
    Planner::with_file("room.toml", ROOM)
}

#[test]
fn a_room_shows_its_bill_its_limits_and_what_they_cost() {
    let mut planner = room();
    planner.shows("bill 1.80 EUR").shows("optimal").shows("of 8").shows("of 10");
    planner.shows("train runs 20:00 to 21:00").shows("waits for a cheaper hour");
    planner.press("Down").shows("index runs 19:00 to 20:00");
}

#[test]
fn a_larger_fuse_lets_both_jobs_into_the_cheap_hour_and_is_saved() {
    let mut planner = room();
    planner.press("m").go_to("site.max_load").press("Enter Ctrl-U").enter("12").press("Esc");
    planner.shows("bill 1.20 EUR").press("Ctrl-S");
    assert!(planner.read("room.toml").contains("site.max_load = 12"));
    planner.press("u").shows("bill 1.80 EUR");
}

#[test]
fn planning_again_starts_nothing_before_now() {
    let mut planner = room();
    planner.press("m").go_to("site.max_load").press("Enter Ctrl-U").enter("12").press("Esc");
    planner.press("P Enter Ctrl-U").enter("20:00").press("Down Down Enter").shows("Planning again");
    assert_eq!(planner.job("train").release, 2.0);
    planner.shows("bill 1.20 EUR");
}

#[test]
fn the_plan_is_exported_as_a_script() {
    let mut planner = room();
    planner.press("x Down Down Down Down Enter Ctrl-U").enter_path("run.sh");
    let script = planner.read("run.sh");
    assert!(script.starts_with("#!") && script.contains("./train") && script.contains("./index"), "{script}");
}

#[test]
fn a_job_whose_run_time_varies_shows_how_late_it_may_end() {
    let mut planner = Planner::with_file("room.toml", &ROOM.replace("energy = 4", "energy = 4, spread = 0.3"));
    planner.press("Down").shows("may end this late");
    room().press("Down").hides("may end this late");
}

#[test]
fn a_price_file_on_a_new_instance_bills_no_made_up_speed() {
    let mut planner = Planner::with_file("jobs.csv", "id,work\nonly,1\n");
    let prices = "start,price (EUR/kWh)\n2025-01-01T00:00Z,0.3\n2025-01-01T01:00Z,0.1\n2025-01-01T02:00Z,0.2\n";
    std::fs::write(planner.path("prices.csv"), prices).unwrap();
    planner.press("A").enter_path("prices.csv").shows("bill 0.10 EUR");
    planner.press("Ctrl-N n a Enter Enter Enter A").enter_path("prices.csv").shows("bill 0.10 EUR").hides("dearer");
    // Speeds that the user has stated stay.
    planner.press("u m").go_to("machine.speeds").press("Enter").enter("1, 3").press("Esc A").enter_path("prices.csv");
    assert_eq!(planner.spec().machines[0].speeds, crate::model::Speeds::Listed(vec![1.0, 3.0]));
}

#[test]
fn the_saving_is_over_the_jobs_that_run() {
    let mut planner = Planner::with_file("room.toml", &ROOM.replace("energy = 4", "energy = 4, reject = 0.1"));
    planner.shows("bill 0.80 EUR").shows("saves 3.20 (80%)");
}

#[test]
fn under_a_tariff_the_help_speaks_of_the_bill() {
    room().press("Tab Tab ?").shows("Show the plan with a lower bill").hides("less energy");
    Planner::with_file("jobs.csv", "id,work\nonly,1\n").press("Tab Tab ?").shows("Show the plan with less energy");
}
