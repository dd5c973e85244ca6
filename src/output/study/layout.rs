//! Scenarios on one map, though each may have nodes and links of its own.

use std::borrow::Cow;

use crate::Network;
use crate::comparison::overlay;

/// A scenario's lowest pressures, by the nodes of its own network.
#[derive(Clone, Copy)]
pub struct Pressures<'a> {
    pub name: &'a str,
    pub network: &'a Network,
    pub values: &'a [f64],
}

impl Pressures<'_> {
    /// By the nodes of another network, with NaN at those that the scenario lacks.
    pub fn at_nodes_of(&self, other: &Network) -> Vec<f64> {
        let value = |id| self.values.get(self.network.find_node(id)?).copied();
        other.node_ids().map(|id| value(id).unwrap_or(f64::NAN)).collect()
    }
}

/// The network, and after its elements those that only some of the `others` have. It serves only for maps.
pub fn with_additions<'a, 'o>(
    network: &'a Network,
    others: impl Iterator<Item = &'o Network>,
) -> Cow<'a, Network> {
    let others = others.filter(|&other| !std::ptr::eq(other, network));
    others.fold(Cow::Borrowed(network), |all, other| Cow::Owned(overlay(other, &all).0))
}
