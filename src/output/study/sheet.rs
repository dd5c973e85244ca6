//! A study's rows as its JSON has them, which is all that pictures and pages are made from. So rows that were
//! solved on other machines can be drawn too.

use std::borrow::Cow;

use serde_json::Value;

use super::layout::{Pressures, with_additions};
use super::{Ranking, StudyKind};
use crate::Network;
use crate::criteria::Criterion;
use crate::output::Error;
use crate::output::plot::Element;

use crate::text::{clock, count_of, number};

/// Heads the diagnosis of the sound network, wherever people read it.
pub(super) const SHORT_ALREADY: &str = "Short in the network as it is, which the rows do not repeat";
/// Heads its warnings.
pub(super) const AMISS_ALREADY: &str = "Warnings about the network as it is";

/// The rows of a study that is no longer at hand as a [`Ranking`], ready to be drawn without solving anything.
///
/// ```
/// use hullflow::Network;
/// use hullflow::output::StudySheet;
///
/// let town = Network::read("networks/town.inp")?;
/// let json = r#"{"study": {"kind": "outage"}, "rows": [{"id": "P21", "outcome": "solved", "demand_lost": 3.4}]}"#;
/// assert!(StudySheet::read(&town, json, Vec::new())?.picture().to_svg()?.contains("Pipe outages"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct StudySheet<'a> {
    pub(super) network: &'a Network,
    pub(super) kind: StudyKind,
    pub(super) about: Value,
    /// The messages on what goes short in the sound network.
    pub(super) diagnosis: Vec<String>,
    /// The messages on what else is amiss there.
    pub(super) warnings: Vec<String>,
    /// The worst first.
    pub(super) rows: Vec<Value>,
    /// Each scenario's name, and its [`lowest_by_node`](crate::study::ScenarioResult::lowest_by_node).
    pressures: Vec<(String, Vec<f64>)>,
    /// By name, of the scenarios whose pressures are by nodes of their own.
    layouts: Vec<(String, Cow<'a, Network>)>,
    /// The network with all that scenarios add.
    pub(super) drawn: Cow<'a, Network>,
}

impl Ranking<'_> {
    pub(super) fn sheet(&self) -> StudySheet<'_> {
        let pressures = self.pressures().map(|own| (own.name.to_owned(), own.values.to_vec()));
        let layouts = self.pressures().filter(|own| !std::ptr::eq(own.network, self.network));
        let (network, kind, about) = (self.network, self.kind, self.about());
        let diagnosis = self.diagnosis().iter().map(|diagnosis| diagnosis.message.clone()).collect();
        StudySheet {
            network,
            kind,
            about,
            diagnosis,
            warnings: self.warnings().iter().map(|warning| warning.message.clone()).collect(),
            rows: self.objects().collect(),
            pressures: pressures.collect(),
            layouts: layouts.map(|own| (own.name.to_owned(), Cow::Borrowed(own.network))).collect(),
            drawn: with_additions(network, self.pressures().map(|own| own.network)),
        }
    }
}

impl<'a> StudySheet<'a> {
    /// From a study's JSON, which needs only its `study` and any of its `rows`, in any order. A map of scenarios
    /// also needs `pressures`: each one's name and [`lowest_by_node`](crate::study::ScenarioResult::lowest_by_node).
    pub fn read(network: &'a Network, json: &str, pressures: Vec<(String, Vec<f64>)>) -> Result<Self, Error> {
        #[derive(serde::Deserialize)]
        struct Document {
            study: Value,
            #[serde(default)]
            diagnosis: Vec<Value>,
            #[serde(default)]
            warnings: Vec<Value>,
            rows: Vec<Value>,
        }
        let refuse = |cause: String| Error::Invalid(format!("this is not the JSON of a study: {cause}"));
        let Document { study: about, diagnosis, warnings, rows } =
            serde_json::from_str(json).map_err(|error| refuse(error.to_string()))?;
        let kind = about["kind"].as_str().unwrap_or_default().parse::<StudyKind>();
        let kind = kind.map_err(|error| refuse(error.to_string()))?;
        let [diagnosis, warnings] = [diagnosis, warnings]
            .map(|all| all.iter().filter_map(|one| Some(one["message"].as_str()?.into())).collect());
        let (layouts, drawn) = (Vec::new(), Cow::Borrowed(network));
        let mut sheet = Self { network, kind, about, diagnosis, warnings, rows, pressures, layouts, drawn };
        let is_lost = |row: &&Value| kind != StudyKind::Scenarios && sheet.elements(row).is_empty();
        if let Some(row) = sheet.rows.iter().find(is_lost) {
            return Err(Error::Invalid(format!("row {} has no place in this network", row["id"])));
        }
        let (field, sign) = (sheet.measure().0, if kind == StudyKind::FireFlow { -1.0 } else { 1.0 });
        let badness = |row: &Value| {
            let mut figures =
                [field, "worst_junctions_below", "worst_pressure_drop", "junctions_below", "pressure_drop"]
                    .map(|name| sign * row[name].as_f64().unwrap_or(0.0));
            figures[3] += failure_count(row) as f64;
            (row["outcome"] == "not_converged", row["passes"] == false, figures)
        };
        if kind != StudyKind::Hydrants {
            sheet
                .rows
                .sort_by(|a, b| badness(b).partial_cmp(&badness(a)).unwrap_or(std::cmp::Ordering::Equal));
        }
        Ok(sheet)
    }

    /// Gives scenarios, by name, the networks of their [own layouts](crate::study::ScenarioResult::own_layout).
    /// Their pressures must be those that came with them.
    pub fn with_layouts(mut self, layouts: Vec<(String, Network)>) -> Self {
        self.drawn = with_additions(self.network, layouts.iter().map(|layout| &layout.1));
        self.layouts = layouts.into_iter().map(|(name, network)| (name, Cow::Owned(network))).collect();
        self
    }

    /// Of each scenario.
    pub(super) fn pressures(&self) -> impl Iterator<Item = Pressures<'_>> {
        self.pressures.iter().map(|(name, values)| {
            let own = self.layouts.iter().find(|layout| layout.0 == *name);
            Pressures { name, network: own.map_or(self.network, |layout| &layout.1), values }
        })
    }

    /// The field that ranks the rows, with its title and unit.
    pub(super) fn measure(&self) -> (&'static str, &'static str, &'static str) {
        let (units, lasts) = (self.network.units(), self.about["outage_duration"].is_u64());
        let (flow, volume) = (units.flow.symbol(), units.volume_symbol());
        match self.kind {
            StudyKind::FireFlow => ("available_flow", "Available flow", flow),
            StudyKind::Hydrants => ("flow", "Largest flow", flow),
            StudyKind::Scenarios => ("peak_shortfall", "Shortfall", flow),
            StudyKind::IsolationValves if lasts => ("volume_added", "Volume added", volume),
            StudyKind::IsolationValves => ("demand_added", "Demand added", flow),
            _ if lasts => ("volume_lost", "Volume lost", volume),
            _ => ("demand_lost", "Demand lost", flow),
        }
    }

    /// Where a row is. For a scenario that is its lowest pressure.
    pub(super) fn elements(&self, row: &Value) -> Vec<Element> {
        let node = |id: &Value| self.drawn.find_node(id.as_str()?).map(Element::Node);
        let link = |id: &Value| self.network.find_link(id.as_str()?).map(Element::Link);
        let listed = |name: &str| row[name].as_array().into_iter().flatten();
        match self.kind {
            StudyKind::FireFlow | StudyKind::Hydrants => Vec::from_iter(node(&row["id"])),
            StudyKind::Outage | StudyKind::Valves => Vec::from_iter(link(&row["id"])),
            StudyKind::Scenarios => Vec::from_iter(node(&row["lowest_at"])),
            StudyKind::IsolationValves => Vec::from_iter(link(&row["link"])),
            StudyKind::Segments => {
                listed("links").filter_map(link).chain(listed("nodes").filter_map(node)).collect()
            }
        }
    }

    pub(super) fn subtitle(&self) -> String {
        subtitle(self.network, self.kind, &self.about, self.rows.len())
    }
}

/// Of all criteria together.
pub(super) fn failure_count(row: &Value) -> u64 {
    Criterion::all().filter_map(|criterion| row[super::appraisal::fields_of(criterion)[0]].as_u64()).sum()
}

/// The seconds that scenarios run for, unless they are of one instant.
pub(super) fn run_length(about: &Value) -> Option<u64> {
    about["duration"].as_u64().filter(|&seconds| seconds > 0)
}

/// What was asked, from the member `study` of the JSON.
pub(super) fn subtitle(network: &Network, kind: StudyKind, about: &Value, rows: usize) -> String {
    let (units, figure) = (network.units(), |name: &str| about[name].as_f64().map(number));
    let parts = [
        Some(count_of(rows, if kind == StudyKind::Hydrants { "point" } else { "case" })),
        about["at"].as_u64().map(|at| format!("at {}", network.times.tell(at))),
        about["outage_duration"].as_u64().map(|seconds| format!("lasting {} h", clock(seconds))),
        run_length(about).map(|seconds| format!("run for {} h", clock(seconds))),
        figure("demand_factor").map(|factor| format!("demand × {factor}")),
        figure("min_pressure").map(|least| format!("minimum pressure {least} {}", units.pressure.symbol())),
        figure("system_pressure").map(|least| format!("system pressure {least} {}", units.pressure.symbol())),
        figure("max_velocity").map(|most| format!("velocity up to {most} {}", units.velocity_symbol())),
    ];
    Vec::from_iter(parts.into_iter().flatten()).join(", ")
}
