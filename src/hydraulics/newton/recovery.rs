//! What to do after a step that went badly.

use crate::hydraulics::choose::Choice;
use crate::hydraulics::linear::Misfit;
use crate::hydraulics::tuning::{
    MAX_ITERATIONS, PAST_CORNER, POOR_PROGRESS, SHARES_TAKEN_BACK, UNDAMPED_ITERATIONS,
};

/// How one iteration went.
pub struct Progress {
    pub iteration: usize,
    pub choice: Choice,
    /// Whether a constant-power pump is still looking for its lift.
    pub has_idle_pump: bool,
    pub before: Misfit,
    pub after: Misfit,
}

impl Progress {
    /// Whether the point is worth verifying.
    pub fn is_close(&self) -> bool {
        self.choice == Choice::Settled && !self.has_idle_pump && self.after.is_small()
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Remedy {
    /// Start again from no flow.
    Restart,
    /// Undo this share of the step.
    TakeBack(f64),
}

#[derive(Debug, Default)]
pub struct Recovery {
    /// For how many iterations running no choice of terms has fitted.
    unsettled: usize,
}

impl Recovery {
    /// `first_corner` gives the share of the step at which some curve first turns a corner, or 1.
    pub fn remedy(&mut self, progress: &Progress, first_corner: impl FnOnce() -> f64) -> Option<Remedy> {
        let Progress { iteration, before, after, .. } = *progress;
        self.unsettled = if progress.choice == Choice::Unsettled { self.unsettled + 1 } else { 0 };
        if self.unsettled >= 2 {
            // No choice fits these lines, so they come from a point that rounding has ruined.
            return Some(Remedy::Restart);
        }
        if self.unsettled == 1 && after.total > before.total {
            return Some(Remedy::TakeBack(1.0));
        }
        if progress.is_close() || progress.has_idle_pump || iteration < UNDAMPED_ITERATIONS {
            return None;
        }
        // Steps can leap to and fro over a curve's steep segment, so they stop just past its first corner.
        let kept = first_corner() + PAST_CORNER;
        if kept < 1.0 && iteration < MAX_ITERATIONS / 2 {
            return Some(Remedy::TakeBack(1.0 - kept));
        }
        let share = SHARES_TAKEN_BACK[iteration % SHARES_TAKEN_BACK.len()];
        (after.total > POOR_PROGRESS * before.total).then_some(Remedy::TakeBack(share))
    }
}
