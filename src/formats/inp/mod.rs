//! EPANET's `.inp` text format.
//!
//! The file is first cut into sections, which are then read in the order of their dependencies.
//! So their order in the file does not matter, and every reference is resolved at once.

mod controls;
mod links;
mod map;
mod nodes;
mod rows;
mod rules;
mod section;
mod series;
mod settings;
mod time;

pub(super) use section::Section;

use super::draft::Draft;
use crate::network::KeptSection;
use rows::{Row, Rows};
use section::Block;

/// The sections of one file.
struct Sections<'a> {
    text: &'a str,
    blocks: Vec<Block>,
}

impl<'a> Sections<'a> {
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
                draft.go_to(row.offset);
                read(draft, row);
            }
        }
    }

    fn lines(&self, section: Section) -> impl Iterator<Item = &'a str> {
        let lines = self.blocks(section).flat_map(|block| self.text[block.body.clone()].split(['\n', '\r']));
        lines.map(|line| line.trim_matches(|c| c <= ' ')).filter(|line| !line.is_empty())
    }
}

/// Reads a whole file into an empty draft.
pub(super) fn read(draft: &mut Draft, text: &str) {
    let file = Sections { text, blocks: section::split(draft, text) };
    draft.network.title =
        file.lines(Section::Title).filter(|line| !line.starts_with(';')).map(Into::into).collect();
    settings::read_options(draft, &file);
    file.each_row(draft, Section::Times, settings::time);
    file.each_row(draft, Section::Patterns, series::pattern);
    file.each_row(draft, Section::Curves, series::curve);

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

    nodes::read_demands(draft, &file);
    file.each_row(draft, Section::Emitters, nodes::emitter);
    file.each_row(draft, Section::Leakage, links::leakage);
    file.each_row(draft, Section::Status, controls::status);
    file.each_row(draft, Section::Energy, settings::energy);
    file.each_row(draft, Section::Controls, controls::control);
    let mut rules = rules::RuleReader::default();
    file.each_row(draft, Section::Rules, |draft, row| rules.read(draft, row));
    rules.finish(draft);
    map::read(draft, &file);

    for section in Section::KEPT {
        if file.lines(section).any(|line| !line.starts_with(';')) {
            file.lines(section).for_each(|line| keep(draft, section, line));
        }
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
