//! Orders to links, and who gave them.

use std::collections::BTreeMap;

use super::Engine;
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

impl Engine {
    /// Whether the order would be taken, and would change how the link is run.
    pub(crate) fn would_change(&self, link: usize, action: Action) -> bool {
        self.plant.orders.would_change(&self.problem, link, action)
    }

    /// Whether it would leave the link in another mode, and not only at another setting.
    pub(crate) fn would_change_mode(&self, link: usize, action: Action) -> bool {
        self.problem.result_of(action, link).mode != self.operation(link).mode
    }

    pub(crate) fn is_locked(&self, link: usize) -> bool {
        self.plant.orders.locked.contains(&link)
    }

    pub(crate) fn history(&self, link: usize) -> Option<History> {
        self.plant.orders.history(link)
    }

    /// Who last changed the link, if that was at the present time.
    pub(crate) fn ordered_by(&self, link: usize) -> Option<Cause> {
        self.plant.orders.cause(link)
    }

    /// Gives a rule's order, at the present time.
    pub(crate) fn obey_rule(&mut self, rule: usize, link: usize, action: Action) {
        self.plant.orders.now = self.plant.time;
        self.plant.orders.give(&mut self.problem, link, action, Cause::Rule(rule));
    }

    /// A link on which a rule was undone at this instant, with that rule and what undid it.
    pub(crate) fn overruled_rule(&self) -> Option<(usize, usize, Cause)> {
        let is_now = |link| self.history(link).is_some_and(|last| last.ruled_at == Some(self.plant.time));
        self.plant.orders.fight.filter(|fight| is_now(fight.0))
    }
}
