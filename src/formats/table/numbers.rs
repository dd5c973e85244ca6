//! Numbers as spreadsheets write them in any locale.

/// The character before a number's fraction. The other one can only group thousands.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mark {
    Point,
    Comma,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Parsed {
    /// With the mark that it proves the file to use, if any.
    Certain(f64, Option<Mark>),
    /// Such as `1,250`: its value if the mark is a point, and if it is a comma.
    Either(f64, f64),
    Invalid,
}

pub fn read(text: &str) -> Parsed {
    let (digits, scale) = text.trim().strip_suffix('%').map_or((text, 1.0), |digits| (digits, 100.0));
    let digits = digits.trim().replace('\u{2212}', "-");
    let [point, comma] = [('.', ','), (',', '.')]
        .map(|(mark, group)| with_mark(&digits, mark, group).map(|value| value / scale));
    match (point, comma) {
        (Some(a), Some(b)) if a == b => Parsed::Certain(a, None),
        (Some(a), Some(b)) => Parsed::Either(a, b),
        (Some(value), None) => Parsed::Certain(value, Some(Mark::Point)),
        (None, Some(value)) => Parsed::Certain(value, Some(Mark::Comma)),
        (None, None) => Parsed::Invalid,
    }
}

fn with_mark(text: &str, mark: char, group: char) -> Option<f64> {
    let (whole, fraction) =
        text.split_once(mark).map_or((text, None), |(whole, fraction)| (whole, Some(fraction)));
    let groups: Vec<&str> = whole.split([group, ' ', '\u{a0}', '\u{202f}', '\'', '\u{2019}']).collect();
    let leading = groups[0].trim_start_matches(['-', '+']);
    let is_grouped_well = (1..=3).contains(&leading.len())
        && !leading.starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3);
    let plain = groups.concat() + &fraction.map(|fraction| format!(".{fraction}")).unwrap_or_default();
    plain.parse().ok().filter(|value: &f64| value.is_finite() && (groups.len() == 1 || is_grouped_well))
}

#[cfg(test)]
mod tests {
    use super::Parsed::{Certain, Either, Invalid};
    use super::*;

    #[test]
    fn reads_every_locale_and_admits_doubt() {
        assert_eq!(read("12"), Certain(12.0, None));
        assert_eq!(read("1.5"), Certain(1.5, Some(Mark::Point)));
        assert_eq!(read("0,125"), Certain(0.125, Some(Mark::Comma)));
        assert_eq!(read("1.234,5"), Certain(1234.5, Some(Mark::Comma)));
        assert_eq!(read("1\u{202f}234,5"), Certain(1234.5, Some(Mark::Comma)));
        assert_eq!(read("1'234.5"), Certain(1234.5, Some(Mark::Point)));
        assert_eq!(read("\u{2212}1,5E+01"), Certain(-15.0, Some(Mark::Comma)));
        assert_eq!(read("150 %"), Certain(1.5, None));
        assert_eq!(read("1,250"), Either(1250.0, 1.25));
        assert_eq!(["", "1,2,3", "1 5", "NaN", "inf", "12 m"].map(read), [Invalid; 6]);
    }
}
