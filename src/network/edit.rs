//! Changes to a network that is being solved, and their check against it.

use super::validity::Judge;
use super::{Friction, Link, LinkKind, LinkStatus, Network, Node, NodeKind, ValveKind};
use crate::text::excerpt;

/// One change to a network. An id of `None` stands for all junctions, or all pipes.
///
/// `Status`, `OutOfService`, `Setting` and `Level` change the present state, and the others change the model.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Edit {
    /// Multiplies a junction's demands.
    DemandFactor(Option<String>, f64),
    /// Opens or closes a link, or has a valve follow its setting. Controls and rules may change it.
    Status(String, LinkStatus),
    /// Closes a link, whatever controls and rules say, until another edit sets its status or setting.
    OutOfService(String),
    /// Sets a valve's setting, or a pump's speed.
    Setting(String, f64),
    /// Sets a pipe's roughness coefficient.
    Roughness(Option<String>, f64),
    /// Multiplies a pipe's roughness coefficient.
    RoughnessFactor(Option<String>, f64),
    /// Sets a reservoir's head, before its pattern.
    Head(String, f64),
    /// Sets a tank's level.
    Level(String, f64),
    /// Takes the place of the node with the same id, which must be of the same kind.
    Node(Box<Node>),
    /// Takes the place of the link with the same id.
    Link(Box<Link>),
}

/// Why an [`Edit`] was refused.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum EditError {
    /// It names something that the network does not have.
    #[error("the network has no {kind} \"{id}\"")]
    #[non_exhaustive]
    Unknown {
        /// What was expected, such as `junction`.
        kind: &'static str,
        /// The id that was given.
        id: String,
    },
    /// A value is out of range, or does not apply to its element.
    #[error("{0}")]
    Invalid(String),
}

/// The elements that an edit applies to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Target {
    One(usize),
    All,
}

impl Target {
    pub fn among(self, count: usize) -> std::ops::Range<usize> {
        match self {
            Self::One(position) => position..position + 1,
            Self::All => 0..count,
        }
    }
}

fn require(holds: bool, message: impl FnOnce() -> String) -> Result<(), EditError> {
    if holds { Ok(()) } else { Err(EditError::Invalid(message())) }
}

fn has_roughness(link: &Link) -> bool {
    matches!(&link.kind, LinkKind::Pipe(pipe) if matches!(pipe.friction, Friction::Roughness(_)))
}

impl Network {
    /// The position of a node whose kind has this name, or of any `node`.
    pub(crate) fn expect_node(&self, id: &str, kind: &'static str) -> Result<usize, EditError> {
        let found = self.find_node(id).filter(|&node| kind == "node" || self.nodes[node].kind_name() == kind);
        found.ok_or_else(|| EditError::Unknown { kind, id: id.into() })
    }

    /// The position of a link that `fits`, which `kind` puts in words.
    pub(crate) fn expect_link(
        &self,
        id: &str,
        kind: &'static str,
        fits: fn(&Link) -> bool,
    ) -> Result<usize, EditError> {
        let found = self.find_link(id).filter(|&link| fits(&self.links[link]));
        found.ok_or_else(|| EditError::Unknown { kind, id: id.into() })
    }

    fn admit(&self, kind: &str, id: &str, test: impl FnOnce(&mut Judge)) -> Result<(), EditError> {
        let mut judge = Judge::new(self);
        test(&mut judge);
        require(judge.faults.is_empty(), || format!("{kind} {}: {}", excerpt(id), judge.faults[0].message))
    }
}

impl Edit {
    /// Finds the edit's elements, and tests that the network stays valid.
    pub(crate) fn resolve(&self, network: &Network) -> Result<Target, EditError> {
        let position = match self {
            Self::DemandFactor(id, factor) => {
                require(factor.is_finite() && *factor >= 0.0, || {
                    format!("a demand factor cannot be {factor}")
                })?;
                let Some(id) = id else { return Ok(Target::All) };
                network.expect_node(id, "junction")?
            }
            Self::Status(id, LinkStatus::Active) => {
                network.expect_link(id, "control valve", |link| link.valve_kind().is_some())?
            }
            Self::Status(id, _) | Self::OutOfService(id) => network.expect_link(id, "link", |_| true)?,
            Self::Setting(id, value) => {
                require(value.is_finite() && *value >= 0.0, || format!("a setting cannot be {value}"))?;
                let has_setting = |link: &Link| {
                    link.valve_kind().map_or(link.is_pump(), |kind| !matches!(kind, ValveKind::Gpv { .. }))
                };
                network.expect_link(id, "pump or adjustable valve", has_setting)?
            }
            Self::Roughness(id, value) | Self::RoughnessFactor(id, value) => {
                require(value.is_finite() && *value > 0.0, || {
                    format!("a roughness or its factor must be above 0, not {value}")
                })?;
                let is_bare = |link: &&Link| matches!(link.kind, LinkKind::Pipe(_)) && !has_roughness(link);
                let first_bare = || network.links.iter().find(is_bare).map(|pipe| pipe.id.as_str());
                let Some(id) = id.as_deref().or_else(first_bare) else { return Ok(Target::All) };
                network.expect_link(id, "pipe with a roughness called", has_roughness)?
            }
            Self::Head(id, head) => {
                require(head.is_finite(), || format!("a head cannot be {head}"))?;
                network.expect_node(id, "reservoir")?
            }
            Self::Level(id, level) => {
                let node = network.expect_node(id, "tank")?;
                if let NodeKind::Tank(tank) = &network.nodes[node].kind {
                    let (low, high) = (tank.min_level, tank.max_level);
                    require((low..=high).contains(level), || {
                        format!("the level of tank {id} must be from {low} to {high}, not {level}")
                    })?;
                }
                node
            }
            Self::Node(node) => {
                network.admit(node.kind_name(), &node.id, |judge| judge.sound_node(node))?;
                network.expect_node(&node.id, node.kind_name())?
            }
            Self::Link(link) => {
                let position = network.expect_link(&link.id, "link", |_| true)?;
                network.admit(link.kind_name(), &link.id, |judge| {
                    judge.sound_link(link);
                    if link.kind_name() != network.links[position].kind_name() {
                        let own = network.actions().filter(|action| action.0 == position);
                        own.for_each(|(_, action)| judge.action(link, action));
                    }
                })?;
                position
            }
        };
        Ok(Target::One(position))
    }
}
