//! The reactions of a model that make its chemical grow, with no limit to stop it.

use super::{LinkKind, Network, NodeKind};

/// What has a coefficient of reaction.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Owner {
    Network,
    Pipe(usize),
    Tank(usize),
}

/// A positive coefficient that no limiting potential holds back.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Growth {
    pub owner: Owner,
    pub coefficient: f64,
    /// The order of a reaction in the bulk. `None` is one at the wall.
    pub bulk_order: Option<f64>,
}

impl Growth {
    /// Whether more of the chemical makes it grow faster. At order 0 or below, the rate is k at most.
    pub fn compounds(&self) -> bool {
        self.bulk_order.is_none_or(|order| order > 0.0)
    }
}

impl Network {
    pub(crate) fn unlimited_growth(&self) -> Vec<Growth> {
        let (quality, mut found) = (&self.quality, Vec::new());
        let mut add = |owner, coefficient: Option<f64>, bulk_order: Option<f64>| {
            let is_limited = quality.limiting_potential != 0.0 && bulk_order.is_some_and(|order| order > 0.0);
            let coefficient = coefficient.filter(|&coefficient| coefficient > 0.0 && !is_limited);
            found.extend(coefficient.map(|coefficient| Growth { owner, coefficient, bulk_order }));
        };
        // A correlation replaces the common wall coefficient by one of its own sign.
        let correlation = Some(quality.roughness_correlation).filter(|&factor| factor != 0.0);
        add(Owner::Network, Some(quality.bulk_reaction), Some(quality.bulk_order));
        add(Owner::Network, correlation.or(Some(quality.wall_reaction)), None);
        for (index, link) in self.links.iter().enumerate() {
            if let LinkKind::Pipe(pipe) = &link.kind {
                add(Owner::Pipe(index), pipe.bulk_reaction, Some(quality.bulk_order));
                add(Owner::Pipe(index), pipe.wall_reaction, None);
            }
        }
        let common = Some(quality.bulk_reaction).filter(|_| quality.tank_order != quality.bulk_order);
        for (index, node) in self.nodes.iter().enumerate() {
            if let NodeKind::Tank(tank) = &node.kind {
                add(Owner::Tank(index), tank.bulk_reaction.or(common), Some(quality.tank_order));
            }
        }
        found
    }
}
