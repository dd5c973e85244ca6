//! A study's rows as a ranked summary, JSON, CSV, GeoJSON and a map.

use std::collections::BTreeMap;
use std::io::{self, Write};

use serde_json::{Value, json};

use super::cell::Cell;
use super::csv::Csv;
use super::geojson;
use super::json::{Lines, diagnosis};
use super::plot::{self, ImageFormat, PlotError, ValueMap, Values};
use super::summary::ROWS_SHOWN;
use super::table::Table;
use crate::hydraulics::words::{count_of, number};
use crate::simulation::Extreme;
use crate::study::{Element, Finding, Impact, Row, Settings, Stuck};
use crate::{Network, Outcome};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    FireFlow,
    Outage,
    Valves,
    Scenarios,
}

/// Rows of one kind, the worst first.
pub struct Ranking<'a> {
    pub network: &'a Network,
    pub kind: Kind,
    pub settings: &'a Settings,
    pub rows: Vec<Row>,
}

type Cells<'a> = Vec<(&'static str, Cell<'a>)>;

fn extreme<'a>(
    [value_name, place_name]: [&'static str; 2],
    extreme: &'a Option<Extreme>,
) -> [(&'static str, Cell<'a>); 2] {
    [
        (value_name, extreme.as_ref().map(|extreme| extreme.value).into()),
        (place_name, extreme.as_ref().map(|extreme| extreme.id.as_str()).into()),
    ]
}

fn impact_cells(impact: &Impact) -> Cells<'_> {
    let mut cells = vec![
        ("demand_lost", impact.demand_lost.into()),
        ("junctions_below", Cell::Count(impact.junctions_below as u64)),
    ];
    cells.extend(extreme(["lowest_pressure", "lowest_at"], &impact.lowest_pressure));
    cells.extend(extreme(["pressure_drop", "drop_at"], &impact.pressure_drop));
    cells.extend(extreme(["pressure_rise", "rise_at"], &impact.pressure_rise));
    cells
}

/// A row's figures, under the names that every format uses.
fn figures(row: &Row) -> Cells<'_> {
    match &row.finding {
        Finding::FireFlow(fire) => {
            let (limit, kind) = fire
                .limited_by
                .as_ref()
                .map(|element| match element {
                    Element::Node(id) => (id.as_str(), "node"),
                    Element::Link(id) => (id.as_str(), "link"),
                })
                .unzip();
            vec![
                ("available_flow", fire.available_flow.into()),
                ("limited_by", limit.into()),
                ("limit_is", kind.into()),
                ("static_pressure", fire.static_pressure.into()),
                ("residual_pressure", fire.residual_pressure.into()),
                ("passes", fire.passes.map(Cell::Flag).into()),
            ]
        }
        Finding::Outage(impact) => impact_cells(impact),
        Finding::StuckValve(stuck, impact) => {
            let own = [
                ("stuck", if *stuck == Stuck::Open { "open" } else { "shut" }.into()),
                ("backflow", impact.backflow.into()),
            ];
            own.into_iter().chain(impact_cells(impact)).collect()
        }
        Finding::Scenario(result) => {
            let mut cells = vec![
                ("peak_shortfall", result.peak_shortfall.into()),
                ("junctions_below", Cell::Count(result.junctions_below as u64)),
            ];
            cells.extend(extreme(["lowest_pressure", "lowest_at"], &result.lowest_pressure));
            cells.push((
                "lowest_time",
                result.lowest_pressure.as_ref().map(|low| Cell::Count(low.time)).into(),
            ));
            cells.extend(extreme(["highest_pressure", "highest_at"], &result.highest_pressure));
            cells.extend([
                ("peak_demand", result.peak_demand.into()),
                ("cost_per_day", result.cost_per_day.into()),
            ]);
            cells
        }
    }
}

fn cells(row: &Row) -> Cells<'_> {
    [("id", row.id.as_str().into()), ("outcome", row.outcome.name().into())]
        .into_iter()
        .chain(figures(row))
        .collect()
}

impl Kind {
    fn name(self) -> &'static str {
        match self {
            Self::FireFlow => "fireflow",
            Self::Outage => "outage",
            Self::Valves => "valves",
            Self::Scenarios => "scenarios",
        }
    }

    fn title(self) -> &'static str {
        match self {
            Self::FireFlow => "Available fire flow",
            Self::Outage => "Pipe outages",
            Self::Valves => "Valve failures",
            Self::Scenarios => "Scenarios",
        }
    }

    /// The figures that a summary has room for, each with its heading.
    fn headlines(self) -> &'static [(&'static str, &'static str)] {
        match self {
            Self::FireFlow => &[
                ("id", "Junction"),
                ("available_flow", "Available"),
                ("limited_by", "Limited by"),
                ("static_pressure", "Static"),
                ("residual_pressure", "Residual"),
                ("passes", "Passes"),
            ],
            Self::Outage => &[
                ("id", "Pipe"),
                ("demand_lost", "Demand lost"),
                ("junctions_below", "Junctions low"),
                ("pressure_drop", "Largest drop"),
                ("drop_at", "At"),
            ],
            Self::Valves => &[
                ("id", "Valve"),
                ("stuck", "Stuck"),
                ("demand_lost", "Demand lost"),
                ("junctions_below", "Junctions low"),
                ("backflow", "Backflow"),
                ("pressure_drop", "Drop"),
                ("pressure_rise", "Rise"),
            ],
            Self::Scenarios => &[
                ("id", "Scenario"),
                ("peak_shortfall", "Shortfall"),
                ("junctions_below", "Junctions low"),
                ("lowest_pressure", "Lowest"),
                ("lowest_at", "At"),
                ("peak_demand", "Demand"),
                ("cost_per_day", "Cost/day"),
            ],
        }
    }
}

impl Ranking<'_> {
    /// The worst of any row.
    pub fn outcome(&self) -> Outcome {
        self.rows.iter().map(|row| row.outcome).max().unwrap_or(Outcome::Solved)
    }

    fn about(&self) -> Value {
        json!({"kind": self.kind.name(), "min_pressure": self.settings.min_pressure, "required_flow": self.settings.required_flow, "duration": self.settings.duration})
    }

    fn subtitle(&self) -> String {
        let units = self.network.units();
        format!(
            "{}, minimum pressure {} {}",
            count_of(self.rows.len(), "case"),
            number(self.settings.min_pressure),
            units.pressure.symbol()
        )
    }

    pub fn write_summary(&self, out: &mut dyn Write) -> io::Result<()> {
        let (units, rows) = (self.network.units(), &self.rows);
        let outcomes = [Outcome::Solved, Outcome::Infeasible, Outcome::NotConverged]
            .map(|outcome| (rows.iter().filter(|row| row.outcome == outcome).count(), outcome));
        let told: Vec<String> = outcomes
            .iter()
            .filter(|(count, _)| *count > 0)
            .map(|(count, outcome)| format!("{count} {}", outcome.name().replace('_', " ")))
            .collect();
        writeln!(out, "{}: {}", self.kind.title(), self.subtitle())?;
        if rows.is_empty() {
            return writeln!(out, "The network has nothing to study of this kind.");
        }
        writeln!(
            out,
            "{}. Flows are in {} and pressures in {}; the worst come first.",
            told.join(", "),
            units.flow.symbol(),
            units.pressure.symbol()
        )?;
        if let Some(required) = self.settings.required_flow {
            let failures = rows
                .iter()
                .filter(|row| matches!(&row.finding, Finding::FireFlow(fire) if fire.passes == Some(false)))
                .count();
            writeln!(
                out,
                "{} {} required: {} pass, {failures} fail.",
                number(required),
                units.flow.symbol(),
                rows.len() - failures
            )?;
        }
        let headlines = self
            .kind
            .headlines()
            .iter()
            .filter(|(name, _)| *name != "passes" || self.settings.required_flow.is_some());
        let mut table = Table::new(headlines.clone().map(|headline| headline.1).chain(["Outcome"]));
        for row in rows {
            let cells = cells(row);
            let names = headlines.clone().map(|headline| headline.0).chain(["outcome"]);
            table.row(
                names.map(|name| cells.iter().find(|cell| cell.0 == name).map(|cell| cell.1.clone()).into()),
            );
        }
        table.write_first(out, ROWS_SHOWN, "-o FILE.csv has all")?;
        let diagnosed =
            rows.iter().take(ROWS_SHOWN).filter_map(|row| Some((&row.id, &row.diagnosis.first()?.message)));
        diagnosed.enumerate().try_for_each(|(count, (id, message))| {
            writeln!(out, "{}- {id}: {message}", if count == 0 { "\nDiagnosis\n" } else { "" })
        })
    }

    pub fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        let object = |row: &Row| {
            let members = cells(row).into_iter().map(|(name, cell)| (name, cell.to_json()));
            members.chain([("diagnosis", row.diagnosis.iter().map(diagnosis).collect())]).collect::<Value>()
        };
        Lines::document(out, |top| {
            top.heading(self.network, self.outcome())?;
            top.member("study", self.about())?;
            top.array("rows", self.rows.iter().map(object))
        })
    }

    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let names = self
            .rows
            .first()
            .map_or(vec!["id", "outcome"], |row| cells(row).iter().map(|cell| cell.0).collect());
        let mut csv = Csv::new(out, names.into_iter().chain(["diagnosis"]))?;
        for row in &self.rows {
            let messages: Vec<&str> =
                row.diagnosis.iter().map(|diagnosis| diagnosis.message.as_str()).collect();
            csv.row(cells(row).into_iter().map(|cell| cell.1).chain([messages.join(" ").into()]))?;
        }
        csv.finish().map(drop)
    }

    /// A feature for each row. A scenario has no place, so each junction gets its lowest pressure in any.
    pub fn write_geojson(&self, out: &mut dyn Write) -> io::Result<()> {
        let network = self.network;
        let placed = |find: fn(&Network, &str) -> Option<usize>| -> Vec<(usize, geojson::Row)> {
            let properties = |rank: u64, row| {
                [("rank", Cell::Count(rank))].into_iter().chain(cells(row).into_iter().skip(1)).collect()
            };
            (1..)
                .zip(&self.rows)
                .filter_map(|(rank, row)| Some((find(network, &row.id)?, properties(rank, row))))
                .collect()
        };
        let (nodes, links) = match self.kind {
            Kind::FireFlow => (placed(Network::find_node), Vec::new()),
            Kind::Outage | Kind::Valves => (Vec::new(), placed(Network::find_link)),
            Kind::Scenarios => {
                let lowest = self.lowest_by_node().into_iter();
                (
                    lowest
                        .map(|(node, (pressure, name))| {
                            (node, vec![("lowest_pressure", pressure.into()), ("scenario", name.into())])
                        })
                        .collect(),
                    Vec::new(),
                )
            }
        };
        geojson::write(
            out,
            network,
            self.outcome(),
            json!({"study": self.about()}),
            nodes.into_iter(),
            links.into_iter(),
        )
    }

    /// Each junction's lowest pressure, and the scenario that gives it.
    fn lowest_by_node(&self) -> BTreeMap<usize, (f64, &str)> {
        let mut lowest = BTreeMap::new();
        for row in &self.rows {
            let Finding::Scenario(result) = &row.finding else { continue };
            for (node, &pressure) in
                result.lowest_by_node.iter().enumerate().filter(|(_, pressure)| !pressure.is_nan())
            {
                let known = lowest.entry(node).or_insert((pressure, row.id.as_str()));
                if pressure < known.0 {
                    *known = (pressure, &row.id);
                }
            }
        }
        lowest
    }

    pub fn map(&self, format: ImageFormat) -> Result<Vec<u8>, PlotError> {
        let (network, units) = (self.network, self.network.units());
        let (mut at_nodes, mut at_links, mut highlights) =
            (vec![None; network.nodes.len()], vec![None; network.links.len()], Vec::new());
        // From the best to the worst, so that a valve is left with the worse of its two rows.
        for row in self.rows.iter().rev() {
            match (&row.finding, network.find_node(&row.id), network.find_link(&row.id)) {
                (Finding::FireFlow(fire), Some(node), _) => {
                    at_nodes[node] = Some(fire.available_flow);
                    highlights.extend((fire.passes != Some(true)).then_some(plot::Element::Node(node)));
                }
                (Finding::Outage(impact) | Finding::StuckValve(_, impact), _, Some(link)) => {
                    at_links[link] = Some(impact.demand_lost);
                    highlights.extend((impact.demand_lost > 0.0).then_some(plot::Element::Link(link)));
                }
                _ => {}
            }
        }
        highlights.reverse();
        highlights.truncate(HIGHLIGHTS);
        for (node, (pressure, _)) in self.lowest_by_node() {
            at_nodes[node] = pressure.is_finite().then_some(pressure);
            highlights.extend((pressure < self.settings.min_pressure).then_some(plot::Element::Node(node)));
        }
        let (nodes, links) = match self.kind {
            Kind::FireFlow => {
                (Some(Values { title: "Available flow", unit: units.flow.symbol(), values: at_nodes }), None)
            }
            Kind::Scenarios => (
                Some(Values { title: "Lowest pressure", unit: units.pressure.symbol(), values: at_nodes }),
                None,
            ),
            Kind::Outage | Kind::Valves => {
                (None, Some(Values { title: "Demand lost", unit: units.flow.symbol(), values: at_links }))
            }
        };
        plot::value_map(
            network,
            &ValueMap { title: self.kind.title(), subtitle: &self.subtitle(), nodes, links, highlights },
            format,
        )
    }
}

/// How many of the worst rows a map points out.
const HIGHLIGHTS: usize = 5;
