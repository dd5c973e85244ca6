//! The pictures of a comparison.

use std::collections::BTreeSet;

use super::sheets::{Entry, Sheet, change, number as number_in};
use crate::comparison::failures::Fate;
use crate::comparison::{Action, Change, Comparison};
use crate::network::{Network, Part};
use crate::output::Picture;
use crate::output::plot::Element;
use crate::output::plot::chart::levels;
use crate::output::plot::difference::diverging;
use crate::output::plot::map::{self, Content, Labels, Layer};
use crate::output::plot::marking::{self, Look, Mark, Swatch};
use crate::output::plot::scale::Scale;
use crate::output::plot::scene::{Heading, Scene};
use crate::text::number;

/// The widths at which a map's words have their natural size, by the room that it is shown in.
const HALF_PAGE: f64 = 560.0;
const WHOLE_PAGE: f64 = 1000.0;
const WHOLE_SCREEN: f64 = 1400.0;
/// Beyond this many of a kind, marks are small, and changes are not labelled.
const MOST_LARGE: usize = 24;
const MOST_NAMED_FAILURES: usize = 4;
const MOST_TANKS: usize = 4;

fn element(part: Part, position: usize) -> Element {
    if part == Part::Nodes { Element::Node(position) } else { Element::Link(position) }
}

/// The looks that are in use, each with its count.
fn key(marks: &[Mark], looks: &[(Look, &str)]) -> Vec<(Swatch, String)> {
    let entry = |&(look, name): &(Look, &str)| {
        let count = marks.iter().filter(|mark| mark.look == look).count();
        (count > 0).then(|| (Swatch::Look(look), format!("{name} ({count})")))
    };
    looks.iter().filter_map(entry).collect()
}

/// A network without labels, perhaps coloured by a pressure at each node.
fn base_map(network: &Network, heading: Heading, layer: Option<(&str, Vec<f64>, Scale)>) -> Scene {
    let unit = network.units().pressure.symbol().into();
    let nodes = layer.map(|(title, values, scale)| Layer { title: title.into(), unit, values, scale });
    let (flags, labels) = (Vec::new(), Labels::None);
    map::draw(
        &Content {
            network,
            heading,
            nodes,
            links: None,
            colours_tanks: false,
            solution: None,
            flags,
            labels,
            zoom: None,
        },
        None,
    )
}

impl Comparison {
    /// A map of the changes to the model, over each junction's change of lowest pressure.
    pub fn picture(&self) -> Picture {
        let [before, after] = [0, 1].map(|side| self.label(side));
        let heading = Heading::new(&format!("{after} against {before}")).remark(self.headline());
        Picture(self.difference_map(&self.junctions(), Some(heading.remark(self.tell_time()))))
    }

    /// A key to the colours of pressures.
    fn classes(&self, title: &str, scale: &Scale) -> Vec<(Swatch, String)> {
        let title = format!("{title} ({})", self.pair.before().units().pressure.symbol());
        let classes = scale.classes.iter().map(|class| (Swatch::Dot(class.colour), class.label.clone()));
        [(Swatch::None, title)].into_iter().chain(classes).collect()
    }

    fn lowest_pressures(&self, junctions: &Sheet) -> [Vec<f64>; 2] {
        [0, 1].map(|side| {
            let mut values = vec![f64::NAN; self.pair.overlay().nodes.len()];
            for entry in &junctions.entries {
                values[entry.position] = number_in(&junctions.get(entry, "lowest")[side]).unwrap_or(f64::NAN);
            }
            values
        })
    }

    pub(super) fn pressure_title(&self) -> &'static str {
        if self.courses.plan.is_instant { "Pressure" } else { "Lowest pressure" }
    }

    /// Without a heading it is for the page, where it needs the whole width and larger words.
    pub(super) fn difference_map(&self, junctions: &Sheet, heading: Option<Heading>) -> Scene {
        let [before, after] = self.lowest_pressures(junctions);
        let changes = Vec::from_iter(before.iter().zip(after).map(|(before, after)| after - before));
        let (title, scale) =
            (format!("Change in {}", self.pressure_title().to_lowercase()), diverging(&changes));
        let (classes, is_for_page) = (self.classes(&title, &scale), heading.is_none());
        let mut scene =
            base_map(self.pair.overlay(), heading.unwrap_or_default(), Some((&title, changes, scale)));

        let mut marks = self.change_marks();
        let entries =
            key(&marks, &[(Look::Plus, "Added"), (Look::Cross, "Removed"), (Look::Diamond, "Changed")]);
        let unit = self.pair.before().units().pressure.symbol();
        let extremes = [1.0, -1.0].into_iter().filter_map(|sign| {
            let gain = |entry: &Entry| change(junctions.get(entry, "lowest"));
            let ranked = junctions.ranked(|entry| {
                Some(sign * gain(entry)?)
                    .filter(|&gain| gain >= self.notable_pressure() && junctions.flags(entry, "customer")[1])
            });
            let most = ranked.first()?;
            let label =
                format!("{}: {}{} {unit}", most.id, if sign > 0.0 { "+" } else { "" }, number(gain(most)?));
            Some(Mark {
                element: Element::Node(most.position),
                look: Look::Plain,
                label: Some(label),
                is_small: true,
            })
        });
        let place = marks.len().min(12);
        marks.splice(place..place, extremes);
        if is_for_page {
            marking::crop(&mut scene);
        }
        let zoom = (scene.size.x / if is_for_page { WHOLE_PAGE } else { WHOLE_SCREEN }).max(1.0);
        marking::draw(&mut scene, &marks, zoom);
        marking::append_key(&mut scene, &entries, zoom);
        if is_for_page {
            marking::append_key(&mut scene, &classes, zoom);
        }
        scene
    }

    /// By position in the overlay. A link is also marked for its controls.
    fn change_marks(&self) -> Vec<Mark> {
        let controls = self.pair.changes().iter().filter(|change| change.kind == "control");
        let controls = controls
            .filter_map(|change| Some((Part::Links, self.pair.overlay().find_link(&change.id)?, change)));
        let (mut marks, mut marked) = (Vec::new(), BTreeSet::new());
        for (part, position, change) in
            self.changed_elements().chain(controls).filter(|found| !found.2.is_cosmetic())
        {
            let (Change { kind, id, .. }, element) = (change, element(part, position));
            let (look, label) = match change.action {
                _ if *kind == "control" => (Look::Diamond, format!("{id}: controls")),
                Action::Added => (Look::Plus, format!("new {kind} {id}")),
                Action::Removed => (Look::Cross, format!("removed {kind} {id}")),
                Action::Replaced => (Look::Diamond, format!("{id}: now a {kind}")),
                _ => {
                    let properties =
                        change.properties.iter().filter(|property| !property.is_of_the_drawing());
                    let mut names = Vec::from_iter(properties.map(|property| match property.name.as_str() {
                        "from" | "to" => "reconnected",
                        name => name,
                    }));
                    names.dedup();
                    (Look::Diamond, format!("{id}: {}", names.join(", ")))
                }
            };
            marks.extend(marked.insert(element).then_some(Mark {
                element,
                look,
                label: Some(label),
                is_small: false,
            }));
        }
        for look in [Look::Plus, Look::Cross, Look::Diamond] {
            if marks.iter().filter(|mark| mark.look == look).count() > MOST_LARGE {
                marks
                    .iter_mut()
                    .filter(|mark| mark.look == look)
                    .for_each(|mark| (mark.label, mark.is_small) = (None, true));
            }
        }
        marks
    }

    /// A's and B's failures or, if neither has any, their lowest pressures. They are meant to share a row.
    pub(super) fn side_maps(&self, junctions: &Sheet) -> [Scene; 2] {
        let pressures = self.lowest_pressures(junctions);
        let scale = self.shifts.is_empty().then(|| Scale::of_pressures(pressures.iter().flatten().copied()));
        [0, 1].map(|side| {
            let model = &self.pair.models[side];
            let mut own = vec![f64::NAN; model.nodes.len()];
            for (twins, &pressure) in self.pair.twins(Part::Nodes).iter().zip(&pressures[side]) {
                twins[side].into_iter().for_each(|node| own[node] = pressure);
            }
            let mut scene = base_map(model, Heading::default(), scale.clone().map(|scale| ("", own, scale)));
            marking::crop(&mut scene);
            let (zoom, mut marks) = ((scene.size.x / HALF_PAGE).max(1.0), self.failure_marks(side));
            // B's positions are those of the overlay.
            let added = self.change_marks().into_iter().filter(|mark| side == 1 && mark.look == Look::Plus);
            marks.extend(added.map(|mark| Mark { label: None, is_small: true, ..mark }));
            marking::draw(&mut scene, &marks, zoom);
            let failing = if side == 0 { "Fails" } else { "Still fails" };
            let mut entries = key(
                &marks,
                &[
                    (Look::Triangle, "Newly fails"),
                    (Look::Disc, failing),
                    (Look::Ring, "Cured"),
                    (Look::Plus, "Added"),
                ],
            );
            if let Some(scale) = &scale {
                entries.extend(self.classes(self.pressure_title(), scale));
            } else if self.criteria()[side].iter().all(|one| one.failures.is_empty()) {
                entries.push((Swatch::None, "No failures".into()));
            }
            marking::append_key(&mut scene, &entries, zoom);
            scene
        })
    }

    /// One for each of a model's elements, by the worst that became of it. The worst failure of each criterion is named.
    fn failure_marks(&self, side: usize) -> Vec<Mark> {
        let mut shifts = Vec::from_iter(&self.shifts);
        shifts.sort_by_key(|shift| shift.fate);
        let (mut marked, mut named) = (BTreeSet::new(), Vec::new());
        let marks = shifts.into_iter().filter_map(|shift| {
            let look = match (side, shift.fate) {
                (0, Fate::New) | (1, Fate::Untested) => return None,
                (1, Fate::New) => Look::Triangle,
                (1, Fate::Cured) => Look::Ring,
                _ => Look::Disc,
            };
            let part = shift.criterion.part();
            let element = element(part, self.pair.twins(part)[shift.position][side]?);
            marked.insert(element).then_some(())?;
            let failure = shift.failures[side].as_ref();
            let worst = self.criteria()[side]
                .iter()
                .find(|one| one.criterion == shift.criterion)
                .and_then(|one| one.failures.first());
            let is_first =
                failure == worst || look == Look::Triangle && !named.contains(&(shift.criterion, look));
            let label = failure.filter(|_| is_first && named.len() < MOST_NAMED_FAILURES).map(|failure| {
                named.push((shift.criterion, look));
                format!(
                    "{}: {} {}",
                    failure.id,
                    number(failure.worst),
                    shift.criterion.unit(self.pair.before())
                )
            });
            Some(Mark { element, look, label, is_small: self.shifts.len() > MOST_LARGE })
        });
        marks.collect()
    }

    /// The levels of the tanks that are most affected, if any is.
    pub(super) fn level_chart(&self, tanks: &Sheet) -> Option<Scene> {
        let panels = Self::affected_tanks(tanks).into_iter().take(MOST_TANKS).map(|entry| {
            let levels = [0, 1].map(|side| {
                let node = self.pair.twins(Part::Nodes)[entry.position][side];
                self.courses.sides[side]
                    .levels
                    .iter()
                    .find(|tank| Some(tank.0) == node)
                    .map_or(&[][..], |tank| &tank.1)
            });
            (
                format!(
                    "Level in {} ({})",
                    crate::text::excerpt(entry.id),
                    self.pair.before().units().length_symbol()
                ),
                levels,
            )
        });
        let (panels, plan) = (Vec::from_iter(panels), self.courses.plan);
        (!panels.is_empty() && !plan.is_instant)
            .then(|| levels::draw(&panels, plan.ends[0], &self.pair.before().times))
    }
}
