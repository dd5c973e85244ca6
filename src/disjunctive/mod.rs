//! Systems of equations that hold only within a range, solved by the method of Grossmann and Türkay,
//! *Solution of Algebraic Systems of Disjunctive Equations* (Carnegie Mellon report EDRC 06-215-95).
//!
//! A [`Model`] has bounded variables, global constraints, and disjunctions. A solution meets the global
//! constraints and one [`Term`] of each disjunction. A linear model is one mixed-integer program, built
//! from the convex hull of each disjunction. A nonlinear model takes one at each Newton iteration.
//!
//! ```
//! use hullflow::disjunctive::{Model, Outcome, Settings, Term};
//!
//! let mut model = Model::new();
//! let x = model.variable("x", 0.0..=14.0)?;
//! let y = model.variable("y", 0.0..=14.0)?;
//! model.require((x + y).equals(14.0))?;
//! model.disjunction("law", [
//!     Term::new("low", [x.equals(y.pow(2.0)), x.at_most(6.0)]),
//!     Term::new("high", [x.equals((y + 3f64.sqrt()).pow(2.0)), x.at_least(6.0)]),
//! ])?;
//!
//! let solution = model.solve(&Settings::default())?;
//! assert_eq!(solution.outcome, Outcome::Solved);
//! assert_eq!(solution.term("law"), Some("high"));
//! assert!((solution[x] - 12.234295).abs() < 1e-6);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [`Model::parse`] reads the same from text.

mod direct;
mod domain;
mod expr;
mod iterate;
pub(crate) mod linear;
mod linearise;
mod model;
mod newton;
mod operation;
mod settings;
mod solution;
mod solve;
mod stall;
mod step;
mod tangent;
mod text;

pub use expr::{Expr, Variable};
pub use linear::Formulation;
pub use model::{Constraint, Model, ModelError, Term};
pub use settings::{Settings, SettingsError};
pub use solution::{Choice, Enumeration, Outcome, Relaxation, Solution, Statistics, Stop, Unmet};
pub use text::ParseError;
