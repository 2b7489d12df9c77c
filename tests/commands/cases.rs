//! Small instances whose optima come from enumeration, HiGHS and Clarabel.

use serde_json::{Map, Value};

use super::{REPEATABLE, json, run};

fn same(found: &Value, right: &Value) -> bool {
    found
        .as_f64()
        .zip(right.as_f64())
        .is_some_and(|(found, right)| (found - right).abs() <= (1e-5 * right.abs()).max(1e-6))
}

fn check_case(name: &str, expected: &Value) {
    let file = format!("tests/cases/{name}.toml");
    // A site's proof takes more slices, and ends as soon as it is done.
    let is_room = name.starts_with("room");
    let effort = if name.starts_with("site") || is_room { REPEATABLE.replace("40", "400") } else { REPEATABLE.into() };
    let solve = |flags: &str| json(&format!("solve {file} {effort} {flags}"));
    let expect = |found: &Value, key: &str| {
        assert!(same(found, &expected[key]), "{name}: {key} is {found}, not {}", expected[key])
    };
    let plan = solve("");
    if expected["infeasible"] == true {
        return assert!(plan["status"] == "infeasible" && plan["reason"].is_string(), "{name}");
    }
    assert_eq!(run(&format!("check {file} -"), &plan.to_string()).0, 0, "{name}");
    if expected["expected"].is_number() {
        return expect(&plan["expected"], "expected");
    }
    if let Some(most) = expected["at_most"].as_f64() {
        return assert!(plan["total"].as_f64().is_some_and(|total| total <= most + 1e-6), "{name}");
    }
    expect(&plan["total"], "optimum");
    assert!(!is_room || plan["status"] == "optimal", "{name}: the bound is {}", plan["bound"]);
    if expected["interval_lp"].is_number() {
        expect(&solve("--algorithm saias --param epsilon=0.1")["lp_value"], "interval_lp");
    }
    if expected["in_file_order"].is_number() {
        let ids: Vec<&str> = plan["jobs"].as_array().unwrap().iter().map(|job| job["id"].as_str().unwrap()).collect();
        expect(&solve(&format!("--algorithm tariff-dp --order {}", ids.join(",")))["total"], "in_file_order");
    }
    if expected["service_limit"].is_number() {
        expect(&solve(&format!("--service-limit {}", expected["service_limit"]))["energy"], "least_energy");
    }
    if let Some(right) = expected["front"].as_array() {
        expect(&solve(&format!("--energy-budget {}", expected["energy_budget"]))["service"], "least_service");
        let front = json(&format!("front {file} --points 1000 {REPEATABLE}"));
        let points = front["points"].as_array().unwrap();
        let agrees =
            |(point, right): (&Value, &Value)| same(&point["energy"], &right[0]) && same(&point["service"], &right[1]);
        assert!(points.len() == right.len() && points.iter().zip(right).all(agrees), "{name}: the front differs");
    }
    check_claims(
        name,
        &json(&format!("compare {file} --threads 1 --iterations 2 --time-limit 0.2")),
        &expected["optimum"],
    );
}

/// However far each algorithm got in the time, what it claims is true.
fn check_claims(name: &str, comparison: &Value, optimum: &Value) {
    let at_most = |value: &Value, factor: f64| {
        let most = factor * optimum.as_f64().unwrap();
        value.as_f64().is_none_or(|value| value <= most || same(&value.into(), &most.into()))
    };
    for result in comparison["results"].as_array().unwrap() {
        let is_withheld = result["reason"].as_str().is_some_and(|reason| reason.contains("failed the check"));
        let is_true = result["status"] != "infeasible"
            && at_most(&result["bound"], 1.0)
            && (result["status"] != "optimal" || same(&result["total"], optimum))
            && result["guarantee"].as_f64().is_none_or(|guarantee| at_most(&result["total"], guarantee));
        assert!(is_true && !is_withheld, "{name}: {result}");
    }
}

fn check_family(family: &str) {
    let cases: Map<String, Value> = serde_json::from_str(include_str!("../cases/expected.json")).unwrap();
    let own: Vec<_> = cases.iter().filter(|(name, _)| name.starts_with(family)).collect();
    assert!(!own.is_empty());
    own.into_iter().for_each(|(name, expected)| check_case(name, expected));
}

macro_rules! families {
    ($($family:ident)+) => {
        $(#[test]
        fn $family() {
            check_family(stringify!($family));
        })+
    };
}

families!(completion continuous deadline flow front immediate mixing parallel penalty resources room site sizes tardiness tariff windows);
