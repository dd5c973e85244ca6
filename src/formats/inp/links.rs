//! `[PIPES]`, `[PUMPS]`, `[VALVES]` and `[LEAKAGE]`.

use super::rows::Row;
use super::{choose, lookup};
use crate::formats::draft::{Draft, Namespace};
use crate::network::{
    CurvePurpose, Drive, Formula, Id, Leakage, Link, LinkKind, Mode, Pipe, Pump, Valve, ValveKind,
};

const PIPE_FORM: &str = "id node1 node2 length diameter roughness [minor-loss] [status]";
const PUMP_FORM: &str = "id node1 node2 HEAD curve, or id node1 node2 POWER value";

/// Adds the link, or remembers its id if its ends or its `kind` were at fault.
#[inline]
fn add(draft: &mut Draft, row: &Row, id: Id, kind: Option<LinkKind>, mode: Mode) {
    let [from, to] = [1, 2].map(|index| row.get(index).and_then(|id| draft.resolve(Namespace::Node, id)));
    match (from, to, kind) {
        (Some(from), Some(to), Some(kind)) => {
            draft.add_link(Link { id, from, to, kind, mode, vertices: Vec::new(), notes: row.notes() });
        }
        (_, _, kind) => draft.add_broken_link(id, [from, to], kind.as_ref()),
    }
}

pub(super) fn pipe(draft: &mut Draft, row: &Row) {
    const STATUSES: [(&str, usize, (Mode, bool)); 3] = [
        ("OPEN", 4, (Mode::Normal, false)),
        ("CLOSED", 6, (Mode::Closed, false)),
        ("CV", 2, (Mode::Normal, true)),
    ];
    let id = draft.about("pipe", row.word(0));
    let [length, diameter, roughness] =
        if row.fields.len() < 6 { assumed_sizes(draft, row) } else { [0.0; 3] };
    row.ends_after(draft, 8);
    let is_status_early = row.fields.len() == 7 && lookup(row.word(6), &STATUSES).is_some();
    let status = row.get(if is_status_early { 6 } else { 7 });
    let (mode, has_check_valve) =
        status.and_then(|word| choose(draft, "status", word, &STATUSES)).unwrap_or((Mode::Normal, false));
    let plain = Pipe::new(
        row.number_or(draft, 3, "length", length),
        row.number_or(draft, 4, "diameter", diameter),
        row.number_or(draft, 5, "roughness", roughness),
    );
    let minor_loss = if is_status_early { 0.0 } else { row.number_or(draft, 6, "minor loss", 0.0) };
    let pipe = Pipe { minor_loss, has_check_valve, ..plain };
    add(draft, row, id, Some(LinkKind::Pipe(pipe)), mode);
}

/// EPANET's length, diameter and roughness for a line that leaves them out.
fn assumed_sizes(draft: &mut Draft, row: &Row) -> [f64; 3] {
    let options = &draft.network.options;
    let (length, diameter) = if options.flow_unit.is_metric() { (100.0, 254.0) } else { (330.0, 10.0) };
    let roughness = match options.formula {
        Formula::HazenWilliams => 130.0,
        Formula::DarcyWeisbach => 0.0005,
        Formula::ChezyManning => 0.01,
    };
    if row.has(draft, 3, PIPE_FORM) {
        let all =
            [format!("length {length}"), format!("diameter {diameter}"), format!("roughness {roughness}")];
        draft.warn(format!("the line is short; assumed {}", all[row.fields.len() - 3..].join(", ")));
    }
    [length, diameter, roughness]
}

pub(super) fn pump(draft: &mut Draft, row: &Row) {
    let id = draft.about("pump", row.word(0));
    let pump = if !row.has(draft, 4, PUMP_FORM) {
        None
    } else if row.word(3).starts_with(|c: char| c.is_ascii_digit() || c == '.') {
        old_drive(draft, row).map(Pump::new)
    } else {
        keyword_pump(draft, row)
    };
    add(draft, row, id, pump.map(|pump| LinkKind::Pump(Box::new(pump))), Mode::Normal);
}

fn keyword_pump(draft: &mut Draft, row: &Row) -> Option<Pump> {
    #[derive(Clone, Copy)]
    enum Key {
        Head,
        Power,
        Speed,
        Pattern,
    }
    const KEYS: [(&str, usize, Key); 4] = [
        ("HEAD", 4, Key::Head),
        ("POWER", 4, Key::Power),
        ("SPEED", 4, Key::Speed),
        ("PATTERN", 4, Key::Pattern),
    ];
    let (mut curve, mut power, mut speed, mut speed_pattern) = (None, None, 1.0, None);
    for at in (4..row.fields.len()).step_by(2) {
        match choose(draft, "keyword", row.word(at - 1), &KEYS)? {
            Key::Head => curve = Some(Drive::Curve(draft.resolve(Namespace::Curve, row.word(at))?)),
            Key::Power => power = Some(Drive::Power(draft.number("power", row.word(at)))),
            Key::Speed => speed = draft.number("speed", row.word(at)),
            Key::Pattern => speed_pattern = row.reference(draft, at, Namespace::Pattern),
        }
    }
    // A last keyword that has no value.
    row.ends_after(draft, row.fields.len() - usize::from(row.fields.len().is_multiple_of(2)));
    if curve.and(power).is_some() {
        draft.warn("its power is ignored, as it has a head curve");
    } else if curve.or(power).is_none() {
        draft.error_with("it has neither a head curve nor a power", format!("expected: {PUMP_FORM}"));
    }
    Some(Pump { speed, speed_pattern, ..Pump::new(curve.or(power)?) })
}

/// Before EPANET 2, a pump's line held its power or the points of its curve.
fn old_drive(draft: &mut Draft, row: &Row) -> Option<Drive> {
    let numbers: Vec<_> = row.fields[3..].iter().map(|text| draft.number("pump rating", text)).collect();
    let points = match numbers[..] {
        [power] => return Some(Drive::Power(power)),
        [head, flow] => vec![(flow, head)],
        // A sixth number is the greatest flow, which has no effect.
        [h0, h1, q1, h2, q2] | [h0, h1, q1, h2, q2, _] => vec![(0.0, h0), (q1, h1), (q2, h2)],
        _ => {
            draft.error_with(
                "the pump's rating must have 1, 2, 5 or 6 numbers",
                format!("expected: {PUMP_FORM}"),
            );
            return None;
        }
    };
    Some(Drive::Curve(draft.add_own_curve(row.word(0), CurvePurpose::Pump, &points)))
}

pub(super) fn valve(draft: &mut Draft, row: &Row) {
    let id = draft.about("valve", row.word(0));
    let is_whole = row.has(draft, 5, "id node1 node2 diameter type setting [minor-loss]");
    let valve = if is_whole { valve_of(draft, row) } else { None };
    add(draft, row, id, valve.map(LinkKind::Valve), Mode::Normal);
}

fn valve_of(draft: &mut Draft, row: &Row) -> Option<Valve> {
    let diameter = draft.number("diameter", row.word(3));
    let minor_loss = row.number_or(draft, 6, "minor loss", 0.0);
    let kind = choose(draft, "valve type", row.word(4), &ValveKind::ALL.map(|kind| (kind.name(), 3, kind)))?;
    row.ends_after(draft, if matches!(kind, ValveKind::Pcv { .. }) { 8 } else { 7 });
    if row.fields.len() == 5 && !matches!(kind, ValveKind::Gpv { .. }) {
        draft.warn("the line is short; assumed setting 0");
    }
    let (kind, setting) = match kind {
        ValveKind::Gpv { .. } => {
            row.has(draft, 6, "id node1 node2 diameter GPV curve").then_some(())?;
            (ValveKind::Gpv { curve: draft.resolve(Namespace::Curve, row.word(5))? }, 0.0)
        }
        ValveKind::Pcv { .. } => {
            let curve = row.reference(draft, 7, Namespace::Curve);
            (ValveKind::Pcv { curve }, row.number_or(draft, 5, "setting", 0.0))
        }
        _ => (kind, row.get(5).map_or(0.0, |text| draft.setting(text))),
    };
    Some(Valve { minor_loss, ..Valve::new(kind, diameter, setting) })
}

pub(super) fn leakage(draft: &mut Draft, row: &Row) {
    if !row.has(draft, 3, "pipe area expansion") {
        return;
    }
    let link = draft.resolve(Namespace::Link, row.word(0));
    draft.about("link", row.word(0));
    row.ends_after(draft, 3);
    let [area, expansion] = [(1, "leak area"), (2, "leak expansion")].map(|(index, what)| {
        let value = draft.number(what, row.word(index));
        draft.not_negative(what, value)
    });
    match link.map(|link| &mut draft.network.links[link].kind) {
        Some(LinkKind::Pipe(pipe)) => pipe.leakage = Leakage { area, expansion },
        Some(_) => draft.warn("the leakage is ignored, as only a pipe can have it"),
        None => {}
    }
}
