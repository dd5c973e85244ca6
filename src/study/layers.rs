//! Isolation valves and hydrants, from the files that a utility keeps them in.

use std::collections::BTreeSet;

use serde_json::Value;
use serde_json::value::RawValue;

use super::IsolationValve;
use super::segments::{always_shut, locate};
use crate::formats::Problem;
use crate::formats::table::sheet::unread_notice;
use crate::formats::table::{Column, Table};
use crate::network::property::Quantity;
use crate::text::{count_of, excerpt, folded, listing};
use crate::{Encoding, Network, ReadError, TableSource};

/// Each valve's line with its link, node, id and status, and remarks on the reading.
type Listed = (Vec<(usize, [String; 4])>, Vec<String>);

const VALVE_COLUMNS: [Column; 4] =
    [Column::Needed("link"), Column::Needed("node"), Column::Optional("id"), Column::Optional("status")];

/// Whether a status says that a valve is shut, if it says either.
fn is_shut(status: &str) -> Option<bool> {
    match folded(status).trim_start_matches("normally").trim_start_matches([' ', '_', '-']) {
        "closed" | "close" | "shut" => Some(true),
        "open" | "opened" => Some(false),
        _ => None,
    }
}

impl IsolationValve {
    /// Reads a CSV table with the columns `link`, `node` and perhaps `id` and `status`, or a `.geojson` or `.json`
    /// layer with those properties, and checks it against the network. Also returns remarks that a user should see.
    pub fn read(
        source: impl Into<TableSource>,
        network: &Network,
        encoding: Option<Encoding>,
    ) -> Result<(Vec<Self>, Vec<String>), ReadError> {
        let source = &source.into();
        let path = source.path();
        let is_layer = path
            .extension()
            .is_some_and(|end| ["geojson", "json"].iter().any(|name| end.eq_ignore_ascii_case(name)));
        let (rows, mut remarks) = if is_layer {
            features(source, network, encoding)?
        } else {
            let table = Table::read(source, network, encoding, VALVE_COLUMNS)?;
            let notices = table.notices(network);
            (table.rows.into_iter().map(|row| (row.line, row.cells)).collect(), notices)
        };
        let fault = |line: usize, message: String| ReadError::from(Problem::at_line(path, line, message));
        let (mut valves, mut lines, mut statuses) = (Vec::new(), Vec::new(), Vec::new());
        let mut seen = foldhash::HashSet::default();
        for (line, [link, node, id, status]) in &rows {
            let [link, node, id] =
                [link, node, id].map(|cell| Some(cell.as_str()).filter(|cell| !cell.is_empty()));
            let link = link.ok_or_else(|| fault(*line, "the valve names no link".into()))?;
            let is_shut = is_shut(status) == Some(true);
            if seen.insert((link, node, id, is_shut)) {
                valves.push(Self { is_shut, ..Self::new(id, link, node) });
                lines.push(*line);
                statuses.push(status.as_str());
            } else {
                remarks
                    .push(format!("{}:{line}: the valve is listed again, and counts once", path.display()));
            }
        }
        locate(network, &valves).map_err(|(index, error)| fault(lines[index], error.to_string()))?;
        let unheeded = unheeded_statuses(network, &valves, &statuses);
        remarks.extend(unheeded.map(|remark| format!("{}: {remark}", path.display())));
        if valves.is_empty() { Err(fault(1, "the file has no valves".into())) } else { Ok((valves, remarks)) }
    }
}

/// Remarks on the statuses that mean nothing here, and on those that the model overrules.
fn unheeded_statuses(
    network: &Network,
    valves: &[IsolationValve],
    statuses: &[&str],
) -> impl Iterator<Item = String> {
    let unknown =
        Vec::from_iter(statuses.iter().filter(|status| !status.is_empty() && is_shut(status).is_none()));
    let words = listing(BTreeSet::from_iter(&unknown).into_iter());
    let count = count_of(unknown.len(), "valve");
    let unknown = (!unknown.is_empty())
        .then(|| format!("a status other than open or closed is taken as open, for {count}: {words}"));

    let is_always_shut = always_shut(network);
    let overruled = valves.iter().zip(statuses).filter(|(valve, status)| {
        is_shut(status) == Some(false)
            && network.find_link(&valve.link).is_some_and(|link| is_always_shut[link])
    });
    let ids = listing(Vec::from_iter(overruled.map(|(valve, _)| &valve.id)).into_iter());
    let overruled = (!ids.is_empty())
        .then(|| format!("valves listed as open are taken as shut, as the model closes their links: {ids}"));
    unknown.into_iter().chain(overruled)
}

fn features(
    source: &TableSource,
    network: &Network,
    encoding: Option<Encoding>,
) -> Result<Listed, ReadError> {
    #[derive(serde::Deserialize)]
    struct Layer<'a> {
        #[serde(borrow)]
        features: Vec<&'a RawValue>,
    }
    let (path, (text, notice)) = (source.path(), source.open(network, encoding)?);
    let (text, names, mut unread) = (text.as_str(), VALVE_COLUMNS.map(Column::name), BTreeSet::new());
    let fault = |line: usize, error: serde_json::Error| {
        Problem::at_line(path, line, format!("this is not a GeoJSON layer of valves: {error}"))
    };
    let layer: Layer = serde_json::from_str(text).map_err(|error| fault(error.line(), error))?;
    let (mut rows, mut line, mut counted) = (Vec::new(), 1, 0);
    for raw in layer.features {
        let start = raw.get().as_ptr().addr() - text.as_ptr().addr();
        line += text[std::mem::replace(&mut counted, start)..start].matches('\n').count();
        let feature: Value = serde_json::from_str(raw.get()).map_err(|error| fault(line, error))?;
        let property = |name: &str| {
            let mut properties = feature["properties"].as_object().into_iter().flatten();
            match properties
                .find(|(key, _)| key.eq_ignore_ascii_case(name))
                .map_or(&feature[name], |found| found.1)
            {
                Value::Null => String::new(),
                Value::String(text) => text.trim().to_owned(),
                // A GIS may keep whole numbers as reals.
                other => other.to_string().trim_end_matches(".0").to_owned(),
            }
        };
        rows.push((line, names.map(property)));
        let stated =
            feature["properties"].as_object().into_iter().flatten().filter(|(_, value)| !value.is_null());
        let others = stated.filter(|(key, _)| !names.iter().any(|name| key.eq_ignore_ascii_case(name)));
        unread.extend(others.map(|(key, _)| key.clone()));
    }
    Ok((rows, notice.into_iter().chain(unread_notice(path, &Vec::from_iter(unread))).collect()))
}

/// A junction, and the fire flow that it must give.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Hydrant {
    /// The junction's id.
    pub node: String,
    /// In the model's flow unit.
    pub required_flow: f64,
}

impl Hydrant {
    /// This junction, which must give this flow.
    pub fn new(node: impl Into<String>, required_flow: f64) -> Self {
        Self { node: node.into(), required_flow }
    }

    /// Reads a CSV table with the columns `node`, `required` and perhaps `unit`, and checks it against the network.
    /// Also returns remarks that a user should see.
    pub fn read_table(
        source: impl Into<TableSource>,
        network: &Network,
        encoding: Option<Encoding>,
    ) -> Result<(Vec<Self>, Vec<String>), ReadError> {
        let table = Table::read(
            &source.into(),
            network,
            encoding,
            [Column::Needed("node"), Column::Measured(&["required", "required flow", "required fire flow"])],
        )?;
        let (mut lines, mut hydrants) = (foldhash::HashMap::default(), Vec::new());
        for row in &table.rows {
            let ([id, flow], fault) = (&row.cells, |message: String| table.error(row.line, message));
            let node = network.expect_node(id, "junction").map_err(|error| fault(error.to_string()))?;
            table.doubts.read(flow, &row.unit, Quantity::Flow, network);
            let required_flow =
                table.numbers.measured(flow, &row.unit, Quantity::Flow, network).map_err(fault)?;
            if !required_flow.is_finite() || required_flow <= 0.0 {
                return Err(fault(format!("the required flow must be above 0, not {required_flow}")));
            }
            if let Some(first) = lines.insert(node, row.line) {
                return Err(fault(format!("junction {} is on line {first} already", excerpt(id))));
            }
            hydrants.push(Self { node: network.nodes[node].id.to_string(), required_flow });
        }
        if hydrants.is_empty() {
            return Err(table.error(1, "the table has no hydrants"));
        }
        Ok((hydrants, table.notices(network)))
    }
}
