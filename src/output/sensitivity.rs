//! A table of sensitivities as JSON, CSV and words.

#![cfg(feature = "cli")]

use std::io::{self, Write};

use serde_json::json;

use super::cell::Cell;
use super::csv::Csv;
use super::json::Lines;
use super::table::Table;
use crate::calibration::{NearSwitch, Parameter, Quantity, Sensitivity};
use crate::network::Seconds;
use crate::text::{count_of, number, tell_factor};
use crate::{MarginKind, Network, Outcome};

const SHOWN: usize = 10;

/// A table, and what it is of.
pub struct Sheet<'a> {
    pub network: &'a Network,
    pub outcome: Outcome,
    pub time: Seconds,
    pub demand_factor: f64,
    pub of: Quantity,
    pub to: Parameter,
    pub table: &'a Sensitivity,
}

impl Sheet<'_> {
    fn rows(&self) -> impl Iterator<Item = (&str, &[f64])> {
        let width = self.table.columns.len();
        self.table
            .rows
            .iter()
            .enumerate()
            .map(move |(row, id)| (id.as_str(), &self.table.values[row * width..][..width]))
    }

    pub fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        let near = |NearSwitch { link, status, margin }: &NearSwitch| {
            let kind = if margin.kind == MarginKind::Flow { "flow" } else { "head" };
            json!({"link": link, "status": status.name(), "next": margin.next.name(), "margin": Cell::from(margin.amount), "kind": kind})
        };
        Lines::document(out, |json| {
            json.heading(self.network, self.outcome)?;
            json.member("time", self.time)?;
            json.demand_factor(self.demand_factor)?;
            json.member("of", self.of.name())?;
            json.member("to", self.to.name())?;
            json.array("near_switch", self.table.near_switch.iter().map(near))?;
            json.member("rows", &self.table.rows)?;
            json.member("columns", &self.table.columns)?;
            json.array("values", self.rows().map(|row| row.1))
        })
    }

    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut csv = Csv::new(out, ["id"].into_iter().chain(self.table.columns.iter().map(String::as_str)))?;
        for (id, values) in self.rows() {
            csv.row([id.into()].into_iter().chain(values.iter().map(|&value| Cell::from(value))))?;
        }
        csv.finish().map(drop)
    }

    pub fn write_summary(&self, out: &mut dyn Write) -> io::Result<()> {
        let (units, Sensitivity { rows, columns, values, near_switch }) = (self.network.units(), self.table);
        let (of, to) = (self.of.name(), self.to.name());
        let unit = match self.of {
            Quantity::Head => units.length_symbol(),
            Quantity::Pressure => units.pressure.symbol(),
            Quantity::Flow => units.flow.symbol(),
        };
        let per = match self.to {
            Parameter::Demand => units.flow.symbol(),
            Parameter::Diameter => units.diameter_symbol(),
            Parameter::Roughness | Parameter::Setting => "unit",
        };
        let (time, height, width) = (
            self.network.times.tell(self.time) + &tell_factor(self.demand_factor),
            count_of(rows.len(), "row"),
            count_of(columns.len(), "column"),
        );
        writeln!(out, "Sensitivity of {of} to {to} at {time}, in {unit} per {per}: {height}, {width}")?;
        let mut largest: Vec<usize> = Vec::new();
        for (index, value) in values.iter().enumerate().filter(|(_, value)| value.is_finite()) {
            if largest.get(SHOWN - 1).is_none_or(|&least| value.abs() > values[least].abs()) {
                largest.insert(largest.partition_point(|&other| values[other].abs() >= value.abs()), index);
                largest.truncate(SHOWN);
            }
        }
        let mut table =
            Table::new([format!("The {of} of"), format!("To the {to} of"), "Largest values".into()]);
        for index in largest {
            let (row, column) = (&rows[index / columns.len()], &columns[index % columns.len()]);
            table.row([row.as_str().into(), column.as_str().into(), number(values[index]).into()]);
        }
        table.write(out)?;
        let mut table = Table::new(["About to switch", "From", "To", "Within"]);
        for NearSwitch { link, status, margin } in near_switch {
            let unit =
                if margin.kind == MarginKind::Flow { units.flow.symbol() } else { units.length_symbol() };
            let within = format!("{} {unit}", number(margin.amount));
            table.row([link.as_str().into(), status.name().into(), margin.next.name().into(), within.into()]);
        }
        table.write_first(out, SHOWN, "see the JSON")
    }
}
