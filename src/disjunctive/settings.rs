//! Every tolerance and limit, with its default and its valid range.

use super::Formulation;
use super::linear::{Search, Sense};
use super::model::Placed;

/// How to solve a [`Model`](super::Model). Start from `Settings::default()` and change fields.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The paper's ε: a point is a solution if its [error](super::Solution::error) is below this.
    /// Positive; the default is 1e-8, and the paper uses 1e-4.
    pub tolerance: f64,
    /// The paper's α: the share of a Newton step that is taken if the error grew. Between 0 and 1; the
    /// default is 0.25.
    pub damping: f64,
    /// The cost of a unit of slack in a global constraint. Each weight is from 1e-3 to 1e9, and 1000 by
    /// default; only their ratios matter. Newton's method divides each constraint by its slope first.
    pub global_weight: f64,
    /// The cost of a unit of slack in an equation of a term.
    pub equation_weight: f64,
    /// The cost of a unit of slack in an inequality of a term.
    pub inequality_weight: f64,
    /// The hull by default.
    pub formulation: Formulation,
    /// The most Newton iterations. The default is 100.
    pub max_iterations: u32,
    /// The most branch-and-bound nodes of each MILP. The default is 10,000.
    pub max_nodes: u32,
    /// The most choices of terms that [`solve_all`](super::Model::solve_all) lists for a linear model,
    /// or tries for a nonlinear one. The default is 1000.
    pub max_choices: u32,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            tolerance: 1e-8,
            damping: 0.25,
            global_weight: 1e3,
            equation_weight: 1e3,
            inequality_weight: 1e3,
            formulation: Formulation::Hull,
            max_iterations: 100,
            max_nodes: 10_000,
            max_choices: 1000,
        }
    }
}

/// The settings cannot be used, or not for this model.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SettingsError {
    /// A setting is outside its range.
    #[error("{setting} must be {range}")]
    #[non_exhaustive]
    OutOfRange {
        /// Which one.
        setting: &'static str,
        /// The values that it may have.
        range: &'static str,
    },
    /// Listing the solutions of this nonlinear model would try more than `max_choices`, given here.
    #[error("the model is nonlinear, so each choice of terms must be tried, and it has more than {0}")]
    TooManyChoices(u32),
}

impl Settings {
    pub(super) fn check(&self) -> Result<(), SettingsError> {
        let weights = [self.global_weight, self.equation_weight, self.inequality_weight];
        let rules = [
            (self.tolerance > 0.0 && self.tolerance.is_finite(), "the tolerance", "a positive number"),
            (self.damping > 0.0 && self.damping < 1.0, "the damping", "above 0 and below 1"),
            (weights.iter().all(|weight| (1e-3..=1e9).contains(weight)), "each weight", "from 1e-3 to 1e9"),
            (self.max_iterations > 0, "the iteration limit", "at least 1"),
            (self.max_nodes > 0, "the node limit", "at least 1"),
            (self.max_choices > 0, "the limit on choices", "at least 1"),
        ];
        match rules.into_iter().find(|(holds, ..)| !holds) {
            Some((_, setting, range)) => Err(SettingsError::OutOfRange { setting, range }),
            None => Ok(()),
        }
    }

    pub(super) fn weight(&self, placed: Placed) -> f64 {
        match (placed.term, placed.constraint.sense) {
            (None, _) => self.global_weight,
            (Some(_), Sense::Equal) => self.equation_weight,
            (Some(_), _) => self.inequality_weight,
        }
    }

    pub(super) fn search(&self, start: Option<Vec<usize>>, excluded: &[Vec<usize>]) -> Search {
        Search { start, node_limit: Some(self.max_nodes), excluded: excluded.to_vec(), ..Search::default() }
    }
}
