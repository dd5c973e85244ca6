//! What a calibration found, as tables that JSON, the summary and the page all share.

use std::fmt;
use std::io::{self, Write};

use serde_json::{Map, Value, json};

use super::cell::Cell;
use super::csv::Csv;
use super::json::Lines;
use super::table::Table;
use super::{Error, Export};
use crate::calibration::{Calibration, Comparison, Fault, Trouble};
use crate::spelling::Advice;
use crate::text::{clock, count_of, number};

/// The rows of each table in the summary.
const SHOWN: usize = 20;
const READING: [&str; 6] = ["id", "quantity", "time", "observed", "computed", "error"];

pub struct Listing<'a> {
    /// In JSON.
    pub key: &'static str,
    pub title: &'static str,
    pub fields: Vec<&'static str>,
    pub rows: Vec<Vec<Cell<'a>>>,
}

impl<'a> Listing<'a> {
    fn new<const N: usize>(
        key: &'static str,
        title: &'static str,
        rows: impl Iterator<Item = [(&'static str, Cell<'a>); N]>,
    ) -> Self {
        let (mut fields, mut cells) = (Vec::new(), Vec::new());
        for row in rows {
            fields = row.iter().map(|field| field.0).collect();
            cells.push(row.into_iter().map(|field| field.1).collect());
        }
        Self { key, title, fields, rows: cells }
    }

    /// For a person: without the columns that are empty.
    pub fn trimmed(mut self) -> Self {
        for column in (0..self.fields.len()).rev() {
            if self.rows.iter().all(|row| row[column] == Cell::Empty) {
                self.fields.remove(column);
                self.rows.iter_mut().for_each(|row| drop(row.remove(column)));
            }
        }
        self
    }

    pub fn headings(&self) -> impl Iterator<Item = String> {
        self.fields
            .iter()
            .map(|field| field[..1].to_uppercase() + &field[1..].replace('_', " "))
            .map(|heading| heading.replace("Rms", "RMS"))
    }
}

fn object(fields: &[&str], row: &[Cell]) -> Map<String, Value> {
    fields.iter().zip(row).map(|(&field, cell)| (field.into(), cell.to_json())).collect()
}

pub(super) fn count(count: usize) -> Cell<'static> {
    Cell::Count(count as u64)
}

fn quantities(found: &Calibration) -> Listing<'static> {
    let rows = found.quantities().into_iter().map(|errors| {
        [
            ("quantity", errors.quantity.name().into()),
            ("unit", errors.quantity.unit(&found.network).into()),
            ("readings", count(errors.readings)),
            ("rms_before", errors.rms_before.into()),
            ("rms", errors.rms.into()),
        ]
    });
    Listing::new("quantities", "Errors by quantity", rows)
}

fn gauges(found: &Calibration) -> Listing<'static> {
    let rows = found.gauges().into_iter().map(|gauge| {
        [
            ("id", gauge.id.into()),
            ("quantity", gauge.quantity.name().into()),
            ("readings", count(gauge.readings)),
            ("observed", gauge.observed.into()),
            ("computed", gauge.computed.into()),
            ("bias", (gauge.computed - gauge.observed).into()),
            ("rms_before", gauge.rms_before.into()),
            ("rms", gauge.rms.into()),
            ("worst", gauge.worst.into()),
            ("sigma", gauge.sigma.into()),
            ("suspect", gauge.suspect.map(Fault::name).into()),
        ]
    });
    Listing::new("gauges", "Gauges, the worst first", rows)
}

fn parameters(found: &Calibration) -> Listing<'_> {
    let rows = found.parameters().iter().map(|estimate| {
        [
            ("kind", estimate.kind.name().into()),
            ("group", estimate.group.as_str().into()),
            ("members", count(estimate.members)),
            ("factor", estimate.factor.into()),
            ("low", estimate.interval.map(|ends| ends[0]).into()),
            ("high", estimate.interval.map(|ends| ends[1]).into()),
            ("determined", Cell::Flag(estimate.is_determined)),
            ("at_bound", Cell::Flag(estimate.is_at_a_bound)),
        ]
    });
    Listing::new("parameters", "Factors, with 95% intervals", rows)
}

fn candidates(found: &Calibration) -> Listing<'static> {
    let rows = (1..).zip(found.candidates()).map(|(rank, candidate)| {
        [
            ("rank", Cell::Count(rank)),
            ("id", candidate.id.into()),
            ("flow", candidate.flow.into()),
            ("misfit", candidate.misfit.into()),
            ("explained", candidate.explained.into()),
        ]
    });
    let title = match found.trouble() {
        Some(Trouble::Leak) => "The likeliest places of a leak",
        _ => "The links that are likeliest to be shut",
    };
    Listing::new("candidates", title, rows)
}

/// The cells under [`READING`].
fn reading(Comparison { id, quantity, time, observed, computed }: Comparison) -> [Cell<'static>; 6] {
    let error = computed - observed;
    [id.into(), quantity.name().into(), Cell::Count(time), observed.into(), computed.into(), error.into()]
}

impl Export {
    /// Writes all that a calibration found as JSON, or each of its readings as CSV.
    pub fn calibration(&self, found: &Calibration, out: impl Write) -> Result<(), Error> {
        self.json_or_csv("a calibration", out, |out| found.write_json(out), |out| found.write_csv(out))
    }
}

impl Calibration {
    fn listings(&self) -> [Listing<'_>; 4] {
        [quantities(self), parameters(self), candidates(self), gauges(self)]
    }

    /// The tables that have something in them.
    pub(super) fn shown(&self) -> impl Iterator<Item = Listing<'_>> {
        self.listings().into_iter().filter(|listing| !listing.rows.is_empty()).map(Listing::trimmed)
    }

    pub(super) fn headline(&self) -> String {
        let gauges = count_of(self.survey.by_gauge(&self.before.values).count(), "gauge");
        let fitted = self.fitted().map(|_| format!(" before the fit, and {} after", number(self.misfit())));
        format!(
            "{} from {gauges}, up to {}. The misfit is {} standard deviations{}",
            count_of(self.survey.readings.len(), "reading"),
            clock(self.survey.end()),
            number(self.misfit_before()),
            fitted.unwrap_or_default()
        )
    }

    fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        Lines::document(out, |json| {
            json.heading(&self.network, self.outcome())?;
            json.member("misfit", Cell::from(self.misfit()))?;
            let fit =
                json!({"converged": self.has_converged(), "misfit_before": Cell::from(self.misfit_before())});
            json.member("fit", self.fitted().map(|_| fit))?;
            json.array("warnings", self.warnings())?;
            for Listing { key, fields, rows, .. } in self.listings() {
                json.array(key, rows.iter().map(|row| object(&fields, row)))?;
            }
            json.array("readings", self.readings().map(|one| object(&READING, &reading(one))))
        })
    }

    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut csv = Csv::new(out, READING)?;
        self.readings().try_for_each(|one| csv.row(reading(one)))?;
        csv.finish().map(drop)
    }
}

/// The summary for a person: the misfit, and the first rows of each table.
impl fmt::Display for Calibration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}.", self.headline())?;
        for listing in self.shown() {
            let (mut table, mut text) = (Table::new(listing.headings()), Vec::new());
            listing.rows.into_iter().for_each(|row| table.row(row));
            table
                .write_first(&mut text, SHOWN, &format!("see {}", Advice::JsonFile))
                .map_err(|_| fmt::Error)?;
            write!(f, "\n{}:{}", listing.title, String::from_utf8_lossy(&text))?;
        }
        Ok(())
    }
}
