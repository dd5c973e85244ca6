//! The water in each tank, in ft, ft³ and cfs.
//!
//! Steps are whole seconds, so a tank counts as full or empty within one second's flow of its limit.
//! Its volume is never rounded to that limit: every drop stays on the books.

use std::f64::consts::FRAC_PI_4;

use crate::hydraulics::Fill;
use crate::network::{Curve, Network, NodeKind, Seconds, Tank};

/// A net inflow below this brings no limit or control any nearer.
pub const STILL: f64 = 1e-6;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Limit {
    Top,
    Bottom,
}

#[derive(Debug, Clone)]
pub struct Storage<'a> {
    pub node: usize,
    tank: &'a Tank,
    curve: Option<&'a Curve>,
    /// In the model's units, as are the tank's levels.
    floor: f64,
    per_foot: f64,
    min_volume: f64,
    max_volume: f64,
    pub volume: f64,
    /// The net inflow of the last solve.
    pub inflow: f64,
    pub limit: Option<Limit>,
}

/// Every tank that has a size. One of diameter 0 is a fixed head.
pub fn storages(network: &Network) -> Vec<Storage<'_>> {
    let tanks = network.nodes.iter().enumerate().filter_map(|(index, node)| match &node.kind {
        NodeKind::Tank(tank) if tank.diameter > 0.0 => Some(Storage::new(network, index, tank)),
        _ => None,
    });
    tanks.collect()
}

impl<'a> Storage<'a> {
    fn new(network: &'a Network, node: usize, tank: &'a Tank) -> Self {
        let mut storage = Self {
            node,
            tank,
            curve: tank.volume_curve.map(|curve| &network.curves[curve]),
            floor: network.nodes[node].elevation,
            per_foot: network.units().length_per_foot(),
            min_volume: 0.0,
            max_volume: 0.0,
            volume: 0.0,
            inflow: 0.0,
            limit: None,
        };
        storage.min_volume = storage.volume_at(tank.min_level);
        storage.max_volume = storage.volume_at(tank.max_level);
        storage.start_at(tank.initial_level);
        storage
    }

    /// Sets the level, in the model's units.
    pub fn start_at(&mut self, level: f64) {
        self.volume = self.volume_at(level);
        self.limit = (level >= self.tank.max_level)
            .then_some(Limit::Top)
            .or((level <= self.tank.min_level).then_some(Limit::Bottom));
    }

    fn area(&self) -> f64 {
        FRAC_PI_4 * self.tank.diameter.powi(2)
    }

    /// For a level in the model's units. Only differences matter, so a cylinder's is taken from its floor.
    pub fn volume_at(&self, level: f64) -> f64 {
        self.curve.map_or(self.area() * level, |curve| curve.clamped(level)) / self.per_foot.powi(3)
    }

    /// The volume that heads, controls and rules go by.
    pub fn apparent_volume(&self) -> f64 {
        match self.limit {
            Some(Limit::Top) => self.max_volume,
            Some(Limit::Bottom) => self.min_volume,
            None => self.volume.min(self.max_volume).max(self.min_volume),
        }
    }

    pub fn head(&self) -> f64 {
        let volume = self.apparent_volume() * self.per_foot.powi(3);
        let level = match self.limit {
            Some(Limit::Top) => self.tank.max_level,
            Some(Limit::Bottom) => self.tank.min_level,
            None => self.curve.map_or(volume / self.area(), |curve| curve.clamped_inverse(volume)),
        };
        (self.floor + level) / self.per_foot
    }

    pub fn fill(&self) -> Fill {
        let has_no_room = self.max_volume <= self.min_volume;
        let is_full = (has_no_room || self.limit == Some(Limit::Top)) && !self.tank.can_overflow;
        match (is_full, has_no_room || self.limit == Some(Limit::Bottom)) {
            (false, false) => Fill::Between,
            (true, false) => Fill::Full,
            (false, true) => Fill::Empty,
            (true, true) => Fill::FullAndEmpty,
        }
    }

    /// The limit that the tank is heading for, if it is moving.
    pub fn heading(&self) -> Option<Limit> {
        (self.inflow.abs() > STILL).then_some(if self.inflow > 0.0 { Limit::Top } else { Limit::Bottom })
    }

    /// The seconds until it reaches the limit that it is heading for, and is not already at.
    pub fn time_to_limit(&self) -> Option<f64> {
        let limit = self.heading().filter(|&limit| Some(limit) != self.limit)?;
        Some(
            (if limit == Limit::Top { self.max_volume } else { self.min_volume } - self.volume) / self.inflow,
        )
    }

    /// Counts the tank as at its limit if no whole step is short enough to get it there.
    pub fn settle_if_due(&mut self) -> bool {
        let is_due = self.time_to_limit().is_some_and(|time| time < 0.5);
        if is_due {
            self.limit = self.heading();
        }
        is_due
    }

    /// Returns the volume that spills.
    pub fn advance(&mut self, seconds: Seconds) -> f64 {
        self.volume += self.inflow * seconds as f64;
        if let Some(heading) = self.heading() {
            self.limit = self.time_to_limit().is_none_or(|time| time <= 1.0).then_some(heading);
        }
        let spill = if self.tank.can_overflow { (self.volume - self.max_volume).max(0.0) } else { 0.0 };
        self.volume -= spill;
        spill
    }
}
