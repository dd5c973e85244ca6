//! The value and the derivative of each function and operator.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Unary {
    Negate,
    Sqrt,
    Exp,
    Ln,
    Log10,
    Sin,
    Cos,
    Tan,
    Atan,
    Tanh,
    Abs,
    Sign,
}

impl Unary {
    /// NaN outside the domain, and for an argument that is not finite.
    pub(super) fn value(self, x: f64) -> f64 {
        match self {
            _ if !x.is_finite() => f64::NAN,
            Self::Negate => -x,
            Self::Sqrt => x.sqrt(),
            Self::Exp => x.exp(),
            Self::Ln => x.ln(),
            Self::Log10 => x.log10(),
            Self::Sin => x.sin(),
            Self::Cos => x.cos(),
            Self::Tan => x.tan(),
            Self::Atan => x.atan(),
            Self::Tanh => x.tanh(),
            Self::Abs => x.abs(),
            Self::Sign if x == 0.0 => 0.0,
            Self::Sign => x.signum(),
        }
    }

    /// The derivative at `x`, where the function has `value`. At a kink it is the one from the right.
    pub(super) fn slope(self, x: f64, value: f64) -> f64 {
        match self {
            Self::Negate => -1.0,
            Self::Sqrt => 0.5 / value,
            Self::Exp => value,
            Self::Ln => 1.0 / x,
            Self::Log10 => std::f64::consts::LOG10_E / x,
            Self::Sin => x.cos(),
            Self::Cos => -x.sin(),
            Self::Tan => 1.0 + value * value,
            Self::Atan => 1.0 / (1.0 + x * x),
            Self::Tanh => x.cosh().powi(-2),
            Self::Abs if x < 0.0 => -1.0,
            Self::Abs => 1.0,
            Self::Sign => 0.0,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Min,
    Max,
}

impl Binary {
    /// Not finite outside the domain, and for an argument that is not finite.
    pub(super) fn value(self, left: f64, right: f64) -> f64 {
        match self {
            _ if !left.is_finite() || !right.is_finite() => f64::NAN,
            Self::Add => left + right,
            Self::Subtract => left - right,
            Self::Multiply => left * right,
            Self::Divide => left / right,
            Self::Power => left.powf(right),
            Self::Min => left.min(right),
            Self::Max => left.max(right),
        }
    }

    /// The derivatives by the left and the right argument, where the operator has `value`.
    pub(super) fn slopes(self, left: f64, right: f64, value: f64) -> (f64, f64) {
        match self {
            Self::Add => (1.0, 1.0),
            Self::Subtract => (1.0, -1.0),
            Self::Multiply => (right, left),
            Self::Divide => (1.0 / right, -value / right),
            Self::Power => (
                if right == 0.0 { 0.0 } else { right * left.powf(right - 1.0) },
                if value == 0.0 { 0.0 } else { value * left.ln() },
            ),
            Self::Min | Self::Max if value == left => (1.0, 0.0),
            Self::Min | Self::Max => (0.0, 1.0),
        }
    }
}
