//! A network, in the engine that solved it last.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use hullflow::network::{self, Edit};
use hullflow::{Engine, Lists, Network};
use pyo3::prelude::*;

use crate::edits::{Part, Values, edits};
use crate::error::Result;
use crate::settings::Solving;
use crate::work::{Watch, briefly};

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
        if (self.solving.method, self.solving.stepping) != (solving.method, solving.stepping) {
            (self.engine, self.solving) = (solving.engine(Arc::clone(self.network()))?, solving);
        }
        self.engine.set_demand_factor(solving.demand_factor)?;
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
        Self(Mutex::new(Held { engine: Engine::new(network, solving.method), solving }))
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
    /// The network that this GeoJSON's elements and settings make.
    #[staticmethod]
    fn build(py: Python<'_>, geojson: String) -> PyResult<Self> {
        Watch::default().run(py, move |_| Ok(Self::new(Network::default().amended(&geojson, Lists::Append)?)))
    }

    fn to_units(&self, py: Python<'_>, flow: &str) -> PyResult<Self> {
        let network = self.network(py);
        briefly(py, || Ok(Self::new(network.to_units(flow.parse()?)?)))
    }

    fn copy(&self, py: Python<'_>) -> PyResult<Self> {
        let network = self.network(py);
        briefly(py, || Ok(Self::new(network)))
    }

    fn ids(&self, py: Python<'_>, part: Part) -> Vec<String> {
        let network = self.network(py);
        match part.0 {
            network::Part::Nodes => network.node_ids().map(String::from).collect(),
            network::Part::Links => network.link_ids().map(String::from).collect(),
        }
    }

    fn duration(&self, py: Python<'_>) -> u64 {
        self.network(py).times().duration
    }

    fn crs(&self, py: Python<'_>) -> Option<String> {
        self.network(py).crs().map(Into::into)
    }

    fn notices(&self, py: Python<'_>) -> Vec<String> {
        self.network(py).notices().to_vec()
    }

    /// Sets a property of the elements at these positions, of all or of none.
    fn set(&self, py: Python<'_>, part: Part, name: &str, positions: &[u8], values: Values) -> PyResult<()> {
        briefly(py, || {
            let engine = &mut self.held().engine;
            Ok(engine.apply(&edits(engine.network(), part, name, positions, values))?)
        })
    }

    /// Adds the elements and settings in this GeoJSON, and gives remarks on them.
    fn amend(&self, py: Python<'_>, geojson: &str, appends: bool) -> PyResult<Vec<String>> {
        briefly(py, || {
            let engine = &mut self.held().engine;
            let amended =
                engine.network().amended(geojson, if appends { Lists::Append } else { Lists::Replace })?;
            let notices = amended.notices().to_vec();
            engine.apply(&[Edit::Model(amended.into())])?;
            Ok(notices)
        })
    }

    fn remove(&self, py: Python<'_>, nodes: Vec<String>, links: Vec<String>) -> PyResult<()> {
        briefly(py, || Ok(self.held().engine.apply(&[Edit::RemoveLinks(links), Edit::RemoveNodes(nodes)])?))
    }
}
