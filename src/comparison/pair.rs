//! Two models in the same units, with their elements matched by id.

use std::sync::Arc;

use super::changes::{self, Change, Rounding};
use super::lists;
use crate::network::{EditError, IdIndex, Link, Network, Part};
use crate::text::listing;

/// An element's position before and after, where it exists.
pub(crate) type Twins = [Option<usize>; 2];

/// A model, which results call A, and its alternative B.
#[derive(Debug, Clone)]
pub struct Pair {
    pub(crate) models: [Arc<Network>; 2],
    overlay: Arc<Network>,
    /// For each of the overlay's nodes, and each of its links.
    twins: [Vec<Twins>; 2],
    changes: Vec<Change>,
    notes: Vec<String>,
}

impl Pair {
    /// If `after` has other units, it is converted to those of `before`. That is all that can fail.
    pub fn new(before: impl Into<Arc<Network>>, after: impl Into<Arc<Network>>) -> Result<Self, EditError> {
        let (before, mut after, mut notes) = (before.into(), after.into(), Vec::new());
        let [own, other] = [&before, &after].map(|model| (model.units().flow, model.units().pressure));
        let mut rounding = Rounding::NONE;
        if own != other {
            after = Arc::new(after.in_units(own.0, own.1)?);
            let [own, other] =
                [own, other].map(|(flow, pressure)| format!("{} and {}", flow.symbol(), pressure.symbol()));
            notes.push(format!(
                "B is converted from {other} to A's {own}; values within 0.01% of each other count as equal"
            ));
            notes.extend(after.notices.iter().map(|notice| format!("in converting B, {notice}")));
            rounding = Rounding::OF_CONVERSION;
        }
        let sections = lists::differing_sections(&before, &after);
        if !sections.is_empty() {
            let sections = listing(sections.iter());
            notes.push(format!("the files also differ in lines that have no effect here, under {sections}"));
        }
        let (overlay, twins) = overlay(&before, &after);
        let mut changes = changes::of_elements([&before, &after], &twins, rounding);
        changes.extend(lists::changes([&before, &after], rounding));
        changes.sort_by_key(|change| (change.is_cosmetic(), change.action));
        Ok(Self { models: [before, after], overlay: overlay.into(), twins, changes, notes })
    }

    /// The first model.
    pub fn before(&self) -> &Network {
        &self.models[0]
    }

    /// The second, in the units of the first.
    pub fn after(&self) -> &Network {
        &self.models[1]
    }

    /// Every difference between the two. Those of positions, titles, tags and comments alone come last.
    pub fn changes(&self) -> &[Change] {
        &self.changes
    }

    /// What a reader must know of how they were matched, such as that units were converted.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// B's elements, and then those that only A has. It serves for ids and maps, and must not be solved: the
    /// latter still refer to A's patterns and curves.
    pub(crate) fn overlay(&self) -> &Network {
        &self.overlay
    }

    /// By position in the overlay.
    pub(crate) fn twins(&self, part: Part) -> &[Twins] {
        &self.twins[usize::from(part == Part::Links)]
    }
}

pub(crate) fn overlay(before: &Network, after: &Network) -> (Network, [Vec<Twins>; 2]) {
    let twins = |part: Part| -> Vec<Twins> {
        let space = part.into();
        let kept = after.ids(space).enumerate().map(|(at, id)| [before.find(space, id), Some(at)]);
        let removed = before.ids(space).enumerate().filter(|(_, id)| after.find(space, id).is_none());
        kept.chain(removed.map(|(at, _)| [Some(at), None])).collect()
    };
    let (nodes, links, mut both) = (twins(Part::Nodes), twins(Part::Links), after.clone());
    let mut places = vec![0; before.nodes.len()];
    for (place, twins) in nodes.iter().enumerate() {
        let Some(old) = twins[0] else { continue };
        places[old] = place;
        match both.nodes.get_mut(place) {
            Some(node) => node.position = node.position.or(before.nodes[old].position),
            None => both.nodes.push(before.nodes[old].clone()),
        }
    }
    for old in links[after.links.len()..].iter().filter_map(|twins| twins[0]) {
        let link = before.links[old].clone();
        both.links.push(Link { from: places[link.from], to: places[link.to], ..link });
    }
    both.node_index = IdIndex::of(both.node_ids(), |_| ());
    both.link_index = IdIndex::of(both.link_ids(), |_| ());
    (both, [nodes, links])
}
