//! Isolation valves and hydrants, from the files that a utility keeps them in.

use std::path::Path;

use serde_json::Value;
use serde_json::value::RawValue;

use super::IsolationValve;
use super::segments::locate;
use crate::formats::Problem;
use crate::formats::source::Source;
use crate::formats::table::Table;
use crate::text::excerpt;
use crate::{Encoding, Network, ReadError};

/// Each valve's line with its link, node and id, and a remark on the reading.
type Listed = (Vec<(usize, [String; 3])>, Option<String>);

impl IsolationValve {
    /// Reads a CSV table with the columns `link`, `node` and perhaps `id`, or a `.geojson` or `.json` layer with
    /// those properties, and checks it against the network. Also returns remarks that a user should see.
    pub fn read(
        path: impl AsRef<Path>,
        network: &Network,
        encoding: Option<Encoding>,
    ) -> Result<(Vec<Self>, Vec<String>), ReadError> {
        let path = path.as_ref();
        let is_layer = path
            .extension()
            .is_some_and(|end| ["geojson", "json"].iter().any(|name| end.eq_ignore_ascii_case(name)));
        let (rows, notice) = if is_layer { features(path, encoding)? } else { table_rows(path, encoding)? };
        let fault = |line: usize, message: String| ReadError::from(Problem::at_line(path, line, message));
        let (mut valves, mut lines, mut remarks) = (Vec::new(), Vec::new(), Vec::from_iter(notice));
        let mut seen = foldhash::HashSet::default();
        for (line, cells) in &rows {
            let [link, node, id] =
                cells.each_ref().map(|cell| Some(cell.as_str()).filter(|cell| !cell.is_empty()));
            let link = link.ok_or_else(|| fault(*line, "the valve names no link".into()))?;
            if seen.insert(cells) {
                valves.push(Self::new(id, link, node));
                lines.push(*line);
            } else {
                remarks
                    .push(format!("{}:{line}: the valve is listed again, and counts once", path.display()));
            }
        }
        locate(network, &valves).map_err(|(index, error)| fault(lines[index], error.to_string()))?;
        if valves.is_empty() { Err(fault(1, "the file has no valves".into())) } else { Ok((valves, remarks)) }
    }
}

fn table_rows(path: &Path, encoding: Option<Encoding>) -> Result<Listed, ReadError> {
    if let Ok(table) = Table::read(path, encoding, ["link", "node", "id"]) {
        return Ok((table.rows.into_iter().map(|row| (row.line, row.cells)).collect(), table.notice));
    }
    let table = Table::read(path, encoding, ["link", "node"])?;
    let rows = table.rows.into_iter().map(|row| {
        let [link, node] = row.cells;
        (row.line, [link, node, String::new()])
    });
    Ok((rows.collect(), table.notice))
}

fn features(path: &Path, encoding: Option<Encoding>) -> Result<Listed, ReadError> {
    #[derive(serde::Deserialize)]
    struct Layer<'a> {
        #[serde(borrow)]
        features: Vec<&'a RawValue>,
    }
    let source = Source::open(path, encoding)?;
    let text: &str = &source.text;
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
        rows.push((line, ["link", "node", "id"].map(property)));
    }
    Ok((rows, source.notice.as_ref().map(|notice| format!("{}: {notice}", path.display()))))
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

    /// Reads a CSV table with the columns `node` and `required`, and checks it against the network. Also
    /// returns remarks that a user should see.
    pub fn read_table(
        path: impl AsRef<Path>,
        network: &Network,
        encoding: Option<Encoding>,
    ) -> Result<(Vec<Self>, Vec<String>), ReadError> {
        let table = Table::read(path.as_ref(), encoding, ["node", "required"])?;
        let (numbers, mut lines, mut hydrants) = (table.numbers(1), foldhash::HashMap::default(), Vec::new());
        for row in &table.rows {
            let ([id, flow], fault) = (&row.cells, |message: String| table.error(row.line, message));
            let node = network.expect_node(id, "junction").map_err(|error| fault(error.to_string()))?;
            let required_flow = numbers.amount(flow).map_err(fault)?;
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
        Ok((hydrants, Vec::from_iter(table.notice)))
    }
}
