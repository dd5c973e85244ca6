//! The results that can be plotted.

use super::palette;
use super::scale::Scale;
use crate::network::{Analysis, Node};
use crate::output::fields::{Field, Holders, Measured};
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
    /// Any other number of nodes.
    Field(&'static Field),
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
    /// Any other number of links.
    Field(&'static Field),
}

/// Where a quantity's values come from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Source {
    Field(&'static Field),
    Quality(Analysis),
}

impl Source {
    fn named(name: &str) -> Self {
        Self::Field(Field::named(name).expect("a field is never withdrawn"))
    }

    pub fn title(self) -> &'static str {
        match self {
            Self::Field(field) => field.title(),
            Self::Quality(Analysis::Age) => "Water age",
            Self::Quality(Analysis::Trace(_)) => "Traced water",
            Self::Quality(Analysis::Chemical) => "Concentration",
            Self::Quality(Analysis::Shares) => "Initial water",
        }
    }

    pub fn unit(self, network: &Network) -> &str {
        match self {
            Self::Field(field) => field.unit(network.units()),
            Self::Quality(analysis) => analysis.unit(network),
        }
    }

    /// The only kind of element that has it, as the report's page names that.
    pub fn only_in(self) -> Option<&'static str> {
        match self {
            Self::Field(field) if field.holders() == Holders::Pipes => Some("pipe"),
            _ => self.is_of_tanks().then_some("tank"),
        }
    }

    /// Whether only tanks have it.
    pub fn is_of_tanks(self) -> bool {
        matches!(self, Self::Field(field) if field.holders() == Holders::Tanks)
    }

    /// Whether its colours are chosen to suit this node. Tanks and reservoirs would stretch those of junctions.
    pub fn is_scaled_by(self, node: &Node) -> bool {
        node.is_junction() != self.is_of_tanks()
    }

    /// NaN where there is none.
    pub fn at_node(self, node: &NodeResult) -> f64 {
        match self {
            Self::Field(field) => field.at_node(node),
            Self::Quality(_) => node.quality.unwrap_or(f64::NAN),
        }
    }

    pub fn in_link(self, link: &LinkResult) -> f64 {
        match self {
            Self::Field(field) => field.in_link(link),
            Self::Quality(_) => link.quality.unwrap_or(f64::NAN),
        }
    }
}

/// The quantities that have a variant, and then the table's other main fields, each with its name.
fn choices<R: Measured, Q: Copy>(
    variants: [(&'static str, Q); 3],
    other: fn(&'static Field) -> Q,
    quality: Option<Q>,
) -> Vec<(&'static str, Q)> {
    let others =
        R::fields().filter(|field| field.is_main() && variants.iter().all(|own| own.0 != field.name()));
    let others = others.map(|field| (field.name(), other(field)));
    variants.into_iter().chain(others).chain(quality.map(|quality| ("quality", quality))).collect()
}

impl NodeQuantity {
    /// What users choose from, by name, with the default first. `quality` is there if an analysis is given.
    pub fn choices(analysis: Option<Analysis>) -> Vec<(&'static str, Self)> {
        let variants = [("pressure", Self::Pressure), ("head", Self::Head), ("demand", Self::Demand)];
        choices::<NodeResult, _>(variants, Self::Field, analysis.map(Self::Quality))
    }

    pub(crate) fn source(self) -> Source {
        match self {
            Self::Pressure => Source::named("pressure"),
            Self::Head => Source::named("head"),
            Self::Demand => Source::named("demand"),
            Self::Quality(analysis) => Source::Quality(analysis),
            Self::Field(field) => Source::Field(field),
        }
    }

    /// Its title, with the name of the chemical or the traced node.
    pub(crate) fn full_title(self, network: &Network) -> String {
        if let Self::Quality(analysis) = self {
            analysis.title(network)
        } else {
            self.source().title().into()
        }
    }

    pub(crate) fn scale(self, values: impl IntoIterator<Item = f64>) -> Scale {
        if self.source() == Self::Pressure.source() {
            Scale::of_pressures(values)
        } else {
            Scale::of(values, palette::node_ramp)
        }
    }
}

impl LinkQuantity {
    /// What users choose from, as in [`NodeQuantity::choices`].
    pub fn choices(analysis: Option<Analysis>) -> Vec<(&'static str, Self)> {
        let variants = [("flow", Self::Flow), ("velocity", Self::Velocity), ("headloss", Self::Headloss)];
        choices::<LinkResult, _>(variants, Self::Field, analysis.map(Self::Quality))
    }

    pub(crate) fn source(self) -> Source {
        match self {
            Self::Flow => Source::named("flow"),
            Self::Velocity => Source::named("velocity"),
            Self::Headloss => Source::named("headloss"),
            Self::Quality(analysis) => Source::Quality(analysis),
            Self::Field(field) => Source::Field(field),
        }
    }

    pub(crate) fn full_title(self, network: &Network) -> String {
        if let Self::Quality(analysis) = self {
            format!("{}, in links", analysis.title(network))
        } else {
            self.source().title().into()
        }
    }
}
