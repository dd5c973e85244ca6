//! Sets a property by its name.

use super::editor::{Editor, Undo, refuse};
use super::{Edit, EditError, Effect, Order, Scope};
use crate::network::property::{Access, Element, Presence, Present, Referent, Row, demand_row, truth_of};
use crate::network::{
    Curve, Demand, ElementKind, LinkStatus, Namespace, NodeKind, Part, Pattern, Value, factors_in, points_in,
};
use crate::text::{did_you_mean, excerpt};

impl Editor<'_> {
    pub fn set(&mut self, part: Part, at: usize, name: &str, value: &Value) -> Result<(), EditError> {
        let value = value.trimmed();
        match part {
            _ if (is_nan(&value) || value == Value::Absent) && self.is_blank(part, at, name) => Ok(()),
            Part::Nodes => self.set_of_node(at, name, value),
            Part::Links => self.set_of_link(at, name, value),
        }
    }

    /// Whether a table of all nodes or links has a gap here. Putting a gap back changes nothing.
    fn is_blank(&self, part: Part, at: usize, name: &str) -> bool {
        let (kind, id) = (self.network.kind_at(part, at), self.network.id_at(part.into(), at));
        match (kind.property(id, name), self.network.value(part, id, name)) {
            (Ok(_), _) if (kind, name) == (ElementKind::Pump, "setting") => true,
            (Ok(property), Ok(value)) => {
                value == Value::Absent || (property.presence, value) == (Presence::Rare, Value::Number(0.0))
            }
            _ => part.kinds().iter().any(|kind| kind.property(id, name).is_ok()),
        }
    }

    fn set_of_node(&mut self, at: usize, name: &str, mut value: Value) -> Result<(), EditError> {
        let mut node = self.network.nodes[at].clone();
        let (kind, id) = (node.kind_name(), node.id.clone());
        let blame = |cause: String| refuse(kind, &id, cause);
        if let (NodeKind::Junction(junction), Some((row, position))) = (&mut node.kind, demand_row(name)) {
            if position > 0 && is_nan(&value) {
                value = Value::Absent;
            }
            // Demands keep their numbers, so a gap is filled with blank ones.
            junction.demands.resize(junction.demands.len().max(position + 1), Demand::BLANK);
            self.assign(row, &mut junction.demands[position], &id, value).map_err(blame)?;
            junction.drop_last_blanks();
            return self.replace_node(at, node);
        }
        let row = node.row(name).ok_or_else(|| ElementKind::from(&node).lacks(&id, name))?;
        if self.scope == Scope::Run && row.name == "initial_quality" && !self.network.is_source(&node) {
            return Err(blame("the run has begun, so its initial quality can no longer change".into()));
        }
        self.assign(row, &mut node, &id, value).map_err(blame)?;
        let (Some(Present::Level), NodeKind::Tank(tank)) = (row.present, &node.kind) else {
            return self.replace_node(at, node);
        };
        let (level, low, high) = (tank.initial_level, tank.min_level, tank.max_level);
        if tank.diameter != 0.0 && !(low..=high).contains(&level) {
            return Err(blame(format!("its level must be from {low} to {high}, not {level}")));
        }
        if self.scope == Scope::Run {
            self.judge(kind, &id, |judge| judge.sound_node(&node))?;
        } else {
            self.replace_node(at, node)?;
        }
        self.effects.push(Effect::Level(at, level));
        Ok(())
    }

    fn set_of_link(&mut self, at: usize, name: &str, value: Value) -> Result<(), EditError> {
        let mut link = self.network.links[at].clone();
        let (kind, id, stated) = (link.kind_name(), link.id.clone(), link.stated());
        let row = link.row(name).ok_or_else(|| ElementKind::from(&link).lacks(&id, name))?;
        if let (Some(Present::Status), Value::Text(word)) = (row.present, &value) {
            match Edit::status(&id, word) {
                Ok(order) if self.scope == Scope::Run => return self.make(&order),
                Ok(Edit::OutOfService(_)) => {
                    return Err(refuse(
                        kind,
                        &id,
                        "only a run, a scenario or a variant can put it out of service",
                    ));
                }
                Err(error) if self.scope == Scope::Run => return Err(refuse(kind, &id, error.to_string())),
                _ => {}
            }
        }
        self.assign(row, &mut link, &id, value).map_err(|cause| refuse(kind, &id, cause))?;
        let order = match (row.present, row.value(&link, self.network)) {
            (Some(Present::Setting), Value::Number(setting)) => Some(Order::Setting(setting)),
            (Some(Present::Status), Value::Text(word)) => {
                LinkStatus::ALL.into_iter().find(|status| status.name() == word).map(Order::Status)
            }
            _ => (link.stated() != stated).then_some(Order::AsStated),
        };
        if self.scope == Scope::Run && row.present.is_some() {
            self.judge(kind, &id, |judge| judge.sound_link(&link))?;
        } else {
            self.replace_link(at, link)?;
        }
        self.effects.extend(order.map(|order| Effect::Order(at, order)));
        Ok(())
    }

    /// Reads `value` as a file's would be read, and puts it in `element`. Its range is not tested.
    fn assign<E>(&mut self, row: &Row<E>, element: &mut E, id: &str, mut value: Value) -> Result<(), String> {
        // Tables of numbers have NaN for what is absent.
        if matches!(row.presence, Presence::Optional | Presence::Geometry) && is_nan(&value) {
            value = Value::Absent;
        }
        let (name, text) = (row.name, || Some(value.to_string()).filter(|_| value != Value::Absent));
        let done = match &row.access {
            Access::Number(.., place) => (place.set)(element, number(row, &value)?),
            Access::Flag(place) => {
                let flag = text().map_or(Ok(false), |word| {
                    truth_of(&word).ok_or_else(|| unknown(name, &word, &["true", "false"]))
                })?;
                (place.set)(element, Some(flag))
            }
            Access::Word(choices, place) => {
                let choices = choices();
                let choose = |word: String| {
                    let found = choices.iter().find(|choice| choice.eq_ignore_ascii_case(&word));
                    found.copied().ok_or_else(|| unknown(name, &word, &choices))
                };
                (place.set)(element, text().map(choose).transpose()?)
            }
            Access::Text(_, set) => {
                set(element, text().as_deref());
                Some(())
            }
            Access::Reference(referent, place) => {
                let position = text().map(|text| self.referent(*referent, &text, id)).transpose()?;
                (place.set)(element, position)
            }
        };
        done.ok_or_else(|| match (&value, &row.access) {
            (Value::Absent, _) => format!("its {name} cannot be left out"),
            (_, Access::Word(..)) => format!("it lacks the curve that a {value} needs"),
            _ => format!("it has no {name}"),
        })
    }

    /// The position of what `text` names. A pattern or curve whose numbers it holds is added to the network.
    fn referent(&mut self, referent: Referent, text: &str, owner: &str) -> Result<usize, String> {
        let (network, namespace) = (&**self.network, referent.namespace());
        if let Some(position) = network.find(namespace, text) {
            return Ok(position);
        }
        let position = network.count(namespace);
        match (referent, factors_in(text).filter(|factors| factors.len() > 1), points_in(text)) {
            (Referent::Pattern, Some(factors), _) => {
                let pattern = Pattern::new(&network.unused_id(namespace, "inline"), factors);
                self.judge("pattern", text, |judge| judge.sound_pattern(&pattern))
                    .map_err(|error| error.to_string())?;
                self.network_mut().patterns.push(pattern);
            }
            (Referent::Curve(purpose), _, Some(points)) => {
                let id = network.unused_id(namespace, owner);
                let curve = Curve { purpose: Some(purpose), ..Curve::new(&id, points) };
                self.judge("curve", text, |judge| judge.sound_curve(&curve))
                    .map_err(|error| error.to_string())?;
                self.network_mut().curves.push(curve);
            }
            _ => {
                let hint = did_you_mean(text, network.ids(namespace)).map(|hint| format!("; {hint}"));
                return Err(format!(
                    "unknown {} \"{}\"{}",
                    namespace.name(),
                    excerpt(text),
                    hint.unwrap_or_default()
                ));
            }
        }
        self.remember(Undo::Added(namespace));
        self.effects.extend((namespace == Namespace::Pattern).then_some(Effect::Demands(None)));
        Ok(position)
    }
}

fn is_nan(value: &Value) -> bool {
    matches!(value, Value::Number(number) if number.is_nan())
}

fn number<E>(row: &Row<E>, value: &Value) -> Result<Option<f64>, String> {
    match (value, row.presence) {
        (Value::Number(number), _) => Ok(Some(*number)),
        (Value::Absent, Presence::Default(number)) => Ok(Some(number)),
        (Value::Absent, Presence::Rare) => Ok(Some(0.0)),
        (Value::Absent, _) => Ok(None),
        _ => {
            let text = value.to_string();
            text.parse()
                .map(Some)
                .map_err(|_| format!("{} \"{}\" is not a number", row.words, excerpt(&text)))
        }
    }
}

fn unknown(what: &str, word: &str, choices: &[&str]) -> String {
    format!("unknown {what} \"{}\"; the choices are {}", excerpt(word), choices.join(", "))
}
