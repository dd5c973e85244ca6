//! EPANET's step, which holds the flows of one solve, and the test of whether it is sound.
//!
//! It is Euler's method: V ← V + h·Q for a tank's volume V and net inflow Q. If Q would have changed by ΔQ on the
//! way, the level is off by about h·ΔQ / 2A, for an area A.

use super::drift::LevelError;
use super::leg::Leg;
use super::rules::{Observer, Ruling, first_second};
use crate::engine::{Convention, Engine, Storage, TankResponse, Timing, time_to_level_control};
use crate::network::Seconds;

/// A step is far off if its error is above this share of a tank's range.
const FAR_OFF: f64 = 0.02;
/// A change of flow in cfs that is not worth a second look.
const SMALL_FLOW: f64 = 1e-4;
/// Steps overshoot once each answers a change of flow with one this many times as large.
const SWING: f64 = 1.0;

/// A step that has been worked out, and not yet taken.
pub struct ExplicitStep {
    end: Seconds,
    seconds: f64,
    /// As the step leaves them.
    tanks: Vec<Storage>,
    spilled: f64,
    rulings: Vec<Ruling>,
    /// The tanks that it takes far past a limit.
    pub overshot: Vec<usize>,
    /// ΔQ, in the step's own conditions. Empty until it is estimated.
    response: TankResponse,
}

impl ExplicitStep {
    /// It ends where a tank meets a limit or a control, or a rule acts, if that comes before `latest`.
    pub fn plan(engine: &Engine, latest: Seconds) -> Self {
        let (network, start) = (engine.network(), engine.time());
        let may_overshoot = engine.policy().near_limits == Convention::Epanet;
        let to_limits = engine.tanks().iter().filter_map(Storage::time_to_limit).map(f64::round);
        let to_limits = to_limits
            .filter(|&seconds| seconds > 0.0 || !may_overshoot)
            .map(|seconds| (seconds as Seconds).max(1));
        let end = start
            + to_limits
                .chain(time_to_level_control(engine.view(), engine.tanks()))
                .fold(latest - start, Seconds::min);
        let rule_step = network.times.rule_step();
        let timing = engine.policy().rule_timing;
        let (mut now, mut tanks, mut spilled, mut rulings) =
            (start, engine.tanks().to_vec(), 0.0, Vec::new());
        while now < end && rulings.is_empty() {
            let since = now;
            now = if network.rules.is_empty() { end } else { end.min((since / rule_step + 1) * rule_step) };
            let rulings_at =
                |tanks: &[Storage], now| Observer { engine, tanks, since, now, timing }.rulings();
            if timing == Timing::Located && !rulings_at(&tanks, now).is_empty() {
                now = first_second(since, now, |now| !rulings_at(&tanks, now).is_empty());
            }
            spilled += tanks.iter_mut().map(|tank| tank.run_for((now - since) as f64)).sum::<f64>();
            rulings = rulings_at(&tanks, now);
        }
        let mut overshot = Vec::new();
        for (then, now) in tanks.iter_mut().zip(engine.tanks()) {
            let is_too_soon = may_overshoot && now.time_to_limit().is_some_and(|seconds| seconds < 0.5);
            overshot.extend((is_too_soon && then.drop_overshoot()).then_some(then.node));
        }
        Self {
            overshot,
            end: now,
            seconds: (now - start) as f64,
            tanks,
            spilled,
            rulings,
            response: TankResponse::default(),
        }
    }

    /// Estimates ΔQ to first order, which also gives the next solve its start. The engine's answer stays.
    pub fn estimate(&mut self, engine: &mut Engine) {
        let changes = self.tanks.iter().zip(engine.tanks()).map(|(then, now)| then.head() - now.head());
        self.response = engine.respond_to_levels(&Vec::from_iter(changes), SMALL_FLOW);
        if !self.response.switches {
            engine.start_from_response();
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
            let [then, now] =
                [&self.tanks[i], &engine.tanks()[i]].map(|tank| (tank.volume - tank.apparent_volume()).abs());
            then - now > self.tanks[i].coarse_slack()
        });
        if !missed.is_empty() {
            return missed;
        }
        // One that only comes to spill within the step may never have got there.
        let spills: Vec<bool> = (self.tanks.iter().zip(engine.tanks()))
            .map(|(then, now)| then.is_spilling() && now.is_spilling())
            .collect();
        let share = |step: &Self, i: usize| {
            if spills[i] { 0.0 } else { step.error(i).abs() / step.tanks[i].range() }
        };
        // Better steps bring stiff tanks to rest, where a plain step looks sound and would wake them.
        let may_swing = |i: usize| {
            was_refined || self.response.inflow_changes[i].abs() > self.tanks[i].inflow.abs().max(SMALL_FLOW)
        };
        if !nodes(self, &may_swing).is_empty() {
            // ΔQ moves a level by h·ΔQ / A in the next step. If that is answered by a larger ΔQ, steps swing.
            let changes = self.tanks.iter().zip(&self.response.inflow_changes);
            let levels = Vec::from_iter(changes.map(|(tank, change)| change * self.seconds / tank.area()));
            let again = engine.respond_to_levels(&levels, SMALL_FLOW).inflow_changes;
            let largest =
                self.response.inflow_changes.iter().fold(0.0, |largest, change| change.abs().max(largest));
            let swinging = nodes(self, &|i| may_swing(i) && again[i].abs() > SMALL_FLOW.max(SWING * largest));
            if !swinging.is_empty() {
                return swinging;
            }
        }
        if self.response.switches || !nodes(self, &|i| share(self, i) > FAR_OFF).is_empty() {
            self.measure(engine);
        }
        nodes(self, &|i| share(self, i) > FAR_OFF)
    }

    /// Finds ΔQ by a whole solve at the step's last levels, which becomes the engine's answer.
    fn measure(&mut self, engine: &mut Engine) {
        if let Some(inflows) = engine.inflows_at(&self.tanks) {
            self.response.inflow_changes =
                inflows.iter().zip(&self.tanks).map(|(inflow, tank)| inflow - tank.inflow).collect();
        }
    }

    fn error(&self, tank: usize) -> f64 {
        0.5 * self.seconds * self.response.inflow_changes[tank] / self.tanks[tank].area()
    }

    pub fn take(self, leg: &mut Leg) {
        let error = |i: usize| {
            let fading = -self.response.inflow_changes[i] / self.tanks[i].inflow;
            LevelError { local: self.error(i), fading: if fading > 0.0 { fading.min(1.0) } else { 0.0 } }
        };
        leg.drift.add(
            &self.tanks,
            &(0..self.response.inflow_changes.len()).map(error).collect::<Vec<_>>(),
            self.end,
        );
        leg.book_steady_flows(self.seconds);
        leg.engine.move_tanks_to(self.tanks, self.spilled);
        leg.arrive(self.end, &self.rulings);
    }
}
