//! Values and exact gradients of expressions, by reverse-mode differentiation.

use super::expr::{Expr, Step};
use super::operation::Binary;

/// The value and gradient of an expression at one point.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Tangent {
    pub value: f64,
    /// By variable, each once.
    pub gradient: Vec<(usize, f64)>,
}

/// The share of an expression's largest addend that rounding alone can leave in it.
const ROUNDING: f64 = 16.0 * f64::EPSILON;

/// An addend that depends on variables counts only up to this size, or else a miss could be hidden by
/// making the variables huge.
const LARGEST_VARYING_ADDEND: f64 = 1e9;

impl Expr {
    /// The value of each step, or `None` outside the domain.
    fn trace(&self, point: &[f64]) -> Option<Vec<f64>> {
        let mut values: Vec<f64> = Vec::with_capacity(self.steps.len());
        for (at, step) in self.steps.iter().enumerate() {
            values.push(match *step {
                Step::Constant(value) => value,
                Step::Variable(index) => point[index],
                Step::Unary(function) => function.value(values[at - 1]),
                Step::Binary { operator, reach } => operator.value(values[at - reach], values[at - 1]),
            });
        }
        values.last()?.is_finite().then_some(values)
    }

    /// The derivative of the whole by each step.
    fn adjoints(&self, values: &[f64]) -> Vec<f64> {
        let mut adjoints = vec![1.0; values.len()];
        for (at, step) in self.steps.iter().enumerate().rev() {
            match *step {
                Step::Constant(_) | Step::Variable(_) => {}
                Step::Unary(function) => {
                    adjoints[at - 1] = adjoints[at] * function.slope(values[at - 1], values[at]);
                }
                Step::Binary { operator, reach } => {
                    let (left, right) = operator.slopes(values[at - reach], values[at - 1], values[at]);
                    adjoints[at - reach] = adjoints[at] * left;
                    adjoints[at - 1] = adjoints[at] * right;
                }
            }
        }
        adjoints
    }

    /// The value, or `None` outside the domain. One that is only the rounding error of the sums that
    /// make it is zero: no point could do better, whatever the tolerance.
    pub(super) fn significant_value(&self, point: &[f64]) -> Option<f64> {
        let values = self.trace(point)?;
        let value = *values.last()?;
        Some(if value.abs() <= ROUNDING * self.largest_addend(&values) { 0.0 } else { value })
    }

    /// The largest value among the parts that are added or subtracted to give the whole.
    fn largest_addend(&self, values: &[f64]) -> f64 {
        let mut pending = vec![values.len() - 1];
        let mut largest = 0f64;
        while let Some(at) = pending.pop() {
            match self.steps[at] {
                Step::Binary { operator: Binary::Add | Binary::Subtract, reach } => {
                    pending.extend([at - reach, at - 1])
                }
                Step::Constant(value) => largest = largest.max(value.abs()),
                _ => largest = largest.max(values[at].abs().min(LARGEST_VARYING_ADDEND)),
            }
        }
        largest
    }

    /// `None` where the value or a derivative is not finite.
    pub(super) fn tangent(&self, point: &[f64]) -> Option<Tangent> {
        let values = self.trace(point)?;
        let mut mentions: Vec<(usize, f64)> = (self.steps.iter().zip(self.adjoints(&values)))
            .filter_map(
                |(step, slope)| if let Step::Variable(index) = step { Some((*index, slope)) } else { None },
            )
            .collect();
        super::linear::merge(&mut mentions);
        let is_finite = mentions.iter().all(|(_, slope)| slope.is_finite());
        is_finite.then_some(Tangent { value: *values.last()?, gradient: mentions })
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Expr, Variable};

    const X: Variable = Variable(0);
    const Y: Variable = Variable(1);

    #[test]
    fn every_derivative_matches_a_central_difference() {
        let inner = || X * Y + 0.3;
        let unary =
            [Expr::sqrt, Expr::exp, Expr::ln, Expr::log10, Expr::sin, Expr::cos, Expr::tan, Expr::atan];
        let others = [
            inner().tanh(),
            (-inner()).abs() * Y.sign(),
            X.pow(Y) / (X - Y),
            (X - 5.0 * Y).pow(3.0),
            X.min(Y) - 2.0 * X.max(Y),
            1.0 / [X, Y, X].into_iter().sum::<Expr>(),
        ];
        for expr in unary.map(|function| function(inner())).into_iter().chain(others) {
            let point = [0.7, 1.2];
            let gradient = expr.tangent(&point).unwrap().gradient;
            assert_eq!(gradient.len(), 2);
            for (variable, slope) in gradient {
                let moved = |by: f64| {
                    let mut point = point;
                    point[variable] += by;
                    expr.significant_value(&point).unwrap()
                };
                let difference = (moved(1e-6) - moved(-1e-6)) / 2e-6;
                assert!((slope - difference).abs() < 1e-7 * (1.0 + slope.abs()), "{expr:?}");
            }
        }
    }

    #[test]
    fn an_undefined_part_makes_the_whole_undefined() {
        for expr in [X.ln().min(1.0), 1.0 / (1.0 / X), (X - 1.0).sqrt().pow(0.0), (X - 1.0).pow(0.5)] {
            assert_eq!(expr.significant_value(&[0.0]), None, "{expr:?}");
        }
        assert_eq!(X.sqrt().significant_value(&[0.0]), Some(0.0));
        assert_eq!(X.sqrt().tangent(&[0.0]), None);
    }

    #[test]
    fn only_rounding_error_is_ignored() {
        assert_eq!((X + 0.2e12 - 0.3e12).significant_value(&[0.1e12 + 1e-4]), Some(0.0));
        assert_eq!((X.atan() - 1.0).significant_value(&[1e300]), Some(std::f64::consts::FRAC_PI_2 - 1.0));
        assert_eq!((X - Y - 0.001).significant_value(&[1e12, 1e12]), Some(-0.001));
        assert_eq!((X - 1e-30).significant_value(&[0.0]), Some(-1e-30));
    }

    #[test]
    fn linearity_is_read_from_the_form() {
        assert!((-(X + 2.0 * Y) / Expr::from(3.0).sqrt() * 4.0 - X.pow(1.0)).is_linear());
        assert!([X * Y, 1.0 / X, X.abs(), X.pow(2.0), X.max(0.0)].iter().all(|expr| !expr.is_linear()));
    }
}
