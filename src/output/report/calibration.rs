//! The page of a calibration. It has no script.

use super::page::{escape, fill, list, sentence};
use crate::calibration::Calibration;
use crate::output::calibration::Listing;
use crate::output::cell::Cell;
use crate::output::plot::chart::agreement;
use crate::output::plot::embed::font_faces;
use crate::output::plot::scene::Heading;
use crate::output::plot::svg;
use crate::output::{Error, Report};

impl Report {
    /// The page of a calibration: its warnings, tables and charts.
    pub fn calibration(&self, found: &Calibration) -> Result<String, Error> {
        page(found, self.title(&found.network))
    }
}

fn page(findings: &Calibration, title: &str) -> Result<String, Error> {
    let section = |class: &str, title: &str, body: &str| {
        format!(
            "<section class=\"card {class}\"><h2>{title}</h2><div class=\"scroll\">{body}</div></section>\n"
        )
    };
    let (scene, warnings) = (agreement::draw(findings, &Heading::default()), findings.warnings());
    let mut sections = String::new();
    if !warnings.is_empty() {
        let capital = |text: &String| sentence(&(text[..1].to_uppercase() + &text[1..]));
        sections += &section("warnings", "Warnings", &list(&warnings, capital));
    }
    sections.extend(findings.shown().map(|listing| section("listing", listing.title, &table(&listing))));
    sections += &section("chart", "Observed against computed", &svg::inline(&scene)?);
    let fields = [
        ("title", &*escape(title)),
        ("headline", &escape(&findings.headline())),
        ("fonts", &font_faces([&scene])?),
        ("style", include_str!("../../../assets/report/style.css")),
        ("sections", &sections),
    ];
    Ok(fill(include_str!("../../../assets/report/calibration.html"), &fields))
}

pub(in crate::output) fn table(listing: &Listing) -> String {
    let class = |column: usize| {
        let is_number =
            listing.rows.iter().any(|row| matches!(row[column], Cell::Number(_) | Cell::Count(_)));
        if is_number { " class=\"number\"" } else { "" }
    };
    let classes: Vec<&str> = (0..listing.fields.len()).map(class).collect();
    let row = |tag: &str, texts: Vec<String>| {
        let cells =
            texts.iter().zip(&classes).map(|(text, class)| format!("<{tag}{class}>{}</{tag}>", escape(text)));
        format!("<tr>{}</tr>\n", cells.collect::<String>())
    };
    let rows: String =
        listing.rows.iter().map(|cells| row("td", cells.iter().map(Cell::to_text).collect())).collect();
    format!("<table>{}{rows}</table>", row("th", listing.headings().collect()))
}
