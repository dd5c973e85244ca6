//! What an action does to a link, and who ordered it.

use crate::hydraulics::{Operation, State};
use crate::network::{Action, LinkKind, Mode, Valve, ValveKind};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Cause {
    Control(usize),
    Rule(usize),
    SpeedPattern(usize),
}

/// The operation that `action` leaves a link in.
pub fn result_of(action: Action, state: &State, link: usize) -> Operation {
    let present = state.operation(link);
    let with = |mode| Operation { mode, ..present };
    match (&state.network.links[link].kind, action) {
        (_, Action::Activate) => present,
        (LinkKind::Pump(_), Action::Open) => Operation { mode: Mode::Normal, setting: 1.0 },
        (LinkKind::Pump(_), Action::Set(setting)) if setting > 0.0 => {
            Operation { mode: Mode::Normal, setting }
        }
        (LinkKind::Pump(_), _) => Operation { mode: Mode::Closed, setting: 0.0 },
        (_, Action::Close) => with(Mode::Closed),
        (LinkKind::Pipe(_), Action::Set(value)) if value <= 0.0 => with(Mode::Closed),
        (LinkKind::Pipe(_) | LinkKind::Valve(Valve { kind: ValveKind::Gpv { .. }, .. }), _) => {
            with(Mode::Normal)
        }
        (LinkKind::Valve(_), Action::Open) => with(Mode::FixedOpen),
        (LinkKind::Valve(_), Action::Set(setting)) => Operation { mode: Mode::Normal, setting },
    }
}

/// The orders given since they were last cleared.
#[derive(Debug, Clone, Default)]
pub struct Orders {
    given: Vec<(usize, Cause)>,
    /// Links that take no orders, because a study holds them as they are.
    pub locked: Vec<usize>,
}

impl Orders {
    pub fn give(&mut self, state: &mut State, link: usize, action: Action, cause: Cause) {
        let operation = result_of(action, state, link);
        if operation != state.operation(link) && !self.locked.contains(&link) {
            state.operate(link, operation);
            self.given.push((link, cause));
        }
    }

    /// Who last changed the link.
    pub fn cause(&self, link: usize) -> Option<Cause> {
        self.given.iter().rev().find(|order| order.0 == link).map(|order| order.1)
    }

    pub fn clear(&mut self) {
        self.given.clear();
    }
}
