//! Flows, pressures and valve states of water pipe networks.
//!
//! Read a [`Network`], and [solve](Network::solve) it. The [`Solution`] is either checked against every
//! law, or says which nodes cannot be served and why. Values are in the units of the network's file.
//!
//! ```
//! use hullflow::{LinkStatus, Method, Network, Outcome};
//!
//! let town = Network::read("networks/town.inp")?;
//! let solution = town.solve(Method::Auto);
//! assert_eq!(solution.outcome(), Outcome::Solved);
//! assert_eq!(solution.link("PRV1").map(|valve| valve.status), Some(LinkStatus::Active));
//! # Ok::<(), hullflow::ReadError>(())
//! ```
//!
//! [`simulation`] runs a network over time, [`quality`] follows its water, [`criteria`] holds it to limits,
//! [`study`] solves many variants of it, [`comparison`] sets it against another,
//! [`calibration`] fits it to field readings, and [`disjunctive`]
//! offers the method for equations of any kind. [`output`] writes results as data, pictures and pages, and
//! [`check`] lists what is wrong with a model.

#![warn(missing_docs)]

pub mod calibration;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
pub mod comparison;
pub mod criteria;
pub mod disjunctive;
mod engine;
mod formats;
mod hydraulics;
#[cfg(doctest)]
mod manual;
pub mod network;
pub mod output;
pub mod quality;
pub mod simulation;
mod spelling;
pub mod study;
mod text;
pub mod variants;

pub use engine::{Engine, Snapshot, Stepping, Verdict};
pub use formats::{
    CoordinateUnit, Dialect, Encoding, InvalidValue, LengthUnit, Lists, Problem, ReadError, ReadOptions,
    Severity, TableSource, UnknownEncoding, WriteError, check, parse_time,
};
#[doc(hidden)]
pub use hydraulics::stages;
pub use hydraulics::{
    Cancel, Diagnosis, Iteration, LinkResult, Margin, MarginKind, Method, MilpSize, NodeResult, Outcome,
    Residual, Residuals, Solution, Warning, WarningKind,
};
pub use network::validity::Unsolvable;
pub use network::{FlowUnit, Formula, LinkStatus, Network};
pub use spelling::Spelling;

impl Network {
    /// Whether the network is so large that a single solve uses rayon's threads.
    pub fn is_solved_in_parallel(&self) -> bool {
        self.links.len() >= hydraulics::PARALLEL_FROM
    }
}
