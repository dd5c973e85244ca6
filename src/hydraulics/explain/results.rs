//! The values at each node and link, in the model's units.

use std::f64::consts::FRAC_PI_4;

use super::packed::Packed;
use super::reach::{Reach, Reaches};
use super::solution::{LinkResult, Margin, MarginKind, NodeResult, Solution, WarningKind};
use super::{Explainer, residuals};
use crate::hydraulics::linear::Chosen;
use crate::hydraulics::problem::{Gate, Inequality, Span, Term};
use crate::hydraulics::tuning::REPORTED_AS_NO_FLOW;
use crate::network::{LinkKind, LinkStatus, Mode, Network, ValveKind};

/// Of two margins, the nearer is judged by taking this head in ft as equal to the link's typical flow.
const TYPICAL_HEAD: f64 = 30.0;

/// How a link is run, and why it is in its state.
#[derive(Debug, Clone, Copy)]
pub struct Duty {
    pub link: usize,
    /// A pump's speed, or the setting that a valve follows. A GPV's is the number of its curve.
    pub setting: Option<f64>,
    pub concern: Option<WarningKind>,
    pub is_shut_by_a_tank: bool,
}

impl Explainer<'_> {
    /// `network` is the problem's, or one that equals it.
    pub fn solution(self, network: &Network) -> Solution<'_> {
        let reaches = self.reaches();
        let (mut nodes, mut links) = (Packed::default(), Packed::default());
        self.node_results(0..network.nodes.len(), &reaches, &mut nodes);
        self.link_results(0..network.links.len(), &reaches, &mut links);
        Solution {
            quality: None,
            network,
            outcome: self.view.answer.outcome,
            method: self.method,
            nodes: nodes.iter().collect(),
            links: links.iter().collect(),
            duties: self.duties(),
            diagnosis: self.diagnose(),
            warnings: self.concerns(&reaches).iter().map(|concern| self.describe(concern)).collect(),
            residuals: residuals(self.problem, self.findings),
            iterations: self.log.to_vec(),
        }
    }

    #[inline]
    pub fn head(self, node: usize, reaches: &Reaches) -> Option<f64> {
        (reaches.at(node) != Reach::CutOff)
            .then(|| self.view.heads()[node] * self.problem.network.units().length_per_foot())
    }

    #[inline]
    pub fn pressure(self, node: usize, reaches: &Reaches) -> Option<f64> {
        (reaches.at(node) != Reach::CutOff)
            .then(|| self.pressure_head(node) * self.problem.network.units().pressure_per_foot())
    }

    /// In ft.
    pub(super) fn pressure_head(self, node: usize) -> f64 {
        self.view.heads()[node] - self.problem.elevations()[node]
    }

    #[inline]
    pub fn demand(self, node: usize) -> f64 {
        tidy(self.view.outflow(node)) * self.problem.network.units().flow_per_cfs()
    }

    #[inline]
    pub fn flow(self, link: usize) -> f64 {
        tidy(self.view.flow(link)) * self.problem.network.units().flow_per_cfs()
    }

    #[inline]
    pub fn node_result(self, node: usize, reaches: &Reaches) -> NodeResult {
        let (view, units) = (self.view, self.problem.network.units());
        NodeResult {
            quality: None,
            head: self.head(node, reaches),
            pressure: self.pressure(node, reaches),
            demand: self.demand(node),
            unserved: tidy(view.unserved(node)) * units.flow_per_cfs(),
            deficit: tidy(view.deficit(node)) * units.flow_per_cfs(),
            head_is_unique: reaches.at(node) == Reach::Tied,
        }
    }

    #[inline]
    pub fn link_result(self, index: usize, reaches: &Reaches) -> LinkResult {
        let (view, units, link) =
            (self.view, self.problem.network.units(), &self.problem.network.links[index]);
        let (flow, drop, status) = (tidy(view.flow(index)), view.head_drop(index), view.status(index));
        let area = link.diameter().map(|diameter| FRAC_PI_4 * (diameter / units.diameter_per_foot()).powi(2));
        let has_heads = reaches.at(link.from) != Reach::CutOff && reaches.at(link.to) != Reach::CutOff;
        let headloss = match status {
            _ if !has_heads => 0.0,
            LinkStatus::Closed => 0.0,
            _ if link.is_pump() => drop,
            _ => drop.abs(),
        };
        LinkResult {
            quality: None,
            flow: flow * units.flow_per_cfs(),
            velocity: area.map_or(0.0, |area| flow.abs() / area * units.length_per_foot()),
            headloss: headloss * units.length_per_foot(),
            status,
            margin: self
                .device_on(view.carrier(index))
                .filter(|device| has_heads && device.can_switch())
                .and_then(|device| self.margin(device)),
        }
    }

    /// Replaces `results` with those at these nodes. It takes a short way where nothing but a demand leaves.
    pub fn node_results(
        self,
        nodes: impl Iterator<Item = usize>,
        reaches: &Reaches,
        results: &mut Packed<NodeResult>,
    ) {
        let (problem, units) = (self.problem, self.problem.network.units());
        let (length, pressure, flow) =
            (units.length_per_foot(), units.pressure_per_foot(), units.flow_per_cfs());
        let (heads, elevations, unserved) =
            (self.view.heads(), problem.elevations(), &self.view.answer.unserved[..]);
        let (is_source, demands) =
            (&problem.structure.anchors(Span::Instant).is_fixed[..], &problem.demand[..]);
        let has_outflows = !problem.structure.outflows.is_empty();
        let usual = |node: usize| {
            let is_usual =
                !has_outflows && !is_source[node] && unserved[node] == 0.0 && reaches.at(node) == Reach::Tied;
            is_usual.then(|| {
                [
                    heads[node] * length,
                    (heads[node] - elevations[node]) * pressure,
                    tidy(demands[node]) * flow,
                ]
            })
        };
        results.refill(nodes, usual, |node| self.node_result(node, reaches));
    }

    /// Replaces `results` with those in these links. It takes a short way for plain, open pipes.
    pub fn link_results(
        self,
        links: impl Iterator<Item = usize>,
        reaches: &Reaches,
        results: &mut Packed<LinkResult>,
    ) {
        let (problem, structure, units) =
            (self.problem, &*self.problem.structure, self.problem.network.units());
        let (per_foot, per_cfs, point) =
            (units.length_per_foot(), units.flow_per_cfs(), &self.view.answer.point);
        let (heads, flows, diameters) = (&point.head[..], &point.flow[..], problem.laws.diameters());
        let usual = |link: usize| {
            let [from, to] = structure.ends[link].map(|end| end as usize);
            let has_heads = reaches.at(from) != Reach::CutOff && reaches.at(to) != Reach::CutOff;
            (has_heads && structure.is_pipe[link] && problem.device_index(link).is_none()).then(|| {
                let flow = tidy(flows[link]);
                let velocity = flow.abs() / (FRAC_PI_4 * diameters[link].powi(2)) * per_foot;
                [flow * per_cfs, velocity, (heads[from] - heads[to]).abs() * per_foot]
            })
        };
        results.refill(links, usual, |link| self.link_result(link, reaches));
    }

    /// Those of all links but the plain, open pipes.
    pub fn duties(self) -> Vec<Duty> {
        let duty = |link: usize| {
            let (operation, carrier) = (self.problem.operation(link), self.view.carrier(link));
            let setting = match &self.problem.network.links[link].kind {
                LinkKind::Pipe(_) => None,
                LinkKind::Pump(_) => Some(operation.setting),
                LinkKind::Valve(valve) => match valve.kind {
                    ValveKind::Gpv { curve } => Some((curve + 1) as f64),
                    _ => Some(operation.setting).filter(|_| operation.mode == Mode::Normal),
                },
            };
            let device = self.device_on(carrier);
            let is_at_a_limit = carrier != link || device.is_some_and(|device| device.gate != Gate::Both);
            Duty {
                link,
                setting,
                concern: device.and_then(|device| self.concern_at(link, device)),
                is_shut_by_a_tank: is_at_a_limit
                    && operation.mode != Mode::Closed
                    && self.view.status(link) == LinkStatus::Closed,
            }
        };
        let structure = &self.problem.structure;
        let others = self.terms.devices.iter().map(|device| device.branch).filter(|&branch| {
            branch < structure.link_count && structure.valves.binary_search(&branch).is_err()
        });
        structure.valves.iter().copied().chain(others).map(duty).collect()
    }

    fn margin(self, device: &Chosen) -> Option<Margin> {
        let (units, terms, reading) =
            (self.problem.network.units(), device.terms(), self.view.reading(device.branch));
        let is_flow = |row: &Inequality| row.boundary.quantity.is_a_flow();
        let distance = |row: &Inequality| {
            -reading.overshoot(row)
                / if is_flow(row) { self.problem.laws.typical_flow(device.branch) } else { TYPICAL_HEAD }
        };
        let nearest = |term: &Term| {
            term.inequalities.iter().copied().min_by(|a, b| distance(a).total_cmp(&distance(b)))
        };
        // A closed PRV stays closed for as long as either of its closed terms holds.
        let siblings = terms.iter().filter(|term| term.equation == device.term.equation);
        let row = siblings.filter_map(nearest).max_by(|a, b| distance(a).total_cmp(&distance(b)))?;
        let next = terms.iter().find(|term| term.equation == row.boundary)?.status;
        let (kind, scale) = if is_flow(&row) {
            (MarginKind::Flow, units.flow_per_cfs())
        } else {
            (MarginKind::Head, units.length_per_foot())
        };
        Some(Margin { amount: tidy(-reading.overshoot(&row)).max(0.0) * scale, kind, next })
    }
}

/// Rounding noise, and the sign of a zero, would only puzzle a reader.
fn tidy(value: f64) -> f64 {
    if value.abs() < REPORTED_AS_NO_FLOW { 0.0 } else { value }
}
