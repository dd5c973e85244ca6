//! The sizes of pipe that can be had, and their prices.

use crate::formats::table::{Column, Table, units};
use crate::network::property::Quantity;
use crate::text::number;
use crate::{Encoding, Network, ReadError, TableSource};

const DIAMETER: Column = Column::Measured(&["diameter"]);
const COST: Column = Column::Measured(&["cost"]);

/// Whether two diameters are one size, as 12 in and 305 mm are.
pub(super) fn is_one_size(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-3 * a.max(b)
}

/// Diameters, each with its cost for a unit of length, in a model's units.
#[derive(Debug, Clone, PartialEq)]
pub struct Sizes(Vec<(f64, f64)>);

impl Sizes {
    /// Reads a CSV table with the columns `diameter` and `cost`. Their headings may state units, as in
    /// `diameter (mm)` and `cost (EUR/m)`. Also returns remarks that a user should see.
    pub fn read_table(
        source: impl Into<TableSource>,
        network: &Network,
        encoding: Option<Encoding>,
    ) -> Result<(Self, Vec<String>), ReadError> {
        // A table knows the unit and the decimal mark of its first measured column alone.
        let source = &source.into();
        let table = Table::read(source, network, encoding, [DIAMETER, COST])?;
        let costs = Table::read(source, network, encoding, [COST, DIAMETER])?;
        let mut sizes: Vec<(f64, f64)> = Vec::new();
        for (row, priced) in table.rows.iter().zip(&costs.rows) {
            let fault = |message: String| table.error(row.line, message);
            table.doubts.read(&row.cells[0], &row.unit, Quantity::Diameter, network);
            let diameter = table
                .numbers
                .measured(&row.cells[0], &row.unit, Quantity::Diameter, network)
                .map_err(fault)?;
            let length = priced
                .unit
                .rsplit_once('/')
                .or(priced.unit.rsplit_once("per "))
                .map_or("", |unit| unit.1.trim());
            let length = units::per(length, Quantity::Length, network).map_err(fault)?;
            let cost = costs.numbers.amount(&priced.cells[0]).map_err(fault)? / length;
            if !(diameter > 0.0 && diameter.is_finite()) {
                return Err(fault(format!("the diameter must be above 0, not {diameter}")));
            } else if !(0.0..f64::INFINITY).contains(&cost) {
                return Err(fault(format!("the cost must be 0 or more, not {cost}")));
            } else if let Some(first) = sizes.iter().position(|size| is_one_size(size.0, diameter)) {
                let line = table.rows[first].line;
                return Err(fault(format!("the diameter {} is on line {line} already", number(diameter))));
            }
            sizes.push((diameter, cost));
        }
        if sizes.is_empty() {
            Err(table.error(1, "the table has no sizes"))
        } else {
            Ok((Self(sizes), table.notices(network)))
        }
    }

    /// What a unit of length costs, if the table has this diameter to within 0.1%.
    pub fn cost(&self, diameter: f64) -> Option<f64> {
        self.0.iter().find(|size| is_one_size(size.0, diameter)).map(|size| size.1)
    }
}
