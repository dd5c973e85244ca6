//! A value, with its place and time.

/// The lowest or highest value of a run.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Extreme {
    /// The id of the node or link.
    pub id: String,
    /// When it was first reached.
    pub time: u64,
    /// The value.
    pub value: f64,
}
