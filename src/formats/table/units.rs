//! The units that a table states, in a heading, in a column of their own or after a number.

use crate::network::property::Quantity;
use crate::network::{
    FlowUnit, Formula, KW_PER_HP, LITRES_PER_CUBIC_FOOT, METRES_PER_FOOT, Network, PressureUnit,
};
use crate::text::excerpt;

/// Each with how many of it make 1 ft.
const LENGTHS: [(&[&str], f64); 6] = [
    (&["m", "metre", "metres", "meter", "meters"], METRES_PER_FOOT),
    (&["km"], 1e-3 * METRES_PER_FOOT),
    (&["cm"], 1e2 * METRES_PER_FOOT),
    (&["mm"], 1e3 * METRES_PER_FOOT),
    (&["ft", "foot", "feet"], 1.0),
    (&["in", "inch", "inches", "\"", "″", "”"], 12.0),
];
const VOLUMES: [(&[&str], f64); 3] =
    [(&["m3"], 1e-3 * LITRES_PER_CUBIC_FOOT), (&["l"], LITRES_PER_CUBIC_FOOT), (&["ft3"], 1.0)];
const POWERS: [(&[&str], f64); 2] = [(&["kw"], KW_PER_HP), (&["hp"], 1.0)];
/// Columns of water, whatever the model's liquid.
const WATER_COLUMNS: [(&[&str], f64); 2] =
    [(&["mh2o", "mwc", "mws", "mce", "mca"], METRES_PER_FOOT), (&["fth2o", "ftwc"], 1.0)];
/// Flow units that EPANET lacks. An imperial gallon is 4.54609 L.
const OTHER_FLOWS: [(&[&str], f64); 1] = [(&["igpm", "ukgpm"], 60.0 * LITRES_PER_CUBIC_FOOT / 4.54609)];
/// Other spellings of flow units than EPANET's.
const FLOWS: [(&str, FlowUnit); 6] = [
    ("gal/min", FlowUnit::Gpm),
    ("usgpm", FlowUnit::Gpm),
    ("ft3/s", FlowUnit::Cfs),
    ("l/sec", FlowUnit::Lps),
    ("m3/hr", FlowUnit::Cmh),
    ("m3/day", FlowUnit::Cmd),
];

/// A heading's name, and what it has in brackets at its end.
pub(crate) fn name_and_unit(heading: &str) -> (&str, &str) {
    let parts = heading.strip_suffix([')', ']']).and_then(|rest| rest.rsplit_once(['(', '[']));
    parts.map_or((heading, ""), |(name, unit)| (name.trim(), unit.trim()))
}

/// A cell's number, and the word after it: `80 gpm`, `300mm` or `4"`.
pub(crate) fn number_and_unit(cell: &str) -> (&str, &str) {
    // The `e` of 1e3 starts no word.
    let is_exponent = |rest: &str| {
        rest.strip_prefix(['e', 'E']).is_some_and(|rest| rest.starts_with(|c: char| !c.is_alphabetic()))
    };
    let start = cell
        .char_indices()
        .find(|&(at, c)| "\"″”".contains(c) || c.is_alphabetic() && !is_exponent(&cell[at..]));
    start.filter(|&(at, _)| at > 0).map_or((cell, ""), |(at, _)| (cell[..at].trim_end(), &cell[at..]))
}

/// A cell's number and its unit: that which follows the number, or else `unit`.
pub(super) fn own_unit<'t>(cell: &'t str, unit: &'t str, network: &Network) -> (&'t str, &'t str) {
    Some(number_and_unit(cell)).filter(|own| is_unit(own.1, network)).unwrap_or((cell, unit))
}

/// The unit, perhaps blank, of a heading with this name: `required (gpm)`, `required_gpm` or `Required in gpm`.
pub(super) fn unit_after<'h>(name: &str, heading: &'h str, network: &Network) -> Option<&'h str> {
    let (words, unit) = name_and_unit(heading);
    let (start, rest) = words.split_at_checked(name.len())?;
    if !start.replace(['_', '-'], " ").eq_ignore_ascii_case(name) {
        return None;
    } else if rest.is_empty() {
        return Some(unit);
    }
    let rest = rest.strip_prefix([' ', '_'])?;
    let rest = rest.strip_prefix("in ").or(rest.strip_prefix("in_")).unwrap_or(rest);
    (unit.is_empty() && is_unit(rest, network)).then_some(rest)
}

fn plain(unit: &str) -> String {
    unit.to_lowercase().replace('³', "3").replace('₂', "2").replace([' ', '^'], "")
}

/// How many of this unit make the solver's, if it is one of this quantity.
fn size(unit: &str, quantity: Quantity, network: &Network) -> Option<f64> {
    let unit = plain(unit);
    let among = |sizes: &[(&[&str], f64)]| sizes.iter().find(|own| own.0.contains(&&*unit)).map(|own| own.1);
    let is = |names: [&str; 2]| names.iter().any(|name| plain(name) == unit);
    match quantity {
        Quantity::Flow => {
            let usual = FlowUnit::ALL.into_iter().find(|own| is([own.symbol(), own.keyword()]));
            usual
                .or(FLOWS.iter().find(|own| own.0 == unit).map(|own| own.1))
                .map(FlowUnit::per_cfs)
                .or(among(&OTHER_FLOWS))
        }
        Quantity::Pressure => {
            let own = PressureUnit::ALL.into_iter().find(|own| is([own.symbol(), own.keyword()]));
            let gravity = network.options.specific_gravity;
            own.map(|own| own.per_foot(gravity))
                .or(among(&WATER_COLUMNS).map(|size| size * gravity))
                .or(among(&LENGTHS))
        }
        Quantity::Length | Quantity::Diameter | Quantity::Roughness => among(&LENGTHS),
        Quantity::Volume => among(&VOLUMES),
        Quantity::Power => among(&POWERS),
        _ => None,
    }
}

/// Whether it measures anything that a model has.
pub(super) fn is_unit(word: &str, network: &Network) -> bool {
    let quantities = [Quantity::Flow, Quantity::Pressure, Quantity::Volume, Quantity::Power];
    quantities.into_iter().any(|quantity| size(word, quantity, network).is_some())
}

/// The quantity's name, the model's unit of it and how many of that make the solver's, if tables can convert it.
pub(super) fn model_unit(quantity: Quantity, network: &Network) -> Option<(&'static str, &'static str, f64)> {
    let units = network.units();
    Some(match quantity {
        Quantity::Flow => ("flow", units.flow.symbol(), units.flow_per_cfs()),
        Quantity::Pressure => ("pressure", units.pressure.symbol(), units.pressure_per_foot()),
        Quantity::Length => ("length", units.length_symbol(), units.length_per_foot()),
        Quantity::Diameter => ("diameter", units.diameter_symbol(), units.diameter_per_foot()),
        Quantity::Volume => ("volume", units.volume_symbol(), units.volume_per_cubic_foot()),
        Quantity::Power => ("power", if units.flow.is_metric() { "kW" } else { "hp" }, units.power_per_hp()),
        Quantity::Roughness if network.options.formula == Formula::DarcyWeisbach => (
            "roughness",
            if units.flow.is_metric() { "mm" } else { "0.001 ft" },
            1e3 * units.length_per_foot(),
        ),
        _ => return None,
    })
}

/// The model's units in one of this unit. No unit is the model's.
pub(crate) fn per(unit: &str, quantity: Quantity, network: &Network) -> Result<f64, String> {
    let shown = excerpt(unit);
    let (name, symbol, own) = match (model_unit(quantity, network), quantity) {
        _ if ["", "-"].contains(&unit) => return Ok(1.0),
        (Some(own), _) => own,
        (None, Quantity::Plain | Quantity::Throttle | Quantity::Roughness) => {
            // People write such words as "factor" or "C" here, which change nothing.
            return match unit {
                "%" => Ok(0.01),
                _ if is_unit(unit, network) => {
                    Err(format!("the value is a plain number, so it cannot be in {shown}"))
                }
                _ => Ok(1.0),
            };
        }
        _ => {
            return Err(format!(
                "\"{shown}\" cannot be converted here; give the value in the model's units, without one"
            ));
        }
    };
    match size(unit, quantity, network) {
        _ if plain(unit) == plain(symbol) => Ok(1.0),
        Some(size) => Ok(own / size),
        None => Err(format!("\"{shown}\" is no known unit of {name}; the model's is {symbol}")),
    }
}
