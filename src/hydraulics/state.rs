//! What one solve is asked, and where it stands: demands, fixed heads, link operation, heads and flows.

use std::sync::Arc;

use super::device::{Device, Devices};
use super::laws::{Law, Laws, Resistance};
use super::model::{DemandLaw, Model, NONE, Point};
use super::simd::{at_least, sum_of};
use super::terms::{Gate, Kind};
use crate::network::{LinkKind, LinkStatus, Mode, Network, Pipe, Valve, ValveKind};

/// How a link is run.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Operation {
    pub mode: Mode,
    /// A valve's setting in the model's units, or a pump's speed.
    pub setting: f64,
}

/// Whether a tank can give and take water.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fill {
    Between,
    Full,
    Empty,
    /// Its minimum and maximum levels are the same.
    FullAndEmpty,
}

impl Fill {
    pub fn takes(self) -> bool {
        matches!(self, Self::Between | Self::Empty)
    }

    pub fn gives(self) -> bool {
        matches!(self, Self::Between | Self::Full)
    }
}

/// The totals over all junctions, in cfs.
#[derive(Debug, Clone, Copy, Default)]
pub struct Exchange {
    pub outflow: f64,
    pub inflow: f64,
}

/// Cloning it gives a warm start.
#[derive(Debug, Clone)]
pub struct State<'a> {
    pub network: &'a Network,
    pub(super) model: Arc<Model>,
    pub(super) laws: Laws,
    pub(super) devices: Devices,
    pub(super) point: Point,
    /// Each node's fixed demand.
    pub(super) demand: Vec<f64>,
    /// The part of it that is not served.
    pub(super) unserved: Vec<f64>,
    pub(super) fill: Vec<Fill>,
    pub(super) operation: Vec<Operation>,
    /// Constant-power pumps that this solve has closed.
    pub(super) stalled: Vec<usize>,
}

impl<'a> State<'a> {
    /// Links as the model states them, no demand, and every head at its node's elevation.
    pub fn new(network: &'a Network, demand_law: DemandLaw) -> Self {
        let model = Arc::new(Model::new(network, demand_law));
        let (nodes, branches) = (model.node_count(), model.ends.len());
        let operation = network.links.iter().map(|link| match &link.kind {
            LinkKind::Pipe(_) => Operation { mode: link.mode, setting: 0.0 },
            LinkKind::Pump(pump) if link.mode == Mode::Closed || pump.speed == 0.0 => {
                Operation { mode: Mode::Closed, setting: 0.0 }
            }
            LinkKind::Pump(pump) => Operation { mode: Mode::Normal, setting: pump.speed },
            LinkKind::Valve(valve) => Operation { mode: link.mode, setting: valve.setting },
        });
        let mut state = Self {
            network,
            laws: Laws::new(network, branches),
            devices: Devices::new(branches),
            point: Point { head: model.elevation.clone(), flow: vec![0.0; branches] },
            demand: vec![0.0; nodes],
            unserved: vec![0.0; nodes],
            fill: vec![Fill::Between; nodes],
            operation: operation.collect(),
            stalled: Vec::new(),
            model,
        };
        (0..network.links.len()).for_each(|link| state.install_link(link));
        (network.links.len()..branches).for_each(|branch| state.install_outflow(branch));
        state
    }

    /// In ft.
    pub fn heads(&self) -> &[f64] {
        &self.point.head[..self.network.nodes.len()]
    }

    /// In ft.
    pub fn elevations(&self) -> &[f64] {
        &self.model.elevation[..self.network.nodes.len()]
    }

    /// In cfs.
    pub fn flows(&self) -> &[f64] {
        &self.point.flow[..self.model.link_count]
    }

    /// What leaves the network at a node, in cfs.
    pub fn outflow(&self, node: usize) -> f64 {
        if self.model.is_fixed[node] {
            return self.model.net_inflow(node, &self.point.flow);
        }
        let served = self.demand[node] - self.unserved[node];
        if self.model.outflows.is_empty() {
            return served;
        }
        let outflows = self.model.neighbours(node).filter(|&(branch, _)| branch >= self.model.link_count);
        served + outflows.map(|(branch, _)| self.point.flow[branch]).sum::<f64>()
    }

    /// The demand that pressure holds back at a node, in cfs.
    pub fn deficit(&self, node: usize) -> f64 {
        let branch = self.model.demand_branch.get(node).filter(|&&branch| branch != NONE);
        match branch
            .and_then(|&branch| self.devices.on(branch as usize))
            .map(|device| (device.kind, device.branch))
        {
            Some((Kind::Demand { full }, branch)) => (full - self.point.flow[branch]).max(0.0),
            _ => 0.0,
        }
    }

    /// All the demand that is not served or that pressure holds back, in cfs.
    pub fn shortfall(&self) -> f64 {
        let held_back = |device: &Device| match device.kind {
            Kind::Demand { full } => full - self.point.flow[device.branch],
            _ => 0.0,
        };
        self.devices.list.iter().map(held_back).sum::<f64>() + self.total_unserved()
    }

    /// In cfs.
    pub fn total_unserved(&self) -> f64 {
        sum_of(&self.unserved, &self.unserved, |unserved, _| at_least(unserved, 0.0))
    }

    /// The tanks and reservoirs.
    pub fn sources(&self) -> impl Iterator<Item = usize> {
        self.model
            .plan
            .fixed_nodes()
            .iter()
            .map(|&node| node as usize)
            .filter(|&node| node < self.network.nodes.len())
    }

    pub fn junction_exchange(&self) -> Exchange {
        let outflows = &self.point.flow[self.model.link_count..];
        let total = |sign: f64| {
            let fixed = sum_of(&self.demand, &self.unserved, |demand, unserved| {
                at_least(sign * (demand - unserved), 0.0)
            });
            fixed + sum_of(outflows, outflows, |flow, _| at_least(sign * flow, 0.0))
        };
        Exchange { outflow: total(1.0), inflow: total(-1.0) }
    }

    pub fn status(&self, link: usize) -> LinkStatus {
        match self.devices.on(link).map_or(LinkStatus::Open, |device| device.term.status) {
            LinkStatus::Open if self.is_throttling(link) => LinkStatus::Active,
            status => status,
        }
    }

    fn is_throttling(&self, link: usize) -> bool {
        let is_throttle = matches!(
            self.network.links[link].kind,
            LinkKind::Valve(Valve { kind: ValveKind::Tcv | ValveKind::Pcv { .. }, .. })
        );
        is_throttle && self.operation[link].mode == Mode::Normal
    }

    pub fn operation(&self, link: usize) -> Operation {
        self.operation[link]
    }

    pub fn fill(&self, tank: usize) -> Fill {
        self.fill[tank]
    }

    pub fn is_stalled(&self, pump: usize) -> bool {
        self.stalled.contains(&pump)
    }

    pub fn operate(&mut self, link: usize, operation: Operation) {
        if std::mem::replace(&mut self.operation[link], operation) != operation {
            self.install_link(link);
        }
    }

    /// Gives a pipe other dimensions or another roughness.
    pub fn replace_pipe(&mut self, link: usize, pipe: &Pipe) {
        self.laws.set_resistance(link, Resistance::of_pipe(pipe, self.network));
    }

    /// Sets a tank's or reservoir's head, in ft.
    pub fn set_head(&mut self, node: usize, head: f64) {
        self.point.head[node] = head;
    }

    pub fn set_fill(&mut self, tank: usize, fill: Fill) {
        if std::mem::replace(&mut self.fill[tank], fill) != fill {
            Arc::clone(&self.model).neighbours(tank).for_each(|(link, _)| self.install_link(link));
        }
    }

    /// Sets what every node asks for, in cfs.
    pub fn set_demands(&mut self, demands: &[f64]) {
        self.demand[..demands.len()].copy_from_slice(demands);
        let DemandLaw::PressureDriven { minimum, required, exponent } = self.model.demand_law else { return };
        let per_foot = self.network.units().pressure_per_foot();
        let rise = (required - minimum) / per_foot;
        // An exponent of 0 is a step at the minimum pressure, which a steep law stands in for.
        let exponent = 1.0 / exponent.max(0.02);
        for (node, &branch) in
            self.model.demand_branch.iter().enumerate().filter(|(_, branch)| **branch != NONE)
        {
            let (branch, full) = (branch as usize, demands[node]);
            if full > 0.0 {
                let datum = self.model.elevation[node] + minimum / per_foot;
                self.laws.set_curved(branch, Law::Power { datum, rise, scale: full, exponent });
                self.demand[node] = 0.0;
                self.point.flow[branch] = self.point.flow[branch].min(full);
            }
            self.devices.install(
                branch,
                if full > 0.0 { Kind::Demand { full } } else { Kind::Shut },
                Gate::Both,
            );
        }
    }

    /// Goes back to no flow, with every junction's head at its elevation.
    pub(super) fn forget_point(&mut self) {
        self.point.flow.fill(0.0);
        let junctions = (0..self.model.node_count()).filter(|&node| !self.model.is_fixed[node]);
        junctions.for_each(|node| self.point.head[node] = self.model.elevation[node]);
    }

    /// Adds a demand in cfs that does not depend on pressure.
    pub fn add_fixed_demand(&mut self, node: usize, extra: f64) {
        self.demand[node] += extra;
    }
}
