//! A study as one page of HTML, whose ranked table is linked to its map.

use serde_json::Value;

use super::appraisal::{fields_of, headings, recalled};
use super::figures::{headlines, is_appraised, is_time};
use super::sheet::{AMISS_ALREADY, SHORT_ALREADY, failure_count, run_length};
use super::{Ranking, StudyKind, StudySheet};
use crate::criteria::Criterion;
use crate::output::criteria::{tell_limit, tell_worst};
use crate::output::plot::embed::font_faces;
use crate::output::plot::geometry::Xy;
use crate::output::plot::scene::Scene;
use crate::output::plot::{self, Element, svg};
use crate::output::report::page::{escape, fill};
use crate::output::{Error, Report};
use crate::text::{agree, clock, count_of, number};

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
            "{}Flows are in {}, pressures in {} and volumes in {}.{}",
            if self.kind == StudyKind::Hydrants { "" } else { "Rank 1 is the worst. " },
            units.flow.symbol(),
            units.pressure.symbol(),
            units.volume_symbol(),
            match self.kind {
                StudyKind::Scenarios if run_length(&self.about).is_some() => {
                    " The table has the worst of any step, and the peak of the demand that is served."
                }
                StudyKind::Scenarios => " Served is the demand that is met.",
                _ if self.about["outage_duration"].is_u64() => " The table has the worst of any step.",
                _ => "",
            }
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
            ("appraisal", &self.appraisal()),
            ("map", &svg::inline(map)?),
            ("note", &note),
            ("headings", &headings.collect::<String>()),
            ("rows", &rows.collect::<String>()),
            ("script", include_str!("../../../assets/study/main.js")),
        ];
        Ok(fill(include_str!("../../../assets/study/page.html"), &fields))
    }

    /// A card with each scenario's criteria and totals. Nothing, in other studies.
    fn appraisal(&self) -> String {
        let has = |field: &str| self.rows.iter().any(|row| row.get(field).is_some());
        let criteria = Vec::from_iter(Criterion::all().filter(|&criterion| has(fields_of(criterion)[0])));
        let is_shown = |field: &str| match field {
            "emitter_flow" => self.rows.iter().any(|row| row[field].as_f64().is_some_and(|flow| flow != 0.0)),
            _ => has(field),
        };
        let totals =
            Vec::from_iter(headings(self.network.units()).into_iter().filter(|total| is_shown(total.0)));
        if self.kind != StudyKind::Scenarios || totals.is_empty() {
            return String::new();
        }
        let assessments =
            || self.rows.iter().flat_map(|row| row["criteria"].as_array().into_iter().flatten());
        let heading = |&criterion: &Criterion| {
            let all = self.rows.iter().map(|row| recalled(row, criterion));
            let stated = all.filter(|one| one.limit.is_some() || one.has_own_limits);
            let limit = stated.max_by_key(|one| one.has_own_limits).map(|one| tell_limit(self.network, &one));
            format!("<th>{}<small>{}</small></th>", criterion.title(), escape(&limit.unwrap_or_default()))
        };
        let verdict = |row: &Value, criterion: Criterion| {
            let [failed, ..] = fields_of(criterion);
            let worst = tell_worst(self.network, &recalled(row, criterion)).unwrap_or_default();
            let detail = format!("<small>{}</small>", escape(&worst));
            match row[failed].as_f64().map(|count| count as usize) {
                None => "<td>not tested</td>".into(),
                Some(0) => format!("<td>met{detail}</td>"),
                Some(count) => {
                    format!("<td class=\"fails\">{count} {}{detail}</td>", agree(count, "fails", "fail"))
                }
            }
        };
        let line = |row: &Value| {
            let verdicts = criteria.iter().map(|&criterion| verdict(row, criterion));
            let figures = totals.iter().map(|total| format!("<td>{}</td>", words(total.0, &row[total.0])));
            let cells: String = verdicts.chain(figures).collect();
            format!("<tr><td>{}</td>{cells}</tr>\n", escape(&words("id", &row["id"])))
        };
        let remarks = assessments()
            .filter_map(|one| Some(format!("{}: {}", one["name"].as_str()?, one["remark"].as_str()?)));
        format!(
            "<section class=\"card\" id=\"appraisal\"><h2>{}</h2><div class=\"scroll\"><table><thead><tr><th>Scenario</th>{}\
             </tr></thead><tbody>\n{}</tbody></table></div>{}</section>",
            if criteria.is_empty() { "Totals" } else { "Criteria and totals" },
            criteria
                .iter()
                .map(heading)
                .chain(totals.iter().map(|total| format!("<th>{}</th>", total.1)))
                .collect::<String>(),
            self.rows.iter().map(line).collect::<String>(),
            list("Remarks", &Vec::from_iter(std::collections::BTreeSet::from_iter(remarks)))
        )
    }

    /// The class that colours it, and its words.
    fn verdict(&self) -> (&'static str, String) {
        let count = |field: &str, value: Value| self.rows.iter().filter(|row| row[field] == value).count();
        let (solved, failed) = (count("outcome", "solved".into()), count("passes", false.into()));
        let faulted = self.rows.iter().filter(|row| failure_count(row) > 0).count();
        let mut words = format!("{solved} of {} solved and checked", count_of(self.rows.len(), "row"));
        let others = [
            (count("outcome", "infeasible".into()), "infeasible"),
            (count("outcome", "not_converged".into()), "not converged"),
            (failed, "below the required flow"),
            (faulted, "failing a criterion"),
        ];
        words.extend(
            others.iter().filter(|other| other.0 > 0).map(|(count, what)| format!(", {count} {what}")),
        );
        let is_well = solved == self.rows.len() && failed + faulted == 0 && self.diagnosis.is_empty();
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
            let is_appraised = self.kind == StudyKind::Scenarios && is_appraised(name);
            !is_appraised
                && (value.is_array() || *name != "outcome" && columns.iter().all(|column| column.0 != *name))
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
