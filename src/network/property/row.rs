//! What a row of the table of properties can say.

use super::Value;
use crate::network::{CurvePurpose, Namespace, Network};

/// One property of an `E`, which is a node, a link or one of a junction's demands.
pub(crate) struct Row<E> {
    /// As in GeoJSON.
    pub name: &'static str,
    /// What messages call it.
    pub words: &'static str,
    pub access: Access<E>,
    pub presence: Presence,
    pub stale: Stale<E>,
    pub reading: ReadBy,
    /// What it is in the course of a run, if that can differ from what the model states.
    pub present: Option<Present>,
    /// Whether its range is its only test, so that a loop can set it without a look at the rest of the element.
    pub stands_alone: bool,
}

/// Where an element keeps a value. `set` gives `None` if this element cannot hold it, or cannot do without it.
pub(crate) struct Place<E, T> {
    pub get: fn(&E) -> Option<T>,
    pub set: fn(&mut E, Option<T>) -> Option<()>,
}

/// A property's type, and its place.
pub(crate) enum Access<E> {
    Number(Quantity, Range, Place<E, f64>),
    Flag(Place<E, bool>),
    /// One of the words that the function lists.
    Word(fn() -> Vec<&'static str>, Place<E, &'static str>),
    Text(fn(&E) -> Option<&str>, fn(&mut E, Option<&str>)),
    /// The position of what it names.
    Reference(Referent, Place<E, usize>),
}

#[derive(Clone, Copy)]
pub(crate) enum Referent {
    Node,
    Pattern,
    /// The purpose is that of a curve whose points are given in place of an id.
    Curve(CurvePurpose),
}

/// What a number measures, which decides its unit.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Quantity {
    /// The same in all systems of units.
    Plain,
    /// A TCV's loss coefficient, which has a limit of its own.
    Throttle,
    Length,
    Volume,
    /// Of a pipe or valve.
    Diameter,
    Flow,
    Pressure,
    Roughness,
    Resistance,
    Emitter,
    Power,
    Price,
    /// An amount for each 100 length units of pipe.
    PerLength,
    /// A length per day, or at order 0 a mass per area and day.
    WallReaction,
    /// [`ValveKind::setting_quantity`](crate::network::ValveKind::setting_quantity) says which.
    Setting,
}

/// The values that a number may take. All are finite, and within ±1e15.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Range {
    Any,
    NotNegative,
    Positive,
    /// 0, or else large enough to divide by.
    ZeroOrPositive,
}

/// What it means that a property is left out.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Presence {
    /// It cannot be.
    Required,
    /// It has this value. Files state it all the same.
    Default(f64),
    /// It is 0, and files then leave it out.
    Rare,
    /// The element has none, or has the usual word or flag.
    Optional,
    /// The node has no position. Files hold it as geometry.
    Geometry,
}

/// What an engine has to work out again once the property has changed.
pub(crate) enum Stale<E> {
    Nothing,
    /// The link's law, the junction's demand, or the tank's or reservoir's head.
    Conditions,
    /// Those, and the analysis of the matrix.
    Analysis,
    /// The conditions, and the analysis too if this holds of the element before or after.
    AnalysisIf(fn(&E) -> bool),
}

/// How a property is read from a GeoJSON feature.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ReadBy {
    /// By this row alone.
    Table,
    /// The same, but a fault only leaves the water quality out.
    QualityTable,
    /// By code of its own, as it depends on other properties or on the program that wrote the file.
    Hand,
}

/// The parts of a run's state that edits, controls and time change.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Present {
    Status,
    Setting,
    Level,
}

impl Referent {
    pub fn namespace(self) -> Namespace {
        match self {
            Self::Node => Namespace::Node,
            Self::Pattern => Namespace::Pattern,
            Self::Curve(_) => Namespace::Curve,
        }
    }
}

impl<E> Row<E> {
    /// A required number that affects only its element's conditions.
    pub(super) const fn number(name: &'static str, of: Quantity, range: Range, place: Place<E, f64>) -> Self {
        Self {
            presence: Presence::Required,
            reading: ReadBy::Table,
            ..Self::new(name, Access::Number(of, range, place))
        }
    }

    /// An optional property that affects only its element's conditions.
    pub(super) const fn new(name: &'static str, access: Access<E>) -> Self {
        Self {
            name,
            words: name,
            access,
            presence: Presence::Optional,
            stale: Stale::Conditions,
            reading: ReadBy::Hand,
            present: None,
            stands_alone: false,
        }
    }

    pub(super) const fn called(self, words: &'static str) -> Self {
        Self { words, ..self }
    }

    pub(super) const fn presence(self, presence: Presence) -> Self {
        Self { presence, ..self }
    }

    pub(super) const fn stale(self, stale: Stale<E>) -> Self {
        Self { stale, ..self }
    }

    pub(super) const fn read_by(self, reading: ReadBy) -> Self {
        Self { reading, ..self }
    }

    pub(super) const fn present(self, present: Present) -> Self {
        Self { present: Some(present), ..self }
    }

    pub(super) const fn alone(self) -> Self {
        Self { stands_alone: true, ..self }
    }

    /// Its value in `element`, which is one of `network`'s.
    pub fn value(&self, element: &E, network: &Network) -> Value {
        match &self.access {
            Access::Number(.., place) => (place.get)(element).into(),
            Access::Flag(place) => (place.get)(element).into(),
            Access::Word(_, place) => (place.get)(element).into(),
            Access::Text(get, _) => get(element).into(),
            Access::Reference(referent, place) => {
                (place.get)(element).map(|position| network.id_at(referent.namespace(), position)).into()
            }
        }
    }

    pub fn differs(&self, one: &E, other: &E) -> bool {
        match &self.access {
            Access::Number(.., place) => (place.get)(one) != (place.get)(other),
            Access::Flag(place) => (place.get)(one) != (place.get)(other),
            Access::Word(_, place) => (place.get)(one) != (place.get)(other),
            Access::Text(get, _) => get(one) != get(other),
            Access::Reference(_, place) => (place.get)(one) != (place.get)(other),
        }
    }
}

/// The [`Place`] of a field that is always there. With a pattern, only in elements whose `kind` matches it.
macro_rules! field {
    (|$element:ident| $field:expr) => {
        Place { get: |$element| Some($field), set: |$element, value| value.map(|value| $field = value) }
    };
    ($kind:pat => $field:expr) => {
        Place {
            get: |element| if let $kind = &element.kind { Some($field) } else { None },
            set: |element, value| {
                if let $kind = &mut element.kind { value.map(|value| $field = value) } else { None }
            },
        }
    };
}

/// The [`Place`] of a field that is an `Option`.
macro_rules! option {
    ($kind:pat => $field:expr) => {
        Place {
            get: |element| if let $kind = &element.kind { $field } else { None },
            set: |element, value| {
                if let $kind = &mut element.kind { Some(value).map(|value| $field = value) } else { None }
            },
        }
    };
}

/// The [`Access`] of one of the notes of a node or link.
macro_rules! note {
    ($field:ident) => {
        Access::Text(
            |element| element.notes.as_ref()?.$field.as_deref(),
            |element, text| {
                let mut notes = element.notes.take().unwrap_or_default();
                notes.$field = text.map(Into::into);
                element.notes = Some(notes).filter(|notes| **notes != Default::default());
            },
        )
    };
}

pub(super) use {field, note, option};
