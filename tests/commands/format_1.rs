//! Format 1 is a promise: these fixtures never change.

use serde_json::Value;

use super::{REPEATABLE, json, run};

const INSTANCE: &str = "tests/fixtures/instance-format-1.toml";
const PLAN: &str = include_str!("../fixtures/plan-format-1.json");

#[test]
fn the_frozen_plan_keeps_its_costs_also_after_conversion() {
    let converted = run(&format!("convert {INSTANCE}"), "").1;
    let valid = "valid plan\ntotal 32: service 5, energy 44, fees 5\n";
    assert_eq!(run(&format!("check {INSTANCE} -"), PLAN).1, valid);
    assert_eq!(run("check - tests/fixtures/plan-format-1.json", &converted).1, valid);
}

#[test]
fn a_plan_still_has_every_key_of_the_frozen_one() {
    let (frozen, fresh): (Value, Value) =
        (serde_json::from_str(PLAN).unwrap(), json(&format!("solve {INSTANCE} {REPEATABLE}")));
    for place in ["", "/jobs/0", "/jobs/0/runs/0"] {
        for (key, value) in frozen.pointer(place).unwrap().as_object().unwrap() {
            let found = &fresh.pointer(place).unwrap()[key];
            assert_eq!(std::mem::discriminant(found), std::mem::discriminant(value), "{place}/{key}");
        }
    }
}

#[test]
fn a_plan_that_breaks_a_rule_or_misstates_a_cost_fails_the_check() {
    for (from, to, words) in
        [("\"start\": 3.0", "\"start\": 2.5", "closed period"), ("44.0", "40.0", "not the stated 40")]
    {
        let (code, out, _) = run(&format!("check {INSTANCE} -"), &PLAN.replace(from, to));
        assert!(code == 1 && out.contains(words), "{out}");
    }
}
