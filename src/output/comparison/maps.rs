//! The pictures of a comparison.

use std::collections::{BTreeMap, BTreeSet};

use super::sheets::{Entry, Sheet, change, number as number_in};
use crate::comparison::failures::{Fate, Reason};
use crate::comparison::{Action, Change, Comparison};
use crate::criteria::Criterion;
use crate::network::{Network, Part};
use crate::output::Picture;
use crate::output::plot::Element;
use crate::output::plot::chart::levels;
use crate::output::plot::difference::diverging;
use crate::output::plot::map::{self, Content, Labels, Layer};
use crate::output::plot::marking::{self, Look, Mark, Swatch};
use crate::output::plot::scale::Scale;
use crate::output::plot::scene::{Heading, Scene};
use crate::text::{count_of, number};

/// The widths at which a map's words have their natural size, by the room that it is shown in.
const HALF_PAGE: f64 = 560.0;
const WHOLE_PAGE: f64 = 1000.0;
const WHOLE_SCREEN: f64 = 1400.0;
/// Beyond this many of a kind, marks are small, and changes are not labelled.
const MOST_LARGE: usize = 24;
/// Beyond this many, changes of one sort would hide the map, and are only counted.
const MOST_MARKED: usize = 100;
const MOST_NAMED_CUT_OFF: usize = 3;
const MOST_TANKS: usize = 4;
const CUT_OFF: (Look, &str) = (Look::NoEntry, "Cut off in B");

fn element(part: Part, position: usize) -> Element {
    if part == Part::Nodes { Element::Node(position) } else { Element::Link(position) }
}

/// What is altered in something that both models have, or `controls` for any change of a control.
fn altered(change: &Change) -> Vec<&str> {
    if change.kind == "control" {
        return vec!["controls"];
    }
    let properties = change
        .properties
        .iter()
        .filter(|property| change.action == Action::Changed && !property.is_of_the_drawing());
    let mut names = Vec::from_iter(properties.map(|property| match property.name.as_str() {
        "from" | "to" => "reconnected",
        name => name,
    }));
    names.dedup();
    names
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
        // Those who lose or gain a supply would stretch the scale beyond all other changes.
        let is_supplied = |node: usize| (0..2).all(|side| !self.courses.is_drier(&self.pair, node, side));
        let supplied = (0..changes.len()).filter(|&node| is_supplied(node)).map(|node| changes[node]);
        let (title, scale) = (
            format!("Change in {}", self.pressure_title().to_lowercase()),
            diverging(&Vec::from_iter(supplied)),
        );
        let (classes, is_for_page) = (self.classes(&title, &scale), heading.is_none());
        let mut scene =
            base_map(self.pair.overlay(), heading.unwrap_or_default(), Some((&title, changes, scale)));

        let (mut marks, unmarked) = self.change_marks();
        let cut_off = self.cut_off_marks(true);
        let place = cut_off.len() + marks.len().min(12);
        marks.splice(0..0, cut_off);
        let looks = [CUT_OFF, (Look::Plus, "Added"), (Look::Cross, "Removed"), (Look::Diamond, "Changed")];
        let mut entries = key(&marks, &looks);
        entries.extend(unmarked.into_iter().map(|words| (Swatch::None, words)));
        let unit = self.pair.before().units().pressure.symbol();
        let extremes = [1.0, -1.0].into_iter().filter_map(|sign| {
            let gain = |entry: &Entry| change(junctions.get(entry, "lowest"));
            let ranked = junctions.ranked(|entry| {
                Some(sign * gain(entry)?).filter(|&gain| {
                    gain >= self.notable_pressure()
                        && junctions.flags(entry, "customer")[1]
                        && entry.state != Some("cut_off")
                })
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

    /// The customers who lose their supply. These marks come first, so that no other covers them.
    fn cut_off_marks(&self, are_named: bool) -> Vec<Mark> {
        let nodes = Vec::from_iter(self.courses.losing_supply(&self.pair));
        let mark = |(rank, &node): (usize, &usize)| Mark {
            element: Element::Node(node),
            look: Look::NoEntry,
            label: (are_named && rank < MOST_NAMED_CUT_OFF)
                .then(|| format!("{}: cut off", self.pair.after().nodes[node].id)),
            is_small: nodes.len() > MOST_LARGE,
        };
        nodes.iter().enumerate().map(mark).collect()
    }

    /// By position in the overlay, and words for those that are too many to mark. A link is also marked for its
    /// controls.
    fn change_marks(&self) -> (Vec<Mark>, Vec<String>) {
        let controls = self.pair.changes().iter().filter(|change| change.kind == "control");
        let controls = controls
            .filter_map(|change| Some((Part::Links, self.pair.overlay().find_link(&change.id)?, change)));
        let changes =
            Vec::from_iter(self.changed_elements().chain(controls).filter(|found| !found.2.is_cosmetic()));
        let mut counts: BTreeMap<(&str, &str), usize> = BTreeMap::new();
        for (.., change) in &changes {
            altered(change).into_iter().for_each(|name| *counts.entry((change.kind, name)).or_default() += 1);
        }
        counts.retain(|_, count| *count > MOST_MARKED);
        let (mut marks, mut marked) = (Vec::new(), BTreeSet::new());
        for (part, position, change) in changes {
            let (Change { kind, id, .. }, element) = (change, element(part, position));
            let (look, label) = match change.action {
                Action::Added if *kind != "control" => (Look::Plus, format!("new {kind} {id}")),
                Action::Removed if *kind != "control" => (Look::Cross, format!("removed {kind} {id}")),
                Action::Replaced => (Look::Diamond, format!("{id}: now a {kind}")),
                _ => {
                    let mut names = altered(change);
                    names.retain(|&name| !counts.contains_key(&(*kind, name)));
                    if names.is_empty() {
                        continue;
                    }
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
        let tell =
            |((kind, name), count)| format!("Too many to mark: {} changed ({name})", count_of(count, kind));
        (marks, counts.into_iter().map(tell).collect())
    }

    /// A's and B's failures of a criterion, or else their lowest pressures. They are meant to share a row.
    pub(super) fn side_maps(&self, junctions: &Sheet, criterion: Option<Criterion>) -> [Scene; 2] {
        let pressures = self.lowest_pressures(junctions);
        let scale = criterion.is_none().then(|| Scale::of_pressures(pressures.iter().flatten().copied()));
        [0, 1].map(|side| {
            let model = &self.pair.models[side];
            let mut own = vec![f64::NAN; model.nodes.len()];
            for (twins, &pressure) in self.pair.twins(Part::Nodes).iter().zip(&pressures[side]) {
                twins[side].into_iter().for_each(|node| own[node] = pressure);
            }
            let mut scene = base_map(model, Heading::default(), scale.clone().map(|scale| ("", own, scale)));
            marking::crop(&mut scene);
            let (zoom, mut marks) = ((scene.size.x / HALF_PAGE).max(1.0), Vec::new());
            // B's positions are those of the overlay.
            marks.extend(self.cut_off_marks(false).into_iter().filter(|_| side == 1));
            marks.extend(criterion.into_iter().flat_map(|criterion| self.failure_marks(criterion, side)));
            let added = self.change_marks().0.into_iter().filter(|mark| side == 1 && mark.look == Look::Plus);
            marks.extend(added.map(|mark| Mark { label: None, is_small: true, ..mark }));
            marking::draw(&mut scene, &marks, zoom);
            let failing = if side == 0 { "Fails" } else { "Still fails" };
            let mut entries = key(
                &marks,
                &[
                    CUT_OFF,
                    (Look::Triangle, "Newly fails"),
                    (Look::Disc, failing),
                    (Look::Ring, "Cured"),
                    (Look::Diamond, "Untested"),
                    (Look::Plus, "Added"),
                ],
            );
            if let Some(scale) = &scale {
                entries.extend(self.classes(self.pressure_title(), scale));
            } else if self.criteria()[side]
                .iter()
                .all(|one| Some(one.criterion) != criterion || one.failures.is_empty())
            {
                entries.push((Swatch::None, "No failures".into()));
            }
            marking::append_key(&mut scene, &entries, zoom);
            scene
        })
    }

    /// The worst failure is named, and so is the worst that is new.
    fn failure_marks(&self, criterion: Criterion, side: usize) -> Vec<Mark> {
        let shifts = Vec::from_iter(self.shifts.iter().filter(|shift| shift.criterion == criterion));
        let assessment = self.criteria()[side].iter().find(|one| one.criterion == criterion);
        let (worst, part) = (assessment.and_then(|one| one.failures.first()), criterion.part());
        let marks = shifts.iter().enumerate().filter_map(|(rank, shift)| {
            let look = match (side, shift.fate) {
                (0, Fate::New) => return None,
                (1, Fate::New) => Look::Triangle,
                (1, Fate::Cured) => Look::Ring,
                // It has the mark of being cut off.
                (1, _) if part == Part::Nodes && shift.reason == Some(Reason::NoSupply) => return None,
                (1, Fate::Untested) => Look::Diamond,
                _ => Look::Disc,
            };
            let element = element(part, self.pair.twins(part)[shift.position][side]?);
            let failure = shift.failures[side].as_ref();
            let label =
                failure.filter(|_| failure == worst || look == Look::Triangle && rank == 0).map(|failure| {
                    if failure.lacks_supply && failure.worst == 0.0 {
                        format!("{}: no supply", failure.id)
                    } else {
                        format!(
                            "{}: {} {}",
                            failure.id,
                            number(failure.worst),
                            criterion.unit(self.pair.before())
                        )
                    }
                });
            Some(Mark { element, look, label, is_small: shifts.len() > MOST_LARGE })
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
