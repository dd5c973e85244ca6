//! The kinds of element, and the sets of ids that they fall into.

use super::{Link, LinkKind, Network, Node, NodeKind};

/// The nodes or the links. Each has its own ids, and its own positions.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Part {
    /// Junctions, reservoirs and tanks.
    Nodes,
    /// Pipes, pumps and valves.
    Links,
}

/// What a node or link is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ElementKind {
    /// A node whose head is solved for.
    Junction,
    /// A known head.
    Reservoir,
    /// A store.
    Tank,
    /// A pipe, with or without a check valve.
    Pipe,
    /// A pump.
    Pump,
    /// A control valve.
    Valve,
}

/// The four sets of ids.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Namespace {
    Node,
    Link,
    Pattern,
    Curve,
}

impl Part {
    /// `node` or `link`.
    pub fn name(self) -> &'static str {
        Namespace::from(self).name()
    }

    /// The kinds of its elements.
    pub fn kinds(self) -> &'static [ElementKind] {
        use ElementKind::{Junction, Pipe, Pump, Reservoir, Tank, Valve};
        match self {
            Self::Nodes => &[Junction, Reservoir, Tank],
            Self::Links => &[Pipe, Pump, Valve],
        }
    }
}

impl ElementKind {
    /// Its name in GeoJSON: `junction`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Junction => "junction",
            Self::Reservoir => "reservoir",
            Self::Tank => "tank",
            Self::Pipe => "pipe",
            Self::Pump => "pump",
            Self::Valve => "valve",
        }
    }

    /// Whether it is a node or a link.
    pub fn part(self) -> Part {
        if Part::Nodes.kinds().contains(&self) { Part::Nodes } else { Part::Links }
    }
}

impl From<&Node> for ElementKind {
    fn from(node: &Node) -> Self {
        match node.kind {
            NodeKind::Junction(_) => Self::Junction,
            NodeKind::Reservoir { .. } => Self::Reservoir,
            NodeKind::Tank(_) => Self::Tank,
        }
    }
}

impl From<&Link> for ElementKind {
    fn from(link: &Link) -> Self {
        match link.kind {
            LinkKind::Pipe(_) => Self::Pipe,
            LinkKind::Pump(_) => Self::Pump,
            LinkKind::Valve(_) => Self::Valve,
        }
    }
}

impl From<Part> for Namespace {
    fn from(part: Part) -> Self {
        match part {
            Part::Nodes => Self::Node,
            Part::Links => Self::Link,
        }
    }
}

impl Namespace {
    pub fn name(self) -> &'static str {
        match self {
            Self::Node => "node",
            Self::Link => "link",
            Self::Pattern => "pattern",
            Self::Curve => "curve",
        }
    }
}

impl Network {
    pub(crate) fn count(&self, namespace: Namespace) -> usize {
        match namespace {
            Namespace::Node => self.nodes.len(),
            Namespace::Link => self.links.len(),
            Namespace::Pattern => self.patterns.len(),
            Namespace::Curve => self.curves.len(),
        }
    }

    pub(crate) fn id_at(&self, namespace: Namespace, position: usize) -> &str {
        match namespace {
            Namespace::Node => &self.nodes[position].id,
            Namespace::Link => &self.links[position].id,
            Namespace::Pattern => &self.patterns[position].id,
            Namespace::Curve => &self.curves[position].id,
        }
    }

    pub(crate) fn ids(&self, namespace: Namespace) -> impl ExactSizeIterator<Item = &str> + Clone {
        (0..self.count(namespace)).map(move |position| self.id_at(namespace, position))
    }

    /// Patterns and curves have no index, so finding one takes a search.
    pub(crate) fn find(&self, namespace: Namespace, id: &str) -> Option<usize> {
        match namespace {
            Namespace::Node => self.find_node(id),
            Namespace::Link => self.find_link(id),
            Namespace::Pattern | Namespace::Curve => {
                let composed = crate::text::composed;
                let alike = || self.ids(namespace).position(|known| composed(known) == composed(id));
                self.ids(namespace).position(|known| known == id).or_else(alike)
            }
        }
    }

    /// `stem`, numbered if need be to make an id that is not yet in use.
    pub(crate) fn unused_id(&self, namespace: Namespace, stem: &str) -> String {
        let numbered = (self.count(namespace)..).map(|number| format!("{stem}_{number}"));
        let mut ids = [stem.to_owned()].into_iter().chain(numbered);
        ids.find(|id| self.find(namespace, id).is_none()).unwrap_or_default()
    }

    pub(crate) fn kind_at(&self, part: Part, position: usize) -> ElementKind {
        match part {
            Part::Nodes => (&self.nodes[position]).into(),
            Part::Links => (&self.links[position]).into(),
        }
    }
}
