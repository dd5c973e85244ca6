//! What `plot` and `report` share: the choice of time and title, and solving with a word on trouble.

use super::values::{MethodFlag, QualityFlag, parse_time, progress_bar, run_length};
use crate::network::Analysis;
use crate::output::summary::ROWS_SHOWN;
use crate::output::tell_span;
use crate::simulation::{RunSummary, Step};
use crate::text::clock;
use crate::{Network, Outcome, Solution};

#[derive(clap::Args)]
pub(super) struct Presenting {
    /// Show the state at this time (6:30, 36h, 2d)
    #[arg(long, value_name = "TIME", value_parser = parse_time, conflicts_with = "duration")]
    pub at: Option<u64>,
    /// Run for this long (36h, 7d, 12:30) instead of the file's duration
    #[arg(long, value_name = "TIME", value_parser = parse_time)]
    pub duration: Option<u64>,
    /// The title [default: the model's, or its file's name]
    #[arg(long, value_name = "TEXT")]
    pub title: Option<String>,
    #[command(flatten)]
    pub method: MethodFlag,
    #[command(flatten)]
    pub quality: QualityFlag,
}

impl Presenting {
    pub fn duration(&self, network: &Network) -> anyhow::Result<u64> {
        run_length(network, self.duration)
    }

    /// The state at the chosen time, or at the start.
    pub fn solve<'a>(
        &self,
        network: &'a Network,
        analysis: Option<Analysis>,
    ) -> anyhow::Result<Solution<'a>> {
        let solution = self
            .method
            .simulation(network, run_length(network, self.at.or(Some(0)))?)
            .with_quality(analysis)
            .last_state();
        solution.warnings().iter().for_each(|warning| tell!("warning: {}", warning.message));
        tell_trouble(
            solution.outcome(),
            solution.diagnosis().iter().map(|diagnosis| diagnosis.message.clone()),
        );
        Ok(solution)
    }
}

pub(super) fn run_steps<'a>(
    network: &'a Network,
    method: &MethodFlag,
    duration: u64,
    analysis: Option<Analysis>,
    mut take: impl FnMut(Step<'a>) -> anyhow::Result<()>,
) -> anyhow::Result<RunSummary> {
    let (mut run, bar) =
        (method.simulation(network, duration).with_quality(analysis), progress_bar(duration));
    for step in &mut run {
        bar.set_position(step.time);
        take(step)?;
    }
    bar.finish_and_clear();
    let summary = run.summary();
    summary
        .warnings
        .iter()
        .for_each(|span| tell!("warning: at {}, {}", clock(span.start), span.what.message));
    tell_trouble(
        summary.outcome,
        summary.diagnosis.iter().map(|span| format!("{}: {}", tell_span(span), span.what.message)),
    );
    Ok(summary)
}

/// Explains an exit code that is not 0.
fn tell_trouble(outcome: Outcome, causes: impl Iterator<Item = String>) {
    causes.take(ROWS_SHOWN).for_each(|cause| tell!("infeasible: {cause}"));
    if outcome == Outcome::NotConverged {
        tell!("not converged: some of the values shown break the hydraulic laws");
    }
}
