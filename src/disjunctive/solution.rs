//! What a solve returns.

use super::iterate::Iterate;
use super::linear::{MilpError, Sense, Size, Work};
use super::model::Placed;
use super::{Model, Settings, Variable};

/// The verdict on a model.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// The error, measured on the model as it was stated, is below the tolerance.
    Solved,
    /// The model is linear, and no choice of terms is consistent.
    Infeasible,
    /// No solution was found. One may still exist.
    NotConverged(Stop),
}

impl Outcome {
    /// `solved`, `infeasible` or `not_converged`.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Solved => "solved",
            Self::Infeasible => "infeasible",
            Self::NotConverged(_) => "not_converged",
        }
    }
}

/// Why the solver gave up.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// The error stopped falling.
    Stalled,
    /// [`Settings::max_iterations`] was reached.
    IterationLimit,
    /// [`Settings::max_nodes`] was reached before any choice of terms was found.
    NodeLimit,
    /// No point was found within the domain of every function.
    Undefined,
    /// HiGHS failed, for this reason.
    SolverFailure(String),
}

impl std::fmt::Display for Stop {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Stalled => "the iteration stalled with slack left",
            Self::IterationLimit => "the iteration limit was reached",
            Self::NodeLimit => "the node limit was reached",
            Self::Undefined => "no point was found where every function is defined",
            Self::SolverFailure(cause) => cause,
        })
    }
}

impl From<MilpError> for Stop {
    fn from(error: MilpError) -> Self {
        match error {
            MilpError::NodeLimit => Self::NodeLimit,
            other => Self::SolverFailure(other.to_string()),
        }
    }
}

/// The term that was chosen in one disjunction.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Choice {
    /// The name of the disjunction.
    pub disjunction: String,
    /// The name of the term.
    pub term: String,
    /// The position of the term, from 0.
    pub index: usize,
}

/// A constraint that does not hold.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Unmet {
    /// Its name, or else its text in a parsed model, or else its position, as `constraint 2`.
    pub constraint: String,
    /// Its line in a parsed model.
    pub line: Option<usize>,
    /// The names of its disjunction and term. `None` for a global constraint.
    pub term: Option<(String, String)>,
    /// How far its sides are apart. Infinite if a function in it is undefined.
    pub amount: f64,
}

/// The LP relaxation of a linear model, in which each binary may be anywhere from 0 to 1.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Relaxation {
    /// Whether every binary came out as 0 or 1.
    pub is_integral: bool,
    /// The binary of each term of each disjunction. `None` if the relaxation has no solution.
    pub indicators: Option<Vec<Vec<f64>>>,
    /// Its simplex iterations.
    pub simplex_iterations: u64,
}

/// The work that a solve took.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Statistics {
    /// Newton iterations. A linear model takes none.
    pub iterations: usize,
    /// The error at the start and after each Newton iteration.
    pub errors: Vec<f64>,
    /// HiGHS's count of branch-and-bound nodes, over all MILPs.
    pub nodes: u64,
    /// HiGHS's count of simplex iterations, over all MILPs. LPs are not counted.
    pub simplex_iterations: u64,
    /// The binaries of the last MILP.
    pub binaries: usize,
    /// Its other columns.
    pub continuous: usize,
    /// Its rows.
    pub rows: usize,
    /// The relaxation of a linear model.
    pub relaxation: Option<Relaxation>,
}

impl Statistics {
    pub(super) fn new(size: Size, work: Work) -> Self {
        Self {
            nodes: work.nodes,
            simplex_iterations: work.simplex_iterations,
            binaries: size.binaries,
            continuous: size.columns - size.binaries,
            rows: size.rows,
            ..Self::default()
        }
    }
}

/// A solution, or the nearest point to one that was found: see `outcome`. Index it by a [`Variable`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// Whether this is a solution.
    pub outcome: Outcome,
    /// The name and value of each variable, in the model's order.
    pub variables: Vec<(String, f64)>,
    /// The chosen term of each disjunction, in the model's order.
    pub terms: Vec<Choice>,
    /// Σ|g| + Σ|h| + Σ max(r, 0) over the global constraints and the chosen terms.
    pub error: f64,
    /// The constraints that hold the error, worst first. Empty if solved.
    pub unmet: Vec<Unmet>,
    /// How many more free variables there are than equations in force. Above zero, the solution is
    /// likely to be one of many.
    pub missing_equations: usize,
    /// The work that it took.
    pub statistics: Statistics,
}

impl Solution {
    /// The value of the variable with this name.
    pub fn value(&self, name: &str) -> Option<f64> {
        self.variables.iter().find(|(known, _)| known == name).map(|&(_, value)| value)
    }

    /// The name of the term chosen in the disjunction with this name.
    pub fn term(&self, disjunction: &str) -> Option<&str> {
        self.terms.iter().find(|choice| choice.disjunction == disjunction).map(|choice| choice.term.as_str())
    }

    pub(super) fn choice(&self) -> Vec<usize> {
        self.terms.iter().map(|choice| choice.index).collect()
    }

    /// Solved if the error is small enough, and `otherwise` if not.
    pub(super) fn judge(
        model: &Model,
        settings: &Settings,
        at: &Iterate,
        otherwise: Outcome,
        statistics: Statistics,
    ) -> Self {
        let is_solved = at.error < settings.tolerance;
        let names = model.unknowns.iter().map(|unknown| unknown.name.clone());
        let terms = model.disjunctions.iter().zip(&at.choice).map(|(disjunction, &index)| Choice {
            disjunction: disjunction.name.clone(),
            term: disjunction.terms[index].name.clone(),
            index,
        });
        let free = model.unknowns.iter().filter(|unknown| unknown.lower < unknown.upper).count();
        let equations = model.in_force(&at.choice).filter(|p| p.constraint.sense == Sense::Equal).count();
        Self {
            outcome: if is_solved { Outcome::Solved } else { otherwise },
            variables: names.zip(at.point.iter().copied()).collect(),
            terms: terms.collect(),
            error: at.error,
            unmet: if is_solved { Vec::new() } else { unmet(model, at, settings.tolerance) },
            missing_equations: free.saturating_sub(equations),
            statistics,
        }
    }
}

impl std::ops::Index<Variable> for Solution {
    type Output = f64;

    fn index(&self, variable: Variable) -> &f64 {
        &self.variables[variable.0].1
    }
}

/// The constraints with more than their share of the tolerance. If the error is too large, there is one.
fn unmet(model: &Model, at: &Iterate, tolerance: f64) -> Vec<Unmet> {
    let share = tolerance / model.in_force(&at.choice).count() as f64;
    let describe = |Placed { constraint, position, term }| {
        let amount = constraint.violation(&at.point);
        (amount >= share).then(|| Unmet {
            constraint: constraint.name.clone().unwrap_or_else(|| format!("constraint {}", position + 1)),
            line: constraint.line,
            term: term.map(|(disjunction, term)| (disjunction.name.clone(), term.name.clone())),
            amount,
        })
    };
    let mut unmet: Vec<Unmet> = model.in_force(&at.choice).filter_map(describe).collect();
    unmet.sort_by(|a, b| b.amount.total_cmp(&a.amount));
    unmet
}

/// Every consistent choice of terms that was found.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Enumeration {
    /// The first solution found. If there is none, this says why.
    pub first: Solution,
    /// One solution for each choice, in order of their terms. A point on the border of two terms is
    /// listed under both.
    pub solutions: Vec<Solution>,
    /// Whether it is proven that no other choice is consistent. It never is for a nonlinear model.
    pub is_complete: bool,
}
