//! The numbers of a feature that are read just as the table of properties lists them.

use super::Reader;
use super::columns::Values;
use super::fields::Field;
use crate::network::ElementKind;
use crate::network::property::{Access, Element, Presence, ReadBy, Row};

/// For each kind, the field of each of its rows that is so read.
pub(super) type ListedFields = foldhash::HashMap<ElementKind, Vec<Option<Field>>>;

impl Reader<'_> {
    pub fn listed<E: Element>(&mut self, values: &Values, element: &mut E) {
        let field_of = |row: &Row<E>| Field::of(row.name).filter(|_| row.reading != ReadBy::Hand);
        self.listed.entry(element.kind()).or_insert_with(|| element.rows().map(field_of).collect());
        for (position, row) in element.rows().enumerate() {
            let (Some(field), Access::Number(quantity, range, place)) =
                (self.listed[&element.kind()][position], &row.access)
            else {
                continue;
            };
            let value = match (row.reading, row.presence) {
                (ReadBy::QualityTable, _) => self.quality(values, field, |reader| {
                    let value = reader.number(values.get(field), *quantity)?;
                    let value = reader.draft.bounded(row.name, reader.scale.quality(value, field));
                    reader.draft.judge(|judge| judge.range(row.name, *range, value)).then_some(value)
                }),
                (_, Presence::Required) => Some(self.required(values, field, *quantity)),
                _ => self.number(values.get(field), *quantity),
            };
            // What is not stated stays as a new element has it.
            if value.is_some() {
                (place.set)(element, value);
            }
        }
    }
}
