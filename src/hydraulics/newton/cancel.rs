//! A flag by which one thread stops the work of another.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// Stops a solve at its next iteration, and with it a run or a study. Clones share one flag.
#[derive(Debug, Clone, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    /// Asks the work to stop. It cannot be taken back: go on with a new `Cancel`.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether any clone has been cancelled.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}
