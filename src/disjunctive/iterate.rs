//! A point with a choice of terms, and its true error.

use super::{Model, Settings};

#[derive(Debug, Clone)]
pub(super) struct Iterate {
    pub point: Vec<f64>,
    pub choice: Vec<usize>,
    /// The sum of all violations. Infinite outside the domain of a function.
    pub error: f64,
    /// The same sum with the slack weights, which is what a step reduces.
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

    /// The model's start, with the terms that fit it best.
    pub(super) fn at_start(model: &Model, settings: &Settings) -> Self {
        let point = model.start();
        let choice = model.nearest_choice(&point);
        Self::measure(model, settings, point, &choice)
    }
}
