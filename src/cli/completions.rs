//! `hullflow completions`

use std::io::Write;

use clap::CommandFactory;
use clap_complete::Shell;

use super::outputs::Sink;
use super::{Cli, Exit};

/// Print a script that completes hullflow's commands and flags in a shell
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  source <(hullflow completions bash)
  hullflow completions zsh > ~/.zfunc/_hullflow
  hullflow completions fish > ~/.config/fish/completions/hullflow.fish")]
pub(super) struct Args {
    /// The shell to complete in
    #[arg(ignore_case = true)]
    shell: Shell,
}

pub(super) fn run(args: &Args) -> anyhow::Result<Exit> {
    // The generator panics if a write fails, as on a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "hullflow", &mut script);
    let mut out = Sink::stdout();
    out.write_all(&script)?;
    out.commit()?;
    Ok(Exit::Success)
}
