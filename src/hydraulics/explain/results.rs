//! The values at each node and link, in the model's units.

use std::f64::consts::FRAC_PI_4;

use super::reach::{Reach, Reaches};
use super::solution::{LinkResult, Margin, MarginKind, NodeResult, Solution};
use super::{Explainer, residuals};
use crate::hydraulics::linear::Chosen;
use crate::hydraulics::problem::{Inequality, Term};
use crate::hydraulics::tuning::REPORTED_AS_NO_FLOW;
use crate::network::{LinkStatus, Network};

/// Of two margins, the nearer is judged by taking this head in ft as equal to the link's typical flow.
const TYPICAL_HEAD: f64 = 30.0;

impl Explainer<'_> {
    /// `network` is the problem's, or one that equals it.
    pub fn solution(self, network: &Network) -> Solution<'_> {
        let reaches = self.reaches();
        Solution {
            network,
            outcome: self.view.answer.outcome,
            method: self.method,
            nodes: (0..network.nodes.len()).map(|node| self.node_result(node, &reaches)).collect(),
            links: (0..network.links.len()).map(|link| self.link_result(link, &reaches)).collect(),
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
