//! A network, in the engine that solved it last.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use hullflow::{Engine, Network};
use pyo3::prelude::*;

use crate::edits::{self, Part, floats};
use crate::error::Result;
use crate::settings::Solving;
use crate::work::briefly;

/// The lock is taken only without the GIL, so that neither is waited for with the other held.
#[pyclass(frozen, module = "hullflow._native")]
pub struct Model(Mutex<Held>);

pub struct Held {
    engine: Engine,
    solving: Solving,
}

impl Held {
    pub fn network(&self) -> &Arc<Network> {
        self.engine.network()
    }

    /// The engine at time 0. It keeps its last answer as a start, unless the settings have changed.
    pub fn engine(&mut self, solving: Solving) -> Result<&mut Engine> {
        self.network().require_solvable(0)?;
        if std::mem::replace(&mut self.solving, solving) != solving {
            self.engine = solving.engine(Arc::clone(self.network()));
        }
        self.engine.rewind();
        Ok(&mut self.engine)
    }
}

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Model {
    pub fn new(network: impl Into<Arc<Network>>) -> Self {
        let solving = Solving::default();
        Self(Mutex::new(Held { engine: solving.engine(network.into()), solving }))
    }

    pub fn held(&self) -> MutexGuard<'_, Held> {
        lock(&self.0)
    }

    /// The network as it is now. Later edits do not reach it.
    pub fn network(&self, py: Python<'_>) -> Arc<Network> {
        py.detach(|| Arc::clone(self.held().network()))
    }
}

#[pymethods]
impl Model {
    fn copy(&self, py: Python<'_>) -> PyResult<Self> {
        let network = self.network(py);
        briefly(py, || Ok(Self::new(network)))
    }

    fn ids(&self, py: Python<'_>, part: Part) -> Vec<String> {
        let network = self.network(py);
        match part {
            Part::Nodes => network.node_ids().map(String::from).collect(),
            Part::Links => network.link_ids().map(String::from).collect(),
        }
    }

    fn duration(&self, py: Python<'_>) -> u64 {
        self.network(py).times().duration
    }

    fn notices(&self, py: Python<'_>) -> Vec<String> {
        self.network(py).notices().to_vec()
    }

    /// Sets a property of the elements at these positions, of all or of none.
    fn set(&self, py: Python<'_>, part: Part, name: &str, positions: &[u8], values: &[u8]) -> PyResult<()> {
        briefly(py, || {
            edits::apply(&mut self.held().engine, part, name, edits::positions(positions).zip(floats(values)))
        })
    }
}
