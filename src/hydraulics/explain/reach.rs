//! Tells which heads of a solution are unique, and which nodes no source can reach.

use super::Explainer;
use crate::hydraulics::linear::Chosen;
use crate::hydraulics::problem::{Kind, Quantity};
use crate::hydraulics::tuning::CHECK_FLOW;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    /// An open pipe, a flowing device or an active valve ties the head to a fixed one.
    Tied,
    /// Water can get there, but other heads would do as well.
    Loose,
    CutOff,
}

/// The reach of each of the network's nodes. It is empty if all are tied.
#[derive(Debug, Default)]
pub struct Reaches(Vec<Reach>);

impl Reaches {
    #[inline]
    pub fn at(&self, node: usize) -> Reach {
        self.0.get(node).copied().unwrap_or(Reach::Tied)
    }

    pub fn nodes_that_are(&self, reach: Reach) -> impl Iterator<Item = usize> {
        (0..self.0.len()).filter(move |&node| self.0[node] == reach)
    }
}

impl Explainer<'_> {
    /// The nodes that are cut off, or in a zone that lacks water.
    pub fn without_supply(self) -> impl Iterator<Item = usize> {
        let reach = self.reaches();
        let nodes = 0..if self.zones.is_all_tied { reach.0.len() } else { self.problem.network.nodes.len() };
        nodes.filter(move |&node| reach.at(node) == Reach::CutOff || self.zones.drift_at(node) < 0.0)
    }

    pub fn reaches(self) -> Reaches {
        let (structure, flow) = (&*self.problem.structure, &self.view.answer.point.flow);
        let flows = |branch: usize| flow[branch].abs() > CHECK_FLOW;
        let ties = |device: &Chosen| {
            device.term.equation.conducts()
                && (device.kind == Kind::TwoWay || !device.can_switch() || flows(device.branch))
        };
        // The search for zones has found the same, unless a device in an open or active term is idle.
        let is_firm = |device: &Chosen| {
            device.term.equation.quantity == Quantity::Flow || flows(device.branch) || ties(device)
        };
        if self.stop.is_none() && self.zones.is_all_tied && self.terms.devices.iter().all(is_firm) {
            return Reaches::default();
        }
        // Only the nodes that rest on such a device can be other than tied.
        let doubtful = match self.stop {
            Some(_) => (0..structure.node_count()).collect(),
            None => {
                let idle = self.terms.devices.iter().filter(|device| !is_firm(device));
                self.zones.resting_on(structure, idle.map(|device| device.branch))
            }
        };
        let mut is_reached = vec![true; structure.node_count()];
        doubtful.iter().for_each(|&node| is_reached[node] = false);
        let is_tie = |branch: usize| self.device_on(branch).is_none_or(ties);
        let is_anchored = |&node: &usize| {
            self.problem.anchors().is_fixed[node]
                || self.zones.hold_at(node).is_some_and(|hold| flows(hold.branch))
                || structure.neighbours(node).any(|(branch, other)| is_reached[other] && is_tie(branch))
        };
        let anchored: Vec<usize> = doubtful.iter().copied().filter(is_anchored).collect();
        structure.adjacency.flood(&mut is_reached, anchored, |branch, _, _| is_tie(branch));
        let mut reach = vec![Reach::Tied; structure.node_count()];
        let untied: Vec<usize> = doubtful.into_iter().filter(|&node| !is_reached[node]).collect();
        if untied.is_empty() {
            return Reaches::default();
        }
        untied.iter().for_each(|&node| reach[node] = Reach::CutOff);

        let admits = |branch: usize, to: usize| flows(branch) || self.view.admits_water(branch, to);
        let is_fed = |&node: &usize| {
            structure
                .neighbours(node)
                .any(|(branch, other)| reach[other] == Reach::Tied && admits(branch, node))
        };
        let fed = untied.into_iter().filter(is_fed);
        let loose = structure.adjacency.flood(&mut is_reached, fed, |branch, _, to| admits(branch, to));
        loose.into_iter().for_each(|node| reach[node] = Reach::Loose);
        reach.truncate(self.problem.network.nodes.len());
        Reaches(reach)
    }
}
