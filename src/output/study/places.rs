//! A study's rows at their places: as GeoJSON, and as a map.

use std::collections::BTreeMap;
use std::io::{self, Write};

use serde_json::json;

use super::figures::cells;
use super::{Kind, Ranking};
use crate::Network;
use crate::output::cell::Cell;
use crate::output::geojson;
use crate::output::plot::{self, ImageFormat, PlotError, ValueMap, Values};
use crate::study::Finding;

/// How many of the worst rows a map points out.
const HIGHLIGHTS: usize = 5;

impl Ranking<'_> {
    /// A feature for each row. A scenario has no place, so each junction gets its lowest pressure in any.
    pub fn write_geojson(&self, out: &mut dyn Write) -> io::Result<()> {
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
            Kind::FireFlow => (placed(Network::find_node), Vec::new()),
            Kind::Outage | Kind::Valves => (Vec::new(), placed(Network::find_link)),
            Kind::Scenarios => {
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
    fn lowest_by_node(&self) -> BTreeMap<usize, (f64, &str)> {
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

    pub fn map(&self, format: ImageFormat) -> Result<Vec<u8>, PlotError> {
        let (network, units) = (self.network, self.network.units());
        let (mut at_nodes, mut at_links, mut highlights) =
            (vec![None; network.nodes.len()], vec![None; network.links.len()], Vec::new());
        // From the best to the worst, so that a valve is left with the worse of its two rows.
        for row in self.rows.iter().rev() {
            match (&row.finding, network.find_node(&row.id), network.find_link(&row.id)) {
                (Finding::FireFlow(fire), Some(node), _) => {
                    at_nodes[node] = Some(fire.available_flow);
                    highlights.extend((fire.passes != Some(true)).then_some(plot::Element::Node(node)));
                }
                (Finding::Outage(impact) | Finding::StuckValve(_, impact), _, Some(link)) => {
                    at_links[link] = Some(impact.demand_lost);
                    highlights.extend((impact.demand_lost > 0.0).then_some(plot::Element::Link(link)));
                }
                _ => {}
            }
        }
        highlights.reverse();
        highlights.truncate(HIGHLIGHTS);
        for (node, (pressure, _)) in self.lowest_by_node() {
            at_nodes[node] = pressure.is_finite().then_some(pressure);
            highlights.extend((pressure < self.settings.min_pressure).then_some(plot::Element::Node(node)));
        }
        let (nodes, links) = match self.kind {
            Kind::FireFlow => {
                (Some(Values { title: "Available flow", unit: units.flow.symbol(), values: at_nodes }), None)
            }
            Kind::Scenarios => (
                Some(Values { title: "Lowest pressure", unit: units.pressure.symbol(), values: at_nodes }),
                None,
            ),
            Kind::Outage | Kind::Valves => {
                (None, Some(Values { title: "Demand lost", unit: units.flow.symbol(), values: at_links }))
            }
        };
        plot::value_map(
            network,
            &ValueMap { title: self.kind.title(), subtitle: &self.subtitle(), nodes, links, highlights },
            format,
        )
    }
}
