//! What differs between two models' nodes and links, by the table of properties.

use super::pair::Twins;
use crate::network::property::{DEMAND, Element, Presence, Row};
use crate::network::{Demand, ElementKind, Network, Part, Value};

/// What became of something.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Action {
    /// Only the second model has it.
    Added,
    /// Only the first has it.
    Removed,
    /// Its id is now that of another kind of element, as when a pipe becomes a valve.
    Replaced,
    /// Some of its properties differ.
    Changed,
    /// Only its place on the map differs.
    Moved,
}

impl Action {
    /// As in result files, such as `added`.
    pub fn name(self) -> &'static str {
        ["added", "removed", "replaced", "changed", "moved"][self as usize]
    }
}

/// A part of a model that differs.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Change {
    /// What became of it.
    pub action: Action,
    /// A [kind of element](ElementKind::name), `pattern`, `curve`, `control` or `rule`; or for settings, `model`,
    /// `options`, `times`, `energy` or `quality`. Of something replaced, it is the new kind.
    pub kind: &'static str,
    /// Its id. A control has that of its link, and settings have none.
    pub id: String,
    /// Those that differ, which are all that it states if it is added or removed.
    pub properties: Vec<Difference>,
}

/// One property before and after.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Difference {
    /// As in GeoJSON. A control's or rule's words are its `text`, and a link's bends its `vertices`.
    pub name: String,
    /// In the first model. A list is text, with commas between its items.
    pub before: Value,
    /// In the second.
    pub after: Value,
}

impl Difference {
    pub(crate) fn is_of_the_drawing(&self) -> bool {
        ["x", "y", "vertices"].contains(&self.name.as_str())
    }
}

impl Change {
    /// Whether it is of a node or of a link, if either.
    pub(crate) fn part(&self) -> Option<Part> {
        [Part::Nodes, Part::Links]
            .into_iter()
            .find(|part| part.kinds().iter().any(|kind| kind.name() == self.kind))
    }

    /// Whether it leaves every solve as it was.
    pub(crate) fn is_cosmetic(&self) -> bool {
        let is_a_label = |name: &str| ["tag", "comment", "title", "crs", "purpose"].contains(&name);
        self.action >= Action::Changed
            && self
                .properties
                .iter()
                .all(|property| property.is_of_the_drawing() || is_a_label(&property.name))
    }

    /// `None` if nothing differs. Each side is what the thing states, if it exists.
    pub(super) fn between(
        kind: &'static str,
        id: &str,
        sides: [Option<&Statement>; 2],
        rounding: Rounding,
    ) -> Option<Self> {
        let value = |side: usize, name: &str| {
            let found = sides[side].and_then(|all| all.iter().find(|stated| stated.0 == name));
            found.map_or(&Value::Absent, |stated| &stated.1)
        };
        let mut properties: Vec<Difference> = Vec::new();
        for (name, _) in sides.into_iter().flatten().flatten() {
            let (before, after) = (value(0, name), value(1, name));
            if before == after || properties.iter().any(|known| known.name == *name) {
                continue;
            }
            let difference = Difference { name: name.clone(), before: before.clone(), after: after.clone() };
            if !rounding.explains(&difference) {
                properties.push(difference);
            }
        }
        let action = match sides {
            [None, _] => Action::Added,
            [_, None] => Action::Removed,
            _ if properties.first()?.name == "kind" => Action::Replaced,
            _ if properties.iter().all(Difference::is_of_the_drawing) => Action::Moved,
            _ => Action::Changed,
        };
        properties.retain(|property| property.name != "kind" || action == Action::Replaced);
        Some(Self { action, kind, id: id.into(), properties })
    }
}

/// The properties that something states, by name.
pub(super) type Statement = Vec<(String, Value)>;

/// The share by which two numbers may differ and still be one.
#[derive(Debug, Clone, Copy)]
pub(super) struct Rounding(f64);

impl Rounding {
    /// Only that of floating point.
    pub const NONE: Self = Self(1e-11);
    /// Programs write a converted model with as few as five digits.
    pub const OF_CONVERSION: Self = Self(1e-4);

    fn equates(self, a: f64, b: f64) -> bool {
        (a - b).abs() <= self.0 * a.abs().max(b.abs())
    }

    fn explains(self, difference: &Difference) -> bool {
        // Coordinates are never converted, and are large beside the distances that matter.
        let rounding = if difference.is_of_the_drawing() { Self::NONE } else { self };
        match (&difference.before, &difference.after) {
            (Value::Number(a), Value::Number(b)) => rounding.equates(*a, *b),
            (Value::Text(a), Value::Text(b)) => {
                ["text", "points", "factors", "vertices"].contains(&difference.name.as_str())
                    && rounding.equates_words(a, b)
            }
            _ => false,
        }
    }

    /// A number that follows the name of a kind of element is an id.
    fn equates_words(self, a: &str, b: &str) -> bool {
        const NOUNS: [&str; 9] =
            ["RULE", "NODE", "JUNCTION", "RESERVOIR", "TANK", "LINK", "PIPE", "PUMP", "VALVE"];
        let [a, b] = [a, b].map(|text| Vec::from_iter(text.split([' ', ',', '\n'])));
        let is_alike = |at: usize| match (a[at].parse(), b[at].parse()) {
            (Ok(x), Ok(y)) if at == 0 || !NOUNS.contains(&a[at - 1]) => self.equates(x, y),
            _ => false,
        };
        a.len() == b.len() && (0..a.len()).all(|at| a[at] == b[at] || is_alike(at))
    }
}

pub(super) fn of_elements(models: [&Network; 2], twins: &[Vec<Twins>; 2], rounding: Rounding) -> Vec<Change> {
    let parts = [Part::Links, Part::Nodes].into_iter().zip(twins.iter().rev());
    let elements = parts.flat_map(|(part, twins)| twins.iter().map(move |twins| (part, twins)));
    let change = |(part, twins): (Part, &Twins)| {
        let sides = [0, 1].map(|side| Some(statement(models[side], part, twins[side]?)));
        let (model, at) = twins[1].map(|at| (models[1], at)).or(twins[0].map(|at| (models[0], at)))?;
        let (kind, id) = (model.kind_at(part, at).name(), model.id_at(part.into(), at));
        Change::between(kind, id, sides.each_ref().map(Option::as_ref), rounding)
    };
    elements.filter_map(change).collect()
}

fn statement(model: &Network, part: Part, position: usize) -> Statement {
    fn stated<E>(model: &Network, element: &E, row: &Row<E>, suffix: &str) -> Option<(String, Value)> {
        match (row.value(element, model), row.presence) {
            (Value::Absent, _) | (Value::Number(0.0), Presence::Rare) => None,
            (value, _) => Some(([row.name, suffix].concat(), value)),
        }
    }
    let kind = model.kind_at(part, position);
    let mut all = vec![("kind".into(), kind.name().into())];
    if part == Part::Links {
        let link = &model.links[position];
        all.extend(link.rows().filter_map(|row| stated(model, link, row, "")));
        let bends = pairs(link.vertices.iter().map(|point| (point.x, point.y)));
        all.extend((!link.vertices.is_empty()).then(|| ("vertices".into(), bends)));
        return all;
    }
    let node = &model.nodes[position];
    let blank = (kind == ElementKind::Junction && node.demands().is_empty()).then_some(&Demand::BLANK);
    for (number, demand) in (1..).zip(node.demands().iter().chain(blank)) {
        let suffix = if number == 1 { String::new() } else { format!("_{number}") };
        all.extend(DEMAND.iter().filter_map(|row| stated(model, demand, row, &suffix)));
    }
    all.extend(node.rows().filter_map(|row| stated(model, node, row, "")));
    all
}

/// `0 50, 10 45`
pub(super) fn pairs(points: impl Iterator<Item = (f64, f64)>) -> Value {
    Vec::from_iter(points.map(|(x, y)| format!("{x} {y}"))).join(", ").into()
}
