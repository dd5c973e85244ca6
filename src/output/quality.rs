//! Water quality as further columns, which only a result with an analysis has.

use serde_json::{Value, json};

use super::selection::Selection;
use crate::Network;
use crate::network::Analysis;
use crate::quality::WaterQuality;
use crate::simulation::QualitySummary;

/// A name, and a value for each selected node or link.
pub type Column = (String, Vec<f64>);

#[derive(Debug, Default)]
pub struct QualityColumns {
    pub analysis: Option<Analysis>,
    /// `quality`, and then `share:ID` for each source.
    pub nodes: Vec<Column>,
    /// `quality`.
    pub links: Vec<Column>,
    pub reaction_rates: Vec<f64>,
}

impl QualityColumns {
    pub fn of(network: &Network, quality: Option<&WaterQuality>, selection: &Selection) -> Self {
        let Some(quality) = quality else { return Self::default() };
        let pick = |values: &[f64], chosen: &[usize]| Vec::from_iter(chosen.iter().map(|&at| values[at]));
        let shares = quality
            .shares
            .iter()
            .map(|(source, values)| (share_name(network, *source), pick(values, &selection.nodes)));
        Self {
            analysis: Some(quality.analysis),
            nodes: [("quality".into(), pick(&quality.nodes, &selection.nodes))]
                .into_iter()
                .chain(shares)
                .collect(),
            links: vec![("quality".into(), pick(&quality.links, &selection.links))],
            reaction_rates: pick(&quality.reaction_rates, &selection.links),
        }
    }
}

pub fn share_name(network: &Network, source: usize) -> String {
    format!("share:{}", network.nodes[source].id)
}

pub fn names(columns: &[Column]) -> Vec<String> {
    columns.iter().map(|column| column.0.clone()).collect()
}

/// The JSON member `quality`.
pub fn about(network: &Network, analysis: Analysis) -> Value {
    json!({"analysis": analysis.name(network), "title": analysis.title(network), "unit": analysis.unit(network)})
}

pub fn about_run(network: &Network, summary: &QualitySummary) -> Value {
    let (mut value, mass) = (about(network, summary.analysis), summary.mass);
    for (name, extreme) in [("lowest", &summary.lowest), ("highest", &summary.highest)] {
        value[name] = extreme.as_ref().map(super::json::extreme).into();
    }
    value["mass"] = json!({
        "initial": mass.initial,
        "inflow": mass.inflow,
        "reacted": mass.reacted,
        "outflow": mass.outflow,
        "stored": mass.stored,
        "relative_error": mass.relative_error(),
    });
    value
}
