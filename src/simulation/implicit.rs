//! Second-order steps with error control: TR-BDF2, which is L-stable.
//!
//! A trapezoidal stage is followed by a backward-difference one. Each is one verified solve in which the tanks'
//! heads are unknowns. The step's mean flows are a weighted sum of three solves, so all volumes balance.

use std::f64::consts::SQRT_2;

use super::clock::{Drift, LevelError};
use super::explicit::Explicit;
use super::locate::Lookout;
use super::rules::carry_out;
use super::tally::{Sample, Tally};
use crate::engine::{Engine, Storage};
use crate::hydraulics::Outcome;
use crate::network::Seconds;

/// The weight of each stage's own flows, and that of the two earlier solves in the last stage.
const OWN: f64 = 1.0 - SQRT_2 / 2.0;
const EARLIER: f64 = SQRT_2 / 4.0;
/// These weights give the step less one of third order.
const ERROR: [f64; 3] = [(4.0 * EARLIER - 1.0) / 3.0, -1.0 / 3.0, 2.0 * OWN / 3.0];
/// The share of the tolerance that one step may use up.
const ALLOWANCE: f64 = 0.25;
/// Stiffness hides an error from the levels, but not from the flows. So this share of it counts anyway.
const UNFILTERED: f64 = 0.02;
/// The least and greatest factor from one step to the next.
const GROWTH: [f64; 2] = [0.1, 5.0];
/// In seconds. It doubles for every `STEPS_PER_DOUBLING` steps between two instants, so that time always passes.
const SHORTEST: f64 = 1e-3;
const STEPS_PER_DOUBLING: f64 = 100.0;
/// A step of this many seconds is long enough to take up a tank's residue without a jolt.
const PAYBACK: f64 = 60.0;
/// Stages that may fail to converge between two instants, before a plain step is taken.
const FAILURES: usize = 4;

/// A step that has been solved, and not yet taken. The engine holds the answer at its end.
pub struct Trial {
    pub seconds: f64,
    stages: [Sample; 2],
    /// Each tank's gain of volume at the first stage, and at the end.
    gains: Vec<[f64; 2]>,
    /// The part of that gain which comes out of its residue.
    paid: Vec<f64>,
    errors: Vec<LevelError>,
    /// The largest error, as a share of what is allowed.
    strain: f64,
}

impl Trial {
    /// `None` if a stage does not converge.
    pub fn solve(engine: &mut Engine, tally: &Tally, seconds: f64) -> Option<Self> {
        let first: Vec<f64> = engine.plant.tanks.iter().map(|tank| tank.inflow).collect();
        let due: Vec<f64> = engine
            .plant
            .tanks
            .iter()
            .map(|tank| if seconds >= PAYBACK { tank.payable_residue() } else { 0.0 })
            .collect();
        let middle = stage(engine, tally, OWN * seconds, |i| OWN * (seconds * first[i] + 2.0 * due[i]))?;
        let last = stage(engine, tally, OWN * seconds, |i| {
            EARLIER * seconds * (first[i] + middle.inflows[i]) + due[i]
        })?;

        let inflows = |i: usize| [first[i], middle.inflows[i], last.inflows[i]];
        let weighed = |weights: [f64; 3], i| {
            seconds * weights.iter().zip(inflows(i)).map(|(weight, inflow)| weight * inflow).sum::<f64>()
        };
        let (tanks, stepping) = (&engine.plant.tanks, engine.stepping);
        let gains = (0..tanks.len())
            .map(|i| {
                [
                    weighed([OWN, OWN, 0.0], i) + 2.0 * OWN * due[i],
                    weighed([EARLIER, EARLIER, OWN], i) + due[i],
                ]
            })
            .collect();
        // One more solve with the last stage's factor takes out of the error what the network itself evens out.
        let pushes: Vec<_> = tanks
            .iter()
            .enumerate()
            .map(|(i, tank)| (tank.node, weighed(ERROR, i) / (OWN * seconds)))
            .collect();
        let (response, _) = engine.solver.respond(&engine.problem, &pushes, &[]);
        let (mut errors, mut strain) = (Vec::with_capacity(tanks.len()), 0f64);
        for (i, tank) in tanks.iter().enumerate() {
            let raw = weighed(ERROR, i) / tank.area();
            let local = match tank.limit {
                // A spilling tank's head was held, which is wrong once it falls.
                Some(_) if tank.is_spilling() => 0.5 * seconds * last.inflows[i].min(0.0) / tank.area(),
                // One that leaves a limit cannot come back within the step, so nothing evens its error out.
                Some(_) => raw,
                None => response.rise[tank.node],
            };
            let kept = if raw == 0.0 { 1.0 } else { (local / raw).clamp(0.0, 1.0) };
            errors.push(LevelError { local, fading: 1.0 - kept.powi(3) });
            if tank.has_room() {
                strain = strain
                    .max(local.abs().max(UNFILTERED * raw.abs()) / (ALLOWANCE * tank.tolerance(stepping)));
            }
        }
        Some(Self { seconds, stages: [middle, last], gains, paid: due, errors, strain })
    }

    /// A tank's gain after so many seconds, on the parabola through the stages.
    pub fn gain_after(&self, tank: usize, seconds: f64) -> f64 {
        let ([middle, last], at, stage) = (self.gains[tank], seconds / self.seconds, 2.0 * OWN);
        at * (last + (at - 1.0) * (middle / stage - last) / (stage - 1.0))
    }

    pub fn last_inflow(&self, tank: usize) -> f64 {
        self.stages[1].inflows[tank]
    }

    /// The factor that would bring the step's error to a little under its allowance.
    fn growth(&self) -> f64 {
        (0.8 / self.strain.cbrt()).clamp(GROWTH[0], GROWTH[1])
    }
}

/// Solves with each tank's volume at its present one, plus `head_start`, plus its net inflow for `seconds`.
fn stage(
    engine: &mut Engine,
    tally: &Tally,
    seconds: f64,
    head_start: impl Fn(usize) -> f64,
) -> Option<Sample> {
    for (index, tank) in engine.plant.tanks.iter().enumerate() {
        let (head, lines) = tank.head_by_inflow(head_start(index), seconds);
        engine.problem.set_head(tank.node, head);
        engine.problem.set_fill(tank.node, tank.fill());
        engine.problem.free_tank(tank.node, lines);
    }
    engine.solver.log.clear();
    (engine.solve_problem() != Outcome::NotConverged).then(|| tally.sample(engine))
}

#[derive(Debug)]
pub struct Integrator {
    /// The length of the next step, in seconds.
    proposal: f64,
}

impl Default for Integrator {
    fn default() -> Self {
        Self { proposal: f64::INFINITY }
    }
}

impl Integrator {
    /// Goes on to `end`, or to the second at which a tank meets a limit, or a control or rule is due.
    pub fn advance(&mut self, engine: &mut Engine, end: Seconds, tally: &mut Tally, drift: &mut Drift) {
        engine.plant.tanks.iter_mut().for_each(Storage::put_on_limit);
        let mut lookout = Lookout::new(engine, tally.present_outcome());
        // Steps end on whole seconds where they can, since only there do controls and rules act.
        let (mut now, mut end, mut steps, mut failures) = (engine.time() as f64, end as f64, 0.0, 0);
        while now < end {
            let shortest = SHORTEST * f64::exp2(steps / STEPS_PER_DOUBLING);
            let seconds = fit(now, end, self.proposal.max(shortest));
            let trial = Trial::solve(engine, tally, seconds);
            if let Some(trial) = trial.as_ref().filter(|trial| trial.strain > 1.0 && seconds > shortest) {
                self.proposal = seconds * trial.growth();
                continue;
            }
            if let Some(trial) = &trial {
                // A step that was cut short to fit says little against a longer one.
                self.proposal = (seconds * trial.growth()).max(if trial.growth() > 1.0 {
                    self.proposal.min(1e9)
                } else {
                    0.0
                });
            }
            let Some(trial) = trial.and_then(|trial| lookout.shorten(engine, tally, now, trial)) else {
                (self.proposal, failures) = (GROWTH[0] * seconds, failures + 1);
                if failures > FAILURES || engine.solver.cancel.is_cancelled() {
                    self.proposal = f64::INFINITY;
                    return give_up(engine, now, end as Seconds, tally, drift);
                }
                continue;
            };
            (now, steps) = (after(now, trial.seconds), steps + 1.0);
            if take(trial, engine, tally, drift, now.ceil() as Seconds) {
                end = now.ceil();
                if now < end {
                    engine.plant.pose_tanks(&mut engine.problem);
                    tally.solve_again(engine);
                }
            }
            if now.fract() == 0.0
                && let Some(rulings) = lookout.look(engine, now as Seconds)
            {
                engine.plant.time = now as Seconds;
                return carry_out(&rulings, engine, tally);
            }
        }
        engine.plant.time = end as Seconds;
    }
}

/// A step of at most `proposal` that ends on a whole second or before the next, and leaves no sliver before `end`.
fn fit(now: f64, end: f64, proposal: f64) -> f64 {
    let rest = if now.fract() == 0.0 && proposal >= 1.0 { end - now } else { now.floor() + 1.0 - now };
    let even = rest / (rest / proposal).ceil().max(1.0);
    if even >= 1.0 { even.floor() } else { even }
}

/// The sum, without the rounding that would miss a whole second.
fn after(now: f64, seconds: f64) -> f64 {
    let sum = now + seconds;
    if (sum - sum.round()).abs() < 1e-6 { sum.round() } else { sum }
}

/// Books the step, and tells whether a tank has come to a limit.
fn take(trial: Trial, engine: &mut Engine, tally: &mut Tally, drift: &mut Drift, time: Seconds) -> bool {
    let mut has_met_limit = false;
    for (index, tank) in engine.plant.tanks.iter_mut().enumerate() {
        let before = tank.limit;
        tank.inflow = trial.last_inflow(index);
        engine.plant.spilled += tank.gain_exactly(trial.gains[index][1], trial.paid[index]);
        has_met_limit |= tank.limit.is_some() && tank.limit != before;
    }
    drift.add(&engine.plant.tanks, &trial.errors, time);
    let [middle, last] = trial.stages;
    tally.hold_for(EARLIER * trial.seconds);
    for (sample, weight) in [(middle, EARLIER), (last, OWN)] {
        tally.keep(sample);
        tally.hold_for(weight * trial.seconds);
    }
    tally.end_step();
    has_met_limit
}

/// Falls back on a plain step, and has the run say that a solve failed.
fn give_up(engine: &mut Engine, now: f64, end: Seconds, tally: &mut Tally, drift: &mut Drift) {
    let sliver = now.ceil() - now;
    tally.hold_for(sliver);
    tally.end_step();
    engine.plant.spilled += engine.plant.tanks.iter_mut().map(|tank| tank.run_for(sliver)).sum::<f64>();
    engine.plant.time = now.ceil() as Seconds;
    tally.note_failure(engine.time());
    if engine.time() < end {
        engine.plant.pose_tanks(&mut engine.problem);
        tally.solve_again(engine);
        Explicit::plan(engine, end).take(engine, tally, drift);
    }
}
