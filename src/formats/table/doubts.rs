//! Notes the units that a table names and that its values were not read in.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::path::Path;

use super::units::{model_unit, own_unit, per};
use crate::Network;
use crate::network::property::Quantity;
use crate::text::excerpt;

/// The sizes of two spellings of one unit may differ by this share.
const SAME_SIZE: f64 = 1e-3;

/// The text of a table that is not read, and the units that its values are read in.
#[derive(Default)]
pub(crate) struct UnitDoubts {
    /// Each word, after the place that has it, such as `line 1`.
    skipped: Vec<(String, BTreeSet<String>)>,
    /// Each once.
    uses: RefCell<Vec<Use>>,
}

struct Use {
    quantity: Quantity,
    /// Blank for values that state none.
    unit: String,
}

impl UnitDoubts {
    /// Takes in the texts at a place that is not read.
    pub fn skip<'t>(&mut self, place: String, texts: impl IntoIterator<Item = &'t str>) {
        let words = BTreeSet::from_iter(texts.into_iter().flat_map(words));
        self.skipped.push((place, words.into_iter().map(String::from).collect()));
    }

    /// Takes in a value as [`Numbers::measured`](super::Numbers::measured) reads it.
    pub fn read(&self, text: &str, unit: &str, quantity: Quantity, network: &Network) {
        let (unit, mut uses) = (own_unit(text, unit, network).1, self.uses.borrow_mut());
        let unit = if unit == "-" { "" } else { unit };
        let is_known = uses.iter().any(|known| known.quantity == quantity && known.unit == unit);
        if !is_known && model_unit(quantity, network).is_some() {
            uses.push(Use { quantity, unit: unit.into() });
        }
    }

    /// What the user should know, once all values are read.
    pub fn notices(&self, path: &Path, network: &Network) -> Vec<String> {
        let (uses, mut notices) = (self.uses.borrow(), Vec::new());
        // `None` if the word is no unit of that quantity.
        let is_in = |own: &Use, word: &str| {
            let [used, named] = [&own.unit, word].map(|unit| per(unit, own.quantity, network).ok());
            Some((used? / named? - 1.0).abs() < SAME_SIZE)
        };
        let name = |own: &Use| model_unit(own.quantity, network).map_or(("", ""), |unit| (unit.0, unit.1));
        for (place, words) in &self.skipped {
            let unheeded = words.iter().find_map(|word| {
                let is_used = uses.iter().any(|own| is_in(own, word) == Some(true));
                Some((word, uses.iter().find(|own| !is_used && is_in(own, word) == Some(false))?))
            });
            notices.extend(unheeded.map(|(word, own)| {
                let (quantity, usual) = name(own);
                let used = if own.unit.is_empty() { usual.into() } else { excerpt(&own.unit) };
                format!(
                    "{place} says {word}, which is not heeded: each {quantity} is read in {used}. \
                     State a unit in the values' heading, or after each number"
                )
            }));
        }
        for blank in uses.iter().filter(|own| own.unit.is_empty()) {
            let is_other =
                |own: &&Use| own.quantity == blank.quantity && is_in(blank, &own.unit) == Some(false);
            let (quantity, usual) = name(blank);
            notices.extend(uses.iter().find(is_other).map(|other| {
                format!(
                    "a {quantity} without a unit is read in {usual}, though others are in {}",
                    excerpt(&other.unit)
                )
            }));
        }
        notices.into_iter().map(|notice| format!("{}: {notice}", path.display())).collect()
    }
}

/// Those that could be units. `in` is one only where it ends the text, as in `sizes (in)`.
fn words(text: &str) -> impl Iterator<Item = &str> {
    let words = text.split(|c: char| !c.is_alphanumeric() && !"/^".contains(c));
    let words = words.map(|word| word.trim_start_matches(|c: char| c.is_ascii_digit()));
    let from_last = words.filter(|word| !word.is_empty()).rev().enumerate();
    from_last.filter(|(place, word)| *place == 0 || !word.eq_ignore_ascii_case("in")).map(|(_, word)| word)
}
