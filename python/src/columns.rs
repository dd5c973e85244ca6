//! Results gathered into one array for each field, a row for each instant.

use hullflow::cli::binding::{self, Column, link_columns, node_columns};
use hullflow::network::Analysis;
use hullflow::quality::WaterQuality;
use hullflow::simulation::Run;
use hullflow::{LinkResult, Network, NodeResult, Snapshot, Solution};
use pyo3::prelude::*;
use pyo3::types::PyByteArray;

use crate::edits::Part;
use crate::error::Result;
use crate::settings::analysis;

/// The names of the results of nodes or of links.
#[pyfunction]
pub fn field_names(part: Part) -> Vec<&'static str> {
    match part {
        Part::Nodes => node_columns().map(|column| column.name()).collect(),
        Part::Links => link_columns().map(|column| column.name()).collect(),
    }
}

/// As JSON, what a field's code stands for.
#[pyfunction]
pub fn label(name: &str, code: f64) -> Option<String> {
    let of_node = node_columns().find(|column| column.name() == name).map(|column| column.show(code));
    let of_link = || link_columns().find(|column| column.name() == name).map(|column| column.show(code));
    of_node.or_else(of_link).map(|shown| shown.to_string())
}

/// Floats that reach Python as a `bytearray`, for NumPy to use in place. They stay in pieces until then, so
/// that they are copied once.
#[derive(Default)]
pub struct Array(pub Vec<Vec<f64>>);

impl<'py> IntoPyObject<'py> for Array {
    type Target = PyByteArray;
    type Output = Bound<'py, PyByteArray>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        PyByteArray::new_with(py, self.0.iter().map(|piece| size_of_val(&**piece)).sum(), |bytes| {
            let mut places = bytes.as_chunks_mut().0.iter_mut();
            for piece in self.0 {
                piece.iter().zip(&mut places).for_each(|(from, to)| *to = from.to_ne_bytes());
            }
            Ok(())
        })
    }
}

/// The fields to keep, and the positions of the elements to keep them for. `None` is all.
#[derive(Default, FromPyObject)]
pub struct Selection {
    fields: Option<Vec<String>>,
    nodes: Option<Vec<usize>>,
    links: Option<Vec<usize>>,
    /// The analysis of a run. `None` is the model's own.
    quality: Option<String>,
}

/// The arrays of nodes and of links, by field.
pub type Arrays = (Vec<(String, Array)>, Vec<(String, Array)>);

pub struct Recorder<'s> {
    selection: &'s Selection,
    nodes: Vec<(Column<NodeResult>, Array)>,
    links: Vec<(Column<LinkResult>, Array)>,
    /// At nodes and in links. The first instant tells which there are.
    quality: [Vec<(String, Array)>; 2],
}

impl Selection {
    pub fn of_field(name: String) -> Self {
        Self { fields: Some(vec![name]), ..Self::default() }
    }

    pub fn recorder(&self) -> Recorder<'_> {
        Recorder {
            selection: self,
            nodes: self.chosen(node_columns()),
            links: self.chosen(link_columns()),
            quality: Default::default(),
        }
    }

    fn keeps(&self, name: &str) -> bool {
        self.fields.as_ref().is_none_or(|all| all.iter().any(|one| one == name))
    }

    /// The model's own analysis is not run if none of it would be kept.
    pub fn analysis(&self, network: &Network) -> Result<Option<Analysis>> {
        let found = analysis(network, self.quality.as_deref())?;
        Ok(found.filter(|_| self.quality.is_some() || self.keeps("quality")))
    }

    fn chosen<R>(&self, columns: impl Iterator<Item = Column<R>>) -> Vec<(Column<R>, Array)> {
        columns.filter(|column| self.keeps(column.name())).map(|column| (column, Array::default())).collect()
    }
}

/// The fields that need no whole solution.
fn quick<'s>(snapshot: &'s Snapshot, name: &str) -> Option<&'s [f64]> {
    match name {
        "head" => Some(snapshot.heads()),
        "pressure" => Some(snapshot.pressures()),
        "demand" => Some(snapshot.demands()),
        "flow" => Some(snapshot.flows()),
        _ => None,
    }
}

impl Array {
    fn push<T>(&mut self, all: &[T], chosen: Option<&[usize]>, read: impl Fn(&T) -> f64) {
        self.0.push(match chosen {
            Some(chosen) => chosen.iter().map(|&at| read(&all[at])).collect(),
            None => all.iter().map(read).collect(),
        });
    }
}

/// Adds rows to the arrays of the same names.
fn extend(arrays: &mut Vec<(String, Array)>, more: impl IntoIterator<Item = (String, Array)>) {
    for (name, rows) in more {
        match arrays.iter_mut().find(|own| own.0 == name) {
            Some((_, own)) => own.0.extend(rows.0),
            None => arrays.push((name, rows)),
        }
    }
}

impl Recorder<'_> {
    pub fn record(&mut self, snapshot: &Snapshot) {
        let Selection { nodes, links, .. } = self.selection;
        let of_nodes = self.nodes.iter_mut().map(|(column, array)| (column.name(), nodes, array));
        let of_links = self.links.iter_mut().map(|(column, array)| (column.name(), links, array));
        let sliced = of_nodes
            .chain(of_links)
            .map(|(name, chosen, array)| Some((quick(snapshot, name)?, chosen, array)));
        match sliced.collect::<Option<Vec<_>>>() {
            Some(sliced) => {
                sliced
                    .into_iter()
                    .for_each(|(all, chosen, array)| array.push(all, chosen.as_deref(), |&x| x));
            }
            None => self.record_solution(&snapshot.solution()),
        }
    }

    pub fn record_step(&mut self, run: &Run) {
        self.record(&run.snapshot());
        self.record_quality(run.engine().network(), run.quality().as_ref());
    }

    pub fn record_quality(&mut self, network: &Network, quality: Option<&WaterQuality>) {
        let Some(quality) = quality.filter(|_| self.selection.keeps("quality")) else { return };
        let chosen = [self.selection.nodes.as_deref(), self.selection.links.as_deref()];
        for (own, columns) in self.quality.iter_mut().zip(binding::quality_columns(network, quality, chosen))
        {
            extend(own, columns.into_iter().map(|(name, values)| (name, Array(vec![values]))));
        }
    }

    pub fn record_solution(&mut self, solution: &Solution) {
        let (nodes, links) = binding::results(solution);
        for (column, array) in &mut self.nodes {
            array.push(nodes, self.selection.nodes.as_deref(), |node| column.read(node));
        }
        for (column, array) in &mut self.links {
            array.push(links, self.selection.links.as_deref(), |link| column.read(link));
        }
    }

    /// Adds the rows of another recorder of the same selection.
    pub fn append(&mut self, other: Self) {
        self.nodes.iter_mut().zip(other.nodes).for_each(|(own, more)| own.1.0.extend(more.1.0));
        self.links.iter_mut().zip(other.links).for_each(|(own, more)| own.1.0.extend(more.1.0));
        self.quality.iter_mut().zip(other.quality).for_each(|(own, more)| extend(own, more));
    }

    pub fn finish(self) -> Arrays {
        fn named<R>(columns: Vec<(Column<R>, Array)>, quality: Vec<(String, Array)>) -> Vec<(String, Array)> {
            columns.into_iter().map(|(column, array)| (column.name().into(), array)).chain(quality).collect()
        }
        let [at_nodes, in_links] = self.quality;
        (named(self.nodes, at_nodes), named(self.links, in_links))
    }
}
