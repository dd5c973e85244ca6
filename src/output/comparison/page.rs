//! Before against after on one page. It has no script.

use super::summary::{Section, part_of};
use crate::Outcome;
use crate::comparison::Comparison;
use crate::criteria::Assessment;
use crate::output::calibration::Listing;
use crate::output::plot::embed::font_faces;
use crate::output::plot::layout::Layout;
use crate::output::plot::{self, svg};
use crate::output::report::calibration::table;
use crate::output::report::page::{escape, fill, list, sentence};
use crate::output::{Error, Report};

/// The rows of a table that are in view, and the most that it has once it is unfolded.
const ROWS_SHOWN: usize = 10;
const MOST_ROWS: usize = 300;

fn capital(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

fn findings(texts: &[String]) -> String {
    list(texts, |text| sentence(&capital(text)))
}

fn card(id: &str, title: &str, remark: &str, body: &str) -> String {
    let remark = if remark.is_empty() {
        String::new()
    } else {
        format!("<p class=\"note\">{}</p>", sentence(&capital(remark)))
    };
    format!("<section id=\"{id}\" class=\"card\"><h2>{title}</h2>{remark}{body}</section>\n")
}

fn scrolling(class: &str, content: &str) -> String {
    format!("<div class=\"{class}\"><div class=\"scroll\" tabindex=\"0\">{content}</div></div>")
}

/// The first rows, with the others folded away.
fn folded(listing: &Listing) -> String {
    let count = listing.rows.len();
    let html = |rows| scrolling("listing", &table(&part_of(listing, rows)));
    if count <= ROWS_SHOWN + 2 {
        return html(0..count);
    }
    let (first, rest) = (html(0..ROWS_SHOWN), html(ROWS_SHOWN..count.min(MOST_ROWS)));
    let words = match count.checked_sub(MOST_ROWS) {
        Some(1..) => format!("{} more of {count}; the JSON and CSV have all", MOST_ROWS - ROWS_SHOWN),
        _ => format!("{} more", count - ROWS_SHOWN),
    };
    format!("{first}<details><summary>{words}</summary>{rest}</details>")
}

impl Report {
    /// The page of a comparison: its verdict, maps, tables and charts.
    pub fn comparison(&self, comparison: &Comparison) -> Result<String, Error> {
        let sheets = comparison.sheets();
        let (verdict, differs) = (comparison.verdict(&sheets), !comparison.pair.changes().is_empty());
        // Each criterion that fails has its pair of maps. If none does, the pair is of pressures.
        let mut subjects = Vec::from_iter(comparison.shifts.iter().map(|shift| Some(shift.criterion)));
        subjects.dedup();
        subjects.extend((differs && subjects.is_empty()).then_some(None));
        let sides =
            Vec::from_iter(subjects.iter().map(|&subject| comparison.side_maps(&sheets.junctions, subject)));
        let difference = differs.then(|| comparison.difference_map(&sheets.junctions, None));
        let levels = comparison.level_chart(&sheets.tanks).filter(|_| differs);

        let mut cards: Vec<(&str, String)> = Vec::new();
        for Section { listing, remark } in comparison.sections(&sheets) {
            let (key, title) = (listing.key, listing.title);
            let chart = levels.as_ref().filter(|_| key == "tanks").map(svg::inline).transpose()?;
            let chart = chart.map(|chart| scrolling("chart", &chart)).unwrap_or_default();
            cards.push((key, card(key, title, &remark, &(folded(&listing) + &chart))));
        }
        if differs && cards.iter().all(|card| card.0 != "fire_flow") {
            cards.push((
                "fire_flow",
                card("fire_flow", "Fire flow", &comparison.tell_unchanged_fires(&sheets.fire_flow), ""),
            ));
        }
        for (subject, scenes) in subjects.iter().zip(&sides) {
            let mut figures = String::new();
            for (side, scene) in scenes.iter().enumerate() {
                let (when, label) = (["Before", "After"][side], escape(&comparison.label(side)));
                figures += &format!(
                    "<figure><figcaption>{when} <small>{label}</small></figcaption>{}</figure>",
                    svg::inline(scene)?
                );
            }
            let (id, title) = match subject {
                Some(criterion) => (criterion.name(), format!("Where {} fails", criterion.name())),
                None => ("sides", comparison.pressure_title().into()),
            };
            cards.push(("sides", card(id, &title, "", &format!("<div class=\"sides\">{figures}</div>"))));
        }
        if let Some(scene) = &difference {
            let map = scrolling("chart", &svg::inline(scene)?);
            let remark = Layout::of(comparison.pair.overlay()).remark.unwrap_or_default();
            cards.push(("differences", card("differences", "Map of differences", &remark, &map)));
        }
        for (key, title, texts) in
            [("notes", "Notes", comparison.notes()), ("warnings", "Warnings", &comparison.warnings())]
        {
            cards.extend((!texts.is_empty()).then(|| (key, card(key, title, "", &findings(texts)))));
        }
        let order = [
            "notes",
            "criteria",
            "sides",
            "differences",
            "changes",
            "totals",
            "pipework",
            "warnings",
            "failures",
        ];
        cards.sort_by_key(|card| order.iter().position(|&key| key == card.0).unwrap_or(order.len()));

        let has_new_failures = comparison.shifts.iter().any(|shift| shift.failures[0].is_none());
        let criteria = comparison.criteria()[1];
        let tone = match comparison.outcome() {
            Outcome::Solved if has_new_failures => "infeasible",
            Outcome::Solved
                if Assessment::any_fails(criteria) || criteria.is_empty() && !verdict.worse.is_empty() =>
            {
                "short"
            }
            Outcome::Solved => "solved",
            _ => "infeasible",
        };
        let columns = [("Better", &verdict.better), ("Worse", &verdict.worse)].map(|(title, texts)| {
            let items = if texts.is_empty() {
                "<p class=\"note\">Nothing of note.</p>".into()
            } else {
                findings(texts)
            };
            format!("<div><h3>{title}</h3>{items}</div>")
        });
        let remarks = if verdict.remarks.is_empty() {
            String::new()
        } else {
            format!("<h3>Note</h3>{}", findings(&verdict.remarks))
        };
        let columns = if differs {
            format!("<div class=\"sides\">{}</div>{remarks}", columns.concat())
        } else {
            String::new()
        };
        let source = self.source.as_deref().or(comparison.settings.names[0].as_deref());
        let fields = [
            ("version", env!("CARGO_PKG_VERSION")),
            ("title", &escape(plot::title(self.title.as_deref(), comparison.pair.before(), source))),
            (
                "subtitle",
                &escape(&format!(
                    "{} against {}. {}",
                    comparison.label(0),
                    comparison.label(1),
                    comparison.tell_time()
                )),
            ),
            ("fonts", &font_faces(sides.iter().flatten().chain(&difference).chain(&levels))?),
            (
                "style",
                concat!(
                    include_str!("../../../assets/report/style.css"),
                    include_str!("../../../assets/comparison/style.css")
                ),
            ),
            ("tone", tone),
            ("verdict", &escape(&verdict.headline)),
            ("findings", &columns),
            ("sections", &cards.into_iter().map(|card| card.1).collect::<String>()),
            ("sampling", &comparison.tell_sampling().unwrap_or_default()),
        ];
        Ok(fill(include_str!("../../../assets/comparison/page.html"), &fields))
    }
}
