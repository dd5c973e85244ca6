//! Finds where within a step a tank meets a limit, or a control or rule becomes due.

use super::implicit::Trial;
use super::rules::{Observer, Ruling, Timing};
use super::tally::Tally;
use crate::engine::{Engine, Limit, Storage, level_control_fires};
use crate::hydraulics::Outcome;
use crate::network::Seconds;

/// How often a step is solved again to bring its end onto an event.
const ATTEMPTS: usize = 6;
/// At how many points a step is searched for the first crossing.
const PROBES: u32 = 8;
/// In seconds.
const SHORTEST: f64 = 1e-4;

/// The first second after `before` at which `holds` does, given that it does at `by`.
pub fn first_second(mut before: Seconds, mut by: Seconds, mut holds: impl FnMut(Seconds) -> bool) -> Seconds {
    while by - before > 1 {
        let middle = before.midpoint(by);
        *if holds(middle) { &mut by } else { &mut before } = middle;
    }
    by
}

/// Watches for what must end the time between two instants.
pub struct Lookout {
    /// The last second at which it looked.
    since: Seconds,
    outcome: Outcome,
    /// The level controls that have not had their say at the last instant, and would change their links.
    armed: Vec<usize>,
}

impl Lookout {
    pub fn new(engine: &Engine, outcome: Outcome) -> Self {
        let (network, plant) = (engine.network(), &engine.plant);
        let is_armed = |&index: &usize| {
            let control = &network.controls[index];
            // A control that is met and has been overruled stays so until the next instant.
            let has_acted = level_control_fires(network, &plant.tanks, control)
                && plant.orders.cause(control.link).is_some();
            !has_acted && plant.orders.would_change(&engine.problem, control.link, control.action)
        };
        Self { since: plant.time, outcome, armed: (0..network.controls.len()).filter(is_armed).collect() }
    }

    /// If an instant is due now, the rules that act at it.
    pub fn look(&mut self, engine: &Engine, now: Seconds) -> Option<Vec<Ruling>> {
        let due = self.due(engine, &engine.plant.tanks, now);
        self.since = now;
        due
    }

    fn due(&self, engine: &Engine, tanks: &[Storage], now: Seconds) -> Option<Vec<Ruling>> {
        let network = engine.network();
        let rulings = Observer { engine, tanks, since: self.since, now, timing: Timing::Located }.rulings();
        let is_due = !rulings.is_empty()
            || engine.solver.outcome() != self.outcome
            || self.armed.iter().any(|&index| level_control_fires(network, tanks, &network.controls[index]))
            || engine.plant.conflict.is_none() && !engine.due_pressure_controls().is_empty();
        is_due.then_some(rulings)
    }

    /// With the tanks as the trial has them at `now`, and all else as at its end.
    fn is_due(&self, engine: &Engine, trial: &Trial, now: Seconds) -> bool {
        let mut tanks = engine.plant.tanks.clone();
        for (index, tank) in tanks.iter_mut().enumerate() {
            tank.inflow = trial.last_inflow(index);
            tank.gain_exactly(trial.gain_after(index, (now - self.since) as f64), 0.0);
        }
        self.due(engine, &tanks, now).is_some()
    }

    /// The trial, or a shorter one that ends on the first event. `None` if that does not converge.
    pub fn shorten(&self, engine: &mut Engine, tally: &Tally, now: f64, mut trial: Trial) -> Option<Trial> {
        let longest = trial.seconds;
        for _ in 0..ATTEMPTS {
            // A step that has been shortened may end a little too soon.
            let horizon = longest.min(1.2 * trial.seconds + 1.0);
            let limit = first_limit(engine, &trial, horizon, now.fract() == 0.0 && longest >= 1.0);
            let reach = limit.unwrap_or(horizon).floor() as Seconds;
            let order = self.first_order(engine, &trial, reach).filter(|_| now.fract() == 0.0);
            let seconds = match order {
                // It holds from the start with the last solve's heads and flows, so only solves can tell when.
                Some(1) if trial.seconds > 1.0 => {
                    return self.bisect(engine, tally, (trial.seconds as Seconds).min(reach));
                }
                Some(seconds) => seconds as f64,
                None => limit.unwrap_or(trial.seconds),
            };
            if seconds == trial.seconds {
                break;
            }
            trial = Trial::solve(engine, tally, seconds)?;
        }
        Some(trial)
    }

    /// The whole seconds until an instant is due, if that is within `reach`.
    fn first_order(&self, engine: &Engine, trial: &Trial, reach: Seconds) -> Option<Seconds> {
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

    fn bisect(&self, engine: &mut Engine, tally: &Tally, longest: Seconds) -> Option<Trial> {
        let mut is_due = |seconds: Seconds| {
            Trial::solve(engine, tally, seconds as f64)
                .is_none_or(|trial| self.is_due(engine, &trial, self.since + seconds))
        };
        let seconds = if longest == 1 || is_due(1) { 1 } else { first_second(1, longest, is_due) };
        Trial::solve(engine, tally, seconds as f64)
    }
}

/// The length of a step that ends where a tank first meets a limit, if one does within `horizon`.
fn first_limit(engine: &Engine, trial: &Trial, horizon: f64, may_round: bool) -> Option<f64> {
    let crossings = engine.plant.tanks.iter().enumerate().filter(|(_, tank)| tank.has_room()).flat_map(
        |(index, tank)| {
            let open = [Limit::Top, Limit::Bottom].into_iter().filter(|&limit| tank.limit != Some(limit));
            open.filter_map(move |limit| {
                let (room, slack) = (tank.room_to(limit).max(0.0), tank.slack(engine.stepping));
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
        },
    );
    crossings.min_by(f64::total_cmp)
}
