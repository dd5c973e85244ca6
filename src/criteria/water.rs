//! The criteria of water quality. They are scored where the water is moved, so the hydraulics need not wait.

use std::sync::{Arc, Mutex, MutexGuard};

use super::Criterion;
use super::scorecard::Scorecard;
use crate::engine::Engine;
use crate::network::{Analysis, DAY, Seconds};
use crate::quality::{Flows, Transport};

#[derive(Debug)]
pub(super) struct Scores {
    card: Scorecard,
    /// By node: whether it has yet to meet its limit. The chemical takes a while to get there from a model's
    /// initial values, which is held against no customer until the last day.
    pub is_starting: Vec<bool>,
    last_day: Seconds,
}

impl Scores {
    fn enter(&mut self, mut values: Vec<f64>, time: Seconds) {
        if time < self.last_day {
            for (node, (is_starting, value)) in self.is_starting.iter_mut().zip(&mut values).enumerate() {
                *is_starting &= self.card.would_fail(node, *value);
                *value = if *is_starting { f64::NAN } else { *value };
            }
        }
        self.card.enter(&values, 1.0, time);
    }
}

/// One such criterion over a run.
#[derive(Debug)]
pub struct WaterTest {
    pub(super) analysis: Analysis,
    pub(super) scores: Arc<Mutex<Scores>>,
    /// Unless the run follows the same analysis.
    pub(super) own: Option<Transport>,
}

impl WaterTest {
    /// For a run from the engine's time until `end`, which itself follows `followed`.
    pub fn new(
        card: Scorecard,
        engine: &Engine,
        end: Seconds,
        analysis: Analysis,
        followed: Option<Analysis>,
    ) -> Self {
        let is_age = card.criterion == Criterion::MaxAge;
        let is_starting = if is_age { Vec::new() } else { vec![true; engine.network().nodes.len()] };
        let scores = Scores { card, is_starting, last_day: end.saturating_sub(DAY) };
        let own = (followed != Some(analysis)).then(|| Transport::new(engine, analysis));
        Self { analysis, scores: Arc::new(Mutex::new(scores)), own }
    }

    fn transport<'t>(&'t self, of_run: Option<&'t Transport>) -> &'t Transport {
        let of_run = of_run.filter(|transport| transport.analysis == self.analysis);
        self.own.as_ref().or(of_run).expect("it has its own unless the run has one")
    }

    pub fn keep_worsts(&self) {
        lock(&self.scores).card.keep_worsts();
    }

    /// Takes up changes to the model.
    pub fn follow(&self, engine: &Engine) {
        self.own.iter().for_each(|transport| transport.follow(engine));
    }

    pub fn advance(&self, flows: &Flows, seconds: f64) {
        self.own.iter().for_each(|transport| transport.advance(flows.clone(), seconds));
    }

    pub fn enter(&self, time: Seconds, of_run: Option<&Transport>) {
        let scores = Arc::clone(&self.scores);
        self.transport(of_run).with_node_values(move |values| lock(&scores).enter(values, time));
    }

    /// The present values at the nodes, and the scorecard of the steps that were entered.
    pub fn present(&self, of_run: Option<&Transport>) -> (Vec<f64>, Scorecard) {
        let values = self.transport(of_run).water().node_values();
        (values, lock(&self.scores).card.clone())
    }

    /// The scorecard, with the present step if it has this time.
    pub fn card(&self, time: Option<Seconds>, of_run: Option<&Transport>) -> Scorecard {
        let (values, card) = self.present(of_run);
        let known = lock(&self.scores);
        let mut scores = Scores { card, is_starting: known.is_starting.clone(), last_day: known.last_day };
        time.into_iter().for_each(|time| scores.enter(values.clone(), time));
        scores.card
    }
}

pub(super) fn lock(scores: &Mutex<Scores>) -> MutexGuard<'_, Scores> {
    scores.lock().expect("scoring a step panicked")
}
