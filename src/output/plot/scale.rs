//! Classes of values with round limits, chosen so that a few extreme values do not flatten the rest.

use plotters::coord::ranged1d::Ranged;
use plotters::coord::types::RangedCoordf64;

use super::geometry::Sorted;
use super::palette::{self, Colour};
use crate::text::number;

/// Differences below this are the solver's noise.
pub const NOISE: f64 = 1e-6;

#[derive(Debug, Clone, PartialEq, serde::Serialize)]
pub struct Class {
    pub label: String,
    pub colour: Colour,
    /// From 0 for the lowest class to 1 for the highest.
    pub rank: f64,
}

#[derive(Debug, Clone, PartialEq, serde::Serialize)]
pub struct Scale {
    /// The least value of each class but the first.
    pub limits: Vec<f64>,
    pub classes: Vec<Class>,
}

impl Scale {
    /// Even classes, or for sizes that spread over decades, classes that grow by a factor.
    pub fn of(values: impl IntoIterator<Item = f64>, ramp: fn(f64) -> Colour) -> Self {
        let all = Sorted::new(values);
        let sizes = Sorted::new(all.values().iter().copied().filter(|&value| value > NOISE));
        let is_skewed = all.at(0.0) > -NOISE && sizes.at(0.98) > 8.0 * sizes.at(0.5);
        Self::with_limits(if is_skewed { growing_limits(&sizes) } else { even_limits(&all) }, &all, ramp)
    }

    /// Even classes, and one in a colour of its own for pressures below zero.
    pub fn of_pressures(values: impl IntoIterator<Item = f64>) -> Self {
        const BELOW_ZERO: f64 = -1e-3;
        let all = Sorted::new(values);
        let sound = Sorted::new(all.values().iter().copied().filter(|&value| value >= BELOW_ZERO));
        let mut limits = even_limits(&sound);
        limits.retain(|&limit| limit > 0.0);
        // Low pressures matter most, so the few that are far below the rest get a class too.
        let low = limits.first().map(|&first| one_two_five(0.65 * first)).filter(|&low| sound.at(0.0) < low);
        limits.splice(0..0, low.filter(|&low| sound.at(0.05) > low));
        let mut scale = Self::with_limits(limits, &sound, palette::node_ramp);
        if all.at(0.0) < BELOW_ZERO {
            if let Some(&first) = scale.limits.first() {
                scale.classes[0].label = format!("0 – {}", number(first));
            } else if sound.values().is_empty() {
                scale.classes[0].label = "0 or more".into();
            }
            scale.limits.insert(0, BELOW_ZERO);
            scale.classes.insert(0, Class { label: "below 0".into(), colour: palette::NEGATIVE, rank: 0.0 });
        }
        scale
    }

    fn with_limits(limits: Vec<f64>, values: &Sorted, ramp: fn(f64) -> Colour) -> Self {
        let tidy = |value: f64| number(if value.abs() < NOISE { 0.0 } else { value });
        let class = |index: usize| {
            let label = match (index.checked_sub(1).map(|below| limits[below]), limits.get(index)) {
                (None, None) if values.values().is_empty() => "any value".to_owned(),
                (None, None) => tidy(values.at(0.5)),
                (None, Some(&high)) => format!("under {}", tidy(high)),
                (Some(low), Some(&high)) if low < 0.0 => format!("{} to {}", tidy(low), tidy(high)),
                (Some(low), Some(&high)) => format!("{} – {}", tidy(low), tidy(high)),
                (Some(low), None) => format!("{} or more", tidy(low)),
            };
            let rank = if limits.is_empty() { 0.4 } else { index as f64 / limits.len() as f64 };
            Class { label, colour: ramp(rank), rank }
        };
        Self { classes: (0..=limits.len()).map(class).collect(), limits }
    }

    /// `None` for a value that is absent, which is NaN.
    pub fn class(&self, value: f64) -> Option<&Class> {
        (!value.is_nan()).then(|| &self.classes[self.limits.partition_point(|&limit| limit <= value)])
    }
}

/// At most `most` round numbers from `low` to `high`.
pub fn round_numbers(low: f64, high: f64, most: usize) -> Vec<f64> {
    // plotters' search for a step does not end on a range near the limit of precision.
    if high - low <= NOISE.max(1e-9 * high.abs()) {
        return Vec::new();
    }
    RangedCoordf64::from(low..high).key_points(most)
}

/// The range of all but the outliers.
pub fn bulk(values: &Sorted) -> (f64, f64) {
    let fence = 3.0 * (values.at(0.75) - values.at(0.25));
    let inside = |value: &f64| (values.at(0.25) - fence..=values.at(0.75) + fence).contains(value);
    let kept = Sorted::new(values.values().iter().copied().filter(inside));
    let ranges = [(kept.at(0.02), kept.at(0.98)), (values.at(0.02), values.at(0.98))];
    ranges.into_iter().find(|(low, high)| high - low > NOISE).unwrap_or((values.at(0.0), values.at(1.0)))
}

fn even_limits(values: &Sorted) -> Vec<f64> {
    let (low, high) = bulk(values);
    let inner = |most| {
        round_numbers(low, high, most).into_iter().filter(|&limit| limit > low + NOISE && limit < high)
    };
    let choices = (3..=9).rev().map(|most| inner(most).collect::<Vec<f64>>());
    choices.into_iter().find(|limits| limits.len() <= 7).unwrap_or_default()
}

fn growing_limits(sizes: &Sorted) -> Vec<f64> {
    let high = sizes.at(0.97);
    let low = sizes.at(0.3).max(high / 1000.0);
    let mut limits: Vec<f64> =
        (0..5).map(|step| one_two_five(low * (high / low).powf(f64::from(step) / 4.0))).collect();
    limits.dedup();
    limits
}

/// The greatest of 1, 2, 5, 10, 20 and so on that is not above a positive value.
pub fn one_two_five(value: f64) -> f64 {
    let decade = 10_f64.powf(value.log10().floor());
    [5.0, 2.0].into_iter().map(|digit| digit * decade).find(|&round| round <= value).unwrap_or(decade)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(scale: &Scale) -> Vec<&str> {
        scale.classes.iter().map(|class| class.label.as_str()).collect()
    }

    #[test]
    fn an_absurd_value_does_not_move_the_classes() {
        let sound = (0..20).map(|step| 22.0 + 2.0 * f64::from(step));
        let scale = Scale::of_pressures(sound.chain([1e12, f64::NAN]));
        assert!(scale.limits.len() >= 3 && scale.limits.iter().all(|limit| (22.0..=60.0).contains(limit)));
        assert_eq!(scale.class(1e12), scale.classes.last());
        assert_eq!(scale.class(f64::NAN), None);
    }

    #[test]
    fn negative_pressure_has_its_own_class() {
        let scale = Scale::of_pressures([-4e7, 5.0, 15.0, 25.0, 35.0, 45.0]);
        assert_eq!(labels(&scale)[0], "below 0");
        assert_eq!(scale.class(-0.1).unwrap().colour, palette::NEGATIVE);
        assert_ne!(scale.class(0.0).unwrap().colour, palette::NEGATIVE);
    }

    #[test]
    fn flows_over_decades_get_growing_classes() {
        let scale = Scale::of((0..=100).map(|step| 1.1_f64.powi(step)), palette::link_ramp);
        assert_eq!(scale.limits, [10.0, 50.0, 200.0, 2000.0, 10_000.0]);
    }

    #[test]
    fn equal_values_make_one_class() {
        assert_eq!(labels(&Scale::of([7.0; 3], palette::link_ramp)), ["7"]);
        assert_eq!(labels(&Scale::of([1e15, 1e15 + 0.5], palette::link_ramp)).len(), 1);
    }
}
