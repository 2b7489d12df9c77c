//! `replay`, in each of its formats.

use super::{json, run};

const THREE_NIGHTS: &str = "replay sample:routine --from 2026-04-06 --to 2026-04-09 --iterations 0";

/// Two jobs of a log, on either side of a month's end, and prices that are lowest from 02:00.
fn log_and_prices() -> (tempfile::TempDir, String) {
    let folder = tempfile::tempdir().unwrap();
    let log = "JobID|Submit|Start|Elapsed|Timelimit|AllocCPUS|State\n\
               1|2024-01-31T18:00:00|2024-01-31T19:00:00|00:59:07|01:00:00|4|COMPLETED\n\
               2|2024-02-01T18:00:00|2024-02-01T18:00:00|01:00:00|01:00:00|4|COMPLETED\n";
    let price = |hour: u32| if hour == 2 { 1 } else { 10 + hour };
    let day = |date: &'static str| (0..24).map(move |hour| format!("2024-{date}T{hour:02}:00,{}\n", price(hour)));
    let prices: String = ["01-31", "02-01", "02-02"].into_iter().flat_map(day).collect();
    std::fs::write(folder.path().join("log"), log).unwrap();
    std::fs::write(folder.path().join("prices"), format!("time,EUR/kWh\n{prices}")).unwrap();
    let words =
        format!("{0}/log --tariff {0}/prices --cores 4 --power-per-core 0.25 --slack 12h", folder.path().display());
    (folder, words)
}

#[test]
fn a_log_s_months_sum_to_the_whole_and_its_plan_passes_check() {
    let (folder, input) = log_and_prices();
    let result = json(&format!("replay {input} --plans"));
    let (share, months) = (3547.0 / 3600.0, result["months"].as_array().unwrap());
    assert_eq!((&months[0]["month"], &months[1]["month"]), (&"2024-01".into(), &"2024-02".into()));
    for (policy, bills) in
        [("at_once", [28.0, 28.0]), ("logged", [29.0, 28.0]), ("wattplan", [1.0, 1.0]), ("hindsight", [1.0, 1.0])]
    {
        let found = [&months[0], &months[1], &result].map(|part| part["policies"][policy]["energy"].as_f64().unwrap());
        let right = [share * bills[0], bills[1], share * bills[0] + bills[1]];
        assert!(found.iter().zip(right).all(|(found, right)| (found - right).abs() < 1e-6), "{policy}: {found:?}");
    }
    let plan = folder.path().join("plan.json");
    std::fs::write(&plan, result["plan"].to_string()).unwrap();
    let (code, out, errors) = run(&format!("check {input} {}", plan.display()), "");
    assert_eq!(code, 0, "{out}{errors}");

    assert!(
        run(&format!("replay {input}"), "")
            .1
            .starts_with("wattplan saves 54.59 EUR (96.5%) against the log's own starts")
    );
    assert_eq!(run(&format!("replay {input} -f csv"), "").1.lines().count(), 1 + 2 * 4);
    assert!(run(&format!("solve {input}"), "").2.contains("`wattplan replay` knows only what was known"));
}

#[test]
fn a_routine_is_set_against_a_timer_and_each_varied_value_has_a_result() {
    let (_, picture, _) = run(&format!("{THREE_NIGHTS} -f svg"), "");
    assert!(picture.contains("against a timer") && picture.contains("2026-04, hindsight: "), "{picture}");
    let varied = json(&format!("{THREE_NIGHTS} --vary tariff.vat=0,1"));
    let [plain, taxed] = [0, 1].map(|row| varied["results"][row]["policies"]["at_once"]["energy"].as_f64().unwrap());
    assert!((taxed - 2.0 * plain).abs() < 1e-9 && varied["results"][0]["jobs"] == 3 * 9 + 1, "{varied}");
}

#[test]
fn what_cannot_be_replayed_is_refused_with_the_remedy() {
    for (words, remedy) in [
        ("sample:nightly", "add --tariff FILE"),
        ("sample:routine --now 21:00", "--from and --to"),
        ("sample:routine --plans", "--format json"),
        ("sample:routine --from 2027-01-01", "give more days"),
        ("sample:routine --to 2090-01-01", "choose fewer"),
        ("sample:routine --published soon", "like 13:00"),
    ] {
        let (code, _, errors) = run(&format!("replay {words}"), "");
        assert!(code == 2 && errors.contains(remedy), "{words}: {errors}");
    }
}

#[test]
fn the_headline_says_how_many_jobs_were_left_out() {
    let (_folder, input) = log_and_prices();
    let headline = |flags: &str| run(&format!("replay {input} {flags}"), "").1.replace('\n', " ");
    assert!(!headline("").contains("jobs left out"));
    let worthless = headline("--set jobs.reject=0");
    assert!(worthless.contains(", with 2 of 2 jobs left out"), "{worthless}");
}
