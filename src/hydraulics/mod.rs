//! One steady state of a network, by the Newton–hull method. All is in ft and cfs until `explain`.
//!
//! Each part may use only those above it:
//! - `problem`: what is asked, and the form of an answer
//! - `verify`: the verdict on an answer
//! - `linear`: the linear equations of one choice of terms
//! - `choose`: the choice of terms
//! - `newton`: the solver and its loop
//! - `explain`: results, diagnoses and warnings

pub(crate) mod causes;
mod choose;
mod chunks;
mod explain;
mod linear;
mod newton;
mod problem;
pub(crate) mod simd;
mod tuning;
mod verify;

pub(crate) use choose::Effort;
pub use choose::{Iteration, Method, MilpSize};
pub use explain::solution::*;
pub(crate) use explain::{Concern, Duty, Explainer, Packable, Packed, Reach, Reaches, residuals, violations};
pub use newton::{Cancel, stages};
pub(crate) use newton::{Draw, Solver};
pub use problem::Outcome;
pub(crate) use problem::{DemandLaw, Fill, Limits, Operation, Problem, Service, View};
pub(crate) use tuning::PARALLEL_FROM;
pub(crate) use verify::{Findings, Reported, ReportedLink, ReportedNode, Verifier};
