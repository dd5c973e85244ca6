//! A study's table as a picture or a page.

use hullflow::Network;
use hullflow::output::{Report, StudySheet};
use pyo3::prelude::*;

use super::run::Pressures;
use crate::error::Result;
use crate::model::Model;
use crate::pictures::Drawing;
use crate::work::Watch;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Shown {
    json: String,
    pressures: Pressures,
    compare: Option<[String; 2]>,
}

fn sheet<'a>(network: &'a Network, json: &str, all: Pressures) -> Result<StudySheet<'a>> {
    let (mut pressures, mut layouts) = (Vec::new(), Vec::new());
    for (name, values, geojson) in all {
        if let Some(geojson) = geojson {
            layouts.push((name.clone(), Network::from_geojson(&geojson)?));
        }
        pressures.push((name, values));
    }
    Ok(StudySheet::read(network, json, pressures)?.with_layouts(layouts))
}

fn borrowed(pair: &Option<[String; 2]>) -> Option<[&str; 2]> {
    pair.as_ref().map(|pair| pair.each_ref().map(String::as_str))
}

#[pyfunction]
pub fn study_picture(py: Python<'_>, model: &Model, shown: Shown) -> PyResult<Drawing> {
    let network = model.network(py);
    Watch::default().run(py, move |_| {
        let sheet = sheet(&network, &shown.json, shown.pressures)?;
        let picture =
            borrowed(&shown.compare).map_or_else(|| Ok(sheet.picture()), |pair| sheet.difference(pair))?;
        Ok(picture.into())
    })
}

#[pyfunction]
pub fn study_page(
    py: Python<'_>,
    model: &Model,
    shown: Shown,
    title: Option<String>,
    source: Option<String>,
) -> PyResult<String> {
    let network = model.network(py);
    Watch::default().run(py, move |_| {
        let mut report = Report::default();
        (report.title, report.source) = (title, source);
        let sheet = sheet(&network, &shown.json, shown.pressures)?;
        Ok(sheet.page(&report, borrowed(&shown.compare))?)
    })
}
