//! `[PATTERNS]` and `[CURVES]`.

use super::lookup;
use super::rows::Row;
use crate::formats::draft::Draft;
use crate::network::CurvePurpose;

fn purpose_named(word: &str) -> Option<CurvePurpose> {
    lookup(word, &CurvePurpose::ALL.map(|purpose| (purpose.keyword(), 4, purpose)))
}

pub(super) fn pattern(draft: &mut Draft, row: &Row) {
    let id = draft.about("pattern", row.word(0));
    let index = draft.pattern_named(&id);
    let pattern = &mut draft.network.patterns[index];
    if pattern.factors.is_empty() {
        pattern.comment = row.comment().or(row.heading()).map(Into::into);
        draft.validate_id(&id);
    }
    row.has(draft, 2, "id multiplier...");
    for text in &row.fields[1..] {
        let factor = draft.number("multiplier", text);
        draft.network.patterns[index].factors.push(factor);
    }
}

pub(super) fn curve(draft: &mut Draft, row: &Row) {
    let id = draft.about("curve", row.word(0));
    draft.validate_id(&id);
    let index = draft.curve_named(&id);
    let curve = &mut draft.network.curves[index];
    if curve.points.is_empty() {
        // EPANET's editor writes ";PUMP: description" above a curve.
        let labelled = row.heading().and_then(|heading| heading.split_once(':')).and_then(|(label, rest)| {
            let purpose = purpose_named(label).filter(|_| !label.contains(' '))?;
            Some((purpose, rest.trim_ascii()))
        });
        curve.purpose = labelled.map(|(purpose, _)| purpose);
        let heading = labelled.map(|(_, rest)| rest).or(row.heading());
        curve.comment = row.comment().or(heading).filter(|text| !text.is_empty()).map(Into::into);
    }
    curve.purpose = purpose_named(row.word(3)).or(curve.purpose);
    row.has(draft, 3, "id x y");
    if row.word(3).parse::<f64>().is_ok() {
        draft.error_with("the line has more than one point", "give each point a line of its own");
    } else {
        row.ends_after(draft, 3 + usize::from(purpose_named(row.word(3)).is_some()));
    }
    let point = (row.number_or(draft, 1, "x", f64::NAN), row.number_or(draft, 2, "y", f64::NAN));
    draft.add_curve_point(index, point);
}
