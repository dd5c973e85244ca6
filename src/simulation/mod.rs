//! Operation over time: tanks, patterns, controls, rules and energy.

mod actions;
mod controls;
mod demands;
mod energy;
mod engine;
mod events;
mod rules;
mod run;
mod summary;
mod tally;
mod tanks;

pub(crate) use actions::result_of;
pub(crate) use engine::{Engine, Plant};
pub use run::{Simulation, Step};
pub use summary::*;
