//! Linear models, which one MILP settles (equation 5 of the paper).

use super::iterate::Iterate;
use super::linear::{Milp, MilpError, Search, Work};
use super::linearise::{Frame, Slack};
use super::{Enumeration, Model, Outcome, Relaxation, Settings, Solution, Statistics, Stop, step};

/// A relaxed binary this near to 0 or 1 is integral.
const INTEGRAL: f64 = 1e-9;

/// The most steps that take an answer from HiGHS's accuracy to the tolerance.
const REFINEMENTS: usize = 3;

/// The distances from zero within which to look again, if an answer is lost in rounding.
const NEARER: [f64; 3] = [1e3, 1e6, 1e9];

pub(super) struct Direct<'a> {
    model: &'a Model,
    settings: &'a Settings,
    frame: Frame<'a>,
}

impl<'a> Direct<'a> {
    pub(super) fn new(model: &'a Model, settings: &'a Settings) -> Self {
        Self { model, settings, frame: Frame::absolute(model, settings) }
    }

    pub(super) fn solve(&self) -> Solution {
        let milp = match self.milp(Slack::Forbidden) {
            Ok(milp) => milp,
            Err(error) => return self.failed(error, Statistics::default()),
        };
        let relaxation = relax(&milp);
        let mut work = Work::default();
        let found = self.find(&milp, &self.settings.search(integral_choice(&relaxation), &[]), &mut work);
        let statistics = Statistics { relaxation: Some(relaxation), ..Statistics::new(milp.size(), work) };
        match found {
            Ok(found) => self.judge(&found, statistics),
            Err(error) => self.failed(error, statistics),
        }
    }

    /// Solves again and again, each time excluding the choices found so far.
    pub(super) fn solve_all(&self) -> Enumeration {
        let first = self.solve();
        let (Outcome::Solved, Ok(milp)) = (&first.outcome, self.milp(Slack::Forbidden)) else {
            return Enumeration {
                is_complete: first.outcome == Outcome::Infeasible,
                first,
                solutions: Vec::new(),
            };
        };
        let mut excluded = vec![first.choice()];
        let mut solutions = vec![first.clone()];
        let is_exhausted = loop {
            let mut work = Work::default();
            match self.find(&milp, &self.settings.search(None, &excluded), &mut work) {
                Ok(found) if excluded.len() < self.settings.max_choices as usize => {
                    solutions.push(self.judge(&found, Statistics::new(milp.size(), work)));
                    excluded.push(found.choice);
                }
                other => break matches!(other, Err(MilpError::Infeasible)),
            }
        };
        // A choice that HiGHS accepts and the tolerance does not is in doubt.
        solutions.retain(|solution| solution.outcome == Outcome::Solved);
        Enumeration { first, is_complete: is_exhausted && solutions.len() == excluded.len(), solutions }
    }

    fn milp(&self, slack: Slack) -> Result<Milp, MilpError> {
        self.frame.system(slack).formulate(self.settings.formulation)
    }

    fn find(&self, milp: &Milp, search: &Search, work: &mut Work) -> Result<Iterate, MilpError> {
        let found = self.find_once(milp, search, work)?;
        if found.error < self.settings.tolerance || !milp.has_wide_bounds() {
            return Ok(found);
        }
        // A vertex on a wide bound has no digits left for the tolerance, and a nearer one may do as well.
        let mut nearer =
            NEARER.iter().filter_map(|&reach| self.find_once(&milp.within(reach), search, work).ok());
        Ok(nearer.find(|nearer| nearer.error < self.settings.tolerance).unwrap_or(found))
    }

    fn find_once(&self, milp: &Milp, search: &Search, work: &mut Work) -> Result<Iterate, MilpError> {
        let answer = milp.solve(search, work)?;
        let mut found = self.measure(&answer.values, &answer.choice);
        for _ in 0..REFINEMENTS {
            if found.error < self.settings.tolerance {
                break;
            }
            let Ok(target) = step::target(self.model, self.settings, &found) else { break };
            let refined = Iterate::measure(self.model, self.settings, target, &found.choice);
            if refined.cost < found.cost {
                found = refined;
            }
        }
        Ok(found)
    }

    fn measure(&self, columns: &[f64], choice: &[usize]) -> Iterate {
        Iterate::measure(self.model, self.settings, self.frame.point(columns), choice)
    }

    fn judge(&self, found: &Iterate, statistics: Statistics) -> Solution {
        Solution::judge(self.model, self.settings, found, Outcome::NotConverged(Stop::Stalled), statistics)
    }

    /// The point with the least slack, which shows the constraints that conflict.
    fn failed(&self, error: MilpError, statistics: Statistics) -> Solution {
        let start = Iterate::at_start(self.model, self.settings);
        let search = Search { descend_first: true, ..self.settings.search(Some(start.choice.clone()), &[]) };
        let nearest =
            self.milp(Slack::Absolute).and_then(|milp| self.find(&milp, &search, &mut Work::default()));
        let nearest = self.judge(&nearest.unwrap_or(start), statistics);
        match error {
            // A proof stands even if the nearest point is within a loose tolerance.
            MilpError::Infeasible => Solution { outcome: Outcome::Infeasible, ..nearest },
            _ if nearest.outcome == Outcome::Solved => nearest,
            other => Solution { outcome: Outcome::NotConverged(other.into()), ..nearest },
        }
    }
}

fn relax(milp: &Milp) -> Relaxation {
    let mut work = Work::default();
    let indicators = milp.relax(&mut work).ok();
    let is_whole = |level: &f64| (level - level.round()).abs() <= INTEGRAL;
    let is_integral = indicators.as_ref().is_some_and(|levels| levels.iter().flatten().all(is_whole));
    Relaxation { is_integral, indicators, simplex_iterations: work.simplex_iterations }
}

/// The terms that an integral relaxation chose. With them there is no need to branch.
fn integral_choice(relaxation: &Relaxation) -> Option<Vec<usize>> {
    let indicators = relaxation.indicators.as_ref().filter(|_| relaxation.is_integral)?;
    indicators.iter().map(|levels| levels.iter().position(|&level| level > 0.5)).collect()
}
