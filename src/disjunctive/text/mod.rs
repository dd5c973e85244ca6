//! The text format of models.

mod expression;
mod lexer;
mod statement;
#[cfg(test)]
mod tests;

use super::Model;

const VERSION: f64 = 1.0;
const MAX_DEPTH: usize = 100;
const MAX_NAME: usize = 64;
const MAX_VARIABLES: usize = 10_000;
const MAX_TERMS: usize = 1000;

/// What is wrong with the text of a model, and where.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("line {line}, column {column}: {message}")]
#[non_exhaustive]
pub struct ParseError {
    /// Counted from 1.
    pub line: usize,
    /// Counted from 1, in characters.
    pub column: usize,
    /// The cause, for a person to read.
    pub message: String,
}

impl Model {
    /// The longest text that [`Model::parse`] accepts, in bytes.
    pub const MAX_TEXT_BYTES: usize = 1 << 20;

    /// Reads a model from text. `docs/model-format.md` has the whole format.
    ///
    /// The limits are 1 MiB of text, 10,000 variables, 1000 terms in a disjunction, 64 characters in a
    /// name, and 100 levels of brackets, signs and powers. Sums and products may have any length.
    ///
    /// ```
    /// use hullflow::disjunctive::{Model, Settings};
    ///
    /// let model = Model::parse(
    ///     "format 1
    ///      var u, v in [0, 5]
    ///      u + v = 2
    ///      disjunction line
    ///        term lower: v = u; u <= 1
    ///        term upper: v = u + 1; v <= 1
    ///      end",
    /// )?;
    /// assert_eq!(model.solve(&Settings::default())?.value("u"), Some(1.0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn parse(text: &str) -> Result<Self, ParseError> {
        statement::parse(text.strip_prefix('\u{feff}').unwrap_or(text))
    }
}

impl std::str::FromStr for Model {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        Self::parse(text)
    }
}
