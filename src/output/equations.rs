//! Solutions of disjunctive equations as JSON, CSV and a summary for a person.

use std::io::{self, Write};

use serde_json::{Map, Value, json};

use super::{Error, Export, Format};
use crate::disjunctive::{Enumeration, Formulation, Outcome, Solution, Statistics, Unmet};

const FORMAT: u32 = 1;

/// How many of each the summary shows. The files have them all.
const ROWS_SHOWN: usize = 100;
const SOLUTIONS_SHOWN: usize = 6;
const UNMET_SHOWN: usize = 10;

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

    pub fn write_summary(&self, out: &mut dyn Write) -> io::Result<()> {
        let first = self.first();
        self.write_verdict(out)?;
        writeln!(out)?;
        self.write_values(out)?;
        writeln!(out)?;
        write_work(out, self.formulation_name(), &first.statistics)?;
        if first.outcome == Outcome::Solved && first.missing_equations > 0 {
            writeln!(
                out,
                "There are fewer equations than variables, so other values are likely to fit too."
            )?;
        }
        Ok(())
    }

    /// The outcome, and the constraints that stand in the way of a solution.
    fn write_verdict(&self, out: &mut dyn Write) -> io::Result<()> {
        let first = self.first();
        writeln!(out, "{}", verdict(&first.outcome))?;
        if let Found::All(Enumeration { solutions, is_complete, .. }) = &self.found
            && !solutions.is_empty()
        {
            let rest = if *is_complete { "There are no others" } else { "There may be others" };
            writeln!(out, "Consistent choices of terms: {}. {rest}.", solutions.len())?;
        }
        if !first.unmet.is_empty() {
            writeln!(out, "At the nearest point found, these do not hold:")?;
        }
        for unmet in first.unmet.iter().take(UNMET_SHOWN) {
            writeln!(out, "  {}", describe(unmet))?;
        }
        write_rest(out, first.unmet.len(), UNMET_SHOWN, "constraints")
    }

    /// A row for each disjunction and variable, and a column for each solution.
    fn write_values(&self, out: &mut dyn Write) -> io::Result<()> {
        let all = self.points();
        let shown = &all[..all.len().min(SOLUTIONS_SHOWN)];
        let cells = |name: &str, cell: &dyn Fn(&Solution) -> String| -> Vec<String> {
            [name.to_owned()].into_iter().chain(shown.iter().map(cell)).collect()
        };
        let Solution { terms, variables, .. } = self.first();
        let terms = terms.iter().enumerate().map(|(at, choice)| {
            cells(&format!("term of {}", choice.disjunction), &|point| point.terms[at].term.clone())
        });
        let values = variables
            .iter()
            .enumerate()
            .map(|(at, (name, _))| cells(name, &|point| rounded(point.variables[at].1)));
        let rows: Vec<Vec<String>> = terms.chain(values).collect();
        let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
        let widths: Vec<usize> = (0..=shown.len()).map(width).collect();
        for row in rows.iter().take(ROWS_SHOWN) {
            let padded: Vec<String> =
                row.iter().zip(&widths).map(|(cell, &width)| format!("{cell:width$}")).collect();
            writeln!(out, "  {}", padded.join("  ").trim_end())?;
        }
        write_rest(out, rows.len(), ROWS_SHOWN, "rows")?;
        write_rest(out, all.len(), SOLUTIONS_SHOWN, "solutions")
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

fn describe(unmet: &Unmet) -> String {
    let line = unmet.line.map(|line| format!("line {line}: ")).unwrap_or_default();
    let term = unmet.term.as_ref().map(|(disjunction, term)| format!(" (term {term} of {disjunction})"));
    let miss = if unmet.amount.is_finite() {
        format!("is off by {}", rounded(unmet.amount))
    } else {
        "is undefined".into()
    };
    let cut = if unmet.constraint.chars().count() > 100 { "..." } else { "" };
    format!("{line}`{:.100}{cut}`{} {miss}", unmet.constraint, term.unwrap_or_default())
}

fn write_rest(out: &mut dyn Write, total: usize, shown: usize, what: &str) -> io::Result<()> {
    if total > shown {
        writeln!(out, "  and {} more {what}, which -o FILE.json has", total - shown)?;
    }
    Ok(())
}

fn write_work(out: &mut dyn Write, formulation: &str, statistics: &Statistics) -> io::Result<()> {
    let Statistics { binaries, continuous, rows, nodes, simplex_iterations, iterations, .. } = statistics;
    if let Some(relaxation) = &statistics.relaxation {
        let kind = match relaxation.indicators {
            None => "no solution",
            Some(_) if relaxation.is_integral => "integral",
            Some(_) => "fractional",
        };
        writeln!(out, "LP relaxation: {kind}; simplex iterations {}", relaxation.simplex_iterations)?;
    } else {
        let errors: Vec<String> = statistics.errors.iter().map(|error| format!("{error:.1e}")).collect();
        let (dots, last) =
            if errors.len() > 12 { ("..., ", &errors[errors.len() - 6..]) } else { ("", &errors[..]) };
        writeln!(out, "Newton: iterations {iterations}; errors {dots}{}", last.join(", "))?;
    }
    if *binaries > 0 {
        write!(out, "MILP ({formulation}): binaries {binaries}, continuous {continuous}, rows {rows}; ")?;
        writeln!(out, "nodes {nodes}, simplex iterations {simplex_iterations}")?;
    }
    Ok(())
}

/// Eight significant digits, without trailing zeros.
fn rounded(value: f64) -> String {
    let short = format!("{value:.7e}").parse().unwrap_or(value);
    if short == 0.0 || (1e-4..1e9).contains(&short.abs()) { short.to_string() } else { format!("{short:e}") }
}
