//! The largest extra demand that a node can take, as one more unknown of Newton's method.
//!
//! Its equation is minᵢ (Hᵢ − floorᵢ) = 0: the first head to reach its floor stays there. That borders the linear
//! system by one row and one column, which costs one more solve with the factor, for ∂H/∂q.

use super::Solver;
use super::iteration::{Ending, Task};
use crate::hydraulics::linear::{NewtonStep, Zones};
use crate::hydraulics::problem::{Outcome, Problem};
use crate::hydraulics::simd::{combine, largest_of, position_of};
use crate::hydraulics::tuning::{DRAW_GROWTH, NEARLY_LINEAR};

/// An extra demand that is to be found.
pub struct Draw<'a> {
    pub node: usize,
    /// The demand to start from, in cfs.
    pub first: f64,
    /// The share by which the answer is to fall short of the limit.
    pub reserve: f64,
    /// The least head of each of the network's nodes, or −∞.
    pub floors: &'a [f64],
    /// The heads without the demand.
    pub heads_at_rest: &'a [f64],
}

impl Solver {
    /// Adds the demand to the problem, and gives it with the node that limits it, once the verifier has accepted
    /// that state as solved. It gives up where anything is unusual, and then leaves no answer.
    pub fn find_draw(&mut self, problem: &mut Problem, draw: &Draw) -> Option<(f64, usize)> {
        let mut demand =
            UnknownDemand { draw, flow: draw.first, limit: None, lacks: vec![0.0; draw.floors.len()] };
        problem.add_fixed_demand(draw.node, draw.first);
        if self.run(&mut Task::Draw(problem, &mut demand)) != Ending::Accepted {
            self.iterate.answer.outcome = Outcome::NotConverged;
        }
        demand.limit.filter(|_| self.outcome() == Outcome::Solved).map(|node| (demand.flow, node))
    }
}

/// Where the solve has got to with a [`Draw`].
pub(super) struct UnknownDemand<'d> {
    draw: &'d Draw<'d>,
    /// q, in cfs.
    flow: f64,
    /// The node that the last correction took right to its floor, if it did.
    pub limit: Option<usize>,
    /// floorᵢ − Hᵢ.
    lacks: Vec<f64>,
}

impl UnknownDemand<'_> {
    /// Whether a source reaches its node, and no zone goes short. Only then is there a ∂H/∂q.
    pub fn is_supplied(&self, zones: &Zones) -> bool {
        zones.zone_of(self.draw.node).is_none() && zones.floating.iter().all(|zone| zone.drift == 0.0)
    }

    /// Changes q in the problem, and moves the step's trial point to match.
    pub fn correct(&mut self, problem: &mut Problem, step: &mut NewtonStep) {
        step.respond(problem, &[(self.draw.node, -1.0)], &[]);
        let (change, limit) = self.next_change(&step.trial.head, step.last_response(problem).head);
        step.follow_response(problem, change);
        problem.add_fixed_demand(self.draw.node, change);
        (self.flow, self.limit) = (self.flow + change, limit);
    }

    /// Δq and, if that takes these heads right to a floor, whose it is. `slopes` are ∂H/∂q.
    fn next_change(&mut self, heads: &[f64], slopes: &[f64]) -> (f64, Option<usize>) {
        let (draw, flow, lacks) = (self.draw, self.flow, &mut self.lacks[..]);
        combine(lacks, heads, draw.floors, |head, floor| floor - head);
        // By how much the demand must fall to bring a node to its floor.
        let reach = |lack: f64, slope: f64| if slope < 0.0 { lack / -slope } else { f64::NAN };
        let nearest = largest_of(lacks, slopes, reach);
        let node = position_of(lacks, slopes, |lack, slope| reach(lack, slope) == nearest);
        let Some(node) = node.filter(|_| nearest > f64::NEG_INFINITY) else {
            return (DRAW_GROWTH * flow, None);
        };
        let (margin, fall) = (-lacks[node], -slopes[node]);
        let straight = margin / fall;
        if straight.abs() <= NEARLY_LINEAR * flow {
            return (straight - draw.reserve * (flow + straight), Some(node));
        }
        // Friction bends the fall. So Δq solves margin − fall·Δq − bend·Δq² = 0, the parabola with this slope that
        // also passes through the head at rest, at Δq = −q.
        let bend = ((fall * flow - (draw.heads_at_rest[node] - heads[node])) / (flow * flow)).max(0.0);
        let change = 2.0 * margin / (fall + (fall * fall + 4.0 * bend * margin).max(0.0).sqrt());
        (change.max(flow / DRAW_GROWTH - flow).min(DRAW_GROWTH * flow), None)
    }
}
