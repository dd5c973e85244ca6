//! Operation over time: a [`Run`] takes an [`Engine`](crate::Engine) from instant to instant.

// Each of these uses only those before it:
// - what a run adds up to: summary, events, energy, sample, pressures, stagnant, tally, totals, accounts, drift
// - what is ordered: habits, rules
// - one step: leg, explicit, implicit, locate
// - from one instant to the next: adaptive, integrator
// - the run: at, recall, run (with steering), steps
mod accounts;
mod adaptive;
mod at;
mod drift;
mod energy;
mod events;
mod explicit;
mod habits;
mod implicit;
mod integrator;
mod leg;
mod locate;
mod prelude;
mod pressures;
mod recall;
mod rules;
mod run;
mod sample;
mod spans;
mod stagnant;
mod steering;
mod steps;
mod summary;
mod tally;
mod totals;

pub use at::At;
pub(crate) use prelude::Prelude;
pub use run::{Run, Step};
pub use steps::Simulation;
pub use summary::*;
pub use totals::Totals;
