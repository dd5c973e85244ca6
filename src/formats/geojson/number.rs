//! Numbers and flags in the `hullflow` member, which a spreadsheet or a database may have saved as text.

use std::fmt;

use serde::de::{Error, Unexpected, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

use crate::network::property::truth_of;

/// `150` or `"150"`.
#[derive(Clone, Copy, Default, Serialize)]
pub(super) struct Number(pub f64);

/// The finite number that a text holds.
pub(super) fn number_in(text: &str) -> Option<f64> {
    text.trim().parse().ok().filter(|value: &f64| value.is_finite())
}

impl<'de> Deserialize<'de> for Number {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(NumberVisitor).map(Self)
    }
}

struct NumberVisitor;

impl Visitor<'_> for NumberVisitor {
    type Value = f64;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a number")
    }

    fn visit_f64<E>(self, value: f64) -> Result<f64, E> {
        Ok(value)
    }

    fn visit_i64<E>(self, value: i64) -> Result<f64, E> {
        Ok(value as f64)
    }

    fn visit_u64<E>(self, value: u64) -> Result<f64, E> {
        Ok(value as f64)
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<f64, E> {
        number_in(text).ok_or_else(|| E::invalid_type(Unexpected::Str(text), &self))
    }
}

/// `true`, or as a feature may have it: `"True"`, `"yes"` or `1`.
#[derive(Clone, Copy)]
pub(super) struct Flag(pub bool);

impl<'de> Deserialize<'de> for Flag {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let value = serde_json::Value::deserialize(deserializer)?;
        let truth = value.as_str().map_or_else(|| truth_of(&value.to_string()), |text| truth_of(text.trim()));
        truth.map(Self).ok_or_else(|| D::Error::custom(format!("expected true or false, not {value}")))
    }
}
