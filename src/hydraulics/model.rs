//! The shape of a network as the solver sees it: nodes joined by branches.
//!
//! The branches are the links, in order, and then the outflows. An outflow is water that leaves a
//! junction by a law of pressure. It ends at one extra node, the ground, whose head is 0.

use sprs::CsMatI;

use super::linear::Plan;
use crate::network::{DemandModel, LinkKind, Network, NodeKind, ValveKind};

/// Stands for no index.
pub const NONE: u32 = u32::MAX;

/// Heads and flows, in ft and cfs.
#[derive(Debug, Clone)]
pub struct Point {
    pub head: Vec<f64>,
    pub flow: Vec<f64>,
}

impl Point {
    pub fn move_towards(&mut self, other: &Self, share: f64) {
        for (own, others) in [(&mut self.head, &other.head), (&mut self.flow, &other.flow)] {
            own.iter_mut().zip(others).for_each(|(own, other)| *own = share * other + (1.0 - share) * *own);
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Outflow {
    Demand,
    /// q = coefficient·(pressure head)^exponent, in ft and cfs.
    Emitter {
        coefficient: f64,
        exponent: f64,
    },
    /// As an emitter, but never inwards.
    Leak {
        coefficient: f64,
        exponent: f64,
    },
}

/// How demand depends on pressure, in the model's units.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum DemandLaw {
    Fixed,
    PressureDriven { minimum: f64, required: f64, exponent: f64 },
}

impl DemandLaw {
    pub fn of(network: &Network) -> Self {
        let options = &network.options;
        match options.demand_model {
            DemandModel::Fixed => Self::Fixed,
            DemandModel::PressureDriven => Self::PressureDriven {
                minimum: options.minimum_pressure,
                required: options.required_pressure,
                exponent: options.pressure_exponent,
            },
        }
    }
}

#[derive(Debug)]
pub struct Model {
    pub demand_law: DemandLaw,
    pub ends: Vec<[u32; 2]>,
    pub link_count: usize,
    pub outflows: Vec<Outflow>,
    /// For each node, the branch of its pressure-driven demand. Empty if demands are fixed.
    pub demand_branch: Vec<u32>,
    pub is_fixed: Vec<bool>,
    pub elevation: Vec<f64>,
    /// Nodes by branches. Each entry is the node at the branch's other end.
    incidence: CsMatI<u32, u32>,
    pub plan: Plan,
}

impl Model {
    pub fn new(network: &Network, demand_law: DemandLaw) -> Self {
        let ground = network.nodes.len() as u32;
        let mut ends: Vec<[u32; 2]> =
            network.links.iter().map(|link| [link.from as u32, link.to as u32]).collect();
        let is_pressure_driven = demand_law != DemandLaw::Fixed;
        let mut demand_branch = vec![NONE; if is_pressure_driven { network.nodes.len() } else { 0 }];
        let (nodes, outflows): (Vec<usize>, Vec<Outflow>) = outflows(network, demand_law).into_iter().unzip();
        for (&node, &outflow) in nodes.iter().zip(&outflows) {
            if outflow == Outflow::Demand {
                demand_branch[node] = ends.len() as u32;
            }
            ends.push([node as u32, ground]);
        }
        let is_fixed: Vec<bool> =
            network.nodes.iter().map(|node| !node.is_junction()).chain([true]).collect();
        let per_foot = network.units().length_per_foot();
        let incidence = incidence(&ends, is_fixed.len());
        Self {
            demand_law,
            link_count: network.links.len(),
            outflows,
            demand_branch,
            elevation: network.nodes.iter().map(|node| node.elevation / per_foot).chain([0.0]).collect(),
            plan: Plan::new(&is_fixed, &around_pressure_valves(network, &incidence), &ends),
            incidence,
            is_fixed,
            ends,
        }
    }

    /// The ground included.
    pub fn node_count(&self) -> usize {
        self.is_fixed.len()
    }

    pub fn ends(&self, branch: usize) -> [usize; 2] {
        self.ends[branch].map(|end| end as usize)
    }

    /// The head at the branch's first node less that at its second.
    pub fn head_drop(&self, branch: usize, head: &[f64]) -> f64 {
        let [from, to] = self.ends(branch);
        head[from] - head[to]
    }

    /// Each branch at `node`, with the node at its other end.
    #[inline]
    pub fn neighbours(&self, node: usize) -> impl Iterator<Item = (usize, usize)> {
        let starts = self.incidence.indptr().into_raw_storage();
        let row = starts[node] as usize..starts[node + 1] as usize;
        let pairs = self.incidence.indices()[row.clone()].iter().zip(&self.incidence.data()[row]);
        pairs.map(|(&branch, &other)| (branch as usize, other as usize))
    }

    /// 1 if positive flow in `branch` enters `node`, and −1 if it leaves.
    pub fn towards(&self, branch: usize, node: usize) -> f64 {
        if self.ends[branch][1] as usize == node { 1.0 } else { -1.0 }
    }

    /// What the branches bring to `node`, less what they take.
    pub fn net_inflow(&self, node: usize, flow: &[f64]) -> f64 {
        self.neighbours(node).map(|(branch, _)| self.towards(branch, node) * flow[branch]).sum()
    }
}

fn incidence(ends: &[[u32; 2]], node_count: usize) -> CsMatI<u32, u32> {
    let starts = (0..=ends.len() as u32).map(|branch| 2 * branch).collect();
    let rows = ends.iter().flat_map(|&[a, b]| [a.min(b), a.max(b)]).collect();
    let others = ends.iter().flat_map(|&[a, b]| [a.max(b), a.min(b)]).collect();
    CsMatI::new_csc((node_count, ends.len()), starts, rows, others).to_csr()
}

/// Each node that a PRV or PSV can hold, and its neighbours: all that the valves' own system reads.
fn around_pressure_valves(network: &Network, incidence: &CsMatI<u32, u32>) -> Vec<bool> {
    let mut is_near = vec![false; incidence.rows()];
    for link in &network.links {
        let held = match &link.kind {
            LinkKind::Valve(valve) if valve.kind == ValveKind::Prv => link.to,
            LinkKind::Valve(valve) if valve.kind == ValveKind::Psv => link.from,
            _ => continue,
        };
        is_near[held] = true;
        incidence
            .outer_view(held)
            .iter()
            .flat_map(|row| row.data())
            .for_each(|&other| is_near[other as usize] = true);
    }
    is_near
}

fn outflows(network: &Network, demand_law: DemandLaw) -> Vec<(usize, Outflow)> {
    let (options, units) = (&network.options, network.units());
    // An emitter's pressure is in psi or metres, whatever the model's pressure unit.
    let emitter_pressure = options.flow_unit.default_pressure().per_foot(options.specific_gravity);
    let exponent = options.emitter_exponent;
    let leaks = leak_coefficients(network);
    let mut outflows = Vec::new();
    for (i, node) in network.nodes.iter().enumerate() {
        let NodeKind::Junction(junction) = &node.kind else { continue };
        if demand_law != DemandLaw::Fixed && junction.demands.iter().any(|demand| demand.base != 0.0) {
            outflows.push((i, Outflow::Demand));
        }
        if junction.emitter > 0.0 {
            let coefficient = junction.emitter * emitter_pressure.powf(exponent) / units.flow_per_cfs();
            outflows.push((i, Outflow::Emitter { coefficient, exponent }));
        }
        for (&coefficient, exponent) in leaks.get(i).into_iter().flatten().zip([0.5, 1.5]) {
            if coefficient > 0.0 {
                outflows.push((i, Outflow::Leak { coefficient, exponent }));
            }
        }
    }
    outflows
}

/// For each node, the coefficients of leaks through cracks of fixed area, and through those that widen.
fn leak_coefficients(network: &Network) -> Vec<[f64; 2]> {
    /// The flow in cfs through 1 mm² under 1 ft of head, with a discharge coefficient of 0.6.
    const ORIFICE: f64 = 4.8149766e-6 / (0.3048 * 0.3048);
    let mut coefficients = Vec::new();
    for link in &network.links {
        let LinkKind::Pipe(pipe) = &link.kind else { continue };
        if pipe.leakage.area > 0.0 || pipe.leakage.expansion > 0.0 {
            coefficients.resize(network.nodes.len(), [0.0; 2]);
            let junctions = [link.from, link.to].into_iter().filter(|&end| network.nodes[end].is_junction());
            let share = ORIFICE * pipe.length / 100.0 / junctions.clone().count() as f64;
            for end in junctions {
                coefficients[end][0] += share * pipe.leakage.area;
                coefficients[end][1] += share * pipe.leakage.expansion * 0.3048;
            }
        }
    }
    coefficients
}
