//! One instant, a whole run, and a run that is stepped from Python.

use std::sync::{Arc, Mutex};

use hullflow::cli::binding;
use hullflow::network::Analysis;
use hullflow::simulation::{Event, Run};
use hullflow::{Outcome, Solution};
use pyo3::prelude::*;

use crate::columns::{Array, Arrays, Selection, field_names};
use crate::edits::{self, Part, Pending, floats};
use crate::error::{Kind, Result};
use crate::model::{Model, lock};
use crate::settings::{Solving, analysis, choose};
use crate::work::{self, Job, Watch, briefly};

/// The results of an instant, and the JSON of all else.
type Instant = (Arrays, Vec<u8>);

fn instant(solution: &Solution, time: u64) -> Result<Instant> {
    let all = Selection::default();
    let mut recorder = all.recorder();
    recorder.record_solution(solution);
    Ok((recorder.finish(), binding::solution_json(solution, time)?))
}

/// Solves time 0 from the model's last answer, and reads what is wanted of the result.
fn solve_warm<T: Send + 'static>(
    py: Python<'_>,
    model: Py<Model>,
    solving: Solving,
    read: impl FnOnce(&hullflow::Snapshot) -> Result<T> + Send + 'static,
) -> PyResult<T> {
    let is_quick = solving.is_quick(&model.get().network(py));
    work::solve(py, is_quick, move |job| {
        let mut held = model.get().held();
        let engine = held.engine(solving)?;
        engine.set_cancel(job.cancel.clone());
        read(&engine.solve())
    })
}

#[pyfunction]
pub fn solve(
    py: Python<'_>,
    model: Py<Model>,
    solving: Solving,
    at: u64,
    quality: &str,
) -> PyResult<Instant> {
    let network = model.get().network(py);
    let analysis = analysis(&network, Some(quality))?;
    if analysis == Some(Analysis::Chemical) {
        return Err(Kind::Usage.because("a chemical needs a run over time: use simulate").into());
    }
    let read = move |solution: Solution| {
        let quality = analysis.and_then(|analysis| solution.steady_quality(analysis));
        instant(&solution.with_quality(quality), at)
    };
    if at == 0 {
        return solve_warm(py, model, solving, move |snapshot| read(snapshot.solution()));
    }
    Watch::default()
        .run(py, move |job| read(binding::last_state(&mut solving.run(&network, Some(at), job)?, &network)))
}

/// One field of time 0, if that is solved.
#[pyfunction]
pub fn solve_field(py: Python<'_>, model: Py<Model>, solving: Solving, name: String) -> PyResult<Array> {
    solve_warm(py, model, solving, move |snapshot| {
        if snapshot.outcome() != Outcome::Solved {
            let solution = snapshot.solution();
            let causes = solution.diagnosis().iter().map(|cause| format!("\n{}", cause.message));
            let message =
                format!("the outcome is {}{}", solution.outcome().name(), String::from_iter(causes));
            return Err(Kind::Unsolved.because(message));
        }
        let selection = Selection::of_field(name.clone());
        let mut recorder = selection.recorder();
        recorder.record(snapshot);
        let (nodes, links) = recorder.finish();
        nodes.into_iter().chain(links).next().map(|(_, array)| Ok(array)).unwrap_or_else(|| {
            let names = [Part::Nodes, Part::Links].into_iter().flat_map(field_names);
            choose("field", &name, &Vec::from_iter(names.map(|name| (name, ())))).map(|()| Array::default())
        })
    })
}

/// The report times, the results at them, and the JSON of all else.
#[pyfunction]
pub fn simulate(
    py: Python<'_>,
    model: &Model,
    solving: Solving,
    duration: Option<u64>,
    selection: Selection,
    watch: Watch,
) -> PyResult<(Vec<u64>, Arrays, Vec<u8>)> {
    let network = model.network(py);
    watch.run(py, move |job| {
        let mut run = solving.run(&network, duration, job)?.with_quality(selection.analysis(&network)?);
        let (mut times, mut recorder, mut events) = (Vec::new(), selection.recorder(), Vec::new());
        while run.advance() {
            if run.is_report_time() {
                times.push(run.time());
                recorder.record_step(&run);
            }
            events.extend_from_slice(run.events());
            job.reach(run.time(), run.duration());
        }
        Ok((times, recorder.finish(), binding::run_json(&run, &events)?))
    })
}

struct Steered {
    run: Run,
    pending: Pending,
    events: Vec<Event>,
}

#[pyclass(frozen, module = "hullflow._native")]
pub struct Stepper {
    steered: Arc<Mutex<Steered>>,
    is_quick: bool,
}

#[pymethods]
impl Stepper {
    #[new]
    fn new(
        py: Python<'_>,
        model: &Model,
        solving: Solving,
        duration: Option<u64>,
        quality: Option<&str>,
    ) -> PyResult<Self> {
        let network = model.network(py);
        briefly(py, || {
            let run =
                solving.run(&network, duration, &Job::default())?.with_quality(analysis(&network, quality)?);
            let steered = Steered { run, pending: Pending::default(), events: Vec::new() };
            Ok(Self { steered: Arc::new(Mutex::new(steered)), is_quick: solving.is_quick(&network) })
        })
    }

    /// Solves the next step, if there is one. Also tells whether it is at a report time.
    fn advance(&self, py: Python<'_>) -> PyResult<Option<(Instant, bool)>> {
        let steered = Arc::clone(&self.steered);
        work::solve(py, self.is_quick, move |_| {
            let Steered { run, pending, events } = &mut *lock(&steered);
            if !run.advance() {
                return Ok(None);
            }
            *pending = Pending::default();
            events.extend_from_slice(run.events());
            Ok(Some((
                instant(&run.snapshot().solution().with_quality(run.quality()), run.time())?,
                run.is_report_time(),
            )))
        })
    }

    /// The JSON of the run so far.
    fn totals(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        briefly(py, || {
            let steered = lock(&self.steered);
            Ok(binding::run_json(&steered.run, &steered.events)?)
        })
    }

    /// Sets a property from the next step on, of all these elements or of none.
    fn set(&self, py: Python<'_>, part: Part, name: &str, positions: &[u8], values: &[u8]) -> PyResult<()> {
        briefly(py, || {
            let steered = &mut *lock(&self.steered);
            let (mut pending, changes) =
                (steered.pending.clone(), edits::positions(positions).zip(floats(values)));
            let edits = edits::of_run(steered.run.engine().network(), &mut pending, part, name, changes)?;
            steered.run.apply(&edits)?;
            steered.pending = pending;
            Ok(())
        })
    }
}
