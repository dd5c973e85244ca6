//! Operation over time: tanks, patterns, controls, rules and energy.

mod summary;

pub use summary::*;
