//! The results that can be plotted.

use super::palette;
use super::scale::Scale;
use crate::network::Analysis;
use crate::{LinkResult, Network, NodeResult};

/// What a plot shows at nodes.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum NodeQuantity {
    /// The pressure.
    #[default]
    Pressure,
    /// The hydraulic head.
    Head,
    /// What leaves the network there.
    Demand,
    /// The water's quality, which the solution or run must have been given by this analysis.
    Quality(Analysis),
}

/// What a plot shows in links.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum LinkQuantity {
    /// The flow.
    #[default]
    Flow,
    /// The mean speed of the water.
    Velocity,
    /// The head lost over the whole link.
    Headloss,
    /// The mean quality of its water, as for [`NodeQuantity::Quality`].
    Quality(Analysis),
}

fn quality_title(analysis: Analysis) -> &'static str {
    match analysis {
        Analysis::Age => "Water age",
        Analysis::Trace(_) => "Traced water",
        Analysis::Chemical => "Concentration",
        Analysis::Shares => "Initial water",
    }
}

impl NodeQuantity {
    /// Its title, with the name of the chemical or the traced node.
    pub(crate) fn full_title(self, network: &Network) -> String {
        if let Self::Quality(analysis) = self { analysis.title(network) } else { self.title().into() }
    }

    pub(crate) fn title(self) -> &'static str {
        match self {
            Self::Pressure => "Pressure",
            Self::Head => "Head",
            Self::Demand => "Demand",
            Self::Quality(analysis) => quality_title(analysis),
        }
    }

    pub(crate) fn unit(self, network: &Network) -> &str {
        match self {
            Self::Pressure => network.units().pressure.symbol(),
            Self::Head => network.units().length_symbol(),
            Self::Demand => network.units().flow.symbol(),
            Self::Quality(analysis) => analysis.unit(network),
        }
    }

    /// NaN where there is none.
    pub(crate) fn read(self, node: &NodeResult) -> f64 {
        match self {
            Self::Pressure => node.pressure.unwrap_or(f64::NAN),
            Self::Head => node.head.unwrap_or(f64::NAN),
            Self::Demand => node.demand,
            Self::Quality(_) => node.quality.unwrap_or(f64::NAN),
        }
    }

    pub(crate) fn scale(self, values: impl IntoIterator<Item = f64>) -> Scale {
        if self == Self::Pressure {
            Scale::of_pressures(values)
        } else {
            Scale::of(values, palette::node_ramp)
        }
    }
}

impl LinkQuantity {
    pub(crate) fn full_title(self, network: &Network) -> String {
        if let Self::Quality(analysis) = self {
            format!("{}, in links", analysis.title(network))
        } else {
            self.title().into()
        }
    }

    pub(crate) fn title(self) -> &'static str {
        match self {
            Self::Flow => "Flow",
            Self::Velocity => "Velocity",
            Self::Headloss => "Head loss",
            Self::Quality(analysis) => quality_title(analysis),
        }
    }

    pub(crate) fn unit(self, network: &Network) -> &str {
        match self {
            Self::Flow => network.units().flow.symbol(),
            Self::Velocity => network.units().velocity_symbol(),
            Self::Headloss => network.units().length_symbol(),
            Self::Quality(analysis) => analysis.unit(network),
        }
    }

    pub(crate) fn read(self, link: &LinkResult) -> f64 {
        match self {
            Self::Flow => link.flow,
            Self::Velocity => link.velocity,
            Self::Headloss => link.headloss,
            Self::Quality(_) => link.quality.unwrap_or(f64::NAN),
        }
    }
}
