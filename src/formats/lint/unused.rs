//! Patterns that nothing follows, which mostly means that something was meant to.

use super::{Finding, Subject};
use crate::network::{Namespace, Network};
use crate::text::nearest;

pub(super) fn patterns(network: &Network) -> Vec<Finding> {
    let mut is_used = vec![false; network.patterns.len()];
    let mut mark = |namespace, position: usize| {
        if namespace == Namespace::Pattern {
            is_used[position] = true;
        }
        Some(position)
    };
    network.nodes.iter().for_each(|node| _ = node.clone().follow(&mut mark));
    network.links.iter().filter(|link| link.is_pump()).for_each(|link| _ = link.clone().follow(&mut mark));
    let default = network.user_of_default_pattern().and_then(|_| network.default_pattern());
    default.into_iter().chain(network.energy.price_pattern).for_each(|pattern| is_used[pattern] = true);

    // A misspelt default pattern has a warning of its own.
    let missing = network.options.default_pattern.as_deref().filter(|_| network.default_pattern().is_none());
    let meant = missing.filter(|&id| id != "1").and_then(|id| nearest(id, network.ids(Namespace::Pattern)));
    let unused =
        (0..is_used.len()).filter(|&index| !is_used[index] && Some(&*network.patterns[index].id) != meant);
    let hint = "name it where it should act, make it the default pattern, or remove it";
    unused.map(|index| Finding::warning(Subject::Pattern(index), "nothing uses it", hint)).collect()
}
