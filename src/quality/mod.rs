//! Water quality: age, the origin of water, and one chemical.
//!
//! There is no quality time step. Each node passes on its whole outflow for a hydraulic step, as pieces that are
//! linear in time, so a front arrives when it is due.
//!
//! ```
//! use hullflow::network::Analysis;
//! use hullflow::simulation::Run;
//! use hullflow::{Engine, Method, Network};
//!
//! let town = Network::read("networks/town.inp")?;
//! let market = town.find_node("Market").unwrap();
//! let mut run = Run::new(Engine::new(town, Method::Auto)).with_quality(Some(Analysis::Age));
//! while run.advance() {}
//! assert!(run.quality().unwrap().nodes[market] > 0.0);
//! assert!(run.summary().quality.unwrap().mass.relative_error() < 1e-9);
//! # Ok::<(), hullflow::ReadError>(())
//! ```

mod carrier;
mod kinetics;
mod layout;
mod memory;
mod piece;
mod queue;
mod results;
mod route;
mod steady;
mod substance;
mod tank;
mod transport;
mod water;
mod zone;

pub use memory::{Horizon, TooLarge};
pub use results::{MassBalance, WaterQuality};
pub(crate) use route::Flows;
pub(crate) use transport::Transport;
