//! The worst rows of a study, for a terminal.

use std::io::{self, Write};

use super::figures::{headlines, is_time, records};
use super::sheet::{AMISS_ALREADY, SHORT_ALREADY, subtitle};
use super::{Ranking, StudyKind};
use crate::Outcome;
use crate::output::cell::Cell;
use crate::output::summary::ROWS_SHOWN;
use crate::output::table::Table;
use crate::study::{Finding, Segment};
use crate::text::{listing, number};

/// Those to close, and in brackets what is shut already.
fn valves(segment: &Segment) -> String {
    let to_close = listing(segment.valves.iter());
    if segment.shut.is_empty() {
        return to_close;
    }
    format!("{to_close} (shut: {})", listing(segment.shut.iter())).trim_start().into()
}

impl Ranking<'_> {
    pub(crate) fn write_summary(&self, out: &mut dyn Write) -> io::Result<()> {
        let (units, rows) = (self.network.units(), &self.rows);
        let outcomes = [Outcome::Solved, Outcome::Infeasible, Outcome::NotConverged]
            .map(|outcome| (rows.iter().filter(|row| row.outcome == outcome).count(), outcome));
        let told: Vec<String> = outcomes
            .iter()
            .filter(|(count, _)| *count > 0)
            .map(|(count, outcome)| format!("{count} {}", outcome.name().replace('_', " ")))
            .collect();
        let about = self.about();
        let records = || {
            rows.iter().flat_map(|row| records(row, self.settings).into_iter().map(move |cells| (row, cells)))
        };
        writeln!(
            out,
            "{}: {}",
            self.kind.title(),
            subtitle(self.network, self.kind, &about, records().count())
        )?;
        if rows.is_empty() {
            return writeln!(out, "The network has nothing to study of this kind.");
        }
        writeln!(
            out,
            "{}. Flows are in {} and pressures in {}; the worst come first.",
            told.join(", "),
            units.flow.symbol(),
            units.pressure.symbol()
        )?;
        if about["outage_duration"].is_u64() {
            writeln!(
                out,
                "Volumes are in {}, times are from the start of the outage, and other figures are the worst of any step.",
                units.volume_symbol()
            )?;
        }
        let [passes, failures] = [true, false].map(|verdict| {
            rows.iter()
                .filter(|row| matches!(&row.finding, Finding::FireFlow(fire) if fire.passes == Some(verdict)))
                .count()
        });
        if !self.settings.hydrants.is_empty() {
            writeln!(out, "Each hydrant's own flow required: {passes} pass, {failures} fail.")?;
        } else if let Some(required) = self.settings.required_flow {
            writeln!(
                out,
                "{} {} required: {passes} pass, {failures} fail.",
                number(required),
                units.flow.symbol()
            )?;
        }
        let columns = [headlines(self.kind, &about), vec![("outcome", "Outcome")]].concat();
        let mut table = Table::new(columns.iter().map(|column| column.1));
        for (row, cells) in records() {
            table.row(columns.iter().map(|&(name, _)| {
                match (cells.iter().find(|cell| cell.0 == name), &row.finding) {
                    (Some((_, Cell::Count(seconds))), _) if is_time(name) => {
                        self.network.times.tell(*seconds).into()
                    }
                    (Some((_, cell)), _) => cell.clone(),
                    (None, Finding::Shutdown(shutdown)) => valves(&shutdown.segment).into(),
                    (None, _) => Cell::Empty,
                }
            }));
        }
        let most = if self.kind == StudyKind::Hydrants { 3 * ROWS_SHOWN } else { ROWS_SHOWN };
        table.write_first(out, most, "-o FILE.csv has all")?;
        let appraised =
            Vec::from_iter(rows.iter().filter_map(|row| Some((row.id.as_str(), row.appraisal()?))));
        super::appraisal::write_tables(out, self.network, "Scenario", &appraised)?;
        let sound = self.diagnosis();
        if !sound.is_empty() {
            writeln!(out, "\n{SHORT_ALREADY}")?;
            sound
                .iter()
                .take(ROWS_SHOWN)
                .try_for_each(|diagnosis| writeln!(out, "- {}", diagnosis.message))?;
        }
        if sound.len() > ROWS_SHOWN {
            writeln!(out, "- and {} more; -o FILE.json has all", sound.len() - ROWS_SHOWN)?;
        }
        if !self.warnings().is_empty() {
            writeln!(out, "\n{AMISS_ALREADY}")?;
            self.warnings().iter().try_for_each(|warning| writeln!(out, "- {}", warning.message))?;
        }
        let diagnosed =
            rows.iter().take(ROWS_SHOWN).filter_map(|row| Some((&row.id, &row.diagnosis.first()?.message)));
        diagnosed.enumerate().try_for_each(|(count, (id, message))| {
            writeln!(out, "{}- {id}: {message}", if count == 0 { "\nDiagnosis\n" } else { "" })
        })
    }
}
