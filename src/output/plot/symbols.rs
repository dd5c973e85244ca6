//! The marks of tanks, reservoirs and devices. The report's map draws these same shapes.
//!
//! An open device is a bare outline, an active one sits on a diamond, and a closed one on a square.

use super::geometry::{Rect, Xy, xy};
use super::palette::{self, Colour, INK, WATER, WHITE};
use super::scene::Scene;
use crate::LinkStatus;
use crate::network::{Link, LinkKind, Node, NodeKind};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Glyph {
    Reservoir,
    Tank,
    Pump,
    Valve,
    CheckValve,
    /// Marked only while it is closed.
    Pipe,
}

impl Glyph {
    pub const ALL: [Self; 6] =
        [Self::Reservoir, Self::Tank, Self::Pump, Self::Valve, Self::CheckValve, Self::Pipe];

    pub fn of_node(node: &Node) -> Option<Self> {
        match node.kind {
            NodeKind::Junction(_) => None,
            NodeKind::Reservoir { .. } => Some(Self::Reservoir),
            NodeKind::Tank(_) => Some(Self::Tank),
        }
    }

    pub fn of_link(link: &Link) -> Self {
        match &link.kind {
            LinkKind::Pipe(pipe) if pipe.has_check_valve => Self::CheckValve,
            LinkKind::Pipe(_) => Self::Pipe,
            LinkKind::Pump(_) => Self::Pump,
            LinkKind::Valve(_) => Self::Valve,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Reservoir => "Reservoir",
            Self::Tank => "Tank",
            Self::Pump => "Pump",
            Self::Valve => "Valve",
            Self::CheckValve => "Check valve",
            Self::Pipe => "Pipe",
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Symbol {
    pub glyph: Glyph,
    /// Open for a tank or reservoir.
    pub status: LinkStatus,
}

impl Symbol {
    /// Half the side of the square that it takes, in radii.
    pub fn reach(self) -> f64 {
        match (self.status, self.glyph) {
            (LinkStatus::Active, _) => 1.4,
            (LinkStatus::Closed, Glyph::Pipe) => 0.85,
            _ => 1.1,
        }
    }

    /// `heading` is the way that a device lets water through.
    pub fn draw(self, scene: &mut Scene, centre: Xy, heading: Xy, radius: f64) {
        self.draw_badge(scene, centre, radius);
        self.draw_glyph(scene, centre, heading, radius);
    }

    /// The part that shows the state, and does not turn with the link.
    pub fn draw_badge(self, scene: &mut Scene, centre: Xy, radius: f64) {
        let (reach, colour) = (self.reach() * radius, palette::of_status(self.status));
        for (reach, colour) in [(reach + 0.12 * radius, WHITE), (reach, colour)] {
            match self.status {
                LinkStatus::Open => {}
                LinkStatus::Closed => scene.rounded(Rect::square(centre, reach), 0.2 * reach, colour),
                LinkStatus::Active => {
                    let tips = [xy(reach, 0.0), xy(0.0, reach), xy(-reach, 0.0), xy(0.0, -reach)];
                    scene.polygon(tips.map(|tip| centre + tip), colour);
                }
            }
        }
    }

    pub fn draw_glyph(self, scene: &mut Scene, centre: Xy, heading: Xy, radius: f64) {
        let is_bare = self.status == LinkStatus::Open;
        let (size, ink) = if is_bare { (radius, INK) } else { (0.76 * radius, WHITE) };
        let mut pen = Pen { scene, centre, heading, size, ink };
        match self.glyph {
            Glyph::Reservoir => {
                pen.shape(&[(-1.05, -0.45), (1.05, -0.45), (0.65, 0.7), (-0.65, 0.7)], WATER);
                pen.stroke(&[(-1.05, -0.45), (-1.15, -0.75)], 0.14);
                pen.stroke(&[(1.05, -0.45), (1.15, -0.75)], 0.14);
            }
            Glyph::Tank => {
                pen.shape(&[(-0.75, -0.6), (0.0, -1.0), (0.75, -0.6), (0.75, 0.95), (-0.75, 0.95)], WHITE);
                pen.shape(&[(-0.75, -0.1), (0.75, -0.1), (0.75, 0.95), (-0.75, 0.95)], WATER);
            }
            Glyph::Pump => {
                pen.scene.disc(centre, 1.05 * size, ink);
                pen.scene.disc(
                    centre,
                    0.88 * size,
                    if is_bare { WHITE } else { palette::of_status(self.status) },
                );
                pen.shape(&[(0.72, 0.0), (-0.48, 0.44), (-0.26, 0.0), (-0.48, -0.44)], ink);
            }
            Glyph::Valve => {
                pen.shape(&[(0.0, 0.0), (-0.9, 0.58), (-0.9, -0.58)], WHITE);
                pen.shape(&[(0.0, 0.0), (0.9, 0.58), (0.9, -0.58)], WHITE);
            }
            Glyph::CheckValve => {
                pen.shape(&[(0.6, 0.0), (-0.7, 0.7), (-0.7, -0.7)], WHITE);
                pen.stroke(&[(0.68, -0.7), (0.68, 0.7)], 0.24);
            }
            Glyph::Pipe => {
                pen.stroke(&[(-0.52, -0.52), (0.52, 0.52)], 0.3);
                pen.stroke(&[(-0.52, 0.52), (0.52, -0.52)], 0.3);
            }
        }
    }
}

/// Draws in a glyph's own frame, where its radius is 1 and water flows east.
struct Pen<'a> {
    scene: &'a mut Scene,
    centre: Xy,
    heading: Xy,
    size: f64,
    ink: Colour,
}

impl Pen<'_> {
    fn place(&self, points: &[(f64, f64)]) -> Vec<Xy> {
        points.iter().map(|&(x, y)| self.centre + xy(x, y).turned(self.heading) * self.size).collect()
    }

    fn shape(&mut self, points: &[(f64, f64)], fill: Colour) {
        let points = self.place(points);
        self.scene.polygon(points.clone(), fill);
        self.scene.outline(&points, 0.14 * self.size, self.ink);
    }

    fn stroke(&mut self, points: &[(f64, f64)], width: f64) {
        self.scene.line(self.place(points), width * self.size, self.ink);
    }
}

/// A head that points the way that water flows.
pub fn arrow(scene: &mut Scene, centre: Xy, heading: Xy, size: f64, colour: Colour) {
    let corners = [xy(1.1, 0.0), xy(-0.9, 0.8), xy(-0.5, 0.0), xy(-0.9, -0.8)];
    scene.polygon(corners.map(|corner| centre + corner.turned(heading) * size), colour);
}

/// A junction. One without a value is hollow.
pub fn dot(scene: &mut Scene, centre: Xy, radius: f64, colour: Option<Colour>) {
    if radius < 2.2 {
        return scene.disc(centre, radius, colour.unwrap_or(palette::SOFT_INK));
    }
    scene.disc(centre, radius, colour.map_or(palette::SOFT_INK, Colour::darker));
    scene.disc(centre, radius - (0.2 * radius).min(1.1), colour.unwrap_or(WHITE));
}

/// The ring behind a node that is singled out, which fills the disc of this radius.
pub fn ring(scene: &mut Scene, centre: Xy, radius: f64, (edge, glow): (Colour, Colour)) {
    scene.disc(centre, radius, edge);
    scene.disc(centre, radius - (0.25 * radius).min(2.2), glow);
}
