//! Output files that appear whole or not at all, and never in place of an input.

use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::TempPath;

/// The hidden files that are being written.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes every hidden file, and lets no more be made until `end` returns, which it need not.
#[cfg(all(feature = "cli", unix))]
pub(crate) fn abandon_files(end: impl FnOnce()) {
    let paths = unfinished();
    paths.iter().for_each(|path| _ = fs::remove_file(path));
    end();
}

/// Keeps a hidden file in [`UNFINISHED`] while it lives.
struct Listing(PathBuf);

impl Drop for Listing {
    fn drop(&mut self) {
        unfinished().retain(|path| *path != self.0);
    }
}

/// Why a file was not written. Whatever was at its path is untouched.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum WriteError {
    /// The system refused.
    #[error("cannot write {}", path.display())]
    #[non_exhaustive]
    Io {
        /// The file to be written.
        path: PathBuf,
        /// The system's reason.
        source: io::Error,
    },
    /// The path names a file that was read.
    #[error("cannot write {}: it is an input of this run; choose another name", path.display())]
    #[non_exhaustive]
    IsInput {
        /// The file to be written.
        path: PathBuf,
    },
    /// The system refused the temporary file in which a long run's results wait.
    #[error(
    "cannot keep the results in the temporary folder {}; {} names another",
    folder.display(),
    if cfg!(windows) { "TMP" } else { "TMPDIR" }
)]
    #[non_exhaustive]
    Temporary {
        /// The system's folder for temporary files.
        folder: PathBuf,
        /// The system's reason.
        source: io::Error,
    },
    /// The path's extension names no format.
    #[error("cannot write {}: its name must end in .inp or .geojson", path.display())]
    #[non_exhaustive]
    UnknownFormat {
        /// The file to be written.
        path: PathBuf,
    },
}

impl WriteError {
    /// Unwraps an error of an [`AtomicFile`], which already names its path.
    pub(crate) fn from_io(path: &Path, error: io::Error) -> Self {
        error.downcast().unwrap_or_else(|source| Self::Io { path: path.into(), source })
    }
}

/// A buffered file that takes its name on [`commit`](Self::commit), and vanishes if dropped before.
pub(crate) struct AtomicFile {
    writer: BufWriter<File>,
    /// The temporary file and the one it will replace. `None` for a device or a pipe.
    rename: Option<(TempPath, PathBuf, Listing)>,
    path: PathBuf,
}

impl AtomicFile {
    pub fn create(path: &Path, inputs: &[PathBuf]) -> Result<Self, WriteError> {
        if inputs.iter().any(|input| is_same_file(input, path)) {
            return Err(WriteError::IsInput { path: path.into() });
        }
        Self::open(path).map_err(|source| WriteError::Io { path: path.into(), source })
    }

    fn open(path: &Path) -> io::Result<Self> {
        let (file, rename) = match fs::metadata(path) {
            Ok(old) if old.is_dir() => return Err(ErrorKind::IsADirectory.into()),
            Ok(old) if !old.is_file() => (File::options().write(true).open(path)?, None),
            Ok(old) if old.permissions().readonly() => return Err(ErrorKind::PermissionDenied.into()),
            old => {
                let target = destination_of(path)?;
                let (file, temporary, listing) = create_beside(&target)?;
                old.iter().try_for_each(|old| inherit(&file, old))?;
                (file, Some((temporary, target, listing)))
            }
        };
        Ok(Self { writer: BufWriter::with_capacity(1 << 16, file), rename, path: path.into() })
    }

    pub fn commit(self) -> Result<(), WriteError> {
        let Self { writer, rename, path } = self;
        let closed = writer.into_inner().map(drop).map_err(io::IntoInnerError::into_error);
        let renamed = closed.and_then(|()| match rename {
            Some((temporary, target, _listing)) => temporary.persist(target).map_err(|failure| failure.error),
            None => Ok(()),
        });
        renamed.map_err(|source| WriteError::Io { path, source })
    }

    fn name_in(&self, error: io::Error) -> io::Error {
        io::Error::new(error.kind(), WriteError::Io { path: self.path.clone(), source: error })
    }
}

impl Write for AtomicFile {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes).map_err(|error| self.name_in(error))
    }

    #[inline]
    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.writer.write_all(bytes).map_err(|error| self.name_in(error))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush().map_err(|error| self.name_in(error))
    }
}

impl Seek for AtomicFile {
    fn seek(&mut self, place: SeekFrom) -> io::Result<u64> {
        self.writer.seek(place).map_err(|error| self.name_in(error))
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The one name of the file that writing to `path` makes or replaces, through any symbolic links.
pub(crate) fn destination_of(path: &Path) -> io::Result<PathBuf> {
    const MOST_LINKS: usize = 40;
    let mut path = path.to_path_buf();
    for _ in 0..MOST_LINKS {
        let Ok(target) = fs::read_link(&path) else {
            let name = path.file_name().ok_or(ErrorKind::IsADirectory)?;
            return fs::canonicalize(&path).or_else(|_| Ok(fs::canonicalize(folder_of(&path))?.join(name)));
        };
        path = folder_of(&path).join(target);
    }
    Err(io::Error::other("its symbolic links form a loop"))
}

/// A hidden file in the target's folder, with the permissions of any new file.
fn create_beside(target: &Path) -> io::Result<(File, TempPath, Listing)> {
    let mut paths = unfinished();
    let made = tempfile::Builder::new()
        .prefix(".hullflow-")
        .make_in(folder_of(target), |path| File::create_new(path))?;
    let (file, temporary) = made.into_parts();
    paths.push(temporary.to_path_buf());
    let listing = Listing(temporary.to_path_buf());
    Ok((file, temporary, listing))
}

/// Gives a file the permissions of the one that it replaces and, as far as the system allows, its owner.
fn inherit(file: &File, old: &fs::Metadata) -> io::Result<()> {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        _ = fchown(file, Some(old.uid()), Some(old.gid())).or_else(|_| fchown(file, None, Some(old.gid())));
    }
    file.set_permissions(old.permissions())
}

#[cfg(unix)]
fn is_same_file(a: &Path, b: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    let identity = |path| fs::metadata(path).ok().filter(|m| m.is_file()).map(|m| (m.dev(), m.ino()));
    identity(a).is_some_and(|a| Some(a) == identity(b))
}

#[cfg(not(unix))]
fn is_same_file(a: &Path, b: &Path) -> bool {
    matches!((fs::canonicalize(a), fs::canonicalize(b)), (Ok(a), Ok(b)) if a == b)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_changes_only_on_commit() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out.txt");
        fs::write(&path, "old").unwrap();
        let mut dropped = AtomicFile::create(&path, &[]).unwrap();
        dropped.write_all(b"half").unwrap();
        drop(dropped);
        assert_eq!(fs::read_to_string(&path).unwrap(), "old");

        let mut file = AtomicFile::create(&path, &[]).unwrap();
        file.write_all(b"new").unwrap();
        file.commit().unwrap();
        assert_eq!(fs::read_to_string(&path).unwrap(), "new");
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    }

    #[cfg(unix)]
    #[test]
    fn an_input_is_refused_under_any_name() {
        let folder = tempfile::tempdir().unwrap();
        let [input, soft, hard] = ["in", "soft", "hard"].map(|name| folder.path().join(name));
        fs::write(&input, "model").unwrap();
        std::os::unix::fs::symlink(&input, &soft).unwrap();
        fs::hard_link(&input, &hard).unwrap();
        for path in [&input, &soft, &hard] {
            let refusal = AtomicFile::create(path, std::slice::from_ref(&input));
            assert!(matches!(refusal, Err(WriteError::IsInput { .. })));
        }
    }

    #[test]
    fn a_new_file_has_ordinary_permissions() {
        let folder = tempfile::tempdir().unwrap();
        let [plain, atomic] = ["plain", "atomic"].map(|name| folder.path().join(name));
        fs::write(&plain, "").unwrap();
        AtomicFile::create(&atomic, &[]).unwrap().commit().unwrap();
        assert_eq!(fs::metadata(atomic).unwrap().permissions(), fs::metadata(plain).unwrap().permissions());
    }
}
