//! Aligned tables for a terminal.

use std::io::{self, Write};

use super::cell::Cell;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Align {
    Left,
    Right,
}

pub struct Table {
    /// The header first.
    rows: Vec<Vec<String>>,
    alignment: Vec<Align>,
}

impl Table {
    pub fn new(header: impl IntoIterator<Item: Into<String>>) -> Self {
        let header: Vec<String> = header.into_iter().map(Into::into).collect();
        Self { alignment: vec![Align::Left; header.len()], rows: vec![header] }
    }

    pub fn row<'a>(&mut self, cells: impl IntoIterator<Item = Cell<'a>>) {
        let text_of = |(cell, align): (Cell, &mut Align)| {
            if matches!(cell, Cell::Number(_) | Cell::Count(_)) {
                *align = Align::Right;
            }
            cell.to_text()
        };
        let row = cells.into_iter().zip(&mut self.alignment).map(text_of).collect();
        self.rows.push(row);
    }

    /// Writes a blank line and at most `most` rows, and says where the others are. Nothing, if it has no rows.
    pub fn write_first(mut self, out: &mut dyn Write, most: usize, rest_is_in: &str) -> io::Result<()> {
        let count = self.rows.len() - 1;
        if count == 0 {
            return Ok(());
        }
        self.rows.truncate(most.saturating_add(1));
        let width_of =
            |column: usize| self.rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
        let widths: Vec<usize> = (0..self.alignment.len()).map(width_of).collect();
        writeln!(out)?;
        for row in &self.rows {
            let pad = |((text, &width), align): ((&String, &usize), &Align)| {
                let gap = " ".repeat(width - text.chars().count());
                if *align == Align::Left { format!("{text}{gap}") } else { format!("{gap}{text}") }
            };
            let cells: Vec<String> = row.iter().zip(&widths).zip(&self.alignment).map(pad).collect();
            writeln!(out, "{}", cells.join("  ").trim_end())?;
        }
        if count > most { writeln!(out, "... and {} more ({rest_is_in})", count - most) } else { Ok(()) }
    }

    #[cfg(feature = "cli")]
    pub fn write(self, out: &mut dyn Write) -> io::Result<()> {
        self.write_first(out, usize::MAX, "")
    }
}
