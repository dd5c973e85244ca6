//! The one way in which a network changes. Every edit is held to the readers' tests.

mod assign;
mod editor;
mod effect;
mod structure;

use std::sync::Arc;

pub(crate) use editor::{Scope, edit};
pub(crate) use effect::{Effect, Order};

use super::{
    Control, Curve, ElementKind, Energy, Link, LinkStatus, Namespace, Network, Node, Options, Part, Pattern,
    Quality, Rule, Times, Value,
};
use crate::text::excerpt;

/// One change to a network. An id of `None` stands for all junctions, or all pipes.
///
/// In an [`Engine`](crate::Engine), `Status`, `OutOfService`, `Setting` and `Level` change only the present
/// state, which [`rewind`](crate::Engine::rewind) forgets. The others change the model.
///
/// ```
/// use hullflow::network::{Edit, Link, Pipe};
///
/// let mut town = hullflow::Network::read("networks/town.inp")?;
/// let [mill, manor] = ["Mill", "Manor"].map(|id| town.find_node(id).unwrap());
/// town.apply(&[
///     Edit::set_link("P1", "diameter", 300.0),
///     Edit::set_node("Dairy", "pattern", "Shops"),
///     Edit::AddLink(Link::new("relief", mill, manor, Pipe::new(450.0, 150.0, 140.0)).into()),
///     Edit::RemoveLinks(vec!["P7".into()]),
/// ])?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Edit {
    /// Multiplies a junction's demands.
    DemandFactor(Option<String>, f64),
    /// Opens or closes a link, or has a valve follow its setting. Controls and rules may change it.
    /// A pump that is opened runs at the speed that the model or an edit last gave it.
    Status(String, LinkStatus),
    /// Closes a link, whatever controls and rules say, until another edit sets its status or setting.
    OutOfService(String),
    /// Sets a valve's setting, or a pump's speed, and frees it if it is fixed open or closed.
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
    /// Sets a [`Property`](super::Property): the element's id, the property's name, and its value.
    Set(Part, String, String, Value),
    /// Sets a numeric property of the elements at some positions. It is `Set` for a tight loop.
    SetNumbers(Part, String, Vec<(usize, f64)>),
    /// Adds a node, after the others.
    AddNode(Box<Node>),
    /// Adds a link, after the others.
    AddLink(Box<Link>),
    /// Removes nodes that nothing names any more. Those after them move up.
    RemoveNodes(Vec<String>),
    /// Removes links that no control or rule names. Those after them move up.
    RemoveLinks(Vec<String>),
    /// Takes the place of the pattern with the same id, or is added.
    Pattern(Pattern),
    /// Takes the place of the curve with the same id, or is added.
    Curve(Curve),
    /// Removes patterns that nothing names.
    RemovePatterns(Vec<String>),
    /// Removes curves that nothing names.
    RemoveCurves(Vec<String>),
    /// Takes the place of all simple controls.
    Controls(Vec<Control>),
    /// Takes the place of all rules.
    Rules(Vec<Rule>),
    /// Sets the units and laws. Changing a unit converts nothing: [`Network::to_units`] does.
    Options(Box<Options>),
    /// Sets the duration and time steps.
    Times(Times),
    /// Sets the price of energy.
    Energy(Energy),
    /// Sets the analysis of water quality, and the common reactions.
    Quality(Box<Quality>),
    /// Takes the place of the whole model. Links and tanks are then as it states them.
    Model(Box<Network>),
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
    /// It names a property that the element's kind does not have.
    #[error("{} {}: {}", kind.name(), excerpt(id), kind.excuse(name))]
    #[non_exhaustive]
    NoProperty {
        /// What the element is.
        kind: ElementKind,
        /// Its id.
        id: String,
        /// The name that was given.
        name: String,
    },
    /// It removes something that the model still names.
    #[error("{kind} {} cannot be removed while {user} names it", excerpt(id))]
    #[non_exhaustive]
    InUse {
        /// `node`, `link`, `pattern` or `curve`.
        kind: &'static str,
        /// Its id.
        id: String,
        /// What names it, such as `pipe P3`.
        user: String,
    },
}

impl Edit {
    /// Sets a property of one node.
    pub fn set_node(id: &str, name: &str, value: impl Into<Value>) -> Self {
        Self::Set(Part::Nodes, id.into(), name.into(), value.into())
    }

    /// Sets a property of one link.
    pub fn set_link(id: &str, name: &str, value: impl Into<Value>) -> Self {
        Self::Set(Part::Links, id.into(), name.into(), value.into())
    }

    /// The change of a link's present state that `open`, `closed`, `active` or `out of service` stands for.
    pub(crate) fn status(id: &str, word: &str) -> Result<Self, EditError> {
        let plain = word.trim().to_lowercase().replace([' ', '_', '-'], "");
        match LinkStatus::ALL.into_iter().find(|status| status.name() == plain) {
            Some(status) => Ok(Self::Status(id.into(), status)),
            None if plain == "outofservice" => Ok(Self::OutOfService(id.into())),
            None => Err(EditError::Invalid(format!(
                "the status \"{}\" is not open, closed or active, or out of service",
                excerpt(word)
            ))),
        }
    }
}

impl Network {
    /// Makes these changes in order, each to the network as those before it left it. If any is refused, none is
    /// made. A status, setting or level is the one that the model starts with.
    pub fn apply(&mut self, edits: &[Edit]) -> Result<(), EditError> {
        let mut shared = Arc::new(std::mem::take(self));
        let result = edit(&mut shared, edits, Scope::Model, &mut Vec::new());
        *self = Arc::unwrap_or_clone(shared);
        result
    }

    pub(crate) fn expect(&self, namespace: Namespace, id: &str) -> Result<usize, EditError> {
        self.find(namespace, id).ok_or_else(|| EditError::Unknown { kind: namespace.name(), id: id.into() })
    }

    pub(crate) fn expect_position(&self, part: Part, position: usize) -> Result<usize, EditError> {
        let missing = || EditError::Invalid(format!("there is no {} at position {position}", part.name()));
        Some(position).filter(|&position| position < self.count(part.into())).ok_or_else(missing)
    }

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
}
