//! All that changes with time, outside the solver.

use super::controls::{self, PressureControl};
use super::demands::Demands;
use super::orders::{Cause, Orders};
use super::tanks::Storage;
use crate::hydraulics::Problem;
use crate::network::{Action, LinkKind, Network, NodeKind, Seconds};

/// A reservoir, or a tank without a size.
#[derive(Debug, Clone)]
pub struct Source {
    pub node: usize,
    /// In the model's units, before the pattern.
    pub head: f64,
    pattern: Option<usize>,
}

impl Source {
    pub(super) fn of(network: &Network, node: usize) -> Option<Self> {
        let elevation = network.nodes[node].elevation;
        match &network.nodes[node].kind {
            NodeKind::Reservoir { pattern } => Some(Self { node, head: elevation, pattern: *pattern }),
            NodeKind::Tank(tank) if tank.diameter == 0.0 => {
                Some(Self { node, head: elevation + tank.initial_level, pattern: None })
            }
            _ => None,
        }
    }
}

#[derive(Debug, Clone)]
pub struct Plant {
    pub time: Seconds,
    pub demands: Demands,
    pub sources: Vec<Source>,
    /// In the order of their nodes.
    pub tanks: Vec<Storage>,
    /// Each pump that has a speed pattern, and that pattern.
    pub(super) speed_patterns: Vec<(usize, usize)>,
    pub(super) pressure_controls: Vec<PressureControl>,
    /// A link that they were still switching when the last solve gave up.
    pub conflict: Option<usize>,
    pub orders: Orders,
    /// What has overflowed so far, in ft³.
    pub spilled: f64,
    /// What edits have put into tanks so far, in ft³.
    pub added: f64,
}

impl Plant {
    pub(super) fn new(network: &Network) -> Self {
        let nodes = || (0..network.nodes.len()).filter(|&node| !network.nodes[node].is_junction());
        let mut plant = Self {
            time: 0,
            demands: Demands::new(network),
            sources: nodes().filter_map(|node| Source::of(network, node)).collect(),
            tanks: nodes().filter_map(|node| Storage::of(network, node)).collect(),
            speed_patterns: Vec::new(),
            pressure_controls: PressureControl::all_in(network),
            conflict: None,
            orders: Orders::default(),
            spilled: 0.0,
            added: 0.0,
        };
        plant.find_speed_patterns(network);
        plant
    }

    pub(super) fn find_speed_patterns(&mut self, network: &Network) {
        let patterns = network.links.iter().enumerate().filter_map(|(index, link)| match &link.kind {
            LinkKind::Pump(pump) => Some((index, pump.speed_pattern?)),
            _ => None,
        });
        self.speed_patterns = patterns.collect();
    }

    /// In ft³.
    pub fn stored(&self) -> f64 {
        self.tanks.iter().map(Storage::content).sum()
    }

    pub(super) fn prepare(&mut self, problem: &mut Problem, demand_factor: f64) {
        let network = std::sync::Arc::clone(&problem.network);
        let factor = |pattern: usize| network.patterns[pattern].at(self.time, &network.times);
        if self.demands.update(&network, self.time, demand_factor) {
            problem.set_demands(&self.demands.by_node);
        }
        for source in &self.sources {
            problem.set_head(
                source.node,
                source.head * source.pattern.map_or(1.0, factor) / network.units().length_per_foot(),
            );
        }
        self.orders.now = self.time;
        for &(pump, pattern) in &self.speed_patterns {
            self.orders.give(problem, pump, Action::Set(factor(pattern)), Cause::SpeedPattern(pattern));
        }
        controls::apply_before_solve(problem, &self.tanks, self.time, &mut self.orders);
        self.pose_tanks(problem);
    }

    /// Gives the problem each tank's head and fill.
    pub(super) fn pose_tanks(&self, problem: &mut Problem) {
        problem.fix_tanks();
        for tank in &self.tanks {
            problem.set_head(tank.node, tank.head());
            problem.set_fill(tank.node, tank.fill());
        }
    }
}
