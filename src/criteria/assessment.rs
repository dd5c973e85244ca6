//! What testing a criterion gives. Values are in the model's own units, and times in seconds since the start.

use super::Criterion;
use crate::Solution;
use crate::engine::Extreme;
use crate::network::Part;

/// How a model fares by one criterion, at an instant or over a run.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Assessment {
    /// What was tested.
    pub criterion: Criterion,
    /// The limit for all, if there is one. A tag or an element may have its own.
    pub limit: Option<f64>,
    /// How many elements were tested. If none was, `remark` says why.
    pub tested: usize,
    /// Why nothing was tested, or why a pass proves less than it seems to.
    pub remark: Option<String>,
    /// The worst value of any element that was tested, whether it fails or not.
    pub extreme: Option<Extreme>,
    /// The elements that fail, the furthest past its limit first.
    pub failures: Vec<Failure>,
    /// Whether any element that was tested has a limit other than `limit`.
    pub(crate) has_own_limits: bool,
    /// That of the element with the `extreme`.
    pub(crate) extreme_limit: Option<f64>,
}

/// An element that fails a criterion.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Failure {
    /// The node's or link's id.
    pub id: String,
    /// The limit that applies to it.
    pub limit: f64,
    /// Its worst value. A junction without a supply counts as having a pressure of 0.
    pub worst: f64,
    /// When that was first reached. For a daily criterion, the start of the worst day.
    pub time: u64,
    /// When it first failed.
    pub start: u64,
    /// For how many seconds it failed in all. A step's state lasts until the next step.
    pub duration: u64,
    /// Whether it was cut off, or in a zone that lacks water, at some step.
    pub lacks_supply: bool,
}

impl Assessment {
    /// The worst failure or, if there is none, the worst value.
    pub(crate) fn worst(&self) -> Option<Extreme> {
        let first = self.failures.first();
        let first =
            first.map(|failure| Extreme { id: failure.id.clone(), time: failure.time, value: failure.worst });
        first.or_else(|| self.extreme.clone())
    }

    /// Whether any element fails any of these.
    pub fn any_fails(assessments: &[Self]) -> bool {
        assessments.iter().any(|assessment| !assessment.failures.is_empty())
    }
}

impl Solution<'_> {
    /// How this instant fares, if it is the [last state](crate::simulation::Run::run_to_end) of a run with criteria.
    pub fn criteria(&self) -> &[Assessment] {
        &self.criteria
    }
}

/// The elements that fail at one instant, in rising order, each with a bit for every criterion that it fails.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Marks {
    pub nodes: Vec<(usize, u64)>,
    pub links: Vec<(usize, u64)>,
}

impl Marks {
    /// What the element at this position fails, by the marks of the nodes or of the links.
    pub fn failed(marks: &[(usize, u64)], position: usize) -> impl Iterator<Item = Criterion> {
        let bits = marks.binary_search_by_key(&position, |mark| mark.0).map_or(0, |at| marks[at].1);
        Criterion::all()
            .take_while(move |_| bits != 0)
            .filter(move |&criterion| bits >> criterion as u64 & 1 == 1)
    }

    pub(super) fn add(&mut self, criterion: Criterion, positions: impl Iterator<Item = usize>) {
        let marks = if criterion.part() == Part::Nodes { &mut self.nodes } else { &mut self.links };
        marks.extend(positions.map(|position| (position, 1 << criterion as u64)));
        marks.sort_by_key(|mark| mark.0);
        marks.dedup_by(|later, earlier| {
            let is_same = later.0 == earlier.0;
            earlier.1 |= if is_same { later.1 } else { 0 };
            is_same
        });
    }
}
