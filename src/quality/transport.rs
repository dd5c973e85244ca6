//! Water quality over a run: has the water moved by each step's mean flows.
//!
//! Quality never affects the hydraulics, so in a large network it follows them on another thread.

use std::sync::mpsc::{SyncSender, sync_channel};
use std::sync::{Arc, Mutex, MutexGuard};

use super::layout::Layout;
use super::route::Flows;
use super::water::Water;
use crate::engine::{Engine, KnowsQuality};
use crate::hydraulics::Solution;
use crate::network::Analysis;

/// With fewer links, a step takes less time than handing it over.
const THREAD_FROM: usize = 300;
/// The steps that may wait. The run stops for the water beyond that, so memory stays bounded.
const QUEUE: usize = 8;

type Job = Box<dyn FnOnce(&mut Water) + Send>;

#[derive(Debug)]
pub struct Transport {
    pub analysis: Analysis,
    water: Arc<Mutex<Water>>,
    /// To the other thread, which ends when this is dropped.
    jobs: Option<SyncSender<Job>>,
}

fn lock(water: &Mutex<Water>) -> MutexGuard<'_, Water> {
    water.lock().expect("a step of water quality panicked")
}

impl KnowsQuality for Transport {
    fn add_quality<'n>(&self, solution: Solution<'n>) -> Solution<'n> {
        solution.with_quality(Some(self.water().results()))
    }
}

impl Transport {
    pub fn new(engine: &Engine, analysis: Analysis) -> Self {
        let water = Arc::new(Mutex::new(Water::new(Layout::new(engine), analysis, engine.time() as f64)));
        // A run within a pool is one of many, which keep the cores busy.
        let is_worth_a_thread =
            engine.network().links.len() >= THREAD_FROM && rayon::current_thread_index().is_none();
        let jobs = is_worth_a_thread.then(|| {
            let ((jobs, queue), water) = (sync_channel::<Job>(QUEUE), Arc::clone(&water));
            let work = move || queue.into_iter().for_each(|job| job(&mut lock(&water)));
            std::thread::Builder::new().spawn(work).ok().map(|_| jobs)
        });
        Self { analysis, water, jobs: jobs.flatten() }
    }

    fn order(&self, job: impl FnOnce(&mut Water) + Send + 'static) {
        match &self.jobs {
            // The thread is gone only after a panic, which the next look at the water passes on.
            Some(jobs) => _ = jobs.send(Box::new(job)),
            None => job(&mut lock(&self.water)),
        }
    }

    /// The water, once it has caught up.
    pub fn water(&self) -> MutexGuard<'_, Water> {
        let (done, wait) = sync_channel(1);
        self.order(move |_| _ = done.send(()));
        _ = wait.recv();
        lock(&self.water)
    }

    /// Takes up changes to the model.
    pub fn follow(&self, engine: &Engine) {
        let layout = Layout::new(engine);
        self.order(move |water| water.follow(layout));
    }

    /// Moves the water through a step with these mean flows.
    pub fn advance(&self, flows: Flows, seconds: f64) {
        if seconds > 0.0 {
            self.order(move |water| water.advance(flows, seconds));
        }
    }

    /// Gives `take` the present values at the nodes, once the water has caught up. It does not wait for that.
    pub fn with_node_values(&self, take: impl FnOnce(Vec<f64>) + Send + 'static) {
        self.order(move |water| take(water.node_values()));
    }

    /// Has the present values count towards the lowest and highest.
    pub fn note_range(&self) {
        self.order(Water::note_range);
    }
}
