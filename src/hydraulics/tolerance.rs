//! Every tolerance of the solver, in ft and cfs.

use crate::network::METRES_PER_FOOT;

const LITRES_PER_SECOND: f64 = 1.0 / 28.317;

/// The check accepts a law or inequality on heads within this.
pub const CHECK_HEAD: f64 = 5e-5 / METRES_PER_FOOT;
/// The check accepts a balance, or a row on flow, within this.
pub const CHECK_FLOW: f64 = 1e-4 * LITRES_PER_SECOND;

/// Newton's method stops once every law holds within this head...
pub const NEWTON_HEAD: f64 = 2e-5 / METRES_PER_FOOT;
/// ...and within this flow, since a wide pipe meets its law in head at very wrong flows.
pub fn newton_flow(largest_flow: f64) -> f64 {
    (1e-4 * largest_flow).clamp(1e-4 * LITRES_PER_SECOND, 5e-3 * LITRES_PER_SECOND)
}

/// A device switches when an inequality is violated by more than these, so that ties stay put.
pub const SWITCH_HEAD: f64 = 1e-6;
pub const SWITCH_FLOW: f64 = 1e-8;

/// A flow, or a zone's imbalance, below this is rounding.
pub const NO_FLOW: f64 = 1e-7;

/// What rounding does to a difference of heads, as a share of the heads.
pub const ROUNDING: f64 = 4.0 * f64::EPSILON;
