//! A scene as SVG, with its text as text and the letters that it needs embedded.

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::embed::font_faces;
use super::font::{Font, Weight};
use super::geometry::Xy;
use super::palette::Colour;
use super::scene::{Align, Scene, Shape};
use super::{Error, drawing_error};

/// plotters takes whole coordinates, so the view box is this much finer than the scene.
pub(super) const FINE: f64 = 10.0;

/// The first is embedded. The others have its widths, for viewers that ignore embedded fonts.
const FAMILIES: &str = "HullflowSans, DejaVu Sans, Verdana, sans-serif";

/// plotters divides every font size by this.
pub(super) const PLOTTERS_LINE_HEIGHT: f64 = 1.24;

/// A whole SVG file.
pub fn document(scene: &Scene) -> Result<String, Error> {
    element(scene, &format!("<style>{}</style>", font_faces([scene])?))
}

/// An `svg` element for a page that has the scene's [`font_faces`] in its style.
pub fn inline(scene: &Scene) -> Result<String, Error> {
    element(scene, "")
}

fn element(scene: &Scene, style: &str) -> Result<String, Error> {
    let (mut drawn, (right, bottom)) = (String::new(), fine(scene.size));
    let mut backend = SVGBackend::with_string(&mut drawn, (right as u32, bottom as u32));
    backend.draw_rect((0, 0), (right, bottom), &WHITE, true).map_err(drawing_error)?;
    scene.shapes.iter().try_for_each(|shape| draw(&mut backend, shape))?;
    drop(backend);
    // plotters' own opening tag cannot state a size other than the view box's.
    let (body, (width, height)) = (drawn.split_once('\n').map_or("", |parts| parts.1), scene.pixels());
    Ok(format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
         viewBox=\"0 0 {right} {bottom}\" stroke-linecap=\"round\" stroke-linejoin=\"round\">{style}\n{}",
        body.replace(" opacity=\"1\"", "")
    ))
}

pub fn fine(point: Xy) -> (i32, i32) {
    ((point.x * FINE).round() as i32, (point.y * FINE).round() as i32)
}

pub(super) fn rgb(Colour([red, green, blue]): Colour) -> RGBColor {
    RGBColor(red, green, blue)
}

fn draw(backend: &mut SVGBackend, shape: &Shape) -> Result<(), Error> {
    let whole = |length: f64| (length * FINE).round() as u32;
    match shape {
        Shape::Line { points, width, colour } => {
            backend.draw_path(points.iter().copied().map(fine), &rgb(*colour).stroke_width(whole(*width)))
        }
        Shape::Polygon { points, colour } => {
            backend.fill_polygon(points.iter().copied().map(fine), &rgb(*colour))
        }
        Shape::Disc { centre, radius, colour } => {
            backend.draw_circle(fine(*centre), whole(*radius), &rgb(*colour), true)
        }
        Shape::Text { text, at, align, font } => {
            // plotters centres on small letters, and the scene on capitals.
            backend.draw_text(
                text,
                &text_style(*font, *align),
                fine(Xy { y: at.y + 0.09 * font.size, ..*at }),
            )
        }
    }
    .map_err(drawing_error)
}

fn text_style(font: Font, align: Align) -> TextStyle<'static> {
    let weight = if font.weight == Weight::Bold { FontStyle::Bold } else { FontStyle::Normal };
    let side = match align {
        Align::Left => HPos::Left,
        Align::Centre => HPos::Center,
        Align::Right => HPos::Right,
    };
    FontDesc::new(FontFamily::Name(FAMILIES), font.size * FINE * PLOTTERS_LINE_HEIGHT, weight)
        .color(&rgb(font.colour))
        .pos(Pos::new(side, VPos::Center))
}
