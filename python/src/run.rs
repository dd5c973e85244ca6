//! One instant, a whole run, and a run that is stepped from Python.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use hullflow::network::Analysis;
use hullflow::output::{self, FieldTables, Keep, Recorder, State};
use hullflow::quality::Horizon;
use hullflow::simulation::{Event, Run};
use hullflow::{Outcome, Solution};
use pyo3::prelude::*;

use crate::columns::{Array, Arrays, Selection, arrays, field_names};
use crate::criteria::Limits;
use crate::edits::{Part, Values, edits};
use crate::error::{Kind, Result};
use crate::kept::{KeptRun, KeptState};
use crate::model::{Model, lock};
use crate::settings::{Solving, analysis, analysis_over, choose};
use crate::work::{self, Job, Watch, briefly};

/// The memory that a stepped run may take, unless it is told to keep all. A loop that never asks for its
/// run may be endless.
const STEPPED_MEGABYTES: usize = 128;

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
    criteria: Limits,
) -> PyResult<KeptState> {
    let network = model.get().network(py);
    let analysis = analysis_over(Horizon::Steady, &network, Some(quality))?;
    if analysis == Some(Analysis::Chemical) {
        return Err(Kind::Usage.because("a chemical needs a run over time: use simulate").into());
    }
    let shared = Arc::clone(&network);
    let read = move |solution: Solution| {
        let quality = analysis.and_then(|analysis| solution.steady_quality(analysis));
        Ok(KeptState(State::new(solution.with_quality(quality), at, &shared)))
    };
    if at == 0 && criteria.0.is_empty() {
        return solve_warm(py, model, solving, move |snapshot| read(snapshot.solution()));
    }
    Watch::default().run(py, move |job| {
        read(solving.run_until(&network, at, job)?.with_criteria(&criteria.0).run_to_end())
    })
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
        let mut keep = Keep::default();
        keep.fields = Some(vec![name.clone()]);
        let mut tables = FieldTables::new(keep);
        tables.record(snapshot);
        let (nodes, links) = arrays(tables);
        nodes.into_iter().chain(links).next().map(|(_, array)| Ok(array)).unwrap_or_else(|| {
            let names = field_names().into_iter();
            choose("field", &name, &Vec::from_iter(names.map(|name| (name, ())))).map(|()| Array::default())
        })
    })
}

/// The outcome that a saved result claims, the worst residuals of heads and flows with their places, and all
/// that does not hold.
type Verdict = (&'static str, [(f64, String); 2], Vec<String>);

#[pyfunction]
pub fn verify(py: Python<'_>, model: &Model, solving: Solving, path: PathBuf) -> PyResult<Verdict> {
    let network = model.network(py);
    Watch::default().run(py, move |_| {
        let verdict = solving.engine(network)?.verify(path)?;
        let residuals = [verdict.residuals.head, verdict.residuals.flow].map(|one| (one.size, one.place));
        Ok((verdict.outcome.name(), residuals, verdict.violations))
    })
}

/// The JSON of a run so far, for all but its series.
fn totals(run: &Run, events: &[Event]) -> Result<Vec<u8>> {
    let mut json = Vec::new();
    output::write_totals(run, events, &mut json)?;
    Ok(json)
}

fn with_room(recorder: Recorder, keeps_all: bool) -> Recorder {
    if keeps_all { recorder.with_room_between(usize::MAX) } else { recorder }
}

/// A run with every field, and the JSON of its totals.
#[pyfunction]
#[allow(clippy::too_many_arguments)]
pub fn simulate(
    py: Python<'_>,
    model: &Model,
    solving: Solving,
    duration: Option<u64>,
    selection: Selection,
    keeps_all: bool,
    criteria: Limits,
    watch: Watch,
) -> PyResult<(KeptRun, Vec<u8>)> {
    let network = model.network(py);
    watch.run(py, move |job| {
        let mut run = solving
            .run(&network, duration, job)?
            .with_quality(selection.analysis(&network)?)
            .with_criteria(&criteria.0);
        let mut recorder = with_room(Recorder::of(&run, &selection.keep())?, keeps_all);
        while run.advance() {
            recorder.record(&run);
            job.reach(run.time(), run.duration());
        }
        let recording = recorder.recording(&run);
        let totals = totals(&run, recording.events())?;
        Ok((KeptRun(recording.into()), totals))
    })
}

/// The report times, some fields at them, and the JSON of the run's totals.
#[pyfunction]
pub fn simulate_fields(
    py: Python<'_>,
    model: &Model,
    solving: Solving,
    duration: Option<u64>,
    selection: Selection,
    criteria: Limits,
    watch: Watch,
) -> PyResult<(Vec<u64>, Arrays, Vec<u8>)> {
    let network = model.network(py);
    watch.run(py, move |job| {
        let mut run = solving
            .run(&network, duration, job)?
            .with_quality(selection.analysis(&network)?)
            .with_criteria(&criteria.0);
        let (mut times, mut tables, mut events) =
            (Vec::new(), FieldTables::new(selection.keep()), Vec::new());
        while run.advance() {
            if run.is_report_time() {
                times.push(run.time());
                tables.record_step(&run);
            }
            events.extend_from_slice(run.events());
            job.reach(run.time(), run.duration());
        }
        Ok((times, arrays(tables), totals(&run, &events)?))
    })
}

struct Steered {
    run: Run,
    /// Those before the present instant, whose own a second solve may change.
    events: Vec<Event>,
    /// `None` once it has outgrown its room.
    recorder: Option<Recorder>,
    keeps_all: bool,
}

impl Steered {
    /// Keeps the instant that was just solved, and tells whether it is at a report time.
    fn keep(&mut self) -> (KeptState, bool) {
        let state = match &mut self.recorder {
            Some(recorder) => recorder.record_state(&self.run),
            None => State::of(&self.run.snapshot()),
        };
        self.recorder.take_if(|recorder| !self.keeps_all && recorder.bytes() > STEPPED_MEGABYTES << 20);
        (KeptState(state), self.run.is_report_time())
    }

    fn totals(&self) -> Result<Vec<u8>> {
        totals(&self.run, &[&self.events, self.run.events()].concat())
    }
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
        keeps_all: bool,
        criteria: Limits,
    ) -> PyResult<Self> {
        let network = model.network(py);
        briefly(py, || {
            let run = solving
                .run(&network, duration, &Job::default())?
                .with_quality(analysis(&network, quality)?)
                .with_criteria(&criteria.0);
            let recorder = Some(with_room(Recorder::new(&run), keeps_all));
            let steered = Steered { run, events: Vec::new(), recorder, keeps_all };
            Ok(Self { steered: Arc::new(Mutex::new(steered)), is_quick: solving.is_quick(&network) })
        })
    }

    /// Solves the next step, if there is one. Also tells whether it is at a report time.
    fn advance(&self, py: Python<'_>) -> PyResult<Option<(KeptState, bool)>> {
        let steered = Arc::clone(&self.steered);
        work::solve(py, self.is_quick, move |_| {
            let steered = &mut *lock(&steered);
            let past = steered.run.events().to_vec();
            Ok(steered.run.advance().then(|| {
                steered.events.extend(past);
                steered.keep()
            }))
        })
    }

    /// Solves the present instant again, with the edits that wait.
    fn solve(&self, py: Python<'_>) -> PyResult<(KeptState, bool)> {
        let steered = Arc::clone(&self.steered);
        work::solve(py, self.is_quick, move |_| {
            let steered = &mut *lock(&steered);
            steered.run.solve();
            Ok(steered.keep())
        })
    }

    /// The JSON of the run so far.
    fn totals(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        briefly(py, || lock(&self.steered).totals())
    }

    /// The run so far, and the JSON of its totals.
    fn run(&self, py: Python<'_>) -> PyResult<(KeptRun, Vec<u8>)> {
        briefly(py, || {
            let steered = lock(&self.steered);
            let recorder = steered.recorder.as_ref().ok_or_else(|| {
                Kind::Usage.because(format!(
                    "the steps came to more than {STEPPED_MEGABYTES} MB, and were let go; steps(keep_all=True) keeps them"
                ))
            })?;
            Ok((KeptRun(recorder.recording(&steered.run).into()), steered.totals()?))
        })
    }

    /// Sets a property from the next step on, of all these elements or of none.
    fn set(&self, py: Python<'_>, part: Part, name: &str, positions: &[u8], values: Values) -> PyResult<()> {
        briefly(py, || {
            let run = &mut lock(&self.steered).run;
            Ok(run.apply(&edits(run.engine().network(), part, name, positions, values))?)
        })
    }
}
