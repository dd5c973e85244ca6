//! `[ENERGY]`.

use super::rows::Row;
use super::{choose, lookup};
use crate::formats::draft::{Draft, Namespace};
use crate::network::LinkKind;

#[derive(Clone, Copy)]
enum EnergyItem {
    Price,
    Pattern,
    Efficiency,
}

const ENERGY_ITEMS: [(&str, usize, EnergyItem); 3] = [
    ("PRICE", 5, EnergyItem::Price),
    ("PATTERN", 4, EnergyItem::Pattern),
    ("EFFICIENCY", 4, EnergyItem::Efficiency),
];

pub(super) fn energy(draft: &mut Draft, row: &Row) {
    type Reader = fn(&mut Draft, &Row) -> Option<()>;
    const SCOPES: [(&str, usize, Reader); 3] =
        [("GLOBAL", 4, global_energy), ("PUMP", 4, pump_energy), ("DEMAND", 4, demand_charge)];
    // EPANET's editor writes "Global Pattern" with no id when there is none.
    let is_blank =
        row.fields.len() == 2 && matches!(lookup(row.word(1), &ENERGY_ITEMS), Some(EnergyItem::Pattern));
    if !is_blank
        && row.has(draft, 3, "GLOBAL item value, PUMP id item value, or DEMAND CHARGE value")
        && let Some(read) = choose(draft, "energy setting", row.word(0), &SCOPES)
    {
        read(draft, row);
    }
}

fn amount(draft: &mut Draft, what: &str, text: &str) -> f64 {
    let value = draft.number(what, text);
    draft.not_negative(what, value)
}

fn demand_charge(draft: &mut Draft, row: &Row) -> Option<()> {
    draft.network.energy.demand_charge = amount(draft, "demand charge", row.get(2)?);
    Some(())
}

fn global_energy(draft: &mut Draft, row: &Row) -> Option<()> {
    match choose(draft, "energy setting", row.word(1), &ENERGY_ITEMS)? {
        EnergyItem::Price => draft.network.energy.price = amount(draft, "price", row.word(2)),
        EnergyItem::Pattern => {
            draft.network.energy.price_pattern = row.reference(draft, 2, Namespace::Pattern)
        }
        EnergyItem::Efficiency => {
            let efficiency = draft.number("efficiency", row.word(2));
            draft.network.energy.efficiency = draft.positive("efficiency", efficiency);
        }
    }
    Some(())
}

fn pump_energy(draft: &mut Draft, row: &Row) -> Option<()> {
    row.has(draft, 4, "PUMP id PRICE|PATTERN|EFFICIENCY value").then_some(())?;
    let link = draft.resolve(Namespace::Link, row.word(1))?;
    draft.about("link", row.word(1));
    let LinkKind::Pump(mut pump) = draft.network.links[link].kind.clone() else {
        draft.error("it is not a pump");
        return None;
    };
    match choose(draft, "energy setting", row.word(2), &ENERGY_ITEMS)? {
        EnergyItem::Price => pump.price = amount(draft, "price", row.word(3)),
        EnergyItem::Pattern => pump.price_pattern = row.reference(draft, 3, Namespace::Pattern),
        EnergyItem::Efficiency => pump.efficiency_curve = row.reference(draft, 3, Namespace::Curve),
    }
    draft.network.links[link].kind = LinkKind::Pump(pump);
    Some(())
}
