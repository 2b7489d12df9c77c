//! The carbon of the electricity that a plan buys.

use super::bill::MOST_STRETCHES;
use super::load::summed;
use super::{Instance, Span, TimeSeries};

#[derive(Clone, Debug, PartialEq)]
pub struct Carbon {
    /// In grams for each kWh bought.
    pub intensity: TimeSeries,
    /// What a kilogram counts in the total.
    pub price: f64,
}

impl Default for Carbon {
    /// Without an intensity yet, which validation asks for.
    fn default() -> Self {
        Self { intensity: TimeSeries::new(Vec::new()), price: 0.0 }
    }
}

const GRAMS_PER_KILOGRAM: f64 = 1000.0;

impl Instance {
    /// The kilograms that one kW emits in one time unit at an intensity of 1. Time without a unit is in hours.
    pub fn kilograms_per_intensity(&self) -> f64 {
        self.spec().unit_hours() / GRAMS_PER_KILOGRAM
    }

    /// The kilograms that this power adds to what the site buys; 0 without a `[carbon]`. A stray time that would take hours
    /// to sum up to makes it infinite.
    pub fn carbon(&self, power: &[Span]) -> f64 {
        let Some(carbon) = &self.spec().carbon else { return 0.0 };
        let (mut grams, mut stretches) = (0.0, 0);
        for load in summed(power).into_iter().filter(|load| load.amount > 0.0) {
            let mut time = load.start;
            while time < load.end {
                let (supply, intensity) = (self.supply_at(time), carbon.intensity.level_at(time));
                let end = load.end.min(supply.until).min(intensity.until);
                grams += (end - time) * intensity.value * (load.amount - supply.surplus()).max(0.0);
                (time, stretches) = (end, stretches + 1);
                if stretches > MOST_STRETCHES {
                    return f64::INFINITY;
                }
            }
        }
        grams * self.kilograms_per_intensity()
    }
}
