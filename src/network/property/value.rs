//! The value of a property, of whatever type.

use std::fmt;

/// What a property holds. A pattern, curve or node is given by its id, and a status or type by its word.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// The property is left out, as it may be in a file.
    Absent,
    /// In the model's units.
    Number(f64),
    /// Yes or no.
    Flag(bool),
    /// A word, an id or free text. As in a file, it may also spell a number or a flag.
    Text(String),
}

impl Value {
    /// As a file would keep it: text loses its outer spaces, and is absent if nothing is left.
    pub(crate) fn trimmed(&self) -> Self {
        match self {
            Self::Text(text) if text.trim_ascii().is_empty() => Self::Absent,
            Self::Text(text) => Self::Text(text.trim_ascii().into()),
            other => other.clone(),
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Absent => Ok(()),
            Self::Number(number) => number.fmt(f),
            Self::Flag(flag) => flag.fmt(f),
            Self::Text(text) => text.fmt(f),
        }
    }
}

impl From<f64> for Value {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<bool> for Value {
    fn from(flag: bool) -> Self {
        Self::Flag(flag)
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl<T: Into<Self>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Absent, Into::into)
    }
}

/// Whether a word such as `yes` or `F` means true. `None` if it means neither.
pub(crate) fn truth_of(word: &str) -> Option<bool> {
    let is_any = |words: [&str; 5]| words.iter().any(|known| known.eq_ignore_ascii_case(word));
    let is_true = is_any(["true", "yes", "1", "t", "y"]);
    (is_true || is_any(["false", "no", "0", "f", "n"])).then_some(is_true)
}
