//! What `plot` and `report` share: the choice of time and title, and solving with a word on trouble.

use super::input::Input;
use super::values::{MethodFlag, parse_time, progress_bar};
use crate::output::summary::{ROWS_SHOWN, tell_span};
use crate::simulation::{RunSummary, Simulation, Step};
use crate::text::clock;
use crate::{Method, Network, Outcome, Solution};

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
    title: Option<String>,
    #[command(flatten)]
    pub method: MethodFlag,
}

/// The name of the network's first file, without its folder.
pub(super) fn file_name(input: &Input) -> String {
    let name = input.networks().first().and_then(|path| path.file_name());
    name.map_or_else(|| "Network".to_owned(), |name| name.to_string_lossy().into_owned())
}

impl Presenting {
    pub fn title(&self, network: &Network, input: &Input) -> String {
        let stated = network.title.iter().find(|line| line.contains(char::is_alphanumeric));
        self.title.as_ref().or(stated).map_or_else(|| file_name(input), |title| title.trim().to_owned())
    }

    pub fn duration(&self, network: &Network) -> u64 {
        self.duration.unwrap_or(network.times.duration)
    }

    /// The state at the chosen time, or at the start.
    pub fn solve<'a>(&self, network: &'a Network) -> Solution<'a> {
        let solution = network.solve_at(self.at.unwrap_or(0), self.method.get());
        solution.warnings().iter().for_each(|warning| eprintln!("warning: {}", warning.message));
        tell_trouble(
            solution.outcome(),
            solution.diagnosis().iter().map(|diagnosis| diagnosis.message.clone()),
        );
        solution
    }
}

pub(super) fn run_steps<'a>(
    network: &'a Network,
    method: Method,
    duration: u64,
    mut take: impl FnMut(Step<'a>) -> anyhow::Result<()>,
) -> anyhow::Result<RunSummary> {
    let (mut run, bar) = (Simulation::new(network, method).with_duration(duration), progress_bar(duration));
    for step in &mut run {
        bar.set_position(step.time);
        take(step)?;
    }
    bar.finish_and_clear();
    let summary = run.summary();
    summary
        .warnings
        .iter()
        .for_each(|span| eprintln!("warning: at {}, {}", clock(span.start), span.what.message));
    tell_trouble(
        summary.outcome,
        summary.diagnosis.iter().map(|span| format!("{}: {}", tell_span(span), span.what.message)),
    );
    Ok(summary)
}

/// Explains an exit code that is not 0.
fn tell_trouble(outcome: Outcome, causes: impl Iterator<Item = String>) {
    causes.take(ROWS_SHOWN).for_each(|cause| eprintln!("infeasible: {cause}"));
    if outcome == Outcome::NotConverged {
        eprintln!("not converged: some of the values shown break the hydraulic laws");
    }
}
