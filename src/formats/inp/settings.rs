//! `[OPTIONS]` and `[TIMES]`.

use super::rows::Row;
use super::time;
use super::{Section, Sections, YES_OR_NO, choose, is, keep, lookup};
use crate::formats::draft::Draft;
use crate::network::{DAY, DemandModel, FlowUnit, Formula, PressureUnit};
use crate::text::{excerpt, nearest};

#[derive(Clone, Copy, PartialEq)]
enum Key {
    Units,
    Pressure,
    Headloss,
    Specific,
    Viscosity,
    Pattern,
    Demand,
    Minimum,
    Required,
    Emitter,
    Backflow,
    Quality,
    Hydraulics,
    /// Steers EPANET's own solvers, or its map.
    Kept,
}

const OPTIONS: [(&str, usize, Key); 29] = [
    ("UNITS", 4, Key::Units),
    ("PRESSURE", 4, Key::Pressure),
    ("HEADLOSS", 5, Key::Headloss),
    ("SPECIFIC", 4, Key::Specific),
    ("VISCOSITY", 4, Key::Viscosity),
    ("PATTERN", 4, Key::Pattern),
    ("DEMAND", 4, Key::Demand),
    ("MINIMUM", 4, Key::Minimum),
    ("REQUIRED", 3, Key::Required),
    ("EMITTER", 4, Key::Emitter),
    ("BACKFLOW", 4, Key::Backflow),
    ("QUALITY", 4, Key::Quality),
    ("HYDRAULICS", 4, Key::Hydraulics),
    ("TRIALS", 5, Key::Kept),
    ("ACCURACY", 4, Key::Kept),
    ("HEADERROR", 9, Key::Kept),
    ("FLOWCHANGE", 10, Key::Kept),
    ("UNBALANCED", 4, Key::Kept),
    ("CHECKFREQ", 9, Key::Kept),
    ("MAXCHECK", 8, Key::Kept),
    ("DAMPLIMIT", 9, Key::Kept),
    ("HTOL", 4, Key::Kept),
    ("QTOL", 4, Key::Kept),
    ("RQTOL", 5, Key::Kept),
    ("DIFFUSIVITY", 4, Key::Quality),
    ("TOLERANCE", 4, Key::Kept),
    ("MAP", 3, Key::Kept),
    ("VERIFY", 4, Key::Kept),
    ("SEGMENTS", 4, Key::Kept),
];

const PRESSURE_UNITS: [(&str, usize, PressureUnit); 5] = [
    ("PSI", 3, PressureUnit::Psi),
    ("KPA", 3, PressureUnit::Kpa),
    ("METERS", 3, PressureUnit::Metres),
    ("BAR", 3, PressureUnit::Bar),
    ("FEET", 4, PressureUnit::Feet),
];

/// Options whose defaults depend on others, which may come later.
#[derive(Default)]
struct Stated {
    pressure_unit: Option<PressureUnit>,
    required_pressure: Option<f64>,
}

pub(super) fn read_options(draft: &mut Draft, file: &Sections) {
    let mut stated = Stated::default();
    file.each_row(draft, Section::Options, |draft, row| {
        if row.fields.len() > 1 {
            option(draft, row, &mut stated);
        } else if !is_often_blank(row.word(0)) {
            warn_of_no_value(draft, row);
        }
    });
    let options = &mut draft.network.options;
    options.pressure_unit = stated.pressure_unit.unwrap_or(options.flow_unit.default_pressure());
    draft.settle_pressure_limits(stated.required_pressure);
}

/// Editors write these options with no value where there is none.
fn is_often_blank(word: &str) -> bool {
    let is_optional = |key| matches!(key, Key::Pattern | Key::Quality | Key::Hydraulics | Key::Kept);
    OPTIONS.iter().any(|&(name, _, key)| is_optional(key) && is(name, word))
}

fn warn_of_no_value(draft: &mut Draft, row: &Row) {
    draft.warn(format!("\"{}\" has no value, and is ignored", excerpt(&row.fields.join(" "))));
}

/// The meaning of a row's first word. Another program's own setting is skipped with a warning, unless
/// that could change the answer: it looks misspelt, or it may set a unit or the head-loss formula.
fn known<T: Copy>(draft: &mut Draft, what: &str, row: &Row, choices: &[(&str, usize, T)]) -> Option<T> {
    let word = row.word(0);
    if lookup(word, choices).is_some() || nearest(word, choices.iter().map(|choice| choice.0)).is_some() {
        return choose(draft, what, word, choices);
    }
    let units = (FlowUnit::ALL.map(FlowUnit::keyword).into_iter())
        .chain(PressureUnit::ALL.map(PressureUnit::keyword))
        .chain(Formula::ALL.map(Formula::keyword))
        .chain(["SI", "US", "METRIC", "IMPERIAL", "METRES", "L/S", "M3/H", "M3/S", "M3/D"]);
    let is_unit = |field: &&str| {
        field.to_ascii_uppercase().contains("UNIT")
            || units.clone().any(|unit| field.eq_ignore_ascii_case(unit))
    };
    let message = format!("unknown {what} \"{}\"", excerpt(word));
    if row.fields.iter().any(is_unit) {
        let hint =
            "it may set a unit or a formula; state that with UNITS, PRESSURE or HEADLOSS, or remove the line";
        draft.error_with(message, hint);
    } else {
        draft.warn(message + ", which is skipped");
    }
    None
}

/// The value of an option of two words. Some files leave out the second word, or have another.
fn value_after<'a>(draft: &mut Draft, row: &Row<'a>, name: [&str; 2]) -> Option<&'a str> {
    let (second, full) = (row.word(1), name.join(" "));
    let is_value = !second.starts_with(char::is_alphabetic)
        || name[0] == "BACKFLOW" && lookup(second, &YES_OR_NO).is_some();
    let (value, aside) = match row.get(2) {
        Some(value) if is(second, &name[1][..3]) => return Some(value),
        Some(value) => (value, ""),
        None if is_value => (second, "; EPANET skips a line that lacks the second word"),
        None => {
            warn_of_no_value(draft, row);
            return None;
        }
    };
    draft.warn(format!(
        "\"{}\" was read as {full} {}{aside}",
        excerpt(&row.fields.join(" ")),
        excerpt(value)
    ));
    Some(value)
}

fn option(draft: &mut Draft, row: &Row, stated: &mut Stated) -> Option<()> {
    let second = row.word(1);
    let number = |draft: &mut Draft, name: [&str; 2], check: fn(&mut Draft, &str, f64) -> f64| {
        let (text, what) = (value_after(draft, row, name)?, name.join(" ").to_lowercase());
        let number = draft.number(&what, text);
        Some(check(draft, &what, number))
    };
    match known(draft, "option", row, &OPTIONS)? {
        Key::Units if second.eq_ignore_ascii_case("SI") => draft.network.options.flow_unit = FlowUnit::Lps,
        Key::Units => {
            let units = FlowUnit::ALL.map(|unit| (unit.keyword(), unit.keyword().len(), unit));
            draft.network.options.flow_unit = choose(draft, "flow unit", second, &units)?;
        }
        Key::Pressure if is(second, "EXP") => {
            draft.network.options.pressure_exponent =
                number(draft, ["PRESSURE", "EXPONENT"], Draft::not_negative)?;
        }
        Key::Pressure => stated.pressure_unit = choose(draft, "pressure unit", second, &PRESSURE_UNITS),
        Key::Headloss => {
            let formulas = Formula::ALL.map(|formula| (formula.keyword(), 3, formula));
            draft.network.options.formula = choose(draft, "head-loss formula", second, &formulas)?;
        }
        Key::Specific if is(second, "VISC") => {
            draft.network.options.viscosity = number(draft, ["SPECIFIC", "VISCOSITY"], Draft::positive)?;
            if draft.network.options.viscosity != 1.0 {
                draft.warn("read as the viscosity, though EPANET takes this line for the specific gravity");
            }
        }
        Key::Specific => {
            draft.network.options.specific_gravity = number(draft, ["SPECIFIC", "GRAVITY"], Draft::positive)?;
        }
        Key::Viscosity => {
            let viscosity = draft.number("viscosity", second);
            draft.network.options.viscosity = draft.positive("viscosity", viscosity);
        }
        Key::Pattern => draft.set_default_pattern(second),
        Key::Demand if is(second, "MODEL") => {
            let model = value_after(draft, row, ["DEMAND", "MODEL"])?;
            let models = DemandModel::ALL.map(|model| (model.keyword(), 3, model));
            draft.network.options.demand_model = choose(draft, "demand model", model, &models)?;
        }
        Key::Demand => {
            draft.network.options.demand_multiplier =
                number(draft, ["DEMAND", "MULTIPLIER"], Draft::positive)?;
        }
        Key::Minimum => {
            draft.network.options.minimum_pressure =
                number(draft, ["MINIMUM", "PRESSURE"], Draft::not_negative)?;
        }
        Key::Required => {
            stated.required_pressure = number(draft, ["REQUIRED", "PRESSURE"], Draft::not_negative)
        }
        Key::Emitter if !is(second, "BACK") => {
            draft.network.options.emitter_exponent = number(draft, ["EMITTER", "EXPONENT"], Draft::positive)?;
        }
        Key::Emitter | Key::Backflow => {
            let name = if is(second, "BACK") { ["EMITTER", "BACKFLOW"] } else { ["BACKFLOW", "ALLOWED"] };
            let answer = value_after(draft, row, name)?;
            draft.network.options.emitters_backflow = choose(draft, "answer", answer, &YES_OR_NO)?;
        }
        // These are read once the nodes are known.
        Key::Quality => {}
        key @ (Key::Hydraulics | Key::Kept) => keep_option(draft, row, key),
    }
    Some(())
}

fn keep_option(draft: &mut Draft, row: &Row, key: Key) {
    if key == Key::Quality {
        return super::quality::read(draft, Section::Options, row);
    }
    if key == Key::Hydraulics && is(row.word(1), "USE") {
        draft.warn("the stored hydraulics are not used; the network is solved afresh");
    }
    keep(draft, Section::Options, row.text.trim_ascii());
}

#[derive(Clone, Copy)]
enum Item {
    Duration,
    Hydraulic,
    Rule,
    Pattern,
    Report,
    Start,
    Kept,
}

const ITEMS: [(&str, usize, Item); 9] = [
    ("DURATION", 4, Item::Duration),
    ("HYDRAULIC", 4, Item::Hydraulic),
    ("RULE", 4, Item::Rule),
    ("PATTERN", 4, Item::Pattern),
    ("REPORT", 4, Item::Report),
    ("START", 4, Item::Start),
    ("QUALITY", 4, Item::Kept),
    ("STATISTIC", 4, Item::Kept),
    ("MINIMUM", 4, Item::Kept),
];

/// Keeps a line of `[OPTIONS]` or `[TIMES]` that another format holds.
pub(super) fn kept_setting(draft: &mut Draft, section: Section, row: &Row) {
    match (section, lookup(row.word(0), &OPTIONS), lookup(row.word(0), &ITEMS)) {
        (Section::Options, Some(key @ (Key::Quality | Key::Hydraulics | Key::Kept)), _) => {
            if row.has(draft, 2, "option value") {
                keep_option(draft, row, key);
            }
        }
        (Section::Times, _, Some(Item::Kept)) => time(draft, row),
        _ => draft.error_with(
            format!("\"{}\" is not a setting to keep", excerpt(row.word(0))),
            "settings that affect the hydraulics go in \"units\", \"options\" or \"times\"",
        ),
    }
}

pub(super) fn time(draft: &mut Draft, row: &Row) {
    const IS_START: [(&str, usize, bool); 2] = [("TIMESTEP", 4, false), ("START", 4, true)];
    let Some(item) = known(draft, "time setting", row, &ITEMS) else { return };
    if is(row.word(0), "STAT") && row.get(1).is_some_and(|word| !is(word, "NO")) {
        let word = excerpt(row.word(1));
        draft.note(format!("STATISTIC {word} is ignored by hullflow, whose runs give every report time"));
    }
    let is_start = match item {
        Item::Kept => return keep(draft, Section::Times, row.text.trim_ascii()),
        Item::Pattern | Item::Report => choose(draft, "time setting", row.word(1), &IS_START),
        _ => None,
    };
    let last = row.fields.len() - 1;
    let at = row.fields.iter().position(|field| !field.starts_with(char::is_alphabetic)).unwrap_or(last);
    let seconds = time::rounded(draft, row.word(at), row.word(at + 1));
    let times = &mut draft.network.times;
    match (item, is_start) {
        (Item::Duration, _) => times.duration = seconds,
        (Item::Hydraulic, _) => times.hydraulic_step = seconds,
        (Item::Rule, _) => times.rule_step = seconds,
        (Item::Start, _) => times.start_clock = seconds % DAY,
        (Item::Pattern, Some(true)) => times.pattern_start = seconds,
        (Item::Pattern, _) => times.pattern_step = seconds,
        (Item::Report, Some(true)) => times.report_start = seconds,
        (Item::Report, _) => times.report_step = seconds,
        (Item::Kept, _) => {}
    }
}
