//! What is already on a map, so that symbols and labels go where nothing is.

use rstar::primitives::{Line, Rectangle};
use rstar::{AABB, RTree};

use crate::output::plot::geometry::{Rect, Xy, xy};

pub struct Space {
    frame: Rect,
    /// Symbols and labels, which nothing may cover.
    solids: RTree<Rectangle<[f64; 2]>>,
    dots: RTree<Rectangle<[f64; 2]>>,
    lines: RTree<Line<[f64; 2]>>,
}

fn envelope(rect: Rect) -> AABB<[f64; 2]> {
    AABB::from_corners(rect.min.into(), rect.max.into())
}

/// Small boxes along a line.
fn beads(from: Xy, to: Xy) -> impl Iterator<Item = Rect> {
    let count = ((to - from).length() / 4.0) as u32;
    (0..count).map(move |step| Rect::square(from + (to - from).unit() * (4.0 * f64::from(step)), 0.5))
}

impl Space {
    pub fn new<'a>(
        frame: Rect,
        dots: impl Iterator<Item = Rect>,
        paths: impl Iterator<Item = &'a Vec<Xy>>,
    ) -> Self {
        let lines =
            paths.flat_map(|path| path.windows(2)).map(|ends| Line::new(ends[0].into(), ends[1].into()));
        Self {
            frame,
            solids: RTree::new(),
            dots: RTree::bulk_load(dots.map(|dot| Rectangle::from_aabb(envelope(dot))).collect()),
            lines: RTree::bulk_load(lines.collect()),
        }
    }

    pub fn take(&mut self, rect: Rect) {
        self.solids.insert(Rectangle::from_aabb(envelope(rect)));
    }

    /// Whether this is in the frame, and clear of symbols and labels.
    pub fn is_free(&self, rect: Rect) -> bool {
        self.frame.contains(rect.min)
            && self.frame.contains(rect.max)
            && self.solids.locate_in_envelope_intersecting(envelope(rect)).next().is_none()
    }

    /// Whether a leader would pass under no symbol or label.
    pub fn is_way_free(&self, from: Xy, to: Xy) -> bool {
        beads(from, to).all(|bead| self.is_free(bead))
    }

    pub fn crosses_a_line(&self, from: Xy, to: Xy) -> bool {
        beads(from, to).chain([Rect::square(to, 0.5)]).any(|bead| self.clutter(bead.grown(2.0)) > 0)
    }

    pub fn take_way(&mut self, from: Xy, to: Xy) {
        beads(from, to).for_each(|bead| self.take(bead));
    }

    pub fn covers_a_dot(&self, rect: Rect) -> bool {
        self.dots.locate_in_envelope_intersecting(envelope(rect)).next().is_some()
    }

    /// How much of the network this would hide. A junction counts as three pipes.
    pub fn clutter(&self, rect: Rect) -> usize {
        let point = |[x, y]: [f64; 2]| xy(x, y);
        let near = self.lines.locate_in_envelope_intersecting(envelope(rect));
        let crossed = near.filter(|line| rect.clip(point(line.from), point(line.to)).is_some());
        crossed.take(50).count()
            + 3 * self.dots.locate_in_envelope_intersecting(envelope(rect)).take(50).count()
    }
}

/// Boxes of this size all round a point, with their near edge `gap` from it. The best sides come first.
pub fn boxes_around(centre: Xy, gap: f64, size: Xy) -> impl Iterator<Item = Rect> {
    let (corners, sides) = ([28, 20, 4, 12], [0, 16, 24, 8]);
    let turns = corners.into_iter().chain(sides).chain((2..32).step_by(4)).chain((1..32).step_by(2));
    turns.map(move |turn: i32| {
        let way = Xy::at_angle(f64::from(turn) * std::f64::consts::TAU / 32.0);
        let lean = |part: f64| (part * 1.5).clamp(-1.0, 1.0) / 2.0;
        Rect::centred(centre + way * gap + xy(lean(way.x) * size.x, lean(way.y) * size.y), size)
    })
}
