//! Marks on a finished map. Each look has a shape and a stroke of its own, so that none depends on colour.

use super::Element;
use super::font::Font;
use super::geometry::{Rect, Xy, along, dashes, xy};
use super::map::{Space, boxes_around};
use super::palette::{ACTIVE, ALARM, Colour, FAILURE_GLOW, INK, NEGATIVE, WHITE};
use super::scene::{Align, MARGIN, Scene, Shape};
use super::symbols;

const MOST_LABELS: usize = 24;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Look {
    /// A square with a plus, or a bold line.
    Plus,
    /// A cross, or a dashed line.
    Cross,
    /// A diamond, or a double line.
    Diamond,
    /// A triangle, or a bold line.
    Triangle,
    /// A disc, or a bold line.
    Disc,
    /// A ring, or a double line.
    Ring,
    /// A disc with a bar, in a glow. It is for nodes.
    NoEntry,
    /// Only a label.
    Plain,
}

pub struct Mark {
    pub element: Element,
    pub look: Look,
    pub label: Option<String>,
    /// Whether it is one of so many that large ones would cover each other.
    pub is_small: bool,
}

pub enum Swatch {
    Look(Look),
    Dot(Colour),
    None,
}

impl Look {
    fn colour(self) -> Colour {
        match self {
            Self::Plus | Self::Ring => ACTIVE,
            Self::Cross | Self::Triangle => NEGATIVE,
            Self::Disc | Self::NoEntry => ALARM,
            Self::Diamond | Self::Plain => INK,
        }
    }

    fn stroke(self, scene: &mut Scene, run: &[Xy], width: f64) {
        match self {
            Self::Plain | Self::NoEntry => {}
            Self::Cross => {
                scene.line(run, width + 3.0, WHITE);
                dashes(run, 1.8 * width)
                    .into_iter()
                    .for_each(|dash| scene.line(dash, 0.75 * width, self.colour()));
            }
            _ => {
                scene.line(run, width + 3.0, WHITE);
                scene.line(run, width, self.colour());
                if matches!(self, Self::Diamond | Self::Ring) {
                    scene.line(run, 0.35 * width, WHITE);
                }
            }
        }
    }

    fn badge(self, scene: &mut Scene, centre: Xy, radius: f64) {
        let at = |(x, y): (f64, f64), size: f64| centre + xy(x, y) * size;
        let outline: &[(f64, f64)] = match self {
            Self::Plus => &[(-0.9, -0.9), (0.9, -0.9), (0.9, 0.9), (-0.9, 0.9)],
            Self::Diamond => &[(0.0, -1.2), (1.2, 0.0), (0.0, 1.2), (-1.2, 0.0)],
            Self::Triangle => &[(0.0, -1.5), (1.4, 0.95), (-1.4, 0.95)],
            _ => &[],
        };
        if self == Self::NoEntry {
            scene.disc(centre, 1.7 * radius, FAILURE_GLOW);
        }
        for (size, colour) in [(1.2 * radius, WHITE), (radius, self.colour())] {
            match self {
                Self::Plain => {}
                Self::Disc | Self::Ring | Self::Cross | Self::NoEntry => scene.disc(centre, size, colour),
                _ => scene.polygon(Vec::from_iter(outline.iter().map(|&corner| at(corner, size))), colour),
            }
        }
        let arms: &[(f64, f64)] = match self {
            Self::Plus => &[(0.55, 0.0), (0.0, 0.55)],
            Self::Cross => &[(0.42, 0.42), (0.42, -0.42)],
            Self::NoEntry => &[(0.55, 0.0)],
            Self::Ring => return scene.disc(centre, 0.55 * radius, WHITE),
            _ => &[],
        };
        arms.iter().for_each(|&arm| scene.line([at(arm, -radius), at(arm, radius)], 0.3 * radius, WHITE));
    }
}

/// What symbols and words already cover, and where the links run.
fn space_of(scene: &Scene) -> Space {
    let dots = scene.nodes.iter().flatten().map(|&centre| Rect::square(centre, 2.0));
    let mut space = Space::new(scene.frame.grown(-2.0), dots, scene.links.iter().flatten());
    for shape in &scene.shapes {
        if let Shape::Polygon { points, .. } = shape {
            space.take(Rect::around(points.iter().copied()));
        }
    }
    space
}

/// The marks come with the most important first. `zoom` enlarges them, for a map that will be shown small.
pub fn draw(scene: &mut Scene, marks: &[Mark], zoom: f64) {
    let mut space = space_of(scene);
    let radius = |mark: &Mark| zoom * if mark.is_small { 4.0 } else { 7.5 };
    let anchor = |element: Element| match element {
        Element::Node(node) => scene.nodes[node],
        Element::Link(link) => scene.links[link].first().map(|run| along(run, 0.5).0),
    };
    let placed = Vec::from_iter(marks.iter().filter_map(|mark| Some((mark, anchor(mark.element)?))));
    for (mark, _) in placed.iter().rev() {
        if let Element::Link(link) = mark.element {
            scene.links[link].clone().iter().for_each(|run| mark.look.stroke(scene, run, 0.8 * radius(mark)));
        }
    }
    placed.iter().for_each(|&(mark, centre)| space.take(Rect::square(centre, radius(mark))));
    let mut words = Scene::default();
    let labelled =
        placed.iter().filter_map(|&(mark, centre)| Some((mark.label.as_ref()?, mark.look, centre)));
    for (text, look, centre) in labelled.take(MOST_LABELS) {
        let font = Font::new(13.0 * zoom).coloured(look.colour());
        let font = if look == Look::Plain { font } else { font.bold() };
        let text = font.shorten(text, 300.0 * zoom);
        let size = xy(font.width(&text), font.size) + xy(8.0, 5.0) * zoom;
        let spots = [(16.0, 0), (30.0, 1), (48.0, 3), (74.0, 8), (110.0, 16)]
            .into_iter()
            .flat_map(|(gap, cost)| boxes_around(centre, gap * zoom, size).map(move |rect| (rect, cost)));
        let free = spots.filter(|spot| space.is_free(spot.0.grown(1.0)));
        let Some((rect, _)) = free.min_by_key(|&(rect, cost)| cost + space.clutter(rect).min(30)) else {
            continue;
        };
        scene.line([centre, rect.nearest(centre)], zoom, font.colour);
        words.rounded(rect, 3.0 * zoom, WHITE);
        words.text(&text, rect.centre(), Align::Centre, font);
        space.take(rect);
        space.take_way(centre, rect.nearest(centre));
    }
    placed.iter().rev().for_each(|&(mark, centre)| mark.look.badge(scene, centre, radius(mark)));
    scene.shapes.append(&mut words.shapes);
}

/// Adds a key under the scene, on as many lines as it takes.
pub fn append_key(scene: &mut Scene, entries: &[(Swatch, String)], zoom: f64) {
    let (font, line) = (Font::new(13.0 * zoom), 24.0 * zoom);
    let mut at = xy(MARGIN, scene.size.y + 0.3 * line);
    for (swatch, text) in entries {
        let (indent, font) = match swatch {
            Swatch::Look(_) => (46.0 * zoom, font),
            Swatch::Dot(_) => (18.0 * zoom, font),
            Swatch::None => (0.0, font.bold()),
        };
        let width = indent + font.width(text);
        if at.x > MARGIN && at.x + width > scene.size.x - MARGIN {
            at = xy(MARGIN, at.y + line);
        }
        match *swatch {
            Swatch::Look(look) => {
                look.stroke(scene, &[at + xy(3.0 * zoom, 0.0), at + xy(37.0 * zoom, 0.0)], 5.0 * zoom);
                look.badge(scene, at + xy(20.0 * zoom, 0.0), 7.0 * zoom);
            }
            Swatch::Dot(colour) => symbols::dot(scene, at + xy(7.0 * zoom, 0.0), 6.5 * zoom, Some(colour)),
            Swatch::None => {}
        }
        scene.text(text, at + xy(indent, 0.0), Align::Left, font);
        at.x += width + 18.0 * zoom;
    }
    if !entries.is_empty() {
        scene.size.y = 2.0 * ((at.y + line) / 2.0).ceil();
    }
}

/// Cuts off a map's legend and small print.
pub fn crop(scene: &mut Scene) {
    let frame = scene.frame.grown(1.0);
    scene.size = frame.max + xy(MARGIN, 8.0);
    scene.shapes.retain(|shape| match shape {
        Shape::Line { points, .. } | Shape::Polygon { points, .. } => {
            points.iter().any(|&at| frame.contains(at))
        }
        Shape::Disc { centre: at, .. } | Shape::Text { at, .. } => frame.contains(*at),
    });
}
