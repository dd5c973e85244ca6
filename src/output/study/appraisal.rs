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

/// The member `criteria`, as a solve's JSON has it.
pub fn criteria(network: &Network, appraisal: &Appraisal) -> Value {
    appraisal.criteria.iter().map(|assessment| to_json(network, assessment)).collect()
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
        for (row, &(name, appraisal)) in shown.iter().enumerate() {
            let assessment = &appraisal.criteria[place];
            let title = format!("{} {}", assessment.criterion.name(), tell_limit(network, assessment));
            let title = if row == 0 { title } else { String::new() };
            criteria.row([
                title.into(),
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
