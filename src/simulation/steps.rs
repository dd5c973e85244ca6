//! A run as an iterator of steps.

use super::run::{Run, Step};
use super::summary::RunSummary;
use crate::criteria::Criteria;
use crate::engine::{Engine, Stepping};
use crate::hydraulics::{Method, Solution};
use crate::network::{Analysis, Network};

/// A network run over time. Each step is solved as it is asked for, and none is kept.
///
/// It runs a copy of the network. A [`Run`] needs none, and can be steered.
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
    network: &'a Network,
    run: Run,
}

impl<'a> Simulation<'a> {
    /// A run over the model's own duration.
    pub fn new(network: &'a Network, method: Method) -> Self {
        Self { network, run: Run::new(Engine::new(network.clone(), method)) }
    }

    /// Runs for this many seconds instead.
    pub fn with_duration(self, seconds: u64) -> Self {
        Self { run: self.run.with_duration(seconds), ..self }
    }

    /// Treats tanks and rules in this way.
    pub fn with_stepping(mut self, stepping: Stepping) -> Self {
        self.run.engine.set_stepping(stepping);
        self
    }

    /// Also follows water quality, which each step's solution then has.
    /// [`Network::analysis`] is what the model asks for.
    pub fn with_quality(self, analysis: Option<Analysis>) -> Self {
        Self { run: self.run.with_quality(analysis), ..self }
    }

    /// Also tests these criteria at every step, for its [`summary`](Self::summary).
    pub fn with_criteria(self, criteria: &Criteria) -> Self {
        Self { run: self.run.with_criteria(criteria), ..self }
    }

    /// The totals of the steps so far.
    pub fn summary(&self) -> RunSummary {
        self.run.summary()
    }

    /// Runs to the end, and gives the state then. With no duration, age and origin are the steady ones.
    pub fn last_state(mut self) -> Solution<'a> {
        self.run.last_state(self.network)
    }
}

impl<'a> Iterator for Simulation<'a> {
    type Item = Step<'a>;

    fn next(&mut self) -> Option<Step<'a>> {
        self.run.advance().then(|| self.run.step_of(self.network))
    }
}

impl Network {
    /// The state after running for this many seconds.
    pub fn solve_at(&self, seconds: u64, method: Method) -> Solution<'_> {
        Simulation::new(self, method).with_duration(seconds).last_state()
    }
}
