//! What a gauge measures, where, and in which unit.

use std::str::FromStr;

use crate::formats::words::{InvalidValue, choice};
use crate::network::property::Quantity;
use crate::network::{Network, NodeKind};
use crate::text::{did_you_mean, excerpt};

/// What a gauge measures.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Measure {
    /// At a node.
    Pressure,
    /// At a node.
    Head,
    /// Of a tank.
    Level,
    /// In a link.
    Flow,
}

/// From its [name](Measure::name).
impl FromStr for Measure {
    type Err = InvalidValue;

    fn from_str(word: &str) -> Result<Self, InvalidValue> {
        choice("quantity", word, &Self::ALL.map(|measure| (measure.name(), measure)))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Gauge {
    pub measure: Measure,
    /// Of a link for a flow, and else of a node.
    pub position: usize,
}

impl Measure {
    pub(crate) const ALL: [Self; 4] = [Self::Pressure, Self::Head, Self::Level, Self::Flow];

    /// In small letters.
    pub fn name(self) -> &'static str {
        ["pressure", "head", "level", "flow"][self as usize]
    }

    pub(super) fn named(word: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|measure| measure.name().eq_ignore_ascii_case(word))
    }

    pub(crate) fn unit(self, network: &Network) -> &'static str {
        match self {
            Self::Pressure => network.units().pressure.symbol(),
            Self::Head | Self::Level => network.units().length_symbol(),
            Self::Flow => network.units().flow.symbol(),
        }
    }

    /// The model's units in 1 ft of head, or in 1 cfs.
    pub(crate) fn scale(self, network: &Network) -> f64 {
        match self {
            Self::Pressure => network.units().pressure_per_foot(),
            Self::Head | Self::Level => network.units().length_per_foot(),
            Self::Flow => network.units().flow_per_cfs(),
        }
    }

    pub(super) fn quantity(self) -> Quantity {
        match self {
            Self::Pressure => Quantity::Pressure,
            Self::Head | Self::Level => Quantity::Length,
            Self::Flow => Quantity::Flow,
        }
    }
}

impl Gauge {
    /// Without a measure, a junction gives its pressure, a tank its level, a reservoir its head and a link its flow.
    pub(super) fn find(network: &Network, id: &str, measure: Option<Measure>) -> Result<Self, String> {
        let (node, link, shown) = (network.find_node(id), network.find_link(id), excerpt(id));
        let usual = |node: usize| match network.nodes[node].kind {
            NodeKind::Junction(_) => Measure::Pressure,
            NodeKind::Tank(_) => Measure::Level,
            NodeKind::Reservoir { .. } => Measure::Head,
        };
        let (measure, position) = match (measure, node, link) {
            (None, Some(_), Some(_)) => {
                return Err(format!(
                    "\"{shown}\" is both a node and a link; say which quantity was measured"
                ));
            }
            (None | Some(Measure::Flow), _, Some(link)) => (Measure::Flow, link),
            (Some(Measure::Level), Some(node), _) if usual(node) != Measure::Level => {
                return Err(format!("\"{shown}\" is no tank, so it has no level"));
            }
            (_, Some(node), _) if measure != Some(Measure::Flow) => (measure.unwrap_or(usual(node)), node),
            _ => {
                let (kind, hint) = match measure {
                    Some(Measure::Flow) => ("link", did_you_mean(id, network.link_ids())),
                    Some(_) => ("node", did_you_mean(id, network.node_ids())),
                    None => ("node or link", did_you_mean(id, network.node_ids().chain(network.link_ids()))),
                };
                let hint = hint.map(|hint| format!("; {hint}")).unwrap_or_default();
                return Err(format!("the network has no {kind} \"{shown}\"{hint}"));
            }
        };
        Ok(Self { measure, position })
    }

    pub fn id(self, network: &Network) -> &str {
        if self.measure == Measure::Flow {
            &network.links[self.position].id
        } else {
            &network.nodes[self.position].id
        }
    }

    /// `the pressure of Market`
    pub fn name(self, network: &Network) -> String {
        format!("the {} of {}", self.measure.name(), excerpt(self.id(network)))
    }
}
