use super::*;

fn results(name: &str, runs: usize, shard: (usize, usize)) -> Results {
    let study = find(name).unwrap();
    run(study, &Settings { runs, shard, ..Settings::new(study, 7) }, &Control::unlimited(), &|_, _| {})
}

#[test]
fn every_study_gives_a_plausible_ratio_for_each_measure() {
    for study in ALL {
        let results = results(study.name, 1, (1, 1));
        let values = &results.trials[0].1;
        assert_eq!(values.len(), study.measures.len(), "{}", study.name);
        assert!(values.iter().all(|value| (0.7..30.0).contains(value)), "{}: {values:?}", study.name);
        assert_eq!(results.exhibits().len(), 2 + usize::from(study.swept.is_some()));
    }
}

#[test]
fn shards_merge_into_the_whole_and_only_once() {
    let mut merged = results("saias-7", 7, (2, 3));
    for shard in [3, 1] {
        merged.merge(results("saias-7", 7, (shard, 3))).unwrap();
    }
    assert_eq!(merged.trials, results("saias-7", 7, (1, 1)).trials);
    assert!(merged.clone().merge(results("saias-7", 7, (1, 7))).unwrap_err().contains("twice"));
    assert!(merged.merge(results("saias-7", 8, (8, 8))).unwrap_err().contains("8 runs"));
}

#[test]
fn a_summary_leaves_out_what_could_not_be_measured() {
    let trials = (1..=41).map(|number| (number, vec![if number == 41 { f64::NAN } else { number as f64 }])).collect();
    let summary = Results { study: &ALL[0], seed: 0, runs: 41, data: None, trials }.summary(0).unwrap();
    assert_eq!((summary.count, summary.mean, summary.quantile, summary.worst), (40, 20.5, 38.0, 40.0));
}
