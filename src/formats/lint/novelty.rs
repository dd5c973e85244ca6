//! What `check` doubts in an alternative, and not in the network that it was made from.

use std::cell::OnceCell;

use super::{Finding, Subject, plausibility, topology, unused};
use crate::Network;
use crate::formats::problem::outline;
use crate::text::{excerpt, listing};

/// A network that alternatives are set against. It is inspected once at most, however many they are.
pub(crate) struct Baseline<'a> {
    network: &'a Network,
    /// What each of its doubts is about, and its message.
    known: OnceCell<foldhash::HashSet<(Option<String>, String)>>,
}

impl<'a> Baseline<'a> {
    pub fn new(network: &'a Network) -> Self {
        Self { network, known: OnceCell::new() }
    }

    /// The doubts that only the alternative has, as one line for each cause. Elements are matched by their ids.
    pub fn new_doubts(&self, alternative: &Network) -> Vec<String> {
        let own = || doubts(self.network).map(|(about, finding)| (about, finding.message)).collect();
        let mut causes: Vec<(String, Finding, Vec<Option<String>>)> = Vec::new();
        for (about, finding) in doubts(alternative) {
            let key = (about, finding.message);
            if self.known.get_or_init(own).contains(&key) {
                continue;
            }
            let (about, message) = key;
            let cause = finding.cause.map_or_else(|| outline(&message), String::from);
            match causes.iter_mut().find(|known| known.0 == cause) {
                Some(known) => known.2.push(about),
                None => causes.push((cause, Finding { message, ..finding }, vec![about])),
            }
        }
        causes.iter().map(|(_, first, places)| tell(first, places)).collect()
    }
}

/// Each with the kind and id of its element, if it has one.
fn doubts(network: &Network) -> impl Iterator<Item = (Option<String>, Finding)> {
    let all = [topology::inspect(network, &[]), plausibility::inspect(network), unused::patterns(network)];
    all.into_iter().flatten().map(|finding| {
        let about = match finding.subject {
            Subject::Node(at) => Some((network.nodes[at].kind_name(), &network.nodes[at].id)),
            Subject::Link(at) => Some((network.links[at].kind_name(), &network.links[at].id)),
            Subject::Pattern(at) => Some(("pattern", &network.patterns[at].id)),
            Subject::Network | Subject::DefaultPattern | Subject::Control(_) => None,
        };
        (about.map(|(kind, id)| format!("{kind} {id}")), finding)
    })
}

fn tell(Finding { message, hint, .. }: &Finding, places: &[Option<String>]) -> String {
    let first = places[0].as_ref().map(|about| format!("{}: ", excerpt(about))).unwrap_or_default();
    let others = Vec::from_iter(places[1..].iter().flatten());
    let others = match (places.len() - 1, others.len()) {
        (0, _) => String::new(),
        (more, 0) => format!(", and {more} more like it"),
        _ => format!(", and likewise {}", listing(others.into_iter())),
    };
    format!("{first}{message} ({hint}){others}")
}
