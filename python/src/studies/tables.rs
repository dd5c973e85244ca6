//! Tables of isolation valves and of hydrants, as the JSON that a study's options take.

use hullflow::study::{Hydrant, IsolationValve};
use pyo3::prelude::*;

use crate::calibration::{Table, source};
use crate::model::Model;
use crate::settings::parsed;
use crate::work::briefly;

/// The option `valves` from a table, and remarks on its reading.
#[pyfunction]
pub fn read_valves(
    py: Python<'_>,
    model: &Model,
    table: Table,
    encoding: Option<&str>,
) -> PyResult<(String, Vec<String>)> {
    let network = model.network(py);
    briefly(py, || {
        let (valves, notices) = IsolationValve::read(source(table), &network, parsed(encoding)?)?;
        let rows: Vec<_> =
            valves.into_iter().map(|valve| (valve.id, valve.link, valve.node, valve.is_shut)).collect();
        Ok((serde_json::to_string(&rows)?, notices))
    })
}

/// The option `hydrants` from a table, and remarks on its reading.
#[pyfunction]
pub fn read_hydrants(
    py: Python<'_>,
    model: &Model,
    table: Table,
    encoding: Option<&str>,
) -> PyResult<(String, Vec<String>)> {
    let network = model.network(py);
    briefly(py, || {
        let (hydrants, notices) = Hydrant::read_table(source(table), &network, parsed(encoding)?)?;
        let rows: Vec<_> =
            hydrants.into_iter().map(|hydrant| (hydrant.node, hydrant.required_flow)).collect();
        Ok((serde_json::to_string(&rows)?, notices))
    })
}
