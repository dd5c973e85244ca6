//! Times, in all of their spellings.

use super::is;
use crate::formats::draft::Draft;
use crate::formats::problem::excerpt;
use crate::network::Seconds;

pub(in crate::formats) const DAY: Seconds = 86_400;
/// A hundred years.
pub(in crate::formats) const MAX_SECONDS: Seconds = 36_525 * DAY;

/// Decimal hours from `6.5`, `6:30` or `6:30:00`, and a unit, AM, PM or nothing.
fn parse_hours(value: &str, unit: &str) -> Option<f64> {
    let mut parts = value.split(':').map(|part| part.parse::<f64>().ok().filter(|&number| number >= 0.0));
    let mut hours = parts.next()??;
    for (part, per_hour) in [60.0, 3600.0].into_iter().zip(parts.by_ref()).map(|(per, part)| (part, per)) {
        hours += part? / per_hour;
    }
    let is_plain = !value.contains(':');
    match unit {
        _ if parts.next().is_some() => None,
        _ if unit.is_empty() || is(unit, "HOU") || is(unit, "HR") => Some(hours),
        _ if is_plain && is(unit, "SEC") => Some(hours / 3600.0),
        _ if is_plain && is(unit, "MIN") => Some(hours / 60.0),
        _ if is_plain && is(unit, "DAY") => Some(hours * 24.0),
        _ if hours < 13.0 && is(unit, "AM") => Some(if hours >= 12.0 { hours - 12.0 } else { hours }),
        _ if hours < 24.0 && is(unit, "PM") => Some(if hours >= 12.0 { hours } else { hours + 12.0 }),
        _ => None,
    }
}

/// Seconds with their fraction, or 0 after a report.
fn seconds(draft: &mut Draft, value: &str, unit: &str) -> f64 {
    let shown = || excerpt(format!("{value} {unit}").trim_end());
    match parse_hours(value, unit).map(|hours| 3600.0 * hours) {
        Some(seconds) if seconds <= MAX_SECONDS as f64 => return seconds,
        Some(_) => draft.error(format!("time \"{}\" is beyond the limit of 100 years", shown())),
        None if value.contains(',') => {
            draft.error_with(format!("time \"{}\" has a decimal comma", shown()), "write a decimal point");
        }
        None => draft.error_with(
            format!("\"{}\" is not a time", shown()),
            "write 6.5, 6:30, 6:30 PM, or a number and SEC, MIN, HOURS or DAYS",
        ),
    }
    0.0
}

/// A time as `[TIMES]` reads it.
pub(super) fn rounded(draft: &mut Draft, value: &str, unit: &str) -> Seconds {
    seconds(draft, value, unit).round() as Seconds
}

/// A time as controls and rules read it.
pub(super) fn truncated(draft: &mut Draft, value: &str, unit: &str) -> Seconds {
    seconds(draft, value, unit) as Seconds
}
