//! A row's figures, under the names that every format uses.

use super::appraisal;
use crate::output::cell::Cell;
use crate::simulation::Extreme;
use crate::study::{CurvePoint, Element, Finding, Impact, Row, Settings, Shutdown, Stuck, Worst};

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

fn limit_cells(element: Option<&Element>, is_velocity: bool) -> [(&'static str, Cell<'_>); 2] {
    let named = element.map(|element| match element {
        Element::Node(id) => (id.as_str(), "node"),
        Element::Link(id) => (id.as_str(), if is_velocity { "velocity" } else { "link" }),
    });
    let (limit, kind) = named.unzip();
    [("limited_by", limit.into()), ("limit_is", kind.into())]
}

fn worst_cells(worst: &Worst, has_backflow: bool) -> Cells<'_> {
    let time = |time: Option<u64>| Cell::from(time.map(Cell::Count));
    let mut cells = vec![
        ("worst_demand_lost", worst.demand_lost.value.into()),
        ("worst_demand_lost_time", time(worst.demand_lost.time)),
        ("worst_junctions_below", Cell::Count(worst.junctions_below.value as u64)),
        ("worst_junctions_below_time", time(worst.junctions_below.time)),
    ];
    for ([value, place, when], found) in [
        (["worst_lowest_pressure", "worst_lowest_at", "worst_lowest_time"], &worst.lowest_pressure),
        (["worst_pressure_drop", "worst_drop_at", "worst_drop_time"], &worst.pressure_drop),
        (["worst_pressure_rise", "worst_rise_at", "worst_rise_time"], &worst.pressure_rise),
    ] {
        cells.extend(extreme([value, place], found));
        cells.push((when, time(found.as_ref().map(|found| found.time))));
    }
    if has_backflow {
        cells.push(("worst_backflow", worst.backflow.value.into()));
        cells.push(("worst_backflow_time", time(worst.backflow.time)));
    }
    cells
}

/// Whether a field is one that a scenario has after its `diagnosis`, in every format.
pub fn is_appraised(name: &str) -> bool {
    name == "criteria" || name != "cost_per_day" && appraisal::is_field(name)
}

/// Whether a field's column follows `diagnosis` in a CSV file, so that those before keep their places.
pub fn follows_diagnosis(kind: super::StudyKind, name: &str) -> bool {
    name.starts_with("worst_")
        || kind == super::StudyKind::Scenarios && is_appraised(name)
        || name == "already_shut"
        || kind == super::StudyKind::Hydrants && ["limited_by", "limit_is"].contains(&name)
}

fn figures<'a>(row: &'a Row, settings: &Settings) -> Cells<'a> {
    match &row.finding {
        Finding::FireFlow(fire) => {
            let [limit, kind] = limit_cells(fire.limited_by.as_ref(), fire.is_limited_by_velocity);
            vec![
                ("available_flow", fire.available_flow.into()),
                limit,
                kind,
                ("static_pressure", fire.static_pressure.into()),
                ("residual_pressure", fire.residual_pressure.into()),
                ("passes", fire.passes.map(Cell::Flag).into()),
            ]
        }
        Finding::HydrantCurve(_) => Vec::new(),
        Finding::Outage(impact) => impact_cells(impact),
        Finding::Shutdown(shutdown) => {
            let mut cells = impact_cells(&shutdown.impact);
            cells.splice(
                1..1,
                [("lost_inside", shutdown.lost_inside.into()), ("lost_beyond", shutdown.lost_beyond.into())],
            );
            cells
        }
        Finding::FailureToClose(failure) => {
            let own = [
                ("link", failure.valve.link.as_str().into()),
                ("node", failure.valve.node.as_deref().into()),
                ("segment", failure.segment.as_str().into()),
                ("also_shut", failure.also_shut.as_str().into()),
                ("demand_added", failure.demand_added.into()),
            ];
            let volume = failure.volume_added.map(|volume| ("volume_added", volume.into()));
            own.into_iter().chain(volume).chain(impact_cells(&failure.impact)).collect()
        }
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
            if settings.quality.is_some() || result.quality.is_some() {
                let (lowest, highest) =
                    result.quality.as_ref().map_or((&None, &None), |own| (&own.lowest, &own.highest));
                cells.extend(extreme(["lowest_quality", "lowest_quality_at"], lowest));
                cells.extend(extreme(["highest_quality", "highest_quality_at"], highest));
            }
            let appraised = appraisal::cells(&result.appraisal, settings.criteria.asked());
            cells.extend(appraised.into_iter().filter(|cell| is_appraised(cell.0)));
            cells
        }
    }
}

/// A row's records: its own, or one for each point of a hydrant's curve.
pub fn records<'a>(row: &'a Row, settings: &Settings) -> Vec<Cells<'a>> {
    let head: [(&str, Cell); 2] = [("id", row.id.as_str().into()), ("outcome", row.outcome.name().into())];
    let Finding::HydrantCurve(points) = &row.finding else {
        let mut cells: Cells = head.into_iter().chain(figures(row, settings)).collect();
        if let Finding::FireFlow(fire) = &row.finding {
            cells.extend(
                (!settings.hydrants.is_empty()).then(|| ("required_flow", fire.required_flow.into())),
            );
        }
        if let Some(lasting) = row.impact().and_then(|impact| impact.lasting.as_ref()) {
            let first = lasting.empty_tanks.first();
            cells.extend([
                ("volume_lost", lasting.volume_lost.into()),
                ("first_loss_time", lasting.first_loss.map(Cell::Count).into()),
                ("first_empty_tank", first.map(|tank| tank.id.as_str()).into()),
                ("first_empty_time", first.map(|tank| Cell::Count(tank.time)).into()),
            ]);
            cells.extend(worst_cells(&lasting.worst, matches!(row.finding, Finding::StuckValve(..))));
        }
        return vec![cells];
    };
    let record = |point: &'a CurvePoint| {
        let own = [("flow", point.flow.into()), ("pressure", point.pressure.into())];
        let lowest = extreme(["lowest_pressure", "lowest_at"], &point.lowest_pressure);
        [head.clone(), own, lowest, limit_cells(point.limited_by.as_ref(), false)].concat()
    };
    points.iter().map(record).collect()
}

/// The fields of a row that are lists.
pub fn lists(row: &Row) -> Vec<(&'static str, Vec<Cell<'_>>)> {
    let mut lists = Vec::new();
    if let Finding::Shutdown(Shutdown { segment, .. }) = &row.finding {
        for (name, ids) in [
            ("valves", &segment.valves),
            ("links", &segment.links),
            ("nodes", &segment.nodes),
            ("already_shut", &segment.shut),
        ] {
            lists.push((name, ids.iter().map(|id| Cell::from(id.as_str())).collect()));
        }
    }
    if let Some(lasting) = row.impact().and_then(|impact| impact.lasting.as_ref()) {
        let tanks = lasting.empty_tanks.iter();
        lists.push(("empty_tanks", tanks.clone().map(|tank| tank.id.as_str().into()).collect()));
        lists.push(("empty_times", tanks.map(|tank| Cell::Count(tank.time)).collect()));
    }
    lists
}

/// A row's records, with each list in one cell.
pub fn flat_records<'a>(row: &'a Row, settings: &Settings) -> Vec<Cells<'a>> {
    let word =
        |cell: &Cell| if let Cell::Text(text) = cell { text.to_string() } else { cell.to_json().to_string() };
    let joined = lists(row)
        .into_iter()
        .map(|(name, items)| (name, Vec::from_iter(items.iter().map(word)).join("; ").into()));
    let joined: Cells = joined.collect();
    records(row, settings).into_iter().map(|cells| [cells, joined.clone()].concat()).collect()
}

/// Whether a field is in seconds.
#[cfg(feature = "plots")]
pub fn is_time(name: &str) -> bool {
    name.ends_with("_time") || name.ends_with("_times")
}

/// The fields that a table for people has room for, each with its heading. `about` is the JSON's `study`.
#[cfg(feature = "plots")]
pub fn headlines(kind: super::StudyKind, about: &serde_json::Value) -> Vec<(&'static str, &'static str)> {
    use super::StudyKind;
    let (lost, low) = (("demand_lost", "Demand lost"), ("junctions_below", "Junctions low"));
    let mut columns = match kind {
        StudyKind::FireFlow => vec![
            ("id", "Junction"),
            ("available_flow", "Available"),
            ("limited_by", "Limited by"),
            ("static_pressure", "Static"),
            ("residual_pressure", "Residual"),
        ],
        StudyKind::Hydrants => vec![
            ("id", "Junction"),
            ("flow", "Flow"),
            ("pressure", "Pressure"),
            ("lowest_pressure", "Lowest"),
            ("lowest_at", "At"),
            ("limited_by", "Limited by"),
        ],
        StudyKind::Outage => {
            vec![("id", "Pipe"), lost, low, ("pressure_drop", "Largest drop"), ("drop_at", "At")]
        }
        StudyKind::Valves => vec![
            ("id", "Valve"),
            ("stuck", "Stuck"),
            lost,
            low,
            ("backflow", "Backflow"),
            ("pressure_drop", "Drop"),
            ("pressure_rise", "Rise"),
        ],
        StudyKind::Segments => {
            vec![
                ("id", "Segment"),
                lost,
                ("lost_inside", "Inside"),
                ("lost_beyond", "Beyond"),
                low,
                ("valves", "Valves"),
            ]
        }
        StudyKind::IsolationValves => {
            vec![
                ("id", "Valve"),
                ("demand_added", "Demand added"),
                ("segment", "Segment"),
                ("also_shut", "Also shut"),
                lost,
            ]
        }
        StudyKind::Scenarios => vec![
            ("id", "Scenario"),
            ("peak_shortfall", "Shortfall"),
            low,
            ("lowest_pressure", "Lowest"),
            ("lowest_at", "At"),
            ("peak_demand", if super::sheet::run_length(about).is_some() { "Peak served" } else { "Served" }),
            ("cost_per_day", "Cost/day"),
        ],
    };
    if about["quality"].is_string() {
        columns.extend([("lowest_quality", "Quality from"), ("highest_quality", "To")]);
    }
    if kind == StudyKind::FireFlow {
        let has_table = about["hydrants"].is_u64();
        columns.extend(has_table.then_some(("required_flow", "Required")));
        columns.extend((has_table || about["required_flow"].is_number()).then_some(("passes", "Passes")));
    }
    if about["outage_duration"].is_u64()
        && ![StudyKind::FireFlow, StudyKind::Hydrants, StudyKind::Scenarios].contains(&kind)
    {
        // The worst of any step takes the place of the first instant's figures.
        let at_its_worst = |(name, heading)| match name {
            "id" | "stuck" | "segment" | "also_shut" | "valves" => Some((name, heading)),
            "demand_lost" => Some(("worst_demand_lost", "Peak loss")),
            "junctions_below" => Some(("worst_junctions_below", heading)),
            "backflow" => Some(("worst_backflow", heading)),
            "pressure_drop" => Some(("worst_pressure_drop", heading)),
            "pressure_rise" => Some(("worst_pressure_rise", heading)),
            _ => None,
        };
        columns = columns.into_iter().filter_map(at_its_worst).collect();
        let volume = if kind == StudyKind::IsolationValves {
            ("volume_added", "Volume added")
        } else {
            ("volume_lost", "Volume lost")
        };
        let times = [
            ("first_loss_time", "Loss from"),
            ("first_empty_tank", "First empty"),
            ("first_empty_time", "After"),
        ];
        // Valves have more figures of their own, which leave no room for tanks.
        let (place, count) = if kind == StudyKind::Valves { (2, 1) } else { (1, times.len()) };
        columns.splice(place..place, [volume].into_iter().chain(times.into_iter().take(count)));
    }
    columns
}
