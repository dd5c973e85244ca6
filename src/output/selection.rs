//! Which results are written or kept.

use super::{Error, Field};
use crate::Network;

/// Which results to keep. By default, all.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Keep {
    /// The names of [`Field`]s, and `quality` for the columns of water quality.
    pub fields: Option<Vec<String>>,
    /// The positions of nodes, in the order wanted.
    pub nodes: Option<Vec<usize>>,
    /// The positions of links, in the order wanted.
    pub links: Option<Vec<usize>>,
}

impl Keep {
    /// Refuses a name or position that stands for nothing.
    pub fn check(&self, network: &Network) -> Result<(), Error> {
        let known = || Field::all().iter().map(Field::name).chain(["quality"]);
        if let Some(name) = self.fields.iter().flatten().find(|&name| known().all(|known| known != name)) {
            let choices = Vec::from_iter(known()).join(", ");
            return Err(Error::Invalid(format!("unknown field \"{name}\"; the choices are {choices}")));
        }
        for (kind, chosen, count) in
            [("node", &self.nodes, network.nodes.len()), ("link", &self.links, network.links.len())]
        {
            if let Some(position) = chosen.iter().flatten().find(|&&position| position >= count) {
                return Err(Error::Invalid(format!("the network has no {kind} at position {position}")));
            }
        }
        Ok(())
    }

    /// Whether the field of this name, or `quality`, is kept.
    pub fn has(&self, name: &str) -> bool {
        self.fields.as_ref().is_none_or(|names| names.iter().any(|kept| kept == name))
    }
}

/// The nodes and links to write, in order.
#[derive(Debug, Clone, Default)]
pub struct Selection {
    pub nodes: Vec<usize>,
    pub links: Vec<usize>,
}

impl Selection {
    pub fn all(network: &Network) -> Self {
        Self { nodes: (0..network.nodes.len()).collect(), links: (0..network.links.len()).collect() }
    }

    /// The elements with these ids, or all if there are no ids.
    pub fn of(network: &Network, nodes: &[String], links: &[String]) -> Result<Self, Error> {
        if nodes.is_empty() && links.is_empty() {
            return Ok(Self::all(network));
        }
        Self::named(network, nodes, links)
    }

    /// The elements with these ids, each once.
    pub fn named(network: &Network, nodes: &[String], links: &[String]) -> Result<Self, Error> {
        let positions = |ids: &[String], kind, find: fn(&Network, &str) -> Option<usize>| {
            let mut seen = std::collections::BTreeSet::new();
            let found = ids.iter().map(|id| {
                let position = find(network, id).or_else(|| find(network, id.trim()));
                position.ok_or_else(|| Error::Unknown { kind, id: id.clone() })
            });
            found.filter(|found| found.as_ref().map_or(true, |&at| seen.insert(at))).collect::<Result<_, _>>()
        };
        Ok(Self {
            nodes: positions(nodes, "node", Network::find_node)?,
            links: positions(links, "link", Network::find_link)?,
        })
    }
}
