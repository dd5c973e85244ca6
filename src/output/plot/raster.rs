//! A scene as PNG. tiny-skia draws it, since plotters' bitmaps have no smooth edges.

use ab_glyph::{Font as _, OutlineCurve};
use tiny_skia::{Color, FillRule, LineCap, LineJoin, Paint, Path, PathBuilder, Pixmap, Stroke, Transform};

use super::font::Font;
use super::geometry::Xy;
use super::palette::Colour;
use super::scene::{Align, Scene, Shape};
use super::{Error, drawing_error};

pub fn png(scene: &Scene) -> Result<Vec<u8>, Error> {
    let (width, height) = scene.pixels();
    let mut pixmap = Pixmap::new(width, height).ok_or_else(|| drawing_error("it is too large"))?;
    pixmap.fill(Color::WHITE);
    let scale = Transform::from_scale(scene.density as f32, scene.density as f32);
    for shape in &scene.shapes {
        let (Some(path), Colour([red, green, blue])) = outline(shape) else { continue };
        let mut paint = Paint::default();
        paint.set_color_rgba8(red, green, blue, 255);
        if let Shape::Line { width, .. } = *shape {
            let (line_cap, line_join) = (LineCap::Round, LineJoin::Round);
            let stroke = Stroke { width: width as f32, line_cap, line_join, ..Stroke::default() };
            pixmap.stroke_path(&path, &paint, &stroke, scale, None);
        } else {
            pixmap.fill_path(&path, &paint, FillRule::Winding, scale, None);
        }
    }
    let pixels: Vec<[u8; 3]> =
        pixmap.data().as_chunks().0.iter().map(|&[red, green, blue, _]| [red, green, blue]).collect();

    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width, height);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_deflate_compression(png::DeflateCompression::Level(4));
    encoder.set_filter(png::Filter::Up);
    let mut writer = encoder.write_header().map_err(drawing_error)?;
    writer.write_image_data(pixels.as_flattened()).map_err(drawing_error)?;
    writer.finish().map_err(drawing_error)?;
    Ok(file)
}

/// There is no path for a shape without extent.
fn outline(shape: &Shape) -> (Option<Path>, Colour) {
    match shape {
        Shape::Line { points, colour, .. } | Shape::Polygon { points, colour } => {
            let mut path = PathBuilder::new();
            for (index, &Xy { x, y }) in points.iter().enumerate() {
                if index == 0 { path.move_to(x as f32, y as f32) } else { path.line_to(x as f32, y as f32) }
            }
            (path.finish(), *colour)
        }
        Shape::Disc { centre, radius, colour } => {
            (PathBuilder::from_circle(centre.x as f32, centre.y as f32, *radius as f32), *colour)
        }
        Shape::Text { text, at, align, font } => (letters(text, *at, *align, *font), font.colour),
    }
}

fn letters(text: &str, at: Xy, align: Align, font: Font) -> Option<Path> {
    let (face, unit, baseline) = (font.weight.face(), font.unit() as f32, (at.y + 0.365 * font.size) as f32);
    let mut left = match align {
        Align::Left => at.x,
        Align::Centre => at.x - font.width(text) / 2.0,
        Align::Right => at.x - font.width(text),
    };
    let mut path = PathBuilder::new();
    for letter in text.chars() {
        let place = |point: ab_glyph::Point| (left as f32 + point.x * unit, baseline - point.y * unit);
        let mut pen = None;
        for curve in face.outline(face.glyph_id(letter)).into_iter().flat_map(|outline| outline.curves) {
            let [from, a, b, to] = match curve {
                OutlineCurve::Line(from, to) => [from, from, to, to],
                OutlineCurve::Quad(from, a, to) => [from, a, a, to],
                OutlineCurve::Cubic(from, a, b, to) => [from, a, b, to],
            }
            .map(place);
            if pen.replace(to) != Some(from) {
                path.move_to(from.0, from.1);
            }
            match curve {
                OutlineCurve::Line(..) => path.line_to(to.0, to.1),
                OutlineCurve::Quad(..) => path.quad_to(a.0, a.1, to.0, to.1),
                OutlineCurve::Cubic(..) => path.cubic_to(a.0, a.1, b.0, b.1, to.0, to.1),
            }
        }
        left += font.advance(letter);
    }
    path.finish()
}
