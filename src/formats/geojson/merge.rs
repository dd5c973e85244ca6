//! Merges settings, as people give them, into a `hullflow` member.

use geojson::{JsonObject, JsonValue};
use serde_json::json;

use crate::parse_time;

/// What an amendment's lists of controls, rules, patterns and curves do to those of the network.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Lists {
    /// They come after them. A pattern or curve takes the place of one with the same id.
    Append,
    /// They take their place.
    Replace,
}

/// Puts one member into a `hullflow` member.
pub(super) fn merge(header: &mut JsonObject, name: String, value: JsonValue, lists: Lists) {
    let value = as_in_a_file(&name, value);
    let numbers = match name.as_str() {
        "patterns" => Some("factors"),
        "curves" => Some("points"),
        _ => None,
    };
    let is_appended =
        lists == Lists::Append && (numbers.is_some() || ["controls", "rules"].contains(&name.as_str()));
    let blank = if numbers.is_some() { json!([]) } else { JsonValue::Null };
    match (header.entry(name).or_insert(blank), value, numbers) {
        (JsonValue::Array(series), JsonValue::Object(by_id), Some(field)) => {
            for (id, values) in by_id {
                match (series.iter().position(|item| item["id"] == id), values) {
                    (Some(position), JsonValue::Null) => _ = series.remove(position),
                    (Some(position), values) => series[position][field] = values,
                    (None, JsonValue::Null) => {}
                    (None, values) => series.push(json!({"id": id, field: values})),
                }
            }
        }
        (JsonValue::Array(own), JsonValue::Array(more), _) if is_appended => {
            let kept = own.len();
            for item in more {
                match own[..kept].iter().position(|known| numbers.is_some() && known["id"] == item["id"]) {
                    Some(position) => own[position] = item,
                    None => own.push(item),
                }
            }
        }
        (JsonValue::Object(own), JsonValue::Object(more), _) => own.extend(more),
        (own, value, _) => *own = value,
    }
}

/// Takes the short forms: a flow unit alone, times such as `24h`, and controls or rules as text.
fn as_in_a_file(name: &str, value: JsonValue) -> JsonValue {
    match (name, value) {
        ("units", JsonValue::String(flow)) => json!({"flow": flow}),
        ("times", JsonValue::Object(times)) => {
            let seconds = |time: JsonValue| {
                time.as_str().and_then(|text| parse_time(text).ok()).map_or(time, Into::into)
            };
            times.into_iter().map(|(name, time)| (name, seconds(time))).collect()
        }
        ("controls", JsonValue::String(text)) => lines(&text).collect(),
        ("rules", JsonValue::String(text)) => rules(lines(&text)),
        ("rules", JsonValue::Array(texts)) if texts.iter().all(JsonValue::is_string) => {
            rules(texts.iter().filter_map(JsonValue::as_str).flat_map(lines))
        }
        (_, value) => value,
    }
}

fn lines(text: &str) -> impl Iterator<Item = &str> {
    text.lines().map(str::trim).filter(|line| !line.is_empty())
}

/// A list of lines for each rule.
fn rules<'a>(lines: impl Iterator<Item = &'a str>) -> JsonValue {
    let starts_a_rule = |line: &str| line.get(..4).is_some_and(|word| word.eq_ignore_ascii_case("RULE"));
    Vec::from_iter(lines).chunk_by(|_, next| !starts_a_rule(next)).collect()
}
