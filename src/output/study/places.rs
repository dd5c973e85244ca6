//! A study's rows at their places, as GeoJSON.

use std::collections::BTreeMap;
use std::io::{self, Write};

use serde_json::json;

use super::figures::{flat_records, records};
use super::{Ranking, StudyKind};
use crate::Network;
use crate::output::cell::Cell;
use crate::output::geojson;
use crate::output::json::{diagnosis, warning};
use crate::study::{Finding, Row};

fn nodes_of(row: &Row) -> &[String] {
    match &row.finding {
        Finding::Shutdown(shutdown) => &shutdown.segment.nodes,
        _ => std::slice::from_ref(&row.id),
    }
}

fn links_of(row: &Row) -> &[String] {
    match &row.finding {
        Finding::Shutdown(shutdown) => &shutdown.segment.links,
        Finding::FailureToClose(failure) => std::slice::from_ref(&failure.valve.link),
        _ => std::slice::from_ref(&row.id),
    }
}

impl Ranking<'_> {
    /// A feature for each row, or for each element of a segment. A scenario has no place, so each junction gets
    /// its lowest pressure in any.
    pub(in crate::output) fn write_geojson(&self, out: &mut dyn Write) -> io::Result<()> {
        let network = &*super::layout::with_additions(self.network, self.pressures().map(|own| own.network));
        let placed = |find: fn(&Network, &str) -> Option<usize>, ids: fn(&Row) -> &[String]| {
            let mut features: Vec<(usize, geojson::Row)> = Vec::new();
            for (rank, row) in (1..).zip(&self.rows) {
                // A segment's lists would be repeated at each of its elements.
                let is_segment = self.kind == StudyKind::Segments;
                for mut cells in
                    if is_segment { records(row, self.settings) } else { flat_records(row, self.settings) }
                {
                    match self.kind {
                        StudyKind::Segments => cells[0].0 = "segment",
                        StudyKind::IsolationValves => cells[0].0 = "valve",
                        _ => drop(cells.remove(0)),
                    }
                    cells.insert(0, ("rank", Cell::Count(rank)));
                    features
                        .extend(ids(row).iter().filter_map(|id| Some((find(network, id)?, cells.clone()))));
                }
            }
            features
        };
        let (nodes, links) = match self.kind {
            StudyKind::FireFlow | StudyKind::Hydrants => (placed(Network::find_node, nodes_of), Vec::new()),
            StudyKind::Outage | StudyKind::Valves | StudyKind::IsolationValves => {
                (Vec::new(), placed(Network::find_link, links_of))
            }
            StudyKind::Segments => {
                (placed(Network::find_node, nodes_of), placed(Network::find_link, links_of))
            }
            StudyKind::Scenarios => {
                let lowest = self.lowest_by_node(network).into_iter();
                (
                    lowest
                        .map(|(node, (pressure, name))| {
                            (node, vec![("lowest_pressure", pressure.into()), ("scenario", name.into())])
                        })
                        .collect(),
                    Vec::new(),
                )
            }
        };
        geojson::write(
            out,
            network,
            self.outcome(),
            json!({
                "study": self.about(),
                "diagnosis": Vec::from_iter(self.diagnosis().iter().map(diagnosis)),
                "warnings": Vec::from_iter(self.warnings().iter().map(warning)),
            }),
            nodes.into_iter(),
            links.into_iter(),
        )
    }

    /// Each junction's lowest pressure, and the scenario that gives it.
    fn lowest_by_node(&self, network: &Network) -> BTreeMap<usize, (f64, &str)> {
        let mut lowest = BTreeMap::new();
        for scenario in self.pressures() {
            let pressures = scenario.at_nodes_of(network).into_iter().enumerate();
            for (node, pressure) in pressures.filter(|(_, pressure)| !pressure.is_nan()) {
                let known = lowest.entry(node).or_insert((pressure, scenario.name));
                if pressure < known.0 {
                    *known = (pressure, scenario.name);
                }
            }
        }
        lowest
    }
}
