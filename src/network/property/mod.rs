//! The table of the properties of nodes and links.
//!
//! A row gives a property's name, unit and range, where an element keeps it, and what an engine has to work out
//! again when it changes. Validity, edits, GeoJSON and the conversion of units all go by these rows.

mod links;
mod nodes;
mod row;
mod value;

pub(crate) use links::ROUGHNESS;
pub(crate) use nodes::DEMAND;
pub(crate) use row::{Access, Place, Presence, Present, Quantity, Range, ReadBy, Referent, Row, Stale};
pub use value::Value;
pub(crate) use value::truth_of;

use super::{Demand, EditError, ElementKind, Link, Network, Node, Part};
use crate::text::excerpt;

/// The most demands that can be named by number.
const MAX_DEMANDS: usize = 1000;

/// A node or a link, as the table sees it.
pub(crate) trait Element: Clone + 'static {
    /// The rows that all kinds have.
    const COMMON_ROWS: &[Row<Self>];

    fn kind(&self) -> ElementKind;

    fn rows_of(kind: ElementKind) -> &'static [Row<Self>];

    /// All but those of a junction's demands.
    fn rows(&self) -> impl Iterator<Item = &'static Row<Self>> + use<Self> {
        Self::rows_of(self.kind()).iter().chain(Self::COMMON_ROWS)
    }

    fn row(&self, name: &str) -> Option<&'static Row<Self>> {
        let name = own_name(self.kind(), name);
        self.rows().find(|row| row.name == name)
    }
}

impl Element for Node {
    const COMMON_ROWS: &[Row<Self>] = nodes::ANY_NODE;

    fn kind(&self) -> ElementKind {
        self.into()
    }

    fn rows_of(kind: ElementKind) -> &'static [Row<Self>] {
        match kind {
            ElementKind::Junction => nodes::JUNCTION,
            ElementKind::Reservoir => nodes::RESERVOIR,
            _ => nodes::TANK,
        }
    }
}

impl Element for Link {
    const COMMON_ROWS: &[Row<Self>] = links::ANY_LINK;

    fn kind(&self) -> ElementKind {
        self.into()
    }

    fn rows_of(kind: ElementKind) -> &'static [Row<Self>] {
        match kind {
            ElementKind::Pipe => links::PIPE,
            ElementKind::Pump => links::PUMP,
            _ => links::VALVE,
        }
    }
}

/// Controls and scenarios call a pump's speed its setting.
fn own_name(kind: ElementKind, name: &str) -> &str {
    if (kind, name) == (ElementKind::Pump, "setting") { "speed" } else { name }
}

/// The row, and the position among a junction's demands, that a name such as `demand` or `pattern_2` stands for.
pub(crate) fn demand_row(name: &str) -> Option<(&'static Row<Demand>, usize)> {
    let (stem, position) = match name.split_once('_') {
        Some((stem, number)) => {
            (stem, number.parse().ok().filter(|number| (2..=MAX_DEMANDS).contains(number))? - 1)
        }
        None => (name, 0),
    };
    Some((DEMAND.iter().find(|row| row.name == stem)?, position))
}

/// One of the things that a node or link states, such as a pipe's `diameter`.
///
/// ```
/// use hullflow::network::{ElementKind, Part, Value};
///
/// assert!(ElementKind::Pipe.properties().iter().any(|property| property.name() == "roughness"));
/// let town = hullflow::Network::read("networks/town.inp")?;
/// assert_eq!(town.value(Part::Links, "P1", "diameter")?, Value::Number(250.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Property {
    name: &'static str,
    /// If it is a number.
    pub(crate) number: Option<(Quantity, Range)>,
    pub(crate) presence: Presence,
    pub(crate) reading: ReadBy,
    pub(crate) stands_alone: bool,
}

impl Property {
    fn of<E>(row: &Row<E>) -> Self {
        let number =
            if let Access::Number(quantity, range, _) = row.access { Some((quantity, range)) } else { None };
        let Row { name, presence, reading, stands_alone, .. } = *row;
        Self { name, number, presence, reading, stands_alone }
    }

    /// Its name in GeoJSON, in edits and in tables.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// Whether it is a number, and not a flag, a word, an id or text.
    pub fn is_number(&self) -> bool {
        self.number.is_some()
    }
}

impl ElementKind {
    /// All that an element of this kind can state. A junction's later demands are `demand_2`, `pattern_2`,
    /// `category_2` and so on.
    pub fn properties(self) -> Vec<Property> {
        fn of<E: Element>(kind: ElementKind) -> Vec<Property> {
            E::rows_of(kind).iter().chain(E::COMMON_ROWS).map(Property::of).collect()
        }
        let mut all = if self.part() == Part::Nodes { of::<Node>(self) } else { of::<Link>(self) };
        if self == Self::Junction {
            all.splice(1..1, DEMAND.iter().map(Property::of));
        }
        all
    }

    /// The property with this name. The error is about the element `id`.
    pub fn property(self, id: &str, name: &str) -> Result<Property, EditError> {
        let of_a_demand =
            demand_row(name).filter(|_| self == Self::Junction).map(|(row, _)| Property::of(row));
        let own = || self.properties().into_iter().find(|property| property.name == own_name(self, name));
        of_a_demand.or_else(own).ok_or_else(|| self.lacks(id, name))
    }

    pub(crate) fn lacks(self, id: &str, name: &str) -> EditError {
        EditError::NoProperty { kind: self, id: id.into(), name: name.into() }
    }

    /// Why an element of this kind has no property `name`.
    pub(super) fn excuse(self, name: &str) -> String {
        let is_known = |kind: &Self| kind.property("", name).is_ok();
        let name = if self.part().kinds().iter().any(is_known) {
            name.into()
        } else {
            format!("\"{}\"", excerpt(name))
        };
        let own: Vec<_> = self.properties().iter().map(Property::name).collect();
        format!("it has no {name}, only {}", own.join(", "))
    }
}

impl Network {
    /// What a node or link states for a [`Property`].
    pub fn value(&self, part: Part, id: &str, name: &str) -> Result<Value, EditError> {
        let position = self.expect(part.into(), id)?;
        let value = match part {
            Part::Links => self.links[position].row(name).map(|row| row.value(&self.links[position], self)),
            Part::Nodes => {
                let node = &self.nodes[position];
                match demand_row(name).filter(|_| node.is_junction()) {
                    Some((row, at)) => {
                        Some(row.value(node.demands().get(at).unwrap_or(&Demand::BLANK), self))
                    }
                    None => node.row(name).map(|row| row.value(node, self)),
                }
            }
        };
        value.ok_or_else(|| self.kind_at(part, position).lacks(id, name))
    }
}
