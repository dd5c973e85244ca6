//! The form of an answer, and what can be read from it.

use super::{BranchState, Device, Kind, Outflow, Problem, Structure};
use crate::hydraulics::simd::{at_least, sum_of};
use crate::hydraulics::tuning::{CHECK_FLOW, NO_FLOW};
use crate::network::LinkStatus;

/// The verdict of the verifier, from best to worst.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Outcome {
    /// Every law, inequality and balance holds.
    Solved,
    /// Some fixed demand cannot be served. Every law holds for what is served.
    Infeasible,
    /// The values are the last iterate, and break some law.
    NotConverged,
}

impl Outcome {
    /// `solved`, `infeasible` or `not_converged`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Solved => "solved",
            Self::Infeasible => "infeasible",
            Self::NotConverged => "not_converged",
        }
    }
}

/// Heads and flows, in ft and cfs.
#[derive(Debug, Clone, Default)]
pub struct Point {
    pub head: Vec<f64>,
    pub flow: Vec<f64>,
}

impl Point {
    /// No flow, and every head at its node's elevation.
    pub fn at_rest(structure: &Structure) -> Self {
        Self { head: structure.elevation.clone(), flow: vec![0.0; structure.ends.len()] }
    }

    /// The values at a branch whose open loss is `loss`.
    #[inline]
    pub fn reading(&self, structure: &Structure, branch: usize, loss: f64) -> BranchState {
        BranchState {
            flow: self.flow[branch],
            loss,
            stored: structure
                .tank_of(branch)
                .map_or(0.0, |tank| structure.stored(tank, |branch| self.flow[branch])),
            ..BranchState::between(structure.ends(branch).map(|end| self.head[end]))
        }
    }

    /// As `clone_from`, in the memory that it has.
    pub fn copy_from(&mut self, other: &Self) {
        self.head.clone_from(&other.head);
        self.flow.clone_from(&other.flow);
    }

    pub fn move_towards(&mut self, other: &Self, share: f64) {
        for (own, others) in [(&mut self.head, &other.head), (&mut self.flow, &other.flow)] {
            own.iter_mut().zip(others).for_each(|(own, other)| *own += share * (other - *own));
        }
    }
}

/// All that is claimed of a problem, and all that the verifier sees.
#[derive(Debug, Clone)]
pub struct Answer {
    pub outcome: Outcome,
    pub point: Point,
    /// The part of each node's fixed demand that is not served.
    pub unserved: Vec<f64>,
    /// The state of each of the problem's devices.
    pub status: Vec<LinkStatus>,
}

/// The totals over all junctions, in cfs.
#[derive(Debug, Clone, Copy, Default)]
pub struct Exchange {
    pub outflow: f64,
    pub inflow: f64,
    /// The parts of `outflow` that are no demand.
    pub emitted: f64,
    pub leaked: f64,
}

/// An answer, read by the network's own nodes and links, in ft and cfs.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub problem: &'a Problem,
    pub(in crate::hydraulics) answer: &'a Answer,
}

impl<'a> View<'a> {
    pub fn heads(self) -> &'a [f64] {
        &self.answer.point.head[..self.problem.network.nodes.len()]
    }

    /// With the exact loss.
    pub(in crate::hydraulics) fn reading(self, branch: usize) -> BranchState {
        let point = &self.answer.point;
        point.reading(&self.problem.structure, branch, self.problem.laws.loss(branch, point.flow[branch]))
    }

    pub(in crate::hydraulics) fn branch_status(self, branch: usize) -> LinkStatus {
        self.problem
            .device_index(branch)
            .and_then(|index| self.answer.status.get(index).copied())
            .unwrap_or(LinkStatus::Open)
    }

    /// The branch that carries the link's flow, or that is nearest to doing so.
    #[inline]
    pub(in crate::hydraulics) fn carrier(self, link: usize) -> usize {
        let Some([forward, reverse]) = self.problem.detour(link) else { return link };
        let rank =
            |branch: usize| (self.answer.point.flow[branch].abs().max(NO_FLOW), !self.is_barred(branch));
        if rank(reverse) > rank(forward) { reverse } else { forward }
    }

    /// Whether a branch is a twin at a port that throttles.
    pub(in crate::hydraulics) fn is_throttled(self, branch: usize) -> bool {
        let structure = &self.problem.structure;
        let throttles = |(branch, _)| {
            structure.tank_of(branch).is_some() && self.branch_status(branch) == LinkStatus::Active
        };
        structure
            .ends(branch)
            .iter()
            .any(|&end| structure.own_node(end) != Some(end) && structure.neighbours(end).any(throttles))
    }

    /// Whether a twin is closed, or throttled to nothing.
    fn is_barred(self, twin: usize) -> bool {
        self.branch_status(twin) == LinkStatus::Closed
            || self.answer.point.flow[twin].abs() <= NO_FLOW && self.is_throttled(twin)
    }

    #[inline]
    pub fn flow(self, link: usize) -> f64 {
        let flow = &self.answer.point.flow;
        self.problem.detour(link).map_or(flow[link], |[forward, reverse]| flow[forward] + flow[reverse])
    }

    /// Within the link, so without what a full or empty tank throttles.
    #[inline]
    pub fn head_drop(self, link: usize) -> f64 {
        self.problem.structure.head_drop(self.carrier(link), &self.answer.point.head)
    }

    #[inline]
    pub fn status(self, link: usize) -> LinkStatus {
        let carrier = self.carrier(link);
        match self.branch_status(carrier) {
            _ if carrier != link && self.is_barred(carrier) => LinkStatus::Closed,
            LinkStatus::Open if self.problem.is_throttling(link) => LinkStatus::Active,
            status => status,
        }
    }

    /// Whether water could come to a node by this branch, at some heads.
    pub(in crate::hydraulics) fn admits_water(self, branch: usize, to: usize) -> bool {
        let (structure, flow) = (&self.problem.structure, &self.answer.point.flow);
        self.problem.device_on(branch).is_none_or(|device| match (device.kind, structure.tank_of(branch)) {
            (Kind::EmptyTank, Some(tank)) => {
                flow[branch] + structure.stored(tank, |branch| flow[branch]) > CHECK_FLOW
            }
            _ if self.problem.has_constant_power(branch)
                && self.branch_status(branch) == LinkStatus::Closed =>
            {
                false
            }
            _ => device.can_flow(structure.towards(branch, to)),
        })
    }

    /// Whether this is a constant-power pump that is closed, as it can move no water.
    pub fn is_stalled(self, link: usize) -> bool {
        let branch = self.problem.detour(link).map_or(link, |twins| twins[0]);
        self.problem.has_constant_power(branch)
            && self.branch_status(branch) == LinkStatus::Closed
            && self.problem.device_on(branch).is_some_and(|device| device.can_flow(1.0))
    }

    /// What leaves the network at a junction, or the net inflow of a tank or reservoir.
    #[inline]
    pub fn outflow(self, node: usize) -> f64 {
        let (structure, flow) = (&self.problem.structure, &self.answer.point.flow);
        if !self.problem.network.nodes[node].is_junction() {
            return structure.stored(node, |branch| flow[branch]);
        }
        let (served, outflows) =
            (self.problem.demand[node] - self.unserved(node), structure.outflow_branches());
        if outflows.is_empty() {
            return served;
        }
        let own = structure.neighbours(node).filter(|(branch, _)| outflows.contains(branch));
        served + own.map(|(branch, _)| flow[branch]).sum::<f64>()
    }

    pub fn unserved(self, node: usize) -> f64 {
        self.answer.unserved[node]
    }

    fn held_back(self, device: &Device) -> f64 {
        if let Kind::Demand { full } = device.kind {
            full - self.answer.point.flow[device.branch]
        } else {
            0.0
        }
    }

    /// The demand that pressure holds back at a node.
    pub fn deficit(self, node: usize) -> f64 {
        let device =
            self.problem.structure.demand_branch(node).and_then(|branch| self.problem.device_on(branch));
        device.map_or(0.0, |device| self.held_back(device).max(0.0))
    }

    /// All the demand that is not served or that pressure holds back.
    pub fn shortfall(self) -> f64 {
        self.total_deficit() + self.total_unserved()
    }

    pub fn total_deficit(self) -> f64 {
        self.problem.devices.iter().map(|device| self.held_back(device)).sum()
    }

    pub fn total_unserved(self) -> f64 {
        sum_of(&self.answer.unserved, &self.answer.unserved, |unserved, _| at_least(unserved, 0.0))
    }

    pub fn junction_exchange(self) -> Exchange {
        let structure = &self.problem.structure;
        let fixed = |sign: f64| {
            sum_of(&self.problem.demand, &self.answer.unserved, |demand, unserved| {
                at_least(sign * (demand - unserved), 0.0)
            })
        };
        let mut total = Exchange { outflow: fixed(1.0), inflow: fixed(-1.0), ..Exchange::default() };
        for (outflow, &flow) in
            structure.outflows.iter().zip(&self.answer.point.flow[structure.outflow_branches()])
        {
            let out = at_least(flow, 0.0);
            total.outflow += out;
            total.inflow += out - flow;
            match outflow {
                Outflow::Demand => {}
                Outflow::Emitter { .. } => total.emitted += out,
                Outflow::Leak { .. } => total.leaked += out,
            }
        }
        total
    }
}
