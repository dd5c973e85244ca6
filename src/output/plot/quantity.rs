//! The results that can be plotted.

use super::palette;
use super::scale::Scale;
use crate::{LinkResult, Network, NodeResult};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum NodeQuantity {
    #[default]
    Pressure,
    Head,
    Demand,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum LinkQuantity {
    #[default]
    Flow,
    Velocity,
    Headloss,
}

impl NodeQuantity {
    pub fn title(self) -> &'static str {
        match self {
            Self::Pressure => "Pressure",
            Self::Head => "Head",
            Self::Demand => "Demand",
        }
    }

    pub fn unit(self, network: &Network) -> &'static str {
        match self {
            Self::Pressure => network.units().pressure.symbol(),
            Self::Head => network.units().length_symbol(),
            Self::Demand => network.units().flow.symbol(),
        }
    }

    /// NaN where there is none.
    pub fn read(self, node: &NodeResult) -> f64 {
        match self {
            Self::Pressure => node.pressure.unwrap_or(f64::NAN),
            Self::Head => node.head.unwrap_or(f64::NAN),
            Self::Demand => node.demand,
        }
    }

    pub fn scale(self, values: impl IntoIterator<Item = f64>) -> Scale {
        if self == Self::Pressure {
            Scale::of_pressures(values)
        } else {
            Scale::of(values, palette::node_ramp)
        }
    }
}

impl LinkQuantity {
    pub fn title(self) -> &'static str {
        match self {
            Self::Flow => "Flow",
            Self::Velocity => "Velocity",
            Self::Headloss => "Head loss",
        }
    }

    pub fn unit(self, network: &Network) -> &'static str {
        match self {
            Self::Flow => network.units().flow.symbol(),
            Self::Velocity => network.units().velocity_symbol(),
            Self::Headloss => network.units().length_symbol(),
        }
    }

    pub fn read(self, link: &LinkResult) -> f64 {
        match self {
            Self::Flow => link.flow,
            Self::Velocity => link.velocity,
            Self::Headloss => link.headloss,
        }
    }
}
