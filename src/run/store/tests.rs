//! What is stored comes back, and what is old goes.

use std::os::unix::ffi::OsStringExt;

use super::output::{self, Output};
use super::*;
use crate::files::Options;
use crate::model::DAY;
use crate::run::queued::{JobState, Queued, Stretch, Way};

fn store() -> (tempfile::TempDir, Store) {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::create(Folder::named(Some(folder.path())).unwrap()).unwrap();
    (folder, store)
}

#[test]
fn a_record_comes_back_with_every_key_of_its_job() {
    let text = "machines = [{ name = 'big', capacity = { gpus = 8 } }]\n[[jobs]]\nid = 'first'\nwork = 0.1\n[[jobs]]\n\
        id = \"it's \\u001b\\\"odd\\\"\"\nrelease = 0.3\ndeadline = 0.2\ndue = 7\nafter = ['first']\nretries = 2\nspread = 0.2\nreject = 4\n\
        sbatch = ['--mem=4G']\npin = { mode = 1 }\nmodes = [{ time = 3, power = 1.3, command = \"a\\nb\" },\n\
        { name = 'wide', uses = { gpus = 8 }, power = [{ until = 0.5, value = 9 }, { until = 3, value = 2 }] }]";
    let job = files::read_text("test.toml", text, &Options::default()).unwrap().instance.jobs()[1].clone();
    let mut queued = Queued::new(job, 1.8e9 + 0.123);
    (queued.state, queued.attempts, queued.is_late, queued.name) = (JobState::Paused, 2, true, Some("name".into()));
    queued.way = Some(Way { kind: 0, place: 3, speed: 1.0 / 3.0, point: Some(1) });
    queued.ran = vec![Stretch { start: 1.0, end: 2.5 }, Stretch { start: 3.0, end: f64::INFINITY }];
    let mut record = Record { exit: Some(7), ..Record::new(queued, 60.0, Source::File { night: 5.0 }, 4.0) };
    let (_folder, store) = store();
    record.number = store.save(&record).unwrap();
    assert_eq!(store.open_jobs().unwrap(), [record.clone()]);

    let odd = || std::ffi::OsString::from_vec(vec![0xff, b'=', b'\n']);
    let caller = Caller {
        words: vec![odd(), "".into()],
        folder: odd().into(),
        environment: vec![("A".into(), odd()), ("B".into(), "".into())],
    };
    store.set_caller(record.number, Some(&caller), None).unwrap();
    assert_eq!((store.save(&record).unwrap(), store.caller(record.number).unwrap()), (record.number, Some(caller)));
}

#[test]
fn pruning_spares_what_keeps_a_job_from_running_again() {
    let ((_folder, store), now) = (store(), 1000.0 * DAY);
    store.set(Fact::Night, 2.0).unwrap();
    let jobs = [
        ("old night", Source::File { night: 1.0 }, Some(1.0)),
        ("this night", Source::File { night: 2.0 }, Some(2.0)),
        ("old occurrence", Source::Routine, Some(3.0)),
        ("recent occurrence", Source::Routine, Some(now - 9.0)),
        ("open", Source::Added, None),
        ("old", Source::Added, Some(now - 8.0)),
        ("last but one", Source::Added, Some(now - 7.0)),
        ("last", Source::Added, Some(now - 6.0)),
    ];
    for (id, source, ended) in jobs {
        store.save(&Record { ended, ..Record::new(Queued::new(Job::new(id, 1.0), 0.0), HOUR, source, 0.0) }).unwrap();
    }
    assert_eq!(store.prune(2, now).unwrap().len(), 3);
    let left = store.jobs_since(f64::NEG_INFINITY).unwrap();
    assert_eq!(
        left.iter().map(Record::id).collect::<Vec<_>>(),
        ["this night", "recent occurrence", "open", "last but one", "last"]
    );
}

#[test]
fn the_oldest_output_goes_first_unless_its_job_is_open() {
    let (_folder, store) = store();
    let outputs = [1, 2, 3, 4].map(|number| Output::of(&store.folder, number));
    outputs.iter().for_each(|output| output.fill_from(&[b'x'; 100][..]));
    output::prune(&store.folder, 250, |number| number == 1);
    assert_eq!(outputs.each_ref().map(|output| output.read().is_some()), [true, false, false, true]);

    // A file that another program writes keeps its end.
    let long = [vec![b'a'; 10], vec![b'b'; output::PART_BYTES as usize]].concat();
    std::fs::write(&outputs[0].latest, &long).unwrap();
    outputs[0].shorten().unwrap();
    assert!(outputs[0].read().unwrap() == long[10..]);
}
