//! Simple controls and rules.

use super::{Id, Seconds};

/// What a control or rule does to a link. No action names a check valve, or sets a GPV.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Action {
    /// Opens a pipe, runs a pump at full speed, or holds a valve wide open.
    Open,
    /// Closes the link.
    Close,
    /// Has a valve follow its last setting again. Only in rules.
    Activate,
    /// A valve's setting or a pump's speed. On a pipe, 0 closes and more opens.
    Set(f64),
}

/// A simple control.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Control {
    /// The link.
    pub link: usize,
    /// What is done to it.
    pub action: Action,
    /// When.
    pub trigger: Trigger,
    /// Whether it acts.
    pub is_enabled: bool,
    /// What people wrote about it.
    pub comment: Option<String>,
}

/// Times are truncated to whole seconds from decimal hours, as EPANET does: 1:05 is 3899 s.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Trigger {
    /// By the seconds since the start.
    Time(Seconds),
    /// Seconds after midnight.
    Clock(Seconds),
    /// A junction's pressure, or a tank's level.
    Node {
        /// The node.
        node: usize,
        /// On which side of the value it fires.
        side: Side,
        /// What is compared with.
        value: f64,
    },
}

/// A side of a threshold.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Side {
    /// At or above it.
    Above,
    /// At or below it.
    Below,
}

/// A rule-based control.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Rule {
    /// Its name.
    pub id: Id,
    /// Groups joined by AND, each a list of premises joined by OR, which binds tighter.
    pub conditions: Vec<Vec<Premise>>,
    /// Each link and action, for when the conditions hold.
    pub then: Vec<(usize, Action)>,
    /// Those for when they do not.
    pub otherwise: Vec<(usize, Action)>,
    /// Of rules that act on one link, the highest wins.
    pub priority: f64,
    /// Whether it acts.
    pub is_enabled: bool,
    /// What people wrote about it.
    pub comment: Option<String>,
}

/// One test in a rule's conditions.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Premise {
    /// On a measured number.
    Number {
        /// What is measured.
        of: Measure,
        /// How it is compared.
        relation: Relation,
        /// What is compared with.
        value: f64,
    },
    /// The relation is `Equal` or `Unequal`.
    Status {
        /// The link.
        link: usize,
        /// How it is compared.
        relation: Relation,
        /// The state that is compared with.
        status: LinkStatus,
    },
    /// By the seconds since the start.
    Time {
        /// How it is compared.
        relation: Relation,
        /// What is compared with.
        value: Seconds,
    },
    /// By the seconds after midnight.
    Clock {
        /// How it is compared.
        relation: Relation,
        /// What is compared with.
        value: Seconds,
    },
}

/// A number that a rule reads, with the node or link that it is read at.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Measure {
    /// What leaves at a node.
    Demand(usize),
    /// A node's head.
    Head(usize),
    /// A node's head above its elevation.
    Level(usize),
    /// A node's pressure.
    Pressure(usize),
    /// In hours.
    FillTime(usize),
    /// In hours.
    DrainTime(usize),
    /// A link's flow, without its sign.
    Flow(usize),
    /// A valve's setting, or a pump's speed.
    Setting(usize),
    /// The sum of all demands that draw water.
    SystemDemand,
}

/// A comparison.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Relation {
    /// =
    Equal,
    /// <>
    Unequal,
    /// <
    Less,
    /// <=
    LessOrEqual,
    /// `>`
    Greater,
    /// `>=`
    GreaterOrEqual,
}

impl Side {
    pub(crate) fn sign(self) -> f64 {
        if self == Self::Above { 1.0 } else { -1.0 }
    }
}

impl Control {
    /// A control that is enabled.
    pub fn new(link: usize, action: Action, trigger: Trigger) -> Self {
        Self { link, action, trigger, is_enabled: true, comment: None }
    }
}

impl Rule {
    /// A rule that is enabled, with priority 0 and no ELSE.
    pub fn new(id: &str, conditions: Vec<Vec<Premise>>, then: Vec<(usize, Action)>) -> Self {
        Self {
            id: id.into(),
            conditions,
            then,
            otherwise: Vec::new(),
            priority: 0.0,
            is_enabled: true,
            comment: None,
        }
    }

    pub(crate) fn actions(&self) -> impl Iterator<Item = (usize, Action)> {
        self.then.iter().chain(&self.otherwise).copied()
    }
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
    pub(crate) const ALL: [Self; 3] = [Self::Open, Self::Closed, Self::Active];

    /// `open`, `closed` or `active`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Open => "open",
            Self::Closed => "closed",
            Self::Active => "active",
        }
    }
}
