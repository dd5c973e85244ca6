//! What differs between two models' settings, patterns, curves, controls and rules, as GeoJSON states them.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value as Json;

use super::changes::{Action, Change, Difference, Rounding, Statement, pairs};
use crate::formats::whole_header;
use crate::network::{Network, Value};

/// An item of a list.
struct Item {
    id: String,
    /// Items with the same key are versions of one thing.
    key: String,
    statement: Statement,
}

pub(super) fn changes(models: [&Network; 2], rounding: Rounding) -> Vec<Change> {
    let headers = models.map(whole_header);
    let mut changes = Vec::new();
    for kind in ["pattern", "curve", "control", "rule"] {
        let sides = [0, 1].map(|side| items(kind, models[side], &headers[side]));
        changes.extend(of_list(kind, &sides, rounding));
    }
    for kind in ["options", "times", "energy", "quality"] {
        let [before, after] = headers.each_ref().map(|header| members(&header[kind]));
        changes.extend(Change::between(kind, "", [Some(&before), Some(&after)], rounding));
    }
    let [before, after] = models.map(|model| {
        vec![
            ("title".into(), Value::from(model.title.join("\n")).trimmed()),
            ("crs".into(), model.crs().into()),
        ]
    });
    changes.extend(Change::between("model", "", [Some(&before), Some(&after)], rounding));
    changes
}

fn value(json: &Json) -> Value {
    match json {
        Json::Null | Json::Object(_) => Value::Absent,
        Json::Bool(flag) => (*flag).into(),
        Json::Number(number) => number.as_f64().into(),
        Json::String(text) => text.as_str().into(),
        Json::Array(items) if items.iter().any(Json::is_array) => {
            pairs(items.iter().filter_map(|point| point[0].as_f64().zip(point[1].as_f64())))
        }
        Json::Array(items) => {
            let between = if items.iter().any(Json::is_string) { "\n" } else { ", " };
            Vec::from_iter(items.iter().map(|item| value(item).to_string())).join(between).into()
        }
    }
}

fn members(object: &Json) -> Statement {
    let members = object.as_object().into_iter().flatten().filter(|member| member.0 != "id");
    members.map(|(name, member)| (name.clone(), value(member))).collect()
}

fn items(kind: &str, model: &Network, header: &Json) -> Vec<Item> {
    let item = |(position, json): (usize, &Json)| {
        let text = || vec![("text".into(), value(json))];
        let (id, statement) = match kind {
            "control" => (model.links[model.controls[position].link].id.to_string(), text()),
            "rule" => (model.rules[position].id.to_string(), text()),
            _ => (value(&json["id"]).to_string(), members(json)),
        };
        Item { key: json.as_str().map_or_else(|| id.clone(), without_values), id, statement }
    };
    header[format!("{kind}s")].as_array().into_iter().flatten().enumerate().map(item).collect()
}

/// A control has no id. It is still the same one with another setting, threshold, time or comment.
fn without_values(control: &str) -> String {
    let words = control.split(" ;").next().unwrap_or_default().trim_end_matches(" DISABLED");
    let mut words = Vec::from_iter(words.split(' '));
    words.pop();
    let is_setting = |&(at, word): &(usize, &str)| at == 2 && word.parse::<f64>().is_ok();
    words.into_iter().enumerate().filter(|word| !is_setting(word)).flat_map(|(_, word)| [word, " "]).collect()
}

fn of_list(kind: &'static str, [before, after]: &[Vec<Item>; 2], rounding: Rounding) -> Vec<Change> {
    let change = |old: Option<&Item>, new: Option<&Item>| {
        Change::between(kind, &new.or(old)?.id, [old, new].map(|item| Some(&item?.statement)), rounding)
    };
    let mut unmatched: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
    before.iter().enumerate().for_each(|(at, item)| unmatched.entry(&item.key).or_default().push(at));
    let mut twins = vec![None; after.len()];
    // Those that are the same pair off first.
    for must_be_same in [true, false] {
        for (new, twin) in after.iter().zip(&mut twins).filter(|(_, twin)| twin.is_none()) {
            let Some(olds) = unmatched.get_mut(new.key.as_str()) else { continue };
            let fits = |&old: &usize| !must_be_same || change(Some(&before[old]), Some(new)).is_none();
            *twin = olds.iter().position(fits).map(|at| olds.remove(at));
        }
    }
    let kept =
        after.iter().zip(&twins).filter_map(|(new, twin)| change(twin.map(|old| &before[old]), Some(new)));
    let removed = BTreeSet::from_iter(unmatched.into_values().flatten());
    let removed = removed.into_iter().filter_map(|old| change(Some(&before[old]), None));
    kept.chain(removed).chain(reorderings(kind, after, &twins)).collect()
}

/// Order settles which of a link's controls wins, and which of the rules of one priority.
fn reorderings(kind: &'static str, after: &[Item], twins: &[Option<usize>]) -> Vec<Change> {
    let mut rivals: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
    for (item, twin) in after.iter().zip(twins).filter(|_| ["control", "rule"].contains(&kind)) {
        rivals.entry(if kind == "control" { &item.id } else { "" }).or_default().extend(twin);
    }
    let reordering = |(id, mut olds): (&str, Vec<usize>)| {
        let numbers = |olds: &[usize]| value(&olds.iter().map(|old| old + 1).collect());
        let after = numbers(&olds);
        olds.sort_unstable();
        let properties = vec![Difference { name: "order".into(), before: numbers(&olds), after }];
        Change { action: Action::Changed, kind, id: id.into(), properties }
    };
    rivals.into_iter().filter(|(_, olds)| !olds.is_sorted()).map(reordering).collect()
}

/// The `.inp` sections whose lines, of those that are only kept to be written back, are not the same in both.
pub(super) fn differing_sections(before: &Network, after: &Network) -> BTreeSet<String> {
    let [before, after] = [before, after].map(|model| {
        let lines = model.kept.iter().flat_map(|kept| kept.text.lines().map(|line| (&kept.name, line)));
        BTreeSet::from_iter(lines.map(|(name, line)| (name, Vec::from_iter(line.split_whitespace()))))
    });
    before.symmetric_difference(&after).map(|(name, _)| format!("[{name}]")).collect()
}
