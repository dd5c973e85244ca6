//! The limits that were asked for, and the one that applies to each element.

use std::collections::BTreeMap;

use super::Criterion;
use crate::InvalidValue;
use crate::network::{Network, Part};
use crate::text::{composed, did_you_mean, excerpt, folded};

/// Whom a limit is for. An element's own limit comes before its tag's, and that before the one for all.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Subject {
    /// Every customer, pipe, tank or pump, as the criterion has it.
    All,
    /// Those of them with this tag, in any letter case.
    Tag(String),
    /// One element. A junction is then tested even if it is no customer.
    Id(String),
}

impl Subject {
    /// In the spelling by which it is compared.
    pub(super) fn normalised(self) -> Self {
        match self {
            Self::All => Self::All,
            Self::Tag(tag) => Self::Tag(folded(&tag)),
            Self::Id(id) => Self::Id(composed(&id).into_owned()),
        }
    }

    /// Refuses an id or tag that none of these models has among the elements that the criterion is about.
    pub(super) fn check(&self, criterion: Criterion, networks: &[&Network]) -> Result<(), InvalidValue> {
        let (part, members, name) = (criterion.part(), criterion.members(), criterion.name());
        let refusal = match self {
            Self::All => return Ok(()),
            Self::Tag(tag) => {
                let tags = networks.iter().flat_map(|network| {
                    let positions =
                        (0..network.count(part.into())).filter(|&at| members.include(network, at));
                    positions.filter_map(|at| tag_of(network, part, at))
                });
                let (tags, wanted) = (std::collections::BTreeSet::from_iter(tags), folded(tag));
                if tags.iter().any(|tag| folded(tag) == wanted) {
                    return Ok(());
                }
                let hint = did_you_mean(tag, tags).map(|hint| format!("; {hint}")).unwrap_or_default();
                format!("no {} has the tag \"{}\"{hint}", criterion.noun(), excerpt(tag))
            }
            Self::Id(id) => {
                let is_known = |network: &&Network| {
                    network.find(part.into(), id).is_some_and(|at| members.admit(network, at))
                };
                if networks.iter().any(is_known) {
                    return Ok(());
                }
                let other = networks.iter().find_map(|network| {
                    let found = |part: Part| Some(network.kind_at(part, network.find(part.into(), id)?));
                    [part, Part::Nodes, Part::Links].into_iter().find_map(found)
                });
                let (id, kind) = (excerpt(id), members.kind());
                match other.map(|other| other.name()) {
                    Some(other) if other == kind => format!("tank \"{id}\" has no size, so no {name}"),
                    Some(other) => format!("{name} is for a {kind}, and \"{id}\" is a {other}"),
                    None => format!("the network has no {kind} \"{id}\""),
                }
            }
        };
        Err(InvalidValue::new(refusal))
    }
}

fn tag_of(network: &Network, part: Part, position: usize) -> Option<&str> {
    let notes =
        if part == Part::Nodes { &network.nodes[position].notes } else { &network.links[position].notes };
    notes.as_ref()?.tag.as_deref()
}

/// Limits, in a model's units. They name elements by id and tag, so they also serve that model after edits.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Criteria(BTreeMap<Criterion, BTreeMap<Subject, Option<f64>>>);

impl Criteria {
    /// Sets a limit, in place of any that the subject had. `None` exempts the subject.
    pub fn set(
        &mut self,
        criterion: Criterion,
        subject: Subject,
        limit: Option<f64>,
    ) -> Result<(), InvalidValue> {
        limit.into_iter().try_for_each(|limit| criterion.check(limit))?;
        self.0.entry(criterion).or_default().insert(subject.normalised(), limit);
        Ok(())
    }

    /// Whether nothing is asked for.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Every limit, as it was [set](Self::set).
    pub fn limits(&self) -> impl Iterator<Item = (Criterion, &Subject, Option<f64>)> {
        self.0.iter().flat_map(|(&criterion, limits)| {
            limits.iter().map(move |(subject, &limit)| (criterion, subject, limit))
        })
    }

    /// Refuses an id or tag that none of these models has. A run passes over those that its model lacks.
    pub fn check(&self, networks: &[&Network]) -> Result<(), InvalidValue> {
        self.limits().try_for_each(|(criterion, subject, _)| subject.check(criterion, networks))
    }

    /// Those that have a limit, in the order of results.
    pub(crate) fn asked(&self) -> impl Iterator<Item = Criterion> {
        self.0.keys().copied()
    }

    /// The limit for all.
    pub(crate) fn general(&self, criterion: Criterion) -> Option<f64> {
        *self.0.get(&criterion)?.get(&Subject::All)?
    }

    /// By the position of each node or link. NaN for one that is not tested.
    pub(crate) fn by_element(&self, criterion: Criterion, network: &Network) -> Vec<f64> {
        let (part, members, general) = (criterion.part(), criterion.members(), self.general(criterion));
        let Some(limits) = self.0.get(&criterion) else { return vec![f64::NAN; network.count(part.into())] };
        let has_tags = limits.keys().any(|subject| matches!(subject, Subject::Tag(_)));
        let shared = |at: usize| {
            let tag = tag_of(network, part, at).filter(|_| has_tags);
            tag.and_then(|tag| limits.get(&Subject::Tag(folded(tag)))).map_or(general, |&limit| limit)
        };
        let mut all = Vec::from_iter(
            (0..network.count(part.into()))
                .map(|at| shared(at).filter(|_| members.include(network, at)).unwrap_or(f64::NAN)),
        );
        for (subject, limit) in limits {
            if let Subject::Id(id) = subject
                && let Some(at) = network.find(part.into(), id).filter(|&at| members.admit(network, at))
            {
                all[at] = limit.unwrap_or(f64::NAN);
            }
        }
        all
    }
}
