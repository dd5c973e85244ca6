//! A run that owns its engine, and can be steered between steps.

use super::accounts::{Accounts, Present};
use super::events::{Changes, Watcher};
use super::integrator::TankIntegrator;
use super::recall::Recall;
use super::steering::Queue;
use super::summary::{Event, RunSummary, Span};
use crate::criteria::{Criteria, Judge, Marks};
use crate::engine::{Engine, Snapshot};
use crate::hydraulics::{Solution, Warning, WarningKind};
use crate::network::{Analysis, DAY, Network, Seconds};
use crate::quality::{Transport, WaterQuality};

/// One instant of a run.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Step<'a> {
    /// Seconds since the start.
    pub time: u64,
    /// Whether this is one of the model's report times. Other steps fall where something changes.
    pub is_report_time: bool,
    /// The checked steady state.
    pub solution: Solution<'a>,
    /// What changed since the step before.
    pub events: Vec<Event>,
}

/// Takes an [`Engine`] through time, one step at a time.
///
/// A step has two stages: [`solve`](Self::solve) the present instant, and [`move_on`](Self::move_on) to the
/// next. [`advance`](Self::advance) does both.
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
    /// What the solve of the present instant changed, once there is one. That solve enters the watcher and the
    /// accounts only when the run moves on, so until then another can take its place.
    solved: Option<Changes>,
    integrator: TankIntegrator,
    recall: Recall,
    pub(super) watcher: Watcher,
    pub(super) accounts: Accounts,
    pub(super) queue: Queue,
    /// A demand factor that waits, and its time.
    later_factor: Option<(Seconds, f64)>,
}

impl Run {
    /// A run from the engine's present state to the end of the model's duration.
    pub fn new(mut engine: Engine) -> Self {
        engine.catch_up();
        Self {
            duration: engine.network().times.duration,
            solved: None,
            integrator: TankIntegrator::default(),
            recall: Recall::default(),
            watcher: Watcher::new(&engine),
            accounts: Accounts::new(&engine),
            queue: Queue::default(),
            later_factor: None,
            engine,
        }
    }

    /// A run that ends at this [time](super::At). The engine's demand factor applies only from then on, so tanks
    /// and links get there under the model's own demands, as they do in a study.
    pub fn until(mut engine: Engine, time: Seconds) -> Self {
        let waits = time > engine.time() && engine.demand_factor() != 1.0;
        let later_factor = waits.then(|| (time, engine.replace_demand_factor(1.0)));
        Self { later_factor, ..Self::new(engine).with_duration(time) }
    }

    /// Ends this many seconds after time 0 instead.
    pub fn with_duration(self, seconds: Seconds) -> Self {
        Self { duration: seconds, ..self }.rejudged()
    }

    /// Also follows water quality, from its initial values. [`Network::analysis`] is what the model asks for.
    pub fn with_quality(mut self, analysis: Option<Analysis>) -> Self {
        self.accounts.transport = analysis.map(|analysis| Box::new(Transport::new(&self.engine, analysis)));
        self.rejudged()
    }

    /// Also tests these criteria at every step, for its [`summary`](Self::summary). It follows any water quality
    /// that they need, whatever its own results show.
    pub fn with_criteria(mut self, criteria: &Criteria) -> Self {
        let judge = || Box::new(Judge::new(criteria.clone(), &self.engine, self.duration, self.analysis()));
        self.accounts.judge = (!criteria.is_empty()).then(judge);
        self
    }

    /// What a judge does depends on the run's length and water quality.
    fn rejudged(mut self) -> Self {
        match self.accounts.judge.take() {
            Some(judge) => self.with_criteria(&judge.criteria),
            None => self,
        }
    }

    /// Has its criteria keep what [`worsts`](Self::worsts) gives. It comes after all else that sets a run up.
    pub(crate) fn keeping_worsts(mut self) -> Self {
        self.accounts.judge.iter_mut().for_each(|judge| judge.keep_worsts());
        self
    }

    /// For each criterion, every element's worst value so far, or at the present step alone.
    pub(crate) fn worsts(&self, is_of_instant: bool) -> Vec<Vec<f64>> {
        let (transport, solved) =
            (self.accounts.transport.as_deref(), self.solved.as_ref().map(|_| self.time()));
        let worsts = |judge: &Judge| judge.worsts(&self.engine, transport, solved, is_of_instant);
        self.accounts.judge.as_deref().map(worsts).unwrap_or_default()
    }

    /// The elements that fail at the present step, if there are criteria.
    pub(crate) fn marks(&self) -> Option<Marks> {
        Some(self.accounts.judge.as_ref()?.marks(&self.engine, self.accounts.transport.as_deref()))
    }

    /// The analysis of water quality that it runs.
    pub fn analysis(&self) -> Option<Analysis> {
        self.accounts.transport.as_ref().map(|transport| transport.analysis)
    }

    /// The water's quality at the present step, if the run follows it.
    pub fn quality(&self) -> Option<WaterQuality> {
        self.accounts.transport.as_ref().map(|transport| transport.water().results())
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
    ///
    /// It is [`move_on`](Self::move_on), if the present instant is solved, and then [`solve`](Self::solve).
    pub fn advance(&mut self) -> bool {
        if self.solved.is_some() && !self.move_on() {
            return false;
        }
        self.solve();
        true
    }

    /// Solves and verifies the present instant, with the edits that wait.
    ///
    /// It can be called again after [`apply`](Self::apply). The later solve then replaces the earlier in the
    /// totals and events. A control or speed pattern that has fired at this instant does not undo the edits,
    /// but one that they newly set off does act. With no edits, a solved instant stays as it is.
    ///
    /// ```
    /// use hullflow::network::Edit;
    /// use hullflow::simulation::Run;
    /// use hullflow::{Engine, LinkStatus, Method, Network};
    ///
    /// let town = Network::read("networks/town.inp")?;
    /// let pump = town.find_link("PU1").unwrap();
    /// let mut run = Run::new(Engine::new(town, Method::Auto)).with_duration(6 * 3600);
    /// loop {
    ///     if run.solve().flows()[pump] > 10.0 {
    ///         run.apply(&[Edit::Status("PU1".into(), LinkStatus::Closed)])?;
    ///         assert_eq!(run.solve().flows()[pump], 0.0);
    ///     }
    ///     if !run.move_on() {
    ///         break;
    ///     }
    /// }
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn solve(&mut self) -> Snapshot<'_> {
        if !self.queue.is_empty() {
            self.take_up_edits();
        }
        if self.solved.is_none() {
            self.recall.solve(&mut self.engine, self.duration);
            if self.duration > 0 && !self.integrator.meets_limits_exactly(&self.engine) {
                self.engine.settle_tanks();
            }
            self.solved = Some(self.watcher.compare(&self.engine));
            if self.time() + DAY > self.duration && self.is_report_time() {
                self.accounts.transport.iter().for_each(|transport| transport.note_range());
            }
        }
        if let Some((_, factor)) = self.later_factor.take_if(|later| later.0 <= self.engine.time()) {
            self.take_up_edits();
            self.engine.replace_demand_factor(factor);
            return self.solve();
        }
        self.snapshot()
    }

    fn take_up_edits(&mut self) {
        let fired = self.solved.take().map_or_else(Vec::new, |_| self.engine.fired_controls());
        self.make_edits();
        self.engine.mute_overruled(&fired);
        self.accounts.follow(&self.engine);
        self.recall = Recall::default();
    }

    /// Takes the tanks, the water's quality and the totals on to the next instant, which it leaves unsolved.
    /// False, with nothing changed, once the run is over or [cancelled](Engine::set_cancel).
    ///
    /// It goes by the last solve, and first makes one if the present instant has had none.
    pub fn move_on(&mut self) -> bool {
        if self.solved.is_none() {
            self.solve();
        }
        let is_over = self.time() >= self.duration || self.engine.is_cancelled();
        let Some(changes) = self.solved.take_if(|_| !is_over) else { return false };
        self.watcher.accept(&self.engine, &changes);
        let end = self.time() + self.longest_step();
        self.integrator.advance(&mut self.engine, end, &mut self.accounts);
        true
    }

    /// The results of the present instant. They are those of no instant until it is solved.
    pub fn snapshot(&self) -> Snapshot<'_> {
        self.engine.snapshot().with_water(self.accounts.transport.as_deref().map(|transport| transport as _))
    }

    /// The present instant, with every result worked out. A [`snapshot`](Self::snapshot) works out only what is
    /// asked of it.
    pub fn step(&self) -> Step<'_> {
        self.step_of(self.engine.network())
    }

    /// `network` is the engine's, or one that equals it.
    pub(super) fn step_of<'n>(&self, network: &'n Network) -> Step<'n> {
        Step {
            time: self.time(),
            is_report_time: self.is_report_time(),
            solution: Solution { marks: self.marks(), ..self.engine.solution(network) }
                .with_quality(self.quality()),
            events: self.events().to_vec(),
        }
    }

    /// What changed since the step before. There is nothing until the present instant is solved.
    pub fn events(&self) -> &[Event] {
        self.solved.as_ref().map_or(&[], |changes| &changes.events)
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
        let mut watcher = self.watcher.clone();
        self.solved.iter().for_each(|changes| watcher.accept(&self.engine, changes));
        let present = match (&self.solved, self.duration) {
            (None, _) => Present::Unsolved,
            (Some(_), 0) => Present::WholeRun,
            (Some(_), _) => Present::Solved,
        };
        let mut summary = RunSummary {
            events: watcher.event_count(),
            chatter: watcher.chatter(network),
            level_error: self.integrator.level_error(network),
            ..self.accounts.summary(&self.engine, present)
        };
        summary.warnings.extend(self.integrator.warnings(network));
        let runaway = self.runaway(&summary);
        summary.warnings.extend(runaway.map(|what| Span { start: self.time(), end: self.time(), what }));
        summary
    }

    fn runaway(&self, summary: &RunSummary) -> Option<Warning> {
        let quality = summary.quality.as_ref()?;
        quality.mass.runaway(quality.analysis, self.engine.network())
    }

    /// Runs to the end, and gives the state then, with warnings of what it owes to the steps before.
    /// With no duration, age and origin are the steady ones. Its criteria are of that instant alone.
    pub fn run_to_end(&mut self) -> Solution<'_> {
        while self.advance() {}
        self.state_with_doubts(self.engine.network())
    }

    /// As [`run_to_end`](Self::run_to_end). `network` is the engine's, or one that equals it.
    pub(crate) fn last_state<'n>(&mut self, network: &'n Network) -> Solution<'n> {
        while self.advance() {}
        self.state_with_doubts(network)
    }

    fn state_with_doubts<'n>(&self, network: &'n Network) -> Solution<'n> {
        let mut solution = self.engine.solution(network);
        solution.warnings.extend(self.doubts());
        if let Some(judge) = &self.accounts.judge {
            solution.criteria = judge.of_instant(&self.engine, self.accounts.transport.as_deref());
            solution.marks = self.marks();
        }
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
                    self.engine.network().times.tell(first)
                ),
            });
        let is_of_the_run = |warning: &Warning| {
            matches!(
                warning.kind,
                WarningKind::StepsRefined
                    | WarningKind::LimitOvershot
                    | WarningKind::RuleObeyed
                    | WarningKind::RuleOverruled
            )
        };
        unconverged
            .into_iter()
            .chain(self.runaway(&summary))
            .chain(summary.warnings.into_iter().map(|span| span.what).filter(is_of_the_run))
            .collect()
    }

    fn report_start(&self) -> Seconds {
        Some(self.engine.network().times.report_start).filter(|&start| start <= self.duration).unwrap_or(0)
    }

    /// The longest step that passes no report time, no change of the demand factor, and not the end.
    fn longest_step(&self) -> Seconds {
        let (time, start, step) =
            (self.time(), self.report_start(), self.engine.network().times.report_step());
        time.checked_sub(start)
            .map_or_else(|| start - time, |since| step - since % step)
            .min(self.later_factor.map_or(self.duration, |later| later.0.min(self.duration)) - time)
    }
}
