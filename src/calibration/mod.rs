//! How heads and flows depend on the model's numbers. See [`Snapshot::sensitivity`](crate::Snapshot::sensitivity).

pub(crate) mod fit;
pub(crate) mod gauges;
pub(crate) mod groups;
pub(crate) mod locate;
mod sensitivity;
pub(crate) mod survey;

pub use sensitivity::{NearSwitch, Parameter, Quantity, Sensitivity, SensitivityError};
