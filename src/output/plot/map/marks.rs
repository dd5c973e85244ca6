//! Symbols, each on its element or, where that is taken, beside it on a leader.

use super::content::Content;
use super::space::{Space, boxes_around};
use super::view::View;
use crate::LinkStatus;
use crate::output::plot::Element;
use crate::output::plot::geometry::{Rect, Xy, along, xy};
use crate::output::plot::palette::{Colour, SOFT_INK};
use crate::output::plot::scene::Scene;
use crate::output::plot::symbols::{self, Glyph, Symbol};

/// A disc that shows a value is this much wider than the symbol on it.
const DISC: f64 = 1.9;

pub struct Mark {
    pub element: Element,
    pub symbol: Symbol,
    pub centre: Xy,
    /// Half the side of the square that it takes.
    pub reach: f64,
    heading: Xy,
    /// Of the disc behind it.
    colour: Option<Colour>,
    /// Where its leader points, if it had to move.
    home: Option<Xy>,
}

pub struct Marks {
    /// The most important first.
    pub placed: Vec<Mark>,
    /// How many found no room.
    pub left_out: usize,
    radius: f64,
}

impl Marks {
    pub fn place(content: &Content, view: &View, space: &mut Space) -> Self {
        let mut wanted: Vec<(Element, Symbol)> =
            view.elements().filter_map(|element| Some((element, content.symbol(element)?))).collect();
        wanted.sort_by_cached_key(|&(element, symbol)| {
            let is_flagged = content.flags.iter().take(100).any(|flag| flag.0 == element);
            (symbol.glyph > Glyph::Tank, !is_flagged, symbol.status == LinkStatus::Open, symbol.glyph)
        });
        let by_count = (26.0 / (wanted.len() as f64).powf(0.25)).clamp(5.0, 14.0);
        let radius = by_count.min(7.0 + view.dot) * if content.is_muted() { 1.15 } else { 1.0 };
        let placed: Vec<Mark> = wanted
            .iter()
            .filter_map(|&(element, symbol)| {
                let layer =
                    content.layer(element).filter(|_| content.colours_tanks && symbol.glyph == Glyph::Tank);
                let colour = layer.and_then(|layer| layer.class(element.index())).map(|class| class.colour);
                Mark::place(element, (symbol, colour), radius, view, space)
            })
            .collect();
        Self { left_out: wanted.len() - placed.len(), placed, radius }
    }

    pub fn draw(&self, scene: &mut Scene) {
        for mark in &self.placed {
            if let Some(home) = mark.home {
                scene.line([home, mark.centre], 0.9, SOFT_INK);
                scene.disc(home, 1.6, SOFT_INK);
            }
        }
        for mark in &self.placed {
            if mark.colour.is_some() {
                symbols::dot(scene, mark.centre, mark.reach, mark.colour);
            }
            mark.symbol.draw(scene, mark.centre, mark.heading, self.radius);
        }
    }
}

impl Mark {
    fn place(
        element: Element,
        (symbol, colour): (Symbol, Option<Colour>),
        radius: f64,
        view: &View,
        space: &mut Space,
    ) -> Option<Self> {
        let reach = symbol.reach() * radius * if colour.is_some() { DISC } else { 1.0 };
        let spots: Vec<(Xy, Xy)> = match element {
            Element::Node(node) => vec![(view.nodes[node]?, Xy::EAST)],
            Element::Link(link) => {
                let run = view.run(link)?;
                [0.5, 0.4, 0.6, 0.3, 0.7].map(|share| along(run, share)).to_vec()
            }
        };
        let is_free = |centre: Xy| space.is_free(Rect::square(centre, reach));
        let (centre, heading, home) = match spots.iter().find(|spot| is_free(spot.0)) {
            Some(&(centre, heading)) => (centre, heading, None),
            None => {
                let (home, heading) = spots[0];
                let beside = [1.4, 2.6, 4.0].into_iter().find_map(|gap| {
                    let free = boxes_around(home, gap * radius, xy(2.0, 2.0) * reach)
                        .filter(|rect| space.is_free(rect.grown(1.0)));
                    free.min_by_key(|&rect| space.clutter(rect))
                })?;
                (beside.centre(), heading, Some(home))
            }
        };
        space.take(Rect::square(centre, reach));
        home.into_iter().for_each(|home| space.take_way(home, centre));
        // A cross that is turned reads as a plus.
        let heading = if symbol.glyph == Glyph::Pipe { Xy::EAST } else { heading };
        Some(Self { element, symbol, centre, reach, heading, colour, home })
    }
}
