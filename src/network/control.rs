//! Simple controls and rules.

use super::{Id, Seconds};

/// What a control or rule does to a link. No action names a check valve, or sets a GPV.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Action {
    Open,
    Close,
    /// Only in rules, where EPANET accepts it and does nothing.
    Activate,
    /// A valve's setting or a pump's speed. On a pipe, 0 closes and more opens.
    Set(f64),
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Control {
    pub link: usize,
    pub action: Action,
    pub trigger: Trigger,
    pub is_enabled: bool,
    pub comment: Option<String>,
}

/// Times are truncated to whole seconds from decimal hours, as EPANET does: 1:05 is 3899 s.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Trigger {
    Time(Seconds),
    /// Seconds after midnight.
    Clock(Seconds),
    /// A junction's pressure, or a tank's level.
    Node {
        node: usize,
        side: Side,
        value: f64,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Side {
    Above,
    Below,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Rule {
    pub id: Id,
    /// Groups joined by AND, each a list of premises joined by OR, which binds tighter.
    pub conditions: Vec<Vec<Premise>>,
    pub then: Vec<(usize, Action)>,
    pub otherwise: Vec<(usize, Action)>,
    pub priority: f64,
    pub is_enabled: bool,
    pub comment: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Premise {
    Number {
        of: Measure,
        relation: Relation,
        value: f64,
    },
    /// The relation is `Equal` or `Unequal`.
    Status {
        link: usize,
        relation: Relation,
        status: LinkStatus,
    },
    Time {
        relation: Relation,
        value: Seconds,
    },
    Clock {
        relation: Relation,
        value: Seconds,
    },
}

/// A number that a rule reads, with the node or link that it is read at.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Measure {
    Demand(usize),
    Head(usize),
    Level(usize),
    Pressure(usize),
    /// In hours.
    FillTime(usize),
    /// In hours.
    DrainTime(usize),
    Flow(usize),
    Setting(usize),
    SystemDemand,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Relation {
    Equal,
    Unequal,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

/// The state that a link is in.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum LinkStatus {
    /// Water passes under the link's own head-loss law or pump curve.
    Open,
    /// No water passes.
    Closed,
    /// A control valve throttles to hold its setting.
    Active,
}

impl LinkStatus {
    /// `open`, `closed` or `active`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Open => "open",
            Self::Closed => "closed",
            Self::Active => "active",
        }
    }
}
