//! The run up to the instant at which another takes over, with the water that criteria need.

use super::Run;
use crate::criteria::{Assessment, Criteria, Judge};
use crate::engine::Engine;
use crate::network::Seconds;

/// What a run up to an instant leaves, beside its engine. By default nothing went before.
#[derive(Default)]
pub(crate) struct Prelude {
    /// Whether a step did not converge, so that tank levels may be wrong.
    pub is_in_doubt: bool,
    /// The criteria of water, at that instant.
    pub water: Vec<Assessment>,
    judge: Option<Box<Judge>>,
}

impl Prelude {
    /// Runs the engine until `at`, for a run that goes on from there until `end` and is held to these criteria.
    pub fn run(engine: Engine, at: Seconds, end: Seconds, criteria: &Criteria) -> (Engine, Self) {
        let (mut run, criteria) = (Run::new(engine).with_duration(at), criteria.of_water());
        run.accounts.judge =
            (!criteria.is_empty()).then(|| Box::new(Judge::new(criteria, &run.engine, end, None)));
        while run.advance() {}
        let judge = run.accounts.judge.take();
        let water = judge.as_ref().map(|judge| judge.of_instant(&run.engine, None)).unwrap_or_default();
        let is_in_doubt = !run.summary().unconverged.is_empty();
        (run.into_engine(), Self { is_in_doubt, water, judge })
    }

    /// Gives its water to the criteria of the run that follows, which must have them already.
    pub fn hand_over(&mut self, run: &mut Run) {
        if let (Some(past), Some(judge)) = (self.judge.take(), &mut run.accounts.judge) {
            judge.inherit_water(*past, &run.engine);
        }
    }
}
