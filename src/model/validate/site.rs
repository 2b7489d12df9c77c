//! The rules for resources, the tariff and the connection.

use super::rules::{Verdict, at_most, invalid, limits, non_negative, number, require};
use crate::model::spelling::misspelt;
use crate::model::{Billing, Site, Spec, Tariff, TimeSeries};

/// Below this a step or a meter interval is lost in the checker's allowance for rounding.
const SHORTEST_INTERVAL: f64 = 1e-6;

pub(super) fn resources(spec: &Spec) -> Verdict {
    at_most("resources", "resources", spec.resources.len(), limits::POINTS)?;
    for (index, resource) in spec.resources.iter().enumerate() {
        let (name, is_new) = (&resource.name, spec.resources[..index].iter().all(|known| known.name != resource.name));
        require!(is_new, "resources", "the resource {name:?} is listed twice", "keep one of them");
        non_negative("resources", resource.price)?;
        resource.capacity.as_ref().map_or(Ok(()), |capacity| series("resources", capacity, limit))?;
    }
    Ok(())
}

/// The amounts that a point or a job holds.
pub(super) fn uses(spec: &Spec, key: &'static str, user: &str, uses: &[(String, f64)]) -> Verdict {
    for (name, units) in uses {
        non_negative(key, *units)?;
        if spec.resources.iter().all(|known| known.name != *name) && !spec.is_local(name) {
            let meant = misspelt(name, spec.resource_names().into_iter());
            let guess = meant.map_or(String::new(), |meant| format!("did you mean {meant:?}? Otherwise "));
            let cause = format!("{user} uses {name:?}, which has no price or capacity");
            return Err(invalid(key, cause, guess + "add it under [resources], or to a machine's `capacity`"));
        }
    }
    Ok(())
}

pub(super) fn supply(spec: &Spec) -> Verdict {
    spec.step.map_or(Ok(()), |step| interval("step", step))?;
    spec.site.as_ref().map_or(Ok(()), site)?;
    let Some(own) = &spec.tariff else { return Ok(()) };
    tariff(own)?;
    non_negative("tariff.vat", own.vat)?;
    let vat = own.vat;
    require!(vat <= 1.0, "tariff.vat", "`tariff.vat` is {vat}, which is over 100%", "give a share, as in 0.19");
    own.fee.as_ref().map_or(Ok(()), |fee| series("tariff.fee", fee, number))?;
    if let Some(fee) = own.fee.as_ref().filter(|fee| fee.repeat) {
        let laps = own.periods[own.periods.len() - 1].until / fee.end();
        at_most("tariff.fee", "periods", (laps * fee.levels.len() as f64) as usize, limits::PERIODS)?;
    }
    // A limit on the load says which plans are valid, and changes no bill.
    let is_more_than_a_limit = |site: &Site| *site != Site { max_load: site.max_load.clone(), ..Site::default() };
    let beside_slots = [
        (own.fee.is_some(), "`fee`"),
        (own.vat != 0.0, "`vat`"),
        (spec.site.as_ref().is_some_and(is_more_than_a_limit), "[site] beyond `max_load`"),
        (spec.carbon.is_some(), "[carbon]"),
        (spec.machines.iter().any(|kind| kind.standby), "`standby`"),
    ];
    match beside_slots.iter().find(|(is_given, _)| *is_given && own.billing == Billing::Slot) {
        Some((_, key)) => Err(invalid(
            "tariff.billing",
            format!("{key} is about the energy drawn, and a slot costs the same whatever runs in it"),
            "remove it, or use `billing = \"energy\"`",
        )),
        None => Ok(()),
    }
}

pub(super) fn carbon(spec: &Spec) -> Verdict {
    let Some(carbon) = &spec.carbon else { return Ok(()) };
    require!(
        !carbon.intensity.levels.is_empty(),
        "carbon",
        "[carbon] has no `intensity`",
        "give the grams for each kWh under that key, or add --carbon FILE"
    );
    series("carbon.intensity", &carbon.intensity, non_negative)?;
    non_negative("carbon.price", carbon.price)
}

fn site(site: &Site) -> Verdict {
    for (key, own) in site.series() {
        let rule = match key {
            "site.max_load" => limit,
            "site.export_price" => number,
            _ => non_negative,
        };
        series(key, own, rule)?;
    }
    site.meter.map_or(Ok(()), |meter| interval("site.meter", meter))?;
    site.max_demand.map_or(Ok(()), |most| limit("site.max_demand", most))?;
    non_negative("site.demand_price", site.demand_price)?;
    non_negative("site.demand_paid", site.demand_paid)?;
    let needs_meter = [("site.max_demand", site.max_demand.is_some()), ("site.demand_price", site.demand_price > 0.0)];
    for (key, is_given) in needs_meter {
        require!(
            !is_given || site.meter.is_some(),
            key,
            "`{key}` is given without `site.meter`",
            "add the length of a meter interval, as in `meter = 0.25`"
        );
    }
    Ok(())
}

fn interval(key: &'static str, length: f64) -> Verdict {
    number(key, length)?;
    require!(length >= SHORTEST_INTERVAL, key, "`{key}` is {length}", "use a positive time, at least 1e-6");
    Ok(())
}

/// A limit may be infinite.
pub(super) fn limit(key: &'static str, value: f64) -> Verdict {
    if value == f64::INFINITY { Ok(()) } else { non_negative(key, value) }
}

pub(super) fn series(key: &'static str, series: &TimeSeries, rule: fn(&'static str, f64) -> Verdict) -> Verdict {
    require!(!series.levels.is_empty(), key, "a series of `{key}` has no periods", "give a number, periods or a file");
    at_most(key, "periods", series.levels.len(), limits::PERIODS)?;
    let mut start = 0.0;
    for (place, level) in (1..).zip(&series.levels) {
        let until = level.until;
        number(key, until)?;
        rule(key, level.value)?;
        require!(
            until > start || (series.as_constant().is_some() && !series.repeat),
            key,
            "period {place} of `{key}` starts at {start} and ends at {until}",
            "make each `until` later than the last"
        );
        start = until;
    }
    Ok(())
}

fn tariff(tariff: &Tariff) -> Verdict {
    let key = "tariff.periods";
    require!(!tariff.periods.is_empty(), key, "the tariff has no periods", "give `periods` or `file`");
    at_most(key, "periods", tariff.periods.len(), limits::PERIODS)?;
    let mut start = 0.0;
    for (place, period) in (1..).zip(&tariff.periods) {
        let (until, price) = (period.until, period.price);
        number(key, until)?;
        require!(
            until > start,
            key,
            "period {place} starts at {start} and ends at {until}",
            "make each `until` later than the last"
        );
        if price != f64::INFINITY {
            number(key, price)?;
        }
        if tariff.billing == Billing::Slot {
            require!(
                price >= 0.0,
                key,
                "period {place} has the price {price}, and slots cannot pay back",
                "use `billing = \"energy\"`"
            );
            require!(
                until.fract() == 0.0,
                key,
                "period {place} ends at {until}, inside a slot",
                "end periods at whole times, or use `billing = \"energy\"`"
            );
        }
        start = until;
    }
    Ok(())
}
