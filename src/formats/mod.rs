//! Networks read from and written to files.

mod atomic;
mod draft;
mod encoding;
mod geojson;
mod inp;
mod lint;
mod options;
mod problem;
mod read;
pub(crate) mod readings;
mod remarks;
mod section;
pub(crate) mod source;
pub(crate) mod table;
#[cfg(test)]
mod tests;
mod validate;
pub(crate) mod words;

use std::io::{self, Write};
use std::path::{Path, PathBuf};

pub use self::geojson::Lists;
pub(crate) use self::geojson::{Properties, whole_header, write_collection};
pub(crate) use atomic::AtomicFile;
pub use atomic::WriteError;
#[cfg(all(feature = "cli", unix))]
pub(crate) use atomic::abandon_files;
pub use encoding::{Encoding, UnknownEncoding};
pub(crate) use lint::{Baseline, doubtful_sizes};
pub use options::{CoordinateUnit, Dialect, LengthUnit, ReadOptions};
pub use problem::{Problem, ReadError, Severity};
pub use read::check;
pub(crate) use read::files_in;
pub(crate) use remarks::unlabelled_map_remark;
pub use table::TableSource;
pub use words::{InvalidValue, parse_time};
#[cfg(feature = "cli")]
pub(crate) use {atomic::destination_of, encoding::decode};

use crate::Network;

/// The text of a JSON file.
pub(crate) fn read_json(path: &Path) -> Result<String, ReadError> {
    Ok(source::Source::open(path, None)?.text.into_owned())
}

/// A file format that holds a whole network.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Format {
    Inp,
    GeoJson,
}

impl Format {
    /// The format that a path's extension names, in any letter case.
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "inp" => Some(Self::Inp),
            "geojson" | "json" => Some(Self::GeoJson),
            _ => None,
        }
    }
}

impl Network {
    /// Writes the network as `.inp` or `.geojson`, by the path's extension, whole or not at all.
    ///
    /// Returns remarks on whatever had to be put another way or left out, and on what EPANET will refuse.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<Vec<String>, WriteError> {
        self.write_apart_from(path.as_ref(), &[])
    }

    pub(crate) fn write_apart_from(
        &self,
        path: &Path,
        inputs: &[PathBuf],
    ) -> Result<Vec<String>, WriteError> {
        let format = Format::of(path).ok_or_else(|| WriteError::UnknownFormat { path: path.into() })?;
        let mut file = AtomicFile::create(path, inputs)?;
        let remarks = self.write_as(format, &mut file).map_err(|error| WriteError::from_io(path, error))?;
        file.commit().map(|()| remarks)
    }

    /// The text of an `.inp` file that EPANET 2.3 opens.
    pub fn to_inp(&self) -> String {
        self.to_text(Format::Inp)
    }

    /// The text of a self-contained GeoJSON file.
    pub fn to_geojson(&self) -> String {
        self.to_text(Format::GeoJson)
    }

    fn to_text(&self, format: Format) -> String {
        let mut bytes = Vec::new();
        self.write_as(format, &mut bytes).expect("writing to memory cannot fail");
        String::from_utf8(bytes).expect("both writers write UTF-8")
    }

    pub(crate) fn write_as(&self, format: Format, out: &mut dyn Write) -> io::Result<Vec<String>> {
        let mut remarks = match format {
            Format::Inp => inp::write(self, out)?,
            Format::GeoJson => geojson::write(self, out).map(|()| Vec::new())?,
        };
        remarks.extend(remarks::on_writing(self, format));
        Ok(remarks)
    }
}
