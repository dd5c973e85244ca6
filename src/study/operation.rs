//! The rows of a scenario that change controls, rules, patterns and curves.

use serde_json::json;

use super::change::Given;
use super::draft::{Draft, Putting, invalid};
use crate::Lists;
use crate::network::{Control, Curve, Edit, EditError, Namespace, Network, Pattern, points_in};
use crate::text::excerpt;

/// The words that start a clause of a rule.
const CLAUSES: [&str; 7] = ["IF", "AND", "OR", "THEN", "ELSE", "PRIORITY", "DISABLED"];

/// The network with only these `controls` or `rules`, which are read as a file's are.
fn with_only(network: &Network, list: &str, text: &str) -> Result<Network, EditError> {
    network.amended(&json!({"hullflow": {list: text}}).to_string(), Lists::Replace)
}

/// `id` is blank, or their link. A semicolon parts two controls: as in a file, it would make a comment of the second.
fn controls_in(network: &Network, id: &str, text: &str) -> Result<Vec<Control>, EditError> {
    let controls = with_only(network, "controls", &text.replace(';', "\n"))?.controls;
    if controls.is_empty() {
        return invalid("give the control as the value, as in LINK P1 CLOSED AT TIME 6");
    } else if !id.is_empty() && controls.iter().any(|control| network.links[control.link].id != id) {
        return invalid(format!("the control does not act on \"{}\"; leave the id blank", excerpt(id)));
    }
    Ok(controls)
}

pub(super) fn add_control(draft: &mut Draft, id: &str, text: &str) -> Result<(), EditError> {
    let new = controls_in(&draft.network, id, text)?;
    draft.make(Edit::Controls([&draft.network.controls[..], &new].concat()))
}

/// Removes the control that `text` states, or without one all the controls of the link `id`.
pub(super) fn remove_controls(draft: &mut Draft, id: &str, text: &str) -> Result<(), EditError> {
    let mut controls = draft.network.controls.clone();
    if text.is_empty() && !id.is_empty() {
        let link = draft.network.expect(Namespace::Link, id)?;
        controls.retain(|control| control.link != link);
        if controls.len() == draft.network.controls.len() {
            return invalid(format!("no control acts on link {}", excerpt(id)));
        }
        return draft.make(Edit::Controls(controls));
    }
    for gone in controls_in(&draft.network, id, text)? {
        let before = controls.len();
        controls
            .retain(|own| (own.link, own.action, &own.trigger) != (gone.link, gone.action, &gone.trigger));
        if controls.len() == before {
            return invalid(format!("the network has no control \"{}\"", excerpt(text)));
        }
    }
    draft.make(Edit::Controls(controls))
}

/// A mistyped id must neither replace something nor fail to.
fn require(putting: Putting, kind: &'static str, id: &str, is_known: bool) -> Result<(), EditError> {
    match (putting, is_known) {
        (Putting::InPlace, false) => Err(EditError::Unknown { kind, id: id.into() }),
        (Putting::New, true) => {
            invalid(format!("there is a {kind} \"{}\" already; write \"replace {kind}\"", excerpt(id)))
        }
        _ => Ok(()),
    }
}

/// The clauses may all be on one line, with or without commas or semicolons between them, and the id may be in the text, after RULE.
pub(super) fn put_rule(draft: &mut Draft, id: &str, text: &str, putting: Putting) -> Result<(), EditError> {
    let gap = |word: &str| if CLAUSES.contains(&word.to_uppercase().as_str()) { "\n" } else { " " };
    let words = text.split(|c: char| c.is_whitespace() || c == ';').map(|word| word.trim_end_matches(','));
    let mut lines: String = words.flat_map(|word| [gap(word), word]).collect();
    if !lines.split_whitespace().next().is_some_and(|word| word.eq_ignore_ascii_case("RULE")) {
        if id.is_empty() {
            return invalid("a rule needs an id");
        }
        lines = format!("RULE {id}\n{lines}");
    }
    let mut rules = draft.network.rules.clone();
    for rule in with_only(&draft.network, "rules", &lines)?.rules {
        if !id.is_empty() && rule.id != id {
            return invalid(format!(
                "the id is \"{}\", but the rule calls itself \"{}\"",
                excerpt(id),
                excerpt(&rule.id)
            ));
        }
        let known = rules.iter().position(|own| own.id == rule.id);
        require(putting, "rule", &rule.id, known.is_some())?;
        match known {
            Some(position) => rules[position] = rule,
            None => rules.push(rule),
        }
    }
    draft.make(Edit::Rules(rules))
}

pub(super) fn remove_rule(draft: &mut Draft, id: &str) -> Result<(), EditError> {
    let mut rules = draft.network.rules.clone();
    rules.retain(|rule| rule.id != id);
    require(Putting::InPlace, "rule", id, rules.len() < draft.network.rules.len())?;
    draft.make(Edit::Rules(rules))
}

/// The words of a list that has spaces or semicolons between them, and perhaps commas too.
fn listed(text: &str) -> Vec<&str> {
    let words = text.split(|c: char| c.is_whitespace() || ";[]()".contains(c));
    words.map(|word| word.trim_end_matches(',')).filter(|word| !word.is_empty()).collect()
}

/// Factors are never so large as to have a thousands mark, so a comma in one is its decimal mark.
fn factors(text: &str) -> Option<Vec<f64>> {
    let words = match listed(text)[..] {
        [word] if word.contains('.') || word.matches(',').count() > 1 => word.split(',').collect(),
        // It could be one factor or two.
        [word] if word.contains(',') => return None,
        ref words => words.to_vec(),
    };
    let factors: Vec<f64> =
        words.iter().map(|word| word.replace(',', ".").parse().ok()).collect::<Option<_>>()?;
    (!factors.is_empty()).then_some(factors)
}

pub(super) fn put_pattern(
    draft: &mut Draft,
    id: &str,
    text: &str,
    putting: Putting,
) -> Result<(), EditError> {
    require(putting, "pattern", id, draft.network.find(Namespace::Pattern, id).is_some())?;
    let Some(factors) = factors(text) else {
        return invalid(format!("\"{}\" is no list of factors, such as 0.5 1.2 1.3", excerpt(text)));
    };
    let default = draft.network.default_pattern();
    draft.make(Edit::Pattern(Pattern::new(id, factors)))?;
    if default != draft.network.default_pattern() && draft.network.user_of_default_pattern().is_some() {
        let id = excerpt(id);
        draft
            .notices
            .push(format!("demands that name no pattern now follow \"{id}\", which is the default pattern"));
    }
    Ok(())
}

pub(super) fn put_curve(
    draft: &mut Draft,
    id: &str,
    value: Given,
    putting: Putting,
) -> Result<(), EditError> {
    let known = draft.network.find(Namespace::Curve, id);
    require(putting, "curve", id, known.is_some())?;
    let text = value.text();
    let point = |words: Vec<&str>| {
        let [x, y] = <[&str; 2]>::try_from(words).ok()?.map(|word| value.part(word).plain().ok());
        x.zip(y)
    };
    // Numbers are read as the table's others are. Only a comma with no space after it is left to `points_in`.
    let pairs = Vec::from_iter(text.split([')', ']']).map(listed).filter(|words| !words.is_empty()));
    let points: Option<Vec<_>> = if pairs.iter().all(|words| words.len() == 1) {
        points_in(&text)
    } else {
        pairs.into_iter().map(point).collect()
    };
    let Some(points) = points else {
        return invalid(format!(
            "\"{}\" is no list of points, such as (0, 74) (50, 58) (80, 36)",
            excerpt(&text)
        ));
    };
    let purpose = known.and_then(|curve| draft.network.curves[curve].purpose);
    draft.make(Edit::Curve(Curve { purpose, ..Curve::new(id, points) }))
}
