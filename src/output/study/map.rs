//! A study's rows as pictures.

use super::{Ranking, StudyKind, StudySheet};
use crate::output::Error;
use crate::output::plot::chart::curves;
use crate::output::plot::palette::SERIES;
use crate::output::plot::scene::Heading;
use crate::output::plot::{self, Element, Picture, ValueMap, Values, difference};
use crate::text::folded;

/// How many of the worst rows a map points out.
const HIGHLIGHTS: usize = 5;

impl Ranking<'_> {
    /// A map that is coloured by each row's main figure, and points out the worst.
    pub fn map(&self) -> Picture {
        self.sheet().map()
    }

    /// The [`map`](Self::map), or for hydrants their curves of pressure against flow.
    pub fn picture(&self) -> Picture {
        self.sheet().picture()
    }

    /// Two scenarios side by side, over a map of the second's lowest pressures minus the first's.
    pub fn difference(&self, scenarios: [&str; 2]) -> Result<Picture, Error> {
        self.sheet().difference(scenarios)
    }
}

impl StudySheet<'_> {
    /// See [`Ranking::picture`].
    pub fn picture(&self) -> Picture {
        if self.kind == StudyKind::Hydrants { self.curves() } else { self.map() }
    }

    /// See [`Ranking::difference`].
    pub fn difference(&self, scenarios: [&str; 2]) -> Result<Picture, Error> {
        let [first, second] = scenarios.map(|name| {
            let named = self.pressures.iter().filter(|known| folded(&known.0) == folded(name));
            match named.max_by_key(|known| known.0 == name) {
                None => Err(Error::Invalid(format!("the study has no scenario \"{name}\""))),
                Some((name, values)) if values.len() == self.network.nodes.len() => {
                    Ok((name.as_str(), &values[..]))
                }
                Some(_) => Err(Error::Invalid("the study did not keep this network's pressures".into())),
            }
        });
        Ok(difference::draw(self.network, "Lowest pressure", [first?, second?]))
    }

    pub(super) fn map(&self) -> Picture {
        let (network, (field, mut title, mut unit)) = (self.network, self.measure());
        let (mut at_nodes, mut at_links, mut highlights) =
            (vec![None; network.nodes.len()], vec![None; network.links.len()], Vec::new());
        for row in self.rows.iter().filter(|_| self.kind != StudyKind::Scenarios) {
            let (Some(value), elements) = (row[field].as_f64(), self.elements(row)) else { continue };
            for element in &elements {
                let slot: &mut Option<f64> = match *element {
                    Element::Node(node) => &mut at_nodes[node],
                    Element::Link(link) => &mut at_links[link],
                };
                // An element with several rows shows its largest figure.
                *slot = Some(slot.map_or(value, |known| known.max(value)));
            }
            let is_bad = if self.kind == StudyKind::FireFlow { row["passes"] != true } else { value > 0.0 };
            if is_bad && highlights.len() < HIGHLIGHTS {
                highlights.extend(elements.first().filter(|first| !highlights.contains(*first)));
            }
        }
        if self.kind == StudyKind::Scenarios {
            (title, unit) = ("Lowest pressure", network.units().pressure.symbol());
            for (node, slot) in at_nodes.iter_mut().enumerate() {
                let pressures = self.pressures.iter().filter_map(|scenario| scenario.1.get(node).copied());
                let lowest = pressures.fold(f64::NAN, f64::min);
                *slot = lowest.is_finite().then_some(lowest);
                let is_low = self.about["min_pressure"].as_f64().is_some_and(|least| lowest < least);
                highlights.extend(is_low.then_some(Element::Node(node)));
            }
        }
        let (has_nodes, has_links) = match self.kind {
            StudyKind::FireFlow | StudyKind::Hydrants | StudyKind::Scenarios => (true, false),
            StudyKind::Outage | StudyKind::Valves | StudyKind::IsolationValves => (false, true),
            // Only the colour of its node shows a segment without links.
            StudyKind::Segments => (self.rows.iter().any(|row| row["links"][0].is_null()), true),
        };
        let nodes = has_nodes.then_some(Values { title, unit, values: at_nodes });
        let links = has_links.then_some(Values { title, unit, values: at_links });
        plot::value_map(
            network,
            &ValueMap { title: self.kind.title(), subtitle: &self.subtitle(), nodes, links, highlights },
        )
    }

    fn curves(&self) -> Picture {
        let hydrants = self.rows.chunk_by(|a, b| a["id"] == b["id"]).map(|rows| {
            let points = rows
                .iter()
                .map(|row| ["flow", "pressure"].map(|name| row[name].as_f64().unwrap_or(f64::NAN)));
            (rows[0]["id"].as_str().unwrap_or_default(), points.map(<(f64, f64)>::from).collect())
        });
        let mut lines: Vec<(&str, Vec<(f64, f64)>)> = hydrants.collect();
        let mut heading = Heading::new(self.kind.title()).remark(self.subtitle());
        if lines.len() > SERIES.len() {
            heading = heading.remark(format!("The first {} of {} hydrants", SERIES.len(), lines.len()));
            lines.truncate(SERIES.len());
        }
        let units = self.network.units();
        let titles = [
            format!("Flow ({})", units.flow.symbol()),
            format!("Pressure at the hydrant ({})", units.pressure.symbol()),
        ];
        curves::draw(&heading, [&titles[0], &titles[1]], &lines)
    }
}
