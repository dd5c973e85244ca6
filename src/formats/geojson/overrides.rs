//! Values that both the layers and their companion state. The companion's count, which a note says.

use std::collections::BTreeMap;

use crate::formats::draft::Draft;
use crate::network::property::{Access, Element, Presence};
use crate::network::{Link, Network, Node};
use crate::text::{count_of, listing};

/// Values that differ by less than this share are one value that went through other units.
const ROUNDING: f64 = 1e-5;

/// The elements as the layers have them.
pub(super) struct Stated {
    nodes: Vec<Node>,
    links: Vec<Link>,
}

impl Stated {
    pub fn of(network: &Network) -> Self {
        Self { nodes: network.nodes.clone(), links: network.links.clone() }
    }

    pub fn report_changes(self, draft: &mut Draft) {
        let mut counts = BTreeMap::new();
        count_changes(&self.nodes, &draft.network.nodes, &mut counts);
        count_changes(&self.links, &draft.network.links, &mut counts);
        if !counts.is_empty() {
            let changes =
                counts.iter().map(|((name, kind), &count)| format!("{name} ({})", count_of(count, kind)));
            draft.note(format!("its values replace those of the layers: {}", listing(changes)));
        }
    }
}

/// Counts by property and kind. What the layers left as it usually is has not been replaced.
fn count_changes<E: Element>(old: &[E], new: &[E], counts: &mut BTreeMap<(&str, &str), usize>) {
    for (old, new) in old.iter().zip(new) {
        for row in old.rows() {
            let is_replaced = match &row.access {
                Access::Number(_, _, place) => {
                    let usual = if let Presence::Default(usual) = row.presence { usual } else { 0.0 };
                    let pair = (place.get)(old).filter(|&value| value != usual).zip((place.get)(new));
                    pair.is_some_and(|(old, new)| (new - old).abs() > ROUNDING * old.abs())
                }
                Access::Word(_, place) => (place.get)(old).is_some_and(|word| (place.get)(new) != Some(word)),
                _ => false,
            };
            if is_replaced {
                *counts.entry((row.name, old.kind().name())).or_default() += 1;
            }
        }
    }
}
