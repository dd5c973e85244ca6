//! The pressures that a fire must leave.

use crate::engine::Engine;
use crate::network::{METRES_PER_FOOT, Network};

/// The pressure head of a vacuum in ft of water, under the standard atmosphere.
const VACUUM: f64 = -10.33 / METRES_PER_FOOT;

/// The least pressure head in ft that a fire may leave at each node, or −∞.
pub struct Floors {
    pub pressures: Vec<f64>,
    /// The same, as heads.
    pub heads: Vec<f64>,
}

/// The pressure head in ft of a vacuum, in the network's liquid.
pub fn vacuum(network: &Network) -> f64 {
    VACUUM / network.options.specific_gravity
}

impl Floors {
    /// Each junction is held to the highest of the pressure heads that `apply` to it and that it has `before` the
    /// fire. One that it lacks already would forbid any fire anywhere.
    pub fn new(engine: &Engine, before: &[f64], apply: impl Fn(usize) -> [f64; 3]) -> Self {
        let floor = |(node, &before): (usize, &f64)| {
            apply(node).into_iter().filter(|&floor| before >= floor).fold(f64::NEG_INFINITY, f64::max)
        };
        let pressures: Vec<f64> = before.iter().enumerate().map(floor).collect();
        let heads = pressures.iter().zip(engine.elevations()).map(|(floor, ground)| floor + ground).collect();
        Self { pressures, heads }
    }
}
