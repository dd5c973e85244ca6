//! Expressions, and the operators and functions that build them.

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::Constraint;
use super::linear::Sense;
use super::operation::{Binary, Unary};

/// An unknown of the [`Model`](super::Model) that made it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Variable(pub(super) usize);

/// A formula in variables and numbers, built with `+`, `-`, `*`, `/` and the methods here.
///
/// Its derivatives are exact. It is stored flat, so no length or depth can overflow the stack.
#[derive(Debug, Clone, PartialEq)]
pub struct Expr {
    /// In postfix order. A part without variables is always folded to one constant.
    pub(super) steps: Vec<Step>,
    shape: Shape,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Step {
    Constant(f64),
    Variable(usize),
    /// Acts on the step before it.
    Unary(Unary),
    /// Acts on the step `reach` places back, and on the step before it.
    Binary {
        operator: Binary,
        reach: usize,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Shape {
    Constant,
    Linear,
    Nonlinear,
}

impl Expr {
    pub(super) fn as_constant(&self) -> Option<f64> {
        match self.steps[..] {
            [Step::Constant(value)] => Some(value),
            _ => None,
        }
    }

    /// Whether it is linear as written. `x*x - x*x` is not.
    pub(super) fn is_linear(&self) -> bool {
        self.shape != Shape::Nonlinear
    }

    /// Each mention of a variable.
    pub(super) fn variables(&self) -> impl Iterator<Item = usize> {
        self.steps
            .iter()
            .filter_map(|step| if let Step::Variable(index) = step { Some(*index) } else { None })
    }

    pub(super) fn apply(mut self, function: Unary) -> Self {
        if let Some(value) = self.as_constant() {
            return function.value(value).into();
        }
        if function != Unary::Negate {
            self.shape = Shape::Nonlinear;
        }
        self.steps.push(Step::Unary(function));
        self
    }

    pub(super) fn combine(mut self, operator: Binary, mut right: Self) -> Self {
        self.shape = match (operator, self.as_constant(), right.as_constant()) {
            (_, Some(left), Some(right)) => return operator.value(left, right).into(),
            (Binary::Add | Binary::Subtract, ..)
            | (Binary::Multiply, Some(_), _)
            | (Binary::Multiply | Binary::Divide, _, Some(_))
            | (Binary::Power, _, Some(1.0)) => self.shape.max(right.shape),
            _ => Shape::Nonlinear,
        };
        let reach = right.steps.len() + 1;
        self.steps.append(&mut right.steps);
        self.steps.push(Step::Binary { operator, reach });
        self
    }
}

impl From<f64> for Expr {
    fn from(value: f64) -> Self {
        Self { steps: vec![Step::Constant(value)], shape: Shape::Constant }
    }
}

impl From<Variable> for Expr {
    fn from(variable: Variable) -> Self {
        Self { steps: vec![Step::Variable(variable.0)], shape: Shape::Linear }
    }
}

impl<T: Into<Expr>> std::iter::Sum<T> for Expr {
    fn sum<I: Iterator<Item = T>>(parts: I) -> Self {
        parts.map(Into::into).reduce(Add::add).unwrap_or_else(|| 0.0.into())
    }
}

/// Gives [`Expr`] and [`Variable`] the same methods and operators.
macro_rules! algebra {
    ($type:ty) => {
        impl $type {
            algebra!(@unary
                sqrt Sqrt "The square root.", exp Exp "e to this power.", ln Ln "The natural logarithm.",
                log10 Log10 "The logarithm to base 10.", sin Sin "The sine, of radians.",
                cos Cos "The cosine, of radians.", tan Tan "The tangent, of radians.",
                atan Atan "The arctangent, in radians.", tanh Tanh "The hyperbolic tangent.",
                abs Abs "The absolute value.", sign Sign "−1, 0 or 1.");
            algebra!(@binary
                pow Power "This to the power `other`.", min Min "The smaller of this and `other`.",
                max Max "The larger of this and `other`.");
            algebra!(@relation
                equals Equal "The equation `self = other`.", at_most AtMost "The inequality `self ≤ other`.",
                at_least AtLeast "The inequality `self ≥ other`.");
        }

        impl Neg for $type {
            type Output = Expr;
            fn neg(self) -> Expr {
                Expr::from(self).apply(Unary::Negate)
            }
        }

        algebra!(@operator $type: Add add Add, Sub sub Subtract, Mul mul Multiply, Div div Divide);
    };
    (@unary $($method:ident $function:ident $doc:literal),*) => {$(
        #[doc = $doc]
        pub fn $method(self) -> Expr {
            Expr::from(self).apply(Unary::$function)
        }
    )*};
    (@binary $($method:ident $operator:ident $doc:literal),*) => {$(
        #[doc = $doc]
        pub fn $method(self, other: impl Into<Expr>) -> Expr {
            Expr::from(self).combine(Binary::$operator, other.into())
        }
    )*};
    (@relation $($method:ident $sense:ident $doc:literal),*) => {$(
        #[doc = $doc]
        pub fn $method(self, other: impl Into<Expr>) -> Constraint {
            Constraint::new(self.into(), Sense::$sense, other.into())
        }
    )*};
    (@operator $type:ty: $($trait:ident $method:ident $operator:ident),*) => {$(
        impl<Right: Into<Expr>> $trait<Right> for $type {
            type Output = Expr;
            fn $method(self, right: Right) -> Expr {
                Expr::from(self).combine(Binary::$operator, right.into())
            }
        }

        impl $trait<$type> for f64 {
            type Output = Expr;
            fn $method(self, right: $type) -> Expr {
                Expr::from(self).combine(Binary::$operator, right.into())
            }
        }
    )*};
}

algebra!(Expr);
algebra!(Variable);
