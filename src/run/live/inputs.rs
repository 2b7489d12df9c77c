//! The runner's files and series: reading them, and reading them again when they change or grow old.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::Duration;

use anyhow::{Result, bail, ensure};

use crate::files::{self, Ignored, Loaded, Options, guard, quoted};
use crate::model::{Job, Spec};
use crate::run::queued::Queued;
use crate::run::setup::Setup;
use crate::run::system_clock;

/// The files are looked at this often. One that has changed is read once it has stayed the same for this long.
const LOOK_INTERVAL: Duration = Duration::from_secs(1);
const SETTLING: Duration = Duration::from_millis(100);
/// Everything is read again after this many seconds, for the prices that have been published since.
const REFRESH: f64 = 1_800.0;
/// After a publisher has failed it is first asked again after this many seconds, and then ever less often.
const FIRST_RETRY: f64 = 10.0;

#[derive(Clone)]
pub struct Inputs {
    pub file: Option<PathBuf>,
    pub options: Options,
}

pub struct Reading {
    pub spec: Spec,
    /// The jobs that run once, each after those that it needs, and the seconds in their unit of time.
    pub once: Vec<Queued>,
    pub unit: f64,
    /// The instant at which they were placed, and one that tells their night from the next.
    pub read_at: f64,
    pub night: f64,
    /// The file has been written since `read_at`.
    pub is_edited: bool,
    /// A closed period is a price that is missing.
    pub has_holes: bool,
    /// A publisher has not answered.
    pub is_cut_off: bool,
    /// It has never answered, so there are no prices at all.
    pub is_unpriced: bool,
    pub notes: Vec<String>,
}

impl Reading {
    pub fn jobs(&self) -> impl Iterator<Item = &Job> {
        all_jobs(&self.spec)
    }
}

fn all_jobs(spec: &Spec) -> impl Iterator<Item = &Job> {
    spec.jobs.iter().chain(spec.other_nights.iter().map(|(_, job)| job))
}

/// Refuses what can be planned and not run.
fn admit(spec: &Spec) -> Result<()> {
    for job in all_jobs(spec) {
        let id = quoted(&job.id);
        ensure!(
            job.queued.is_none() && !job.running,
            "job {id} is started or queued already; use `solve --format slurm`"
        );
        for mode in (0..job.modes.len()).map(Some).chain(job.modes.is_empty().then_some(None)) {
            match job.command_in(mode).filter(|command| !command.trim().is_empty()) {
                None => bail!("job {id} has no `command`; give every job one (in a table, a `command` column)"),
                Some(command) => ensure!(!command.contains('\0'), "job {id} has a NUL in its command; remove it"),
            }
        }
    }
    Ok(())
}

impl Inputs {
    fn load(&self, options: &Options, at: f64) -> Result<Loaded> {
        let options = Options { runs_at: Some(at), extend: true, ..options.clone() };
        let Some(file) = &self.file else {
            // Without a file, the only clock times are those that the user types into `add`.
            let time_zone = options.time_zone.clone().or_else(|| Some(jiff::tz::TimeZone::system()));
            return Ok(files::read_text("the flags", "format = 1", &Options { time_zone, ..options })?);
        };
        let (loaded, name) = (files::read(file, &options)?, file.display());
        let flag = if loaded.is_price_file { "--tariff" } else { "--machine" };
        let has_jobs = all_jobs(loaded.instance.spec()).next().is_some();
        ensure!(has_jobs, "{name} holds no jobs; to use it for jobs that are added, give it as {flag} {name}");
        admit(loaded.instance.spec()).map_err(|error| error.context(name.to_string()))?;
        Ok(loaded)
    }

    /// The options without the series that come from the network, if there are any.
    fn offline(&self) -> Option<Options> {
        let (mut options, is_fetched) = (self.options.clone(), |path: &mut PathBuf| files::is_fetched(path));
        let (tariff, carbon) = (options.tariff.take_if(is_fetched), options.carbon.take_if(is_fetched));
        if tariff.is_some() {
            options.ignored.push(Ignored::Tariff);
            options.filters.clear();
        }
        options.settings.retain(|setting| carbon.is_none() || !setting.starts_with("carbon."));
        tariff.or(carbon).map(|_| options)
    }

    /// Clock times mean the night of `read_at`, or else of the present. With `may_lack_prices`, a series that cannot be
    /// fetched is left out.
    pub fn read(&self, read_at: Option<f64>, may_lack_prices: bool) -> Result<Reading> {
        let (now, mut options, mut notes) = (system_clock::now(), self.options.clone(), Vec::new());
        let loaded = self.load(&options, now).or_else(|error| {
            let Some(offline) = self.offline().filter(|_| may_lack_prices) else { return Err(error) };
            options = offline;
            notes.push(format!("{error:#}. Jobs are planned without that series until it can be fetched"));
            self.load(&options, now)
        })?;
        let is_unpriced = !notes.is_empty();
        notes.extend(loaded.notes.iter().filter(|note| !files::is_about_the_night(note)).cloned());

        let placed = read_at.map_or_else(|| Ok(loaded.clone()), |at| self.load(&options, at))?;
        let (instance, setup) =
            (&placed.instance, Setup::new(placed.instance.spec(), false).map_err(anyhow::Error::msg)?);
        let jobs = instance.graph().topological().map(|index| &instance.jobs()[index]);
        let spec = loaded.instance.to_spec();
        let written = self.file.as_ref().and_then(|file| file.metadata().ok()?.modified().ok());
        Ok(Reading {
            once: jobs.filter(|job| !job.recurs()).map(|job| named(setup.queued(job))).collect(),
            unit: spec.unit_seconds(),
            read_at: read_at.unwrap_or(now),
            night: setup.instant(placed.night),
            is_edited: read_at.zip(written).is_none_or(|(read, written)| system_clock::instant(written) > read),
            has_holes: options.tariff.is_some() || spec.tariff.as_ref().is_some_and(|tariff| tariff.source.is_some()),
            is_cut_off: is_unpriced || notes.iter().any(|note| files::is_about_the_cache(note)),
            is_unpriced,
            notes,
            spec,
        })
    }

    /// Reads everything again whenever a file has changed, the series have grown old or `asks` has a message, until that
    /// channel is closed.
    pub fn watch(
        &self,
        mut last: Watched,
        asks: &Receiver<()>,
        read_at: impl Fn() -> Option<f64>,
        send: impl Fn(Result<Reading>),
    ) {
        let (mut fetched, mut pause) = (system_clock::now(), if last.is_cut_off { FIRST_RETRY } else { REFRESH });
        loop {
            let is_asked = match asks.recv_timeout(LOOK_INTERVAL) {
                Err(RecvTimeoutError::Disconnected) => return,
                ask => ask.is_ok(),
            };
            let is_old = is_asked || (system_clock::now() - fetched).abs() >= pause;
            let seen = versions();
            if !is_old && seen == last.seen {
                continue;
            }
            std::thread::sleep(SETTLING);
            if !is_old && versions() != seen {
                continue;
            }
            if is_old {
                files::fetch_again();
                fetched = system_clock::now();
            }
            let reading = self.read(read_at(), last.is_unpriced);
            let is_cut_off = reading.as_ref().map_or(true, |reading| reading.is_cut_off);
            pause = match () {
                () if !is_cut_off => REFRESH,
                () if last.is_cut_off => (2.0 * pause).min(REFRESH),
                () => FIRST_RETRY,
            };
            last = Watched {
                seen,
                is_cut_off,
                is_unpriced: reading.as_ref().map_or(last.is_unpriced, |it| it.is_unpriced),
            };
            send(reading);
        }
    }
}

/// A file's job learns its run time from its own earlier nights.
fn named(queued: Queued) -> Queued {
    Queued { name: Some(queued.job.id.clone()), ..queued }
}

/// What tells one version of a file from the next: its inode, its size, and the time of its last change.
type Version = Option<(u64, u64, i64, i64)>;

/// The state of the inputs at a reading.
pub struct Watched {
    seen: Vec<Version>,
    is_cut_off: bool,
    is_unpriced: bool,
}

impl Watched {
    /// Which files there are is known only after the first reading. One that has changed since that began is read again.
    pub fn after(first: &Reading, began: f64) -> Self {
        let is_earlier = |&(.., seconds, _): &(u64, u64, i64, i64)| (seconds as f64) < began.floor();
        let seen = versions().into_iter().map(|version| version.filter(is_earlier)).collect();
        Self { seen, is_cut_off: first.is_cut_off, is_unpriced: first.is_unpriced }
    }
}

fn versions() -> Vec<Version> {
    let version =
        |path: &Path| std::fs::metadata(path).ok().map(|it| (it.ino(), it.len(), it.ctime(), it.ctime_nsec()));
    guard::inputs().iter().map(|path| version(path)).collect()
}
