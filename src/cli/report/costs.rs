//! What a plan costs and saves, and how near it comes to the limits.

use crate::chart::{Units, compact, text};
use crate::model::number::readable;
use crate::model::{Instance, Objective, Plan, Quantity, Solution, Span, TimeSeries, summed};

/// The figures that [`bill`] and [`baseline_remark`] put in words.
const IN_THE_OPENING: [&str; 4] = ["energy_at_once", "energy_saving", "at_once_delayed", "at_once_late"];

fn figure(solution: &Solution, key: &str) -> Option<f64> {
    solution.figures.iter().find(|figure| figure.key == key).map(|figure| figure.value)
}

/// `bill 14.20 EUR, saves 5.10 (26%) against 19.30 at once, for 182 kWh`. `None` without a tariff or a plan.
pub fn bill(instance: &Instance, solution: &Solution) -> Option<String> {
    let ((plan, costs), units) = (solution.plan.as_ref()?, Units::of(instance.spec()));
    instance.prices()?;
    let baseline = if figure(solution, "at_once_delayed").is_some() { "for the earliest plan" } else { "at once" };
    let saving = figure(solution, "energy_at_once")
        .map(|before| format!(", {} against {} {baseline}", units.saving(costs.energy, before), units.amount(before)));
    let has_kilowatts = instance.spec().time_unit.is_some() && !instance.is_slot_billed();
    let drawn = has_kilowatts.then(|| format!(", for {} kWh", rounded(instance.kilowatt_hours(plan))));
    let carbon = carbon(instance, solution).map(|(kilograms, against)| format!("; {kilograms} {against}"));
    // The saving is that of the jobs that run, so the others need a word.
    let left_out = Some(plan.rejected().count()).filter(|&count| count > 0);
    let left_out = left_out.map(|count| format!(", with {} left out", crate::files::counted(count, "job")));
    let further: String = [saving, left_out, drawn, carbon].into_iter().flatten().collect();
    Some(format!("{} {}{further}", units.energy_word(), units.money(costs.energy)))
}

/// The plan's carbon, and the words that follow that number. `None` without a `[carbon]` or a plan.
fn carbon(instance: &Instance, solution: &Solution) -> Option<(String, String)> {
    let costs = solution.costs().filter(|_| instance.spec().carbon.is_some())?;
    let before = figure(solution, "carbon_at_once").map(|before| format!(", against {} at once", rounded(before)));
    Some((rounded(costs.carbon), format!("kg of carbon{}", before.unwrap_or_default())))
}

/// Why the saving is against something other than running every job at once, or missing.
pub fn baseline_remark(instance: &Instance, solution: &Solution) -> Option<&'static str> {
    let has = |key: &str| figure(solution, key).is_some();
    let is_expected = solution.algorithm == "auto"
        && solution.minimised.name() == "total"
        && instance.spec().sizes.is_none()
        && solution.plan.as_ref().is_some_and(|(plan, _)| !plan.runs().is_empty());
    match () {
        () if has("at_once_delayed") => {
            Some("running every job at once breaks a limit, so the earliest plan that keeps them is compared")
        }
        () if has("at_once_late") => Some("running every job at once, which is compared, would miss a deadline"),
        () if !has("energy_at_once") && is_expected => {
            Some("running every job at once does not fit the prices, so there is no saving to give")
        }
        () => None,
    }
}

/// To a tenth, or finer for a small amount.
fn rounded(amount: f64) -> String {
    let scale = if amount.abs() < 10.0 { 1e3 } else { 10.0 };
    readable((amount * scale).round() / scale)
}

/// A name, a value and a remark.
type Row = (String, String, String);

pub fn breakdown(instance: &Instance, solution: &Solution) -> Vec<String> {
    let Some((plan, _)) = &solution.plan else { return Vec::new() };
    let is_opened = |key: &&str| instance.prices().is_some() && IN_THE_OPENING.contains(key);
    let is_only_bill = instance.prices().is_some() && instance.objective() == Objective::None;
    let figures = solution
        .figures
        .iter()
        .filter(|figure| !(is_opened(&figure.key) || is_only_bill && figure.key == "total_saving"));
    let figures = figures.filter(|figure| figure.key != "carbon_at_once");
    let figures = figures.map(|figure| (figure.label.clone(), readable(figure.value), String::new()));
    let rows: Vec<Row> = totals(instance, solution)
        .into_iter()
        .chain(
            carbon(instance, solution).filter(|_| instance.prices().is_none()).map(|it| ("emits".into(), it.0, it.1)),
        )
        .chain(site(instance, plan))
        .chain(resources(instance, plan))
        .chain(figures)
        .collect();
    let names = rows.iter().map(|row| text::width(&text::safe(&row.0))).max().unwrap_or(0);
    let values = rows.iter().map(|row| row.1.len()).max().unwrap_or(0);
    let line = |(name, value, remark): &Row| {
        format!("{}  {value:>values$}  {}", text::align_left(&text::safe(name), names), text::safe(remark))
    };
    rows.iter().map(|row| line(row).trim_end().to_owned()).collect()
}

fn totals(instance: &Instance, solution: &Solution) -> Vec<Row> {
    let Some(costs) = solution.costs() else { return Vec::new() };
    let (price, units) = (instance.energy_price(), Units::of(instance.spec()));
    let is_only_bill = units.is_money() && instance.objective() == Objective::None && costs.total == costs.energy;
    let beyond_bill = |value: f64| Some(value).filter(|_| !is_only_bill);
    let priced = if price == 1.0 {
        String::new()
    } else {
        format!("at price {}: {}", readable(price), readable(price * costs.energy))
    };
    let of_one_draw = if solution.expected.is_some() { "of the draw below" } else { "" };
    let bounded = match () {
        () if solution.expected.is_some() => "expected total",
        () if solution.minimised == Quantity::Overdue => "overdue time",
        () if is_only_bill => units.energy_word(),
        () => solution.minimised.name(),
    };
    let service = Some(instance.objective().label()).filter(|label| *label != "service").unwrap_or_default();
    let is_settled = is_only_bill && solution.status == crate::model::Status::Optimal;
    let (energy, bounded) = (format!("  {}", units.energy_word()), format!("no plan has a lower {bounded}"));
    let speedup = solution.plan.as_ref().map(|(plan, _)| plan.speedup).filter(|&speedup| speedup > 1.0);
    let faster = speedup.map(|speedup| format!("on a machine {} times as fast", compact(speedup)));
    let bounded = if faster.is_some() { bounded + " on the machine as it is" } else { bounded };
    let amounts = [
        ("expected total", solution.expected, ""),
        ("total", beyond_bill(costs.total), faster.as_deref().unwrap_or(of_one_draw)),
        ("  service", beyond_bill(costs.service), service),
        (&energy, beyond_bill(costs.energy), &priced),
        ("  fees", Some(costs.fees).filter(|&fees| fees != 0.0), ""),
        ("  carbon", Some(costs.surcharge).filter(|&surcharge| surcharge != 0.0), "at its price"),
        ("overdue", Some(costs.overdue).filter(|&overdue| overdue > 0.0), "weighted time past the deadlines"),
        ("bound", solution.bound.filter(|_| !is_settled), &bounded),
        ("LP value", solution.lp_value, ""),
    ];
    let amounts = amounts
        .into_iter()
        .filter_map(|(name, value, remark)| Some((name.into(), units.amount(value?), remark.into())));
    let guarantee =
        solution.guarantee.map(|ratio| ("guarantee".into(), readable(ratio), "times the optimum, at most".into()));
    amounts.chain(guarantee).collect()
}

/// The highest sum of the spans and `base`, and the limit at that time.
fn peak(spans: &[Span], base: Option<&TimeSeries>, limit: Option<&TimeSeries>) -> (f64, String) {
    // Runs that meet may overlap by a rounding error.
    let stretches =
        summed(spans).into_iter().filter(|span| span.amount > 0.0 && span.end - span.start > 1e-9 * (1.0 + span.end));
    let levels = stretches.flat_map(|span| {
        let next = move |&time: &f64| Some(base?.level_at(time).until).filter(|&until| until < span.end);
        std::iter::successors(Some(span.start), next)
            .map(move |time| (span.amount + base.map_or(0.0, |base| base.at(time)), time))
    });
    let (amount, time) = levels.fold((0.0, 0.0), |highest, level| if level.0 > highest.0 { level } else { highest });
    let limit = limit.map(|limit| limit.at(time)).filter(|limit| limit.is_finite());
    (amount, limit.map_or(String::new(), |limit| format!("of {}", readable(limit))))
}

fn site(instance: &Instance, plan: &Plan) -> Vec<Row> {
    let (mut rows, units) = (Vec::new(), Units::of(instance.spec()));
    let hours = instance.spec().time_unit.map(|unit| unit.seconds() / 3600.0);
    let energy = |name: &str, amount: f64, remark: &str| {
        (
            name.to_owned(),
            rounded(amount * hours.unwrap_or(1.0)),
            format!("{}{remark}", if hours.is_some() { "kWh " } else { "" }),
        )
    };
    let drawn = |spans: &[Span]| spans.iter().map(|span| span.amount * (span.end - span.start)).sum::<f64>();
    if !plan.standby.is_empty() {
        let loads = instance.standby_loads(plan);
        let standby = loads.iter().map(|load| drawn(&load.resting) + drawn(&load.changes) + load.instant_energy).sum();
        let sleeps = plan.standby.iter().map(|entry| entry.sleeps.len()).sum();
        rows.push(energy(
            "standby",
            standby,
            &format!("idle, asleep and waking; {} between jobs", crate::files::counted(sleeps, "sleep")),
        ));
    }
    let Some(site) = &instance.spec().site else { return rows };
    let power = instance.power_spans(plan);
    let (load, limit) = peak(&power, site.base.as_ref(), site.max_load.as_ref());
    rows.push(("peak load".into(), readable(load), limit));
    if site.meter.is_some() {
        let bill = instance.bill(&power);
        let charge = site.demand_price
            * (bill.peak_demand.max(site.demand_paid) - bill.peak_demand_without.max(site.demand_paid));
        let remarks = [
            site.max_demand.map(|most| format!("of {}", readable(most))),
            (site.demand_price > 0.0).then(|| format!("adds {} to the demand charge", units.money(charge))),
        ];
        rows.push((
            "peak demand".into(),
            readable(bill.peak_demand),
            remarks.into_iter().flatten().collect::<Vec<_>>().join("; "),
        ));
    }
    if site.solar.is_some() {
        rows.push(energy(
            "from the sun",
            summed(&power).iter().map(|span| from_surplus(instance, span)).sum(),
            "of the plan's own",
        ));
    }
    rows
}

/// The part of a load's energy that the sun's surplus over the base load covers.
fn from_surplus(instance: &Instance, load: &Span) -> f64 {
    let (mut time, mut covered) = (load.start, 0.0);
    while time < load.end && load.amount > 0.0 {
        let supply = instance.supply_at(time);
        let until = supply.until.min(load.end);
        covered += (until - time) * (supply.solar - supply.base).clamp(0.0, load.amount);
        time = until;
    }
    covered
}

fn resources(instance: &Instance, plan: &Plan) -> Vec<Row> {
    let mut rows = Vec::new();
    for (index, (resource, (name, used))) in
        instance.spec().resources.iter().zip(instance.resource_use(plan)).enumerate()
    {
        if resource.price > 0.0 || resource.capacity.is_none() {
            rows.push((format!("{name} used"), readable(used), format!("at {} each", readable(resource.price))));
        }
        if resource.capacity.is_some() {
            let (most, limit) = peak(&instance.held_spans(plan, index), None, resource.capacity.as_ref());
            rows.push((format!("peak {name}"), readable(most), limit));
        }
    }
    rows.extend(shared_machines(instance, plan));
    rows
}

/// The highest use of each resource of each shared machine, for the first few.
fn shared_machines(instance: &Instance, plan: &Plan) -> Vec<Row> {
    const MOST_ROWS: usize = 12;
    let (spec, mut rows) = (instance.spec(), Vec::new());
    for name in spec.resource_names().into_iter().filter(|name| spec.is_local(name)) {
        let mut holdings = instance.holdings(plan, name);
        holdings.sort_by_key(|(machine, _)| *machine);
        for on_machine in holdings.chunk_by(|a, b| a.0 == b.0).take(MOST_ROWS.saturating_sub(rows.len())) {
            let (machine, spans) = (on_machine[0].0, on_machine.iter().map(|held| held.1).collect::<Vec<_>>());
            let (most, limit) = peak(&spans, None, instance.machine_at(machine).capacity_of(name));
            rows.push((format!("peak {name} on {}", instance.machine_name(machine)), readable(most), limit));
        }
    }
    rows
}
