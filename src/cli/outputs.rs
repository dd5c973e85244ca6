//! Where results go: the `-o` flag, and the choice of nodes and links.

use std::io::{self, BufWriter, StdoutLock, Write};
use std::path::{Path, PathBuf};

use super::UsageError;
use crate::Network;
use crate::formats::AtomicFile;
use crate::output::fields::Selection;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Format {
    Json,
    Csv,
    GeoJson,
}

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Destination {
    /// `None` for standard output.
    pub path: Option<PathBuf>,
    pub format: Format,
}

/// The extension in small letters, or nothing.
pub(super) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

impl Destination {
    pub fn parse(text: &str) -> Result<Self, String> {
        let format = match extension(Path::new(text)).as_str() {
            _ if text == "-" => return Ok(Self { path: None, format: Format::Json }),
            "json" => Format::Json,
            "csv" => Format::Csv,
            "geojson" => Format::GeoJson,
            _ => {
                return Err(
                    "the name must end in .json, .csv or .geojson, or be - for JSON on standard output"
                        .into(),
                );
            }
        };
        Ok(Self { path: Some(text.into()), format })
    }

    /// Opened before the work starts, so that a bad path is told at once.
    pub fn open(&self, inputs: &[PathBuf]) -> anyhow::Result<Sink> {
        Ok(match &self.path {
            Some(path) => Sink::File(AtomicFile::create(path, inputs)?),
            None => Sink::Stdout(BufWriter::new(io::stdout().lock())),
        })
    }
}

/// Where a summary goes: nowhere, if standard output carries data.
pub(super) fn summary_stream<'a>(mut destinations: impl Iterator<Item = &'a Destination>) -> Box<dyn Write> {
    if destinations.any(|destination| destination.path.is_none()) {
        Box::new(io::sink())
    } else {
        Box::new(BufWriter::new(io::stdout().lock()))
    }
}

pub(super) enum Sink {
    File(AtomicFile),
    Stdout(BufWriter<StdoutLock<'static>>),
}

impl Sink {
    fn stream(&mut self) -> &mut dyn Write {
        match self {
            Self::File(file) => file,
            Self::Stdout(out) => out,
        }
    }

    pub fn commit(self) -> anyhow::Result<()> {
        match self {
            Self::File(file) => Ok(file.commit()?),
            Self::Stdout(mut out) => Ok(out.flush()?),
        }
    }
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.stream().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.stream().flush()
    }
}

#[derive(clap::Args)]
pub(super) struct Outputs {
    /// Write results to a .json, .csv or .geojson file, or JSON to standard output with -. May be repeated
    #[arg(short, long = "output", value_name = "FILE", value_parser = Destination::parse)]
    pub outputs: Vec<Destination>,
    /// Write only these nodes, and no links unless --links names some
    #[arg(long, value_name = "ID,...", value_delimiter = ',')]
    nodes: Vec<String>,
    /// Write only these links, and no nodes unless --nodes names some
    #[arg(long, value_name = "ID,...", value_delimiter = ',')]
    links: Vec<String>,
}

impl Outputs {
    pub fn open(&self, inputs: &[PathBuf]) -> anyhow::Result<Vec<(Format, Sink)>> {
        let open = |destination: &Destination| Ok((destination.format, destination.open(inputs)?));
        let mut sinks = self.outputs.iter().map(open).collect::<anyhow::Result<Vec<_>>>()?;
        files_first(&mut sinks, |(_, sink)| sink);
        Ok(sinks)
    }

    pub fn selection(&self, network: &Network) -> Result<Selection, UsageError> {
        if self.nodes.is_empty() && self.links.is_empty() {
            return Ok(Selection::all(network));
        }
        Ok(Selection {
            nodes: find_all(&self.nodes, "node", |id| network.find_node(id))?,
            links: find_all(&self.links, "link", |id| network.find_link(id))?,
        })
    }
}

/// The positions of these ids, each once.
pub(super) fn find_all(
    ids: &[String],
    noun: &str,
    find: impl Fn(&str) -> Option<usize>,
) -> Result<Vec<usize>, UsageError> {
    let mut seen = std::collections::BTreeSet::new();
    let positions = ids.iter().map(|id| {
        find(id)
            .or_else(|| find(id.trim()))
            .ok_or_else(|| UsageError(format!("the network has no {noun} \"{id}\"")))
    });
    positions.filter(|position| position.as_ref().map_or(true, |&position| seen.insert(position))).collect()
}

/// Standard output goes last, so that a reader who closes the pipe early costs no file.
pub(super) fn files_first<T>(outputs: &mut [T], sink_of: impl Fn(&T) -> &Sink) {
    outputs.sort_by_key(|output| matches!(sink_of(output), Sink::Stdout(_)));
}
