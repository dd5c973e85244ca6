//! A limit as people write it, with or without its unit.

use super::Criterion;
use crate::formats::table::units::number_and_unit;
use crate::formats::table::{Numbers, UnitDoubts};
use crate::network::property::Quantity;
use crate::network::{METRES_PER_FOOT, Network};
use crate::text::{excerpt, tidy};

/// Spellings of a unit, and its size in any one unit of its kind.
type Sizes = &'static [(&'static [&'static str], f64)];

const VELOCITIES: Sizes = &[(&["m/s", "m/sec", "mps"], 1.0), (&["ft/s", "ft/sec", "fps"], METRES_PER_FOOT)];
const GRADIENTS: Sizes = &[
    (&["m/km", "m/1000m", "mm/m", "ft/1000ft", "ft/kft", "‰"], 1.0),
    (&["m/100m", "ft/100ft", "%"], 10.0),
    (&["m/m", "ft/ft"], 1000.0),
];
const AGES: Sizes = &[(&["h", "hr", "hrs", "hour", "hours"], 1.0), (&["d", "day", "days"], 24.0)];
const CONCENTRATIONS: Sizes = &[(&["mg/l", "g/m3", "ppm"], 1.0), (&["ug/l", "µg/l", "μg/l", "ppb"], 1e-3)];
const PERCENTAGES: Sizes = &[(&["%", "percent"], 1.0)];
const TURNOVERS: Sizes = &[(&["%", "percent", "%/d", "%/day", "%perday"], 1.0)];
const STARTS: Sizes =
    &[(&["perh", "perhour", "/h", "/hr", "/hour", "1/h", "starts", "starts/h", "starts/hour"], 1.0)];

/// In the model's units, from a cell and the unit of its row or column. `None` exempts the row's elements.
pub(crate) fn read_limit(
    criterion: Criterion,
    [text, unit]: [&str; 2],
    numbers: Numbers,
    doubts: &UnitDoubts,
    network: &Network,
) -> Result<Option<f64>, String> {
    if text.is_empty() {
        return Err("there is no limit; write none to exempt its elements".into());
    } else if text.eq_ignore_ascii_case("none") {
        return Ok(None);
    } else if !number_and_unit(text).0.contains(|c: char| c.is_ascii_digit()) {
        return numbers.amount(text).map(Some);
    }
    let measured = |quantity| {
        doubts.read(text, unit, quantity, network);
        // Any word after the number is meant as its unit.
        let (text, unit) =
            Some(number_and_unit(text)).filter(|own| !own.1.is_empty()).unwrap_or((text, unit));
        numbers.measured(text, unit, quantity, network).map(Some)
    };
    let sizes = match criterion {
        Criterion::MinPressure | Criterion::MaxPressure | Criterion::MaxSwing => {
            return measured(Quantity::Pressure);
        }
        Criterion::MinLevel if text.ends_with('%') || unit == "%" => {
            return Err("min_level is a height; min_fill takes a percentage".into());
        }
        Criterion::MinLevel => return measured(Quantity::Length),
        Criterion::MaxVelocity => VELOCITIES,
        Criterion::MaxGradient => GRADIENTS,
        Criterion::MaxAge => AGES,
        Criterion::MinChemical => CONCENTRATIONS,
        Criterion::MinTurnover => TURNOVERS,
        Criterion::MinFill => PERCENTAGES,
        Criterion::MaxStarts => STARTS,
    };
    let digits = number_and_unit(text).0.split(['%', '‰', '/']).next().unwrap_or(text);
    let unit = Some(text[digits.len()..].trim()).filter(|own| !own.is_empty()).unwrap_or(unit);
    let (amount, own) = (numbers.amount(digits.trim())?, criterion.unit(network));
    let plain = |unit: &str| unit.to_lowercase().replace('³', "3").replace(char::is_whitespace, "");
    let size = |unit: &str| sizes.iter().find(|size| size.0.contains(&&*plain(unit))).map(|size| size.1);
    match size(unit).zip(size(own)) {
        _ if ["", "-"].contains(&unit) || plain(unit) == plain(own) => Ok(Some(amount)),
        Some((given, own)) => Ok(Some(tidy(amount * given / own))),
        None => Err(format!(
            "\"{}\" is no known unit of {}; the model's is {own}",
            excerpt(unit),
            criterion.name()
        )),
    }
}
