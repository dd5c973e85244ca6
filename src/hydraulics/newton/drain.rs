//! Starts a zone that has just been sealed off from the state that it must end in.

use crate::hydraulics::linear::{Iterate, Zones};
use crate::hydraulics::problem::{Kind, Problem};
use crate::network::LinkStatus;

/// Shuts the pressure-driven demands of each zone that no water can enter, and tells whether there were any.
///
/// Switching would get there too, but by several solves of the whole network.
pub fn drain(problem: &Problem, iterate: &mut Iterate, zones: &Zones) -> bool {
    let (structure, mut has_changed) = (&*problem.structure, false);
    for zone in 0..zones.floating.len() {
        let demands = || zones.members(zone).filter_map(|node| structure.demand_branch(node));
        let is_drawn =
            |branch| iterate.on(problem, branch).is_some_and(|on| on.term.status == LinkStatus::Active);
        let lets_nothing_in = |(branch, ..): (usize, usize, usize)| {
            iterate
                .on(problem, branch)
                .is_some_and(|device| matches!(device.kind, Kind::Shut | Kind::Demand { .. }))
        };
        if !demands().any(is_drawn)
            || zones.members(zone).any(|node| problem.demand[node] != 0.0)
            || !zones.border(structure, zone).all(lets_nothing_in)
        {
            continue;
        }
        let dry_head = demands().map(|branch| problem.laws.loss(branch, 0.0)).fold(f64::INFINITY, f64::min);
        for index in demands().filter_map(|branch| problem.device_index(branch)) {
            let closed =
                iterate.devices[index].terms().iter().position(|term| term.status == LinkStatus::Closed);
            iterate.choose(index, closed.unwrap_or(0));
        }
        for node in zones.members(zone) {
            iterate.answer.point.head[node] = dry_head;
            structure.neighbours(node).for_each(|(branch, _)| iterate.answer.point.flow[branch] = 0.0);
        }
        has_changed = true;
    }
    has_changed
}
