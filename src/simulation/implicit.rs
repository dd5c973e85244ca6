//! One second-order step with an estimate of its error: TR-BDF2, which is L-stable.
//!
//! For a tank's volume V and net inflow Q, a step of h seconds is, with d = 1 − √2/2 and w = √2/4,
//!
//! ```text
//! V₁ = V₀ + h·(d·Q₀ + d·Q₁)           a trapezoidal stage, to time 2d·h
//! V₂ = V₀ + h·(w·Q₀ + w·Q₁ + d·Q₂)    a backward-difference stage, to time h
//! ```
//!
//! Each stage is one verified solve in which the tanks' heads are unknowns. The step's mean flows are those of
//! the three solves with the weights w, w and d, so all volumes balance.

use std::f64::consts::SQRT_2;

use super::drift::LevelError;
use super::leg::Leg;
use super::sample::Sample;
use crate::engine::Gain;
use crate::hydraulics::Outcome;
use crate::network::Seconds;

/// d and w.
const OWN: f64 = 1.0 - SQRT_2 / 2.0;
const EARLIER: f64 = SQRT_2 / 4.0;
/// h·Σ ERRORₖ·Qₖ is the step less one of third order.
const ERROR: [f64; 3] = [(4.0 * EARLIER - 1.0) / 3.0, -1.0 / 3.0, 2.0 * OWN / 3.0];
/// The share of the tolerance that one step may use up.
const ALLOWANCE: f64 = 0.25;
/// Stiffness hides an error from the levels, but not from the flows. So this share of it counts anyway.
const UNFILTERED: f64 = 0.02;
/// A step of this many seconds is long enough to take up a tank's residue without a jolt.
const PAYBACK: f64 = 60.0;
/// A step that has been solved, and not yet taken. The engine holds the answer at its end.
pub struct ImplicitStep {
    pub seconds: f64,
    stages: [Sample; 2],
    /// Each tank's gain of volume at the first stage, and at the end.
    gains: Vec<[f64; 2]>,
    /// The part of that gain which comes out of its residue.
    paid: Vec<f64>,
    errors: Vec<LevelError>,
    /// The largest error over what is allowed. Above 1, the step is too long.
    pub error_ratio: f64,
}

impl ImplicitStep {
    /// `None` if a stage does not converge.
    pub fn solve(leg: &mut Leg, seconds: f64) -> Option<Self> {
        let first: Vec<f64> = leg.engine.tanks().iter().map(|tank| tank.inflow).collect();
        let due: Vec<f64> = leg
            .engine
            .tanks()
            .iter()
            .map(|tank| if seconds >= PAYBACK { tank.payable_residue() } else { 0.0 })
            .collect();
        let middle = stage(leg, OWN * seconds, |i| OWN * (seconds * first[i] + 2.0 * due[i]))?;
        let last =
            stage(leg, OWN * seconds, |i| EARLIER * seconds * (first[i] + middle.inflows[i]) + due[i])?;

        let inflows = |i: usize| [first[i], middle.inflows[i], last.inflows[i]];
        let weighed = |weights: [f64; 3], i| {
            seconds * weights.iter().zip(inflows(i)).map(|(weight, inflow)| weight * inflow).sum::<f64>()
        };
        let gains = (0..first.len())
            .map(|i| {
                [
                    weighed([OWN, OWN, 0.0], i) + 2.0 * OWN * due[i],
                    weighed([EARLIER, EARLIER, OWN], i) + due[i],
                ]
            })
            .collect();
        // The error e of volume is filtered to (I − d·h·∂Q/∂V)⁻¹·e, which leaves out what the network itself evens
        // out. That is how the last stage responds to an inflow of e / (d·h).
        let filtered =
            leg.engine.respond_to_inflows((0..first.len()).map(|i| weighed(ERROR, i) / (OWN * seconds)));
        let (tanks, policy) = (leg.engine.tanks(), leg.engine.policy());
        let (mut errors, mut error_ratio) = (Vec::with_capacity(tanks.len()), 0f64);
        for (i, tank) in tanks.iter().enumerate() {
            let raw = weighed(ERROR, i) / tank.area();
            let local = match tank.limit {
                // A spilling tank's head was held, which is wrong once it falls.
                Some(_) if tank.is_spilling() => 0.5 * seconds * last.inflows[i].min(0.0) / tank.area(),
                // One that leaves a limit cannot come back within the step, so nothing evens its error out.
                Some(_) => raw,
                None => filtered[i],
            };
            let kept = if raw == 0.0 { 1.0 } else { (local / raw).clamp(0.0, 1.0) };
            errors.push(LevelError { local, fading: 1.0 - kept.powi(3) });
            if tank.has_room() {
                error_ratio = error_ratio
                    .max(local.abs().max(UNFILTERED * raw.abs()) / (ALLOWANCE * tank.tolerance(policy)));
            }
        }
        Some(Self { seconds, stages: [middle, last], gains, paid: due, errors, error_ratio })
    }

    /// A tank's gain after so many seconds, on the parabola through the stages.
    pub fn gain_after(&self, tank: usize, seconds: f64) -> f64 {
        let ([middle, last], at, stage) = (self.gains[tank], seconds / self.seconds, 2.0 * OWN);
        at * (last + (at - 1.0) * (middle / stage - last) / (stage - 1.0))
    }

    pub fn last_inflow(&self, tank: usize) -> f64 {
        self.stages[1].inflows[tank]
    }

    /// Moves the tanks and books the step, which ends by `time`. Tells whether a tank has come to a limit.
    pub fn take(self, leg: &mut Leg, time: Seconds) -> bool {
        let gain =
            |i: usize| Gain { volume: self.gains[i][1], paid: self.paid[i], inflow: self.last_inflow(i) };
        let has_met_limit = leg.engine.fill_tanks((0..self.gains.len()).map(gain));
        leg.drift.add(leg.engine.tanks(), &self.errors, time);
        self.stages.iter().for_each(|sample| leg.accounts.tally.count(sample));
        let ([middle, last], [earlier, own]) =
            (self.stages, [EARLIER, OWN].map(|weight| weight * self.seconds));
        leg.accounts.book(&[(&leg.start, earlier), (&middle, earlier), (&last, own)]);
        leg.start = last;
        has_met_limit
    }
}

fn stage(leg: &mut Leg, seconds: f64, head_start: impl Fn(usize) -> f64) -> Option<Sample> {
    (leg.engine.solve_stage(seconds, head_start) != Outcome::NotConverged)
        .then(|| leg.accounts.sample(leg.engine))
}
