//! A scenario as its rows build it up. Each row is read against the network as the rows before it leave it.

use std::sync::Arc;

use super::change::{self, Given};
use super::{Scenario, addition, operation, scenario};
use crate::formats::Baseline;
use crate::formats::table::{Numbers, UnitDoubts};
use crate::network::{Edit, EditError, Namespace, Network, Part, Scope, Value, edit};
use crate::text::{excerpt, time_of_day};

/// One row of a table of scenarios. Unlike an [`Edit`] it holds no positions, so it can be stored or sent.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Change {
    /// Its cells.
    Cells {
        /// Such as `diameter` or `add pipe`.
        change: String,
        /// Blank if the change needs none.
        id: String,
        /// A number in text may end in a unit, as `12 in` does.
        value: Value,
        /// Blank for the model's.
        unit: String,
        /// Whether text such as `1,250` has a decimal comma.
        has_decimal_comma: bool,
    },
    /// A whole other model, in any units.
    Model(Box<Network>),
}

impl Change {
    /// A row in the model's units, with decimal points.
    pub fn new(change: &str, id: &str, value: impl Into<Value>) -> Self {
        let (change, id, value) = (change.into(), id.into(), value.into());
        Self::Cells { change, id, value, unit: String::new(), has_decimal_comma: false }
    }
}

impl Scenario {
    /// The scenario with these rows of [a table](Self::read_table), and remarks that a user should see.
    ///
    /// ```
    /// use hullflow::study::{Change, Scenario};
    ///
    /// let town = hullflow::Network::read("networks/town.inp")?;
    /// let changes = [
    ///     Change::new("add pipe", "Relief", "from=Mill to=Gate length=450 diameter=6 in roughness=130"),
    ///     Change::new("add PRV", "PRV2", "in=P26 to=Meadow setting=20"),
    /// ];
    /// let (scenario, _) = Scenario::of_changes("Reinforced", &town, &changes)?;
    /// assert_eq!(scenario.model(&town)?.links().len(), town.links().len() + 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn of_changes(
        name: impl Into<String>,
        network: &Network,
        changes: &[Change],
    ) -> Result<(Self, Vec<String>), EditError> {
        let mut draft = Draft::new(Arc::new(network.clone()));
        for own in changes {
            match own {
                Change::Model(model) => draft.take_model(model),
                Change::Cells { change, id, value: value @ Value::Number(_), unit, .. } => {
                    draft.read(change, id, Given::Typed(value, unit))
                }
                Change::Cells { change, id, value, unit, has_decimal_comma } => {
                    let numbers =
                        if *has_decimal_comma { Numbers::WITH_A_COMMA } else { Numbers::WITH_A_POINT };
                    let (text, doubts) = (&value.trimmed().to_string(), &UnitDoubts::default());
                    draft.read(change, id, Given::Spelt { text, unit, numbers, doubts })
                }
            }?;
        }
        let doubts = draft.doubts(&Baseline::new(network));
        Ok((Self::new(name, draft.edits), [draft.notices, doubts].concat()))
    }
}

pub(super) struct Draft {
    /// With the edits made.
    pub network: Arc<Network>,
    pub edits: Vec<Edit>,
    pub notices: Vec<String>,
}

pub(super) fn invalid<T>(message: impl Into<String>) -> Result<T, EditError> {
    Err(EditError::Invalid(message.into()))
}

/// The words of a change, in lower case.
fn words(change: &str) -> Vec<String> {
    change
        .split(|c: char| c.is_whitespace() || "_-".contains(c))
        .filter(|word| !word.is_empty())
        .map(str::to_lowercase)
        .collect()
}

/// Whether the row's value is a whole other model.
pub(super) fn names_a_model(change: &str) -> bool {
    ["model", "model file", "network"].contains(&words(change).join(" ").as_str())
}

/// Whether something that is given whole is meant to be there already.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Putting {
    New,
    InPlace,
}

impl Draft {
    pub fn new(network: Arc<Network>) -> Self {
        Self { network, edits: Vec::new(), notices: Vec::new() }
    }

    pub fn make(&mut self, edit: Edit) -> Result<(), EditError> {
        scenario::edit(&mut self.network, std::slice::from_ref(&edit))?;
        self.edits.push(edit);
        Ok(())
    }

    /// What `check` doubts in the scenario, and not in the network as it is.
    pub fn doubts(&self, baseline: &Baseline) -> Vec<String> {
        // A setting is an event, which leaves the model as it is, yet it can be as implausible as a stated one.
        let is_a_setting = |own: &&Edit| match own {
            Edit::Set(Part::Links, _, name, _) => name == "setting" || name == "speed",
            other => matches!(other, Edit::Setting(..)),
        };
        let mut stated = Arc::clone(&self.network);
        for setting in self.edits.iter().filter(is_a_setting) {
            // It is refused only if a later row has removed or changed its link.
            _ = edit(&mut stated, std::slice::from_ref(setting), Scope::Model, &mut Vec::new());
        }
        baseline.new_doubts_after(&self.edits, &stated)
    }

    /// Goes on from another model, in the units of the study.
    pub fn take_model(&mut self, model: &Network) -> Result<(), EditError> {
        if !self.edits.is_empty() {
            return invalid("a model takes the place of all before it, so make it its scenario's first row");
        }
        let [own, wanted] = [model, &*self.network].map(|network| time_of_day(network.times.start_clock));
        if own != wanted {
            self.notices.push(format!(
                "the model starts at {own} and the network at {wanted}. Both are solved at the same times since \
                 their start, so at different times of day, and any clock time is the network's"
            ));
        }
        let (own, wanted) = (model.units(), self.network.units());
        if (own.flow, own.pressure) == (wanted.flow, wanted.pressure) {
            return self.make(Edit::Model(model.clone().into()));
        }
        let converted = model.in_units(wanted.flow, wanted.pressure)?;
        let [own, wanted] =
            [own, wanted].map(|units| [units.flow.symbol(), units.pressure.symbol()].join(" and "));
        self.notices.push(format!("the model is in {own}, and is converted to {wanted}"));
        self.notices.extend_from_slice(converted.notices());
        self.make(Edit::Model(converted.into()))
    }

    pub fn read(&mut self, change: &str, id: &str, value: Given) -> Result<(), EditError> {
        let words = words(change);
        let (verb, what) =
            words.split_first().map_or(("", String::new()), |(verb, rest)| (verb, rest.join(" ")));
        let putting = match (verb, what.as_str()) {
            ("add" | "new" | "insert", _) => Putting::New,
            ("replace", "pattern" | "curve" | "rule") => Putting::InPlace,
            ("remove" | "delete", _) => return self.remove(&what, id, &value.text()),
            _ => return self.set(change, id, value),
        };
        if !["", "-"].contains(&value.unit()) {
            let unit = excerpt(value.unit());
            return invalid(format!(
                "\"{}\" cannot take the unit {unit} for its whole value",
                excerpt(change)
            ));
        }
        match what.as_str() {
            "control" => operation::add_control(self, id, &value.text()),
            "rule" => operation::put_rule(self, id, &value.text(), putting),
            _ if id.is_empty() => invalid(format!("the change \"{}\" needs an id", excerpt(change))),
            "pattern" => operation::put_pattern(self, id, &value.text(), putting),
            "curve" => operation::put_curve(self, id, value, putting),
            kind => addition::add(self, kind, id, value),
        }
    }

    /// A row that sets one value.
    fn set(&mut self, change: &str, id: &str, value: Given) -> Result<(), EditError> {
        let edit = change::edit(&self.network, change, id, value)?;
        let text = excerpt(&value.text());
        let has_plus = value.has_plus() && !text.ends_with('%') && value.unit() != "%";
        let has_no_demand = |id: &str| {
            let node = self.network.find_node(id).map(|node| &self.network.nodes[node]);
            node.is_some_and(|node| node.demands().iter().all(|demand| demand.base == 0.0))
        };
        let notice = match &edit {
            Edit::DemandFactor(Some(id), _) if has_no_demand(id) => Some(format!(
                "\"{}\" is a factor, and junction {} has no demand, so nothing changes; \"base demand\" sets a flow",
                excerpt(change),
                excerpt(id)
            )),
            Edit::DemandFactor(..) | Edit::RoughnessFactor(..) if has_plus => Some(format!(
                "\"{text}\" is read as the factor itself; write a rise as a percentage, such as +30%"
            )),
            Edit::Setting(..) | Edit::Roughness(..) | Edit::Head(..) | Edit::Level(..) if has_plus => {
                Some(format!("\"{text}\" is read as the new value, and is not added to the old one"))
            }
            _ => None,
        };
        self.notices.extend(notice);
        self.make(edit)
    }

    fn remove(&mut self, what: &str, id: &str, value: &str) -> Result<(), EditError> {
        if what == "control" {
            return operation::remove_controls(self, id, value);
        } else if id.is_empty() || !value.is_empty() {
            return invalid("to remove something, give its id and no value");
        }
        let ids = vec![id.to_owned()];
        match what {
            "rule" => operation::remove_rule(self, id),
            "pattern" => self.make(Edit::RemovePatterns(ids)),
            "curve" => self.make(Edit::RemoveCurves(ids)),
            _ if self.part_of(what, id)? == Part::Nodes => self.make(Edit::RemoveNodes(ids)),
            _ => self.make(Edit::RemoveLinks(ids)),
        }
    }

    /// Whether the element with this id is a node or a link. `what` is its kind, or blank.
    fn part_of(&self, what: &str, id: &str) -> Result<Part, EditError> {
        let network = &self.network;
        let found = [Part::Nodes, Part::Links].into_iter().filter_map(|part| {
            let position = network.find(Namespace::from(part), id)?;
            let valve = network
                .links
                .get(position)
                .filter(|_| part == Part::Links)
                .and_then(|link| link.valve_kind());
            let kind = network.kind_at(part, position).name();
            let fits = ["", part.name(), kind].contains(&what)
                || (what, kind) == ("main", "pipe")
                || valve.is_some_and(|valve| valve.name().eq_ignore_ascii_case(what));
            fits.then_some((part, kind))
        });
        match Vec::from_iter(found)[..] {
            [(part, _)] => Ok(part),
            [(_, node), (_, link)] => invalid(format!(
                "a {node} and a {link} are both called \"{}\"; write \"remove {node}\" or \"remove {link}\"",
                excerpt(id)
            )),
            _ => {
                let kind = if what.is_empty() { "node or link".into() } else { excerpt(what) };
                invalid(format!("the network has no {kind} \"{}\"", excerpt(id)))
            }
        }
    }
}
