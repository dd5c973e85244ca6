//! The estimated error of the tanks' levels, as it builds up over a run.

use std::collections::BTreeMap;

use super::summary::Extreme;
use crate::engine::Storage;
use crate::network::{Network, Seconds};

/// One step's estimated error in a tank's level.
#[derive(Debug, Clone, Copy, Default)]
pub struct LevelError {
    /// In ft.
    pub local: f64,
    /// The share of earlier errors that the network itself evens out within the step.
    pub fading: f64,
}

/// Each tank's error, which a step takes from e to (1 − fading)·e + local.
#[derive(Debug, Default)]
pub struct Drift {
    by_node: BTreeMap<usize, f64>,
    /// The largest in ft, with its node and time.
    worst: Option<(f64, usize, Seconds)>,
}

impl Drift {
    /// `tanks` are as the step leaves them. A limit wipes out the error that led up to it.
    pub fn add(&mut self, tanks: &[Storage], errors: &[LevelError], time: Seconds) {
        for (tank, error) in tanks.iter().zip(errors) {
            let drift = self.by_node.entry(tank.node).or_default();
            *drift = if tank.limit.is_some() { 0.0 } else { (1.0 - error.fading) * *drift + error.local };
            let size = drift.abs().min(tank.range());
            if self.worst.is_none_or(|worst| size > worst.0) {
                self.worst = Some((size, tank.node, time));
            }
        }
    }

    /// In the model's length unit.
    pub fn largest(&self, network: &Network) -> Option<Extreme> {
        let (size, node, time) = self.worst?;
        Some(Extreme {
            id: network.nodes[node].id.to_string(),
            time,
            value: size * network.units().length_per_foot(),
        })
    }
}
