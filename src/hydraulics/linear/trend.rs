//! The term that a trial point calls for.

use super::iterate::Chosen;
use crate::hydraulics::problem::{BranchState, Equation, Inequality, Term, Terms};
use crate::hydraulics::tuning::{SAME_DRIFT, SWITCH_HEAD};

/// The ray `now` + t·`drift`, along which a branch's state runs off as t → ∞.
///
/// That is how a zone that lacks water shows which valve must open: its heads fall for ever.
#[derive(Debug, Clone, Copy)]
pub struct Trend {
    pub now: BranchState,
    pub drift: BranchState,
    /// How far a bound on flow may be passed, given the rounding in `now`.
    pub flow_tolerance: f64,
}

/// How far an inequality is violated. Any drift outweighs any amount.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub struct Violation {
    drift: f64,
    amount: f64,
}

impl Violation {
    /// The t at which the ray meets the boundary, if the drift is the cause. Negative if it is already past.
    pub fn onset(self) -> Option<f64> {
        (self.drift > 0.0).then(|| -self.amount / self.drift)
    }
}

impl Trend {
    /// Without drift.
    pub fn steady(now: BranchState, flow_tolerance: f64) -> Self {
        Self { now, drift: BranchState::default(), flow_tolerance }
    }

    #[inline]
    fn violation(&self, row: &Inequality) -> Option<Violation> {
        let drift = row.sign * self.drift.of(row.boundary.quantity);
        let amount = self.now.overshoot(row);
        let allowed = if row.boundary.quantity.is_a_flow() { self.flow_tolerance } else { SWITCH_HEAD };
        if drift.abs() > SAME_DRIFT {
            (drift > 0.0).then_some(Violation { drift, amount })
        } else {
            (amount > allowed).then_some(Violation { drift: 0.0, amount })
        }
    }

    #[inline]
    fn first_violation(&self, term: &Term) -> Option<(Violation, Equation)> {
        term.inequalities.iter().find_map(|row| Some((self.violation(row)?, row.boundary)))
    }

    /// Of the terms with this equation, the one that is violated least.
    fn best_with(&self, terms: &Terms, equation: Equation) -> Option<usize> {
        let violation = |&i: &usize| self.first_violation(&terms[i]).map(|(violation, _)| violation);
        let candidates = (0..terms.len()).filter(|&i| terms[i].equation == equation);
        candidates.reduce(|best, i| if violation(&i) < violation(&best) { i } else { best })
    }
}

impl Chosen {
    /// The term to move to and why, or `None` if the present one holds.
    ///
    /// A term with the same equation is no switch, and comes without a violation.
    #[inline]
    pub fn next_term(&self, trend: &Trend) -> Option<(usize, Option<Violation>)> {
        trend.first_violation(&self.term)?;
        let terms = self.terms();
        let sibling = trend.best_with(&terms, self.term.equation)?;
        match trend.first_violation(&terms[sibling]) {
            None => Some((sibling, None)),
            Some((violation, boundary)) => Some((trend.best_with(&terms, boundary)?, Some(violation))),
        }
    }
}
