//! Comparing a model with readings, and fitting it to them.

use pyo3::prelude::*;

/// Adds this file's functions and classes to the module.
pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(crate::settings::adopt_keywords, module)?)
}
