//! The network itself: links, junctions and arrows.

use rstar::RTree;

use super::content::Content;
use super::space::Space;
use super::view::View;
use crate::LinkStatus;
use crate::output::plot::Element;
use crate::output::plot::geometry::{Rect, Sorted, Xy, along, path_length};
use crate::output::plot::palette::{ALARM, Colour, MUTED};
use crate::output::plot::scale::NOISE;
use crate::output::plot::scene::Scene;
use crate::output::plot::symbols;

/// Junctions smaller than this are so dense that they would hide the mains.
const CROWDED_DOT: f64 = 2.6;

struct Dot {
    node: usize,
    centre: Xy,
    radius: f64,
}

pub struct Pipes<'a> {
    pub content: &'a Content<'a>,
    pub view: &'a View,
}

impl Pipes<'_> {
    /// Links without a value rank below all others.
    fn rank(&self, link: usize) -> f64 {
        self.content.links.as_ref().and_then(|layer| layer.class(link)).map_or(-1.0, |class| class.rank)
    }

    fn stroke(&self, link: usize) -> (f64, Colour) {
        match self.content.links.as_ref().and_then(|layer| layer.class(link)) {
            Some(class) => (self.view.width(class.rank), class.colour),
            None => (self.view.width(0.2), MUTED),
        }
    }

    pub fn draw(&self, scene: &mut Scene) {
        self.draw_flags(scene);
        let mut order: Vec<usize> = (0..self.view.links.len()).collect();
        order.sort_by(|&a, &b| self.rank(a).total_cmp(&self.rank(b)));
        let is_under = |&link: &usize| self.view.dot >= CROWDED_DOT || self.rank(link) < 0.7;
        let (under, over) = order.split_at(order.partition_point(is_under));
        under.iter().for_each(|&link| self.draw_link(scene, link));
        let (small, large): (Vec<Dot>, Vec<Dot>) = self.dots().partition(|dot| dot.radius < CROWDED_DOT);
        small.iter().for_each(|dot| self.draw_junction(scene, dot));
        over.iter().for_each(|&link| self.draw_link(scene, link));
        large.iter().for_each(|dot| self.draw_junction(scene, dot));
    }

    /// The radius of the ring round a node that is singled out, and 0 for a link.
    pub fn ring(&self, element: Element) -> f64 {
        match element {
            Element::Link(_) => 0.0,
            _ if self.content.symbol(element).is_some() => self.view.dot + 15.0,
            _ if self.content.flags.len() > 60 => self.view.dot + 2.5,
            _ => self.view.dot + 6.5,
        }
    }

    fn draw_flags(&self, scene: &mut Scene) {
        for &(element, flag) in &self.content.flags {
            if let Element::Link(link) = element {
                for run in &self.view.links[link] {
                    scene.line(run.clone(), self.stroke(link).0 + 13.0, flag.colours().1);
                }
            }
        }
        for &(element, flag) in &self.content.flags {
            if let (Element::Node(_), Some(centre)) = (element, self.view.anchor(element)) {
                symbols::ring(scene, centre, self.ring(element), flag.colours());
            }
        }
    }

    fn draw_link(&self, scene: &mut Scene, link: usize) {
        let (width, colour) = self.stroke(link);
        for run in &self.view.links[link] {
            if self.content.status(link) == LinkStatus::Closed {
                scene.dashed(run, self.view.width(0.25), ALARM);
            } else {
                scene.line(run.clone(), width, colour);
            }
        }
    }

    /// In a dense network, a junction that has room is drawn larger than the rest.
    fn dots(&self) -> impl Iterator<Item = Dot> {
        let (least, most) = (self.view.dot, self.view.dot.max(3.0));
        let crowd =
            RTree::bulk_load(self.view.nodes.iter().flatten().map(|&at| <[f64; 2]>::from(at)).collect());
        self.view.nodes.iter().enumerate().filter_map(move |(node, &place)| {
            let centre = place?;
            let third = crowd.nearest_neighbor_iter_with_distance_2(centre.into()).nth(3);
            let radius = third.map_or(most, |(_, squared)| (0.36 * squared.sqrt()).clamp(least, most));
            Some(Dot { node, centre, radius })
        })
    }

    fn draw_junction(&self, scene: &mut Scene, &Dot { node, centre, radius }: &Dot) {
        match &self.content.nodes {
            Some(layer) if self.content.network.nodes[node].is_junction() && !self.content.colours_tanks => {
                symbols::dot(scene, centre, radius, layer.class(node).map(|class| class.colour));
            }
            _ if self.view.dot >= CROWDED_DOT => scene.disc(centre, 0.6 * self.view.dot, MUTED),
            _ => {}
        }
    }

    /// One arrow on each link that has room. In a dense network the largest flows get them, well apart.
    pub fn draw_arrows(&self, scene: &mut Scene, space: &mut Space) {
        let Some(solution) = self.content.solution.filter(|_| !self.content.is_muted()) else { return };
        let size_of = |link: usize| solution.links[link].flow.abs();
        let least = NOISE.max(1e-4 * Sorted::new((0..solution.links.len()).map(size_of)).at(0.9));
        let mut order: Vec<usize> = (0..solution.links.len()).filter(|&link| size_of(link) > least).collect();
        order.sort_by(|&a, &b| size_of(b).total_cmp(&size_of(a)));
        let is_dense = self.view.dot < 4.0;
        let (mut drawn, apart) = (RTree::<[f64; 2]>::new(), if is_dense { 36.0_f64 } else { 12.0 });
        for link in order {
            let Some(run) = self.view.run(link) else { continue };
            let (width, colour) = self.stroke(link);
            let size = 2.0 + 0.25 * self.view.dot + 1.1 * width;
            let is_main = is_dense && self.rank(link) >= 0.7;
            if path_length(run) < if is_main { size } else { 2.6 * size + 2.0 * self.view.dot } {
                continue;
            }
            let mut spots = [0.5, 0.25, 0.75].into_iter().map(|share| along(run, share));
            let spot = spots.find(|&(at, _)| {
                space.is_free(Rect::square(at, size))
                    && (is_dense || !space.covers_a_dot(Rect::square(at, 0.5 * size)))
                    && drawn.locate_within_distance(at.into(), apart * apart).next().is_none()
            });
            if let Some((at, heading)) = spot {
                symbols::arrow(scene, at, heading * solution.links[link].flow.signum(), size, colour);
                drawn.insert(at.into());
                if !is_dense {
                    space.take(Rect::square(at, 0.8 * size));
                }
            }
        }
    }
}
