//! Flows, pressures and valve states of water pipe networks.

#![warn(missing_docs)]

#[doc(hidden)]
pub mod cli;
pub mod disjunctive;
mod formats;
mod hydraulics;
mod network;
mod output;
pub mod simulation;

pub use formats::{CoordinateUnit, Dialect, LengthUnit, Problem, ReadError, ReadOptions, WriteError};
pub use hydraulics::{
    Diagnosis, Iteration, LinkResult, Margin, MarginKind, Method, MilpSize, NodeResult, Outcome, Residual,
    Residuals, Solution, Warning, WarningKind,
};
pub use network::{FlowUnit, Formula, LinkStatus, Network};
