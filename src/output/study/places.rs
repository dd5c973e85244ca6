//! A study's rows at their places, as GeoJSON.

use std::collections::BTreeMap;
use std::io::{self, Write};

use serde_json::json;

use super::figures::cells;
use super::{Ranking, StudyKind};
use crate::Network;
use crate::output::cell::Cell;
use crate::output::geojson;
use crate::study::Finding;

impl Ranking<'_> {
    /// A feature for each row. A scenario has no place, so each junction gets its lowest pressure in any.
    pub(in crate::output) fn write_geojson(&self, out: &mut dyn Write) -> io::Result<()> {
        let network = self.network;
        let placed = |find: fn(&Network, &str) -> Option<usize>| -> Vec<(usize, geojson::Row)> {
            let properties = |rank: u64, row| {
                [("rank", Cell::Count(rank))].into_iter().chain(cells(row).into_iter().skip(1)).collect()
            };
            (1..)
                .zip(&self.rows)
                .filter_map(|(rank, row)| Some((find(network, &row.id)?, properties(rank, row))))
                .collect()
        };
        let (nodes, links) = match self.kind {
            StudyKind::FireFlow => (placed(Network::find_node), Vec::new()),
            StudyKind::Outage | StudyKind::Valves => (Vec::new(), placed(Network::find_link)),
            StudyKind::Scenarios => {
                let lowest = self.lowest_by_node().into_iter();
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
            json!({"study": self.about()}),
            nodes.into_iter(),
            links.into_iter(),
        )
    }

    /// Each junction's lowest pressure, and the scenario that gives it.
    pub(super) fn lowest_by_node(&self) -> BTreeMap<usize, (f64, &str)> {
        let mut lowest = BTreeMap::new();
        for row in &self.rows {
            let Finding::Scenario(result) = &row.finding else { continue };
            for (node, &pressure) in
                result.lowest_by_node.iter().enumerate().filter(|(_, pressure)| !pressure.is_nan())
            {
                let known = lowest.entry(node).or_insert((pressure, row.id.as_str()));
                if pressure < known.0 {
                    *known = (pressure, &row.id);
                }
            }
        }
        lowest
    }
}
