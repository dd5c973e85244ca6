//! One linear equation or inequality.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sense {
    Equal,
    AtMost,
    AtLeast,
}

impl Sense {
    /// How far a row is from holding when its left side exceeds its right by `excess`.
    pub(crate) fn violation(self, excess: f64) -> f64 {
        match self {
            Self::AtMost if excess < 0.0 => 0.0,
            Self::AtLeast if excess > 0.0 => 0.0,
            _ => excess.abs(),
        }
    }

    /// The sign s of each inequality s·(left − right) ≤ 0 that makes up the row.
    pub(super) fn signs(self) -> &'static [f64] {
        match self {
            Self::Equal => &[1.0, -1.0],
            Self::AtMost => &[1.0],
            Self::AtLeast => &[-1.0],
        }
    }
}

/// Σ coefficient·variable, compared with `value`.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Row {
    /// A variable may appear more than once.
    pub coefficients: Vec<(usize, f64)>,
    pub sense: Sense,
    pub value: f64,
    /// The cost of a unit of slack. A row without one is hard.
    pub penalty: Option<f64>,
}

/// HiGHS reads a coefficient of this size or less as zero.
const NEGLIGIBLE: f64 = 1e-9;

/// A row with a larger coefficient is scaled down, and no right side is scaled up beyond it.
const LARGE: f64 = 1e7;

impl Row {
    pub(super) fn is_valid(&self, variables: usize) -> bool {
        self.value.is_finite()
            && self.penalty.is_none_or(|weight| weight.is_finite() && weight >= 0.0)
            && self.coefficients.iter().all(|&(variable, factor)| variable < variables && factor.is_finite())
    }

    /// The same row with each variable once, and with coefficients in the range that HiGHS handles.
    pub(super) fn tidied(&self, bounds: &[(f64, f64)]) -> Self {
        let mut row = self.clone();
        merge(&mut row.coefficients);
        row.scale(row.scale_factor());
        row.coefficients.retain(|&(variable, factor)| {
            let is_negligible = factor.abs() <= NEGLIGIBLE;
            if is_negligible {
                let (lower, upper) = bounds[variable];
                row.value -= factor * 0f64.clamp(lower, upper);
            }
            !is_negligible
        });
        row
    }

    /// Soft rows are not scaled up: their weight already says how much a small miss matters.
    fn scale_factor(&self) -> f64 {
        let largest = self.largest_coefficient();
        if largest > LARGE {
            power_of_two(LARGE / largest)
        } else if self.penalty.is_none() && largest.is_normal() {
            power_of_two((1.0 / largest).min(LARGE / self.value.abs()).max(1.0))
        } else {
            1.0
        }
    }

    pub(crate) fn left_side(&self, values: &[f64]) -> f64 {
        self.coefficients.iter().map(|&(variable, factor)| factor * values[variable]).sum()
    }

    pub(crate) fn violation(&self, values: &[f64]) -> f64 {
        self.sense.violation(self.left_side(values) - self.value)
    }

    fn largest_coefficient(&self) -> f64 {
        self.coefficients.iter().fold(0.0, |largest, &(_, factor)| factor.abs().max(largest))
    }

    /// Multiplies both sides by a positive factor. The cost of missing the row stays the same.
    fn scale(&mut self, factor: f64) {
        self.coefficients.iter_mut().for_each(|(_, coefficient)| *coefficient *= factor);
        self.value *= factor;
        self.penalty = self.penalty.map(|weight| weight / factor);
    }
}

/// The power of two at or below `value`. Scaling by it loses no digits.
pub(crate) fn power_of_two(value: f64) -> f64 {
    value.log2().floor().exp2()
}

/// Sorts by variable, and adds up the coefficients of each.
pub(crate) fn merge(coefficients: &mut Vec<(usize, f64)>) {
    coefficients.sort_by_key(|&(variable, _)| variable);
    coefficients.dedup_by(|later, kept| {
        let is_repeat = later.0 == kept.0;
        if is_repeat {
            kept.1 += later.1;
        }
        is_repeat
    });
}
