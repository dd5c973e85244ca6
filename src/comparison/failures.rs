//! Which failures of the criteria an alternative cures, keeps or brings.

use foldhash::HashMap;

use super::Pair;
use super::course::Courses;
use crate::criteria::{Criteria, Criterion, Failure};
use crate::network::Part;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fate {
    New,
    Remains,
    Cured,
    /// It no longer fails, for a [`Reason`] that is no cure.
    Untested,
}

impl Fate {
    pub const ALL: [Self; 4] = [Self::New, Self::Remains, Self::Cured, Self::Untested];

    pub fn name(self) -> &'static str {
        ["new", "remains", "cured", "untested"][self as usize]
    }
}

/// Why an element fails in only one model, if not for how well that model serves it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reason {
    Removed,
    /// It is a junction that loses its supply, or a link to one.
    NoSupply,
    /// It is closed throughout B.
    Closed,
    /// It has no limit in the other model, or with the same limit it would fare the same in both.
    LimitDiffers,
    /// B's run does not test the criterion.
    NotTested,
}

impl Reason {
    pub const ALL: [Self; 5] =
        [Self::Removed, Self::NoSupply, Self::Closed, Self::LimitDiffers, Self::NotTested];

    pub fn name(self) -> &'static str {
        ["removed", "no_supply", "closed", "limit_differs", "not_tested"][self as usize]
    }
}

/// An element that fails a criterion in either model.
#[derive(Debug, Clone)]
pub struct Shift {
    pub criterion: Criterion,
    /// In the overlay.
    pub position: usize,
    pub fate: Fate,
    pub reason: Option<Reason>,
    pub failures: [Option<Failure>; 2],
    /// NaN where there is none.
    pub limits: [f64; 2],
    pub worsts: [f64; 2],
}

/// What the models have to say of one criterion.
struct Evidence<'a> {
    pair: &'a Pair,
    courses: &'a Courses,
    criterion: Criterion,
    /// Its place among the assessments.
    place: usize,
    limits: [Vec<f64>; 2],
    is_supply_lost: bool,
}

impl Evidence<'_> {
    fn shift(&self, position: usize, failures: [Option<&Failure>; 2]) -> Shift {
        let (criterion, part) = (self.criterion, self.criterion.part());
        let kind_in = |side: usize, at: usize| self.pair.models[side].kind_at(part, at);
        let (twins, failing) = (self.pair.twins(part)[position], usize::from(failures[1].is_some()));
        // Another kind of element with the same id is not the same element.
        let kind = twins[failing].map(|at| kind_in(failing, at));
        let twins = [0, 1].map(|side| twins[side].filter(|&at| Some(kind_in(side, at)) == kind));
        let limits = [0, 1].map(|side| twins[side].map_or(f64::NAN, |at| self.limits[side][at]));
        let worsts = [0, 1].map(|side| {
            let kept = || twins[side].map_or(f64::NAN, |at| self.courses.sides[side].worsts[self.place][at]);
            failures[side].map_or_else(kept, |failure| failure.worst)
        });
        let breaks =
            |value: f64, limit: f64| if criterion.is_a_floor() { value < limit } else { value > limit };
        let passing = 1 - failing;
        let is_the_limit = twins[passing].is_some()
            && limits[0] != limits[1]
            && (limits[passing].is_nan() || breaks(worsts[passing], limits[failing]));
        let limit_differs = is_the_limit.then_some(Reason::LimitDiffers);
        let (fate, reason) = match failures {
            [Some(_), Some(_)] => (Fate::Remains, None),
            [None, _] => (Fate::New, limit_differs),
            [Some(_), None] => {
                let is_tested = self.courses.sides[1].criteria[self.place].tested > 0;
                let reason =
                    self.absence(twins).or(limit_differs).or((!is_tested).then_some(Reason::NotTested));
                (if reason.is_some() { Fate::Untested } else { Fate::Cured }, reason)
            }
        };
        Shift {
            criterion,
            position,
            fate,
            reason,
            failures: failures.map(Option::<&_>::cloned),
            limits,
            worsts,
        }
    }

    /// Why the element is out of service in B, if it is.
    fn absence(&self, twins: [Option<usize>; 2]) -> Option<Reason> {
        // B's positions are those of the overlay.
        let [Some(old), Some(new)] = twins else { return Some(Reason::Removed) };
        let is_drier = |node: usize| self.courses.is_drier(self.pair, node, 1);
        if self.criterion.part() == Part::Nodes {
            return is_drier(new).then_some(Reason::NoSupply);
        }
        let ([before, after], link) = (&self.courses.sides, &self.pair.after().links[new]);
        if after.links[new].is_always_closed() && !before.links[old].is_always_closed() {
            return Some(Reason::Closed);
        }
        // The junctions behind a pump at rest are cut off in a sound network too.
        (self.is_supply_lost && (is_drier(link.from) || is_drier(link.to))).then_some(Reason::NoSupply)
    }
}

/// By criterion, then by fate, and then the worst first.
pub(super) fn shifts(pair: &Pair, criteria: &Criteria, courses: &Courses) -> Vec<Shift> {
    let (mut shifts, is_supply_lost) = (Vec::new(), courses.losing_supply(pair).next().is_some());
    for (place, (before, after)) in
        courses.sides[0].criteria.iter().zip(&courses.sides[1].criteria).enumerate()
    {
        let criterion = after.criterion;
        let limits = pair.models.each_ref().map(|model| criteria.by_element(criterion, model));
        let evidence = Evidence { pair, courses, criterion, place, limits, is_supply_lost };
        let find = |failure: &Failure| pair.overlay().find(criterion.part().into(), &failure.id);
        let mut olds: HashMap<usize, &Failure> =
            before.failures.iter().filter_map(|failure| Some((find(failure)?, failure))).collect();
        for (position, new) in after.failures.iter().filter_map(|new| Some((find(new)?, new))) {
            shifts.push(evidence.shift(position, [olds.remove(&position), Some(new)]));
        }
        for position in before.failures.iter().filter_map(find) {
            shifts.extend(olds.remove(&position).map(|old| evidence.shift(position, [Some(old), None])));
        }
    }
    shifts.sort_by_key(|shift| (shift.criterion, shift.fate));
    shifts
}
