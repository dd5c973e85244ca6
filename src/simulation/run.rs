//! A run as an iterator of steps.

use super::energy::Meters;
use super::engine::Engine;
use super::events::Watcher;
use super::summary::{Event, RunSummary};
use super::tally::Tally;
use crate::hydraulics::{Method, Solution};
use crate::network::{Network, Seconds};

/// Below this many links, handing a step to another thread costs more than it saves.
const PAIRED_FROM: usize = 8000;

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

/// A network run over time. Each step is solved as it is asked for, and none is kept.
///
/// ```
/// use hullflow::{Method, Network, Outcome, simulation::Simulation};
///
/// let town = Network::read("networks/town.inp")?;
/// let mut run = Simulation::new(&town, Method::Auto).with_duration(6 * 3600);
/// for step in &mut run {
///     for event in &step.events {
///         println!("{} s: {} {:?}, because {}", event.time, event.id, event.change, event.cause);
///     }
/// }
/// assert_eq!(run.summary().outcome, Outcome::Solved);
/// # Ok::<(), hullflow::ReadError>(())
/// ```
pub struct Simulation<'a> {
    pub(crate) engine: Engine<'a>,
    /// Solves every other step beside `engine`, where steps are independent.
    twin: Option<Engine<'a>>,
    duration: Seconds,
    has_started: bool,
    watcher: Watcher,
    meters: Meters<'a>,
    tally: Tally,
    /// Those of the present step.
    pub(crate) events: Vec<Event>,
    event_count: usize,
}

impl<'a> Simulation<'a> {
    /// A run over the model's own duration.
    pub fn new(network: &'a Network, method: Method) -> Self {
        Self::of(Engine::new(network, method))
    }

    pub(crate) fn of(engine: Engine<'a>) -> Self {
        Self {
            duration: engine.network().times.duration,
            twin: None,
            has_started: false,
            watcher: Watcher::new(&engine),
            meters: Meters::new(engine.network()),
            tally: Tally::new(&engine),
            events: Vec::new(),
            event_count: 0,
            engine,
        }
    }

    /// Runs for this many seconds instead.
    pub fn with_duration(self, seconds: u64) -> Self {
        Self { duration: seconds, ..self }
    }

    /// The totals of the steps so far.
    pub fn summary(&self) -> RunSummary {
        let network = self.engine.network();
        RunSummary {
            events: self.event_count,
            chatter: self.watcher.chatter(network),
            pumps: self.meters.totals(network),
            demand_charge: self.meters.demand_charge(network),
            ..self.tally.summary(&self.engine)
        }
    }

    pub(crate) fn duration(&self) -> Seconds {
        self.duration
    }

    pub(crate) fn time(&self) -> Seconds {
        self.engine.plant.time
    }

    fn report_start(&self) -> Seconds {
        Some(self.engine.network().times.report_start).filter(|&start| start <= self.duration).unwrap_or(0)
    }

    pub(crate) fn is_report_time(&self) -> bool {
        self.time()
            .checked_sub(self.report_start())
            .is_some_and(|since| since % self.engine.network().times.report_step() == 0)
    }

    /// The longest step from `time` that passes neither a report time nor the end.
    fn longest_step(&self, time: Seconds) -> Seconds {
        let (start, step) = (self.report_start(), self.engine.network().times.report_step());
        time.checked_sub(start)
            .map_or_else(|| start - time, |since| step - since % step)
            .min(self.duration - time)
    }

    /// Brings `engine` to the step after the one at `time`, solved.
    ///
    /// Independent steps are solved two at a time at any thread count, so that results do not depend on it.
    fn solve_step_after(&mut self, time: Seconds) {
        if let Some(twin) = self.twin.as_mut().filter(|twin| twin.plant.time > time) {
            return std::mem::swap(&mut self.engine, twin);
        }
        self.engine.advance(self.longest_step(time));
        if self.twin.is_none() && self.engine.network().links.len() >= PAIRED_FROM {
            self.twin = self.engine.independent_twin();
        }
        let longest = self.longest_step(self.time());
        let Some(twin) = self.twin.as_mut().filter(|_| longest > 0) else { return self.engine.solve_step() };
        twin.plant.time = self.engine.plant.time;
        twin.advance(longest);
        rayon::in_place_scope(|scope| {
            scope.spawn(|_| twin.solve_step());
            self.engine.solve_step();
        });
    }

    /// Solves and checks the next step without gathering its results. False once the run is over.
    pub(crate) fn advance(&mut self) -> bool {
        let time = self.time();
        if !std::mem::replace(&mut self.has_started, true) {
            self.engine.prepare();
            self.engine.solve();
            if self.duration > 0 {
                self.engine.settle_tanks();
            }
        } else if time < self.duration {
            self.solve_step_after(time);
            self.meters.run_for(self.engine.plant.time - time);
            self.tally.run_for(self.engine.plant.time - time);
        } else {
            return false;
        }
        self.events.clear();
        self.watcher.observe(&self.engine, &mut self.events);
        self.event_count += self.events.len();
        self.tally.record(&self.engine);
        self.meters.read(&self.engine.solver.state, self.engine.plant.time);
        if self.duration == 0 {
            // A run without duration has its energy counted for one hour.
            self.meters.run_for(3600);
        }
        true
    }
}

impl<'a> Iterator for Simulation<'a> {
    type Item = Step<'a>;

    fn next(&mut self) -> Option<Step<'a>> {
        self.advance().then(|| Step {
            time: self.time(),
            is_report_time: self.is_report_time(),
            solution: self.engine.solution(),
            events: std::mem::take(&mut self.events),
        })
    }
}

impl Network {
    /// The steady state at time 0, after the patterns and controls that apply then.
    pub fn solve(&self, method: Method) -> Solution<'_> {
        let mut engine = Engine::new(self, method);
        engine.prepare();
        engine.solve();
        engine.solution()
    }

    /// The state after running for this many seconds.
    pub fn solve_at(&self, seconds: u64, method: Method) -> Solution<'_> {
        if seconds == 0 {
            return self.solve(method);
        }
        let mut run = Simulation::new(self, method).with_duration(seconds);
        while run.advance() {}
        let (mut solution, summary) = (run.engine.solution(), run.summary());
        solution.warnings.extend(summary.doubt_about(seconds));
        solution
    }
}
