//! Networks read from and written to files.

mod atomic;
mod draft;
mod inp;
mod problem;
mod source;
mod validate;

use std::path::Path;

pub(crate) use atomic::AtomicFile;
pub use atomic::WriteError;
pub use problem::{Problem, ReadError};

use crate::Network;
use draft::Draft;
use source::Source;

impl Network {
    /// Reads an EPANET `.inp` file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, ReadError> {
        let source = Source::open(path.as_ref())?;
        read_inp(&source)
    }

    /// Reads the text of an EPANET `.inp` file.
    pub fn from_inp(text: &str) -> Result<Self, ReadError> {
        read_inp(&Source::from_text(text)?)
    }
}

fn read_inp(source: &Source) -> Result<Network, ReadError> {
    let mut draft = Draft::default();
    inp::read(&mut draft, &source.text);
    draft.require_a_network();
    draft.finish(std::slice::from_ref(source))
}
