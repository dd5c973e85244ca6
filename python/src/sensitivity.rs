//! Tables of derivatives.

use hullflow::calibration::{Parameter, Quantity};
use pyo3::prelude::*;

use crate::columns::Array;
use crate::error::Kind;
use crate::model::Model;
use crate::settings::Solving;
use crate::work::Watch;

/// The ids of the rows and of the columns, the values, and the devices that are about to switch.
type Table = (Vec<String>, Vec<String>, Array, Vec<String>);

#[pyfunction]
pub fn sensitivity(
    py: Python<'_>,
    model: Py<Model>,
    solving: Solving,
    at: u64,
    names: (String, String),
    ids: (Option<Vec<String>>, Option<Vec<String>>),
) -> PyResult<Table> {
    let unknown = |name: &str, choices: &str| {
        Kind::Usage.because(format!("unknown name \"{name}\"; the choices are {choices}"))
    };
    let of = Quantity::named(&names.0).ok_or_else(|| unknown(&names.0, "head, pressure, flow"))?;
    let to = Parameter::named(&names.1)
        .ok_or_else(|| unknown(&names.1, "demand, roughness, diameter, setting"))?;
    let network = model.get().network(py);
    Watch::default().run(py, move |job| {
        let mut run = solving.run_until(&network, at, job)?;
        while run.advance() {}
        let table = run.snapshot().sensitivity(of, to, ids.0.as_deref(), ids.1.as_deref())?;
        let near = table.near_switch.into_iter().map(|device| device.link).collect();
        Ok((table.rows, table.columns, Array(vec![table.values]), near))
    })
}
