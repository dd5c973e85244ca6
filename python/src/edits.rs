//! Python's values by position, as the library's edits.

use hullflow::Network;
use hullflow::network::{self, Edit, Value};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::error::{Kind, Result};
use crate::settings::choose;

/// `"node"` or `"link"`.
#[derive(Debug, Clone, Copy)]
pub struct Part(pub network::Part);

impl FromPyObject<'_, '_> for Part {
    type Error = PyErr;

    fn extract(value: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let parts = [network::Part::Nodes, network::Part::Links].map(|part| (part.name(), Self(part)));
        Ok(choose("part", value.extract()?, &parts)?)
    }
}

/// The values of a property. Those of a number are the bytes of floats, and all others are text or `None`.
#[derive(FromPyObject)]
pub enum Values {
    Numbers(PyBackedBytes),
    Texts(Vec<Option<String>>),
}

/// The kinds of node or of link. The first is the usual one.
#[pyfunction]
pub fn kinds(part: Part) -> Vec<&'static str> {
    part.0.kinds().iter().map(|kind| kind.name()).collect()
}

#[pyfunction]
pub fn is_number(part: Part, name: &str) -> bool {
    part.0.kinds().iter().any(|kind| kind.property("", name).is_ok_and(|property| property.is_number()))
}

/// Refuses a kind that is none of this part's, and names that are no properties of it.
#[pyfunction]
pub fn require_properties(part: Part, kind: &str, id: &str, names: Vec<String>) -> PyResult<()> {
    let require = || -> Result<()> {
        let kinds = Vec::from_iter(part.0.kinds().iter().map(|&kind| (kind.name(), kind)));
        let kind = choose("kind", kind, &kinds)
            .map_err(|failure| Kind::Edit.because(format!("{} {id}: {}", part.0.name(), failure.message)))?;
        Ok(names.iter().try_for_each(|name| kind.property(id, name).map(drop))?)
    };
    Ok(require()?)
}

pub fn floats(bytes: &[u8]) -> impl Iterator<Item = f64> {
    bytes.as_chunks().0.iter().map(|&chunk| f64::from_ne_bytes(chunk))
}

/// The edits that set a property of the elements whose positions are in these bytes.
pub fn edits(network: &Network, Part(part): Part, name: &str, positions: &[u8], values: Values) -> Vec<Edit> {
    let positions = positions.as_chunks().0.iter().map(|&chunk| u64::from_ne_bytes(chunk) as usize);
    let id = |position: usize| match part {
        network::Part::Nodes => network.nodes()[position].id.to_string(),
        network::Part::Links => network.links()[position].id.to_string(),
    };
    match values {
        Values::Numbers(bytes) => {
            vec![Edit::SetNumbers(part, name.into(), positions.zip(floats(&bytes)).collect())]
        }
        Values::Texts(texts) => positions
            .zip(texts)
            .map(|(at, text)| Edit::Set(part, id(at), name.into(), Value::from(text)))
            .collect(),
    }
}
