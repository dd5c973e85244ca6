//! A feature's properties as numbers, flags, patterns and curves.

use super::Reader;
use super::columns::{Slot, Values};
use super::fields::{Field, Kind, Rank};
use super::geometry::Shape;
use super::layer::Cell;
use crate::formats::Dialect;
use crate::formats::draft::Namespace;
use crate::network::property::{Quantity, truth_of};
use crate::network::{CurvePurpose, Id, Notes, factors_in, points_in};
use crate::text::excerpt;

impl Reader<'_> {
    /// By its own word, else by its layer's name, else by what it has.
    pub fn kind_of(&mut self, values: &Values, of_layer: Option<Kind>) -> Option<Kind> {
        if let Some(slot) =
            values.get(Field::Kind).filter(|slot| slot.rank != Rank::Default || of_layer.is_none())
        {
            let word = slot.cell.text();
            let kind = Kind::named(&word);
            // A column called "type" may hold anything, such as the pipe's material.
            if kind.is_some() || slot.rank != Rank::Alias {
                if kind.is_none() {
                    self.draft.unknown_word("kind", &word, &Kind::NAMES);
                }
                return kind;
            }
        }
        let has = |field| values.states(field);
        let is_link = has(Field::From) || matches!(values.record.shape, Shape::Line(_));
        // A file that is named after its pipes may hold their nodes too.
        let of_layer = of_layer
            .filter(|&kind| is_link || kind != Kind::Pipe || !has(Field::Elevation) && !has(Field::Head));
        if of_layer.is_some() {
            return of_layer;
        }
        let kind = match is_link {
            _ if has(Field::ValveType) => Kind::Valve(None),
            _ if has(Field::PumpType) || has(Field::Power) => Kind::Pump,
            true if has(Field::Curve) => Kind::Pump,
            true => Kind::Pipe,
            false if has(Field::Level) || has(Field::MaxLevel) => Kind::Tank,
            false if has(Field::Head) && !has(Field::Demand) => Kind::Reservoir,
            false => Kind::Junction,
        };
        self.usage.guess(kind);
        Some(kind)
    }

    /// Starts on a feature, and gives its id, which is made up if it has none.
    pub fn begin(&mut self, values: &Values, kind: Kind) -> Id {
        let of_kind = values.get(Field::Kind).filter(|slot| Kind::named(&slot.cell.text()) == Some(kind));
        values.get(Field::Id).into_iter().chain(of_kind).for_each(|slot| self.usage.take(slot.supplier));
        let mut id = values.stated_id();
        while id.is_none() {
            self.ids_made += 1;
            let made = smol_str::format_smolstr!("{}-{}", kind.name(), self.ids_made);
            id = Some(made)
                .filter(|made| !self.stated_ids.contains(made))
                .inspect(|made| self.usage.make_up(made));
        }
        self.draft.about(kind.name(), &id.unwrap_or_default())
    }

    pub fn notes(&mut self, values: &Values) -> Option<Box<Notes>> {
        let [comment, tag] =
            [Field::Comment, Field::Tag].map(|field| self.text(values.get(field)).map(Into::into));
        (comment.is_some() || tag.is_some()).then(|| Box::new(Notes { comment, tag }))
    }

    fn cell<'v>(&mut self, slot: Slot<'v>) -> &'v Cell {
        if let Some(rival) = slot.rival {
            let message =
                format!("\"{}\" and \"{}\" mean the same, but differ", excerpt(slot.key), excerpt(rival));
            self.draft.error_with(message, self.columns.hint_for_rival(slot.field, rival));
        }
        self.usage.take(slot.supplier);
        slot.cell
    }

    pub fn text(&mut self, slot: Option<Slot>) -> Option<Id> {
        Some(self.cell(slot?).text())
    }

    /// In the network's units, or NaN after a report.
    pub fn number(&mut self, slot: Option<Slot>, quantity: Quantity) -> Option<f64> {
        let (slot, is_throttle) = (slot?, matches!(quantity, Quantity::Throttle));
        let value = match *self.cell(slot) {
            Cell::Number(number) => number,
            Cell::Integer(number) => number as f64,
            Cell::Text(ref text) if is_throttle => self.draft.setting(text.trim()),
            Cell::Text(ref text) => self.draft.number(slot.key, text.trim()),
        };
        if is_throttle {
            return Some(value);
        }
        Some(self.draft.bounded(slot.key, self.scale.convert(value, quantity)))
    }

    pub fn or_zero(&mut self, values: &Values, field: Field, quantity: Quantity) -> f64 {
        self.number(values.get(field), quantity).unwrap_or(0.0)
    }

    pub fn required(&mut self, values: &Values, field: Field, quantity: Quantity) -> f64 {
        self.number(values.get(field), quantity).unwrap_or_else(|| {
            self.report_absent(values, field);
            f64::NAN
        })
    }

    pub fn report_absent(&mut self, values: &Values, field: Field) {
        let hint = self.columns.hint_for(values.record, field);
        self.draft.error_with(format!("it has no \"{}\"", field.name()), hint);
    }

    pub fn flag(&mut self, values: &Values, field: Field) -> bool {
        let Some(word) = self.text(values.get(field)) else { return false };
        truth_of(&word).unwrap_or_else(|| {
            self.draft.unknown_word(field.name(), &word, &["true", "false"]);
            false
        })
    }

    /// The pattern that a property names or holds.
    pub fn pattern(&mut self, slot: Option<Slot>) -> Option<usize> {
        let (text, key) = (self.text(slot)?, slot?.key);
        let least = if self.dialect == Dialect::Gusnet { 1 } else { 2 };
        let named = self
            .draft
            .find(Namespace::Pattern, &text)
            .filter(|_| self.options.dialect != Some(Dialect::Gusnet));
        if let Some(known) = named.or_else(|| self.inline_patterns.get(text.as_str()).copied()) {
            return Some(known);
        }
        if let Some(factors) = factors_in(&text).filter(|factors| factors.len() >= least) {
            let id = self
                .draft
                .unused_id(Namespace::Pattern, &format!("inline-{}", self.inline_patterns.len() + 1));
            let pattern = self.draft.pattern_named(&id);
            let factors =
                factors.into_iter().map(|factor| self.draft.bounded("multiplier", factor)).collect();
            self.draft.network.patterns[pattern].factors = factors;
            self.inline_patterns.insert(text.into(), pattern);
            return Some(pattern);
        }
        // WNTR names the default pattern even where the model has none.
        let default = self.draft.network.options.default_pattern.as_deref().unwrap_or("1");
        match &mut self.missing {
            _ if self.options.ignores_missing_patterns => _ = self.ignored_patterns.insert(text),
            Some(missing) => _ = missing.patterns.insert(text),
            None if self.dialect == Dialect::Wntr && text == default => {}
            None => {
                let found = self.draft.find(Namespace::Pattern, &text);
                if found.is_none() {
                    self.draft.unknown_id(Namespace::Pattern, &text, Some(key));
                }
                return found;
            }
        }
        None
    }

    /// The curve that a property names or holds. `Err` if there should be one, and that is reported.
    pub fn curve(
        &mut self,
        slot: Option<Slot>,
        owner: &str,
        purpose: CurvePurpose,
    ) -> Result<Option<usize>, ()> {
        let (Some(text), Some(Slot { key, .. })) = (self.text(slot), slot) else { return Ok(None) };
        if let Some(known) = self.draft.find(Namespace::Curve, &text) {
            return Ok(Some(known));
        }
        if text == "*" {
            return Ok(None);
        }
        if text.starts_with(['(', '[']) {
            return self.inline_curve(&text, owner, purpose).map(Some);
        }
        match &mut self.missing {
            Some(missing) => {
                missing.curves.insert(text);
                missing.curve_columns.insert(format!("\"{key}\""));
            }
            None => self.draft.unknown_id(Namespace::Curve, &text, Some(key)),
        }
        Err(())
    }

    fn inline_curve(&mut self, text: &str, owner: &str, purpose: CurvePurpose) -> Result<usize, ()> {
        let [x, y] = purpose.quantities();
        let mut convert =
            |value, quantity| self.draft.bounded("curve value", self.scale.convert(value, quantity));
        let points = points_in(text)
            .map(|points| Vec::from_iter(points.iter().map(|&(a, b)| (convert(a, x), convert(b, y)))));
        let Some(points) = points else {
            self.draft.error_with(
                format!("\"{}\" is not a curve", excerpt(text)),
                "write pairs: (0, 40), (15, 30)",
            );
            return Err(());
        };
        Ok(self.draft.add_own_curve(owner, purpose, &points))
    }
}
