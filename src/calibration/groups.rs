//! The groups of elements that share a factor, and the model with factors applied.

use std::collections::BTreeMap;
use std::str::FromStr;

use crate::formats::table::{Column, Table};
use crate::formats::words::choice;
use crate::network::{Formula, Friction, Leakage, LinkKind, Network, NodeKind, Notes};
use crate::text::excerpt;
use crate::{Encoding, InvalidValue, ReadError, TableSource};

/// What a factor multiplies.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Adjust {
    /// Pipes' coefficients.
    Roughness,
    /// The base demands of junctions that draw water.
    Demand,
    /// Pipes' leaks, and junctions' emitters.
    Leakage,
}

#[derive(Debug, Clone)]
pub struct Group {
    pub adjust: Adjust,
    pub name: String,
    pub nodes: Vec<usize>,
    pub links: Vec<usize>,
    /// On the factor.
    pub bounds: [f64; 2],
}

/// The group of each node and link that has one.
pub struct Labels {
    nodes: Vec<Option<String>>,
    links: Vec<Option<String>>,
    /// Whether they are the user's choice for this fit, and not the model's tags.
    are_chosen: bool,
}

/// From its [name](Adjust::name).
impl FromStr for Adjust {
    type Err = InvalidValue;

    fn from_str(word: &str) -> Result<Self, InvalidValue> {
        choice("kind of factor", word, &Self::ALL.map(|kind| (kind.name(), kind)))
    }
}

impl Adjust {
    const ALL: [Self; 3] = [Self::Roughness, Self::Demand, Self::Leakage];

    /// In small letters.
    pub fn name(self) -> &'static str {
        ["roughness", "demand", "leakage"][self as usize]
    }

    pub(super) fn usual_bounds(self, network: &Network) -> [f64; 2] {
        match self {
            Self::Roughness if network.options.formula == Formula::DarcyWeisbach => [0.02, 50.0],
            Self::Roughness | Self::Demand => [0.25, 4.0],
            Self::Leakage => [0.01, 100.0],
        }
    }

    /// The nodes and the links that have something to multiply.
    pub(super) fn members(self, network: &Network) -> (Vec<usize>, Vec<usize>) {
        let nodes = (0..network.nodes.len()).filter(|&node| match (self, &network.nodes[node].kind) {
            (Self::Demand, NodeKind::Junction(junction)) => {
                junction.demands.iter().any(|demand| demand.base > 0.0)
            }
            (Self::Leakage, NodeKind::Junction(junction)) => junction.emitter > 0.0,
            _ => false,
        });
        let links = (0..network.links.len()).filter(|&link| match (self, &network.links[link].kind) {
            (Self::Roughness, _) => network.links[link].roughness().is_some(),
            (Self::Leakage, LinkKind::Pipe(pipe)) => pipe.leakage != Leakage::default(),
            _ => false,
        });
        (nodes.collect(), links.collect())
    }
}

impl Labels {
    pub fn of_tags(network: &Network) -> Self {
        let tag = |notes: &Option<Box<Notes>>| notes.as_ref()?.tag.clone();
        Self {
            nodes: network.nodes.iter().map(|node| tag(&node.notes)).collect(),
            links: network.links.iter().map(|link| tag(&link.notes)).collect(),
            are_chosen: false,
        }
    }

    /// From the columns `id` and `group`, with any notices. An id stands for the node and the link of that name.
    pub fn read(
        network: &Network,
        source: &TableSource,
        encoding: Option<Encoding>,
    ) -> Result<(Self, Vec<String>), ReadError> {
        let table = Table::read(source, network, encoding, ["id", "group"].map(Column::Needed))?;
        let (mut nodes, mut links) = (vec![None; network.nodes.len()], vec![None; network.links.len()]);
        for row in table.rows.iter().filter(|row| !row.cells[1].is_empty()) {
            let [id, group] = &row.cells;
            let places = [
                network.find_node(id).map(|at| &mut nodes[at]),
                network.find_link(id).map(|at| &mut links[at]),
            ];
            if places.iter().all(Option::is_none) {
                return Err(
                    table.error(row.line, format!("the network has no node or link \"{}\"", excerpt(id)))
                );
            }
            for place in places.into_iter().flatten() {
                if place.replace(group.clone()).is_some_and(|old: String| old != *group) {
                    return Err(table.error(row.line, format!("\"{}\" is in two groups", excerpt(id))));
                }
            }
        }
        Ok((Self { nodes, links, are_chosen: true }, table.notices(network)))
    }

    /// One group for each label, by name. If the model has no tags for it, one group of `all`.
    pub fn groups(&self, network: &Network, adjust: Adjust, bounds: [f64; 2]) -> Vec<Group> {
        let (nodes, links) = adjust.members(network);
        let mut found = BTreeMap::<&str, (Vec<usize>, Vec<usize>)>::new();
        for (node, label) in nodes.iter().filter_map(|&node| Some((node, self.nodes[node].as_deref()?))) {
            found.entry(label).or_default().0.push(node);
        }
        for (link, label) in links.iter().filter_map(|&link| Some((link, self.links[link].as_deref()?))) {
            found.entry(label).or_default().1.push(link);
        }
        if found.is_empty() && !self.are_chosen && nodes.len() + links.len() > 0 {
            found.insert("all", (nodes, links));
        }
        found
            .into_iter()
            .map(|(name, (nodes, links))| Group { adjust, name: name.into(), nodes, links, bounds })
            .collect()
    }
}

impl Group {
    pub fn size(&self) -> usize {
        self.nodes.len() + self.links.len()
    }

    pub(super) fn scale(&self, network: &mut Network, factor: f64) {
        // Ten digits, so that a written model has 104 and not 104.00000000000001.
        let scale = |value: &mut f64| {
            if factor != 1.0 {
                *value = format!("{:.9e}", *value * factor).parse().unwrap_or(*value);
            }
        };
        for &node in &self.nodes {
            match (self.adjust, &mut network.nodes[node].kind) {
                (Adjust::Demand, NodeKind::Junction(junction)) => {
                    junction.demands.iter_mut().for_each(|demand| scale(&mut demand.base))
                }
                (_, NodeKind::Junction(junction)) => scale(&mut junction.emitter),
                _ => {}
            }
        }
        for &link in &self.links {
            let LinkKind::Pipe(pipe) = &mut network.links[link].kind else { continue };
            match (self.adjust, &mut pipe.friction) {
                (Adjust::Roughness, Friction::Roughness(roughness)) => scale(roughness),
                _ => [&mut pipe.leakage.area, &mut pipe.leakage.expansion].into_iter().for_each(scale),
            }
        }
    }
}
