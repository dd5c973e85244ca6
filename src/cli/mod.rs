//! The command line: arguments to calls, and errors to exit codes. It is no part of the library's API.

// These panic if their stream is closed.
#![warn(clippy::print_stderr, clippy::print_stdout)]

/// Writes a line to standard error. If nobody is reading, the work goes on.
macro_rules! tell {
    ($($words:tt)*) => {
        _ = std::io::Write::write_fmt(&mut std::io::stderr(), format_args!("{}\n", format_args!($($words)*)))
    };
}

mod calibrate;
mod check;
mod compare;
mod completions;
mod convert;
mod criteria;
mod equations;
mod input;
#[cfg(unix)]
mod interrupt;
mod occasion;
mod outputs;
mod plot;
mod presenting;
mod report;
mod sensitivity;
mod simulate;
mod solve;
mod study;
mod values;
mod variants;
mod verify;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::criteria::Assessment;
use crate::{Outcome, Spelling, output};

/// Flows, pressures and valve states of water pipe networks.
#[derive(Parser)]
#[command(name = "hullflow", version, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Solve(solve::Args),
    Simulate(simulate::Args),
    Study(study::Args),
    Compare(compare::Args),
    Variants(variants::Args),
    Sensitivity(sensitivity::Args),
    Calibrate(calibrate::Args),
    Plot(plot::Args),
    Report(report::Args),
    Check(check::Args),
    Verify(verify::Args),
    Convert(convert::Args),
    Completions(completions::Args),
    Equations(equations::Args),
}

/// How the program ends.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Exit {
    Success = 0,
    BadFile = 1,
    Usage = 2,
    Infeasible = 3,
    NotConverged = 4,
    CriteriaFail = 5,
}

impl Exit {
    /// The outcome comes before the criteria.
    fn judged(outcome: Outcome, criteria: &[Assessment]) -> Self {
        let fails = outcome == Outcome::Solved && Assessment::any_fails(criteria);
        if fails { Self::CriteriaFail } else { outcome.into() }
    }
}

impl From<Outcome> for Exit {
    fn from(outcome: Outcome) -> Self {
        match outcome {
            Outcome::Solved => Self::Success,
            Outcome::Infeasible => Self::Infeasible,
            Outcome::NotConverged => Self::NotConverged,
        }
    }
}

/// Wrong usage that the argument parser cannot see, such as an unknown id in a flag.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
struct UsageError(String);

/// Runs the command that the process's arguments ask for.
pub fn main() -> ExitCode {
    ExitCode::from(main_with(std::env::args_os()))
}

/// Runs a command line, which starts with the program's name, and gives the exit code.
pub fn main_with(args: impl IntoIterator<Item = OsString>) -> u8 {
    Spelling::Command.adopt();
    let exit = run(Cli::parse_from(args).command).unwrap_or_else(|error| {
        tell!("error: {error:#}");
        let is_bad_request =
            matches!(error.downcast_ref(), Some(output::Error::Unknown { .. } | output::Error::Invalid(_)));
        if is_bad_request || error.is::<UsageError>() { Exit::Usage } else { Exit::BadFile }
    });
    exit as u8
}

fn run(command: Command) -> anyhow::Result<Exit> {
    match command {
        Command::Solve(args) => solve::run(&args),
        Command::Simulate(args) => simulate::run(&args),
        Command::Study(args) => study::run(&args),
        Command::Compare(args) => compare::run(&args),
        Command::Variants(args) => variants::run(&args),
        Command::Sensitivity(args) => sensitivity::run(&args),
        Command::Calibrate(args) => calibrate::run(&args),
        Command::Plot(args) => plot::run(&args),
        Command::Report(args) => report::run(&args),
        Command::Check(args) => check::run(&args),
        Command::Verify(args) => verify::run(&args),
        Command::Convert(args) => convert::run(&args),
        Command::Completions(args) => completions::run(&args),
        Command::Equations(args) => equations::run(&args),
    }
}
