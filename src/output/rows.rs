//! The results at nodes and links as CSV: a row for each element at each time.

use std::io::{self, Write};

use super::WRITE_SIZE;
use super::cell::Cell;
use super::csv::Csv;
use super::digits::Decimal;
use super::fields::{Field, Form, Measured};
use super::frame::Frame;
use super::quality::Column;
use super::selection::Selection;
use crate::criteria::Marks;
use crate::hydraulics::{Packable, Packed};
use crate::{LinkResult, Network, NodeResult};

/// The columns between the time and the fields. A row leaves empty the fields that its kind lacks.
const LABEL: [&str; 3] = ["element", "id", "type"];
const ROWS_AT_ONCE: usize = 64;

pub struct Rows<W> {
    out: W,
    text: Vec<u8>,
    nodes: Layout<NodeResult>,
    links: Layout<LinkResult>,
    /// How many columns of quality there are. The first frame tells, and until then there is no header.
    extra: Option<usize>,
    /// Whether the last column is `fails`. The first frame tells that too.
    has_criteria: bool,
}

impl<W: Write> Rows<W> {
    pub fn new(network: &Network, selection: &Selection, out: W) -> io::Result<Self> {
        let nodes = selection.nodes.iter().map(|&node| &network.nodes[node]);
        let links = selection.links.iter().map(|&link| &network.links[link]);
        Ok(Self {
            out,
            extra: None,
            has_criteria: false,
            text: Vec::new(),
            nodes: Layout::new(nodes.map(|node| ["node", &node.id, node.kind_name()]), &selection.nodes)?,
            links: Layout::new(links.map(|link| ["link", &link.id, link.kind_name()]), &selection.links)?,
        })
    }

    /// Writes the header if there is none yet, and gives the number of its columns of quality.
    fn begin(&mut self, quality: &[Column], has_criteria: bool) -> io::Result<usize> {
        if self.extra.is_none() {
            self.has_criteria = has_criteria;
            let (before, after) = Field::around_quality();
            let names = (["time"].into_iter().chain(LABEL).chain(before.iter().map(|field| field.name())))
                .chain(quality.iter().map(|column| column.0.as_str()))
                .chain(after.iter().map(|field| field.name()))
                .chain(has_criteria.then_some("fails"));
            self.text = Csv::new(Vec::new(), names)?.finish()?;
        }
        Ok(*self.extra.get_or_insert(quality.len()))
    }

    pub fn push(&mut self, frame: &Frame) -> io::Result<()> {
        let (time, quality) = (format!("{},", frame.time), &frame.quality);
        let extra = self.begin(&quality.nodes, frame.marks.is_some())?;
        let none = Marks::default();
        let marks = self.has_criteria.then(|| frame.marks.as_ref().unwrap_or(&none));
        let (at_nodes, in_links) = marks.map(|marks| (&marks.nodes[..], &marks.links[..])).unzip();
        self.nodes.write(
            &time,
            &frame.nodes,
            (&quality.nodes, extra),
            at_nodes,
            &mut self.text,
            &mut self.out,
        )?;
        self.links.write(
            &time,
            &frame.links,
            (&quality.links, extra),
            in_links,
            &mut self.text,
            &mut self.out,
        )
    }

    pub fn finish(mut self) -> io::Result<W> {
        self.begin(&[], false)?;
        self.out.write_all(&self.text)?;
        Ok(self.out)
    }
}

/// All that stays the same in the rows of nodes, or of links.
struct Layout<R> {
    /// Each element's label, quoted once for all times, and ended by a line break.
    labels: Vec<u8>,
    label_bounds: Vec<usize>,
    /// Of each element in the network.
    positions: Vec<usize>,
    before_quality: Stretch<R>,
    after_quality: Stretch<R>,
}

/// Neighbouring columns of fields.
struct Stretch<R> {
    fields: Vec<Place<R>>,
    last_commas: usize,
}

impl<R: Measured> Stretch<R> {
    fn new(columns: &[Field]) -> Self {
        let (mut fields, mut commas) = (Vec::new(), 0);
        for field in columns {
            commas += 1;
            if field.holders().are_nodes() == R::IS_NODE {
                let commas_before = std::mem::take(&mut commas);
                fields.push(Place { commas_before, form: field.form(), read: R::reader(field) });
            }
        }
        Self { fields, last_commas: commas }
    }

    /// Its values in one row are every `stride`th of `decimals`, from the `first`.
    #[inline(always)]
    fn push(&self, text: &mut Vec<u8>, decimals: &[Decimal], first: usize, stride: usize) {
        for (column, field) in self.fields.iter().enumerate() {
            push_commas(text, field.commas_before);
            push_value(text, field.form, &decimals[first + column * stride]);
        }
        push_commas(text, self.last_commas);
    }
}

/// Where a field stands in a row.
struct Place<R> {
    commas_before: usize,
    form: Form,
    read: fn(&R) -> f64,
}

impl<R: Packable + Measured> Layout<R> {
    fn new<'a>(labels: impl Iterator<Item = [&'a str; 3]>, positions: &[usize]) -> io::Result<Self> {
        let mut csv = Csv::new(Vec::new(), LABEL)?;
        let mut label_bounds = vec![csv.flushed()?.len()];
        for label in labels {
            csv.row(label.map(Cell::from))?;
            label_bounds.push(csv.flushed()?.len());
        }
        let (before, after) = Field::around_quality();
        let (before_quality, after_quality) = (Stretch::new(before), Stretch::new(after));
        Ok(Self {
            labels: csv.finish()?,
            label_bounds,
            positions: positions.to_vec(),
            before_quality,
            after_quality,
        })
    }

    fn write(
        &self,
        time: &str,
        packed: &Packed<R>,
        (quality, extra): (&[Column], usize),
        marks: Option<&[(usize, u64)]>,
        text: &mut Vec<u8>,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let (before, after) = (&self.before_quality, &self.after_quality);
        let mut decimals = Vec::with_capacity(ROWS_AT_ONCE * (before.fields.len() + after.fields.len()));
        let mut labels = self.label_bounds.windows(2);
        let (mut all, mut results) = (packed.iter(), Vec::with_capacity(ROWS_AT_ONCE));
        for chunk in 0..packed.len().div_ceil(ROWS_AT_ONCE) {
            results.clear();
            results.extend(all.by_ref().take(ROWS_AT_ONCE));
            decimals.clear();
            for field in before.fields.iter().chain(&after.fields) {
                decimals.extend(results.iter().map(|result| Decimal::of((field.read)(result))));
            }
            for (row, bounds) in (0..results.len()).zip(&mut labels) {
                text.extend_from_slice(time.as_bytes());
                text.extend_from_slice(&self.labels[bounds[0]..bounds[1] - 1]);
                before.push(text, &decimals, row, results.len());
                for column in 0..extra {
                    text.push(b',');
                    if let Some((_, values)) = quality.get(column) {
                        push_value(text, Form::Number, &Decimal::of(values[chunk * ROWS_AT_ONCE + row]));
                    }
                }
                after.push(text, &decimals, before.fields.len() * results.len() + row, results.len());
                if let Some(marks) = marks {
                    text.push(b',');
                    push_failed(text, marks, self.positions[chunk * ROWS_AT_ONCE + row]);
                }
                text.push(b'\n');
            }
            if text.len() >= WRITE_SIZE {
                out.write_all(text)?;
                text.clear();
            }
        }
        Ok(())
    }
}

fn push_failed(text: &mut Vec<u8>, marks: &[(usize, u64)], position: usize) {
    for criterion in Marks::failed(marks, position) {
        text.extend_from_slice(criterion.name().as_bytes());
        text.push(b' ');
    }
    text.pop_if(|last| *last == b' ');
}

#[inline]
fn push_commas(text: &mut Vec<u8>, count: usize) {
    let end = text.len() + count;
    text.extend_from_slice(&[b','; 16]);
    text.resize(end, b',');
}

#[inline(always)]
fn push_value(text: &mut Vec<u8>, form: Form, decimal: &Decimal) {
    let value = decimal.value;
    match form {
        _ if !value.is_finite() => {}
        Form::Number => decimal.push(text, |text, rare| text.extend(ryu::Buffer::new().format(rare).bytes())),
        Form::Flag if value > 0.0 => text.extend_from_slice(b"true"),
        Form::Flag => text.extend_from_slice(b"false"),
        Form::Word(words) => text.extend_from_slice(words[value as usize].as_bytes()),
    }
}
