//! One steady state of a network, by the Newton–hull method.
//!
//! [`State`] holds the question and the present answer, and [`Solver`] improves it. `terms` states each
//! device once; `switching` and `condensed` choose among the terms; `step` solves for a choice; and
//! `check` gives the verdict. Everything here is in ft and cfs until `results` converts it.

mod check;
mod chunks;
mod condensed;
mod device;
mod diagnosis;
mod equations;
mod floating;
mod install;
mod laws;
mod linear;
mod model;
mod reach;
mod results;
pub(crate) mod simd;
mod solution;
mod solver;
pub mod stages;
mod stall;
mod state;
mod step;
mod switching;
mod terms;
mod tolerance;
mod warnings;
mod zones;

pub(crate) use check::Findings;
pub(crate) use chunks::PARALLEL_FROM;
pub(crate) use install::LIFT_PER_HP;
pub(crate) use model::DemandLaw;
pub use solution::*;
pub(crate) use solver::Solver;
pub(crate) use state::{Fill, Operation, State};
