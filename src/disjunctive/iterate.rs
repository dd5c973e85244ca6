//! A point with a choice of terms, and its true error.

use super::tangent::Tangent;
use super::{Model, Settings};

#[derive(Debug, Clone)]
pub(super) struct Iterate {
    pub point: Vec<f64>,
    pub choice: Vec<usize>,
    /// The sum of all violations. Infinite outside the domain of a function.
    pub error: f64,
    /// The same sum with the slack weights.
    pub cost: f64,
}

impl Iterate {
    pub(super) fn measure(model: &Model, settings: &Settings, point: Vec<f64>, choice: &[usize]) -> Self {
        let (mut error, mut cost) = (0.0, 0.0);
        for placed in model.in_force(choice) {
            let violation = placed.constraint.violation(&point);
            error += violation;
            cost += violation * settings.weight(placed);
        }
        Self { point, choice: choice.to_vec(), error, cost }
    }

    /// The error with each constraint in its own [`unit`].
    pub(super) fn relative_error(&self, model: &Model) -> f64 {
        Gauge::at(model, self).read(self)
    }

    /// The model's start, with the terms that fit it best.
    pub(super) fn at_start(model: &Model, settings: &Settings) -> Self {
        let point = model.start();
        let choice = model.nearest_choice(&point);
        Self::measure(model, settings, point, &choice)
    }
}

/// How much a constraint changes when a variable changes by its own size.
///
/// The plain error adds up unlike things, such as a Reynolds number and a friction factor. Measured in
/// this unit, a miss does not depend on how its equation happens to be scaled.
pub(super) fn unit(model: &Model, tangent: &Tangent, point: &[f64]) -> f64 {
    let change = |&(index, slope): &(usize, f64)| slope.abs() * model.unknowns[index].magnitude(point[index]);
    let unit = tangent.gradient.iter().map(change).fold(0.0, f64::max);
    if unit.is_normal() { unit } else { 1.0 }
}

/// The units of the constraints in force at one iterate, to compare others of the same choice with it.
pub(super) struct Gauge<'a> {
    model: &'a Model,
    units: Vec<f64>,
}

impl<'a> Gauge<'a> {
    pub(super) fn at(model: &'a Model, at: &Iterate) -> Self {
        let tangents = model.in_force(&at.choice).map(|placed| placed.constraint.excess.tangent(&at.point));
        let units = tangents.map(|tangent| tangent.map_or(1.0, |tangent| unit(model, &tangent, &at.point)));
        Self { model, units: units.collect() }
    }

    pub(super) fn read(&self, at: &Iterate) -> f64 {
        let misses = self.model.in_force(&at.choice).map(|placed| placed.constraint.violation(&at.point));
        misses.zip(&self.units).map(|(miss, unit)| miss / unit).sum()
    }
}
