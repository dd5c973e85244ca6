//! A linear program with optional binaries. Every call into HiGHS goes through [`Program::solve`].

#![cfg_attr(not(feature = "highs"), expect(dead_code, reason = "only HiGHS reads a program"))]

#[cfg(feature = "highs")]
mod backend;

use super::{MilpError, Row, Sense, Size, Work};

/// An objective this small counts as zero, and so ends the search.
pub(super) const ABSOLUTE_GAP: f64 = 1e-9;
pub(super) const RELATIVE_GAP: f64 = 1e-4;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Run<'a> {
    /// Binaries that are 1 in a known answer. HiGHS works out the other columns.
    pub start: Option<&'a [Col]>,
    pub node_limit: Option<u32>,
}

pub(super) struct Optimum {
    pub columns: Vec<f64>,
    pub objective: f64,
    pub is_proven: bool,
}

/// A column, by its position.
#[derive(Debug, Clone, Copy)]
pub(super) struct Col(usize);

impl Col {
    pub(super) fn index(self) -> usize {
        self.0
    }
}

#[derive(Clone)]
struct Column {
    lower: f64,
    upper: f64,
    cost: f64,
    is_binary: bool,
}

/// Minimises the cost of its slacks.
#[derive(Clone, Default)]
pub(super) struct Program {
    columns: Vec<Column>,
    rows: Vec<Constraint>,
}

#[derive(Clone)]
struct Constraint {
    entries: Vec<(Col, f64)>,
    sense: Sense,
    value: f64,
}

impl Program {
    /// A program whose first columns are the variables.
    pub(super) fn new(bounds: &[(f64, f64)]) -> Self {
        let mut program = Self::default();
        for &(lower, upper) in bounds {
            program.add_column(lower, upper);
        }
        program
    }

    pub(super) fn size(&self) -> Size {
        let binaries = self.columns.iter().filter(|column| column.is_binary).count();
        Size { binaries, columns: self.columns.len(), rows: self.rows.len() }
    }

    pub(super) fn variable(&self, index: usize) -> Col {
        Col(index)
    }

    pub(super) fn add_column(&mut self, lower: f64, upper: f64) -> Col {
        self.columns.push(Column { lower, upper, cost: 0.0, is_binary: false });
        Col(self.columns.len() - 1)
    }

    pub(super) fn add_binary(&mut self) -> Col {
        let column = self.add_column(0.0, 1.0);
        self.columns[column.0].is_binary = true;
        column
    }

    /// Adds Σ entries, compared with `value`. No column may appear twice.
    pub(super) fn add_row(
        &mut self,
        mut entries: Vec<(Col, f64)>,
        sense: Sense,
        value: f64,
        penalty: Option<f64>,
    ) {
        if let Some(weight) = penalty {
            for sign in sense.signs() {
                let slack = self.add_column(0.0, f64::INFINITY);
                self.columns[slack.0].cost = weight;
                entries.push((slack, -sign));
            }
        }
        entries.retain(|&(_, factor)| factor != 0.0);
        self.rows.push(Constraint { entries, sense, value });
    }

    /// Adds a row on the variables themselves.
    pub(super) fn add_global(&mut self, row: &Row) {
        let entries = row.coefficients.iter().map(|&(index, factor)| (self.variable(index), factor));
        self.add_row(entries.collect(), row.sense, row.value, row.penalty);
    }

    /// Solves, and adds HiGHS's counts to `work`.
    #[cfg(feature = "highs")]
    pub(super) fn solve(&self, run: Run, work: &mut Work) -> Result<Optimum, MilpError> {
        backend::solve(self, run, work)
    }

    #[cfg(not(feature = "highs"))]
    pub(super) fn solve(&self, _: Run, _: &mut Work) -> Result<Optimum, MilpError> {
        Err(MilpError::Failure("this build has no HiGHS; turn on hullflow's Cargo feature \"highs\"".into()))
    }
}
