//! How heads and flows depend on the model's numbers. See [`Snapshot::sensitivity`](crate::Snapshot::sensitivity).

#[cfg(feature = "cli")]
pub(crate) mod fit;
#[cfg(feature = "cli")]
pub(crate) mod gauges;
#[cfg(feature = "cli")]
pub(crate) mod groups;
#[cfg(feature = "cli")]
pub(crate) mod locate;
mod sensitivity;
#[cfg(feature = "cli")]
pub(crate) mod survey;

pub use sensitivity::{NearSwitch, Parameter, Quantity, Sensitivity, SensitivityError};
