//! Results as data, pictures and pages. Nothing here prints.
//!
//! [`Export`] writes a solution, a run or a study as JSON, CSV or GeoJSON, and the first two as EPANET's
//! binary file, and [`ResultFile`] does so by name. With the Cargo feature `plots`, `Plot` draws maps and charts,
//! and `Report` makes a page of HTML. Each takes a run step by step, or as a [`Recording`] that is in hand.
//! [`Field`] is the table of results, and [`FieldTables`] gathers some of them in memory.
//!
//! ```
//! use hullflow::output::{Export, Format};
//! use hullflow::{Method, Network};
//!
//! let town = Network::read("networks/town.inp")?;
//! let mut csv = Vec::new();
//! Export::new(Format::Csv).solution(&town.solve(Method::Auto), 0, &mut csv)?;
//! assert!(csv.starts_with(b"time,element,id,type,head,pressure"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub(crate) mod binary;
pub(crate) mod calibration;
pub(crate) mod cell;
mod columns;
mod comparison;
pub(crate) mod criteria;
pub(crate) mod csv;
mod digits;
pub(crate) mod equations;
mod export;
mod fields;
mod file;
mod frame;
pub(crate) mod geojson;
pub(crate) mod json;
#[cfg(feature = "cli")]
pub(crate) mod listing;
#[cfg(feature = "plots")]
pub(crate) mod plot;
#[cfg(feature = "plots")]
mod presented;
pub(crate) mod quality;
mod recording;
#[cfg(feature = "cli")]
pub(crate) mod relay;
#[cfg(feature = "plots")]
pub(crate) mod report;
mod rows;
mod scratch;
pub(crate) mod selection;
pub(crate) mod sensitivity;
mod series;
#[cfg(feature = "plots")]
pub(crate) mod spans;
mod spool;
pub(crate) mod study;
#[cfg(feature = "cli")]
pub(crate) mod summary;
pub(crate) mod table;

pub use columns::{FieldTable, FieldTables};
pub use export::{EventLog, Export, Format, RunWriter, write_details, write_problems, write_totals};
pub use fields::{Field, Form, Holders};
pub use file::{OutputFile, ResultFile};
#[cfg(feature = "plots")]
pub use plot::{Labels, LinkQuantity, NodeQuantity, Picture, Plot, RunPlot, View};
#[cfg(feature = "plots")]
pub use presented::Presented;
pub use recording::{Recorder, Recording, State};
#[cfg(feature = "plots")]
pub use report::{Report, RunReport};
pub use selection::Keep;
#[cfg(feature = "plots")]
pub use study::StudySheet;
pub use study::{Ranking, StudyKind};

/// The bytes of text that are gathered for one write.
const WRITE_SIZE: usize = 1 << 18;

/// Why results were not written or drawn.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An id names nothing in the network.
    #[error("the network has no {kind} \"{id}\"")]
    #[non_exhaustive]
    Unknown {
        /// What was expected, such as `node`.
        kind: &'static str,
        /// The id that was given.
        id: String,
    },
    /// What was asked for cannot be shown, such as a profile between nodes that no links join.
    #[error("{0}")]
    Invalid(String),
    /// The drawing, font or image library failed.
    #[error("cannot draw the picture: {0}")]
    Drawing(String),
    /// The writer failed.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// A file was not written.
    #[error(transparent)]
    File(#[from] crate::WriteError),
}
