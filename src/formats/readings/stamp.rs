//! The time of a reading in all its spellings, before it is known when the run starts.

use std::str::FromStr;

use crate::formats::table::Numbers;
use crate::formats::words::{InvalidValue, choice};
use crate::network::DAY;
use crate::text::excerpt;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// How to read a date such as 01/02/2024.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum DateOrder {
    /// As 1 February.
    DayFirst,
    /// As January 2.
    MonthFirst,
}

impl DateOrder {
    pub(crate) const NAMES: [(&str, Self); 2] = [("dmy", Self::DayFirst), ("mdy", Self::MonthFirst)];
}

/// From `dmy` or `mdy`.
impl FromStr for DateOrder {
    type Err = InvalidValue;

    fn from_str(word: &str) -> Result<Self, InvalidValue> {
        choice("order of dates", word, &Self::NAMES)
    }
}

/// A date, and perhaps a time of day and a zone.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Date(pub(super) Stamp);

/// From text whose year comes first or whose month is a word, such as `2024-03-01` or `1 Mar 2024 06:00`.
impl FromStr for Date {
    type Err = InvalidValue;

    fn from_str(text: &str) -> Result<Self, InvalidValue> {
        match Stamp::parse(text, Scale::Unstated, Numbers::WITH_A_POINT) {
            Ok(stamp @ Stamp::Dated { days: [a, b], .. }) if a == b => Ok(Self(stamp)),
            _ => Err(InvalidValue::new("give a date such as 2024-03-01, and perhaps a time of day")),
        }
    }
}

/// What a heading says of its times.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Scale {
    Unstated,
    Clock,
    /// With the seconds in a plain number's unit.
    Elapsed(f64),
}

/// All times are in seconds.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Stamp {
    Elapsed(f64),
    /// A number without a unit.
    Bare(f64),
    /// Such as `6:30`, which is taken as elapsed.
    Colon(f64),
    /// A time of day.
    Clock(f64),
    Dated {
        /// The day's number in each [`DateOrder`], if it is a date in that order.
        days: [Option<i64>; 2],
        clock: Option<f64>,
        /// Ahead of UTC.
        zone: Option<f64>,
    },
}

impl Scale {
    pub fn of_unit(unit: &str) -> Option<f64> {
        match unit {
            "s" | "sec" | "secs" | "second" | "seconds" => Some(1.0),
            "m" | "min" | "mins" | "minute" | "minutes" => Some(60.0),
            "h" | "hr" | "hrs" | "hour" | "hours" => Some(3600.0),
            "d" | "day" | "days" => Some(DAY as f64),
            _ => None,
        }
    }
}

impl Stamp {
    pub(super) fn parse(text: &str, scale: Scale, numbers: Numbers) -> Result<Self, String> {
        let lower = text.trim().to_lowercase().replace("a.m.", "am").replace("p.m.", "pm");
        let (digits, unit) = lower.split_at(lower.trim_end_matches(char::is_alphabetic).len());
        let amount = numbers.amount(digits.trim()).ok().filter(|amount| *amount >= 0.0);
        let found = match (amount, unit, scale) {
            (Some(amount), "", Scale::Unstated) => Some(Self::Bare(amount)),
            (Some(amount), "", Scale::Elapsed(seconds)) => Some(Self::Elapsed(amount * seconds)),
            (Some(hours), "", Scale::Clock) => (hours <= 24.0).then_some(Self::Clock(hours * 3600.0)),
            (Some(_), "am" | "pm", _) => clock_and_zone(&lower).map(|found| Self::Clock(found.0)),
            (Some(amount), _, _) => Scale::of_unit(unit).map(|seconds| Self::Elapsed(amount * seconds)),
            (None, ..) => Self::spelled(&lower, scale),
        };
        found.ok_or_else(|| {
            format!(
                "\"{}\" is not a time; write 6.5, 6:30, 90min, 6:30 PM or 2024-03-01 06:30",
                excerpt(text.trim())
            )
        })
    }

    fn spelled(text: &str, scale: Scale) -> Option<Self> {
        let Some(colon) = text.find(':') else {
            return Some(Self::Dated { days: days(text)?, clock: None, zone: None });
        };
        let (date, time) = text.split_at(text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len());
        let (clock, zone) = clock_and_zone(time)?;
        let date = date.strip_suffix('t').unwrap_or(date).trim_end_matches([' ', ',']);
        if let Some(count) = date.strip_suffix(" days").or(date.strip_suffix(" day")) {
            return Some(Self::Elapsed(f64::from(count.parse::<u32>().ok()?) * DAY as f64 + clock));
        }
        let is_of_a_day = clock <= DAY as f64;
        match scale {
            _ if !date.is_empty() => {
                is_of_a_day.then_some(Self::Dated { days: days(date)?, clock: Some(clock), zone })
            }
            _ if zone.is_some() => None,
            _ if scale == Scale::Clock || time.ends_with('m') => is_of_a_day.then_some(Self::Clock(clock)),
            Scale::Unstated => Some(Self::Colon(clock)),
            _ => Some(Self::Elapsed(clock)),
        }
    }
}

/// From `6:30`, `6:30:15.5 pm`, `06:30z` or `06:30+01:00`.
fn clock_and_zone(text: &str) -> Option<(f64, Option<f64>)> {
    let (digits, rest) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit() && !":.,".contains(c)).unwrap_or(text.len()));
    let mut seconds = 0.0;
    for (place, part) in digits.split(':').enumerate() {
        let number =
            part.replace(',', ".").parse::<f64>().ok().filter(|&number| place == 0 || number < 60.0)?;
        seconds += number * [3600.0, 60.0, 1.0].get(place)?;
    }
    let mut rest = rest.trim();
    for (half, from) in [("am", 0.0), ("pm", 43_200.0)] {
        if let Some(after) = rest.strip_prefix(half) {
            (seconds, rest) = ((seconds < 46_800.0).then_some(seconds % 43_200.0 + from)?, after.trim());
        }
    }
    let zone = match rest.trim_start_matches("utc").trim_start_matches("gmt") {
        _ if rest.is_empty() => None,
        "" | "z" => Some(0.0),
        offset if offset.starts_with(['+', '-']) => {
            let number = f64::from(offset.replace(':', "").parse::<i16>().ok()?);
            Some(if offset.len() <= 3 {
                number * 3600.0
            } else {
                (number / 100.0).trunc() * 3600.0 + number % 100.0 * 60.0
            })
        }
        _ => return None,
    };
    Some((seconds, zone))
}

/// The day's number in each [`DateOrder`]. `None` if it is a date in neither.
fn days(text: &str) -> Option<[Option<i64>; 2]> {
    let abbreviates = |word: &str, name: &str| word.len() >= 3 && name.starts_with(word);
    let words = text.split(|c: char| !c.is_alphanumeric() || "年月日".contains(c));
    let words = words.filter(|word| !word.is_empty() && !WEEKDAYS.iter().any(|name| abbreviates(word, name)));
    let [a, b, c] = <[&str; 3]>::try_from(words.collect::<Vec<_>>()).ok()?;
    let number = |word: &str| {
        let digits = ["st", "nd", "rd", "th"].iter().find_map(|end| word.strip_suffix(end)).unwrap_or(word);
        digits.parse::<u16>().ok().map(i64::from)
    };
    let named = |word: &str| (1..).zip(MONTHS).find(|month| abbreviates(word, month.1)).map(|month| month.0);
    let day = |year: &str, month: &str, day: &str| {
        let century = if year.len() == 2 { 2000 } else { 0 };
        day_number(century + number(year)?, named(month).or(number(month))?, number(day)?)
    };
    let days = match () {
        () if named(a).is_some() => [day(c, a, b); 2],
        () if a.len() == 4 && number(a)? > 31 => [day(a, b, c); 2],
        () if named(b).is_some() => [day(c, b, a); 2],
        () => [day(c, b, a), day(c, a, b)],
    };
    (days != [None; 2]).then_some(days)
}

/// Days since the start of the calendar, if there is such a date.
fn day_number(year: i64, month: i64, day: i64) -> Option<i64> {
    // Years are counted from March, so that a leap day is the last of its year.
    let first_of = |month: i64| {
        let (year, month) = if month < 3 { (year - 1, month + 9) } else { (year, month - 3) };
        365 * year + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5
    };
    let exists = (1..=12).contains(&month) && (1..=first_of(month + 1) - first_of(month)).contains(&day);
    exists.then(|| first_of(month) + day)
}
