//! Adding a command to the queue, and all that is checked before.

use std::ffi::OsString;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};

use super::{Client, clock};
use crate::chart::Units;
use crate::export::scripts::quoted_word;
use crate::files::clock::{time_at, zone_label};
use crate::files::keys::{JOB, Shape, TypedTimes, recurrence, time_of_day};
use crate::files::{CORES, Routine, counted, quoted};
use crate::model::number::readable;
use crate::model::{Cutoff, DAY, Instance, Job, Recurrence, Resource, Spec, TimeUnit};
use crate::run::history::{self, RUNS_KEPT};
use crate::run::layout::Layout;
use crate::run::queued::{JobState, Queued};
use crate::run::store::{Caller, Fact, Folder, HOUR, Record, Request, Source, Store};
use crate::run::system_clock;

/// What a job is taken to need where nobody has said and no earlier run shows: hours, and kW.
const USUAL_HOURS: f64 = 1.0;
const USUAL_POWER: f64 = 1.0;
/// A default id begins with at most this many letters of the program's name.
const LONGEST_STEM: usize = 24;

/// The flags of `add`, with texts as they were typed.
#[derive(Clone, Debug, Default)]
pub struct Addition {
    pub id: Option<String>,
    pub from: Option<String>,
    pub by: Option<String>,
    pub takes: Option<String>,
    pub power: Option<f64>,
    pub cores: Option<f64>,
    /// Each like `gpus=2`.
    pub uses: Vec<String>,
    pub after: Vec<String>,
    pub every: Option<String>,
    pub pausable: bool,
    pub retries: usize,
    /// The program and its arguments.
    pub words: Vec<String>,
}

#[derive(Clone, Debug)]
pub struct Added {
    pub id: String,
    /// When it, or its first occurrence, is planned to start, on the runner's clock. `None` until a runner has planned it.
    pub planned: Option<jiff::ZonedDateTime>,
    /// What was assumed, and what the user has yet to do.
    pub notes: Vec<String>,
}

impl Added {
    /// It begins with the id.
    pub fn sentence(&self) -> String {
        let Some(start) = &self.planned else { return format!("{} is kept", self.id) };
        let is_local = jiff::tz::TimeZone::system().to_offset(start.timestamp()) == start.offset();
        let zone = if is_local { String::new() } else { format!(", {}", zone_label(start.time_zone())) };
        format!("{} starts {}{zone}", self.id, start.strftime("%a %Y-%m-%d %H:%M:%S"))
    }
}

/// Whether the word leads to a program, as it will when the job starts.
fn is_program(word: &str) -> bool {
    let can_run = |path: &Path| path.metadata().is_ok_and(|it| it.is_file() && it.permissions().mode() & 0o111 != 0);
    let in_path = |folders: OsString| std::env::split_paths(&folders).any(|folder| can_run(&folder.join(word)));
    if word.contains('/') { can_run(Path::new(word)) } else { std::env::var_os("PATH").is_none_or(in_path) }
}

impl Addition {
    /// The job without its id and its run time, in hours from time 0 of `axis`, which is the present.
    fn job(&self, axis: &Spec) -> Result<Job> {
        let command = self.words.iter().map(|word| quoted_word(word)).collect::<Vec<_>>().join(" ");
        let mut job = Job { command: Some(command), retries: self.retries, ..Job::new("", 0.0) };
        job.pausable = self.pausable.then_some(true);
        if let Some(uses) = JOB.iter().find(|key| key.name == "uses") {
            (uses.set)(&mut job, &self.uses.join(",")).map_err(|cause| anyhow!("--uses: {cause}"))?;
        }
        let has_cores = job.uses.iter().any(|(name, _)| name == CORES);
        ensure!(!has_cores || self.cores.is_none(), "--cores and --uses both give the cores; keep one of the two");
        job.uses.extend((!has_cores).then(|| (CORES.into(), self.cores.unwrap_or(1.0))));

        let times = TypedTimes::of(axis);
        let read = |flag: &str, text: &Option<String>, shape: Shape, anchor: f64, examples: &str| {
            let refused = |text: &String| anyhow!("{flag} {}: write it like {examples}", quoted(text));
            let time = |text: &String| times.time(shape, text, anchor).ok().flatten().ok_or_else(|| refused(text));
            text.as_ref().map(time).transpose()
        };
        job.work = read("--takes", &self.takes, Shape::Length, 0.0, "45s, 20m or 1h30")?.unwrap_or(0.0);
        ensure!(self.takes.is_none() || job.work > 0.0, "--takes is no time at all; give one above 0, like 20m");
        let Some(every) = &self.every else {
            job.release =
                read("--from", &self.from, Shape::Start, 0.0, "22:00, 2h or 2026-05-31T22:00")?.unwrap_or(0.0);
            let examples = "07:00, \"Mon 08:00\", +3h or 2026-05-31T07:00";
            let deadline =
                read("--by", &self.by, Shape::End, job.release, examples)?.unwrap_or(job.release + DAY / HOUR);
            // Time 0 is not on a whole second, so the clock time is worked out to the millisecond.
            let by = time_at(axis, deadline).map(|by| by.strftime("%Y-%m-%d %H:%M").to_string()).unwrap_or_default();
            ensure!(deadline > 0.0, "--by is {by}, which has passed; give a later time");
            ensure!(deadline > job.release, "--by is not after --from; give a later time");
            return Ok(Job { deadline: Some(deadline), ..job });
        };

        let every = recurrence::days(every).map_err(|cause| anyhow!("--every: {cause}"))?;
        ensure!(!every.is_empty(), "--every names no day; write `day`, `weekdays`, or days like Sat or Mon,Thu");
        let release = self.from.as_deref().map_or(Some(0.0), |text| time_of_day(text.trim()));
        let release = release.context("with --every, --from is a time of day, like 22:00")?;
        let cutoff = |text: &str| recurrence::cutoff(text).or_else(|| recurrence::cutoff(&format!("+{text}")));
        let deadline = self.by.as_deref().map_or(Some(Cutoff::After(DAY)), cutoff);
        let deadline =
            deadline.context("with --every, --by is like 07:00 or \"Mon 08:00\", or like +3h from the release")?;
        Ok(Job {
            recurrence: Recurrence { every, release: Some(release), deadline: Some(deadline) },
            deadline: Some(0.0),
            ..job
        })
    }
}

/// The hours from a job's release to its deadline.
fn window(job: &Job, axis: &Spec) -> f64 {
    let routine = Routine::of(&Spec { jobs: vec![job.clone()], ..axis.clone() });
    let nights = || routine.night_at(0.0)..routine.night_at(0.0) + 7;
    let placed = job.recurs().then(|| nights().find_map(|night| routine.placed(0, night))).flatten();
    let job = placed.as_ref().unwrap_or(job);
    job.deadline.map_or(f64::INFINITY, |deadline| deadline - job.release)
}

/// Takes a limit out of a spec.
type Lift = fn(&mut Spec);

/// The limits that may leave a job no room, each with the words that name it and the remedy.
const LIMITS: [(&str, Lift); 3] = [
    (": it draws more than `site.max_load` leaves; lower --power, or raise that limit", |spec| spec.site = None),
    (": its machines are `down`; end that time", |spec| spec.machines.iter_mut().for_each(|kind| kind.down.clear())),
    (": a `capacity` in [resources] is never large enough for as long as it takes; ask for less", |spec| {
        spec.resources.iter_mut().for_each(|resource| resource.capacity = None)
    }),
];

/// Refuses a job that the runner's machines can never run.
fn check_room(job: &Job, spec: &Spec) -> Result<()> {
    for (name, amount) in &job.uses {
        ensure!(
            spec.resource_names().contains(&name.as_str()),
            "the runner has no {}; start it with --set resources.{name}.capacity=N, or leave that out of --uses",
            quoted(name)
        );
        let shared = spec.resources.iter().find(|it| it.name == *name).and_then(|it| it.capacity.as_ref());
        let on_machines =
            spec.machines.iter().filter_map(|kind| Some(kind.capacity_of(name)?.range().1)).reduce(f64::max);
        if let Some(most) = shared.map(|it| it.range().1).into_iter().chain(on_machines).find(|most| most < amount) {
            bail!(
                "it needs {} {name}, and the runner has {}; ask for no more than that",
                readable(*amount),
                readable(most)
            );
        }
    }
    let mut job =
        Job { after: Vec::new(), release: 0.0, deadline: None, recurrence: Recurrence::default(), ..job.clone() };
    job.change_unit(HOUR / spec.unit_seconds());
    // The stored prices end some days ahead, and a job may take longer.
    let spec = Spec { tariff: None, ..spec.with_jobs(vec![job]) };
    let has_room = |spec: Spec| Instance::new(spec).map(|alone| Layout::new(&alone, &alone).lay_early(0, 0.0));
    if has_room(spec.clone())? {
        return Ok(());
    }
    // The limit at fault is one without which there would be room.
    let is_at_fault = |(_, lift): &(&str, Lift)| {
        let mut lifted = spec.clone();
        lift(&mut lifted);
        has_room(lifted).unwrap_or(false)
    };
    let cause = LIMITS.into_iter().find(is_at_fault).map_or("; ask for less", |(words, _)| words);
    bail!("the runner's limits never leave room for it{cause}")
}

impl Client {
    fn is_taken(&self, id: &str) -> Result<bool> {
        let in_file: Vec<String> =
            serde_json::from_str(&self.store.fact(Fact::FileIds)?.unwrap_or_else(|| String::from("[]")))?;
        // The ids of a recurring job's occurrences are taken too.
        let is_like = |own: &String| own == id || id.rsplit_once('@').is_some_and(|(name, _)| name == own);
        Ok(self.store.open_job(id)?.is_some()
            || in_file.iter().any(is_like)
            || self.store.routine()?.iter().any(|(job, _)| is_like(&job.id)))
    }

    fn new_id(&self, addition: &Addition) -> Result<String> {
        if let Some(id) = &addition.id {
            ensure!(!id.trim().is_empty(), "--id is blank; give a name, or leave the flag out");
            ensure!(
                !self.is_taken(id)?,
                "there is a job {} already; give another --id, or cancel that one",
                quoted(id)
            );
            return Ok(id.clone());
        }
        let name = Path::new(&addition.words[0]).file_stem().unwrap_or_default().to_string_lossy();
        let stem: String =
            name.chars().filter(|it| it.is_alphanumeric() || "-_".contains(*it)).take(LONGEST_STEM).collect();
        let stem = Some(stem.trim_start_matches('-')).filter(|stem| !stem.is_empty()).unwrap_or("job");
        let mut number = self.store.last_number()? + 1;
        while self.is_taken(&format!("{stem}-{number}"))? {
            number += 1;
        }
        Ok(format!("{stem}-{number}"))
    }

    /// The id that the job has to wait for, if it still has to.
    fn needed(&self, id: &str, job: &Job) -> Result<Option<String>> {
        let is_added = self.store.routine()?.iter().any(|(job, _)| job.id == id);
        if job.recurs() && is_added {
            return Ok(Some(id.into()));
        }
        ensure!(
            !is_added || !self.store.jobs_called(id)?.is_empty(),
            "--after {} has no occurrence yet; start the runner first",
            quoted(id)
        );
        let records = self.called(id).map_err(|error| anyhow!("--after: {error}"))?;
        let last = &records[records.len() - 1];
        if job.recurs() {
            let recurs = last.source == Source::Routine && last.id() != id && self.is_taken(id)?;
            ensure!(recurs, "--after {}: a job that recurs can only wait for another that does", quoted(id));
            return Ok(Some(id.into()));
        }
        let open =
            records.iter().filter(|it| it.ended.is_none()).min_by(|a, b| a.queued.release.total_cmp(&b.queued.release));
        let state = last.queued.state;
        ensure!(
            open.is_some() || state == JobState::Done,
            "--after {} has ended as {}, so this would never run",
            quoted(id),
            state.name()
        );
        Ok(open.map(|record| record.id().into()))
    }

    /// Gives the job its run time and its power, and returns what was assumed for that.
    fn estimate(&self, job: &mut Job, addition: &Addition, axis: &Spec, key: &str) -> Result<Vec<String>> {
        let (mut notes, window, units) = (Vec::new(), window(job, axis), Units::of(axis));
        if addition.takes.is_none() {
            let runs: Vec<f64> =
                self.store.runs_of(key, RUNS_KEPT)?.iter().map(|it| it.queued.worked(f64::INFINITY) / HOUR).collect();
            (job.work, job.spread) = history::estimate(&runs).unwrap_or((USUAL_HOURS.min(window), 0.0));
            let (length, count) = (units.length(job.work), counted(runs.len(), "run"));
            notes.push(match history::estimate(&runs) {
                Some(_) => {
                    format!("it is taken to run for {length}, the mean of its last {count}; --takes gives another time")
                }
                None => format!(
                    "it is taken to run for {length} until it has succeeded three times; --takes gives its time"
                ),
            });
        } else if job.work > window {
            let remedy = if job.recurs() { "; it is released at --from, by default midnight" } else { "" };
            notes.push(format!(
                "it takes {} and has {}, so it will be late{remedy}",
                units.length(job.work),
                units.length(window)
            ));
        }
        let cores = job.uses.iter().find(|(name, _)| name == CORES).map_or(1.0, |(_, cores)| *cores);
        let power = addition.power.or(self.store.fact::<f64>(Fact::PowerPerCore)?.map(|each| each * cores));
        notes.extend(power.is_none().then(|| format!("it is taken to draw {USUAL_POWER} kW; --power gives its own")));
        job.energy = power.unwrap_or(USUAL_POWER);
        Ok(notes)
    }

    /// Queues the words with this process's folder and environment. A job that cannot be run is refused with the cause.
    pub fn add(&mut self, addition: &Addition) -> Result<Added> {
        let program = addition.words.first().context("there is no command; give it after `--`")?;
        ensure!(
            addition.words.iter().chain(&addition.id).all(|word| !word.contains('\0')),
            "no command or id can hold a NUL"
        );
        // A job that it waits for may yet make the program.
        let hint = if program.contains(' ') {
            "for a line of the shell, write `-- sh -c 'LINE'`"
        } else {
            "check its name and PATH"
        };
        ensure!(is_program(program) || !addition.after.is_empty(), "there is no program {}; {hint}", quoted(program));
        let caller =
            Caller::here(addition.words.iter().map(OsString::from).collect()).context("the present folder is gone")?;
        self.store = Store::create(self.store.folder.clone())?;
        let (store, spec, now) = (&self.store, self.spec()?, system_clock::now());
        let origin = clock(spec.as_ref().unwrap_or(&Spec::default()), now);
        let axis = Spec { origin: Some(origin.clone()), time_unit: Some(TimeUnit::Hours), ..Spec::default() };
        let mut job = addition.job(&axis)?;
        let key = addition
            .id
            .clone()
            .unwrap_or_else(|| format!("{}\n{}", caller.folder.display(), job.command.as_deref().unwrap_or_default()));

        let (request, number, mut notes) = store.write(|| {
            job.id = self.new_id(addition)?;
            job.after =
                addition.after.iter().filter_map(|id| self.needed(id, &job).transpose()).collect::<Result<_>>()?;
            job.after.sort();
            job.after.dedup();
            let notes = self.estimate(&mut job, addition, &axis, &key)?;
            let unlimited = job.uses.iter().map(|(name, _)| Resource::priced(name, 0.0)).collect();
            check_room(&job, spec.as_ref().unwrap_or(&Spec { resources: unlimited, ..axis.clone() }))?;
            if job.recurs() {
                store.add_to_routine(&job, &caller)?;
                return Ok((store.ask(Request::ReadRoutine)?, None, notes));
            }
            let release = origin.timestamp().as_millisecond() as f64 / 1e3 + job.release * HOUR;
            let number = store.save(&Record::new(Queued::new(job.clone(), release), HOUR, Source::Added, now))?;
            store.set_caller(number, Some(&caller), Some(&key))?;
            Ok((store.ask(Request::Add(number))?, Some(number), notes))
        })?;

        let is_answered = self.is_answered(request)?;
        let is_own = |it: &Record| {
            number.map_or(it.source == Source::Routine && it.ended.is_none_or(|end| end >= now), |own| own == it.number)
        };
        let record = store.jobs_called(&job.id)?.into_iter().filter(|_| is_answered).find(is_own);
        if let Some(record) =
            record.as_ref().filter(|it| matches!(it.queued.state, JobState::Rejected | JobState::Skipped))
        {
            bail!("job {} {}", quoted(record.id()), record.note.as_deref().unwrap_or("cannot be planned"));
        }
        let is_warned = job.work > window(&job, &axis);
        let is_at_risk = record.as_ref().is_some_and(|record| record.queued.is_at_risk) && !is_warned;
        notes.extend(is_at_risk.then(|| "other jobs leave it no room to end by its deadline".into()));
        notes.extend(match () {
            () if !is_answered && store.folder.has_runner() => {
                Some("the runner is busy; `wattplan status` shows the plan".into())
            }
            () if !is_answered => Some(self.how_to_start()),
            () => record.is_none().then(|| "it is planned a day before its first release".into()),
        });
        let planned = record.and_then(|record| record.planned_start).map(|instant| clock(&axis, instant));
        Ok(Added { id: job.id, planned, notes })
    }

    pub fn how_to_start(&self) -> String {
        let is_usual = Folder::named(None).is_ok_and(|usual| usual.path() == self.folder());
        let state = if is_usual {
            String::new()
        } else {
            format!(" --state {}", quoted_word(&self.folder().to_string_lossy()))
        };
        format!("no runner is up, so nothing starts; `wattplan run{state} --tariff PRICES` is one")
    }
}
