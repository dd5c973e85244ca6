//! A table of variants, each solved from the same start so that none depends on the others.

use hullflow::cli::binding;
use hullflow::simulation::Run;
use hullflow::{Diagnosis, Engine, Outcome};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use rayon::prelude::*;

use crate::columns::{Arrays, Recorder, Selection};
use crate::edits::{self, Part, Pending, floats};
use crate::error::Result;
use crate::model::Model;
use crate::settings::Solving;
use crate::work::Watch;

/// How many variants share a recorder and, where they can, an engine.
const BATCH: usize = 64;

/// One property of some elements, with a row for each variant. NaN leaves an element as it is.
#[derive(FromPyObject)]
pub struct Table(Part, String, Vec<usize>, PyBackedBytes);

/// The variants' names and their tables.
#[derive(FromPyObject)]
pub struct Variants(Vec<String>, Vec<Table>);

/// A variant's outcome, and its diagnosis in words.
type Verdict = (&'static str, String);
type Verdicts = (Vec<&'static str>, Vec<String>);

impl Table {
    fn apply(&self, row: usize, engine: &mut Engine) -> Result<()> {
        let (Self(part, name, positions, values), width) = (self, size_of::<f64>() * self.2.len());
        let changes = positions.iter().copied().zip(floats(&values[row * width..][..width]));
        let changes = changes.filter(|change| !change.1.is_nan());
        if name != "status" {
            return edits::apply(engine, *part, name, changes);
        }
        // As an order, a status can also put a link out of service.
        let edits = edits::of_run(engine.network(), &mut Pending::default(), *part, name, changes)?;
        Ok(engine.apply(&edits)?)
    }

    /// Whether each row leaves no trace of the one before, so that one engine can take them in turn.
    fn overwrites(&self) -> bool {
        let Self(part, name, _, values) = self;
        *part == Part::Links
            && matches!(name.as_str(), "roughness" | "resistance" | "diameter" | "minor_loss")
            && !floats(values).any(f64::is_nan)
    }
}

fn verdict<'d>(outcome: Outcome, causes: impl Iterator<Item = &'d Diagnosis>) -> Verdict {
    (outcome.name(), causes.map(|cause| cause.message.as_str()).collect::<Vec<_>>().join(" "))
}

fn solve(engine: &mut Engine, recorder: &mut Recorder) -> Verdict {
    let snapshot = engine.solve();
    recorder.record(&snapshot);
    let failed = (snapshot.outcome() != Outcome::Solved).then(|| snapshot.solution());
    verdict(snapshot.outcome(), failed.iter().flat_map(|solution| solution.diagnosis()))
}

fn simulate(mut run: Run, recorder: &mut Recorder, times: &mut Vec<u64>) -> Verdict {
    times.clear();
    while run.advance() {
        if run.is_report_time() {
            times.push(run.time());
            recorder.record_step(&run);
        }
    }
    let summary = run.summary();
    verdict(summary.outcome, summary.diagnosis.iter().map(|span| &span.what))
}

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
        network.require_solvable(duration.unwrap_or(0))?;
        job.reach(0, names.len() as u64);
        let analysis = selection.analysis(&network)?;
        let mut base = solving.engine(network);
        base.set_cancel(job.cancel.clone());
        base.solve();
        base.rewind();
        let can_reuse = tables.iter().all(Table::overwrites);
        let size = if duration.is_some() { 1 } else { BATCH.min(names.len().div_ceil(BATCH)).max(1) };
        let batches = names.par_chunks(size).enumerate().map(|(batch, names)| {
            let (mut verdicts, mut times, mut recorder) = (Vec::new(), Vec::new(), selection.recorder());
            let mut spare = None;
            for (row, name) in (batch * size..).zip(names).take_while(|_| !job.cancel.is_cancelled()) {
                let mut engine = spare.take().unwrap_or_else(|| base.clone());
                binding::restart(&mut engine, &base);
                tables.iter().try_for_each(|table| table.apply(row, &mut engine)).map_err(
                    |mut failure| {
                        failure.message = format!("variant {name}: {}", failure.message);
                        failure
                    },
                )?;
                verdicts.push(match duration {
                    Some(seconds) => simulate(
                        Run::new(engine).with_duration(seconds).with_quality(analysis),
                        &mut recorder,
                        &mut times,
                    ),
                    None => {
                        let verdict = solve(&mut engine, &mut recorder);
                        spare = (can_reuse && verdict.0 == Outcome::Solved.name()).then_some(engine);
                        verdict
                    }
                });
                job.count_one();
            }
            Ok((verdicts, times, recorder))
        });
        let (mut verdicts, mut times, mut recorder) = (Verdicts::default(), Vec::new(), selection.recorder());
        for batch in batches.collect::<Result<Vec<_>>>()? {
            verdicts.extend(batch.0);
            times = batch.1;
            recorder.append(batch.2);
        }
        Ok((verdicts, times, recorder.finish()))
    })
}
