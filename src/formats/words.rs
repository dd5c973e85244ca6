//! The values of options, from the words that people type for them.

use crate::network::{DAY, MAX_SECONDS, Seconds};
use crate::text::excerpt;

/// A value that an option cannot have. The message says what to give instead.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct InvalidValue(String);

impl InvalidValue {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self(message.into())
    }
}

/// The choice that a word names, in any letter case.
pub(crate) fn choice<T: Copy>(what: &str, word: &str, choices: &[(&str, T)]) -> Result<T, InvalidValue> {
    let found = choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(word));
    found.map(|&(_, value)| value).ok_or_else(|| {
        let names = Vec::from_iter(choices.iter().map(|&(name, _)| name)).join(", ");
        InvalidValue(format!("unknown {what} \"{}\"; the choices are {names}", excerpt(word)))
    })
}

/// Seconds, from `6:30`, `6:30:15`, `6.5` (hours), `90s`, `45min`, `36h` or `7d`.
///
/// ```
/// assert_eq!(hullflow::parse_time("6:30"), Ok(23_400));
/// ```
pub fn parse_time(text: &str) -> Result<Seconds, InvalidValue> {
    let (digits, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let part = |digits: &str| digits.trim().parse::<f64>().ok().filter(|value| *value >= 0.0);
    let scales: &[f64] = match unit.to_ascii_lowercase().as_str() {
        "" => &[3600.0, 60.0, 1.0],
        "s" | "sec" => &[1.0],
        "m" | "min" => &[60.0],
        "h" | "hour" | "hours" => &[3600.0],
        "d" | "day" | "days" => &[DAY as f64],
        _ => &[],
    };
    let seconds: Option<f64> =
        digits.split(':').enumerate().map(|(i, digits)| Some(part(digits)? * scales.get(i)?)).sum();
    match seconds {
        Some(seconds) if seconds <= MAX_SECONDS as f64 => Ok(seconds.round() as Seconds),
        Some(_) => Err(InvalidValue::new("the limit is 100 years")),
        None => Err(InvalidValue::new("give hours (6.5), h:mm (6:30), or a unit (90s, 45min, 36h, 7d)")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_are_read_in_every_spelling() {
        assert_eq!(
            ["6:30", "6.5", "390min", "23400s", "6:30:00", "6.5 h"].map(parse_time),
            [const { Ok(23_400) }; 6]
        );
        assert!(
            ["", "-1", "1:2:3:4", "2:00h", "soon", "1e30", "9999999999999"]
                .iter()
                .all(|text| parse_time(text).is_err())
        );
    }
}
