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

mod base;
mod case;
pub(crate) mod change;
mod failure;
mod fire;
mod lasting;
mod layers;
mod row;
mod scenario;
mod segments;
mod setup;
mod shutdown;
mod start;
mod table;

use rayon::prelude::*;

pub use case::{Case, Scenario, Settings, Stuck, StudyError};
pub use layers::Hydrant;
pub use row::{
    CurvePoint, Element, EmptyTank, FailureToClose, Finding, FireFlow, Impact, Lasting, Row, ScenarioResult,
    Shutdown,
};
pub use segments::{Boundary, IsolationValve, Segment, Segments};
pub use setup::{Study, StudyKind};

pub use crate::network::Edit;

use crate::hydraulics::{Cancel, DemandLaw};
use crate::{Network, Outcome};
use base::{Base, Worker};
use case::Job;
use lasting::Course;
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
    let start = Start::new(network, settings, cancel)?;
    let is_failure =
        |job: &Job| matches!(job, Job::Failure { .. } | Job::Shutdown(..) | Job::FailureToClose(..));
    // What a failure costs is demand, so that must depend on pressure whatever the model says.
    let base_for = |failures: bool, law: DemandLaw| {
        jobs.iter().any(|job| is_failure(job) == failures).then(|| {
            let mut base = Base::new(&start, law);
            let lasts = failures && settings.outage_duration > 0;
            base.course = lasts.then(|| Course::of(&base.engine, settings.outage_duration));
            base
        })
    };
    let bases =
        [base_for(false, DemandLaw::of(network)), base_for(true, failure::demand_law(network, settings))];
    let solve = |workers: &mut [Option<_>; 2], job: &Job| {
        let which = usize::from(is_failure(job));
        let base = bases[which].as_ref().expect("each kind of job has its base");
        let worker = workers[which].get_or_insert_with(|| Worker::new(base));
        let mut row = match job {
            Job::FireFlow { junction } => fire::solve(worker, *junction, required[*junction]),
            Job::HydrantCurve { junction } => fire::curve(worker, *junction),
            Job::Shutdown(segment, members) => shutdown::solve(worker, segment, members),
            Job::FailureToClose(boundary, sides) => shutdown::fail_to_close(worker, boundary, sides),
            Job::Failure { link, mode, stuck } => failure::solve(worker, *link, *mode, *stuck),
            Job::Scenario { name, edits } => scenario::solve(base, name, edits),
        };
        if start.is_in_doubt {
            row.outcome = Outcome::NotConverged;
        }
        on_row();
        if cancel.is_cancelled() { Err(StudyError::Cancelled) } else { Ok(row) }
    };
    jobs.par_iter().map_init(|| [None, None], solve).collect()
}
