//! Gives each branch its law and its kind of device, from the model and how it is run.

use std::sync::Arc;

use super::laws::{Law, Resistance, minor_loss};
use super::{Device, Fill, Gate, Kind, Operation, Outflow, Problem};
use crate::network::{
    Curve, Drive, LIFT_PER_HP, LinkKind, Mode, Pump, PumpShape, Valve, ValveKind, on_segments,
};

/// The m in loss = m·q² of a PCV that is shut.
const SHUT_PCV: f64 = 1e8;
/// The pressure head at which an emitter's or leak's flow counts as typical.
const TYPICAL_PRESSURE: f64 = 100.0;

impl Problem {
    pub(super) fn install(&mut self, branch: usize, kind: Kind, gate: Gate) {
        let device = Device { branch, kind, gate };
        match self.device_index(branch) {
            Some(index) => self.devices[index] = device,
            None if (kind, gate) == (Kind::TwoWay, Gate::Both) => {}
            None => {
                self.device_index[branch] = self.devices.len() as u32;
                self.devices.push(device);
            }
        }
    }

    /// Takes up what the network now says of a link. Its kind, ends and leaks must be as they were.
    #[inline]
    pub fn restate_link(&mut self, index: usize) {
        let link = &self.network.links[index];
        self.falling.retain(|&other| other != index);
        self.falling.extend(self.network.falling_loss(link).map(|_| index));
        if let LinkKind::Pipe(pipe) = &link.kind {
            let resistance = Resistance::of_pipe(pipe, &self.network);
            self.structure.branches_of(index).for_each(|branch| self.laws.set_resistance(branch, resistance));
        }
        self.install_link(index);
    }

    pub(super) fn install_link(&mut self, index: usize) {
        let (link, mode) = (&self.network.links[index], self.operation[index].mode);
        let (resistance, law, kind) = match &link.kind {
            LinkKind::Pipe(pipe) if pipe.has_check_valve && mode == Mode::Normal => {
                (None, None, Kind::OneWay)
            }
            LinkKind::Pipe(_) => (None, None, Kind::TwoWay),
            LinkKind::Pump(pump) => (None, Some(self.pump_law(index, pump)), Kind::OneWay),
            LinkKind::Valve(valve) => {
                let (resistance, law, kind) = self.valve_law(index, valve);
                (Some(resistance), law, kind)
            }
        };
        let kind = if mode == Mode::Closed { Kind::Shut } else { kind };
        // A tank's ports see to its limits.
        let [from, to] = [link.from, link.to]
            .map(|end| if self.passes_through(end) { Fill::Between } else { self.fill[end] });
        let (forward, reverse) = (from.gives() && to.takes(), to.gives() && from.takes());
        let gates = match self.detour(index) {
            Some(_) => [None, Some(Gate::allowing(forward, false)), Some(Gate::allowing(false, reverse))],
            None => [Some(Gate::allowing(forward, reverse)), None, None],
        };
        for (branch, gate) in self.structure.branches_of(index).zip(gates) {
            resistance.into_iter().for_each(|resistance| self.laws.set_resistance(branch, resistance));
            law.iter().for_each(|law| self.laws.set_curved(branch, law.clone()));
            self.install(branch, gate.map_or(Kind::Shut, |_| kind), gate.unwrap_or(Gate::Neither));
        }
        self.emitters_are_stale = true;
    }

    pub(super) fn install_tank(&mut self, tank: usize) {
        let structure = Arc::clone(&self.structure);
        let links = structure.neighbours(tank).filter(|&(branch, _)| branch < structure.link_count);
        links.for_each(|(link, _)| self.install_link(link));
        self.install_ports(tank);
    }

    pub(super) fn install_ports(&mut self, tank: usize) {
        let Some(ports) = self.structure.ports(tank) else { return };
        let fill = if self.passes_through(tank) { self.fill[tank] } else { Fill::Between };
        self.install(ports.inlet, if fill.takes() { Kind::Tie } else { Kind::FullTank }, Gate::Both);
        self.install(ports.outlet, if fill.gives() { Kind::Tie } else { Kind::EmptyTank }, Gate::Both);
    }

    /// Keeps emitters that no source reaches from taking water in. It must precede a solve.
    pub fn gate_emitters(&mut self) {
        let structure = Arc::clone(&self.structure);
        let outflows = structure.outflow_branches().zip(&structure.outflows);
        let mut emitters =
            outflows.filter(|(_, outflow)| matches!(outflow, Outflow::Emitter { .. })).peekable();
        if !std::mem::take(&mut self.emitters_are_stale)
            || !self.network.options.emitters_backflow
            || emitters.peek().is_none()
        {
            return;
        }
        let is_reached = self.within_reach_of_sources();
        for (branch, _) in emitters {
            let gate = Gate::allowing(true, is_reached[structure.ends(branch)[0]]);
            self.install(branch, Kind::TwoWay, gate);
        }
    }

    /// Whether the links' directions let water from a tank or reservoir get to each node.
    fn within_reach_of_sources(&self) -> Vec<bool> {
        let structure = &self.structure;
        let sources = self.sources().filter(|&node| !self.passes_through(node) || self.fill[node].gives());
        let (mut is_reached, stores) =
            (vec![false; structure.node_count()], structure.store_branches().start);
        structure.adjacency.flood(&mut is_reached, sources, |branch, _, to| {
            branch < stores
                && self.device_on(branch).is_none_or(|device| device.can_flow(structure.towards(branch, to)))
        });
        is_reached
    }

    fn pump_law(&self, link: usize, pump: &Pump) -> Law {
        let units = self.network.units();
        let speed = Some(self.operation[link].setting).filter(|&speed| speed > 0.0).unwrap_or(1.0);
        let (flow_scale, head_scale) =
            (speed / units.flow_per_cfs(), speed * speed / units.length_per_foot());
        match pump.drive {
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
        }
    }

    fn valve_law(&self, link: usize, valve: &Valve) -> (Resistance, Option<Law>, Kind) {
        let (units, Operation { mode, setting }) = (self.network.units(), self.operation[link]);
        let diameter = valve.diameter / units.diameter_per_foot();
        let [inlet, outlet] = self.structure.ends(link).map(|end| self.structure.elevation[end]);
        let pressure = setting / units.pressure_per_foot();
        let open = minor_loss(valve.minor_loss, diameter);
        let mut law = None;
        let (quadratic, kind) = match valve.kind {
            ValveKind::Gpv { curve } => {
                let points = scaled(
                    &self.network.curves[curve],
                    1.0 / units.flow_per_cfs(),
                    1.0 / units.length_per_foot(),
                );
                let offset = Some(on_segments(&points, 0.0).0).filter(|&loss| loss > 1e-9).unwrap_or(0.0);
                law = Some(Law::MirroredSegments { points, offset });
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
        (Resistance::of_valve(quadratic, diameter), law, kind)
    }

    pub(super) fn install_outflow(&mut self, branch: usize) {
        let datum = self.structure.elevation[self.structure.ends(branch)[0]];
        let (kind, coefficient, exponent) =
            match self.structure.outflows[branch - self.structure.outflow_branches().start] {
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
        self.install(branch, kind, Gate::Both);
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
