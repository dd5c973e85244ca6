//! The embedded typeface: measuring text, and fitting it to a width.

use std::sync::LazyLock;

use ab_glyph::{Font as _, FontRef};

use super::palette::{Colour, INK};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Weight {
    Regular,
    Bold,
}

impl Weight {
    pub const ALL: [Self; 2] = [Self::Regular, Self::Bold];

    pub fn file(self) -> &'static [u8] {
        match self {
            Self::Regular => dejavu::sans::regular(),
            Self::Bold => dejavu::sans::bold(),
        }
    }

    pub fn face(self) -> &'static FontRef<'static> {
        static FACES: LazyLock<[FontRef<'static>; 2]> = LazyLock::new(|| {
            Weight::ALL
                .map(|weight| FontRef::try_from_slice(weight.file()).expect("the embedded font is valid"))
        });
        &FACES[self as usize]
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Font {
    /// The side of the em square.
    pub size: f64,
    pub weight: Weight,
    pub colour: Colour,
}

impl Font {
    pub const fn new(size: f64) -> Self {
        Self { size, weight: Weight::Regular, colour: INK }
    }

    pub const fn bold(self) -> Self {
        Self { weight: Weight::Bold, ..self }
    }

    pub const fn coloured(self, colour: Colour) -> Self {
        Self { colour, ..self }
    }

    /// Pixels per unit of the font file.
    pub fn unit(self) -> f64 {
        self.size / f64::from(self.weight.face().units_per_em().unwrap_or(2048.0))
    }

    pub fn advance(self, letter: char) -> f64 {
        let face = self.weight.face();
        f64::from(face.h_advance_unscaled(face.glyph_id(letter))) * self.unit()
    }

    pub fn width(self, text: &str) -> f64 {
        printable(text).map(|letter| self.advance(letter)).sum()
    }

    /// The text, cut with an ellipsis if it is too wide.
    pub fn shorten(self, text: &str, width: f64) -> String {
        if self.width(text) <= width {
            return text.to_owned();
        }
        let mut left = width - self.advance('…');
        let fits = |&letter: &char| {
            left -= self.advance(letter);
            left >= 0.0
        };
        printable(text).take_while(fits).chain(['…']).collect()
    }

    /// At most `most` lines, the last of which is cut if need be.
    pub fn wrap(self, text: &str, width: f64, most: usize) -> Vec<String> {
        let mut lines: Vec<String> = Vec::new();
        for word in text.split_whitespace() {
            let is_last = lines.len() >= most;
            match lines.last_mut() {
                Some(line) if is_last || self.width(line) + self.advance(' ') + self.width(word) <= width => {
                    line.push(' ');
                    line.push_str(word);
                }
                _ => lines.push(word.to_owned()),
            }
        }
        lines.iter().map(|line| self.shorten(line, width)).collect()
    }
}

/// The letters, with a space for each one that XML forbids or that has no shape.
pub fn printable(text: &str) -> impl Iterator<Item = char> {
    text.chars().map(|letter| {
        if letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}') { ' ' } else { letter }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wrapped_text_keeps_to_its_box() {
        let font = Font::new(12.0);
        let lines = font.wrap(&"a valve is shut ".repeat(20), 150.0, 3);
        assert_eq!(lines.len(), 3);
        assert!(lines.iter().all(|line| font.width(line) <= 150.0));
        assert!(lines[2].ends_with('…'));
    }
}
