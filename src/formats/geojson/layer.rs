//! One file's features, parsed one at a time into compact records that know their line.

use foldhash::HashMap;
use geojson::feature::Id as FeatureId;
use geojson::{Feature, JsonValue};
use serde::Deserialize;
use serde_json::value::RawValue;

use super::fields::Kind;
use super::geometry::Shape;
use super::number::number_in;
use crate::formats::draft::{Draft, Origin};
use crate::formats::problem::Severity;
use crate::formats::source::Source;
use crate::network::Id;
use crate::spelling::Advice;
use crate::text::excerpt;

/// The name under which a point's third coordinate can be mapped to a property.
const Z_COLUMN: &str = "geometry.z";

/// A property's value. Null and blank ones are left out.
#[derive(Debug, Clone, PartialEq)]
pub(super) enum Cell {
    Number(f64),
    /// Apart from other numbers, so that a long numeric id keeps its digits.
    Integer(i64),
    /// Booleans, lists and objects are held as their JSON text.
    Text(Id),
}

impl Cell {
    fn new(value: JsonValue) -> Option<Self> {
        match value {
            JsonValue::Null => None,
            JsonValue::Number(n) => n.as_i64().map(Self::Integer).or(n.as_f64().map(Self::Number)),
            JsonValue::String(text) => {
                Some(text.trim_ascii()).filter(|text| !text.is_empty()).map(|text| Self::Text(text.into()))
            }
            other => Some(Self::Text(other.to_string().into())),
        }
    }

    pub fn text(&self) -> Id {
        match self {
            Self::Number(number) => smol_str::format_smolstr!("{number}"),
            Self::Integer(number) => smol_str::format_smolstr!("{number}"),
            Self::Text(text) => text.clone(),
        }
    }
}

/// The property names of all layers, each held once.
#[derive(Default)]
pub(super) struct Keys {
    pub names: Vec<String>,
    /// Where each first has a value.
    pub first_uses: Vec<Option<Origin>>,
    positions: HashMap<String, usize>,
}

impl Keys {
    fn position(&mut self, name: String) -> usize {
        *self.positions.entry(name).or_insert_with_key(|name| {
            self.names.push(name.clone());
            self.first_uses.push(None);
            self.names.len() - 1
        })
    }
}

pub(super) struct Record {
    pub origin: Origin,
    pub feature_id: Option<Cell>,
    /// Each with its position in [`Keys`].
    pub cells: Vec<(usize, Cell)>,
    pub shape: Shape,
}

pub(super) struct Layer<'a> {
    pub json: Json<'a>,
    /// Its file, for messages.
    pub name: String,
    /// What the layer's name says that it holds.
    pub kind: Option<Kind>,
    pub crs: Option<String>,
    pub header: Option<&'a RawValue>,
    pub records: Vec<Record>,
}

#[derive(Deserialize)]
#[serde(expecting = "a GeoJSON FeatureCollection")]
struct Collection<'a> {
    #[serde(rename = "type")]
    kind: Option<String>,
    name: Option<JsonValue>,
    crs: Option<JsonValue>,
    #[serde(borrow)]
    hullflow: Option<&'a RawValue>,
    hullflow_results: Option<&'a RawValue>,
    features: Option<Vec<&'a RawValue>>,
}

impl<'a> Layer<'a> {
    pub fn parse(draft: &mut Draft, index: usize, source: &'a Source, keys: &mut Keys) -> Option<Self> {
        let json = Json { source: index, text: &source.text };
        draft.go_to_file(index);
        let text = json.text.trim_end_matches(|c| c <= ' ');
        if text.is_empty() {
            draft.error("the file is empty");
            return None;
        }
        if text.trim_start().starts_with('[') {
            draft.error("this is not a GeoJSON FeatureCollection");
            return None;
        }
        let collection: Collection = json.parse(draft, text)?;
        draft.go_to_file(index);
        if collection.hullflow_results.is_some() {
            draft.error_with(
                "this file holds results, not a network",
                format!("{} writes a network", Advice::Convert),
            );
            return None;
        }
        let features = match collection.kind.unwrap_or_default().to_ascii_lowercase().as_str() {
            "featurecollection" => collection.features,
            "feature" => Some(vec![json.parse(draft, text)?]),
            _ => None,
        };
        let Some(features) = features else {
            let hint = "it needs \"type\": \"FeatureCollection\" and a list of \"features\"";
            draft.error_with("this is not a GeoJSON FeatureCollection", hint);
            return None;
        };
        let stem = source.path.as_deref().and_then(|path| path.file_stem()?.to_str());
        let names = [collection.name.as_ref().and_then(JsonValue::as_str), stem];
        Some(Self {
            name: source.path.as_ref().map_or_else(String::new, |path| path.display().to_string()),
            kind: names.into_iter().flatten().find_map(Kind::of_layer),
            crs: collection.crs.as_ref().and_then(crs_name),
            header: collection.hullflow,
            records: features.iter().filter_map(|raw| record(draft, json, raw, keys)).collect(),
            json,
        })
    }
}

fn crs_name(crs: &JsonValue) -> Option<String> {
    let properties = &crs["properties"];
    let name = crs.as_str().or(properties["name"].as_str()).map(str::to_owned);
    name.or_else(|| Some(format!("EPSG:{}", properties["code"].as_u64()?)))
}

/// The feature, if all that is wrong with it is the letter case or spacing of its type words, or coordinates as text.
fn respelt(raw: &RawValue) -> Option<Feature> {
    let mut value: JsonValue = serde_json::from_str(raw.get()).ok()?;
    for word in ["/type", "/geometry/type"] {
        let Some(JsonValue::String(word)) = value.pointer_mut(word) else { continue };
        let types = ["Feature", "Point", "MultiPoint", "LineString", "MultiLineString"];
        *word = types.into_iter().find(|known| known.eq_ignore_ascii_case(word.trim()))?.into();
    }
    value.pointer_mut("/geometry/coordinates").into_iter().for_each(read_numbers);
    serde_json::from_value(value).ok()
}

fn read_numbers(value: &mut JsonValue) {
    match value {
        JsonValue::Array(items) => items.iter_mut().for_each(read_numbers),
        _ => value.as_str().and_then(number_in).into_iter().for_each(|number| *value = number.into()),
    }
}

fn record(draft: &mut Draft, json: Json, raw: &RawValue, keys: &mut Keys) -> Option<Record> {
    json.go_to(draft, raw.get());
    let strict = serde_json::from_str(raw.get()).ok();
    let feature: Feature = strict.or_else(|| respelt(raw)).or_else(|| json.parse(draft, raw.get()))?;
    let origin = draft.at;
    let (shape, z) = Shape::new(draft, feature.geometry.map(|geometry| geometry.value));
    let properties = feature.properties.unwrap_or_default();
    let mut cells = Vec::with_capacity(properties.len());
    for (name, value) in properties {
        let key = keys.position(name);
        if let Some(cell) = Cell::new(value) {
            keys.first_uses[key].get_or_insert(origin);
            cells.push((key, cell));
        }
    }
    cells.extend(z.map(|z| (keys.position(Z_COLUMN.into()), Cell::Number(z))));
    let feature_id = feature.id.and_then(|id| match id {
        FeatureId::String(text) => Cell::new(text.into()),
        FeatureId::Number(number) => Cell::new(number.into()),
    });
    Some(Record { origin, feature_id, cells, shape })
}

/// The text of a file, whose parts are parsed one by one so that each has a line.
#[derive(Clone, Copy)]
pub(super) struct Json<'a> {
    pub source: usize,
    text: &'a str,
}

impl<'a> Json<'a> {
    /// Moves the draft to `part`, which is a slice of the text, and gives its offset.
    fn go_to(self, draft: &mut Draft, part: &str) -> usize {
        let start = part.as_ptr().addr() - self.text.as_ptr().addr();
        draft.go_to_file(self.source);
        draft.go_to(start);
        start
    }

    /// Parses a slice of the text, and leaves the draft at its start.
    pub fn parse<T: Deserialize<'a>>(self, draft: &mut Draft, part: &'a str) -> Option<T> {
        let start = self.go_to(draft, part);
        let error = match serde_json::from_str(part) {
            Ok(value) => return Some(value),
            Err(error) => error,
        };
        let lines = part.split_inclusive('\n').take(error.line().saturating_sub(1));
        let at = (lines.map(str::len).sum::<usize>() + error.column().saturating_sub(1)).min(part.len());
        let (before, after) = part.split_at((0..=at).rfind(|&at| part.is_char_boundary(at)).unwrap_or(0));
        draft.go_to(start + before.len());
        let (message, hint) = explain(&error, before, after);
        draft.report(Severity::Error, message, hint.map(Into::into));
        None
    }
}

/// The cause of a JSON error that was met between `before` and `after`, and a hint.
fn explain(error: &serde_json::Error, before: &str, after: &str) -> (String, Option<&'static str>) {
    let full = error.to_string();
    let cause = full.rsplit_once(" at line ").map_or(&*full, |(cause, _)| cause);
    let cause: String = cause.chars().filter(|c| !c.is_control()).take(400).collect();
    let key = excerpt(before.rsplit('"').nth(1).unwrap_or_default());
    let follows_comma =
        before.strip_suffix(',').is_some_and(|rest| rest.ends_with(|c: char| c.is_ascii_digit()));
    if error.is_eof() {
        ("the file ends in the middle of its JSON".into(), Some("it may have been cut short"))
    } else if cause.starts_with("recursion limit") {
        ("the JSON is nested deeper than the limit of 128 levels".into(), None)
    } else if error.is_data() {
        let plainer = [
            ("expected f64", "expected a number"),
            ("a sequence", "a list"),
            ("unknown variant", "unknown word"),
            (" field `", " member `"),
        ];
        (plainer.into_iter().fold(cause, |cause, (jargon, words)| cause.replace(jargon, words)), None)
    } else if after.starts_with("NaN") || after.starts_with("Infinity") || cause.ends_with("out of range") {
        (format!("\"{key}\" is not a finite number"), Some("give a number, or null for none"))
    } else if follows_comma && after.starts_with(|c: char| c.is_ascii_digit()) {
        (format!("\"{key}\" has a decimal comma"), Some("write a decimal point"))
    } else if after.starts_with("```") {
        ("invalid JSON: remove the Markdown fence around it".into(), None)
    } else if after.starts_with(['/', '#']) {
        ("invalid JSON: it cannot hold comments".into(), None)
    } else if after.starts_with(['\'', '“', '”']) {
        ("invalid JSON: text needs straight double quotes".into(), None)
    } else if after.starts_with(',') || before.trim_end().ends_with(',') && after.starts_with([']', '}']) {
        ("invalid JSON: there is a comma too many".into(), None)
    } else {
        (format!("invalid JSON: {cause}"), None)
    }
}
