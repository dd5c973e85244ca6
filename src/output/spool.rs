//! Takes a table row by row and gives it back column by column, through a temporary file if it is large.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use super::scratch::Scratch;

/// The numbers in a block of rows.
const BLOCK: usize = 1 << 19;

/// Stands for the block from which a column varies, if it never has.
const NEVER: u32 = u32::MAX;

/// Rows that are stored column by column, without the columns that have had only one value so far.
struct Block {
    height: usize,
    /// Where its first column that has not been read starts.
    cursor: u64,
}

pub struct Spool {
    width: usize,
    block_size: usize,
    /// The rows that are not yet in a block.
    rows: Vec<f64>,
    first_row: Vec<f64>,
    varies_from: Vec<u32>,
    blocks: Vec<Block>,
    file: Scratch,
}

impl Spool {
    pub fn new(width: usize) -> Self {
        Self {
            width,
            // Blocks of a few rows would be read back in crumbs.
            block_size: BLOCK.max(8 * width).min(16 * BLOCK),
            rows: Vec::new(),
            first_row: Vec::new(),
            varies_from: vec![NEVER; width],
            blocks: Vec::new(),
            file: Scratch::new(),
        }
    }

    /// `fill` appends one row.
    pub fn push(&mut self, fill: impl FnOnce(&mut Vec<f64>)) -> io::Result<()> {
        let (start, block) = (self.rows.len(), self.blocks.len() as u32);
        fill(&mut self.rows);
        if self.first_row.is_empty() {
            self.first_row.clone_from(&self.rows);
        }
        for ((from, first), value) in
            self.varies_from.iter_mut().zip(&self.first_row).zip(&self.rows[start..])
        {
            *from = (*from).min(if first.to_bits() == value.to_bits() { NEVER } else { block });
        }
        if self.rows.len() < self.block_size { Ok(()) } else { self.close_block() }
    }

    /// To be called after the last row.
    pub fn close_block(&mut self) -> io::Result<()> {
        if self.rows.is_empty() {
            return Ok(());
        }
        self.blocks
            .push(Block { height: self.rows.len() / self.width, cursor: self.file.stream_position()? });
        let mut bytes = Vec::new();
        for column in (0..self.width).filter(|&column| self.varies_from[column] != NEVER) {
            bytes.extend(self.rows.chunks_exact(self.width).map(|row| row[column].to_le_bytes()));
            if bytes.len() >= 1 << 15 {
                self.file.write_all(bytes.as_flattened())?;
                bytes.clear();
            }
        }
        self.rows.clear();
        self.file.write_all(bytes.as_flattened())
    }

    /// Reads these columns, which must follow those that were read last.
    pub fn take(&mut self, columns: Range<usize>) -> io::Result<Columns> {
        let varies_from = self.varies_from[columns.clone()].to_vec();
        let (mut values, mut parts) = (Vec::new(), Vec::new());
        for (block, index) in self.blocks.iter_mut().zip(0..) {
            let (start, count) = (values.len(), varies_from.iter().filter(|&&from| from <= index).count());
            values.resize(start + count * block.height, [0; 8]);
            self.file.seek(SeekFrom::Start(block.cursor))?;
            self.file.read_exact(values[start..].as_flattened_mut())?;
            block.cursor += (8 * count * block.height) as u64;
            parts.push((start, block.height));
        }
        let first_row = self.first_row.get(columns).unwrap_or_default().to_vec();
        Ok(Columns { next: 0, first_row, varies_from, values, parts })
    }
}

pub struct Columns {
    next: usize,
    first_row: Vec<f64>,
    varies_from: Vec<u32>,
    values: Vec<[u8; 8]>,
    /// For each block, where the next column starts in `values`, and its height.
    parts: Vec<(usize, usize)>,
}

impl Columns {
    /// Gives `take` the next column in parts, as little-endian values and how often they are repeated.
    #[inline]
    pub fn next(&mut self, mut take: impl FnMut(&[[u8; 8]], usize)) {
        let column = self.next;
        self.next += 1;
        let Some(&first) = self.first_row.get(column) else { return };
        let steady = (self.varies_from[column] as usize).min(self.parts.len());
        let (steady, varied) = self.parts.split_at_mut(steady);
        if !steady.is_empty() {
            take(&[first.to_le_bytes()], steady.iter().map(|(_, height)| height).sum());
        }
        for (start, height) in varied {
            take(&self.values[*start..][..*height], 1);
            *start += *height;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_come_back_whole_whenever_they_start_to_vary() {
        let value = |row: u32, column: u32| f64::from(100 * row.saturating_sub(2 * column) + column);
        for (block_size, in_memory) in [(1, 0), (20, 100), (50, 0), (1000, 1000)] {
            let mut spool = Spool { block_size, file: Scratch::spilling_at(in_memory), ..Spool::new(7) };
            for row in 0..11 {
                spool.push(|values| values.extend((0..7).map(|column| value(row, column)))).unwrap();
            }
            spool.close_block().unwrap();
            for range in [0..3, 3..4, 4..7] {
                let mut columns = spool.take(range.clone()).unwrap();
                for column in range {
                    let mut found = Vec::new();
                    columns.next(|values, repeats| {
                        found.extend(values.repeat(repeats).into_iter().map(f64::from_le_bytes))
                    });
                    assert_eq!(found, (0..11).map(|row| value(row, column as u32)).collect::<Vec<_>>());
                }
            }
        }
    }
}
