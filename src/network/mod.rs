//! The immutable model of a pipe network.
//!
//! Every number is held in the units that the model was stated in, so that it is written back digit
//! for digit. The solver converts to its own units once, through [`Units`].

mod control;
mod index;
mod link;
mod node;
mod options;
mod series;
mod units;

pub use control::LinkStatus;
pub(crate) use control::*;
pub(crate) use index::IdIndex;
pub(crate) use link::*;
pub(crate) use node::*;
pub use options::Formula;
pub(crate) use options::*;
pub(crate) use series::*;
pub use units::FlowUnit;
pub(crate) use units::{METRES_PER_FOOT, PressureUnit, Units};

/// A node's, link's, pattern's or curve's name. Case matters.
pub(crate) type Id = smol_str::SmolStr;

/// Whole seconds since the start of a run.
pub(crate) type Seconds = u64;

/// A valid pipe network, with its patterns, curves, controls and options.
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
    /// The name of the coordinate reference system, as GeoJSON's `crs` member gives it.
    pub(crate) crs: Option<String>,
    pub(crate) kept: Vec<KeptSection>,
    /// The order of an `.inp` file's link sections, where it is not the usual one. EPANET numbers
    /// links by it, which changes its rounding.
    pub(crate) link_order: Option<[LinkSection; 3]>,
    /// What the reader wants the user to know, such as an encoding that it had to assume.
    pub(crate) notices: Vec<String>,
    pub(crate) node_index: IdIndex,
    pub(crate) link_index: IdIndex,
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
pub(crate) struct Point {
    pub x: f64,
    pub y: f64,
}

/// What people wrote about an element. Boxed where it is used, as most elements have none.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Notes {
    pub comment: Option<String>,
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

    pub(crate) fn find_node(&self, id: &str) -> Option<usize> {
        self.node_index.find(id, |i| &self.nodes[i].id)
    }

    pub(crate) fn find_link(&self, id: &str) -> Option<usize> {
        self.link_index.find(id, |i| &self.links[i].id)
    }

    pub(crate) fn units(&self) -> Units {
        Units {
            flow: self.options.flow_unit,
            pressure: self.options.pressure_unit,
            specific_gravity: self.options.specific_gravity,
        }
    }

    /// The pattern of demands that name none.
    pub(crate) fn default_pattern(&self) -> Option<usize> {
        let id = self.options.default_pattern.as_deref().unwrap_or("1");
        self.patterns.iter().position(|pattern| pattern.id == id)
    }
}
