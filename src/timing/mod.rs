//! Speeds and start times for a fixed order.

mod arrangement;

pub use arrangement::{Arrangement, Pace, push_runs};

use crate::control::Control;
use crate::model::{Instance, Plan};

/// The best speeds and start times that keep this order.
pub fn best_for_order(instance: &Instance, order: &[usize], _control: &Control) -> Option<Plan> {
    let mut paces = vec![Pace::Point(0); order.len()];
    let mut waiting = 0.0;
    for &job in order.iter().rev() {
        waiting += instance.jobs()[job].weight;
        let cost = |point: &usize| {
            (instance.energy_price() * instance.rate_at_point(job, *point) + waiting) / instance.points()[*point].speed
        };
        let (low, high) = instance.speed_limits();
        let best = instance.allowed_points(job).min_by(|a, b| cost(a).total_cmp(&cost(b)));
        paces[job] = best.map_or(Pace::Speed(1f64.clamp(low, high)), Pace::Point);
    }
    Arrangement { order: order.to_vec(), paces }.place(instance).ok()
}
