//! Finds the largest extra demand that a node can take, with that demand as one more unknown of Newton's method.
//!
//! Its equation is that the first head to reach its floor stays there. Each iteration costs one more solve
//! with the factor, for how the heads answer the demand.

use super::Solver;
use crate::hydraulics::choose::Choice;
use crate::hydraulics::problem::{Outcome, Problem};
use crate::hydraulics::simd::{combine, largest_of, position_of};
use crate::hydraulics::tuning::{DRAW_GROWTH, DRAW_ITERATIONS, NEARLY_LINEAR};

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
        let mut flow = draw.first;
        problem.add_fixed_demand(draw.node, flow);
        self.begin(problem);
        self.iterate.answer.outcome = Outcome::NotConverged;
        self.linearise(problem);
        for iteration in 0..DRAW_ITERATIONS {
            if self.cancel.is_cancelled() || self.choose_terms(problem).ok()? != Choice::Settled {
                return None;
            }
            // The first lines are those of still pipes, which say little about how far the heads will fall.
            let mut limit = None;
            if iteration > 0 {
                let (change, node) = self.aim(problem, draw, flow)?;
                self.step.follow_response(problem, change);
                problem.add_fixed_demand(draw.node, change);
                (flow, limit) = (flow + change, node);
            }
            self.move_to_trial();
            let misfit = self.linearise(problem);
            if !misfit.total.is_finite() || self.stalls.watch(problem, &mut self.iterate) {
                return None;
            }
            if let Some(node) = limit.filter(|_| misfit.is_small()) {
                if self.finish(problem) {
                    return (self.outcome() == Outcome::Solved).then_some((flow, node));
                }
                self.linearise(problem);
            }
        }
        None
    }

    /// The next change of the demand and, if that takes the trial point right to a floor, whose it is.
    fn aim(&mut self, problem: &Problem, draw: &Draw, flow: f64) -> Option<(f64, Option<usize>)> {
        let zones = &self.step.zones;
        if zones.zone_of(draw.node).is_some() || zones.floating.iter().any(|zone| zone.drift != 0.0) {
            return None;
        }
        self.step.respond(problem, &[(draw.node, -1.0)], &[]);
        let (heads, rises) = (&self.step.trial.head, self.step.last_response(problem).rise);
        let mut lacks = vec![0.0; draw.floors.len()];
        combine(&mut lacks, heads, draw.floors, |head, floor| floor - head);
        // By how much the demand must fall to bring a node to its floor.
        let reach = |lack: f64, rise: f64| if rise < 0.0 { lack / -rise } else { f64::NAN };
        let nearest = largest_of(&lacks, rises, reach);
        let node = position_of(&lacks, rises, |lack, rise| reach(lack, rise) == nearest);
        let Some(node) = node.filter(|_| nearest > f64::NEG_INFINITY) else {
            return Some((DRAW_GROWTH * flow, None));
        };
        let (margin, fall) = (-lacks[node], -rises[node]);
        let straight = margin / fall;
        if straight.abs() <= NEARLY_LINEAR * flow {
            return Some((straight - draw.reserve * (flow + straight), Some(node)));
        }
        // Friction bends the fall, as does the parabola that also passes through the head at rest.
        let bend = ((fall * flow - (draw.heads_at_rest[node] - heads[node])) / (flow * flow)).max(0.0);
        let change = 2.0 * margin / (fall + (fall * fall + 4.0 * bend * margin).max(0.0).sqrt());
        Some((change.max(flow / DRAW_GROWTH - flow).min(DRAW_GROWTH * flow), None))
    }
}
