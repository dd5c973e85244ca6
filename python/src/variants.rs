//! Tables of variants.

use hullflow::network::Value;
use hullflow::variants::{self, Request};
use pyo3::prelude::*;

use crate::columns::{Arrays, Selection, arrays};
use crate::edits::{Part, Values, floats};
use crate::model::Model;
use crate::settings::Solving;
use crate::work::Watch;

/// One property of the elements at some positions, with a row for each variant.
#[derive(FromPyObject)]
pub struct Table(Part, String, Vec<usize>, Values);

/// The variants' names and their tables.
#[derive(FromPyObject)]
pub struct Variants(Vec<String>, Vec<Table>);

/// The variants' outcomes, and their diagnoses in words.
type Verdicts = (Vec<&'static str>, Vec<String>);

/// The verdicts, the report times and the results. Without a duration, each variant is one steady state.
#[pyfunction]
pub fn run_variants(
    py: Python<'_>,
    model: &Model,
    solving: Solving,
    duration: Option<u64>,
    variants: Variants,
    selection: Selection,
    watch: Watch,
) -> PyResult<(Verdicts, Vec<u64>, Arrays)> {
    let (network, Variants(names, tables)) = (model.network(py), variants);
    watch.run(py, move |job| {
        job.reach(0, names.len() as u64);
        let mut variants = variants::Variants::new(names);
        for Table(Part(part), name, positions, values) in tables {
            match values {
                Values::Numbers(bytes) => {
                    variants.set_numbers(part, &name, positions, floats(&bytes).collect())
                }
                Values::Texts(texts) => {
                    variants.set_values(part, &name, positions, texts.into_iter().map(Value::from).collect())
                }
            }?;
        }
        let mut request = Request::default();
        (request.duration, request.quality, request.keep) =
            (duration, selection.analysis(&network)?, selection.keep());
        let mut engine = solving.engine(network)?;
        engine.set_cancel(job.cancel.clone());
        let results = variants.solve(engine, &request, || job.count_one())?;
        let verdicts =
            results.verdicts.into_iter().map(|verdict| (verdict.outcome.name(), verdict.diagnosis));
        Ok((verdicts.collect(), results.times, arrays(results.tables)))
    })
}
