//! Adds features and settings, given as GeoJSON, to a network that is already there.

use geojson::{JsonObject, JsonValue};
use serde::Deserialize;
use serde_json::value::RawValue;

use super::crs;
use super::header::FORMAT;
use super::merge::{Lists, merge};
use crate::formats::draft::{Draft, Namespace};
use crate::formats::source::Source;
use crate::formats::{CoordinateUnit, Problem, ReadOptions, Severity};
use crate::network::{EditError, Network, Node, Successor};
use crate::spelling::Advice;
use crate::text::{excerpt, listing};

/// The most faults that one refusal lists.
const FAULTS_SHOWN: usize = 10;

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
    /// Its `times` may be text such as `24h`, its `controls` and `rules` plain text, and its `coordinates` the unit
    /// that lines are measured in.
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
        let label = word(&mut given, "crs")?.unwrap_or_else(|| self.crs.clone());
        let options = ReadOptions {
            crs: self.common_crs(label, crs.as_ref(), &mut notices)?,
            coordinate_unit: (word(&mut given, "coordinates")?
                .flatten()
                .map(|unit| unit.parse())
                .transpose())
            .map_err(|error| invalid(&error))?,
            ..ReadOptions::default()
        };
        let names_its_default =
            given.get("options").is_some_and(|options| options.get("default_pattern").is_some());

        // An empty network has no settings to keep, so those that are left out get their defaults.
        let kept = (!self.nodes.is_empty()).then(|| super::write::header(self));
        let mut header =
            if let Some(JsonValue::Object(members)) = kept { members } else { JsonObject::new() };
        header.insert("format".into(), FORMAT.into());
        given.into_iter().for_each(|(name, value)| merge(&mut header, name, value, lists));
        // With a line for each setting, control and clause, a fault can quote its own.
        let header = format!("{:#}", JsonValue::Object(header));
        let features = features.map_or("[]", RawValue::get);
        let text =
            format!("{{\"type\": \"FeatureCollection\", \"hullflow\": {header},\n\"features\": {features}}}");

        let (sources, mut draft) =
            ([Source::from_text(&text).map_err(|error| invalid(&error))?], Draft::default());
        super::read(&mut draft, &sources, &options, Some(self));
        draft.settle_default_pattern();
        draft.require_a_network();
        let (mut network, problems) = draft.into_parts(&sources);
        let (errors, remarks): (Vec<_>, _) =
            problems.iter().partition(|problem| problem.severity() == Severity::Error);
        if !errors.is_empty() {
            let messages = errors.into_iter().take(FAULTS_SHOWN).map(|error| in_words(error, &header));
            return Err(invalid(&Vec::from_iter(messages).join("\n")));
        }
        if let Some(fault) = &network.dropped_quality {
            return Err(invalid(fault));
        }

        notices.extend(remarks.into_iter().map(Problem::message).take(FAULTS_SHOWN).map(String::from));
        notices.extend(self.surprises(&network, lists, names_its_default));
        network.notices = notices;
        Ok(network)
    }

    /// What an amendment did to this network that its author may not have meant.
    fn surprises(&self, new: &Self, lists: Lists, names_its_default: bool) -> Vec<String> {
        let mut notices = Vec::new();
        if self.nodes.is_empty() {
            return notices;
        }
        if (self.units().flow, self.units().pressure) != (new.units().flow, new.units().pressure) {
            notices.push(format!(
                "the units were relabelled, and no number was converted; {} converts",
                Advice::ToUnits
            ));
        }
        let [before, after] =
            [self, new].map(|network| Some(&network.patterns[network.default_pattern()?].id));
        if before != after
            && !(names_its_default && after.is_some())
            && new.user_of_default_pattern().is_some()
        {
            let id = excerpt(new.options.default_pattern.as_deref().unwrap_or("1"));
            notices.push(match after {
                Some(_) => {
                    format!("demands that name no pattern now follow \"{id}\", which is the default pattern")
                }
                None => format!(
                    "there is no default pattern \"{id}\", so demands that name no pattern are now constant"
                ),
            });
        }
        // Appending keeps the order.
        let patterns =
            self.patterns.iter().zip(&new.patterns).filter(|(old, new)| old.factors != new.factors);
        let curves = self.curves.iter().zip(&new.curves).filter(|(old, new)| old.points != new.points);
        let replaced =
            patterns.map(|(old, new)| (&old.id, &new.id)).chain(curves.map(|(old, new)| (&old.id, &new.id)));
        let replaced = Vec::from_iter(replaced.filter(|(old, new)| old == new).map(|(id, _)| id));
        if lists == Lists::Append && !replaced.is_empty() {
            let ids = listing(replaced.into_iter());
            notices.push(format!(
                "the network had patterns or curves with these ids, which are now replaced: {ids}"
            ));
        }
        notices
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

/// Takes out a member that is text or null. `None` if it is not given.
fn word(given: &mut JsonObject, name: &str) -> Result<Option<Option<String>>, EditError> {
    let word = given.remove(name).map(serde_json::from_value::<Option<String>>).transpose();
    let word = word.map_err(|_| EditError::Invalid(format!("{name} must be text")))?;
    Ok(word.map(|word| word.filter(|word| !word.is_empty())))
}

/// The user has never seen the text that was read, so a line of its `header` is quoted and not numbered.
fn in_words(problem: &Problem, header: &str) -> String {
    let line = problem.line.and_then(|line| header.lines().nth(line - 1));
    let quote = line
        .map(|line| line.trim().trim_end_matches(','))
        .filter(|line| line.contains('"') && !line.ends_with(['{', '[']));
    // The other hints about features are for files and their columns.
    let hint = problem.hint().filter(|hint| line.is_some() || hint.starts_with("did you mean"));
    let quote = quote.map(|line| format!("{line:.200}: ")).unwrap_or_default();
    format!("{quote}{}{}", problem.message(), hint.map(|hint| format!("; {hint}")).unwrap_or_default())
}

/// Adds the nodes and links of `base` to a draft that has its patterns and curves, which may have moved.
pub(super) fn carry_over(draft: &mut Draft, base: &Network) {
    let [patterns, curves] = [Namespace::Pattern, Namespace::Curve]
        .map(|namespace| Vec::from_iter(base.ids(namespace).map(|id| draft.find(namespace, id))));
    draft.reserve(base.nodes.len(), base.links.len());
    draft.network.file_order = base.file_order.clone();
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
