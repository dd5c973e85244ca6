//! The pages of the manual that have Rust in them, as doctests. `.ci/run` checks that none is missing.

#[doc = include_str!("../README.md")]
mod readme {}

#[doc = include_str!("../docs/calibration.md")]
mod calibration {}

#[doc = include_str!("../docs/gis-layers.md")]
mod gis_layers {}

#[doc = include_str!("../docs/library.md")]
mod library {}

#[doc = include_str!("../docs/studies.md")]
mod studies {}

#[doc = include_str!("../docs/solve.md")]
mod solve {}
