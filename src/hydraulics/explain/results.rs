//! The values at each node and link, in the model's units.

use std::f64::consts::FRAC_PI_4;

use super::packed::{Packable, Packed};
use super::reach::{Reach, Reaches};
use super::solution::{LinkResult, Margin, MarginKind, NodeResult, Solution, WarningKind};
use super::{Explainer, residuals};
use crate::hydraulics::linear::Chosen;
use crate::hydraulics::problem::{Gate, Inequality, Span, Term};
use crate::hydraulics::tuning::REPORTED_AS_NO_FLOW;
use crate::network::{LinkKind, LinkStatus, Mode, Network, NodeKind, Units, ValveKind};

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

/// Turns the solver's ft and cfs into results. Each formula stands here once.
#[derive(Clone, Copy)]
struct Scales {
    length: f64,
    pressure: f64,
    flow: f64,
}

impl Scales {
    #[inline]
    fn of(units: Units) -> Self {
        Self {
            length: units.length_per_foot(),
            pressure: units.pressure_per_foot(),
            flow: units.flow_per_cfs(),
        }
    }

    #[inline]
    fn flow(self, flow: f64) -> f64 {
        tidy(flow) * self.flow
    }

    /// The head, the pressure = head − elevation, and the demand.
    #[inline]
    fn node(self, head: f64, elevation: f64, outflow: f64) -> <NodeResult as Packable>::Values {
        [head * self.length, (head - elevation) * self.pressure, self.flow(outflow)]
    }

    /// The flow, the velocity = |flow| / (π/4 · diameter²), the head loss, and the gradient = 1000 · loss / length.
    /// A pump has no diameter, and only a pipe has a length above 0.
    #[inline]
    fn link(
        self,
        flow: f64,
        diameter: Option<f64>,
        length: f64,
        loss: f64,
    ) -> <LinkResult as Packable>::Values {
        let velocity = diameter.map_or(0.0, |diameter| tidy(flow).abs() / (FRAC_PI_4 * diameter.powi(2)));
        let gradient = if length > 0.0 { 1000.0 * loss / length } else { f64::NAN };
        [self.flow(flow), velocity * self.length, loss * self.length, gradient]
    }
}

impl Packable for NodeResult {
    type Values = [f64; 3];

    #[inline]
    fn values(&self) -> Self::Values {
        [self.head.unwrap_or(f64::NAN), self.pressure.unwrap_or(f64::NAN), self.demand]
    }

    #[inline]
    fn usual([head, pressure, demand]: Self::Values) -> Self {
        let (head, pressure) = (Some(head), Some(pressure));
        Self {
            head,
            pressure,
            demand,
            unserved: 0.0,
            deficit: 0.0,
            head_is_unique: true,
            quality: None,
            level: None,
        }
    }
}

impl Packable for LinkResult {
    type Values = [f64; 4];

    #[inline]
    fn values(&self) -> Self::Values {
        [self.flow, self.velocity, self.headloss, self.gradient.unwrap_or(f64::NAN)]
    }

    #[inline]
    fn usual([flow, velocity, headloss, gradient]: Self::Values) -> Self {
        let gradient = (!gradient.is_nan()).then_some(gradient);
        Self { flow, velocity, headloss, status: LinkStatus::Open, margin: None, quality: None, gradient }
    }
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
            criteria: Vec::new(),
            marks: None,
            network,
            outcome: self.view.answer.outcome,
            method: self.method,
            demand_factor: 1.0,
            service: self.view.service(),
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
    fn scales(self) -> Scales {
        Scales::of(self.problem.network.units())
    }

    /// The usual result at a node that has this outflow, without a head if it is cut off.
    #[inline]
    fn node_with(self, node: usize, outflow: f64, reaches: &Reaches) -> NodeResult {
        let (head, elevation) = (self.view.heads()[node], self.problem.elevations()[node]);
        let usual = NodeResult::usual(self.scales().node(head, elevation, outflow));
        if reaches.at(node) == Reach::CutOff {
            NodeResult { head: None, pressure: None, ..usual }
        } else {
            usual
        }
    }

    #[inline]
    pub fn head(self, node: usize, reaches: &Reaches) -> Option<f64> {
        self.node_with(node, 0.0, reaches).head
    }

    #[inline]
    pub fn pressure(self, node: usize, reaches: &Reaches) -> Option<f64> {
        self.node_with(node, 0.0, reaches).pressure
    }

    /// In ft.
    pub(super) fn pressure_head(self, node: usize) -> f64 {
        self.view.heads()[node] - self.problem.elevations()[node]
    }

    #[inline]
    pub fn demand(self, node: usize) -> f64 {
        self.scales().flow(self.view.outflow(node))
    }

    #[inline]
    pub fn flow(self, link: usize) -> f64 {
        self.scales().flow(self.view.flow(link))
    }

    #[inline]
    pub fn node_result(self, node: usize, reaches: &Reaches) -> NodeResult {
        let is_tank = matches!(self.problem.network.nodes[node].kind, NodeKind::Tank(_));
        NodeResult {
            level: is_tank.then(|| self.pressure_head(node) * self.scales().length),
            unserved: self.scales().flow(self.view.unserved(node)),
            deficit: self.scales().flow(self.view.deficit(node)),
            head_is_unique: reaches.at(node) == Reach::Tied,
            ..self.node_with(node, self.view.outflow(node), reaches)
        }
    }

    #[inline]
    pub fn link_result(self, index: usize, reaches: &Reaches) -> LinkResult {
        let (view, units, link) =
            (self.view, self.problem.network.units(), &self.problem.network.links[index]);
        let (drop, status) = (view.head_drop(index), view.status(index));
        let diameter = link.diameter().map(|diameter| diameter / units.diameter_per_foot());
        let length = if link.is_pipe() { self.problem.laws.lengths()[index] } else { 0.0 };
        let has_heads = reaches.at(link.from) != Reach::CutOff && reaches.at(link.to) != Reach::CutOff;
        let loss = match status {
            _ if !has_heads => 0.0,
            LinkStatus::Closed => 0.0,
            _ if link.is_pump() => drop,
            _ => drop.abs(),
        };
        LinkResult {
            status,
            margin: self
                .device_on(view.carrier(index))
                .filter(|device| has_heads && device.can_switch())
                .and_then(|device| self.margin(device)),
            ..LinkResult::usual(self.scales().link(view.flow(index), diameter, length, loss))
        }
    }

    /// Replaces `results` with those at these nodes. It takes a short way where nothing but a demand leaves.
    pub fn node_results(
        self,
        nodes: impl Iterator<Item = usize>,
        reaches: &Reaches,
        results: &mut Packed<NodeResult>,
    ) {
        let (problem, scales) = (self.problem, self.scales());
        let (heads, elevations, unserved) =
            (self.view.heads(), problem.elevations(), &self.view.answer.unserved[..]);
        let (is_source, demands) =
            (&problem.structure.anchors(Span::Instant).is_fixed[..], &problem.demand[..]);
        let has_outflows = !problem.structure.outflows.is_empty();
        let usual = |node: usize| {
            let is_usual =
                !has_outflows && !is_source[node] && unserved[node] == 0.0 && reaches.at(node) == Reach::Tied;
            is_usual.then(|| scales.node(heads[node], elevations[node], demands[node]))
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
        let (problem, structure, scales) = (self.problem, &*self.problem.structure, self.scales());
        let point = &self.view.answer.point;
        let (heads, flows, diameters) = (&point.head[..], &point.flow[..], problem.laws.diameters());
        let lengths = problem.laws.lengths();
        let usual = |link: usize| {
            let [from, to] = structure.ends[link].map(|end| end as usize);
            let has_heads = reaches.at(from) != Reach::CutOff && reaches.at(to) != Reach::CutOff;
            (has_heads && structure.is_pipe[link] && problem.device_index(link).is_none()).then(|| {
                scales.link(
                    flows[link],
                    Some(diameters[link]),
                    lengths[link],
                    (heads[from] - heads[to]).abs(),
                )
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
