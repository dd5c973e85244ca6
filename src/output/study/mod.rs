//! A study's rows as a ranked summary, JSON, CSV, GeoJSON and a map.

mod figures;
#[cfg(feature = "plots")]
mod map;
mod places;
#[cfg(feature = "cli")]
mod summary;

use std::io::{self, Write};

use serde_json::{Value, json};

use super::Error;
use super::csv::Csv;
use super::json::{Lines, diagnosis};
use crate::study::{Finding, Row, Settings};
use crate::{Network, Outcome};
use figures::cells;

/// The question that all the rows of a [`Ranking`] answer.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum StudyKind {
    /// The flow available at junctions.
    FireFlow,
    /// Links out of service.
    Outage,
    /// Stuck valves.
    Valves,
    /// Variants of the network.
    Scenarios,
}

/// A study's rows, the worst first, ready to be [written](super::Export::study) or drawn.
///
/// ```
/// use hullflow::Network;
/// use hullflow::output::{Export, Format, Ranking, StudyKind};
/// use hullflow::study::{self, Case, Settings};
///
/// let (town, settings) = (Network::read("networks/town.inp")?, Settings::new(14.0));
/// let rows = study::run(&town, &Case::all_outages(&town), &settings)?;
/// let ranking = Ranking::new(&town, StudyKind::Outage, &settings, rows)?;
/// let mut csv = Vec::new();
/// Export::new(Format::Csv).study(&ranking, &mut csv)?;
/// assert!(csv.starts_with(b"id,outcome,demand_lost"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct Ranking<'a> {
    network: &'a Network,
    kind: StudyKind,
    settings: &'a Settings,
    rows: Vec<Row>,
}

impl StudyKind {
    fn name(self) -> &'static str {
        match self {
            Self::FireFlow => "fireflow",
            Self::Outage => "outage",
            Self::Valves => "valves",
            Self::Scenarios => "scenarios",
        }
    }

    #[cfg(feature = "plots")]
    fn title(self) -> &'static str {
        match self {
            Self::FireFlow => "Available fire flow",
            Self::Outage => "Pipe outages",
            Self::Valves => "Valve failures",
            Self::Scenarios => "Scenarios",
        }
    }
}

impl<'a> Ranking<'a> {
    /// Ranks rows that [`study::run`](crate::study::run) gave for this network and these settings. They must
    /// all be of this kind. Scenarios show on a map only if the settings kept their pressures.
    pub fn new(
        network: &'a Network,
        kind: StudyKind,
        settings: &'a Settings,
        mut rows: Vec<Row>,
    ) -> Result<Self, Error> {
        let fits = |row: &Row| match &row.finding {
            Finding::FireFlow(_) => kind == StudyKind::FireFlow,
            Finding::Outage(_) => kind == StudyKind::Outage,
            Finding::StuckValve(..) => kind == StudyKind::Valves,
            Finding::Scenario(result) => {
                kind == StudyKind::Scenarios
                    && [0, network.nodes.len()].contains(&result.lowest_by_node.len())
            }
        };
        if let Some(row) = rows.iter().find(|row| !fits(row)) {
            return Err(Error::Invalid(format!("row {} is not of this {} study", row.id, kind.name())));
        }
        rows.sort_by(Row::rank);
        Ok(Self { network, kind, settings, rows })
    }

    /// The rows, the worst first.
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// The worst of any row.
    pub fn outcome(&self) -> Outcome {
        self.rows.iter().map(|row| row.outcome).max().unwrap_or(Outcome::Solved)
    }

    fn about(&self) -> Value {
        json!({"kind": self.kind.name(), "min_pressure": self.settings.min_pressure, "required_flow": self.settings.required_flow, "duration": self.settings.duration})
    }

    #[cfg(feature = "plots")]
    fn subtitle(&self) -> String {
        use crate::text::{count_of, number};
        let units = self.network.units();
        format!(
            "{}, minimum pressure {} {}",
            count_of(self.rows.len(), "case"),
            number(self.settings.min_pressure),
            units.pressure.symbol()
        )
    }

    pub(super) fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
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

    pub(super) fn write_csv(&self, out: impl Write) -> io::Result<()> {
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
