//! Numbers, names and lists, as they read in a sentence.

use std::borrow::Cow;

use unicode_normalization::{UnicodeNormalization, is_nfc};

/// A name in the one Unicode composition (NFC) in which names are compared.
#[inline]
pub fn composed(name: &str) -> Cow<'_, str> {
    #[cold]
    fn compose(name: &str) -> Cow<'_, str> {
        if is_nfc(name) { name.into() } else { name.nfc().collect::<String>().into() }
    }
    if name.is_ascii() { name.into() } else { compose(name) }
}

/// A name as it is compared where letter case does not matter either.
pub fn folded(name: &str) -> String {
    composed(name).to_lowercase()
}

/// Four significant digits, or a whole number if it has more, without trailing zeros.
pub fn number(value: f64) -> String {
    if value != 0.0 && !(1e-4..1e9).contains(&value.abs()) {
        return format!("{value:.1e}");
    }
    let decimals = (3.0 - value.abs().max(1e-4).log10().floor()).max(0.0) as usize;
    let text = format!("{:.decimals$}", value + 0.0);
    if decimals == 0 { text } else { text.trim_end_matches('0').trim_end_matches('.').to_owned() }
}

/// A number in plain digits, with this mark between its thousands.
pub fn in_thousands(mut digits: String, mark: char) -> String {
    let (first, end) = (usize::from(digits.starts_with('-')), digits.find('.').unwrap_or(digits.len()));
    (first + 1..end).rev().skip(2).step_by(3).for_each(|at| digits.insert(at, mark));
    digits
}

/// Seconds as `26:05`, or `26:05:30`.
pub fn clock(seconds: u64) -> String {
    let short = format!("{}:{:02}", seconds / 3600, seconds / 60 % 60);
    if seconds.is_multiple_of(60) { short } else { format!("{short}:{:02}", seconds % 60) }
}

/// Seconds after any midnight as `7 PM`, or `7:30 PM`, to the last full minute.
pub fn time_of_day(seconds: u64) -> String {
    let (hours, rest) = (seconds / 3600 % 24, seconds / 60 % 60 * 60);
    let dial = clock(((hours + 11) % 12 + 1) * 3600 + rest);
    format!("{} {}", dial.trim_end_matches(":00"), if hours < 12 { "AM" } else { "PM" })
}

/// `, demand × 1.5`, or nothing if that changes nothing.
pub fn tell_factor(demand_factor: f64) -> String {
    if demand_factor == 1.0 { String::new() } else { format!(", demand × {demand_factor}") }
}

/// `J12`, or `J12 and 3 more nodes`.
pub fn first_of(first: &str, count: usize, noun: &str) -> String {
    match count {
        0 | 1 => first.to_owned(),
        2 => format!("{first} and 1 more {noun}"),
        _ => format!("{first} and {} more {noun}s", count - 1),
    }
}

/// As [`first_of`], but an id that could be taken for a number follows its kind: `junction 40 and 3 more nodes`.
pub fn first_of_kind(kind: &str, first: &str, count: usize, noun: &str) -> String {
    let all = first_of(first, count, noun);
    if first.contains(char::is_alphabetic) && first.parse::<f64>().is_err() {
        all
    } else {
        format!("{kind} {all}")
    }
}

/// `1 node`, or `3 nodes`.
pub fn count_of(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", agree(count, "", "s"))
}

/// The form of a word that agrees with `count`.
pub fn agree<'a>(count: usize, one: &'a str, many: &'a str) -> &'a str {
    if count == 1 { one } else { many }
}

/// A user's text, made safe and short enough for a terminal.
pub fn excerpt(text: &str) -> String {
    const LONGEST: usize = 80;
    let printable = |c: char| if c.is_control() { char::REPLACEMENT_CHARACTER } else { c };
    let ellipsis = text.chars().nth(LONGEST).map(|_| '…');
    text.chars().take(LONGEST).map(printable).chain(ellipsis).collect()
}

/// The first few names, and how many more there are.
pub fn listing(names: impl ExactSizeIterator<Item = impl AsRef<str>>) -> String {
    const SHOWN: usize = 12;
    let rest = names.len().saturating_sub(SHOWN);
    let shown = names.take(SHOWN).map(|name| excerpt(name.as_ref())).collect::<Vec<_>>().join(", ");
    if rest > 0 { format!("{shown} and {rest} more") } else { shown }
}

/// The one of `names` that is a slip of the keyboard away from `word`.
pub fn nearest<'a>(word: &str, names: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    if word.len() > 64 {
        return None;
    }
    let (word, allowed) = (word.to_lowercase(), (word.len() / 4).clamp(1, 2));
    let close = names.into_iter().filter(|name| name.len().abs_diff(word.len()) <= allowed);
    let scored = close.map(|name| (strsim::osa_distance(&word, &name.to_lowercase()), name));
    let (distance, name) = scored.min_by_key(|&(distance, _)| distance)?;
    (distance <= allowed && distance < word.len()).then_some(name)
}

/// A hint that names the [`nearest`].
pub fn did_you_mean<'a>(word: &str, names: impl IntoIterator<Item = &'a str>) -> Option<String> {
    nearest(word, names).map(|name| format!("did you mean \"{}\"?", excerpt(name)))
}

/// Drops a conversion's rounding error, so that a level still equals the limit that it equalled.
pub fn tidy(value: f64) -> f64 {
    format!("{value:.11e}").parse().unwrap_or(value)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_short() {
        let written = [14.0, 9.00001, 15.2092, -0.0, 0.012345, 123456.7, 100.0, 3e-7].map(number);
        assert_eq!(written, ["14", "9", "15.21", "0", "0.01235", "123457", "100", "3.0e-7"]);
    }
}
