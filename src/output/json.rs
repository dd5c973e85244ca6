//! Results as JSON, with one node or link to a line.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::{Value, json};

use super::WRITE_SIZE;
use super::cell::Cell;
use super::digits::Decimal;
use super::fields::{FieldSet, Form, Measured};
use super::quality::{self, Column, QualityColumns};
use super::selection::Selection;
use crate::hydraulics::Effort;
use crate::simulation::{Extreme, Span};
use crate::{Diagnosis, LinkResult, Network, NodeResult, Outcome, Residuals, Solution, Warning};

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

    /// Writes the members that [`push_element`] has made, and empties the text.
    pub fn drain_members(&mut self, text: &mut Vec<u8>) -> io::Result<()> {
        if !text.is_empty() {
            self.out.write_all(&text[usize::from(std::mem::take(&mut self.is_empty))..])?;
            text.clear();
        }
        Ok(())
    }

    /// Only if it changes anything.
    pub fn demand_factor(&mut self, factor: f64) -> io::Result<()> {
        if factor == 1.0 { Ok(()) } else { self.member("demand_factor", factor) }
    }

    pub fn heading(&mut self, network: &Network, outcome: Outcome) -> io::Result<()> {
        heading(network, outcome).iter().try_for_each(|(key, value)| self.member(key, value))
    }
}

/// The members that every result starts with.
pub fn heading(network: &Network, outcome: Outcome) -> [(&'static str, Value); 4] {
    let units = network.units();
    let units = json!({
        "flow": units.flow.keyword(),
        "head": units.length_symbol(),
        "pressure": units.pressure.symbol(),
        "velocity": units.velocity_symbol(),
        "volume": if units.flow.is_metric() { "m3" } else { "ft3" },
    });
    [
        ("format", FORMAT.into()),
        ("outcome", outcome.name().into()),
        ("units", units),
        ("start_clock", network.times.start_clock.into()),
    ]
}

/// Appends a member of `nodes` or `links`, with the comma before it. `push` appends a field's value, which it is
/// told how to show. The numbers that `extra` names come last.
#[inline]
pub(super) fn push_element(
    text: &mut Vec<u8>,
    id: &str,
    fields: FieldSet,
    extra: &[String],
    mut push: impl FnMut(&mut Vec<u8>, Form),
) {
    text.extend_from_slice(b",\n    ");
    push_json(text, id);
    text.extend_from_slice(b": ");
    for (index, field) in fields.enumerate() {
        text.extend_from_slice(if index == 0 { b"{\"" } else { b",\"" });
        text.extend_from_slice(field.name().as_bytes());
        text.extend_from_slice(b"\":");
        push(text, field.form());
    }
    for name in extra {
        text.push(b',');
        push_json(text, name);
        text.push(b':');
        push(text, Form::Number);
    }
    text.push(b'}');
}

#[inline(always)]
pub fn push_value(text: &mut Vec<u8>, form: Form, decimal: &Decimal) {
    let value = decimal.value;
    match form {
        _ if !value.is_finite() => text.extend_from_slice(b"null"),
        Form::Number => decimal.push(text, push_json),
        Form::Flag if value > 0.0 => text.extend_from_slice(b"true"),
        Form::Flag => text.extend_from_slice(b"false"),
        Form::Word(words) => {
            text.push(b'"');
            text.extend_from_slice(words[value as usize].as_bytes());
            text.push(b'"');
        }
    }
}

fn push_json(text: &mut Vec<u8>, value: impl Serialize) {
    // Text and numbers cannot fail to go into memory.
    _ = serde_json::to_writer(text, &value);
}

fn write_elements<'a, R: Measured + 'a>(
    object: &mut Lines,
    elements: impl Iterator<Item = (&'a str, FieldSet, &'a R)>,
    quality: &[Column],
) -> io::Result<()> {
    let (mut text, names) = (Vec::new(), quality::names(quality));
    for (at, (id, fields, result)) in elements.enumerate() {
        let mut values =
            fields.map(|field| R::reader(field)(result)).chain(quality.iter().map(|column| column.1[at]));
        push_element(&mut text, id, fields, &names, |text, form| {
            push_value(text, form, &Decimal::of(values.next().unwrap_or(f64::NAN)))
        });
        if text.len() >= WRITE_SIZE {
            object.drain_members(&mut text)?;
        }
    }
    object.drain_members(&mut text)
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
        top.demand_factor(solution.demand_factor)?;
        let columns = QualityColumns::of(network, solution.quality(), selection);
        columns
            .analysis
            .iter()
            .try_for_each(|&analysis| top.member("quality", quality::about(network, analysis)))?;
        let node = |&i: &usize| {
            (network.nodes[i].id.as_str(), NodeResult::fields_at(network, i), &solution.nodes[i])
        };
        let link = |&i: &usize| {
            (network.links[i].id.as_str(), LinkResult::fields_at(network, i), &solution.links[i])
        };
        top.object("nodes", |object| {
            write_elements(object, selection.nodes.iter().map(node), &columns.nodes)
        })?;
        top.object("links", |object| {
            write_elements(object, selection.links.iter().map(link), &columns.links)
        })?;
        let customers = solution.customer_pressures().map(|range| {
            let [lowest, highest] =
                range.map(|(id, value)| json!({"node": id, "time": time, "value": Cell::from(value)}));
            json!({"lowest": lowest, "highest": highest})
        });
        top.member("customer_pressure", customers)?;
        top.array("diagnosis", solution.diagnosis.iter().map(diagnosis))?;
        top.array("warnings", solution.warnings.iter().map(warning))?;
        super::criteria::write_json(top, network, &solution.criteria)?;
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

pub fn warning(warning: &Warning) -> Value {
    json!({"kind": warning.kind.name(), "message": warning.message})
}

pub fn residuals(Residuals { head, flow }: &Residuals) -> Value {
    json!({"head": head.size, "head_at": head.place, "flow": flow.size, "flow_at": flow.place})
}

pub fn extreme(Extreme { id, time, value }: &Extreme) -> Value {
    json!({"node": id, "time": time, "value": Cell::from(*value)})
}

pub fn spanned<T>(span: &Span<T>, to_json: fn(&T) -> Value) -> Value {
    let mut value = to_json(&span.what);
    value["time"] = span.start.into();
    value["until"] = span.end.into();
    value
}
