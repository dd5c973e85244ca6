//! Improves an incumbent by switching one term at a time.
//!
//! With slacks, the relaxation's bound is nearly always zero, so it does little to guide branching. When
//! the node limit ends a search, a few plain LPs often remove the slack that is left.

use super::formulation::Milp;
use super::program::{ABSOLUTE_GAP, RELATIVE_GAP};
use super::search::Candidate;
use super::{Row, Search};

impl Milp {
    /// Takes each switch that lowers the slack, in at most as many LPs as the search had nodes.
    pub(super) fn descend(&self, mut best: Candidate, search: &Search) -> Candidate {
        let mut budget = 0..search.node_limit.unwrap_or(u32::MAX);
        while best.slack > ABSOLUTE_GAP {
            let allowed = self.neighbours(&best).filter(|choice| !search.excluded.contains(choice));
            let mut solved =
                allowed.zip(&mut budget).filter_map(|(choice, _)| self.solve_choice(&choice).ok());
            match solved.find(|found| found.slack < best.slack * (1.0 - RELATIVE_GAP)) {
                Some(better) => best = better,
                None => break,
            }
        }
        best
    }

    /// The choices that differ in one term. Those that fit the present values best come first.
    fn neighbours(&self, from: &Candidate) -> impl Iterator<Item = Vec<usize>> + use<> {
        let miss = |rows: &[Row]| {
            rows.iter().map(|row| row.violation(&from.values) * row.penalty.unwrap_or(1.0)).sum::<f64>()
        };
        let mut switches = Vec::new();
        for (disjunction, (terms, &chosen)) in self.system.disjunctions.iter().zip(&from.choice).enumerate() {
            let present = miss(&terms[chosen]);
            let others = (0..terms.len()).filter(|&term| term != chosen);
            // A disjunction that holds slack is a better guess than one that does not.
            switches.extend(
                others.map(|term| (present <= ABSOLUTE_GAP, miss(&terms[term]) - present, disjunction, term)),
            );
        }
        switches.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let choice = from.choice.clone();
        switches.into_iter().map(move |(_, _, disjunction, term)| {
            let mut switched = choice.clone();
            switched[disjunction] = term;
            switched
        })
    }
}
