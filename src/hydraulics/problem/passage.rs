//! Where more water could come from or go to, if the heads at some nodes fell or rose without limit.
//!
//! If that reaches no source, the branches around those nodes are a cut.

use super::{Kind, Quantity, View};
use crate::hydraulics::tuning::{CHECK_FLOW, CHECK_HEAD};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Force {
    /// The heads fall, and draw water in.
    Pull,
    /// The heads rise, and drive water out.
    Push,
}

pub struct Passage {
    /// By how much each node's head would follow. 0 where the force is not felt.
    travel: Vec<f64>,
    /// The first node found that can give what is pulled or take what is pushed, and the one it was reached from.
    pub relief: Option<(usize, usize)>,
}

impl Passage {
    pub fn new(view: View, force: Force, starts: impl Iterator<Item = usize>) -> Self {
        Self::avoiding(None, view, force, starts)
    }

    fn avoiding(pump: Option<usize>, view: View, force: Force, starts: impl Iterator<Item = usize>) -> Self {
        let (structure, is_fixed) = (&view.problem.structure, &view.problem.anchors().is_fixed);
        let outwards = if force == Force::Push { 1.0 } else { -1.0 };
        let mut travel = vec![0.0; structure.node_count()];
        // Each node to go on from, with the start that led to it.
        let mut pending: Vec<(usize, usize)> = starts.map(|node| (node, node)).collect();
        pending.iter().for_each(|&(node, _)| travel[node] = f64::INFINITY);
        while let Some((node, start)) = pending.pop() {
            if is_fixed[node] || outwards * view.unserved(node) > CHECK_FLOW {
                return Self { travel, relief: Some((node, start)) };
            }
            for (branch, other) in structure.neighbours(node) {
                if travel[other] >= travel[node] || Some(branch) == pump {
                    continue;
                }
                let beyond = travel_beyond(
                    view,
                    branch,
                    outwards * structure.towards(branch, other),
                    force,
                    travel[node],
                );
                if beyond > travel[other] + CHECK_HEAD {
                    travel[other] = beyond;
                    pending.push((other, start));
                }
            }
        }
        Self { travel, relief: None }
    }

    /// Whether a pump that passes nothing would move water, given lift enough.
    pub fn is_open_to_pump(view: View, branch: usize) -> bool {
        let [inlet, outlet] = view.problem.structure.ends(branch);
        let (pull, push) = (
            Self::avoiding(Some(branch), view, Force::Pull, [inlet].into_iter()),
            Self::avoiding(Some(branch), view, Force::Push, [outlet].into_iter()),
        );
        let is_felt = |passage: &Self, node: usize| passage.travel[node] > 0.0;
        // Where demand is cut, heads have no finite value at which to close a loop.
        let is_troubled =
            |node: usize| view.unserved(node) != 0.0 && (is_felt(&pull, node) || is_felt(&push, node));
        let mut nodes = 0..pull.travel.len();
        match (pull.relief, push.relief) {
            (Some(_), Some(_)) => true,
            _ if nodes.clone().any(is_troubled) => false,
            (Some(_), None) => is_felt(&push, inlet),
            (None, Some(_)) => is_felt(&pull, outlet),
            (None, None) => nodes.any(|node| is_felt(&pull, node) && is_felt(&push, node)),
        }
    }
}

/// How far the head beyond a branch could follow, as the branch's flow changes in `direction`.
fn travel_beyond(view: View, branch: usize, direction: f64, force: Force, travel: f64) -> f64 {
    let Some(device) = view.problem.device_on(branch) else { return travel };
    let now = view.reading(branch);
    let farthest = device.kind.with_terms(device.gate, |terms| {
        terms.iter().map(|term| term.farthest_flow(direction)).fold(f64::NEG_INFINITY, f64::max)
    });
    let has_room = farthest > direction * now.flow + CHECK_FLOW;
    let threshold = if let Kind::Threshold { drop } = device.kind { drop } else { 0.0 };
    let is_idle = now.flow.abs() <= CHECK_FLOW;
    let spent = (-direction * now.of(Quantity::Excess) + if is_idle { threshold } else { 0.0 }).max(0.0);
    let [inlet, outlet] = now.heads;
    let limit = match (device.kind, force) {
        _ if !has_room => 0.0,
        _ if direction < 0.0 => f64::INFINITY,
        // The valve shuts before the head that it guards passes its setting.
        (Kind::Prv { head }, Force::Push) => head - outlet,
        (Kind::Psv { head }, Force::Pull) => inlet - head,
        // It opens only once the head that it guards has come to its setting.
        (Kind::Prv { head }, Force::Pull) if travel < outlet - head => 0.0,
        (Kind::Psv { head }, Force::Push) if travel < head - inlet => 0.0,
        // A tank is vented, so it passes no force on to its other links.
        (Kind::FullTank | Kind::EmptyTank, _) if is_throttled(device.kind, force, now.stored) => 0.0,
        _ => f64::INFINITY,
    };
    (travel - spent).min(limit)
}

fn is_throttled(kind: Kind, force: Force, stored: f64) -> bool {
    stored.abs() <= CHECK_FLOW && (kind == Kind::FullTank) == (force == Force::Push)
}
