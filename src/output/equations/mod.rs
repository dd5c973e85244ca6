//! Solutions of disjunctive equations as JSON and CSV.

#[cfg(feature = "cli")]
mod summary;

use std::io::{self, Write};

use serde_json::{Map, Value, json};

use super::{Error, Export, Format};
use crate::disjunctive::{Enumeration, Formulation, Outcome, Solution, Unmet};

const FORMAT: u32 = 1;

/// What was asked for, and found.
pub(crate) enum Found {
    One(Solution),
    All(Enumeration),
}

pub(crate) struct Report {
    pub found: Found,
    pub formulation: Formulation,
}

impl Export {
    /// Writes something that has only these two forms.
    pub(super) fn json_or_csv(
        &self,
        what: &str,
        mut out: impl Write,
        json: impl FnOnce(&mut dyn Write) -> io::Result<()>,
        csv: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), Error> {
        match self.format {
            Format::Json => json(&mut out)?,
            Format::Csv => {
                out.write_all(if self.has_bom { "\u{feff}" } else { "" }.as_bytes())?;
                csv(&mut out)?;
            }
            _ => return Err(Error::Invalid(format!("{what} can only be written as JSON or CSV"))),
        }
        Ok(out.flush()?)
    }

    /// Writes a solution of disjunctive equations, which `formulation` found, as JSON or CSV.
    pub fn equations(
        &self,
        solution: &Solution,
        formulation: Formulation,
        out: impl Write,
    ) -> Result<(), Error> {
        Report { found: Found::One(solution.clone()), formulation }.write(self, out)
    }

    /// As [`equations`](Self::equations), for every consistent choice of terms.
    pub fn enumeration(
        &self,
        all: &Enumeration,
        formulation: Formulation,
        out: impl Write,
    ) -> Result<(), Error> {
        Report { found: Found::All(all.clone()), formulation }.write(self, out)
    }
}

impl Report {
    pub fn write(&self, export: &Export, out: impl Write) -> Result<(), Error> {
        export.json_or_csv("equations", out, |out| self.write_json(out), |out| self.write_csv(out))
    }

    pub fn first(&self) -> &Solution {
        match &self.found {
            Found::One(solution) => solution,
            Found::All(all) => &all.first,
        }
    }

    /// Every solution, or else the nearest point to one.
    fn points(&self) -> &[Solution] {
        match &self.found {
            Found::All(all) if !all.solutions.is_empty() => &all.solutions,
            _ => std::slice::from_ref(self.first()),
        }
    }

    fn formulation_name(&self) -> &'static str {
        match self.formulation {
            Formulation::Hull => "hull",
            Formulation::BigM => "big-m",
        }
    }

    pub fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        let first = self.first();
        let mut document = Map::from_iter([("format".into(), FORMAT.into())]);
        document.extend(point_json(first));
        document.insert("message".into(), verdict(&first.outcome).into());
        document.insert("unmet".into(), first.unmet.iter().map(unmet_json).collect());
        if let Found::All(all) = &self.found {
            document.insert("solutions".into(), all.solutions.iter().map(point_json).collect());
            document.insert("complete".into(), all.is_complete.into());
        }
        document.insert("solver".into(), self.solver_json());
        serde_json::to_writer_pretty(&mut *out, &document)?;
        writeln!(out)
    }

    fn solver_json(&self) -> Value {
        let Solution { statistics, terms, .. } = self.first();
        let relaxation = statistics.relaxation.as_ref().map(|relaxation| {
            let by_name = |levels: &Vec<Vec<f64>>| -> Value {
                terms.iter().zip(levels).map(|(choice, levels)| (&choice.disjunction, &levels[..])).collect()
            };
            json!({
                "integral": relaxation.is_integral,
                "simplex_iterations": relaxation.simplex_iterations,
                "indicators": relaxation.indicators.as_ref().map(by_name),
            })
        });
        json!({
            "formulation": self.formulation_name(),
            "linear": relaxation.is_some(),
            "binaries": statistics.binaries,
            "continuous": statistics.continuous,
            "rows": statistics.rows,
            "relaxation": relaxation,
            "nodes": statistics.nodes,
            "simplex_iterations": statistics.simplex_iterations,
            "iterations": statistics.iterations,
            "errors": statistics.errors,
        })
    }

    /// One line for each variable and disjunction of each solution. The text format allows no name that
    /// a spreadsheet would read as a formula.
    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut table = csv::Writer::from_writer(out);
        table.write_record(["solution", "outcome", "kind", "name", "value"])?;
        for (number, point) in (1usize..).zip(self.points()) {
            let outcome = point.outcome.name();
            for (name, value) in &point.variables {
                table.serialize((number, outcome, "variable", name, value))?;
            }
            for choice in &point.terms {
                table.serialize((number, outcome, "term", &choice.disjunction, &choice.term))?;
            }
        }
        table.flush()
    }
}

fn verdict(outcome: &Outcome) -> String {
    match outcome {
        Outcome::Solved => "Solved.".into(),
        Outcome::Infeasible => "Infeasible: no choice of terms is consistent.".into(),
        Outcome::NotConverged(stop) => format!("Not converged: {stop}. A solution may still exist."),
    }
}

fn point_json(point: &Solution) -> Map<String, Value> {
    let fields = [
        ("outcome", point.outcome.name().into()),
        ("variables", point.variables.iter().map(|(name, value)| (name, *value)).collect()),
        ("terms", point.terms.iter().map(|choice| (&choice.disjunction, choice.term.as_str())).collect()),
        ("error", point.error.into()),
        ("missing_equations", point.missing_equations.into()),
    ];
    fields.into_iter().map(|(name, value)| (name.into(), value)).collect()
}

fn unmet_json(unmet: &Unmet) -> Value {
    let (disjunction, term) = unmet.term.clone().unzip();
    json!({
        "constraint": unmet.constraint,
        "line": unmet.line,
        "disjunction": disjunction,
        "term": term,
        "amount": unmet.amount,
    })
}
