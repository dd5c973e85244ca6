//! Runs the MILP, and checks each choice that it makes with a plain LP.
//!
//! A binary is integral only within a tolerance, and that tolerance times a wide bound lets a term
//! that was not chosen contribute. The LP of the chosen terms has no such leak. Where it shows that a
//! choice is worse than the MILP claimed, the choice is excluded and the search goes on.

use super::formulation::{Built, Indicators, Milp};
use super::program::{ABSOLUTE_GAP, Col, RELATIVE_GAP, Run};
use super::{Answer, MilpError, Search, Size, Work};

/// The most leaking choices to exclude once there is an answer to fall back on.
const RETRIES: usize = 4;

/// Slack that the LP may have beyond the MILP's from the feasibility tolerances alone.
const LEAK_TOLERANCE: f64 = 1e-6;

/// The least-slack point of one choice of terms.
#[derive(Debug, Clone)]
pub(crate) struct Candidate {
    pub values: Vec<f64>,
    pub choice: Vec<usize>,
    pub slack: f64,
}

/// What is known of the best candidate when a search ends.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Standing {
    Optimal,
    Unproven,
}

impl Milp {
    /// Finds the choice with the least slack. The MILP's counts go to `work`, whatever the result.
    pub(crate) fn solve(&self, search: &Search, work: &mut Work) -> Result<Answer, MilpError> {
        if !search.start.iter().chain(&search.excluded).all(|choice| self.system.is_choice(choice)) {
            return Err(MilpError::Failure("a choice does not name one term of each disjunction".into()));
        }
        let built = self.build(Indicators::Binary);
        let size = built.program.size();
        let start = search.start.as_ref().filter(|start| !search.excluded.contains(start));
        let start = start.and_then(|start| self.solve_choice(start).ok());
        let start = start.map(|start| if search.descend_first { self.descend(start, search) } else { start });
        let (best, standing) = match start {
            Some(start) if start.slack <= ABSOLUTE_GAP.max(search.good_enough) => (start, Standing::Optimal),
            start => match self.branch(built, search, start, work) {
                Err(MilpError::Infeasible | MilpError::Failure(_)) if self.has_wide_bounds() => {
                    (self.find_any(search, work)?, Standing::Unproven)
                }
                found => found?,
            },
        };
        let Candidate { values, choice, slack } = match standing {
            Standing::Optimal => best,
            Standing::Unproven => self.descend(best, search),
        };
        let is_optimal = standing == Standing::Optimal || slack <= ABSOLUTE_GAP;
        Ok(Answer { values, choice, slack, is_optimal, size, work: *work })
    }

    fn branch(
        &self,
        mut built: Built,
        search: &Search,
        mut best: Option<Candidate>,
        work: &mut Work,
    ) -> Result<(Candidate, Standing), MilpError> {
        search.excluded.iter().for_each(|choice| built.exclude(choice));
        let mut start = best.as_ref().map(|best| built.indicators_of(&best.choice));
        let mut node_limit = search.node_limit;
        let mut leaks = 0;
        let stop = loop {
            let nodes_before = work.nodes;
            let run = Run { start: start.as_deref(), node_limit };
            work.searches += 1;
            let optimum = match built.program.solve(run, work) {
                Ok(optimum) => optimum,
                Err(error) => break error,
            };
            let choice = built.choice_at(&optimum.columns);
            match self.solve_choice(&choice) {
                Ok(found) if best.as_ref().is_none_or(|best| found.slack < best.slack - ABSOLUTE_GAP) => {
                    best = Some(found);
                }
                Ok(_) | Err(MilpError::Infeasible) => {}
                Err(error) => break error,
            }
            let claimed = optimum.objective * (1.0 + RELATIVE_GAP) + LEAK_TOLERANCE;
            if let Some(best) = best.take_if(|best| best.slack <= claimed) {
                return Ok((best, if optimum.is_proven { Standing::Optimal } else { Standing::Unproven }));
            }
            leaks += 1;
            let spent = u32::try_from((work.nodes - nodes_before).max(1)).unwrap_or(u32::MAX);
            node_limit = node_limit.map(|limit| limit.saturating_sub(spent));
            if node_limit == Some(0) || (best.is_some() && leaks > RETRIES) {
                break MilpError::NodeLimit;
            }
            built.exclude(&choice);
            start = None;
        };
        work.failures += u64::from(matches!(stop, MilpError::Failure(_)));
        // After a leak, infeasible means that every other choice has been ruled out.
        let standing =
            if stop == MilpError::Infeasible && leaks > 0 { Standing::Optimal } else { Standing::Unproven };
        best.map(|best| (best, standing)).ok_or(stop)
    }

    /// Solves the LP of one choice, which must name a term of each disjunction.
    pub(crate) fn solve_choice(&self, choice: &[usize]) -> Result<Candidate, MilpError> {
        let optimum =
            self.build_terms(choice.iter().copied().map(Some)).solve(Run::default(), &mut Work::default())?;
        // Adding zero turns −0 into 0.
        let within = |(value, &(lower, upper)): (&f64, &(f64, f64))| value.clamp(lower, upper) + 0.0;
        let values = optimum.columns.iter().zip(&self.system.bounds).map(within).collect();
        Ok(Candidate { values, choice: choice.to_vec(), slack: optimum.objective })
    }

    /// Solves the LP relaxation by plain simplex, and returns y for each term of each disjunction.
    pub(crate) fn relax(&self, work: &mut Work) -> Result<Vec<Vec<f64>>, MilpError> {
        let built = self.build(Indicators::Relaxed);
        let optimum = built.program.solve(Run::default(), work)?;
        let level = |y: &Col| optimum.columns[y.index()].clamp(0.0, 1.0) + 0.0;
        Ok(built.indicators.iter().map(|terms| terms.iter().map(level).collect()).collect())
    }

    pub(crate) fn size(&self) -> Size {
        self.build(Indicators::Binary).program.size()
    }
}
