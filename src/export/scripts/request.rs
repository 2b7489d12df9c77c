//! What a job asks of `sbatch`. The options follow its manual, release 22.05.

use super::shell::quoted;
use super::tasks::variables;
use crate::files;
use crate::model::{Instance, Run, Speeds};
use crate::stress::lognormal;

/// Slurm ends a job at its time limit, so that is at least this multiple of the planned run time. More would keep jobs
/// out of backfill and of short partitions.
const LIMIT_FACTOR: f64 = 1.5;
/// For a job with a `spread` the limit is also this many standard deviations up: the 99.99% quantile.
const LIMIT_DEVIATIONS: f64 = 3.719;
/// This share of a minute is rounding.
const ROUNDING: f64 = 1e-6;
/// The options that carry the plan, long and short. A job's own `sbatch` may override any other.
const RESERVED: [(&str, Option<&str>); 3] = [("--begin", Some("-b")), ("--dependency", Some("-d")), ("--wrap", None)];
/// What `--cpu-freq` takes beside a number, in lower case.
const FREQUENCY_WORDS: &str = "low medium high highm1 conservative ondemand performance powersave schedutil userspace";
/// No processor runs slower than this many kHz, so a smaller number was meant in another unit.
const LEAST_KILOHERTZ: f64 = 1e5;

pub struct Request {
    /// The planned run time.
    pub minutes: f64,
    /// The time limit in minutes, which the caller lowers to the partition's.
    pub limit: f64,
    /// As the kind of machine or the job's own options name it, and empty for the default one.
    pub partition: String,
    /// For nodes, cores, GPUs, partition and frequency. `--cpus-per-task` is first only if the job may as well span nodes.
    pub options: Vec<String>,
    /// What `--wrap` runs.
    pub script: String,
    /// The job's own options, which come last and win.
    pub own: Vec<String>,
}

impl Request {
    /// `run` is the whole of its job.
    pub fn new(instance: &Instance, run: &Run, command: &str) -> Result<Self, String> {
        let job = &instance.jobs()[run.job];
        let refusal = |cause: String| format!("job {} {cause}", files::quoted(&job.id));
        let own = Own(job.sbatch_in(run.point));
        own.check().map_err(refusal)?;
        let frequency = frequency(instance, run).map(in_kilohertz).transpose().map_err(refusal)?;
        let (cores, gpus) = (held(instance, run, "cores").max(1.0), held(instance, run, "gpus"));
        let partition = instance.machine_at(run.machine).partition.as_deref();

        let mut options = Vec::from_iter(frequency.iter().map(|frequency| format!("--cpu-freq={frequency}")));
        if instance.machine_at(run.machine).capacity.is_some() && own.value("--nodes", "-N").is_none() {
            options.push("--nodes=1".into());
        }
        let tasks = own.tasks();
        if gpus > 0.0 && !own.names_gpus() {
            // `--gres` counts for each node, and unlike `--gpus` it works however Slurm selects nodes.
            options.push(if tasks.is_some() { format!("--gpus={gpus}") } else { format!("--gres=gpu:{gpus}") });
        }
        let sets_cores = [("--cpus-per-task", "-c"), ("--cpus-per-gpu", ""), ("--ntasks-per-gpu", "")];
        let each = (cores / tasks.unwrap_or(1.0)).floor().max(1.0);
        if sets_cores.iter().all(|(long, short)| own.value(long, short).is_none()) {
            options.extend(tasks.map(|tasks| format!("--ntasks={tasks}")));
            options.push(format!("--cpus-per-task={each}"));
        }
        options.extend(partition.map(|partition| format!("--partition={partition}")));

        // `--cpu-freq` reaches only what `srun` starts, and `srun` does not inherit the cores.
        let has_steps = command.split(|letter: char| !letter.is_alphanumeric()).any(|word| word == "srun");
        let body = match frequency {
            Some(_) if !has_steps => format!("srun --ntasks=1 --cpus-per-task={each} sh -c -- {}", quoted(command)),
            _ => command.into(),
        };
        let export = |(name, value): &(&str, String)| format!(" {name}={}", quoted(value));
        let script = format!("export{}\n{body}", variables(instance, run).iter().map(export).collect::<String>());

        let minutes = (run.end - run.start) * instance.spec().unit_seconds() / 60.0;
        let factor = lognormal::factor(lognormal::sigma(job.spread), LIMIT_DEVIATIONS).max(LIMIT_FACTOR);
        // A limit of 0 would mean none.
        let [minutes, limit] = [minutes, minutes * factor].map(|minutes| (minutes - ROUNDING).ceil().max(1.0));
        let partition = own.value("--partition", "-p").or(partition).unwrap_or_default().into();
        Ok(Self { minutes, limit, partition, options, script, own: own.0.to_vec() })
    }

    /// The value that the job's own options give one option, by its long and its short name. `short` may be empty.
    pub fn own_value(&self, long: &str, short: &str) -> Option<&str> {
        Own(&self.own).value(long, short)
    }
}

/// In whole units, and 0 where the instance has no such resource.
fn held(instance: &Instance, run: &Run, name: &str) -> f64 {
    instance.amount_of(run.job, instance.kind_of(run.machine), run.point, name).ceil()
}

pub fn frequency<'a>(instance: &'a Instance, run: &Run) -> Option<&'a str> {
    let Speeds::Points(points) = &instance.machine_at(run.machine).speeds else { return None };
    // The point of a job with modes is its mode.
    points[run.point.filter(|_| instance.jobs()[run.job].modes.is_empty())?].frequency.as_deref()
}

/// Slurm reads the digits that a frequency starts with as kHz, and ignores the rest.
fn in_kilohertz(frequency: &str) -> Result<String, String> {
    let converted = |part: &str| {
        let word = part.trim().to_ascii_lowercase();
        if FREQUENCY_WORDS.split(' ').any(|known| known == word) {
            return Some(part.trim().to_owned());
        }
        let units = [("ghz", 1e6), ("mhz", 1e3), ("khz", 1.0), ("hz", 1e-3), ("", 1.0)];
        let (digits, factor) = units.iter().find_map(|(unit, factor)| Some((word.strip_suffix(unit)?, factor)))?;
        let kilohertz = (digits.trim().parse::<f64>().ok()? * factor).round();
        (LEAST_KILOHERTZ..f64::from(i32::MAX)).contains(&kilohertz).then(|| kilohertz.to_string())
    };
    let with_mark = |piece: &str| {
        let part = piece.strip_suffix(['-', ':']).unwrap_or(piece);
        Some(converted(part)? + &piece[part.len()..])
    };
    let whole: Option<String> = frequency.split_inclusive(['-', ':']).map(with_mark).collect();
    whole.filter(|whole| !whole.is_empty()).ok_or_else(|| {
        let frequency = files::quoted(frequency);
        format!("runs at the `frequency` {frequency}, which Slurm would misread; write one like 2.4GHz, or low, medium or high")
    })
}

/// A job's own options.
struct Own<'a>(&'a [String]);

impl<'a> Own<'a> {
    /// The last value of an option, as `--long=4`, `--long 4`, `-s4` or `-s 4`. `short` may be empty.
    fn value(&self, long: &str, short: &str) -> Option<&'a str> {
        let value = |(place, word): (usize, &'a String)| {
            let joined =
                word.strip_prefix(long).and_then(|rest| rest.strip_prefix('=').or(rest.is_empty().then_some("")));
            let joined = joined.or(word.strip_prefix(short).filter(|_| !short.is_empty()))?;
            Some(if joined.is_empty() { self.0.get(place + 1)?.as_str() } else { joined })
        };
        self.0.iter().enumerate().rev().find_map(value)
    }

    /// How many tasks the options ask for, where they say. By default each node has one.
    fn tasks(&self) -> Option<f64> {
        let count = |long: &str, short: &str| {
            let least = self.value(long, short)?.split('-').next()?;
            least.parse::<u32>().ok().filter(|&count| count > 0).map(f64::from)
        };
        let (nodes, on_each) = (count("--nodes", "-N"), count("--ntasks-per-node", ""));
        count("--ntasks", "-n").or(nodes.or(on_each).map(|_| nodes.unwrap_or(1.0) * on_each.unwrap_or(1.0)))
    }

    fn names_gpus(&self) -> bool {
        self.0.iter().any(|word| word.starts_with("--gpus") || word.starts_with("-G"))
            || self.value("--gres", "").is_some_and(|list| list.contains("gpu"))
    }

    fn check(&self) -> Result<(), String> {
        for option in self.0 {
            // A long option may be cut short.
            let name = option.split('=').next().unwrap_or(option);
            let is_named = |(long, short): &&(&str, Option<&str>)| {
                name.len() > "--d".len() && long.starts_with(name) || short.is_some_and(|short| name.starts_with(short))
            };
            if let Some((long, _)) = RESERVED.iter().find(is_named) {
                return Err(format!(
                    "sets {long} in `sbatch`, which would undo the plan; use `release`, `after` or `command`"
                ));
            }
        }
        Ok(())
    }
}
