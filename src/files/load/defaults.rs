//! The machine and the objective of jobs that come without them, and the notes that say what was assumed.

use crate::files::clock;
use crate::files::draft::{Context, Draft, GPUS};
use crate::files::notes::counted;
use crate::files::options::Ignored;
use crate::model::{Job, Machine, Objective, Resource, Spec, TimeUnit};

/// Without a tariff, speed is all that there is to choose.
const SPEEDS_WITHOUT_TARIFF: [f64; 4] = [0.5, 0.75, 1.0, 1.25];

fn has_weights(draft: &Draft, context: &Context) -> bool {
    let is_set = context
        .options
        .settings
        .iter()
        .any(|own| own.split('=').next().is_some_and(|key| key.trim().ends_with(".weight")));
    (draft.has_weights || is_set) && !context.options.ignored.contains(&Ignored::Weight)
}

/// Gives the jobs the setup of `--machine`, or else the default one. Tells whether the objective became `none`.
pub fn equip(draft: &mut Draft, setup: Option<Draft>, is_instance: bool, context: &Context) -> bool {
    let (own, options) = (std::mem::take(&mut draft.spec), context.options);
    // An instance file that has its own tariff keeps the default objective of its format.
    let mut has_objective = draft.has_objective || (is_instance && (own.tariff.is_some() || context.has_only_carbon));
    draft.spec = match setup {
        Some(Draft { spec: setup, has_objective: is_stated, has_origin, seen, .. }) => {
            draft.has_origin |= has_origin;
            draft.seen.has_only_past_down |= seen.has_only_past_down;
            seen.bare_times.iter().for_each(|(key, time)| draft.seen.add_bare_time(key, *time));
            (draft.has_machine, has_objective) = (true, is_stated);
            Spec {
                name: own.name,
                time_unit: setup.time_unit.or(own.time_unit),
                origin: context.origin.clone().or(own.origin),
                day_start: own.day_start,
                sizes: own.sizes,
                jobs: own.jobs,
                scenarios: if own.scenarios.is_empty() { setup.scenarios } else { own.scenarios },
                ..setup
            }
        }
        None if draft.has_machine => own,
        None if context.has_tariff || context.shares_cores() || options.runs_at.is_some() => {
            Spec { objective: Objective::Flow, ..own }
        }
        None => {
            if !options.sets("machine.speed") && !options.sets("machine.points") {
                draft.notes.warn("the file names no machine, so the defaults are speeds 0.5, 0.75, 1 and 1.25 and the flow objective; --machine FILE or --set changes them");
            }
            Spec { machines: vec![Machine::with_speeds(&SPEEDS_WITHOUT_TARIFF)], objective: Objective::Flow, ..own }
        }
    };
    let is_unpriced =
        context.has_tariff && !has_objective && !options.sets("objective") && !has_weights(draft, context);
    if context.has_only_carbon && !has_objective && !options.sets("objective") {
        // Without prices every kWh would cost 1, beside its carbon.
        draft.spec.energy_price = 0.0;
        let carbon = draft.spec.carbon.get_or_insert_default();
        carbon.price = if carbon.price > 0.0 { carbon.price } else { 1.0 };
    }
    if is_unpriced {
        draft.spec.objective = Objective::None;
        let least = if context.has_only_carbon { "carbon" } else { "bill" };
        draft.notes.detail(format!(
            "there are no weights and no objective, so the plan has the least {least}, and then the least waiting"
        ));
    }
    is_unpriced
}

/// The GPUs of imported jobs are a resource even where nobody has said how many there are.
pub fn declare_gpus(draft: &mut Draft) {
    let spec = &mut draft.spec;
    let mut used = spec.jobs.iter().flat_map(|job| job.modes.iter().flat_map(|mode| &mode.uses).chain(&job.uses));
    if !spec.resource_names().contains(&GPUS) && used.any(|(name, _)| name == GPUS) {
        spec.resources.push(Resource::priced(GPUS, 0.0));
        draft.notes.warn("nothing limits the jobs' GPUs; --set resources.gpus.capacity=8 does, or a `capacity` for each server in --machine FILE");
    }
}

/// What the finished spec rests on that the user did not say.
pub fn note_assumptions(draft: &mut Draft, is_instance: bool, context: &Context) {
    let (has_weights, options) = (has_weights(draft, context), context.options);
    let (spec, notes) = (&draft.spec, &mut draft.notes);
    if is_instance || spec.jobs.is_empty() {
        return;
    }
    let counts_dues = matches!(spec.objective, Objective::Tardiness | Objective::Lateness);
    if !counts_dues && !options.sets("objective") && spec.jobs.iter().any(|job| job.due.is_some()) {
        notes.warn("due dates count only with --set objective=tardiness; for a hard limit, call the column `deadline`");
    }
    if spec.tariff.is_none() && spec.carbon.is_none() {
        return;
    }
    let unit = spec.time_unit.unwrap_or(TimeUnit::Hours).name();
    if has_weights && spec.objective == Objective::Flow && !options.sets("objective") && !options.sets("jobs.weight") {
        let (money, cost) =
            if spec.tariff.is_some() { ("the tariff's currency", "bill") } else { ("kilograms", "carbon") };
        notes.warn(format!(
            "a weight is what waiting 1 {unit} costs, in {money}; --ignore weight minimises the {cost} alone"
        ));
    } else if let Some(cost) = unweighted_waiting(spec, spec.jobs.iter()).filter(|_| !has_weights) {
        notes.warn(format!("{cost}; a weight column or --set jobs.weight=0.01 says what waiting is worth"));
    }
    let unpowered =
        spec.jobs.iter().filter(|job| job.energy == 1.0).count().min(spec.jobs.len().saturating_sub(draft.powers));
    let is_plain = |kind: &Machine| kind.speeds == Machine::default().speeds && kind.capacity.is_some();
    if unpowered > 0 && (!draft.has_machine || spec.machines.iter().all(is_plain)) {
        notes.warn(format!(
            "no power is given for {}, so each draws 1 kW; give it in a column `power (kW)`, or by --power-per-core",
            counted(unpowered, "job")
        ));
    }
    if !draft.has_machine && spec.jobs.len() > 1 && options.cores.is_none() && !options.sets("machine") {
        notes.warn("the jobs run one at a time; --cores N or --set machine.count=N runs them side by side");
    }
    let zone = spec.origin.as_ref().map(|origin| clock::zone_label(origin.time_zone()));
    if draft.has_wall_times && options.time_zone.is_none() && zone.is_some_and(|zone| zone == "UTC") {
        notes.warn("the prices are in UTC, so the jobs' clock times were taken as UTC too; --time-zone names yours");
    }
}

/// What waiting costs under a tariff where no job has a weight: often more than a cheaper hour saves.
pub fn unweighted_waiting<'j>(setup: &Spec, jobs: impl Iterator<Item = &'j Job>) -> Option<String> {
    let mut jobs = jobs.peekable();
    let waiting_counts = matches!(setup.objective, Objective::Flow | Objective::Completion);
    let is_unweighted = jobs.peek().is_some() && jobs.all(|job| job.weight == 1.0);
    let unit = setup.time_unit.unwrap_or(TimeUnit::Hours).name();
    (setup.tariff.is_some() && waiting_counts && is_unweighted).then(|| {
        format!("the jobs have no weights, so waiting 1 {unit} costs each 1 in the tariff's currency, which may outweigh any saving")
    })
}
