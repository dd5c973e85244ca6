//! Design criteria: limits that a model is held to at every step, and where, when and how long it fails them.
//!
//! [`Criteria`] holds the limits. Give them to a [`Run`](crate::simulation::Run), and its summary has an
//! [`Assessment`] of each criterion. [`Snapshot::assess`](crate::Snapshot::assess) judges one instant.
//!
//! ```
//! use hullflow::criteria::{Criteria, Criterion, Subject};
//! use hullflow::simulation::Run;
//! use hullflow::{Engine, Method, Network};
//!
//! let town = Network::read("networks/town.inp")?;
//! let mut criteria = Criteria::default();
//! criteria.set(Criterion::MinPressure, Subject::All, Some(10.0))?;
//! criteria.set(Criterion::MinPressure, Subject::Id("Market".into()), Some(200.0))?;
//! let mut run = Run::new(Engine::new(town, Method::Auto)).with_criteria(&criteria);
//! while run.advance() {}
//! assert_eq!(run.summary().criteria[0].failures[0].id, "Market");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod assessment;
mod criterion;
mod daily;
mod judge;
mod limits;
mod readings;
mod scorecard;
mod sequel;
pub(crate) mod spelling;
mod table;
mod water;

pub(crate) use assessment::Marks;
pub use assessment::{Assessment, Failure};
pub use criterion::Criterion;
pub(crate) use judge::Judge;
pub use limits::{Criteria, Subject};
