//! Many solves of one network: fire flow, outages of pipes and segments, valve failures and scenarios.
//!
//! A [`Study`] lists its cases, and [`run`] takes any list of cases and returns their rows. A row depends on its
//! own case alone, so a list can be cut into slices that run anywhere, in any order.
//!
//! ```
//! use hullflow::Network;
//! use hullflow::study::{self, Finding, Study, StudyKind};
//!
//! let town = Network::read("networks/town.inp")?;
//! let fires = Study::new(&town, StudyKind::FireFlow);
//! for row in study::run(&town, &fires.cases(&town)?[..3], &fires.settings)? {
//!     if let Finding::FireFlow(fire) = &row.finding {
//!         println!("{} can give {:.1} L/s", row.id, fire.available_flow);
//!     }
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod addition;
mod answer;
mod appraisal;
mod base;
mod blank;
mod case;
mod caveats;
pub(crate) mod change;
mod draft;
mod failure;
mod fire;
mod floors;
pub(crate) mod guarded;
mod lasting;
mod layers;
mod operation;
mod row;
mod scenario;
mod segments;
mod setup;
mod shutdown;
mod start;
mod table;

use std::sync::Arc;

use rayon::prelude::*;

pub use appraisal::Appraisal;
pub use case::{Case, Scenario, Settings, Stuck, StudyError};
pub use draft::Change;
pub use layers::Hydrant;
pub use row::{
    CurvePoint, Element, EmptyTank, FailureToClose, Finding, FireFlow, Impact, Lasting, Peak, Row,
    ScenarioResult, Shutdown, Worst,
};
pub use scenario::alternatives;
pub use segments::{Boundary, IsolationValve, Segment, Segments};
pub use setup::{Study, StudyKind, remark_on_duration};
pub use table::ScenarioTable;

pub use crate::network::Edit;

use crate::hydraulics::{Cancel, DemandLaw};
use crate::{Network, Outcome, Warning};
use answer::{Answer, Shortages};
use base::{Base, Worker};
use case::{Family, Job, Premise};
use caveats::Caveats;
use lasting::Sound;
use start::Start;

/// Solves every case on rayon's threads, and returns one row for each, in the same order.
///
/// It fails only before the first solve, for a case or setting that does not fit the network. A case
/// that cannot be solved is a row with its outcome and diagnosis.
pub fn run(network: &Network, cases: &[Case], settings: &Settings) -> Result<Vec<Row>, StudyError> {
    run_watched(network, cases, settings, &Cancel::default(), || ())
}

/// As [`run`], but it calls `on_row` as each case ends, and stops if it is cancelled.
pub fn run_watched(
    network: &Network,
    cases: &[Case],
    settings: &Settings,
    cancel: &Cancel,
    on_row: impl Fn() + Sync,
) -> Result<Vec<Row>, StudyError> {
    settings.check()?;
    let jobs = cases.iter().map(|case| case.resolve(network)).collect::<Result<Vec<Job>, _>>()?;
    scenario::check(network, cases, settings)?;
    let required = fire::required_flows(network, settings)?;
    // Cases that start from the same state are solved together.
    let mut groups: Vec<(Premise, Vec<usize>)> = Vec::new();
    for (place, premise) in jobs.iter().map(Job::premise).enumerate() {
        match groups.iter_mut().find(|group| group.0 == premise) {
            Some(group) => group.1.push(place),
            None => groups.push((premise, vec![place])),
        }
    }
    let mut rows = Vec::with_capacity(jobs.len());
    for (premise, places) in groups {
        let start = Start::new(network, settings, premise.shut, cancel)?;
        let base = base_for(network, &start, premise.family);
        let solve = |worker: &mut Option<_>, &place: &usize| {
            let answer = solve(worker.get_or_insert_with(|| Worker::new(&base)), &jobs[place], &required);
            on_row();
            if cancel.is_cancelled() { Err(StudyError::Cancelled) } else { Ok(answer) }
        };
        let answers: Vec<Answer> = places.par_iter().map_init(|| None, solve).collect::<Result<_, _>>()?;
        let sound = shortages(&base, premise.family, &answers);
        let warnings = warnings(&base, premise.family);
        rows.extend(places.into_iter().zip(answers).map(|(place, answer)| {
            let outcome = if start.is_in_doubt { Outcome::NotConverged } else { answer.outcome };
            (place, Answer { outcome, ..answer }.row(&sound, &warnings))
        }));
    }
    rows.sort_by_key(|&(place, _)| place);
    if cancel.is_cancelled() {
        Err(StudyError::Cancelled)
    } else {
        Ok(rows.into_iter().map(|row| row.1).collect())
    }
}

fn base_for<'a>(network: &Network, start: &Start<'a>, family: Family) -> Base<'a> {
    if family != Family::Failures {
        return Base::new(start, DemandLaw::of(network));
    }
    // What a failure costs is demand, so that must depend on pressure whatever the model says.
    let mut base = Base::new(start, failure::demand_law(network, start.settings));
    let seconds = start.settings.outage_duration;
    base.sound = (seconds > 0).then(|| Sound::of(&base.engine, seconds));
    base
}

fn solve(worker: &mut Worker, job: &Job, required: &[Option<f64>]) -> Answer {
    match job {
        Job::FireFlow { junction } => fire::solve(worker, *junction, required[*junction]),
        Job::HydrantCurve { junction } => fire::curve(worker, *junction),
        Job::Shutdown(segment, members) => shutdown::solve(worker, segment, members),
        Job::FailureToClose(boundary, sides) => shutdown::fail_to_close(worker, boundary, sides),
        Job::Failure { link, mode, stuck } => failure::solve(worker, *link, *mode, *stuck),
        Job::Scenario { name, edits } => scenario::solve(worker.base, name, edits),
    }
}

/// What else is amiss in the sound network.
fn warnings(base: &Base, family: Family) -> Arc<[Warning]> {
    let (engine, at_start) = (&base.engine, Caveats::of(&base.engine));
    let caveats = base.sound.as_ref().map_or(&at_start, |sound| &sound.caveats);
    // A scenario's row has its whole shortfall.
    let shortfall =
        caveats.shortfall(engine.network(), base.sound.is_some()).filter(|_| family != Family::Scenarios);
    shortfall.into_iter().chain(caveats.suspicion(engine)).collect()
}

/// What goes short in the sound network, over the time that these cases last.
fn shortages(base: &Base, family: Family, answers: &[Answer]) -> Shortages {
    let diagnosis = match &base.sound {
        _ if answers.iter().all(|answer| answer.diagnosis.is_empty()) => Vec::new(),
        Some(sound) => sound.course.diagnosis.clone(),
        None if family == Family::Scenarios => scenario::solve(base, "", &[]).diagnosis,
        None => answer::diagnose(&base.engine),
    };
    Shortages::new(base.engine.network(), &diagnosis)
}
