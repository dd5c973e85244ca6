//! Tells which heads of a solution are unique, and which nodes no source can reach.

use super::solver::Solver;
use super::terms::Kind;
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
        let mut reach = vec![Reach::CutOff; model.node_count()];
        let held = self.step.zones.holds.iter().filter(|hold| flows(hold.branch)).map(|hold| hold.node);
        let mut queue: Vec<usize> =
            model.plan.fixed_nodes().iter().map(|&node| node as usize).chain(held).collect();
        queue.iter().for_each(|&node| reach[node] = Reach::Tied);
        let mut spread = |mark: Reach, crosses: &dyn Fn(usize, usize) -> bool| {
            let mut next = 0;
            while let Some(&node) = queue.get(next).filter(|_| queue.len() < model.node_count()) {
                next += 1;
                for (branch, other) in model.neighbours(node) {
                    if reach[other] == Reach::CutOff && crosses(branch, other) {
                        reach[other] = mark;
                        queue.push(other);
                    }
                }
            }
        };
        spread(Reach::Tied, &ties);
        spread(Reach::Loose, &|branch, to| {
            flows(branch)
                || state.devices.on(branch).is_none_or(|device| device.can_flow(model.towards(branch, to)))
        });
        reach.truncate(state.network.nodes.len());
        reach
    }
}
