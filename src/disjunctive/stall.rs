//! Notices when Newton's method has stalled, and decides what to try then.

use fastrand::Rng;

use super::iterate::Iterate;
use super::{Model, domain};

/// An iteration makes progress if it takes the cost or the relative error below this share of its record.
const PROGRESS: f64 = 0.99;

/// This many iterations in a row without progress are a stall.
const PATIENCE: usize = 4;

/// How far a nudge and a restart move each variable, in multiples of its size.
const NUDGE: f64 = 0.1;
const RESTART: f64 = 4.0;

pub(super) struct Progress {
    least_cost: f64,
    least_relative_error: f64,
    idle: usize,
}

impl Progress {
    pub(super) fn new() -> Self {
        Self { least_cost: f64::INFINITY, least_relative_error: f64::INFINITY, idle: 0 }
    }

    /// Records one iteration.
    pub(super) fn is_stalled(&mut self, model: &Model, before: &Iterate, after: &Iterate) -> bool {
        let relative_error = after.relative_error(model);
        let is_better =
            after.cost < PROGRESS * self.least_cost || relative_error < PROGRESS * self.least_relative_error;
        self.idle = if is_better { 0 } else { self.idle + 1 };
        self.least_cost = self.least_cost.min(after.cost);
        self.least_relative_error = self.least_relative_error.min(relative_error);
        self.idle >= PATIENCE || (after.point == before.point && after.choice == before.choice)
    }
}

/// The first stall of a choice may be a flat spot, as x² has at 0, so the point is nudged. After the
/// second, the choice is excluded and the MILP must find another. When none is left, all begins again
/// from a point far from the start. The moves are seeded, so runs repeat.
pub(super) struct Escapes {
    choices: usize,
    limit: u64,
    taken: u64,
    nudged: Vec<Vec<usize>>,
    excluded: Vec<Vec<usize>>,
}

impl Escapes {
    /// For a loop that has this many choices of terms, and may try `limit` escapes.
    pub(super) fn new(choices: usize, limit: u64) -> Self {
        Self { choices, limit, taken: 0, nudged: Vec::new(), excluded: Vec::new() }
    }

    pub(super) fn has_begun(&self) -> bool {
        self.taken > 0
    }

    pub(super) fn excluded(&self) -> &[Vec<usize>] {
        &self.excluded
    }

    /// The point to go on from after a stall in `choice`, or `None` to give up.
    pub(super) fn next(&mut self, model: &Model, point: Vec<f64>, choice: Vec<usize>) -> Option<Vec<f64>> {
        self.taken += 1;
        let mut rng = Rng::with_seed(self.taken);
        let mut scatter = |point: Vec<f64>, spread| {
            let moved = |(index, value)| domain::scatter(model, index, value, spread, &mut rng);
            point.into_iter().enumerate().map(moved).collect()
        };
        if self.taken > self.limit {
            None
        } else if !self.nudged.contains(&choice) {
            self.nudged.push(choice);
            Some(scatter(point, NUDGE))
        } else if self.excluded.len() + 1 < self.choices {
            self.excluded.push(choice);
            Some(point)
        } else {
            self.excluded.clear();
            Some(scatter(model.start(), RESTART))
        }
    }
}
