//! Axes with round ticks, and the panel that two of them span.

use super::{TEXT, TICK};
use crate::network::DAY;
use crate::output::plot::geometry::{Rect, Sorted, Xy, xy};
use crate::output::plot::palette::{MUTED, RULE};
use crate::output::plot::scale::{NOISE, round_numbers};
use crate::output::plot::scene::{Align, Scene};
use crate::text::clock;

/// The room that a panel needs around it, for its axes' words.
pub const ABOVE: f64 = 34.0;
pub const BELOW: f64 = 46.0;
pub const BESIDE: f64 = 62.0;

pub struct Axis {
    pub title: String,
    pub low: f64,
    pub high: f64,
    pub ticks: Vec<(f64, String)>,
}

impl Axis {
    /// Spans the values with a little to spare, but for any that are absurdly far from the rest.
    pub fn around(title: &str, values: impl IntoIterator<Item = f64>) -> Self {
        let all = Sorted::new(values);
        let sizes = Sorted::new(all.values().iter().map(|value| value.abs()).filter(|&size| size > 1e-3));
        let limit = 1e4 * sizes.at(0.7).max(10.0);
        let kept = Sorted::new(all.values().iter().copied().filter(|value| value.abs() <= limit));
        let (low, high) = (kept.at(0.0), kept.at(1.0));
        let is_flat = high - low <= 100.0 * NOISE * high.abs().max(1.0);
        let spare = if is_flat { (0.05 * high.abs()).max(0.5) } else { 0.06 * (high - low) };
        let floor = if low > -NOISE { 0.0 } else { f64::NEG_INFINITY };
        Self::between(title, (low - spare).max(floor), high + spare, 8)
    }

    pub fn between(title: &str, low: f64, high: f64, most_ticks: usize) -> Self {
        let values = round_numbers(low, high, most_ticks);
        let step = if let [first, second, ..] = values[..] { second - first } else { (high - low) / 10.0 };
        let decimals = (-(step * 1.001).log10().floor()).clamp(0.0, 9.0) as usize;
        let label = |value: f64| match value.abs() {
            size if size < step / 2.0 => "0".to_owned(),
            size if low.abs().max(high.abs()) >= 1e7 => {
                let digits = (size.log10().floor() - (step * 1.001).log10().floor()).max(0.0) as usize;
                format!("{value:.digits$e}")
            }
            _ => format!("{value:.decimals$}"),
        };
        Self {
            title: title.into(),
            low,
            high,
            ticks: values.into_iter().map(|value| (value, label(value))).collect(),
        }
    }

    /// In seconds, with ticks at round hours or days.
    pub fn time(duration: u64) -> Self {
        let days = (0..9).flat_map(|power| [1, 2, 5].map(|digit| digit * 10_u64.pow(power) * DAY));
        let short = [1, 10, 60, 300, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200];
        let step = short.into_iter().chain(days).find(|step| duration <= step * 12).unwrap_or(duration);
        let label = |time: u64| if step < DAY { clock(time) } else { (time / DAY).to_string() };
        Self {
            title: if step < DAY { "Time from the start (h:mm)" } else { "Time from the start (days)" }
                .into(),
            low: 0.0,
            high: duration.max(1) as f64,
            ticks: (0..=duration / step).map(|count| ((count * step) as f64, label(count * step))).collect(),
        }
    }

    /// From 0 to 1. A value off the axis is held at its end.
    fn share(&self, value: f64) -> f64 {
        ((value - self.low) / (self.high - self.low)).clamp(0.0, 1.0)
    }
}

pub struct Panel<'a> {
    pub rect: Rect,
    pub x: &'a Axis,
    pub y: &'a Axis,
}

impl Panel<'_> {
    pub fn place(&self, x: f64, y: f64) -> Xy {
        let size = self.rect.size();
        xy(self.rect.min.x + size.x * self.x.share(x), self.rect.max.y - size.y * self.y.share(y))
    }

    /// The grid, the ticks' labels, and the title of the upright axis.
    pub fn draw_grid(&self, scene: &mut Scene) {
        for (value, label) in &self.y.ticks {
            let left = self.place(self.x.low, *value);
            scene.line([left, self.place(self.x.high, *value)], 1.0, RULE);
            scene.text(label, left - xy(8.0, 0.0), Align::Right, TICK);
        }
        for (value, label) in &self.x.ticks {
            let foot = self.place(*value, self.y.low);
            scene.line([foot + xy(0.0, 4.0), self.place(*value, self.y.high)], 1.0, RULE);
            scene.text(label, foot + xy(0.0, 15.0), Align::Centre, TICK);
        }
        scene.line([self.place(self.x.low, self.y.low), self.rect.max], 1.2, MUTED);
        scene.text(&self.y.title, self.rect.min - xy(BESIDE, 19.0), Align::Left, TEXT.bold());
    }

    pub fn draw_foot(&self, scene: &mut Scene) {
        scene.text(&self.x.title, xy(self.rect.centre().x, self.rect.max.y + 37.0), Align::Centre, TEXT);
    }

    /// The unbroken runs of a line, which breaks where y is NaN.
    pub fn runs(&self, points: &[(f64, f64)]) -> Vec<Vec<Xy>> {
        let runs = points.split(|point| point.1.is_nan()).filter(|run| !run.is_empty());
        runs.map(|run| thin(&run.iter().map(|&(x, y)| self.place(x, y)).collect::<Vec<_>>())).collect()
    }
}

/// Keeps the first, lowest, highest and last point in each column of pixels, so that no peak is lost.
fn thin(points: &[Xy]) -> Vec<Xy> {
    let columns = points.chunk_by(|a, b| a.x.floor() == b.x.floor());
    let mut kept: Vec<Xy> = columns
        .flat_map(|column| {
            let by_height = |a: &usize, b: &usize| column[*a].y.total_cmp(&column[*b].y);
            let (low, high) = ((0..column.len()).min_by(by_height), (0..column.len()).max_by(by_height));
            [Some(0), low.min(high), low.max(high), Some(column.len() - 1)]
                .into_iter()
                .flatten()
                .map(|at| column[at])
        })
        .collect();
    kept.dedup();
    if let [only] = kept[..] {
        kept.push(only);
    }
    kept
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thinning_keeps_a_spike() {
        let points: Vec<Xy> =
            (0..1000).map(|i| xy(f64::from(i) / 100.0, if i == 437 { 9.0 } else { 0.0 })).collect();
        let kept = thin(&points);
        assert!(kept.len() <= 40 && kept.contains(&xy(4.37, 9.0)));
    }

    #[test]
    fn an_axis_ignores_an_absurd_value_and_survives_equal_ones() {
        let axis = Axis::around("", [10.0, 20.0, 30.0, 40.0, -1e12]);
        assert!(axis.low > 0.0 && axis.high < 50.0);
        assert!(Axis::around("", [5.0; 3]).ticks.len() >= 2);
        assert!(Axis::around("", [1e7; 3]).ticks.windows(2).all(|pair| pair[0].1 != pair[1].1));
        assert!(Axis::around("", [f64::NAN]).ticks.len() >= 2);
    }
}
