//! Systems of equations that hold only within a range.

pub(crate) mod linear;
