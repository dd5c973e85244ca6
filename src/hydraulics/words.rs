//! Numbers and lists, as they read in a sentence.

/// Four significant digits, or a whole number if it has more, without trailing zeros.
pub fn number(value: f64) -> String {
    if value != 0.0 && !(1e-4..1e9).contains(&value.abs()) {
        return format!("{value:.1e}");
    }
    let decimals = (3.0 - value.abs().max(1e-4).log10().floor()).max(0.0) as usize;
    let text = format!("{:.decimals$}", value + 0.0);
    if decimals == 0 { text } else { text.trim_end_matches('0').trim_end_matches('.').to_owned() }
}

/// Seconds as `26:05`, or `26:05:30`.
pub fn clock(seconds: u64) -> String {
    let short = format!("{}:{:02}", seconds / 3600, seconds / 60 % 60);
    if seconds.is_multiple_of(60) { short } else { format!("{short}:{:02}", seconds % 60) }
}

/// `J12`, or `J12 and 3 more nodes`.
pub fn first_of(first: &str, count: usize, noun: &str) -> String {
    match count {
        0 | 1 => first.to_owned(),
        2 => format!("{first} and 1 more {noun}"),
        _ => format!("{first} and {} more {noun}s", count - 1),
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_short() {
        let written = [14.0, 9.00001, 15.2092, -0.0, 0.012345, 123456.7, 100.0, 3e-7].map(number);
        assert_eq!(written, ["14", "9", "15.21", "0", "0.01235", "123457", "100", "3.0e-7"]);
    }
}
