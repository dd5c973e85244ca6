//! The shape of a network as the solver sees it: nodes joined by branches.
//!
//! The nodes are the network's, then two *ports* for each tank with several links, and last the ground,
//! whose head is 0. The branches are, in order:
//! - the links;
//! - two *twins* for each link at a tank with ports. While that tank is full or empty they carry the link's
//!   flow, one in each direction, so that all water enters by one port and leaves by the other;
//! - from each port to its tank;
//! - from each tank to the ground: its *store*, which takes up water during an implicit time step;
//! - from junctions to the ground: the outflows.

use std::ops::Range;

use super::outflows::{DemandLaw, Outflow, outflows};
use crate::network::{Adjacency, LinkKind, Network, NodeKind};

/// Stands for no index.
pub const NONE: u32 = u32::MAX;

/// The nodes whose heads are given.
#[derive(Debug)]
pub struct Anchors {
    pub is_fixed: Vec<bool>,
    /// In rising order, so the ground is last.
    pub nodes: Vec<u32>,
}

impl Anchors {
    fn new(is_fixed: Vec<bool>) -> Self {
        Self {
            nodes: (0..).zip(&is_fixed).filter_map(|(node, &is_fixed)| is_fixed.then_some(node)).collect(),
            is_fixed,
        }
    }
}

/// What a problem spans.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Span {
    /// Tanks have given heads.
    Instant,
    /// Tanks' heads follow from what their stores take up.
    Stage,
}

/// The two branches of a tank's ports.
#[derive(Debug, Clone, Copy)]
pub struct Ports {
    /// From the port that water enters by, to the tank.
    pub inlet: usize,
    /// From the tank to the port that water leaves by.
    pub outlet: usize,
}

#[derive(Debug)]
pub struct Structure {
    pub demand_law: DemandLaw,
    pub ends: Vec<[u32; 2]>,
    pub link_count: usize,
    /// The links that are valves, in rising order.
    pub valves: Vec<usize>,
    /// By link.
    pub is_pipe: Vec<bool>,
    /// The links that have twins, in rising order.
    pub twinned: Vec<usize>,
    /// The tanks that have ports, in rising order.
    pub ported: Vec<usize>,
    /// The tanks that have a size, in rising order.
    pub tanks: Vec<usize>,
    pub outflows: Vec<Outflow>,
    /// For each node, the branch of its pressure-driven demand. Empty if demands are fixed.
    pub demand_branch: Vec<u32>,
    pub elevation: Vec<f64>,
    pub adjacency: Adjacency,
    at_an_instant: Anchors,
    in_a_stage: Anchors,
}

impl Structure {
    pub fn new(network: &Network, demand_law: DemandLaw) -> Self {
        let nodes = &network.nodes;
        let mut ends: Vec<[u32; 2]> =
            network.links.iter().map(|link| [link.from as u32, link.to as u32]).collect();
        let has_size =
            |&node: &usize| matches!(&nodes[node].kind, NodeKind::Tank(tank) if tank.diameter > 0.0);
        let tanks: Vec<usize> = (0..nodes.len()).filter(has_size).collect();
        let mut degree = vec![0u8; nodes.len()];
        ends.iter().flatten().for_each(|&end| degree[end as usize] = degree[end as usize].saturating_add(1));
        let ported: Vec<usize> = tanks.iter().copied().filter(|&tank| degree[tank] > 1).collect();
        let ground = (nodes.len() + 2 * ported.len()) as u32;
        let ways_in_and_out = |node: u32| match ported.binary_search(&(node as usize)) {
            Ok(place) => [0, 1].map(|side| (nodes.len() + 2 * place + side) as u32),
            Err(_) => [node; 2],
        };

        let is_at_a_port =
            |&link: &usize| ends[link].iter().any(|&end| ported.binary_search(&(end as usize)).is_ok());
        let twinned: Vec<usize> = (0..ends.len()).filter(is_at_a_port).collect();
        for &link in &twinned {
            let [[from_in, from_out], [to_in, to_out]] = ends[link].map(ways_in_and_out);
            ends.extend([[from_out, to_in], [from_in, to_out]]);
        }
        for tank in ported.iter().map(|&tank| tank as u32) {
            let [way_in, way_out] = ways_in_and_out(tank);
            ends.extend([[way_in, tank], [tank, way_out]]);
        }
        ends.extend(tanks.iter().map(|&tank| [tank as u32, ground]));
        let mut demand_branch = vec![NONE; if demand_law == DemandLaw::Fixed { 0 } else { nodes.len() }];
        let outflows = outflows(network, demand_law);
        for &(node, outflow) in &outflows {
            if outflow == Outflow::Demand {
                demand_branch[node] = ends.len() as u32;
            }
            ends.push([node as u32, ground]);
        }

        let ports = || ported.iter().flat_map(|&tank| [tank; 2]);
        let mut is_fixed: Vec<bool> = nodes
            .iter()
            .map(|node| !node.is_junction())
            .chain(ports().map(|_| false))
            .chain([true])
            .collect();
        let at_an_instant = Anchors::new(is_fixed.clone());
        tanks.iter().for_each(|&tank| is_fixed[tank] = false);
        let per_foot = network.units().length_per_foot();
        let elevation = (0..nodes.len())
            .chain(ports())
            .map(|node| nodes[node].elevation / per_foot)
            .chain([0.0])
            .collect();
        Self {
            demand_law,
            link_count: network.links.len(),
            is_pipe: network.links.iter().map(|link| matches!(link.kind, LinkKind::Pipe(_))).collect(),
            valves: (0..network.links.len())
                .filter(|&link| network.links[link].valve_kind().is_some())
                .collect(),
            outflows: outflows.into_iter().map(|(_, outflow)| outflow).collect(),
            adjacency: Adjacency::new(ends.iter().copied(), is_fixed.len()),
            in_a_stage: Anchors::new(is_fixed),
            at_an_instant,
            demand_branch,
            elevation,
            twinned,
            ported,
            tanks,
            ends,
        }
    }

    pub fn anchors(&self, span: Span) -> &Anchors {
        if span == Span::Instant { &self.at_an_instant } else { &self.in_a_stage }
    }

    /// The ports and the ground included.
    pub fn node_count(&self) -> usize {
        self.elevation.len()
    }

    fn first_port_node(&self) -> usize {
        self.node_count() - 1 - 2 * self.ported.len()
    }

    /// The network's node that this one is, or is a port of. `None` for the ground.
    pub fn own_node(&self, node: usize) -> Option<usize> {
        node.checked_sub(self.first_port_node()).map_or(Some(node), |port| self.ported.get(port / 2).copied())
    }

    pub fn port_branches(&self) -> Range<usize> {
        let first = self.link_count + 2 * self.twinned.len();
        first..first + 2 * self.ported.len()
    }

    pub fn store_branches(&self) -> Range<usize> {
        let first = self.port_branches().end;
        first..first + self.tanks.len()
    }

    pub fn outflow_branches(&self) -> Range<usize> {
        self.store_branches().end..self.ends.len()
    }

    /// The link that this branch is, or is a twin of.
    pub fn link_of(&self, branch: usize) -> Option<usize> {
        branch.checked_sub(self.link_count).map_or(Some(branch), |twin| self.twinned.get(twin / 2).copied())
    }

    /// The branches for the link's forward and reverse flow.
    pub fn twins(&self, link: usize) -> Option<[usize; 2]> {
        let first = self.link_count + 2 * self.twinned.binary_search(&link).ok()?;
        Some([first, first + 1])
    }

    /// The link's own branch, and any twins.
    pub fn branches_of(&self, link: usize) -> impl Iterator<Item = usize> + use<> {
        [link].into_iter().chain(self.twins(link).into_iter().flatten())
    }

    pub fn ports(&self, tank: usize) -> Option<Ports> {
        let inlet = self.port_branches().start + 2 * self.ported.binary_search(&tank).ok()?;
        Some(Ports { inlet, outlet: inlet + 1 })
    }

    /// The tank that a port's branch belongs to.
    #[inline]
    pub fn tank_of(&self, branch: usize) -> Option<usize> {
        self.ported.get(branch.checked_sub(self.port_branches().start)? / 2).copied()
    }

    pub fn store(&self, tank: usize) -> Option<usize> {
        Some(self.store_branches().start + self.tanks.binary_search(&tank).ok()?)
    }

    pub fn demand_branch(&self, node: usize) -> Option<usize> {
        self.demand_branch.get(node).filter(|&&branch| branch != NONE).map(|&branch| branch as usize)
    }

    pub fn ends(&self, branch: usize) -> [usize; 2] {
        self.ends[branch].map(|end| end as usize)
    }

    /// The head at the branch's first node less that at its second.
    pub fn head_drop(&self, branch: usize, head: &[f64]) -> f64 {
        let [from, to] = self.ends(branch);
        head[from] - head[to]
    }

    /// The same for the branches from `first` on.
    pub fn head_drops(&self, first: usize, head: &[f64], drops: &mut [f64]) {
        for (drop, &[from, to]) in drops.iter_mut().zip(&self.ends[first..]) {
            *drop = head[from as usize] - head[to as usize];
        }
    }

    /// Each branch at `node`, with the node at its other end.
    #[inline]
    pub fn neighbours(&self, node: usize) -> impl Iterator<Item = (usize, usize)> {
        self.adjacency.neighbours(node)
    }

    /// 1 if positive flow in `branch` enters `node`, and −1 if it leaves.
    pub fn towards(&self, branch: usize, node: usize) -> f64 {
        if self.ends[branch][1] as usize == node { 1.0 } else { -1.0 }
    }

    /// Adds to each node but the ground what the branches bring, less what they take.
    pub fn add_inflows(&self, flow: &[f64], inflow: &mut [f64]) {
        let (inner, grounded) = self.ends.split_at(self.store_branches().start);
        for (&[from, to], flow) in inner.iter().zip(flow) {
            inflow[from as usize] -= flow;
            inflow[to as usize] += flow;
        }
        grounded.iter().zip(&flow[inner.len()..]).for_each(|(ends, flow)| inflow[ends[0] as usize] -= flow);
    }

    /// What the branches bring to `node`, less what they take.
    pub fn net_inflow(&self, node: usize, flow: &[f64]) -> f64 {
        self.neighbours(node).map(|(branch, _)| self.towards(branch, node) * flow[branch]).sum()
    }

    /// What links and ports bring to a tank or reservoir, less what they take.
    pub fn stored(&self, node: usize, flow: impl Fn(usize) -> f64) -> f64 {
        let stores = self.store_branches().start;
        let own = self.neighbours(node).filter(|&(branch, _)| branch < stores);
        own.map(|(branch, _)| self.towards(branch, node) * flow(branch)).sum()
    }
}
