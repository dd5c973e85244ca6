//! The event locator: finds where within a step a tank meets a limit, or a control or rule becomes due.

use super::implicit::ImplicitStep;
use super::leg::Leg;
use super::rules::{Observer, Ruling, first_second};
use crate::engine::{Engine, Limit, Storage, Timing, level_control_fires};
use crate::hydraulics::Outcome;
use crate::network::Seconds;

/// How often a step is solved again to bring its end onto an event.
const ATTEMPTS: usize = 6;
/// At how many points a step is searched for the first crossing.
const PROBES: u32 = 8;
/// In seconds.
const SHORTEST: f64 = 1e-4;

/// Watches for what must end the time between two instants.
pub struct EventLocator {
    /// The last second at which it looked.
    since: Seconds,
    /// At the last instant. The start or end of a shortage is an event too.
    outcome: Outcome,
    /// The level controls that have not had their say at the last instant, and would change their links.
    armed: Vec<usize>,
}

impl EventLocator {
    pub fn new(leg: &Leg) -> Self {
        Self { since: leg.engine.time(), outcome: leg.start.outcome, armed: leg.engine.armed_controls() }
    }

    /// If an instant is due now, the rules that act at it.
    pub fn look(&mut self, engine: &Engine, now: Seconds) -> Option<Vec<Ruling>> {
        let due = self.due(engine, engine.tanks(), now);
        self.since = now;
        due
    }

    fn due(&self, engine: &Engine, tanks: &[Storage], now: Seconds) -> Option<Vec<Ruling>> {
        let network = engine.network();
        let rulings = Observer { engine, tanks, since: self.since, now, timing: Timing::Located }.rulings();
        let is_due = !rulings.is_empty()
            || engine.outcome() != self.outcome
            || self.armed.iter().any(|&index| level_control_fires(network, tanks, &network.controls[index]))
            || engine.is_pressure_control_due();
        is_due.then_some(rulings)
    }

    /// With the tanks as the trial has them at `now`, and all else as at its end.
    fn is_due(&self, engine: &Engine, trial: &ImplicitStep, now: Seconds) -> bool {
        let mut tanks = engine.tanks().to_vec();
        for (index, tank) in tanks.iter_mut().enumerate() {
            tank.inflow = trial.last_inflow(index);
            tank.gain_exactly(trial.gain_after(index, (now - self.since) as f64), 0.0);
        }
        self.due(engine, &tanks, now).is_some()
    }

    /// The trial, or a shorter one that ends on the first event. `None` if that does not converge.
    pub fn shorten(&self, leg: &mut Leg, now: f64, mut trial: ImplicitStep) -> Option<ImplicitStep> {
        let longest = trial.seconds;
        for _ in 0..ATTEMPTS {
            // A step that has been shortened may end a little too soon.
            let horizon = longest.min(1.2 * trial.seconds + 1.0);
            let limit = first_limit(leg.engine, &trial, horizon, now.fract() == 0.0 && longest >= 1.0);
            let reach = limit.unwrap_or(horizon).floor() as Seconds;
            let order = self.first_order(leg.engine, &trial, reach).filter(|_| now.fract() == 0.0);
            let seconds = match order {
                // It holds from the start with the last solve's heads and flows, so only solves can tell when.
                Some(1) if trial.seconds > 1.0 => {
                    return self.bisect(leg, (trial.seconds as Seconds).min(reach));
                }
                Some(seconds) => seconds as f64,
                None => limit.unwrap_or(trial.seconds),
            };
            if seconds == trial.seconds {
                break;
            }
            trial = ImplicitStep::solve(leg, seconds)?;
        }
        Some(trial)
    }

    /// The whole seconds until an instant is due, if that is within `reach`.
    fn first_order(&self, engine: &Engine, trial: &ImplicitStep, reach: Seconds) -> Option<Seconds> {
        let network = engine.network();
        let stride =
            if network.rules.is_empty() { reach.div_ceil(PROBES.into()) } else { network.times.rule_step() };
        let (is_due, mut before) = (|seconds| self.is_due(engine, trial, self.since + seconds), 0);
        while before < reach {
            let next = reach.min(before + stride);
            if is_due(next) {
                return Some(first_second(before, next, is_due));
            }
            before = next;
        }
        None
    }

    fn bisect(&self, leg: &mut Leg, longest: Seconds) -> Option<ImplicitStep> {
        let mut is_due = |seconds: Seconds| {
            ImplicitStep::solve(leg, seconds as f64)
                .is_none_or(|trial| self.is_due(leg.engine, &trial, self.since + seconds))
        };
        let seconds = if longest == 1 || is_due(1) { 1 } else { first_second(1, longest, is_due) };
        ImplicitStep::solve(leg, seconds as f64)
    }
}

/// The length of a step that ends where a tank first meets a limit, if one does within `horizon`.
fn first_limit(engine: &Engine, trial: &ImplicitStep, horizon: f64, may_round: bool) -> Option<f64> {
    let crossings =
        engine.tanks().iter().enumerate().filter(|(_, tank)| tank.has_room()).flat_map(|(index, tank)| {
            let open = [Limit::Top, Limit::Bottom].into_iter().filter(|&limit| tank.limit != Some(limit));
            open.filter_map(move |limit| {
                let (room, slack) = (tank.room_to(limit).max(0.0), tank.slack(engine.policy()));
                let past = |seconds: f64| limit.sign() * trial.gain_after(index, seconds) - room;
                let probes = (1..=PROBES).map(|probe| horizon * f64::from(probe) / f64::from(PROBES));
                let mut by = probes.into_iter().find(|&seconds| past(seconds) > 0.01 * slack)?;
                let mut before = 0.0;
                for _ in 0..40 {
                    let middle = 0.5 * (before + by);
                    *if past(middle) > 0.0 { &mut by } else { &mut before } = middle;
                }
                // Only a tank that has passed its limit is known to meet it, so the step ends just past.
                let is_near = |seconds: f64| (0.0..=slack).contains(&past(seconds)) && seconds - by < 2.0;
                let rate = (past(by + SHORTEST) - past(by)).abs().max(f64::MIN_POSITIVE) / SHORTEST;
                Some(match by.ceil() {
                    _ if is_near(trial.seconds) => trial.seconds,
                    whole if may_round && whole <= horizon && is_near(whole) => whole,
                    _ => (by + (0.3 * slack / rate).clamp(0.0, 0.5)).max(SHORTEST).min(horizon),
                })
            })
        });
    crossings.min_by(f64::total_cmp)
}
