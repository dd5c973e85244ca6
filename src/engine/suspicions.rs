//! Names the likely cause of an answer that no real network has, or of none at all.

use super::Engine;
use crate::formats::doubtful_sizes;
use crate::hydraulics::simd::largest_of;
use crate::hydraulics::{Outcome, Warning, WarningKind};
use crate::network::{LinkStatus, METRES_PER_FOOT};
use crate::spelling::Advice;
use crate::text::number;

/// In ft. No main holds such a pressure, and no model comes to it by a mere shortage.
const ABSURD_HEAD: f64 = 1000.0 / METRES_PER_FOOT;
/// In ft. A narrower pipe is a placeholder, or in the wrong unit.
const HAIRLINE: f64 = 0.0011 / METRES_PER_FOOT;

/// What is wrong with an answer, before it is put in words.
#[derive(Debug, Clone, Copy)]
pub enum Suspicion {
    /// The pressure at this junction is absurd.
    Pressure(usize),
    /// It is not solved, and `check` doubts some sizes.
    Sizes,
}

impl Engine {
    pub(crate) fn suspicion(&self) -> Option<Suspicion> {
        let (explainer, network) = (self.explainer(), self.network());
        if self.outcome() == Outcome::NotConverged {
            let is_doubtful = !self.is_cancelled() && doubtful_sizes(network, None).is_some();
            return is_doubtful.then_some(Suspicion::Sizes);
        }
        let (heads, elevations) = (explainer.view.heads(), self.elevations());
        if largest_of(heads, elevations, |head, elevation| (head - elevation).abs()) > ABSURD_HEAD {
            let size = |&node: &usize| (heads[node] - elevations[node]).abs();
            let has_head = |&node: &usize| network.nodes[node].is_junction() && !explainer.is_floating(node);
            let worst = (0..heads.len()).filter(has_head).min_by(|a, b| size(b).total_cmp(&size(a)));
            if let Some(node) = worst.filter(|node| size(node) > ABSURD_HEAD) {
                return Some(Suspicion::Pressure(node));
            }
        }
        let is_hairline = |&diameter: &f64| diameter < HAIRLINE;
        (self.outcome() == Outcome::Infeasible && self.problem.diameters().iter().any(is_hairline))
            .then_some(Suspicion::Sizes)
    }

    pub(crate) fn tell_suspicion(&self, suspicion: Suspicion) -> Warning {
        let message = match suspicion {
            Suspicion::Pressure(node) => self.tell_absurd_pressure(node),
            Suspicion::Sizes => {
                let doubt = doubtful_sizes(self.network(), None).unwrap_or_default();
                format!("{doubt}. {} lists all such doubts", Advice::Check)
            }
        };
        Warning { kind: WarningKind::Implausible, message }
    }

    /// The link that changes the head most is where to look.
    fn tell_absurd_pressure(&self, node: usize) -> String {
        let (view, network, units) = (self.view(), self.network(), self.network().units());
        let pressure = (view.heads()[node] - self.elevations()[node]) * units.pressure_per_foot();
        let (id, unit) = (&network.nodes[node].id, units.pressure.symbol());
        let fact = format!("the pressure at {id} is {} {unit}, which no real network has", number(pressure));
        // A valve that throttles only takes up what something else has caused.
        let open = (0..network.links.len()).filter(|&link| view.status(link) == LinkStatus::Open);
        let steepest = open.min_by(|&a, &b| view.head_drop(b).abs().total_cmp(&view.head_drop(a).abs()));
        let steepest = steepest.filter(|&link| view.head_drop(link).abs() > 0.1 * ABSURD_HEAD);
        let is_pump = steepest.is_some_and(|link| network.links[link].is_pump());
        if let Some(doubt) = doubtful_sizes(network, steepest).filter(|_| !is_pump) {
            return format!("{fact}. The likely cause: {doubt}. {} lists all such doubts", Advice::Check);
        }
        let Some(index) = steepest else {
            return format!(
                "{fact}: look at the elevations, the sources' heads and the demands, and at their units"
            );
        };
        let (link, flow) = (&network.links[index], number(view.flow(index).abs() * units.flow_per_cfs()));
        let head = number(view.head_drop(index).abs() * units.length_per_foot());
        let change = format!("{head} {} at {flow} {}", units.length_symbol(), units.flow.symbol());
        let cause = match (is_pump, self.problem.has_constant_power(index)) {
            (true, true) => {
                format!("adds {change}, as a constant power has no limit on its head. Give it a curve")
            }
            (true, false) if view.head_drop(index) < 0.0 => {
                format!("adds {change}. Look at its curve and speed")
            }
            _ => format!("loses {change}. Look at its size, and at the demands beyond it and their unit"),
        };
        format!("{fact}: {} {} {cause}", link.kind_name(), link.id)
    }
}
