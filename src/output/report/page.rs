//! Fills the template. Whatever comes from the model passes through [`escape`].

use super::Error;
use super::findings::{Cause, Figure, Findings};
use crate::output::plot::embed::font_faces;
use crate::output::plot::font::printable;
use crate::output::plot::scene::Scene;
use crate::output::plot::svg;
use crate::text::agree;

macro_rules! asset {
    ($name:literal) => {
        include_str!(concat!("../../../assets/report/", $name))
    };
}

/// Each after those that it imports.
const MODULES: [&str; 15] = [
    asset!("dom.js"),
    asset!("model.js"),
    asset!("geometry.js"),
    asset!("shapes.js"),
    asset!("painter.js"),
    asset!("annotator.js"),
    asset!("gestures.js"),
    asset!("map.js"),
    asset!("legend.js"),
    asset!("details.js"),
    asset!("table.js"),
    asset!("listings.js"),
    asset!("failures.js"),
    asset!("search.js"),
    asset!("main.js"),
];

/// The most items of a list of causes or warnings.
const MOST_LISTED: usize = 200;

pub struct Chart {
    pub title: String,
    pub scene: Scene,
}

pub struct Page<'a> {
    pub title: &'a str,
    pub subtitle: String,
    pub findings: Findings,
    pub map_note: String,
    pub charts: &'a [Chart],
    /// Packed, as are the frames, which take a line each.
    pub model: String,
    pub frames: String,
}

impl Page<'_> {
    pub fn to_html(&self) -> Result<String, Error> {
        let findings = &self.findings;
        let charts: String = self.charts.iter().map(chart).collect::<Result<_, _>>()?;
        let warnings = match list(&findings.warnings, |warning| sentence(warning)) {
            none if none.is_empty() => none,
            items => {
                let title = agree(findings.warnings.len(), "Warning", "Warnings");
                format!("<section id=\"warnings\" class=\"card warnings\"><h2>{title}</h2>{items}</section>")
            }
        };
        let fields = [
            ("version", env!("CARGO_PKG_VERSION")),
            ("title", &escape(self.title)),
            ("subtitle", &escape(&self.subtitle)),
            ("fonts", &font_faces(self.charts.iter().map(|chart| &chart.scene))?),
            ("style", asset!("style.css")),
            ("outcome", findings.tone()),
            ("verdict", findings.verdict()),
            ("reason", &escape(&findings.reason)),
            ("diagnosis", &list(&findings.causes, cause)),
            ("criteria", &findings.criteria),
            ("figures", &findings.figures.iter().map(figure).collect::<String>()),
            ("warnings", &warnings),
            ("map_note", &escape(&self.map_note)),
            ("charts", &charts),
            ("method", &escape(&findings.work)),
            ("model", &self.model),
            ("frames", &self.frames),
            ("script", &script()),
        ];
        Ok(fill(asset!("page.html"), &fields))
    }
}

/// In one pass, so that braces in a value are left alone.
pub fn fill(template: &str, fields: &[(&str, &str)]) -> String {
    let pieces = template.split("{{").flat_map(|piece| match piece.split_once("}}") {
        Some((name, rest)) => {
            [fields.iter().find(|field| field.0 == name).map_or(name, |field| field.1), rest]
        }
        None => [piece, ""],
    });
    pieces.collect()
}

/// The modules as one, since a page that is a single file has nothing to import from.
fn script() -> String {
    let lines = MODULES.iter().flat_map(|module| module.lines()).filter(|line| !line.starts_with("import "));
    lines.collect::<Vec<_>>().join("\n")
}

pub fn escape(text: &str) -> String {
    let text: String = printable(text).collect();
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

pub fn sentence(text: &str) -> String {
    escape(text) + if text.ends_with('.') { "" } else { "." }
}

pub fn list<T>(items: &[T], html: impl Fn(&T) -> String) -> String {
    let rest =
        items.len().checked_sub(MOST_LISTED).filter(|&rest| rest > 0).map(|rest| format!("And {rest} more."));
    let rows: String =
        items.iter().take(MOST_LISTED).map(html).chain(rest).map(|item| format!("<li>{item}</li>")).collect();
    if rows.is_empty() { rows } else { format!("<ul class=\"findings\">{rows}</ul>") }
}

fn cause(Cause { text, node, time }: &Cause) -> String {
    let button = node.map(|node| {
        format!(" <button type=\"button\" class=\"go\" data-node=\"{node}\" data-time=\"{time}\">Show on the map</button>")
    });
    sentence(text) + &button.unwrap_or_default()
}

fn figure(Figure { name, value, remark }: &Figure) -> String {
    format!("<div><dt>{name}</dt><dd>{}</dd><dd>{}</dd></div>", escape(value), escape(remark))
}

fn chart(Chart { title, scene }: &Chart) -> Result<String, Error> {
    let (title, picture) = (escape(title), svg::inline(scene)?);
    Ok(format!(
        "<section class=\"card chart\"><h2>{title}</h2><div class=\"scroll\">{picture}</div></section>\n"
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_that_looks_like_a_field_stays_as_it_is() {
        assert_eq!(fill("<{{a}}|{{b}}>", &[("a", "{{b}}"), ("b", "2")]), "<{{b}}|2>");
    }
}
