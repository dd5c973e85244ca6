//! How to solve, and words that stand for choices.

use std::str::FromStr;
use std::sync::Arc;

use hullflow::network::Analysis;
use hullflow::quality::Horizon;
use hullflow::simulation::{At, Run};
use hullflow::{Engine, Method, Network, Stepping};
use pyo3::prelude::*;

use crate::error::{Failure, Kind, Result};
use crate::model::Model;
use crate::work::Job;

/// The value that a word names.
pub fn choose<T: Copy>(what: &str, word: &str, choices: &[(&str, T)]) -> Result<T> {
    choices.iter().find(|choice| choice.0 == word).map(|choice| choice.1).ok_or_else(|| {
        let names: Vec<_> = choices.iter().map(|choice| choice.0).collect();
        Kind::Usage.because(format!("unknown {what} \"{word}\"; the choices are {}", names.join(", ")))
    })
}

/// The value of a keyword that may be absent, from the text that the library takes for it.
pub fn parsed<T: FromStr<Err: Into<Failure>>>(text: Option<impl AsRef<str>>) -> Result<Option<T>> {
    text.map(|text| text.as_ref().parse().map_err(Into::into)).transpose()
}

/// The analysis of a run that a word names, or else the model's own.
pub fn analysis(network: &Network, name: Option<&str>) -> Result<Option<Analysis>> {
    analysis_over(Horizon::Run, network, name)
}

pub fn analysis_over(horizon: Horizon, network: &Network, name: Option<&str>) -> Result<Option<Analysis>> {
    let refusal = |error: &dyn std::error::Error| Kind::Usage.because(format!("quality: {error}"));
    let named = name.map(|name| network.analysis_named(name)).unwrap_or(Ok(network.analysis()));
    let analysis = named.map_err(|error| refusal(&error))?;
    analysis
        .map_or(Ok(()), |analysis| analysis.check_memory(network, horizon))
        .map_err(|error| refusal(&error))?;
    Ok(analysis)
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Solving {
    pub method: Method,
    pub stepping: Stepping,
    pub demand_factor: f64,
}

impl Default for Solving {
    fn default() -> Self {
        Self { method: Method::default(), stepping: Stepping::default(), demand_factor: 1.0 }
    }
}

/// From `(method, like_epanet, level_tolerance, demand_factor)`.
impl FromPyObject<'_, '_> for Solving {
    type Error = PyErr;

    fn extract(value: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let (method, like_epanet, tolerance, demand_factor): (String, bool, Option<f64>, f64) =
            value.extract()?;
        let refuse = |message| Err(Kind::Usage.because(message).into());
        let stepping = match (like_epanet, tolerance) {
            (false, None) => Stepping::Stable,
            (true, None) => Stepping::LikeEpanet,
            (false, Some(size)) if (1e-6..f64::INFINITY).contains(&size) => Stepping::Within(size),
            (false, _) => return refuse("level_tolerance must be a number of 0.000001 or more"),
            (true, _) => return refuse("like_epanet cannot be used with level_tolerance"),
        };
        let methods = [Method::Auto, Method::Hull].map(|method| (method.name(), method));
        Ok(Self { method: choose("method", &method, &methods)?, stepping, demand_factor })
    }
}

impl Solving {
    pub fn engine(self, network: Arc<Network>) -> Result<Engine> {
        let mut engine = Engine::new(network, self.method).with_stepping(self.stepping);
        engine.set_demand_factor(self.demand_factor)?;
        Ok(engine)
    }

    /// For a run of this many seconds, which the job can stop.
    fn engine_for(self, network: &Arc<Network>, duration: u64, job: &Job) -> Result<Engine> {
        network.require_solvable(duration)?;
        let mut engine = self.engine(Arc::clone(network))?;
        engine.set_cancel(job.cancel.clone());
        Ok(engine)
    }

    /// A run of this many seconds, or of the model's own duration, all of it with the demand factor.
    pub fn run(self, network: &Arc<Network>, duration: Option<u64>, job: &Job) -> Result<Run> {
        let duration = duration.unwrap_or(network.times().duration);
        Ok(Run::new(self.engine_for(network, duration, job)?).with_duration(duration))
    }

    /// A run that ends at this time, and has the demand factor only then.
    pub fn run_until(self, network: &Arc<Network>, time: u64, job: &Job) -> Result<Run> {
        Ok(Run::until(self.engine_for(network, time, job)?, time))
    }

    /// Whether one solve ends too soon for Ctrl-C to matter.
    pub fn is_quick(self, network: &Network) -> bool {
        self.method == Method::Auto && !network.is_solved_in_parallel()
    }
}

/// Seconds, from a time as the commands take it.
#[pyfunction]
pub fn parse_time(text: &str) -> Result<u64> {
    hullflow::parse_time(text).map_err(|help| Kind::Usage.because(format!("invalid time \"{text}\": {help}")))
}

pub fn instant(text: &str) -> Result<At> {
    text.parse().map_err(|help| Kind::Usage.because(format!("invalid time \"{text}\": {help}")))
}

/// Seconds, from an instant as the commands' `--at` takes it.
#[pyfunction]
pub fn time_at(py: Python<'_>, model: &Model, text: &str) -> Result<u64> {
    Ok(instant(text)?.time(&model.network(py)))
}

/// Has the library's messages advise Python's keywords.
#[pyfunction]
pub fn adopt_keywords() {
    hullflow::Spelling::Python.adopt();
}
