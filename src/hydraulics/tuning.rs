//! Every tolerance, limit and tuning constant of the solver, in ft and cfs.
//!
//! Limits are counts and never times, so that runs repeat.

use crate::network::{LITRES_PER_CUBIC_FOOT, METRES_PER_FOOT};

const LITRES_PER_SECOND: f64 = 1.0 / LITRES_PER_CUBIC_FOOT;

// The verdict

/// The verifier accepts a law or inequality on heads within this.
pub const CHECK_HEAD: f64 = 5e-5 / METRES_PER_FOOT;
/// The verifier accepts a balance, or a row on flow, within this.
pub const CHECK_FLOW: f64 = 1e-4 * LITRES_PER_SECOND;

/// What rounding does to a difference of heads, as a share of the heads.
pub const ROUNDING: f64 = 4.0 * f64::EPSILON;
/// The same, for results that were saved with twelve digits.
pub const SAVED_ROUNDING: f64 = 1e-11;
/// What rounding does to a loss, as a share of it. A power magnifies the rounding of its logarithm.
pub const LOSS_ROUNDING: f64 = 64.0 * f64::EPSILON;
/// Results give a smaller flow as 0.
pub const REPORTED_AS_NO_FLOW: f64 = 1e-12;

// Newton's method

/// It stops once every law holds within this head...
pub const NEWTON_HEAD: f64 = 2e-5 / METRES_PER_FOOT;
/// ...and within this flow, since a wide pipe meets its law in head at very wrong flows.
pub fn newton_flow(largest_flow: f64) -> f64 {
    (1e-4 * largest_flow).clamp(1e-4 * LITRES_PER_SECOND, 5e-3 * LITRES_PER_SECOND)
}

pub const MAX_ITERATIONS: usize = 200;
/// In these, counted from 1, a step stops at the first corner of a curve. The first steps overshoot and recover by themselves.
pub const CAREFUL_ITERATIONS: std::ops::RangeInclusive<usize> = 9..=MAX_ITERATIONS / 2;
/// How far past the corner it stops, as a share of the step.
pub const PAST_CORNER: f64 = 1e-6;

// Straight lines for the laws

/// The floor on a line's slope, in ft per cfs. The law itself has none.
pub const MIN_SLOPE: f64 = 1e-7;
/// Stands in for the unlimited conductance of a fixed drop. It acts on corrections only, so leaves no error.
pub const FIXED_DROP_CONDUCTANCE: f64 = 1e6;
/// A concave law is vertical at no flow. Its line is at most this many times as steep as its chord.
pub const STEEPEST: f64 = 1e4;
/// Below this flow a constant-power pump counts as moving no water.
pub const STALLED_FLOW: f64 = 1e-7;
/// Such a pump's line offers this many times the present lift, or times `LEAST_LIFT`.
pub const GAIN_GROWTH: f64 = 4.0;
pub const LEAST_LIFT: f64 = 10.0;

// The linear equations

/// The imbalance that may be left at the far end of a valve that holds a head.
pub const HOLD_TOLERANCE: f64 = 1e-10;
/// Bounds the memory and work of GMRES. Newton's method takes up what is then left.
pub const MAX_VECTORS: usize = 300;
/// Up to this many of its solutions are kept and added up, which spares one more.
pub const KEPT_VECTORS: usize = 4;
/// A flow, or a zone's imbalance, below this is rounding.
pub const NO_FLOW: f64 = 1e-7;
/// So is a change of a zone's unserved demand below this.
pub const NO_CUT: f64 = 1e-10;
/// Below this many branches, waking a second thread costs more than it saves.
pub const PARALLEL_FROM: usize = 50_000;
pub const CHUNK: usize = 4096;
/// The most updates in a core that is factored from lists. Beyond that, faer's dense blocks are quicker.
pub const MOST_LISTED: usize = 400_000;

// The second attempt, where doubles are too coarse

/// Conductances span 1e50, and heads can be 1e60 ft on the way to an answer.
pub const PRECISE_BITS: usize = 384;
/// The floor on a line's slope, and the slope of a fixed drop.
pub const PRECISE_SLOPE: f64 = 1e-18;
/// In place of `STALLED_FLOW`. A pump that lifts from the heads behind a placeholder pipe moves 1e-31 cfs or so.
pub const LEAST_PUMPED: f64 = 1e-60;
/// The most multiplications in one attempt, roughly.
pub const PRECISE_WORK: usize = 30_000_000;
/// While heads are so large that rounding blurs them, the first attempt gets only this many iterations...
pub const BLURRED_ITERATIONS: usize = 25;
/// ...unless the network has more branches than this, which leaves the second too few.
pub const MOST_PRECISE: usize = 20_000;

// An unknown demand

pub const DRAW_ITERATIONS: usize = 16;
/// The factor by which it may grow or shrink in one iteration.
pub const DRAW_GROWTH: f64 = 20.0;
/// Heads are taken to follow a change of up to this share of it in a straight line.
pub const NEARLY_LINEAR: f64 = 0.02;

// Switching

/// A device switches when an inequality is violated by more than these, so that ties stay put.
pub const SWITCH_HEAD: f64 = 1e-6;
pub const SWITCH_FLOW: f64 = 1e-8;
/// Drifts that differ by less than this are the same.
pub const SAME_DRIFT: f64 = 1e-9;
/// The drift of a flow that runs off. It outweighs any zone's.
pub const FLOW_DRIFT: f64 = 10.0;
/// The most rounds in one bout of switching, and the most bouts in one iteration.
pub const ROUNDS: usize = 100;
pub const BOUTS: usize = 16;
/// The share of violated terms that is switched shrinks by this in each round without progress...
pub const SHARE_DECAY: f64 = 0.7;
/// ...down to this.
pub const LEAST_SHARE: f64 = 0.2;
/// After this many bouts the share is at most `LATE_SHARE`, so that later ones cannot repeat the first.
pub const EARLY_BOUTS: usize = 2;
pub const LATE_SHARE: f64 = 0.5;

// The hull MILP

/// The most devices that `auto` gives HiGHS after any bout, and after the last one.
pub const FEW_IN_DOUBT: usize = 8;
pub const MOST_IN_DOUBT: usize = 16;
/// The branch-and-bound nodes of one MILP.
pub const MILP_NODES: u32 = 200;
/// `hull` searches a group of up to this many devices from the last choice. A larger one needs a better start.
pub const FEW_IN_HULL: usize = 8;
/// The most devices in one group. Their rows are dense.
pub const MOST_IN_HULL: usize = 1000;
/// A start whose slack in ft is below this needs no search.
pub const NO_SLACK: f64 = 1e-4;
/// The loss in ft of a device's stand-in at the typical flow.
pub const STAND_IN_LOSS: f64 = 10.0;
/// The largest loss in ft at the typical flow that a row states as it is.
pub const STEEPEST_ROW: f64 = 1e3;
/// A network with a slope above this, in ft per cfs, is beyond what HiGHS's tolerances resolve.
pub const STEEPEST_FOR_HIGHS: f64 = 1e6;
/// Bounds on flow and head are these multiples of the network's own, within these ranges.
pub const FLOW_REACH: (f64, [f64; 2]) = (3.0, [3.0, 1e4]);
pub const HEAD_REACH: (f64, [f64; 2]) = (2.0, [STAND_IN_LOSS, 1e5]);
/// How often, and by what factor, bounds that an answer with slack lies on are widened.
pub const WIDENINGS: usize = 2;
pub const WIDENING: f64 = 10.0;
