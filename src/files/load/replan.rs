//! `--now` and `--progress`: what time it is and what has happened, read for [`advance`], and its result put into words.

use super::progress::{self, Progress};
use super::when::{self, Timeline};
use super::{queue, slack, tonight};
use crate::files::cells::Stamp;
use crate::files::cells::duration::DAY;
use crate::files::clock::{self, Axis};
use crate::files::draft::{Context, Draft};
use crate::files::error::{Error, Result};
use crate::files::filter::Filters;
use crate::files::notes::Notes;
use crate::files::options::Options;
use crate::model::{Advanced, Concession, Instance, Plan, Spec, TimeUnit, advance};

/// How long ago `--now` may be before a plan that starts then is said to lie in the past.
const SOLVING_SECONDS: f64 = 600.0;

/// Each follows the words "these jobs".
const CONCESSIONS: [(Concession, &str); 7] = [
    (Concession::Overrun, "have run past their time, and are expected to run on a little"),
    (Concession::Late, "are running and will miss their deadline"),
    (
        Concession::Guessed,
        "are taken to run on the slowest free machine, in the slowest mode or at the speed nearest 1, since no --keep PLAN.json says where and how fast",
    ),
    (Concession::Unplaced, "are running with no machine left for them, which --cores N or --set machine.count=N mends"),
    (Concession::Unpriced, "run on to where there are no prices, and are planned and billed only that far"),
    (
        Concession::OverLimit,
        "are running and together take more than a limit allows, or run into down time, so others wait for room",
    ),
    (Concession::Unpinned, "were pinned to a start that has passed, and are free again"),
];

/// The time to plan from, where one is given, and what has happened by then.
pub struct Present {
    now: Option<f64>,
    progress: Progress,
    /// What [`night_of`] gave before the present changed any job.
    pub night: f64,
}

/// A time that tells these jobs' night from the next: the first release, or else the first deadline. Where the jobs have
/// neither, a night lasts from noon to noon.
pub fn night_of(spec: &Spec, now: Option<f64>) -> f64 {
    let release = spec.jobs.iter().map(|job| job.release).reduce(f64::min).filter(|&release| release > 0.0);
    let deadline = || spec.jobs.iter().filter_map(|job| job.deadline).reduce(f64::min);
    release.or_else(deadline).unwrap_or_else(|| now.map_or(0.0, |now| (now - DAY / 2.0 / Axis::of(spec).unit).max(0.0)))
}

/// Reads the present, and makes the changes that depend on it and come before validation.
pub fn prepare(draft: &mut Draft, is_instance: bool, context: &Context) -> Result<Present> {
    let options = context.options;
    let is_run = options.runs_at.is_some();
    let dated = context.now.as_ref().filter(|_| draft.spec.origin.is_none() && (!is_instance || is_run));
    if let Some(now) = dated {
        refuse_long_cycle(&draft.spec, options)?;
        let stamp = clock::stamp(now);
        // A tariff without dates counts from midnight.
        let since_midnight =
            if context.has_tariff || draft.spec.tariff.is_some() { stamp.wall.rem_euclid(DAY) } else { 0.0 };
        draft.spec.origin =
            Some(clock::place(Stamp { wall: stamp.wall - since_midnight, ..stamp }, Some(now.time_zone())));
        draft.spec.time_unit.get_or_insert(TimeUnit::Hours);
    }
    tonight::place(draft, Timeline::of(&draft.spec).now(context)?, context);
    let night = progress::Night { is_by_the_clock: draft.has_wall_times, began_by_zero: dated.is_none() };
    let mut present = Present::read(&draft.spec, draft.listed_at, night, context, &mut draft.notes)?;
    if is_run {
        // A runner may be started again at any hour of the night, and only the night's last time has not passed by then.
        let jobs = draft.spec.jobs.iter().filter(|job| !job.recurs());
        let release = jobs.clone().map(|job| job.release).reduce(f64::max).filter(|&release| release > 0.0);
        present.night = jobs.filter_map(|job| job.deadline).reduce(f64::max).or(release).or(present.now).unwrap_or(0.0);
    }
    let earliest = queue::fit(draft, present.now.unwrap_or(0.0));
    if let Some(text) = &options.slack {
        let has_releases = draft.has_releases || options.sets("jobs.release");
        slack::add(&mut draft.spec, text, &earliest, has_releases, &mut draft.notes)?;
    }
    Ok(present)
}

/// A runner reads its files day after day, and a tariff without dates would begin anew at each midnight.
fn refuse_long_cycle(spec: &Spec, options: &Options) -> Result<()> {
    let last = spec.tariff.as_ref().filter(|_| options.runs_at.is_some()).and_then(|tariff| tariff.periods.last());
    if last.is_some_and(|last| last.until * Axis::of(spec).unit > DAY)
        && spec.tariff.as_ref().is_some_and(|it| it.repeat)
    {
        return Err(Error::new(
            "the tariff repeats after more than a day, and nothing says when it begins; add `origin`",
        ));
    }
    Ok(())
}

/// What `--now` and `--progress` make of an instance that is open already, and of its plan; and the notes.
pub fn plan_again(
    instance: Instance,
    plan: Option<Plan>,
    options: &Options,
) -> Result<(Instance, Option<Plan>, Vec<String>)> {
    let (filters, mut notes) = (Filters::default(), Notes::default());
    let mut context = Context::new(options, &filters);
    let zone = instance.spec().origin.as_ref().map(|origin| origin.time_zone().clone());
    context.zone = zone.filter(|zone| !zone.is_unknown());
    context.now = when::dated_now(&context)?;
    let night = progress::Night { is_by_the_clock: true, began_by_zero: true };
    let present = Present::read(instance.spec(), None, night, &context, &mut notes)?;
    let (instance, plan) = present.advance(instance, plan, &mut notes)?;
    Ok((instance, plan, notes.warnings))
}

impl Present {
    /// `listed_at` is the latest time that the jobs' own file mentions.
    fn read(
        spec: &Spec,
        listed_at: Option<f64>,
        night: progress::Night,
        context: &Context,
        notes: &mut Notes,
    ) -> Result<Self> {
        let timeline = Timeline::of(spec);
        let mut now = timeline.now(context)?;
        let progress = match &context.options.progress {
            Some(path) => Progress::of(spec, &progress::read(path, context)?, &timeline, night, now, notes)?,
            None => Progress::default(),
        };
        if let (None, Some(latest)) = (now, listed_at.into_iter().chain(progress.latest).reduce(f64::max)) {
            let latest_clock = spec.clock(latest);
            notes.warn(format!(
                "the present is taken to be {latest_clock}, the last time on record; --now gives another"
            ));
            now = Some(latest);
        }
        Ok(Self { now, progress, night: night_of(spec, now) })
    }

    /// What is left of the instance and of its plan.
    pub fn advance(
        &self,
        instance: Instance,
        plan: Option<Plan>,
        notes: &mut Notes,
    ) -> Result<(Instance, Option<Plan>)> {
        let Some(now) = self.now else { return Ok((instance, plan)) };
        let invalid = |invalid: crate::model::Invalid| Error::new(invalid.to_string());
        let instance = self.progress.with_slurm_ids(instance).map_err(invalid)?;
        let observed = self.progress.observed(&instance, now);
        let is_charged =
            instance.spec().site.as_ref().is_some_and(|site| site.demand_price > 0.0 && site.demand_paid == 0.0);
        if is_charged && self.progress.latest.is_some() {
            notes.warn(
                "the peak demand that earlier runs have reached is not counted; --set site.demand_paid=X gives it",
            );
        }
        let Advanced { instance, plan, concessions } =
            advance(&instance, plan.as_ref(), &observed, now).map_err(invalid)?;
        for (kind, words) in CONCESSIONS {
            let of_kind = concessions.iter().filter(|(_, concession)| *concession == kind);
            let ids: Vec<&str> = of_kind.map(|&(job, _)| instance.jobs()[job].id.as_str()).collect();
            notes.warn_of_jobs(words, &ids);
        }
        Ok((instance, plan))
    }
}

/// The note for a plan that begins before the computer's present, under prices that cover the present.
pub fn starts_in_the_past(instance: &Instance, plan: &Plan) -> Option<String> {
    let axis = Axis::of(instance.spec());
    let present = axis.time_of(clock::stamp(&clock::present()))?;
    (0.0..instance.prices()?.cycle()).contains(&present).then_some(())?;
    let starts = plan.runs().iter().filter(|run| !instance.jobs()[run.job].running).map(|run| run.start);
    let grace = if instance.spec().now.is_some() { SOLVING_SECONDS / axis.unit } else { 0.0 };
    let first = starts.reduce(f64::min).filter(|&first| first + grace < present)?;
    Some(format!(
        "the plan starts at {}, which is in the past; --now now starts nothing before the present",
        instance.clock(first)
    ))
}
