//! Operation over time: the clock that moves an [`Engine`](crate::Engine), and what watches it.

mod clock;
mod energy;
mod events;
mod explicit;
mod habits;
mod implicit;
mod locate;
mod recall;
mod rules;
mod run;
mod steering;
mod steps;
mod summary;
mod tally;

pub use run::{Run, Step};
pub use steps::Simulation;
pub use summary::*;
