//! A study's rows as a ranked summary, JSON, CSV, GeoJSON, pictures and a page.

pub(crate) mod appraisal;
mod figures;
mod layout;
#[cfg(feature = "plots")]
mod map;
#[cfg(feature = "plots")]
mod page;
mod places;
#[cfg(feature = "plots")]
mod sheet;
#[cfg(feature = "plots")]
mod side_by_side;
#[cfg(feature = "cli")]
mod summary;

use std::io::{self, Write};

use serde_json::{Value, json};

use super::Error;
use super::csv::Csv;
use super::json::{Lines, diagnosis, warning};
pub use crate::study::StudyKind;
use crate::study::{Finding, Row, Settings};
use crate::{Diagnosis, Network, Outcome, Warning};
use figures::{Cells, flat_records, follows_diagnosis, is_appraised, lists, records};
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

    /// The worst of any row. It is also infeasible if the sound network has a [`diagnosis`](Self::diagnosis).
    pub fn outcome(&self) -> Outcome {
        let sound = if self.diagnosis().is_empty() { Outcome::Solved } else { Outcome::Infeasible };
        self.rows.iter().map(|row| row.outcome).fold(sound, Ord::max)
    }

    /// Who goes short in the sound network and why, which the rows do not repeat.
    pub fn diagnosis(&self) -> &[Diagnosis] {
        self.rows.iter().map(Row::sound_diagnosis).find(|found| !found.is_empty()).unwrap_or_default()
    }

    /// What else is amiss in the sound network: demand that low pressure holds back, and implausible sizes or
    /// pressures. They leave the outcome as it is.
    pub fn warnings(&self) -> &[Warning] {
        self.rows.first().map_or(&[], |row| &row.sound_warnings)
    }

    /// The names of the fields of a row in JSON, even if there are no rows.
    pub fn fields(&self) -> Vec<&'static str> {
        let mut fields = self.columns();
        fields.sort_by_key(|name| self.is_late(name));
        fields.extend(self.has_criteria().then_some("criteria"));
        fields
    }

    fn is_late(&self, name: &str) -> bool {
        self.kind == StudyKind::Scenarios && is_appraised(name)
    }

    fn has_criteria(&self) -> bool {
        self.kind == StudyKind::Scenarios && !self.settings.criteria.is_empty()
    }

    /// The fields that fit in a cell.
    fn columns(&self) -> Vec<&'static str> {
        let blank = Row::blank(self.kind, self.settings);
        let row = self.rows.first().unwrap_or(&blank);
        let cells = flat_records(row, self.settings).into_iter().take(1).flatten();
        cells.map(|cell| cell.0).chain(["diagnosis"]).collect()
    }

    /// Of each scenario.
    fn pressures(&self) -> impl Iterator<Item = layout::Pressures<'_>> {
        self.rows.iter().filter_map(|row| {
            let Finding::Scenario(result) = &row.finding else { return None };
            let (network, values) = result.own_layout().unwrap_or((self.network, result.lowest_by_node()));
            Some(layout::Pressures { name: &row.id, network, values })
        })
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
            ("system_pressure", settings.system_pressure.map(Value::from)),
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
        self.rows.iter().flat_map(move |row| {
            records(row, self.settings).into_iter().map(move |cells| {
                let members = cells.into_iter().map(|(name, cell)| (name, cell.to_json()));
                let lists = lists(row).into_iter().map(|(name, items)| (name, json!(items)));
                let criteria = row.appraisal().filter(|_| self.has_criteria());
                let mut members: Vec<_> = members
                    .chain(lists)
                    .chain([("diagnosis", row.diagnosis.iter().map(diagnosis).collect())])
                    .chain(criteria.map(|own| ("criteria", appraisal::criteria(self.network, own))))
                    .collect();
                members.sort_by_key(|member| self.is_late(member.0));
                Value::from_iter(members)
            })
        })
    }

    pub(super) fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        Lines::document(out, |top| {
            top.heading(self.network, self.outcome())?;
            top.member("study", self.about())?;
            top.array("diagnosis", self.diagnosis().iter().map(diagnosis))?;
            top.array("warnings", self.warnings().iter().map(warning))?;
            top.array("rows", self.objects())
        })
    }

    pub(super) fn write_csv(&self, out: impl Write) -> io::Result<()> {
        let mut lines = self.rows.iter().flat_map(|row| self.csv_records(row));
        let mut names = self.columns();
        names.sort_by_key(|name| follows_diagnosis(self.kind, name));
        let mut csv = Csv::new(out, names)?;
        lines.try_for_each(|cells| csv.row(cells.into_iter().map(|cell| cell.1)))?;
        csv.finish().map(drop)
    }

    fn csv_records<'r>(&self, row: &'r Row) -> Vec<Cells<'r>> {
        let messages =
            Vec::from_iter(row.diagnosis.iter().map(|diagnosis| diagnosis.message.as_str())).join(" ");
        let mut records = flat_records(row, self.settings);
        for cells in &mut records {
            cells.push(("diagnosis", messages.clone().into()));
            cells.sort_by_key(|cell| follows_diagnosis(self.kind, cell.0));
        }
        records
    }
}
