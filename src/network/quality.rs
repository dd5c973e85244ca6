//! What a model says about water quality. None of it affects the hydraulics.

use super::validity::Judge;
use super::{EditError, Link, LinkKind, Namespace, Network, Node, NodeKind};
use crate::text::excerpt;

/// What is followed through the network.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Analysis {
    /// The hours since the water entered.
    Age,
    /// The percentage that has passed the node at this position.
    Trace(usize),
    /// The concentration of the model's chemical.
    Chemical,
    /// The percentage from every reservoir and inflow. A run can be asked for it, but a model cannot ask.
    Shares,
}

/// The analysis that a model asks for, and the reactions where a pipe or tank does not state its own.
///
/// Coefficients are per day, and negative for decay.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Quality {
    /// `None` for hydraulics alone.
    pub analysis: Option<Analysis>,
    /// The chemical's name.
    pub chemical: String,
    /// Only a label, of a mass per litre.
    pub unit: String,
    /// Above 0.0001, relative to chlorine's. Otherwise in ft²/s or m²/s. 0 lifts the limit on mass transfer.
    pub diffusivity: f64,
    /// Of reactions in the water of pipes. Below 0 for Michaelis-Menten kinetics.
    pub bulk_order: f64,
    /// Of reactions in tanks.
    pub tank_order: f64,
    /// Of reactions at pipe walls.
    pub wall_order: WallOrder,
    /// The coefficient in the water of pipes and tanks.
    pub bulk_reaction: f64,
    /// The coefficient at pipe walls.
    pub wall_reaction: f64,
    /// The concentration at which bulk reactions stop, or 0 for none.
    pub limiting_potential: f64,
    /// Unless 0, it gives each wall's coefficient from its roughness.
    pub roughness_correlation: f64,
}

impl Default for Quality {
    fn default() -> Self {
        Self {
            analysis: None,
            chemical: "Chemical".into(),
            unit: "mg/L".into(),
            diffusivity: 1.0,
            bulk_order: 1.0,
            tank_order: 1.0,
            wall_order: WallOrder::First,
            bulk_reaction: 0.0,
            wall_reaction: 0.0,
            limiting_potential: 0.0,
            roughness_correlation: 0.0,
        }
    }
}

/// The order of reactions at pipe walls.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum WallOrder {
    /// The coefficient is a mass per m² or ft².
    Zero,
    /// The coefficient is in m or ft.
    First,
}

/// Where a chemical enters.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Source {
    /// What its strength means.
    pub kind: SourceKind,
    /// A concentration, or a mass per minute. Below 0 it takes the chemical away, as far as there is any.
    pub strength: f64,
    /// Multiplies its strength.
    pub pattern: Option<usize>,
}

impl Source {
    /// A source without a pattern.
    pub fn new(kind: SourceKind, strength: f64) -> Self {
        Self { kind, strength, pattern: None }
    }
}

/// The kinds of [`Source`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum SourceKind {
    /// Sets the concentration of the water that enters the network at the node.
    Concentration,
    /// Adds a mass per minute.
    Mass,
    /// Raises the concentration to its strength.
    Setpoint,
    /// Adds its strength to the concentration.
    FlowPaced,
}

impl SourceKind {
    pub(crate) const ALL: [Self; 4] = [Self::Concentration, Self::Mass, Self::Setpoint, Self::FlowPaced];

    /// The name in files: `CONCEN`.
    pub fn keyword(self) -> &'static str {
        match self {
            Self::Concentration => "CONCEN",
            Self::Mass => "MASS",
            Self::Setpoint => "SETPOINT",
            Self::FlowPaced => "FLOWPACED",
        }
    }
}

/// How a tank holds its water.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub enum Mixing {
    /// Completely mixed.
    #[default]
    Mixed,
    /// Two mixed zones. All flow passes the inlet zone, which holds this fraction of the full volume.
    TwoZones(f64),
    /// The oldest water leaves first.
    Fifo,
    /// The newest water leaves first.
    Lifo,
}

impl Mixing {
    pub(crate) const ALL: [Self; 4] = [Self::Mixed, Self::TwoZones(1.0), Self::Fifo, Self::Lifo];

    /// The name in files: `2COMP`.
    pub fn keyword(self) -> &'static str {
        match self {
            Self::Mixed => "MIXED",
            Self::TwoZones(_) => "2COMP",
            Self::Fifo => "FIFO",
            Self::Lifo => "LIFO",
        }
    }

    pub(crate) fn fraction(self) -> Option<f64> {
        if let Self::TwoZones(fraction) = self { Some(fraction) } else { None }
    }

    /// With the fraction that a file states, where 0 means the whole tank.
    pub(crate) fn with_fraction(self, fraction: f64) -> Self {
        if self.fraction().is_some() && fraction != 0.0 { Self::TwoZones(fraction) } else { self }
    }
}

impl Network {
    /// What the model says about water quality, apart from that of single nodes and pipes.
    pub fn quality(&self) -> &Quality {
        &self.quality
    }

    /// The analysis that the model asks for, unless a line about quality could not be read.
    pub fn analysis(&self) -> Option<Analysis> {
        self.quality.analysis.filter(|_| !self.has_bad_quality)
    }

    /// The analysis that `age`, `trace:NODE`, `chemical`, `shares` or `none` stands for.
    pub fn analysis_named(&self, name: &str) -> Result<Option<Analysis>, EditError> {
        let (word, node) = name.split_once(':').map_or((name, None), |(word, node)| (word, Some(node)));
        Ok(Some(match (word.to_ascii_lowercase().as_str(), node) {
            ("none", None) => return Ok(None),
            ("age", None) => Analysis::Age,
            ("chemical", None) => Analysis::Chemical,
            ("shares", None) => Analysis::Shares,
            ("trace", Some(node)) => Analysis::Trace(self.expect_node(node, "node")?),
            _ => {
                let message =
                    format!("\"{}\" is none of age, trace:NODE, chemical, shares and none", excerpt(name));
                return Err(EditError::Invalid(message));
            }
        }))
    }

    /// Whether water enters here: at a reservoir, a tank without a size, or a junction with a negative demand.
    pub(crate) fn is_source(&self, node: &Node) -> bool {
        match &node.kind {
            NodeKind::Tank(tank) => tank.diameter == 0.0,
            NodeKind::Junction(junction) => junction.demands.iter().any(|demand| {
                let factors = demand.pattern.map_or(&[1.0][..], |pattern| &self.patterns[pattern].factors);
                factors.iter().any(|factor| factor * demand.base < 0.0)
            }),
            NodeKind::Reservoir { .. } => true,
        }
    }

    pub(crate) fn sources(&self) -> Vec<usize> {
        (0..self.nodes.len()).filter(|&node| self.is_source(&self.nodes[node])).collect()
    }

    /// Whether anything about quality differs from the defaults.
    pub(crate) fn states_quality(&self) -> bool {
        let of_node = |node: &Node| {
            let of_tank = matches!(&node.kind, NodeKind::Tank(tank) if tank.mixing != Mixing::Mixed || tank.bulk_reaction.is_some());
            of_tank || node.initial_quality != 0.0 || node.source.is_some()
        };
        let of_link = |link: &Link| matches!(&link.kind, LinkKind::Pipe(pipe) if pipe.bulk_reaction.or(pipe.wall_reaction).is_some());
        self.quality != Quality::default() || self.nodes.iter().any(of_node) || self.links.iter().any(of_link)
    }
}

impl Analysis {
    /// Its name, as [`Network::analysis_named`] takes it.
    pub fn name(self, network: &Network) -> String {
        match self {
            Self::Age => "age".into(),
            Self::Trace(node) => format!("trace:{}", network.nodes.get(node).map_or("", |node| &node.id)),
            Self::Chemical => "chemical".into(),
            Self::Shares => "shares".into(),
        }
    }

    /// What its values are, for people: `Water age`.
    pub(crate) fn title(self, network: &Network) -> String {
        match self {
            Self::Age => "Water age".into(),
            Self::Trace(_) => self.name(network).replacen("trace:", "Water from ", 1),
            Self::Chemical => network.quality.chemical.clone(),
            Self::Shares => "Initial water".into(),
        }
    }

    /// The unit of its values.
    pub fn unit(self, network: &Network) -> &str {
        match self {
            Self::Age => "h",
            Self::Trace(_) | Self::Shares => "%",
            Self::Chemical => &network.quality.unit,
        }
    }

    /// The size of its [unit](Self::unit) in SI, and the symbol there. A share stays a percentage, and a chemical
    /// that is in neither mg/L nor µg/L stays in its own unit.
    pub fn in_si(self, network: &Network) -> (f64, &str) {
        let unit = self.unit(network);
        match (self, unit.to_lowercase().as_str()) {
            (Self::Age, _) => (super::HOUR as f64, "s"),
            (Self::Chemical, "mg/l") => (1e-3, "kg/m³"),
            (Self::Chemical, "ug/l" | "µg/l") => (1e-6, "kg/m³"),
            _ => (1.0, unit),
        }
    }
}

impl Judge<'_> {
    pub fn mixing(&mut self, mixing: Mixing) {
        if let Some(fraction) = mixing.fraction().filter(|&fraction| !(fraction > 0.0 && fraction <= 1.0)) {
            self.error(format!("the mixing fraction must be above 0 and at most 1, not {fraction}"));
        }
    }

    pub fn quality(&mut self, quality: &Quality) {
        self.finite("diffusivity", quality.diffusivity);
        self.not_negative("diffusivity", quality.diffusivity);
        self.all_finite([
            ("limiting potential", quality.limiting_potential),
            ("bulk order", quality.bulk_order),
            ("tank order", quality.tank_order),
            ("bulk coefficient", quality.bulk_reaction),
            ("wall coefficient", quality.wall_reaction),
            ("roughness correlation", quality.roughness_correlation),
        ]);
        match quality.analysis {
            Some(Analysis::Trace(node)) => self.names(Namespace::Node, node),
            Some(Analysis::Shares) => self.error("a model cannot ask for shares, but a run can"),
            _ => {}
        }
        for label in [&quality.chemical, &quality.unit] {
            if label.is_empty() || label.contains(char::is_control) {
                self.error("a chemical's name and unit must each be one line of text");
            }
        }
    }
}
