//! EPANET's step, which holds the flows of one solve, and the test of whether it is sound.

use super::clock::{Drift, LevelError};
use super::rules::{Observer, Ruling, Timing, carry_out};
use super::tally::Tally;
use crate::engine::{Engine, Stepping, Storage, time_to_level_control};
use crate::hydraulics::Outcome;
use crate::network::Seconds;

/// A step is far off if its error is above this share of a tank's range.
const FAR_OFF: f64 = 0.02;
/// A change of flow in cfs that is not worth a second look.
const SMALL_FLOW: f64 = 1e-4;
/// Steps overshoot once each answers a change of flow with one this many times as large.
const SWING: f64 = 1.0;

/// A step that has been worked out, and not yet taken.
pub struct Explicit {
    end: Seconds,
    seconds: f64,
    /// As the step leaves them.
    tanks: Vec<Storage>,
    spilled: f64,
    rulings: Vec<Ruling>,
    /// How much each tank's net inflow changes over the step, in the step's own conditions.
    changes: Vec<f64>,
    /// Whether some device switches on the way, so that `changes` may be far out.
    switches: bool,
}

impl Explicit {
    /// It ends where a tank meets a limit or a control, or a rule acts, if that comes before `latest`.
    pub fn plan(engine: &Engine, latest: Seconds) -> Self {
        let (network, plant) = (engine.network(), &engine.plant);
        let to_limits = plant
            .tanks
            .iter()
            .filter_map(Storage::time_to_limit)
            .map(|seconds| (seconds.round() as Seconds).max(1));
        let end = plant.time
            + to_limits
                .chain(time_to_level_control(engine.view(), &plant.tanks))
                .fold(latest - plant.time, Seconds::min);
        let rule_step = network.times.rule_step();
        let timing =
            if matches!(engine.stepping, Stepping::Within(_)) { Timing::Located } else { Timing::OnTheGrid };
        let (mut now, mut tanks, mut spilled, mut rulings) =
            (plant.time, plant.tanks.clone(), 0.0, Vec::new());
        while now < end && rulings.is_empty() {
            let since = now;
            now = if network.rules.is_empty() { end } else { end.min((since / rule_step + 1) * rule_step) };
            let rulings_at =
                |tanks: &[Storage], now| Observer { engine, tanks, since, now, timing }.rulings();
            if timing == Timing::Located && !rulings_at(&tanks, now).is_empty() {
                now = super::locate::first_second(since, now, |now| !rulings_at(&tanks, now).is_empty());
            }
            spilled += tanks.iter_mut().map(|tank| tank.run_for((now - since) as f64)).sum::<f64>();
            rulings = rulings_at(&tanks, now);
        }
        Self {
            end: now,
            seconds: (now - plant.time) as f64,
            tanks,
            spilled,
            rulings,
            changes: Vec::new(),
            switches: false,
        }
    }

    /// Finds the changes of inflow by one more solve with the last factor. The engine's last answer is lost.
    pub fn estimate(&mut self, engine: &mut Engine) {
        let rises = self
            .tanks
            .iter()
            .zip(&engine.plant.tanks)
            .map(|(then, now)| then.head() - now.head())
            .collect::<Vec<_>>();
        (self.changes, self.switches) = respond(engine, &rises);
        if !self.switches {
            engine.solver.start_from_response(&engine.problem);
        }
    }

    /// The tanks at which the step overshoots or is far off.
    pub fn unsound_tanks(&mut self, engine: &mut Engine, was_refined: bool) -> Vec<usize> {
        let nodes = |step: &Self, test: &dyn Fn(usize) -> bool| -> Vec<usize> {
            (0..step.tanks.len())
                .filter(|&i| step.tanks[i].has_room() && test(i))
                .map(|i| step.tanks[i].node)
                .collect()
        };
        // Whole seconds are too coarse for a very small tank.
        let missed = nodes(self, &|i| {
            let [then, now] = [&self.tanks[i], &engine.plant.tanks[i]]
                .map(|tank| (tank.volume - tank.apparent_volume()).abs());
            then - now > self.tanks[i].coarse_slack()
        });
        if !missed.is_empty() {
            return missed;
        }
        // One that only comes to spill within the step may never have got there.
        let spills: Vec<bool> = (self.tanks.iter().zip(&engine.plant.tanks))
            .map(|(then, now)| then.is_spilling() && now.is_spilling())
            .collect();
        let share = |step: &Self, i: usize| {
            if spills[i] { 0.0 } else { step.error(i).abs() / step.tanks[i].range() }
        };
        // Better steps bring stiff tanks to rest, where a plain step looks sound and would wake them.
        let may_swing =
            |i: usize| was_refined || self.changes[i].abs() > self.tanks[i].inflow.abs().max(SMALL_FLOW);
        if !nodes(self, &may_swing).is_empty() {
            // A disturbance that the next step would hand back larger is a swing.
            let rises: Vec<f64> = self
                .tanks
                .iter()
                .zip(&self.changes)
                .map(|(tank, change)| change * self.seconds / tank.area())
                .collect();
            let (again, _) = respond(engine, &rises);
            let largest = self.changes.iter().fold(0.0, |largest, change| change.abs().max(largest));
            let swinging = nodes(self, &|i| may_swing(i) && again[i].abs() > SMALL_FLOW.max(SWING * largest));
            if !swinging.is_empty() {
                return swinging;
            }
        }
        if self.switches || !nodes(self, &|i| share(self, i) > FAR_OFF).is_empty() {
            self.measure(engine);
        }
        nodes(self, &|i| share(self, i) > FAR_OFF)
    }

    /// Finds the changes of inflow by a whole solve at the step's last levels.
    fn measure(&mut self, engine: &mut Engine) {
        self.tanks.iter().for_each(|tank| engine.problem.set_head(tank.node, tank.head()));
        if engine.solve_problem() != Outcome::NotConverged {
            self.changes =
                self.tanks.iter().map(|tank| engine.view().outflow(tank.node) - tank.inflow).collect();
        }
    }

    fn error(&self, tank: usize) -> f64 {
        0.5 * self.seconds * self.changes[tank] / self.tanks[tank].area()
    }

    pub fn take(self, engine: &mut Engine, tally: &mut Tally, drift: &mut Drift) {
        let error = |i: usize| {
            let fading = -self.changes[i] / self.tanks[i].inflow;
            LevelError { local: self.error(i), fading: if fading > 0.0 { fading.min(1.0) } else { 0.0 } }
        };
        drift.add(&self.tanks, &(0..self.changes.len()).map(error).collect::<Vec<_>>(), self.end);
        tally.hold_for(self.seconds);
        tally.end_step();
        (engine.plant.time, engine.plant.tanks) = (self.end, self.tanks);
        engine.plant.spilled += self.spilled;
        carry_out(&self.rulings, engine, tally);
    }
}

/// The change of each tank's net inflow if their heads rise by so much, and whether some device would switch.
fn respond(engine: &mut Engine, rises: &[f64]) -> (Vec<f64>, bool) {
    let tanks = &engine.plant.tanks;
    let rises: Vec<(usize, f64)> = tanks.iter().map(|tank| tank.node).zip(rises.iter().copied()).collect();
    let (response, iterate) = engine.solver.respond(&engine.problem, &[], &rises);
    (
        tanks.iter().map(|tank| response.stored(tank.node)).collect(),
        response.switches_any(iterate, SMALL_FLOW),
    )
}
