//! The figures by which scenarios and variants are compared.

use crate::criteria::Assessment;
use crate::simulation::{RunSummary, Totals};

/// How one alternative fares, at an instant or over a run.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Appraisal {
    /// Its leakage, energy and final storage.
    pub totals: Totals,
    /// One for each criterion that was asked for.
    pub criteria: Vec<Assessment>,
}

impl Appraisal {
    /// Takes the criteria out of the summary.
    pub(crate) fn take(summary: &mut RunSummary) -> Self {
        Self { totals: summary.totals, criteria: std::mem::take(&mut summary.criteria) }
    }

    /// Of all criteria together.
    pub(crate) fn failure_count(&self) -> usize {
        self.criteria.iter().map(|assessment| assessment.failures.len()).sum()
    }
}
