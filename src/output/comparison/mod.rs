//! A comparison of two models as data, a summary, a map and a page.

mod data;
mod fires;
#[cfg(feature = "plots")]
mod maps;
#[cfg(feature = "plots")]
mod page;
mod sheets;
mod summary;
mod verdict;
mod words;

use std::io::Write;

use super::{Error, Export, Format};
use crate::comparison::Comparison;

impl Export {
    /// Writes what differs between two models and between their results.
    pub fn comparison(&self, comparison: &Comparison, mut out: impl Write) -> Result<(), Error> {
        match self.format {
            Format::Json => comparison.write_json(&mut out)?,
            Format::GeoJson => comparison.write_geojson(&mut out)?,
            Format::Csv => comparison.write_csv(self.marked(&mut out)?)?,
            Format::Out => return Err(Error::Invalid("a .out file cannot hold a comparison".into())),
        }
        Ok(out.flush()?)
    }
}
