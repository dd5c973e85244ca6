//! Many solves of one network: fire flow, pipe outages, valve failures and scenarios.
//!
//! [`run`] takes a list of cases and returns their rows. A row depends on its own case alone, so a list
//! can be cut into slices that run anywhere, in any order.
//!
//! ```
//! use hullflow::Network;
//! use hullflow::study::{self, Case, Finding, Settings};
//!
//! let town = Network::read("networks/town.inp")?;
//! let cases = Case::all_fire_flows(&town);
//! for row in study::run(&town, &cases[..3], &Settings::new(14.0))? {
//!     if let Finding::FireFlow(fire) = &row.finding {
//!         println!("{} can give {:.1} L/s", row.id, fire.available_flow);
//!     }
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod base;
mod case;
mod failure;
mod fire;
mod row;
mod scenario;
mod table;

use rayon::prelude::*;

pub use case::{Case, Scenario, Settings, Stuck, StudyError};
pub use row::{Element, Finding, FireFlow, Impact, Row, ScenarioResult};

pub use crate::network::Edit;

use crate::Network;
use crate::hydraulics::{Cancel, DemandLaw};
use base::{Base, Worker};
use case::Job;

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
    let shared = std::sync::Arc::new(network.clone());
    let is_failure = |job: &Job| matches!(job, Job::Failure { .. });
    // What a failure costs is demand, so that must depend on pressure whatever the model says.
    let base_for = |failures: bool, law: DemandLaw| {
        jobs.iter().any(|job| is_failure(job) == failures).then(|| Base::new(&shared, law, settings, cancel))
    };
    let bases =
        [base_for(false, DemandLaw::of(network)), base_for(true, failure::demand_law(network, settings))];
    let solve = |workers: &mut [Option<_>; 2], job: &Job| {
        let which = usize::from(is_failure(job));
        let base = bases[which].as_ref().expect("each kind of job has its base");
        let worker = workers[which].get_or_insert_with(|| Worker::new(base));
        let row = match job {
            Job::FireFlow { junction } => fire::solve(worker, *junction),
            Job::Failure { link, mode, stuck } => failure::solve(worker, *link, *mode, *stuck),
            Job::Scenario { name, edits } => scenario::solve(base, name, edits),
        };
        on_row();
        if cancel.is_cancelled() { Err(StudyError::Cancelled) } else { Ok(row) }
    };
    jobs.par_iter().map_init(|| [None, None], solve).collect()
}
