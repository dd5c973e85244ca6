//! The water in each tank, in ft, ft³ and cfs.
//!
//! No step ends quite on a limit, so a tank counts as full or empty a little short of it, or past it. The
//! difference is never dropped: every drop stays on the books.

use std::f64::consts::FRAC_PI_4;
use std::sync::Arc;

use super::{Convention, Policy};
use crate::hydraulics::Fill;
use crate::network::{Network, NodeKind, on_segments};

/// A net inflow below this brings no limit or control any nearer.
pub const STILL: f64 = 1e-6;
/// The area in ft² that stands in for none, where a volume curve is flat.
const LEAST_AREA: f64 = 1e-4;
/// The default tolerance on a level, as a share of the tank's range, where EPANET's step is given up.
const RANGE_TOLERANCE: f64 = 2e-3;
/// By how much a step may miss a limit: an exact one as a share of the tolerance, and EPANET's of the range.
const TOLERANCE_SLACK: f64 = 0.1;
const RANGE_SLACK: f64 = 5e-3;
/// A change of level in ft that is only rounding.
const ROUNDING: f64 = 1e-7;
/// The rise in ft per cfs of a level that cannot move, as at an overflow.
const WEIR_SLOPE: f64 = 1e-6;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Limit {
    Top,
    Bottom,
}

impl Limit {
    pub fn sign(self) -> f64 {
        if self == Self::Top { 1.0 } else { -1.0 }
    }
}

#[derive(Debug)]
struct Shape {
    /// At least two (level, volume) points. Only differences matter, so a cylinder's volume is from its floor.
    by_level: Vec<(f64, f64)>,
    /// The same, as (volume, head).
    by_volume: Vec<(f64, f64)>,
    is_cylinder: bool,
    per_foot: f64,
    /// In the model's units.
    floor: f64,
    /// Of the minimum and the maximum level.
    heads: [f64; 2],
    can_overflow: bool,
}

#[derive(Debug, Clone)]
pub struct Storage {
    pub node: usize,
    shape: Arc<Shape>,
    min_volume: f64,
    max_volume: f64,
    pub volume: f64,
    /// What exact steps have carried past a limit, and a later one gives back.
    residue: f64,
    /// The net inflow of the last solve.
    pub inflow: f64,
    pub limit: Option<Limit>,
}

impl Storage {
    /// `None` unless the node is a tank with a size. One of diameter 0 is a fixed head.
    pub(super) fn of(network: &Network, node: usize) -> Option<Self> {
        let NodeKind::Tank(tank) = &network.nodes[node].kind else { return None };
        (tank.diameter > 0.0).then_some(())?;
        let (floor, per_foot) = (network.nodes[node].elevation, network.units().length_per_foot());
        let cylinder = [(0.0, 0.0), (1.0, FRAC_PI_4 * tank.diameter.powi(2))];
        let points = tank.volume_curve.map_or(&cylinder[..], |curve| &network.curves[curve].points);
        let mut by_level: Vec<(f64, f64)> =
            points.iter().map(|&(level, volume)| (level, volume / per_foot.powi(3))).collect();
        for i in 1..by_level.len() {
            if by_level[i].1 <= by_level[i - 1].1 {
                by_level[i].1 =
                    by_level[i - 1].1 + LEAST_AREA * (by_level[i].0 - by_level[i - 1].0) / per_foot;
            }
        }
        let shape = Shape {
            by_volume: by_level.iter().map(|&(level, volume)| (volume, (floor + level) / per_foot)).collect(),
            by_level,
            is_cylinder: tank.volume_curve.is_none(),
            per_foot,
            floor,
            heads: [tank.min_level, tank.max_level].map(|level| (floor + level) / per_foot),
            can_overflow: tank.can_overflow,
        };
        let mut storage = Self {
            node,
            shape: Arc::new(shape),
            min_volume: 0.0,
            max_volume: 0.0,
            volume: 0.0,
            residue: 0.0,
            inflow: 0.0,
            limit: None,
        };
        [storage.min_volume, storage.max_volume] =
            [tank.min_level, tank.max_level].map(|level| storage.volume_at(level));
        storage.set_level(tank.initial_level);
        Some(storage)
    }

    /// For a level in the model's units, which is kept within the tank's limits.
    pub(super) fn set_level(&mut self, level: f64) {
        self.volume = self.volume_at(level).min(self.max_volume).max(self.min_volume);
        self.limit = [Limit::Top, Limit::Bottom].into_iter().find(|&limit| self.room_to(limit) <= 0.0);
    }

    /// In the model's units.
    pub fn level(&self) -> f64 {
        self.head() * self.shape.per_foot - self.shape.floor
    }

    /// For a level in the model's units.
    pub fn volume_at(&self, level: f64) -> f64 {
        let points = &self.shape.by_level;
        let level = if self.shape.is_cylinder {
            level
        } else {
            level.max(points[0].0).min(points[points.len() - 1].0)
        };
        on_segments(points, level).0
    }

    /// The water that it holds beyond what its volumes count, as the model may state that below the minimum level.
    pub fn dead_volume(&self, network: &Network) -> f64 {
        match &network.nodes[self.node].kind {
            NodeKind::Tank(tank) if tank.min_volume > 0.0 && self.shape.is_cylinder => {
                tank.min_volume / network.units().volume_per_cubic_foot() - self.min_volume
            }
            _ => (-self.min_volume).max(0.0),
        }
    }

    pub fn volume_of(&self, limit: Limit) -> f64 {
        if limit == Limit::Top { self.max_volume } else { self.min_volume }
    }

    /// The volume between the water and a limit. Negative past it.
    pub fn room_to(&self, limit: Limit) -> f64 {
        limit.sign() * (self.volume_of(limit) - self.volume)
    }

    /// The volume that heads, controls and rules go by.
    pub fn apparent_volume(&self) -> f64 {
        self.limit
            .map_or(self.volume.min(self.max_volume).max(self.min_volume), |limit| self.volume_of(limit))
    }

    pub fn head(&self) -> f64 {
        match self.limit {
            Some(limit) => self.shape.heads[usize::from(limit == Limit::Top)],
            None => self.head_at(self.apparent_volume()),
        }
    }

    /// The tank's walls are taken to go on past its limits.
    fn head_at(&self, volume: f64) -> f64 {
        on_segments(&self.shape.by_volume, volume).0
    }

    /// Its head in an implicit stage, H(volume + `head_start` + `seconds`·Q) for a net inflow Q: the value at Q = 0,
    /// and the (Q, H) corners of that curve.
    pub(super) fn head_by_inflow(&self, head_start: f64, seconds: f64) -> (f64, Arc<[(f64, f64)]>) {
        if self.is_spilling() || !self.has_room() {
            return (self.head(), [(0.0, self.head()), (1.0, self.head() + WEIR_SLOPE)].into());
        }
        let volume = self.volume + head_start;
        (
            self.head_at(volume),
            self.shape.by_volume.iter().map(|&(at, head)| ((at - volume) / seconds, head)).collect(),
        )
    }

    /// From the minimum level to the maximum.
    pub fn range(&self) -> f64 {
        self.shape.heads[1] - self.shape.heads[0]
    }

    pub fn has_room(&self) -> bool {
        self.max_volume > self.min_volume
    }

    /// What turns an error of volume into one of level. A narrow neck counts as a tenth of the mean.
    pub fn area(&self) -> f64 {
        let mean =
            if self.has_room() { (self.max_volume - self.min_volume) / self.range() } else { f64::INFINITY };
        (1.0 / on_segments(&self.shape.by_volume, self.apparent_volume()).1).max(0.1 * mean)
    }

    /// The error of level that is aimed at.
    pub fn tolerance(&self, policy: Policy) -> f64 {
        policy.tolerance.map_or(RANGE_TOLERANCE * self.range(), |tolerance| tolerance / self.shape.per_foot)
    }

    /// By how much an exact step may carry the volume past a limit.
    pub fn slack(&self, policy: Policy) -> f64 {
        TOLERANCE_SLACK * self.tolerance(policy) * self.area()
    }

    /// By how much a step of EPANET's may miss a limit, and still be sound.
    pub fn coarse_slack(&self) -> f64 {
        RANGE_SLACK * self.range() * self.area()
    }

    /// Whether it spills all that it gains.
    pub fn is_spilling(&self) -> bool {
        self.shape.can_overflow && self.limit == Some(Limit::Top) && self.inflow >= -STILL
    }

    pub fn fill(&self) -> Fill {
        let is_full = (!self.has_room() || self.limit == Some(Limit::Top)) && !self.shape.can_overflow;
        match (is_full, !self.has_room() || self.limit == Some(Limit::Bottom)) {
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
        Some(self.room_to(limit) / self.inflow.abs())
    }

    /// Counts the tank as at its limit if no whole step is short enough to get it there.
    pub(super) fn settle_if_due(&mut self, policy: Policy) -> bool {
        let is_near = |time: f64| time < 0.5 && time * self.inflow.abs() <= self.coarse_slack();
        let is_due = policy.near_limits == Convention::Literal && self.time_to_limit().is_some_and(is_near);
        if is_due {
            self.limit = self.heading();
        }
        is_due
    }

    /// Holds its inflow for this long, and returns what spills. It is at a limit within one second's flow of it.
    pub fn run_for(&mut self, seconds: f64) -> f64 {
        self.volume += self.inflow * seconds;
        if let Some(heading) = self.heading() {
            self.limit = self.time_to_limit().is_none_or(|time| time <= 1.0).then_some(heading);
        }
        self.spill()
    }

    /// Forgets the water beyond a limit, as EPANET does, if it is more than a second's flow. Tells whether it was.
    pub fn drop_overshoot(&mut self) -> bool {
        let passed = self.limit.filter(|&limit| -self.room_to(limit) > self.inflow.abs().max(STILL));
        passed.inspect(|&limit| self.volume = self.volume_of(limit)).is_some()
    }

    /// Adds a volume, of which `paid` is from its residue, and returns what spills. It is at a limit only if it
    /// has passed it, or has not stirred from it.
    pub fn gain_exactly(&mut self, volume: f64, paid: f64) -> f64 {
        (self.volume, self.residue) = (self.volume + volume, self.residue - paid);
        let has_stayed = |&limit: &Limit| {
            let is_leaving = self.heading().is_some_and(|heading| heading != limit)
                || self.room_to(limit) > ROUNDING * self.area();
            !is_leaving || !self.has_room()
        };
        let passed = [Limit::Top, Limit::Bottom]
            .into_iter()
            .find(|&limit| self.has_room() && self.room_to(limit) < 0.0);
        self.limit = passed.or(self.limit.filter(has_stayed));
        let spill = self.spill();
        self.put_on_limit();
        spill
    }

    /// Makes the volume of a tank at a limit that of the limit, so that it leaves from there without a jump.
    pub(super) fn put_on_limit(&mut self) {
        if let Some(limit) = self.limit {
            self.residue += self.volume - self.volume_of(limit);
            self.volume = self.volume_of(limit);
        }
    }

    /// Its residue, if it is far enough from both limits to take that up.
    pub fn payable_residue(&self) -> f64 {
        let is_clear = [Limit::Top, Limit::Bottom]
            .into_iter()
            .all(|limit| self.room_to(limit) > 10.0 * self.residue.abs());
        if is_clear { self.residue } else { 0.0 }
    }

    /// All the water that is on its books.
    pub fn content(&self) -> f64 {
        self.volume + self.residue
    }

    fn spill(&mut self) -> f64 {
        let spill = if self.shape.can_overflow { (self.volume - self.max_volume).max(0.0) } else { 0.0 };
        self.volume -= spill;
        spill
    }
}
