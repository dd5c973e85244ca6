//! Adds features and settings, given as GeoJSON, to a network that is already there.

use geojson::{JsonObject, JsonValue};
use serde::Deserialize;
use serde_json::json;
use serde_json::value::RawValue;

use super::crs;
use super::header::FORMAT;
use crate::formats::draft::{Draft, Namespace};
use crate::formats::source::Source;
use crate::formats::{CoordinateUnit, Problem, ReadOptions, Severity};
use crate::network::{EditError, Network, Node, Successor};
use crate::spelling::Advice;
use crate::text::excerpt;

/// The most faults that one refusal lists.
const FAULTS_SHOWN: usize = 10;

/// What an amendment's lists of controls, rules, patterns and curves do to those of the network.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Lists {
    /// They come after them. A pattern or curve takes the place of one with the same id.
    Append,
    /// They take their place.
    Replace,
}

#[derive(Deserialize)]
#[serde(expecting = "a GeoJSON FeatureCollection")]
struct Amendment<'a> {
    crs: Option<JsonValue>,
    #[serde(default)]
    hullflow: JsonObject,
    #[serde(borrow)]
    features: Option<&'a RawValue>,
}

impl Network {
    /// This network with the features and settings of a piece of hullflow's GeoJSON, which is read as a file is.
    /// [`Edit::Model`](crate::network::Edit::Model) gives the result to an engine.
    ///
    /// The features are added, and may name what the network has. Their CRS must be the network's. The objects
    /// of the `hullflow` member are merged into the network's, and its `crs` names another system for the same
    /// coordinates. Its `patterns` and `curves` may also be objects of numbers by id, with null to remove one.
    ///
    /// The [notices](Self::notices) of the result are those of the amendment.
    ///
    /// ```
    /// use hullflow::{Lists, Network};
    ///
    /// let town = Network::read("networks/town.inp")?;
    /// let shutdown = r#"{"hullflow": {"controls": ["LINK P10 CLOSED AT TIME 3"], "times": {"duration": 21600}}}"#;
    /// assert_eq!(town.amended(shutdown, Lists::Append)?.controls().len(), town.controls().len() + 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn amended(&self, geojson: &str, lists: Lists) -> Result<Self, EditError> {
        let invalid = |error: &dyn ToString| EditError::Invalid(error.to_string());
        let Amendment { crs, hullflow: mut given, features } =
            serde_json::from_str(geojson).map_err(|error| invalid(&error))?;
        let mut notices = Vec::new();
        let label = match given.remove("crs") {
            None => self.crs.clone(),
            Some(name) => serde_json::from_value(name)
                .map_err(|_| invalid(&"a crs must be a name, such as EPSG:32632"))?,
        };
        let label = self.common_crs(label, crs.as_ref(), &mut notices)?;

        // An empty network has no settings to keep, so those that are left out get their defaults.
        let kept = (!self.nodes.is_empty()).then(|| super::write::header(self));
        let mut header =
            if let Some(JsonValue::Object(members)) = kept { members } else { JsonObject::new() };
        header.insert("format".into(), FORMAT.into());
        given.into_iter().for_each(|(name, value)| merge(&mut header, name, value, lists));
        let text = format!(
            r#"{{"type": "FeatureCollection", "hullflow": {}, "features": {}}}"#,
            JsonValue::Object(header),
            features.map_or("[]", RawValue::get)
        );

        let sources = [Source::from_text(&text).map_err(|error| invalid(&error))?];
        let (mut draft, options) = (
            Draft::default(),
            ReadOptions { crs: label.filter(|name| !name.is_empty()), ..ReadOptions::default() },
        );
        super::read(&mut draft, &sources, &options, Some(self));
        draft.settle_default_pattern();
        draft.require_a_network();
        // The lines of that text would mean nothing to the user, so only the messages are told.
        let (mut network, problems) = draft.into_parts(&sources);
        let (errors, remarks): (Vec<_>, _) =
            problems.iter().partition(|problem| problem.severity() == Severity::Error);
        if !errors.is_empty() {
            let messages: Vec<_> = errors.into_iter().take(FAULTS_SHOWN).map(Problem::message).collect();
            return Err(invalid(&messages.join("\n")));
        }
        if let Some(fault) = &network.dropped_quality {
            return Err(invalid(fault));
        }
        // Lines about quality that could not be read have been read again, and are no news.
        let is_news = |remark: &&str| !(self.has_bad_quality && remark.contains("water quality is not run"));
        notices.extend(
            remarks.into_iter().map(Problem::message).filter(is_news).take(FAULTS_SHOWN).map(String::from),
        );
        let (old, new) = (self.units(), network.units());
        if !self.nodes.is_empty() && (old.flow, old.pressure) != (new.flow, new.pressure) {
            notices.push(format!(
                "the units were relabelled, and no number was converted; {} converts",
                Advice::ToUnits
            ));
        }
        network.notices = notices;
        Ok(network)
    }

    /// The CRS of the network with these features in it. Nothing is reprojected, so the two must agree.
    fn common_crs(
        &self,
        own: Option<String>,
        stated: Option<&JsonValue>,
        notices: &mut Vec<String>,
    ) -> Result<Option<String>, EditError> {
        let Some(stated) = stated.filter(|crs| !crs.is_null()) else { return Ok(own) };
        let name = stated["properties"]["name"].as_str();
        let name = name.ok_or_else(|| EditError::Invalid("the features' CRS has no name".into()))?;
        let mut positions = self.nodes.iter().filter_map(|node| node.position.as_ref()).peekable();
        let other = match &own {
            Some(own) if crs::is_same(own, name) => return Ok(Some(own.clone())),
            Some(own) => format!("the network is in {}", excerpt(own)),
            None if positions.peek().is_none() => return Ok(Some(name.into())),
            None if crs::unit_of(name) == Some(CoordinateUnit::Degrees)
                && !positions.all(crs::could_be_degrees) =>
            {
                "the network's coordinates are no degrees".into()
            }
            None => {
                notices.push(format!("the network had no CRS, and is taken to be in {} too", excerpt(name)));
                return Ok(Some(name.into()));
            }
        };
        let message = format!(
            "what is added is in {}, but {other}; reproject it to the network's system",
            excerpt(name)
        );
        Err(EditError::Invalid(message))
    }
}

fn merge(header: &mut JsonObject, name: String, value: JsonValue, lists: Lists) {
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

/// Adds the nodes and links of `base` to a draft that has its patterns and curves, which may have moved.
pub(super) fn carry_over(draft: &mut Draft, base: &Network) {
    let [patterns, curves] = [Namespace::Pattern, Namespace::Curve]
        .map(|namespace| Vec::from_iter(base.ids(namespace).map(|id| draft.find(namespace, id))));
    draft.reserve(base.nodes.len(), base.links.len());
    // What is gone is reported once, at its first use.
    let follow = |draft: &mut Draft, follow: &mut dyn FnMut(Successor) -> Result<(), usize>| {
        let mut last = Namespace::Node;
        let found = follow(&mut |namespace, position| {
            last = namespace;
            match namespace {
                Namespace::Pattern => patterns[position],
                Namespace::Curve => curves[position],
                Namespace::Node | Namespace::Link => Some(position),
            }
        });
        if let Err(gone) = found
            && draft.broken.insert((last, base.id_at(last, gone).into()))
        {
            draft.error(format!("its {} {} cannot be removed", last.name(), excerpt(base.id_at(last, gone))));
        }
        found.is_ok()
    };
    for mut node in base.nodes.iter().cloned() {
        draft.about(node.kind_name(), &node.id);
        if !follow(draft, &mut |successor| node.follow(successor)) {
            node = Node::reservoir(&node.id, 0.0);
        }
        draft.add_node(node);
    }
    for mut link in base.links.iter().cloned() {
        draft.about(link.kind_name(), &link.id);
        if follow(draft, &mut |successor| link.follow(successor)) {
            draft.add_link(link);
        } else {
            draft.add_broken_link(link.id, [None; 2], None);
        }
    }
    draft.go_to_model();
}
