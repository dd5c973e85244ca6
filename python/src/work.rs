//! Runs Rust without the GIL, where Ctrl-C can stop it and no panic gets out.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use hullflow::Cancel;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::error::{Kind, Result};

/// How often signals and progress are looked at.
const POLL: Duration = Duration::from_millis(50);
const STACK_BYTES: usize = 8 << 20;

/// What long work shares with the thread that waits for it.
#[derive(Default)]
pub struct Job {
    pub cancel: Cancel,
    done: AtomicU64,
    total: AtomicU64,
}

impl Job {
    pub fn reach(&self, done: u64, total: u64) {
        self.done.store(done, Relaxed);
        self.total.store(total, Relaxed);
    }

    pub fn count_one(&self) {
        self.done.fetch_add(1, Relaxed);
    }
}

/// How a caller wants long work done.
#[derive(Default, FromPyObject)]
pub struct Watch {
    /// Called with the work done and its total.
    progress: Option<Py<PyAny>>,
    /// All cores by default.
    threads: Option<usize>,
}

fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let cause = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref().copied());
        Err(Kind::Internal.because(format!("a fault in hullflow: {}", cause.unwrap_or("unknown"))))
    })
}

/// Does work that is soon over, on this thread alone.
pub fn briefly<T: Send>(py: Python<'_>, work: impl FnOnce() -> Result<T> + Send) -> PyResult<T> {
    thread_local! {
        /// Makes this thread a pool of its own. Parallel code would otherwise start rayon's global pool, whose
        /// threads a forked process waits for in vain.
        static ALONE: Option<ThreadPool> = ThreadPoolBuilder::new().num_threads(1).use_current_thread().build().ok();
    }
    ALONE.with(|_| ());
    as_a_program(py, work)
}

/// Does work on this thread, with rayon's global pool as a program of its own would.
pub fn as_a_program<T: Send>(py: Python<'_>, work: impl FnOnce() -> Result<T> + Send) -> PyResult<T> {
    Ok(py.detach(|| guarded(work))?)
}

impl Watch {
    /// Does work on threads of its own, which end with it: rayon's global pool would not survive a fork.
    ///
    /// After an exception from a signal or from `progress`, the work is cancelled and left to end by itself.
    pub fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&Job) -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let pool = ThreadPoolBuilder::new().num_threads(self.threads.unwrap_or(0));
        let pool = pool.stack_size(STACK_BYTES).build().map_err(|error| Kind::Internal.because(error))?;
        let (job, (sender, mut receiver)) = (Arc::new(Job::default()), mpsc::channel());
        let shared = Arc::clone(&job);
        pool.spawn(move || _ = sender.send(guarded(|| work(&shared))));
        loop {
            let waiting = &mut receiver;
            let ended = py.detach(move || waiting.recv_timeout(POLL)).ok().transpose()?;
            py.check_signals().and_then(|()| self.tell(py, &job)).inspect_err(|_| job.cancel.cancel())?;
            if let Some(value) = ended {
                return Ok(value);
            }
        }
    }

    fn tell(&self, py: Python<'_>, job: &Job) -> PyResult<()> {
        match (&self.progress, job.total.load(Relaxed)) {
            (Some(progress), total @ 1..) => progress.call1(py, (job.done.load(Relaxed), total)).map(drop),
            _ => Ok(()),
        }
    }
}

/// Does one solve, where starting threads would cost more than a quick one does.
pub fn solve<T: Send + 'static>(
    py: Python<'_>,
    is_quick: bool,
    work: impl FnOnce(&Job) -> Result<T> + Send + 'static,
) -> PyResult<T> {
    if is_quick { briefly(py, || work(&Job::default())) } else { Watch::default().run(py, work) }
}
