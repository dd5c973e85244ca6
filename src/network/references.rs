//! Elements name each other by position. This follows those names when positions change.

use super::property::{Access, DEMAND, Element, Row};
use super::{Analysis, Measure, Namespace, Network, Node, NodeKind, Premise, Trigger};
use crate::text::excerpt;

/// Gives a position's successor, or `None` if what was there is gone.
pub(crate) type Successor<'a> = &'a mut dyn FnMut(Namespace, usize) -> Option<usize>;

/// `Err` has the position that is gone.
fn follow(namespace: Namespace, position: &mut usize, successor: Successor) -> Result<(), usize> {
    *position = successor(namespace, *position).ok_or(*position)?;
    Ok(())
}

fn follow_rows<E: 'static>(
    element: &mut E,
    rows: impl IntoIterator<Item = &'static Row<E>>,
    successor: Successor,
) -> Result<(), usize> {
    for row in rows {
        if let Access::Reference(referent, place) = &row.access
            && let Some(mut position) = (place.get)(element)
        {
            follow(referent.namespace(), &mut position, successor)?;
            (place.set)(element, Some(position));
        }
    }
    Ok(())
}

impl Node {
    pub(crate) fn follow(&mut self, successor: Successor) -> Result<(), usize> {
        if let NodeKind::Junction(junction) = &mut self.kind {
            junction.demands.iter_mut().try_for_each(|demand| follow_rows(demand, DEMAND, successor))?;
        }
        follow_rows(self, self.rows(), successor)
    }
}

impl super::Link {
    pub(crate) fn follow(&mut self, successor: Successor) -> Result<(), usize> {
        follow_rows(self, self.rows(), successor)
    }
}

impl Premise {
    /// The node or link that it looks at.
    pub(super) fn subject(&mut self) -> Option<(Namespace, &mut usize)> {
        use Measure::{Demand, DrainTime, FillTime, Flow, Head, Level, Pressure, Setting, SystemDemand};
        match self {
            Self::Number {
                of:
                    Demand(node) | Head(node) | Level(node) | Pressure(node) | FillTime(node) | DrainTime(node),
                ..
            } => Some((Namespace::Node, node)),
            Self::Number { of: Flow(link) | Setting(link), .. } | Self::Status { link, .. } => {
                Some((Namespace::Link, link))
            }
            Self::Number { of: SystemDemand, .. } | Self::Time { .. } | Self::Clock { .. } => None,
        }
    }
}

impl Network {
    /// Has every reference follow. `Err` has a position that is gone, and in words what still names it.
    pub(super) fn follow(&mut self, successor: Successor) -> Result<(), (usize, String)> {
        let by = |kind: &str, id: &str, gone| (gone, format!("{kind} {}", excerpt(id)));
        for node in &mut self.nodes {
            node.follow(successor).map_err(|gone| by(node.kind_name(), &node.id, gone))?;
        }
        for link in &mut self.links {
            link.follow(successor).map_err(|gone| by(link.kind_name(), &link.id, gone))?;
        }
        for (number, control) in (1..).zip(&mut self.controls) {
            let watched =
                if let Trigger::Node { node, .. } = &mut control.trigger { Some(node) } else { None };
            let mut named = watched
                .map(|node| (Namespace::Node, node))
                .into_iter()
                .chain([(Namespace::Link, &mut control.link)]);
            named
                .try_for_each(|(namespace, position)| follow(namespace, position, successor))
                .map_err(|gone| (gone, format!("control {number}")))?;
        }
        for rule in &mut self.rules {
            let acted_on =
                rule.then.iter_mut().chain(&mut rule.otherwise).map(|(link, _)| (Namespace::Link, link));
            let mut named = rule.conditions.iter_mut().flatten().filter_map(Premise::subject).chain(acted_on);
            named
                .try_for_each(|(namespace, position)| follow(namespace, position, successor))
                .map_err(|gone| by("rule", &rule.id, gone))?;
        }
        if let Some(pattern) = &mut self.energy.price_pattern {
            follow(Namespace::Pattern, pattern, successor)
                .map_err(|gone| (gone, "the price of energy".into()))?;
        }
        if let Some(Analysis::Trace(node)) = &mut self.quality.analysis {
            follow(Namespace::Node, node, successor)
                .map_err(|gone| (gone, "the trace of water quality".into()))?;
        }
        Ok(())
    }
}
