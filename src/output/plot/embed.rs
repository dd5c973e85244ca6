//! The letters that pictures use, as CSS font faces.

use std::collections::BTreeSet;

use base64::prelude::{BASE64_STANDARD, Engine};

use super::font::Weight;
use super::scene::Scene;
use super::{Error, drawing_error};

/// CSS that embeds the letters of these scenes, as the family HullflowSans.
pub fn font_faces<'a>(scenes: impl IntoIterator<Item = &'a Scene> + Clone) -> Result<String, Error> {
    let face = |(weight, css_weight): (Weight, u32)| {
        let file = modernised(weight.file()).ok_or_else(|| drawing_error("the font lacks a table"))?;
        let whole = font_subset::Font::opentype(&file).map_err(drawing_error)?;
        let texts = scenes.clone().into_iter().flat_map(Scene::texts).filter(|text| text.1.weight == weight);
        let letters = texts.flat_map(|text| text.0.chars()).chain([' ', 'x']);
        let letters: BTreeSet<char> = letters.filter(|&letter| whole.contains_char(letter)).collect();
        let subset = BASE64_STANDARD.encode(whole.subset(&letters).map_err(drawing_error)?.to_opentype());
        Ok(format!(
            "@font-face{{font-family:HullflowSans;font-weight:{css_weight};src:url(data:font/ttf;base64,{subset})}}"
        ))
    };
    Weight::ALL.into_iter().zip([400, 700]).map(face).collect()
}

/// The font with two old fields of DejaVu's brought up to what the subsetter accepts.
fn modernised(font: &[u8]) -> Option<Vec<u8>> {
    let mut file = font.to_vec();
    replace_table(&mut file, b"OS/2", |table| {
        // Version 2 adds the heights of x and of capitals, two special characters, and a context length.
        table[1] = 2;
        table.extend([1120_u16, 1493, 0, 32, 0].map(u16::to_be_bytes).as_flattened());
    })?;
    replace_table(&mut file, b"head", |table| {
        // The file's checksum, which no table's includes, and the deprecated direction hint.
        table[8..12].fill(0);
        table[49] = 2;
    })?;
    Some(file)
}

/// Appends an edited copy of a table, and points the font's directory at it.
fn replace_table(file: &mut Vec<u8>, tag: &[u8], edit: impl FnOnce(&mut Vec<u8>)) -> Option<()> {
    let record = (12..file.len()).step_by(16).find(|&at| file[at..].starts_with(tag))?;
    let field = |at: usize| Some(u32::from_be_bytes(*file.get(record + at..)?.first_chunk()?) as usize);
    let mut table = file.get(field(8)?..)?.get(..field(12)?)?.to_vec();
    edit(&mut table);
    let length = table.len() as u32;
    for bytes in [&mut table, &mut *file] {
        bytes.resize(bytes.len().next_multiple_of(4), 0);
    }
    let checksum =
        table.as_chunks().0.iter().fold(0_u32, |sum, word| sum.wrapping_add(u32::from_be_bytes(*word)));
    let fields = [checksum, file.len() as u32, length].map(u32::to_be_bytes);
    file[record + 4..record + 16].copy_from_slice(fields.as_flattened());
    file.extend(table);
    Some(())
}

#[cfg(test)]
mod tests {
    use ab_glyph::{Font as _, FontRef};

    use super::*;
    use crate::output::plot::font::Font;
    use crate::output::plot::geometry::Xy;
    use crate::output::plot::scene::Align;

    #[test]
    fn the_embedded_font_has_the_letters_in_use_and_no_others() {
        let mut scene = Scene::default();
        scene.text("é水", Xy::default(), Align::Left, Font::new(12.0));
        let css = font_faces([&scene]).unwrap();
        let file = BASE64_STANDARD.decode(css.split([',', ')']).nth(1).unwrap()).unwrap();
        let font = FontRef::try_from_slice(&file).unwrap();
        assert!(font.glyph_id('é').0 != 0 && font.outline(font.glyph_id('é')).is_some());
        assert_eq!(font.glyph_id('q').0, 0);
    }
}
