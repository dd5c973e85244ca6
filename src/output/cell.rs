//! One value in a table, and how each format writes it.

use std::borrow::Cow;

use serde_json::Value;

#[derive(Debug, Clone, PartialEq)]
pub enum Cell<'a> {
    Empty,
    Number(f64),
    Count(u64),
    Flag(bool),
    Text(Cow<'a, str>),
}

impl From<f64> for Cell<'_> {
    /// Keeps twelve digits, which drops the noise of unit conversion and nothing else.
    fn from(value: f64) -> Self {
        if !value.is_finite() {
            return Self::Empty;
        }
        let decimals = 11 - value.abs().max(1e-11).log10().floor() as i32;
        let scale = 10f64.powi(decimals.max(0));
        Self::Number((value * scale).round() / scale + 0.0)
    }
}

impl<'a> From<&'a str> for Cell<'a> {
    fn from(text: &'a str) -> Self {
        Self::Text(text.into())
    }
}

impl From<String> for Cell<'_> {
    fn from(text: String) -> Self {
        Self::Text(text.into())
    }
}

impl<'a, T: Into<Cell<'a>>> From<Option<T>> for Cell<'a> {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Empty, Into::into)
    }
}

impl serde::Serialize for Cell<'_> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Empty => serializer.serialize_none(),
            Self::Number(value) => serializer.serialize_f64(*value),
            Self::Count(count) => serializer.serialize_u64(*count),
            Self::Flag(flag) => serializer.serialize_bool(*flag),
            Self::Text(text) => serializer.serialize_str(text),
        }
    }
}

impl Cell<'_> {
    pub fn to_json(&self) -> Value {
        serde_json::to_value(self).unwrap_or_default()
    }

    /// For a person to read.
    pub fn to_text(&self) -> String {
        match self {
            Self::Empty => "-".to_owned(),
            Self::Number(value) if value.abs() < 1e9 => format!("{:.3}", (value * 1e3).round() / 1e3 + 0.0),
            Self::Number(value) => crate::text::number(*value),
            Self::Count(count) => count.to_string(),
            Self::Flag(flag) => if *flag { "yes" } else { "no" }.to_owned(),
            Self::Text(text) => text.replace(char::is_control, " "),
        }
    }
}
