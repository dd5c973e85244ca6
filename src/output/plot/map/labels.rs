//! Labels, in order of importance, wherever they fit.

use std::collections::BTreeMap;

use super::content::{Content, Flag, Labels};
use super::marks::Marks;
use super::space::{Space, boxes_around};
use super::view::View;
use crate::LinkStatus;
use crate::output::plot::Element;
use crate::output::plot::font::Font;
use crate::output::plot::geometry::{Rect, Xy, along, xy};
use crate::output::plot::palette::{self, Colour, DEEP_WATER, INK, SOFT_INK, WHITE};
use crate::output::plot::scene::{Align, Scene};
use crate::output::plot::symbols::Glyph;

/// Beyond these counts, labels would bury the map even where they fit.
const MOST_EXPLAINED: usize = 4;
const MOST_CALLED_OPEN: usize = 16;
const MOST_FLAGS: usize = 24;
const MOST_FAILURES: usize = 8;
const MOST_TAGS: usize = 45;
const MOST_JUNCTIONS: usize = 160;
const MOST_PIPES: usize = 70;

const WIDEST_ID: f64 = 190.0;

pub struct Labeller<'a> {
    content: &'a Content<'a>,
    view: &'a View,
    space: &'a mut Space,
    /// Leaders go under the symbols, and so apart from the words.
    pub leaders: Scene,
    pub words: Scene,
    /// The centre and reach of each symbol that has no label yet.
    marks: BTreeMap<Element, (Xy, f64)>,
    done: Vec<Element>,
    size: f64,
}

impl<'a> Labeller<'a> {
    pub fn new(content: &'a Content<'a>, view: &'a View, space: &'a mut Space, marks: &Marks) -> Self {
        let marks = marks.placed.iter().map(|mark| (mark.element, (mark.centre, mark.reach))).collect();
        let (leaders, words, size) = (Scene::default(), Scene::default(), (9.5 + 0.5 * view.dot).round());
        Self { content, view, space, leaders, words, marks, done: Vec::new(), size }
    }

    fn id(&self, element: Element) -> String {
        Font::new(self.size).shorten(element.id(self.content.network), WIDEST_ID)
    }

    /// The labels that matter enough to cover a pipe. `ring` gives the radius round a flagged element.
    pub fn tag_what_matters(&mut self, marks: &Marks, ring: impl Fn(Element) -> f64) {
        let content = self.content;
        let is_brief = content.flags.iter().filter(|flag| flag.1 == Flag::Trouble).count() > MOST_EXPLAINED;
        let first_failing = content.flags.iter().position(|flag| flag.1 == Flag::Failing);
        let named = first_failing.map_or(MOST_FLAGS, |first| MOST_FLAGS.min(first + MOST_FAILURES));
        for &(element, flag) in content.flags.iter().take(named) {
            let remark = content.remark(element, flag).filter(|_| flag != Flag::Trouble || !is_brief);
            let text = self.id(element) + &remark.map_or_else(String::new, |remark| format!(": {remark}"));
            self.tag(element, &text, Font::new(13.0).bold().coloured(flag.colours().0), ring(element));
        }
        if content.labels == Labels::None {
            return;
        }
        let is_few = marks.placed.len() <= MOST_TAGS;
        let most = if content.is_muted() { 3 * MOST_TAGS } else { MOST_TAGS };
        for mark in marks.placed.iter().take(most) {
            let (id, status) = (self.id(mark.element), mark.symbol.status);
            let font = Font::new(self.size).coloured(palette::of_status(status));
            let is_source = mark.symbol.glyph <= Glyph::Tank;
            match status {
                LinkStatus::Open if is_source && content.is_muted() => {
                    self.tag(mark.element, &id, font.coloured(SOFT_INK), 0.0)
                }
                LinkStatus::Open if content.colours_tanks && mark.symbol.glyph == Glyph::Tank => {
                    let level = content.remark(mark.element, Flag::Chosen).unwrap_or_default();
                    self.tag(mark.element, &format!("{id}: {level}"), font.bold(), 0.0)
                }
                LinkStatus::Open if is_source => self.tag(mark.element, &id, font.bold(), 0.0),
                LinkStatus::Open if marks.placed.len() <= MOST_CALLED_OPEN && content.solution.is_some() => {
                    self.tag(mark.element, &format!("{id} open"), font, 0.0);
                }
                LinkStatus::Open if is_few || content.is_muted() => self.tag(mark.element, &id, font, 0.0),
                LinkStatus::Open => {}
                _ if is_few => self.tag(mark.element, &format!("{id} {}", status.name()), font.bold(), 0.0),
                _ => self.tag(mark.element, &id, font, 0.0),
            }
        }
    }

    /// A label on a plate, as near and over as little as it can be.
    fn tag(&mut self, element: Element, text: &str, font: Font, least_reach: f64) {
        let plain = self.view.anchor(element).map(|anchor| (anchor, self.view.dot));
        let Some((anchor, reach)) = self.marks.get(&element).copied().or(plain) else { return };
        if self.done.contains(&element) {
            return;
        }
        let (reach, size) = (reach.max(least_reach), xy(font.width(text) + 7.0, font.size + 4.0));
        let leader = |rect: Rect| {
            let end = rect.nearest(anchor);
            [anchor + (end - anchor).unit() * (1.45 * reach + 1.0), end]
        };
        // A longer leader is worth it only to uncover more of the network.
        let beside = [(reach + 2.0, 0), (1.45 * reach + 2.0, 0)];
        let rings = beside
            .into_iter()
            .chain([(22.0, 1), (38.0, 3), (64.0, 16), (100.0, 40)].map(|(gap, cost)| (reach + gap, cost)));
        let spots =
            rings.flat_map(|(gap, cost)| boxes_around(anchor, gap, size).map(move |rect| (rect, cost)));
        let free = spots.filter(|&(rect, cost)| {
            let [from, to] = leader(rect);
            self.space.is_free(rect.grown(0.5)) && (cost == 0 || self.space.is_way_free(from, to))
        });
        let best = free.min_by_key(|&(rect, cost)| {
            let [from, to] = leader(rect);
            // Across a pipe, a label could be taken for that pipe's.
            cost + 6 * self.space.clutter(rect)
                + 7 * usize::from(cost > 0 && self.space.crosses_a_line(from, to))
        });
        // The worst failure is named even in a crowd, though its leader must then cross other marks.
        let is_worst =
            self.content.flags.iter().find(|flag| flag.1 == Flag::Failing) == Some(&(element, Flag::Failing));
        let mut far = [38.0, 64.0, 100.0, 150.0, 220.0]
            .into_iter()
            .flat_map(|gap| boxes_around(anchor, reach + gap, size));
        let anywhere =
            || far.find(|rect| is_worst && self.space.is_free(rect.grown(0.5))).map(|rect| (rect, 1));
        let Some((rect, cost)) = best.or_else(anywhere) else { return };
        if cost > 0 {
            let [from, to] = leader(rect);
            self.leaders.line([anchor + (to - anchor).unit() * least_reach, to], 0.9, font.colour);
            self.space.take_way(from, to);
        }
        self.words.rounded(rect, 3.0, WHITE);
        self.write(text, rect, font);
        self.done.push(element);
    }

    fn write(&mut self, text: &str, rect: Rect, font: Font) {
        self.words.text(text, rect.centre(), Align::Centre, font);
        self.space.take(rect);
    }

    /// Junctions and pipes, if they are few, and only where they cover nothing.
    pub fn name_the_rest(&mut self) {
        let rest = self.view.elements().filter(|element| !self.done.contains(element));
        let (nodes, links): (Vec<Element>, Vec<Element>) =
            rest.partition(|element| matches!(element, Element::Node(_)));
        let is_muted = self.content.is_muted();
        if nodes.len() <= if is_muted { MOST_PIPES } else { MOST_JUNCTIONS } {
            nodes.into_iter().for_each(|node| self.name(node, if is_muted { SOFT_INK } else { INK }));
        }
        let most_pipes = if self.content.labels == Labels::Values { MOST_JUNCTIONS } else { MOST_PIPES };
        if links.len() <= most_pipes && !is_muted {
            links.into_iter().for_each(|link| self.name(link, DEEP_WATER));
        }
    }

    fn name(&mut self, element: Element, colour: Colour) {
        let text = match self.content.labels {
            Labels::Ids => Some(self.id(element)),
            Labels::Values => self.content.value(element),
            Labels::None => None,
        };
        let Some(text) = text else { return };
        let is_link = matches!(element, Element::Link(_));
        let font = Font::new(if is_link { self.size - 2.0 } else { self.size }).coloured(colour);
        let size = xy(font.width(&text) + 2.0, font.size);
        let is_clear = |rect: &Rect| {
            self.space.is_free(*rect) && self.space.clutter(rect.grown(0.3 * self.view.dot)) == 0
        };
        if let Some(rect) = self.spots(element, size).into_iter().find(is_clear) {
            self.write(&text, rect, font);
        }
    }

    fn spots(&self, element: Element, size: Xy) -> Vec<Rect> {
        match element {
            Element::Node(node) => {
                let around = |at| [1.4, 1.9].map(|gap| boxes_around(at, gap * self.view.dot + 1.0, size));
                self.view.nodes[node].into_iter().flat_map(around).flatten().collect()
            }
            Element::Link(link) => {
                let beside = |(at, heading): (Xy, Xy)| {
                    let side = heading.normal();
                    let gap =
                        (side.x.abs() * size.x + side.y.abs() * size.y) / 2.0 + 0.6 * self.view.dot + 2.0;
                    [-gap, gap, -gap - 4.0, gap + 4.0].map(|gap| Rect::centred(at + side * gap, size))
                };
                let stops = |run| [0.5, 0.36, 0.64].map(|share| along(run, share));
                self.view.run(link).into_iter().flat_map(stops).flat_map(beside).collect()
            }
        }
    }
}
