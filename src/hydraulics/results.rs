//! Turns the solver's state into a [`Solution`], in the model's units.

use std::f64::consts::FRAC_PI_4;

use super::check::{Findings, Place};
use super::device::{Device, Reading};
use super::reach::Reach;
use super::solution::{LinkResult, Margin, MarginKind, NodeResult, Residual, Residuals, Solution};
use super::solver::Solver;
use super::terms::{Inequality, Quantity, Term};
use crate::network::{LinkKind, LinkStatus};

/// Of two margins, the nearer is judged by taking this head in ft as equal to the link's typical flow.
const TYPICAL_HEAD: f64 = 30.0;

impl<'a> Solver<'a> {
    pub fn solution(&self) -> Solution<'a> {
        let (network, reach) = (self.state.network, self.reach());
        let concerns =
            self.concerns().into_iter().chain(self.concerns_about(&reach).filter(|_| self.stop.is_none()));
        Solution {
            network,
            outcome: self.outcome(),
            method: self.method,
            nodes: reach.iter().enumerate().map(|(node, &reach)| self.node_result(node, reach)).collect(),
            links: (0..network.links.len()).map(|link| self.link_result(link, &reach)).collect(),
            diagnosis: self.diagnose(),
            warnings: concerns.map(|concern| self.describe(&concern)).collect(),
            residuals: self.residuals(&self.findings),
            iterations: self.log.clone(),
        }
    }

    pub fn residuals(&self, findings: &Findings) -> Residuals {
        let units = self.state.network.units();
        let [head, flow] = [(findings.head, units.length_per_foot()), (findings.flow, units.flow_per_cfs())]
            .map(|(worst, scale)| Residual { size: worst.size * scale, place: self.name_place(worst.place) });
        Residuals { head, flow }
    }

    fn name_place(&self, place: Place) -> String {
        let network = self.state.network;
        match place {
            Place::Nowhere => String::new(),
            Place::Node(node) => format!("junction {}", network.nodes[node].id),
            Place::Branch(branch) => match network.links.get(branch) {
                Some(link) => format!("{} {}", link.kind_name(), link.id),
                None => format!("the outflow at {}", network.nodes[self.state.model.ends(branch)[0]].id),
            },
        }
    }

    fn node_result(&self, node: usize, reach: Reach) -> NodeResult {
        let (state, units) = (&self.state, self.state.network.units());
        let head = (reach != Reach::CutOff).then_some(state.point.head[node]);
        NodeResult {
            head: head.map(|head| head * units.length_per_foot()),
            pressure: head.map(|head| (head - state.model.elevation[node]) * units.pressure_per_foot()),
            demand: tidy(state.outflow(node)) * units.flow_per_cfs(),
            unserved: tidy(state.unserved[node]) * units.flow_per_cfs(),
            deficit: tidy(state.deficit(node)) * units.flow_per_cfs(),
            head_is_unique: reach == Reach::Tied,
        }
    }

    fn link_result(&self, index: usize, reach: &[Reach]) -> LinkResult {
        let (state, units) = (&self.state, self.state.network.units());
        let link = &state.network.links[index];
        let (flow, drop, status) = (
            tidy(state.point.flow[index]),
            state.model.head_drop(index, &state.point.head),
            state.status(index),
        );
        let area = link.diameter().map(|diameter| FRAC_PI_4 * (diameter / units.diameter_per_foot()).powi(2));
        let has_heads = reach[link.from] != Reach::CutOff && reach[link.to] != Reach::CutOff;
        let headloss = match link.kind {
            _ if status == LinkStatus::Closed || !has_heads => 0.0,
            LinkKind::Pump(_) => drop,
            _ => drop.abs(),
        };
        LinkResult {
            flow: flow * units.flow_per_cfs(),
            velocity: area.map_or(0.0, |area| flow.abs() / area * units.length_per_foot()),
            headloss: headloss * units.length_per_foot(),
            status,
            margin: state.devices.on(index).filter(|_| has_heads).and_then(|device| self.margin(device)),
        }
    }

    fn margin(&self, device: &Device) -> Option<Margin> {
        let (state, units, terms) = (&self.state, self.state.network.units(), device.terms());
        let reading = Reading::new(
            &state.model,
            &state.point,
            device.branch,
            state.laws.loss(device.branch, state.point.flow[device.branch]),
        );
        let is_flow = |row: &Inequality| row.boundary.quantity == Quantity::Flow;
        let distance = |row: &Inequality| {
            -reading.overshoot(row)
                / if is_flow(row) { state.laws.typical_flow(device.branch) } else { TYPICAL_HEAD }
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
    if value.abs() < 1e-12 { 0.0 } else { value }
}
