//! Results gathered into one array for each field, a row for each instant.

use hullflow::cli::binding::{self, Column, link_columns, node_columns};
use hullflow::{LinkResult, NodeResult, Snapshot, Solution};
use pyo3::prelude::*;
use pyo3::types::PyByteArray;

use crate::edits::Part;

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
}

/// The arrays of nodes and of links, by field.
pub type Arrays = (Vec<(&'static str, Array)>, Vec<(&'static str, Array)>);

pub struct Recorder<'s> {
    selection: &'s Selection,
    nodes: Vec<(Column<NodeResult>, Array)>,
    links: Vec<(Column<LinkResult>, Array)>,
}

impl Selection {
    pub fn of_field(name: String) -> Self {
        Self { fields: Some(vec![name]), ..Self::default() }
    }

    pub fn recorder(&self) -> Recorder<'_> {
        Recorder { selection: self, nodes: self.chosen(node_columns()), links: self.chosen(link_columns()) }
    }

    fn chosen<R>(&self, columns: impl Iterator<Item = Column<R>>) -> Vec<(Column<R>, Array)> {
        let is_chosen = |name: &str| self.fields.as_ref().is_none_or(|all| all.iter().any(|one| one == name));
        columns.filter(|column| is_chosen(column.name())).map(|column| (column, Array::default())).collect()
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
    }

    pub fn finish(self) -> Arrays {
        fn named<R>(columns: Vec<(Column<R>, Array)>) -> Vec<(&'static str, Array)> {
            columns.into_iter().map(|(column, array)| (column.name(), array)).collect()
        }
        (named(self.nodes), named(self.links))
    }
}
