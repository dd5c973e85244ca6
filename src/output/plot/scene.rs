//! A picture as a list of shapes, which `svg` hands to plotters and `raster` to tiny-skia.

use super::Size;
use super::font::{Font, printable};
use super::geometry::{Rect, Xy, dashes, xy};
use super::palette::{Colour, SOFT_INK};

/// The blank edge of every picture.
pub const MARGIN: f64 = 28.0;

/// Pixels per unit of a scene, unless a size is asked for.
const DENSITY: f64 = 1.5;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Align {
    Left,
    Centre,
    Right,
}

#[derive(Debug, Clone, PartialEq, serde::Serialize)]
#[serde(tag = "shape", rename_all = "lowercase")]
pub enum Shape {
    /// With round ends and joins.
    Line {
        points: Vec<Xy>,
        width: f64,
        colour: Colour,
    },
    Polygon {
        points: Vec<Xy>,
        colour: Colour,
    },
    Disc {
        centre: Xy,
        radius: f64,
        colour: Colour,
    },
    /// `at.y` is the middle of a capital letter.
    #[serde(skip)]
    Text {
        text: String,
        at: Xy,
        align: Align,
        font: Font,
    },
}

/// Shapes from back to front, with y downwards.
#[derive(Debug, Clone, Default)]
pub struct Scene {
    pub size: Xy,
    /// Pixels per unit.
    pub density: f64,
    pub shapes: Vec<Shape>,
    /// Where a map has each node, and the runs of each link.
    pub nodes: Vec<Option<Xy>>,
    pub links: Vec<Vec<Vec<Xy>>>,
    /// What a map's network is drawn within.
    pub frame: Rect,
}

impl super::Picture {
    pub(crate) fn scene(&self) -> &Scene {
        &self.0
    }
}

impl Scene {
    /// A scene of at least its `natural` size. More pixels make it finer, so that a layout never lacks room.
    pub fn new(natural: Xy, pixels: Option<Size>) -> Self {
        let Some(pixels) = pixels.map(|size| xy(size.width.into(), size.height.into())) else {
            let even = |side: f64| (side / 2.0).ceil() * 2.0;
            return Self { size: xy(even(natural.x), even(natural.y)), density: DENSITY, ..Self::default() };
        };
        let density = (pixels.x / natural.x).min(pixels.y / natural.y);
        Self { size: pixels * (1.0 / density), density, ..Self::default() }
    }

    pub fn pixels(&self) -> (u32, u32) {
        ((self.size.x * self.density).round() as u32, (self.size.y * self.density).round() as u32)
    }

    pub fn line(&mut self, points: impl Into<Vec<Xy>>, width: f64, colour: Colour) {
        self.shapes.push(Shape::Line { points: points.into(), width, colour });
    }

    pub fn dashed(&mut self, points: &[Xy], width: f64, colour: Colour) {
        for dash in dashes(points, 2.0 + 2.0 * width) {
            self.line(dash, width, colour);
        }
    }

    pub fn polygon(&mut self, points: impl Into<Vec<Xy>>, colour: Colour) {
        self.shapes.push(Shape::Polygon { points: points.into(), colour });
    }

    pub fn outline(&mut self, points: &[Xy], width: f64, colour: Colour) {
        self.line(points.iter().chain(points.first()).copied().collect::<Vec<_>>(), width, colour);
    }

    pub fn disc(&mut self, centre: Xy, radius: f64, colour: Colour) {
        self.shapes.push(Shape::Disc { centre, radius, colour });
    }

    pub fn rounded(&mut self, rect: Rect, radius: f64, colour: Colour) {
        let arcs = rect.grown(-radius).corners().into_iter().zip(2..).flat_map(|(corner, quarter)| {
            let angle = move |step: i32| f64::from(4 * quarter + step) * std::f64::consts::FRAC_PI_8;
            (0..=4).map(move |step| corner + Xy::at_angle(angle(step)) * radius)
        });
        self.polygon(arcs.collect::<Vec<_>>(), colour);
    }

    pub fn text(&mut self, text: &str, at: Xy, align: Align, font: Font) {
        self.shapes.push(Shape::Text { text: printable(text).collect(), at, align, font });
    }

    /// Draws another scene at this scale, from this corner.
    pub fn paste(&mut self, other: &Self, corner: Xy, scale: f64) {
        let place = |point: &mut Xy| *point = corner + *point * scale;
        for mut shape in other.shapes.iter().cloned() {
            match &mut shape {
                Shape::Line { points, width, .. } => {
                    points.iter_mut().for_each(place);
                    *width *= scale;
                }
                Shape::Polygon { points, .. } => points.iter_mut().for_each(place),
                Shape::Disc { centre: at, radius: size, .. }
                | Shape::Text { at, font: Font { size, .. }, .. } => {
                    place(at);
                    *size *= scale;
                }
            }
            self.shapes.push(shape);
        }
    }

    /// Every text and its font.
    pub fn texts(&self) -> impl Iterator<Item = (&str, Font)> {
        self.shapes.iter().filter_map(|shape| match shape {
            Shape::Text { text, font, .. } => Some((text.as_str(), *font)),
            _ => None,
        })
    }
}

/// The words above a picture.
#[derive(Debug, Clone, Default)]
pub struct Heading {
    /// Empty for a picture that has its caption elsewhere.
    pub title: String,
    pub remarks: Vec<(String, Colour)>,
}

impl Heading {
    const TITLE: Font = Font::new(21.0).bold();
    const REMARK: Font = Font::new(13.5);

    pub fn new(title: &str) -> Self {
        Self { title: title.to_owned(), remarks: Vec::new() }
    }

    pub fn remark(mut self, text: impl Into<String>) -> Self {
        self.remarks.push((text.into(), SOFT_INK));
        self
    }

    fn lines(&self, width: f64) -> impl Iterator<Item = (String, Font)> {
        let remarks = self.remarks.iter().map(|(text, colour)| (text, Self::REMARK.coloured(*colour), 3));
        [(&self.title, Self::TITLE, 2)].into_iter().chain(remarks).flat_map(move |(text, font, most)| {
            font.wrap(text, width - 2.0 * MARGIN, most).into_iter().map(move |line| (line, font))
        })
    }

    /// Where the rest of a picture this wide may start.
    pub fn height(&self, width: f64) -> f64 {
        MARGIN + self.lines(width).map(|(_, font)| font.size * 1.5).sum::<f64>()
    }

    /// Returns the room that is left inside the margins.
    pub fn draw(&self, scene: &mut Scene) -> Rect {
        let mut y = MARGIN - 8.0;
        for (line, font) in self.lines(scene.size.x) {
            scene.text(&line, xy(MARGIN, y + font.size * 0.75), Align::Left, font);
            y += font.size * 1.5;
        }
        Rect::new(xy(MARGIN, y + 8.0), scene.size - xy(MARGIN, MARGIN - 8.0))
    }
}
