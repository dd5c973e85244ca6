//! What the water carries: where it starts, where it enters, and what its values mean.

use super::layout::Layout;
use super::piece::{Piece, Tolerance, raise};
use crate::network::{Analysis, HOUR, LITRES_PER_CUBIC_FOOT, Network, Seconds, SourceKind};

/// The error allowed at one junction, pipe or tank: a share of the value, and a floor.
const SHARE: f64 = 1e-3;
const AGE_FLOOR: f64 = 3e-3;
const PERCENT_FLOOR: f64 = 3e-2;
/// A chemical's floor, as a share of the highest value so far.
const CHEMICAL_FLOOR: f64 = 1e-6;
/// A source doses no outflow below this, in cfs.
const LEAST_DOSED: f64 = 0.005 / 448.831;
const WHOLE: f64 = 100.0;

#[derive(Debug, Clone, PartialEq)]
pub enum Substance {
    /// The hour at which the water was new. It mixes as age does, and does not change with time.
    Birth,
    /// The percentage that has passed a node.
    Trace(usize),
    /// The percentage that entered at a node.
    Share(usize),
    /// The percentage that entered at none of these nodes, which are in rising order.
    Rest(Vec<usize>),
    Chemical,
}

impl Substance {
    /// The first gives the analysis its values, and any others are the shares of the sources.
    pub fn all_for(network: &Network, analysis: Analysis) -> Vec<Self> {
        match analysis {
            Analysis::Age => vec![Self::Birth],
            Analysis::Trace(node) => vec![Self::Trace(node)],
            Analysis::Chemical => vec![Self::Chemical],
            Analysis::Shares => {
                let sources = network.sources();
                [Self::Rest(sources.clone())]
                    .into_iter()
                    .chain(sources.into_iter().map(Self::Share))
                    .collect()
            }
        }
    }

    /// What a node shows at the start, and a reservoir throughout. Initial values are hours in a model that
    /// asks for age, and concentrations in any other.
    pub fn initial(&self, network: &Network, node: usize) -> f64 {
        let (stated, is_age) =
            (network.nodes[node].initial_quality, network.quality.analysis == Some(Analysis::Age));
        match self {
            Self::Birth if is_age => stated,
            Self::Chemical if !is_age => stated,
            Self::Trace(traced) if *traced == node => WHOLE,
            Self::Share(_) | Self::Rest(_) if !network.nodes[node].is_junction() => self.supplied(node),
            Self::Rest(_) => WHOLE,
            _ => 0.0,
        }
    }

    /// What the inflow at a junction shows, before any dose.
    pub fn supplied(&self, node: usize) -> f64 {
        match self {
            Self::Trace(own) | Self::Share(own) if *own == node => WHOLE,
            Self::Rest(others) if others.binary_search(&node).is_err() => WHOLE,
            _ => 0.0,
        }
    }

    /// Turns what is carried into what is shown at this time, and back.
    pub fn convert(&self, value: f64, time: f64) -> f64 {
        if matches!(self, Self::Birth) { time / HOUR as f64 - value } else { value }
    }

    /// The mass that is shown for a volume with this mass as carried.
    pub fn mass(&self, volume: f64, mass: f64, time: f64) -> f64 {
        if matches!(self, Self::Birth) { volume * time / HOUR as f64 - mass } else { mass }
    }

    /// A stream that shows one value throughout.
    pub fn steady(&self, shown: f64, start: f64, seconds: f64) -> Piece {
        Piece::new(seconds, self.convert(shown, start), self.convert(shown, start + seconds))
    }

    pub fn tolerance(&self, time: f64, highest: f64) -> Tolerance {
        let floor = match self {
            Self::Birth => AGE_FLOOR,
            Self::Chemical => CHEMICAL_FLOOR * highest,
            _ => PERCENT_FLOOR,
        };
        Tolerance { floor, share: SHARE, origin: self.convert(0.0, time) }
    }
}

/// A chemical's source during one step.
#[derive(Debug, Clone, Copy)]
pub struct Dose {
    kind: SourceKind,
    /// A concentration, or for a mass source the one that it adds to this outflow. Below 0 it takes away.
    strength: f64,
}

impl Dose {
    /// `outflow` is all that leaves the node, in cfs.
    pub fn at(layout: &Layout, node: usize, time: f64, outflow: f64) -> Option<Self> {
        let network = &layout.network;
        let source = network.nodes[node]
            .source
            .as_ref()
            .filter(|source| source.strength != 0.0 && outflow > LEAST_DOSED)?;
        let factor = source
            .pattern
            .map_or(1.0, |pattern| network.patterns[pattern].at(time as Seconds, &network.times));
        let litres =
            if source.kind == SourceKind::Mass { 60.0 * LITRES_PER_CUBIC_FOOT * outflow } else { 1.0 };
        Some(Self { kind: source.kind, strength: source.strength * factor / litres })
    }

    /// Doses a stream, of which the share `supplied` is the node's own.
    pub fn apply(self, stream: &mut Vec<Piece>, supplied: f64) {
        let added = match self.kind {
            SourceKind::Setpoint => return raise(stream, self.strength),
            SourceKind::Concentration => self.strength * supplied,
            SourceKind::Mass | SourceKind::FlowPaced => self.strength,
        };
        stream
            .iter_mut()
            .for_each(|piece| (piece.first, piece.last) = (piece.first + added, piece.last + added));
        if added < 0.0 {
            raise(stream, 0.0);
        }
    }

    /// What leaves a reservoir of this value.
    pub fn of_reservoir(self, value: f64) -> f64 {
        if self.kind == SourceKind::Setpoint { value.max(self.strength) } else { self.strength.max(0.0) }
    }
}
