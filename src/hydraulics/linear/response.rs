//! How a solution moves under a small change, from one more solve with its factor.

use super::equations::System;
use super::iterate::Iterate;
use super::trend::Trend;
use super::zones::conducts;
use crate::hydraulics::problem::Point;

/// A change of the linear solution, with every device in its present term.
pub struct Response<'s> {
    pub(super) system: System<'s>,
    /// The change at each node.
    pub head: &'s [f64],
    pub(super) delivery: &'s [f64],
}

impl Response<'_> {
    pub fn flow(&self, branch: usize) -> f64 {
        let System { problem, zones, conductance } = self.system;
        if conducts(conductance, branch) {
            return conductance[branch] * problem.structure.head_drop(branch, self.head);
        }
        let places = problem.structure.ends(branch).map(|end| zones.hold_index(end));
        let own = places.into_iter().flatten().find(|&place| zones.holds[place].branch == branch);
        own.map_or(0.0, |place| zones.holds[place].towards * self.delivery[place])
    }

    /// Moves a point by this many times the change.
    pub fn add_to(&self, Point { head, flow }: &mut Point, times: f64) {
        let (System { problem, zones, conductance }, change) = (self.system, self.head);
        head.iter_mut().zip(change).for_each(|(head, change)| *head += times * change);
        for ((flow, &[from, to]), conductance) in
            flow.iter_mut().zip(&problem.structure.ends).zip(conductance)
        {
            *flow += times * conductance * (change[from as usize] - change[to as usize]);
        }
        for (hold, delivery) in zones.holds.iter().zip(self.delivery) {
            flow[hold.branch] += times * hold.towards * delivery;
        }
    }

    /// The change of a tank's net inflow.
    pub fn stored(&self, tank: usize) -> f64 {
        self.system.problem.structure.stored(tank, |branch| self.flow(branch))
    }

    /// Whether so large a change would make some link or port switch, outside the zones that float.
    pub fn switches_any(&self, iterate: &Iterate, flow_tolerance: f64) -> bool {
        let (structure, zones) = (&*self.system.problem.structure, self.system.zones);
        let mut watched = iterate
            .devices
            .iter()
            .filter(|device| device.can_switch() && device.branch < structure.store_branches().start);
        watched.any(|device| {
            let (branch, ends) = (device.branch, structure.ends(device.branch));
            let mut then = iterate.answer.point.reading(structure, branch, 0.0);
            then.flow += self.flow(branch);
            then.loss = device.line.loss_at(then.flow);
            then.heads = [0, 1].map(|end| then.heads[end] + self.head[ends[end]]);
            then.drop = then.heads[0] - then.heads[1];
            then.stored += structure.tank_of(branch).map_or(0.0, |tank| self.stored(tank));
            ends.iter().all(|&end| zones.zone_of(end).is_none())
                && matches!(device.next_term(&Trend::steady(then, flow_tolerance)), Some((_, Some(_))))
        })
    }
}
