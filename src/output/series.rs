//! A run's results as JSON, which gives each value's whole series at once.

use std::io::{self, Write};

use serde_json::{Value, json};

use super::cell::Cell;
use super::digits::Decimal;
use super::fields::{FieldSet, Measured};
use super::frame::Frame;
use super::json::{Lines, diagnosis, extreme, push_element, push_value, residuals, spanned, warning};
use super::quality;
use super::selection::Selection;
use super::spool::{Columns, Spool};
use crate::simulation::{Change, Event, RunSummary};
use crate::{LinkResult, Method, Network, NodeResult};

/// The values that one thread turns into text at a time.
const PIECE: usize = 1 << 16;
/// The pieces that are made while those before them are written.
const PIECES: usize = 4;

pub struct Series<'a> {
    network: &'a Network,
    selection: Selection,
    /// Of each selected node, and of each selected link.
    fields: [Vec<FieldSet>; 2],
    pub method: Method,
    times: Vec<u64>,
    pub events: Vec<Event>,
    /// The last error of each report time's solve.
    errors: Vec<f64>,
    /// The names of the columns of quality, at nodes and in links. The first frame tells.
    extra: [Vec<String>; 2],
    width: usize,
    values: Spool,
}

impl<'a> Series<'a> {
    pub fn new(network: &'a Network, selection: Selection) -> Self {
        let fields: [Vec<_>; 2] = [
            selection.nodes.iter().map(|&node| NodeResult::fields_at(network, node)).collect(),
            selection.links.iter().map(|&link| LinkResult::fields_at(network, link)).collect(),
        ];
        let width = fields.iter().flatten().map(FieldSet::len).sum();
        Self {
            network,
            selection,
            fields,
            method: Method::Auto,
            times: Vec::new(),
            events: Vec::new(),
            errors: Vec::new(),
            extra: Default::default(),
            width,
            values: Spool::new(width),
        }
    }

    pub fn push(&mut self, frame: &Frame) -> io::Result<()> {
        let columns = [&frame.quality.nodes, &frame.quality.links];
        if self.times.is_empty() && frame.quality.analysis.is_some() {
            self.extra = columns.map(|columns| quality::names(columns));
            self.values = Spool::new(
                self.width + frame.nodes.len() * columns[0].len() + frame.links.len() * columns[1].len(),
            );
        }
        let extra = |part: usize, at: usize| {
            (0..self.extra[part].len())
                .map(move |column| columns[part].get(column).map_or(f64::NAN, |column| column.1[at]))
        };
        self.times.push(frame.time);
        self.method = frame.method;
        self.errors.push(frame.error);
        self.values.push(|row| {
            for (at, (node, fields)) in frame.nodes.iter().zip(&self.fields[0]).enumerate() {
                node.each_value(|field, _| fields.has(field), |value| row.push(value));
                row.extend(extra(0, at));
            }
            for (at, (link, fields)) in frame.links.iter().zip(&self.fields[1]).enumerate() {
                link.each_value(|field, _| fields.has(field), |value| row.push(value));
                row.extend(extra(1, at));
            }
        })
    }

    pub fn write(mut self, out: &mut dyn Write, summary: &RunSummary) -> io::Result<()> {
        self.values.close_block()?;
        let (network, Selection { nodes, links }) = (self.network, &self.selection);
        let mut table = Table { values: self.values, height: self.times.len(), column: 0 };
        let [of_nodes, of_links] = self.fields;
        let nodes = Vec::from_iter(nodes.iter().map(|&i| network.nodes[i].id.as_str()).zip(of_nodes));
        let links = Vec::from_iter(links.iter().map(|&i| network.links[i].id.as_str()).zip(of_links));
        Lines::document(out, |top| {
            top.heading(network, summary.outcome)?;
            top.demand_factor(summary.demand_factor)?;
            top.member("times", &self.times)?;
            top.object("nodes", |object| table.write(object, &nodes, &self.extra[0]))?;
            top.object("links", |object| table.write(object, &links, &self.extra[1]))?;
            top.array("diagnosis", summary.diagnosis.iter().map(|span| spanned(span, diagnosis)))?;
            top.array("warnings", summary.warnings.iter().map(|span| spanned(span, warning)))?;
            top.array("events", self.events.iter().map(event))?;
            super::criteria::write_json(top, network, &summary.criteria)?;
            write_totals(top, summary)?;
            summary
                .quality
                .iter()
                .try_for_each(|totals| top.member("quality", quality::about_run(network, totals)))?;
            top.member(
                "solver",
                json!({
                    "method": self.method.name(),
                    "steps": summary.steps,
                    "iterations": summary.iterations,
                    "milp_solves": summary.milp_solves,
                    "starts_confirmed": summary.starts_confirmed,
                    "milp_failures": summary.milp_failures,
                    "switches_after_milp": summary.switches_after_milp,
                    "unconverged_times": summary.unconverged,
                    "errors": self.errors,
                }),
            )
        })
    }
}

/// An id, and the fields that it has.
type Element<'a> = (&'a str, FieldSet);

/// The gathered values, as they are read back.
struct Table {
    values: Spool,
    height: usize,
    /// The first that has not been read.
    column: usize,
}

impl Table {
    fn write(&mut self, object: &mut Lines, elements: &[Element], extra: &[String]) -> io::Result<()> {
        let width = NodeResult::fields().count() + extra.len();
        let mut pieces = elements.chunks((PIECE / (width * self.height.max(1))).max(1));
        let [mut made, mut making]: [[Vec<u8>; PIECES]; 2] = Default::default();
        loop {
            rayon::in_place_scope(|scope| {
                for (text, piece) in making.iter_mut().zip(&mut pieces) {
                    let start = self.column;
                    self.column += piece.iter().map(|(_, fields)| fields.len() + extra.len()).sum::<usize>();
                    let columns = self.values.take(start..self.column)?;
                    scope.spawn(move |_| push_piece(text, piece, extra, columns));
                }
                made.iter_mut().try_for_each(|text| object.drain_members(text))
            })?;
            if making[0].is_empty() {
                return Ok(());
            }
            std::mem::swap(&mut made, &mut making);
        }
    }
}

fn push_piece(place: &mut Vec<u8>, elements: &[Element], extra: &[String], mut columns: Columns) {
    // The threads' buffers lie side by side, and would fight over the cache line that holds their lengths.
    let (mut text, mut decimals) = (std::mem::take(place), Vec::new());
    for (id, fields) in elements {
        push_element(&mut text, id, *fields, extra, |text, form| {
            text.push(b'[');
            columns.next(|values, repeats| {
                let start = text.len();
                decimals.clear();
                decimals.extend(values.iter().map(|&value| Decimal::of(f64::from_le_bytes(value))));
                for decimal in &decimals {
                    push_value(text, form, decimal);
                    text.push(b',');
                }
                let end = start + repeats * (text.len() - start);
                while text.len() < end {
                    text.extend_from_within(start..text.len().min(start + end - text.len()));
                }
            });
            text.pop_if(|last| *last == b',');
            text.push(b']');
        });
    }
    *place = text;
}

fn event(event: &Event) -> Value {
    let change = match event.change {
        Change::Status(status) => status.name(),
        Change::Setting(_) => "setting",
        Change::TankFull => "full",
        Change::TankEmpty => "empty",
        Change::TankInRange => "in_range",
    };
    let mut value = json!({"time": event.time, "id": event.id, "change": change, "cause": event.cause});
    if let Change::Setting(setting) = event.change {
        value["setting"] = setting.into();
    }
    value
}

fn write_totals(top: &mut Lines, summary: &RunSummary) -> io::Result<()> {
    let volumes = &summary.volumes;
    top.array(
        "chatter",
        summary
            .chatter
            .iter()
            .map(|link| json!({"id": link.id, "changes": link.changes, "time": link.start})),
    )?;
    top.member(
        "volumes",
        json!({
            "supplied": volumes.supplied,
            "delivered": volumes.delivered,
            "demand": volumes.demand,
            "emitters": volumes.emitters,
            "leakage": volumes.leakage,
            "overflow": volumes.overflow,
            "stored": volumes.stored,
            "unserved": volumes.unserved,
            "deficit": volumes.deficit,
            "not_delivered": volumes.not_delivered(),
            "not_delivered_share": volumes.not_delivered_share(),
            "throughput": volumes.throughput,
            "relative_error": volumes.relative_error(),
        }),
    )?;
    let customers = summary.lowest_customer_pressure.as_ref().zip(summary.highest_customer_pressure.as_ref());
    top.member(
        "customer_pressure",
        customers.map(|(low, high)| json!({"lowest": extreme(low), "highest": extreme(high)})),
    )?;
    let level_error = summary.level_error.as_ref();
    top.member(
        "level_error",
        level_error
            .map(|error| json!({"tank": error.id, "time": error.time, "size": Cell::from(error.value)})),
    )?;
    top.object("energy", |energy| {
        energy.member("demand_charge", summary.demand_charge)?;
        energy.object("pumps", |pumps| {
            summary.pumps.iter().try_for_each(|pump| {
                pumps.member(
                    &pump.id,
                    json!({
                        "utilization": pump.utilization,
                        "efficiency": pump.efficiency,
                        "kwh_per_volume": pump.kwh_per_volume,
                        "mean_kw": pump.mean_kw,
                        "peak_kw": pump.peak_kw,
                        "kwh": pump.kwh,
                        "cost_per_day": pump.cost_per_day,
                    }),
                )
            })
        })
    })?;
    top.member("residuals", residuals(&summary.residuals))
}
