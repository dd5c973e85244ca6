//! One Newton step within a choice of terms: where it points, and how much of it to take.

use super::iterate::{Gauge, Iterate};
use super::linear::{LinearSystem, MilpError, Row, Sense};
use super::linearise::Frame;
use super::{Formulation, Model, Settings};

/// The most that residuals are magnified.
const FINEST_ZOOM: f64 = 1e-15;

/// No step is cut to less than this share.
const SHORTEST_SHARE: f64 = 1e-12;

/// The point that the linearisation at `from` says has the least slack.
pub(super) fn target(model: &Model, settings: &Settings, from: &Iterate) -> Result<Vec<f64>, MilpError> {
    let frame =
        Frame::around(model, settings, &from.point, from.relative_error(model).clamp(FINEST_ZOOM, 1.0));
    let system = frame.system_of(&from.choice);
    let least_slack = solve(&system)?;
    let shortest = solve(&shortest_step(system, &least_slack));
    Ok(frame.point(&shortest.unwrap_or(least_slack)))
}

fn solve(system: &LinearSystem) -> Result<Vec<f64>, MilpError> {
    Ok(system.formulate(Formulation::Hull)?.solve_choice(&[])?.values)
}

/// The LP for the shortest step that misses each row as `columns` does. Where the rows leave a
/// variable free, simplex would otherwise send it to a bound.
fn shortest_step(mut system: LinearSystem, columns: &[f64]) -> LinearSystem {
    for row in &mut system.globals {
        if row.violation(columns) > 0.0 {
            row.value = row.left_side(columns);
        }
        row.penalty = None;
    }
    let stay =
        |index| Row { coefficients: vec![(index, 1.0)], sense: Sense::Equal, value: 0.0, penalty: Some(1.0) };
    system.globals.extend((0..columns.len()).map(stay));
    system
}

/// Steps from `from` towards `target`. Returns `None` if no share of the step will do.
///
/// The step is halved until every function is defined. If the cost is then above `previous`, the share
/// α of it is taken, as in the paper. The paper stops there. Here it is cut again for as long as it is
/// worse than `from` both in cost and in relative error.
pub(super) fn advance(
    model: &Model,
    settings: &Settings,
    from: &Iterate,
    target: &[f64],
    previous: f64,
) -> Option<Iterate> {
    let gauge = Gauge::at(model, from);
    let relative = gauge.read(from);
    let mut share = 1.0;
    let mut is_damped = false;
    while share >= SHORTEST_SHARE {
        let ends = model.unknowns.iter().zip(from.point.iter().zip(target));
        let point = ends.map(|(unknown, (from, to))| unknown.clamp(to + (1.0 - share) * (from - to)));
        let trial = Iterate::measure(model, settings, point.collect(), &from.choice);
        if !trial.cost.is_finite() {
            share *= 0.5;
        } else if trial.cost <= previous
            || (is_damped && (trial.cost < from.cost || gauge.read(&trial) < relative))
        {
            return Some(trial);
        } else {
            // After the paper's one cut, an α near 1 would take too long to get anywhere.
            share *= if is_damped { settings.damping.min(0.5) } else { settings.damping };
            is_damped = true;
        }
    }
    None
}
