//! Takes a table row by row and gives it back column by column, through a temporary file if it is large.

use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};

/// The numbers that are held in memory at once.
const BUDGET: usize = 1 << 21;

pub struct Spool {
    width: usize,
    budget: usize,
    /// The rows that are not yet in the file.
    rows: Vec<f64>,
    /// Blocks of rows, each stored column by column.
    file: Option<File>,
    block_heights: Vec<usize>,
}

impl Spool {
    pub fn new(width: usize) -> Self {
        Self { width, budget: BUDGET, rows: Vec::new(), file: None, block_heights: Vec::new() }
    }

    pub fn push(&mut self, row: impl Iterator<Item = f64>) -> io::Result<()> {
        self.rows.extend(row);
        if self.rows.len() < self.budget {
            return Ok(());
        }
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(tempfile::tempfile()?),
        };
        let mut out = BufWriter::new(file);
        for column in 0..self.width {
            self.rows[column..]
                .iter()
                .step_by(self.width)
                .try_for_each(|value| out.write_all(&value.to_le_bytes()))?;
        }
        self.block_heights.push(self.rows.len() / self.width);
        self.rows.clear();
        out.flush()
    }

    pub fn into_columns(self) -> Columns {
        Columns { spool: self, next: 0, batch: Vec::new().into_iter() }
    }
}

pub struct Columns {
    spool: Spool,
    /// The first column after those in `batch`.
    next: usize,
    batch: std::vec::IntoIter<Vec<f64>>,
}

impl Columns {
    /// The next column, or an empty one past the last.
    pub fn take(&mut self) -> io::Result<Vec<f64>> {
        if self.batch.len() == 0 && self.next < self.spool.width {
            self.read_batch()?;
        }
        Ok(self.batch.next().unwrap_or_default())
    }

    fn read_batch(&mut self) -> io::Result<()> {
        let Spool { width, budget, ref rows, ref mut file, ref block_heights } = self.spool;
        let height = block_heights.iter().sum::<usize>() + rows.len() / width;
        let count = (budget / height.max(1)).clamp(1, width - self.next);
        let mut batch: Vec<Vec<f64>> = (0..count).map(|_| Vec::with_capacity(height)).collect();
        if let Some(file) = file {
            let mut block_start = 0;
            for &block_height in block_heights {
                let mut bytes = vec![0; 8 * count * block_height];
                file.seek(SeekFrom::Start(8 * (block_start + self.next * block_height) as u64))?;
                file.read_exact(&mut bytes)?;
                for (column, values) in batch.iter_mut().zip(bytes.as_chunks().0.chunks(block_height)) {
                    column.extend(values.iter().map(|&value| f64::from_le_bytes(value)));
                }
                block_start += width * block_height;
            }
        }
        for (column, index) in batch.iter_mut().zip(self.next..) {
            column.extend(rows.iter().skip(index).step_by(width));
        }
        self.next += count;
        self.batch = batch.into_iter();
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_come_back_whole_from_file_and_memory() {
        for budget in [1, 20, 50, 1000] {
            let mut spool = Spool { budget, ..Spool::new(7) };
            (0..11).for_each(|row| spool.push((0..7).map(|column| f64::from(100 * row + column))).unwrap());
            let mut columns = spool.into_columns();
            for column in 0..7 {
                assert_eq!(
                    columns.take().unwrap(),
                    (0..11).map(|row| f64::from(100 * row + column)).collect::<Vec<_>>()
                );
            }
        }
    }
}
