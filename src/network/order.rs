//! The order in which EPANET numbers a network's elements, which its binary results follow.

use std::sync::Arc;

use super::{Id, Link, LinkKind, LinkSection, Network};

/// The order of an `.inp` file's lines, where the reader has changed it. It holds ids, so edits leave it true.
#[derive(Debug, Clone, Default)]
pub(crate) struct FileOrder {
    /// Tanks and reservoirs.
    pub stores: Arc<[Id]>,
    pub links: Arc<[Id]>,
}

/// The place of each of `count` elements among those that are `listed`. The others come after them.
fn ranks(listed: impl Iterator<Item = usize>, count: usize) -> Vec<usize> {
    let mut ranks = vec![usize::MAX; count];
    listed.zip(0..).for_each(|(position, rank)| ranks[position] = rank);
    ranks
}

impl Link {
    fn section(&self) -> LinkSection {
        match self.kind {
            LinkKind::Pipe(_) => LinkSection::Pipes,
            LinkKind::Pump(_) => LinkSection::Pumps,
            LinkKind::Valve(_) => LinkSection::Valves,
        }
    }
}

impl Network {
    /// The positions of the junctions, and then of the tanks and reservoirs as the file has them.
    pub(crate) fn epanet_node_order(&self) -> Vec<usize> {
        let ranks =
            ranks(self.file_order.stores.iter().filter_map(|id| self.find_node(id)), self.nodes.len());
        let mut order = Vec::from_iter(0..self.nodes.len());
        order.sort_by_key(|&node| (!self.nodes[node].is_junction()).then_some(ranks[node]));
        order
    }

    /// The positions of the links as the file has them. GeoJSON remembers only the order of its sections.
    pub(crate) fn epanet_link_order(&self) -> Vec<usize> {
        let ranks = ranks(self.file_order.links.iter().filter_map(|id| self.find_link(id)), self.links.len());
        let section = |link: &Link| self.link_order?.iter().position(|&section| section == link.section());
        let mut order = Vec::from_iter(0..self.links.len());
        order.sort_by_key(|&link| (ranks[link], section(&self.links[link])));
        order
    }
}
