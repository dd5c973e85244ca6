//! A run that owns its engine, and can be steered between steps.

use super::clock::Clock;
use super::events::Watcher;
use super::recall::Recall;
use super::summary::{Event, RunSummary};
use super::tally::Tally;
use crate::engine::{Engine, Snapshot};
use crate::hydraulics::{Solution, Warning, WarningKind};
use crate::network::{Analysis, DAY, Edit, EditError, HOUR, Network, Seconds, Target};
use crate::quality::WaterQuality;
use crate::text::clock;

/// Takes an [`Engine`] through time, one step at a time.
///
/// ```
/// use hullflow::network::Edit;
/// use hullflow::simulation::Run;
/// use hullflow::{Engine, Method, Network};
///
/// let town = Network::read("networks/town.inp")?;
/// let pump = town.find_link("PU1").unwrap();
/// let mut run = Run::new(Engine::new(town, Method::Auto)).with_duration(2 * 3600);
/// run.advance();
/// run.apply(&[Edit::OutOfService("PU1".into())])?;
/// while run.advance() {
///     assert_eq!(run.snapshot().flows()[pump], 0.0);
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Run {
    pub(crate) engine: Engine,
    duration: Seconds,
    has_started: bool,
    clock: Clock,
    recall: Recall,
    watcher: Watcher,
    tally: Tally,
    /// The edits that wait for the next step.
    edits: Vec<(Target, Edit)>,
    /// Those of the present step.
    events: Vec<Event>,
    event_count: usize,
}

impl Run {
    /// A run from the engine's present state to the end of the model's duration.
    pub fn new(engine: Engine) -> Self {
        Self {
            duration: engine.network().times.duration,
            has_started: false,
            clock: Clock::default(),
            recall: Recall::default(),
            watcher: Watcher::new(&engine),
            tally: Tally::new(&engine),
            edits: Vec::new(),
            events: Vec::new(),
            event_count: 0,
            engine,
        }
    }

    /// Ends this many seconds after time 0 instead.
    pub fn with_duration(self, seconds: Seconds) -> Self {
        Self { duration: seconds, ..self }
    }

    /// Also follows water quality, from its initial values. [`Network::analysis`] is what the model asks for.
    pub fn with_quality(mut self, analysis: Option<Analysis>) -> Self {
        self.tally.follow_quality(&self.engine, analysis);
        self
    }

    /// The analysis of water quality that it runs.
    pub fn analysis(&self) -> Option<Analysis> {
        self.tally.transport.as_ref().map(|transport| transport.analysis)
    }

    /// The water's quality at the present step, if the run follows it.
    pub fn quality(&self) -> Option<WaterQuality> {
        self.tally.transport.as_ref().map(|transport| transport.water().results())
    }

    /// When the run ends.
    pub fn duration(&self) -> Seconds {
        self.duration
    }

    /// The time of the present step.
    pub fn time(&self) -> Seconds {
        self.engine.time()
    }

    /// The engine, with the network as it has been edited.
    pub fn engine(&self) -> &Engine {
        &self.engine
    }

    /// Ends the run, and gives back the engine as it stands.
    pub fn into_engine(self) -> Engine {
        self.engine
    }

    /// Solves and verifies the next step. False once the run is over or [cancelled](Engine::set_cancel).
    pub fn advance(&mut self) -> bool {
        if self.has_started && (self.time() >= self.duration || self.engine.solver.cancel.is_cancelled()) {
            return false;
        }
        if std::mem::replace(&mut self.has_started, true) {
            let end = self.time() + self.longest_step();
            self.clock.advance(&mut self.engine, end, &mut self.tally);
        }
        if !self.edits.is_empty() {
            self.watcher.expect(&self.engine, self.edits.iter().map(|(target, edit)| (*target, edit)));
            self.engine.apply_resolved(self.edits.iter().map(|(target, edit)| (*target, edit)));
            self.tally.follow(&self.engine);
            self.edits.clear();
            self.recall = Recall::default();
        }
        self.recall.solve(&mut self.engine, self.duration);
        if self.duration > 0 && !self.clock.meets_limits_exactly(&self.engine) {
            self.engine.settle_tanks();
        }
        self.events.clear();
        self.watcher.observe(&self.engine, &mut self.events);
        self.event_count += self.events.len();
        self.tally.record(&self.engine);
        if self.time() + DAY > self.duration && self.is_report_time() {
            self.tally.transport.iter().for_each(|transport| transport.note_range());
        }
        if self.duration == 0 {
            // A run without duration has its energy counted for one hour.
            self.tally.charge_energy(HOUR as f64);
        }
        true
    }

    /// Makes these changes at the next step, before its controls act. If any is refused, none is made.
    pub fn apply(&mut self, edits: &[Edit]) -> Result<(), EditError> {
        let resolved = edits.iter().map(|edit| Ok((edit.resolve(self.engine.network())?, edit.clone())));
        self.edits.extend(resolved.collect::<Result<Vec<_>, _>>()?);
        Ok(())
    }

    /// The results of the present step. Before the first, nothing is solved.
    pub fn snapshot(&self) -> Snapshot<'_> {
        self.engine.snapshot()
    }

    /// What changed since the step before.
    pub fn events(&self) -> &[Event] {
        &self.events
    }

    /// Whether the present step is at one of the model's report times. Others fall where something changes.
    pub fn is_report_time(&self) -> bool {
        self.time()
            .checked_sub(self.report_start())
            .is_some_and(|since| since % self.engine.network().times.report_step() == 0)
    }

    /// The totals of the steps so far.
    pub fn summary(&self) -> RunSummary {
        let network = self.engine.network();
        let mut summary = RunSummary {
            events: self.event_count,
            chatter: self.watcher.chatter(network),
            level_error: self.clock.level_error(network),
            ..self.tally.summary(&self.engine)
        };
        summary.warnings.extend(self.clock.warning(network));
        summary
    }

    /// Runs to the end, and gives the state then. `network` is the engine's, or one that equals it.
    /// With no duration, age and origin are the steady ones.
    pub(crate) fn last_state<'n>(&mut self, network: &'n Network) -> Solution<'n> {
        while self.advance() {}
        let mut solution = self.engine.solution(network);
        solution.warnings.extend(self.doubts());
        let steady = self
            .analysis()
            .filter(|_| self.duration == 0)
            .and_then(|analysis| solution.steady_quality(analysis));
        solution.with_quality(steady.or_else(|| self.quality()))
    }

    /// What the state at the present time owes to the steps before it.
    fn doubts(&self) -> Vec<Warning> {
        let summary = self.summary();
        let unconverged =
            summary.unconverged.first().filter(|&&first| first < self.time()).map(|&first| Warning {
                kind: WarningKind::SolverLimit,
                message: format!(
                    "the step at {} did not converge, so tank levels may be wrong",
                    clock(first)
                ),
            });
        let is_of_the_run = |warning: &Warning| {
            matches!(
                warning.kind,
                WarningKind::StepsRefined | WarningKind::RuleObeyed | WarningKind::RuleOverruled
            )
        };
        unconverged
            .into_iter()
            .chain(summary.warnings.into_iter().map(|span| span.what).filter(is_of_the_run))
            .collect()
    }

    fn report_start(&self) -> Seconds {
        Some(self.engine.network().times.report_start).filter(|&start| start <= self.duration).unwrap_or(0)
    }

    /// The longest step that passes neither a report time nor the end.
    fn longest_step(&self) -> Seconds {
        let (time, start, step) =
            (self.time(), self.report_start(), self.engine.network().times.report_step());
        time.checked_sub(start)
            .map_or_else(|| start - time, |since| step - since % step)
            .min(self.duration - time)
    }
}
