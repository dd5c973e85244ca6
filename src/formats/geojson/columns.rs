//! Matches the layers' property names to fields.

use std::ops::Range;

use foldhash::HashSet;

use super::fields::{Field, NAMES, Rank, dialect_names, is_cut_from, plain};
use super::layer::{Cell, Keys, Record};
use crate::formats::draft::{Draft, Origin};
use crate::formats::problem::Severity;
use crate::formats::{Dialect, ReadOptions};
use crate::network::Id;
use crate::spelling::Advice;
use crate::text::{did_you_mean, excerpt, folded, listing};

#[derive(Clone, Copy)]
enum Column {
    Field(Field, Rank),
    /// `demand_2`, `pattern_2`, `category_2` and so on.
    LaterDemand(Field, u32),
    Unused,
    /// Left out at the user's wish.
    Skipped,
}

/// What each property name of the layers means.
pub(super) struct Columns {
    keys: Keys,
    meanings: Vec<Column>,
    defaults: Vec<(Field, Cell)>,
}

impl Columns {
    pub fn new(draft: &mut Draft, keys: Keys, dialect: Dialect, options: &ReadOptions) -> Self {
        let mut known = |(name, text): &(String, String)| {
            let field = Field::named(name);
            if field.is_none() {
                draft.unknown_word(
                    "property",
                    name,
                    &NAMES.iter().map(|(_, names)| names[0]).collect::<Vec<_>>(),
                );
            }
            Some((field?.0, text.clone()))
        };
        let mapped: Vec<_> = options.fields.iter().filter_map(&mut known).collect();
        let defaults = options.defaults.iter().filter_map(known);
        let defaults = defaults.map(|(field, text)| (field, Cell::Text(text.into()))).collect();
        let is_called = |key: &str, name: &str| folded(key) == folded(name) || is_cut_from(key, name);
        let named = mapped.iter().map(|(_, name)| name).chain(&options.skipped_columns);
        for name in named.filter(|name| !keys.names.iter().any(|key| is_called(key, name))) {
            let hint = did_you_mean(name, keys.names.iter().map(String::as_str))
                .unwrap_or_else(|| format!("the layers have {}", listing(keys.names.iter())));
            draft.error_with(format!("no layer has a property \"{}\"", excerpt(name)), hint);
        }
        let later = demand_numbers(&keys);
        let meaning = |key: &String| {
            if options.skipped_columns.iter().any(|name| is_called(key, name)) {
                return Column::Skipped;
            }
            let by_user = mapped.iter().map(|(field, name)| (*field, name.as_str(), Rank::Mapped));
            let by_dialect = dialect_names(dialect).iter().map(|&(field, name)| (field, name, Rank::Dialect));
            let stated = by_user.chain(by_dialect).find(|(_, name, _)| is_called(key, name));
            match (stated, numbered(key)) {
                (Some((field, _, rank)), _) => Column::Field(field, rank),
                (None, Some((field, number))) if later.contains(&number) => {
                    Column::LaterDemand(field, number)
                }
                _ => Field::named(key).map_or(Column::Unused, |(field, rank)| Column::Field(field, rank)),
            }
        };
        Self { meanings: keys.names.iter().map(meaning).collect(), keys, defaults }
    }

    pub fn values<'a>(&'a self, record: &'a Record) -> Values<'a> {
        let mut values = Values { record, slots: vec![None; NAMES.len()], later_demands: Vec::new() };
        for (field, cell) in &self.defaults {
            values.slots[field.0] = Some(Slot { cell, key: field.name(), rank: Rank::Default, rival: None });
        }
        for (key, cell) in &record.cells {
            let name = self.keys.names[*key].as_str();
            match self.meanings[*key] {
                Column::Field(field, rank) => match &mut values.slots[field.0] {
                    Some(held) if held.rank == rank && held.cell != cell => held.rival = Some(name),
                    Some(held) if held.rank <= rank => {}
                    slot => *slot = Some(Slot { cell, key: name, rank, rival: None }),
                },
                Column::LaterDemand(field, number) => {
                    values.later_demands.push((
                        number,
                        field,
                        Slot { cell, key: name, rank: Rank::Own, rival: None },
                    ));
                }
                Column::Unused | Column::Skipped => {}
            }
        }
        values.later_demands.sort_by_key(|&(number, ..)| number);
        values
    }

    /// The properties that have values but no meaning, each with its first use.
    fn unused(&self) -> impl Iterator<Item = (&str, Origin)> {
        let keys = self.keys.names.iter().zip(&self.keys.first_uses).zip(&self.meanings);
        let unused = keys.filter(|(_, meaning)| matches!(meaning, Column::Unused));
        unused.filter_map(|((name, first_use), _)| Some((name.as_str(), (*first_use)?)))
    }

    /// A misspelt optional property would otherwise pass unseen.
    pub fn report_unused(&self, draft: &mut Draft) {
        let mut others = Vec::new();
        for (name, origin) in self.unused() {
            let names = NAMES.iter().flat_map(|(_, names)| names.iter().copied());
            match did_you_mean(name, names.filter(|name| name.len() > 4)) {
                Some(hint) => {
                    draft.return_to(origin);
                    draft.report(
                        Severity::Warning,
                        format!("property \"{}\" is not used", excerpt(name)),
                        Some(hint),
                    );
                }
                None => others.push(name),
            }
        }
        if !others.is_empty() {
            draft.go_to_model();
            draft.report(
                Severity::Note,
                format!("properties not used: {}", listing(others.into_iter())),
                None,
            );
        }
    }

    /// How a feature that lacks `field` might get it.
    pub fn hint_for(&self, record: &Record, field: Field) -> String {
        let unused = record.cells.iter().filter(|(key, _)| matches!(self.meanings[*key], Column::Unused));
        let name = field.name();
        let column = closest(name, unused.map(|(key, _)| self.keys.names[*key].as_str()));
        match column {
            Some(column) => {
                let column = excerpt(column);
                format!("is it \"{column}\"? Rename that, or give {}", Advice::Field(name, &column))
            }
            None => format!("add it, or give {} or {}", Advice::Field(name, "COLUMN"), Advice::Default(name)),
        }
    }
}

/// A column that starts as `name` does, or is a slip away from it.
fn closest<'a>(name: &str, mut columns: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let start = &name[..name.len().min(4)];
    columns.find(|column| plain(column).starts_with(start) || did_you_mean(column, [name]).is_some())
}

/// The field and the number in a name such as `pattern_2`.
fn numbered(key: &str) -> Option<(Field, u32)> {
    let (name, number) = key.rsplit_once('_')?;
    let fields = [Field::Demand, Field::Pattern, Field::Category];
    Some((fields.into_iter().find(|field| field.name().eq_ignore_ascii_case(name))?, number.parse().ok()?))
}

/// The numbers of further demands. They have no gaps, which tells them from a forecast such as `demand_30`.
fn demand_numbers(keys: &Keys) -> Range<u32> {
    let numbers: HashSet<_> = keys.names.iter().filter_map(|key| numbered(key)).collect();
    2..(2..u32::MAX).find(|&number| !numbers.contains(&(Field::Demand, number))).unwrap_or(2)
}

#[derive(Clone, Copy)]
pub(super) struct Slot<'a> {
    pub cell: &'a Cell,
    /// The property's name in the file.
    pub key: &'a str,
    pub rank: Rank,
    /// Another property with an equal claim and another value.
    pub rival: Option<&'a str>,
}

/// One feature's properties, by field.
pub(super) struct Values<'a> {
    pub record: &'a Record,
    slots: Vec<Option<Slot<'a>>>,
    /// In the order of their numbers.
    pub later_demands: Vec<(u32, Field, Slot<'a>)>,
}

impl<'a> Values<'a> {
    pub fn get(&self, field: Field) -> Option<Slot<'a>> {
        self.slots[field.0]
    }

    /// Whether the feature itself has the field, and no default stands in.
    pub fn states(&self, field: Field) -> bool {
        self.get(field).is_some_and(|slot| slot.rank != Rank::Default)
    }

    pub fn stated_id(&self) -> Option<Id> {
        self.get(Field::Id).map(|slot| slot.cell).or(self.record.feature_id.as_ref()).map(Cell::text)
    }
}
