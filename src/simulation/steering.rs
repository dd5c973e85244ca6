//! Edits of a run that is under way. They wait for its next solve.

use super::run::Run;
use crate::network::{Edit, EditError, Target};

/// The edits that wait, each with what it was resolved to.
#[derive(Debug, Default)]
pub struct Queue(Vec<(Target, Edit)>);

impl Queue {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl Run {
    /// Makes these changes at the next solve. If any is refused, none is made.
    ///
    /// After [`advance`](Self::advance) or [`move_on`](Self::move_on), that is at the next instant, before its
    /// controls act. [`solve`](Self::solve) makes them at the present one.
    pub fn apply(&mut self, edits: &[Edit]) -> Result<(), EditError> {
        let resolved = edits.iter().map(|edit| Ok((edit.resolve(self.engine.network())?, edit.clone())));
        self.queue.0.extend(resolved.collect::<Result<Vec<_>, _>>()?);
        Ok(())
    }

    /// Empties the queue into the engine.
    pub(super) fn make_edits(&mut self) {
        let Queue(edits) = std::mem::take(&mut self.queue);
        for (target, edit) in &edits {
            if let (
                Target::One(link),
                Edit::Status(..) | Edit::OutOfService(_) | Edit::Setting(..) | Edit::Link(_),
            ) = (target, edit)
            {
                self.watcher.watch(&self.engine, *link);
            }
        }
        self.engine.apply_resolved(edits.iter().map(|(target, edit)| (*target, edit)));
    }
}
