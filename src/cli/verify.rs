//! `hullflow verify`

use std::path::PathBuf;

use super::input::Input;
use super::outputs::summary_stream;
use super::{Exit, UsageError};
use crate::output::summary;
use crate::{Engine, Method, Stepping};

/// Hold a saved result against the laws, without solving
#[derive(clap::Args)]
#[command(after_help = "\
The exit code is 0 if the result holds, and 4 if it does not.

Example:
  hullflow solve town.inp -o now.json
  hullflow verify town.inp now.json")]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
    /// The JSON that `hullflow solve` wrote for time 0
    #[arg(value_name = "RESULT", required = true)]
    result: PathBuf,
    /// The result was found with --like-epanet
    #[arg(long)]
    like_epanet: bool,
    /// Hold it against demands that are multiplied by this [default: the factor that the result states]
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    demand_factor: Option<f64>,
}

pub(super) fn run(args: &Args) -> anyhow::Result<Exit> {
    let stepping = if args.like_epanet { Stepping::LikeEpanet } else { Stepping::Stable };
    let mut engine = Engine::new(args.input.load()?, Method::Auto).with_stepping(stepping);
    engine
        .set_demand_factor(args.demand_factor.unwrap_or(1.0))
        .map_err(|error| UsageError(error.to_string()))?;
    let network = engine.network().clone();
    let verdict = engine.verify(&args.result)?;
    let mut out = summary_stream([].into_iter());
    summary::write_verdict(&mut out, &network, &verdict)?;
    out.flush()?;
    Ok(if verdict.holds() { Exit::Success } else { Exit::NotConverged })
}
