//! Edits of a run that is under way. They wait for its next solve.

use std::sync::Arc;

use super::run::Run;
use crate::network::{Edit, EditError, Effect, Network, Part, Scope, edit};

/// The edits that wait.
#[derive(Debug, Default)]
pub struct Queue {
    edits: Vec<Edit>,
    effects: Vec<Effect>,
    /// The engine's network with those edits made, which the next ones are judged by. It is kept from step to
    /// step, so that it is copied once at most.
    ahead: Option<Arc<Network>>,
}

impl Queue {
    pub fn is_empty(&self) -> bool {
        self.edits.is_empty()
    }
}

impl Run {
    /// Makes these changes at the next solve. If any is refused, none is made.
    ///
    /// After [`advance`](Self::advance) or [`move_on`](Self::move_on), that is at the next instant, before its
    /// controls act. [`solve`](Self::solve) makes them at the present one.
    ///
    /// A status, setting, speed or level is always the present one. Nodes, links, patterns and curves can change,
    /// but nothing can be added or removed, and controls, rules and settings stay as they are.
    pub fn apply(&mut self, edits: &[Edit]) -> Result<(), EditError> {
        let ahead = self.queue.ahead.get_or_insert_with(|| Arc::clone(self.engine.network()));
        edit(ahead, edits, Scope::Run, &mut self.queue.effects)?;
        self.queue.edits.extend_from_slice(edits);
        Ok(())
    }

    /// Empties the queue into the engine.
    pub(super) fn make_edits(&mut self) {
        for effect in self.queue.effects.drain(..) {
            if let Effect::Order(link, _) | Effect::Analysis(Part::Links, link) = effect {
                self.watcher.watch(&self.engine, link);
            }
        }
        let edits = std::mem::take(&mut self.queue.edits);
        self.engine.apply_in(Scope::Run, &edits).expect("an equal network has taken these edits");
        self.engine.catch_up();
    }
}
