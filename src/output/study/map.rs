//! A study's rows on a map.

use super::{Ranking, StudyKind};
use crate::output::plot::{self, Picture, ValueMap, Values};
use crate::study::Finding;

/// How many of the worst rows a map points out.
const HIGHLIGHTS: usize = 5;

impl Ranking<'_> {
    /// A map that is coloured by each row's main figure, and points out the worst.
    pub fn map(&self) -> Picture {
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
            StudyKind::FireFlow => {
                (Some(Values { title: "Available flow", unit: units.flow.symbol(), values: at_nodes }), None)
            }
            StudyKind::Scenarios => (
                Some(Values { title: "Lowest pressure", unit: units.pressure.symbol(), values: at_nodes }),
                None,
            ),
            StudyKind::Outage | StudyKind::Valves => {
                (None, Some(Values { title: "Demand lost", unit: units.flow.symbol(), values: at_links }))
            }
        };
        plot::value_map(
            network,
            &ValueMap { title: self.kind.title(), subtitle: &self.subtitle(), nodes, links, highlights },
        )
    }
}
