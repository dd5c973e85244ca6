//! One row of a table of scenarios, as an edit.

use super::Scenario;
use crate::formats::table::{Numbers, UnitDoubts};
use crate::network::property::Quantity;
use crate::network::{Edit, EditError, ElementKind, Network, Part, Property, Value, ValveKind};
use crate::text::excerpt;

const CHANGES: &str = "demand, status, out of service, setting, roughness, roughness factor, head and level, \
    the name of any other property, add and remove as in \"add pipe\", replace pattern, curve or rule, and model";

/// A row's value.
#[derive(Clone, Copy)]
pub(crate) enum Given<'a> {
    /// As a program holds it, with any unit.
    Typed(&'a Value, &'a str),
    /// As a spreadsheet spells it, with any unit that its column or row states.
    Spelt { text: &'a str, unit: &'a str, numbers: Numbers, doubts: &'a UnitDoubts },
}

impl<'a> Given<'a> {
    /// That of its column or row.
    pub(super) fn unit(self) -> &'a str {
        let (Self::Typed(_, unit) | Self::Spelt { unit, .. }) = self;
        unit
    }

    /// A piece of its text, which is spelt in the same way. A typed value has no pieces.
    pub(super) fn part(self, text: &'a str) -> Self {
        match self {
            Self::Spelt { numbers, doubts, .. } => Self::Spelt { text, unit: "", numbers, doubts },
            typed => typed,
        }
    }

    /// A number without a unit.
    pub(super) fn plain(self) -> Result<f64, EditError> {
        self.number(|numbers, text, _| numbers.amount(text))
    }

    pub(super) fn text(self) -> String {
        match self {
            Self::Typed(value, _) => value.to_string(),
            Self::Spelt { text, .. } => text.into(),
        }
    }

    /// Whether it starts with a plus sign, so that its author may have meant a change.
    pub(super) fn has_plus(self) -> bool {
        match self {
            Self::Typed(value, _) => matches!(value, Value::Text(text) if text.trim_start().starts_with('+')),
            Self::Spelt { text, .. } => text.starts_with('+'),
        }
    }

    fn refuse_plus<T>(self) -> Result<T, EditError> {
        Err(EditError::Invalid(format!(
            "\"{}\" could be the new value or a change to the old one; write the new value, without a plus sign",
            excerpt(&self.text())
        )))
    }

    /// As [`value`](Self::value), in place of one that the element has.
    pub fn new_value(self, network: &Network, id: &str, property: Property) -> Result<Value, EditError> {
        let value = self.value(network, id, property)?;
        if property.is_number() && self.has_plus() { self.refuse_plus() } else { Ok(value) }
    }

    /// `read` gets the way that numbers are spelt, the text and the unit.
    fn number(self, read: impl Fn(Numbers, &str, &str) -> Result<f64, String>) -> Result<f64, EditError> {
        match self {
            Self::Typed(Value::Number(number), "") => Ok(*number),
            Self::Typed(_, unit) => read(Numbers::WITH_A_POINT, &self.text(), unit),
            Self::Spelt { text, unit, numbers, .. } => read(numbers, text, unit),
        }
        .map_err(EditError::Invalid)
    }

    /// In the model's units. `id` is that of the element, whose kind says what a setting measures.
    pub(super) fn amount(self, network: &Network, id: &str, quantity: Quantity) -> Result<f64, EditError> {
        let valve = || network.links[network.find_link(id)?].valve_kind();
        let quantity = match quantity {
            Quantity::Setting => valve().map_or(Quantity::Plain, ValveKind::setting_quantity),
            other => other,
        };
        if let Self::Spelt { text, unit, doubts, .. } = self {
            doubts.read(text, unit, quantity, network);
        }
        self.number(|numbers, text, unit| numbers.measured(text, unit, quantity, network))
    }

    fn factor(self, network: &Network) -> Result<f64, EditError> {
        self.number(|numbers, text, unit| numbers.factor(text, unit, network))
    }

    /// For a property of the element `id`. A blank leaves it out.
    pub(super) fn value(self, network: &Network, id: &str, property: Property) -> Result<Value, EditError> {
        match (self.text(), property.number) {
            (text, _) if text.is_empty() => Ok(Value::Absent),
            (_, Some((quantity, _))) => self.amount(network, id, quantity).map(Value::Number),
            (text, None) => Ok(Value::Text(text)),
        }
    }
}

impl Scenario {
    /// The edit for a row of [a table](Self::read_table) that sets one value. A blank `id`, or `*`, is all elements.
    /// A value that is text may end in a unit, as `12 in` does. [`of_changes`](Self::of_changes) takes any rows.
    pub fn change(network: &Network, change: &str, id: &str, value: &Value) -> Result<Edit, EditError> {
        edit(network, change, id, Given::Typed(value, ""))
    }
}

pub(super) fn edit(network: &Network, change: &str, id: &str, value: Given) -> Result<Edit, EditError> {
    let invalid = |message: String| Err(EditError::Invalid(message));
    let one = || match id {
        "" => Err(EditError::Invalid(format!("the change \"{}\" needs an id", excerpt(change)))),
        _ => Ok(id.to_owned()),
    };
    let one_or_all = (!id.is_empty() && id != "*").then(|| id.to_owned());
    let factor = || value.factor(network);
    // Tables that have a bare number with a plus sign for these changes must keep working. They get a notice.
    let amount = |quantity| match value.amount(network, id, quantity)? {
        _ if value.has_plus() && value.plain().is_err() => value.refuse_plus(),
        amount => Ok(amount),
    };
    Ok(match change.to_lowercase().replace(|c: char| c.is_whitespace() || "_-".contains(c), "").as_str() {
        "demand" | "demandfactor" => Edit::DemandFactor(one_or_all, factor()?),
        "status" => Edit::status(&one()?, &value.text())?,
        "outofservice" if value.text().is_empty() => Edit::OutOfService(one()?),
        "outofservice" => {
            return invalid(format!("\"{change}\" takes no value, but has \"{}\"", excerpt(&value.text())));
        }
        "setting" | "speed" => Edit::Setting(one()?, amount(Quantity::Setting)?),
        "roughness" => Edit::Roughness(one_or_all, amount(Quantity::Roughness)?),
        "roughnessfactor" => Edit::RoughnessFactor(one_or_all, factor()?),
        "head" => Edit::Head(one()?, amount(Quantity::Length)?),
        "level" => Edit::Level(one()?, amount(Quantity::Length)?),
        _ => {
            let Some(named) = Named::new(change) else {
                return invalid(format!("unknown change \"{}\"; the changes are {CHANGES}", excerpt(change)));
            };
            let (part, _, property) = named.find(network, &one()?)?;
            Edit::Set(part, one()?, named.name, value.new_value(network, id, property)?)
        }
    })
}

/// A property as a table names it: `diameter`, `leak area`, or with its owner, `tank diameter` or `node tag`.
pub(crate) struct Named {
    pub name: String,
    /// Those that are meant, and have it.
    kinds: Vec<ElementKind>,
}

impl Named {
    /// `None` if no element has such a property.
    pub fn new(words: &str) -> Option<Self> {
        let words = words.trim().to_lowercase().replace(|c: char| c.is_whitespace() || c == '-', "_");
        let all = || [Part::Nodes, Part::Links].into_iter().flat_map(Part::kinds).copied();
        let among = |name: &str, is_meant: &dyn Fn(ElementKind) -> bool| {
            // In a table of scenarios, plain `demand` is a factor.
            let name = if name == "base_demand" { "demand" } else { name };
            let kinds =
                Vec::from_iter(all().filter(|&kind| is_meant(kind) && kind.property("", name).is_ok()));
            (!kinds.is_empty()).then(|| Self { name: name.into(), kinds })
        };
        among(&words, &|_| true).or_else(|| {
            let (owner, name) = words.split_once('_')?;
            among(name, &|kind| [kind.name(), kind.part().name()].contains(&owner))
        })
    }

    /// The element with this id that has the property, and its position.
    pub fn find(&self, network: &Network, id: &str) -> Result<(Part, usize, Property), EditError> {
        let parts = [Part::Nodes, Part::Links]
            .into_iter()
            .filter(|&part| self.kinds.iter().any(|kind| kind.part() == part));
        let elements = parts.clone().filter_map(|part| {
            let position = network.find(part.into(), id)?;
            Some((network.kind_at(part, position), position))
        });
        let fitting = Vec::from_iter(elements.clone().filter(|(kind, _)| self.kinds.contains(kind)));
        match (&fitting[..], elements.into_iter().next()) {
            (&[(kind, position)], _) => Ok((kind.part(), position, kind.property(id, &self.name)?)),
            (&[(node, _), (link, _)], _) => Err(EditError::Invalid(format!(
                "a {0} and a {1} are both called \"{2}\"; write \"{0} {3}\" or \"{1} {3}\"",
                node.name(),
                link.name(),
                excerpt(id),
                self.name
            ))),
            (_, Some((kind, _))) if kind.property(id, &self.name).is_err() => Err(kind.lacks(id, &self.name)),
            _ => {
                let kind = match (&self.kinds[..], &Vec::from_iter(parts)[..]) {
                    ([kind], _) => kind.name(),
                    (_, [part]) => part.name(),
                    _ => "node or link",
                };
                Err(EditError::Unknown { kind, id: id.into() })
            }
        }
    }
}
