//! A study's rows as pictures.

use super::{Ranking, StudyKind, StudySheet};
use crate::network::{Network, Part};
use crate::output::Error;
use crate::output::plot::chart::curves;
use crate::output::plot::marking::{self, Look, Mark, Swatch};
use crate::output::plot::palette::SERIES;
use crate::output::plot::scene::{Heading, Scene, Shape};
use crate::output::plot::{self, Element, Picture, ValueMap, Values};
use crate::text::folded;

/// How many of the worst rows a map points out.
const HIGHLIGHTS: usize = 5;
/// More added and removed elements than this get small marks, and no names.
const MOST_NAMED: usize = 24;

/// On a map of `drawn`, marks the elements that `base` lacks, and those that any of the `others` does. `whose` ends
/// each entry of the key.
pub(super) fn mark_layouts(
    scene: &mut Scene,
    drawn: &Network,
    base: &Network,
    others: &[&Network],
    whose: &str,
) {
    let mut marks = Vec::new();
    for part in [Part::Links, Part::Nodes] {
        for (position, id) in drawn.ids(part.into()).enumerate() {
            let lacks = |network: &Network| network.find(part.into(), id).is_none();
            let look = match lacks(base) {
                true => Look::Plus,
                false if others.iter().any(|other| lacks(other)) => Look::Cross,
                false => continue,
            };
            let element = if part == Part::Nodes { Element::Node(position) } else { Element::Link(position) };
            // A badge would hide a junction's pressure, and new pipes show where that is.
            let is_coloured =
                part == Part::Nodes && look == Look::Plus && drawn.nodes[position].is_junction();
            let label = format!("{} {id}", drawn.kind_at(part, position).name());
            marks.extend((!is_coloured).then_some(Mark {
                element,
                look,
                label: Some(label),
                is_small: false,
            }));
        }
    }
    let looks = [(Look::Plus, "Added"), (Look::Cross, "Removed")].into_iter();
    let used = looks.filter(|entry| marks.iter().any(|mark| mark.look == entry.0));
    let key = Vec::from_iter(used.map(|(look, name)| (Swatch::Look(look), format!("{name}{whose}"))));
    if marks.is_empty() {
        return;
    } else if marks.len() > MOST_NAMED {
        marks.iter_mut().for_each(|mark| (mark.label, mark.is_small) = (None, true));
    }
    let (count, is_line) = (scene.shapes.len(), |shape: &Shape| matches!(shape, Shape::Line { .. }));
    let is_link = |shape: &Shape| {
        let first = scene.links.iter().flatten().filter_map(|run| run.first());
        matches!(shape, Shape::Line { points, .. } if first.clone().any(|start| points.first() == Some(start)))
    };
    let links = scene.shapes.iter().position(is_link).unwrap_or(count);
    let above_links = links + scene.shapes[links..].iter().take_while(|shape| is_line(shape)).count();
    marking::draw(scene, &marks, 1.0);
    // The marks' strokes go under the junctions and words, which hold the pressures.
    let strokes = scene.shapes[count..].iter().take_while(|shape| is_line(shape)).count();
    scene.shapes[above_links..count + strokes].rotate_right(strokes);
    marking::append_key(scene, &key, 1.0);
}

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
            let named = self.pressures().filter(|known| folded(known.name) == folded(name));
            match named.max_by_key(|known| known.name == name) {
                None => Err(Error::Invalid(format!("the study has no scenario \"{name}\""))),
                Some(own) if own.values.len() == own.network.nodes.len() => Ok(own),
                Some(_) => Err(Error::Invalid("the study did not keep this network's pressures".into())),
            }
        });
        Ok(super::side_by_side::draw([first?, second?]))
    }

    pub(super) fn map(&self) -> Picture {
        let (network, (field, mut title, mut unit)) = (&*self.drawn, self.measure());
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
            let mut lowest = vec![f64::NAN; network.nodes.len()];
            for own in self.pressures() {
                lowest
                    .iter_mut()
                    .zip(own.at_nodes_of(network))
                    .for_each(|(known, own)| *known = known.min(own));
            }
            for (node, (slot, lowest)) in at_nodes.iter_mut().zip(lowest).enumerate() {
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
        let mut picture = plot::value_map(
            network,
            &ValueMap { title: self.kind.title(), subtitle: &self.subtitle(), nodes, links, highlights },
        );
        let layouts = Vec::from_iter(
            self.pressures().map(|own| own.network).filter(|&own| !std::ptr::eq(own, self.network)),
        );
        mark_layouts(&mut picture.0, network, self.network, &layouts, " in a scenario");
        picture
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
