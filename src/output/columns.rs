//! Results gathered in memory, as a table for each field.

use std::sync::Arc;

use super::fields::Measured;
use super::quality::share_name;
use super::{Field, Keep};
use crate::quality::WaterQuality;
use crate::simulation::Run;
use crate::{LinkResult, Network, NodeResult, Snapshot, Solution};

/// The values of one field, or of one column of water quality.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct FieldTable {
    /// The name of a [`Field`], `quality` or `share:ID`.
    pub name: String,
    /// A row for each instant, with a value for each node or link that is kept. NaN where there is none.
    pub rows: Vec<Vec<f64>>,
}

/// Gathers chosen fields of chosen elements, a row for each instant that it is given.
///
/// ```
/// use hullflow::output::{FieldTables, Keep};
/// use hullflow::simulation::Run;
/// use hullflow::{Engine, Method, Network};
///
/// let town = Network::read("networks/town.inp")?;
/// let mut keep = Keep::default();
/// keep.fields = Some(vec!["pressure".into()]);
/// keep.nodes = town.find_node("Market").map(|market| vec![market]);
/// keep.check(&town)?;
/// let (mut run, mut tables) = (Run::new(Engine::new(town, Method::Auto)), FieldTables::new(keep));
/// while run.advance() {
///     if run.is_report_time() {
///         tables.record_step(&run);
///     }
/// }
/// assert_eq!(tables.nodes[0].rows.len(), 49);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct FieldTables {
    /// The tables of nodes, in the order of [`Field::all`], and then those of any water quality.
    pub nodes: Vec<FieldTable>,
    /// Likewise those of links.
    pub links: Vec<FieldTable>,
    keep: Arc<Keep>,
    fields: Arc<[&'static Field]>,
}

impl FieldTables {
    /// Tables without rows. A position that [`Keep::check`] would refuse has NaN in every row.
    pub fn new(keep: Keep) -> Self {
        let fields: Arc<[_]> = Field::all().iter().filter(|field| keep.has(field.name())).collect();
        let blank = |of_nodes: bool| {
            let own = fields.iter().filter(|field| field.holders().are_nodes() == of_nodes);
            own.map(|field| FieldTable { name: field.name().into(), rows: Vec::new() }).collect()
        };
        Self { nodes: blank(true), links: blank(false), keep: keep.into(), fields }
    }

    /// Adds an engine's last solve, without water quality. Heads, pressures, demands and flows are the quickest.
    pub fn record(&mut self, snapshot: &Snapshot) {
        if !self.fields.iter().all(|field| field.slice.is_some()) {
            return self.record_fields(&snapshot.solution());
        }
        for (field, slice) in self.fields.iter().filter_map(|field| Some((field, field.slice?))) {
            let (tables, chosen) = if field.holders().are_nodes() {
                (&mut self.nodes, &self.keep.nodes)
            } else {
                (&mut self.links, &self.keep.links)
            };
            rows_of(tables, field.name()).push(pick(slice(snapshot), chosen, |&value| value));
        }
    }

    /// Adds a run's present step, with any water quality.
    pub fn record_step(&mut self, run: &Run) {
        self.record(&run.snapshot());
        if self.keep.has("quality") {
            run.quality().iter().for_each(|quality| self.record_quality(run.engine().network(), quality));
        }
    }

    /// Adds a solution, with any water quality.
    pub fn record_solution(&mut self, solution: &Solution) {
        self.record_fields(solution);
        if self.keep.has("quality") {
            solution.quality().iter().for_each(|quality| self.record_quality(solution.network, quality));
        }
    }

    /// Adds the rows of other tables, which keep the same.
    pub fn append(&mut self, other: Self) {
        for (own, more) in [(&mut self.nodes, other.nodes), (&mut self.links, other.links)] {
            more.into_iter().for_each(|table| rows_of(own, &table.name).extend(table.rows));
        }
    }

    fn record_fields(&mut self, solution: &Solution) {
        for field in self.fields.iter() {
            if field.holders().are_nodes() {
                let row = pick(&solution.nodes, &self.keep.nodes, NodeResult::reader(field));
                rows_of(&mut self.nodes, field.name()).push(row);
            } else {
                let row = pick(&solution.links, &self.keep.links, LinkResult::reader(field));
                rows_of(&mut self.links, field.name()).push(row);
            }
        }
    }

    fn record_quality(&mut self, network: &Network, quality: &WaterQuality) {
        let Keep { nodes, links, .. } = &*self.keep;
        rows_of(&mut self.nodes, "quality").push(pick(&quality.nodes, nodes, |&value| value));
        rows_of(&mut self.links, "quality").push(pick(&quality.links, links, |&value| value));
        for (source, shares) in &quality.shares {
            rows_of(&mut self.nodes, &share_name(network, *source)).push(pick(shares, nodes, |&value| value));
        }
    }
}

fn pick<T>(all: &[T], chosen: &Option<Vec<usize>>, read: impl Fn(&T) -> f64) -> Vec<f64> {
    match chosen {
        Some(chosen) => chosen.iter().map(|&at| all.get(at).map_or(f64::NAN, &read)).collect(),
        None => all.iter().map(read).collect(),
    }
}

/// The rows of the table of this name, which is added if it is new.
fn rows_of<'t>(tables: &'t mut Vec<FieldTable>, name: &str) -> &'t mut Vec<Vec<f64>> {
    let at = tables.iter().position(|table| table.name == name).unwrap_or_else(|| {
        tables.push(FieldTable { name: name.into(), rows: Vec::new() });
        tables.len() - 1
    });
    &mut tables[at].rows
}
