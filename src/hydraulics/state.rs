//! What one solve is asked, and where it stands: demands, fixed heads, link operation, heads and flows.

use std::sync::Arc;

use super::device::{Device, Devices};
use super::laws::{Law, Laws, Resistance, minor_loss, on_segments};
use super::model::{DemandLaw, Model, NONE, Outflow, Point};
use super::simd::{at_least, sum_of};
use super::terms::{Gate, Kind};
use crate::network::{
    Curve, Drive, LinkKind, LinkStatus, Mode, Network, Pipe, Pump, PumpShape, Valve, ValveKind,
};

/// The head in ft to which 1 hp lifts 1 cfs.
pub const LIFT_PER_HP: f64 = 8.814;
/// The m in loss = m·q² of a PCV that is shut.
const SHUT_PCV: f64 = 1e8;
/// The pressure head at which an emitter's or leak's flow counts as typical.
const TYPICAL_PRESSURE: f64 = 100.0;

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
    operation: Vec<Operation>,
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

    /// Adds a demand in cfs that does not depend on pressure.
    pub fn add_fixed_demand(&mut self, node: usize, extra: f64) {
        self.demand[node] += extra;
    }

    pub(super) fn install_link(&mut self, index: usize) {
        let (link, operation) = (&self.network.links[index], self.operation[index]);
        let kind = match &link.kind {
            LinkKind::Pipe(pipe) if pipe.has_check_valve && operation.mode == Mode::Normal => Kind::OneWay,
            LinkKind::Pipe(_) => Kind::TwoWay,
            LinkKind::Pump(pump) => self.install_pump(index, pump),
            LinkKind::Valve(valve) => self.install_valve(index, valve),
        };
        let is_shut = operation.mode == Mode::Closed || self.stalled.contains(&index);
        let [from, to] = [self.fill[link.from], self.fill[link.to]];
        let gate = Gate::allowing(from.gives() && to.takes(), to.gives() && from.takes());
        self.devices.install(index, if is_shut { Kind::Shut } else { kind }, gate);
    }

    fn install_pump(&mut self, link: usize, pump: &Pump) -> Kind {
        let units = self.network.units();
        let speed = Some(self.operation[link].setting).filter(|&speed| speed > 0.0).unwrap_or(1.0);
        let (flow_scale, head_scale) =
            (speed / units.flow_per_cfs(), speed * speed / units.length_per_foot());
        let law = match pump.drive {
            Drive::Power(power) => {
                Law::ConstantPower { work: LIFT_PER_HP * power / units.power_per_hp() * speed.powi(3) }
            }
            Drive::Curve(curve) => match self.network.curves[curve].pump_shape() {
                Some(PumpShape::PowerLaw { shutoff, droop, exponent, design_flow }) => Law::Power {
                    datum: -shutoff * head_scale,
                    rise: droop * design_flow.powf(exponent) * head_scale,
                    scale: design_flow * flow_scale,
                    exponent,
                },
                _ => Law::Segments(scaled(&self.network.curves[curve], flow_scale, -head_scale)),
            },
        };
        if self.devices.on(link).is_none_or(|device| device.kind == Kind::Shut) {
            self.point.flow[link] = law.typical_flow();
        }
        self.laws.set_curved(link, law);
        Kind::OneWay
    }

    fn install_valve(&mut self, link: usize, valve: &Valve) -> Kind {
        let (units, Operation { mode, setting }) = (self.network.units(), self.operation[link]);
        let diameter = valve.diameter / units.diameter_per_foot();
        let [inlet, outlet] = self.model.ends(link).map(|end| self.model.elevation[end]);
        let pressure = setting / units.pressure_per_foot();
        let open = minor_loss(valve.minor_loss, diameter);
        let (quadratic, kind) = match valve.kind {
            ValveKind::Gpv { curve } => {
                let points = scaled(
                    &self.network.curves[curve],
                    1.0 / units.flow_per_cfs(),
                    1.0 / units.length_per_foot(),
                );
                let offset = Some(on_segments(&points, 0.0).0).filter(|&loss| loss > 1e-9).unwrap_or(0.0);
                self.laws.set_curved(link, Law::MirroredSegments { points, offset });
                (0.0, if offset > 0.0 { Kind::Threshold { drop: offset } } else { Kind::TwoWay })
            }
            _ if mode != Mode::Normal => (open, Kind::TwoWay),
            ValveKind::Prv => (open, Kind::Prv { head: outlet + pressure }),
            ValveKind::Psv => (open, Kind::Psv { head: inlet + pressure }),
            ValveKind::Fcv => (open, Kind::Fcv { flow: setting / units.flow_per_cfs() }),
            ValveKind::Pbv if pressure > 0.0 => {
                (open, Kind::Pbv { drop: pressure, reach: (pressure / open).sqrt() })
            }
            ValveKind::Pbv => (open, Kind::TwoWay),
            ValveKind::Tcv => (minor_loss(setting, diameter), Kind::TwoWay),
            ValveKind::Pcv { curve } => {
                (throttled(open, setting, curve.map(|curve| &self.network.curves[curve])), Kind::TwoWay)
            }
        };
        self.laws.set_resistance(link, Resistance::of_valve(quadratic, diameter));
        kind
    }

    fn install_outflow(&mut self, branch: usize) {
        let datum = self.model.elevation[self.model.ends(branch)[0]];
        let (kind, coefficient, exponent) = match self.model.outflows[branch - self.model.link_count] {
            Outflow::Demand => (Kind::Shut, 1.0, 0.5),
            Outflow::Emitter { coefficient, exponent } if self.network.options.emitters_backflow => {
                (Kind::TwoWay, coefficient, exponent)
            }
            Outflow::Emitter { coefficient, exponent } | Outflow::Leak { coefficient, exponent } => {
                (Kind::OneWay, coefficient, exponent)
            }
        };
        let scale = coefficient * TYPICAL_PRESSURE.powf(exponent);
        self.laws.set_curved(
            branch,
            Law::Power { datum, rise: TYPICAL_PRESSURE, scale, exponent: 1.0 / exponent },
        );
        self.devices.install(branch, kind, Gate::Both);
    }
}

fn scaled(curve: &Curve, x_scale: f64, y_scale: f64) -> Arc<[(f64, f64)]> {
    curve.points.iter().map(|&(x, y)| (x * x_scale, y * y_scale)).collect()
}

/// The m in loss = m·q² of a PCV, whose `curve` gives percent of full capacity by percent open.
fn throttled(open: f64, percent: f64, curve: Option<&Curve>) -> f64 {
    if percent >= 100.0 {
        return open;
    } else if percent <= 0.0 {
        return SHUT_PCV;
    }
    let capacity = curve.map_or(percent, |curve| {
        let start = (curve.points[0].0 > 0.0).then_some((0.0, 0.0));
        let end = curve.points.last().is_some_and(|&(x, _)| x < 100.0).then_some((100.0, 100.0));
        let points: Vec<_> = start.into_iter().chain(curve.points.iter().copied()).chain(end).collect();
        on_segments(&points, percent).0
    });
    (open / (capacity / 100.0).clamp(1e-6, 1.0).powi(2)).min(SHUT_PCV)
}
