//! Time patterns and curves.

use super::property::Quantity;
use super::{Id, Seconds, Times};

/// Multipliers that repeat. There is at least one.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Pattern {
    /// Its name.
    pub id: Id,
    /// One for each pattern step.
    pub factors: Vec<f64>,
    /// What people wrote about it.
    pub comment: Option<String>,
}

impl Pattern {
    /// A pattern without a comment.
    pub fn new(id: &str, factors: impl Into<Vec<f64>>) -> Self {
        Self { id: id.into(), factors: factors.into(), comment: None }
    }

    pub(crate) fn at(&self, time: Seconds, times: &Times) -> f64 {
        let period = (time + times.pattern_start) / times.pattern_step();
        self.factors[(period % self.factors.len() as u64) as usize]
    }
}

/// At least one (x, y) point, with x rising strictly.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Curve {
    /// Its name.
    pub id: Id,
    /// In the model's units.
    pub points: Vec<(f64, f64)>,
    /// What the file says that the curve is for. It has no hydraulic effect.
    pub purpose: Option<CurvePurpose>,
    /// What people wrote about it.
    pub comment: Option<String>,
}

/// What a curve is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum CurvePurpose {
    /// Head by flow.
    Pump,
    /// Percent by flow.
    Efficiency,
    /// Volume by level.
    Volume,
    /// Head loss by flow.
    Headloss,
    /// Percent of capacity by percent open.
    Valve,
    /// Anything else.
    Generic,
}

impl CurvePurpose {
    pub(crate) const ALL: [Self; 6] =
        [Self::Pump, Self::Efficiency, Self::Volume, Self::Headloss, Self::Valve, Self::Generic];

    /// What its x and its y measure.
    pub(crate) fn quantities(self) -> [Quantity; 2] {
        match self {
            Self::Pump | Self::Headloss => [Quantity::Flow, Quantity::Length],
            Self::Efficiency => [Quantity::Flow, Quantity::Plain],
            Self::Volume => [Quantity::Length, Quantity::Volume],
            Self::Valve | Self::Generic => [Quantity::Plain, Quantity::Plain],
        }
    }

    pub(crate) fn keyword(self) -> &'static str {
        match self {
            Self::Pump => "PUMP",
            Self::Efficiency => "EFFICIENCY",
            Self::Volume => "VOLUME",
            Self::Headloss => "HEADLOSS",
            Self::Valve => "VALVE",
            Self::Generic => "GENERIC",
        }
    }
}

/// How a pump's head curve is read, in the curve's units.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum PumpShape {
    /// gain = shutoff − droop·q^exponent
    PowerLaw { shutoff: f64, droop: f64, exponent: f64, design_flow: f64 },
    /// Straight lines between the points, extended at both ends.
    Segments,
}

impl Curve {
    /// A curve without a comment or a stated purpose.
    pub fn new(id: &str, points: impl Into<Vec<(f64, f64)>>) -> Self {
        Self { id: id.into(), points: points.into(), purpose: None, comment: None }
    }

    /// `None` if this is no pump curve: its heads must fall as the flow rises.
    pub(crate) fn pump_shape(&self) -> Option<PumpShape> {
        let (h0, (q1, h1), (q2, h2)) = match self.points[..] {
            [(q, h)] => (1.33334 * h, (q, h), (2.0 * q, 0.0)),
            [(0.0, h0), middle, last] => (h0, middle, last),
            _ => {
                let falls = self.points.windows(2).all(|pair| pair[1].1 < pair[0].1);
                return falls.then_some(PumpShape::Segments);
            }
        };
        let exponent = ((h0 - h2) / (h0 - h1)).ln() / (q2 / q1).ln();
        let droop = (h0 - h1) / q1.powf(exponent);
        let is_valid = h0 > 0.0 && h0 > h1 && h1 > h2 && q1 > 0.0 && exponent > 0.0 && exponent <= 20.0;
        (is_valid && droop.is_normal()).then_some(PumpShape::PowerLaw {
            shutoff: h0,
            droop,
            exponent,
            design_flow: q1,
        })
    }

    /// The value at `x`, held level beyond the ends.
    pub(crate) fn clamped(&self, x: f64) -> f64 {
        match self.points[..] {
            [(first, _), .., (last, _)] => on_segments(&self.points, x.max(first).min(last)).0,
            _ => self.points[0].1,
        }
    }
}

/// The value and slope at `x` of the segment that holds it, or of the nearest one.
pub(crate) fn on_segments(points: &[(f64, f64)], x: f64) -> (f64, f64) {
    let end = points.partition_point(|point| point.0 < x).clamp(1, points.len() - 1);
    let ((x0, y0), (x1, y1)) = (points[end - 1], points[end]);
    let slope = (y1 - y0) / (x1 - x0);
    (y0 + slope * (x - x0), slope)
}

/// The factors in text such as `1 1.2 0.8` or `[1, 1.2]`, if it has nothing else.
pub(crate) fn factors_in(text: &str) -> Option<Vec<f64>> {
    // Without brackets, a comma could be a decimal comma.
    numbers_in(text).filter(|_| text.starts_with('[') || !text.contains(','))
}

/// The points in text such as `(0, 40), (15, 30)`, if it has nothing else.
pub(crate) fn points_in(text: &str) -> Option<Vec<(f64, f64)>> {
    let pairs = text.split([')', ']']).map(numbers_in).filter(|numbers| numbers != &Some(Vec::new()));
    let points: Vec<_> =
        pairs.map(|pair| Some(<[f64; 2]>::try_from(pair?).ok()?.into())).collect::<Option<_>>()?;
    (text.starts_with(['(', '[']) && !points.is_empty()).then_some(points)
}

fn numbers_in(text: &str) -> Option<Vec<f64>> {
    let words = text.split(|c: char| c.is_whitespace() || "[](,".contains(c)).filter(|word| !word.is_empty());
    words.map(|word| word.parse().ok().filter(|number: &f64| number.is_finite())).collect()
}
