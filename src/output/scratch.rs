//! Room for data that wait for the end of a run: in memory, or in a temporary file once they are many.

use std::io::{self, Read, Seek, SeekFrom, Write};

use tempfile::SpooledTempFile;

use crate::WriteError;

/// The bytes that are kept out of the file, if they are all.
const IN_MEMORY: usize = 1 << 23;

/// Its errors name the temporary folder, which the user never chose and would not suspect.
pub struct Scratch(SpooledTempFile);

impl Scratch {
    pub fn new() -> Self {
        Self::spilling_at(IN_MEMORY)
    }

    pub fn spilling_at(bytes: usize) -> Self {
        Self(SpooledTempFile::new(bytes))
    }
}

fn name_folder(source: io::Error) -> io::Error {
    io::Error::new(source.kind(), WriteError::Temporary { folder: std::env::temp_dir(), source })
}

impl Write for Scratch {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes).map_err(name_folder)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush().map_err(name_folder)
    }
}

impl Read for Scratch {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.0.read(bytes).map_err(name_folder)
    }
}

impl Seek for Scratch {
    fn seek(&mut self, place: SeekFrom) -> io::Result<u64> {
        self.0.seek(place).map_err(name_folder)
    }
}
