//! What a calibration is asked to do.

use std::ops::Range;
use std::str::FromStr;

use super::{Adjust, Date, DateOrder, Measure, Readings, Trouble};
use crate::network::Seconds;
use crate::spelling::Advice;
use crate::{Encoding, InvalidValue, Method, Stepping, TableSource};

/// Sigmas, their percentages and the bounds on factors are within this, so that no square or ratio overflows.
const SIZES: Range<f64> = 1e-9..1e9;

/// The readings, and what to do with them. Start from the default, which only compares, and set what is needed.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// At least one table.
    pub readings: Vec<Readings>,
    /// The encoding of files that have no byte order mark. By default it is detected.
    pub encoding: Option<Encoding>,
    /// For dates such as 01/02/2024, if no other date in their table settles it.
    pub date_order: Option<DateOrder>,
    /// The date of time 0. By default that of the first reading.
    pub start: Option<Date>,
    /// Uses the readings up to this time, and no later ones. Without it, one after the model's duration is an error.
    pub duration: Option<Seconds>,
    /// In place of 0.1 m of head and 2% of flow. Of several for one quantity the last counts.
    pub sigmas: Vec<(Measure, Sigma)>,
    /// The ids of gauges to leave out.
    pub ignored: Vec<String>,
    /// What to fit. Each group of elements gets a factor of its own.
    pub fit: Vec<Fit>,
    /// A table with the columns `id` and `group`. By default the groups are the model's tags.
    pub groups: Option<TableSource>,
    /// What to look for, in the fitted model if there is one.
    pub locate: Option<Trouble>,
    /// How many places to list, 10 by default.
    pub top: usize,
    /// How valve states are chosen.
    pub method: Method,
    /// How tanks and rules are treated.
    pub stepping: Stepping,
    /// What the model's demands are multiplied by, to suit the day of the readings. A fitted model does not keep it.
    pub demand_factor: f64,
}

/// One kind of number to fit.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Fit {
    /// What its factors multiply.
    pub kind: Adjust,
    /// The least and the greatest factor, in place of the usual ones for its kind.
    pub bounds: Option<[f64; 2]>,
}

/// The standard deviation of a gauge's errors.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Sigma {
    /// In the model's unit.
    Amount(f64),
    /// A fraction of the root mean square of its readings.
    Share(f64),
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            readings: Vec::new(),
            encoding: None,
            date_order: None,
            start: None,
            duration: None,
            sigmas: Vec::new(),
            ignored: Vec::new(),
            fit: Vec::new(),
            groups: None,
            locate: None,
            top: 10,
            method: Method::Auto,
            stepping: Stepping::default(),
            demand_factor: 1.0,
        }
    }
}

impl Settings {
    /// Refuses what is wrong whatever the model and the tables hold.
    pub(super) fn validate(&self) -> Result<(), InvalidValue> {
        self.sigmas.iter().try_for_each(|(_, sigma)| sigma.validate())?;
        self.fit.iter().try_for_each(Fit::validate)?;
        if self.readings.is_empty() {
            Err(InvalidValue::new("a calibration needs readings"))
        } else if self.groups.is_some() && self.fit.is_empty() {
            Err(InvalidValue::new(format!("groups are only for a fit, which needs {}", Advice::Fit)))
        } else if !SIZES.contains(&self.demand_factor) {
            Err(InvalidValue::new(format!("a calibration's demand factor cannot be {}", self.demand_factor)))
        } else if self.top == 0 {
            Err(InvalidValue::new("the number of places to list must be 1 or more"))
        } else {
            Ok(())
        }
    }
}

impl Fit {
    /// Within the usual bounds.
    pub fn new(kind: Adjust) -> Self {
        Self { kind, bounds: None }
    }

    pub(crate) fn validate(&self) -> Result<(), InvalidValue> {
        match self.bounds {
            Some([low, high]) if !(SIZES.contains(&low) && SIZES.contains(&high) && low < high) => {
                let kind = self.kind.name();
                Err(InvalidValue::new(format!(
                    "the bounds on {kind} must rise and be above 0, not {low} and {high}"
                )))
            }
            _ => Ok(()),
        }
    }
}

impl Sigma {
    fn validate(self) -> Result<(), InvalidValue> {
        let size = match self {
            Self::Amount(amount) => amount,
            Self::Share(share) => 100.0 * share,
        };
        if SIZES.contains(&size) {
            Ok(())
        } else {
            Err(InvalidValue::new("a sigma must be a size above 0, such as 0.5 or 5%"))
        }
    }
}

/// From an amount such as `0.5`, or a share such as `5%`.
impl FromStr for Sigma {
    type Err = InvalidValue;

    fn from_str(text: &str) -> Result<Self, InvalidValue> {
        let number = |digits: &str| digits.trim().parse().unwrap_or(f64::NAN);
        let sigma = match text.strip_suffix('%') {
            Some(percent) => Self::Share(number(percent) / 100.0),
            None => Self::Amount(number(text)),
        };
        sigma.validate().map(|()| sigma)
    }
}
