//! Criteria of water in a run that starts after time 0, whose water has its past.

use super::{Criteria, Judge};
use crate::engine::Engine;

impl Criteria {
    /// Those that depend on where the water has been.
    pub(crate) fn of_water(&self) -> Self {
        let mut own = Self::default();
        for (criterion, subject, limit) in self.limits().filter(|limit| limit.0.analysis().is_some()) {
            own.set(criterion, subject.clone(), limit).expect("the limit was accepted before");
        }
        own
    }
}

impl Judge {
    /// Goes on with the water that `past` has followed up to the engine's time, but not with its scores.
    pub(crate) fn inherit_water(&mut self, past: Self, engine: &Engine) {
        self.start = past.start;
        for earlier in past.waters {
            let Some(water) = self.waters.iter_mut().find(|water| water.analysis == earlier.analysis) else {
                continue;
            };
            // This waits until all its steps are scored.
            earlier.present(None);
            let is_starting = std::mem::take(&mut super::water::lock(&earlier.scores).is_starting);
            super::water::lock(&water.scores).is_starting = is_starting;
            water.own = earlier.own;
        }
        self.follow(engine);
    }
}
