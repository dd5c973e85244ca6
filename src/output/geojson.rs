//! Results as GeoJSON: the network's geometry and CRS, with flat properties to style a map by.

use std::array::from_fn;
use std::io::{self, Write};

use serde_json::{Value, json};

use super::cell::Cell;
use super::fields::{Field, LINK_FIELDS, NODE_FIELDS, Selection, link_fields};
use super::frame::Frame;
use super::json::{diagnosis, heading, spanned};
use super::quality::{self, Column, QualityColumns};
use crate::formats::{Properties, write_collection};
use crate::simulation::RunSummary;
use crate::{LinkStatus, Network, Outcome, Solution};

/// One element's values, each under its name.
pub type Row<'a> = Vec<(&'a str, Cell<'a>)>;

/// Writes a feature for each of `nodes` and `links`, which pair a position in the network with its values.
///
/// The members of the object `about` join the format, outcome and units in `hullflow_results`.
pub fn write<'a>(
    out: &mut dyn Write,
    network: &Network,
    outcome: Outcome,
    about: Value,
    nodes: impl Iterator<Item = (usize, Row<'a>)>,
    links: impl Iterator<Item = (usize, Row<'a>)>,
) -> io::Result<()> {
    let mut member = Value::from_iter(heading(network, outcome));
    if let (Value::Object(member), Value::Object(about)) = (&mut member, about) {
        member.extend(about);
    }
    let properties = |(index, row): (usize, Row)| -> (usize, Properties) {
        (index, row.into_iter().map(|(name, cell)| (name.into(), cell.to_json())).collect())
    };
    write_collection(
        out,
        network,
        ("hullflow_results", &member),
        nodes.map(properties),
        links.map(properties),
    )
}

fn row<'a, R>(fields: &[Field<R>], result: &R, quality: &'a [Column], at: usize) -> Row<'a> {
    let quality = quality.iter().map(|(name, values)| (name.as_str(), values[at].into()));
    fields.iter().map(|field| (field.name, field.cell(result))).chain(quality).collect()
}

pub fn write_solution(out: &mut dyn Write, solution: &Solution, selection: &Selection) -> io::Result<()> {
    let network = solution.network;
    let mut about = json!({"diagnosis": Value::from_iter(solution.diagnosis.iter().map(diagnosis))});
    let columns = QualityColumns::of(network, solution.quality(), selection);
    columns.analysis.into_iter().for_each(|analysis| about["quality"] = quality::about(network, analysis));
    let nodes = selection
        .nodes
        .iter()
        .enumerate()
        .map(|(at, &i)| (i, row(&NODE_FIELDS, &solution.nodes[i], &columns.nodes, at)));
    let links = selection
        .links
        .iter()
        .enumerate()
        .map(|(at, &i)| (i, row(link_fields(network, i), &solution.links[i], &columns.links, at)));
    write(out, network, solution.outcome, about, nodes, links)
}

/// The fields that are amounts. They come first, and the rest are codes.
const NODE_AMOUNTS: usize = 5;
const LINK_AMOUNTS: usize = 3;
/// Their names, cut so that `_mean` still fits a Shapefile's ten letters.
const SHORT_NODE_STEMS: [&str; NODE_AMOUNTS] = ["head", "press", "dem", "unsrv", "defic"];
const SHORT_LINK_STEMS: [&str; LINK_AMOUNTS] = ["flow", "vel", "loss"];

/// One value over the report times at which it exists.
#[derive(Clone, Copy, Default)]
struct Range {
    extremes: Option<(f64, f64)>,
    sum: f64,
    count: f64,
}

impl Range {
    fn add(&mut self, value: f64) {
        if value.is_finite() {
            let (least, most) = self.extremes.unwrap_or((value, value));
            *self = Self {
                extremes: Some((least.min(value), most.max(value))),
                sum: self.sum + value,
                count: self.count + 1.0,
            };
        }
    }

    fn cells(self) -> [Cell<'static>; 3] {
        let (least, most) = self.extremes.unzip();
        [least.into(), (self.sum / self.count).into(), most.into()]
    }
}

/// The least, mean and greatest of each value over a run, since a map styles by single numbers.
pub struct Envelope<'a> {
    network: &'a Network,
    selection: Selection,
    has_short_names: bool,
    nodes: Vec<[Range; NODE_AMOUNTS]>,
    /// With the number of times that each is closed.
    links: Vec<([Range; LINK_AMOUNTS], f64)>,
    /// The columns of quality at nodes and in links, each with its stem.
    quality: [Vec<(String, Vec<Range>)>; 2],
    times: Vec<u64>,
}

impl<'a> Envelope<'a> {
    pub fn new(network: &'a Network, selection: Selection, has_short_names: bool) -> Self {
        let nodes = vec![Default::default(); selection.nodes.len()];
        let links = vec![Default::default(); selection.links.len()];
        Self {
            network,
            selection,
            has_short_names,
            nodes,
            links,
            quality: Default::default(),
            times: Vec::new(),
        }
    }

    pub fn push(&mut self, frame: &Frame) {
        for (gathered, columns) in self.quality.iter_mut().zip([&frame.quality.nodes, &frame.quality.links]) {
            if self.times.is_empty() {
                let stem = |name: &str| {
                    if self.has_short_names && name == "quality" { "qual".into() } else { name.into() }
                };
                gathered.extend(
                    columns.iter().map(|(name, values)| (stem(name), vec![Range::default(); values.len()])),
                );
            }
            for ((_, ranges), (_, values)) in gathered.iter_mut().zip(columns) {
                ranges.iter_mut().zip(values).for_each(|(range, &value)| range.add(value));
            }
        }
        self.times.push(frame.time);
        for (ranges, node) in self.nodes.iter_mut().zip(frame.nodes.iter()) {
            add(ranges, &NODE_FIELDS, &node);
        }
        for ((ranges, closed), link) in self.links.iter_mut().zip(frame.links.iter()) {
            add(ranges, &LINK_FIELDS, &link);
            *closed += f64::from(link.status == LinkStatus::Closed);
        }
    }

    pub fn write(self, out: &mut dyn Write, summary: &RunSummary) -> io::Result<()> {
        let (node_stems, link_stems, closed_name) = if self.has_short_names {
            (SHORT_NODE_STEMS, SHORT_LINK_STEMS, "closed")
        } else {
            (from_fn(|at| NODE_FIELDS[at].name), from_fn(|at| LINK_FIELDS[at].name), "closed_share")
        };
        let (node_names, link_names) = (range_names(&node_stems), range_names(&link_stems));
        let names = self
            .quality
            .each_ref()
            .map(|columns| range_names(&Vec::from_iter(columns.iter().map(|column| column.0.as_str()))));
        let quality = |part: usize, at: usize| {
            range_row(&names[part], &Vec::from_iter(self.quality[part].iter().map(|column| column.1[at])))
        };
        let nodes = self
            .nodes
            .iter()
            .enumerate()
            .map(|(at, ranges)| [range_row(&node_names, ranges), quality(0, at)].concat());
        let links = self.links.iter().enumerate().map(|(at, (ranges, closed))| {
            let mut row = range_row(&link_names, ranges);
            row.push((closed_name, (closed / self.times.len() as f64).into()));
            row.extend(quality(1, at));
            row
        });
        let mut about = json!({
            "times": self.times,
            "diagnosis": Value::from_iter(summary.diagnosis.iter().map(|span| spanned(span, diagnosis))),
        });
        summary.quality.iter().for_each(|totals| about["quality"] = quality::about_run(self.network, totals));
        let Selection { nodes: node_positions, links: link_positions } = &self.selection;
        let (nodes, links) =
            (node_positions.iter().copied().zip(nodes), link_positions.iter().copied().zip(links));
        write(out, self.network, summary.outcome, about, nodes, links)
    }
}

fn add<R>(ranges: &mut [Range], fields: &[Field<R>], result: &R) {
    ranges.iter_mut().zip(fields).for_each(|(range, field)| range.add((field.read)(result)));
}

fn range_names(stems: &[&str]) -> Vec<String> {
    stems.iter().flat_map(|stem| ["min", "mean", "max"].map(|part| format!("{stem}_{part}"))).collect()
}

fn range_row<'a>(names: &'a [String], ranges: &[Range]) -> Row<'a> {
    names.iter().map(String::as_str).zip(ranges.iter().flat_map(|range| range.cells())).collect()
}
