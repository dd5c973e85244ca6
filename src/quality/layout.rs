//! What transport needs to know of a network, in ft and ft³.

use std::f64::consts::FRAC_PI_4;
use std::sync::Arc;

use super::kinetics::Kinetics;
use crate::engine::{Engine, Limit, Storage};
use crate::network::{Adjacency, LinkKind, Mixing, Network, NodeKind};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Role {
    Junction,
    /// Also a tank without a size.
    Reservoir,
    /// By its position among the vessels.
    Tank(u32),
}

/// A tank. Its volumes include the part below the minimum level.
#[derive(Debug, Clone)]
pub struct Vessel {
    pub node: usize,
    /// When the layout was made.
    pub volume: f64,
    pub capacity: f64,
    pub can_overflow: bool,
    pub mixing: Mixing,
    pub kinetics: Kinetics,
}

impl Vessel {
    fn of(network: &Network, storage: &Storage) -> Option<Self> {
        let NodeKind::Tank(tank) = &network.nodes[storage.node].kind else { return None };
        let offset = storage.dead_volume(network);
        Some(Self {
            node: storage.node,
            volume: (storage.content() + offset).max(0.0),
            capacity: storage.volume_of(Limit::Top) + offset,
            can_overflow: tank.can_overflow,
            mixing: tank.mixing,
            kinetics: Kinetics::in_tank(network, tank),
        })
    }

    pub fn inlet_capacity(&self) -> f64 {
        match self.mixing {
            Mixing::TwoZones(fraction) if fraction < 1.0 => fraction * self.capacity,
            _ => f64::INFINITY,
        }
    }
}

#[derive(Debug)]
pub struct Layout {
    pub network: Arc<Network>,
    pub roles: Vec<Role>,
    pub vessels: Vec<Vessel>,
    pub pipework: Pipework,
    pub adjacency: Adjacency,
}

impl Layout {
    pub fn new(engine: &Engine) -> Self {
        let network = Arc::clone(engine.network());
        let vessels: Vec<_> = engine.tanks().iter().filter_map(|tank| Vessel::of(&network, tank)).collect();
        let mut roles: Vec<_> = network
            .nodes
            .iter()
            .map(|node| if node.is_junction() { Role::Junction } else { Role::Reservoir })
            .collect();
        (0..).zip(&vessels).for_each(|(index, vessel)| roles[vessel.node] = Role::Tank(index));
        Self { adjacency: network.adjacency(), pipework: Pipework::new(&network), network, roles, vessels }
    }
}

/// Each link's ends, and the water that it holds.
#[derive(Debug)]
pub struct Pipework {
    pub ends: Vec<[u32; 2]>,
    pub volumes: Vec<f64>,
    pub total_volume: f64,
}

impl Pipework {
    pub fn new(network: &Network) -> Self {
        let units = network.units();
        let volumes = network.links.iter().map(|link| match &link.kind {
            LinkKind::Pipe(pipe) => {
                FRAC_PI_4 * (pipe.diameter / units.diameter_per_foot()).powi(2) * pipe.length
                    / units.length_per_foot()
            }
            _ => 0.0,
        });
        let (ends, volumes) = (
            network.links.iter().map(|link| [link.from as u32, link.to as u32]).collect(),
            Vec::from_iter(volumes),
        );
        Self { ends, total_volume: volumes.iter().sum(), volumes }
    }
}
