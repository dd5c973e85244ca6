//! Writes a run's results on another thread, while the next steps are solved.

use std::io::Write;
use std::sync::mpsc::{Receiver, SyncSender, channel, sync_channel};
use std::thread::{Scope, ScopedJoinHandle};

use super::frame::Frame;
use super::selection::Selection;
use super::{Error, RunWriter};
use crate::simulation::Run;

/// The results that are worth waking the other thread for.
const BATCH: usize = 1 << 13;
/// The batches that may wait. The run stops for the writers beyond that, so memory stays bounded.
const QUEUE: usize = 2;

pub struct Relay<'scope, 'a, W: Write> {
    selection: Selection,
    /// Of which `filled` are new, and the rest only lend their memory.
    batch: Vec<Frame>,
    filled: usize,
    full: SyncSender<Vec<Frame>>,
    spent: Receiver<Vec<Frame>>,
    thread: ScopedJoinHandle<'scope, Result<Vec<RunWriter<'a, W>>, Error>>,
}

impl<'scope, 'a: 'scope, W: Write + Send + 'scope> Relay<'scope, 'a, W> {
    /// All the writers must have been made for this selection.
    pub fn start(
        scope: &'scope Scope<'scope, '_>,
        mut writers: Vec<RunWriter<'a, W>>,
        selection: Selection,
    ) -> Result<Self, Error> {
        let ((full, batches), (give_back, spent)) = (sync_channel::<Vec<Frame>>(QUEUE), channel());
        let thread = std::thread::Builder::new().spawn_scoped(scope, move || {
            for batch in batches {
                for writer in &mut writers {
                    batch.iter().try_for_each(|frame| writer.frame(frame))?;
                }
                _ = give_back.send(batch);
            }
            Ok(writers)
        })?;
        Ok(Self { selection, batch: Vec::new(), filled: 0, full, spent, thread })
    }

    /// Takes the run's present step. False if a writer has failed, and [`finish`](Self::finish) says how.
    pub fn record(&mut self, run: &Run) -> bool {
        if self.filled == self.batch.len() {
            self.batch.push(Frame::default());
        }
        self.batch[self.filled].read(run, &self.selection);
        self.filled += 1;
        self.filled * (self.selection.nodes.len() + self.selection.links.len() + 16) < BATCH || self.send()
    }

    fn send(&mut self) -> bool {
        self.batch.truncate(std::mem::take(&mut self.filled));
        let is_sent = self.full.send(std::mem::take(&mut self.batch)).is_ok();
        self.batch = self.spent.try_recv().unwrap_or_default();
        is_sent
    }

    /// Waits until all is written, and gives the writers back.
    pub fn finish(mut self) -> Result<Vec<RunWriter<'a, W>>, Error> {
        self.send();
        drop(self.full);
        self.thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}
