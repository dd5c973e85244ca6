//! The tank integrator: moves the tanks on to the next instant at which something changes, by the kind of step
//! that suits.

use std::collections::BTreeSet;

use super::accounts::Accounts;
use super::adaptive::StepControl;
use super::drift::Drift;
use super::explicit::ExplicitStep;
use super::leg::Leg;
use super::summary::{Extreme, Span};
use crate::engine::{Convention, Engine, Scheme, time_to_timer};
use crate::hydraulics::{Outcome, Warning, WarningKind};
use crate::network::{Network, Seconds};
use crate::text::{agree, listing};

#[derive(Debug, Default)]
pub struct TankIntegrator {
    control: StepControl,
    drift: Drift,
    /// The tanks for which a step of EPANET's was given up, and the first and last time that one was.
    refined: Option<Span<BTreeSet<usize>>>,
    was_refined: bool,
    /// Likewise those that one of EPANET's steps took far past a limit.
    overshot: Option<Span<BTreeSet<usize>>>,
}

fn note(span: &mut Option<Span<BTreeSet<usize>>>, time: Seconds, tanks: &[usize]) {
    if !tanks.is_empty() {
        let span = span.get_or_insert(Span { start: time, end: time, what: BTreeSet::new() });
        span.end = time;
        span.what.extend(tanks);
    }
}

impl TankIntegrator {
    /// Takes a solved engine to a later time, no later than `latest`, and leaves it unsolved there.
    pub fn advance(&mut self, engine: &mut Engine, latest: Seconds, accounts: &mut Accounts) {
        let (time, scheme) = (engine.time(), engine.policy().scheme);
        let leg = &mut Leg::from_instant(engine, accounts, &mut self.drift);
        // Shut inlets were lawful at time 0, and are so for no longer than that instant.
        if leg.engine.release_limits() {
            leg.solve_again();
        }
        let end = latest.min(time + time_to_change_of_conditions(leg.engine));
        if leg.engine.tanks().is_empty() || leg.start.outcome == Outcome::NotConverged {
            // There is no error to control, or no answer to estimate it from.
            return ExplicitStep::plan(leg.engine, end).take(leg);
        }
        if scheme == Scheme::Implicit {
            return self.control.advance(leg, end);
        }
        let mut step = ExplicitStep::plan(leg.engine, end);
        note(&mut self.overshot, time, &step.overshot);
        step.estimate(leg.engine);
        let unsound = match scheme {
            Scheme::ExplicitWhereSound => step.unsound_tanks(leg.engine, self.was_refined),
            _ => Vec::new(),
        };
        self.was_refined = !unsound.is_empty();
        if !self.was_refined {
            return step.take(leg);
        }
        note(&mut self.refined, time, &unsound);
        self.control.advance(leg, end);
    }

    /// Whether the steps that it is taking can end on a limit, however soon that comes.
    pub fn meets_limits_exactly(&self, engine: &Engine) -> bool {
        self.was_refined || engine.policy().scheme == Scheme::Implicit
    }

    pub fn level_error(&self, network: &Network) -> Option<Extreme> {
        self.drift.largest(network)
    }

    pub fn warnings(&self, network: &Network) -> impl Iterator<Item = Span<Warning>> {
        let tell = |span: &Option<Span<BTreeSet<usize>>>, kind, words: fn(String) -> String| {
            let Span { start, end, what: tanks } = span.as_ref()?;
            let ids = listing(tanks.iter().map(|&tank| &network.nodes[tank].id));
            let message = words(format!("{} {ids}", agree(tanks.len(), "tank", "tanks")));
            Some(Span { start: *start, end: *end, what: Warning { kind, message } })
        };
        let refined = tell(&self.refined, WarningKind::StepsRefined, |tanks| {
            format!(
                "a plain step would overshoot or be far off at {tanks}, so better steps were taken, and results differ from EPANET's"
            )
        });
        let overshot = tell(&self.overshot, WarningKind::LimitOvershot, |tanks| {
            format!(
                "EPANET's step runs past a limit of {tanks} that is under half a second away, so water is lost or made"
            )
        });
        refined.into_iter().chain(overshot)
    }
}

/// The seconds to the next hydraulic step, pattern step, report step or timer, as EPANET counts them.
fn time_to_change_of_conditions(engine: &Engine) -> Seconds {
    let (times, time) = (&engine.network().times, engine.time());
    let next_pattern = ((time + times.pattern_start) / times.pattern_step() + 1) * times.pattern_step();
    let offset = if engine.policy().pattern_start == Convention::Literal { times.pattern_start } else { 0 };
    let to_report = times.report_step() - time % times.report_step();
    let regular = times.hydraulic_step().min(next_pattern - offset - time).min(to_report);
    time_to_timer(engine.view(), time).map_or(regular, |wait| wait.min(regular))
}
