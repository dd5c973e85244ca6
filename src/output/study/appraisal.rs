//! An [`Appraisal`] under the names that scenarios and variants share.

use std::sync::LazyLock;

use serde_json::Value;

use super::figures::Cells;
use crate::Network;
use crate::criteria::{Assessment, Criterion};
use crate::output::cell::Cell;
use crate::output::criteria::to_json;
use crate::simulation::{Extreme, Totals};
use crate::study::Appraisal;

const TOTALS: [&str; 5] = ["leakage", "emitter_flow", "kwh_per_day", "cost_per_day", "final_storage"];

/// The fields of a criterion: how many elements fail it, its worst value, and where that is.
pub fn fields_of(criterion: Criterion) -> [&'static str; 3] {
    static FIELDS: LazyLock<Vec<[String; 3]>> = LazyLock::new(|| {
        let fields =
            |criterion: Criterion| ["failed", "worst", "at"].map(|end| format!("{}_{end}", criterion.name()));
        Criterion::all().map(fields).collect()
    });
    FIELDS[criterion as usize].each_ref().map(String::as_str)
}

/// Whether [`cells`] can have it.
pub fn is_field(name: &str) -> bool {
    TOTALS.contains(&name) || Criterion::all().flat_map(fields_of).any(|field| field == name)
}

/// A criterion that was not tested has no count, lest 0 be taken for a pass.
fn criterion_cells(assessment: Option<&Assessment>) -> [Cell<'static>; 3] {
    let tested = assessment.filter(|assessment| assessment.tested > 0);
    let worst = tested.and_then(Assessment::worst).map(|Extreme { id, value, .. }| (value, id));
    let (value, place) = worst.unzip();
    [
        tested.map(|assessment| Cell::Count(assessment.failures.len() as u64)).into(),
        value.into(),
        place.into(),
    ]
}

/// The totals, and the fields of each criterion that was `asked` for.
pub fn cells(appraisal: &Appraisal, asked: impl IntoIterator<Item = Criterion>) -> Cells<'static> {
    let Totals { leakage, emitter_flow, kwh_per_day, cost_per_day, final_storage } = appraisal.totals;
    let totals = [leakage, emitter_flow, kwh_per_day, cost_per_day, final_storage].map(Cell::from);
    let criteria = asked.into_iter().flat_map(|criterion| {
        let assessment = appraisal.criteria.iter().find(|assessment| assessment.criterion == criterion);
        fields_of(criterion).into_iter().zip(criterion_cells(assessment))
    });
    TOTALS.into_iter().zip(totals).chain(criteria).collect()
}

/// The member `criteria`, as a solve's JSON has it. A page is made from it, so it also tells of elements' own limits.
pub fn criteria(network: &Network, appraisal: &Appraisal) -> Value {
    let item = |assessment: &Assessment| {
        let mut item = to_json(network, assessment);
        if assessment.has_own_limits {
            item["extreme_limit"] = assessment.extreme_limit.into();
        }
        item
    };
    appraisal.criteria.iter().map(item).collect()
}

/// Enough of a row's assessment to put its limit and its worst value into words.
#[cfg(feature = "plots")]
pub fn recalled(row: &Value, criterion: Criterion) -> Assessment {
    let mut all = row["criteria"].as_array().into_iter().flatten();
    let item = all.find(|item| item["name"] == criterion.name()).unwrap_or(&Value::Null);
    let ([_, worst, place], limit) = (fields_of(criterion), item["limit"].as_f64());
    let extreme = row[worst].as_f64().zip(row[place].as_str());
    let extreme = extreme.map(|(value, id)| Extreme { id: id.into(), time: 0, value });
    let first = &item["failures"][0];
    let failure = extreme.clone().zip(first["limit"].as_f64()).map(|(Extreme { id, value, .. }, limit)| {
        let lacks_supply = first["lacks_supply"] == true;
        crate::criteria::Failure { id, limit, worst: value, time: 0, start: 0, duration: 0, lacks_supply }
    });
    Assessment {
        criterion,
        limit,
        tested: 0,
        remark: None,
        extreme,
        failures: Vec::from_iter(failure),
        has_own_limits: item.get("extreme_limit").is_some(),
        extreme_limit: item["extreme_limit"].as_f64().or(limit),
    }
}

/// The totals of the first few alternatives, and then each criterion. `noun` heads their names.
#[cfg(feature = "cli")]
pub fn write_tables(
    out: &mut dyn std::io::Write,
    network: &Network,
    noun: &str,
    all: &[(&str, &Appraisal)],
) -> std::io::Result<()> {
    use crate::output::criteria::{tell_limit, tell_result, tell_worst};
    use crate::output::table::Table;

    let (units, shown) = (network.units(), &all[..all.len().min(crate::output::summary::ROWS_SHOWN)]);
    let has_emitters = all.iter().any(|(_, appraisal)| appraisal.totals.emitter_flow != 0.0);
    let columns =
        Vec::from_iter(headings(units).into_iter().filter(|column| has_emitters || column.0 != TOTALS[1]));
    let mut totals = Table::new([noun].into_iter().chain(columns.iter().map(|column| column.1.as_str())));
    for &(name, appraisal) in shown {
        let own =
            cells(appraisal, []).into_iter().filter(|cell| columns.iter().any(|column| column.0 == cell.0));
        totals.row([name.into()].into_iter().chain(own.map(|cell| cell.1)));
    }
    totals.write(out)?;

    let mut criteria = Table::new(["Criterion", noun, "Result", "Worst"]);
    for place in 0..shown.first().map_or(0, |first| first.1.criteria.len()) {
        // An element with its own limit may be in only some of them.
        let own = shown.iter().map(|one| &one.1.criteria[place]).find(|one| one.has_own_limits);
        let own = own.unwrap_or(&shown[0].1.criteria[place]);
        let mut title = format!("{} {}", own.criterion.name(), tell_limit(network, own));
        for &(name, appraisal) in shown {
            let assessment = &appraisal.criteria[place];
            criteria.row([
                std::mem::take(&mut title).into(),
                name.into(),
                tell_result(assessment).into(),
                tell_worst(network, assessment).into(),
            ]);
        }
    }
    criteria.write(out)
}

/// What was not tested, or proves less than it seems to, each once.
#[cfg(feature = "cli")]
pub fn remarks<'a>(all: impl Iterator<Item = &'a Appraisal>) -> std::collections::BTreeSet<String> {
    all.flat_map(|appraisal| &appraisal.criteria).filter_map(crate::output::criteria::tell_remark).collect()
}

/// Each total's field, and its heading for people.
#[cfg(feature = "plots")]
pub fn headings(units: crate::network::Units) -> [(&'static str, String); 5] {
    let (flow, volume) = (units.flow.symbol(), units.volume_symbol());
    let headings = [
        format!("Leakage ({flow})"),
        format!("Emitters ({flow})"),
        "kWh/day".into(),
        "Cost/day".into(),
        format!("Final storage ({volume})"),
    ];
    std::array::from_fn(|place| (TOTALS[place], headings[place].clone()))
}
