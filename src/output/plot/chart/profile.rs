//! The hydraulic grade line along a route, over the ground.

use super::axes::{ABOVE, Axis, BELOW, BESIDE, Panel};
use super::route::{Route, length};
use super::{TEXT, key_entry, page};
use crate::output::plot::geometry::{Rect, Xy, xy};
use crate::output::plot::map::{Content, Space, boxes_around};
use crate::output::plot::palette::{self, DEEP_WATER, EARTH, GROUND, SOFT_INK, WHITE};
use crate::output::plot::quantity::NodeQuantity;
use crate::output::plot::scene::{Align, Heading, Scene};
use crate::output::plot::{Element, Size};
use crate::{LinkStatus, Solution};

const SYMBOL: f64 = 10.0;

pub fn draw(solution: &Solution, route: &Route, heading: &Heading, size: Option<Size>) -> Scene {
    let (network, unit) = (solution.network, solution.network.units().length_symbol());
    let (distances, x) = distances(solution, route);
    let over = |read: &dyn Fn(usize) -> f64| -> Vec<(f64, f64)> {
        distances.iter().zip(&route.nodes).map(|(&distance, &node)| (distance, read(node))).collect()
    };
    let heads = over(&|node| NodeQuantity::Head.read(&solution.nodes[node]));
    let ground = over(&|node| network.nodes[node].elevation);
    let snug = Axis::around("", heads.iter().chain(&ground).map(|point| point.1));
    let spare = 0.08 * (snug.high - snug.low);
    let y = Axis::between(&format!("Head and elevation ({unit})"), snug.low - spare, snug.high + spare, 10);

    let (mut scene, room) = page(heading, ABOVE + 380.0 + BELOW, size);
    let panel =
        Panel { rect: Rect::new(room.min + xy(BESIDE, ABOVE), room.max - xy(0.0, BELOW)), x: &x, y: &y };
    panel.draw_grid(&mut scene);
    panel.draw_foot(&mut scene);
    for run in panel.runs(&ground) {
        let feet = [run[run.len() - 1], run[0]].map(|end| xy(end.x, panel.rect.max.y));
        scene.polygon([&run[..], &feet].concat(), GROUND);
        scene.line(run, 1.6, EARTH);
    }
    let mut profile =
        Profile { solution, route, panel: &panel, heads: &heads, ground: &ground, scene: &mut scene };
    profile.draw_line();
    profile.annotate();
    let mut right = xy(room.max.x, panel.rect.min.y - 19.0);
    for (text, width, colour) in [("Elevation", 1.6, EARTH), ("Hydraulic grade line", 2.6, DEEP_WATER)] {
        let swatch = key_entry(&mut scene, &mut right, text);
        scene.line([swatch - xy(12.0, 0.0), swatch + xy(12.0, 0.0)], width, colour);
    }
    scene
}

/// Of each node from the start. Links are counted instead, where pipes have a resistance and no length.
fn distances(solution: &Solution, route: &Route) -> (Vec<f64>, Axis) {
    let lengths: Vec<f64> = route.links.iter().map(|&link| length(&solution.network.links[link])).collect();
    let is_measured = lengths.iter().sum::<f64>() > 0.0;
    let (mut distances, mut total) = (vec![0.0], 0.0);
    for length in lengths {
        total += if is_measured { length } else { 1.0 };
        distances.push(total);
    }
    let (title, most_ticks) = if is_measured {
        (format!("Distance along the pipes ({})", solution.network.units().length_symbol()), 12)
    } else {
        ("Links from the start".to_owned(), (distances.len() + 1).min(12))
    };
    (distances, Axis::between(&title, -0.04 * total, 1.04 * total.max(1e-3), most_ticks))
}

struct Profile<'a> {
    solution: &'a Solution<'a>,
    route: &'a Route,
    panel: &'a Panel<'a>,
    heads: &'a [(f64, f64)],
    ground: &'a [(f64, f64)],
    scene: &'a mut Scene,
}

impl Profile<'_> {
    /// A node on the grade line, or on the ground if it is cut off.
    fn place(&self, stop: usize) -> Xy {
        let (distance, head) = self.heads[stop];
        self.panel.place(distance, if head.is_nan() { self.ground[stop].1 } else { head })
    }

    fn draw_line(&mut self) {
        let has_head = |stop: usize| !self.heads[stop].1.is_nan();
        for (stop, &link) in self.route.links.iter().enumerate() {
            let ends = [self.place(stop), self.place(stop + 1)];
            if self.solution.links[link].status == LinkStatus::Closed {
                self.scene.dashed(&ends, 1.8, palette::ALARM);
            } else if has_head(stop) && has_head(stop + 1) {
                self.scene.line(ends, 2.6, DEEP_WATER);
            }
        }
        if self.heads.len() <= 80 {
            for stop in 0..self.heads.len() {
                self.scene.disc(self.place(stop), 4.0, if has_head(stop) { DEEP_WATER } else { SOFT_INK });
                self.scene.disc(self.place(stop), 2.2, WHITE);
            }
        }
    }

    /// Symbols, and then as many ids as fit.
    fn annotate(&mut self) {
        let content = Content::of_states(self.solution, Heading::default());
        let lines = [self.panel.runs(self.heads), self.panel.runs(self.ground)].concat();
        let mut space = Space::new(self.panel.rect.grown(10.0), std::iter::empty(), lines.iter());
        let nodes =
            self.route.nodes.iter().enumerate().map(|(stop, &node)| (Element::Node(node), self.place(stop)));
        let middle = |stop: usize| (self.place(stop) + self.place(stop + 1)) * 0.5;
        let links =
            self.route.links.iter().enumerate().map(|(stop, &link)| (Element::Link(link), middle(stop)));
        let mut spots: Vec<(Element, Xy)> =
            nodes.chain(links.filter(|link| content.symbol(link.0).is_some())).collect();
        let last = Element::Node(self.route.nodes[self.route.links.len()]);
        spots.sort_by_key(|spot| (content.symbol(spot.0).is_none(), spot.0 != last));
        for &(element, at) in &spots {
            let square = Rect::square(at, SYMBOL);
            if let Some(symbol) = content.symbol(element).filter(|_| space.is_free(square)) {
                symbol.draw(self.scene, at, self.heading(element), SYMBOL);
                space.take(square);
            }
        }
        for &(element, at) in &spots {
            let (font, gap) = match content.symbol(element) {
                Some(symbol) => (TEXT.bold().coloured(palette::of_status(symbol.status)), 1.5 * SYMBOL + 3.0),
                None => (TEXT, 9.0),
            };
            let text = font.shorten(element.id(content.network), 160.0);
            let size = xy(font.width(&text), font.size);
            // A junction's id stands right above it, so that it cannot be taken for its neighbour's.
            let above = [gap, gap + 6.0].map(|gap| Rect::centred(at - xy(0.0, gap + size.y / 2.0), size));
            let may_move = content.symbol(element).is_some() || element == last || spots.len() <= 15;
            let mut boxes = above.into_iter().chain(boxes_around(at, gap, size).filter(|_| may_move));
            if let Some(rect) =
                boxes.find(|rect| space.is_free(rect.grown(2.0)) && space.clutter(rect.grown(2.0)) == 0)
            {
                self.scene.text(&text, rect.centre(), Align::Centre, font);
                space.take(rect.grown(4.0));
            }
        }
    }

    /// West for a link that the route takes backwards.
    fn heading(&self, element: Element) -> Xy {
        let is_backwards = |(&link, &from): (&usize, &usize)| {
            element == Element::Link(link) && self.solution.network.links[link].to == from
        };
        if self.route.links.iter().zip(&self.route.nodes).any(is_backwards) {
            xy(-1.0, 0.0)
        } else {
            Xy::EAST
        }
    }
}
