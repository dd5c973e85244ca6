//! Solutions of disjunctive equations, summed up for a person.

use std::io::{self, Write};

use super::{Found, Report, verdict};
use crate::disjunctive::{Enumeration, Outcome, Solution, Statistics, Unmet};

/// How many of each the summary shows. The files have them all.
const ROWS_SHOWN: usize = 100;
const SOLUTIONS_SHOWN: usize = 6;
const UNMET_SHOWN: usize = 10;

impl Report {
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
