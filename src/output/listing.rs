//! The tables that the commands print: nodes, links, iterations, events and pumps.

use super::cell::Cell;
use super::fields::{Field, Measured};
use super::quality::QualityColumns;
use super::selection::Selection;
use super::table::Table;
use crate::network::Times;
use crate::simulation::{Event, PumpEnergy};
use crate::text::number;
use crate::{Iteration, LinkResult, MarginKind, Network, NodeResult, Solution};

pub fn nodes(solution: &Solution, selection: &Selection) -> Table {
    let units = solution.network.units();
    let fields = NodeResult::fields().filter(|field| field.is_main());
    let quality = QualityColumns::of(solution.network, solution.quality(), selection);
    let unit = quality.analysis.map_or("", |analysis| analysis.unit(solution.network));
    let titles = quality.nodes.iter().map(|(name, _)| {
        format!("{} {unit}", name.strip_prefix("share:").map_or("Quality".into(), |id| format!("From {id}")))
    });
    let mut table = Table::new(
        ["Node".to_owned(), "Type".to_owned()]
            .into_iter()
            .chain(fields.clone().map(|field| field.heading(units)))
            .chain([format!("Short {}", units.flow.symbol())])
            .chain(titles)
            .chain(["Note".to_owned()]),
    );
    for (at, &index) in selection.nodes.iter().enumerate() {
        let (node, result) = (&solution.network.nodes[index], &solution.nodes[index]);
        let note = match result.head {
            None => "cut off",
            Some(_) if !result.head_is_unique => "head not unique",
            Some(_) => "",
        };
        let short = result.unserved + result.deficit;
        table.row(
            [node.id.as_str().into(), node.kind_name().into()]
                .into_iter()
                .chain(fields.clone().map(|field| field.cell(result)))
                .chain([short.into()])
                .chain(quality.nodes.iter().map(|column| column.1[at].into()))
                .chain([note.into()]),
        );
    }
    table
}

pub fn links(solution: &Solution, links: impl IntoIterator<Item = usize>) -> Table {
    let (network, units) = (solution.network, solution.network.units());
    let links = Vec::from_iter(links);
    let is_held = |field: &Field| links.iter().any(|&link| field.holders().include(network, link));
    let fields = Vec::from_iter(LinkResult::fields().filter(|field| field.is_main() && is_held(field)));
    let headings = fields.iter().map(|field| field.heading(units));
    let mut table = Table::new(
        ["Link", "Type", "State"].map(String::from).into_iter().chain(headings).chain(["Margin".into()]),
    );
    for index in links {
        let (link, result) = (&network.links[index], &solution.links[index]);
        let start = [link.id.as_str(), link.kind_name(), result.status.name()].map(Cell::from);
        let values = fields.iter().map(|field| field.cell(result));
        table.row(start.into_iter().chain(values).chain([tell_margin(network, result).into()]));
    }
    table
}

/// `2.5 m from open`, or nothing.
pub fn tell_margin(network: &Network, link: &LinkResult) -> String {
    let Some(margin) = link.margin else { return String::new() };
    let unit = if margin.kind == MarginKind::Flow {
        network.units().flow.symbol()
    } else {
        network.units().length_symbol()
    };
    format!("{} {unit} from {}", number(margin.amount), margin.next.name())
}

pub fn iterations(network: &Network, log: &[Iteration]) -> Table {
    let error = format!("Error {}", network.units().length_symbol());
    let mut table =
        Table::new(["Iteration", &error, "Switches", "MILPs", "Confirmed", "Switches after", "Largest MILP"]);
    for (count, iteration) in (1..).zip(log) {
        let size = iteration.milp.map(|size| {
            format!(
                "{} devices, {} binaries, {} columns, {} rows",
                size.devices, size.binaries, size.columns, size.rows
            )
        });
        let [switches, milps, confirmed, after] = [
            iteration.switches,
            iteration.milp_solves,
            iteration.starts_confirmed,
            iteration.switches_after_milp,
        ]
        .map(|count| Cell::Count(count as u64));
        table.row([
            Cell::Count(count),
            format!("{:.3e}", iteration.error).into(),
            switches,
            milps,
            confirmed,
            after,
            size.into(),
        ]);
    }
    table
}

pub fn events(times: &Times, events: &[Event]) -> Table {
    let mut table = Table::new(["Time", "Element", "Now", "Cause"]);
    for event in events {
        table.row([
            times.tell(event.time).into(),
            event.id.as_str().into(),
            event.change.to_string().into(),
            event.cause.as_str().into(),
        ]);
    }
    table
}

pub fn pumps(network: &Network, pumps: &[PumpEnergy]) -> Table {
    let intensity = if network.options.flow_unit.is_metric() { "kWh/m³" } else { "kWh/Mgal" };
    let mut table =
        Table::new(["Pump", "Running %", "Efficiency %", intensity, "Mean kW", "Peak kW", "Cost/day"]);
    for pump in pumps {
        let values = [
            pump.utilization,
            pump.efficiency,
            pump.kwh_per_volume,
            pump.mean_kw,
            pump.peak_kw,
            pump.cost_per_day,
        ];
        table.row([pump.id.as_str().into()].into_iter().chain(values.map(Cell::from)));
    }
    table
}
