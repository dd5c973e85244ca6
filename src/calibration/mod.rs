//! Compares a model with field readings, fits it to them, and looks for a leak or a shut valve.
//!
//! A [`Calibrator`] reads and checks all that its [`Settings`] name, and its run gives a [`Calibration`].
//!
//! ```
//! use hullflow::calibration::{Adjust, Calibrator, Fit, Readings, Settings};
//! use hullflow::{Cancel, Network};
//!
//! let town = Network::read("networks/town.inp")?;
//! let mut settings = Settings::default();
//! settings.readings.push(Readings::new("networks/town-readings.csv", None));
//! settings.fit.push(Fit::new(Adjust::Roughness));
//! let found = Calibrator::new(town, &settings, |notice| eprintln!("{notice}"))?.run(&Cancel::default())?;
//! assert!((found.parameters()[0].factor - 0.8).abs() < 0.01);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The derivatives that fitting and locating rest on come from [`Snapshot::sensitivity`](crate::Snapshot::sensitivity).

mod calibrator;
mod findings;
mod fit;
mod gauges;
mod groups;
mod locate;
mod sensitivity;
mod settings;
pub(crate) mod survey;

pub use calibrator::{CalibrationError, Calibrator};
pub use findings::{Calibration, Candidate, Comparison, GaugeErrors, QuantityErrors};
pub use fit::Estimate;
pub use gauges::Fault;
pub use groups::Adjust;
pub use locate::Trouble;
pub use sensitivity::{NearSwitch, Parameter, Quantity, Sensitivity, SensitivityError};
pub use settings::{Fit, Settings, Sigma};

pub use crate::formats::readings::{Date, DateOrder, Measure, Readings};
