//! Gives each link and outflow its law and its kind of device, from the model and how it is run.

use std::sync::Arc;

use super::laws::{Law, Resistance, minor_loss};
use super::model::Outflow;
use super::state::{Operation, State};
use super::terms::{Gate, Kind};
use crate::network::{Curve, Drive, LinkKind, Mode, Pump, PumpShape, Valve, ValveKind, on_segments};

/// The head in ft to which 1 hp lifts 1 cfs.
pub const LIFT_PER_HP: f64 = 8.814;
/// The m in loss = m·q² of a PCV that is shut.
const SHUT_PCV: f64 = 1e8;
/// The pressure head at which an emitter's or leak's flow counts as typical.
const TYPICAL_PRESSURE: f64 = 100.0;

impl State<'_> {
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

    pub(super) fn install_outflow(&mut self, branch: usize) {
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
