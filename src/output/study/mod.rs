//! A study's rows as a ranked summary, JSON, CSV, GeoJSON and a map.

mod figures;
mod places;

use std::io::{self, Write};

use serde_json::{Value, json};

use super::csv::Csv;
use super::json::{Lines, diagnosis};
use super::summary::ROWS_SHOWN;
use super::table::Table;
use crate::study::{Finding, Row, Settings};
use crate::text::{count_of, number};
use crate::{Network, Outcome};
use figures::cells;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    FireFlow,
    Outage,
    Valves,
    Scenarios,
}

/// Rows of one kind, the worst first.
pub struct Ranking<'a> {
    pub network: &'a Network,
    pub kind: Kind,
    pub settings: &'a Settings,
    pub rows: Vec<Row>,
}

impl Kind {
    fn name(self) -> &'static str {
        match self {
            Self::FireFlow => "fireflow",
            Self::Outage => "outage",
            Self::Valves => "valves",
            Self::Scenarios => "scenarios",
        }
    }

    fn title(self) -> &'static str {
        match self {
            Self::FireFlow => "Available fire flow",
            Self::Outage => "Pipe outages",
            Self::Valves => "Valve failures",
            Self::Scenarios => "Scenarios",
        }
    }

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
    /// The worst of any row.
    pub fn outcome(&self) -> Outcome {
        self.rows.iter().map(|row| row.outcome).max().unwrap_or(Outcome::Solved)
    }

    fn about(&self) -> Value {
        json!({"kind": self.kind.name(), "min_pressure": self.settings.min_pressure, "required_flow": self.settings.required_flow, "duration": self.settings.duration})
    }

    fn subtitle(&self) -> String {
        let units = self.network.units();
        format!(
            "{}, minimum pressure {} {}",
            count_of(self.rows.len(), "case"),
            number(self.settings.min_pressure),
            units.pressure.symbol()
        )
    }

    pub fn write_summary(&self, out: &mut dyn Write) -> io::Result<()> {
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

    pub fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        let object = |row: &Row| {
            let members = cells(row).into_iter().map(|(name, cell)| (name, cell.to_json()));
            members.chain([("diagnosis", row.diagnosis.iter().map(diagnosis).collect())]).collect::<Value>()
        };
        Lines::document(out, |top| {
            top.heading(self.network, self.outcome())?;
            top.member("study", self.about())?;
            top.array("rows", self.rows.iter().map(object))
        })
    }

    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let names = self
            .rows
            .first()
            .map_or(vec!["id", "outcome"], |row| cells(row).iter().map(|cell| cell.0).collect());
        let mut csv = Csv::new(out, names.into_iter().chain(["diagnosis"]))?;
        for row in &self.rows {
            let messages: Vec<&str> =
                row.diagnosis.iter().map(|diagnosis| diagnosis.message.as_str()).collect();
            csv.row(cells(row).into_iter().map(|cell| cell.1).chain([messages.join(" ").into()]))?;
        }
        csv.finish().map(drop)
    }
}
