//! An `.inp` file that supplies what GeoJSON layers lack. Its own nodes and links are not read.

use super::rows::Row;
use super::{Section, Sections, controls, energy, is, links, nodes};
use crate::formats::draft::{Draft, Namespace};
use crate::formats::problem::Severity;
use crate::network::NodeKind;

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

    /// Reads what depends on the layers.
    pub fn read_operations(self, draft: &mut Draft, omissions: Omissions) {
        draft.go_to_file(self.source);
        match omissions {
            Omissions::None => self.note_unused_demands(draft),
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
            draft.report(Severity::Note, message, None);
        }
    }

    fn note_unused_demands(&self, draft: &mut Draft) {
        if self.file.has_rows(Section::Demands) {
            draft.report(Severity::Note, "[DEMANDS] is not used; the demands are those of the layers", None);
        }
    }
}
