//! The model of a pipe network: its elements, and how to build and edit it.
//!
//! Elements refer to each other by their positions in the network's lists. Every number is held in the
//! [`Units`] that the model was stated in, so that it is written back digit for digit.

mod builder;
mod constants;
mod control;
mod conversion;
mod edit;
mod element;
mod graph;
pub(crate) mod growth;
mod index;
mod link;
mod node;
mod options;
mod order;
pub(crate) mod property;
mod quality;
mod references;
mod series;
mod soundness;
mod units;
pub(crate) mod validity;

pub use builder::{Builder, ModelError};
pub(crate) use constants::*;
pub use control::*;
pub use edit::{Edit, EditError};
pub(crate) use edit::{Effect, Order, Scope, edit};
pub(crate) use element::Namespace;
pub use element::{ElementKind, Part};
pub(crate) use graph::Adjacency;
pub(crate) use index::IdIndex;
pub use link::*;
pub use node::*;
pub use options::*;
pub(crate) use order::FileOrder;
pub use property::{Property, Value};
pub use quality::*;
pub(crate) use references::Successor;
pub use series::*;
pub use units::{FlowUnit, PressureUnit, Units};

/// A node's, link's, pattern's or curve's name. Case matters.
pub type Id = smol_str::SmolStr;

/// Whole seconds since the start of a run.
pub type Seconds = u64;

/// A valid pipe network, with its patterns, curves, controls and options.
///
/// The default is the one exception. It has no elements yet, and is there for [edits](Self::apply) to add them.
#[derive(Debug, Clone, Default)]
pub struct Network {
    pub(crate) title: Vec<String>,
    /// Elements refer to each other by position in these lists, which may mix kinds in any order.
    pub(crate) nodes: Vec<Node>,
    pub(crate) links: Vec<Link>,
    pub(crate) patterns: Vec<Pattern>,
    pub(crate) curves: Vec<Curve>,
    pub(crate) controls: Vec<Control>,
    pub(crate) rules: Vec<Rule>,
    pub(crate) options: Options,
    pub(crate) times: Times,
    pub(crate) energy: Energy,
    pub(crate) quality: Quality,
    /// Whether the reader had to skip something about water quality.
    pub(crate) has_bad_quality: bool,
    /// The first fault in such a thing that it could not keep as text.
    pub(crate) dropped_quality: Option<String>,
    /// The name of the coordinate reference system, as GeoJSON's `crs` member gives it.
    pub(crate) crs: Option<String>,
    pub(crate) kept: Vec<KeptSection>,
    /// The order of an `.inp` file's link sections, where it is not the usual one. EPANET numbers
    /// links by it, which changes its rounding.
    pub(crate) link_order: Option<[LinkSection; 3]>,
    pub(crate) file_order: FileOrder,
    /// What the reader wants the user to know, such as an encoding that it had to assume.
    pub(crate) notices: Vec<String>,
    pub(crate) node_index: IdIndex,
    pub(crate) link_index: IdIndex,
}

/// Networks are equal if they state the same, whatever their reader remarked.
impl PartialEq for Network {
    fn eq(&self, other: &Self) -> bool {
        (&self.nodes, &self.links, &self.patterns, &self.curves, &self.controls, &self.rules)
            == (&other.nodes, &other.links, &other.patterns, &other.curves, &other.controls, &other.rules)
            && (&self.options, &self.times, &self.energy, &self.quality)
                == (&other.options, &other.times, &other.energy, &other.quality)
            && (&self.title, &self.crs, &self.kept, self.link_order)
                == (&other.title, &other.crs, &other.kept, other.link_order)
    }
}

/// Lines of an `.inp` section that have no hydraulic effect, kept to be written back.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct KeptSection {
    /// In capitals, without brackets.
    pub name: String,
    pub text: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum LinkSection {
    Pipes,
    Pumps,
    Valves,
}

impl LinkSection {
    pub const USUAL_ORDER: [Self; 3] = [Self::Pipes, Self::Pumps, Self::Valves];
}

/// A position on the map.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Point {
    /// Eastwards.
    pub x: f64,
    /// Northwards.
    pub y: f64,
}

/// What people wrote about an element. Boxed where it is used, as most elements have none.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Notes {
    /// Free text.
    pub comment: Option<String>,
    /// The name of a group that the element is in.
    pub tag: Option<String>,
}

impl Network {
    /// The ids of all junctions, tanks and reservoirs.
    pub fn node_ids(&self) -> impl ExactSizeIterator<Item = &str> {
        self.nodes.iter().map(|node| node.id.as_str())
    }

    /// The ids of all pipes, pumps and valves.
    pub fn link_ids(&self) -> impl ExactSizeIterator<Item = &str> {
        self.links.iter().map(|link| link.id.as_str())
    }

    /// Remarks from reading the model that a user should see.
    pub fn notices(&self) -> &[String] {
        &self.notices
    }

    /// The lines of the title.
    pub fn title(&self) -> &[String] {
        &self.title
    }

    /// The name of the coordinate reference system, if it is known.
    pub fn crs(&self) -> Option<&str> {
        self.crs.as_deref()
    }

    /// The junctions, tanks and reservoirs, in the order of all results.
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// The pipes, pumps and valves, in the order of all results.
    pub fn links(&self) -> &[Link] {
        &self.links
    }

    /// The time patterns.
    pub fn patterns(&self) -> &[Pattern] {
        &self.patterns
    }

    /// The curves.
    pub fn curves(&self) -> &[Curve] {
        &self.curves
    }

    /// The simple controls, in the order in which they act.
    pub fn controls(&self) -> &[Control] {
        &self.controls
    }

    /// The rules.
    pub fn rules(&self) -> &[Rule] {
        &self.rules
    }

    /// The units and laws.
    pub fn options(&self) -> &Options {
        &self.options
    }

    /// The duration and time steps.
    pub fn times(&self) -> &Times {
        &self.times
    }

    /// The price of energy.
    pub fn energy(&self) -> &Energy {
        &self.energy
    }

    /// The position of the node with this id.
    pub fn find_node(&self, id: &str) -> Option<usize> {
        self.node_index.find(id, |i| &self.nodes[i].id)
    }

    /// The position of the link with this id.
    pub fn find_link(&self, id: &str) -> Option<usize> {
        self.link_index.find(id, |i| &self.links[i].id)
    }

    /// The units of the model and of its results.
    pub fn units(&self) -> Units {
        Units {
            flow: self.options.flow_unit,
            pressure: self.options.pressure_unit,
            specific_gravity: self.options.specific_gravity,
        }
    }

    /// In ft²/s.
    pub(crate) fn viscosity(&self) -> f64 {
        match self.options.viscosity {
            relative if relative > 1e-3 => relative * WATER_VISCOSITY,
            absolute => absolute / self.units().length_per_foot().powi(2),
        }
    }

    pub(crate) fn adjacency(&self) -> Adjacency {
        Adjacency::new(self.links.iter().map(|link| [link.from as u32, link.to as u32]), self.nodes.len())
    }

    /// Every link and action that a control or rule names.
    pub(crate) fn actions(&self) -> impl Iterator<Item = (usize, Action)> {
        let by_rules = self.rules.iter().flat_map(Rule::actions);
        self.controls.iter().map(|control| (control.link, control.action)).chain(by_rules)
    }

    /// A junction with a demand that names no pattern.
    pub(crate) fn user_of_default_pattern(&self) -> Option<&Node> {
        self.nodes
            .iter()
            .find(|node| node.demands().iter().any(|demand| demand.base != 0.0 && demand.pattern.is_none()))
    }

    /// The pattern of demands that name none.
    pub(crate) fn default_pattern(&self) -> Option<usize> {
        let id = self.options.default_pattern.as_deref().unwrap_or("1");
        self.patterns.iter().position(|pattern| pattern.id == id)
    }
}
