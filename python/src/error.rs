//! Failures, and the exceptions that they become.

use hullflow::calibration::{CalibrationError, SensitivityError};
use hullflow::disjunctive::SettingsError;
use hullflow::network::EditError;
use hullflow::study::StudyError;
use hullflow::{InvalidValue, ReadError, UnknownEncoding, Unsolvable, WriteError, output, variants};
use pyo3::prelude::*;

pub type Result<T> = std::result::Result<T, Failure>;

/// Each is the class of that name, with `Error` after it, in `hullflow/_errors.py`.
#[derive(Debug, Clone, Copy)]
pub enum Kind {
    File,
    Model,
    UnknownId,
    Edit,
    Usage,
    Unsolved,
    Internal,
}

/// An exception that can be made without the GIL.
#[derive(Debug)]
pub struct Failure {
    kind: Kind,
    pub message: String,
}

impl Kind {
    pub fn because(self, message: impl ToString) -> Failure {
        Failure { kind: self, message: message.to_string() }
    }

    /// With the causes of the error too, as the commands print it.
    pub fn of(self, error: &dyn std::error::Error) -> Failure {
        let chain = std::iter::successors(Some(error), |error| error.source());
        self.because(chain.map(ToString::to_string).collect::<Vec<_>>().join(": "))
    }
}

impl From<Failure> for PyErr {
    fn from(Failure { kind, message }: Failure) -> Self {
        Python::attach(|py| {
            let class = py.import("hullflow._errors")?.getattr(format!("{kind:?}Error"))?;
            Ok(Self::from_value(class.call1((message,))?))
        })
        .unwrap_or_else(|error| error)
    }
}

macro_rules! failures {
    ($($error:ty { $($pattern:pat => $kind:ident),+ })+) => {$(
        impl From<$error> for Failure {
            fn from(error: $error) -> Self {
                match &error { $($pattern => Kind::$kind),+ }.of(&error)
            }
        }
    )+};
}

failures! {
    ReadError { ReadError::Io { .. } => File, _ => Model }
    WriteError { _ => File }
    variants::Error {
        variants::Error::Refused { cause: EditError::Unknown { .. }, .. } => UnknownId,
        variants::Error::Refused { .. } => Edit,
        variants::Error::Unsolvable(_) => Model,
        _ => Usage
    }
    Unsolvable { _ => Model }
    EditError { EditError::Unknown { .. } => UnknownId, _ => Edit }
    StudyError { StudyError::Unknown { .. } => UnknownId, StudyError::Unsolvable(_) => Model, _ => Usage }
    SensitivityError { SensitivityError::Unknown(_) => UnknownId, SensitivityError::NotConverged => Unsolved, _ => Usage }
    CalibrationError {
        CalibrationError::Read(ReadError::Io { .. }) => File,
        CalibrationError::Read(_) | CalibrationError::Unsolvable(_) => Model,
        CalibrationError::NotConverged | CalibrationError::Failed(_) => Unsolved,
        _ => Usage
    }
    output::Error {
        output::Error::Unknown { .. } => UnknownId,
        output::Error::Invalid(_) => Usage,
        output::Error::File(_) => File,
        _ => Internal
    }
    InvalidValue { _ => Usage }
    UnknownEncoding { _ => Usage }
    SettingsError { _ => Usage }
    serde_json::Error { _ => Usage }
}
