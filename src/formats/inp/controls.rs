//! `[STATUS]` and `[CONTROLS]`.

use super::rows::Row;
use super::time;
use super::{choose, is, lookup};
use crate::formats::draft::{Draft, Namespace};
use crate::network::validity::Judge;
use crate::network::{Action, Control, DAY, Link, LinkKind, Mode, Side, Trigger, Valve, ValveKind};

const ACTIONS: [(&str, usize, Action); 3] =
    [("OPEN", 4, Action::Open), ("CLOSED", 5, Action::Close), ("ACTIVE", 6, Action::Activate)];

fn action(draft: &mut Draft, word: &str) -> Option<Action> {
    if word.starts_with(char::is_alphabetic) {
        choose(draft, "status", word, &ACTIONS)
    } else {
        Some(Action::Set(draft.setting(word)))
    }
}

/// The link named `id` and what `word` does to it, if that can be done.
pub(super) fn link_action(draft: &mut Draft, id: &str, word: &str) -> Option<(usize, Action)> {
    let (link, action) = (draft.resolve(Namespace::Link, id), action(draft, word));
    let (index, action) = link.zip(action)?;
    let link = &draft.network.links[index];
    let mut judge = Judge::new(&draft.network);
    judge.action(link, action);
    let Some(fault) = judge.faults.pop() else { return Some((index, action)) };
    draft.about(link.kind_name(), id);
    draft.error(fault.message);
    None
}

pub(super) fn status(draft: &mut Draft, row: &Row) {
    if !row.has(draft, 2, "link OPEN|CLOSED|setting") {
        return;
    }
    if row.fields.len() == 2 {
        if let Some((link, action)) = link_action(draft, row.word(0), row.word(1)) {
            let link = &mut draft.network.links[link];
            apply(link, action);
            if link.is_pipe() && matches!(action, Action::Set(_)) {
                draft.about("pipe", row.word(0));
                draft.warn("the number is ignored, as a pipe is only OPEN or CLOSED");
            }
        }
    } else if let Some(action) = action(draft, row.word(2)) {
        status_range(draft, row, action);
    }
}

/// `first last value` sets every link whose id lies between the two.
fn status_range(draft: &mut Draft, row: &Row, action: Action) {
    let leading = |id: &str| id[..id.bytes().take_while(u8::is_ascii_digit).count()].parse().unwrap_or(0u64);
    let (first, last) = (row.word(0), row.word(1));
    let numbers = leading(first)..=leading(last);
    let is_numeric = *numbers.start() > 0 && *numbers.end() > 0;
    let is_inside =
        |id: &str| if is_numeric { numbers.contains(&leading(id)) } else { first <= id && id <= last };
    if let Action::Set(value) = action {
        draft.not_negative("setting", value);
        draft.bounded("setting", value);
    }
    let links = draft.network.links.iter_mut().filter(|link| is_inside(&link.id) && !link.is_check_valve());
    if links.map(|link| apply(link, action)).count() == 0 {
        draft.warn("three fields are read as a range of links, and no link is in this range");
    }
}

fn apply(link: &mut Link, action: Action) {
    link.mode = match (&mut link.kind, action) {
        (LinkKind::Pump(pump), _) => {
            pump.speed = match action {
                Action::Open => 1.0,
                Action::Close => 0.0,
                Action::Activate => pump.speed,
                Action::Set(speed) => speed,
            };
            if pump.speed == 0.0 { Mode::Closed } else { Mode::Normal }
        }
        (_, Action::Close) => Mode::Closed,
        (LinkKind::Pipe(_) | LinkKind::Valve(Valve { kind: ValveKind::Gpv { .. }, .. }), _) => {
            if matches!(action, Action::Set(_)) { link.mode } else { Mode::Normal }
        }
        (LinkKind::Valve(_), Action::Open) => Mode::FixedOpen,
        (LinkKind::Valve(_), Action::Activate) => Mode::Normal,
        (LinkKind::Valve(valve), Action::Set(setting)) => {
            valve.setting = setting;
            Mode::Normal
        }
    };
}

pub(super) fn control(draft: &mut Draft, row: &Row) {
    const FORM: &str =
        "LINK id status IF NODE id ABOVE|BELOW value, or LINK id status AT TIME|CLOCKTIME time";
    let is_enabled = !row.fields.last().is_some_and(|word| is(word, "DISABLED"));
    let fields = &row.fields[..row.fields.len() - usize::from(!is_enabled)];
    let is_timed = |word| lookup(word, &[("TIME", 4, false), ("CLOCKTIME", 9, true)]);
    let trigger = match *fields {
        [_, _, _, _, kind, value, ref unit @ ..] if is_timed(kind).is_some() => {
            let seconds = time::truncated(draft, value, unit.first().unwrap_or(&""));
            Some(if is_timed(kind) == Some(true) {
                Trigger::Clock(seconds % DAY)
            } else {
                Trigger::Time(seconds)
            })
        }
        [_, _, _, _, _, node, side, value, ..] => {
            let node = draft.resolve(Namespace::Node, node);
            let side =
                choose(draft, "comparison", side, &[("ABOVE", 5, Side::Above), ("BELOW", 5, Side::Below)]);
            let value = draft.number("level or pressure", value);
            node.zip(side).map(|(node, side)| Trigger::Node { node, side, value })
        }
        _ => return draft.error_with("this is not a control", format!("expected: {FORM}")),
    };
    match (link_action(draft, fields[1], fields[2]), trigger) {
        (Some((_, action)), _) if !draft.judge(|judge| judge.control_action(action)) => {}
        (Some((link, action)), Some(trigger)) => {
            let comment = row.comment().map(Into::into);
            draft.network.controls.push(Control { link, action, trigger, is_enabled, comment });
            draft.control_origins.push(draft.at);
        }
        _ => {}
    }
}
