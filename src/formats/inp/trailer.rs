//! The `[HULLFLOW]` section after `[END]`, where EPANET does not look.
//!
//! It holds what the format has no room for: the CRS, and the true text of each name that had to be
//! replaced by an alias because EPANET would refuse it.

use std::borrow::Cow;
use std::io::{self, Write};

use foldhash::{HashMap, HashSet};

use super::rows::Rows;
use super::section::is_header;
use crate::formats::draft::Draft;
use crate::network::Network;

pub(super) const NAME: &str = "HULLFLOW";
const FORMAT: &str = "1";
const MAX_ID_BYTES: usize = 31;

/// Reads the trailer, and gives the name that each alias stands for.
pub(super) fn read<'a>(draft: &mut Draft, body: &'a str) -> HashMap<&'a str, &'a str> {
    let mut names = HashMap::default();
    for (key, rest) in body.split(['\n', '\r']).filter_map(|line| line.trim_ascii().split_once(' ')) {
        match (key, rest.split_once(' ')) {
            ("FORMAT", _) if rest != FORMAT => {
                draft.warn(format!("[{NAME}] is of a later format, and is ignored"));
                break;
            }
            ("CRS", _) => draft.network.crs = Some(rest.into()),
            ("NAME", Some((alias, name))) => _ = names.insert(alias, name.trim_ascii()),
            _ => {}
        }
    }
    names
}

/// A name as one field of a line.
pub(super) fn quoted(name: &str) -> Cow<'_, str> {
    if name.is_empty() || name.contains([' ', ';']) || name.starts_with('"') || is_header(name) {
        format!("\"{}\"", name.replace('"', "\"\"")).into()
    } else {
        name.into()
    }
}

/// A kept line with each field that `replacement` knows replaced.
pub(super) fn replace_fields<'a>(line: &str, replacement: impl Fn(&str) -> Option<&'a str>) -> Cow<'_, str> {
    let mut rows = Rows::new(line, 0..line.len());
    match rows.next_row() {
        Some(row) if row.fields.iter().any(|field| replacement(field).is_some()) => {
            let fields = row.fields.iter().map(|field| quoted(replacement(field).unwrap_or(field)));
            let comment = row.comment().map(|comment| format!(";{comment}").into());
            fields.chain(comment).collect::<Vec<_>>().join(" ").into()
        }
        _ => line.into(),
    }
}

/// Names that EPANET would refuse, each with one that it takes.
#[derive(Default)]
pub(super) struct Aliases<'a> {
    by_name: HashMap<&'a str, String>,
    /// In the order met, so that the output repeats.
    names: Vec<&'a str>,
}

impl<'a> Aliases<'a> {
    pub fn new(network: &'a Network) -> Self {
        let taken: HashSet<_> = all_names(network).filter(|name| name.contains('~')).collect();
        let (mut aliases, mut number) = (Self::default(), 0);
        for name in all_names(network).filter(|name| !is_legal(name)) {
            while !aliases.by_name.contains_key(name) {
                number += 1;
                let plain = name.chars().map(|c| if c.is_ascii_alphanumeric() || c == '-' { c } else { '_' });
                let alias = format!("{}~{number}", plain.take(22).collect::<String>());
                if !taken.contains(alias.as_str()) {
                    aliases.by_name.insert(name, alias);
                    aliases.names.push(name);
                }
            }
        }
        aliases
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.by_name.get(name).map(String::as_str)
    }

    pub fn remark(&self) -> Option<String> {
        let (first, count) = (self.names.first()?, self.names.len());
        Some(format!(
            "names that EPANET would refuse were replaced ({count} in all, such as \"{}\" by {}); hullflow restores them on reading",
            crate::text::excerpt(first),
            self.by_name[first],
        ))
    }

    pub fn write_trailer(&self, out: &mut dyn Write, crs: Option<&str>) -> io::Result<()> {
        if self.names.is_empty() && crs.is_none() {
            return Ok(());
        }
        writeln!(out, "\n[{NAME}]\nFORMAT {FORMAT}")?;
        crs.iter().try_for_each(|crs| writeln!(out, "CRS {}", one_line(crs)))?;
        self.names.iter().try_for_each(|name| writeln!(out, "NAME {} {}", self.by_name[name], one_line(name)))
    }
}

pub(super) fn one_line(text: &str) -> Cow<'_, str> {
    if text.contains(['\n', '\r']) { text.replace(['\n', '\r'], " ").into() } else { text.into() }
}

fn all_names(network: &Network) -> impl Iterator<Item = &str> {
    let notes =
        network.nodes.iter().map(|node| &node.notes).chain(network.links.iter().map(|link| &link.notes));
    (network.node_ids().chain(network.link_ids()))
        .chain(network.patterns.iter().map(|pattern| pattern.id.as_str()))
        .chain(network.curves.iter().map(|curve| curve.id.as_str()))
        .chain(network.rules.iter().map(|rule| rule.id.as_str()))
        .chain(network.options.default_pattern.as_deref())
        .chain(notes.filter_map(|notes| notes.as_ref()?.tag.as_deref()))
}

fn is_legal(name: &str) -> bool {
    name.len() <= MAX_ID_BYTES
        && !name.starts_with(['[', '*', '"', '\u{a0}', '\u{feff}'])
        && !name.contains(|c| c <= ' ' || c == ';')
}
