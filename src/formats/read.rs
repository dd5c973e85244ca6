//! From paths to a network: which files there are, and which reader each one takes.

use std::path::{Path, PathBuf};

use super::draft::Draft;
use super::problem::{Problem, ReadError};
use super::source::Source;
use super::{Format, ReadOptions, geojson, inp, lint};
use crate::Network;
use crate::spelling::Advice;

/// The most files that make one network.
const MAX_FILES: usize = 1000;

impl Network {
    /// Reads an EPANET `.inp` file or one of hullflow's GeoJSON files.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, ReadError> {
        Self::read_with(&[path], &ReadOptions::default())
    }

    /// Reads one `.inp` file, or any number of GeoJSON files and folders of them.
    pub fn read_with(paths: &[impl AsRef<Path>], options: &ReadOptions) -> Result<Self, ReadError> {
        let files = Files::open(paths, options)?;
        files.draft(options).finish(&files.sources)
    }

    /// Reads the text of an EPANET `.inp` file.
    pub fn from_inp(text: &str) -> Result<Self, ReadError> {
        from_text(text, Format::Inp)
    }

    /// Reads the text of one of hullflow's GeoJSON files.
    pub fn from_geojson(text: &str) -> Result<Self, ReadError> {
        from_text(text, Format::GeoJson)
    }

    /// What is doubtful in this network: the findings of [`check`], without files and lines.
    pub fn check(&self) -> Vec<Problem> {
        let mut draft = Draft::default();
        draft.network = self.clone();
        lint::inspect(&mut draft);
        draft.into_parts(&[]).1
    }
}

fn from_text(text: &str, format: Format) -> Result<Network, ReadError> {
    let files = Files { sources: vec![Source::from_text(text)?], format };
    files.draft(&ReadOptions::default()).finish(&files.sources)
}

/// Everything that is wrong or doubtful in a model, in file order. It takes what [`Network::read_with`] does.
///
/// It fails only if the system refuses a file.
///
/// ```
/// use hullflow::{ReadOptions, Severity};
///
/// let problems = hullflow::check(&["networks/town.inp"], &ReadOptions::default())?;
/// assert!(problems.iter().all(|problem| problem.severity() != Severity::Error));
/// # Ok::<(), hullflow::ReadError>(())
/// ```
pub fn check(paths: &[impl AsRef<Path>], options: &ReadOptions) -> Result<Vec<Problem>, ReadError> {
    let files = match Files::open(paths, options) {
        Err(ReadError::Invalid(problems)) => return Ok(problems),
        opened => opened?,
    };
    let mut draft = files.draft(options);
    lint::inspect(&mut draft);
    Ok(draft.into_parts(&files.sources).1)
}

/// The path itself or, for a folder, its GeoJSON files in the order of their names.
pub(crate) fn files_in(path: &Path) -> Result<Vec<PathBuf>, ReadError> {
    if !path.is_dir() {
        return Ok(vec![path.into()]);
    }
    let entries = path.read_dir().and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut files: Vec<_> = entries.map_err(|source| ReadError::Io { path: path.into(), source })?;
    let is_hidden =
        |file: &Path| file.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
    files.retain(|file| Format::of(file) == Some(Format::GeoJson) && !is_hidden(file) && file.is_file());
    files.sort();
    if files.is_empty() {
        return Err(Problem::in_file(Some(path), "this folder has no .geojson or .json files".into()).into());
    }
    Ok(files)
}

struct Files<'a> {
    /// The companion, if there is one, comes last.
    sources: Vec<Source<'a>>,
    format: Format,
}

impl Files<'_> {
    fn open(paths: &[impl AsRef<Path>], options: &ReadOptions) -> Result<Self, ReadError> {
        let refuse = |path: Option<&Path>, message: &str| Err(Problem::in_file(path, message.into()).into());
        options.validate().map_err(|error| Problem::in_file(None, error.to_string()))?;
        let listed: Result<Vec<_>, _> = paths.iter().map(|path| files_in(path.as_ref())).collect();
        let paths = listed?.concat();
        if !(1..=MAX_FILES).contains(&paths.len()) {
            return refuse(None, &format!("a network takes 1 to {MAX_FILES} files, not {}", paths.len()));
        }
        let all = paths.iter().chain(&options.companion);
        let sources = all.map(|path| Source::open(path, options.encoding)).collect::<Result<Vec<_>, _>>()?;
        let (layers, companion) = sources.split_at(paths.len());
        if let Some(wrong) = companion.iter().find(|source| format_of(source) != Format::Inp) {
            return refuse(wrong.path.as_deref(), "a companion must be an .inp file");
        }
        let Some(inp) = layers.iter().find(|source| format_of(source) == Format::Inp) else {
            return Ok(Self { sources, format: Format::GeoJson });
        };
        if layers.len() > 1 {
            return refuse(
                inp.path.as_deref(),
                &format!("an .inp file is read alone, or beside layers with {}", Advice::Companion),
            );
        }
        if *options
            != (ReadOptions {
                crs: options.crs.clone(),
                encoding: options.encoding,
                ..ReadOptions::default()
            })
        {
            return refuse(inp.path.as_deref(), "the options for GIS layers do not apply to an .inp file");
        }
        Ok(Self { sources, format: Format::Inp })
    }

    fn draft(&self, options: &ReadOptions) -> Draft {
        let mut draft = Draft::default();
        match self.format {
            Format::Inp => inp::read(&mut draft, &self.sources[0].text),
            Format::GeoJson => geojson::read(&mut draft, &self.sources, options, None),
        }
        if options.crs.is_some() {
            draft.network.crs.clone_from(&options.crs);
        }
        draft.settle_default_pattern();
        draft.note_initial_values_of_a_trace();
        draft.require_a_network();
        draft
    }
}

/// The content decides where it can, since files get renamed.
fn format_of(source: &Source) -> Format {
    let start = source.text.trim_start();
    if start.starts_with('{') {
        Format::GeoJson
    } else if start.strip_prefix('[').is_some_and(|rest| rest.starts_with(char::is_alphabetic)) {
        Format::Inp
    } else {
        source.path.as_deref().and_then(Format::of).unwrap_or(Format::Inp)
    }
}
