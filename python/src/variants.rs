//! Tables of variants.

use hullflow::network::Value;
use hullflow::output::FieldTables;
use hullflow::simulation::Totals;
use hullflow::variants::{self, Request};
use pyo3::prelude::*;

use crate::columns::{Arrays, Selection, arrays};
use crate::criteria::Limits;
use crate::edits::{Part, Values, floats};
use crate::model::Model;
use crate::settings::Solving;
use crate::work::Watch;

/// One property of the elements at some positions, with a row for each variant.
#[derive(FromPyObject)]
pub struct Table(Part, String, Vec<usize>, Values);

/// The variants' names, their tables, and what they are held to.
#[derive(FromPyObject)]
pub struct Variants(Vec<String>, Vec<Table>, Limits);

/// The variants' outcomes, their diagnoses in words, and five totals for each as floats. With criteria, also the
/// command's JSON, without any results.
type Verdicts = (Vec<&'static str>, Vec<String>, Vec<u8>, Vec<u8>);

/// The verdicts, the report times and the results. The period is a time and a duration. Without
/// the latter, each variant is the steady state at that time.
#[pyfunction]
pub fn run_variants(
    py: Python<'_>,
    model: &Model,
    solving: Solving,
    period: (u64, Option<u64>),
    variants: Variants,
    selection: Selection,
    watch: Watch,
) -> PyResult<(Verdicts, Vec<u64>, Arrays)> {
    let (network, Variants(names, tables, Limits(criteria))) = (model.network(py), variants);
    let (at, duration) = period;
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
        (request.criteria, request.at) = (criteria, at);
        let mut engine = solving.engine(network)?;
        engine.set_cancel(job.cancel.clone());
        let mut results = variants.solve(engine, &request, || job.count_one())?;
        request.keep.fields = Some(Vec::new());
        let (tables, mut json) =
            (std::mem::replace(&mut results.tables, FieldTables::new(request.keep)), Vec::new());
        if !request.criteria.is_empty() {
            results.write_json(&mut json).expect("writing to memory cannot fail");
        }
        let totals = results.verdicts.iter().flat_map(|verdict| {
            let Totals { leakage, emitter_flow, kwh_per_day, cost_per_day, final_storage, .. } =
                verdict.appraisal.totals;
            [leakage, emitter_flow, kwh_per_day, cost_per_day, final_storage]
        });
        let totals = totals.flat_map(f64::to_ne_bytes).collect();
        let (outcomes, diagnoses) =
            results.verdicts.into_iter().map(|verdict| (verdict.outcome.name(), verdict.diagnosis)).unzip();
        Ok(((outcomes, diagnoses, totals, json), results.times, arrays(tables)))
    })
}
