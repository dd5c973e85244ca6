//! A study as one page of HTML, whose ranked table is linked to its map.

use serde_json::Value;

use super::figures::{headlines, is_time};
use super::sheet::{AMISS_ALREADY, SHORT_ALREADY};
use super::{Ranking, StudyKind, StudySheet};
use crate::output::plot::embed::font_faces;
use crate::output::plot::geometry::Xy;
use crate::output::plot::scene::Scene;
use crate::output::plot::{self, Element, svg};
use crate::output::report::page::{escape, fill};
use crate::output::{Error, Report};
use crate::text::{clock, count_of, number};

impl Report {
    /// The page of a study. With two scenarios to `compare`, it also has their [`Ranking::difference`].
    pub fn study(&self, ranking: &Ranking, compare: Option<[&str; 2]>) -> Result<String, Error> {
        ranking.sheet().page(self, compare)
    }
}

impl StudySheet<'_> {
    /// See [`Report::study`].
    pub fn page(&self, report: &Report, compare: Option<[&str; 2]>) -> Result<String, Error> {
        let (map, units) = (self.map(), self.network.units());
        let other = match compare {
            Some(scenarios) => Some(self.difference(scenarios)?),
            None => (self.kind == StudyKind::Hydrants).then(|| self.picture()),
        };
        let (map, other) = (map.scene(), other.as_ref().map(|picture| picture.scene()));
        let chart = other.map(svg::inline).transpose()?.map(|picture| {
            format!("<section class=\"card chart\"><div class=\"scroll\">{picture}</div></section>")
        });
        let columns = headlines(self.kind, &self.about);
        let headings = ["Rank"].into_iter().chain(columns.iter().map(|column| column.1)).chain(["Outcome"]);
        let headings = headings.map(|heading| format!("<th><button type=\"button\">{heading}</button></th>"));
        let rows = self.rows.iter().zip(1..).map(|(row, rank)| self.table_row(row, rank, &columns, map));
        let (outcome, verdict) = self.verdict();
        let note = format!(
            "Flows are in {}, pressures in {} and volumes in {}.{}",
            units.flow.symbol(),
            units.pressure.symbol(),
            units.volume_symbol(),
            if self.about["outage_duration"].is_u64() { " The table has the worst of any step." } else { "" }
        );
        let fields = [
            ("version", env!("CARGO_PKG_VERSION")),
            ("kind", self.kind.title()),
            ("title", &escape(plot::title(report.title.as_deref(), self.network, report.source.as_deref()))),
            ("subtitle", &escape(&self.subtitle())),
            ("fonts", &font_faces([map].into_iter().chain(other))?),
            (
                "style",
                concat!(
                    include_str!("../../../assets/report/style.css"),
                    include_str!("../../../assets/study/style.css")
                ),
            ),
            ("outcome", outcome),
            ("verdict", &verdict),
            ("diagnosis", &(list(SHORT_ALREADY, &self.diagnosis) + &list(AMISS_ALREADY, &self.warnings))),
            ("chart", &chart.unwrap_or_default()),
            ("map", &svg::inline(map)?),
            ("note", &note),
            ("headings", &headings.collect::<String>()),
            ("rows", &rows.collect::<String>()),
            ("script", include_str!("../../../assets/study/main.js")),
        ];
        Ok(fill(include_str!("../../../assets/study/page.html"), &fields))
    }

    /// The class that colours it, and its words.
    fn verdict(&self) -> (&'static str, String) {
        let count = |field: &str, value: Value| self.rows.iter().filter(|row| row[field] == value).count();
        let (solved, failed) = (count("outcome", "solved".into()), count("passes", false.into()));
        let mut words = format!("{solved} of {} solved and checked", count_of(self.rows.len(), "row"));
        let others = [
            (count("outcome", "infeasible".into()), "infeasible"),
            (count("outcome", "not_converged".into()), "not converged"),
            (failed, "below the required flow"),
        ];
        words.extend(
            others.iter().filter(|other| other.0 > 0).map(|(count, what)| format!(", {count} {what}")),
        );
        let is_well = solved == self.rows.len() && failed == 0 && self.diagnosis.is_empty();
        match (is_well, self.warnings.len()) {
            (false, _) => ("infeasible", words),
            (true, 0) => ("solved", words),
            (true, count) => ("short", format!("{words}, with {}", count_of(count, "warning"))),
        }
    }

    fn table_row(&self, row: &Value, rank: usize, columns: &[(&str, &str)], map: &Scene) -> String {
        let cells = columns.iter().map(|column| column.0).chain(["outcome"]).map(|name| match &row[name] {
            Value::Number(value) => format!("<td data-value=\"{value}\">{}</td>", words(name, &row[name])),
            Value::Array(items) => format!("<td data-value=\"{0}\">{0}</td>", items.len()),
            other => format!("<td>{}</td>", escape(&words(name, other))),
        });
        // What the table leaves out or only counts is told when the row is chosen.
        let rest = row.as_object().into_iter().flatten().filter(|(name, value)| {
            value.is_array() || *name != "outcome" && columns.iter().all(|column| column.0 != *name)
        });
        let rest = rest.map(|(name, value)| (name.replace('_', " "), words(name, value)));
        let rest = rest.filter(|(_, words)| !["", "-"].contains(&words.as_str()));
        format!(
            "<tr tabindex=\"0\" data-path=\"{}\" data-details=\"{}\"><td data-value=\"{rank}\">{rank}</td>{}</tr>\n",
            self.elements(row).into_iter().map(|element| path(map, element)).collect::<String>(),
            Vec::from_iter(rest.map(|(name, words)| escape(&format!("{name}: {words}")))).join("&#10;"),
            cells.collect::<String>()
        )
    }
}

/// Nothing, if there are no messages.
fn list(heading: &str, messages: &[String]) -> String {
    let items: String = messages.iter().map(|message| format!("<li>{}</li>", escape(message))).collect();
    if items.is_empty() { items } else { format!("<p>{heading}:</p><ul>{items}</ul>") }
}

fn words(name: &str, value: &Value) -> String {
    match value {
        Value::Null => "-".into(),
        Value::Bool(flag) => if *flag { "yes" } else { "no" }.into(),
        Value::Number(seconds) if is_time(name) => clock(seconds.as_f64().unwrap_or(0.0) as u64),
        Value::Number(value) => number(value.as_f64().unwrap_or(0.0)),
        Value::String(text) if name == "outcome" => text.replace('_', " "),
        Value::String(text) => text.clone(),
        Value::Array(items) => Vec::from_iter(items.iter().map(|item| words(name, item))).join(", "),
        Value::Object(_) => words(name, &value["message"]),
    }
}

/// An element on the map, as SVG path data. A node is a line without length.
fn path(map: &Scene, element: Element) -> String {
    let run = |points: &[Xy]| {
        let points =
            Vec::from_iter(points.iter().map(|&point| svg::fine(point)).map(|(x, y)| format!("{x} {y}")));
        format!("M{}", points.join("L"))
    };
    match element {
        Element::Node(node) => map.nodes[node].map(|at| run(&[at, at])).unwrap_or_default(),
        Element::Link(link) => map.links[link].iter().map(|points| run(points)).collect(),
    }
}
