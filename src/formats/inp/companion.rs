//! An `.inp` file that supplies what GeoJSON layers lack. Its own nodes and links are not read.

use super::rows::Row;
use super::{Section, Sections, controls, energy, is, links, nodes, quality};
use crate::formats::draft::{Draft, Namespace};

use crate::network::{NodeKind, Quality};
use crate::text::{agree, listing};

/// What the program that wrote the layers is known to leave out of its elements.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::formats) enum Omissions {
    None,
    /// Each junction's demands after the first, and leakage.
    LaterDemands,
    /// All of `[DEMANDS]`, `[STATUS]`, `[EMITTERS]` and `[LEAKAGE]`.
    OtherSections,
}

pub(in crate::formats) struct Companion<'a> {
    source: usize,
    file: Sections<'a>,
}

impl<'a> Companion<'a> {
    /// Reads what the layers depend on.
    pub fn read_settings(draft: &mut Draft, source: usize, text: &'a str) -> Self {
        draft.go_to_file(source);
        let file = Sections::new(draft, text);
        file.read_settings(draft);
        if !file.states_units() {
            draft.go_to_file(source);
            draft.error_with(
                "the companion does not state its units",
                "add a line such as \"Units LPS\" under [OPTIONS]",
            );
        }
        Self { source, file }
    }

    /// Its analysis and its orders of reaction, ahead of the reading that reports on them.
    pub fn quality(&self) -> Quality {
        let mut draft = Draft::default();
        for section in [Section::Options, Section::Reactions] {
            self.file.each_row(&mut draft, section, |draft, row| {
                if is(row.word(0), "QUAL") && quality::is_option(row) || is(row.word(0), "ORDER") {
                    quality::read(draft, section, row);
                }
            });
        }
        draft.network.quality
    }

    /// Reads what depends on the layers.
    pub fn read_operations(self, draft: &mut Draft, omissions: Omissions) {
        draft.go_to_file(self.source);
        match omissions {
            Omissions::None => self.note_unused_sections(draft),
            Omissions::LaterDemands => self.read_later_demands(draft),
            Omissions::OtherSections => {
                let mut demands = nodes::DemandReader::new(draft);
                self.each_known(draft, Section::Demands, Namespace::Node, |draft, row| {
                    demands.read(draft, row)
                });
                self.each_known(draft, Section::Emitters, Namespace::Node, nodes::emitter);
                self.each_known(draft, Section::Status, Namespace::Link, controls::status);
            }
        }
        if omissions != Omissions::None {
            self.each_known(draft, Section::Leakage, Namespace::Link, links::leakage);
        }
        self.file.each_row(draft, Section::Energy, |draft, row| {
            if !is(row.word(0), "PUMP") || draft.find(Namespace::Link, row.word(1)).is_some() {
                energy::energy(draft, row);
            } else {
                skip(draft, Namespace::Link, row.word(1));
            }
        });
        self.file.read_operations(draft);
    }

    /// Reads the rows about elements that the layers still have.
    fn each_known(
        &self,
        draft: &mut Draft,
        section: Section,
        of: Namespace,
        mut read: impl FnMut(&mut Draft, &Row),
    ) {
        self.file.each_row(draft, section, |draft, row| {
            if draft.find(of, row.word(0)).is_some() {
                read(draft, row);
            } else {
                skip(draft, of, row.word(0));
            }
        });
    }

    fn read_later_demands(&self, draft: &mut Draft) {
        let (mut has_first, mut count) = (vec![false; draft.network.nodes.len()], 0);
        self.each_known(draft, Section::Demands, Namespace::Node, |draft, row| {
            if let Some((node, demand)) = nodes::demand(draft, row)
                && std::mem::replace(&mut has_first[node], true)
                && let NodeKind::Junction(junction) = &mut draft.network.nodes[node].kind
                && !demand.is_blank()
            {
                junction.demands.push(demand);
                count += 1;
            }
        });
        if count > 0 {
            draft.go_to_file(self.source);
            let message = format!(
                "added the demands after each junction's first ({count} in all), which WNTR leaves out"
            );
            draft.note(message);
        }
    }

    fn note_unused_sections(&self, draft: &mut Draft) {
        let sections = [Section::Demands, Section::Emitters, Section::Status, Section::Leakage].into_iter();
        let unused = Vec::from_iter(sections.filter(|&section| self.file.has_rows(section)));
        if !unused.is_empty() {
            let names = listing(unused.iter().map(|section| format!("[{}]", section.name())));
            let verb = agree(unused.len(), "is", "are");
            draft.note(format!("{names} {verb} not used; the elements are as the layers have them"));
        }
    }
}

fn skip(draft: &mut Draft, of: Namespace, id: &str) {
    draft.about(of.name(), id);
    draft.warn("the layers do not have it, so this line is skipped");
}
