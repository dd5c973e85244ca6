//! Charts, and the axes that they share.

mod axes;
pub mod convergence;
pub mod profile;
mod route;
pub mod series;
pub mod timeline;

pub use route::{Route, length};

use super::Size;
use super::font::Font;
use super::geometry::{Rect, Xy, xy};
use super::palette::SOFT_INK;
use super::scene::{Align, Heading, MARGIN, Scene};
use crate::text::clock;

const WIDTH: f64 = 1040.0;
const TEXT: Font = Font::new(12.5);
const TICK: Font = Font::new(12.0).coloured(SOFT_INK);

/// `48 h`, or `6:30 h`.
pub fn tell_duration(seconds: u64) -> String {
    format!("{} h", if seconds.is_multiple_of(3600) { (seconds / 3600).to_string() } else { clock(seconds) })
}

/// A scene with its heading drawn, and the room under it, which is at least this high.
fn page(heading: &Heading, height: f64, size: Option<Size>) -> (Scene, Rect) {
    let mut scene = Scene::new(xy(WIDTH, heading.height(WIDTH) + height + MARGIN), size);
    let room = heading.draw(&mut scene);
    (scene, room)
}

/// Writes one entry of a level key that grows leftwards from `right`. Returns the middle of its swatch.
fn key_entry(scene: &mut Scene, right: &mut Xy, text: &str) -> Xy {
    scene.text(text, *right, Align::Right, TEXT);
    right.x -= TEXT.width(text) + 58.0;
    *right + xy(38.0, 0.0)
}
