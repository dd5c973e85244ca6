//! EPANET's `.inp` text format.
//!
//! The file is first cut into sections, which are then read in the order of their dependencies.
//! So their order in the file does not matter, and every reference is resolved at once.

mod companion;
mod controls;
mod energy;
mod equivalent;
mod links;
mod map;
mod nodes;
mod phrases;
mod quality;
mod rows;
mod rules;
mod section;
mod series;
mod settings;
mod table;
mod time;
mod trailer;
mod write;
mod write_settings;

use std::sync::Arc;

use foldhash::HashMap;

pub(super) use companion::{Companion, Omissions};
pub(super) use phrases::{control_text, rule_lines};
pub(super) use rules::RuleReader;
pub(super) use write::write;

use super::draft::{Draft, Origin};
use super::problem::Severity;
use super::section::Section;
use crate::network::{FileOrder, Id, KeptSection, LinkSection};
use rows::{Row, Rows};
use section::Block;

/// The sections of one file.
struct Sections<'a> {
    text: &'a str,
    blocks: Vec<Block>,
    /// The name that each alias stands for.
    names: HashMap<&'a str, &'a str>,
}

impl<'a> Sections<'a> {
    fn new(draft: &mut Draft, text: &'a str) -> Self {
        let (blocks, trailer) = section::split(draft, text);
        Self { text, blocks, names: trailer::read(draft, trailer) }
    }

    fn blocks(&self, section: Section) -> impl Iterator<Item = &Block> {
        self.blocks.iter().filter(move |block| block.section == section)
    }

    /// About as many rows as the sections hold, for reserving room.
    fn estimate_rows(&self, sections: [Section; 3]) -> usize {
        let bodies = sections.into_iter().flat_map(|section| self.blocks(section));
        let rows = |body: &str| memchr::memchr_iter(b'\n', body.as_bytes()).count().min(body.len() / 8);
        bodies.map(|block| rows(&self.text[block.body.clone()])).sum()
    }

    fn each_row(&self, draft: &mut Draft, section: Section, mut read: impl FnMut(&mut Draft, &Row<'a>)) {
        draft.at.section = Some(section);
        for block in self.blocks(section) {
            let mut rows = Rows::new(self.text, block.body.clone());
            while let Some(row) = rows.next_row() {
                if !self.names.is_empty() {
                    row.fields.iter_mut().for_each(|field| *field = self.names.get(field).unwrap_or(field));
                }
                draft.go_to(row.offset);
                read(draft, row);
            }
        }
    }

    fn lines(&self, section: Section) -> impl Iterator<Item = &'a str> {
        let lines = self.blocks(section).flat_map(|block| self.text[block.body.clone()].split(['\n', '\r']));
        lines.map(|line| line.trim_matches(|c| c <= ' ')).filter(|line| !line.is_empty())
    }

    fn has_rows(&self, section: Section) -> bool {
        self.lines(section).any(|line| !line.starts_with(';'))
    }

    fn unusual_link_order(&self) -> Option<[LinkSection; 3]> {
        let section = |kind: LinkSection| [Section::Pipes, Section::Pumps, Section::Valves][kind as usize];
        let mut order = LinkSection::USUAL_ORDER;
        order.sort_by_key(|&kind| {
            self.blocks(section(kind)).next().map_or(usize::MAX, |block| block.body.start)
        });
        let present = order.into_iter().filter(|&kind| self.has_rows(section(kind)));
        (!present.is_sorted_by_key(|kind| kind as usize)).then_some(order)
    }

    fn states_units(&self) -> bool {
        self.lines(Section::Options).any(|line| is(line, "UNIT") && line.contains([' ', '\t']))
    }

    /// Text pasted from a document has spaces that cause errors with no visible reason.
    fn report_false_spaces(&self, draft: &mut Draft) {
        let is_false = |c: char| !c.is_ascii() && (c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}'));
        let is_free_text = |section| {
            section == Section::Title
                || Section::KEPT.contains(&section)
                || quality::SECTIONS.contains(&section)
        };
        for block in self.blocks.iter().filter(|block| !is_free_text(block.section)) {
            let mut rows = Rows::new(self.text, block.body.clone());
            while let Some(row) = rows.next_row() {
                if let Some(found) = row.fields.iter().flat_map(|field| field.chars()).find(|&c| is_false(c))
                {
                    draft.at.section = Some(block.section);
                    draft.go_to(row.offset);
                    let message =
                        format!("this line has a no-break or invisible space, U+{:04X}", u32::from(found));
                    return draft.error_with(message, "only ordinary spaces and tabs separate fields");
                }
            }
        }
    }

    /// Reads what nodes and links depend on.
    fn read_settings(&self, draft: &mut Draft) {
        let title = self.lines(Section::Title).filter(|line| !line.starts_with(';'));
        draft.network.title = title.map(Into::into).collect();
        settings::read_options(draft, self);
        self.each_row(draft, Section::Times, settings::time);
        self.each_row(draft, Section::Patterns, series::pattern);
        self.each_row(draft, Section::Curves, series::curve);
    }

    /// Reads the controls, rules and water quality, and keeps the sections that have no effect.
    fn read_operations(&self, draft: &mut Draft) {
        self.each_row(draft, Section::Controls, controls::control);
        let mut rules = RuleReader::default();
        self.each_row(draft, Section::Rules, |draft, row| rules.read(draft, row));
        rules.finish(draft);
        for section in quality::SECTIONS.into_iter().chain([Section::Options]) {
            self.each_row(draft, section, |draft, row| {
                if section != Section::Options || quality::is_option(row) {
                    quality::read(draft, section, row);
                }
            });
        }
        for section in Section::KEPT.into_iter().filter(|&section| self.has_rows(section)) {
            self.lines(section).for_each(|line| keep(draft, section, line));
        }
        self.each_row(draft, Section::Roughness, |draft, _| {
            draft.warn("this section is ignored, as by EPANET; a pipe's roughness is on its own line");
        });
        for kept in draft.network.kept.iter_mut().filter(|_| !self.names.is_empty()) {
            let restore = |line| trailer::replace_fields(line, |alias| self.names.get(alias).copied());
            kept.text = kept.text.lines().map(restore).collect::<Vec<_>>().join("\n");
        }
    }
}

/// Reads a whole file into an empty draft.
pub(super) fn read(draft: &mut Draft, text: &str) {
    let file = Sections::new(draft, text);
    file.read_settings(draft);
    draft.reserve(
        file.estimate_rows([Section::Junctions, Section::Reservoirs, Section::Tanks]),
        file.estimate_rows([Section::Pipes, Section::Pumps, Section::Valves]),
    );
    file.each_row(draft, Section::Junctions, nodes::junction);
    file.each_row(draft, Section::Reservoirs, nodes::reservoir_or_tank);
    file.each_row(draft, Section::Tanks, nodes::reservoir_or_tank);
    file.each_row(draft, Section::Pipes, links::pipe);
    file.each_row(draft, Section::Pumps, links::pump);
    file.each_row(draft, Section::Valves, links::valve);
    draft.network.link_order = file.unusual_link_order();
    draft.network.file_order = file_order(draft);

    let mut demands = nodes::DemandReader::new(draft);
    file.each_row(draft, Section::Demands, |draft, row| demands.read(draft, row));
    demands.finish(draft);
    file.each_row(draft, Section::Emitters, nodes::emitter);
    file.each_row(draft, Section::Leakage, links::leakage);
    file.each_row(draft, Section::Status, controls::status);
    file.each_row(draft, Section::Energy, energy::energy);
    file.read_operations(draft);
    map::read(draft, &file);
    if draft.has_errors() {
        file.report_false_spaces(draft);
    } else if !file.states_units() {
        draft.go_to_model();
        draft.report(
            Severity::Note,
            "the file states no units, so they are EPANET's default: GPM, feet and inches",
            None,
        );
    }
}

fn file_order(draft: &Draft) -> FileOrder {
    fn by_line<'a>(elements: impl Iterator<Item = (&'a Id, &'a Origin)> + Clone) -> Arc<[Id]> {
        if elements.clone().is_sorted_by_key(|(_, origin)| origin.offset) {
            return Arc::default();
        }
        let mut elements = Vec::from_iter(elements);
        elements.sort_by_key(|(_, origin)| origin.offset);
        elements.into_iter().map(|(id, _)| id.clone()).collect()
    }
    let Draft { network, node_origins, link_origins, .. } = draft;
    let stores = network.nodes.iter().zip(node_origins).filter(|(node, _)| !node.is_junction());
    FileOrder {
        stores: by_line(stores.map(|(node, origin)| (&node.id, origin))),
        links: by_line(network.links.iter().map(|link| &link.id).zip(link_origins)),
    }
}

/// Reads lines that another format holds, with the draft staying at their place in it.
fn each_row_in(text: &str, mut read: impl FnMut(&Row)) {
    let mut rows = Rows::new(text, 0..text.len());
    while let Some(row) = rows.next_row() {
        read(&row.with_fields(&row.unescaped_fields()));
    }
}

pub(super) fn read_control(draft: &mut Draft, text: &str) {
    each_row_in(text, |row| controls::control(draft, row));
}

/// Keeps a line for the section `name`, unless it would change the hydraulics once written there.
/// Lines about water quality are understood.
pub(super) fn read_kept(draft: &mut Draft, name: &str, text: &str) {
    let sections =
        || Section::KEPT.into_iter().chain(quality::SECTIONS).chain([Section::Options, Section::Times]);
    let Some(section) = sections().find(|section| section.name().eq_ignore_ascii_case(name)) else {
        return draft.unknown_word("kept section", name, &sections().map(Section::name).collect::<Vec<_>>());
    };
    let line = text.trim_matches(|c| c <= ' ');
    if line.contains(['\n', '\r']) || section::is_header(line) {
        draft.error("a kept line cannot hold a line break or start a section");
    } else if matches!(section, Section::Options | Section::Times) {
        each_row_in(line, |row| settings::kept_setting(draft, section, row));
    } else if quality::SECTIONS.contains(&section) {
        each_row_in(line, |row| quality::read(draft, section, row));
    } else if !line.is_empty() {
        keep(draft, section, line);
    }
}

/// Keeps a line that has no hydraulic effect, to be written back.
fn keep(draft: &mut Draft, section: Section, line: &str) {
    let kept = &mut draft.network.kept;
    match kept.iter_mut().find(|kept| kept.name == section.name()) {
        Some(kept) => kept.text.extend(["\n", line]),
        None => kept.push(KeptSection { name: section.name().into(), text: line.into() }),
    }
}

/// Whether `word` begins with `stem` in any letter case, which is how EPANET knows a keyword.
fn is(word: &str, stem: &str) -> bool {
    word.as_bytes().get(..stem.len()).is_some_and(|start| start.eq_ignore_ascii_case(stem.as_bytes()))
}

/// The meaning of `word` among `(keyword, length of its stem, meaning)`.
fn lookup<T: Copy>(word: &str, choices: &[(&str, usize, T)]) -> Option<T> {
    choices.iter().find(|(keyword, stem, _)| is(word, &keyword[..*stem])).map(|choice| choice.2)
}

/// As [`lookup`], with a report if there is no such keyword.
fn choose<T: Copy>(draft: &mut Draft, what: &str, word: &str, choices: &[(&str, usize, T)]) -> Option<T> {
    let found = lookup(word, choices);
    if found.is_none() {
        draft.unknown_word(what, word, &choices.iter().map(|choice| choice.0).collect::<Vec<_>>());
    }
    found
}

const YES_OR_NO: [(&str, usize, bool); 2] = [("YES", 3, true), ("NO", 2, false)];
