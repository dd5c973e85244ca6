//! Results gathered into one array for each field, a row for each instant.

use std::collections::BTreeMap;

use hullflow::Network;
use hullflow::network::Analysis;
use hullflow::output::{Field, FieldTable, FieldTables, Form, Keep};
use pyo3::prelude::*;
use pyo3::types::PyByteArray;

use crate::error::Result;
use crate::model::Model;
use crate::settings::analysis;

/// The names of all results of nodes and links.
#[pyfunction]
pub fn field_names() -> Vec<&'static str> {
    Field::all().iter().map(Field::name).collect()
}

/// By field: one of the network's units in SI, and the symbol of that.
pub type Sizes = BTreeMap<&'static str, (f64, String)>;

pub fn sizes(network: &Network, analysis: Option<Analysis>) -> Sizes {
    let fields = Field::all().iter().filter_map(|field| Some((field.name(), field.in_si(network.units())?)));
    let quality = analysis.map(|analysis| ("quality", analysis.in_si(network)));
    let owned = |name, (size, symbol): (f64, &str)| (name, (size, symbol.to_owned()));
    fields
        .map(|(name, unit)| owned(name, unit))
        .chain(quality.map(|(name, unit)| owned(name, unit)))
        .collect()
}

/// The sizes of what a selection keeps.
#[pyfunction]
pub fn si_sizes(py: Python<'_>, model: &Model, selection: Selection) -> Result<Sizes> {
    let network = model.network(py);
    Ok(sizes(&network, selection.analysis(&network)?))
}

/// What the numbers 0, 1 and so on of a field stand for.
#[derive(IntoPyObject)]
pub enum Meanings {
    Flags([bool; 2]),
    Words(Vec<&'static str>),
}

/// `None` for plain numbers.
#[pyfunction]
pub fn meanings(name: &str) -> Option<Meanings> {
    match Field::named(name)?.form() {
        Form::Flag => Some(Meanings::Flags([false, true])),
        Form::Word(words) => Some(Meanings::Words(words.into())),
        _ => None,
    }
}

/// Floats that reach Python as a `bytearray`, for NumPy to use in place. They stay in pieces until then, so
/// that they are copied once.
#[derive(Default)]
pub struct Array(pub Vec<Vec<f64>>);

impl<'py> IntoPyObject<'py> for Array {
    type Target = PyByteArray;
    type Output = Bound<'py, PyByteArray>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        PyByteArray::new_with(py, self.0.iter().map(|piece| size_of_val(&**piece)).sum(), |bytes| {
            let mut places = bytes.as_chunks_mut().0.iter_mut();
            for piece in self.0 {
                piece.iter().zip(&mut places).for_each(|(from, to)| *to = from.to_ne_bytes());
            }
            Ok(())
        })
    }
}

/// The fields to keep, and the positions of the elements to keep them for. `None` is all.
#[derive(Default, FromPyObject)]
pub struct Selection {
    fields: Option<Vec<String>>,
    nodes: Option<Vec<usize>>,
    links: Option<Vec<usize>>,
    /// The analysis of a run. `None` is the model's own.
    quality: Option<String>,
}

/// The arrays of nodes and of links, by field.
pub type Arrays = (Vec<(String, Array)>, Vec<(String, Array)>);

pub fn arrays(tables: FieldTables) -> Arrays {
    let named =
        |tables: Vec<FieldTable>| tables.into_iter().map(|table| (table.name, Array(table.rows))).collect();
    (named(tables.nodes), named(tables.links))
}

impl Selection {
    pub fn keep(&self) -> Keep {
        let mut keep = Keep::default();
        (keep.fields, keep.nodes, keep.links) = (self.fields.clone(), self.nodes.clone(), self.links.clone());
        keep
    }

    /// The model's own analysis is not run if none of it would be kept.
    pub fn analysis(&self, network: &Network) -> Result<Option<Analysis>> {
        let found = analysis(network, self.quality.as_deref())?;
        Ok(found.filter(|_| self.quality.is_some() || self.keep().has("quality")))
    }
}
