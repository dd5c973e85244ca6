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
pub mod study;

pub use formats::{CoordinateUnit, Dialect, LengthUnit, Problem, ReadError, ReadOptions, WriteError};
#[doc(hidden)]
pub use hydraulics::stages;
pub use hydraulics::{
    Diagnosis, Iteration, LinkResult, Margin, MarginKind, Method, MilpSize, NodeResult, Outcome, Residual,
    Residuals, Solution, Warning, WarningKind,
};
pub use network::{FlowUnit, Formula, LinkStatus, Network};
