//! Goes from one instant to the next by implicit steps, each as long as its error allows.

use super::explicit::ExplicitStep;
use super::implicit::ImplicitStep;
use super::leg::Leg;
use super::locate::EventLocator;
use crate::network::Seconds;

/// The least and greatest factor from one step to the next.
const GROWTH: [f64; 2] = [0.1, 5.0];
/// In seconds. It doubles for every `STEPS_PER_DOUBLING` steps between two instants, so that time always passes.
const SHORTEST: f64 = 1e-3;
const STEPS_PER_DOUBLING: f64 = 100.0;
/// Stages that may fail to converge between two instants, before a plain step is taken.
const FAILURES: usize = 4;

/// Chooses the lengths of steps.
#[derive(Debug)]
pub struct StepControl {
    /// The length of the next step, in seconds.
    proposal: f64,
}

impl Default for StepControl {
    fn default() -> Self {
        Self { proposal: f64::INFINITY }
    }
}

impl StepControl {
    /// Goes on to `end`, or to the second at which a tank meets a limit, or a control or rule is due.
    pub fn advance(&mut self, leg: &mut Leg, end: Seconds) {
        leg.engine.put_tanks_on_limits();
        let mut locator = EventLocator::new(leg);
        // Steps end on whole seconds where they can, since only there do controls and rules act.
        let (mut now, mut end, mut steps, mut failures) = (leg.engine.time() as f64, end as f64, 0.0, 0);
        while now < end {
            let shortest = SHORTEST * f64::exp2(steps / STEPS_PER_DOUBLING);
            let seconds = fit(now, end, self.proposal.max(shortest));
            let trial = ImplicitStep::solve(leg, seconds);
            if let Some(trial) = &trial {
                let growth = growth(trial.error_ratio);
                if trial.error_ratio > 1.0 && seconds > shortest {
                    self.proposal = seconds * growth;
                    continue;
                }
                // A step that was cut short to fit says little against a longer one.
                self.proposal =
                    (seconds * growth).max(if growth > 1.0 { self.proposal.min(1e9) } else { 0.0 });
            }
            let Some(step) = trial.and_then(|trial| locator.shorten(leg, now, trial)) else {
                (self.proposal, failures) = (GROWTH[0] * seconds, failures + 1);
                if failures > FAILURES || leg.engine.is_cancelled() {
                    self.proposal = f64::INFINITY;
                    return give_up(leg, now, end as Seconds);
                }
                continue;
            };
            (now, steps) = (after(now, step.seconds), steps + 1.0);
            if step.take(leg, now.ceil() as Seconds) {
                end = now.ceil();
                if now < end {
                    leg.solve_again();
                }
            }
            if now.fract() == 0.0
                && let Some(rulings) = locator.look(leg.engine, now as Seconds)
            {
                return leg.arrive(now as Seconds, &rulings);
            }
        }
        leg.arrive(end as Seconds, &[]);
    }
}

/// The error goes as h³, so a step of 0.8·h / ∛ratio would come to about half of what is allowed.
fn growth(error_ratio: f64) -> f64 {
    (0.8 / error_ratio.cbrt()).clamp(GROWTH[0], GROWTH[1])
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

/// Falls back on a plain step, and has the run say that a solve failed.
fn give_up(leg: &mut Leg, now: f64, end: Seconds) {
    let (sliver, time) = (now.ceil() - now, now.ceil() as Seconds);
    leg.book_steady_flows(sliver);
    leg.engine.run_tanks_for(sliver);
    leg.arrive(time, &[]);
    leg.accounts.tally.note_failure(time);
    if time < end {
        leg.solve_again();
        ExplicitStep::plan(leg.engine, end).take(leg);
    }
}
