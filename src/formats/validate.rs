//! The invariants of a [`Network`], enforced in one place for every format.
//!
//! A NaN stands for a number that was already reported, so each test is written to let it pass.

use super::draft::{Draft, MAX_MAGNITUDE};
use super::problem::excerpt;
use crate::network::{
    DemandModel, Drive, Friction, Link, LinkKind, Network, Node, NodeKind, Options, Pipe, Pump, Tank, Valve,
    ValveKind,
};

/// Smaller dimensions would overflow the head-loss laws.
const MIN_POSITIVE: f64 = 1e-15;

impl Draft {
    #[inline]
    pub fn positive(&mut self, what: &str, value: f64) -> f64 {
        if value <= 0.0 {
            self.error(format!("{what} must be above zero, not {value}"));
        } else if value < MIN_POSITIVE {
            self.error(format!("{what} {value:e} is below the limit of {MIN_POSITIVE:e}"));
        }
        value
    }

    #[inline]
    pub fn not_negative(&mut self, what: &str, value: f64) -> f64 {
        if value < 0.0 {
            self.error(format!("{what} must be zero or more, not {value}"));
        }
        value
    }

    /// The value, or NaN after a report.
    pub fn bounded(&mut self, what: &str, value: f64) -> f64 {
        if value.abs() > MAX_MAGNITUDE {
            self.error(format!("{what} {value:e} is beyond the limit of 1e15"));
            return f64::NAN;
        }
        value
    }

    pub fn add_curve_point(&mut self, curve: usize, point: (f64, f64)) {
        let points = &mut self.network.curves[curve].points;
        let before = points.last().map(|last| last.0).filter(|&x| point.0 <= x);
        points.push(point);
        if let Some(x) = before {
            self.error_with(format!("x goes from {x} to {}", point.0), "list the points with x rising");
        }
    }

    /// Sets the pressure at which demand is met in full, once the other options are known.
    pub fn settle_pressure_limits(&mut self, required: Option<f64>) {
        let options = &mut self.network.options;
        let minimum = options.minimum_pressure;
        let usable = required.filter(|&required| required > minimum || required.is_nan());
        options.required_pressure = usable.unwrap_or((minimum + 0.1).max(minimum.next_up()));
        let Options { demand_model, required_pressure, pressure_exponent: exponent, .. } = *options;
        self.bounded("the required pressure", required_pressure);
        if demand_model == DemandModel::PressureDriven {
            self.positive("the pressure exponent", exponent);
            if let Some(required) = required.filter(|&required| required <= minimum) {
                self.error(format!(
                    "the required pressure, {required}, must be above the minimum, {minimum}"
                ));
            }
        }
    }

    pub(super) fn validate_node(&mut self, node: &Node) {
        self.validate_id(&node.id);
        match &node.kind {
            NodeKind::Junction(junction) => _ = self.not_negative("emitter coefficient", junction.emitter),
            NodeKind::Reservoir { .. } => {}
            NodeKind::Tank(tank) => self.validate_tank(tank),
        }
    }

    pub fn validate_id(&mut self, id: &str) {
        if id.is_empty() {
            self.error("the id is empty");
        } else if id.bytes().any(|byte| byte < b' ') {
            self.error("the id has a tab, line break or other control character");
        }
    }

    fn validate_tank(&mut self, tank: &Tank) {
        let Tank { initial_level, min_level, max_level, .. } = *tank;
        self.not_negative("minimum level", min_level);
        self.not_negative("minimum volume", tank.min_volume);
        if tank.diameter != 0.0 {
            self.positive("diameter", tank.diameter);
        }
        if initial_level < min_level || initial_level > max_level {
            self.error_with(
                format!("initial level {initial_level} is not between the minimum, {min_level}, and the maximum, {max_level}"),
                "levels are measured from the tank's elevation",
            );
        }
        let Some(curve) = tank.volume_curve.map(|curve| &self.network.curves[curve]) else { return };
        let id = excerpt(&curve.id);
        match curve.points[..] {
            [(lowest, _), .., (highest, _)] if min_level < lowest || max_level > highest => self.error(format!(
                "levels {min_level} to {max_level} reach outside volume curve {id}, which covers {lowest} to {highest}"
            )),
            [_, _, ..] if !curve.points.windows(2).any(|pair| pair[1].1 <= pair[0].1) => {}
            _ => self.error(format!("volume curve {id} needs two or more points, with the volume rising")),
        }
    }

    pub(super) fn validate_link(&mut self, link: &Link) {
        self.validate_id(&link.id);
        if link.from == link.to {
            self.error(format!("both ends are at node {}", excerpt(&self.network.nodes[link.from].id)));
        }
        self.validate_link_kind(&link.kind);
    }

    pub fn validate_link_kind(&mut self, kind: &LinkKind) {
        match kind {
            LinkKind::Pipe(pipe) => self.validate_pipe(pipe),
            LinkKind::Pump(pump) => self.validate_pump(pump),
            LinkKind::Valve(valve) => self.validate_valve(valve),
        }
    }

    fn validate_pipe(&mut self, pipe: &Pipe) {
        self.positive("length", pipe.length);
        self.positive("diameter", pipe.diameter);
        match pipe.friction {
            Friction::Roughness(roughness) => self.positive("roughness", roughness),
            Friction::Resistance(resistance) => self.positive("resistance", resistance),
        };
        self.not_negative("minor loss", pipe.minor_loss);
        self.not_negative("leak area", pipe.leakage.area);
        self.not_negative("leak expansion", pipe.leakage.expansion);
    }

    fn validate_pump(&mut self, pump: &Pump) {
        self.not_negative("speed", pump.speed);
        self.not_negative("energy price", pump.price);
        if let Some(pattern) = pump.speed_pattern.map(|pattern| &self.network.patterns[pattern])
            && pattern.factors.iter().any(|&factor| factor < 0.0)
        {
            self.error(format!("speed pattern {} has a negative speed", excerpt(&pattern.id)));
        }
        let curve = match pump.drive {
            Drive::Power(power) => {
                self.positive("power", power);
                return;
            }
            Drive::Curve(curve) => &self.network.curves[curve],
        };
        let is_reported = curve.points.is_empty() || curve.points.iter().any(|(x, y)| (x + y).is_nan());
        if !is_reported && curve.pump_shape().is_none() {
            self.error_with(
                format!("curve {} is not a valid pump curve", excerpt(&curve.id)),
                "give flow as x and head as y, with the head falling as the flow rises",
            );
        }
    }

    fn validate_valve(&mut self, valve: &Valve) {
        self.positive("diameter", valve.diameter);
        self.not_negative("minor loss", valve.minor_loss);
        if let ValveKind::Gpv { curve } = valve.kind
            && self.network.curves[curve].points.len() < 2
        {
            let id = excerpt(&self.network.curves[curve].id);
            self.error(format!("head-loss curve {id} needs two or more points"));
        }
    }

    pub fn set_default_pattern(&mut self, id: &str) {
        if !id.is_empty() {
            self.validate_id(id);
            self.network.options.default_pattern = Some(id.into());
            self.default_pattern_origin = self.at;
        }
    }

    /// Reports a model that lacks what every network has.
    pub fn require_a_network(&mut self) {
        self.go_to_model();
        let Network { nodes, links, .. } = &self.network;
        if !nodes.is_empty() && nodes.iter().all(Node::is_junction) {
            self.error_with(
                "the network has no reservoir or tank",
                "at least one node must have a known head",
            );
        } else if nodes.is_empty() && !self.has_errors() {
            self.error_with("the file has no nodes", "give an EPANET .inp file or a GeoJSON network");
        } else if links.is_empty() && !self.has_errors() {
            self.error("the network has no pipes, pumps or valves");
        }
    }
}
