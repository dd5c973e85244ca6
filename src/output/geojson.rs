//! Results as GeoJSON: the network's geometry and CRS, with flat properties to style a map by.

use std::io::{self, Write};

use serde_json::{Value, json};

use super::cell::Cell;
use super::criteria::FeatureFailures;
use super::fields::{Field, Measured};
use super::frame::Frame;
use super::json::{diagnosis, heading, spanned};
use super::quality::{self, Column, QualityColumns};
use super::selection::Selection;
use crate::formats::{Properties, write_collection};
use crate::hydraulics::{Packable, Packed};
use crate::network::Part;
use crate::simulation::RunSummary;
use crate::{LinkResult, LinkStatus, Network, NodeResult, Outcome, Solution};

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

/// As [`write`], with what each element fails.
fn write_judged<'a>(
    out: &mut dyn Write,
    network: &Network,
    outcome: Outcome,
    mut about: Value,
    failures: &'a FeatureFailures,
    nodes: impl Iterator<Item = (usize, Row<'a>)>,
    links: impl Iterator<Item = (usize, Row<'a>)>,
) -> io::Result<()> {
    failures.describe(network, &mut about);
    let nodes = nodes.map(|node| failures.added_to(network, Part::Nodes, node));
    write(
        out,
        network,
        outcome,
        about,
        nodes,
        links.map(|link| failures.added_to(network, Part::Links, link)),
    )
}

/// `at` is the element's place in the selection, and `position` that in the network.
fn row<'a, R: Measured>(
    network: &Network,
    results: &[R],
    quality: &'a [Column],
    (at, &position): (usize, &usize),
) -> (usize, Row<'a>) {
    let fields = R::fields_at(network, position).map(|field| (field.name(), field.cell(&results[position])));
    let quality = quality.iter().map(|(name, values)| (name.as_str(), values[at].into()));
    (position, fields.chain(quality).collect())
}

fn note_factor(about: &mut Value, factor: f64) {
    if factor != 1.0 {
        about["demand_factor"] = factor.into();
    }
}

pub fn write_solution(out: &mut dyn Write, solution: &Solution, selection: &Selection) -> io::Result<()> {
    let network = solution.network;
    let mut about = json!({"diagnosis": Value::from_iter(solution.diagnosis.iter().map(diagnosis))});
    note_factor(&mut about, solution.demand_factor);
    let columns = QualityColumns::of(network, solution.quality(), selection);
    columns.analysis.into_iter().for_each(|analysis| about["quality"] = quality::about(network, analysis));
    let nodes =
        selection.nodes.iter().enumerate().map(|node| row(network, &solution.nodes, &columns.nodes, node));
    let links =
        selection.links.iter().enumerate().map(|link| row(network, &solution.links, &columns.links, link));
    write_judged(
        out,
        network,
        solution.outcome,
        about,
        &FeatureFailures::new(&solution.criteria, false),
        nodes,
        links,
    )
}

/// One value over the report times at which it exists.
#[derive(Clone, Copy)]
struct Range {
    /// Each with the time at which it was first reached.
    least: (f64, u64),
    most: (f64, u64),
    sum: f64,
    count: f64,
}

impl Range {
    const EMPTY: Self =
        Self { least: (f64::INFINITY, 0), most: (f64::NEG_INFINITY, 0), sum: 0.0, count: 0.0 };

    /// The endings of the names of its cells, and the same for a Shapefile.
    const PARTS: [[&str; 5]; 2] =
        [["min", "mean", "max", "min_time", "max_time"], ["min", "mean", "max", "tmin", "tmax"]];

    fn add(&mut self, value: f64, time: u64) {
        if value.is_finite() {
            if value < self.least.0 {
                self.least = (value, time);
            }
            if value > self.most.0 {
                self.most = (value, time);
            }
            self.sum += value;
            self.count += 1.0;
        }
    }

    fn cells(self) -> [Cell<'static>; 5] {
        if self.count == 0.0 {
            return [const { Cell::Empty }; 5];
        }
        let Self { least, most, sum, count } = self;
        [least.0.into(), (sum / count).into(), most.0.into(), Cell::Count(least.1), Cell::Count(most.1)]
    }
}

/// The ranges of one field, or of one column of quality, at each selected element.
struct Ranges {
    /// Of a range's cells.
    names: [String; 5],
    field: Option<&'static Field>,
    ranges: Vec<Range>,
}

impl Ranges {
    fn new(stem: &str, field: Option<&'static Field>, count: usize, has_short_names: bool) -> Self {
        let names = Range::PARTS[usize::from(has_short_names)].map(|part| format!("{stem}_{part}"));
        Self { names, field, ranges: vec![Range::EMPTY; count] }
    }

    fn of_fields<R: Measured>(count: usize, has_short_names: bool) -> Vec<Self> {
        let new = |field: &'static Field| {
            field.stem.map(|stem| {
                Self::new(
                    if has_short_names { stem } else { field.name() },
                    Some(field),
                    count,
                    has_short_names,
                )
            })
        };
        R::fields().filter_map(new).collect()
    }

    fn add_results<R: Packable + Measured>(all: &mut [Self], results: &Packed<R>, time: u64) {
        for (at, result) in results.iter().enumerate() {
            let mut all = all.iter_mut();
            result.each_value(
                |_, field| field.stem.is_some(),
                |value| all.next().into_iter().for_each(|one| one.ranges[at].add(value, time)),
            );
        }
    }

    /// `at` is the element's place in the selection, and `position` that in the network.
    fn row<'a>(all: &'a [Self], network: &Network, at: usize, position: usize) -> Row<'a> {
        let mut row = Vec::with_capacity(6 * all.len());
        for one in
            all.iter().filter(|one| one.field.is_none_or(|field| field.holders().include(network, position)))
        {
            row.extend(one.names.iter().map(String::as_str).zip(one.ranges[at].cells()));
        }
        row
    }
}

/// The least, mean and greatest of each value over a run, since a map styles by single numbers.
pub struct Envelope<'a> {
    network: &'a Network,
    selection: Selection,
    has_short_names: bool,
    /// At nodes and in links.
    fields: [Vec<Ranges>; 2],
    /// Likewise. The first frame tells which there are.
    quality: [Vec<Ranges>; 2],
    /// The number of times that each link is closed.
    closed: Vec<f64>,
    times: Vec<u64>,
}

impl<'a> Envelope<'a> {
    pub fn new(network: &'a Network, selection: Selection, has_short_names: bool) -> Self {
        let fields = [
            Ranges::of_fields::<NodeResult>(selection.nodes.len(), has_short_names),
            Ranges::of_fields::<LinkResult>(selection.links.len(), has_short_names),
        ];
        let closed = vec![0.0; selection.links.len()];
        Self {
            network,
            selection,
            has_short_names,
            fields,
            quality: Default::default(),
            closed,
            times: Vec::new(),
        }
    }

    pub fn push(&mut self, frame: &Frame) {
        for (gathered, columns) in self.quality.iter_mut().zip([&frame.quality.nodes, &frame.quality.links]) {
            if self.times.is_empty() {
                gathered.extend(columns.iter().map(|(name, values)| {
                    let stem = if self.has_short_names && name == "quality" { "qual" } else { name };
                    Ranges::new(stem, None, values.len(), self.has_short_names)
                }));
            }
            for (Ranges { ranges, .. }, (_, values)) in gathered.iter_mut().zip(columns) {
                ranges.iter_mut().zip(values).for_each(|(range, &value)| range.add(value, frame.time));
            }
        }
        self.times.push(frame.time);
        Ranges::add_results(&mut self.fields[0], &frame.nodes, frame.time);
        Ranges::add_results(&mut self.fields[1], &frame.links, frame.time);
        for (at, link) in &frame.links.unusual {
            self.closed[*at] += f64::from(link.status == LinkStatus::Closed);
        }
    }

    pub fn write(self, out: &mut dyn Write, summary: &RunSummary) -> io::Result<()> {
        let (network, closed_name) =
            (self.network, if self.has_short_names { "closed" } else { "closed_share" });
        let nodes = self.selection.nodes.iter().enumerate().map(|(at, &node)| {
            let mut row = Ranges::row(&self.fields[0], network, at, node);
            row.extend(Ranges::row(&self.quality[0], network, at, node));
            (node, row)
        });
        let links = self.selection.links.iter().enumerate().map(|(at, &link)| {
            let mut row = Ranges::row(&self.fields[1], network, at, link);
            row.push((closed_name, (self.closed[at] / self.times.len() as f64).into()));
            row.extend(Ranges::row(&self.quality[1], network, at, link));
            (link, row)
        });
        let mut about = json!({
            "times": self.times,
            "diagnosis": Value::from_iter(summary.diagnosis.iter().map(|span| spanned(span, diagnosis))),
        });
        note_factor(&mut about, summary.demand_factor);
        summary.quality.iter().for_each(|totals| about["quality"] = quality::about_run(network, totals));
        let failures = FeatureFailures::new(&summary.criteria, self.has_short_names);
        write_judged(out, network, summary.outcome, about, &failures, nodes, links)
    }
}
