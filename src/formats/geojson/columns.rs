//! Matches the layers' property names to fields.

use std::ops::Range;

use foldhash::HashSet;

use super::fields::{Field, Kind, NAMES, Rank, dialect_names, is_cut_from, plain};
use super::layer::{Cell, Keys, Record};
use crate::formats::draft::{Draft, Origin};
use crate::formats::problem::Severity;
use crate::formats::{Dialect, ReadOptions};
use crate::network::Id;
use crate::spelling::Advice;
use crate::text::{did_you_mean, excerpt, folded, listing};

/// What a column or a default gives a feature.
#[derive(Clone, Copy)]
struct Meaning {
    field: Field,
    /// The number in `demand_2`, `pattern_2`, `category_2` and so on.
    later_demand: Option<u32>,
    rank: Rank,
    /// The one kind of feature that it is for.
    only: Option<Kind>,
}

impl Meaning {
    fn of(field: Field, rank: Rank) -> Self {
        Self { field, later_demand: None, rank, only: None }
    }

    fn named(name: &str) -> Option<Self> {
        if let Some((field, number @ 2..)) = numbered(name) {
            return Some(Self {
                later_demand: Some(number),
                only: Some(Kind::Junction),
                ..Self::of(field, Rank::Own)
            });
        }
        Field::named(name).map(|(field, rank, only)| Self { only, ..Self::of(field, rank) })
    }

    /// A property as an option names it: `diameter`, or for one kind `pipe.diameter`. `None` after a report.
    fn of_option(draft: &mut Draft, text: &str, rank: Rank) -> Option<Self> {
        let (word, name) = text.split_once('.').map_or((None, text), |(word, name)| (Some(word), name));
        let (kind, meaning) = (word.and_then(Kind::named), Self::named(name));
        match (word, meaning) {
            (Some(word), _) if kind.is_none() => draft.unknown_word("kind", word, &Kind::NAMES),
            (_, Some(meaning)) => return Some(Self { rank, only: kind.or(meaning.only), ..meaning }),
            (_, None) => {
                draft.unknown_word("property", name, &Vec::from_iter(NAMES.iter().map(|(_, names)| names[0])))
            }
        }
        None
    }

    fn is_for(&self, kind: Kind) -> bool {
        self.only.is_none_or(|only| only.covers(kind))
    }
}

/// One of the layers' property names.
#[derive(Default)]
struct Column {
    /// What the user reads from it.
    mapped: Vec<Meaning>,
    /// What its name means, for the features that none of those is for.
    own: Option<Meaning>,
    /// Left out at the user's wish.
    is_skipped: bool,
}

impl Column {
    fn is_unknown(&self) -> bool {
        self.mapped.is_empty() && self.own.is_none() && !self.is_skipped
    }

    /// All that it may mean, as long as the feature's kind is not known.
    fn meanings(&self, kind: Option<Kind>) -> impl Iterator<Item = &Meaning> {
        let fits = move |meaning: &&Meaning| kind.is_none_or(|kind| meaning.is_for(kind));
        let is_replaced = self
            .mapped
            .iter()
            .any(|meaning| kind.map_or(meaning.only.is_none(), |kind| meaning.is_for(kind)));
        self.mapped.iter().chain(self.own.iter().filter(move |_| !is_replaced)).filter(fits)
    }
}

/// A value for the features that lack a property.
pub(super) struct Fallback {
    /// The property as the user wrote it.
    pub name: String,
    pub cell: Cell,
    meaning: Meaning,
}

impl Fallback {
    pub fn field(&self) -> Field {
        self.meaning.field
    }
}

/// What each property name of the layers means.
pub(super) struct Columns {
    keys: Keys,
    columns: Vec<Column>,
    /// Of two for one feature, the later counts.
    pub defaults: Vec<Fallback>,
    /// The first number that no further demand has.
    next_demand: u32,
}

impl Columns {
    pub fn new(draft: &mut Draft, keys: Keys, dialect: Dialect, options: &ReadOptions) -> Self {
        let mapped = options
            .fields
            .iter()
            .filter_map(|(name, column)| Some((Meaning::of_option(draft, name, Rank::Mapped)?, column)));
        let mapped = Vec::from_iter(mapped);
        let mut defaults = Vec::from_iter(options.defaults.iter().filter_map(|(name, value)| {
            let meaning = Meaning::of_option(draft, name, Rank::Default)?;
            Some(Fallback { name: name.clone(), cell: Cell::Text(value.into()), meaning })
        }));
        defaults.sort_by_key(|default| default.meaning.only.is_some());

        let is_called = |key: &str, name: &str| folded(key) == folded(name) || is_cut_from(key, name);
        let named = mapped.iter().map(|&(_, name)| name).chain(&options.skipped_columns);
        for name in named.filter(|name| !keys.names.iter().any(|key| is_called(key, name))) {
            let hint = did_you_mean(name, keys.names.iter().map(String::as_str))
                .unwrap_or_else(|| format!("the layers have {}", listing(keys.names.iter())));
            draft.error_with(format!("no layer has a property \"{}\"", excerpt(name)), hint);
        }
        let by_user =
            || mapped.iter().map(|pair| pair.0).chain(defaults.iter().map(|default| default.meaning));
        let is_taken = |key: &str| {
            let of_junctions = mapped.iter().filter(|pair| pair.0.is_for(Kind::Junction)).map(|pair| pair.1);
            of_junctions.chain(&options.skipped_columns).any(|name| is_called(key, name))
        };
        let by_name = keys.names.iter().filter(|key| !is_taken(key)).filter_map(|key| Meaning::named(key));
        let later = demand_numbers(by_name.chain(by_user()));
        let is_in_turn =
            |meaning: &Meaning| meaning.later_demand.is_none_or(|number| later.contains(&number));
        if let Some(Meaning { field, later_demand: Some(number), .. }) =
            by_user().find(|meaning| !is_in_turn(meaning))
        {
            let message = format!("there is {}_{number}, but no demand_{}", field.name(), later.end);
            draft.error_with(message, "number a junction's further demands from 2, without gaps");
        }
        let column = |key: &String| {
            if options.skipped_columns.iter().any(|name| is_called(key, name)) {
                return Column { is_skipped: true, ..Column::default() };
            }
            let mapped = mapped.iter().filter(|(_, name)| is_called(key, name)).map(|pair| pair.0);
            let by_dialect = dialect_names(dialect).iter().find(|(_, name)| is_called(key, name));
            let own = by_dialect
                .map(|&(field, _)| Meaning::of(field, Rank::Dialect))
                .or_else(|| Meaning::named(key));
            Column {
                mapped: mapped.filter(is_in_turn).collect(),
                own: own.filter(is_in_turn),
                is_skipped: false,
            }
        };
        let columns = keys.names.iter().map(column).collect();
        defaults.retain(|default| is_in_turn(&default.meaning));
        Self { columns, keys, defaults, next_demand: later.end }
    }

    /// What a feature of this kind has. Without a kind, what tells its kind and id.
    pub fn values<'a>(&'a self, record: &'a Record, kind: Option<Kind>) -> Values<'a> {
        let mut values = Values { record, slots: vec![None; NAMES.len()], later_demands: Vec::new() };
        for (key, cell) in &record.cells {
            for meaning in self.columns[*key].meanings(kind) {
                values.offer(meaning, cell, &self.keys.names[*key], Supplier::Column(*key));
            }
        }
        for (index, Fallback { name, cell, meaning }) in self.defaults.iter().enumerate().rev() {
            if kind.map_or(meaning.only.is_none(), |kind| meaning.is_for(kind)) {
                values.offer(meaning, cell, name, Supplier::Default(index));
            }
        }
        values.later_demands.sort_by_key(|&(number, ..)| number);
        values
    }

    pub fn name(&self, key: usize) -> &str {
        &self.keys.names[key]
    }

    /// Whether the column means something for some kind of feature.
    pub fn is_known(&self, key: usize) -> bool {
        !self.columns[key].is_unknown() && !self.columns[key].is_skipped
    }

    pub fn is_about_quality(&self, key: usize) -> bool {
        self.columns[key].meanings(None).all(|meaning| meaning.field.is_about_quality())
    }

    /// The fields that a column gives a feature of this kind.
    pub fn fields(&self, key: usize, kind: Kind) -> impl Iterator<Item = Field> {
        self.columns[key].meanings(Some(kind)).map(|meaning| meaning.field)
    }

    /// The properties that have values but no meaning, each with its first use.
    fn unused(&self) -> impl Iterator<Item = (&str, Origin)> {
        let keys = self.keys.names.iter().zip(&self.keys.first_uses).zip(&self.columns);
        let unused = keys.filter(|(_, column)| column.is_unknown());
        unused.filter_map(|((name, first_use), _)| Some((name.as_str(), (*first_use)?)))
    }

    /// A misspelt optional property would otherwise pass unseen.
    pub fn report_unused(&self, draft: &mut Draft) {
        let mut others = Vec::new();
        for (name, origin) in self.unused() {
            let names = NAMES.iter().flat_map(|(_, names)| names.iter().copied());
            let slip = || did_you_mean(name, names.filter(|name| name.len() > 4));
            match self.hint_for_numbered(name).or_else(slip) {
                Some(hint) => {
                    draft.return_to(origin);
                    let message = format!("property \"{}\" is not used", excerpt(name));
                    draft.report_as(Some(name), Severity::Warning, message, Some(hint));
                }
                None => others.push(name),
            }
        }
        if !others.is_empty() {
            draft.go_to_model();
            draft.note(format!("properties not used: {}", listing(others.into_iter())));
        }
    }

    /// Why a column such as `demand_3` is not read. A high number is more likely a year.
    fn hint_for_numbered(&self, column: &str) -> Option<String> {
        let (field, number) = numbered(column).filter(|(_, number)| (1..10).contains(number))?;
        let (name, column, next) = (field.name(), excerpt(column), self.next_demand);
        let [as_first, as_next] =
            [name, &format!("{name}_{next}")].map(|property| Advice::Field(property, &column).to_string());
        Some(match (number, field) {
            (1, Field::Demand) => format!("give {as_first} to read it as the first, or {as_next} to add it"),
            (1, _) => format!("the first has no number; give {as_first}"),
            (_, Field::Demand) => format!("there is no demand_{next} before it; give {as_next} to add it"),
            _ => format!("it needs a demand_{number}, and further demands are numbered from 2 without gaps"),
        })
    }

    /// What to do about a second column for one field.
    pub fn hint_for_rival(&self, field: Field, rival: &str) -> String {
        let choose = format!("choose one with {}", Advice::AnyField);
        if field != Field::Demand {
            return choose;
        }
        let next = format!("demand_{}", self.next_demand);
        format!("{choose}; to add the other to it, give {}", Advice::Field(&next, &excerpt(rival)))
    }

    /// How a feature that lacks `field` might get it.
    pub fn hint_for(&self, record: &Record, field: Field) -> String {
        let unused = record.cells.iter().filter(|(key, _)| self.columns[*key].is_unknown());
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

/// The field and the number in a name such as `pattern_2` or `BaseDemand2`.
fn numbered(key: &str) -> Option<(Field, u32)> {
    let name = key.trim_end_matches(|c: char| c.is_ascii_digit());
    let number = key[name.len()..].parse().ok()?;
    let (field, _, only) = Field::named(name)?;
    let is_of_a_demand = [Field::Demand, Field::Pattern, Field::Category].contains(&field);
    (is_of_a_demand && only.is_none_or(|kind| kind == Kind::Junction)).then_some((field, number))
}

/// The numbers of further demands. They have no gaps, which tells them from a forecast such as `demand_30`.
fn demand_numbers(meanings: impl Iterator<Item = Meaning>) -> Range<u32> {
    let demands = meanings.filter(|meaning| meaning.field == Field::Demand);
    let numbers: HashSet<_> = demands.filter_map(|meaning| meaning.later_demand).collect();
    2..(2..u32::MAX).find(|number| !numbers.contains(number)).unwrap_or(2)
}

/// Where a value comes from.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Supplier {
    /// By its position in [`Keys`].
    Column(usize),
    /// By its position in [`Columns::defaults`].
    Default(usize),
}

#[derive(Clone, Copy)]
pub(super) struct Slot<'a> {
    pub field: Field,
    pub cell: &'a Cell,
    /// The property's name in the file.
    pub key: &'a str,
    pub rank: Rank,
    pub supplier: Supplier,
    /// Another property with an equal claim and another value.
    pub rival: Option<&'a str>,
}

/// One feature's properties, by field.
pub(super) struct Values<'a> {
    pub record: &'a Record,
    slots: Vec<Option<Slot<'a>>>,
    /// In the order of their numbers.
    pub later_demands: Vec<(u32, Slot<'a>)>,
}

impl<'a> Values<'a> {
    /// Takes the value, unless one with a better claim is held. Of two defaults, the first stays.
    fn offer(&mut self, meaning: &Meaning, cell: &'a Cell, key: &'a str, supplier: Supplier) {
        let Meaning { field, rank, .. } = *meaning;
        let slot = Slot { field, cell, key, rank, supplier, rival: None };
        let held = match meaning.later_demand {
            None => self.slots[field.0].get_or_insert(slot),
            Some(number) => {
                match self.later_demands.iter_mut().find(|held| (held.0, held.1.field) == (number, field)) {
                    Some(held) => &mut held.1,
                    None => return self.later_demands.push((number, slot)),
                }
            }
        };
        if rank < held.rank {
            *held = slot;
        } else if rank == held.rank && rank != Rank::Default && held.cell != cell {
            held.rival = Some(key);
        }
    }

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
