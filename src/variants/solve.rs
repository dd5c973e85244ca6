//! Solves variants on all cores.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use super::{Cells, Error, Table, Variants};
use crate::criteria::{Assessment, Criteria, Criterion};
use crate::network::{Analysis, Network, Seconds};
use crate::output::{FieldTables, Keep};
use crate::simulation::{Run, Totals};
use crate::study::Appraisal;
use crate::{Diagnosis, Engine, Outcome, Snapshot};

/// The most steady variants that share one set of tables and, where they can, one engine.
const BATCH: usize = 64;

/// What is wanted of each variant. By default, all results of time 0.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Request {
    /// The seconds to run each variant for, in place of one steady state.
    pub duration: Option<Seconds>,
    /// The water quality that runs follow.
    pub quality: Option<Analysis>,
    /// The results to keep. Each value takes 8 bytes, for each variant and report time.
    pub keep: Keep,
    /// What each variant is held to, at every step.
    pub criteria: Criteria,
    /// The [time](crate::simulation::At) of the steady state, which each variant is first run to. The engine's
    /// demand factor applies from then on.
    pub at: Seconds,
}

/// How one variant ended.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Verdict {
    /// The variant's name.
    pub name: String,
    /// For a run, the worst of its steps.
    pub outcome: Outcome,
    /// In words, which nodes cannot be served and why. Empty if all can.
    pub diagnosis: String,
    /// Its totals, and how it fares by the criteria.
    pub appraisal: Appraisal,
}

/// The results of all variants.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Results {
    /// In the order of the variants.
    pub verdicts: Vec<Verdict>,
    /// The report times of each run, or only that of the steady state.
    pub times: Vec<Seconds>,
    /// Each has a row for each time of the first variant, then for each of the second, and so on.
    pub tables: FieldTables,
    /// Before any variant changed it.
    pub(super) network: Arc<Network>,
    pub(super) keep: Keep,
    pub(super) demand_factor: f64,
    pub(super) asked: Vec<Criterion>,
}

impl Results {
    fn new(base: &Engine, Request { keep, criteria, at, .. }: &Request) -> Self {
        let (network, tables) = (Arc::clone(base.network()), FieldTables::new(keep.clone()));
        Self {
            verdicts: Vec::new(),
            times: vec![*at],
            demand_factor: base.demand_factor(),
            tables,
            network,
            keep: keep.clone(),
            asked: criteria.asked().collect(),
        }
    }

    /// The worst of all variants.
    pub fn outcome(&self) -> Outcome {
        self.verdicts.iter().map(|verdict| verdict.outcome).max().unwrap_or(Outcome::Solved)
    }

    fn add_verdict<'d>(
        &mut self,
        name: &str,
        outcome: Outcome,
        appraisal: Appraisal,
        causes: impl Iterator<Item = &'d Diagnosis>,
    ) {
        // A run can meet the same shortage day after day.
        let mut told = foldhash::HashSet::default();
        let messages = causes.map(|cause| cause.message.as_str()).filter(|message| told.insert(*message));
        let diagnosis = Vec::from_iter(messages).join(" ");
        self.verdicts.push(Verdict { name: name.into(), outcome, diagnosis, appraisal });
    }

    fn add_state(&mut self, name: &str, state: &Snapshot, criteria: Vec<Assessment>) -> Outcome {
        self.tables.record(state);
        let failed = (state.outcome() != Outcome::Solved).then(|| state.solution());
        let appraisal = Appraisal { totals: Totals::at_present(state.engine), criteria };
        self.add_verdict(
            name,
            state.outcome(),
            appraisal,
            failed.iter().flat_map(|solution| solution.diagnosis()),
        );
        state.outcome()
    }

    fn add_first_state(&mut self, name: &str, state: &Snapshot, criteria: &Criteria) -> Outcome {
        self.add_state(name, state, if criteria.is_empty() { Vec::new() } else { state.assess(criteria) })
    }

    fn add_last_state(&mut self, name: &str, run: Run, criteria: &Criteria) {
        let mut run = run.with_criteria(criteria);
        while run.advance() {}
        let criteria = if criteria.is_empty() { Vec::new() } else { run.run_to_end().criteria().to_vec() };
        self.add_state(name, &run.snapshot(), criteria);
        // After a step that did not converge, tank levels may be wrong.
        if let Some(verdict) = self.verdicts.last_mut().filter(|_| !run.summary().unconverged.is_empty()) {
            verdict.outcome = Outcome::NotConverged;
        }
    }

    fn add_run(&mut self, name: &str, mut run: Run) {
        self.times.clear();
        while run.advance() {
            if run.is_report_time() {
                self.times.push(run.time());
                self.tables.record_step(&run);
            }
        }
        let mut summary = run.summary();
        let appraisal = Appraisal::take(&mut summary);
        self.add_verdict(name, summary.outcome, appraisal, summary.diagnosis.iter().map(|span| &span.what));
    }
}

impl Table {
    /// Whether each row leaves no trace of the one before, so that one engine can take them in turn.
    fn overwrites(&self) -> bool {
        let mut properties =
            self.part.kinds().iter().filter_map(|kind| kind.property("", &self.property).ok());
        matches!(&self.cells, Cells::Numbers(numbers) if !numbers.iter().any(|number| number.is_nan()))
            && properties.all(|property| property.stands_alone)
    }
}

/// What all batches share.
struct Work<'a> {
    variants: &'a Variants,
    request: &'a Request,
    /// Solved, and then taken back to time 0.
    base: Engine,
    can_reuse: bool,
    /// The first variant that is known to be refused. Those after it are not worth solving.
    refused: AtomicUsize,
}

impl Work<'_> {
    fn batch(&self, rows: Range<usize>, on_variant: &dyn Fn()) -> Result<Results, Error> {
        let (mut results, mut spare) = (Results::new(&self.base, self.request), None);
        for row in rows {
            if self.base.is_cancelled() || row > self.refused.load(Relaxed) {
                return Err(Error::Cancelled);
            }
            let (name, mut engine) =
                (&self.variants.names[row], spare.take().unwrap_or_else(|| self.base.clone()));
            engine.rewind();
            engine.take_answer_of(&self.base);
            let edits = self.variants.edits(row, self.base.network());
            edits.and_then(|edits| engine.apply(&edits)).map_err(|cause| {
                self.refused.fetch_min(row, Relaxed);
                Error::Refused { name: name.clone(), cause }
            })?;
            if let Some(seconds) = self.request.duration {
                results.add_run(
                    name,
                    Run::until(engine, self.request.at)
                        .with_duration(seconds)
                        .with_quality(self.request.quality)
                        .with_criteria(&self.request.criteria),
                );
            } else if self.request.at > 0 {
                results.add_last_state(name, Run::until(engine, self.request.at), &self.request.criteria);
            } else if results.add_first_state(name, &engine.solve(), &self.request.criteria)
                == Outcome::Solved
                && self.can_reuse
            {
                spare = Some(engine);
            }
            on_variant();
        }
        Ok(results)
    }
}

impl Variants {
    /// Solves each variant of the engine's network, by the engine's method, and calls `on_variant` as each ends.
    /// [Cancelling](Engine::set_cancel) the engine stops them.
    pub fn solve(
        &self,
        mut engine: Engine,
        request: &Request,
        on_variant: impl Fn() + Sync,
    ) -> Result<Results, Error> {
        engine.network().require_solvable(request.duration.unwrap_or(request.at))?;
        request.keep.check(engine.network())?;
        engine.rewind();
        engine.solve();
        engine.rewind();
        let can_reuse = self.tables.iter().all(Table::overwrites);
        let work = Work { variants: self, request, base: engine, can_reuse, refused: usize::MAX.into() };

        let count = self.names.len();
        let size = if request.duration.is_some() || request.at > 0 {
            1
        } else {
            count.div_ceil(BATCH).clamp(1, BATCH)
        };
        let batches = (0..count.div_ceil(size)).into_par_iter();
        let batches: Vec<_> = batches
            .map(|batch| work.batch(batch * size..count.min((batch + 1) * size), &on_variant))
            .collect();
        let mut results = Results::new(&work.base, request);
        for batch in batches {
            let batch = batch?;
            results.verdicts.extend(batch.verdicts);
            results.times = batch.times;
            results.tables.append(batch.tables);
        }
        if work.base.is_cancelled() { Err(Error::Cancelled) } else { Ok(results) }
    }
}
