//! Moves the tanks on to the next instant at which something changes, by the kind of step that suits.

use std::collections::{BTreeMap, BTreeSet};

use super::explicit::Explicit;
use super::implicit::Integrator;
use super::summary::{Extreme, Span};
use super::tally::Tally;
use crate::engine::{Engine, Stepping, Storage, time_to_timer};
use crate::hydraulics::{Limits, Outcome, Warning, WarningKind};
use crate::network::{Network, Seconds};
use crate::text::{agree, listing};

/// One step's estimated error in a tank's level.
#[derive(Debug, Clone, Copy, Default)]
pub struct LevelError {
    /// In ft.
    pub local: f64,
    /// The share of earlier errors that the network itself evens out within the step.
    pub fading: f64,
}

/// The errors of level that have built up.
#[derive(Debug, Default)]
pub struct Drift {
    by_node: BTreeMap<usize, f64>,
    /// The largest in ft, with its node and time.
    worst: Option<(f64, usize, Seconds)>,
}

impl Drift {
    /// `tanks` are as the step leaves them. A limit wipes out the error that led up to it.
    pub fn add(&mut self, tanks: &[Storage], errors: &[LevelError], time: Seconds) {
        for (tank, error) in tanks.iter().zip(errors) {
            let drift = self.by_node.entry(tank.node).or_default();
            *drift = if tank.limit.is_some() { 0.0 } else { (1.0 - error.fading) * *drift + error.local };
            let size = drift.abs().min(tank.range());
            if self.worst.is_none_or(|worst| size > worst.0) {
                self.worst = Some((size, tank.node, time));
            }
        }
    }
}

#[derive(Debug, Default)]
pub struct Clock {
    integrator: Integrator,
    drift: Drift,
    /// The tanks for which a step of EPANET's was given up, and the first and last time that one was.
    refined: Option<Span<BTreeSet<usize>>>,
    was_refined: bool,
}

impl Clock {
    /// Leaves the engine at a later time, no later than `latest`, and not yet solved for it.
    pub fn advance(&mut self, engine: &mut Engine, latest: Seconds, tally: &mut Tally) {
        if engine.stepping != Stepping::LikeEpanet && engine.problem.limits() == Limits::Shut {
            // Shut inlets were lawful at time 0, and are so for no longer than that instant.
            engine.problem.set_limits(Limits::PassThrough);
            if engine.problem.has_a_choice_of_limits() {
                tally.solve_again(engine);
            }
        }
        let end = latest.min(engine.time() + time_to_change_of_conditions(engine));
        let can_refine = !engine.plant.tanks.is_empty() && engine.solver.outcome() != Outcome::NotConverged;
        if can_refine && matches!(engine.stepping, Stepping::Within(_)) {
            return self.integrator.advance(engine, end, tally, &mut self.drift);
        }
        let mut step = Explicit::plan(engine, end);
        if can_refine {
            step.estimate(engine);
            let unsound = if engine.stepping == Stepping::Stable {
                step.unsound_tanks(engine, self.was_refined)
            } else {
                Vec::new()
            };
            self.was_refined = !unsound.is_empty();
            if self.was_refined {
                let span =
                    self.refined.get_or_insert(Span { start: engine.time(), end: 0, what: BTreeSet::new() });
                span.end = engine.time();
                span.what.extend(unsound);
                return self.integrator.advance(engine, end, tally, &mut self.drift);
            }
        }
        step.take(engine, tally, &mut self.drift);
    }

    /// Whether the steps that it is taking can end on a limit, however soon that comes.
    pub fn meets_limits_exactly(&self, engine: &Engine) -> bool {
        self.was_refined || matches!(engine.stepping, Stepping::Within(_))
    }

    pub fn level_error(&self, network: &Network) -> Option<Extreme> {
        let (size, node, time) = self.drift.worst?;
        Some(Extreme {
            id: network.nodes[node].id.to_string(),
            time,
            value: size * network.units().length_per_foot(),
        })
    }

    pub fn warning(&self, network: &Network) -> Option<Span<Warning>> {
        let Span { start, end, what: tanks } = self.refined.as_ref()?;
        let message = format!(
            "a plain step would overshoot or be far off at {} {}, so better steps were taken, and results differ from EPANET's",
            agree(tanks.len(), "tank", "tanks"),
            listing(tanks.iter().map(|&tank| &network.nodes[tank].id))
        );
        Some(Span { start: *start, end: *end, what: Warning { kind: WarningKind::StepsRefined, message } })
    }
}

/// The seconds to the next hydraulic step, pattern step, report step or timer, as EPANET counts them.
fn time_to_change_of_conditions(engine: &Engine) -> Seconds {
    let (times, time) = (&engine.network().times, engine.time());
    let next_pattern = ((time + times.pattern_start) / times.pattern_step() + 1) * times.pattern_step();
    // EPANET forgets the patterns' start here, so it is late to take up a change of theirs.
    let offset = if matches!(engine.stepping, Stepping::Within(_)) { times.pattern_start } else { 0 };
    let to_report = times.report_step() - time % times.report_step();
    let regular = times.hydraulic_step().min(next_pattern - offset - time).min(to_report);
    time_to_timer(engine.view(), time).map_or(regular, |wait| wait.min(regular))
}
