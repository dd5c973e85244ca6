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
        let reach = if self.zones.is_all_tied { Vec::new() } else { self.reaches().0 };
        (0..reach.len()).filter(move |&node| reach[node] == Reach::CutOff || self.zones.drift_at(node) < 0.0)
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
        let held = self.zones.holds.iter().filter(|hold| flows(hold.branch)).map(|hold| hold.node);
        let fixed = self.problem.anchors().nodes.iter().map(|&node| node as usize);
        let mut is_reached = vec![false; structure.node_count()];
        structure.adjacency.flood(&mut is_reached, fixed.chain(held), |branch, _, _| {
            self.device_on(branch).is_none_or(ties)
        });
        let mut reach: Vec<Reach> =
            is_reached.iter().map(|&is_tied| if is_tied { Reach::Tied } else { Reach::CutOff }).collect();

        // Starting from the untied side saves a pass over a network that is nearly all tied.
        let admits = |branch: usize, to: usize| flows(branch) || self.view.admits_water(branch, to);
        let is_fed = |&node: &usize| {
            reach[node] == Reach::CutOff
                && structure
                    .neighbours(node)
                    .any(|(branch, other)| reach[other] == Reach::Tied && admits(branch, node))
        };
        let loose =
            structure
                .adjacency
                .flood(&mut is_reached, (0..reach.len()).filter(is_fed), |branch, _, to| admits(branch, to));
        loose.into_iter().for_each(|node| reach[node] = Reach::Loose);
        reach.truncate(self.problem.network.nodes.len());
        Reaches(reach)
    }
}
