//! Times, in all of their spellings.

use super::is;
use crate::formats::draft::Draft;
use crate::network::{MAX_SECONDS, Seconds};
use crate::text::excerpt;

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

/// `h:mm` or `h:mm:ss`.
pub(super) fn clock_text(time: Seconds) -> String {
    match (time / 3600, time / 60 % 60, time % 60) {
        (hours, minutes, 0) => format!("{hours}:{minutes:02}"),
        (hours, minutes, seconds) => format!("{hours}:{minutes:02}:{seconds:02}"),
    }
}

/// Text that [`truncated`] reads as `time`, which the plain spelling may miss by a second.
pub(super) fn truncating_text(time: Seconds) -> String {
    let reads_back =
        |text: &String| parse_hours(text, "").is_some_and(|hours| (3600.0 * hours) as Seconds == time);
    let spellings = [time, time + 1].into_iter().map(clock_text).filter(reads_back);
    spellings.min_by_key(String::len).unwrap_or_else(|| format!("{:.5}", (time as f64 + 0.5) / 3600.0))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::network::DAY;

    #[test]
    fn every_second_of_two_days_is_written_so_that_it_reads_back() {
        let mut draft = Draft::default();
        for time in 0..2 * DAY {
            assert_eq!(truncated(&mut draft, &truncating_text(time), ""), time);
            assert_eq!(rounded(&mut draft, &clock_text(time), ""), time);
        }
        assert_eq!(truncating_text(3899), "1:05");
    }

    #[test]
    fn spellings() {
        let cases = [
            ("6.5", "", Some(6.5)),
            ("6:30", "pm", Some(18.5)),
            ("12", "AM", Some(0.0)),
            ("12:30", "PM", Some(12.5)),
            ("20", "PM", Some(20.0)),
            ("90", "minutes", Some(1.5)),
            ("2", "Days", Some(48.0)),
            ("14", "AM", None),
            ("1:30", "MIN", None),
            ("1:2:3:4", "", None),
            ("-1", "", None),
            ("nan", "", None),
        ];
        for (value, unit, hours) in cases {
            assert_eq!(parse_hours(value, unit), hours, "{value} {unit}");
        }
    }
}
