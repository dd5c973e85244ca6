//! Tells which heads of a solution are unique, and which nodes no source can reach.

use super::device::Device;
use super::model::Model;
use super::solver::Solver;
use super::terms::{Kind, Quantity};
use super::tolerance;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    /// An open pipe, a flowing device or an active valve ties the head to a fixed one.
    Tied,
    /// Water can get there, but other heads would do as well.
    Loose,
    CutOff,
}

impl Solver<'_> {
    /// The nodes that are cut off, or in a zone that lacks water.
    pub fn without_supply(&self) -> impl Iterator<Item = usize> {
        let zones = &self.step.zones;
        let reach = if zones.is_all_tied { Vec::new() } else { self.reach() };
        (0..reach.len()).filter(move |&node| reach[node] == Reach::CutOff || zones.drift_at(node) < 0.0)
    }

    pub fn reach(&self) -> Vec<Reach> {
        let (state, model) = (&self.state, &*self.state.model);
        let flows = |branch: usize| state.point.flow[branch].abs() > tolerance::CHECK_FLOW;
        let ties = |branch: usize, _: usize| {
            state.devices.on(branch).is_none_or(|device| {
                device.term.equation.conducts()
                    && (device.kind == Kind::TwoWay || !device.can_switch() || flows(branch))
            })
        };
        // The search for zones has found the same, unless a device in an open or active term is idle.
        let is_firm = |device: &Device| {
            device.term.equation.quantity == Quantity::Flow || flows(device.branch) || ties(device.branch, 0)
        };
        if self.stop.is_none() && self.step.zones.is_all_tied && state.devices.list.iter().all(is_firm) {
            return vec![Reach::Tied; state.network.nodes.len()];
        }
        let mut reach = vec![Reach::CutOff; model.node_count()];
        let held = self.step.zones.holds.iter().filter(|hold| flows(hold.branch)).map(|hold| hold.node);
        let fixed = model.plan.fixed_nodes().iter().map(|&node| node as usize);
        fixed.chain(held).for_each(|node| reach[node] = Reach::Tied);
        spread(model, &mut reach, Reach::Tied, ties);
        if reach.contains(&Reach::CutOff) {
            let can_flow = |branch, to| {
                state.devices.on(branch).is_none_or(|device| device.can_flow(model.towards(branch, to)))
            };
            spread(model, &mut reach, Reach::Loose, |branch, to| flows(branch) || can_flow(branch, to));
        }
        reach.truncate(state.network.nodes.len());
        reach
    }
}

/// Marks the nodes that can be come to from those already reached, by branches that `crosses` allows.
fn spread(model: &Model, reach: &mut [Reach], mark: Reach, crosses: impl Fn(usize, usize) -> bool) {
    // Starting from the fewer of the two sides saves a pass over a network that is nearly all reached.
    let mut pending: Vec<usize> = match mark {
        Reach::Tied => (0..reach.len()).filter(|&node| reach[node] == Reach::Tied).collect(),
        _ => {
            let beside = (0..reach.len())
                .filter(|&node| reach[node] == Reach::CutOff)
                .flat_map(|node| model.neighbours(node));
            beside.map(|(_, other)| other).filter(|&other| reach[other] != Reach::CutOff).collect()
        }
    };
    while let Some(node) = pending.pop() {
        for (branch, other) in model.neighbours(node) {
            if reach[other] == Reach::CutOff && crosses(branch, other) {
                reach[other] = mark;
                pending.push(other);
            }
        }
    }
}
