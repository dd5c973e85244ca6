//! Orders to links, and who gave them.

use std::collections::BTreeMap;

use crate::hydraulics::Problem;
use crate::network::{Action, Mode, Seconds};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Cause {
    Control(usize),
    Rule(usize),
    SpeedPattern(usize),
    Edit,
}

/// What is remembered of the orders that changed a link.
#[derive(Debug, Clone, Copy)]
pub struct History {
    /// Who gave the last one, and when.
    pub cause: Cause,
    pub time: Seconds,
    /// When a rule last did.
    pub ruled_at: Option<Seconds>,
    /// Whether only rules have had it follow a setting, since it was last fixed open or closed.
    pub was_freed_by_rule: bool,
}

#[derive(Debug, Clone, Default)]
pub struct Orders {
    /// The time at which orders are being given.
    pub now: Seconds,
    histories: BTreeMap<usize, History>,
    /// Links that take no orders, because they are out of service or stuck.
    pub locked: Vec<usize>,
    /// The last link on which a rule was undone at once, with that rule and what undid it.
    pub fight: Option<(usize, usize, Cause)>,
    /// The controls and speed patterns that an edit has overruled, each with its link and the time. They give
    /// that link no further order at that time.
    pub muted: Vec<(usize, Cause, Seconds)>,
}

impl Orders {
    pub fn would_change(&self, problem: &Problem, link: usize, action: Action) -> bool {
        problem.result_of(action, link) != problem.operation(link) && !self.locked.contains(&link)
    }

    pub fn is_muted(&self, link: usize, cause: Cause) -> bool {
        self.muted.contains(&(link, cause, self.now))
    }

    pub fn give(&mut self, problem: &mut Problem, link: usize, action: Action, cause: Cause) {
        if !self.would_change(problem, link, action) || self.is_muted(link, cause) {
            return;
        }
        let (last, is_rule) = (self.history(link), matches!(cause, Cause::Rule(_)));
        if let (Some(Cause::Rule(rule)), Cause::Control(_) | Cause::SpeedPattern(_)) =
            (self.cause(link), cause)
        {
            self.fight = Some((link, rule, cause));
        }
        let was_fixed = problem.operation(link).mode != Mode::Normal;
        let history = History {
            cause,
            time: self.now,
            ruled_at: is_rule.then_some(self.now).or(last.and_then(|last| last.ruled_at)),
            was_freed_by_rule: is_rule && (was_fixed || last.is_some_and(|last| last.was_freed_by_rule)),
        };
        self.histories.insert(link, history);
        problem.operate(link, problem.result_of(action, link));
    }

    pub fn history(&self, link: usize) -> Option<History> {
        self.histories.get(&link).copied()
    }

    /// Who last changed the link, if that was at the present time.
    pub fn cause(&self, link: usize) -> Option<Cause> {
        self.history(link).filter(|history| history.time == self.now).map(|history| history.cause)
    }
}
