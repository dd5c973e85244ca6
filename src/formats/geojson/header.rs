//! The `hullflow` member, which holds all of a network that is no feature.

use std::collections::BTreeMap;

use foldhash::HashSet;
use serde::Deserialize;
use serde_json::value::RawValue;

use super::layer::{Json, Layer};
use super::number::{Flag, Number};
use crate::formats::ReadOptions;
use crate::formats::draft::{Draft, Namespace};
use crate::formats::inp;
use crate::network::{
    DAY, DemandModel, FlowUnit, Formula, LinkSection, MAX_SECONDS, Network, PressureUnit, Times,
};
use crate::spelling::Advice;

/// Format 2 adds water quality. A network without any is written as format 1, which more programs read.
pub(super) const FORMAT: u32 = 2;

#[derive(Deserialize)]
#[serde(expecting = "an object")]
struct Version {
    format: Number,
}

/// The parts stay unparsed until they are read, so that each has its line.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Parts<'a> {
    #[serde(rename = "format")]
    _format: Number,
    title: Vec<String>,
    #[serde(borrow)]
    units: Option<&'a RawValue>,
    options: Option<&'a RawValue>,
    times: Option<&'a RawValue>,
    energy: Option<&'a RawValue>,
    quality: Option<&'a RawValue>,
    patterns: Vec<&'a RawValue>,
    curves: Vec<&'a RawValue>,
    controls: Vec<&'a RawValue>,
    rules: Vec<Vec<&'a RawValue>>,
    kept: BTreeMap<String, Vec<&'a RawValue>>,
    link_order: Option<[LinkSection; 3]>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object")]
struct Units {
    flow: String,
    pressure: Option<String>,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object")]
struct Options {
    headloss: Option<String>,
    specific_gravity: Option<Number>,
    viscosity: Option<Number>,
    default_pattern: Option<String>,
    demand_multiplier: Option<Number>,
    demand_model: Option<String>,
    minimum_pressure: Option<Number>,
    required_pressure: Option<Number>,
    pressure_exponent: Option<Number>,
    emitter_exponent: Option<Number>,
    emitter_backflow: Option<Flag>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object")]
struct Energy {
    efficiency: Option<Number>,
    price: Option<Number>,
    price_pattern: Option<String>,
    demand_charge: Option<Number>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object")]
struct Pattern {
    id: String,
    factors: Vec<Number>,
    comment: Option<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object")]
struct Curve {
    id: String,
    points: Vec<(Number, Number)>,
    purpose: Option<String>,
    comment: Option<String>,
}

/// Each time's name, and its place.
pub(super) fn time_fields(times: &mut Times) -> [(&'static str, &mut u64); 8] {
    [
        ("duration", &mut times.duration),
        ("hydraulic_step", &mut times.hydraulic_step),
        ("pattern_step", &mut times.pattern_step),
        ("pattern_start", &mut times.pattern_start),
        ("report_step", &mut times.report_step),
        ("report_start", &mut times.report_start),
        ("rule_step", &mut times.rule_step),
        ("start_clock", &mut times.start_clock),
    ]
}

/// The choice whose name is `word`, in any letter case, or `None` after a report.
pub(super) fn choose<T: Copy>(
    draft: &mut Draft,
    what: &str,
    word: &str,
    all: &[T],
    name: fn(T) -> &'static str,
) -> Option<T> {
    let found = all.iter().copied().find(|&choice| name(choice).eq_ignore_ascii_case(word.trim()));
    if found.is_none() {
        draft.unknown_word(what, word, &all.iter().copied().map(name).collect::<Vec<_>>());
    }
    found
}

type Check = fn(&mut Draft, &str, f64) -> f64;

fn checked(draft: &mut Draft, what: &str, value: Option<Number>, check: Check) -> Option<f64> {
    let value = draft.bounded(what, value?.0);
    Some(check(draft, what, value))
}

pub(super) struct Header<'a> {
    json: Json<'a>,
    parts: Parts<'a>,
}

impl<'a> Header<'a> {
    /// Reads what features depend on, if a layer has the member. `Err` if reading cannot go on.
    pub fn read(draft: &mut Draft, layers: &[Layer<'a>], options: &ReadOptions) -> Result<Option<Self>, ()> {
        let mut stated = layers.iter().filter_map(|layer| Some((layer.json, layer.header?.get())));
        let Some((json, text)) = stated.next() else { return Ok(None) };
        if let Some((other, _)) = stated.find(|(_, other)| *other != text) {
            draft.go_to_file(other.source);
            draft.error_with("this file and another are each a whole network", "give one of them");
            return Err(());
        }
        let Version { format: Number(format) } = json.parse(draft, text).ok_or(())?;
        if !(1..=FORMAT).any(|known| format == f64::from(known)) {
            let message =
                format!("the file is of format {format}, and this version reads formats up to {FORMAT}");
            draft.error_with(message, "upgrade hullflow");
            return Err(());
        }
        if options.companion.is_some() || options.units.is_some() || options.formula.is_some() {
            draft.error(format!(
                "this file states its own settings, so {}, {} and {} do not apply",
                Advice::Companion,
                Advice::Units,
                Advice::Headloss
            ));
            return Err(());
        }
        let mut header = Self { json, parts: json.parse(draft, text).ok_or(())? };
        draft.network.title = std::mem::take(&mut header.parts.title);
        draft.network.link_order = header.parts.link_order;
        if header.parts.link_order.is_some_and(|[a, b, c]| a == b || b == c || a == c) {
            draft.error("link_order must name each of pipes, pumps and valves once");
        }
        header.units(draft);
        header.options(draft);
        header.times(draft);
        header.parts.patterns.iter().for_each(|raw| _ = header.pattern(draft, raw));
        header.parts.curves.iter().for_each(|raw| _ = header.curve(draft, raw));
        header.energy(draft);
        Ok(Some(header))
    }

    fn units(&self, draft: &mut Draft) -> Option<()> {
        let Some(raw) = self.parts.units else {
            draft.error_with("the units are not stated", "add \"units\": {\"flow\": \"LPS\"}, or the like");
            return None;
        };
        let Units { flow, pressure } = self.json.parse(draft, raw.get())?;
        let flow = choose(draft, "flow unit", &flow, &FlowUnit::ALL, FlowUnit::keyword)?;
        let pressure = pressure.and_then(|word| {
            choose(draft, "pressure unit", &word, &PressureUnit::ALL, PressureUnit::keyword)
        });
        draft.network.options.flow_unit = flow;
        draft.network.options.pressure_unit = pressure.unwrap_or(flow.default_pressure());
        Some(())
    }

    fn options(&self, draft: &mut Draft) -> Option<()> {
        let stated: Options = self.json.parse(draft, self.parts.options?.get())?;
        let mut options = draft.network.options.clone();
        let numbers: [(_, _, Check, _); 6] = [
            ("specific_gravity", stated.specific_gravity, Draft::positive, &mut options.specific_gravity),
            ("viscosity", stated.viscosity, Draft::positive, &mut options.viscosity),
            ("demand_multiplier", stated.demand_multiplier, Draft::positive, &mut options.demand_multiplier),
            ("minimum_pressure", stated.minimum_pressure, Draft::not_negative, &mut options.minimum_pressure),
            (
                "pressure_exponent",
                stated.pressure_exponent,
                Draft::not_negative,
                &mut options.pressure_exponent,
            ),
            ("emitter_exponent", stated.emitter_exponent, Draft::positive, &mut options.emitter_exponent),
        ];
        for (what, value, check, place) in numbers {
            *place = checked(draft, what, value, check).unwrap_or(*place);
        }
        if let Some(word) = stated.headloss {
            options.formula = choose(draft, "head-loss formula", &word, &Formula::ALL, Formula::keyword)?;
        }
        if let Some(word) = stated.demand_model {
            options.demand_model =
                choose(draft, "demand model", &word, &DemandModel::ALL, DemandModel::keyword)?;
        }
        options.emitters_backflow = stated.emitter_backflow.map_or(options.emitters_backflow, |flag| flag.0);
        draft.network.options = options;
        draft.set_default_pattern(stated.default_pattern.unwrap_or_default().trim_ascii());
        let required = checked(draft, "required_pressure", stated.required_pressure, Draft::not_negative);
        draft.settle_pressure_limits(required);
        Some(())
    }

    fn times(&self, draft: &mut Draft) -> Option<()> {
        let stated: BTreeMap<String, Number> = self.json.parse(draft, self.parts.times?.get())?;
        let mut times = Times::default();
        let mut fields = time_fields(&mut times);
        for (name, Number(seconds)) in stated {
            match fields.iter_mut().find(|(known, _)| *known == name) {
                Some((_, place))
                    if seconds.fract() == 0.0 && (0.0..=MAX_SECONDS as f64).contains(&seconds) =>
                {
                    **place = seconds as u64;
                }
                Some(_) => {
                    draft.error(format!("{name} must be whole seconds, from 0 to the limit of 100 years"))
                }
                None => draft.unknown_word("time", &name, &fields.each_ref().map(|(known, _)| *known)),
            }
        }
        draft.network.times = Times { start_clock: times.start_clock % DAY, ..times };
        Some(())
    }

    fn energy(&self, draft: &mut Draft) -> Option<()> {
        let stated: Energy = self.json.parse(draft, self.parts.energy?.get())?;
        let usual = crate::network::Energy::default();
        draft.network.energy = crate::network::Energy {
            efficiency: checked(draft, "efficiency", stated.efficiency, Draft::positive)
                .unwrap_or(usual.efficiency),
            price: checked(draft, "price", stated.price, Draft::not_negative).unwrap_or(usual.price),
            price_pattern: stated
                .price_pattern
                .and_then(|id| draft.resolve(Namespace::Pattern, id.trim_ascii())),
            demand_charge: checked(draft, "demand_charge", stated.demand_charge, Draft::not_negative)
                .unwrap_or(usual.demand_charge),
        };
        Some(())
    }

    fn pattern(&self, draft: &mut Draft, raw: &'a RawValue) -> Option<()> {
        let Pattern { id, factors, comment } = self.json.parse(draft, raw.get())?;
        let id = draft.about("pattern", id.trim_ascii());
        validate_series(draft, Namespace::Pattern, &id, factors.len());
        let factors = factors.into_iter().map(|factor| draft.bounded("multiplier", factor.0)).collect();
        let index = draft.pattern_named(&id);
        draft.network.patterns[index] = crate::network::Pattern { id, factors, comment };
        Some(())
    }

    fn curve(&self, draft: &mut Draft, raw: &'a RawValue) -> Option<()> {
        let Curve { id, points, purpose, comment } = self.json.parse(draft, raw.get())?;
        let id = draft.about("curve", id.trim_ascii());
        validate_series(draft, Namespace::Curve, &id, points.len());
        let purposes = crate::network::CurvePurpose::ALL;
        let purpose =
            purpose.and_then(|word| choose(draft, "purpose", &word, &purposes, |known| known.keyword()));
        let index = draft.curve_named(&id);
        draft.network.curves[index] = crate::network::Curve { id, points: Vec::new(), purpose, comment };
        for (Number(x), Number(y)) in points {
            let point = (draft.bounded("x", x), draft.bounded("y", y));
            draft.add_curve_point(index, point);
        }
        Some(())
    }

    /// Reads what depends on the features. These parts are lines in the syntax of `.inp` files.
    /// What there was to say of the lines that `base` has kept has been said.
    pub fn read_operations(self, draft: &mut Draft, base: Option<&Network>) {
        let line = |draft: &mut Draft, raw: &'a RawValue| self.json.parse::<String>(draft, raw.get());
        for raw in &self.parts.controls {
            line(draft, raw).into_iter().for_each(|text| inp::read_control(draft, &text));
        }
        for clauses in &self.parts.rules {
            let mut rule = inp::RuleReader::default();
            for raw in clauses {
                line(draft, raw).into_iter().for_each(|text| rule.read_text(draft, &text));
            }
            rule.finish(draft);
        }
        if let Some(raw) = self.parts.quality {
            draft.begin_quality(super::quality::MEMBER);
            self.json.parse::<super::quality::Member>(draft, raw.get()).and_then(|member| member.read(draft));
            draft.end_quality();
        }
        let old: HashSet<_> =
            base.iter().flat_map(|base| &base.kept).flat_map(|kept| kept.text.lines()).collect();
        for (section, lines) in &self.parts.kept {
            for raw in lines {
                let Some(text) = line(draft, raw) else { continue };
                draft.tells_only_errors = old.contains(text.as_str());
                inp::read_kept(draft, section, &text);
            }
        }
        draft.tells_only_errors = false;
    }
}

fn validate_series(draft: &mut Draft, namespace: Namespace, id: &str, length: usize) {
    draft.validate_id(id);
    if draft.find(namespace, id).is_some() {
        draft.error("duplicate id");
    }
    if length == 0 {
        draft.error("it has no values");
    }
}
