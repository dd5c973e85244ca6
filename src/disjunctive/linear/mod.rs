//! Linear disjunctive systems, solved as a MILP (equations 5 and 15 of the paper).
//!
//! The paper's objective has the term Σy. It is constant, so it is left out here: the objective is the
//! weighted slack alone, and the search ends at the first answer that has none.

mod confirm;
mod descent;
mod formulation;
mod program;
mod row;
mod search;
#[cfg(test)]
mod tests;

pub use formulation::Formulation;
pub(crate) use formulation::Milp;
pub(crate) use row::{Row, Sense, merge, power_of_two};

/// Rows that hold together when the term is chosen.
pub(crate) type Term = Vec<Row>;

/// Terms of which exactly one is chosen.
pub(crate) type Disjunction = Vec<Term>;

#[derive(Debug, Clone, Default)]
pub(crate) struct LinearSystem {
    /// The range of each variable. It must be finite for one that appears in a disjunction.
    pub bounds: Vec<(f64, f64)>,
    pub globals: Vec<Row>,
    pub disjunctions: Vec<Disjunction>,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Search {
    /// The best known term of each disjunction. No answer is worse, and a tie keeps it.
    pub start: Option<Vec<usize>>,
    /// The most branch-and-bound nodes. There is no time limit, so that runs repeat.
    pub node_limit: Option<u32>,
    /// Choices of terms that must not be returned.
    pub excluded: Vec<Vec<usize>>,
    /// Improve the start by plain LPs before HiGHS branches, which is then often not needed.
    pub descend_first: bool,
    /// A start with no more slack than this is taken as it is.
    pub good_enough: f64,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Answer {
    /// The variables, from an LP that has the chosen terms only: no other term leaks into them.
    pub values: Vec<f64>,
    /// The chosen term of each disjunction.
    pub choice: Vec<usize>,
    /// The weighted total of all slacks.
    pub slack: f64,
    /// False if a limit stopped the search with this incumbent.
    pub is_optimal: bool,
    pub size: Size,
    pub work: Work,
}

/// The size of a MILP. `columns` includes the binaries.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Size {
    pub binaries: usize,
    pub columns: usize,
    pub rows: usize,
}

/// HiGHS's own counts.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Work {
    pub nodes: u64,
    pub simplex_iterations: u64,
    /// The calls that had binaries.
    pub searches: u64,
    /// Those of them that failed.
    pub failures: u64,
}

impl std::ops::AddAssign for Work {
    fn add_assign(&mut self, other: Self) {
        self.nodes += other.nodes;
        self.searches += other.searches;
        self.failures += other.failures;
        self.simplex_iterations += other.simplex_iterations;
    }
}

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub(crate) enum MilpError {
    #[error("no choice of terms meets the hard rows")]
    Infeasible,
    #[error("the node limit was reached before any choice of terms was found")]
    NodeLimit,
    #[error("variable {0} appears in a disjunction, so it needs finite bounds")]
    Unbounded(usize),
    #[error("the MILP solver failed: {0}")]
    Failure(String),
}

/// The widest bound that can multiply a binary. HiGHS refuses coefficients from 1e15 up.
const WIDEST_BOUND: f64 = 1e14;

impl LinearSystem {
    /// Finds the choice of terms with the least weighted slack, by the convex hull formulation.
    pub(crate) fn solve_hull(&self, search: &Search) -> Result<Answer, MilpError> {
        self.formulate(Formulation::Hull)?.solve(search, &mut Work::default())
    }

    fn term_rows(&self) -> impl Iterator<Item = &Row> {
        self.disjunctions.iter().flatten().flatten()
    }

    fn is_choice(&self, choice: &[usize]) -> bool {
        choice.len() == self.disjunctions.len()
            && choice.iter().zip(&self.disjunctions).all(|(&term, terms)| term < terms.len())
    }

    /// Refuses what HiGHS would crash on or misread.
    fn check(&self) -> Result<(), MilpError> {
        let is_range = |&(lower, upper): &(f64, f64)| lower < f64::INFINITY && upper > f64::NEG_INFINITY;
        if !self.bounds.iter().all(is_range) {
            return Err(MilpError::Failure("a bound is not a number".into()));
        }
        if !self.globals.iter().chain(self.term_rows()).all(|row| row.is_valid(self.bounds.len())) {
            return Err(MilpError::Failure("a row has an unknown variable or an invalid number".into()));
        }
        if self.bounds.iter().any(|(lower, upper)| lower > upper)
            || self.disjunctions.iter().any(Vec::is_empty)
        {
            return Err(MilpError::Infeasible);
        }
        for &(variable, _) in self.term_rows().flat_map(|row| &row.coefficients) {
            let (lower, upper) = self.bounds[variable];
            if lower.abs().max(upper.abs()) > WIDEST_BOUND {
                return Err(MilpError::Unbounded(variable));
            }
        }
        Ok(())
    }
}
