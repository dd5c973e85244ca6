//! What `check` doubts in an alternative, and not in the network that it was made from.

use std::cell::OnceCell;

use super::{Finding, Subject, plausibility, topology, unused};
use crate::Network;
use crate::formats::problem::outline;
use crate::network::{Edit, Part, Value};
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
        self.new_among(alternative, &Reach::All)
    }

    /// The same, for the alternative that these edits have made in an engine. It looks only where they can have
    /// an effect, since a table may have thousands of small alternatives.
    pub fn new_doubts_after(&self, edits: &[Edit], alternative: &Network) -> Vec<String> {
        match Reach::of(edits, alternative) {
            Reach::All => self.new_doubts(alternative),
            reach => self.new_among(alternative, &reach),
        }
    }

    fn new_among(&self, alternative: &Network, reach: &Reach) -> Vec<String> {
        let own =
            || doubts(self.network, &Reach::All).map(|(about, finding)| (about, finding.message)).collect();
        let mut causes: Vec<(String, Finding, Vec<Option<String>>)> = Vec::new();
        for (about, finding) in doubts(alternative, reach) {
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

/// Where edits can have given cause for doubt.
enum Reach {
    /// In the sizes of the links at these positions.
    Sizes(Vec<usize>),
    /// In any value.
    Values,
    /// Also in where water can go, and in which patterns are used.
    All,
}

impl Reach {
    fn of(edits: &[Edit], network: &Network) -> Self {
        let is_a_size = |name: &str| ["diameter", "length", "roughness", "minor_loss"].contains(&name);
        // These can close a link, or give a demand to a junction that water cannot reach.
        let moves_water = |name: &str| ["setting", "speed", "demand"].contains(&name);
        let (mut links, mut has_others) = (Vec::new(), false);
        for edit in edits {
            match edit {
                Edit::Status(..) | Edit::OutOfService(_) | Edit::Level(..) => {}
                Edit::DemandFactor(_, factor) if *factor > 0.0 => {}
                Edit::Roughness(Some(id), _) | Edit::RoughnessFactor(Some(id), _) => {
                    links.extend(network.find_link(id))
                }
                Edit::Set(Part::Links, id, name, _) if is_a_size(name) => links.extend(network.find_link(id)),
                Edit::SetNumbers(Part::Links, name, all) if is_a_size(name) => {
                    links.extend(all.iter().map(|one| one.0))
                }
                Edit::Set(_, _, name, Value::Number(_)) | Edit::SetNumbers(_, name, _)
                    if !moves_water(name) =>
                {
                    has_others = true
                }
                Edit::Roughness(..) | Edit::RoughnessFactor(..) | Edit::Head(..) => has_others = true,
                _ => return Self::All,
            }
        }
        links.sort_unstable();
        links.dedup();
        if has_others { Self::Values } else { Self::Sizes(links) }
    }
}

/// Each with the kind and id of its element, if it has one.
fn doubts(network: &Network, reach: &Reach) -> impl Iterator<Item = (Option<String>, Finding)> {
    let all = match reach {
        Reach::Sizes(links) => vec![plausibility::inspect_sizes(network, links)],
        Reach::Values => vec![plausibility::inspect(network)],
        Reach::All => {
            vec![topology::inspect(network, &[]), plausibility::inspect(network), unused::patterns(network)]
        }
    };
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
