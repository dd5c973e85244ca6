//! Junctions, reservoirs and tanks.

use std::ops::RangeInclusive;

use super::{ElementKind, Id, Mixing, Notes, Point, Source};

/// A junction, reservoir or tank.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Node {
    /// Unique among nodes.
    pub id: Id,
    /// A tank's floor, or a reservoir's head before its pattern.
    pub elevation: f64,
    /// What it is.
    pub kind: NodeKind,
    /// Where it is drawn.
    pub position: Option<Point>,
    /// Its comment and tag.
    pub notes: Option<Box<Notes>>,
    /// At the start, and in a reservoir throughout: hours if the model asks for age, or else a concentration.
    pub initial_quality: f64,
    /// Where it adds the chemical.
    pub source: Option<Box<Source>>,
}

/// The kinds of node.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum NodeKind {
    /// A node whose head is solved for.
    Junction(Junction),
    /// A known head, with no limit on water.
    Reservoir {
        /// Multiplies its head.
        pattern: Option<usize>,
    },
    /// A store whose level changes with time.
    Tank(Box<Tank>),
}

/// What a junction draws.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Junction {
    /// They add up.
    pub demands: Vec<Demand>,
    /// The emitter coefficient, or 0 for none.
    pub emitter: f64,
}

/// One category of demand.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Demand {
    /// Negative for an inflow.
    pub base: f64,
    /// `None` means the network's default pattern.
    pub pattern: Option<usize>,
    /// A label, with no hydraulic effect.
    pub category: Option<Id>,
}

/// Levels are above the node's elevation. Unless the diameter is 0, `min_level <= initial_level <= max_level`.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Tank {
    /// At the start of a run.
    pub initial_level: f64,
    /// Where it is empty.
    pub min_level: f64,
    /// Where it is full.
    pub max_level: f64,
    /// 0 makes the head fixed, even with a volume curve.
    pub diameter: f64,
    /// The volume below the minimum level, or 0 for that of the cylinder.
    pub min_volume: f64,
    /// Volume by level, in place of the cylinder.
    pub volume_curve: Option<usize>,
    /// Whether it spills when full, and does not shut its inlets.
    pub can_overflow: bool,
    /// How it holds its water.
    pub mixing: Mixing,
    /// Its own reaction coefficient, in place of the network's.
    pub bulk_reaction: Option<f64>,
}

impl Tank {
    /// A cylinder that does not overflow, with its minimum and maximum in `levels`.
    pub fn cylinder(diameter: f64, levels: RangeInclusive<f64>, initial_level: f64) -> Self {
        let (min_level, max_level) = levels.into_inner();
        Self {
            initial_level,
            min_level,
            max_level,
            diameter,
            min_volume: 0.0,
            volume_curve: None,
            can_overflow: false,
            mixing: Mixing::Mixed,
            bulk_reaction: None,
        }
    }
}

impl Junction {
    /// A blank demand before others stays, so that they keep their numbers.
    pub(crate) fn drop_last_blanks(&mut self) {
        while self.demands.pop_if(|demand| demand.is_blank()).is_some() {}
    }
}

impl Demand {
    pub(crate) const BLANK: Self = Self { base: 0.0, pattern: None, category: None };

    /// A demand without a category.
    pub fn new(base: f64, pattern: Option<usize>) -> Self {
        Self { base, pattern, category: None }
    }

    /// Whether this says nothing at all.
    pub(crate) fn is_blank(&self) -> bool {
        self.base == 0.0 && self.pattern.is_none() && self.category.is_none()
    }
}

impl Node {
    pub(crate) fn new(id: impl Into<Id>, elevation: f64, kind: NodeKind) -> Self {
        Self {
            id: id.into(),
            elevation,
            kind,
            position: None,
            notes: None,
            initial_quality: 0.0,
            source: None,
        }
    }

    /// A junction with one demand, which may be 0.
    pub fn junction(id: &str, elevation: f64, demand: Demand) -> Self {
        let demands = Vec::from_iter((!demand.is_blank()).then_some(demand));
        Self::new(id, elevation, NodeKind::Junction(Junction { demands, ..Junction::default() }))
    }

    /// A reservoir without a pattern.
    pub fn reservoir(id: &str, head: f64) -> Self {
        Self::new(id, head, NodeKind::Reservoir { pattern: None })
    }

    /// A tank whose floor is at `elevation`.
    pub fn tank(id: &str, elevation: f64, tank: Tank) -> Self {
        Self::new(id, elevation, NodeKind::Tank(Box::new(tank)))
    }

    /// The same node, drawn here.
    pub fn at(self, x: f64, y: f64) -> Self {
        Self { position: Some(Point { x, y }), ..self }
    }

    /// Its demands. A tank or reservoir has none.
    pub fn demands(&self) -> &[Demand] {
        if let NodeKind::Junction(junction) = &self.kind { &junction.demands } else { &[] }
    }

    /// Whether it is a junction with a base demand above 0, whatever its pattern says at the moment.
    pub(crate) fn is_customer(&self) -> bool {
        self.demands().iter().any(|demand| demand.base > 0.0)
    }

    /// Whether it is neither a tank nor a reservoir.
    pub fn is_junction(&self) -> bool {
        matches!(self.kind, NodeKind::Junction(_))
    }

    /// The word for this kind of node, as a person would write it mid-sentence.
    pub fn kind_name(&self) -> &'static str {
        ElementKind::from(self).name()
    }
}
