//! Jobs as processes of this computer, each under a supervisor.
//!
//! The runner locks a file and hands it to the supervisor, so the lock is held without a gap from before the job could
//! begin until its end is written. Whoever finds the lock free therefore knows that the attempt's files are final.

use std::fs::{self, File};
use std::io;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use rustix::process::Signal;

use super::attempt::{Attempt, BEGAN, ENDED};
use super::process::Leader;
use super::supervisor::{self, RESERVED_BYTES};
use super::{Backend, Ending, Refusal, Report};
use crate::export::scripts::variables;
use crate::files::GPUS;
use crate::files::keys::typed::names;
use crate::run::store::{Caller, Folder};
use crate::run::system_clock;
use crate::run::world::{Launch, Setback};

/// The file that the supervisor holds locked. It lists the job's GPUs.
const LOCK: &str = "lock";
const DEVICES_VARIABLE: &str = "CUDA_VISIBLE_DEVICES";
/// A job that is told to end is killed after this long.
const GRACE: Duration = Duration::from_secs(10);

struct Running {
    attempt: Attempt,
    devices: Vec<String>,
    /// The supervisor, if this process has started it.
    child: Option<Child>,
    /// The job's own process, once that has started.
    leader: Option<Leader>,
    /// The signal that stops or continues it, until that can be sent.
    pending: Option<Signal>,
    is_withdrawn: bool,
    told_to_end: Option<Instant>,
}

pub struct Local {
    folder: Folder,
    running: Vec<Running>,
    /// Supervisors whose jobs have ended, until they have been reaped.
    leaving: Vec<Child>,
    /// The GPUs that the runner itself may use, where its environment says.
    visible: Option<Vec<String>>,
}

impl Local {
    pub fn new(folder: Folder) -> Self {
        let visible = std::env::var(DEVICES_VARIABLE).ok().map(|devices| names(&devices));
        Self { folder, running: Vec::new(), leaving: Vec::new(), visible }
    }

    /// The first devices that no job holds. `None` where GPUs are no resource, and so are left to the jobs.
    fn free_devices(&self, launch: &Launch) -> Result<Option<Vec<String>>, Setback> {
        let (instance, run) = (launch.instance, &launch.run);
        let spec = instance.spec();
        if !spec.resource_names().contains(&GPUS) {
            return Ok(None);
        }
        let wanted = instance.amount_of(run.job, instance.kind_of(run.machine), run.point, GPUS).ceil() as usize;
        let held: Vec<&String> = self.running.iter().flat_map(|running| &running.devices).collect();
        let capacity = spec.resources.iter().find(|it| it.name == GPUS).and_then(|it| it.capacity.as_ref());
        let count = capacity.map_or(usize::MAX, |capacity| capacity.range().1.ceil() as usize);
        let numbered = || (0..count.min(held.len() + wanted)).map(|device| device.to_string()).collect();
        let all: Vec<String> = self.visible.clone().unwrap_or_else(numbered);
        if all.len() < wanted {
            return Err(Setback::Failed(format!("it needs {wanted} GPUs, and {DEVICES_VARIABLE} lists {}", all.len())));
        }
        let free: Vec<String> = all.into_iter().filter(|device| !held.contains(&device)).take(wanted).collect();
        if free.len() < wanted { Err(Setback::Passing) } else { Ok(Some(free)) }
    }

    fn find(&mut self, id: &str) -> Option<&mut Running> {
        self.running.iter_mut().find(|running| running.attempt.id == id)
    }
}

/// Makes the attempt's files, and returns the one that is locked.
fn prepare(attempt: &Attempt, devices: &str) -> io::Result<File> {
    attempt.create()?;
    [BEGAN, ENDED].iter().try_for_each(|name| fs::write(attempt.path.join(name), [b' '; RESERVED_BYTES]))?;
    fs::write(attempt.path.join(LOCK), devices)?;
    let lock = File::options().read(true).write(true).open(attempt.path.join(LOCK))?;
    lock.lock().map(|()| lock)
}

/// This very program, even after an upgrade has replaced its file.
fn own_program() -> io::Result<PathBuf> {
    Some(PathBuf::from("/proc/self/exe")).filter(|path| path.exists()).map_or_else(std::env::current_exe, Ok)
}

impl Backend for Local {
    fn start(&mut self, attempt: Attempt, launch: &Launch, caller: Option<Caller>) -> Result<(), Refusal> {
        let failed = |error: io::Error| match error.kind() {
            io::ErrorKind::WouldBlock | io::ErrorKind::OutOfMemory => Setback::Passing,
            _ => Setback::Failed(error.to_string()),
        };
        let devices = self.free_devices(launch)?;
        let caller = match caller {
            Some(caller) => caller,
            None => Caller::here(super::in_shell(super::command(launch)?)).map_err(failed)?,
        };
        let list = devices.as_ref().map(|devices| devices.join(","));
        let lock = prepare(&attempt, list.as_deref().unwrap_or_default()).map_err(Refusal::Unwritable)?;

        let mut command = Command::new(own_program().map_err(failed)?);
        command.arg0("wattplan").arg("supervise").arg(self.folder.path()).arg(&attempt.path);
        command.arg(attempt.number.to_string()).arg(&caller.folder).arg("--").args(&caller.words);
        // A job that was added from within another must not take that one's mode for its own.
        let is_of_a_job = |name: &std::ffi::OsStr| {
            name.to_str().is_some_and(|name| name.starts_with("WATTPLAN_MODE") || name.starts_with("WATTPLAN_MACHINE"))
        };
        command.env_clear().envs(caller.environment.into_iter().filter(|(name, _)| !is_of_a_job(name)));
        command.envs(variables(launch.instance, &launch.run)).envs(list.map(|list| (DEVICES_VARIABLE, list)));
        let child = command.stdin(lock).stdout(Stdio::null()).stderr(Stdio::null()).spawn().map_err(failed)?;
        self.running.push(Running { child: Some(child), ..Running::new(attempt, devices.unwrap_or_default()) });
        Ok(())
    }

    fn adopt(&mut self, attempt: Attempt) {
        let devices = names(&attempt.read(LOCK).unwrap_or_default());
        self.running.push(Running::new(attempt, devices));
    }

    fn poll(&mut self) -> Vec<Report> {
        let mut reports = Vec::new();
        self.running.retain_mut(|running| {
            let Some(report) = running.look() else { return true };
            reports.push(report);
            self.leaving.extend(running.child.take());
            false
        });
        self.leaving.retain_mut(|child| matches!(child.try_wait(), Ok(None)));
        reports
    }

    fn end(&mut self, id: &str) {
        if let Some(running) = self.find(id) {
            running.is_withdrawn = true;
            running.signal();
        }
    }

    fn set_paused(&mut self, id: &str, is_paused: bool) {
        if let Some(running) = self.find(id) {
            running.pending = Some(if is_paused { Signal::STOP } else { Signal::CONT });
            running.signal();
        }
    }
}

impl Running {
    fn new(attempt: Attempt, devices: Vec<String>) -> Self {
        Self { attempt, devices, child: None, leader: None, pending: None, is_withdrawn: false, told_to_end: None }
    }

    /// What cannot be told counts as yes, so that nothing is started twice for want of a file descriptor.
    fn is_supervised(&self) -> bool {
        match File::open(self.attempt.path.join(LOCK)) {
            Ok(file) => file.try_lock_shared().is_err(),
            Err(error) => error.kind() != io::ErrorKind::NotFound,
        }
    }

    /// The job's own process, for as long as its id is sure to be its own.
    fn live_leader(&mut self) -> Option<Leader> {
        self.leader = self.leader.take().or_else(|| Leader::parse(&self.attempt.read(BEGAN)?));
        self.leader.clone().filter(|it| it.is_alive() || (self.is_supervised() && self.attempt.ending().is_none()))
    }

    fn signal(&mut self) {
        let must_end = self.is_withdrawn && self.told_to_end.is_none();
        let Some(leader) = (must_end || self.pending.is_some()).then(|| self.live_leader()).flatten() else { return };
        let pending = self.pending.take().filter(|_| !self.is_withdrawn);
        pending.into_iter().for_each(|signal| leader.signal_group(signal));
        if must_end {
            // A stopped process acts on a signal only when it is continued.
            [Signal::TERM, Signal::CONT].into_iter().for_each(|signal| leader.signal_group(signal));
            self.told_to_end = Some(Instant::now());
        }
    }

    /// How the attempt has ended, if it has.
    fn look(&mut self) -> Option<Report> {
        self.signal();
        // A job that is told to end has done so only with the last of its group, whose id is its own until then.
        if let Some((told, leader)) = self.told_to_end.zip(self.leader.as_ref()).filter(|(_, it)| it.has_group()) {
            if told.elapsed() < GRACE {
                return None;
            }
            leader.signal_group(Signal::KILL);
        }
        let (is_supervised, id) = (self.is_supervised(), self.attempt.id.clone());
        if let Some(ending) = self.attempt.ending() {
            return Some(Report::Ended(id, ending));
        }
        if is_supervised || self.live_leader().is_some() {
            return None;
        }
        let cause = match (self.attempt.read(BEGAN), self.child.as_mut().and_then(|child| child.wait().ok())) {
            (Some(_), _) => "it was lost in a reboot, or its supervisor was killed".into(),
            (None, Some(status)) if !supervisor::was_interrupted(status) => format!("its supervisor failed, {status}"),
            (None, _) => return Some(Report::NeverBegan(id)),
        };
        Some(Report::Ended(id, Ending { time: system_clock::now(), exit: None, cause: Some(cause) }))
    }
}
