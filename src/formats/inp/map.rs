//! `[COORDINATES]`, `[VERTICES]` and `[TAGS]`, where a bad line costs only itself.

use super::rows::Row;
use super::{Section, Sections, is};
use crate::formats::draft::{Draft, Namespace};
use crate::network::validity::MAX_MAGNITUDE;
use crate::network::{Network, Point};

pub(super) fn read(draft: &mut Draft, file: &Sections) {
    // Lines mostly follow the order of their elements, which saves looking each one up.
    let mut next = 0;
    each_usable_row(draft, file, Section::Coordinates, |network, row| {
        let is_next = network.nodes.get(next).is_some_and(|node| node.id == row.word(0));
        let node = if is_next { next } else { network.find_node(row.word(0))? };
        network.nodes[node].position = Some(point(row)?);
        next = node + 1;
        Some(())
    });
    let mut link = 0;
    each_usable_row(draft, file, Section::Vertices, |network, row| {
        if network.links.get(link)?.id != row.word(0) {
            link = network.find_link(row.word(0))?;
        }
        network.links[link].vertices.push(point(row)?);
        Some(())
    });
    each_usable_row(draft, file, Section::Tags, tag);
}

fn each_usable_row(
    draft: &mut Draft,
    file: &Sections,
    section: Section,
    mut read: impl FnMut(&mut Network, &Row) -> Option<()>,
) {
    let (mut first, mut count) = (None, 0);
    file.each_row(draft, section, |draft, row| {
        if read(&mut draft.network, row).is_none()
            && !draft.broken.contains(&(Namespace::Link, row.word(0).into()))
        {
            first.get_or_insert(row.offset);
            count += 1;
        }
    });
    if let Some(offset) = first {
        draft.go_to(offset);
        let others = if count > 1 { format!(", as are {} more", count - 1) } else { String::new() };
        draft.warn(format!("this line has an unknown id or a bad value, and is ignored{others}"));
    }
}

fn point(row: &Row) -> Option<Point> {
    let number = |index| fast_float2::parse(row.get(index)?).ok().filter(|x: &f64| x.abs() <= MAX_MAGNITUDE);
    Some(Point { x: number(1)?, y: number(2)? })
}

fn tag(network: &mut Network, row: &Row) -> Option<()> {
    let notes = if is(row.word(0), "NODE") {
        network.find_node(row.word(1)).map(|node| &mut network.nodes[node].notes)?
    } else {
        let link = network.find_link(row.word(1)).filter(|_| is(row.word(0), "LINK"))?;
        &mut network.links[link].notes
    };
    let tag = row.fields[2.min(row.fields.len())..].join(" ");
    if !tag.is_empty() {
        notes.get_or_insert_default().tag = Some(tag);
    }
    Some(())
}
