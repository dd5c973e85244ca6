//! The way from one instant to the next, and all that its steps act on.

use super::accounts::Accounts;
use super::drift::Drift;
use super::rules::{Ruling, carry_out};
use super::sample::Sample;
use crate::engine::Engine;
use crate::hydraulics::Outcome;
use crate::network::Seconds;

pub struct Leg<'r> {
    pub engine: &'r mut Engine,
    pub accounts: &'r mut Accounts,
    pub drift: &'r mut Drift,
    /// The last solve that was kept, which the next step starts from. The engine may since have made others on trial.
    pub start: Sample,
}

impl<'r> Leg<'r> {
    /// Enters the instant that the engine has solved in the accounts, and sets out from it.
    pub fn from_instant(engine: &'r mut Engine, accounts: &'r mut Accounts, drift: &'r mut Drift) -> Self {
        let start = accounts.enter(engine);
        Self { engine, accounts, drift, start }
    }

    /// Solves between two instants, after a change that no control may answer, and goes on from that solve.
    pub fn solve_again(&mut self) {
        if self.engine.solve_without_controls() == Outcome::NotConverged {
            self.accounts.tally.note_failure(self.engine.time());
        }
        self.start = self.accounts.sample(self.engine);
        self.accounts.tally.count(&self.start);
    }

    /// Books a step in which the flows stay as they start.
    pub fn book_steady_flows(&mut self, seconds: f64) {
        self.accounts.book(&[(&self.start, seconds)]);
    }

    /// Comes to the next instant, where these rules act.
    pub fn arrive(&mut self, time: Seconds, rulings: &[Ruling]) {
        self.engine.arrive_at(time);
        carry_out(rulings, self.engine, &mut self.accounts.tally);
    }
}
