//! Chooses a term for every device, such that the linear equations meet all their inequalities.

mod condensed;
mod record;
mod switching;

use std::collections::BTreeSet;

pub use record::{Effort, Iteration, Method, MilpSize};
pub use switching::History;

use super::linear::{Iterate, NewtonStep, Shortage, Singular};
use super::problem::{Kind, Problem};
use super::tuning::{BOUTS, EARLY_BOUTS, FEW_IN_DOUBT, FEW_IN_HULL, MOST_IN_DOUBT, MOST_IN_HULL};
use crate::disjunctive::linear::{Answer, LinearSystem, MilpError, Search};
use switching::Pace;

/// Whether the trial point meets every inequality of the terms that were chosen.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Choice {
    Settled,
    Unsettled,
}

/// Why a solve ended early.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Stop {
    Singular,
    FallingLoss(usize),
    TooManyDevices(usize),
    Milp(MilpError),
    TooManyIterations,
    Cancelled,
}

impl From<Singular> for Stop {
    fn from(_: Singular) -> Self {
        Self::Singular
    }
}

/// What solves a hull MILP.
pub type MilpSolver = fn(&LinearSystem, &Search) -> Result<Answer, MilpError>;

/// Makes the choice of one iteration.
pub struct Chooser<'s> {
    pub problem: &'s Problem,
    pub iterate: &'s mut Iterate,
    pub step: &'s mut NewtonStep,
    pub history: &'s mut History,
    pub milp_solver: MilpSolver,
    pub record: Iteration,
}

impl Chooser<'_> {
    /// Leaves the solution for the chosen terms as the step's trial point.
    pub fn choose(&mut self, method: Method) -> Result<Choice, Stop> {
        self.history.has_asked_highs = false;
        if method == Method::Hull {
            self.hull()?;
        }
        self.settle(method)
    }

    /// Switches, and gives HiGHS the devices that switching leaves in doubt.
    ///
    /// The set widens while HiGHS's answer violates devices outside it. A MILP's cost climbs steeply with
    /// its size, so a large set waits until further bouts of switching have failed too.
    fn settle(&mut self, method: Method) -> Result<Choice, Stop> {
        let mut doubt: Vec<usize> = Vec::new();
        for bout in 1..=BOUTS {
            self.step.heeds_leans = bout > EARLY_BOUTS;
            if self.switch(Pace::of_bout(bout))? == Choice::Settled {
                return Ok(Choice::Settled);
            }
            let mut seen = BTreeSet::new();
            let latest_first = self.history.moved.iter().rev().chain(&doubt);
            let wider: Vec<usize> = latest_first.copied().filter(|&index| seen.insert(index)).collect();
            let is_wider = wider.len() > doubt.len();
            doubt = wider;
            if is_wider && doubt.len() <= FEW_IN_DOUBT || bout == BOUTS {
                doubt.truncate(MOST_IN_DOUBT);
                match self.ask_highs(&doubt, Shortage::Share) {
                    // The record tells of it, and more switching may yet settle.
                    Err(Stop::Milp(error)) if method == Method::Auto || error == MilpError::Infeasible => {}
                    result => result?,
                }
            } else {
                doubt.clear();
            }
        }
        self.switch(Pace::of_bout(1))
    }

    /// Gives HiGHS every device, one independent group at a time.
    ///
    /// With slacks, the relaxation hardly guides a search, so only a small group is searched from the last
    /// choice. A larger one starts from the choice that switching settles on, with its shortage.
    fn hull(&mut self) -> Result<(), Stop> {
        let groups = self.independent_groups();
        let largest = groups.iter().map(Vec::len).max().unwrap_or(0);
        if largest > MOST_IN_HULL {
            return Err(Stop::TooManyDevices(largest));
        }
        if largest <= FEW_IN_HULL {
            match groups.iter().try_for_each(|group| self.ask_highs(group, Shortage::Share)) {
                // The bounds that came with the last choice leave no room.
                Err(Stop::Milp(MilpError::Infeasible)) => self.history.has_asked_highs = false,
                result => return result,
            }
        }
        self.settle(Method::Hull)?;
        groups.iter().try_for_each(|group| self.ask_highs(group, Shortage::Keep))
    }

    /// The devices that can switch, parted where only given heads and shut links lie between them.
    fn independent_groups(&self) -> Vec<Vec<usize>> {
        let (problem, structure, devices) = (self.problem, &*self.problem.structure, &self.iterate.devices);
        let is_inside = |node: usize| {
            !problem.anchors().is_fixed[node]
                || structure.own_node(node).is_some_and(|node| problem.passes_through(node))
        };
        let (mut is_seen, mut group_of) =
            (vec![false; structure.node_count()], vec![usize::MAX; structure.node_count()]);
        let mut groups: Vec<Vec<usize>> = Vec::new();
        for index in (0..devices.len()).filter(|&index| devices[index].can_switch()) {
            let start = structure.ends(devices[index].branch).into_iter().find(|&end| is_inside(end));
            let joins = |branch, _, to| {
                is_inside(to)
                    && self.iterate.on(problem, branch).is_none_or(|device| device.kind != Kind::Shut)
            };
            structure
                .adjacency
                .flood(&mut is_seen, start, joins)
                .into_iter()
                .for_each(|node| group_of[node] = groups.len());
            match start.and_then(|node| groups.get_mut(group_of[node])) {
                Some(group) => group.push(index),
                None => groups.push(vec![index]),
            }
        }
        groups
    }

    /// Puts the devices in the terms of the hull MILP's answer, or back in their own if it has none.
    fn ask_highs(&mut self, doubt: &[usize], shortage: Shortage) -> Result<(), Stop> {
        let before: Vec<usize> = doubt.iter().map(|&index| self.iterate.devices[index].choice).collect();
        let answer = self.solve_condensed(doubt, &before, shortage)?;
        let choice = answer.as_ref().map_or(&before, |answer| &answer.choice);
        for (&index, &choice) in doubt.iter().zip(choice) {
            self.record.switches += usize::from(self.step.choose(self.problem, self.iterate, index, choice));
        }
        self.history.has_asked_highs |= answer.is_ok();
        match answer {
            Ok(_) | Err(MilpError::NodeLimit) => Ok(()),
            Err(error) => Err(Stop::Milp(error)),
        }
    }
}
