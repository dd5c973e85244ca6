//! Finds points where functions are defined.
//!
//! A term is often undefined outside its own range, as `sqrt(x - 5)` is below 5. It must still be
//! linearised, or it could never be chosen.

use fastrand::Rng;

use super::tangent::Tangent;
use super::{Constraint, Model};

/// How far to look, in multiples of each variable's size. Near points come first.
const SPREADS: [f64; 8] = [1e-4, 1e-2, 0.3, 3.0, 30.0, 1e3, 1e6, 1e12];
const PROBES_PER_SPREAD: usize = 24;

/// Moving into one constraint's domain can leave another's, so there are several passes.
const PASSES: u64 = 12;

/// A point near `point`, within the bounds, at which the constraint has a tangent.
pub(super) fn probe(
    model: &Model,
    constraint: &Constraint,
    point: &[f64],
    seed: u64,
) -> Option<(Vec<f64>, Tangent)> {
    let mut rng = Rng::with_seed(seed);
    let mut moved = point.to_vec();
    for spread in SPREADS {
        for _ in 0..PROBES_PER_SPREAD {
            for index in constraint.excess.variables() {
                moved[index] = scatter(model, index, point[index], spread, &mut rng);
            }
            if let Some(tangent) = constraint.excess.tangent(&moved) {
                return Some((moved, tangent));
            }
        }
    }
    None
}

/// A value within the variable's bounds, and within `spread` times its size of `value`.
pub(super) fn scatter(model: &Model, index: usize, value: f64, spread: f64, rng: &mut Rng) -> f64 {
    let unknown = &model.unknowns[index];
    let radius = spread * unknown.magnitude(value);
    let (low, high) = (unknown.clamp(value - radius), unknown.clamp(value + radius));
    let scattered = unknown.clamp(low + rng.f64() * (high - low));
    if scattered.is_finite() { scattered } else { value }
}

/// Moves the point until the global constraints and the chosen terms are defined, if it can.
pub(super) fn enter(model: &Model, mut point: Vec<f64>, choice: &[usize]) -> Vec<f64> {
    for pass in 0..PASSES {
        let mut has_moved = false;
        for placed in model.in_force(choice) {
            if placed.constraint.violation(&point).is_infinite()
                && let Some((inside, _)) = probe(model, placed.constraint, &point, pass)
            {
                point = inside;
                has_moved = true;
            }
        }
        if !has_moved {
            break;
        }
    }
    point
}
