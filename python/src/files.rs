//! Networks read, checked and written.

use std::io::Write;
use std::path::PathBuf;

use hullflow::output::{OutputFile, write_problems};
use hullflow::{Network, Problem, ReadOptions};
use pyo3::prelude::*;

use crate::error::{Kind, Result};
use crate::model::Model;
use crate::settings::{choose, parsed};
use crate::work::{Watch, briefly};

type Reader = fn(&str) -> Result<Network>;
type Writer = fn(&Network) -> String;

/// The keywords of `read` and `check`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Reading {
    encoding: Option<String>,
    crs: Option<String>,
    companion: Option<PathBuf>,
    units: Option<String>,
    headloss: Option<String>,
    field: Vec<(String, String)>,
    default: Vec<(String, String)>,
    skip: Vec<String>,
    diameter_unit: Option<String>,
    dialect: Option<String>,
    coordinates: Option<String>,
    snap: Option<f64>,
    ignore_missing_patterns: bool,
}

impl Reading {
    fn options(self) -> Result<ReadOptions> {
        let mut options = ReadOptions::default();
        options.encoding = parsed(self.encoding)?;
        options.crs = self.crs;
        options.companion = self.companion;
        options.units = parsed(self.units)?;
        options.formula = parsed(self.headloss)?;
        options.fields = self.field;
        options.defaults = self.default;
        options.skipped_columns = self.skip;
        options.diameter_unit = parsed(self.diameter_unit)?;
        options.dialect = parsed(self.dialect)?;
        options.coordinate_unit = parsed(self.coordinates)?;
        options.snap_tolerance = self.snap;
        options.ignores_missing_patterns = self.ignore_missing_patterns;
        options.validate()?;
        Ok(options)
    }
}

#[pyfunction]
pub fn read(py: Python<'_>, paths: Vec<PathBuf>, reading: Reading) -> PyResult<Model> {
    Watch::default().run(py, move |_| Ok(Model::new(Network::read_with(&paths, &reading.options()?)?)))
}

#[pyfunction]
pub fn from_text(py: Python<'_>, format: &str, text: String) -> PyResult<Model> {
    let readers: [(_, Reader); 2] =
        [("inp", |text| Ok(Network::from_inp(text)?)), ("geojson", |text| Ok(Network::from_geojson(text)?))];
    let read = choose("format", format, &readers)?;
    Watch::default().run(py, move |_| read(&text).map(Model::new))
}

#[pyfunction]
pub fn to_text(py: Python<'_>, model: &Model, format: &str) -> PyResult<String> {
    let writers: [(_, Writer); 2] = [("inp", Network::to_inp), ("geojson", Network::to_geojson)];
    let (network, write) = (model.network(py), choose("format", format, &writers)?);
    Watch::default().run(py, move |_| Ok(write(&network)))
}

/// Gives remarks on what had to be put another way.
#[pyfunction]
pub fn write(py: Python<'_>, model: &Model, path: PathBuf) -> PyResult<Vec<String>> {
    let network = model.network(py);
    briefly(py, || Ok(network.write(path)?))
}

fn to_json(problems: &[Problem]) -> Result<Vec<u8>> {
    let mut json = Vec::new();
    write_problems(problems, &mut json)?;
    Ok(json)
}

/// The JSON of `hullflow check`.
#[pyfunction]
pub fn check_files(py: Python<'_>, paths: Vec<PathBuf>, reading: Reading) -> PyResult<Vec<u8>> {
    Watch::default().run(py, move |_| to_json(&hullflow::check(&paths, &reading.options()?)?))
}

#[pyfunction]
pub fn check_model(py: Python<'_>, model: &Model) -> PyResult<Vec<u8>> {
    let network = model.network(py);
    Watch::default().run(py, move |_| to_json(&network.check()))
}

/// Writes a file whole or not at all.
#[pyfunction]
pub fn save(py: Python<'_>, path: PathBuf, content: &[u8]) -> PyResult<()> {
    briefly(py, || {
        let mut file = OutputFile::create(&path)?;
        file.write_all(content).map_err(|error| Kind::File.of(&error))?;
        Ok(file.commit()?)
    })
}
