//! Lays out the lines of an `.inp` file in columns.

use std::io::{self, Write};

use super::Section;
use super::trailer::one_line;

const COLUMN_WIDTH: usize = 14;
/// EPANET takes what follows a line's 1023rd byte for a new line.
const MAX_TEXT_BYTES: usize = 700;

/// Writes a section's header only once it has a line.
pub(super) struct Table<'a> {
    out: &'a mut dyn Write,
    header: Option<(Section, &'static [&'static str])>,
    line: String,
    is_empty: bool,
    /// How many comments and title lines were too long.
    pub texts_cut: usize,
}

impl<'a> Table<'a> {
    pub fn new(out: &'a mut dyn Write) -> Self {
        Self { out, header: None, line: String::new(), is_empty: true, texts_cut: 0 }
    }

    pub fn begin(&mut self, section: Section, titles: &'static [&'static str]) {
        self.header = Some((section, titles));
    }

    pub fn cell(&mut self, text: impl AsRef<str>) -> &mut Self {
        let padding =
            if self.line.is_empty() { 1 } else { COLUMN_WIDTH - (self.line.len() - 1) % COLUMN_WIDTH };
        self.line.extend(std::iter::repeat_n(' ', padding));
        self.line.push_str(text.as_ref());
        self
    }

    pub fn cells(&mut self, texts: impl IntoIterator<Item = impl AsRef<str>>) -> &mut Self {
        texts.into_iter().fold(self, Self::cell)
    }

    pub fn numbers(&mut self, values: impl IntoIterator<Item = f64>) -> &mut Self {
        self.cells(values.into_iter().map(super::phrases::number))
    }

    /// Adds free text, which is cut if EPANET could not read it.
    pub fn text(&mut self, text: &str) -> &mut Self {
        let text = one_line(text);
        let end = (0..=text.len().min(MAX_TEXT_BYTES)).rfind(|&end| text.is_char_boundary(end)).unwrap_or(0);
        self.texts_cut += usize::from(end < text.len());
        self.line.push_str(&text[..end]);
        self
    }

    pub fn comment(&mut self, comment: Option<&str>) -> &mut Self {
        if let Some(comment) = comment {
            self.line.push_str(if self.line.is_empty() { ";" } else { " ;" });
            self.text(comment);
        }
        self
    }

    /// Writes a line as it is.
    pub fn verbatim(&mut self, line: &str) -> io::Result<()> {
        self.line.push_str(line);
        self.end()
    }

    /// Writes the line that was built.
    pub fn end(&mut self) -> io::Result<()> {
        if let Some((section, titles)) = self.header.take() {
            let gap = if std::mem::take(&mut self.is_empty) { "" } else { "\n" };
            writeln!(self.out, "{gap}[{}]", section.name())?;
            if !titles.is_empty() {
                let padded: Vec<_> = titles.iter().map(|title| format!("{title:COLUMN_WIDTH$}")).collect();
                writeln!(self.out, ";{}", padded.concat().trim_end())?;
            }
        }
        self.line.push('\n');
        self.out.write_all(self.line.as_bytes())?;
        self.line.clear();
        Ok(())
    }
}
