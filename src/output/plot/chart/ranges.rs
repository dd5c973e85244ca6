//! What plotters' axes span, and how their ticks are worded.

use std::ops::Range;

use plotters::coord::combinators::{BindKeyPoints, WithKeyPoints};
use plotters::coord::types::RangedCoordu64;

use crate::network::{self, DAY};
use crate::output::plot::geometry::Sorted;
use crate::output::plot::scale::{NOISE, round_numbers};
use crate::text::time_of_day;

/// Spans the values with a little to spare, but for any that are absurdly far from the rest.
pub fn around(values: impl IntoIterator<Item = f64>) -> Range<f64> {
    let all = Sorted::new(values);
    let sizes = Sorted::new(all.values().iter().map(|value| value.abs()).filter(|&size| size > 1e-3));
    let limit = 1e4 * sizes.at(0.7).max(10.0);
    let kept = Sorted::new(all.values().iter().copied().filter(|value| value.abs() <= limit));
    let (low, high) = (kept.at(0.0), kept.at(1.0));
    let is_flat = high - low <= 100.0 * NOISE * high.abs().max(1.0);
    let spare = if is_flat { (0.05 * high.abs()).max(0.5) } else { 0.06 * (high - low) };
    let floor = if low > -NOISE { 0.0 } else { f64::NEG_INFINITY };
    (low - spare).max(floor)..high + spare
}

/// Words at most `most` ticks with just the digits that tell them apart.
pub fn digits(range: &Range<f64>, most: usize) -> impl Fn(&f64) -> String + use<> {
    let Range { start: low, end: high } = *range;
    let ticks = round_numbers(low, high, most);
    let step = if let [first, second, ..] = ticks[..] { second - first } else { (high - low) / 10.0 };
    let power = (step * 1.001).log10().floor();
    move |value| match value.abs() {
        size if size < step / 2.0 => "0".to_owned(),
        size if low.abs().max(high.abs()) >= 1e7 => {
            format!("{value:.*e}", (size.log10().floor() - power).max(0.0) as usize)
        }
        _ => format!("{value:.*}", (-power).clamp(0.0, 9.0) as usize),
    }
}

/// The seconds of a run, with ticks at round hours or days.
pub struct Times {
    end: u64,
    step: u64,
    model: network::Times,
}

impl Times {
    pub fn until(end: u64, model: &network::Times) -> Self {
        // A label with the time of day takes more room.
        let most = if model.has_own_clock() && end <= 6 * DAY { 6 } else { 12 };
        let days = (0..9).flat_map(|power| [1, 2, 5].map(|digit| digit * 10_u64.pow(power) * DAY));
        let short = [1, 10, 60, 300, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200];
        let step = short.into_iter().chain(days).find(|step| end <= step * most).unwrap_or(end);
        Self { end, step, model: model.clone() }
    }

    pub fn range(&self) -> WithKeyPoints<RangedCoordu64> {
        (0..self.end.max(1))
            .with_key_points((0..=self.end / self.step).map(|count| count * self.step).collect())
    }

    pub fn title(&self) -> String {
        match (self.step < DAY, self.model.has_own_clock()) {
            (true, false) => "Time from the start (h:mm)".into(),
            (true, true) => "Time from the start (h:mm), and of day".into(),
            (false, false) => "Time from the start (days)".into(),
            (false, true) => format!("Time from the start at {} (days)", time_of_day(self.model.start_clock)),
        }
    }

    pub fn label(&self, time: u64) -> String {
        if self.step < DAY { self.model.tell(time) } else { (time / DAY).to_string() }
    }
}

/// The unbroken runs of a line, which breaks where y is NaN, with y held within `range`. Of the points in one
/// `column` of pixels it keeps the first, lowest, highest and last, so that no peak is lost.
pub fn runs<X: Copy + PartialEq>(
    points: &[(X, f64)],
    range: &Range<f64>,
    column: impl Fn(X) -> i32,
) -> Vec<Vec<(X, f64)>> {
    let thin = |run: &[(X, f64)]| {
        let mut kept = Vec::new();
        for near in run.chunk_by(|a, b| column(a.0) == column(b.0)) {
            let by_height = |a: &usize, b: &usize| near[*a].1.total_cmp(&near[*b].1);
            let (low, high) = ((0..near.len()).min_by(by_height), (0..near.len()).max_by(by_height));
            let chosen = [Some(0), low.min(high), low.max(high), Some(near.len() - 1)].into_iter().flatten();
            kept.extend(chosen.map(|at| (near[at].0, near[at].1.clamp(range.start, range.end))));
        }
        kept.dedup();
        if let [only] = kept[..] {
            kept.push(only);
        }
        kept
    };
    points.split(|point| point.1.is_nan()).filter(|run| !run.is_empty()).map(thin).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thinning_keeps_a_spike() {
        let points: Vec<(i32, f64)> = (0..1000).map(|i| (i, if i == 437 { 9.0 } else { 0.0 })).collect();
        let kept = runs(&points, &(0.0..10.0), |x| x / 100).concat();
        assert!(kept.len() <= 40 && kept.contains(&(437, 9.0)));
    }

    #[test]
    fn a_range_ignores_an_absurd_value_and_survives_equal_ones() {
        let range = around([10.0, 20.0, 30.0, 40.0, -1e12]);
        assert!(range.start > 0.0 && range.end < 50.0);
        for value in [5.0, 1e7, f64::NAN] {
            let range = around([value; 3]);
            let labels =
                Vec::from_iter(round_numbers(range.start, range.end, 8).iter().map(digits(&range, 8)));
            assert!(labels.len() >= 2 && labels.windows(2).all(|pair| pair[0] != pair[1]));
        }
    }
}
