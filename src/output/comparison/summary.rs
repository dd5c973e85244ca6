//! The tables that a person reads, in a terminal or on the page.

use std::fmt;
use std::io::{self, Write};

use super::fires::fire_change;
use super::sheets::{Entry, Sheet, Sheets, change, hours, number as number_in};
use super::words::{money, tell_change};
use crate::comparison::Comparison;
use crate::comparison::course::STILL;
use crate::comparison::failures::{Fate, Reason};
use crate::comparison::pipework::total_cost;
use crate::output::calibration::{Listing, count};
use crate::output::cell::Cell;
use crate::output::criteria::{tell_limit, tell_worst};
use crate::output::table::Table;
use crate::spelling::Advice;
use crate::text::{count_of, number};

/// The rows of each table in a terminal.
const SHOWN: usize = 5;
const CHANGES_SHOWN: usize = 12;
/// A tank's level that changes by less, in the model's length unit, is not listed.
const NOTABLE_LEVEL: f64 = 0.01;
/// Nor is a device whose states last as long as they did, to within a minute.
const NOTABLE_HOURS: f64 = 1.0 / 60.0;

/// A table with what to know of it, such as its unit.
pub struct Section<'a> {
    pub listing: Listing<'a>,
    pub remark: String,
}

fn section<'a>(
    [key, title]: [&'static str; 2],
    remark: String,
    fields: &[&'static str],
    rows: impl Iterator<Item = Vec<Cell<'a>>>,
) -> Section<'a> {
    Section { listing: Listing { key, title, fields: fields.into(), rows: rows.collect() }, remark }
}

/// Some rows, without the columns that are empty in them.
pub fn part_of<'a>(listing: &Listing<'a>, rows: std::ops::Range<usize>) -> Listing<'a> {
    Listing { fields: listing.fields.clone(), rows: listing.rows[rows].into(), ..*listing }.trimmed()
}

/// The size of the change in an entry's first column, if it is at least `least`.
fn size(entry: &Entry, least: f64) -> Option<f64> {
    change(&entry.values[0]).map(f64::abs).filter(|&size| size >= least)
}

impl Comparison {
    /// Those that have rows, the most wanted first.
    pub(super) fn sections<'a>(&'a self, sheets: &Sheets<'a>) -> Vec<Section<'a>> {
        let mut all = vec![self.criteria_section(), self.failures_section()];
        if !self.pair.changes().is_empty() {
            all.extend([self.totals_section(), self.changes_section(), self.pipework_section()]);
            all.extend([
                self.pressures(&sheets.junctions),
                self.flows(&sheets.links),
                self.levels(&sheets.tanks),
            ]);
            all.extend([self.devices(&sheets.links), self.hydrants(&sheets.fire_flow)]);
        }
        all.retain(|section| !section.listing.rows.is_empty());
        all
    }

    fn criteria_section(&self) -> Section<'_> {
        let (model, [before, after]) = (self.pair.before(), self.criteria());
        let rows = before.iter().zip(after).map(|(before, after)| {
            let fated = |fate| self.shifts_of(after.criterion, fate).count();
            let limit = tell_limit(model, if before.has_own_limits { before } else { after });
            let mut row = vec![after.criterion.name().into(), limit.into()];
            row.extend([before, after].map(|one| (one.tested > 0).then(|| count(one.failures.len())).into()));
            row.extend([Fate::Cured, Fate::New].map(|fate| count(fated(fate))));
            row.push(Some(fated(Fate::Untested)).filter(|&untested| untested > 0).map(count).into());
            row.extend(
                [before, after].map(|one| tell_worst(model, one).unwrap_or("not tested".into()).into()),
            );
            row
        });
        let fields = [
            "criterion",
            "limit",
            "fail_in_A",
            "fail_in_B",
            "cured",
            "new",
            "untested",
            "worst_in_A",
            "worst_in_B",
        ];
        section(["criteria", "Criteria"], String::new(), &fields, rows)
    }

    fn failures_section(&self) -> Section<'_> {
        let mut shifts = Vec::from_iter(&self.shifts);
        shifts.sort_by_key(|shift| shift.fate);
        let rows = shifts.into_iter().map(|shift| {
            let mut row =
                vec![shift.fate.name().into(), shift.criterion.name().into(), self.id_of(shift).into()];
            row.extend(shift.worsts.map(Cell::from));
            row.extend(shift.failures.each_ref().map(|failure| {
                failure
                    .as_ref()
                    .filter(|_| !self.courses.plan.is_instant)
                    .map(|failure| hours(failure.duration))
                    .into()
            }));
            let limits = shift.limits.map(|limit| if limit.is_nan() { "none".into() } else { number(limit) });
            let note = shift.reason.map(|reason| match reason {
                Reason::LimitDiffers => format!("its limit differs: {} → {}", limits[0], limits[1]),
                _ => reason.name().replace('_', " "),
            });
            row.push(note.into());
            row
        });
        let fields =
            ["failure", "criterion", "id", "worst_in_A", "worst_in_B", "hours_in_A", "hours_in_B", "note"];
        section(["failures", "Failures"], "new ones first".into(), &fields, rows)
    }

    fn totals_section(&self) -> Section<'_> {
        let stated = self
            .figures()
            .into_iter()
            .filter(|total| total.values.iter().filter_map(number_in).any(|value| value != 0.0));
        let rows = stated.map(|total| {
            let (change, [before, after]) = (change(&total.values), total.values);
            let values = [before, after, change.into()].map(|cell| match (total.name, number_in(&cell)) {
                ("cost_per_day", Some(cost)) => money(cost, "").into(),
                ("customers_cut_off", Some(count)) => count.to_string().into(),
                _ => cell,
            });
            [total.title.into()].into_iter().chain(values).chain([total.unit.into()]).collect()
        });
        section(["totals", "Totals"], String::new(), &["figure", "A", "B", "change", "unit"], rows)
    }

    fn changes_section(&self) -> Section<'_> {
        let rows = self.pair.changes().iter().map(|change| {
            vec![
                change.action.name().into(),
                change.kind.into(),
                change.id.as_str().into(),
                tell_change(change).into(),
            ]
        });
        section(["changes", "Changes"], self.tell_changes(), &["change", "kind", "id", "what"], rows)
    }

    fn pipework_section(&self) -> Section<'_> {
        let units = self.pair.before().units();
        let costs = Vec::from_iter(self.pipework.iter().map(|lot| Some(money(lot.cost?, self.currency()))));
        // A table sets text to the left.
        let width = costs.iter().flatten().map(|cost| cost.chars().count()).max().unwrap_or(0);
        let rows = self.pipework.iter().zip(costs).map(|(lot, cost)| {
            let diameter = format!("{} {}", number(lot.diameter), units.diameter_symbol());
            vec![
                lot.work.name().into(),
                diameter.into(),
                Cell::Count(lot.pipes),
                lot.length.into(),
                cost.map(|cost| format!("{cost:>width$}")).into(),
            ]
        });
        let cost = self.settings.sizes.as_ref().and(total_cost(&self.pipework));
        let cost = cost
            .map(|cost| format!("; the new pipe costs {}", money(cost, self.currency())))
            .unwrap_or_default();
        let remark = format!("lengths in {}{cost}", units.length_symbol());
        section(["pipework", "Pipework"], remark, &["work", "diameter", "pipes", "length", "cost"], rows)
    }

    /// An entry's id and its widest gap, and then these columns before and after. At an instant they are the gap.
    fn effect<'a>(
        &self,
        sheet: &Sheet<'a>,
        entry: &Entry<'a>,
        note: Option<&'a str>,
        ranges: &[&str],
    ) -> Vec<Cell<'a>> {
        let of_a_run = |cell: Cell<'a>| if self.courses.plan.is_instant { Cell::Empty } else { cell };
        let mut row = vec![
            entry.id.into(),
            note.into(),
            change(&entry.values[0]).into(),
            of_a_run(entry.time.map(|time| self.pair.before().times.tell(time)).into()),
        ];
        // What is added or removed has no gap, but at an instant its range is its value.
        let is_lone = self.courses.plan.is_instant && entry.time.is_none();
        row.extend(entry.values[usize::from(is_lone)].clone());
        row.extend(ranges.iter().flat_map(|name| sheet.get(entry, name).clone()).map(of_a_run));
        row
    }

    fn pressures<'a>(&self, junctions: &Sheet<'a>) -> Section<'a> {
        let is_customer = |entry: &Entry| junctions.flags(entry, "customer").contains(&true);
        let is_cut_off = |entry: &Entry| entry.state == Some("cut_off");
        let mut entries = junctions
            .ranked(|entry| size(entry, self.notable_pressure()).or(is_cut_off(entry).then_some(0.0)));
        entries.sort_by_key(|entry| (!is_cut_off(entry), !is_customer(entry)));
        let rows = entries.into_iter().map(|entry| {
            let note =
                is_cut_off(entry).then_some("cut off").or((!is_customer(entry)).then_some("no customer"));
            self.effect(junctions, entry, note, &["lowest"])
        });
        let remark = format!(
            "the greatest changes in {}, customers first",
            self.pair.before().units().pressure.symbol()
        );
        let fields = ["junction", "note", "change", "when", "A", "B", "lowest_in_A", "lowest_in_B"];
        section(["junctions", "Pressures"], remark, &fields, rows)
    }

    fn flows<'a>(&self, links: &Sheet<'a>) -> Section<'a> {
        let units = self.pair.before().units();
        let is_lone = |entry: &Entry| matches!(entry.state, Some("added" | "removed"));
        let mut entries = links
            .ranked(|entry| size(entry, if is_lone(entry) { 0.0 } else { STILL * units.flow_per_cfs() }));
        entries.sort_by_key(|entry| !is_lone(entry));
        let rows = entries.into_iter().map(|entry| self.effect(links, entry, entry.state, &["peak_flow"]));
        let reversed = links.entries.iter().filter(|entry| entry.state == Some("reversed")).count();
        let remark = format!(
            "the greatest changes in {}; reversed in {}",
            units.flow.symbol(),
            count_of(reversed, "link")
        );
        section(
            ["links", "Flows"],
            remark,
            &["link", "note", "change", "when", "A", "B", "peak_in_A", "peak_in_B"],
            rows,
        )
    }

    /// The tanks that are new, gone or affected, the most affected first.
    pub(super) fn affected_tanks<'s, 'a>(tanks: &'s Sheet<'a>) -> Vec<&'s Entry<'a>> {
        tanks.ranked(|entry| entry.state.map(|_| f64::INFINITY).or(size(entry, NOTABLE_LEVEL)))
    }

    fn levels<'a>(&self, tanks: &Sheet<'a>) -> Section<'a> {
        let rows = Self::affected_tanks(tanks)
            .into_iter()
            .map(|entry| self.effect(tanks, entry, entry.state, &["lowest", "final"]));
        let remark = format!("the greatest changes in {}", self.pair.before().units().length_symbol());
        let fields = [
            "tank",
            "note",
            "change",
            "when",
            "A",
            "B",
            "lowest_in_A",
            "lowest_in_B",
            "final_in_A",
            "final_in_B",
        ];
        section(["tanks", "Tank levels"], remark, &fields, rows)
    }

    fn devices<'a>(&self, links: &Sheet<'a>) -> Section<'a> {
        let is_instant = self.courses.plan.is_instant;
        let names: &[&str] =
            if is_instant { &["status"] } else { &["hours_closed", "hours_active", "switches"] };
        let score = |entry: &Entry| {
            let differs = |name: &&str| {
                let values = links.get(entry, name);
                change(values).map_or(f64::from(values[0] != values[1]), f64::abs)
            };
            let is_plain_pipe = !self.pair.overlay().links[entry.position].is_device();
            let is_lone = matches!(entry.state, Some("added" | "removed"));
            let score = if is_lone { f64::INFINITY } else { names.iter().map(differs).fold(0.0, f64::max) };
            (score >= NOTABLE_HOURS && !(is_lone && is_plain_pipe)).then_some(score)
        };
        let rows = links.ranked(score).into_iter().map(|entry| {
            let values = names.iter().flat_map(|name| links.get(entry, name).clone());
            [entry.id.into(), entry.kind.into()].into_iter().chain(values).collect()
        });
        let (remark, fields): (_, &[_]) = match is_instant {
            true => ("", &["link", "kind", "A", "B"]),
            false => (
                "hours closed and active, and changes of state",
                &[
                    "link",
                    "kind",
                    "closed_in_A",
                    "closed_in_B",
                    "active_in_A",
                    "active_in_B",
                    "switches_in_A",
                    "switches_in_B",
                ],
            ),
        };
        section(["devices", "Pumps and valves"], remark.into(), fields, rows)
    }

    fn hydrants<'a>(&self, fires: &Sheet<'a>) -> Section<'a> {
        let mut entries = fires.ranked(|entry| fire_change(entry).map(f64::abs).or(entry.state.map(|_| 0.0)));
        let is_new_and_fails = |entry: &Entry| {
            entry.state == Some("added") && fires.get(entry, "passes")[1] == Cell::Flag(false)
        };
        entries.sort_by_key(|entry| {
            (
                entry.state != Some("new"),
                !is_new_and_fails(entry),
                entry.state != Some("cured"),
                fires.flags(entry, "limit_dropped").contains(&true),
            )
        });
        let rows = entries.into_iter().map(|entry| {
            let ([before, after], [_, required]) =
                (entry.values[0].clone(), fires.get(entry, "required_flow").clone());
            let note = entry.state.map(|state| match state {
                "new" => "now fails",
                "remains" => "still fails",
                _ if is_new_and_fails(entry) => "added, and fails",
                other => other,
            });
            let dropped = match fires.flags(entry, "limit_dropped") {
                [true, _] => Some("A drops a limit"),
                [_, true] => Some("B drops a limit"),
                _ => None,
            };
            let note = note
                .map(String::from)
                .into_iter()
                .chain(dropped.map(String::from))
                .reduce(|a, b| format!("{a}; {b}"));
            let limit = fires.get(entry, "limited_by")[1].clone();
            vec![
                entry.id.into(),
                note.into(),
                change(&entry.values[0]).into(),
                before,
                after,
                required,
                limit,
            ]
        });
        let fields = ["hydrant", "note", "change", "A", "B", "required", "limit_in_B"];
        section(["fire_flow", "Fire flow"], self.tell_fires(fires), &fields, rows)
    }

    /// How fire flow was tested and how many hydrants fail, or else how to have it tested.
    fn tell_fires(&self, sheet: &Sheet) -> String {
        let Some(fires) = &self.fires else {
            return format!("not compared; {} asks for it", Advice::FireFlow);
        };
        let units = self.pair.before().units();
        let kept = sheet.entries.iter().filter(|entry| !matches!(entry.state, Some("added" | "removed")));
        let passes = |side: usize| kept.clone().map(move |entry| &sheet.get(entry, "passes")[side]);
        let added = sheet.entries.iter().filter(|entry| entry.state == Some("added")).count();
        let added = if added > 0 {
            format!("; B also has {}", count_of(added, "new hydrant"))
        } else {
            String::new()
        };
        let [before, after] =
            [0, 1].map(|side| passes(side).filter(|&cell| *cell == Cell::Flag(false)).count());
        let is_required = (0..2).flat_map(passes).any(|cell| *cell != Cell::Empty);
        let failing =
            if is_required { format!("; {before} fail in A and {after} in B") } else { String::new() };
        format!(
            "in {} at {}, keeping {} {}{failing}{added}",
            units.flow.symbol(),
            count_of(kept.count(), "hydrant"),
            number(fires.min_pressure),
            units.pressure.symbol(),
        )
    }

    /// For when no hydrant is worth a row.
    pub(super) fn tell_unchanged_fires(&self, sheet: &Sheet) -> String {
        self.tell_fires(sheet) + if self.fires.is_some() { "; none changes by 1% or more" } else { "" }
    }

    fn write_summary(&self, out: &mut dyn Write) -> io::Result<()> {
        let sheets = self.sheets();
        let (verdict, sections) = (self.verdict(&sheets), self.sections(&sheets));
        writeln!(out, "{}", verdict.headline)?;
        if sections.is_empty() {
            return Ok(());
        }
        for (title, findings) in
            [("Better", &verdict.better), ("Worse", &verdict.worse), ("Note", &verdict.remarks)]
        {
            for (line, finding) in findings.iter().enumerate() {
                writeln!(out, "  {:8}{finding}", if line == 0 { title } else { "" })?;
            }
        }
        writeln!(out)?;
        for side in (0..2).filter(|&side| self.settings.names[side].is_some()) {
            writeln!(out, "{}", self.label(side))?;
        }
        writeln!(out, "{}", self.tell_time())?;
        self.tell_sampling().into_iter().try_for_each(|sampling| writeln!(out, "{sampling}"))?;
        let has_fires = sections.iter().any(|section| section.listing.key == "fire_flow");
        for Section { listing, remark } in sections {
            let most = match listing.key {
                "criteria" | "totals" | "pipework" => usize::MAX,
                "changes" => CHANGES_SHOWN,
                _ => SHOWN,
            };
            write!(out, "\n{}{}{remark}", listing.title, if remark.is_empty() { "" } else { ": " })?;
            let shown = part_of(&listing, 0..most.min(listing.rows.len()));
            let (mut table, rest) = (Table::new(shown.headings()), listing.rows.len() - shown.rows.len());
            shown.rows.into_iter().for_each(|row| table.row(row));
            table.write_first(out, most, "")?;
            if rest > 0 {
                writeln!(out, "... and {rest} more ({} has all)", Advice::ComparisonFile)?;
            }
        }
        if !has_fires && !self.pair.changes().is_empty() {
            writeln!(out, "\nFire flow: {}", self.tell_unchanged_fires(&sheets.fire_flow))?;
        }
        Ok(())
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = Vec::new();
        self.write_summary(&mut text).map_err(|_| fmt::Error)?;
        f.write_str(String::from_utf8_lossy(&text).trim_end())
    }
}
