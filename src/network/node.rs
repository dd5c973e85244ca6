//! Junctions, reservoirs and tanks.

use super::{Id, Notes, Point};

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Node {
    pub id: Id,
    /// A tank's floor, or a reservoir's head before its pattern.
    pub elevation: f64,
    pub kind: NodeKind,
    pub position: Option<Point>,
    pub notes: Option<Box<Notes>>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum NodeKind {
    Junction(Junction),
    Reservoir { pattern: Option<usize> },
    Tank(Box<Tank>),
}

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Junction {
    pub demands: Vec<Demand>,
    /// The emitter coefficient, or 0 for none.
    pub emitter: f64,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Demand {
    /// Negative for an inflow.
    pub base: f64,
    /// `None` means the network's default pattern.
    pub pattern: Option<usize>,
    pub category: Option<Id>,
}

/// Levels are above the node's elevation, with `min_level <= initial_level <= max_level`.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Tank {
    pub initial_level: f64,
    pub min_level: f64,
    pub max_level: f64,
    /// 0 makes the head fixed, even with a volume curve.
    pub diameter: f64,
    pub min_volume: f64,
    pub volume_curve: Option<usize>,
    pub can_overflow: bool,
}

impl Demand {
    /// Whether this says nothing at all. Readers leave such a demand out.
    pub fn is_blank(&self) -> bool {
        self.base == 0.0 && self.pattern.is_none() && self.category.is_none()
    }
}

impl Node {
    pub fn is_junction(&self) -> bool {
        matches!(self.kind, NodeKind::Junction(_))
    }

    /// The word for this kind of node, as a person would write it mid-sentence.
    pub fn kind_name(&self) -> &'static str {
        match self.kind {
            NodeKind::Junction(_) => "junction",
            NodeKind::Reservoir { .. } => "reservoir",
            NodeKind::Tank(_) => "tank",
        }
    }
}
