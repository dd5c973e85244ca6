//! Which failures of the criteria an alternative cures, keeps or brings.

use foldhash::HashMap;

use super::Pair;
use super::course::Courses;
use crate::criteria::{Criteria, Criterion, Failure};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fate {
    New,
    Remains,
    Cured,
    /// It failed, and B lacks it or does not test it. That is no cure.
    Untested,
}

impl Fate {
    pub const ALL: [Self; 4] = [Self::New, Self::Remains, Self::Cured, Self::Untested];

    pub fn name(self) -> &'static str {
        ["new", "remains", "cured", "untested"][self as usize]
    }
}

/// An element that fails a criterion in either model.
#[derive(Debug, Clone)]
pub struct Shift {
    pub criterion: Criterion,
    /// In the overlay.
    pub position: usize,
    pub fate: Fate,
    pub failures: [Option<Failure>; 2],
}

/// By criterion, then by fate, and then the worst first.
pub(super) fn shifts(pair: &Pair, criteria: &Criteria, courses: &Courses) -> Vec<Shift> {
    let mut shifts = Vec::new();
    for (before, after) in courses.sides[0].criteria.iter().zip(&courses.sides[1].criteria) {
        let criterion = after.criterion;
        let limits = criteria.by_element(criterion, pair.after());
        let mut olds: HashMap<usize, &Failure> = HashMap::default();
        let place = |failure: &Failure| pair.overlay().find(criterion.part().into(), &failure.id);
        olds.extend(before.failures.iter().filter_map(|failure| Some((place(failure)?, failure))));
        for (position, new) in after.failures.iter().filter_map(|new| Some((place(new)?, new))) {
            let old = olds.remove(&position);
            let fate = if old.is_some() { Fate::Remains } else { Fate::New };
            shifts.push(Shift { criterion, position, fate, failures: [old.cloned(), Some(new.clone())] });
        }
        for position in before.failures.iter().filter_map(place) {
            let Some(old) = olds.remove(&position) else { continue };
            // B's elements come first in the overlay.
            let is_tested = after.tested > 0 && limits.get(position).is_some_and(|limit| !limit.is_nan());
            let fate = if is_tested { Fate::Cured } else { Fate::Untested };
            shifts.push(Shift { criterion, position, fate, failures: [Some(old.clone()), None] });
        }
    }
    shifts.sort_by_key(|shift| (shift.criterion, shift.fate));
    shifts
}
