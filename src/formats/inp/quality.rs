//! `[QUALITY]`, `[SOURCES]`, `[REACTIONS]`, `[MIXING]`, and the options about water quality.

use std::io::Result;

use super::phrases::number;
use super::rows::Row;
use super::trailer::quoted;
use super::write::Writer;
use super::{Section, choose, is, keep, lookup};
use crate::formats::draft::{Draft, Namespace};
use crate::formats::problem::Severity;
use crate::network::{Analysis, LinkKind, Mixing, NodeKind, Quality, Source, SourceKind, WallOrder};
use crate::text::excerpt;

pub(super) const SECTIONS: [Section; 4] =
    [Section::Quality, Section::Sources, Section::Reactions, Section::Mixing];

pub(super) fn is_option(row: &Row) -> bool {
    row.fields.len() > 1 && (is(row.word(0), "QUAL") || is(row.word(0), "DIFF"))
}

/// Reads a line once all elements are known. One that is at fault is kept as text.
pub(super) fn read(draft: &mut Draft, section: Section, row: &Row) {
    let read = match section {
        Section::Quality => initial,
        Section::Sources => source,
        Section::Reactions => reaction,
        Section::Mixing => mixing,
        _ => option,
    };
    if draft.about_quality(|draft| read(draft, row)).is_none() {
        keep(draft, section, row.text.trim_ascii());
    }
}

/// A line of under `count` fields says nothing, so the analysis goes ahead without it, as in EPANET.
fn is_whole(draft: &mut Draft, row: &Row, count: usize, form: &str) -> Option<()> {
    if row.fields.len() < count {
        let hint = Some(format!("expected: {form}"));
        draft.report(Severity::Warning, "the line has too few fields, and is skipped", hint);
    }
    (row.fields.len() >= count).then_some(())
}

fn value(draft: &mut Draft, what: &str, text: &str) -> Option<f64> {
    Some(draft.number(what, text)).filter(|value| !value.is_nan())
}

fn amount(draft: &mut Draft, what: &str, text: &str) -> Option<f64> {
    let value = value(draft, what, text)?;
    draft.judge(|judge| judge.not_negative(what, value)).then_some(value)
}

/// The elements from one id to another: by number if both are numbers, and otherwise as text.
fn range<'a>(ids: impl Iterator<Item = &'a str>, first: &str, last: &str) -> Vec<usize> {
    let numbered = |id: &str| {
        id[..id.bytes().take_while(u8::is_ascii_digit).count()].parse::<u64>().ok().filter(|&n| n > 0)
    };
    let is_within = |id: &str| match (numbered(first), numbered(last)) {
        (Some(first), Some(last)) => numbered(id).is_some_and(|id| (first..=last).contains(&id)),
        _ => (first..=last).contains(&id),
    };
    ids.enumerate().filter(|(_, id)| is_within(id)).map(|(position, _)| position).collect()
}

fn option(draft: &mut Draft, row: &Row) -> Option<()> {
    if is(row.word(0), "DIFF") {
        draft.network.quality.diffusivity = amount(draft, "diffusivity", row.word(1))?;
        return Some(());
    }
    let (word, usual) = (row.word(1), Quality::default());
    let analysis = match word {
        _ if is(word, "NONE") => None,
        _ if is(word, "AGE") => Some(Analysis::Age),
        _ if is(word, "TRACE") => {
            row.has(draft, 3, "QUALITY TRACE node").then_some(())?;
            Some(Analysis::Trace(draft.resolve(Namespace::Node, row.word(2))?))
        }
        _ => Some(Analysis::Chemical),
    };
    let label = |text: &str, usual| {
        if analysis == Some(Analysis::Chemical) && !text.is_empty() { text.into() } else { usual }
    };
    let (chemical, unit) = (label(word, usual.chemical), label(row.word(2), usual.unit));
    let quality = Quality { analysis, chemical, unit, ..draft.network.quality.clone() };
    draft.judge(|judge| judge.quality(&quality)).then(|| draft.network.quality = quality)
}

fn initial(draft: &mut Draft, row: &Row) -> Option<()> {
    is_whole(draft, row, 2, "node value")?;
    let (nodes, text) = match row.get(2) {
        None => (vec![draft.resolve(Namespace::Node, row.word(0))?], row.word(1)),
        Some(text) => (range(draft.network.node_ids(), row.word(0), row.word(1)), text),
    };
    let value = amount(draft, "initial quality", text)?;
    if nodes.is_empty() {
        draft.warn("three fields are read as a range of nodes, and no node is in this range");
    }
    row.ends_after(draft, 3);
    nodes.into_iter().for_each(|node| draft.network.nodes[node].initial_quality = value);
    Some(())
}

fn source(draft: &mut Draft, row: &Row) -> Option<()> {
    let kinds = SourceKind::ALL.map(|kind| (kind.keyword(), kind.keyword().len(), kind));
    let at = if row.word(1).starts_with(char::is_alphabetic) { 2 } else { 1 };
    is_whole(draft, row, at + 1, "node type strength [pattern]")?;
    let node = draft.resolve(Namespace::Node, row.word(0))?;
    let kind =
        if at == 2 { choose(draft, "source type", row.word(1), &kinds)? } else { SourceKind::Concentration };
    let strength = value(draft, "source strength", row.word(at))?;
    let pattern = match row.word(at + 1) {
        "" | "*" => None,
        id => Some(draft.resolve(Namespace::Pattern, id)?),
    };
    let source = Box::new(Source { kind, strength, pattern });
    draft.about("node", row.word(0));
    row.ends_after(draft, at + 2);
    if draft.network.nodes[node].source.replace(source.clone()).is_some_and(|earlier| earlier != source) {
        draft.warn("this source replaces its earlier one, as a node has only one");
    }
    Some(())
}

fn mixing(draft: &mut Draft, row: &Row) -> Option<()> {
    is_whole(draft, row, 2, "tank model [fraction]")?;
    let node = draft.resolve(Namespace::Node, row.word(0))?;
    let models = Mixing::ALL.map(|model| (model.keyword(), model.keyword().len(), model));
    let mut model = choose(draft, "mixing model", row.word(1), &models)?;
    if let (Mixing::TwoZones(_), Some(text)) = (model, row.get(2)) {
        model = model.with_fraction(value(draft, "mixing fraction", text)?);
    }
    draft.judge(|judge| judge.mixing(model)).then_some(())?;
    if let NodeKind::Tank(tank) = &mut draft.network.nodes[node].kind {
        tank.mixing = model;
    } else {
        draft.about("node", row.word(0));
        draft.warn("the mixing model is ignored, as only a tank can have one");
    }
    Some(())
}

#[derive(Clone, Copy, PartialEq)]
enum Place {
    Bulk,
    Wall,
    Tank,
}

const PLACES: [(&str, usize, Place); 3] =
    [("BULK", 4, Place::Bulk), ("WALL", 4, Place::Wall), ("TANK", 4, Place::Tank)];

fn reaction(draft: &mut Draft, row: &Row) -> Option<()> {
    is_whole(draft, row, 3, "two words and a value, such as GLOBAL BULK -0.5")?;
    let (word, text) = (row.word(0), row.word(row.fields.len() - 1));
    if let Some(place) = lookup(word, &PLACES) {
        let value = value(draft, "reaction coefficient", text)?;
        own_reaction(draft, row, place, value);
    } else if is(word, "ORDER") {
        match (choose(draft, "reaction", row.word(1), &PLACES)?, value(draft, "order", text)?) {
            (Place::Bulk, order) => draft.network.quality.bulk_order = order,
            (Place::Tank, order) => draft.network.quality.tank_order = order,
            (Place::Wall, order) => draft.network.quality.wall_order = draft.wall_order(order)?,
        }
    } else if is(word, "GLOB") {
        match (
            choose(draft, "reaction", row.word(1), &PLACES[..2])?,
            value(draft, "reaction coefficient", text)?,
        ) {
            (Place::Wall, value) => draft.network.quality.wall_reaction = value,
            (_, value) => draft.network.quality.bulk_reaction = value,
        }
    } else if is(word, "LIMIT") {
        draft.network.quality.limiting_potential = value(draft, "limiting potential", text)?;
    } else if is(word, "ROUG") {
        draft.network.quality.roughness_correlation = value(draft, "roughness correlation", text)?;
    } else {
        draft.unknown_word(
            "reaction setting",
            word,
            &["ORDER", "GLOBAL", "BULK", "WALL", "TANK", "LIMITING", "ROUGHNESS"],
        );
    }
    Some(())
}

fn own_reaction(draft: &mut Draft, row: &Row, place: Place, value: f64) {
    let (network, first, last) = (&draft.network, row.word(1), row.word(2));
    let elements = match (place, row.fields.len()) {
        (Place::Tank, 3) => Vec::from_iter(network.find_node(first)),
        (_, 3) => Vec::from_iter(network.find_link(first)),
        (Place::Tank, _) => range(network.node_ids(), first, last),
        _ => range(network.link_ids(), first, last),
    };
    if elements.is_empty() {
        // EPANET runs such a file, so the analysis goes ahead.
        let message = format!("there is no element \"{}\", so its reaction is ignored", excerpt(first));
        draft.report_as(Some("no such element"), Severity::Warning, message, None);
        keep(draft, Section::Reactions, row.text.trim_ascii());
    }
    let is_fit = |at: usize| match place {
        Place::Tank => matches!(draft.network.nodes[at].kind, NodeKind::Tank(_)),
        _ => draft.network.links[at].is_pipe(),
    };
    if !elements.is_empty() && value != 0.0 && !elements.iter().copied().any(is_fit) {
        let [part, kind] = if place == Place::Tank { ["node", "tank"] } else { ["link", "pipe"] };
        draft.about(part, first);
        draft.warn(format!("the reaction is ignored, as only a {kind} can have it"));
    }
    for at in elements {
        if place == Place::Tank {
            if let NodeKind::Tank(tank) = &mut draft.network.nodes[at].kind {
                tank.bulk_reaction = Some(value);
            }
        } else if let LinkKind::Pipe(pipe) = &mut draft.network.links[at].kind {
            *if place == Place::Bulk { &mut pipe.bulk_reaction } else { &mut pipe.wall_reaction } =
                Some(value);
        }
    }
}

impl Draft {
    pub(in crate::formats) fn wall_order(&mut self, order: f64) -> Option<WallOrder> {
        match order {
            0.0 => return Some(WallOrder::Zero),
            1.0 => return Some(WallOrder::First),
            _ => self.error(format!("the order of wall reactions must be 0 or 1, not {order}")),
        }
        None
    }
}

impl Writer<'_> {
    /// The value of the option `QUALITY`.
    pub fn analysis(&self) -> Option<String> {
        let Quality { analysis, chemical, unit, .. } = &self.network.quality;
        // EPANET would take such a name for another analysis.
        let is_keyword = ["NONE", "AGE", "TRACE"].iter().any(|keyword| is(chemical, keyword));
        Some(match (*analysis)? {
            Analysis::Trace(node) => format!("Trace {}", self.say.node(node)),
            Analysis::Chemical => {
                format!("{}{} {}", if is_keyword { "_" } else { "" }, quoted(chemical), quoted(unit))
            }
            Analysis::Age | Analysis::Shares => "Age".into(),
        })
    }

    pub fn quality(&mut self) -> Result<()> {
        let (nodes, say) = (&self.network.nodes, self.say);
        self.table.begin(Section::Quality, &[]);
        for node in nodes.iter().filter(|node| node.initial_quality != 0.0) {
            self.table.cell(say.name(&node.id)).numbers([node.initial_quality]).end()?;
        }
        self.kept(Section::Quality)?;
        self.table.begin(Section::Sources, &["Node", "Type", "Strength", "Pattern"]);
        for (node, source) in nodes.iter().filter_map(|node| Some((node, node.source.as_ref()?))) {
            let row =
                self.table.cell(say.name(&node.id)).cell(source.kind.keyword()).numbers([source.strength]);
            row.cells(source.pattern.map(|pattern| say.pattern(pattern))).end()?;
        }
        self.kept(Section::Sources)?;
        self.table.begin(Section::Mixing, &["Tank", "Model", "Fraction"]);
        for node in nodes {
            if let NodeKind::Tank(tank) = &node.kind
                && tank.mixing != Mixing::Mixed
            {
                self.table
                    .cell(say.name(&node.id))
                    .cell(tank.mixing.keyword())
                    .numbers(tank.mixing.fraction())
                    .end()?;
            }
        }
        self.kept(Section::Mixing)?;
        self.reactions()
    }

    fn reactions(&mut self) -> Result<()> {
        let (network, quality, say) = (self.network, &self.network.quality, self.say);
        self.table.begin(Section::Reactions, &[]);
        let common = [
            ("Order Bulk", quality.bulk_order, 1.0),
            ("Order Tank", quality.tank_order, 1.0),
            ("Order Wall", f64::from(quality.wall_order == WallOrder::First), 1.0),
            ("Global Bulk", quality.bulk_reaction, 0.0),
            ("Global Wall", quality.wall_reaction, 0.0),
            ("Limiting Potential", quality.limiting_potential, 0.0),
            ("Roughness Correlation", quality.roughness_correlation, 0.0),
        ];
        self.settings(
            common.map(|(name, value, usual)| (name, (value != usual).then(|| number(value).into()))),
        )?;
        let of_pipes = network.links.iter().filter_map(|link| match &link.kind {
            LinkKind::Pipe(pipe) => {
                Some([("Bulk", &link.id, pipe.bulk_reaction), ("Wall", &link.id, pipe.wall_reaction)])
            }
            _ => None,
        });
        let of_tanks = network.nodes.iter().filter_map(|node| match &node.kind {
            NodeKind::Tank(tank) => Some(("Tank", &node.id, tank.bulk_reaction)),
            _ => None,
        });
        for (place, id, value) in of_pipes.flatten().chain(of_tanks).filter(|line| line.2.is_some()) {
            self.table.cell(place).cell(say.name(id)).numbers(value).end()?;
        }
        self.kept(Section::Reactions)
    }
}
