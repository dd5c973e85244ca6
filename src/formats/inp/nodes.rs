//! `[JUNCTIONS]`, `[RESERVOIRS]`, `[TANKS]`, `[DEMANDS]` and `[EMITTERS]`.

use super::rows::Row;
use super::{YES_OR_NO, choose, is};
use crate::formats::draft::{Draft, Namespace, Origin};
use crate::network::{Demand, Junction, Node, NodeKind, Tank};

pub(super) fn junction(draft: &mut Draft, row: &Row) {
    let id = draft.about("junction", row.word(0));
    if row.fields.len() == 1 {
        draft.warn("the line is short; assumed elevation 0");
    }
    row.ends_after(draft, 4);
    let elevation = row.number_or(draft, 1, "elevation", 0.0);
    let base = row.number_or(draft, 2, "demand", 0.0);
    let demand = Demand { base, pattern: row.reference(draft, 3, Namespace::Pattern), category: None };
    let demands = if demand.is_blank() { Vec::new() } else { vec![demand] };
    let kind = NodeKind::Junction(Junction { demands, ..Junction::default() });
    draft.add_node(Node { notes: row.notes(), ..Node::new(id, elevation, kind) });
}

/// Both sections take both kinds, which differ in their number of fields.
pub(super) fn reservoir_or_tank(draft: &mut Draft, row: &Row) {
    let is_tank = row.fields.len() > 3;
    let id = draft.about(if is_tank { "tank" } else { "reservoir" }, row.word(0));
    let elevation = row.number_or(draft, 1, if is_tank { "elevation" } else { "head" }, f64::NAN);
    let kind = if is_tank {
        NodeKind::Tank(Box::new(tank(draft, row)))
    } else {
        row.has(draft, 2, "id head [pattern]");
        NodeKind::Reservoir { pattern: row.reference(draft, 2, Namespace::Pattern) }
    };
    draft.add_node(Node { notes: row.notes(), ..Node::new(id, elevation, kind) });
}

fn tank(draft: &mut Draft, row: &Row) -> Tank {
    row.has(draft, 6, "id elevation level min-level max-level diameter [min-volume [curve [overflow]]]");
    row.ends_after(draft, 9);
    let has_curve = !row.word(7).starts_with('*');
    Tank {
        initial_level: row.number_or(draft, 2, "initial level", f64::NAN),
        min_level: row.number_or(draft, 3, "minimum level", f64::NAN),
        max_level: row.number_or(draft, 4, "maximum level", f64::NAN),
        diameter: row.number_or(draft, 5, "diameter", f64::NAN),
        min_volume: row.number_or(draft, 6, "minimum volume", 0.0),
        volume_curve: if has_curve { row.reference(draft, 7, Namespace::Curve) } else { None },
        can_overflow: row
            .get(8)
            .and_then(|word| choose(draft, "overflow", word, &YES_OR_NO))
            .unwrap_or(false),
        ..Tank::cylinder(0.0, 0.0..=0.0, 0.0)
    }
}

/// The node and the demand of a line of `[DEMANDS]`.
pub(super) fn demand(draft: &mut Draft, row: &Row) -> Option<(usize, Demand)> {
    row.has(draft, 2, "junction demand [pattern]").then_some(())?;
    let node = draft.resolve(Namespace::Node, row.word(0));
    draft.about("node", row.word(0));
    row.ends_after(draft, 3);
    let demand = Demand {
        base: draft.number("demand", row.word(1)),
        pattern: row.reference(draft, 2, Namespace::Pattern),
        category: row.comment().map(Into::into),
    };
    Some((node?, demand))
}

/// A junction's first line in `[DEMANDS]` replaces the demand on its own line.
pub(super) struct DemandReader {
    is_replaced: Vec<bool>,
    /// The junctions that had a demand of their own, with its base and the line that replaced it.
    replaced: Vec<(usize, f64, Origin)>,
}

impl DemandReader {
    pub fn new(draft: &Draft) -> Self {
        Self { is_replaced: vec![false; draft.network.nodes.len()], replaced: Vec::new() }
    }

    pub fn read(&mut self, draft: &mut Draft, row: &Row) {
        if is(row.word(0), "MULT") && draft.find(Namespace::Node, row.word(0)).is_none() {
            let multiplier = draft.number("demand multiplier", row.word(1));
            draft.network.options.demand_multiplier = draft.positive("demand multiplier", multiplier);
        } else if let Some((node, demand)) = demand(draft, row)
            && let at = draft.at
            && let Some(junction) = junction_at(draft, node, "demand", demand.base)
        {
            if !std::mem::replace(&mut self.is_replaced[node], true) {
                self.replaced.extend(junction.demands.drain(..).map(|own| (node, own.base, at)));
            }
            junction.demands.push(demand);
        }
    }

    pub fn finish(self, draft: &mut Draft) {
        for (node, base, origin) in self.replaced {
            // Programs repeat one of the demands there, or their sum, with a few decimals.

            let bases = || draft.network.nodes[node].demands().iter().map(|demand| demand.base);
            if base != 0.0
                && bases().chain([bases().sum()]).all(|kept| (kept - base).abs() > 0.01 * base.abs())
            {
                let id = draft.network.nodes[node].id.clone();
                draft.return_to(origin);
                draft.about("junction", &id);
                draft.warn(format!(
                    "this replaces its demand of {base} under [JUNCTIONS], and does not add to it"
                ));
            }
        }
        for (node, _) in draft.network.nodes.iter_mut().zip(self.is_replaced).filter(|pair| pair.1) {
            if let NodeKind::Junction(junction) = &mut node.kind {
                junction.drop_last_blanks();
            }
        }
    }
}

pub(super) fn emitter(draft: &mut Draft, row: &Row) {
    if !row.has(draft, 2, "junction coefficient") {
        return;
    }
    let node = draft.resolve(Namespace::Node, row.word(0));
    draft.about("node", row.word(0));
    let coefficient = draft.number("emitter coefficient", row.word(1));
    draft.not_negative("emitter coefficient", coefficient);
    row.ends_after(draft, 2);
    if let Some(junction) = node.and_then(|node| junction_at(draft, node, "emitter", coefficient))
        && ![0.0, coefficient].contains(&std::mem::replace(&mut junction.emitter, coefficient))
    {
        draft.warn("this emitter replaces its earlier one, as a junction has only one");
    }
}

/// The junction at `node`. For any other node, warns that `value` is lost.
fn junction_at<'a>(draft: &'a mut Draft, node: usize, what: &str, value: f64) -> Option<&'a mut Junction> {
    if !draft.network.nodes[node].is_junction() && value != 0.0 {
        draft.warn(format!("the {what} is ignored, as only a junction can have one"));
    }
    match &mut draft.network.nodes[node].kind {
        NodeKind::Junction(junction) => Some(junction),
        _ => None,
    }
}
