//! Points, boxes and polylines in the plane.

use std::ops::{Add, Mul, Sub};

#[derive(Debug, Clone, Copy, Default, PartialEq, serde::Serialize)]
pub struct Xy {
    pub x: f64,
    pub y: f64,
}

pub const fn xy(x: f64, y: f64) -> Xy {
    Xy { x, y }
}

impl Add for Xy {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        xy(self.x + other.x, self.y + other.y)
    }
}

impl Sub for Xy {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        xy(self.x - other.x, self.y - other.y)
    }
}

impl Mul<f64> for Xy {
    type Output = Self;
    fn mul(self, factor: f64) -> Self {
        xy(self.x * factor, self.y * factor)
    }
}

impl From<Xy> for [f64; 2] {
    fn from(point: Xy) -> Self {
        [point.x, point.y]
    }
}

impl Xy {
    pub const EAST: Self = xy(1.0, 0.0);

    pub fn at_angle(radians: f64) -> Self {
        xy(radians.cos(), radians.sin())
    }

    pub fn length(self) -> f64 {
        (self.x * self.x + self.y * self.y).sqrt()
    }

    /// East, for a vector that has no direction.
    pub fn unit(self) -> Self {
        let length = self.length();
        if length > 0.0 { self * (1.0 / length) } else { Self::EAST }
    }

    pub fn normal(self) -> Self {
        xy(-self.y, self.x)
    }

    /// Turned so that east becomes `heading`, a unit vector.
    pub fn turned(self, heading: Self) -> Self {
        heading * self.x + heading.normal() * self.y
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Rect {
    pub min: Xy,
    pub max: Xy,
}

impl Rect {
    pub fn new(min: Xy, max: Xy) -> Self {
        Self { min, max }
    }

    pub fn centred(centre: Xy, size: Xy) -> Self {
        Self::new(centre - size * 0.5, centre + size * 0.5)
    }

    pub fn square(centre: Xy, radius: f64) -> Self {
        Self::new(centre, centre).grown(radius)
    }

    /// The origin, if there are no points.
    pub fn around(points: impl IntoIterator<Item = Xy>) -> Self {
        let join = |a: Self, b: Self| {
            Self::new(
                xy(a.min.x.min(b.min.x), a.min.y.min(b.min.y)),
                xy(a.max.x.max(b.max.x), a.max.y.max(b.max.y)),
            )
        };
        points.into_iter().map(|point| Self::new(point, point)).reduce(join).unwrap_or_default()
    }

    pub fn size(self) -> Xy {
        self.max - self.min
    }

    pub fn longer_side(self) -> f64 {
        self.size().x.max(self.size().y)
    }

    pub fn centre(self) -> Xy {
        (self.min + self.max) * 0.5
    }

    pub fn grown(self, margin: f64) -> Self {
        Self::new(self.min - xy(margin, margin), self.max + xy(margin, margin))
    }

    pub fn corners(self) -> [Xy; 4] {
        [self.min, xy(self.max.x, self.min.y), self.max, xy(self.min.x, self.max.y)]
    }

    pub fn contains(self, point: Xy) -> bool {
        self.nearest(point) == point
    }

    pub fn nearest(self, point: Xy) -> Xy {
        xy(point.x.max(self.min.x).min(self.max.x), point.y.max(self.min.y).min(self.max.y))
    }

    /// The part of a segment that is inside (Liang and Barsky).
    pub fn clip(self, from: Xy, to: Xy) -> Option<[Xy; 2]> {
        let (step, mut enter, mut leave) = (to - from, 0.0_f64, 1.0_f64);
        for (start, step, low, high) in
            [(from.x, step.x, self.min.x, self.max.x), (from.y, step.y, self.min.y, self.max.y)]
        {
            if step != 0.0 {
                let (a, b) = ((low - start) / step, (high - start) / step);
                (enter, leave) = (enter.max(a.min(b)), leave.min(a.max(b)));
            } else if !(low..=high).contains(&start) {
                return None;
            }
        }
        (enter <= leave).then(|| [from + step * enter, if leave < 1.0 { from + step * leave } else { to }])
    }

    /// The runs of a polyline that are inside.
    pub fn clip_path(self, path: &[Xy]) -> Vec<Vec<Xy>> {
        let mut runs: Vec<Vec<Xy>> = Vec::new();
        for [from, to] in path.windows(2).filter_map(|ends| self.clip(ends[0], ends[1])) {
            match runs.last_mut() {
                Some(run) if run.last() == Some(&from) => run.push(to),
                _ => runs.push(vec![from, to]),
            }
        }
        runs
    }
}

pub fn path_length(path: &[Xy]) -> f64 {
    path.windows(2).map(|ends| (ends[1] - ends[0]).length()).sum()
}

/// The point and the heading at this share of a polyline's length.
pub fn along(path: &[Xy], share: f64) -> (Xy, Xy) {
    let mut left = path_length(path) * share;
    for ends in path.windows(2) {
        let step = ends[1] - ends[0];
        if step.length() > left {
            return (ends[0] + step.unit() * left, step.unit());
        }
        left -= step.length();
    }
    (path.last().copied().unwrap_or_default(), Xy::EAST)
}

/// The pieces of a dashed polyline, with gaps a little shorter than its dashes.
pub fn dashes(path: &[Xy], dash: f64) -> Vec<Vec<Xy>> {
    let (period, mut travelled, mut pieces) = (dash * 1.9, 0.0, Vec::new());
    for ends in path.windows(2) {
        let (heading, length) = ((ends[1] - ends[0]).unit(), (ends[1] - ends[0]).length());
        let mut start = -(travelled % period);
        while start < length {
            if start + dash > 0.0 {
                pieces.push(
                    [start.max(0.0), (start + dash).min(length)].map(|at| ends[0] + heading * at).to_vec(),
                );
            }
            start += period;
        }
        travelled += length;
    }
    pieces
}

/// The finite values, in order.
pub struct Sorted(Vec<f64>);

impl Sorted {
    pub fn new(values: impl IntoIterator<Item = f64>) -> Self {
        let mut values: Vec<f64> = values.into_iter().filter(|value| value.is_finite()).collect();
        values.sort_unstable_by(f64::total_cmp);
        Self(values)
    }

    /// The value that this share of the others is below, or 0 if there are none.
    pub fn at(&self, share: f64) -> f64 {
        let position = (self.0.len().saturating_sub(1) as f64 * share).round() as usize;
        self.0.get(position).copied().unwrap_or(0.0)
    }

    pub fn values(&self) -> &[f64] {
        &self.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_that_leaves_and_returns_is_two_runs() {
        let path = [xy(2.0, 2.0), xy(18.0, 2.0), xy(18.0, 6.0), xy(2.0, 6.0), xy(2.0, 8.0)];
        assert_eq!(
            Rect::new(xy(0.0, 0.0), xy(10.0, 10.0)).clip_path(&path),
            [vec![xy(2.0, 2.0), xy(10.0, 2.0)], vec![xy(10.0, 6.0), xy(2.0, 6.0), xy(2.0, 8.0)]]
        );
    }

    #[test]
    fn the_middle_of_a_bent_path_is_on_it() {
        assert_eq!(along(&[xy(0.0, 0.0), xy(2.0, 0.0), xy(2.0, 6.0)], 0.5), (xy(2.0, 2.0), xy(0.0, 1.0)));
        assert_eq!(along(&[xy(1.0, 1.0); 2], 0.5), (xy(1.0, 1.0), Xy::EAST));
    }
}
