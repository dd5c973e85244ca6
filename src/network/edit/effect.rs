//! What edits leave for an engine to do.

use crate::network::property::{Element, Stale};
use crate::network::{LinkStatus, Part};

/// One consequence of an edit. Nodes and links are given by their positions at the time.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Effect {
    /// The link's law has changed.
    Law(usize),
    /// The junction's demands have changed, or those of all.
    Demands(Option<usize>),
    /// The tank or reservoir has changed.
    Store(usize),
    /// The node or link has changed so that the matrix has to be analysed again.
    Analysis(Part, usize),
    /// Anything may have changed, and nodes or links may have been added.
    Everything,
    /// What is remembered of earlier orders may name controls, rules or links that have moved.
    PastIsVoid,
    Order(usize, Order),
    /// The tank's present level.
    Level(usize, f64),
    /// The new position of each node or link, or `None` where it is gone.
    Renumbered(Part, Vec<Option<usize>>),
}

/// What an edit tells a link to do.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Order {
    Status(LinkStatus),
    Setting(f64),
    OutOfService,
    /// To be as the model states it.
    AsStated,
}

impl Effect {
    /// The node or link that it is about.
    pub fn subject(&mut self) -> Option<(Part, &mut usize)> {
        match self {
            Self::Law(link) | Self::Order(link, _) => Some((Part::Links, link)),
            Self::Demands(Some(node)) | Self::Store(node) | Self::Level(node, _) => Some((Part::Nodes, node)),
            Self::Analysis(part, position) => Some((*part, position)),
            Self::Demands(None) | Self::Everything | Self::PastIsVoid | Self::Renumbered(..) => None,
        }
    }
}

/// How far the differences between two elements reach. Each includes those before it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Reach {
    Nothing,
    Conditions,
    Analysis,
}

pub(super) fn reach<E: Element>(old: &E, new: &E) -> Reach {
    if old.kind() != new.kind() {
        return Reach::Analysis;
    }
    let reaches = new.rows().filter(|row| row.differs(old, new)).map(|row| match row.stale {
        Stale::Nothing => Reach::Nothing,
        Stale::AnalysisIf(holds) if holds(old) || holds(new) => Reach::Analysis,
        Stale::Conditions | Stale::AnalysisIf(_) => Reach::Conditions,
        Stale::Analysis => Reach::Analysis,
    });
    reaches.max().unwrap_or(Reach::Nothing)
}
