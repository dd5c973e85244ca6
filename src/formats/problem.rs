//! What is wrong with a file, and where.

use std::fmt;
use std::path::{Path, PathBuf};

/// How many problems an error's message spells out.
const PROBLEMS_SHOWN: usize = 10;

/// Why a network could not be read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ReadError {
    /// The system refused.
    #[error("cannot read {}", path.display())]
    #[non_exhaustive]
    Io {
        /// The file to be read.
        path: PathBuf,
        /// The system's reason.
        source: std::io::Error,
    },
    /// The content is no valid network. There is at least one problem.
    #[error("{}", list(.0))]
    Invalid(Vec<Problem>),
}

fn list(problems: &[Problem]) -> String {
    let mut lines: Vec<_> = problems.iter().take(PROBLEMS_SHOWN).map(Problem::to_string).collect();
    if problems.len() > PROBLEMS_SHOWN {
        lines.push(format!("and {} more, which `hullflow check` lists", problems.len() - PROBLEMS_SHOWN));
    }
    lines.join("\n")
}

/// One fault in a model, with its place.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Problem {
    pub(crate) severity: Severity,
    pub(crate) file: Option<PathBuf>,
    pub(crate) line: Option<usize>,
    pub(crate) section: Option<&'static str>,
    pub(crate) message: String,
    pub(crate) hint: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Severity {
    /// The model cannot be used.
    Error,
    /// The model can be used, but may not say what its author meant.
    Warning,
    /// How the file was understood.
    Note,
}

impl Severity {
    pub fn name(self) -> &'static str {
        match self {
            Self::Error => "error",
            Self::Warning => "warning",
            Self::Note => "note",
        }
    }
}

impl Problem {
    pub(crate) fn at_line(file: &Path, line: usize, message: String) -> Self {
        Self { line: Some(line), ..Self::in_file(Some(file), message) }
    }
    /// An error in a file as a whole.
    pub(super) fn in_file(file: Option<&Path>, message: String) -> Self {
        let file = file.map(Path::to_path_buf);
        Self { severity: Severity::Error, file, line: None, section: None, message, hint: None }
    }

    /// The file, unless the model was given as text.
    pub fn file(&self) -> Option<&Path> {
        self.file.as_deref()
    }

    /// The line, counted from 1, unless the problem is with the whole file.
    pub fn line(&self) -> Option<usize> {
        self.line
    }

    /// The section of an `.inp` file, such as `PIPES`.
    pub fn section(&self) -> Option<&str> {
        self.section
    }

    /// The cause.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// What might put it right.
    pub fn hint(&self) -> Option<&str> {
        self.hint.as_deref()
    }
}

impl From<Problem> for ReadError {
    fn from(problem: Problem) -> Self {
        Self::Invalid(vec![problem])
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.file, self.line) {
            (Some(file), Some(line)) => write!(f, "{}:{line}: ", file.display())?,
            (Some(file), None) => write!(f, "{}: ", file.display())?,
            (None, Some(line)) => write!(f, "line {line}: ")?,
            (None, None) => {}
        }
        if let Some(section) = self.section {
            write!(f, "[{section}] ")?;
        }
        f.write_str(&self.message)?;
        self.hint.iter().try_for_each(|hint| write!(f, "\n  hint: {hint}"))
    }
}
