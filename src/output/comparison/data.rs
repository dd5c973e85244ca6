//! A comparison as JSON, CSV and GeoJSON.

use std::io::{self, Write};

use serde_json::{Map, Value as Json, json};

use super::sheets::{Both, Entry, Sheet, Sheets, change};
use crate::comparison::failures::{Fate, Reason, Shift};
use crate::comparison::pipework::total_cost;
use crate::comparison::{Change, Comparison};
use crate::formats::{Properties, write_collection};
use crate::network::{Part, Value};
use crate::output::cell::Cell;
use crate::output::criteria;
use crate::output::csv::Csv;
use crate::output::json::{Lines, heading};

fn cell(value: &Value) -> Cell<'static> {
    match value {
        Value::Absent => Cell::Empty,
        Value::Number(number) => Cell::Number(*number),
        Value::Flag(flag) => Cell::Flag(*flag),
        Value::Text(text) => text.clone().into(),
    }
}

fn change_json(change: &Change) -> Json {
    let properties = change.properties.iter().map(|property| {
        (property.name.clone(), json!({"before": cell(&property.before), "after": cell(&property.after)}))
    });
    json!({"change": change.action.name(), "kind": change.kind, "id": change.id, "properties": Map::from_iter(properties)})
}

impl Sheet<'_> {
    /// An entry's values, as `lowest_before`, `lowest_after` and `lowest_change`.
    fn members(&self, entry: &Entry) -> Properties {
        let mut members = Properties::new();
        for (name, values) in self.names().zip(&entry.values) {
            members.insert(format!("{name}_before"), values[0].to_json());
            members.insert(format!("{name}_after"), values[1].to_json());
            if self.numbers.contains(&name) {
                members.insert(format!("{name}_change"), Cell::from(change(values)).to_json());
            }
        }
        members
    }

    fn json(&self, entry: &Entry) -> Properties {
        let lead = [
            ("id", json!(entry.id)),
            ("kind", json!(entry.kind)),
            ("state", json!(entry.state)),
            ("time", json!(entry.time)),
        ];
        lead.into_iter().map(|(name, value)| (name.into(), value)).chain(self.members(entry)).collect()
    }
}

impl Comparison {
    pub(super) fn id_of(&self, shift: &Shift) -> &str {
        self.pair.overlay().id_at(shift.criterion.part().into(), shift.position)
    }

    /// What was compared, and the verdict.
    fn about(&self, sheets: &Sheets) -> Vec<(&'static str, Json)> {
        let (plan, verdict) = (self.courses.plan, self.verdict(sheets));
        let [before, after] = [0, 1].map(|side| {
            let outcome = self.courses.sides[side].outcome.name();
            json!({
                "name": self.settings.names[side],
                "outcome": outcome,
                "time": plan.is_instant.then_some(plan.ends[side]),
                "fire_time": self.fires.as_ref().map(|fires| fires.times[side]),
                "fire_demand_ratio": Cell::from(self.fires.as_ref().map(|fires| fires.loads[side])),
            })
        });
        let mut about = Vec::from(heading(self.pair.before(), self.outcome()));
        about.extend([
            ("identical", json!(self.pair.changes().is_empty())),
            ("verdict", json!(verdict.headline)),
            ("better", json!(verdict.better)),
            ("worse", json!(verdict.worse)),
            ("remarks", json!(verdict.remarks)),
            ("before", before),
            ("after", after),
            ("duration", json!(if plan.is_instant { 0 } else { plan.ends[0] })),
            ("shared_instants", json!(self.courses.shared)),
            ("demand_factor", json!(self.settings.demand_factor)),
            ("quality", json!(plan.analyses[0].map(|analysis| analysis.name(self.pair.before())))),
            ("fire_pressure", json!(self.fires.as_ref().map(|fires| fires.min_pressure))),
            (
                "pipework_cost",
                Cell::from(self.settings.sizes.as_ref().and(total_cost(&self.pipework))).to_json(),
            ),
            ("currency", json!(Some(self.currency()).filter(|currency| !currency.is_empty()))),
            ("notes", json!(self.notes())),
            ("warnings", json!(self.warnings())),
        ]);
        about
    }

    pub(super) fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        let [before, after] = self.criteria();
        let assessments = before.iter().zip(after).map(|(before, after)| {
            let mut item = criteria::to_json(self.pair.after(), after);
            item["before"] = criteria::to_json(self.pair.before(), before);
            for fate in Fate::ALL {
                item[fate.name()] =
                    self.shifts_of(after.criterion, fate).map(|shift| self.id_of(shift)).collect();
            }
            item
        });
        let failures = self.shifts.iter().map(|shift| {
            let ([before, after], failures) =
                (shift.worsts.map(Cell::from), shift.failures.each_ref().map(Option::as_ref));
            let [lasted, lasts] = failures.map(|failure| failure.map(|failure| failure.duration));
            json!({
                "criterion": shift.criterion.name(),
                "id": self.id_of(shift),
                "state": shift.fate.name(),
                "reason": shift.reason.map(|reason| reason.name()),
                "limit_before": Cell::from(shift.limits[0]),
                "limit_after": Cell::from(shift.limits[1]),
                "worst_before": before,
                "worst_after": after,
                "duration_before": lasted,
                "duration_after": lasts,
            })
        });
        let totals = self.figures().into_iter().map(|total| {
            let change = Cell::from(change(&total.values));
            json!({"name": total.name, "unit": total.unit, "before": total.values[0], "after": total.values[1], "change": change})
        });
        let pipework = self.pipework.iter().map(|lot| {
            let [diameter, length, cost] = [Some(lot.diameter), Some(lot.length), lot.cost].map(Cell::from);
            json!({"work": lot.work.name(), "diameter": diameter, "pipes": lot.pipes, "length": length, "cost": cost})
        });
        let sheets = self.sheets();
        Lines::document(out, |document| {
            self.about(&sheets).iter().try_for_each(|(key, value)| document.member(key, value))?;
            document.array("changes", self.pair.changes().iter().map(change_json))?;
            document.array("criteria", assessments)?;
            document.array("failures", failures)?;
            document.array("totals", totals)?;
            document.array("pipework", pipework)?;
            sheets.all().into_iter().try_for_each(|sheet| {
                document.array(sheet.key, sheet.entries.iter().map(|entry| sheet.json(entry)))
            })
        })
    }

    /// A row for each value that differs, for each total and for each failure.
    pub(super) fn write_csv(&self, out: impl Write) -> io::Result<()> {
        let header = ["table", "kind", "id", "state", "name", "before", "after", "change", "time"];
        let mut csv = Csv::new(out, header)?;
        let mut row = |words: [&str; 5], values: Both, time: Option<u64>| {
            let rest = [change(&values).into(), time.map(Cell::Count).into()];
            csv.row(words.map(Cell::from).into_iter().chain(values).chain(rest))
        };
        for Change { action, kind, id, properties } in self.pair.changes() {
            for property in properties {
                let values = [&property.before, &property.after].map(cell);
                row(["changes", kind, id, action.name(), &property.name], values, None)?;
            }
        }
        for shift in &self.shifts {
            let kind = self.pair.overlay().kind_at(shift.criterion.part(), shift.position).name();
            let words = ["failures", kind, self.id_of(shift), shift.fate.name(), shift.criterion.name()];
            row(words, shift.worsts.map(Cell::from), None)?;
            if shift.reason == Some(Reason::LimitDiffers) {
                row(["limits", kind, words[2], words[3], words[4]], shift.limits.map(Cell::from), None)?;
            }
        }
        for total in self.figures() {
            row(["totals", "", "", "", total.name], total.values, None)?;
        }
        for lot in &self.pipework {
            let diameter = crate::text::tidy(lot.diameter).to_string();
            for (name, value) in
                [("length", lot.length)].into_iter().chain(lot.cost.map(|cost| ("cost", cost)))
            {
                row(
                    ["pipework", "diameter", &diameter, lot.work.name(), name],
                    [Cell::Empty, value.into()],
                    None,
                )?;
            }
        }
        for sheet in self.sheets().all() {
            for entry in &sheet.entries {
                for (column, (name, values)) in sheet.names().zip(&entry.values).enumerate() {
                    if values[0] != values[1] {
                        let words = [sheet.key, entry.kind, entry.id, entry.state.unwrap_or(""), name];
                        row(words, values.clone(), entry.time.filter(|_| column == 0))?;
                    }
                }
            }
        }
        csv.finish()?.flush()
    }

    /// Every element of either model, with what became of it.
    pub(super) fn write_geojson(&self, out: &mut dyn Write) -> io::Result<()> {
        let overlay = self.pair.overlay();
        let blank = Properties::from_iter(["change", "changed"].map(|name| (name.into(), Json::Null)));
        let mut features = [overlay.nodes.len(), overlay.links.len()].map(|count| vec![blank.clone(); count]);
        let mut put = |part: Part, position: usize, members: &mut dyn Iterator<Item = (String, Json)>| {
            features[usize::from(part == Part::Links)][position].extend(members);
        };
        for (part, position, change) in self.changed_elements() {
            let names = Vec::from_iter(change.properties.iter().map(|property| property.name.as_str()));
            let members =
                [("change".into(), change.action.name().into()), ("changed".into(), names.join(", ").into())];
            put(part, position, &mut members.into_iter());
        }
        for shift in &self.shifts {
            let member = (shift.criterion.name().into(), shift.fate.name().into());
            put(shift.criterion.part(), shift.position, &mut [member].into_iter());
        }
        let sheets = self.sheets();
        for sheet in sheets.all() {
            for entry in &sheet.entries {
                let state = if sheet.key == "fire_flow" { "fire_state" } else { "state" };
                let time = entry.time.map(|time| ("time".into(), time.into()));
                let lead = [(state.into(), json!(entry.state))].into_iter().chain(time);
                put(entry.part, entry.position, &mut lead.chain(sheet.members(entry)));
            }
        }
        let ([nodes, links], about) =
            (features.map(|all| all.into_iter().enumerate()), Json::from_iter(self.about(&sheets)));
        write_collection(out, overlay, ("hullflow_results", &about), nodes, links)
    }

    /// The changes of nodes and links, with their positions in the overlay.
    pub(super) fn changed_elements(&self) -> impl Iterator<Item = (Part, usize, &Change)> {
        self.pair.changes().iter().filter_map(|change| {
            let part = change.part()?;
            Some((part, self.pair.overlay().find(part.into(), &change.id)?, change))
        })
    }
}
