//! What the reading of features passed over, filled in or guessed, gathered so that each is said once.

use std::collections::BTreeMap;

use super::columns::{Columns, Supplier, Values};
use super::fields::{Field, Kind, plain};
use super::layer::Cell;
use super::scale::Scale;
use crate::formats::draft::Draft;
use crate::formats::problem::Severity;
use crate::network::Id;
use crate::network::property::truth_of;
use crate::spelling::Advice;
use crate::text::{count_of, excerpt, listing};

/// How many features there are of each kind, by its name.
#[derive(Default)]
struct Census(BTreeMap<&'static str, usize>);

impl Census {
    fn add(&mut self, kind: Kind) {
        *self.0.entry(kind.name()).or_default() += 1;
    }

    fn words(&self) -> String {
        listing(self.0.iter().map(|(kind, &count)| count_of(count, kind)))
    }
}

#[derive(Default)]
pub(super) struct Usage {
    /// Those whose values the present feature has taken.
    taken: Vec<Supplier>,
    /// By column, the features that had no use for it.
    passed_over: BTreeMap<usize, Census>,
    /// By default, the features that took it.
    filled: BTreeMap<usize, Census>,
    /// The features whose kind nothing states.
    guessed: Census,
    /// The first id that was made up, and how many were.
    made_ids: Option<(Id, usize)>,
}

/// Exports fill their columns with 0 and false for all kinds alike, which loses nothing.
fn says_nothing(cell: &Cell) -> bool {
    match cell {
        Cell::Number(number) => *number == 0.0,
        Cell::Integer(number) => *number == 0,
        Cell::Text(text) => truth_of(text) == Some(false) || text.parse() == Ok(0.0),
    }
}

impl Usage {
    pub fn take(&mut self, supplier: Supplier) {
        if !self.taken.contains(&supplier) {
            self.taken.push(supplier);
        }
    }

    pub fn guess(&mut self, kind: Kind) {
        self.guessed.add(kind);
    }

    pub fn make_up(&mut self, id: &Id) {
        self.made_ids.get_or_insert_with(|| (id.clone(), 0)).1 += 1;
    }

    /// Counts what a feature that has been read did not take.
    pub fn close(&mut self, columns: &Columns, values: &Values, kind: Kind) {
        for (key, cell) in &values.record.cells {
            // Two names for one value are both served by either.
            let is_served = |field| match field {
                Field::Kind if ["node", "link"].contains(&&*plain(&cell.text())) => true,
                Field::Kind => Kind::named(&cell.text()).is_some_and(|named| named.covers(kind)),
                _ => values
                    .get(field)
                    .is_some_and(|slot| slot.cell == cell && self.taken.contains(&slot.supplier)),
            };
            let is_used =
                self.taken.contains(&Supplier::Column(*key)) || columns.fields(*key, kind).any(is_served);
            if !is_used && columns.is_known(*key) && !says_nothing(cell) {
                self.passed_over.entry(*key).or_default().add(kind);
            }
        }
        for supplier in self.taken.drain(..) {
            if let Supplier::Default(index) = supplier {
                self.filled.entry(index).or_default().add(kind);
            }
        }
    }

    /// What the layers left to be worked out.
    pub fn report_guesses(&self, draft: &mut Draft) {
        if !self.guessed.0.is_empty() {
            draft.note(format!("kinds told from shapes and properties: {}", self.guessed.words()));
        }
        if let Some((first, count)) = &self.made_ids {
            draft.note(format!(
                "made up {}, such as {first}, for features without one",
                count_of(*count, "id")
            ));
        }
    }

    pub fn report(&self, draft: &mut Draft, columns: &Columns, scale: &Scale) {
        let (mut passed_over, mut without_units) = (Vec::new(), Vec::new());
        for (&key, census) in &self.passed_over {
            let lacks_units = !scale.knows_quality() && columns.is_about_quality(key);
            let list = if lacks_units { &mut without_units } else { &mut passed_over };
            list.push(format!("{} ({})", excerpt(columns.name(key)), census.words()));
        }
        let needs_a_companion = format!(
            "water quality is left out, as WNTR's units for it depend on the analysis, which only {} tells",
            Advice::Companion
        );
        let filled = columns.defaults.iter().enumerate().map(|(index, default)| {
            let users = self.filled.get(&index).map_or("no feature".into(), Census::words);
            format!("{}={} ({users})", excerpt(&default.name), excerpt(&default.cell.text()))
        });
        let lists = [
            ("properties not used for these features", passed_over),
            (&needs_a_companion, without_units),
            ("defaults used", filled.collect()),
        ];
        for (what, items) in lists.into_iter().filter(|(_, items)| !items.is_empty()) {
            draft.note(format!("{what}: {}", items.join("; ")));
        }
        for (&index, census) in self.filled.iter().filter(|(_, census)| census.0.len() > 1) {
            let field = columns.defaults[index].field();
            let is_width_of_a_tank = field == Field::Diameter && census.0.contains_key(Kind::Tank.name());
            if is_width_of_a_tank || [Field::Pattern, Field::Curve].contains(&field) {
                let name = field.name();
                let message = format!(
                    "the default {name} went to kinds for which it means different things: {}",
                    census.words()
                );
                let kind = if is_width_of_a_tank { Kind::Pipe.name() } else { "KIND" };
                let hint =
                    format!("limit it to one kind, with {}", Advice::Default(&format!("{kind}.{name}")));
                draft.report(Severity::Warning, message, Some(hint));
            }
        }
    }
}
