//! A row's figures, under the names that every format uses.

use crate::output::cell::Cell;
use crate::simulation::Extreme;
use crate::study::{Element, Finding, Impact, Row, Stuck};

pub type Cells<'a> = Vec<(&'static str, Cell<'a>)>;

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

pub fn cells(row: &Row) -> Cells<'_> {
    [("id", row.id.as_str().into()), ("outcome", row.outcome.name().into())]
        .into_iter()
        .chain(figures(row))
        .collect()
}
