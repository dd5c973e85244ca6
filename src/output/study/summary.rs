//! The worst rows of a study, for a terminal.

use std::io::{self, Write};

use super::figures::cells;
use super::{Ranking, StudyKind};
use crate::Outcome;
use crate::output::summary::ROWS_SHOWN;
use crate::output::table::Table;
use crate::study::Finding;
use crate::text::number;

impl StudyKind {
    /// The figures that a summary has room for, each with its heading.
    fn headlines(self) -> &'static [(&'static str, &'static str)] {
        match self {
            Self::FireFlow => &[
                ("id", "Junction"),
                ("available_flow", "Available"),
                ("limited_by", "Limited by"),
                ("static_pressure", "Static"),
                ("residual_pressure", "Residual"),
                ("passes", "Passes"),
            ],
            Self::Outage => &[
                ("id", "Pipe"),
                ("demand_lost", "Demand lost"),
                ("junctions_below", "Junctions low"),
                ("pressure_drop", "Largest drop"),
                ("drop_at", "At"),
            ],
            Self::Valves => &[
                ("id", "Valve"),
                ("stuck", "Stuck"),
                ("demand_lost", "Demand lost"),
                ("junctions_below", "Junctions low"),
                ("backflow", "Backflow"),
                ("pressure_drop", "Drop"),
                ("pressure_rise", "Rise"),
            ],
            Self::Scenarios => &[
                ("id", "Scenario"),
                ("peak_shortfall", "Shortfall"),
                ("junctions_below", "Junctions low"),
                ("lowest_pressure", "Lowest"),
                ("lowest_at", "At"),
                ("peak_demand", "Demand"),
                ("cost_per_day", "Cost/day"),
            ],
        }
    }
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
        writeln!(out, "{}: {}", self.kind.title(), self.subtitle())?;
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
        if let Some(required) = self.settings.required_flow {
            let failures = rows
                .iter()
                .filter(|row| matches!(&row.finding, Finding::FireFlow(fire) if fire.passes == Some(false)))
                .count();
            writeln!(
                out,
                "{} {} required: {} pass, {failures} fail.",
                number(required),
                units.flow.symbol(),
                rows.len() - failures
            )?;
        }
        let headlines = self
            .kind
            .headlines()
            .iter()
            .filter(|(name, _)| *name != "passes" || self.settings.required_flow.is_some());
        let mut table = Table::new(headlines.clone().map(|headline| headline.1).chain(["Outcome"]));
        for row in rows {
            let cells = cells(row);
            let names = headlines.clone().map(|headline| headline.0).chain(["outcome"]);
            table.row(
                names.map(|name| cells.iter().find(|cell| cell.0 == name).map(|cell| cell.1.clone()).into()),
            );
        }
        table.write_first(out, ROWS_SHOWN, "-o FILE.csv has all")?;
        let diagnosed =
            rows.iter().take(ROWS_SHOWN).filter_map(|row| Some((&row.id, &row.diagnosis.first()?.message)));
        diagnosed.enumerate().try_for_each(|(count, (id, message))| {
            writeln!(out, "{}- {id}: {message}", if count == 0 { "\nDiagnosis\n" } else { "" })
        })
    }
}
