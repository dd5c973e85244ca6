//! Results as text, data and pictures.

pub(crate) mod cell;
pub(crate) mod csv;
pub(crate) mod equations;
pub(crate) mod fields;
pub(crate) mod geojson;
pub(crate) mod json;
pub(crate) mod plot;
pub(crate) mod report;
mod spool;
pub(crate) mod study;
pub(crate) mod summary;
pub(crate) mod table;
