//! Systems of disjunctive equations.

use hullflow::disjunctive::{Formulation, Model, Settings};
use hullflow::output::{Export, Format};
use pyo3::prelude::*;
use serde::Deserialize;

use crate::error::{Kind, Result};
use crate::settings::choose;
use crate::work::Watch;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Options {
    formulation: String,
    tolerance: Option<f64>,
    damping: Option<f64>,
    global_weight: Option<f64>,
    equation_weight: Option<f64>,
    inequality_weight: Option<f64>,
    max_iterations: Option<u32>,
    max_nodes: Option<u32>,
    max_choices: Option<u32>,
}

impl Options {
    fn settings(self) -> Result<Settings> {
        let mut settings = Settings::default();
        let formulations = [("hull", Formulation::Hull), ("big-m", Formulation::BigM)];
        settings.formulation = choose("formulation", &self.formulation, &formulations)?;
        macro_rules! take {
            ($($field:ident),+) => { $(settings.$field = self.$field.unwrap_or(settings.$field);)+ };
        }
        take!(tolerance, damping, global_weight, equation_weight, inequality_weight);
        take!(max_iterations, max_nodes, max_choices);
        Ok(settings)
    }
}

/// The JSON of `hullflow equations`.
#[pyfunction]
pub fn solve_equations(py: Python<'_>, text: String, options: String, lists_all: bool) -> PyResult<Vec<u8>> {
    Watch::default().run(py, move |_| {
        let settings = serde_json::from_value::<Options>(options.parse()?)?.settings()?;
        let model = Model::parse(&text).map_err(|error| Kind::Model.because(error))?;
        let (export, mut json) = (Export::new(Format::Json), Vec::new());
        if lists_all {
            export.enumeration(&model.solve_all(&settings)?, settings.formulation, &mut json)?;
        } else {
            export.equations(&model.solve(&settings)?, settings.formulation, &mut json)?;
        }
        Ok(json)
    })
}
