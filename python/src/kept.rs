//! A state or a run that is in hand: its arrays, files and pictures, and its bytes for a pickle.

use std::path::PathBuf;
use std::sync::Arc;

use hullflow::Network;
use hullflow::output::{self, FieldTables, Keep, Recording, ResultFile, State};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::columns::{Array, Arrays, Sizes, arrays, sizes};
use crate::edits::Part;
use crate::error::{Kind, Result};
use crate::pictures::{Caption, Drawing, Look, Shown, shown};
use crate::settings::instant;
use crate::work::{Watch, briefly};

/// The arguments of `write`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Request {
    path: PathBuf,
    nodes: Vec<String>,
    links: Vec<String>,
    bom: bool,
    short_names: bool,
}

impl Request {
    /// Has `write` fill the file, and gives any remark on its format.
    fn fulfil(
        self,
        network: &Network,
        write: impl FnOnce(&ResultFile) -> std::result::Result<(), output::Error>,
    ) -> Result<Vec<String>> {
        let mut file = ResultFile::new(self.path)?;
        (file.export.nodes, file.export.links) = (self.nodes, self.links);
        (file.export.has_bom, file.export.has_short_names) = (self.bom, self.short_names);
        write(&file)?;
        Ok(Vec::from_iter(file.export.format.remark(network)))
    }
}

fn geojson(py: Python<'_>, network: &Arc<Network>) -> PyResult<String> {
    let network = Arc::clone(network);
    Watch::default().run(py, move |_| Ok(network.to_geojson()))
}

#[pyclass(frozen, module = "hullflow._native")]
pub struct KeptState(pub State);

#[pymethods]
impl KeptState {
    #[new]
    fn new(py: Python<'_>, geojson: String, bytes: PyBackedBytes) -> PyResult<Self> {
        Watch::default()
            .run(py, move |_| Ok(Self(State::from_bytes(&bytes, Network::from_geojson(&geojson)?)?)))
    }

    fn geojson(&self, py: Python<'_>) -> PyResult<String> {
        geojson(py, self.0.network())
    }

    fn to_bytes(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        briefly(py, || Ok(self.0.to_bytes()))
    }

    fn shares_network(&self, other: &Self) -> bool {
        Arc::ptr_eq(self.0.network(), other.0.network())
    }

    fn time(&self) -> u64 {
        self.0.time()
    }

    fn si_sizes(&self) -> Sizes {
        sizes(self.0.network(), self.0.solution().quality().map(|quality| quality.analysis))
    }

    /// Of one field, or of all.
    fn arrays(&self, py: Python<'_>, field: Option<String>) -> PyResult<Arrays> {
        briefly(py, || {
            let mut keep = Keep::default();
            keep.fields = field.map(|name| vec![name]);
            let mut tables = FieldTables::new(keep);
            tables.record_solution(&self.0.solution());
            Ok(arrays(tables))
        })
    }

    /// The JSON of all but the nodes and links.
    fn details(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        briefly(py, || {
            let mut json = Vec::new();
            output::write_details(&self.0.solution(), self.0.time(), &mut json)?;
            Ok(json)
        })
    }

    fn write(&self, py: Python<'_>, request: Request) -> PyResult<Vec<String>> {
        let state = self.0.clone();
        Watch::default().run(py, move |_| {
            request.fulfil(state.network(), |file| file.solution(&state.solution(), state.time()))
        })
    }

    fn plot(&self, py: Python<'_>, caption: Caption, look: Look) -> PyResult<Shown<Drawing>> {
        let (state, mut plot) = (self.0.clone(), look.plot(caption)?);
        Watch::default().run(py, move |_| {
            let solution = state.solution();
            solution.quality().iter().for_each(|quality| plot.set_analysis(quality.analysis));
            Ok((plot.solution(&solution, state.time())?.into(), solution.outcome().name(), Vec::new()))
        })
    }

    fn report(&self, py: Python<'_>, caption: Caption) -> PyResult<Shown<String>> {
        let state = self.0.clone();
        Watch::default().run(py, move |_| {
            let solution = state.solution();
            Ok((caption.report().solution(&solution, state.time())?, solution.outcome().name(), Vec::new()))
        })
    }
}

#[pyclass(frozen, module = "hullflow._native")]
pub struct KeptRun(pub Arc<Recording>);

#[pymethods]
impl KeptRun {
    #[new]
    fn new(py: Python<'_>, geojson: String, bytes: PyBackedBytes) -> PyResult<Self> {
        Watch::default().run(py, move |_| {
            Ok(Self(Recording::from_bytes(&bytes, Network::from_geojson(&geojson)?)?.into()))
        })
    }

    fn geojson(&self, py: Python<'_>) -> PyResult<String> {
        geojson(py, self.0.network())
    }

    fn to_bytes(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        briefly(py, || Ok(self.0.to_bytes()))
    }

    fn times(&self) -> Vec<u64> {
        self.0.times()
    }

    fn time_at(&self, text: &str) -> Result<u64> {
        Ok(self.0.time_of(instant(text)?))
    }

    fn si_sizes(&self) -> Sizes {
        sizes(self.0.network(), self.0.summary().quality.as_ref().map(|quality| quality.analysis))
    }

    fn table_names(&self) -> [Vec<String>; 2] {
        self.0.table_names()
    }

    fn table(&self, py: Python<'_>, part: Part, name: &str) -> PyResult<Array> {
        briefly(py, || {
            let table = if part.0 == hullflow::network::Part::Nodes {
                self.0.node_table(name)
            } else {
                self.0.link_table(name)
            };
            Ok(Array(
                table.ok_or_else(|| Kind::Usage.because(format!("the run has no table \"{name}\"")))?.rows,
            ))
        })
    }

    fn state(&self, time: u64) -> Result<KeptState> {
        Ok(KeptState(self.0.state(time)?))
    }

    fn write(&self, py: Python<'_>, request: Request) -> PyResult<Vec<String>> {
        let run = Arc::clone(&self.0);
        Watch::default().run(py, move |_| request.fulfil(run.network(), |file| file.recording(&run)))
    }

    /// A view of the run, or of its instant `at`.
    fn plot(
        &self,
        py: Python<'_>,
        caption: Caption,
        look: Look,
        at: Option<u64>,
    ) -> PyResult<Shown<Drawing>> {
        if !look.view()?.is_of_a_run() {
            return self.state(at.unwrap_or(0))?.plot(py, caption, look);
        } else if at.is_some() {
            return Err(Kind::Usage.because("this view shows the whole run, and takes no time `at`; run.state(at).plot() draws one instant").into());
        }
        let (run, mut plot) = (Arc::clone(&self.0), look.plot(caption)?);
        run.summary().quality.iter().for_each(|quality| plot.set_analysis(quality.analysis));
        Watch::default().run(py, move |_| Ok(shown(plot.recording(&run)?)))
    }

    fn report(&self, py: Python<'_>, caption: Caption) -> PyResult<Shown<String>> {
        let run = Arc::clone(&self.0);
        Watch::default().run(py, move |_| Ok(shown(caption.report().recording(&run)?)))
    }
}
