//! What is wrong with a file, and where.

use std::fmt;
use std::path::{Path, PathBuf};

use crate::network::Id;
use crate::spelling::Advice;
use crate::text::excerpt;

/// How many problems an error's message spells out.
const PROBLEMS_SHOWN: usize = 10;
/// How many further places a message names.
const PLACES_SHOWN: usize = 5;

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
    let messages = Problem::digest(problems);
    let mut lines: Vec<_> =
        messages.iter().take(PROBLEMS_SHOWN).map(|(_, message)| message.clone()).collect();
    if messages.len() > PROBLEMS_SHOWN {
        lines.push(format!("and {} more, which {} lists", messages.len() - PROBLEMS_SHOWN, Advice::Check));
    }
    lines.join("\n")
}

/// A message with each number blanked, which is the same for problems of one cause.
pub(super) fn outline(message: &str) -> String {
    let words =
        message.split(' ').map(|word| if word.contains(|c: char| c.is_ascii_digit()) { "#" } else { word });
    words.collect::<Vec<_>>().join(" ")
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
    /// The kind and id of the element that it is about.
    pub(super) subject: Option<(&'static str, Id)>,
    /// Equal for problems that are told together.
    pub(super) cause: String,
}

/// How much a [`Problem`] matters.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Severity {
    /// The model cannot be used.
    Error,
    /// The model can be used, but may not say what its author meant.
    Warning,
    /// How the file was understood.
    Note,
}

impl Severity {
    /// `error`, `warning` or `note`.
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
    pub(crate) fn in_file(file: Option<&Path>, message: String) -> Self {
        let file = file.map(Path::to_path_buf);
        Self {
            severity: Severity::Error,
            file,
            line: None,
            section: None,
            cause: outline(&message),
            message,
            hint: None,
            subject: None,
        }
    }

    /// How much it matters.
    pub fn severity(&self) -> Severity {
        self.severity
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

    /// One message for each cause, in the order met: the first problem in full, how many there are, and
    /// where the next few are.
    pub fn digest(problems: &[Self]) -> Vec<(Severity, String)> {
        let (mut groups, mut positions) = (Vec::<Vec<&Self>>::new(), foldhash::HashMap::default());
        for problem in problems {
            // A note is about one file, and its numbers are its point.
            let is_note = problem.severity == Severity::Note && problem.subject.is_none();
            let cause = if is_note { &problem.message } else { &problem.cause };
            let key = (problem.severity, &problem.file, problem.section, cause);
            let position = *positions.entry(key).or_insert(groups.len());
            groups.resize_with(groups.len().max(position + 1), Vec::new);
            groups[position].push(problem);
        }
        groups.iter().map(|group| (group[0].severity, group[0].with_others(&group[1..]))).collect()
    }

    fn with_others(&self, others: &[&Self]) -> String {
        if others.is_empty() {
            return self.to_string();
        }
        let place = |problem: &&Self| match (&problem.subject, problem.line) {
            (Some((kind, id)), _) => Some(format!("{kind} {}", excerpt(id))),
            (None, line) => line.map(|line| format!("line {line}")),
        };
        let mut places: Vec<String> = others.iter().take(PLACES_SHOWN).filter_map(place).collect();
        places.dedup();
        let rest = if others.len() > PLACES_SHOWN { ", …" } else { "" };
        let places =
            if places.is_empty() { String::new() } else { format!(", also at {}{rest}", places.join(", ")) };
        let message = format!("{}\n  {} like this{places}", self.message, others.len() + 1);
        Self { message, ..self.clone() }.to_string()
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
