//! A study's rows as a ranked summary, JSON, CSV, GeoJSON, pictures and a page.

mod figures;
#[cfg(feature = "plots")]
mod map;
#[cfg(feature = "plots")]
mod page;
mod places;
#[cfg(feature = "plots")]
mod sheet;
#[cfg(feature = "cli")]
mod summary;

use std::io::{self, Write};

use serde_json::{Value, json};

use super::Error;
use super::csv::Csv;
use super::json::{Lines, diagnosis};
pub use crate::study::StudyKind;
use crate::study::{Finding, Row, Settings};
use crate::{Network, Outcome};
use figures::{flat_records, lists, records};
#[cfg(feature = "plots")]
pub use sheet::StudySheet;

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
    #[cfg(feature = "plots")]
    fn title(self) -> &'static str {
        match self {
            Self::FireFlow => "Available fire flow",
            Self::Outage => "Pipe outages",
            Self::Valves => "Valve failures",
            Self::Scenarios => "Scenarios",
            Self::Hydrants => "Hydrant curves",
            Self::Segments => "Segment shutdowns",
            Self::IsolationValves => "Valves that fail to close",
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
            Finding::HydrantCurve(_) => kind == StudyKind::Hydrants,
            Finding::Shutdown(_) => kind == StudyKind::Segments,
            Finding::FailureToClose(_) => kind == StudyKind::IsolationValves,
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

    /// What was asked. The later members are there only if they were set.
    fn about(&self) -> Value {
        let settings = self.settings;
        let mut about = json!({"kind": self.kind.name(), "min_pressure": settings.min_pressure, "required_flow": settings.required_flow, "duration": settings.duration});
        let lasts = self.rows.iter().filter_map(Row::impact).any(|impact| impact.lasting.is_some());
        let others = [
            ("at", (settings.at > 0).then(|| json!(settings.at))),
            ("demand_factor", (settings.demand_factor != 1.0).then(|| json!(settings.demand_factor))),
            ("quality", settings.quality.map(|analysis| json!(analysis.name(self.network)))),
            ("max_velocity", settings.max_velocity.map(Value::from)),
            ("hydrants", (!settings.hydrants.is_empty()).then(|| json!(settings.hydrants.len()))),
            ("outage_duration", lasts.then(|| json!(settings.outage_duration))),
        ];
        others
            .into_iter()
            .filter_map(|(name, value)| Some((name, value?)))
            .for_each(|(name, value)| about[name] = value);
        about
    }

    /// The JSON's `rows`.
    fn objects(&self) -> impl Iterator<Item = Value> {
        self.rows.iter().flat_map(|row| {
            records(row, self.settings).into_iter().map(move |cells| {
                let members = cells.into_iter().map(|(name, cell)| (name, cell.to_json()));
                let lists = lists(row).into_iter().map(|(name, items)| (name, json!(items)));
                members
                    .chain(lists)
                    .chain([("diagnosis", row.diagnosis.iter().map(diagnosis).collect())])
                    .collect::<Value>()
            })
        })
    }

    pub(super) fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        Lines::document(out, |top| {
            top.heading(self.network, self.outcome())?;
            top.member("study", self.about())?;
            top.array("rows", self.objects())
        })
    }

    pub(super) fn write_csv(&self, out: impl Write) -> io::Result<()> {
        let first = self.rows.first().and_then(|row| flat_records(row, self.settings).pop());
        let names = first.map_or(vec!["id", "outcome"], |cells| cells.iter().map(|cell| cell.0).collect());
        let mut csv = Csv::new(out, names.into_iter().chain(["diagnosis"]))?;
        for row in &self.rows {
            let messages: Vec<&str> =
                row.diagnosis.iter().map(|diagnosis| diagnosis.message.as_str()).collect();
            for cells in flat_records(row, self.settings) {
                csv.row(cells.into_iter().map(|cell| cell.1).chain([messages.join(" ").into()]))?;
            }
        }
        csv.finish().map(drop)
    }
}
