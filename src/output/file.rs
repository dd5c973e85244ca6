//! Files by name, which appear whole or not at all.

use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::{Error, Export, Format, Recording, RunWriter};
use crate::formats::AtomicFile;
use crate::{Network, Solution, WriteError};

/// A buffered file that takes its name on [`commit`](Self::commit). If it is dropped before, whatever was at
/// its path is untouched.
pub struct OutputFile(AtomicFile);

impl OutputFile {
    /// Starts a hidden file beside `path`.
    pub fn create(path: impl AsRef<Path>) -> Result<Self, WriteError> {
        AtomicFile::create(path.as_ref(), &[]).map(Self)
    }

    /// Gives it its name.
    pub fn commit(self) -> Result<(), WriteError> {
        self.0.commit()
    }
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

impl Seek for OutputFile {
    fn seek(&mut self, place: SeekFrom) -> io::Result<u64> {
        self.0.seek(place)
    }
}

/// A file of results, as `-o` writes it: in the format that its extension names, whole or not at all.
///
/// ```
/// use hullflow::output::ResultFile;
/// use hullflow::{Method, Network};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("now.csv");
/// let town = Network::read("networks/town.inp")?;
/// let mut file = ResultFile::new(&path)?;
/// file.export.nodes.push("Market".into());
/// file.solution(&town.solve(Method::Auto), 0)?;
/// assert_eq!(std::fs::read_to_string(path)?.lines().count(), 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct ResultFile {
    /// Where it goes.
    pub path: PathBuf,
    /// What goes into it.
    pub export: Export,
}

impl ResultFile {
    /// Of all nodes and links. Nothing is opened yet.
    pub fn new(path: impl Into<PathBuf>) -> Result<Self, Error> {
        let path = path.into();
        let Some(format) = Format::of(&path) else {
            let path = path.display();
            return Err(Error::Invalid(format!(
                "cannot write {path}: its name must end in .json, .csv, .geojson or .out"
            )));
        };
        Ok(Self { path, export: Export::new(format) })
    }

    /// Writes one steady state, which holds at `time` seconds into a run.
    pub fn solution(&self, solution: &Solution, time: u64) -> Result<(), Error> {
        self.write(|file| self.export.solution(solution, time, file))
    }

    /// Writes a run that is in hand. If the export names no ids, all that the run kept is written.
    pub fn recording(&self, recording: &Recording) -> Result<(), Error> {
        self.write(|file| self.export.recording(recording, file))
    }

    /// Starts on a run of `network`. The file that [`RunWriter::finish`] gives back must be committed.
    pub fn run<'a>(&self, network: &'a Network) -> Result<RunWriter<'a, OutputFile>, Error> {
        self.export.run_seekable(network, OutputFile::create(&self.path)?)
    }

    fn write(&self, fill: impl FnOnce(&mut OutputFile) -> Result<(), Error>) -> Result<(), Error> {
        let mut file = OutputFile::create(&self.path)?;
        match fill(&mut file) {
            Ok(()) => Ok(file.commit()?),
            Err(Error::Io(error)) => Err(WriteError::from_io(&self.path, error).into()),
            Err(other) => Err(other),
        }
    }
}
