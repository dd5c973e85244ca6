//! A scene as PNG. plotters' wide lines have hard edges, so it draws large and the result is averaged down.

use ab_glyph::{Font as _, PxScale, point};
use plotters::prelude::*;
use rayon::prelude::*;

use super::font::Font;
use super::geometry::Xy;
use super::scene::{Align, Scene, Shape};
use super::svg::rgb;
use super::{Error, drawing_error};

/// The most samples that finer edges are worth.
const SAMPLES: f64 = 44e6;

pub fn png(scene: &Scene) -> Result<Vec<u8>, Error> {
    let (width, height) = scene.pixels();
    let factor = ((SAMPLES / f64::from(width * height)).sqrt() as u32).clamp(2, 4);
    let mut samples = vec![255; 3 * (width * factor) as usize * (height * factor) as usize];
    let backend = BitMapBackend::with_buffer(&mut samples, (width * factor, height * factor));
    let mut painter = Painter { backend, scale: scene.density * f64::from(factor) };
    scene.shapes.iter().try_for_each(|shape| painter.draw(shape))?;
    drop(painter);

    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width, height);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_deflate_compression(png::DeflateCompression::Level(4));
    encoder.set_filter(png::Filter::Up);
    let mut writer = encoder.write_header().map_err(drawing_error)?;
    writer.write_image_data(&average(&samples, width as usize, factor as usize)).map_err(drawing_error)?;
    writer.finish().map_err(drawing_error)?;
    Ok(file)
}

/// Each square of `factor` by `factor` samples as one pixel.
fn average(samples: &[u8], width: usize, factor: usize) -> Vec<u8> {
    let (mut pixels, stride) = (vec![0; samples.len() / (factor * factor)], 3 * width * factor);
    pixels.par_chunks_mut(3 * width).zip(samples.par_chunks(stride * factor)).for_each(|(row, band)| {
        let mut columns = vec![0_u16; stride];
        for line in band.chunks_exact(stride) {
            columns.iter_mut().zip(line).for_each(|(sum, &sample)| *sum += u16::from(sample));
        }
        let share = 1.0 / (factor * factor) as f32;
        for (pixel, block) in row.chunks_exact_mut(3).zip(columns.chunks_exact(3 * factor)) {
            let add =
                |sums: [u16; 3], next: &[u16]| [sums[0] + next[0], sums[1] + next[1], sums[2] + next[2]];
            let sums = block.chunks_exact(3).fold([0; 3], add);
            pixel.copy_from_slice(&sums.map(|sum| (f32::from(sum) * share + 0.5) as u8));
        }
    });
    pixels
}

struct Painter<'a> {
    backend: BitMapBackend<'a>,
    /// Samples per unit of the scene.
    scale: f64,
}

impl Painter<'_> {
    fn draw(&mut self, shape: &Shape) -> Result<(), Error> {
        match shape {
            Shape::Line { points, width, colour } => self.line(points, width / 2.0, rgb(*colour)),
            Shape::Polygon { points, colour } => self.polygon(points, rgb(*colour)),
            Shape::Disc { centre, radius, colour } => self.disc(*centre, *radius, rgb(*colour)),
            Shape::Text { text, at, align, font } => self.text(text, *at, *align, *font),
        }
    }

    /// Fills the samples of one row whose centres are between `left` and `right`.
    fn span(&mut self, row: i32, left: f64, right: f64, colour: RGBColor) -> Result<(), Error> {
        let (first, last) = (left.round() as i32, right.round() as i32 - 1);
        if first > last {
            return Ok(());
        }
        self.backend.draw_line((first, row), (last, row), &colour).map_err(drawing_error)
    }

    /// Filled row by row, since plotters would round the corners to whole samples and fatten thin shapes.
    fn polygon(&mut self, points: &[Xy], colour: RGBColor) -> Result<(), Error> {
        let mut crossings: Vec<(i32, f64)> = Vec::new();
        for (&from, &to) in points.iter().zip(points.iter().cycle().skip(1)) {
            let (from, to) = (from * self.scale, to * self.scale);
            let rows = from.y.min(to.y).round() as i32..from.y.max(to.y).round() as i32;
            let slope = (to.x - from.x) / (to.y - from.y);
            crossings.extend(rows.map(|row| (row, from.x + (f64::from(row) + 0.5 - from.y) * slope)));
        }
        crossings.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        crossings.chunks_exact(2).try_for_each(|pair| self.span(pair[0].0, pair[0].1, pair[1].1, colour))
    }

    fn disc(&mut self, centre: Xy, radius: f64, colour: RGBColor) -> Result<(), Error> {
        let (centre, radius) = (centre * self.scale, radius * self.scale);
        ((centre.y - radius).round() as i32..(centre.y + radius).round() as i32).try_for_each(|row| {
            let reach = (radius * radius - (f64::from(row) + 0.5 - centre.y).powi(2)).max(0.0).sqrt();
            self.span(row, centre.x - reach, centre.x + reach, colour)
        })
    }

    /// Segment by segment, since plotters' mitred joins shoot out at sharp bends.
    fn line(&mut self, points: &[Xy], radius: f64, colour: RGBColor) -> Result<(), Error> {
        for ends in points.windows(2) {
            let side = (ends[1] - ends[0]).unit().normal() * radius;
            self.polygon(&[ends[0] + side, ends[1] + side, ends[1] - side, ends[0] - side], colour)?;
        }
        points.iter().try_for_each(|&point| self.disc(point, radius, colour))
    }

    /// Letter by letter, since plotters' own text drops each letter's side bearing.
    fn text(&mut self, text: &str, at: Xy, align: Align, font: Font) -> Result<(), Error> {
        let face = font.weight.face();
        let size = PxScale::from(face.height_unscaled() * (font.unit() * self.scale) as f32);
        let mut x = match align {
            Align::Left => at.x,
            Align::Centre => at.x - font.width(text) / 2.0,
            Align::Right => at.x - font.width(text),
        };
        let (baseline, mut coverage) = ((at.y + 0.365 * font.size) * self.scale, Vec::new());
        for letter in text.chars() {
            let origin = point((x * self.scale) as f32, baseline as f32);
            if let Some(glyph) =
                face.outline_glyph(face.glyph_id(letter).with_scale_and_position(size, origin))
            {
                let corner = glyph.px_bounds().min;
                glyph.draw(|x, y, share| {
                    coverage.push(((corner.x as i32 + x as i32, corner.y as i32 + y as i32), share));
                });
            }
            x += font.advance(letter);
        }
        coverage.into_iter().filter(|sample| sample.1 > 0.01).try_for_each(|(place, share)| {
            let colour = rgb(font.colour).mix(share.min(1.0).into()).to_backend_color();
            self.backend.draw_pixel(place, colour).map_err(drawing_error)
        })
    }
}
