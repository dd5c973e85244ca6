//! Turns a model into a linear system near a point (equation 13 of the paper).

use super::linear::{LinearSystem, Row, Sense, power_of_two};
use super::model::{Placed, WIDEST_BOUND};
use super::tangent::Tangent;
use super::{Constraint, Model, Settings, domain, iterate};

/// Scaling lifts the coefficients of a linear model to this, well above what HiGHS reads as zero.
const SMALLEST_COEFFICIENT: f64 = 1e-6;

/// The right side of a row with slack is cut to this, to stay within HiGHS's range.
const FARTHEST: f64 = 1e12;

/// Whether rows may be missed, at the cost of their weights.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Slack {
    Forbidden,
    /// Slack is measured as the constraint was written.
    Absolute,
    /// Slack is measured in each constraint's own [`iterate::unit`].
    Relative,
}

/// The coordinates of a linear system: variable = origin + scale · zoom · column.
pub(super) struct Frame<'a> {
    model: &'a Model,
    settings: &'a Settings,
    origin: &'a [f64],
    scales: Vec<f64>,
    /// The unit of every row. Below 1, it magnifies residuals that HiGHS's tolerances would hide.
    zoom: f64,
}

impl<'a> Frame<'a> {
    /// For a linear model: the variables themselves, rescaled only where they are very small or
    /// have very small coefficients.
    pub(super) fn absolute(model: &'a Model, settings: &'a Settings) -> Self {
        let mut scales: Vec<f64> = model.unknowns.iter().map(|unknown| unknown.magnitude(0.0)).collect();
        let tangents = model.constraints().filter_map(|constraint| constraint.excess.tangent(&model.origin));
        for (index, slope) in tangents.flat_map(|tangent| tangent.gradient) {
            if slope.is_normal() {
                let wanted = (SMALLEST_COEFFICIENT / slope.abs()).min(model.unknowns[index].reach());
                scales[index] = scales[index].max(wanted);
            }
        }
        let scales = scales.into_iter().map(power_of_two).collect();
        Self { model, settings, origin: &model.origin, scales, zoom: 1.0 }
    }

    /// Steps from a point, each measured against the size of its variable.
    pub(super) fn around(model: &'a Model, settings: &'a Settings, origin: &'a [f64], zoom: f64) -> Self {
        let sizes = model.unknowns.iter().zip(origin).map(|(unknown, &value)| unknown.magnitude(value));
        Self { model, settings, origin, scales: sizes.map(power_of_two).collect(), zoom: power_of_two(zoom) }
    }

    pub(super) fn point(&self, columns: &[f64]) -> Vec<f64> {
        let value = |index: usize| self.origin[index] + self.scales[index] * self.zoom * columns[index];
        self.model.unknowns.iter().enumerate().map(|(index, unknown)| unknown.clamp(value(index))).collect()
    }

    /// The whole system, with every term.
    pub(super) fn system(&self, slack: Slack) -> LinearSystem {
        let rows = |constraints: &[Constraint], term| -> Vec<Row> {
            let placed = constraints.iter().enumerate().map(|(position, constraint)| Placed {
                constraint,
                position,
                term,
            });
            placed.map(|placed| self.row(placed, slack)).collect()
        };
        let disjunctions = self.model.disjunctions.iter().map(|disjunction| {
            disjunction.terms.iter().map(|term| rows(&term.constraints, Some((disjunction, term)))).collect()
        });
        let bounds = self.bounds().into_iter().zip(&self.model.unknowns).map(|((lower, upper), unknown)| {
            if unknown.reach() <= WIDEST_BOUND {
                // It may be in a disjunction, so scaling must not take it beyond the hull's range.
                (lower.max(-WIDEST_BOUND), upper.min(WIDEST_BOUND))
            } else {
                // Simplex rests variables on their bounds, and this far out rounding would hide a conflict.
                let lower = if lower < -WIDEST_BOUND { f64::NEG_INFINITY } else { lower };
                (lower, if upper > WIDEST_BOUND { f64::INFINITY } else { upper })
            }
        });
        LinearSystem {
            bounds: bounds.collect(),
            globals: rows(&self.model.globals, None),
            disjunctions: disjunctions.collect(),
        }
    }

    /// The global constraints and the chosen terms alone, with slack.
    pub(super) fn system_of(&self, choice: &[usize]) -> LinearSystem {
        let globals = self.model.in_force(choice).map(|placed| self.row(placed, Slack::Relative)).collect();
        LinearSystem { bounds: self.bounds(), globals, disjunctions: Vec::new() }
    }

    fn bounds(&self) -> Vec<(f64, f64)> {
        let column =
            |index: usize, value: f64| (value - self.origin[index]) / (self.scales[index] * self.zoom);
        let unknowns = self.model.unknowns.iter().enumerate();
        unknowns
            .map(|(index, unknown)| (column(index, unknown.lower), column(index, unknown.upper)))
            .collect()
    }

    /// A constraint that is defined nowhere becomes 0 = 1, which rules its term out.
    fn row(&self, placed: Placed, slack: Slack) -> Row {
        let Some(tangent) = self.tangent(placed.constraint) else {
            return Row { coefficients: Vec::new(), sense: Sense::Equal, value: 1.0, penalty: None };
        };
        let unit = match slack {
            Slack::Relative => power_of_two(iterate::unit(self.model, &tangent, self.origin)),
            Slack::Absolute | Slack::Forbidden => 1.0,
        };
        let scaled = |&(index, slope): &(usize, f64)| (index, slope / unit * self.scales[index]);
        let value = -tangent.value / unit / self.zoom;
        let (value, penalty) = match slack {
            Slack::Forbidden => (value, None),
            Slack::Absolute | Slack::Relative => {
                (value.clamp(-FARTHEST, FARTHEST), Some(self.settings.weight(placed)))
            }
        };
        Row {
            coefficients: tangent.gradient.iter().map(scaled).collect(),
            sense: placed.constraint.sense,
            value,
            penalty,
        }
    }

    /// The tangent at the origin, or else one from a point nearby, extended to the origin.
    fn tangent(&self, constraint: &Constraint) -> Option<Tangent> {
        constraint.excess.tangent(self.origin).or_else(|| {
            let (nearby, mut tangent) = domain::probe(self.model, constraint, self.origin, 0)?;
            let rise = |&(index, slope): &(usize, f64)| slope * (self.origin[index] - nearby[index]);
            tangent.value += tangent.gradient.iter().map(rise).sum::<f64>();
            Some(tangent)
        })
    }
}
