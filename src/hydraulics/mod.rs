//! One steady state of a network.

mod solution;

pub use solution::*;
