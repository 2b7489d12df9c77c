//! Every algorithm, walked through.

use super::*;
use crate::algorithm::walkthrough::{Axis, Diagram, Emphasis, Graph, Picture, Step, Trace, Walkthrough};
use crate::algorithm::{Request, solve};
use crate::chart::walk;
use crate::control::Control;
use crate::files::Options;
use crate::model::number::readable;
use crate::model::{Instance, Status};
use crate::samples;
use crate::testkit::arithmetic;

fn repeatable() -> Request {
    Request { threads: Some(1), iterations: Some(10), ..Request::default() }
}

fn sample_of(name: &str) -> Instance {
    samples::for_algorithm(name).unwrap().load(&Options::default()).unwrap().instance
}

fn walked(name: &str, instance: &Instance) -> Walkthrough {
    named_for_walk(name).unwrap().walkthrough(instance, &repeatable(), &Control::unlimited()).unwrap()
}

fn on_sample(name: &str) -> Walkthrough {
    walked(name, &sample_of(name))
}

/// The workings of all steps on an algorithm's sample.
fn workings(name: &str) -> Vec<String> {
    on_sample(name).steps.into_iter().flat_map(|step| step.workings).collect()
}

fn draw_all(about: &str, instance: &Instance, walkthrough: &Walkthrough) {
    for (index, step) in walkthrough.steps.iter().enumerate() {
        let slide = walk::slide(instance, "", walkthrough, index, &Default::default());
        assert!(!slide.contains("NaN"), "{about}: {} {:?}", step.text, step.workings);
        [(76, 20), (156, 44), (3, 1)].into_iter().for_each(|size| _ = walk::screen(instance, walkthrough, index, size));
    }
}

/// Works out every step's arithmetic again. Returns how many relations that checked, or the first that is false.
fn checked(walkthrough: &Walkthrough) -> Result<usize, String> {
    let lesson = walkthrough.lesson;
    assert!(walkthrough.steps.iter().all(|step| step.line == lesson.goal || lesson.method.contains(&step.line)));
    let check = |working: &String| match working.contains("NaN") {
        true => Err(working.clone()),
        false => arithmetic::check(working).map_err(|fault| format!("{fault} in {working:?}")),
    };
    walkthrough.steps.iter().flat_map(|step| &step.workings).map(check).sum()
}

#[test]
fn every_algorithm_walks_through_its_sample_to_its_own_plan() {
    for &algorithm in ALL.iter().chain(SLEEP_RULES) {
        let (name, control) = (algorithm.name(), Control::unlimited());
        let instance = samples::for_algorithm(name).expect(name).load(&Options::default()).unwrap().instance;
        let solution = solve(&instance, algorithm, &repeatable(), &control).unwrap();
        let walkthrough = algorithm.walkthrough(&instance, &repeatable(), &control).expect(name);
        let mut texts: Vec<&str> = walkthrough.steps.iter().map(|step| &*step.text).collect();
        texts.dedup();
        assert!(texts.len() >= 3 && texts.len() == walkthrough.steps.len(), "{name}: {texts:?}");
        let last = walkthrough.steps.iter().rfind(|step| step.plan.is_some()).expect(name);
        let (plan, costs) = solution.plan.expect(name);
        // `exact` goes by the clock, and so may come to another of several optima.
        assert!(algorithm.uses_all_its_time() || last.plan.as_ref().unwrap().0 == plan, "{name}");
        assert!(last.text.contains(&format!("The total is {}", readable(costs.total))), "{name}: {}", last.text);
        let is_proven = solution.status == Status::Optimal && solution.expected.is_none();
        assert_eq!(last.text.contains("which is optimal"), is_proven, "{name}: {}", last.text);
        assert!(is_proven || !texts.iter().any(|text| text.contains("proves the plan optimal")), "{name}");
        draw_all(name, &instance, &walkthrough);
        assert!(checked(&walkthrough).expect(name) >= 3, "{name} shows too few numbers");
        assert!(!walkthrough.steps[0].text.contains("nothing is promised"), "{name} is outside its theorem");
        for (index, step) in walkthrough.steps.iter().enumerate().filter(|_| name != "auto") {
            // At 80 x 24 the opening's words are in view, and each later step's first picture. The steps of `auto` vary.
            let first = Step { pictures: step.pictures[..index.min(1)].into(), ..step.clone() };
            let mut alone = walkthrough.clone();
            alone.steps[index] = first;
            let screen = walk::screen(&instance, &alone, index, (76, 20));
            assert!(
                !step.workings.is_empty() && screen.head.height() + screen.body.height() <= 20,
                "{name}, step {index}"
            );
        }
    }
}

#[test]
fn the_densest_interval_comes_first() {
    let steps = on_sample("yds").steps;
    assert_eq!(
        steps[1].text,
        "The densest interval is 9 to 11: 4 of work for alarm, in 2 of free time. That takes speed 2."
    );
}

#[test]
fn odd_instances_are_walked_wherever_they_are_solved() {
    let mut faults = Vec::new();
    for seed in 0..300 {
        let mut spec = crate::papers::tests::spec(seed);
        // None or one job, too.
        spec.jobs.truncate(if seed % 7 < 2 { seed as usize % 7 } else { usize::MAX });
        let Ok(instance) = Instance::new(spec) else { continue };
        for &algorithm in ALL.iter().filter(|one| !one.uses_all_its_time() && one.applies(&instance).is_ok()) {
            let (request, control) = (Request { iterations: Some(1), ..repeatable() }, Control::unlimited());
            let about = format!("{}, seed {seed}", algorithm.name());
            match algorithm.walkthrough(&instance, &request, &control) {
                Ok(walkthrough) => {
                    faults.extend(checked(&walkthrough).err().map(|fault| format!("{about}: {fault}")));
                    // Drawing takes most of the time. The first 42 seeds have every family with no job and with one.
                    if seed < 42 {
                        draw_all(&about, &instance, &walkthrough);
                    }
                }
                Err(reason) => {
                    assert!(algorithm.solve(&instance, &request, &control).plan.is_none(), "{about}: {reason}")
                }
            }
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn each_sample_shows_what_sets_its_algorithm_apart() {
    let (saias, has) = (on_sample("saias"), |name: &str, words: &str| {
        on_sample(name).steps.iter().any(|step| step.text.contains(words))
    });
    assert_eq!(saias.alpha(), Some(2f64.sqrt() - 1.0));
    assert!(saias.steps.iter().any(|step| step.line.starts_with("alpha-speed") && step.workings[0].contains(" + ")));
    let takes_back = |picture: &Picture| matches!(picture, Picture::Network(network) if network.edges.iter().any(|edge| edge.emphasis == Emphasis::Dropped));
    assert!(on_sample("immediate").steps.iter().flat_map(|step| &step.pictures).any(takes_back));
    assert!(
        has("exact", "has a rival")
            && has("exact", "cannot beat U")
            && has("ip-time", "The tree is closed")
            && has("ip-time", "splits")
    );
    let totals = ["tariff-ptas", "tariff-dp", "tariff-universal"]
        .map(|name| on_sample(name).steps.last().unwrap().plan.as_ref().unwrap().1.total);
    assert!(totals[0] < totals[1] && totals[1] < totals[2], "{totals:?}");
    // The plain table comes to the total of the solver, which carries straight pieces.
    assert!(
        on_sample("tariff-dp")
            .steps
            .iter()
            .flat_map(|step| &step.workings)
            .any(|line| line.contains("V(") && line.ends_with(&format!("= {}", totals[1])))
    );
}

#[test]
fn bkp_counts_exactly_the_windows_inside_its_interval() {
    let (instance, mut seen) = (samples::for_algorithm("bkp").unwrap().load(&Options::default()).unwrap().instance, 0);
    for step in on_sample("bkp").steps {
        let Picture::Diagram(diagram) = &step.pictures[0] else { continue };
        let Some((now, (_, stretches))) = diagram.now.zip(diagram.highlight.clone()) else { continue };
        let (from, to) = stretches[0];
        let inside = instance
            .jobs()
            .iter()
            .filter(|job| from - 1e-9 <= job.release && job.release <= now && job.deadline <= Some(to + 1e-9));
        let speed = std::f64::consts::E * inside.map(|job| job.work).sum::<f64>() / (to - from);
        assert!(
            step.workings[0].contains(&format!("= {};", crate::algorithm::walkthrough::brief(speed))),
            "{:?}",
            step.workings
        );
        seen += 1;
    }
    assert_eq!(seen, instance.jobs().len());
}

#[test]
fn the_opening_shows_the_whole_instance_even_on_a_small_screen() {
    for (name, words) in [
        ("saias", "clean, join"),
        ("saias", "speeds 1, 1.5, 2, 3"),
        ("saira", "to the power 2"),
        ("yds", "┃ deadline"),
        ("size-dp", "15% of jobs"),
        ("sparsity", "45% of jobs"),
        ("lower-envelope", "1,300"),
    ] {
        let text = walk::screen(&sample_of(name), &on_sample(name), 0, (76, 20)).body.lines().join("\n");
        assert!(text.contains(words) && !text.contains("work 0"), "{name}:\n{text}");
    }
    let Picture::Diagram(diagram) = &on_sample("tariff-dp").steps[0].pictures[0] else { panic!("no diagram") };
    assert_eq!(diagram.axis.to, 16.0, "the whole tariff is in view");
}

#[test]
fn the_opening_gives_no_exponent_for_points_that_state_their_power() {
    assert_eq!(walked("ratio", &sample_of("lower-envelope")).steps[0].workings, ["price = 0.02; speeds 1, 1.4"]);
}

#[test]
fn the_terms_of_what_a_job_pays_in_the_lp_stand_in_the_table() {
    for name in ["saias", "saira"] {
        let steps = on_sample(name).steps;
        let step = steps.iter().find(|step| step.workings[0].contains(" pays: ")).unwrap();
        let Picture::Table(table) = &step.pictures[0] else { panic!("{name} has no table") };
        let marked = table.rows.iter().flatten().filter(|entry| entry.emphasis == Emphasis::Current);
        let terms = marked.map(|entry| &*entry.text).collect::<Vec<_>>().join(" + ");
        assert!(step.workings[0].contains(&format!("pays: {terms} = ")), "{name}: {terms}");
        assert_eq!(step.text.contains("speed of its own"), name == "saias");
    }
}

#[test]
fn an_augmenting_path_names_the_jobs_whose_arcs_it_takes_back() {
    let path = "path 0 → 1 → search → 4 → back to login → 3 → cart → 6 → back to pay → end";
    assert!(workings("immediate").contains(&path.into()), "{:?}", workings("immediate"));
}

#[test]
fn online_says_why_a_job_that_has_arrived_does_not_count() {
    let held: Vec<String> = workings("online").into_iter().filter(|line| line.starts_with("not at hand")).collect();
    assert!(held.len() == 2 && held.iter().all(|line| line.ends_with(": report")), "{held:?}");
}

#[test]
fn the_knapsacks_that_are_shown_are_those_that_make_the_order() {
    let budget = |step: &Step| Some(step.text.strip_prefix("Within a budget of ")?.split(' ').next()?.to_owned());
    assert_eq!(Vec::from_iter(on_sample("tariff-universal").steps.iter().filter_map(budget)), ["1", "4", "8", "16"]);
}

#[test]
fn the_cheapest_last_period_costs_what_the_plan_does() {
    let lines = workings("tariff-makespan");
    assert!(lines[lines.len() - 2..].iter().all(|line| line.ends_with("= 21.5")), "{lines:?}");
}

#[test]
fn the_longest_gap_is_priced_in_the_state_that_is_best_for_it() {
    let mut spec = sample_of("lower-envelope").to_spec();
    // The first three jobs leave gaps of 2 and 16, both too short for the deepest state.
    spec.jobs.truncate(3);
    let steps = walked("lower-envelope", &Instance::new(spec).unwrap()).steps;
    assert_eq!(steps[1].workings, ["the longest, in nap: 350 + 30 × 16 = 830"]);
}

#[test]
fn two_lines_both_show_where_they_meet() {
    let (instance, mut walkthrough) = (sample_of("yds"), on_sample("yds"));
    let lines = ["plan", "bound"].map(|name| Trace { name, stretches: vec![(0.0, 1.0, 5.0)] }).into();
    let diagram =
        Diagram { axis: Axis::time(0.0, 1.0), graph: Some(Graph { area: None, lines }), ..Diagram::default() };
    walkthrough.steps[1].pictures = vec![diagram.into()];
    assert!(walk::page(&instance, &walkthrough, 1, 76).iter().any(|line| line.contains("•╌•╌")));
}

/// Each published algorithm takes its own sample, and must refuse it by name once it has a key of the room.
#[test]
fn a_published_algorithm_refuses_by_name_what_it_cannot_honour() {
    use crate::model::Start;
    let cases: [(&[&str], &str); 9] = [
        (
            &[
                "jobs.work=",
                "jobs.energy=",
                "jobs.times=",
                "jobs.modes=[{ time = 1, power = 2 }, { time = 2, power = 1 }]",
            ],
            "modes",
        ),
        (
            &[
                "jobs.work=",
                "jobs.energy=",
                "jobs.times=",
                "jobs.modes=[{ power = [{ until = 1, value = 2 }, { until = 2, value = 1 }] }]",
            ],
            "profiles",
        ),
        (&["machine.capacity={ cores = 8 }", "jobs.uses={ cores = 2 }"], "machines that jobs share"),
        (&["machine.down=[{ from = 1, until = 2 }]"], "down"),
        (&["jobs.reject=5"], "optional jobs"),
        (&["jobs.pausable=true"], "pausing"),
        (&["preemptive=true", "jobs.min_run=0.5"], "pausing"),
        (&["preemptive=true", "resources.memory={ capacity = 8, kept = true }", "jobs.uses={ memory = 2 }"], "pausing"),
        (&["carbon={ intensity = 300, price = 0.1 }"], "carbon"),
    ];
    let mut refusals = [0; 9];
    for algorithm in ALL.iter().filter(|one| !one.is_anytime()) {
        let sample = samples::for_algorithm(algorithm.name()).unwrap().load(&Options::default()).unwrap().instance;
        for ((settings, named), refusals) in cases.iter().zip(&mut refusals) {
            let mut spec = sample.to_spec();
            settings.iter().for_each(|setting| crate::files::set(&mut spec, setting).unwrap());
            // Some keys do not go together in any instance, such as modes and sizes.
            let Ok(instance) = Instance::new(spec) else { continue };
            if *named == "optional jobs" && sample.spec().start == Start::Immediate {
                continue;
            }
            let refusal = algorithm.applies(&instance).expect_err(&format!("{} takes {settings:?}", algorithm.name()));
            assert!(refusal.contains(named), "{} with {settings:?}: {refusal}", algorithm.name());
            *refusals += 1;
        }
        let refusal = algorithm.applies(&sample.with_soft_deadlines(1.0)).err();
        assert_eq!(
            refusal.is_some_and(|it| it.contains("may be missed")),
            sample.has(crate::model::Feature::Deadlines),
            "{}",
            algorithm.name()
        );
    }
    assert!(refusals.iter().all(|&count| count >= 15), "{refusals:?}");
}
