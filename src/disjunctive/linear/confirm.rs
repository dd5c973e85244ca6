//! A search by plain LPs, which checks a MILP's verdict of infeasibility where it cannot be trusted.
//!
//! A bound multiplies a binary, so a very wide one swamps the other numbers in its rows, and HiGHS then
//! calls some feasible programs infeasible. This search branches on the terms themselves, and multiplies
//! nothing by a bound.

use super::formulation::Milp;
use super::program::Run;
use super::search::Candidate;
use super::{MilpError, Row, Search, Work};

/// The largest product of a coefficient and a bound for which a verdict is trusted.
const TRUSTED: f64 = 1e6;

/// The term of each disjunction, where one has been chosen.
type Partial = Vec<Option<usize>>;

impl Milp {
    pub(crate) fn has_wide_bounds(&self) -> bool {
        self.system.term_rows().flat_map(|row| &row.coefficients).any(|&(variable, factor)| {
            let (lower, upper) = self.system.bounds[variable];
            factor.abs().max(1.0) * lower.abs().max(upper.abs()) > TRUSTED
        })
    }

    /// Finds any choice that meets the hard rows, depth first. Each LP counts as a node.
    pub(super) fn find_any(&self, search: &Search, work: &mut Work) -> Result<Candidate, MilpError> {
        let mut pending: Vec<Partial> = vec![vec![None; self.system.disjunctions.len()]];
        for _ in 0..search.node_limit.unwrap_or(u32::MAX) {
            let Some(partial) = pending.pop() else { break };
            work.nodes += 1;
            let values = match self.build_terms(partial.iter().copied()).solve(Run::default(), work) {
                Ok(optimum) => optimum.columns,
                Err(MilpError::Infeasible) => continue,
                Err(error) => return Err(error),
            };
            match partial.iter().copied().collect::<Option<Vec<usize>>>() {
                Some(choice) if search.excluded.contains(&choice) => {}
                Some(choice) => return self.solve_choice(&choice),
                None => pending.extend(self.branches(&partial, &values)),
            }
        }
        Err(if pending.is_empty() { MilpError::Infeasible } else { MilpError::NodeLimit })
    }

    /// The terms of the open disjunction that is farthest from holding, with the nearest term last.
    fn branches(&self, partial: &Partial, values: &[f64]) -> Vec<Partial> {
        let miss = |rows: &Vec<Row>| rows.iter().map(|row| row.violation(values)).sum::<f64>();
        let misses = |at: usize| self.system.disjunctions[at].iter().map(miss);
        let open = (0..partial.len()).filter(|&at| partial[at].is_none());
        let nearest = open.map(|at| (at, misses(at).fold(f64::INFINITY, f64::min)));
        let Some((at, _)) = nearest.max_by(|a, b| a.1.total_cmp(&b.1)) else { return Vec::new() };
        let mut terms: Vec<(usize, f64)> = misses(at).enumerate().collect();
        terms.sort_by(|a, b| b.1.total_cmp(&a.1));
        let with = |(term, _)| [&partial[..at], &[Some(term)], &partial[at + 1..]].concat();
        terms.into_iter().map(with).collect()
    }
}
