//! Results as JSON, with one node or link to a line.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::{Value, json};

use super::cell::Cell;
use super::fields::{Field, NODE_FIELDS, Selection, link_fields};
use super::spool::{Columns, Spool};
use crate::hydraulics::Effort;
use crate::simulation::{Change, Event, RunSummary, Span};
use crate::{Diagnosis, Method, Network, Outcome, Residuals, Solution, Warning};

pub const FORMAT: u32 = 1;

/// An object or array that is written as it goes, one member to a line.
pub struct Lines<'w> {
    out: &'w mut dyn Write,
    depth: usize,
    is_empty: bool,
}

impl<'w> Lines<'w> {
    /// Writes a whole document, whose members `fill` adds.
    pub fn document(
        out: &'w mut dyn Write,
        fill: impl FnOnce(&mut Lines) -> io::Result<()>,
    ) -> io::Result<()> {
        Lines::nest(out, 0, ["{", "}"], fill)?;
        writeln!(out)
    }

    fn nest(
        out: &mut dyn Write,
        depth: usize,
        [open, close]: [&str; 2],
        fill: impl FnOnce(&mut Lines) -> io::Result<()>,
    ) -> io::Result<()> {
        out.write_all(open.as_bytes())?;
        let mut inner = Lines { out, depth: depth + 1, is_empty: true };
        fill(&mut inner)?;
        if inner.is_empty {
            out.write_all(close.as_bytes())
        } else {
            write!(out, "\n{:1$}{close}", "", 2 * depth)
        }
    }

    fn start(&mut self, key: Option<&str>) -> io::Result<()> {
        let comma = if std::mem::take(&mut self.is_empty) { "" } else { "," };
        write!(self.out, "{comma}\n{:1$}", "", 2 * self.depth)?;
        key.map_or(Ok(()), |key| {
            serde_json::to_writer(&mut *self.out, key)?;
            self.out.write_all(b": ")
        })
    }

    fn write(&mut self, key: Option<&str>, value: &impl Serialize) -> io::Result<()> {
        self.start(key)?;
        self.out.write_all(&serde_json::to_vec(value)?)
    }

    pub fn member(&mut self, key: &str, value: impl Serialize) -> io::Result<()> {
        self.write(Some(key), &value)
    }

    pub fn object(&mut self, key: &str, fill: impl FnOnce(&mut Lines) -> io::Result<()>) -> io::Result<()> {
        self.start(Some(key))?;
        Lines::nest(self.out, self.depth, ["{", "}"], fill)
    }

    pub fn array(&mut self, key: &str, items: impl IntoIterator<Item: Serialize>) -> io::Result<()> {
        self.start(Some(key))?;
        Lines::nest(self.out, self.depth, ["[", "]"], |array| {
            items.into_iter().try_for_each(|item| array.write(None, &item))
        })
    }

    pub fn heading(&mut self, network: &Network, outcome: Outcome) -> io::Result<()> {
        heading(network, outcome).iter().try_for_each(|(key, value)| self.member(key, value))
    }
}

/// The members that every result starts with.
pub fn heading(network: &Network, outcome: Outcome) -> [(&'static str, Value); 3] {
    let units = network.units();
    let units = json!({
        "flow": units.flow.keyword(),
        "head": units.length_symbol(),
        "pressure": units.pressure.symbol(),
        "velocity": units.velocity_symbol(),
        "volume": if units.flow.is_metric() { "m3" } else { "ft3" },
    });
    [("format", FORMAT.into()), ("outcome", outcome.name().into()), ("units", units)]
}

/// Named values, as an object.
pub struct Record<'a, V>(pub Vec<(&'a str, V)>);

impl<V: Serialize> Serialize for Record<'_, V> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(name, value)| (name, value)))
    }
}

fn record<R>(fields: &[Field<R>], result: &R) -> Record<'static, Cell<'static>> {
    Record(fields.iter().map(|field| (field.name, field.cell(result))).collect())
}

pub fn write_solution(
    out: &mut dyn Write,
    solution: &Solution,
    time: u64,
    selection: &Selection,
) -> io::Result<()> {
    let (network, log, effort) = (solution.network, &solution.iterations, Effort::of(&solution.iterations));
    Lines::document(out, |top| {
        top.heading(network, solution.outcome)?;
        top.member("time", time)?;
        top.object("nodes", |nodes| {
            selection.nodes.iter().try_for_each(|&i| {
                nodes.member(&network.nodes[i].id, record(&NODE_FIELDS, &solution.nodes[i]))
            })
        })?;
        top.object("links", |links| {
            selection.links.iter().try_for_each(|&i| {
                links.member(&network.links[i].id, record(link_fields(network, i), &solution.links[i]))
            })
        })?;
        top.array("diagnosis", solution.diagnosis.iter().map(diagnosis))?;
        top.array("warnings", solution.warnings.iter().map(warning))?;
        top.member("residuals", residuals(&solution.residuals))?;
        top.member(
            "solver",
            json!({
                "method": solution.method.name(),
                "iterations": log.len(),
                "milp_solves": effort.milp_solves,
                "starts_confirmed": effort.starts_confirmed,
                "milp_failures": effort.milp_failures,
                "switches_after_milp": effort.switches_after_milp,
                "errors": log.iter().map(|iteration| iteration.error).collect::<Vec<_>>(),
            }),
        )
    })
}

pub fn diagnosis(diagnosis: &Diagnosis) -> Value {
    json!({"nodes": diagnosis.nodes, "links": diagnosis.links, "shortfall": Cell::from(diagnosis.shortfall), "message": diagnosis.message})
}

fn warning(warning: &Warning) -> Value {
    json!({"kind": warning.kind.name(), "message": warning.message})
}

fn residuals(Residuals { head, flow }: &Residuals) -> Value {
    json!({"head": head.size, "head_at": head.place, "flow": flow.size, "flow_at": flow.place})
}

pub fn spanned<T>(span: &Span<T>, to_json: fn(&T) -> Value) -> Value {
    let mut value = to_json(&span.what);
    value["time"] = span.start.into();
    value["until"] = span.end.into();
    value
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

/// Gathers a run's results, since JSON gives each value's whole series at once.
pub struct Series<'a> {
    network: &'a Network,
    selection: Selection,
    method: Method,
    times: Vec<u64>,
    pub events: Vec<Event>,
    /// The last error of each report time's solve.
    errors: Vec<f64>,
    values: Spool,
}

impl<'a> Series<'a> {
    pub fn new(network: &'a Network, selection: Selection) -> Self {
        let width = selection.nodes.len() * NODE_FIELDS.len()
            + selection.links.iter().map(|&link| link_fields(network, link).len()).sum::<usize>();
        Self {
            network,
            selection,
            method: Method::Auto,
            times: Vec::new(),
            events: Vec::new(),
            errors: Vec::new(),
            values: Spool::new(width),
        }
    }

    pub fn push(&mut self, time: u64, solution: &Solution) -> io::Result<()> {
        self.times.push(time);
        self.method = solution.method;
        self.errors.push(solution.iterations.last().map_or(f64::NAN, |iteration| iteration.error));
        let nodes = self
            .selection
            .nodes
            .iter()
            .flat_map(|&i| NODE_FIELDS.iter().map(move |field| (field.read)(&solution.nodes[i])));
        let links = self.selection.links.iter().flat_map(|&i| {
            link_fields(self.network, i).iter().map(move |field| (field.read)(&solution.links[i]))
        });
        self.values.push(nodes.chain(links))
    }

    pub fn write(self, out: &mut dyn Write, summary: &RunSummary) -> io::Result<()> {
        let (network, selection, mut columns) = (self.network, self.selection, self.values.into_columns());
        Lines::document(out, |top| {
            top.heading(network, summary.outcome)?;
            top.member("times", &self.times)?;
            top.object("nodes", |nodes| {
                selection.nodes.iter().try_for_each(|&i| {
                    nodes.member(&network.nodes[i].id, series(&NODE_FIELDS, &mut columns)?)
                })
            })?;
            top.object("links", |links| {
                selection.links.iter().try_for_each(|&i| {
                    links.member(&network.links[i].id, series(link_fields(network, i), &mut columns)?)
                })
            })?;
            top.array("diagnosis", summary.diagnosis.iter().map(|span| spanned(span, diagnosis)))?;
            top.array("warnings", summary.warnings.iter().map(|span| spanned(span, warning)))?;
            top.array("events", self.events.iter().map(event))?;
            write_totals(top, summary)?;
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

fn series<R>(fields: &[Field<R>], columns: &mut Columns) -> io::Result<Record<'static, Vec<Cell<'static>>>> {
    let named =
        fields.iter().map(|field| Ok((field.name, columns.take()?.into_iter().map(field.show).collect())));
    named.collect::<io::Result<_>>().map(Record)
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
            "throughput": volumes.throughput,
            "relative_error": volumes.relative_error(),
        }),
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
