//! The results of variants as CSV and JSON.

use std::io::{self, Write};

use serde_json::{Map, Value, json};

use super::{Results, Verdict};
use crate::network::Part;
use crate::output::cell::Cell;
use crate::output::csv::Csv;
use crate::output::json::Lines;
use crate::output::study::appraisal;
use crate::output::{Field, FieldTable};
use crate::study::Appraisal;

/// `column` is an element's place among those that are kept.
fn cell(table: &FieldTable, row: usize, column: usize) -> Cell<'static> {
    let value = table.rows[row][column];
    Field::named(&table.name).map_or(value.into(), |field| field.cell_of(value))
}

impl Results {
    fn tables_of(&self, part: Part) -> &[FieldTable] {
        if part == Part::Nodes { &self.tables.nodes } else { &self.tables.links }
    }

    /// Those that are kept, if any of their fields is.
    fn ids(&self, part: Part) -> Vec<&str> {
        match if part == Part::Nodes { &self.keep.nodes } else { &self.keep.links } {
            _ if self.tables_of(part).is_empty() => Vec::new(),
            Some(chosen) => {
                chosen.iter().map(|&position| self.network.id_at(part.into(), position)).collect()
            }
            None => self.network.ids(part.into()).collect(),
        }
    }

    /// Writes a row for each variant, time and element, with a column for each field.
    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let parts = [Part::Nodes, Part::Links].map(|part| (part, self.ids(part), self.tables_of(part)));
        let mut fields: Vec<&str> = Vec::new();
        for table in parts.iter().filter(|(_, ids, _)| !ids.is_empty()).flat_map(|(.., tables)| *tables) {
            if !fields.contains(&table.name.as_str()) {
                fields.push(&table.name);
            }
        }
        let mut csv =
            Csv::new(out, ["variant", "outcome", "time", "element", "id"].into_iter().chain(fields.clone()))?;
        let instants =
            self.verdicts.iter().flat_map(|verdict| self.times.iter().map(move |&time| (verdict, time)));
        for (row, (verdict, time)) in instants.enumerate() {
            for (part, ids, tables) in &parts {
                let tables =
                    Vec::from_iter(fields.iter().map(|name| tables.iter().find(|table| table.name == *name)));
                for (column, &id) in ids.iter().enumerate() {
                    let (name, outcome) = (verdict.name.as_str(), verdict.outcome.name());
                    let key = [name.into(), outcome.into(), Cell::Count(time), part.name().into(), id.into()];
                    let values = tables
                        .iter()
                        .map(|table| table.map_or(Cell::Empty, |table| cell(table, row, column)));
                    csv.row(key.into_iter().chain(values))?;
                }
            }
        }
        csv.finish().map(drop)
    }

    /// Writes one row for each variant: its outcome, its totals, the figures of each criterion, and its diagnosis.
    pub fn write_summary_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let cells = |own| appraisal::cells(own, self.asked.iter().copied()).into_iter();
        let blank = Appraisal::default();
        let fields = ["variant", "outcome"].into_iter().chain(cells(&blank).map(|cell| cell.0));
        let mut csv = Csv::new(out, fields.chain(["diagnosis"]))?;
        for Verdict { name, outcome, diagnosis, appraisal } in &self.verdicts {
            let head = [name.as_str(), outcome.name()].map(Cell::from).into_iter();
            csv.row(head.chain(cells(appraisal).map(|cell| cell.1)).chain([diagnosis.as_str().into()]))?;
        }
        csv.finish().map(drop)
    }

    /// Writes each variant's verdict, and for each of its elements and fields a list with a value for each time.
    pub fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        let [nodes, links] = [Part::Nodes, Part::Links].map(|part| (self.ids(part), self.tables_of(part)));
        let by_id = |(ids, tables): &(Vec<&str>, &[FieldTable]), variant: usize| -> Map<String, Value> {
            let rows = variant * self.times.len()..(variant + 1) * self.times.len();
            let series =
                |table, column| Value::from_iter(rows.clone().map(|row| cell(table, row, column).to_json()));
            let fields = |column| {
                Value::from_iter(tables.iter().map(|table| (table.name.as_str(), series(table, column))))
            };
            ids.iter().enumerate().map(|(column, id)| (id.to_string(), fields(column))).collect()
        };
        let variants = self.verdicts.iter().enumerate().map(
            |(variant, Verdict { name, outcome, diagnosis, appraisal: own })| {
                let (nodes, links) = (by_id(&nodes, variant), by_id(&links, variant));
                let mut object = json!({"name": name, "outcome": outcome.name(), "diagnosis": diagnosis});
                for (field, cell) in appraisal::cells(own, self.asked.iter().copied()) {
                    object[field] = cell.to_json();
                }
                object["criteria"] = appraisal::criteria(&self.network, own);
                (object["nodes"], object["links"]) = (nodes.into(), links.into());
                object
            },
        );
        Lines::document(out, |json| {
            json.heading(&self.network, self.outcome())?;
            json.demand_factor(self.demand_factor)?;
            json.member("times", &self.times)?;
            json.array("variants", variants)
        })
    }
}
