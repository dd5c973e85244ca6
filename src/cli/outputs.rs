//! Where results go: the `-o` flag, and the choice of nodes and links.

use std::io::{self, BufWriter, ErrorKind, Seek, SeekFrom, Stdout, Write};
use std::path::{Path, PathBuf};

use super::UsageError;
use crate::Network;
use crate::formats::{AtomicFile, destination_of};
use crate::network::Analysis;
use crate::output::selection::Selection;
use crate::output::summary::Elsewhere;
use crate::output::{self, Export, Format, Picture};

pub(super) const ELSEWHERE: Elsewhere = Elsewhere {
    data: "-o FILE.json has all",
    failures: "--failures FILE.csv has all",
    devices: "--tables shows all",
    events: "--events FILE.csv has all",
};

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Destination {
    /// `None` for standard output.
    pub path: Option<PathBuf>,
    pub format: Format,
}

/// The extension in small letters, or nothing.
pub(super) fn extension(path: &str) -> String {
    Path::new(path).extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

impl Destination {
    pub fn parse(text: &str) -> Result<Self, String> {
        if text == "-" {
            return Ok(Self { path: None, format: Format::Json });
        }
        let help = "the name must end in .json, .csv, .geojson or .out, or be - for JSON on standard output";
        Ok(Self { path: Some(text.into()), format: Format::of(text).ok_or(help)? })
    }

    /// For a table that can only be CSV.
    pub fn parse_csv(text: &str) -> Result<Self, String> {
        if text != "-" && Format::of(text) != Some(Format::Csv) {
            return Err("the name must end in .csv, or be - for standard output".into());
        }
        Ok(Self { path: (text != "-").then(|| text.into()), format: Format::Csv })
    }

    /// Opened before the work starts, so that a bad path is told at once.
    pub fn open(&self, inputs: &[PathBuf]) -> anyhow::Result<Sink> {
        self.path.as_ref().map_or_else(|| Ok(Sink::stdout()), |path| Sink::file(path, inputs))
    }
}

/// Opens outputs of a network's results, no two of which may be one file.
pub(super) fn open_all<'a>(
    destinations: impl Iterator<Item = &'a Destination> + Clone,
    network: &Network,
    inputs: &[PathBuf],
) -> anyhow::Result<Vec<Sink>> {
    require_distinct(destinations.clone().map(|destination| destination.path.as_deref()))?;
    for format in [Format::GeoJson, Format::Out] {
        if destinations.clone().any(|destination| destination.format == format) {
            format.remark(network).iter().for_each(|remark| tell!("note: {remark}"));
        }
    }
    destinations.map(|destination| destination.open(inputs)).collect()
}

/// Refuses outputs of which one would replace another. `None` is standard output.
pub(super) fn require_distinct<'a>(paths: impl Iterator<Item = Option<&'a Path>>) -> Result<(), UsageError> {
    let mut seen = std::collections::BTreeSet::new();
    for path in paths {
        if !seen.insert(path.map(|path| destination_of(path).unwrap_or_else(|_| path.into()))) {
            let place = path.map_or("standard output".into(), Path::to_string_lossy);
            return Err(UsageError(format!("two outputs would both go to {place}; give each its own file")));
        }
    }
    Ok(())
}

/// Where a summary goes: nowhere, if standard output carries data.
pub(super) fn summary_stream<'a>(mut destinations: impl Iterator<Item = &'a Destination>) -> Box<dyn Write> {
    if destinations.any(|destination| destination.path.is_none()) {
        Box::new(io::sink())
    } else {
        Box::new(Sink::stdout())
    }
}

/// One output. If its reader leaves early, as `head` does, the rest is dropped and the command goes on, so
/// that the other outputs and the exit code are what they would have been.
pub(super) enum Sink {
    File(AtomicFile),
    Stdout(BufWriter<Stdout>),
    Unread,
}

impl Sink {
    pub fn stdout() -> Self {
        Self::Stdout(BufWriter::new(io::stdout()))
    }

    pub fn file(path: &Path, inputs: &[PathBuf]) -> anyhow::Result<Self> {
        guard_files();
        Ok(Self::File(AtomicFile::create(path, inputs)?))
    }

    #[inline]
    fn attempt(&mut self, act: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
        let result = match self {
            Self::File(file) => act(file),
            Self::Stdout(out) => act(out),
            Self::Unread => Ok(()),
        };
        if result.as_ref().is_err_and(|error| error.kind() == ErrorKind::BrokenPipe) {
            *self = Self::Unread;
            return Ok(());
        }
        result
    }

    pub fn commit(mut self) -> anyhow::Result<()> {
        self.flush()?;
        if let Self::File(file) = self { Ok(file.commit()?) } else { Ok(()) }
    }
}

/// Gives files their names only once all are written, so that one that fails replaces none.
pub(super) fn commit_all(sinks: impl IntoIterator<Item = Sink>) -> anyhow::Result<()> {
    let mut sinks = Vec::from_iter(sinks);
    sinks.iter_mut().try_for_each(Sink::flush)?;
    sinks.into_iter().try_for_each(Sink::commit)
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.attempt(|out| out.write_all(bytes)).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.attempt(|out| out.flush())
    }
}

impl Seek for Sink {
    fn seek(&mut self, place: SeekFrom) -> io::Result<u64> {
        if let Self::File(file) = self { file.seek(place) } else { Err(ErrorKind::NotSeekable.into()) }
    }
}

/// To be called before a file is made.
pub(super) fn guard_files() {
    #[cfg(unix)]
    super::interrupt::watch();
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Image {
    Svg,
    Png,
}

impl Image {
    pub fn of(path: &str) -> Option<Self> {
        match extension(path).as_str() {
            "svg" => Some(Self::Svg),
            "png" => Some(Self::Png),
            _ => None,
        }
    }

    pub fn write(self, picture: &Picture, out: &mut Sink) -> Result<(), output::Error> {
        let bytes = match self {
            Self::Svg => picture.to_svg()?.into_bytes(),
            Self::Png => picture.to_png()?,
        };
        Ok(out.write_all(&bytes)?)
    }
}

#[derive(clap::Args)]
pub(super) struct BomFlag {
    /// Start CSV with a byte order mark, so that Excel reads accents and other scripts
    #[arg(long)]
    bom: bool,
}

impl BomFlag {
    pub fn export(&self, format: Format) -> Export {
        Export { has_bom: self.bom, ..Export::new(format) }
    }
}

#[derive(clap::Args)]
pub(super) struct Outputs {
    /// Write results to a .json, .csv, .geojson or .out (EPANET's binary) file, or JSON to standard output with -. May be repeated
    #[arg(short, long = "output", value_name = "FILE", value_parser = Destination::parse)]
    pub outputs: Vec<Destination>,
    /// Write only these nodes, and no links unless --links names some
    #[arg(long, value_name = "ID,...", value_delimiter = ',')]
    nodes: Vec<String>,
    /// Write only these links, and no nodes unless --nodes names some
    #[arg(long, value_name = "ID,...", value_delimiter = ',')]
    links: Vec<String>,
    #[command(flatten)]
    bom: BomFlag,
}

impl Outputs {
    /// Refuses, before a long run, what would fail after it.
    pub fn check_analysis(&self, analysis: Option<Analysis>) -> Result<(), UsageError> {
        let has_out = self.outputs.iter().any(|destination| destination.format == Format::Out);
        if has_out && analysis == Some(Analysis::Shares) {
            Err(UsageError(crate::output::binary::NO_SHARES.into()))
        } else {
            Ok(())
        }
    }

    pub fn export(&self, format: Format) -> Export {
        Export { nodes: self.nodes.clone(), links: self.links.clone(), ..self.bom.export(format) }
    }

    pub fn selection(&self, network: &Network) -> Result<Selection, output::Error> {
        for destination in self.outputs.iter().filter(|destination| destination.format == Format::Out) {
            self.export(destination.format).selection(network)?;
        }
        Selection::of(network, &self.nodes, &self.links)
    }
}
