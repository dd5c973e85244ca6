//! What `plot` and `report` share: the choice of time and title, and solving with a word on trouble.

use std::sync::Arc;

use super::Exit;
use super::criteria::{CriteriaFlags, Tested, tell_remarks};
use super::input::Input;
use super::occasion::OccasionFlags;
use super::values::{MethodFlag, QualityFlag, parse_time, progress_bar, run_length};
use crate::output::summary::ROWS_SHOWN;
use crate::output::{self, Presented};
use crate::simulation::Run;
use crate::{Network, Outcome};

#[derive(clap::Args)]
pub(super) struct Presenting {
    #[command(flatten)]
    pub occasion: OccasionFlags,
    /// Run for this long (36h, 7d, 12:30) instead of the file's duration
    #[arg(long, value_name = "TIME", value_parser = parse_time, conflicts_with = "at")]
    pub duration: Option<u64>,
    /// The title [default: the model's, or its file's name]
    #[arg(long, value_name = "TEXT")]
    pub title: Option<String>,
    #[command(flatten)]
    pub method: MethodFlag,
    #[command(flatten)]
    pub quality: QualityFlag,
    #[command(flatten)]
    pub criteria: CriteriaFlags,
}

impl Presenting {
    /// A run over the chosen duration or, if only an instant is shown, up to that.
    pub fn run(&self, network: &Arc<Network>, input: &Input, is_over_time: bool) -> anyhow::Result<Run> {
        let run = if is_over_time {
            self.occasion.demand.run(&self.method, network, run_length(network, self.duration)?)?
        } else {
            self.occasion.run(&self.method, network)?
        };
        let tested = if is_over_time { Tested::Run } else { Tested::InstantAfter }(run.duration());
        Ok(run.with_criteria(&self.criteria.of(network, input, tested)?))
    }
}

/// Has `make` take the run to its end under a progress bar, and tells of any trouble.
pub(super) fn present<T>(
    run: Run,
    make: impl FnOnce(Run, &dyn Fn(u64)) -> Result<Presented<T>, output::Error>,
) -> Result<(T, Exit), output::Error> {
    let network = Arc::clone(run.engine().network());
    let bar = progress_bar(run.duration());
    let made = make(run, &|time| bar.set_position(time));
    bar.finish_and_clear();
    let Presented { content, outcome, warnings, causes, notes, criteria } = made?;
    warnings.iter().for_each(|warning| tell!("warning: {warning}"));
    causes.iter().take(ROWS_SHOWN).for_each(|cause| tell!("infeasible: {cause}"));
    if outcome == Outcome::NotConverged {
        tell!("not converged: some of the values shown break the hydraulic laws");
    }
    notes.iter().for_each(|note| tell!("note: {note}"));
    tell_remarks(&criteria);
    for assessment in criteria.iter().filter(|assessment| !assessment.failures.is_empty()) {
        tell!("fails: {} {}", assessment.criterion.name(), output::criteria::tell(&network, assessment));
    }
    Ok((content, Exit::judged(outcome, &criteria)))
}
